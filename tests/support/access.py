"""Writes small Access databases, which mdbtools must read too before a test relies on them."""

import struct
from decimal import Decimal

KINDS = {
    "bool": 1,
    "byte": 2,
    "long": 4,
    "currency": 5,
    "single": 6,
    "double": 7,
    "text": 10,
    "memo": 12,
    "decimal": 16,
}
_FORMATS = {"byte": "<B", "short": "<h", "long": "<i", "currency": "<q", "single": "<f", "double": "<d"}
_DECIMALS = 4
_CATALOGUE = {"Id": "long", "Type": "short", "Flags": "long", "Name": "text", "LvProp": "ole"}


def write_access(path, first_page, tables, is_97=False):
    """`tables` has the kinds of the columns and the rows of each. `first_page` is that of any unencrypted database.

    On each page a deleted row comes first, and the row after it has been moved to another page.
    """
    file = _File(first_page, is_97)
    entries = [(file.add_table(*table), 1, 0, name, None) for name, table in tables.items()]
    file.pages[2] = file.pages[file.add_table(_CATALOGUE, entries, owner=2)]
    path.write_bytes(b"".join(page.ljust(file.size, b"\0") for page in file.pages))
    return path


class _File:
    def __init__(self, first_page, is_97):
        self.is_97 = is_97
        self.size = 2048 if is_97 else 4096
        self.count = "B" if is_97 else "H"
        self.pages = [first_page[:0x14] + bytes([not is_97]) + first_page[0x15 : self.size], b"", b""]

    def add_table(self, columns, rows, owner=None):
        number = self._add(b"")
        records = [self._row(list(columns.values()), row) for row in rows]
        owned = []
        for start in range(0, len(records), 3):
            first, *others = records[start : start + 3]
            if owner:
                owned.append(self._add_records(owner, [(0, record) for record in (first, *others)]))
                continue
            moved = self._add_records(number, [(0x8000, first)])
            kept = [(0xC000, b"\xee" * 4), (0x4000, struct.pack("<I", moved << 8)), *((0, row) for row in others)]
            owned += [moved, self._add_records(number, kept)]
        bitmap = sum(1 << page for page in owned).to_bytes(len(self.pages) // 8 + 1, "little")
        page_map = self._add_records(0, [(0, bytes(5) + bitmap)])
        self.pages[number] = self._definition(columns, len(rows), page_map << 8)
        return number

    def _add(self, page):
        assert len(page) <= self.size
        self.pages.append(page)
        return len(self.pages) - 1

    def _add_records(self, owner, records):
        head = struct.pack("<BBHI", 1, 1, 0, owner) + bytes(0 if self.is_97 else 4) + struct.pack("<H", len(records))
        body = b""
        for flags, record in records:
            body = record + body
            head += struct.pack("<H", flags | self.size - len(body))
        return self._add(head + body.rjust(self.size - len(head), b"\0"))

    def _definition(self, columns, row_count, page_map):
        entries = names = b""
        offset = slot = 0
        for number, (name, kind) in enumerate(columns.items()):
            code, length = (KINDS | {"short": 3, "ole": 11})[kind], _fixed_length(kind)
            flags = 2 if length is None else 3
            if self.is_97:
                entries += struct.pack(
                    "<BHHH4xBBBHH", code, number, slot, number, 18, _DECIMALS, flags, offset, length or 0
                )
            else:
                entries += struct.pack(
                    "<B4xHHHBB2xB5xHH", code, number, slot, number, 18, _DECIMALS, flags, offset, length or 0
                )
            encoded = name.encode("cp1252" if self.is_97 else "utf-16-le")
            names += struct.pack(f"<{self.count}", len(encoded)) + encoded
            offset += length or 0
            slot += length is None
        start = struct.pack("<II4x", 0, row_count) if self.is_97 else struct.pack("<I4xI20x", 0, row_count)
        counts = struct.pack("<BHHH8xII", 0x4E, len(columns), slot, len(columns), page_map, page_map)
        return b"\x02\x01" + bytes(6) + start + counts + entries + names + b"\xff\xff"

    def _row(self, kinds, values):
        cells = list(zip(kinds, values, strict=True))
        row = struct.pack(f"<{self.count}", len(kinds))
        row += b"".join(_fixed(kind, value) for kind, value in cells if _fixed_length(kind) is not None)
        offsets = []
        for kind, value in cells:
            if _fixed_length(kind) is None:
                offsets.append(len(row))
                row += b"" if value is None else self._memo(value) if kind == "memo" else self._text(value)
        offsets.append(len(row))
        filled = [value is not None and value is not False for value in values]
        mask = sum(bit << number for number, bit in enumerate(filled)).to_bytes((len(kinds) + 7) // 8, "little")
        if not self.is_97:
            return row + struct.pack(f"<{len(offsets) + 1}H", *offsets[::-1], len(offsets) - 1) + mask
        row += bytes(offset % 256 for offset in offsets[::-1])
        jump_count = next(count for count in range(9) if (len(row) + count + len(mask)) // 256 == count)
        jumps = [next((n for n, at in enumerate(offsets) if at >= 256 * (k + 1)), 255) for k in range(jump_count)]
        return row + bytes([*jumps[::-1], len(offsets) - 1]) + mask

    def _text(self, text):
        if self.is_97:
            return text.encode("cp1252")
        narrow, _, wide = text.partition("Ж")
        return b"\xff\xfe" + narrow.encode("latin-1") + (b"\0" + f"Ж{wide}".encode("utf-16-le") if _ else b"")

    def _memo(self, text):
        content = text.encode("cp1252" if self.is_97 else "utf-16-le")
        if len(content) < 40:
            return struct.pack("<I8x", len(content) | 0x8000_0000) + content
        pointer = 0
        for start in reversed(range(0, len(content), 1000)):
            part = struct.pack("<I", pointer) + content[start : start + 1000]
            pointer = self._add_records(int.from_bytes(b"LVAL", "little"), [(0, part)]) << 8
        return struct.pack("<II4x", len(content), pointer)


def _fixed_length(kind):
    return {"bool": 0, "decimal": 17}.get(kind, struct.calcsize(_FORMATS[kind]) if kind in _FORMATS else None)


def _fixed(kind, value):
    if value is None or kind == "bool":
        return b"\x77" * _fixed_length(kind)  # Access leaves whatever was there
    scaled = int(Decimal(str(value)).scaleb(_DECIMALS))
    if kind == "decimal":
        return struct.pack("<B4I", 0x80 * (value < 0), 0, 0, *divmod(abs(scaled), 2**32))
    return struct.pack(_FORMATS[kind], scaled if kind == "currency" else value)
