"""Numbers as they are written in any country: 1234.5, 1,234.5, 1.234,5 and 1 234,5."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?")
_SPACED = re.compile(r"(?<=[0-9])[ \u00a0\u202f'](?=[0-9]{3}(?![0-9]))")


def _either(form: str) -> dict[str, re.Pattern[str]]:
    return {mark: re.compile("[-+]?" + form.format(mark=f"[{mark}]", other=f"[{_OTHER[mark]}]")) for mark in _OTHER}


_DOUBTFUL = _either("[1-9][0-9]{{0,2}}{mark}[0-9]{{3}}")
_DECIMAL = _either("(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{other}[0-9]{{3}})+){mark}[0-9]+(?:e[-+]?[0-9]+)?")
_GROUPED = _either("[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}}){{2,}}")


@dataclass(frozen=True)
class Numbers:
    """Some cells, as far as they are numbers."""

    values: np.ndarray  # NaN for the others
    doubtful: np.ndarray  # such as 1,234, where nothing says what the mark means
    grouped: np.ndarray  # such as 1,234, taken as thousands on the word of other columns alone


def find_decimal(cells: Iterable[str], separator: str) -> str | None:
    """The decimal mark of a table, if its cells tell."""
    distinct = {_SPACED.sub("", cell.lstrip("<>= ").strip().casefold()) for cell in cells}
    if len(sure := _sure_marks(distinct)) == 1:
        return sure.pop()
    seen = {mark for mark in _OTHER if any(map(_DOUBTFUL[mark].fullmatch, distinct))}
    if sure or len(seen) == 2:
        return None
    return "," if seen == {","} and separator == ";" else "." if "," not in seen else None


def read_numbers(cells: np.ndarray, decimal: str | None) -> Numbers:
    """Of different cells in lower case, all from one column."""
    plain = np.array([_PLAIN.fullmatch(cell) is not None for cell in cells], dtype=bool)
    values, doubtful, grouped = np.full(len(cells), np.nan), np.zeros(len(cells), bool), np.zeros(len(cells), bool)
    values[plain] = cells[plain].astype(float)
    rest = np.arange(len(cells)) if decimal == "," else np.flatnonzero(~plain)
    texts = pd.Series([_SPACED.sub("", cell).replace("\u2212", "-") for cell in cells[rest]], rest, dtype=object)
    own = _sure_marks(cells) | _sure_marks(texts) if any("," in cell or "." in cell for cell in texts) else set()
    for n, cell in texts.items():
        mark = next((mark for mark in _OTHER if _DOUBTFUL[mark].fullmatch(cell)), None)
        if mark is None:
            mark = next((m for m in _OTHER if _DECIMAL[m].fullmatch(cell) or _GROUPED[_OTHER[m]].fullmatch(cell)), "")
        elif mark not in own and (own or decimal == _OTHER[mark]):
            mark, grouped[n] = _OTHER[mark], not own
        elif mark not in own and decimal is None and mark == ",":
            doubtful[n] = True
            continue
        cell = cell.replace(_OTHER[mark], "").replace(",", ".") if mark else cell
        values[n] = float(cell) if _PLAIN.fullmatch(cell) else np.nan
    return Numbers(values, doubtful, grouped)


def _sure_marks(cells: Iterable[str]) -> set[str]:
    """Those that are shown to be decimal marks."""
    return {
        mark
        for mark in _OTHER
        if any(
            (mark in cell and _DECIMAL[mark].fullmatch(cell) and not _DOUBTFUL[mark].fullmatch(cell))
            or (_OTHER[mark] in cell and _GROUPED[_OTHER[mark]].fullmatch(cell))
            for cell in cells
        )
    }
