"""Reads Excel workbooks, with a table to a sheet."""

import re
import warnings
import zipfile
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.safeguards.memory import require_memory
from orevista.core.tables.containers import Container
from orevista.core.tables.headers import HEAD_ROWS, find_header
from orevista.core.tables.numbers import find_decimal
from orevista.core.tables.table import ReadOptions, Table

EXCEL_MAX_ROWS = 1 << 20
EXCEL_MAX_COLUMNS = 1 << 14

_PREVIEW_ROWS = 30  # of every sheet, searched for a header
_HARMLESS_BYTES = 20_000_000  # a workbook may unpack to this, however tightly it was packed
_MEMORY_PER_XML_BYTE = 4.0  # for the cells as Python objects

_PER_CENT_STYLE = re.compile(rb'numFmtId="(?:9|10)"|formatCode="[^"]{0,100}%')
_UNCALCULATED_FORMULA = re.compile(rb'<c (?:(?!t="str")[^>]){0,200}><f[^<]{0,9000}(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\\.')  # a per cent sign in one is only a label


class Workbook(Container):
    """A file of sheets, in whose cells a table may start anywhere."""

    noun = "sheet"

    @abstractmethod
    def cells(self, title: str) -> Iterable[Sequence[Any]]:
        """The rows of a sheet, with None in the empty cells."""

    def preview(self, title: str) -> list[list[str]]:
        return _as_text(list(islice(_within_limits(self.file_name, self.cells(title)), _PREVIEW_ROWS)))

    def read_titled(self, title: str, name: str, options: ReadOptions) -> Table:
        rows = list(_within_limits(name, self.cells(title)))
        table = _table_in(name, rows, options)
        self.inspect(title, table, rows)
        return table

    def inspect(self, title: str, table: Table, rows: list[list[Any]]) -> None:
        """Warn of anything in the sheet that the table does not show."""


class _ExcelWorkbook(Workbook):
    def __init__(self, path: Path, book: Any) -> None:
        self._path = path
        self._book = book
        self.file_name = path.name
        self.titles = [sheet.title for sheet in book.worksheets]

    def cells(self, title: str) -> Iterable[Sequence[Any]]:
        self._book[title].reset_dimensions()  # which programs often state wrongly
        return self._book[title].iter_rows(values_only=True)

    def inspect(self, title: str, table: Table, rows: list[list[Any]]) -> None:
        _warn_of_misleading_cells(self._path, title, table, rows)


@contextmanager
def open_xlsx(path: Path) -> Iterator[Container]:
    with _open_workbook(path) as book:
        yield _ExcelWorkbook(path, book)


def _table_in(name: str, rows: list[list[Any]], options: ReadOptions) -> Table:
    header = find_header(name, _as_text(rows[:HEAD_ROWS]))
    body = rows[header.first_data_row :]
    longest = max(map(len, body), default=0)
    padded = [[*row, *[None] * (longest - len(row))] for row in body]
    frame = pd.DataFrame(padded, dtype=object).infer_objects()
    width = max(frame.shape[1], len(header.titles))
    frame = frame.reindex(columns=range(width))
    titles = header.titles + [""] * (width - len(header.titles))
    table = Table.from_frame(name, frame.set_axis(frame.index + header.first_data_row + 1), titles)

    text_cells = (cell for row in rows[header.first_data_row : HEAD_ROWS] for cell in row if isinstance(cell, str))
    decimal = options.decimal or find_decimal(text_cells, separator="")
    units = {title: unit for title, unit in zip(header.titles, header.units, strict=True) if unit}
    return replace(table, decimal=decimal, units=units)


@contextmanager
def _open_workbook(path: Path, formulas: bool = False) -> Iterator[Any]:
    """Open a workbook with openpyxl, and report any failure while it is open as a damaged file."""
    import openpyxl

    with reporting_damage(path):
        check_archive(path, "xl/workbook.xml")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of features that it would drop
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=not formulas)) as book:
                yield book


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged workbook fails in any way, and in calamine even by a panic
        raise InputError(f"{path.name} is a damaged workbook ({error!r:.200}). Save it again.") from None


def _warn_of_misleading_cells(path: Path, sheet: str, table: Table, rows: list[list[Any]]) -> None:
    """Warn of the cells in which a spreadsheet program shows something else than the file stores."""
    if not _may_have_misleading_cells(path):
        return
    titles = {cells.name: title for title, cells in table.columns.items()}
    uncalculated = []
    per_cent: dict[str, float] = {}
    with _open_workbook(path, formulas=True) as book:
        book[sheet].reset_dimensions()
        for values, cells in zip(rows, book[sheet].iter_rows(), strict=False):
            for column, cell in enumerate(cells):
                value = values[column] if column < len(values) else None
                if value is None and cell.data_type == "f":
                    uncalculated.append(cell.coordinate)
                elif isinstance(value, int | float) and column in titles and _shows_per_cent(cell.number_format):
                    per_cent.setdefault(titles[column], value)
    if uncalculated:
        warn(
            f"{table.name} has {counted(len(uncalculated), 'formula')} with no stored value, first in cell "
            f"{uncalculated[0]}, which were read as missing. Open and save it in a spreadsheet program."
        )
    for title, value in per_cent.items():
        warn(f"{table.name}: {title!r} shows per cent, and was read as fractions, so {100 * value:g}% is {value:g}.")


def _may_have_misleading_cells(path: Path) -> bool:
    """A quick look at the raw XML, which saves most workbooks a second reading."""
    with reporting_damage(path), zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            pattern = _PER_CENT_STYLE if member.endswith("styles.xml") else _UNCALCULATED_FORMULA
            if member.endswith(".xml") and pattern.search(archive.read(member)):
                return True
    return False


def _shows_per_cent(number_format: str | None) -> bool:
    return "%" in _FORMAT_LITERAL.sub("", number_format or "")


def check_archive(path: Path, member: str) -> None:
    """Refuse a zip file that is not a workbook, or that unpacks to too much."""
    with zipfile.ZipFile(path) as archive:
        unpacked_bytes = sum(entry.file_size for entry in archive.infolist())
        member_names = archive.namelist()
    if member not in member_names:
        raise InputError(f"{path.name} is a zip file, but no Excel workbook. Unpack it, or save it as .xlsx.")
    plausible_bytes = max(limits.MAX_COMPRESSION_RATIO * path.stat().st_size, _HARMLESS_BYTES)
    if unpacked_bytes > min(limits.MAX_WORKBOOK_BYTES, plausible_bytes):
        raise InputError(
            f"{path.name} unpacks to {unpacked_bytes:,} bytes. The limits are {limits.MAX_WORKBOOK_BYTES:,}, and "
            f"{limits.MAX_COMPRESSION_RATIO} times its own size. Save the table as CSV."
        )
    require_memory(_MEMORY_PER_XML_BYTE * unpacked_bytes, f"Reading {path.name}", "Save the table as CSV.")


def _within_limits(name: str, rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    """The values in each row of a sheet, without the empty cells at its end."""
    cell_count = 0
    for index, row in enumerate(rows):
        cells = list(row)
        cell_count += len(cells)
        if cell_count > limits.MAX_WORKBOOK_CELLS or index > EXCEL_MAX_ROWS:
            raise InputError(f"{name} spans over {limits.MAX_WORKBOOK_CELLS:,} cells or too many rows. Save it as CSV.")
        while cells and cells[-1] is None:
            cells.pop()
        if len(cells) * index > limits.MAX_WORKBOOK_CELLS:
            raise InputError(f"{name} has a cell at row {index + 1}, column {len(cells)}, past the limit. Remove it.")
        yield cells


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    return [["" if cell is None else str(cell) for cell in row] for row in rows]
