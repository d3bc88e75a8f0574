"""The tables of an Access file, as its catalogue lists them."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from orevista.core.safeguards.errors import InputError, listing, warn
from orevista.core.safeguards.memory import require_memory
from orevista.core.storage.files import first_bytes
from orevista.core.tables.access.columns import TableDefinition
from orevista.core.tables.access.pages import DEFINITION_PAGE, DamageError, Pages
from orevista.core.tables.containers import Container
from orevista.core.tables.table import ReadOptions, Table

_CATALOGUE_PAGE = 2
_LOCAL_TABLE = 1
_SYSTEM_FLAGS = 0x8000_0002
_PAGE_MASK = 0xFF_FFFF
_USUAL_ENCODING = "cp1252"
_MEMORY_PER_BYTE = 2.0
_BYTES_PER_CELL = 80.0


class _Database(Container):
    noun = "table"

    def __init__(self, path: Path) -> None:
        self.file_name = path.name
        self._pages = Pages(first_bytes(path, -1))
        if self._pages.page(_CATALOGUE_PAGE)[:2] != bytes([DEFINITION_PAGE, 1]):
            raise InputError(
                f"{path.name} is an Access database that is encrypted, or damaged. Export the tables as CSV."
            )
        catalogue = TableDefinition(self._pages, _CATALOGUE_PAGE, _USUAL_ENCODING).read()
        entries = zip(*(catalogue[name] for name in ("Name", "Type", "Flags", "Id")), strict=True)
        self._page_of = {
            str(name): page & _PAGE_MASK
            for name, kind, flags, page in entries
            if kind == _LOCAL_TABLE and not (flags or 0) & _SYSTEM_FLAGS and not str(name).startswith("MSys")
        }
        self.titles = list(self._page_of)

    def preview(self, title: str) -> list[list[str]]:
        definition = TableDefinition(self._pages, self._page_of[title], _USUAL_ENCODING)
        return [[column.name for column in definition.columns]] if definition.row_count else []

    def read_titled(self, title: str, name: str, options: ReadOptions) -> Table:
        definition = TableDefinition(self._pages, self._page_of[title], options.encoding or _USUAL_ENCODING)
        require_memory(_BYTES_PER_CELL * definition.row_count * len(definition.columns), f"Reading {name}", "Split it.")
        frame = pd.DataFrame(definition.read())
        if len(frame) != definition.row_count:
            raise DamageError(f"{title!r} should have {definition.row_count:,} rows, and has {len(frame):,}")
        if left_out := [column.name for column in definition.columns if not column.is_readable]:
            warn(f"{name}: left out {listing(left_out)}, as calculated, or neither numbers nor text.")
        return Table.from_frame(name, frame.set_axis(frame.index + 1), list(frame.columns))


@contextmanager
def open_access(path: Path) -> Iterator[Container]:
    require_memory(_MEMORY_PER_BYTE * path.stat().st_size, f"Reading {path.name}", "Export the tables as CSV.")
    try:
        yield _Database(path)
    except InputError:
        raise
    except (DamageError, struct.error, LookupError, ValueError, TypeError) as error:
        raise InputError(
            f"{path.name} is a damaged Access database ({error!s:.200}). Copy it again, or compact and repair it."
        ) from None
