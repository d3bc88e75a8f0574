"""Writes tables as CSV, Excel and Parquet, a part at a time."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from orevista.core.exchange.centroids import AZIMUTH
from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.geometry.lattice import Blocks, Lattice
from orevista.core.geometry.lattice_from_centres import azimuth_of
from orevista.core.runtime.parallel import batch_slices
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.safeguards.extras import import_extra
from orevista.core.tables.roles import has_roles
from orevista.core.tables.table_files import PARQUET_NOTE

_PART_VALUES = 8_000_000
_EXCEL_ROWS, _EXCEL_COLUMNS = 1 << 20, 1 << 14


def frames_of(content: FileContent) -> Iterator[pd.DataFrame]:
    """A row for each place: its centre, its size if it is a block, and its values."""
    places, width = content.places, sum(int(np.prod(values.shape[1:])) for values in content.arrays.values())
    centres = np.zeros((0, 3)) if isinstance(places, Blocks) else places.centres
    for rows in batch_slices(len(content), max(_PART_VALUES // (width + 7), 1)):
        columns = dict(content.columns(rows))
        if isinstance(places, Blocks):
            xyz, sizes, axes = places.lattice.centres(places.indices[rows]), places.lattice.size, places.lattice.axes
            own = _where(xyz, np.broadcast_to(sizes, xyz.shape), axes)
        elif isinstance(places, Mesh):
            own = {} if _has_coordinates(content, centres) else dict(zip("xyz", centres[rows].T, strict=True))
        else:
            sizes = np.linalg.norm(places.edges[rows], axis=2)
            axes = places.edges[0] / np.linalg.norm(places.edges[0], axis=1, keepdims=True)
            own = _where(
                centres[rows], np.pad(sizes, ((0, 0), (0, 3 - len(axes)))), np.vstack([axes, np.cross(*axes[:2])])[:3]
            )
        yield pd.DataFrame(own | {name + "_2" * (name in own): values for name, values in columns.items()})


def _where(xyz: np.ndarray, sizes: np.ndarray, axes: np.ndarray) -> dict[str, np.ndarray]:
    columns = dict(zip(("x", "y", "z", "dx", "dy", "dz"), (*np.round(xyz, 9).T, *np.round(sizes, 9).T), strict=True))
    azimuth = round(azimuth_of(axes), 10)
    upright = np.allclose(axes, Lattice.rotated((0, 0, 0), (1, 1, 1), azimuth).axes, atol=1e-9)
    return columns | ({AZIMUTH: np.full(len(xyz), azimuth)} if upright and azimuth else {})


def _has_coordinates(content: FileContent, xyz: np.ndarray) -> bool:
    """As samples do that came from a table."""
    same = [
        name
        for name, own in content.arrays.items()
        if any(own.ndim == 1 and np.array_equal(own, axis) for axis in xyz.T)
    ]
    return has_roles(same, "xyz" if xyz[:, 2].any() else "xy")


def write_csv(frames: Iterable[pd.DataFrame], path: Path) -> None:
    """In UTF-8, with the mark by which Excel knows it, if it needs one."""
    for number, frame in enumerate(frames):
        texts = {name: column.map(_inert) for name, column in frame.items() if column.dtype.kind == "O"}
        plain = all(
            str(text).isascii() for text in (*frame, *(cell for own in texts.values() for cell in own.unique()))
        )
        frame.assign(**texts).to_csv(
            path,
            mode="a" if number else "w",
            header=not number and list(map(_inert, frame)),
            index=False,
            encoding="utf-8" if plain or number else "utf-8-sig",
        )


def write_parquet(frames: Iterable[pd.DataFrame], path: Path, note: str) -> None:
    arrow, parquet = import_extra("pyarrow", "parquet"), import_extra("pyarrow.parquet", "parquet")
    parts = (
        arrow.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata({PARQUET_NOTE: note})
        for frame in frames
    )
    with parquet.ParquetWriter(path, (first := next(parts)).schema) as writer:
        for part in chain([first], parts):
            writer.write_table(part)


def write_excel(frames: Iterable[pd.DataFrame], path: Path, count: int) -> None:
    """Of `count` rows in all. Text stays text, however it starts."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return None if pd.isna(value) else str(value) if value in (np.inf, -np.inf) else value
        if ILLEGAL_CHARACTERS_RE.search(value):
            warn(f"Excel cannot hold the control characters in {value!r}, so they become spaces.")
        (text := WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))).data_type = "s"
        return text if value else None

    book, first = openpyxl.Workbook(write_only=True), next(frames := iter(frames))
    if count >= _EXCEL_ROWS or first.shape[1] > _EXCEL_COLUMNS:
        raise InputError(
            f"Excel cannot hold {counted(count, 'row')} of {counted(first.shape[1], 'column')}. Write CSV or Parquet."
        )
    sheet = book.create_sheet("orevista")
    sheet.freeze_panes = "A2"
    sheet.append([cell(str(name)) for name in first])
    for frame in chain([first], frames):
        for row in frame.itertuples(index=False):
            sheet.append(list(map(cell, row)))
    book.save(path)


def _inert(text: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if isinstance(text, str) and text.lstrip().startswith(("=", "+", "-", "@")) else text
