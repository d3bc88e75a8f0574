"""Reads Datamine's .dm files: a page that lists the fields, and then pages of records.

A word is a float, or four characters. It has 4 bytes in single precision, and 8 in extended precision.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from orevista.core.safeguards.errors import InputError, counted, error_context
from orevista.core.safeguards.memory import require_memory
from orevista.core.storage.files import first_bytes
from orevista.core.tables.single_precision import as_typed
from orevista.core.tables.table import Table

PAGE_WORDS = 512
RECORD_WORDS = 508  # of a page
DESCRIPTION_WORDS = slice(4, 20)
MARK_WORD = 24
COUNT_WORDS = slice(25, 28)  # the entries, the pages, and the records on the last page
FIRST_ENTRY = 28
ENTRY_WORDS = 7
MAX_ENTRIES = 68  # that the first page has room for
CHARACTERS = 4  # in a word
EXTENDED_MARK = 456789.0
LONG_NAME = b"LONG"
ABSENT = -1e30
OUR_DESCRIPTION = "Written by orevista, format 1"

_MEMORY_PER_BYTE = 8.0
_WORD_TYPES = ("<f8", ">f8", "<f4", ">f4")


class _Entry(NamedTuple):
    """One word of a field."""

    name: str
    is_text: bool
    place: int  # in the record, from 1, or 0 if every record has the default
    part: int  # which four characters of a text these are, from 1
    default: np.ndarray  # the word's bytes


@dataclass(frozen=True)
class DatamineFile:
    """The records of a file, and what its first page says of them."""

    table: Table
    defaults: dict[str, float]  # of the numeric fields, by their names in upper case
    is_single: bool
    is_ours: bool

    def title(self, name: str) -> str | None:
        """The table's column for a standard field."""
        return next((title for title in self.table.columns if title.upper() == name), None)

    def has(self, *names: str) -> bool:
        return all(map(self.title, names))

    def numbers(self, *names: str) -> np.ndarray:
        """Standard fields (records, names), in which no value may be absent."""
        for name in names:
            if not self.has(name) or name not in self.defaults:
                raise InputError(f"{self.table.name} has no numeric field {name}. Export it again.")
        values = np.column_stack([self.table.columns[str(self.title(name))].to_numpy(float) for name in names])
        is_absent = ~(np.abs(values) < -ABSENT / 10)
        self.table.refuse(
            np.flatnonzero(is_absent.any(axis=1)), lambda n: f"{names[is_absent[n].argmax()]} is absent", "Fill it in."
        )
        if is_absent.any():  # as when faults are only collected
            raise InputError(f"{self.table.name} has absent coordinates. Fill them in.")
        return values


def read_datamine(path: Path) -> DatamineFile:
    """Fields that are not stored become columns of their defaults."""
    require_memory(_MEMORY_PER_BYTE * path.stat().st_size, f"Reading {path.name}", "Split it.")
    content = first_bytes(path, -1)
    with error_context(path.name):
        word_type, (entry_count, page_count, last_records) = _read_counts(content)
        words = np.frombuffer(content, np.uint8, page_count * PAGE_WORDS * word_type.itemsize)
        pages = words.reshape(page_count, PAGE_WORDS, word_type.itemsize)
        entries = [_read_entry(pages[0], number, word_type) for number in range(entry_count)]
        records = _read_records(pages[1:], entries, last_records)
        fields = _fields(entries)
    require_memory(2 * 8.0 * len(records) * len(entries), f"Reading {path.name}", "Split it.")
    columns = {name: _read_column(records, parts, word_type) for name, parts in fields.items()}
    defaults = {
        name.upper(): float(_numbers(parts[0].default[None], word_type)[0])
        for name, parts in fields.items()
        if not parts[0].is_text
    }
    frame = pd.DataFrame(columns, index=pd.RangeIndex(1, len(records) + 1), copy=False)
    table = Table.from_frame(path.name, frame, list(fields))
    is_ours = _decode(pages[0, DESCRIPTION_WORDS, :CHARACTERS].tobytes()) == OUR_DESCRIPTION
    if is_ours:  # other programs may store numbers as text, but we do not
        table = replace(table, text_columns=[name for name, parts in fields.items() if parts[0].is_text])
    return DatamineFile(table, defaults, word_type.itemsize == 4, is_ours)


def _read_counts(content: bytes) -> tuple[np.dtype, list[int]]:
    """The type of a number, and the counts on the first page, which make sense under only one type."""
    for word_type in map(np.dtype, _WORD_TYPES):
        size = word_type.itemsize
        if content[(FIRST_ENTRY + 2) * size :][:1] not in (b"N", b"A"):
            continue
        counts = np.frombuffer(content[COUNT_WORDS.start * size : COUNT_WORDS.stop * size], word_type).tolist()
        if not all(count.is_integer() and 0 <= count < 2**31 for count in counts) or not all(counts[:2]):
            continue
        entry_count, page_count, last_records = map(int, counts)
        if entry_count > MAX_ENTRIES:
            raise InputError(
                f"its fields take {entry_count} words, and the layout is known for {MAX_ENTRIES} at most. A text takes "
                "one for every four characters. Export fewer fields, or CSV."
            )
        stated_bytes = page_count * PAGE_WORDS * size
        if len(content) < stated_bytes:
            raise InputError(f"it is cut short, at {len(content):,} of {stated_bytes:,} bytes. Copy it again.")
        return word_type, [entry_count, page_count, last_records]
    raise InputError("its first page is damaged. Export it again.")


def _read_entry(page: np.ndarray, number: int, word_type: np.dtype) -> _Entry:
    words = page[FIRST_ENTRY + ENTRY_WORDS * number :][:ENTRY_WORDS]
    name = words[:2, :CHARACTERS].tobytes()
    if words[2, CHARACTERS:].tobytes() == LONG_NAME:
        name += words[:2, CHARACTERS:].tobytes() + words[5].tobytes()
    kind = words[2].tobytes()[:1]
    place, part = np.frombuffer(words[3:5].tobytes(), word_type).tolist()
    is_text = kind == b"A"
    is_placed = place.is_integer() and 0 <= place <= RECORD_WORDS
    if kind not in (b"N", b"A") or not is_placed or not _decode(name) or (is_text and not part.is_integer()):
        raise InputError(f"the definition of field {number + 1} is damaged. Export it again.")
    return _Entry(_decode(name), is_text, int(place), int(part) if is_text else 1, words[6])


def _fields(entries: list[_Entry]) -> dict[str, list[_Entry]]:
    """The entries of each field, in the order of its characters."""
    fields: dict[str, list[_Entry]] = {}
    for entry in entries:
        fields.setdefault(entry.name, []).append(entry)
    for name, parts in fields.items():
        parts.sort(key=lambda entry: entry.part)
        is_one_text = all(entry.is_text for entry in parts) and len({entry.part for entry in parts}) == len(parts)
        if len(parts) > 1 and not is_one_text:
            raise InputError(f"it has two fields called {name!r}. Rename one, or export CSV.")
    return fields


def _read_records(pages: np.ndarray, entries: list[_Entry], last_records: int) -> np.ndarray:
    """The bytes (records, words, bytes of a word)."""
    places = sorted(entry.place for entry in entries if entry.place)
    if not places or places != list(range(1, len(places) + 1)):
        raise InputError("its fields do not fill a record. Export it again.")
    per_page = RECORD_WORDS // len(places)
    if last_records > per_page:
        raise InputError(f"its last page claims {counted(last_records, 'record')}, of {per_page}. Export it again.")
    count = (len(pages) - 1) * per_page + last_records
    if count <= 0:
        raise InputError("it has no records, as a model's prototype has none. Choose another file.")
    return pages[:, : per_page * len(places)].reshape(-1, len(places), pages.shape[2])[:count]


def _read_column(records: np.ndarray, parts: list[_Entry], word_type: np.dtype) -> np.ndarray:
    if not any(entry.place for entry in parts):
        return np.repeat(_values([entry.default[None] for entry in parts], parts[0].is_text, word_type), len(records))
    defaults_shape = records[:, 0].shape
    words = [
        records[:, entry.place - 1] if entry.place else np.broadcast_to(entry.default, defaults_shape)
        for entry in parts
    ]
    return _values(words, parts[0].is_text, word_type)


def _values(words: list[np.ndarray], is_text: bool, word_type: np.dtype) -> np.ndarray:
    if not is_text:
        return _numbers(words[0], word_type)
    characters = np.ascontiguousarray(np.hstack([word[:, :CHARACTERS] for word in words]))
    codes, distinct = pd.factorize(characters.view(f"S{characters.shape[1]}").ravel().astype(object))
    return np.array([_decode(text) for text in distinct], dtype=object)[codes]


def _numbers(words: np.ndarray, word_type: np.dtype) -> np.ndarray:
    stored = np.ascontiguousarray(words).view(word_type).ravel()
    values = as_typed(stored) if word_type.itemsize == 4 else stored.astype(float)
    values[values < ABSENT / 10] = np.nan
    return values


def _decode(text: bytes) -> str:
    text = text.replace(b"\0", b" ").strip()
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")
