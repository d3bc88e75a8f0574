"""The pages of an Access file, and the records on them."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orevista.core.safeguards import limits

DEFINITION_PAGE = 2
_DATA_PAGE = 1
_BITMAP_PAGE = 5
_VERSION_OFFSET = 0x14
_DELETED, _MOVED, _OFFSET_MASK = 0x8000, 0x4000, 0x1FFF  # in the list of a page's records
_INLINE, _ON_ONE_PAGE, _LENGTH_MASK = 0x8000_0000, 0x4000_0000, 0x3FFF_FFFF  # in the length of a long value


class Layout(NamedTuple):
    """The sizes and offsets in which Access 97 differs from all later versions."""

    page_size: int
    count_size: int  # of a count or an offset within a row, and of a name's length
    record_count: int  # on a data page
    row_count: int  # and the rest of these in a table's definition
    column_count: int
    index_count: int
    page_map: int
    index_size: int
    column_size: int
    column_format: str  # a column's type, number, variable slot, scale, flags, further flags, offset and length


_ACCESS_97 = Layout(2048, 1, 8, 12, 25, 31, 35, 8, 18, "<BHH7xBB0sHH")
_LATER = Layout(4096, 2, 12, 16, 45, 51, 55, 12, 25, "<B4xHH3xB2xB1s4xHH")


class DamageError(Exception):
    """The file contradicts itself."""


def number_at(content: bytes, offset: int, size: int) -> int:
    if offset < 0 or offset + size > len(content):
        raise DamageError("a record is too short")
    return int.from_bytes(content[offset : offset + size], "little")


class Pages:
    """A pointer is a page's number times 256, plus a record's."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.layout = _LATER if number_at(content, _VERSION_OFFSET, 1) else _ACCESS_97
        self.count, remainder = divmod(len(content), self.layout.page_size)
        if remainder:
            raise DamageError("it is cut short")

    def page(self, number: int, kind: int | None = None) -> bytes:
        if number >= self.count:
            raise DamageError("it is cut short")
        page = self._content[number * self.layout.page_size : (number + 1) * self.layout.page_size]
        if kind is not None and page[0] != kind:
            raise DamageError(f"page {number} is of the wrong kind")
        return page

    def definition(self, number: int) -> bytes:
        """A table's definition, which may go on over several pages."""
        parts = {number: self.page(number, DEFINITION_PAGE)}
        while number := number_at(self.page(number), 4, 4):
            if number in parts:
                raise DamageError("a table's definition runs in a circle")
            parts[number] = self.page(number, DEFINITION_PAGE)[8:]
        return b"".join(parts.values())

    def rows(self, table_page: int, map_pointer: int) -> Iterator[bytes]:
        """The rows of the table that is defined on this page, without those that were deleted."""
        for number in self._mapped_pages(map_pointer):
            page = self.page(number)
            if page[0] != _DATA_PAGE or number_at(page, 4, 4) != table_page:
                continue
            for index in range(number_at(page, self.layout.record_count, 2)):
                flags, record = self._record_on(page, index)
                if not flags & _DELETED:
                    yield self._followed(flags, record)

    def long_value(self, field: bytes) -> bytes:
        """The content of a memo, which is in the row, on one page, or on a chain of them."""
        flags, pointer = number_at(field, 0, 4), number_at(field, 4, 4)
        length = flags & _LENGTH_MASK
        if flags & _INLINE:
            return field[12 : 12 + length]
        if flags & _ON_ONE_PAGE:
            return self._record_at(pointer)[1][:length]
        parts: dict[int, bytes] = {}
        while pointer and pointer not in parts:
            _, record = self._record_at(pointer)
            parts[pointer] = record[4:]
            pointer = number_at(record, 0, 4)
        return b"".join(parts.values())[:length]

    def _followed(self, flags: int, record: bytes) -> bytes:
        """A row that has outgrown its place leaves a pointer there."""
        for _ in range(limits.MAX_NESTING):
            if not flags & _MOVED:
                return record
            flags, record = self._record_at(number_at(record, 0, 4))
        raise DamageError("a row points to itself")

    def _record_at(self, pointer: int) -> tuple[int, bytes]:
        return self._record_on(self.page(pointer >> 8, _DATA_PAGE), pointer & 0xFF)

    def _record_on(self, page: bytes, index: int) -> tuple[int, bytes]:
        """Its flags and its bytes. Records fill a page from its end."""
        list_start = self.layout.record_count
        if index >= number_at(page, list_start, 2):
            raise DamageError("a record is missing")
        previous, start = struct.unpack_from("<2H", page, list_start + 2 * index)
        return start, page[start & _OFFSET_MASK : previous & _OFFSET_MASK if index else None]

    def _mapped_pages(self, pointer: int) -> list[int]:
        """The pages that a table owns, from a bitmap, or from a list of pages of bitmaps."""
        _, record = self._record_at(pointer)
        if number_at(record, 0, 1) == 0:
            return _set_bits(record[5:], number_at(record, 1, 4))
        bits_per_page = 8 * (self.layout.page_size - 4)
        numbers = []
        for position in range((len(record) - 1) // 4):
            if bitmap_page := number_at(record, 1 + 4 * position, 4):
                numbers += _set_bits(self.page(bitmap_page, _BITMAP_PAGE)[4:], position * bits_per_page)
        return numbers


def _set_bits(bitmap: bytes, first: int) -> list[int]:
    return (first + np.flatnonzero(np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little"))).tolist()
