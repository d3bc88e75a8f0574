"""Writes tables as CSV, Excel and Parquet, a batch of rows at a time."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from orevista.core.exchange.centroids import AZIMUTH_COLUMN
from orevista.core.exchange.content import FileContent, Mesh, split_components
from orevista.core.exchange.grids import is_upright
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks
from orevista.core.geometry.lattice_from_centres import azimuth_of
from orevista.core.runtime.parallel import batch_slices
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.safeguards.extras import import_extra
from orevista.core.tables.roles import has_roles
from orevista.core.tables.table_files import PARQUET_HISTORY_KEY
from orevista.core.tables.workbooks import EXCEL_MAX_COLUMNS, EXCEL_MAX_ROWS

_VALUES_PER_BATCH = 8_000_000  # 64 MB as float64
_MAX_GEOMETRY_COLUMNS = 7  # x, y, z, dx, dy, dz and the azimuth
# Rounding to these hides the noise of a rotation, such as 12.499999999999998.
_LENGTH_DECIMALS = 9
_AZIMUTH_DECIMALS = 10


def frames_of(content: FileContent) -> Iterator[pd.DataFrame]:
    """The content as batches of rows, each row with a location's centre, its size if it is a block, and its values."""
    geometry = content.geometry
    value_columns = sum(int(np.prod(values.shape[1:])) for values in content.arrays.values())
    rows_per_batch = max(_VALUES_PER_BATCH // (value_columns + _MAX_GEOMETRY_COLUMNS), 1)
    mesh_centres = geometry.centres if isinstance(geometry, Mesh) else np.zeros((0, 3))
    for rows in batch_slices(len(content), rows_per_batch):
        if isinstance(geometry, Blocks):
            located = _block_columns(geometry, rows)
        elif isinstance(geometry, Boxes):
            located = _sub_block_columns(geometry, rows)
        elif _has_coordinate_arrays(content, mesh_centres):
            located = {}
        else:
            located = dict(zip("xyz", mesh_centres[rows].T, strict=True))
        columns = {
            f"{name}_2" if name in located else name: values for name, values in split_components(content.arrays, rows)
        }
        yield pd.DataFrame(located | columns)


def _block_columns(blocks: Blocks, rows: slice) -> dict[str, np.ndarray]:
    lattice = blocks.lattice
    xyz = lattice.centres(blocks.indices[rows])
    return _geometry_columns(xyz, np.broadcast_to(lattice.size, xyz.shape), lattice.axes)


def _sub_block_columns(boxes: Boxes, rows: slice) -> dict[str, np.ndarray]:
    sizes = np.linalg.norm(boxes.edges[rows], axis=2)
    axes = boxes.edges[0] / np.linalg.norm(boxes.edges[0], axis=1, keepdims=True)
    if len(axes) == 2:  # flat blocks have no third edge
        sizes = np.pad(sizes, ((0, 0), (0, 1)))
        axes = np.vstack([axes, np.cross(*axes)])
    return _geometry_columns(boxes.centres[rows], sizes, axes)


def _geometry_columns(xyz: np.ndarray, sizes: np.ndarray, axes: np.ndarray) -> dict[str, np.ndarray]:
    """The columns x, y, z, dx, dy and dz, and the azimuth if the blocks are rotated about the vertical alone."""
    columns = dict(zip(("x", "y", "z"), np.round(xyz, _LENGTH_DECIMALS).T, strict=True))
    columns.update(zip(("dx", "dy", "dz"), np.round(sizes, _LENGTH_DECIMALS).T, strict=True))
    azimuth = round(azimuth_of(axes), _AZIMUTH_DECIMALS)
    if azimuth and is_upright(axes, azimuth):
        columns[AZIMUTH_COLUMN] = np.full(len(xyz), azimuth)
    return columns


def _has_coordinate_arrays(content: FileContent, xyz: np.ndarray) -> bool:
    """Whether the arrays already hold the coordinates under usual names, as for samples that came from a table."""
    coordinate_names = [
        name
        for name, values in content.arrays.items()
        if values.ndim == 1 and any(np.array_equal(values, coordinate) for coordinate in xyz.T)
    ]
    return has_roles(coordinate_names, "xyz" if xyz[:, 2].any() else "xy")


def write_csv(frames: Iterable[pd.DataFrame], path: Path) -> None:
    """Write CSV in UTF-8. If the first batch is not all ASCII, it starts with the byte-order mark that Excel needs."""
    for number, frame in enumerate(frames):
        texts = {name: column.map(_guard_formula) for name, column in frame.items() if column.dtype.kind == "O"}
        if number == 0:
            distinct_texts = chain(frame.columns, *(column.unique() for column in texts.values()))
            encoding = "utf-8" if all(str(text).isascii() for text in distinct_texts) else "utf-8-sig"
            header = [_guard_formula(name) for name in frame.columns]
            frame.assign(**texts).to_csv(path, mode="w", header=header, index=False, encoding=encoding)
        else:
            frame.assign(**texts).to_csv(path, mode="a", header=False, index=False, encoding="utf-8")


def write_parquet(frames: Iterable[pd.DataFrame], path: Path, history: str) -> None:
    """Write Parquet, with the history in its metadata."""
    arrow = import_extra("pyarrow", "parquet")
    parquet = import_extra("pyarrow.parquet", "parquet")
    batches = (
        arrow.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata({PARQUET_HISTORY_KEY: history})
        for frame in frames
    )
    first = next(batches)
    with parquet.ParquetWriter(path, first.schema) as writer:
        for batch in chain([first], batches):
            writer.write_table(batch)


def write_excel(frames: Iterable[pd.DataFrame], path: Path, row_count: int) -> None:
    """Write a workbook with one sheet, of `row_count` rows in all. Text stays text, even if it looks like a formula."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    frames = iter(frames)
    first = next(frames)
    column_count = first.shape[1]
    if row_count >= EXCEL_MAX_ROWS or column_count > EXCEL_MAX_COLUMNS:
        raise InputError(
            f"Excel cannot hold {counted(row_count, 'row')} of {counted(column_count, 'column')}. Write CSV or Parquet."
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("orevista")
    sheet.freeze_panes = "A2"

    def to_cell(value: object) -> object:
        if not isinstance(value, str):
            if pd.isna(value):
                return None
            return str(value) if value in (np.inf, -np.inf) else value
        if not value:
            return None
        if ILLEGAL_CHARACTERS_RE.search(value):
            warn(f"Excel cannot hold the control characters in {value!r}, so they become spaces.")
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # a string, where openpyxl would take "=..." for a formula
        return cell

    sheet.append([to_cell(str(name)) for name in first])
    for frame in chain([first], frames):
        for row in frame.itertuples(index=False):
            sheet.append(list(map(to_cell, row)))
    book.save(path)


def _guard_formula(value: object) -> object:
    """Put an apostrophe before text that starts like a formula, which a spreadsheet would otherwise run."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
