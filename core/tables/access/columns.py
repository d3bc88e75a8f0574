"""The columns of an Access table, and their values in its rows."""

import struct
import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from orevista.core.tables.access.pages import DamageError, Pages, number_at
from orevista.core.tables.single_precision import as_typed

_BOOLEAN, _CURRENCY, _SINGLE, _DATE, _TEXT, _MEMO, _GUID, _DECIMAL = 1, 5, 6, 8, 10, 12, 15, 16
_NUMBER_FORMATS = {2: "<B", 3: "<h", 4: "<i", _CURRENCY: "<q", _SINGLE: "<f", 7: "<d", _DATE: "<d", 19: "<q"}
_READABLE = {*_NUMBER_FORMATS, _BOOLEAN, _TEXT, _MEMO, _GUID, _DECIMAL}
_FIXED = 0x01
_CALCULATED = 0xC0
_CURRENCY_UNITS = 10_000
_FIRST_DAY = datetime(1899, 12, 30)
_DAYS = (-600_000, 2_900_000)  # that Python's dates can hold
_COMPRESSED_TEXT = b"\xff\xfe"


class Column(NamedTuple):
    name: str
    kind: int
    number: int  # its bit in a row's mask of filled cells
    slot: int  # among the cells of variable length
    scale: int  # the decimals of a decimal
    flags: int
    further_flags: bytes
    offset: int  # among the cells of fixed length
    length: int

    @property
    def is_readable(self) -> bool:
        return self.kind in _READABLE and not any(flags & _CALCULATED for flags in self.further_flags)


class TableDefinition:
    """A table's columns, and the way to its rows."""

    def __init__(self, pages: Pages, page_number: int, encoding: str) -> None:
        self._pages = pages
        self._page_number = page_number
        self._encoding = encoding  # of Access 97, which has no Unicode
        self._content = pages.definition(page_number)
        self.row_count = number_at(self._content, pages.layout.row_count, 4)
        self.columns = sorted(self._read_columns(), key=lambda column: column.number)

    def read(self) -> dict[str, list[Any] | np.ndarray]:
        """The values of each readable column, with None where a cell is empty."""
        columns = [column for column in self.columns if column.is_readable]
        rows = self._pages.rows(self._page_number, number_at(self._content, self._pages.layout.page_map, 4))
        cells = [list(self._cells(row, columns)) for row in rows]
        return {
            column.name: _widened(column, [row[position] for row in cells]) for position, column in enumerate(columns)
        }

    def _read_columns(self) -> Iterator[Column]:
        layout = self._pages.layout
        count = number_at(self._content, layout.column_count, 2)
        start = layout.page_map + 8 + layout.index_size * number_at(self._content, layout.index_count, 4)
        position = start + count * layout.column_size
        for number in range(count):
            length = number_at(self._content, position, layout.count_size)
            position += layout.count_size + length
            name = self._text(self._content[position - length : position])
            yield Column(
                name, *struct.unpack_from(layout.column_format, self._content, start + number * layout.column_size)
            )

    def _cells(self, row: bytes, columns: list[Column]) -> Iterator[Any]:
        """A row is a count, the fixed cells, the variable cells, their offsets backwards, and the mask."""
        count_size = self._pages.layout.count_size
        column_count = number_at(row, 0, count_size)
        mask_start = len(row) - (column_count + 7) // 8
        mask = number_at(row, mask_start, len(row) - mask_start) & ((1 << column_count) - 1)
        offsets = None
        for column in columns:
            is_filled = mask >> column.number & 1
            if column.kind == _BOOLEAN:
                yield is_filled
            elif not is_filled:
                yield None
            elif column.flags & _FIXED:
                yield self._value(column, row[count_size + column.offset :][: column.length])
            else:
                offsets = offsets or (_offsets if count_size == 2 else _offsets_of_97)(row, mask_start)
                start, end = offsets[column.slot], offsets[column.slot + 1]
                if not start <= end <= mask_start:
                    raise DamageError("a cell lies outside its row")
                yield self._value(column, row[start:end])

    def _value(self, column: Column, cell: bytes) -> Any:
        if column.kind == _TEXT:
            return self._text(cell)
        if column.kind == _MEMO:
            return self._text(self._pages.long_value(cell)) if cell else ""
        if column.kind == _GUID:
            return str(uuid.UUID(bytes_le=cell))
        if column.kind == _DECIMAL:
            is_negative, *words = struct.unpack("<B4I", cell)
            size = sum(word << 32 * place for place, word in enumerate(reversed(words))) / 10**column.scale
            return -size if is_negative else size
        (number,) = struct.unpack(_NUMBER_FORMATS[column.kind], cell)
        if column.kind == _DATE:
            return _date(number)
        return number / _CURRENCY_UNITS if column.kind == _CURRENCY else number

    def _text(self, cell: bytes) -> str:
        if self._pages.layout.count_size == 1:
            return cell.decode(self._encoding, errors="replace").rstrip("\0")
        wide = _uncompressed(cell[2:]) if cell.startswith(_COMPRESSED_TEXT) else cell
        return wide.decode("utf-16-le", errors="replace").rstrip("\0")


def _offsets(row: bytes, mask_start: int) -> tuple[int, ...]:
    """Where each variable cell starts, and where the last ends."""
    count = number_at(row, mask_start - 2, 2) + 1
    return struct.unpack(f"<{count}H", row[max(mask_start - 2 - 2 * count, 0) : mask_start - 2])[::-1]


def _offsets_of_97(row: bytes, mask_start: int) -> tuple[int, ...]:
    """The same where each has one byte. A list names the first cell that starts beyond each 256 bytes."""
    count = number_at(row, mask_start - 1, 1) + 1
    jumps_start = mask_start - 1 - (len(row) - 1) // 256
    jumps = row[jumps_start : mask_start - 1][::-1][: (jumps_start - count) // 256]  # the last may be unused
    low_bytes = row[max(jumps_start - count, 0) : jumps_start][::-1]
    return tuple(low + 256 * sum(jump <= slot for jump in jumps) for slot, low in enumerate(low_bytes))


def _uncompressed(cell: bytes) -> bytes:
    """UTF-16 from text in which a zero byte switches between one byte a character and two."""
    if 0 not in cell:
        return cell.decode("latin-1").encode("utf-16-le")
    text = bytearray()
    position, width = 0, 1
    while position < len(cell):
        if cell[position] == 0:
            position, width = position + 1, 3 - width
        else:
            text += cell[position : position + width].ljust(2, b"\0")
            position += width
    return bytes(text)


def _date(days: float) -> str | None:
    """Before the first day the days count backwards, but the hours do not."""
    if not _DAYS[0] < days < _DAYS[1]:
        return None
    moment = _FIRST_DAY + timedelta(days=int(days), seconds=round(abs(days) % 1 * 86_400))
    return moment.isoformat(" ").removesuffix(" 00:00:00")


def _widened(column: Column, values: list[Any]) -> list[Any] | np.ndarray:
    return as_typed(np.array(values, dtype=np.float32)) if column.kind == _SINGLE else values
