"""Realizations in a Zarr folder, which xarray reads too.

Each realization has files of its own, one for each chunk of blocks, and is flagged in the array `drawn` once they are
all written. So a simulation can stop anywhere and resume later.
"""

import json
import math
import os
import shutil
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from orevista.core import __version__
from orevista.core.geometry.lattice import Blocks
from orevista.core.runtime.parallel import batch_slices
from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.safeguards.extras import import_extra
from orevista.core.storage import documents
from orevista.core.storage.files import PathLike, atomic_write, file_name_suffixes
from orevista.core.storage.lazy_arrays import BLOCKS_PER_CHUNK, StoredArray

FORMAT_VERSION = 1

_ATTRIBUTES_FILE = ".zattrs"
_CONSOLIDATED_FILE = ".zmetadata"
_DIMENSIONS = "_ARRAY_DIMENSIONS"  # the attribute in which xarray finds the names of an array's axes
_REQUIRED_ATTRIBUTES = {"key", "orevista", "finished", "arrays"}
_BYTES_PER_VALUE = 4  # float32, uncompressed
_COORDINATE_CHUNK_FACTOR = 16  # coordinates are written once and whole, so they can go in fewer, larger files


def is_store(path: PathLike) -> bool:
    """Whether the path is a Zarr folder with attributes."""
    return (Path(path) / _ATTRIBUTES_FILE).is_file()


class Store:
    """An existing folder of realizations.

    Its attributes hold the `key` of its data and settings, the version of `orevista` that began it, whether it is
    `finished`, and in `arrays` the subfolder of each array.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        if not is_store(path):
            raise InputError(f"There is no store at {self.path}. If it has moved, open it there with read_blocks.")
        with error_context(str(path)), _explain_read_errors(self.path):
            self.about = documents.loads("store", FORMAT_VERSION, _attributes_text(self.path))
            missing = _REQUIRED_ATTRIBUTES - self.about.keys()
            if missing:
                raise InputError(
                    f"the store is damaged: it lacks {min(missing)!r}. Simulate again, with overwrite=True."
                )

    @classmethod
    def begin(cls, path: PathLike, key: str, blocks: Blocks, lengths: Mapping[str, int], overwrite: bool) -> "Store":
        """Reopen the store that was begun with this `key`, or create one. `lengths` has each array's number of rows."""
        folder = Path(path).absolute()
        is_empty_folder = folder.is_dir() and not any(folder.iterdir())
        if folder.exists() and not is_empty_folder:
            if not is_store(folder) or "orevista.store" not in _attributes_text(folder):
                raise InputError(f"{path} is there already, and is no store of ours. Choose another path.")
            if not overwrite:
                store = cls(folder)
                if store.about["key"] != key:
                    raise InputError(
                        f"The store {path} was made with other data or settings. Choose another path, or replace it "
                        "with overwrite=True."
                    )
                return store
        draft = folder.with_name(f".{uuid.uuid4().hex}")
        try:
            with _explain_write_errors(folder):
                _create_store(draft, key, blocks, lengths)
                shutil.rmtree(folder, ignore_errors=True)
                draft.replace(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return cls(folder)

    def missing_realizations(self, count: int) -> np.ndarray:
        """Extend the arrays to hold `count` realizations, and return the numbers of those still to be drawn."""
        with _explain_read_errors(self.path):
            drawn = self._open_array("drawn")[:]
        missing = np.flatnonzero(np.pad(drawn, (0, count))[:count] == 0)
        if not len(missing):
            return missing
        if self.about["orevista"] != __version__:
            raise InputError(
                f"The store {self.path} was begun by orevista {self.about['orevista']}, whose realizations may differ. "
                "Go on with that version, or choose another path."
            )
        arrays = [self._open_array(subfolder, "r+") for subfolder in self.about["arrays"].values()]
        self._require_disk_space(_BYTES_PER_VALUE * len(missing) * sum(array.shape[0] for array in arrays))
        with _explain_write_errors(self.path):
            (self.path / _CONSOLIDATED_FILE).unlink(missing_ok=True)
            self._update_attributes(finished=False)
            for array in (*arrays, self._open_array("drawn", "r+")):
                array.resize((*array.shape[:-1], max(count, array.shape[-1])))
        return missing

    def write(self, first: int, arrays: Mapping[str, np.ndarray]) -> None:
        """Write consecutive realizations of every array, from number `first` on, and flag them as drawn."""
        count = next(iter(arrays.values())).shape[1]
        columns = slice(first, first + count)
        with _explain_write_errors(self.path):
            for name, values in arrays.items():
                target = self._open_array(self.about["arrays"][name], "r+")
                for rows in batch_slices(len(values), BLOCKS_PER_CHUNK):
                    target[rows, columns] = values[rows]
            self._flush(arrays, range(first, first + count))
            self._open_array("drawn", "r+")[columns] = 1

    def finish(self, history: str) -> None:
        """Record that the simulation is complete, with its history, and consolidate the metadata for xarray."""
        with _explain_write_errors(self.path), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Zarr warns that the folder has a file which is not Zarr's
            self._update_attributes(finished=True, history=history)
            _zarr().consolidate_metadata(str(self.path), **_format_options())

    def values(self, name: str, rows: np.ndarray, count: int) -> StoredArray:
        """The first `count` realizations of an array at some rows, to be read on demand."""
        with _explain_read_errors(self.path):
            subfolder = self.about["arrays"][name]
            array = self._open_array(subfolder)
            present = os.listdir(self.path / subfolder)  # noqa: PTH208
        missing = set(_chunk_files(array.shape[0], range(count))) - set(present)
        if missing:  # Zarr would silently read them as NaN
            raise InputError(f"The store {self.path} lacks the part {min(missing)} of {name!r}. Copy it again, whole.")

        def fetch(stored_rows: slice, columns: slice) -> np.ndarray:
            with _explain_read_errors(self.path):
                return array[stored_rows, columns]

        return StoredArray(fetch, rows, count)

    def _require_disk_space(self, needed: int) -> None:
        """Raise `InputError` unless `needed` bytes are free on the store's disk."""
        free = shutil.disk_usage(self.path).free
        if needed > free:
            raise InputError(
                f"The store {self.path} needs {needed / 1e9:.1f} GB more, and the disk has {free / 1e9:.1f}. Free some."
            )

    def _flush(self, arrays: Mapping[str, np.ndarray], realizations: range) -> None:
        """Force some realizations onto the disk, so that their flags in `drawn` cannot get there first."""
        for name, values in arrays.items():
            folder = self.path / self.about["arrays"][name]
            for file_name in _chunk_files(len(values), realizations):
                with (folder / file_name).open("rb+") as file:
                    os.fsync(file.fileno())

    def _open_array(self, subfolder: str, mode: str = "r") -> Any:
        """The Zarr array in a subfolder of the store."""
        with _write_empty_chunks():
            return _zarr().open_array(str(self.path / subfolder), mode=mode, **_format_options())

    def _update_attributes(self, **changes: Any) -> None:
        """Change some of the store's attributes, in memory and on disk."""
        self.about |= changes
        with atomic_write(self.path / _ATTRIBUTES_FILE) as draft:
            draft.write_text(documents.dumps("store", FORMAT_VERSION, self.about), encoding="ascii")


def _create_store(folder: Path, key: str, blocks: Blocks, lengths: Mapping[str, int]) -> None:
    """Write a store that has the centres of its blocks, and no realizations yet."""
    folder.mkdir(parents=True)
    (folder / ".zgroup").write_text(json.dumps({"zarr_format": 2}), encoding="ascii")
    subfolders = {name: tag.removeprefix("_") for name, tag in file_name_suffixes(lengths).items()}
    for name, length in lengths.items():
        chunk_length = min(BLOCKS_PER_CHUNK, max(length, 1))
        array = _create_array(folder / subfolders[name], (length, 0), (chunk_length, 1), "f4", np.nan)
        if name.startswith("points "):
            array.attrs.update({_DIMENSIONS: ["point", "realization"]})
        else:
            array.attrs.update({_DIMENSIONS: ["block", "realization"], "coordinates": "x y z"})
    drawn = _create_array(folder / "drawn", (0,), (1,), "i1", 0)
    drawn.attrs.update({_DIMENSIONS: ["realization"]})
    _write_centres(folder, blocks)
    attributes = {
        "key": key,
        "orevista": __version__,
        "finished": False,
        "arrays": subfolders,
        "lattice": vars(blocks.lattice),
    }
    (folder / _ATTRIBUTES_FILE).write_text(documents.dumps("store", FORMAT_VERSION, attributes), encoding="ascii")


def _write_centres(folder: Path, blocks: Blocks) -> None:
    """Write the centres of the blocks as the arrays x, y and z."""
    chunk_length = _COORDINATE_CHUNK_FACTOR * BLOCKS_PER_CHUNK
    for axis, name in enumerate("xyz"):
        array = _create_array(folder / name, (len(blocks),), (min(chunk_length, len(blocks)),), "f8", np.nan)
        array.attrs.update({_DIMENSIONS: ["block"]})
        for rows in batch_slices(len(blocks), chunk_length):
            array[rows] = blocks.lattice.centres(blocks.indices[rows])[:, axis]


def _create_array(path: Path, shape: tuple[int, ...], chunks: tuple[int, ...], dtype: str, fill_value: float) -> Any:
    """A new, uncompressed Zarr array."""
    options = {"shape": shape, "chunks": chunks, "dtype": dtype, "fill_value": fill_value, "compressor": None}
    with _write_empty_chunks():
        return _zarr().open_array(str(path), mode="w", **options, **_format_options())


def _attributes_text(folder: Path) -> str:
    """The text of a store's attributes file."""
    return (folder / _ATTRIBUTES_FILE).read_text("utf-8", "replace")


def _chunk_files(row_count: int, realizations: range) -> Iterable[str]:
    """The names of the files in which Zarr keeps some realizations of an array."""
    chunk_count = math.ceil(row_count / BLOCKS_PER_CHUNK)
    return (f"{chunk}.{realization}" for chunk in range(chunk_count) for realization in realizations)


@contextmanager
def _explain_read_errors(path: Path) -> Iterator[None]:
    """Turn whatever Zarr raises on a damaged store into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The store {path} is damaged ({error!r:.200}). Copy it again, whole.") from None


@contextmanager
def _explain_write_errors(path: Path) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that says how to resume."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The store {path} cannot be written: {error.strerror or error}. Free some disk space, and run the same "
            "again, which goes on from the last whole chunk."
        ) from error


def _zarr() -> Any:
    """The zarr module, which is an optional dependency."""
    return import_extra("zarr", "store")


def _has_zarr_3() -> bool:
    """Whether the installed library is version 3 or later."""
    return hasattr(_zarr(), "config")


def _format_options() -> dict[str, int]:
    """The options that select Zarr's format 2, which the older library in ParaView reads too."""
    return {"zarr_format": 2} if _has_zarr_3() else {}


def _write_empty_chunks() -> Any:
    """A context whose arrays write even a chunk that is all NaN, so that a missing file always means damage."""
    return _zarr().config.set({"array.write_empty_chunks": True}) if _has_zarr_3() else nullcontext()
