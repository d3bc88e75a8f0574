"""Reads Surpac's string files, in text or binary: records of a string's number, a point and some text."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from orevista.core.safeguards.errors import InputError
from orevista.core.safeguards.memory import require_memory
from orevista.core.storage.files import first_bytes
from orevista.core.tables.table import Table

BINARY_MARK = bytes(5)  # after the header

_HEADER = re.compile(rb"[^\n]*\n *0 *,[^\n]*\n")
_RECORD = struct.Struct(">i3d")
_END = b"END"
_MEMORY_PER_BYTE = 15.0
_MAX_STRING_NUMBER = 2**31


class Strings(NamedTuple):
    """All the records. Those of string 0 only separate the others."""

    numbers: np.ndarray
    xyz: np.ndarray
    descriptions: list[bytes]

    def as_table(self, name: str) -> Table:
        texts = [text.decode("cp1252", errors="replace").strip(" ,") for text in self.descriptions]
        frame = pd.DataFrame(self.xyz, columns=list("xyz")).assign(string=self.numbers, description=texts)
        frame = frame.set_axis(frame.index + 3)[self.numbers != 0]  # as the lines of a text file count
        return Table.from_frame(name, frame, list(frame))


def surpac_bytes(path: Path) -> bytes:
    require_memory(_MEMORY_PER_BYTE * path.stat().st_size, f"Reading {path.name}", "Split it.")
    return first_bytes(path, -1)


def read_strings(path: Path) -> Strings:
    content = surpac_bytes(path)
    header = _HEADER.match(content)
    if not header:
        raise InputError(
            f"{path.name} does not start as a Surpac string file does, with a title and an axis. Check it."
        )
    if content.startswith(BINARY_MARK, header.end()):
        records, _ = binary_records(path.name, content, header.end() + len(BINARY_MARK))
    else:
        records = list(_text_records(path.name, content[header.end() :]))
    if not any(record[0] for record in records):
        raise InputError(f"{path.name} has no points. Choose another file.")
    numbers, north, east, elevation, descriptions = zip(*records, strict=True)
    return Strings(np.array(numbers), np.column_stack([east, north, elevation]), list(descriptions))


def binary_records(name: str, content: bytes, position: int) -> tuple[list[tuple], int]:
    """The records from here to the one that ends them, and the position after that."""
    records: list[tuple] = []
    while True:
        text, end = text_after(name, content, position + _RECORD.size)
        number, *point = _RECORD.unpack_from(content, position)
        position = end
        if number == 0 and text.strip() == _END:
            return records, position
        records.append((number, *point, text))


def text_after(name: str, content: bytes, position: int) -> tuple[bytes, int]:
    """The text up to the next zero byte, and the position after that."""
    end = content.find(b"\0", position)
    if end < 0:
        raise cut_short(name)
    return content[position:end], end + 1


def cut_short(name: str) -> InputError:
    return InputError(f"{name} is a Surpac file that is cut short, as it lacks its end. Copy it again.")


def _text_records(name: str, content: bytes) -> Iterator[tuple]:
    if _END not in content.rstrip()[-200:]:
        raise cut_short(name)
    for line_number, line in enumerate(content.splitlines(), 3):
        cells = line.split(b",", 4)
        description = b"".join(cells[4:])
        if _END in (line.strip(), description.strip(b" ,\x1a")) and cells[0].strip() in (b"0", _END):
            return
        if not line.strip():
            continue
        try:
            number, (north, east, elevation) = int(cells[0]), map(float, cells[1:4])
        except ValueError:
            number = -1
        if not 0 <= number < _MAX_STRING_NUMBER:
            shown = line[:60].decode("cp1252", errors="replace")
            raise InputError(f"{name}, line {line_number}: {shown!r} is not a string's number and a point. Mend it.")
        yield number, north, east, elevation, description
    raise cut_short(name)
