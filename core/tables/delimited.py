"""Delimited text: its separator and header are found in the first rows, and pandas parses the rest."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError
from orevista.core.tables.headers import HEAD_ROWS, Header, find_header
from orevista.core.tables.numbers import find_decimal
from orevista.core.tables.table import ReadOptions, Table

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_HEAD_CHARACTERS = 2_000_000
_GUARD = re.compile(r"'\s*[-=+@]")
_LONG = re.compile(r"[0-9.]{16}|[0-9][eE]")  # which the quick parser may miss by a last bit
_NOT_SPACED = re.compile(r"[;|]|(?<![0-9]),|,(?![0-9])|,\S*,")


def read_delimited(name: str, text: str, reading: ReadOptions) -> Table:
    """Of text whose lines end in a line feed."""
    if not text or text.isspace():
        raise InputError(f"{name} is empty. It needs a header line and rows below it.")
    head = text if len(text) < _HEAD_CHARACTERS else text[:_HEAD_CHARACTERS].rpartition("\n")[0]
    if stated := re.match(r'"?sep=(.)"?\s*\n', head):
        separator = stated[1]
        text, head = (each.replace(stated[0], "\n" * stated[0].count("\n"), 1) for each in (text, head))
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(_first_rows(head, candidate)[0], candidate))
    rows, ends = _first_rows(head, separator)
    if (width := max(map(len, rows), default=0)) > limits.COLUMNS or not any(map(any, rows)):
        raise InputError(
            f"{name} has {width:,} columns, past the limit, or a quote that never ends. Check its line ends."
        )
    header = find_header(name, rows)
    decimal = reading.decimal or find_decimal((cell for row in rows[header.start :] for cell in row), separator)
    body = text.split("\n", ends[header.start - 1])[-1] if header.start else text
    if header.start and text.count("\n", 0, len(text) - len(body)) < ends[header.start - 1]:
        body = ""
    table = read_rows(name, body, separator, header, decimal)
    return _without_guards(table) if "'" in text and _GUARD.search(text) else table


def _without_guards(table: Table) -> Table:
    """An apostrophe keeps a spreadsheet from running text, and is no part of it."""

    def bare(cell: Any) -> Any:
        return cell[1:] if isinstance(cell, str) and _GUARD.match(cell) else cell

    columns = {
        bare(title): cells.map(bare) if cells.dtype.kind == "O" else cells for title, cells in table.columns.items()
    }
    return replace(table, columns=columns, reread=None if columns.keys() != table.columns.keys() else table.reread)


def read_rows(name: str, body: str, separator: str, header: Header, decimal: str | None) -> Table:
    """From the text below a header."""
    content, width = body.encode(errors="replace"), len(header.titles)
    named = max((k + 1 for k, title in enumerate(header.titles) if title), default=width)

    def parse(**options: Any) -> pd.DataFrame:
        frame = _parse(name, content, separator, width, header.start, options)
        return frame.set_axis(frame.index + header.start + 1)

    frame = (
        parse(dtype=object)
        if decimal == ","
        else parse(float_precision="round_trip" if _LONG.search(body, 0, 100_000) else None)
    )
    table = Table.of(name, frame, header.titles + [""] * (frame.shape[1] - width))
    last = frame.loc[table.rows].notna().to_numpy()[:, named - 1 :]
    # Some programs leave off empty cells at the end, but between spaces a short row is ambiguous.
    odd = last[:, 1:].any(axis=1) & (list(table.columns.values())[-1].name >= named) | (
        ~last[:, 0] & (separator == SPACES)
    )
    table.refuse(
        odd.nonzero()[0],
        lambda n: f"it has {frame.loc[table.rows[n]].last_valid_index() + 1} cells, and the header has {named}",
        "Give every column a name, and put a cell that holds the separator in quotes.",
    )
    if '"' in body and len(frame) < body.count("\n"):
        _refuse_swallowed_rows(table, separator)
    units = {title: header.units[cells.name] for title, cells in table.columns.items() if cells.name < width}
    return replace(
        table,
        decimal=decimal,
        units={title: unit for title, unit in units.items() if unit},
        reread=lambda title: parse(dtype=object)[table.columns[title].name],
    ).take(~odd)


def _parse(name: str, content: bytes, separator: str, width: int, start: int, options: dict[str, Any]) -> pd.DataFrame:
    """A first row of empty cells sets the width, which grows to hold any longer one."""
    options |= {"sep": r"\s+" if separator == SPACES else separator, "keep_default_na": False, "na_values": [""]}
    while width <= limits.COLUMNS:
        first = separator.join(['""'] * max(width, 2)).encode() + b"\n"
        try:
            return pd.read_csv(
                io.BytesIO(first + content),
                header=0,
                names=range(max(width, 2)),
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                **options,
            ).pipe(_without_implied_index)
        except (ValueError, OverflowError) as error:
            if not (longer := re.search(r"saw (\d+)", str(error))):
                row = re.search(r"row (\d+)", str(error))
                where = f", from row {int(row[1]) + start}" if row else ""
                raise InputError(f"{name}{where}: the cells cannot be told apart. Check its quotes.") from None
            width = max(int(longer[1]), 2 * width)
    raise InputError(f"{name} has over {limits.COLUMNS:,} columns, which is the limit. Check its line ends.")


def _without_implied_index(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas takes the spare cells of a long first row for an index."""
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.start or frame.index.step != 1:
        raise ValueError(f"saw {frame.shape[1] + frame.index.nlevels}")
    return frame


def _first_rows(head: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """And the line on which each ends."""
    lines = islice(io.StringIO(head), 10 * HEAD_ROWS)
    spaced = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(spaced if separator == SPACES else lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    with suppress(csv.Error):
        for row in islice(reader, HEAD_ROWS):
            rows.append(row)
            ends.append(reader.line_num)
    return rows, ends


def _regularity(rows: list[list[str]], separator: str) -> int:
    """How many rows it cuts into the commonest number of cells."""
    counts = Counter(len(row) for row in rows if len(row) > 1)
    if separator == SPACES and any(_NOT_SPACED.search(cell) for row in rows[len(rows) // 2 :] for cell in row):
        return 0
    # An empty cell between tabs, or a name of two words, makes spaces irregular.
    return max(counts.values(), default=0) + (separator == "\t" and sum(counts.values()) > len(rows) / 2) * len(rows)


def _refuse_swallowed_rows(table: Table, separator: str) -> None:
    """A stray quote makes one cell of all the rows up to the next quote."""
    for title, cells in table.columns.items():
        if not pd.api.types.is_numeric_dtype(cells):
            text = table.text(title)
            many = [
                n for n, cell in enumerate(text) if "\n" in cell and cell.count(separator) >= len(table.columns) - 1
            ]
            table.refuse(np.array(many), lambda _: "a quoted cell holds whole rows", "Check its quotes.")
