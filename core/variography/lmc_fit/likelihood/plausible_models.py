"""Models that the samples cannot tell from the fitted one, and how much they differ."""

from dataclasses import dataclass

import numpy as np

from orevista.core.variography.lmc_fit.likelihood.central_model import SamplingScales
from orevista.core.variography.model import Model

DRAWS = 20
"""How many models are drawn. A simulation uses some of them, and the checks and plots all."""

_LAGS = np.array([0.25, 0.5, 1, 2])  # in hole spacings: those that matter between the holes

# Each model costs a simulation its own kriging systems, so a small spread gets few.
_MODEL_COUNTS = (2, 4, 10)
_SPREAD_LIMITS = (0.05, 0.1)  # between those counts


@dataclass(frozen=True)
class PlausibleModels:
    """Draws from the posterior of one model."""

    models: list[Model]
    spread: float  # the standard deviation of the logarithm of their variograms, between the holes
    scales: SamplingScales

    @classmethod
    def from_draws(cls, models: list[Model], scales: SamplingScales) -> "PlausibleModels":
        """Sorts the draws from the most continuous to the least."""
        lags = (_LAGS[:, None, None] * scales.hole_spacing * scales.axes).reshape(-1, 3)
        variograms = np.array([model.variogram(lags).diagonal(axis1=1, axis2=2) for model in models])
        logarithms = np.log(np.maximum(variograms, 1e-9)).reshape(len(models), -1)
        order = np.argsort(logarithms.mean(axis=1), kind="stable")
        return cls([models[n] for n in order], float(logarithms.std(axis=0).mean()), scales)

    @property
    def needed_count(self) -> int:
        """How many models a simulation needs."""
        return _MODEL_COUNTS[np.searchsorted(_SPREAD_LIMITS, self.spread)]

    def representatives_first(self, count: int) -> list[Model]:
        """All the models, starting with one from the middle of each of `count` equal classes."""
        chosen = ((np.arange(count) + 0.5) * len(self.models) / count).astype(int).tolist()
        others = [n for n in range(len(self.models)) if n not in chosen]
        return [self.models[n] for n in chosen + others]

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
