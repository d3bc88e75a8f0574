"""Excel workbooks, with a table to a sheet."""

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
from orevista.core.safeguards.errors import InputError, listing, suggestion
from orevista.core.safeguards.memory import require_memory
from orevista.core.tables.headers import HEAD_ROWS, find_header
from orevista.core.tables.numbers import find_decimal
from orevista.core.tables.roles import has_roles, plain
from orevista.core.tables.table import ReadOptions, Table

_SHEETS = {
    "collar": (("collar", "header", "boca", "colar", "collet"), ("hole", "x", "y")),
    "survey": (("survey", "desvi", "deviat"), ("hole", "dip")),
    "assay": (("assay", "ensayo", "leyes", "ensaio", "teor", "analis", "analys"), ("hole", "from", "to")),
    "interval": ((), ("hole", "from", "to")),
    "samples": (("sample", "muestra", "amostra", "echantillon"), ("x", "y")),
    "blocks": (("block", "bloque", "bloc"), ("x", "y")),
}
_MOST_ROWS, _SMALL_BYTES = 1 << 20, 20_000_000


def read_sheet(path: Path, sheet: str | None, kind: str, reading: ReadOptions) -> Table:
    """The named sheet, or else the only one that can be a table of this kind."""
    with _opened(path) as book:
        sheets = {each.title: each for each in book.worksheets}
        sheet = _choose(path.name, sheets, kind) if sheet is None else sheet
        if not (matches := [title for title in sheets if plain(title) == plain(sheet)]):
            raise InputError(f"{path.name} has no sheet {sheet!r}. {suggestion(sheet, sheets)}")
        name = path.name + f"#{matches[0]}" * (len(sheets) > 1)
        rows = list(_rows(name, sheets[sheet if sheet in sheets else matches[0]]))
    header = find_header(name, _as_text(rows[:HEAD_ROWS]))
    frame = pd.DataFrame(rows[header.start :], dtype=object).infer_objects()
    frame = frame.reindex(columns=range(max(frame.shape[1], len(header.titles))))
    titles = header.titles + [""] * (frame.shape[1] - len(header.titles))
    table = Table.of(name, frame.set_axis(frame.index + header.start + 1), titles)
    texts = (cell for row in rows[header.start : HEAD_ROWS] for cell in row if isinstance(cell, str))
    units = {title: unit for title, unit in zip(header.titles, header.units, strict=True) if unit}
    return replace(table, decimal=reading.decimal or find_decimal(texts, ""), units=units)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked, names = sum(member.file_size for member in archive.infolist()), archive.namelist()
        if "xl/workbook.xml" not in names:
            raise InputError(f"{path.name} is a zip file, but no Excel workbook. Unpack it, or save it as .xlsx.")
        if unpacked > min(limits.WORKBOOK_BYTES, max(limits.PACKING * path.stat().st_size, _SMALL_BYTES)):
            raise InputError(
                f"{path.name} unpacks to {unpacked:,} bytes. The limits are {limits.WORKBOOK_BYTES:,}, and "
                f"{limits.PACKING} times its own size. Save the table as CSV."
            )
        require_memory(4.0 * unpacked, f"Reading {path.name}", "Save the table as CSV.")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles, which we do not read
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                yield book
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, XML or openpyxl, in any way
        raise InputError(f"{path.name} is a damaged workbook ({error!r:.200}). Save it again.") from None


def _rows(name: str, sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # which programs often state wrongly
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        kept = list(row)
        if (cells := cells + len(kept)) > limits.WORKBOOK_CELLS or number > _MOST_ROWS:
            raise InputError(f"{name} spans over {limits.WORKBOOK_CELLS:,} cells or too many rows. Save it as CSV.")
        while kept and kept[-1] is None:
            kept.pop()
        if len(kept) * number > limits.WORKBOOK_CELLS:
            raise InputError(f"{name} has a cell at row {number + 1}, column {len(kept)}, past the limit. Remove it.")
        yield kept


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


def _choose(name: str, sheets: dict[str, Any], kind: str) -> str:
    words, roles = _SHEETS.get(kind, ((), ()))
    heads = {title: _as_text(list(islice(_rows(name, sheet), 30))) for title, sheet in sheets.items()}
    used = [title for title, rows in heads.items() if any(map(any, rows))]
    fitting = [title for title in used if any(has_roles(row, roles) for row in heads[title])]
    named = [title for title in used if any(word in plain(title) for word in words)]
    for candidates in (used, [title for title in named if title in fitting], fitting, named):
        if len(candidates) == 1:
            return candidates[0]
    if not used:
        raise InputError(f"{name} is empty. It needs a header line and rows below it.")
    raise InputError(f'{name} has the sheets {listing(used)}. Say which is the {kind} table, as "{name}#{used[0]}".')
