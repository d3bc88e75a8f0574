"""Realizations in a Zarr folder, which xarray reads too.

Each realization has files of its own, one for each chunk of blocks, and is flagged in the array `drawn` once they are
all written. So a simulation can stop anywhere and resume later.
"""

import errno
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
from orevista.core.storage.files import PathLike, file_name_suffixes
from orevista.core.storage.lazy_arrays import BLOCKS_PER_CHUNK, StoredArray
from orevista.core.storage.ownership import Ownership

FORMAT_VERSION = 1

BLOCKS_FILES = ("blocks.vti", "blocks.vtu")
"""A finished store has one of these, with the blocks that link to it."""

_ATTRIBUTES_FILE = ".zattrs"
_CONSOLIDATED_FILE = ".zmetadata"
_DIMENSIONS = "_ARRAY_DIMENSIONS"  # the attribute in which xarray finds the names of an array's axes
_REQUIRED_ATTRIBUTES = {"key", "orevista", "finished", "arrays"}
_BYTES_PER_VALUE = 4  # float32, uncompressed
_COORDINATE_CHUNK_FACTOR = 16  # coordinates are written once and whole, so they can go in fewer, larger files


def is_store(path: PathLike) -> bool:
    """Whether the path is a Zarr folder with attributes."""
    return os.path.isfile(Path(path, _ATTRIBUTES_FILE))  # noqa: PTH113 (`Path` raises for a long name)


def store_named_by(path: Path) -> Path | None:
    """The store that a path stands for: its folder, or one of its own files, since a dialog may offer only those."""
    if is_store(path):
        return path
    is_own_file = path.name in (*BLOCKS_FILES, _ATTRIBUTES_FILE, _CONSOLIDATED_FILE, ".zgroup")
    return path.parent if is_own_file and is_store(path.parent) else None


class Store:
    """An existing folder of realizations.

    Its attributes hold the `key` of its data and settings, the version of `orevista` that began it, whether it is
    `finished`, and in `arrays` the subfolder of each array.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        self.ownership: Ownership | None = None  # once this run has begun to write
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
        folder = Path(os.path.realpath(path))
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
                _replace_folder(folder, draft)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return cls(folder)

    @property
    def finished_count(self) -> int:
        """How many realizations the store opens with: those of the last run that finished, or 0."""
        if "history" not in self.about:
            return 0
        return json.loads(self.about["history"])["steps"][-1]["parameters"]["realizations"]

    def take_over(self) -> Ownership:
        """Become the store's one writer, unless this run has been that before."""
        if self.ownership is None:
            with _explain_write_errors(self.path):
                self.ownership = Ownership.take(self.path)
            if Store(self.path).about["key"] != self.about["key"]:
                self.ownership.release()  # it was replaced since we opened it
        self.ownership.check()
        return self.ownership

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
        self.take_over()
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
        self.take_over()
        for name, values in arrays.items():
            self._write_chunks(self.about["arrays"][name], first, values)
        for realization in range(first, first + count):
            self._write_file(f"drawn/{realization}", np.int8(1).tobytes())

    @contextmanager
    def writing(self, relative_path: PathLike) -> Iterator[Path]:
        """Yield a path to write to, which then becomes a file of the store, if this run still owns that."""
        with _explain_write_errors(self.path), self.take_over().writing(self.path / relative_path) as draft:
            yield draft

    def finish(self, history: str) -> None:
        """Record that the simulation is complete, with its history, and consolidate the metadata for xarray."""
        with _explain_write_errors(self.path), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Zarr warns that the folder has files which are not Zarr's
            self._update_attributes(finished=True, history=history)
            _zarr().consolidate_metadata(str(self.path), **_format_options())
            self.take_over().release()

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

    def _write_chunks(self, subfolder: str, first: int, values: np.ndarray) -> None:
        """Write realizations (rows, R) as Zarr would, but by way of the ownership. A chunk is its raw values."""
        with _explain_read_errors(self.path):
            chunk = np.empty(self._open_array(subfolder).chunks[0], dtype="<f4")
        for number, rows in enumerate(batch_slices(len(values), len(chunk))):
            chunk.fill(np.nan)  # the last one is padded
            for realization, column in enumerate(values[rows].T, first):
                chunk[: len(column)] = column
                self._write_file(f"{subfolder}/{number}.{realization}", chunk.tobytes())

    def _write_file(self, relative_path: PathLike, content: bytes) -> None:
        with self.writing(relative_path) as draft:
            draft.write_bytes(content)

    def _open_array(self, subfolder: str, mode: str = "r") -> Any:
        """The Zarr array in a subfolder of the store."""
        with _write_empty_chunks():
            return _zarr().open_array(str(self.path / subfolder), mode=mode, **_format_options())

    def _update_attributes(self, **changes: Any) -> None:
        """Change some of the store's attributes, in memory and on disk."""
        self.about |= changes
        self._write_file(_ATTRIBUTES_FILE, documents.dumps("store", FORMAT_VERSION, self.about).encode("ascii"))


def _replace_folder(folder: Path, new_store: Path) -> None:
    """Put a new store in a folder's place. The user's own files in an old store are kept."""
    retired = folder.with_name(f".{uuid.uuid4().hex}")
    if folder.exists():
        folder.rename(retired)
    new_store.rename(folder)
    for entry in retired.glob("[!.]*"):
        is_ours = entry.name in BLOCKS_FILES or (entry / ".zarray").exists()
        if not is_ours and not (folder / entry.name).exists():
            entry.rename(folder / entry.name)
    shutil.rmtree(retired, ignore_errors=True)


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
        fix = (
            "Free some disk space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Check its path and permissions"
        )
        raise InputError(
            f"The store {path} cannot be written: {error.strerror or error}. {fix}, and run the same "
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
