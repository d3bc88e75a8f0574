"""Top cuts, and the metal that they remove."""

from typing import NamedTuple

import numpy as np


class TopCut(NamedTuple):
    """What a limit did to one variable in one domain."""

    limit: float
    samples: int
    samples_cut: int
    mean_before: float
    mean_after: float
    metal_removed: float  # as a share of the metal before


def top_cut(grades: np.ndarray, weights: np.ndarray, limit: float) -> tuple[np.ndarray, TopCut]:
    """The grades, none above `limit`, and the weighted effect of that."""
    cut = np.minimum(grades, limit)
    measured = ~np.isnan(grades)
    if not measured.any():
        return cut, TopCut(limit, 0, 0, np.nan, np.nan, 0.0)
    before, after = (float(np.average(values[measured], weights=weights[measured])) for values in (grades, cut))
    removed = 1 - after / before if before else 0.0
    return cut, TopCut(limit, int(measured.sum()), int((grades > limit).sum()), before, after, removed)
