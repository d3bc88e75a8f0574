"""What a model is fitted to: experimental variograms in all directions and at all scales, with a weight a class."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import nearest_sample_distance, principal_axes
from orevista.core.runtime.progress import progress_part
from orevista.core.variography import pairs, shapes
from orevista.core.variography.experimental import is_horizontal
from orevista.core.variography.lmc_fit.least_squares.candidate_likelihood import VecchiaLikelihood
from orevista.core.variography.pairs import Direction, VariablePairs

TOTAL_SILL_WEIGHT = 100.0
"""The weight that holds a total sill at the variance, without which realizations would miss the histogram."""

# The lags grow geometrically, in bands that each about double the distance. Samples are thinned anew for each band.
_LAGS_PER_BAND = 3
_MAX_BANDS = 12
_MAX_PAIRS_PER_BAND = 8e6
_FIRST_EDGE = 0.71  # in sample spacings; an odd fraction keeps the regular lags of composites off the edges
_FEW_SAMPLES = 50  # with no more than this of some variable, every pair is used, however long

# Below the horizontal, directions lie in rings: (dip, dip tolerance, step in azimuth), in degrees.
_DIPPING_RINGS = ((-16, 10, 30), (-40, 14, 45), (-65, 11, 60))

# The weights of the classes.
_TREND_THRESHOLD = 1.2  # in variances; a variogram above this shows a trend
_MIN_GAMMA = 0.3  # in variances; a lower variogram earns no more weight than this one
_LONG_LAG_DECAY = 3  # the weight is halved at the longest lag over this
_PAIR_COUNT_EXPONENT = 0.75  # pairs share samples, so they carry less information than their number
_MIN_HALF_WEIGHT_PAIRS = 200  # a lag has half its full weight with this many pairs, or more in a large data set


@dataclass(frozen=True)
class TargetCurve:
    """One direct or cross variogram of standardised variables, as a flat list of classes of direction and lag."""

    values: np.ndarray  # (classes,)
    weights: np.ndarray  # (classes,), summing to 1 unless there are no classes
    moments: np.ndarray  # (classes, 6): the mean second moments of the lag vectors
    is_covariance: bool  # whether the values are cross-covariances, as for heterotopic variables
    total: float  # what the sills should add up to, or NaN if that is not known

    def response(self, shape: int | None, metric: np.ndarray) -> np.ndarray:
        """The value in each class of a structure with a sill of 1. The nugget has the shape None.

        The structure's squared reduced distance at the lag h is hᵀ `metric` h.
        """
        if shape is None:
            correlation = np.zeros(len(self.values))
        else:
            correlation = shapes.correlation(shape, pairs.mean_squared_distances(self.moments, metric))
        return correlation if self.is_covariance else 1 - correlation

    def design_matrix(self, shapes_and_metrics: Sequence[tuple[int | None, np.ndarray]]) -> np.ndarray:
        """The matrix (classes + 1, structures) that takes sills to the model's `values`, and then to its `total`."""
        return np.column_stack([np.append(self.response(shape, metric), 1) for shape, metric in shapes_and_metrics])


@dataclass(frozen=True)
class TargetVariograms:
    """All that the fit knows of the samples: their variograms, their likelihood, and the scales that they cover."""

    curves: dict[tuple[int, int], TargetCurve]  # by the indices (k, m) of the two variables, with k <= m
    likelihoods: list[VecchiaLikelihood]  # one a variable
    deviations: np.ndarray  # (K,): the standard deviations by which the variables were divided
    sample_axes: np.ndarray  # (1 to 3, 3): the directions in which the samples extend
    spacing: float  # the usual distance to the nearest sample
    extent: float  # of the samples, along their longest axis
    sample_count: int


def target_variograms(samples: Samples, unit_variance: bool) -> TargetVariograms:
    """The targets for weighted samples in which every variable varies. `unit_variance` marks normal scores."""
    standardised, deviations = _standardise(samples, unit_variance)
    variable_pairs = VariablePairs.from_samples(samples)
    sample_axes, extents = principal_axes(samples.local_xyz)
    spacing = nearest_sample_distance(samples.local_xyz)
    extent = float(extents.max())
    has_few_samples = samples.measured.sum(axis=0).min() <= _FEW_SAMPLES
    max_distance = 2 * extent if has_few_samples else max(extent / 2, 2 * spacing)

    edges = _lag_edges(spacing, max_distance)
    tree = cKDTree(samples.local_xyz)
    sums = _sum_pairs_by_band(standardised, tree, variable_pairs, _all_directions(sample_axes), edges)

    is_direct = variable_pairs.first == variable_pairs.second
    precisions = [_precision(direct_sums) for direct_sums in sums[is_direct]]
    # Every scale weighs the same, but for the longest.
    lag_weights = 1 / (1 + (_LONG_LAG_DECAY * edges[1:] / max_distance) ** 2)
    curves = {}
    for variogram_sums, k, m, heterotopic in zip(sums, *variable_pairs, strict=True):
        scarcer_count = samples.measured[:, [k, m]].sum(axis=0).min()
        curves[k, m] = _weighted_curve(
            variogram_sums,
            base_weights=precisions[k] * precisions[m] * lag_weights,
            half_weight_pairs=max(_MIN_HALF_WEIGHT_PAIRS, scarcer_count / 2),
            is_covariance=bool(heterotopic),
            total=np.nan if heterotopic else _collocated_correlation(standardised, k, m),
        )

    likelihoods = [
        VecchiaLikelihood.from_samples(tree.data[measured], values[measured], samples.take(measured).frames)
        for values, measured in zip(standardised.values.T, samples.measured.T, strict=True)
    ]
    return TargetVariograms(curves, likelihoods, deviations, sample_axes, spacing, extent, len(samples))


def _standardise(samples: Samples, unit_variance: bool) -> tuple[Samples, np.ndarray]:
    """The samples with a weighted mean of 0 and variance of 1, and the standard deviations (K,) that were taken out."""
    assert samples.weights is not None
    centred = pairs.centred(samples)
    if unit_variance:
        deviations = np.ones(len(samples.variables))
    else:
        weights = np.where(samples.measured, samples.weights, 0)
        deviations = np.sqrt(np.nansum(weights * centred.values**2, axis=0) / weights.sum(axis=0))
    return replace(centred, values=centred.values / deviations), deviations


def _lag_edges(spacing: float, max_distance: float) -> np.ndarray:
    """The edges of the lag classes: 0, and then a geometric series that fills a whole number of bands."""
    band_count = int(np.clip(np.ceil(np.log2(max_distance / spacing)) + 1, 1, _MAX_BANDS))
    return np.append(0, np.geomspace(_FIRST_EDGE * spacing, max_distance, band_count * _LAGS_PER_BAND))


def _all_directions(sample_axes: np.ndarray) -> list[Direction]:
    """Narrow directions that together cover all that was sampled, most finely near the horizontal, as beds lie."""
    if len(sample_axes) == 1:
        return [Direction("")]
    directions = [Direction("", azimuth, tolerance=11.25, dip_tolerance=6) for azimuth in np.arange(0, 180, 22.5)]
    if len(sample_axes) == 2 and is_horizontal(sample_axes):
        return directions
    for dip, dip_tolerance, step in _DIPPING_RINGS:
        tolerance = step / 2 * np.cos(np.radians(dip + dip_tolerance))  # half a step, at the ring's upper edge
        directions += [Direction("", azimuth, dip, tolerance, dip_tolerance) for azimuth in range(0, 360, step)]
    vertical = Direction("", dip=-90, tolerance=14, dip_tolerance=14)
    return [*directions, vertical]


def _sum_pairs_by_band(
    samples: Samples, tree: cKDTree, variable_pairs: VariablePairs, directions: Sequence[Direction], edges: np.ndarray
) -> np.ndarray:
    """The sums over pairs (variable pairs, directions, lags, columns), from fewer samples at the longer lags."""
    bands = list(pairwise(range(0, len(edges), _LAGS_PER_BAND)))
    sums = []
    for band, (start, stop) in enumerate(bands):
        with progress_part("Variograms", band, len(bands)):
            thinned = pairs.thinned(samples, tree, edges[stop], _MAX_PAIRS_PER_BAND, seed=band)
            lower_bounds = edges[start:stop]
            upper_bounds = edges[start + 1 : stop + 1]
            sums.append(pairs.sum_pairs(thinned, variable_pairs, directions, lower_bounds, upper_bounds))
    return np.moveaxis(np.concatenate(sums, axis=1), 2, 0)


def _collocated_correlation(samples: Samples, k: int, m: int) -> float:
    """The weighted correlation of two variables where both were measured, or NaN if it is undefined."""
    assert samples.weights is not None
    if k == m:
        return 1.0
    collocated = samples.measured[:, k] & samples.measured[:, m]
    if collocated.sum() < 3:
        return np.nan
    weights = samples.weights[collocated][:, [k, m]].mean(axis=1)
    covariance = np.cov(samples.values[collocated][:, [k, m]].T, aweights=weights)
    variances = covariance.diagonal()
    return float(covariance[0, 1] / np.sqrt(variances.prod())) if variances.all() else np.nan


def _precision(sums: np.ndarray) -> np.ndarray:
    """How closely a model should follow each class (directions, lags) of a direct variogram.

    The sampling error of a variogram grows with its value, so this is 1 / γ, with γ taken over all directions. What
    rises well above the variance is a trend, which no model of that sill can follow, so it counts for less still.
    """
    weights = np.maximum(sums[..., pairs.WEIGHT], np.finfo(float).tiny)
    products = sums[..., pairs.PRODUCT]
    omnidirectional_gamma = np.clip(products.sum(axis=0) / weights.sum(axis=0), _MIN_GAMMA, 1)
    trend_ratio = np.maximum(products / weights / _TREND_THRESHOLD, 1)
    return 1 / omnidirectional_gamma / trend_ratio**2


def _weighted_curve(
    sums: np.ndarray, base_weights: np.ndarray, half_weight_pairs: float, is_covariance: bool, total: float
) -> TargetCurve:
    """The classes of one variogram that have pairs, from its sums (directions, lags, columns).

    `base_weights` (directions, lags) are multiplied by two factors. A lag with N pairs gets N / (N +
    `half_weight_pairs`), and shares that among its directions by their numbers of pairs.
    """
    direction, lag = np.nonzero(sums[..., pairs.PAIRS])
    means = sums[direction, lag] / sums[direction, lag, pairs.WEIGHT, None]
    effective_pairs = sums[direction, lag, pairs.WEIGHT] / means[:, pairs.SQUARED_WEIGHT]  # (Σ w)² / Σ w²
    information = effective_pairs**_PAIR_COUNT_EXPONENT
    lag_information = np.bincount(lag, information)[lag]
    lag_pairs = np.bincount(lag, effective_pairs)[lag]
    weights = base_weights[direction, lag] * information / lag_information * lag_pairs / (lag_pairs + half_weight_pairs)
    return TargetCurve(
        values=means[:, pairs.PRODUCT],
        weights=weights / (weights.sum() or 1),
        moments=means[:, pairs.MOMENTS],
        is_covariance=is_covariance,
        total=total,
    )
