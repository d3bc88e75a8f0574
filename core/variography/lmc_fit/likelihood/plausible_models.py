"""Models that the samples cannot tell from the fitted one, and how much they differ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from orevista.core.variography.lmc_fit.likelihood.central_model import SamplingScales
from orevista.core.variography.model import Model

DRAWS = 20
"""How many models are drawn. A simulation uses some of them, and the checks and plots all."""

_LAGS = np.array([0.25, 0.5, 1, 2])  # in hole spacings: those that matter between the holes

# Each model costs a simulation its own kriging systems, so a small spread gets few. Fewer than four would let the seed
# move a deposit's total by a third of its standard deviation.
_FEW_MODELS = 4
_MANY_MODELS = 10
_SMALL_SPREAD = 0.1

_NEGLIGIBLE_GAIN = 1e-9


@dataclass(frozen=True)
class PlausibleModels:
    """Draws from the posterior of one model."""

    models: list[Model]
    scales: SamplingScales

    @property
    def spread(self) -> float:
        """The standard deviation of the logarithm of their variograms, between the holes."""
        return float(self._log_variograms.std(axis=0).mean())

    @property
    def needed_count(self) -> int:
        """How many models a simulation needs."""
        return _FEW_MODELS if self.spread <= _SMALL_SPREAD else _MANY_MODELS

    def representatives_first(self, count: int) -> list[Model]:
        """All the models, starting with the `count` whose variograms stand best for those of all."""
        chosen = representative_rows(self._log_variograms, count)
        others = [n for n in range(len(self.models)) if n not in chosen]
        return [self.models[n] for n in chosen + others]

    @cached_property
    def _log_variograms(self) -> np.ndarray:
        """(models, lags and variables)."""
        lags = (_LAGS[:, None, None] * self.scales.hole_spacing * self.scales.axes).reshape(-1, 3)
        variograms = np.array([model.variogram(lags).diagonal(axis1=1, axis2=2) for model in self.models])
        return np.log(np.maximum(variograms, 1e-9)).reshape(len(self.models), -1)

    def unseen_structure(self) -> dict[str, dict[str, float]]:
        """For each variable, the shares of its variance that the models reach within a short lag across the holes."""
        distance = _LAGS[0] * self.scales.hole_spacing
        lags = distance * self.scales.axes_across_holes
        shares = [
            model.variogram(lags).mean(axis=0).diagonal() / model.sills.sum(axis=0).diagonal() for model in self.models
        ]
        low, high = np.quantile(shares, [0.1, 0.9], axis=0)
        return {
            name: {"lag": distance, "low": low[k], "high": high[k]} for k, name in enumerate(self.models[0].variables)
        }


def representative_rows(points: np.ndarray, count: int) -> list[int]:
    """The rows of `count` points that are distributed most like all, by the energy distance (Mak and Joseph, 2018).

    From the first `count`, one is swapped at a time for as long as that helps.
    """
    distances = cdist(points, points)
    to_all = distances.mean(axis=1)

    def energy(rows: list[int]) -> float:
        return 2 * to_all[rows].mean() - distances[np.ix_(rows, rows)].mean()

    chosen = list(range(count))
    while True:
        others = [row for row in range(len(points)) if row not in chosen]
        swaps = [[*chosen[:n], row, *chosen[n + 1 :]] for n in range(count) for row in others]
        candidates = [chosen, *swaps]
        lowest = min(map(energy, candidates))
        # The sampler repeats models, so swaps tie. Rounding differs between machines, and must not decide.
        best = next(rows for rows in candidates if energy(rows) <= lowest + _NEGLIGIBLE_GAIN)
        if best is chosen:
            return chosen
        chosen = best
