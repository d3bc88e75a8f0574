"""Domains and holes are named by numbers or by text. Both compare as text, and "" is no name."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd


def as_label(value: object) -> str:
    """One name as text, such that 1, 1.0, True and "1" agree."""
    if isinstance(value, str):
        return value.strip()
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def as_labels(values: np.ndarray | pd.Series) -> np.ndarray:
    """`as_label` of every value."""
    codes, distinct = pd.factorize(values)
    return np.array([*map(as_label, distinct.tolist()), ""], dtype=object)[codes]  # NaN has the code -1


def rows_by_label(names: np.ndarray) -> dict[str, np.ndarray]:
    """The rows that carry each name, in the order of the names. Rows with no name are left out."""
    codes, distinct = pd.factorize(names, sort=True)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {name: members for name, members in zip(distinct, rows, strict=False) if name}


def in_natural_order(names: Iterable[str]) -> list[str]:
    """So that "year 2" comes before "year 10"."""
    return sorted(
        names, key=lambda name: [int(part) if n % 2 else part for n, part in enumerate(re.split("([0-9]+)", name))]
    )


def label_codes(names: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A number from 0 for each name, or -1 for none, and the names in that order."""
    words = sorted(set(names.tolist()) - {""})
    return pd.Index(words, dtype=object).get_indexer(names), words
