"""A mean that follows the broad trend of the samples, and falls back to their overall mean away from them."""

import numpy as np
from scipy import ndimage

from orevista.core.data.samples import Samples
from orevista.core.variography.model import Model

# The average is taken on a grid, in a Gaussian window whose "width" is its standard deviation.
_WIDTHS_PER_RANGE = 3  # so that the window fades out at the range
_CELLS_PER_WIDTH = 2
_MAX_CELLS = 60  # across the samples, along each axis; beyond that the cells, and the window, grow
_MARGIN_CELLS = 4 * _CELLS_PER_WIDTH  # around the samples: four widths, where the window ends
_GRID_DECIMALS = 6  # so that rounding errors do not move a sample to another cell
_MIN_EXTENT = 1e-6  # keeps the window finite if all samples are at one location

_MIN_COLLOCATED = 20  # samples with both variables; fewer give no reliable regression
_PRIOR_WEIGHT = 0.1  # of the overall mean, against the weight in the window around a typical sample


class LocalMean:
    """A declustered moving average, in a Gaussian window that fades out at the model's longest ranges.

    A scarce variable is often assayed only in ore. So what is averaged is its residual from a regression on the
    best sampled variable, the guide, whose own trend carries it into the rest of the ground.

    `covariance` (K, K) is the declustered covariance matrix of the local means at the samples.
    """

    def __init__(self, samples: Samples, model: Model, isotropic_in_plan: bool) -> None:
        assert samples.weights is not None
        self._scaling = _grid_scaling(samples.xyz, model, isotropic_in_plan)
        self._origin = (samples.xyz @ self._scaling.T).min(axis=0)
        self._sample_cells = np.floor(self._grid_coordinates(samples.xyz) + 0.5).astype(np.int64)
        self._min_values = np.nanmin(samples.values, axis=0)
        self._max_values = np.nanmax(samples.values, axis=0)

        weights = np.where(samples.measured, samples.weights, 0)
        guide = samples.measured.sum(axis=0).argmax()
        guide_values = samples.values[:, guide]
        guide_mean, guide_trend = self._moving_average(guide_values, weights[:, guide])
        # Where the guide itself is missing, its trend stands in.
        guide_deviations = np.where(
            samples.measured[:, guide], guide_values - guide_mean, guide_trend[tuple(self._sample_cells)]
        )

        self._overall_means = np.empty(len(samples.variables))
        self._trends = []
        for k, values in enumerate(samples.values.T):
            slope = _regression_slope(guide_values, values, weights[:, k])
            residuals = values - slope * guide_deviations
            self._overall_means[k], residual_trend = self._moving_average(residuals, weights[:, k])
            self._trends.append(residual_trend + slope * guide_trend)

        shares = weights[:, [guide]] / weights[:, guide].sum()
        deviations = self.at(samples.xyz)
        deviations -= (shares * deviations).sum(axis=0)
        self.covariance = (shares * deviations).T @ deviations

    def at(self, xyz: np.ndarray) -> np.ndarray:
        """The local means (n, K) at n locations, kept within the range of the samples."""
        coordinates = self._grid_coordinates(xyz)
        trends = np.column_stack([ndimage.map_coordinates(trend, coordinates, order=1) for trend in self._trends])
        return np.clip(self._overall_means + trends, self._min_values, self._max_values)

    def _grid_coordinates(self, xyz: np.ndarray) -> np.ndarray:
        """Locations as fractional indices (3, n) into the grid."""
        return np.round(xyz @ self._scaling.T - self._origin, _GRID_DECIMALS).T + _MARGIN_CELLS

    def _moving_average(self, values: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The overall mean of the values, and their trend: a grid of the local mean less the overall one."""
        overall_mean = float(np.nan_to_num(values) @ weights / weights.sum())
        window_weights = self._window_sums(weights)
        window_deviations = self._window_sums(weights * np.nan_to_num(values - overall_mean))
        typical_weight = np.median(window_weights[tuple(self._sample_cells[:, weights > 0])])
        return overall_mean, window_deviations / (window_weights + _PRIOR_WEIGHT * typical_weight)

    def _window_sums(self, terms: np.ndarray) -> np.ndarray:
        """The grid of the sums of one term for each sample, weighted by the window around each cell."""
        grid = np.zeros(self._sample_cells.max(axis=1) + _MARGIN_CELLS + 1)
        np.add.at(grid, tuple(self._sample_cells), terms)
        return ndimage.gaussian_filter(grid, _CELLS_PER_WIDTH, mode="constant")


def _grid_scaling(xyz: np.ndarray, model: Model, isotropic_in_plan: bool) -> np.ndarray:
    """The matrix that takes world coordinates to the grid's, which are counted in cells along the window's axes."""
    axes = model.main_axes
    extent = max(float(np.ptp(xyz, axis=0).max()), _MIN_EXTENT)
    # Each structure's ranges along those axes, but no more than the extent of the samples.
    ranges = [
        1 / np.maximum(np.linalg.norm(axes @ structure.scaling.T, axis=1), 1 / extent) for structure in model.ranged
    ]
    longest_ranges = np.max(ranges, axis=0) if ranges else np.full(3, extent)
    widths = longest_ranges / _WIDTHS_PER_RANGE
    if isotropic_in_plan:
        axes = np.eye(3)
        plan_width = np.sqrt(widths[0] * widths[1])
        widths = np.array([plan_width, plan_width, widths[2]])
    cell_size = np.maximum(widths / _CELLS_PER_WIDTH, np.ptp(xyz @ axes.T, axis=0) / _MAX_CELLS)
    return axes / cell_size[:, None]


def _regression_slope(guide: np.ndarray, values: np.ndarray, weights: np.ndarray) -> float:
    """The slope of the weighted regression of values on the guide, or 0 where the samples cannot give one."""
    collocated = ~np.isnan(guide) & ~np.isnan(values)
    if collocated.sum() < _MIN_COLLOCATED or not np.ptp(guide[collocated]):
        return 0.0
    covariance = np.cov(guide[collocated], values[collocated], aweights=weights[collocated])
    return float(covariance[0, 1] / covariance[0, 0])
