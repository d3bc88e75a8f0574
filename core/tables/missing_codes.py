"""Numbers that stand for something else: codes for a missing value, and negated detection limits."""

import numpy as np
from numpy.typing import ArrayLike

from orevista.core.safeguards.errors import counted, warn
from orevista.core.tables.table import Table

MISSING_CODES = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -99999, -999999)
NEGATIVE_CODE_THRESHOLD = -50
"""In a column that has real values below this, a code such as -99 may be a real value too."""
HUGE = 1e20
"""GSLIB and its heirs write 1e21 or 1e31 for missing."""

_MAX_DISTINCT_CODES = 5  # a column with more different negative values has real ones
_SMALLEST_CODE = 9  # a lone whole number is taken for a code from -9 down
_MAX_LIMIT_IN_MEDIANS = 10


def matches_code(values: np.ndarray, codes: ArrayLike) -> np.ndarray:
    """Which values equal one of the codes, even if they have been through float32."""
    if not np.size(codes):
        return np.zeros_like(values, dtype=bool)
    with np.errstate(over="ignore"):
        rounded_codes = np.asarray(codes, dtype=np.float32)
        matches = np.isin(values, np.append(codes, rounded_codes))
        return matches | ((values < 0) & np.isin(values.astype(np.float32), rounded_codes))


def resolve_codes_and_negatives(table: Table, title: str, values: np.ndarray, rule: str) -> dict[str, int]:
    """Blank the usual codes, and treat negative values as `rule` says, in place. Returns the counts by wording."""
    huge = np.abs(values) >= HUGE
    coded = matches_code(values, MISSING_CODES)
    if rule == "keep" and (values[~coded & ~huge] < NEGATIVE_CODE_THRESHOLD).any():
        coded[:] = False
    if rule == "detection_limit":
        coded |= _are_impossible_limits(np.where(huge, np.nan, values))
    codes = ", ".join(f"{code:g}" for code in np.unique(values[coded])[::-1][:_MAX_DISTINCT_CODES])
    counts = {"of 1e20 or more as missing": int(huge.sum()), f"of {codes} or a like code as missing": int(coded.sum())}
    values[huge | coded] = np.nan

    negative_rows = np.flatnonzero(values < 0)
    if rule == "keep":
        warn_of_undeclared_codes(table, title, values)
    elif rule == "error":
        fix = 'Say what negative values mean, with negatives="detection_limit", "missing" or "keep".'
        table.refuse(negative_rows, lambda n: f"{title!r} is {values[n]:g}", fix)
    elif rule == "missing":
        values[negative_rows] = np.nan
        counts["below zero as missing"] = len(negative_rows)
    elif len(negative_rows):
        counts[f"below zero as half the limit, down to {values[negative_rows].min():g}"] = len(negative_rows)
        values[negative_rows] *= -0.5
    return counts


def warn_of_undeclared_codes(table: Table, title: str, values: np.ndarray) -> None:
    """Warn of a usual code, and of a negative value that recurs or is a large whole number among positive grades."""
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    is_suspect = matches_code(negatives, MISSING_CODES)
    if 0 < len(negatives) <= _MAX_DISTINCT_CODES and len(np.unique(values[values > 0])) >= len(negatives):
        is_suspect |= (counts > 1) | _look_like_codes(negatives)
    rows = np.flatnonzero(np.isin(values, negatives[is_suspect]))
    if len(rows):
        codes = ", ".join(f"{code:g}" for code in negatives[is_suspect])
        warn(
            f"{table.describe_row(rows[0])}: {title!r} is {values[rows[0]]:g}, which looks like a code for missing "
            f"({counted(len(rows), 'such cell')}). If it is one, declare it with missing=[{codes}]. If it is a "
            'detection limit, say negatives="detection_limit".'
        )


def _look_like_codes(values: np.ndarray) -> np.ndarray:
    return (values <= -_SMALLEST_CODE) & (values == np.round(values))


def _are_impossible_limits(values: np.ndarray) -> np.ndarray:
    """Which negative values, read as detection limits, would be far above the real grades."""
    grades = values[values > 0]
    if not len(grades):
        return values < 2 * NEGATIVE_CODE_THRESHOLD
    signs = [-values / 2 > grades.max(), -values > _MAX_LIMIT_IN_MEDIANS * np.median(grades), _look_like_codes(values)]
    return np.sum(signs, axis=0) >= 2  # any one of them may be true of an old, coarse assay method
