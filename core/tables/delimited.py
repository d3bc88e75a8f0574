"""Delimited text: its separator and header are found in the first rows, and pandas parses the body."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.runtime.parallel import in_parallel
from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError
from orevista.core.tables.headers import HEAD_ROWS, Header, find_header
from orevista.core.tables.numbers import find_decimal
from orevista.core.tables.table import ReadOptions, Table

WHITESPACE = " "
"""The separator that stands for any run of spaces and tabs."""
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)  # the earlier wins a tie
_HEAD_CHARACTERS = 2_000_000  # searched for the separator and the header
_HEAD_LINES = 10 * HEAD_ROWS  # a quoted cell may span lines
_BYTES_PER_PART = 2_000_000
_PRECISION_CHARACTERS = 100_000  # searched for long numbers

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*\n')  # Excel's way to state the separator
_FORMULA_GUARD = re.compile(r"'\s*[-=+@]")
_LONG_NUMBER = re.compile(r"[0-9.]{16}|[0-9][eE]")  # pandas' fast parser may get its last bit wrong
_OTHER_SEPARATOR = re.compile(r"[;|]|(?<![0-9]),|,(?![0-9])|,\S*,")  # anything but one comma between digits

_PANDAS_VERSION = tuple(int(number) for number in pd.__version__.split(".")[:2])
# Before 3.1, pandas rounds the last digit of a long number unless it is asked not to.
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS_VERSION < (3, 1) else {}


def read_delimited(name: str, text: str, options: ReadOptions) -> Table:
    """Read a table from text whose lines end in a line feed."""
    if not text or text.isspace():
        raise InputError(f"{name} is empty. It needs a header line and rows below it.")
    head = text if len(text) < _HEAD_CHARACTERS else text[:_HEAD_CHARACTERS].rpartition("\n")[0]
    if stated := _SEPARATOR_LINE.match(head):
        separator = stated[1]
        blank_lines = "\n" * stated[0].count("\n")  # so that rows keep their numbers
        text = text.replace(stated[0], blank_lines, 1)
        head = head.replace(stated[0], blank_lines, 1)
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _separator_score(head, candidate))

    rows, end_lines = _first_rows(head, separator)
    width = max(map(len, rows), default=0)
    if width > limits.MAX_COLUMNS or not any(map(any, rows)):
        raise InputError(
            f"{name} has {width:,} columns, past the limit, or a quote that never ends. Check its line ends."
        )
    header = find_header(name, rows)
    data_cells = (cell for row in rows[header.first_data_row :] for cell in row)
    decimal = options.decimal or find_decimal(data_cells, separator)
    header_lines = end_lines[header.first_data_row - 1] if header.first_data_row else 0

    table = read_rows(name, _skip_lines(text, header_lines), separator, header, decimal)
    if "'" in text and _FORMULA_GUARD.search(text):  # the first test is much the faster
        return _without_formula_guards(table)
    return table


def read_rows(name: str, body: str, separator: str, header: Header, decimal: str | None) -> Table:
    """Read a table from `body`, the text below its header."""
    content = body.encode(errors="replace")
    width = len(header.titles)

    def parse(**csv_options: Any) -> pd.DataFrame:
        frame = _parse_in_parts(
            partial(_parse_csv, name, separator, width, header.first_data_row), content, csv_options
        )
        return frame.set_axis(frame.index + header.first_data_row + 1)

    if decimal == ",":
        frame = parse(dtype=object)
    else:
        has_long_numbers = _LONG_NUMBER.search(body, 0, _PRECISION_CHARACTERS)
        frame = parse(**_EXACT_FLOATS) if has_long_numbers else parse()
    table = Table.from_frame(name, frame, header.titles + [""] * (frame.shape[1] - width))

    ragged = _refuse_ragged_rows(table, frame, header, separator)
    if '"' in body and len(frame) < body.count("\n"):
        _refuse_swallowed_rows(table, separator)
    units = {title: header.units[cells.name] for title, cells in table.columns.items() if cells.name < width}
    return replace(
        table,
        decimal=decimal,
        units={title: unit for title, unit in units.items() if unit},
        reread_as_text=lambda title: parse(dtype=object)[table.columns[title].name],
    ).take(~ragged)


def _first_rows(head: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The cells of the first rows, and the number of the line on which each row ends."""
    lines = islice(io.StringIO(head), _HEAD_LINES)
    spaced_lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(spaced_lines if separator == WHITESPACE else lines, delimiter=separator, skipinitialspace=True)
    rows = []
    end_lines = []
    with suppress(csv.Error):
        for row in islice(reader, HEAD_ROWS):
            rows.append(row)
            end_lines.append(reader.line_num)
    return rows, end_lines


def _separator_score(head: str, separator: str) -> int:
    """How many of the first rows a separator cuts into the commonest number of cells."""
    rows, _ = _first_rows(head, separator)
    lower_half = rows[len(rows) // 2 :]
    if separator == WHITESPACE and any(_OTHER_SEPARATOR.search(cell) for row in lower_half for cell in row):
        return 0
    rows_by_width = Counter(len(row) for row in rows if len(row) > 1)
    score = max(rows_by_width.values(), default=0)
    # Tabs in most rows win outright: taken as whitespace, an empty cell or a name of two words would shift a row.
    if separator == "\t" and sum(rows_by_width.values()) > len(rows) / 2:
        score += len(rows)
    return score


def _skip_lines(text: str, count: int) -> str:
    """The text after its first `count` lines."""
    parts = text.split("\n", count)
    return parts[count] if len(parts) > count else ""


def _parse_in_parts(
    parse: Callable[[bytes, dict[str, Any]], pd.DataFrame], content: bytes, csv_options: dict[str, Any]
) -> pd.DataFrame:
    """Parse a large table on several threads, unless a quoted cell could span two parts."""
    if len(content) < 2 * _BYTES_PER_PART or b'"' in content:
        return parse(content, csv_options)
    cuts = {content.rfind(b"\n", 0, end) + 1 for end in range(_BYTES_PER_PART, len(content), _BYTES_PER_PART)}
    parts = list(pairwise(sorted({0, *cuts, len(content)})))

    def parse_all(options: dict[str, Any]) -> list[pd.DataFrame]:
        return in_parallel(lambda part: parse(content[part[0] : part[1]], options), parts, "Reading")

    frames = parse_all(csv_options)
    if len({frame.shape[1] for frame in frames}) > 1:
        return parse(content, csv_options)
    kinds = {
        column: {pd.api.types.infer_dtype(frame[column]) for frame in frames if frame[column].notna().any()}
        for column in frames[0]
    }
    # A column that has numbers in one part and words in another is text throughout.
    if mixed := {column: object for column, own in kinds.items() if len(own) > 1 and own != {"integer", "floating"}}:
        frames = parse_all(csv_options | {"dtype": mixed})
    return pd.concat(frames, ignore_index=True)


def _parse_csv(
    name: str, separator: str, width: int, first_data_row: int, content: bytes, csv_options: dict[str, Any]
) -> pd.DataFrame:
    """Parse with pandas under a dummy header of `width` cells, which is widened until the longest row fits."""
    while width <= limits.MAX_COLUMNS:
        column_count = max(width, 2)
        dummy_header = separator.join(['""'] * column_count).encode() + b"\n"
        try:
            frame = pd.read_csv(
                io.BytesIO(dummy_header + content),
                sep=r"\s+" if separator == WHITESPACE else separator,
                header=0,
                names=range(column_count),
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                **csv_options,
            )
            _check_no_implied_index(frame)
            return frame
        except (ValueError, OverflowError) as error:
            longer_row = re.search(r"saw (\d+)", str(error))
            if not longer_row:
                row = re.search(r"row (\d+)", str(error))
                where = f", from row {int(row[1]) + first_data_row}" if row else ""
                raise InputError(f"{name}{where}: the cells cannot be told apart. Check its quotes.") from None
            width = max(int(longer_row[1]), 2 * width)
    raise InputError(f"{name} has over {limits.MAX_COLUMNS:,} columns, which is the limit. Check its line ends.")


def _check_no_implied_index(frame: pd.DataFrame) -> None:
    """Fail for a long first row as pandas does for a later one. It takes the first row's spare cells for an index."""
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.start or frame.index.step != 1:
        raise ValueError(f"saw {frame.shape[1] + frame.index.nlevels}")


def _refuse_ragged_rows(table: Table, frame: pd.DataFrame, header: Header, separator: str) -> np.ndarray:
    """Refuse the rows that have too many or too few cells for the header, and return their mask."""
    titled_width = max((k + 1 for k, title in enumerate(header.titles) if title), default=len(header.titles))
    filled = frame.iloc[:, titled_width - 1 :].notna().loc[table.rows].to_numpy()  # from the last titled column on
    has_untitled_columns = list(table.columns.values())[-1].name >= titled_width
    ragged = filled[:, 1:].any(axis=1) & has_untitled_columns
    # Some programs leave off empty cells at the end, but between spaces a short row is ambiguous.
    if separator == WHITESPACE:
        ragged |= ~filled[:, 0]
    table.refuse(
        np.flatnonzero(ragged),
        lambda n: f"it has {frame.loc[table.rows[n]].last_valid_index() + 1} cells, and the header has {titled_width}",
        "Give every column a name, and put a cell that holds the separator in quotes.",
    )
    return ragged


def _refuse_swallowed_rows(table: Table, separator: str) -> None:
    """Refuse cells that hold whole rows: a stray quote makes one cell of everything up to the next quote."""
    separators_per_row = len(table.columns) - 1
    for title, cells in table.columns.items():
        if pd.api.types.is_numeric_dtype(cells):
            continue
        positions = [
            n
            for n, cell in enumerate(table.text(title))
            if "\n" in cell and cell.count(separator) >= separators_per_row
        ]
        table.refuse(np.array(positions), lambda _: "a quoted cell holds whole rows", "Check its quotes.")


def _without_formula_guards(table: Table) -> Table:
    """The table without the leading apostrophes that keep a spreadsheet from running text as a formula."""

    def unguarded(cell: Any) -> Any:
        return cell[1:] if isinstance(cell, str) and _FORMULA_GUARD.match(cell) else cell

    columns = {
        unguarded(title): cells.map(unguarded) if cells.dtype.kind == "O" else cells
        for title, cells in table.columns.items()
    }
    if columns.keys() != table.columns.keys():  # rereading knows only the old titles
        return replace(table, columns=columns, reread_as_text=None)
    return replace(table, columns=columns)
