"""Sums over all pairs of samples, by direction and lag, in memory that does not grow with the number of pairs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import COINCIDENT_DISTANCE, Samples
from orevista.core.geometry.angles import axes_from_angles
from orevista.core.geometry.kd_tree import KdTree, build_tree
from orevista.core.geometry.local_axes import lag_in_mean_axes
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.random import stream_key, uniforms

# The columns of `sum_pairs`. Each is a sum over the pairs of a class, where w is a pair's weight.
PAIRS = 0  # of 1
WEIGHT = 1  # of w
SQUARED_WEIGHT = 2  # of w²
PRODUCT = 3  # of w times half the product of the increments, or the product of the values if heterotopic
DISTANCE = 4  # of w times the length of the lag
MOMENTS = slice(5, 11)  # of w times the lag's second moments: xx, yy, zz, xy, xz, yz

_LEAF_SIZE = 32
_TASK_COUNT = 64  # fixed, so that the order of summation does not depend on the number of threads
_MIN_COLLOCATED = 30  # samples with both variables that suffice for a cross variogram
_EDGE_TOLERANCE = 1e-9  # a pair on the very edge of a direction's window is inside, however its sine rounds
_AXIS_TOLERANCE = 1e-12  # lets in a lag along the window's upward axis, whose azimuth is rounding error
_PAIR_COUNT_SAMPLES = 200  # whose neighbours are counted to estimate the number of pairs


@dataclass(frozen=True)
class Direction:
    """A variogram direction as in GSLIB's gamv: a line, with angular tolerances (degrees) and bandwidths about it."""

    name: str
    azimuth: float = 0.0
    dip: float = 0.0
    tolerance: float = 90.0
    dip_tolerance: float = 90.0
    bandwidth: float = np.inf
    vertical_bandwidth: float = np.inf
    same_hole: bool = False

    @property
    def is_directional(self) -> bool:
        """Whether the azimuth and dip matter, which they do not if the tolerance takes in every azimuth."""
        return self.tolerance < 90


class VariablePairs(NamedTuple):
    """The indices of the two variables of every direct and cross variogram, with `first` <= `second`."""

    first: np.ndarray
    second: np.ndarray
    heterotopic: np.ndarray  # too seldom measured together for a cross variogram, so they get a cross-covariance

    @classmethod
    def from_samples(cls, samples: Samples) -> "VariablePairs":
        """All pairs of the samples' variables."""
        first, second = np.triu_indices(len(samples.variables))
        collocated_counts = samples.measured.T.astype(float) @ samples.measured
        scarcer_counts = np.minimum(collocated_counts[first, first], collocated_counts[second, second])
        heterotopic = collocated_counts[first, second] < np.minimum(_MIN_COLLOCATED, scarcer_counts / 2)
        return cls(first, second, heterotopic)


class _Classes(NamedTuple):
    """The directions and the lag classes, as arrays for compiled code."""

    axes: np.ndarray  # (directions, 3, 3): along, sideways, upward
    squared_sines: np.ndarray  # (directions, 2): of the tolerances in azimuth and in dip
    bandwidths: np.ndarray  # (directions, 2): horizontal and vertical
    same_hole: np.ndarray  # (directions,)
    lower_bounds: np.ndarray  # (lags,) increasing; classes may overlap
    upper_bounds: np.ndarray  # (lags,) increasing


class _SampleArrays(NamedTuple):
    """The samples, as arrays for compiled code."""

    values: np.ndarray  # (n, K)
    weights: np.ndarray  # (n, K)
    holes: np.ndarray  # (n,), negative for a sample in no hole
    frames: np.ndarray  # (n, 3, 3): local axes, or (0, 3, 3) if there are none


def sum_pairs(
    samples: Samples,
    variable_pairs: VariablePairs,
    directions: Sequence[Direction],
    lower_bounds: np.ndarray,
    upper_bounds: np.ndarray,
) -> np.ndarray:
    """The sums (directions, lags, variable pairs, columns) over the pairs of samples in each class of distance.

    The columns are `PAIRS` to `MOMENTS`. `PRODUCT` over `WEIGHT` is the experimental variogram.
    """
    tolerances = [(direction.tolerance, direction.dip_tolerance) for direction in directions]
    bandwidths = [(direction.bandwidth, direction.vertical_bandwidth) for direction in directions]
    classes = _Classes(
        axes=np.array([axes_from_angles((direction.azimuth, direction.dip, 0)) for direction in directions]),
        squared_sines=np.sin(np.radians(tolerances)) ** 2 + _EDGE_TOLERANCE,
        bandwidths=np.array(bandwidths, dtype=float) + _EDGE_TOLERANCE,
        same_hole=np.array([direction.same_hole for direction in directions]),
        lower_bounds=np.maximum(lower_bounds, COINCIDENT_DISTANCE),
        upper_bounds=np.ascontiguousarray(upper_bounds),
    )
    data = _SampleArrays(
        values=np.ascontiguousarray(samples.values),
        weights=np.ones(samples.values.shape) if samples.weights is None else np.ascontiguousarray(samples.weights),
        holes=np.full(len(samples), -1) if samples.holes is None else samples.holes.astype(np.int64),
        frames=np.zeros((0, 3, 3)) if samples.frames is None else np.ascontiguousarray(samples.frames),
    )
    tree = build_tree(samples.local_xyz, _LEAF_SIZE)

    def sum_leaves(leaves: slice) -> np.ndarray:
        sums = np.zeros((len(directions), len(lower_bounds), len(variable_pairs.first), MOMENTS.stop))
        for leaf in range(leaves.start, leaves.stop):
            _add_leaf(tree, leaf, data, variable_pairs, classes, sums)
        return sums

    leaf_count = len(tree.members)
    batches = batch_slices(leaf_count, math.ceil(leaf_count / _TASK_COUNT))
    return np.sum(in_parallel(sum_leaves, batches, "Variograms"), axis=0)


@kernel
def _add_leaf(
    tree: KdTree, leaf: int, data: _SampleArrays, variable_pairs: VariablePairs, classes: _Classes, sums: np.ndarray
) -> None:
    """Add to `sums` the pairs within one leaf of the tree, and those between it and any later leaf."""
    members, points = tree.members, tree.points
    min_squared_distance = classes.lower_bounds[0] ** 2
    max_squared_distance = classes.upper_bounds[-1] ** 2
    for other_leaf in range(leaf, len(members)):
        if _squared_distance_between_leaves(tree, leaf, other_leaf) > max_squared_distance:
            continue
        for i in range(members.shape[1]):
            for j in range(i + 1 if other_leaf == leaf else 0, members.shape[1]):
                a, b = members[leaf, i], members[other_leaf, j]  # rows of the samples, or -1 for an empty slot
                x = points[other_leaf, j, 0] - points[leaf, i, 0]
                y = points[other_leaf, j, 1] - points[leaf, i, 1]
                z = points[other_leaf, j, 2] - points[leaf, i, 2]
                squared_distance = x * x + y * y + z * z
                if a < 0 or b < 0 or not min_squared_distance <= squared_distance <= max_squared_distance:
                    continue
                if len(data.frames):
                    x, y, z = lag_in_mean_axes(data.frames[a], data.frames[b], x, y, z)
                in_one_hole = data.holes[a] == data.holes[b] >= 0
                for direction in range(len(classes.axes)):
                    is_eligible = in_one_hole or not classes.same_hole[direction]
                    if is_eligible and _is_in_direction(classes, direction, x, y, z, squared_distance):
                        distance = np.sqrt(squared_distance)
                        lag = _count_below(classes.upper_bounds, distance)
                        while lag < len(classes.lower_bounds) and classes.lower_bounds[lag] <= distance:
                            geometry = (distance, x * x, y * y, z * z, x * y, x * z, y * z)
                            _add_pair(data, variable_pairs, a, b, geometry, sums, direction, lag)
                            lag += 1


@inlined
def _squared_distance_between_leaves(tree: KdTree, leaf: int, other_leaf: int) -> float:
    """The squared distance between the bounding boxes of two leaves."""
    node = len(tree.members) + leaf
    other_node = len(tree.members) + other_leaf
    squared_distance = 0.0
    for axis in range(3):
        ahead = tree.low[other_node, axis] - tree.high[node, axis]
        behind = tree.low[node, axis] - tree.high[other_node, axis]
        squared_distance += max(ahead, behind, 0.0) ** 2
    return squared_distance


@inlined
def _count_below(bounds: np.ndarray, value: float) -> int:
    """`np.searchsorted` without branches."""
    count = 0
    for n in range(len(bounds)):
        count += bounds[n] < value
    return count


@inlined
def _is_in_direction(classes: _Classes, direction: int, x: float, y: float, z: float, squared_distance: float) -> bool:
    """Whether the lag (x, y, z) is within a direction's angular tolerances and bandwidths."""
    axes, squared_sines, bandwidths = classes.axes, classes.squared_sines, classes.bandwidths
    side = abs(axes[direction, 1, 0] * x + axes[direction, 1, 1] * y)
    up = abs(axes[direction, 2, 0] * x + axes[direction, 2, 1] * y + axes[direction, 2, 2] * z)
    within_dip = up * up <= squared_sines[direction, 1] * squared_distance
    within_azimuth = (
        side * side <= squared_sines[direction, 0] * (squared_distance - up * up) + _AXIS_TOLERANCE * squared_distance
    )
    # `&` does not branch, as `and` would.
    return within_dip & within_azimuth & (side <= bandwidths[direction, 0]) & (up <= bandwidths[direction, 1])


@inlined
def _add_pair(
    data: _SampleArrays,
    variable_pairs: VariablePairs,
    a: int,
    b: int,
    geometry: tuple[float, ...],
    sums: np.ndarray,
    direction: int,
    lag: int,
) -> None:
    """Add samples a and b to one class of every variogram. `geometry` is their `DISTANCE` and `MOMENTS`."""
    values, weights = data.values, data.weights
    for variogram in range(len(variable_pairs.first)):
        k, m = variable_pairs.first[variogram], variable_pairs.second[variogram]
        # A cross-covariance takes the pair both ways round.
        for reverse in range(2 if variable_pairs.heterotopic[variogram] else 1):
            if variable_pairs.heterotopic[variogram]:
                tail, head = (b, a) if reverse else (a, b)
                product = values[tail, k] * values[head, m]
                weight = weights[tail, k] * weights[head, m]
            else:
                product = 0.5 * (values[a, k] - values[b, k]) * (values[a, m] - values[b, m])
                weight = 0.5 * (weights[a, k] * weights[b, m] + weights[a, m] * weights[b, k])
            if data.holes[a] == data.holes[b] >= 0:
                weight = np.sqrt(weight)  # a hole's pairs at one lag grow with its samples, not with their square
            if not np.isnan(product):
                sums[direction, lag, variogram, PAIRS] += 1
                sums[direction, lag, variogram, WEIGHT] += weight
                sums[direction, lag, variogram, SQUARED_WEIGHT] += weight * weight
                sums[direction, lag, variogram, PRODUCT] += weight * product
                for n in range(len(geometry)):
                    sums[direction, lag, variogram, DISTANCE + n] += weight * geometry[n]


def centred(samples: Samples) -> Samples:
    """The samples with their means subtracted, as cross-covariances need."""
    return replace(samples, values=samples.values - samples.means)


def mean_squared_distances(moments: np.ndarray, metric: np.ndarray) -> np.ndarray:
    """For each class, the mean of hᵀ `metric` h over its lags h, from their mean `MOMENTS` (classes, 6)."""
    xx, yy, zz = metric.diagonal()
    coefficients = np.array([xx, yy, zz, 2 * metric[0, 1], 2 * metric[0, 2], 2 * metric[1, 2]])
    return np.maximum(moments @ coefficients, 0)


def thinned(samples: Samples, tree: cKDTree, max_distance: float, max_pairs: float, seed: int) -> Samples:
    """A random subset of weighted samples, with about `max_pairs` pairs or fewer within `max_distance`.

    `tree` holds the samples' coordinates. Scarce variables lose the fewest samples. Each weight is divided by the
    probability that its sample was kept, so that weighted sums stay unbiased.
    """
    assert samples.weights is not None
    centres = tree.data[:: max(len(samples) // _PAIR_COUNT_SAMPLES, 1)]
    mean_neighbours = tree.query_ball_point(centres, max_distance, return_length=True).mean()
    pair_count = mean_neighbours * len(samples) / 2
    pair_budget = max_pairs / max(len(samples.variables) / 2, 1)  # a pair costs more with more variables
    target_count = len(samples) * np.sqrt(pair_budget / pair_count)
    variable_probabilities = np.minimum(target_count / samples.measured.sum(axis=0), 1)
    probabilities = (samples.measured * variable_probabilities).max(axis=1)
    kept = uniforms(stream_key(seed, "thinning"), np.arange(len(samples))) < probabilities
    return replace(samples.take(kept), weights=samples.weights[kept] / probabilities[kept, None])
