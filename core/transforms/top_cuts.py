"""Top cuts, and the metal that they remove."""

from typing import NamedTuple

import numpy as np


class TopCut(NamedTuple):
    """The effect of a top cut on one variable in one domain."""

    limit: float
    samples: int
    samples_cut: int
    mean_before: float
    mean_after: float
    metal_removed: float  # as a share of the metal before


def top_cut(grades: np.ndarray, weights: np.ndarray, limit: float) -> tuple[np.ndarray, TopCut]:
    """The grades capped at `limit`, and the effect of that on their weighted mean."""
    capped = np.minimum(grades, limit)
    measured = ~np.isnan(grades)
    if not measured.any():
        return capped, TopCut(limit, samples=0, samples_cut=0, mean_before=np.nan, mean_after=np.nan, metal_removed=0.0)
    mean_before = float(np.average(grades[measured], weights=weights[measured]))
    mean_after = float(np.average(capped[measured], weights=weights[measured]))
    return capped, TopCut(
        limit,
        samples=int(measured.sum()),
        samples_cut=int((grades > limit).sum()),
        mean_before=mean_before,
        mean_after=mean_after,
        metal_removed=1 - mean_after / mean_before if mean_before else 0.0,
    )
