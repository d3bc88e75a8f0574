"""Realizations in a Zarr folder, which xarray reads too.

Each realization has files of its own, and a mark in `drawn` once they are all written. So a run can stop anywhere, and
go on later.
"""

import json
import os
import shutil
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from orevista.core import __version__
from orevista.core.geometry.lattice import Blocks
from orevista.core.runtime.parallel import batch_slices
from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.safeguards.extras import import_extra
from orevista.core.storage import documents
from orevista.core.storage.files import PathLike, atomic_write, file_tags
from orevista.core.storage.lazy_arrays import BLOCKS_PER_CHUNK, StoredArray

FORMAT_VERSION = 1

_ATTRIBUTES, _CONSOLIDATED, _DIMENSIONS = ".zattrs", ".zmetadata", "_ARRAY_DIMENSIONS"


def is_store(path: PathLike) -> bool:
    return (Path(path) / _ATTRIBUTES).is_file()


class Store:
    """`about` has the `key` of its data and settings, whether it is `finished`, and the folder of each array."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        if not is_store(path):
            raise InputError(f"There is no store at {self.path}. If it has moved, open it there with read_blocks.")
        with error_context(str(path)), self._handled():
            self.about = documents.loads(
                "store", FORMAT_VERSION, (self.path / _ATTRIBUTES).read_text("utf-8", "replace")
            )
            if lacking := {"key", "orevista", "finished", "arrays"} - self.about.keys():
                raise InputError(
                    f"the store is damaged: it lacks {min(lacking)!r}. Simulate again, with overwrite=True."
                )

    @classmethod
    def begin(cls, path: PathLike, key: str, blocks: Blocks, lengths: Mapping[str, int], overwrite: bool) -> "Store":
        """The store of this run, as far as it has come. `lengths` has the rows of each array."""
        folder = Path(path).absolute()
        if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
            if not is_store(folder) or "orevista.store" not in (folder / _ATTRIBUTES).read_text("utf-8", "replace"):
                raise InputError(f"{path} is there already, and is no store of ours. Choose another path.")
            if not overwrite and (store := cls(folder)).about["key"] == key:
                return store
            if not overwrite:
                raise InputError(
                    f"The store {path} was made with other data or settings. Choose another path, or replace it with "
                    "overwrite=True."
                )
        draft = folder.with_name(f".{uuid.uuid4().hex}")
        try:
            with _writing(folder):
                _create(draft, key, blocks, lengths)
                shutil.rmtree(folder, ignore_errors=True)
                draft.replace(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return cls(folder)

    def lacking(self, count: int) -> np.ndarray:
        """Which of the first `count` realizations are still to be drawn. Makes room for them."""
        with self._handled():
            drawn = self._array("drawn")[:]
        if not len(lacking := np.flatnonzero(np.pad(drawn, (0, count))[:count] == 0)):
            return lacking
        if self.about["orevista"] != __version__:
            raise InputError(
                f"The store {self.path} was begun by orevista {self.about['orevista']}, whose realizations may differ. "
                "Go on with that version, or choose another path."
            )
        arrays = [self._array(name, "r+") for name in self.about["arrays"].values()]
        needed, free = 4.0 * len(lacking) * sum(each.shape[0] for each in arrays), shutil.disk_usage(self.path).free
        if needed > free:
            raise InputError(
                f"The store {self.path} needs {needed / 1e9:.1f} GB more, and the disk has {free / 1e9:.1f}. Free some."
            )
        with _writing(self.path):
            (self.path / _CONSOLIDATED).unlink(missing_ok=True)
            self._describe(finished=False)
            for array in (*arrays, self._array("drawn", "r+")):
                array.resize((*array.shape[:-1], max(count, array.shape[-1])))
        return lacking

    def write(self, first: int, arrays: Mapping[str, np.ndarray]) -> None:
        """Some realizations of every array."""
        columns = slice(first, first + next(iter(arrays.values())).shape[1])
        with _writing(self.path):
            for name, values in arrays.items():
                target = self._array(self.about["arrays"][name], "r+")
                for rows in batch_slices(len(values), BLOCKS_PER_CHUNK):
                    target[rows, columns] = values[rows]
            self._flush(arrays, columns)
            self._array("drawn", "r+")[columns] = 1

    def finish(self, history: str) -> None:
        with _writing(self.path), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that the folder has a file which is not Zarr's
            self._describe(finished=True, history=history)
            _zarr().consolidate_metadata(str(self.path), **_format())

    def values(self, name: str, rows: np.ndarray, count: int) -> StoredArray:
        """The first `count` realizations, at some rows."""
        with self._handled():
            array, files = self._array(self.about["arrays"][name]), os.listdir(self.path / self.about["arrays"][name])  # noqa: PTH208
        wanted = {f"{band}.{n}" for band in range(-(-array.shape[0] // BLOCKS_PER_CHUNK)) for n in range(count)}
        if lost := wanted - set(files):  # which Zarr would read as NaN
            raise InputError(f"The store {self.path} lacks the part {min(lost)} of {name!r}. Copy it again, whole.")

        def fetch(band: slice, columns: slice) -> np.ndarray:
            with self._handled():
                return array[band, columns]

        return StoredArray(fetch, rows, count)

    def _flush(self, arrays: Mapping[str, np.ndarray], columns: slice) -> None:
        """So that no mark reaches the disk before what it stands for."""
        for name, values in arrays.items():
            for band, n in product(range(-(-len(values) // BLOCKS_PER_CHUNK)), range(columns.start, columns.stop)):
                with (self.path / self.about["arrays"][name] / f"{band}.{n}").open("rb+") as file:
                    os.fsync(file.fileno())

    def _array(self, name: str, mode: str = "r") -> Any:
        with _every_part():
            return _zarr().open_array(str(self.path / name), mode=mode, **_format())

    def _describe(self, **changes: Any) -> None:
        self.about |= changes
        with atomic_write(self.path / _ATTRIBUTES) as draft:
            draft.write_text(documents.dumps("store", FORMAT_VERSION, self.about), encoding="ascii")

    @contextmanager
    def _handled(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"The store {self.path} is damaged ({error!r:.200}). Copy it again, whole.") from None


def _create(folder: Path, key: str, blocks: Blocks, lengths: Mapping[str, int]) -> None:
    def add(name: str, shape: tuple[int, ...], chunks: tuple[int, ...], kind: str, fill: Any, **about: Any) -> Any:
        with _every_part():
            options = {"shape": shape, "chunks": chunks, "dtype": kind, "fill_value": fill, "compressor": None}
            array = _zarr().open_array(str(folder / name), mode="w", **options, **_format())
        array.attrs.update(about)
        return array

    folder.mkdir(parents=True)
    (folder / ".zgroup").write_text(json.dumps({"zarr_format": 2}), encoding="ascii")
    folders = {name: tag.removeprefix("_") for name, tag in file_tags(lengths).items()}
    for name, length in lengths.items():
        place_kind = (
            {_DIMENSIONS: ["point", "realization"]}
            if name.startswith("points ")
            else {_DIMENSIONS: ["block", "realization"], "coordinates": "x y z"}
        )
        add(folders[name], (length, 0), (min(BLOCKS_PER_CHUNK, max(length, 1)), 1), "f4", np.nan, **place_kind)
    add("drawn", (0,), (1,), "i1", 0, **{_DIMENSIONS: ["realization"]})
    for axis, name in enumerate("xyz"):
        centres = add(
            name, (len(blocks),), (min(16 * BLOCKS_PER_CHUNK, len(blocks)),), "f8", np.nan, **{_DIMENSIONS: ["block"]}
        )
        for rows in batch_slices(len(blocks), 16 * BLOCKS_PER_CHUNK):
            centres[rows] = blocks.lattice.centres(blocks.indices[rows])[:, axis]
    about = {"key": key, "orevista": __version__, "finished": False, "arrays": folders, "lattice": vars(blocks.lattice)}
    (folder / _ATTRIBUTES).write_text(documents.dumps("store", FORMAT_VERSION, about), encoding="ascii")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The store {path} cannot be written: {error.strerror or error}. Free some disk space, and run the same "
            "again, which goes on from the last whole chunk."
        ) from error


def _zarr() -> Any:
    return import_extra("zarr", "store")


def _format() -> dict[str, int]:
    """Zarr's format 2, which the older library in ParaView reads too."""
    return {"zarr_format": 2} if hasattr(_zarr(), "config") else {}


def _every_part() -> Any:
    """Also one that is all NaN, so that a lost part shows."""
    return _zarr().config.set({"array.write_empty_chunks": True}) if _format() else nullcontext()
