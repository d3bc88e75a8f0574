"""Reads .xls, .xlsb and .ods workbooks, with calamine."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError
from orevista.core.safeguards.memory import require_memory
from orevista.core.storage.file_formats import Format
from orevista.core.storage.files import first_bytes
from orevista.core.tables.containers import Container
from orevista.core.tables.workbooks import Workbook, check_archive, reporting_damage

_MAIN_MEMBERS = {Format.XLSB: "xl/workbook.bin", Format.ODS: "content.xml"}
_ENCRYPTED_PACKAGE = "EncryptedPackage".encode("utf-16-le")
_HARMLESS_CELLS = 1_000_000
_CELLS_PER_BYTE = 20
_MEMORY_PER_BYTE = 20.0


class _CalamineWorkbook(Workbook):
    def __init__(self, path: Path, book: Any) -> None:
        from python_calamine import SheetTypeEnum

        self._book = book
        self._max_cells = min(limits.MAX_WORKBOOK_CELLS, _HARMLESS_CELLS + _CELLS_PER_BYTE * path.stat().st_size)
        self.file_name = path.name
        self.titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def cells(self, title: str) -> Iterable[Sequence[Any]]:
        sheet = self._book.get_sheet_by_name(title)
        row_count, column_count = (last + 1 for last in sheet.end or (0, 0))
        if row_count * column_count > self._max_cells:
            raise InputError(
                f"{self.file_name}#{title} reaches to row {row_count:,} and column {column_count:,}, past the limit "
                f"of {self._max_cells:,} cells. Remove any stray cell, or save it as CSV."
            )
        rows = sheet.to_python(skip_empty_area=False)
        return ([None if cell == "" else cell for cell in row] for row in rows)


@contextmanager
def open_other_workbook(path: Path, kind: Format) -> Iterator[Container]:
    from python_calamine import CalamineWorkbook, PasswordError

    has_password = InputError(f"{path.name} is a workbook with a password. Save it without one.")
    require_memory(_MEMORY_PER_BYTE * path.stat().st_size, f"Reading {path.name}", "Save the table as CSV.")
    with reporting_damage(path), path.open("rb") as file:
        if kind in _MAIN_MEMBERS:
            check_archive(path, _MAIN_MEMBERS[kind])
        elif _ENCRYPTED_PACKAGE in first_bytes(path, -1):
            raise has_password
        try:
            book = CalamineWorkbook.from_filelike(file)
        except PasswordError:
            raise has_password from None
        yield _CalamineWorkbook(path, book)
