"""Finds the header among a table's first rows, which may also hold titles, units and a second row of names."""

import re
from dataclasses import dataclass
from statistics import median

from orevista.core.safeguards.errors import warn
from orevista.core.tables.roles import count_roles

HEAD_ROWS = 300

_NUMBER = re.compile(r"[<>]?=? ?[-+−]?[0-9.,\s']*[0-9][.,]?(?:[ed][-+]?[0-9]+)?", re.IGNORECASE)  # noqa: RUF001
_UNIT = re.compile(
    r"[(\[]?(?:units?|k?m|ft|feet|met(?:er|re|ro)s?|%|pct|wt ?%|pp[mb]|g/?t|gpt|oz/t|opt|[tg]/c?m[3³]|g/cc|kg|t|deg"
    r"|degrees|°|-+)[)\]]?",
    re.IGNORECASE,
)
_UNNAMED = re.compile(r"Unnamed: [0-9]+")


@dataclass(frozen=True)
class Header:
    """What the first rows say."""

    titles: list[str]  # empty where there is none
    units: list[str]
    start: int  # the first row after it, counted from 0


def find_header(name: str, rows: list[list[str]]) -> Header:
    """A table that starts with its data has no titles."""
    width = max(map(len, rows), default=0)
    cells = {n: [_tidy(cell) for cell in row] + [""] * (width - len(row)) for n, row in enumerate(rows)}
    cells = {n: row for n, row in cells.items() if any(row)}
    numbers = {n: sum(bool(_NUMBER.fullmatch(cell)) for cell in row) for n, row in cells.items()}
    filled = {n: sum(map(bool, row)) for n, row in cells.items()}
    order = list(cells)
    usual = max(median([numbers[n] for n in order[len(order) // 2 :]] or [0]), 1)
    data = next((n for n in order if numbers[n] >= 0.6 * usual and not count_roles(cells[n]) >= 2), len(rows))
    named = [n for n in order if count_roles(cells[n]) >= 2 and (n < data or numbers[n] == 0)]
    candidates = named or [n for n in order if n < data]
    if not candidates:
        return Header([""] * width, [""] * width, 0)
    main = max(candidates, key=lambda n: (count_roles(cells[n]) * bool(named), filled[n], -n))

    place, block = order.index(main), [main]
    above = order[place - 1] if place else None
    gaps = [k for k, cell in enumerate(cells[main]) if not cell or _UNIT.fullmatch(cell)]
    if (
        above is not None
        and not numbers[above]
        and 2 * filled[above] >= filled[main]
        and any(cells[above][k] for k in gaps)
    ):
        block.insert(0, above)
    for n in order[place + 1 : place + 3] if any(numbers.values()) else ():
        units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells[n])
        if numbers[n] or not (2 * units >= filled[n] or count_roles(cells[n])):
            break
        block.append(n)
    if skipped := [n for n in order[:place] if n not in block and numbers[n] >= max(usual, 2)]:
        warn(
            f"{name}: took row {main + 1} as the header, and passed over the numbers above it, from row "
            f"{skipped[0] + 1}."
        )
    titles, units_of = [], []
    for k, column in enumerate(zip(*(cells[n] for n in block), strict=True)):
        words = [cell for n, cell in zip(block, column, strict=True) if cell and not _is_unit(cell, n, block, main)]
        titles.append(words[-1] if words else cells[main][k])
        units_of.append(next((cell for cell in column if _UNIT.fullmatch(cell) and cell != titles[-1]), ""))
    return Header(titles, units_of, block[-1] + 1)


def _tidy(cell: str) -> str:
    return "" if _UNNAMED.fullmatch(cell := cell.strip()) else cell


def _is_unit(cell: str, row: int, block: list[int], main: int) -> bool:
    """Below the names, all that is no role's name counts as one."""
    return not count_roles([cell]) if row > main else row != block[0] and bool(_UNIT.fullmatch(cell))
