"""Turns cells into numbers or text, in the way that laboratories mean them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from orevista.core.data.labels import as_label
from orevista.core.safeguards.errors import counted, listing, warn
from orevista.core.tables.numbers import read_numbers
from orevista.core.tables.table import ReadOptions, Table

_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_NOT_ASSAYED = {"ns", "n.s.", "n.a.", "nss", "is", "lnr", "nr", "missing", "-", "--", "\u2013", "\u2014", "s/m", "s/d"}
_SPREADSHEET_ERROR = re.compile(r"#[^\W\d_¡¿][^!?]*[!?]|#[¡¿].*|#n/?[a-z]")
_NAMING = re.compile(
    r"(?<![a-z])(?:id|no|number|code|serial|name|zon[ae]|domain|dominio|rock|lith\w*)(?![a-z])|sampleid|sample$|muestra|amostra"
)
_HUGE = 1e20  # GSLIB and its heirs write 1e21 or 1e31 for missing
_FAR_BELOW = -50
MISSING_CODES = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -99999, -999999)


@dataclass(frozen=True)
class _Cells:
    """A column. Where it was not all numbers, `words` has its different cells, and `word_of` which is in each row."""

    values: np.ndarray
    words: np.ndarray
    word_of: np.ndarray
    signs: np.ndarray  # of the words: "<", ">" or ""

    def rows(self, of_words: Sequence[bool] | np.ndarray) -> np.ndarray:
        """Where the words with this mark are, among the cells that are not numbers."""
        return np.flatnonzero(np.append(of_words, False).astype(bool)[self.word_of] & np.isnan(self.values))

    def signed(self, sign: str) -> np.ndarray:
        return np.append(self.signs == sign, False)[self.word_of] & ~np.isnan(self.values)


def with_holes(table: Table, title: str) -> Table:
    """The table, which now names the hole of a row in what it refuses."""
    return replace(table, holes=table.text(title))


def positions(
    table: Table, titles: Sequence[str], reading: ReadOptions, idle: dict[str, np.ndarray] | None = None
) -> tuple[Table, np.ndarray]:
    """The rows that have a place, and their coordinates, depths or angles. `idle` cells may hold anything.

    A row with none of them is left out, since it is a standard, a blank or a total.
    """
    columns = [_parse(table, title, reading) for title in titles]
    values = np.column_stack([np.where(own.signed("<") | own.signed(">"), np.nan, own.values) for own in columns])
    # -99 may be a true coordinate unless the user said that it means missing, and 0 or -1 even then.
    bad = ~(np.abs(values) < _HUGE) | _among(values, np.intersect1d(_declared_numbers(reading), MISSING_CODES))
    placeless = np.isnan(values).all(axis=1) & ~np.isnan(values).all()
    table.refuse(np.flatnonzero(placeless), lambda _: f"there is no {listing(titles)}", "", drop=True)
    fix, drop = 'Fill it in, or leave such rows out with bad_rows="drop".', reading.bad_rows == "drop"
    for k, title in enumerate(titles):
        if idle and title in idle:
            values[idle[title], k], bad[idle[title], k] = 0, False
        table.refuse(
            np.flatnonzero(bad[:, k] & ~placeless & ~bad[:, :k].any(axis=1)),
            lambda n, title=title: f"{title!r} is {table.cell(title, n)!r}, where a number is needed",  # type: ignore[misc]
            fix,
            drop,
        )
    kept = ~bad.any(axis=1) & ~placeless
    if table.holes is not None:
        table.refuse(np.flatnonzero(kept & (table.holes == "")), lambda _: "the hole's name is empty", fix, drop)
        kept &= table.holes != ""
    return table.take(kept), values[kept]


def warn_of_strays(table: Table, xyz: np.ndarray) -> None:
    """Zeros or codes may stand in for coordinates that nobody knew."""
    distances = np.abs(xyz - np.median(xyz, axis=0))
    usual = np.quantile(distances, 0.8, axis=0)
    strays = (distances > 100 * usual.max()).any(axis=1) | (
        _among(xyz, MISSING_CODES[3:]) & (distances > 3 * usual)
    ).any(axis=1)
    if len(xyz) >= 5 and usual.any() and strays.any():
        warn(
            f"{table.where(int(strays.argmax()))}: {tuple(xyz[strays.argmax()].tolist())} is far from the rest "
            f"({counted(strays.sum(), 'such row')}). If it stands for an unknown place, remove the row."
        )


def plain_numbers(table: Table, title: str, reading: ReadOptions) -> np.ndarray:
    """NaN where a cell is no number."""
    return _parse(table, title, reading).values


def measurements(table: Table, skipped: Collection[str], reading: ReadOptions) -> dict[str, np.ndarray]:
    """All columns but `skipped`: float64 where they hold numbers, and else text."""
    return {title: _column(table, title, reading) for title in table.columns if title not in skipped}


def _parse(table: Table, title: str, reading: ReadOptions) -> _Cells:
    cells, none = table.columns[title], np.zeros(0, dtype=object)
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_complex_dtype(cells):
        return _Cells(cells.to_numpy(dtype=float, na_value=np.nan, copy=True), none, np.full(len(cells), -1), none)
    word_of, distinct = pd.factorize(cells)
    words = np.array([as_label(cell).casefold() for cell in distinct.tolist()], dtype=object)
    signs = np.array([{"≤": "<", "≥": ">"}.get(word[:1], word[:1]) * (word[:1] in "<>≤≥") for word in words], object)
    bare = np.array([word[1:].lstrip("= ") if sign else word for word, sign in zip(words, signs, strict=True)], object)
    numbers = read_numbers(bare, table.decimal)
    own = np.array([isinstance(cell, int | float) for cell in distinct.tolist()], dtype=bool)  # a workbook's numbers
    numbers.values[own] = words[own].astype(float)
    doubtful, grouped = (
        np.flatnonzero(np.append(each & ~own, False)[word_of]) for each in (numbers.doubtful, numbers.grouped)
    )
    table.refuse(
        doubtful,
        lambda n: f"{title!r} is {table.cell(title, n)!r}, whose comma may mark decimals or thousands",
        'Say decimal="," or decimal=".".',
    )
    if len(grouped) and not reading.decimal:
        warn(
            f"{table.name}, {title!r}: read {counted(len(grouped), 'cell')} such as {table.cell(title, grouped[0])!r} "
            "as thousands, since other columns have the other decimal mark."
        )
    return _Cells(np.append(numbers.values, np.nan)[word_of], words, word_of, signs)


def _among(values: np.ndarray, codes: ArrayLike) -> np.ndarray:
    """Also where a code has been through float32."""
    with np.errstate(over="ignore"):
        return np.isin(values, np.append(codes, np.asarray(codes, dtype=np.float32))) | (
            (values < 0) & np.isin(values.astype(np.float32), np.asarray(codes, dtype=np.float32))
        )


def _declared_numbers(reading: ReadOptions) -> np.ndarray:
    return read_numbers(np.array([code.casefold() for code in reading.missing], dtype=object), ".").values


def _column(table: Table, title: str, reading: ReadOptions) -> np.ndarray:
    if title in reading.text or title in table.texts:
        return table.text(title)
    cells, blanks = _parse(table, title, reading), _BLANKS | {code.casefold() for code in reading.missing}
    lacking = np.array([word in _NOT_ASSAYED or bool(_SPREADSHEET_ERROR.fullmatch(word)) for word in cells.words], bool)
    blank = np.array([word in blanks for word in cells.words], dtype=bool)
    values, absent, strange = cells.values, cells.rows(lacking & ~blank), cells.rows(~lacking & ~blank)
    read = np.count_nonzero(~np.isnan(values))
    if _NAMING.search(title.casefold()) and not len(strange) and not len(absent):  # 01 is not 1, nor 1.10 1.1
        text = table.text(title)
        if len(pd.unique(text[~np.isnan(values)])) > len(pd.unique(values[~np.isnan(values)])):
            return text
    if len(strange) > read or (len(strange) and _NAMING.search(title.casefold())):
        if read >= len(strange) / 10 and len(set(cells.word_of[strange])) <= 2 and not _NAMING.search(title.casefold()):
            cell = table.cell(title, strange[0])
            warn(
                f"{table.name}: read {title!r} as text, since it is mostly like {cell!r}. If it holds grades, replace "
                f"such cells, or declare missing=[{cell!r}]."
            )
        return table.text(title)
    table.refuse(
        strange,
        lambda n: f"{title!r} is {table.cell(title, n)!r}, in a column of numbers",
        f"Mend it, declare it with missing=[{table.cell(title, strange[0]) if len(strange) else ''!r}], "
        f"or read the column as text with text=[{title!r}].",
    )
    below, above = cells.signed("<"), cells.signed(">")
    values[_among(values, _declared_numbers(reading)) & ~below & ~above] = np.nan
    values[below] /= 2
    huge, coded = np.abs(values) >= _HUGE, _among(values, MISSING_CODES)
    if (values[~coded & ~huge] < _FAR_BELOW).any():
        coded[:] = False  # among such values it may be a true one
    repairs = {
        f"such as {listing(dict.fromkeys(table.cell(title, n) for n in absent[:50]), 3)} as missing": len(absent),
        "with '<' as half the limit": below.sum(),
        "with '>' as the limit": above.sum(),
        "of 1e20 or more as missing": huge.sum(),
        f"of {values[coded.argmax()]:g} or a like code as missing": coded.sum(),
    }
    values[huge | coded] = np.nan
    repairs |= _settle_negatives(table, title, values, reading.negatives)
    if made := [f"{counted(count, 'cell')} {repair}" for repair, count in repairs.items() if count]:
        warn(f"{table.name}, {title!r}: read {'; '.join(made)}.")
    return values


def _settle_negatives(table: Table, title: str, values: np.ndarray, rule: str) -> dict[str, int]:
    """Apply `rule` in place, and count the repairs."""
    if not len(negative := np.flatnonzero(values < 0)):
        return {}
    if rule == "keep":
        alike = len(negative) > 2 and not np.ptp(values[negative]) and values[negative[0]] <= -1 and (values > 0).any()
        if len(coded := negative if alike else np.flatnonzero(_among(values, MISSING_CODES))):
            lowest = values[coded[0]]
            warn(
                f"{table.where(coded[0])}: {title!r} is {lowest:g}, which looks like a code for missing "
                f"({counted(len(coded), 'such cell')}). If it is one, declare it with missing=[{lowest:g}]."
            )
        return {}
    if rule == "error":
        fix = 'Say what negative values mean, with negatives="detection_limit", "missing" or "keep".'
        table.refuse(negative, lambda n: f"{title!r} is {values[n]:g}", fix)
        return {}
    values[negative] *= np.nan if rule == "missing" else -0.5
    return {f"below zero as {'missing' if rule == 'missing' else 'half the limit'}": len(negative)}
