"""Writes block models as Datamine files of extended precision."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from orevista.core.data.labels import as_labels
from orevista.core.exchange import datamine_reading as model
from orevista.core.exchange.content import FileContent, Mesh, split_components
from orevista.core.exchange.grids import is_upright
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Lattice
from orevista.core.geometry.lattice_from_centres import azimuth_of
from orevista.core.geometry.sub_blocks import parent_lattice
from orevista.core.runtime.parallel import batch_slices
from orevista.core.safeguards.errors import InputError, listing, warn
from orevista.core.tables import datamine as layout
from orevista.core.tables.table import numbered_title

_WORD_BYTES = 8
_SHORT_NAME = 8
_LONG_NAME = 24
_PAGES_PER_BATCH = 10_000
_DECIMALS = 9  # hide the noise of a rotation
_TOLERANCE = 1e-6  # of a parent's side


class _Field(NamedTuple):
    name: str
    values: np.ndarray | None  # (cells,) of numbers or of padded bytes, or None if every cell has the default
    default: float = layout.ABSENT

    @property
    def is_text(self) -> bool:
        return self.values is not None and self.values.dtype.kind == "S"

    @property
    def word_count(self) -> int:
        return self.values.itemsize // layout.CHARACTERS if self.values is not None and self.is_text else 1


def write_datamine(content: FileContent, path: Path, name: str) -> None:
    """Write blocks or sub-blocks in the order of their parents' IJK, as Datamine needs them."""
    if isinstance(content.geometry, Mesh):
        raise InputError("Only block models are written as Datamine files. Write CSV, or DXF for a surface.")
    fields = _model_fields(content.geometry)
    room = layout.MAX_ENTRIES - len(fields)
    taken = {*model.MODEL_FIELDS, *model.ROTATION_FIELDS}
    for title, values in split_components(content.arrays):
        fields.append(
            _array_field(numbered_title(title, taken, content.arrays) if title.upper() in taken else title, values)
        )
        if sum(field.word_count for field in fields) > layout.MAX_ENTRIES:
            raise InputError(
                f"A Datamine model has room for {room} numbers a cell, and a text takes one for every four characters. "
                "Choose fewer with arrays=, or write Parquet."
            )
    _check_names([field.name for field in fields])

    stored = [field.values for field in fields if field.values is not None]
    order = np.argsort(stored[0], kind="stable")
    per_page = layout.RECORD_WORDS // sum(field.word_count for field in fields if field.values is not None)
    page_count = math.ceil(len(order) / per_page)
    with path.open("wb") as file:
        file.write(_first_page(name, fields, page_count + 1, len(order) - (page_count - 1) * per_page))
        for rows in batch_slices(len(order), per_page * _PAGES_PER_BATCH):
            file.write(_pages(np.hstack([_words(values[order[rows]]) for values in stored]), per_page))


def arrays_that_fit(arrays: Mapping[str, np.ndarray]) -> tuple[str, ...]:
    """The names of as many of these arrays as any model has room for."""
    room = layout.MAX_ENTRIES - len(model.MODEL_FIELDS + model.ROTATION_FIELDS)
    names = [name for name in arrays if len(_encode(name)) <= _LONG_NAME]
    words = np.cumsum([_array_field(name, arrays[name]).word_count for name in names])
    return tuple(names[: np.count_nonzero(words <= room)])


def _model_fields(geometry: Blocks | Boxes) -> list[_Field]:
    """The fields that place the cells, with IJK first."""
    lattice, local, sizes = _cells_in_parents(geometry)
    first = np.floor(local / lattice.size).min(axis=0)
    corner = lattice.to_world(first * lattice.size).round(_DECIMALS)
    local = local - first * lattice.size
    indices = np.floor(local / lattice.size)
    shape = indices.max(axis=0) + 1
    ijk = (indices[:, 0] * shape[1] + indices[:, 1]) * shape[2] + indices[:, 2]

    azimuth = round(azimuth_of(lattice.axes), _DECIMALS)
    origin = np.zeros(3) if azimuth else corner
    constants = dict(zip(model.ORIGIN + model.SHAPE, [*origin, *shape], strict=True))
    if azimuth:
        constants |= dict(zip(model.ROTATION_FIELDS, [*corner, azimuth, 0, 0, model.VERTICAL_AXIS, 0, 0], strict=True))
    return [
        _Field("IJK", ijk, 0),
        *map(_Field, model.CENTRE, (origin + local).round(_DECIMALS).T, np.zeros(3)),
        *map(_Field, model.SIZE, sizes.round(_DECIMALS).T, lattice.size.round(_DECIMALS)),
        *(_Field(name, None, value) for name, value in constants.items()),
    ]


def _cells_in_parents(geometry: Blocks | Boxes) -> tuple[Lattice, np.ndarray, np.ndarray]:
    """The parents' lattice, and the cells' centres and sizes along its axes."""
    lattice = geometry.lattice if isinstance(geometry, Blocks) else parent_lattice(geometry, None, None)
    if not lattice.size.all():
        raise InputError("The blocks are flat, and a Datamine model is solid. Give them a height, or write CSV.")
    if not is_upright(lattice.axes, azimuth_of(lattice.axes)):
        raise InputError("The grid is tilted or mirrored, and only a turn about the vertical is written. Write OMF.")
    if isinstance(geometry, Blocks):
        return lattice, lattice.local_centres(geometry.indices), np.broadcast_to(lattice.size, (len(geometry), 3))
    local = lattice.to_local(geometry.centres)
    sizes = np.abs(geometry.edges @ lattice.axes.T).sum(axis=1)
    from_middle = np.abs(local % lattice.size - lattice.size / 2)
    if (from_middle + sizes / 2 > (0.5 + _TOLERANCE) * lattice.size + geometry.rounding).any():
        raise InputError("Some sub-blocks cross the faces of their parents. Regularize them first, or write CSV.")
    return lattice, local, sizes


def _array_field(name: str, values: np.ndarray) -> _Field:
    if values.dtype.kind not in "OUS":
        return _Field(
            name, np.nan_to_num(values.astype(float), nan=layout.ABSENT, posinf=-layout.ABSENT, neginf=layout.ABSENT)
        )
    codes, labels = pd.factorize(as_labels(values))
    texts = [_encode(label) for label in labels]
    width = layout.CHARACTERS * math.ceil(max(1, *map(len, texts)) / layout.CHARACTERS)
    return _Field(name, np.array([text.ljust(width) for text in texts], dtype=f"S{width}")[codes])


def _encode(text: str) -> bytes:
    """Windows' own encoding where it serves, as that is what Datamine shows."""
    try:
        return text.encode("cp1252")
    except UnicodeEncodeError:
        return text.encode(errors="replace")


def _check_names(names: list[str]) -> None:
    encoded = pd.Series([_encode(name) for name in names], index=names)
    if too_long := [name for name, text in encoded.items() if len(text) > _LONG_NAME]:
        raise InputError(f"Datamine's names have {_LONG_NAME} characters at most. Rename {listing(too_long)}.")
    alike = encoded.index[encoded.map(lambda text: text[:_SHORT_NAME]).duplicated(keep=False)]
    if len(alike):
        warn(
            f"{listing(alike)} share their first {_SHORT_NAME} characters, which are all that older programs read. "
            "For those, give the arrays shorter names."
        )


def _first_page(name: str, fields: list[_Field], page_count: int, last_records: int) -> bytes:
    entries = list(_entries(fields))
    title = _encode(name)[:_SHORT_NAME].ljust(layout.DESCRIPTION_WORDS.start * layout.CHARACTERS)
    text = (title + layout.OUR_DESCRIPTION.encode()).ljust(layout.MARK_WORD * layout.CHARACTERS)
    counts = np.array([layout.EXTENDED_MARK, len(entries), page_count, last_records], "<f8")
    page = _words(np.array([text])).tobytes() + counts.tobytes() + b"".join(entries)
    return page.ljust(layout.PAGE_WORDS * _WORD_BYTES, b"\0")


def _entries(fields: list[_Field]) -> Iterator[bytes]:
    blank = b" " * _WORD_BYTES
    place = 0
    for field in fields:
        name = _encode(field.name)
        kind = (b"A   " if field.is_text else b"N   ") + (layout.LONG_NAME if len(name) > _SHORT_NAME else b"    ")
        name = name.ljust(_LONG_NAME)
        default = blank if field.is_text else np.array(field.default, "<f8").tobytes()
        for part in range(1, field.word_count + 1):
            place += field.values is not None
            numbers = np.array([0 if field.values is None else place, part], "<f8").tobytes()
            yield name[0:4] + name[8:12] + name[4:8] + name[12:16] + kind + numbers + name[16:] + default


def _words(values: np.ndarray) -> np.ndarray:
    """The bytes (cells, bytes) of a field. Text fills the first half of each word."""
    if values.dtype.kind != "S":
        return values.astype("<f8").view(np.uint8).reshape(len(values), -1)
    characters = values.view(np.uint8).reshape(len(values), -1, layout.CHARACTERS)
    return np.concatenate([characters, np.full_like(characters, ord(" "))], axis=2).reshape(len(values), -1)


def _pages(records: np.ndarray, per_page: int) -> bytes:
    filled = np.pad(records, ((0, -len(records) % per_page), (0, 0))).reshape(-1, per_page * records.shape[1])
    return np.pad(filled, ((0, 0), (0, layout.PAGE_WORDS * _WORD_BYTES - filled.shape[1]))).tobytes()
