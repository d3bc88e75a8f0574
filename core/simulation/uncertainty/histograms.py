"""A histogram for each realization, kept as a shift from its Gaussian values to the normal scores that all share.

With factors these are the factors' histograms, since shifted variables would fall outside what PPMT was fitted to.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.matrix_power import symmetric_power
from orevista.core.runtime.random import standard_normals

_MAX_SCORE = 4.0
_STEPS = 64
KNOTS = np.linspace(-_MAX_SCORE, _MAX_SCORE, _STEPS + 1)

_MIN_COUNT = 5
_MAX_COUNT = 5000  # of samples; more would change the histogram by too little to matter


@dataclass(frozen=True)
class Histograms:
    """The histogram of each variable in each realization."""

    shifts: np.ndarray  # (variables, realizations, knots), float32; constant beyond the knots

    @classmethod
    def of_any_shape(cls, sample_counts: np.ndarray, sills: np.ndarray, realizations: int, seed: str) -> "Histograms":
        """Histograms that so many independent samples of each variable cannot tell from their own.

        The samples' true Gaussian values are as many normal numbers, in the order of their grades. These have the
        covariance `sills`, so related variables change alike. Their mean and variance are taken out, since the drift
        and the sill vary by themselves.
        """
        counts = np.clip(np.round(sample_counts), _MIN_COUNT, _MAX_COUNT).astype(int)
        scores = [ndtri((np.arange(count) + 0.5) / count) for count in counts]
        root = symmetric_power(sills, 0.5)
        shifts = np.empty((len(counts), realizations, len(KNOTS)), dtype=np.float32)
        for number in range(realizations):
            normals = standard_normals(seed, f"histogram/{number}", (counts.max(), len(counts))) @ root
            for k, count in enumerate(counts):
                values = np.sort(normals[:count, k])
                values = (values - values.mean()) * scores[k].std() / values.std()
                shifts[k, number] = np.interp(KNOTS, values, scores[k] - values)
        return cls(shifts)

    def for_realizations(self, numbers: slice) -> "Histograms":
        return Histograms(self.shifts[:, numbers].copy())

    def from_common_scores(self, values: np.ndarray) -> None:
        """Give samples (samples, variables, realizations) the values that they have under each histogram, in place."""
        for k, realization in np.ndindex(self.shifts.shape[:2]):
            shift = self.shifts[k, realization]
            values[:, k, realization] -= np.interp(values[:, k, realization], KNOTS + shift, shift)

    def to_common_scores(self, scores: np.ndarray) -> np.ndarray:
        """The inverse, in place, for (blocks, variables, points, realizations)."""
        _add_shifts(self.shifts, scores)
        return scores


@kernel
def _add_shifts(shifts: np.ndarray, scores: np.ndarray) -> None:
    steps_per_score = np.float32(_STEPS / (2 * _MAX_SCORE))
    last_position = np.float32(_STEPS - 1e-3)
    for block, k, point in np.ndindex(scores.shape[:3]):
        values = scores[block, k, point]
        tables = shifts[k]
        for n in range(len(values)):
            position = (values[n] + np.float32(_MAX_SCORE)) * steps_per_score
            position = min(max(position, np.float32(0)), last_position)
            entry = np.uint32(position)
            below = tables[n, entry]
            values[n] += below + (position - np.float32(entry)) * (tables[n, entry + np.uint32(1)] - below)
