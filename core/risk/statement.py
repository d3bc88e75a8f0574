"""The table of a resource statement."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from orevista.core.risk.classification import CLASSES, UNCLASSIFIED
from orevista.core.risk.grade_tonnage import percentile_cases
from orevista.core.risk.plan_totals import plan_totals

ROWS = {
    "Measured": CLASSES[:1],
    "Indicated": CLASSES[1:2],
    "Measured + Indicated": CLASSES[:2],
    "Inferred": CLASSES[2:],
}
"""The classes in each row. The reporting codes do not let inferred resources be added to the others."""
UNCLASSIFIED_ROWS = {"Not classified": (UNCLASSIFIED,)}

_DIGITS = 3
_NEIGHBOURING_CUTOFFS = (0.75, 1.25)  # as multiples of the stated one


def with_neighbours(cutoff: float) -> list[float]:
    """The cut-off, and a round one on either side of it."""
    return sorted({cutoff, *(float(f"{cutoff * factor:.2g}") for factor in _NEIGHBOURING_CUTOFFS)})


def statement(curves: pd.DataFrame, rows: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """The mean and percentiles of each figure, rounded, from grade-tonnage curves whose `group` is the class."""
    keys = curves[["group", "realization", "cutoff"]]
    figures = curves.filter(regex="^tonnes$|_grade$|_metal$")
    tables = []
    for title, classes in rows.items():
        in_classes = figures.where(curves["group"].isin(classes), 0)  # so that a class with no blocks has rows too
        tables.append(_rows(title, plan_totals(pd.concat([keys, in_classes], axis=1))))
    return pd.concat(tables).sort_values("cutoff", kind="stable", ignore_index=True)


def _rows(title: str, figures: pd.DataFrame) -> pd.DataFrame:
    """One row for each cut-off. A single model has no percentiles."""
    cases = percentile_cases(figures, ["cutoff"]).set_index(["case", "cutoff"])
    spread = 1 if figures["realization"].nunique() > 1 else np.nan
    percentiles = [spread * cases.loc[case].add_suffix(f"_{case.lower()}") for case in ("P10", "P50", "P90")]
    rounded = np.vectorize(lambda value: float(f"{value:.{_DIGITS}g}"))
    table = pd.concat([cases.loc["mean"], *percentiles], axis=1).apply(rounded).reset_index()
    table.insert(0, "class", title)
    return table
