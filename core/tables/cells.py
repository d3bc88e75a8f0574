"""Turns cells into numbers or text, in the way that laboratories mean them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from orevista.core.errors import InputError, counted, listing, suggestion, warn
from orevista.core.labels import labels
from orevista.core.tables.roles import check_given
from orevista.core.tables.table import Table

NEGATIVES = ("error", "missing", "detection_limit", "keep")

_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_NOT_ASSAYED = {"ns", "n.s.", "n.a.", "nss", "is", "lnr", "nr", "-", "--", "#value!", "#div/0!", "#ref!"}
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_HUGE = 1e20  # GSLIB and its heirs write 1e21 or 1e31 for missing
CODES = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -99999, -999999)


@dataclass(frozen=True)
class Reading:
    """The user's word on how to read tables."""

    columns: Mapping[str, str] = field(default_factory=dict)
    missing: Collection[str] = ()
    text: Collection[str] = ()
    negatives: str = "keep"
    encoding: str | None = None

    def check(self, tables: Sequence[Table]) -> None:
        """Refuse names that match no column."""
        check_given(self.columns, tables)
        titles = [title for table in tables for title in table.columns]
        for title in self.text:
            if title not in titles:
                raise InputError(f"text names {title!r}, but no table has it. {suggestion(title, titles)}")


def names(table: Table, title: str) -> np.ndarray:
    """A column of hole names, none of them empty."""
    text = labels(table.columns[title].to_numpy(dtype=object))
    if len(empty := np.flatnonzero(text == "")):
        raise InputError(f"{table.where(empty[0])}: {title!r} is empty. Fill it in, or remove the row.")
    return text


def positions(table: Table, title: str, reading: Reading, idle: np.ndarray | None = None) -> np.ndarray:
    """A column of coordinates, depths or angles, which must be plain numbers except in the `idle` rows."""
    values = _parse(table, title)[1]
    if idle is not None:
        values[idle] = 0
    # -99 may be a true coordinate unless the user said that it means missing, and 0 or -1 even then.
    codes = np.intersect1d(_declared_numbers(reading), CODES)
    if len(bad := np.flatnonzero(~(np.abs(values) < _HUGE) | np.isin(values, codes))):
        raise InputError(
            f"{table.where(bad[0])}: {title!r} is {str(table.columns[title][bad[0]])!r}, where a number is needed "
            f"({counted(len(bad), 'such row')}). Fill it in, or remove the row."
        )
    return values


def measurements(table: Table, skipped: Collection[str], reading: Reading) -> dict[str, np.ndarray]:
    """All columns but `skipped`: float64 where they hold numbers, and else text."""
    return {title: _column(table, title, reading) for title in table.columns if title not in skipped}


def _parse(table: Table, title: str) -> tuple[pd.Series, np.ndarray]:
    """The cells as tidy text, and as numbers where they are plain numbers."""
    cells = table.columns[title]
    if pd.api.types.is_numeric_dtype(cells):
        return pd.Series("", index=cells.index), cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
    text = pd.Series(labels(cells.to_numpy(dtype=object)), dtype=object).str.casefold()
    if table.decimal_commas:
        text = text.str.replace(",", ".")
    return text, _numbers(text)


def _numbers(text: pd.Series) -> np.ndarray:
    return text.where(text.str.fullmatch(_NUMBER), "nan").to_numpy(dtype=object).astype(float)


def _declared_numbers(reading: Reading) -> np.ndarray:
    return _numbers(pd.Series([code.casefold() for code in reading.missing], dtype=object))


def _column(table: Table, title: str, reading: Reading) -> np.ndarray:
    text, values = _parse(table, title)
    unread = text[np.isnan(values)]
    unread = unread[~unread.isin(_BLANKS | {code.casefold() for code in reading.missing})]
    absent = unread.isin(_NOT_ASSAYED).to_numpy()
    limits = unread[unread.str.fullmatch(rf"[<>]=? *{_NUMBER}").astype(bool)]
    strange = unread[~absent].drop(limits.index)
    read = np.count_nonzero(~np.isnan(values)) + len(limits)
    if title in reading.text or len(strange) > read:
        with_commas = strange.str.fullmatch(r"-?[0-9.]+,[0-9]+").astype(bool).sum() > len(strange) / 2
        if title not in reading.text and (with_commas or (read >= len(strange) / 10 and strange.nunique() <= 2)):
            cell = str(table.columns[title][strange.index[0]]).strip()
            fix = "write decimal points" if with_commas else f"replace such cells, or declare missing=[{cell!r}]"
            warn(f"{table.name}: read {title!r} as text, since it is mostly like {cell!r}. If it holds grades, {fix}.")
        return labels(table.columns[title].to_numpy(dtype=object))
    if len(strange):
        cell = str(table.columns[title][strange.index[0]]).strip()
        raise InputError(
            f"{table.where(strange.index[0])}: {title!r} is {cell!r}, in a column of numbers "
            f"({counted(len(strange), 'such cell')}). Mend it, declare it with missing=[{cell!r}], "
            f"or read the column as text with text=[{title!r}]."
        )
    below = limits.str.startswith("<").to_numpy(dtype=bool)
    values[np.isin(values, _declared_numbers(reading))] = np.nan
    values[limits.index] = _numbers(limits.str.lstrip("<>= ")) / np.where(below, 2, 1)
    huge = np.abs(values) >= _HUGE
    values[huge] = np.nan
    repairs = {
        f"such as {listing(unread[absent].str.upper().unique(), 3)} as missing": absent.sum(),
        "with '<' as half the limit": below.sum(),
        "with '>' as the limit": (~below).sum(),
        "of 1e20 or more as missing": huge.sum(),
    }
    repairs |= _settle_negatives(table, title, values, reading.negatives)
    if made := [f"{counted(count, 'cell')} {repair}" for repair, count in repairs.items() if count]:
        warn(f"{table.name}, {title!r}: read {'; '.join(made)}.")
    return values


def _settle_negatives(table: Table, title: str, values: np.ndarray, rule: str) -> dict[str, int]:
    """Apply `rule` in place, and count the repairs."""
    negative, coded = np.flatnonzero(values < 0), np.flatnonzero(np.isin(values, CODES))
    if len(coded) and rule != "missing":
        message = (
            f"{table.where(coded[0])}: {title!r} is {values[coded[0]]:g}, which looks like a code for missing "
            f"({counted(len(coded), 'such cell')}). If it is one, declare it with missing=[{values[coded[0]]:g}]."
        )
        if rule != "keep":
            raise InputError(message)
        warn(message)
    if rule == "keep" or not len(negative):
        return {}
    if rule == "error":
        raise InputError(
            f"{table.where(negative[0])}: {title!r} is {values[negative[0]]:g} "
            f'({counted(len(negative), "negative value")}). Say what they mean with negatives="detection_limit", '
            '"missing" or "keep".'
        )
    values[negative] *= np.nan if rule == "missing" else -0.5
    return {f"below zero as {'missing' if rule == 'missing' else 'half the limit'}": len(negative)}
