"""The local proportions of the rock types: a Gaussian moving average, whose widths are chosen by leaving holes out."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

# The candidates, as standard deviations. Narrower windows would take over what the fields are there to simulate.
_PLAN_WIDTHS = (3.0, 6.0, np.inf)  # in hole spacings
_HEIGHT_RATIOS = (1 / 2, 1 / 6, 1 / 20, 1 / 60)  # to the narrowest of those
_MIN_GAIN = 0.02  # in the Brier score, for a narrower window to be preferred

_PRIOR_WEIGHT = 0.05  # of the global proportions, relative to the samples in a typical window
_MAX_NODES = (64, 64, 128)
_MARGIN = 3  # widths of grid around the samples, beyond which the global proportions hold


@dataclass(frozen=True)
class LocalProportions:
    """Weighted counts of each rock type on a coarse grid, smoothed."""

    widths: np.ndarray  # (3,): infinite along an axis that the proportions do not vary along
    overall: np.ndarray  # (rock types,)
    origin: np.ndarray
    steps: np.ndarray
    counts: np.ndarray  # (rock types, *nodes)
    prior_count: float

    @classmethod
    def smoothed(cls, xyz: np.ndarray, indicators: np.ndarray, widths: np.ndarray) -> "LocalProportions":
        """From the samples' weighted indicators (n, rock types)."""
        varies = np.isfinite(widths)
        margins = np.where(varies, _MARGIN * widths, 0)
        origin = xyz.min(axis=0) - margins
        extents = np.ptp(xyz, axis=0) + 2 * margins
        steps = np.where(varies, np.maximum(widths / 2, extents / _MAX_NODES), np.inf)
        nodes = np.rint((xyz - origin) / steps).astype(int)
        counts = np.zeros((indicators.shape[1], *(np.ceil(extents / steps).astype(int) + 1)))
        for grid, weights in zip(counts, indicators.T, strict=True):
            np.add.at(grid, tuple(nodes.T), weights)
        deviations = np.divide(widths, steps, out=np.zeros(3), where=varies)
        counts = gaussian_filter(counts, [0, *deviations], mode="constant")
        typical_count = np.median(counts.sum(axis=0)[tuple(nodes.T)])
        overall = indicators.sum(axis=0) / indicators.sum()
        return cls(widths, overall, origin, steps, counts, _PRIOR_WEIGHT * float(typical_count))

    def at(self, xyz: np.ndarray) -> np.ndarray:
        """The proportions (n, rock types) at some locations."""
        positions = ((xyz - self.origin) / self.steps).T
        counts = np.column_stack([map_coordinates(grid, positions, order=1, mode="nearest") for grid in self.counts])
        counts += self.prior_count * self.overall
        return counts / counts.sum(axis=1, keepdims=True)


def fit_proportions(
    xyz: np.ndarray, indicators: np.ndarray, folds: np.ndarray, hole_spacing: float
) -> LocalProportions:
    """Take the window that best predicts each fold of holes from the others."""
    heights = [np.inf]
    if np.ptp(xyz[:, 2]):
        heights += [_PLAN_WIDTHS[0] * hole_spacing * ratio for ratio in _HEIGHT_RATIOS]
    best = np.full(3, np.inf)
    if len(np.unique(folds)) > 1:
        best_score = np.inf
        for plan_width, height in product(reversed(_PLAN_WIDTHS), heights):  # from the widest
            widths = np.array([plan_width * hole_spacing, plan_width * hole_spacing, height])
            score = _brier_score(xyz, indicators, folds, widths)
            if score < (1 - _MIN_GAIN) * best_score:
                best, best_score = widths, score
    return LocalProportions.smoothed(xyz, indicators, best)


def _brier_score(xyz: np.ndarray, indicators: np.ndarray, folds: np.ndarray, widths: np.ndarray) -> float:
    weights = indicators.sum(axis=1)
    total = 0.0
    for fold in np.unique(folds):
        left_out = folds == fold
        predicted = LocalProportions.smoothed(xyz[~left_out], indicators[~left_out], widths).at(xyz[left_out])
        total += weights[left_out] @ ((predicted - (indicators[left_out] > 0)) ** 2).sum(axis=1)
    return total
