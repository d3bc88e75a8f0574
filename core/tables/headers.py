"""Finds the header among a table's first rows, which may also hold captions, units and a second row of titles."""

import re
from dataclasses import dataclass
from statistics import median

from orevista.core.safeguards.errors import warn
from orevista.core.tables.roles import count_roles

HEAD_ROWS = 300
"""How many rows are searched for the header."""

# Such as 12, -1.5e3, <0.02 and 1 234,5.
_NUMBER = re.compile(r"[<>]?=? ?[-+−]?[0-9.,\s']*[0-9][.,]?(?:[ed][-+]?[0-9]+)?", re.IGNORECASE)  # noqa: RUF001
_UNIT = re.compile(
    r"[(\[]?(?:units?|k?m|ft|feet|met(?:er|re|ro)s?|%|pct|wt ?%|pp[mb]|g/?t|gpt|oz/t|opt|[tg]/c?m[3³]|g/cc|kg|t|deg"
    r"|degrees|°|-+)[)\]]?",
    re.IGNORECASE,
)
_PANDAS_PLACEHOLDER = re.compile(r"Unnamed: [0-9]+")

_MIN_SHARE_OF_NUMBERS = 0.6  # a row with this share of a typical row's numbers is data
_MIN_ROLES = 2  # a row that names this many roles, such as hole and depth, is one of titles
_MAX_EXTRA_HEADER_ROWS = 2  # a second row of titles, and a row of units


@dataclass(frozen=True)
class Header:
    """Each column's title and unit, or "" where it has none, and where the data start."""

    titles: list[str]
    units: list[str]
    first_data_row: int  # counted from 0


class _Row:
    """One of the first rows, padded to `width` cells, with counts of what it holds."""

    def __init__(self, index: int, cells: list[str], width: int) -> None:
        self.index = index
        self.cells = [_tidy(cell) for cell in cells] + [""] * (width - len(cells))
        self.filled_count = sum(map(bool, self.cells))
        self.number_count = sum(bool(_NUMBER.fullmatch(cell)) for cell in self.cells)
        self.role_count = count_roles(self.cells)


def find_header(name: str, first_rows: list[list[str]]) -> Header:
    """Find the header of the table called `name`. One that starts with its data gets empty titles."""
    width = max(map(len, first_rows), default=0)
    rows = [_Row(index, cells, width) for index, cells in enumerate(first_rows)]
    rows = [row for row in rows if row.filled_count]
    lower_half = rows[len(rows) // 2 :]  # which is data, whatever stands above
    number_counts = [row.number_count for row in lower_half] or [0]
    typical_number_count = max(median(number_counts), 1)

    main = _main_title_row(rows, typical_number_count)
    if main is None:
        return Header([""] * width, [""] * width, 0)
    position = rows.index(main)
    header_rows = [main]
    if position and _completes_titles(rows[position - 1], main):
        header_rows.insert(0, rows[position - 1])
    if any(row.number_count for row in rows):  # in a table of text alone, data cannot be told from more titles
        for row in rows[position + 1 : position + 1 + _MAX_EXTRA_HEADER_ROWS]:
            if not _continues_header(row):
                break
            header_rows.append(row)

    min_number_count = max(typical_number_count, 2)  # a lone number may be a date or a page number
    skipped_data = [row for row in rows[:position] if row.number_count >= min_number_count]
    if skipped_data:
        warn(
            f"{name}: took row {main.index + 1} as the header, and passed over the numbers above it, from row "
            f"{skipped_data[0].index + 1}."
        )
    titles = [_column_title(column, header_rows, main) for column in range(width)]
    units = [_column_unit(column, header_rows, title) for column, title in enumerate(titles)]
    return Header(titles, units, header_rows[-1].index + 1)


def _tidy(cell: str) -> str:
    cell = cell.strip()
    return "" if _PANDAS_PLACEHOLDER.fullmatch(cell) else cell


def _main_title_row(rows: list[_Row], typical_number_count: float) -> _Row | None:
    """The row that names the most roles, or else the fullest one above the data. The earlier wins a tie."""
    data_rows = (
        row
        for row in rows
        if row.number_count >= _MIN_SHARE_OF_NUMBERS * typical_number_count and row.role_count < _MIN_ROLES
    )
    data_start = next((row.index for row in data_rows), float("inf"))
    role_rows = [
        row for row in rows if row.role_count >= _MIN_ROLES and (row.index < data_start or row.number_count == 0)
    ]
    if role_rows:
        return max(role_rows, key=lambda row: (row.role_count, row.filled_count))
    return max((row for row in rows if row.index < data_start), key=lambda row: row.filled_count, default=None)


def _completes_titles(above: _Row, main: _Row) -> bool:
    """Whether the row above is at least half as full as the main one, and names columns that this leaves untitled."""
    if above.number_count or 2 * above.filled_count < main.filled_count:
        return False
    untitled = [column for column, cell in enumerate(main.cells) if not cell or _UNIT.fullmatch(cell)]
    return any(above.cells[column] for column in untitled)


def _continues_header(row: _Row) -> bool:
    """Whether a row below the main one has no numbers, and either names a role or is at least half units."""
    unit_count = sum(bool(_UNIT.fullmatch(cell)) for cell in row.cells)
    return not row.number_count and (2 * unit_count >= row.filled_count or row.role_count > 0)


def _column_title(column: int, header_rows: list[_Row], main: _Row) -> str:
    """The lowest of a column's header cells that is a title, and not a unit or a remark."""
    for row in reversed(header_rows):
        cell = row.cells[column]
        if row.index > main.index:
            is_title = count_roles([cell]) > 0
        else:
            is_title = row is header_rows[0] or not _UNIT.fullmatch(cell)
        if cell and is_title:
            return cell
    return main.cells[column]


def _column_unit(column: int, header_rows: list[_Row], title: str) -> str:
    """The highest of a column's header cells that is a unit, or "" if none is."""
    cells = (row.cells[column] for row in header_rows)
    return next((cell for cell in cells if _UNIT.fullmatch(cell) and cell != title), "")
