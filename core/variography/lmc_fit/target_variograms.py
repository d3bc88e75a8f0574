"""What a model is fitted to: variograms in all directions and at all scales, each with its weight."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import close_spacing, principal_axes
from orevista.core.runtime.progress import progress_part
from orevista.core.variography import pairs, shapes
from orevista.core.variography.lmc_fit.likelihood import VecchiaLikelihood
from orevista.core.variography.pairs import Direction, VariablePairs

_LAGS_PER_BAND = 3  # a band doubles the distance
_MOST_BANDS = 12
_PAIRS_PER_BAND = 8e6
_FEW_SAMPLES = 50
_TREND = 1.2  # in variances


@dataclass(frozen=True)
class TargetCurve:
    """The classes of one couple of variables, which are scaled to a variance of 1."""

    values: np.ndarray
    weights: np.ndarray  # summing to 1, unless there are none
    moments: np.ndarray  # (classes, 6), of the lag vectors
    is_covariance: bool  # whether the values are covariances
    total: float  # what the sills should add up to, or NaN if that is not known

    def response(self, shape: int | None, metric: np.ndarray) -> np.ndarray:
        """What a structure of sill 1 adds to each value. The nugget has no shape."""
        near = np.zeros(len(self.values))
        if shape is not None:
            near = shapes.correlation(shape, pairs.squared_lengths(self.moments, metric))
        return near if self.is_covariance else 1 - near


@dataclass(frozen=True)
class TargetVariograms:
    """The curves by couple of variables, and the scales at which they say anything."""

    curves: dict[tuple[int, int], TargetCurve]
    probes: list[VecchiaLikelihood]  # of each variable
    deviations: np.ndarray  # (K,), by which the variables were divided
    axes: np.ndarray  # (1 to 3, 3): the directions in which the samples extend
    spacing: float
    extent: float
    count: int


def target_variograms(samples: Samples, unit_variance: bool) -> TargetVariograms:
    """From weighted samples in which every variable varies. `unit_variance` says that they are normal scores."""
    assert samples.weights is not None
    centred, weights = pairs.centred(samples), np.where(samples.measured, samples.weights, 0)
    deviations = np.sqrt(np.nansum(weights * centred.values**2, axis=0) / weights.sum(axis=0))
    if unit_variance:
        deviations[:] = 1.0
    scaled, couples = replace(centred, values=centred.values / deviations), VariablePairs.of(samples)
    axes, extents = principal_axes(samples.local_xyz)
    spacing, extent = close_spacing(samples.local_xyz), float(extents.max())
    reach = max(extent / 2, 2 * spacing) if samples.measured.sum(axis=0).min() > _FEW_SAMPLES else 2 * extent

    # Edges at odd multiples of the spacing keep the regular lags of composites off them.
    bands = int(np.clip(np.ceil(np.log2(reach / spacing)) + 1, 1, _MOST_BANDS))
    edges = np.geomspace(0.71 * spacing, reach, bands * _LAGS_PER_BAND)
    edges, directions, tree = np.append(0, edges), _all_directions(axes), cKDTree(samples.local_xyz)
    sums = []
    for band, (start, stop) in enumerate(pairwise(range(0, len(edges), _LAGS_PER_BAND))):
        with progress_part("Variograms", band, bands):
            thinned = pairs.thinned(scaled, tree, edges[stop], _PAIRS_PER_BAND, band)
            sums.append(pairs.sum_pairs(thinned, couples, directions, edges[start:stop], edges[start + 1 : stop + 1]))
    by_couple = np.moveaxis(np.concatenate(sums, axis=1), 2, 0)
    precisions = [_precision(own) for own in by_couple[couples.first == couples.second]]
    nearness = 1 / (1 + (3 * edges[1:] / reach) ** 2)  # every scale weighs the same, but for the longest
    curves = {}
    for own, k, m, apart in zip(by_couple, *couples, strict=True):
        steady = max(200, samples.measured[:, [k, m]].sum(axis=0).min() / 2)
        emphasis = precisions[k] * precisions[m] * nearness
        curves[k, m] = _curve(own, emphasis, steady, bool(apart), _total(scaled, k, m, apart))
    columns = zip(scaled.values.T, samples.measured.T, strict=True)
    probes = [
        VecchiaLikelihood.choose(tree.data[rows], values[rows], samples.take(rows).frames) for values, rows in columns
    ]
    return TargetVariograms(curves, probes, deviations, axes, spacing, extent, len(samples))


def _all_directions(axes: np.ndarray) -> list[Direction]:
    """Narrow windows that between them look every way, most finely near the horizontal, as beds lie."""
    if len(axes) == 1:
        return [Direction("")]
    level = [Direction("", azimuth, 0, 11.25, 6) for azimuth in np.arange(0, 180, 22.5)]
    if len(axes) == 2 and np.abs(axes[:, 2]).max() < 0.01:
        return level
    rings = ((-16, 10, 30), (-40, 14, 45), (-65, 11, 60))  # dip, dip tolerance, step in azimuth
    tilted = [
        Direction("", azimuth, dip, step / 2 * np.cos(np.radians(dip + spread)), spread)
        for dip, spread, step in rings
        for azimuth in range(0, 360, step)
    ]
    return [*level, *tilted, Direction("", 0, -90, 14, 14)]


def _total(samples: Samples, k: int, m: int, apart: bool) -> float:
    """The correlation of two variables where both were measured."""
    assert samples.weights is not None
    both = samples.measured[:, k] & samples.measured[:, m]
    if k == m or apart or both.sum() < 3:
        return 1.0 if k == m else np.nan
    covariance = np.cov(samples.values[both][:, [k, m]].T, aweights=samples.weights[both][:, [k, m]].mean(axis=1))
    return float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod())) if covariance.diagonal().all() else np.nan


def _precision(sums: np.ndarray) -> np.ndarray:
    """(directions, lags): how closely a model should follow each class of a direct variogram.

    The error of a variogram grows with its value. What rises above the variance is a trend, which no
    model of that sill can follow.
    """
    weights, products = np.maximum(sums[..., pairs.WEIGHT], np.finfo(float).tiny), sums[..., pairs.PRODUCT]
    usual = np.clip(products.sum(axis=0) / weights.sum(axis=0), 0.3, 1)
    return 1 / usual / np.maximum(products / weights / _TREND, 1) ** 2


def _curve(sums: np.ndarray, emphasis: np.ndarray, steady: float, apart: bool, total: float) -> TargetCurve:
    """Each lag shares its weight among its directions, and has half of that weight with `steady` pairs."""
    direction, lag = np.nonzero(sums[..., pairs.PAIRS])
    means = sums[direction, lag] / sums[direction, lag, pairs.WEIGHT, None]
    counts = sums[direction, lag, pairs.WEIGHT] / means[:, pairs.SQUARED_WEIGHT]  # as many pairs of equal weight
    shares = counts**0.75  # pairs share samples, so they say less than their number
    at_lag = np.bincount(lag, counts)[lag]
    weights = emphasis[direction, lag] * shares / np.bincount(lag, shares)[lag] * at_lag / (at_lag + steady)
    return TargetCurve(means[:, pairs.PRODUCT], weights / (weights.sum() or 1), means[:, pairs.MOMENTS], apart, total)
