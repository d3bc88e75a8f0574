"""Reads Excel workbooks, with a table to a sheet."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError, counted, listing, suggestion, warn
from orevista.core.safeguards.memory import require_memory
from orevista.core.tables.headers import HEAD_ROWS, find_header
from orevista.core.tables.numbers import find_decimal
from orevista.core.tables.roles import has_roles, normalise_title
from orevista.core.tables.table import ReadOptions, Table

EXCEL_MAX_ROWS = 1 << 20
EXCEL_MAX_COLUMNS = 1 << 14

# For each kind of table: words that its sheet's name may contain, and the roles that its columns must fill.
_SHEET_CLUES = {
    "collar": (("collar", "header", "boca", "colar", "collet"), ("hole", "x", "y")),
    "survey": (("survey", "desvi", "deviat"), ("hole", "dip")),
    "assay": (("assay", "ensayo", "leyes", "ensaio", "teor", "analis", "analys"), ("hole", "from", "to")),
    "interval": ((), ("hole", "from", "to")),
    "samples": (("sample", "muestra", "amostra", "echantillon"), ("x", "y")),
    "blocks": (("block", "bloque", "bloc"), ("x", "y")),
}
_PREVIEW_ROWS = 30  # of every sheet, searched for those roles
_HARMLESS_BYTES = 20_000_000  # a workbook may unpack to this, however tightly it was packed
_MEMORY_PER_XML_BYTE = 4.0  # for the cells as Python objects

_PER_CENT_STYLE = re.compile(rb'numFmtId="(?:9|10)"|formatCode="[^"]{0,100}%')
_UNCALCULATED_FORMULA = re.compile(rb'<c (?:(?!t="str")[^>]){0,200}><f[^<]{0,9000}(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\\.')  # a per cent sign in one is only a label


def read_sheet(path: Path, sheet: str | None, kind: str, options: ReadOptions) -> Table:
    """Read the named sheet, or else the only one that can be a table of this kind."""
    with _open_workbook(path) as book:
        sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
        if sheet is None:
            sheet = _choose_sheet(path.name, sheets, kind)
        matches = [title for title in sheets if normalise_title(title) == normalise_title(sheet)]
        if not matches:
            raise InputError(f"{path.name} has no sheet {sheet!r}. {suggestion(sheet, sheets)}")
        name = f"{path.name}#{matches[0]}" if len(sheets) > 1 else path.name
        title = sheet if sheet in sheets else matches[0]
        rows = list(_sheet_rows(name, sheets[title]))

    header = find_header(name, _as_text(rows[:HEAD_ROWS]))
    body = rows[header.first_data_row :]
    longest = max(map(len, body), default=0)
    padded = [[*row, *[None] * (longest - len(row))] for row in body]
    frame = pd.DataFrame(padded, dtype=object).infer_objects()
    width = max(frame.shape[1], len(header.titles))
    frame = frame.reindex(columns=range(width))
    titles = header.titles + [""] * (width - len(header.titles))
    table = Table.from_frame(name, frame.set_axis(frame.index + header.first_data_row + 1), titles)

    _warn_of_misleading_cells(path, title, table, rows)

    text_cells = (cell for row in rows[header.first_data_row : HEAD_ROWS] for cell in row if isinstance(cell, str))
    decimal = options.decimal or find_decimal(text_cells, separator="")
    units = {title: unit for title, unit in zip(header.titles, header.units, strict=True) if unit}
    return replace(table, decimal=decimal, units=units)


def sheet_names(path: Path) -> list[str]:
    with _open_workbook(path) as book:
        return [worksheet.title for worksheet in book.worksheets]


@contextmanager
def _open_workbook(path: Path, formulas: bool = False) -> Iterator[Any]:
    """Open a workbook with openpyxl, and report any failure while it is open as a damaged file."""
    import openpyxl

    with _reporting_damage(path):
        _check_archive(path)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of features that it would drop
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=not formulas)) as book:
                yield book


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, XML or openpyxl, in any way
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
    with _reporting_damage(path), zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            pattern = _PER_CENT_STYLE if member.endswith("styles.xml") else _UNCALCULATED_FORMULA
            if member.endswith(".xml") and pattern.search(archive.read(member)):
                return True
    return False


def _shows_per_cent(number_format: str | None) -> bool:
    return "%" in _FORMAT_LITERAL.sub("", number_format or "")


def _check_archive(path: Path) -> None:
    """Refuse a zip file that is not a workbook, or that unpacks to too much."""
    with zipfile.ZipFile(path) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        member_names = archive.namelist()
    if "xl/workbook.xml" not in member_names:
        raise InputError(f"{path.name} is a zip file, but no Excel workbook. Unpack it, or save it as .xlsx.")
    plausible_bytes = max(limits.MAX_COMPRESSION_RATIO * path.stat().st_size, _HARMLESS_BYTES)
    if unpacked_bytes > min(limits.MAX_WORKBOOK_BYTES, plausible_bytes):
        raise InputError(
            f"{path.name} unpacks to {unpacked_bytes:,} bytes. The limits are {limits.MAX_WORKBOOK_BYTES:,}, and "
            f"{limits.MAX_COMPRESSION_RATIO} times its own size. Save the table as CSV."
        )
    require_memory(_MEMORY_PER_XML_BYTE * unpacked_bytes, f"Reading {path.name}", "Save the table as CSV.")


def _sheet_rows(name: str, sheet: Any) -> Iterator[list[Any]]:
    """The values in each row of a sheet, without the empty cells at its end."""
    sheet.reset_dimensions()  # which programs often state wrongly
    cell_count = 0
    for index, row in enumerate(sheet.iter_rows(values_only=True)):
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


def _choose_sheet(name: str, sheets: dict[str, Any], kind: str) -> str:
    """The title of the only sheet that is in use, or else that suits this kind of table by its columns or its name."""
    words, roles = _SHEET_CLUES.get(kind, ((), ()))
    previews = {
        title: _as_text(list(islice(_sheet_rows(name, sheet), _PREVIEW_ROWS))) for title, sheet in sheets.items()
    }
    used = [title for title, rows in previews.items() if any(map(any, rows))]
    by_columns = [title for title in used if any(has_roles(row, roles) for row in previews[title])]
    by_name = [title for title in used if any(word in normalise_title(title) for word in words)]
    by_both = [title for title in by_name if title in by_columns]
    for candidates in (used, by_both, by_columns, by_name):
        if len(candidates) == 1:
            return candidates[0]
    if not used:
        raise InputError(f"{name} is empty. It needs a header line and rows below it.")
    raise InputError(f'{name} has the sheets {listing(used)}. Say which is the {kind} table, as "{name}#{used[0]}".')
