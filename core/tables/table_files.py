"""The one way from a file or a DataFrame to a table. A file's kind is told by its content, not by its name."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from orevista.core.safeguards.errors import InputError
from orevista.core.safeguards.extras import import_extra
from orevista.core.safeguards.memory import require_memory
from orevista.core.storage.files import PathLike, existing_file, first_bytes, read_text
from orevista.core.tables.delimited import read_delimited
from orevista.core.tables.geoeas import read_geoeas
from orevista.core.tables.roles import plain
from orevista.core.tables.table import ReadOptions, Table
from orevista.core.tables.workbooks import read_sheet

Source: TypeAlias = PathLike | pd.DataFrame

PARQUET_NOTE = b"orevista"

_TOTALS = {"total", "totals", "grandtotal", "totales", "sum", "suma", "soma", "somme", "average", "promedio", "moyenne"}


def split_sheet(path: PathLike) -> tuple[Path, str | None]:
    """The file and the sheet of "book.xlsx#Assays"."""
    file, _, sheet = os.fspath(path).rpartition("#")
    return (Path(file), sheet) if os.path.isfile(file) and not os.path.exists(path) else (Path(path), None)  # noqa: PTH110, PTH113


def read_table(source: Source, kind: str, reading: ReadOptions) -> Table:
    """`kind` says what the table is for, such as "collar", and finds its sheet in a workbook."""
    if isinstance(source, pd.DataFrame):
        return _of_frame(f"The {kind} table", source, reading)
    return _without_totals(_read_file(*split_sheet(source), kind, reading))


def _without_totals(table: Table) -> Table:
    """Under a spreadsheet's rows, they would pass for one more sample."""
    totals = np.zeros(len(table), dtype=bool)
    for position in range(len(table) - 1, max(len(table) - 9, 0), -1):
        if not any(plain(table.cell(title, position)) in _TOTALS for title in list(table.columns)[:4]):
            break
        totals[position] = True
    table.refuse(np.flatnonzero(totals), lambda _: "this sums up the rows above it", "", drop=True)
    return table.take(~totals)


def _read_file(path: Path, sheet: str | None, kind: str, reading: ReadOptions) -> Table:
    start = first_bytes(existing_file(path))
    if start.startswith(b"PK\x03\x04"):
        return read_sheet(path, sheet, kind, reading)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an Excel 97 workbook, or has a password. Save it as a plain .xlsx.")
    if sheet is not None:
        raise InputError(f"{path.name} is no workbook, so it has no sheet {sheet!r}. Leave out the '#{sheet}'.")
    if start.startswith(b"PAR1"):
        return _read_parquet(path, reading)
    require_memory(6.0 * path.stat().st_size, f"Reading {path.name}", "Split it, or save it as Parquet.")
    text = read_text(path, reading.encoding).rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return read_geoeas(path.name, text) or read_delimited(path.name, text, reading)


def _of_frame(name: str, frame: pd.DataFrame, reading: ReadOptions) -> Table:
    frame = frame.reset_index() if any(frame.index.names) and not set(frame.index.names) & set(frame) else frame
    return replace(Table.of(name, frame, list(frame.columns)), decimal=reading.decimal)


def _read_parquet(path: Path, reading: ReadOptions) -> Table:
    parquet, arrow = import_extra("pyarrow.parquet", "parquet"), import_extra("pyarrow", "parquet")
    try:
        with parquet.ParquetFile(path) as file:
            about = file.metadata
            unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
            require_memory(unpacked + 24.0 * about.num_rows * about.num_columns, f"Reading {path.name}", "Split it.")
            content = file.read()
        ours = PARQUET_NOTE in (content.schema.metadata or {})
        note = (content.schema.metadata or {}).get(PARQUET_NOTE, b"").decode("ascii")
        if nested := [field.name for field in content.schema if arrow.types.is_nested(field.type)]:
            raise InputError(f"{path.name}: {nested[0]!r} holds lists or records. Save it as plain columns.")
        frame = content.replace_schema_metadata().to_pandas()
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path.name} is a damaged Parquet file ({error}). Export it again.") from None
    texts = [" ".join(name.split()) for name, cells in frame.items() if cells.dtype.kind == "O" and ours]
    frame = frame.drop(columns=[name for name in frame if name.startswith("__index_level_")])
    return replace(_of_frame(path.name, frame.set_axis(frame.index + 1), reading), note=note, texts=texts)
