"""A mean that follows the broad trend of the samples, and falls back to their overall mean away from them."""

import numpy as np
from scipy import ndimage

from orevista.core.data.samples import Samples
from orevista.core.variography.model import Model

_CELLS_PER_WIDTH, _MOST_CELLS, _MARGIN = 2, 60, 4
_FEWEST_PAIRS = 20
_PRIOR = 0.1  # the overall mean's weight, against that of the samples around a usual sample


class LocalMean:
    """A declustered moving average, in a Gaussian window that fades out at the model's longest ranges.

    A scarce variable is often assayed only in ore. So what is averaged is its difference from its regression
    on the best sampled variable, whose own mean carries it into the rest of the ground.
    """

    def __init__(self, samples: Samples, model: Model, round_in_plan: bool) -> None:
        assert samples.weights is not None
        self._scaling = _window(samples.xyz, model, round_in_plan)
        self._start = (samples.xyz @ self._scaling.T).min(axis=0)
        self._cells = np.floor(self._places(samples.xyz) + 0.5).astype(np.int64)
        self._bounds = np.nanmin(samples.values, axis=0), np.nanmax(samples.values, axis=0)

        guide, weights = samples.measured.sum(axis=0).argmax(), np.where(samples.measured, samples.weights, 0)
        overall, trend = self._averaged(samples.values[:, guide], weights[:, guide])
        known = np.where(samples.measured[:, guide], samples.values[:, guide] - overall, trend[tuple(self._cells)])
        self._overall, self._trends = np.empty(len(samples.variables)), []
        for k, values in enumerate(samples.values.T):
            slope = _slope(samples.values[:, guide], values, weights[:, k])
            self._overall[k], own = self._averaged(values - slope * known, weights[:, k])
            self._trends.append(own + slope * trend)
        at_samples, shares = self.at(samples.xyz), weights[:, [guide]] / weights[:, guide].sum()
        at_samples -= (shares * at_samples).sum(axis=0)
        self.covariance = (shares * at_samples).T @ at_samples

    def at(self, xyz: np.ndarray) -> np.ndarray:
        """(n, K)."""
        places = self._places(xyz)
        trends = np.column_stack([ndimage.map_coordinates(trend, places, order=1) for trend in self._trends])
        return np.clip(self._overall + trends, *self._bounds)

    def _places(self, xyz: np.ndarray) -> np.ndarray:
        return np.round(xyz @ self._scaling.T - self._start, 6).T + _MARGIN * _CELLS_PER_WIDTH

    def _averaged(self, values: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The overall mean, and a grid of what the local one differs from it by."""
        overall, sums = float(np.nan_to_num(values) @ weights / weights.sum()), []
        for terms in (weights, weights * np.nan_to_num(values - overall)):
            grid = np.zeros(self._cells.max(axis=1) + _MARGIN * _CELLS_PER_WIDTH + 1)
            np.add.at(grid, tuple(self._cells), terms)
            sums.append(ndimage.gaussian_filter(grid, _CELLS_PER_WIDTH, mode="constant"))
        return overall, sums[1] / (sums[0] + _PRIOR * np.median(sums[0][tuple(self._cells[:, weights > 0])]))


def _window(xyz: np.ndarray, model: Model, round_in_plan: bool) -> np.ndarray:
    """The matrix that takes a place to the cells of the grid."""
    axes, extent = model.main_axes, max(float(np.ptp(xyz, axis=0).max()), 1e-6)
    reaches = [1 / np.maximum(np.linalg.norm(axes @ s.scaling.T, axis=1), 1 / extent) for s in model.ranged]
    widths = np.max(reaches or [np.full(3, extent)], axis=0) / 3
    if round_in_plan:
        axes, widths = np.eye(3), np.array([*[np.sqrt(widths[0] * widths[1])] * 2, widths[2]])
    return axes / np.maximum(widths / _CELLS_PER_WIDTH, np.ptp(xyz @ axes.T, axis=0) / _MOST_CELLS)[:, None]


def _slope(guide: np.ndarray, values: np.ndarray, weights: np.ndarray) -> float:
    both = ~np.isnan(guide + values)
    if both.sum() < _FEWEST_PAIRS or not np.ptp(guide[both]):
        return 0.0
    covariance = np.cov(guide[both], values[both], aweights=weights[both])
    return float(covariance[0, 1] / covariance[0, 0])
