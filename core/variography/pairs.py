"""Sums over all pairs of samples, by direction and lag, in memory that does not grow with the pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import COINCIDENT_DISTANCE, Samples
from orevista.core.geometry.angles import axes_from_angles
from orevista.core.geometry.kd_tree import KdTree, build_tree
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.random import stream_key, uniforms

PAIRS, WEIGHT, SQUARED_WEIGHT, PRODUCT, DISTANCE = range(5)
MOMENTS = slice(5, 11)
"""The columns of the sums. All but the count are weighted, and the moments are xx, yy, zz, xy, xz, yz."""

_LEAF_SIZE = 32
_TASKS = 64
_FEW_TOGETHER = 30


@dataclass(frozen=True)
class Direction:
    """The pairs that count: within angles and distances of a line, sideways and vertically, as in GSLIB."""

    name: str
    azimuth: float = 0.0
    dip: float = 0.0
    tolerance: float = 90.0
    dip_tolerance: float = 90.0
    bandwidth: float = np.inf
    vertical_bandwidth: float = np.inf
    same_hole: bool = False

    @property
    def aimed(self) -> bool:
        """Whether the azimuth and dip mean anything."""
        return self.tolerance < 90


class VariablePairs(NamedTuple):
    """Every variable with itself and with each later one."""

    first: np.ndarray
    second: np.ndarray
    heterotopic: np.ndarray  # too seldom measured together for a cross variogram, so they get a cross-covariance

    @classmethod
    def of(cls, samples: Samples) -> "VariablePairs":
        first, second = np.triu_indices(len(samples.variables))
        together = samples.measured.T.astype(float) @ samples.measured
        scarcer = np.minimum(together[first, first], together[second, second])
        return cls(first, second, together[first, second] < np.minimum(_FEW_TOGETHER, scarcer / 2))


class _Windows(NamedTuple):
    axes: np.ndarray  # (directions, 3, 3): along, sideways, upward
    sines: np.ndarray  # (directions, 2): of the two tolerances, squared
    widths: np.ndarray  # (directions, 2): the two bandwidths
    same_hole: np.ndarray
    lows: np.ndarray  # (lags,) rising; classes may overlap
    highs: np.ndarray


class _Data(NamedTuple):
    values: np.ndarray
    weights: np.ndarray
    holes: np.ndarray
    frames: np.ndarray  # (samples or 0, 3, 3)


def sum_pairs(
    samples: Samples, couples: VariablePairs, directions: Sequence[Direction], lows: np.ndarray, highs: np.ndarray
) -> np.ndarray:
    """(directions, lags, couples, 11): the sums over pairs from `lows` to `highs` apart.

    The product is half that of the increments, or for couples that are apart, that of the values.
    """
    slack = 1e-9  # a pair on the very edge is inside, however its sine rounds
    windows = _Windows(
        np.array([axes_from_angles((d.azimuth, d.dip, 0)) for d in directions]),
        np.sin(np.radians([(d.tolerance, d.dip_tolerance) for d in directions])) ** 2 + slack,
        np.array([(d.bandwidth, d.vertical_bandwidth) for d in directions], dtype=float) + slack,
        np.array([d.same_hole for d in directions]),
        np.maximum(lows, COINCIDENT_DISTANCE),
        np.ascontiguousarray(highs),
    )
    data = _Data(
        np.ascontiguousarray(samples.values),
        np.ones(samples.values.shape) if samples.weights is None else np.ascontiguousarray(samples.weights),
        np.full(len(samples), -1) if samples.holes is None else samples.holes.astype(np.int64),
        np.zeros((0, 3, 3)) if samples.frames is None else np.ascontiguousarray(samples.frames),
    )
    tree = build_tree(samples.local_xyz, _LEAF_SIZE)

    def task(leaves: slice) -> np.ndarray:
        sums = np.zeros((len(directions), len(lows), len(couples.first), MOMENTS.stop))
        for leaf in range(leaves.start, leaves.stop):
            _add_leaf(tree, leaf, data, couples, windows, sums)
        return sums

    return np.sum(
        in_parallel(task, batch_slices(len(tree.members), -(-len(tree.members) // _TASKS)), "Variograms"), axis=0
    )


@kernel
def _add_leaf(
    tree: KdTree, leaf: int, data: _Data, couples: VariablePairs, windows: _Windows, sums: np.ndarray
) -> None:
    """Add the pairs between one leaf and itself or any later one."""
    members, points, leaves = tree.members, tree.points, len(tree.members)
    nearest, farthest = windows.lows[0] ** 2, windows.highs[-1] ** 2
    for other in range(leaf, leaves):
        gap = 0.0
        for axis in range(3):
            before = tree.low[leaves + other, axis] - tree.high[leaves + leaf, axis]
            after = tree.low[leaves + leaf, axis] - tree.high[leaves + other, axis]
            gap += max(before, after, 0.0) ** 2
        if gap > farthest:
            continue
        for i in range(members.shape[1]):
            for j in range(i + 1 if other == leaf else 0, members.shape[1]):
                a, b = members[leaf, i], members[other, j]
                x = points[other, j, 0] - points[leaf, i, 0]
                y = points[other, j, 1] - points[leaf, i, 1]
                z = points[other, j, 2] - points[leaf, i, 2]
                square = x * x + y * y + z * z
                if a < 0 or b < 0 or not nearest <= square <= farthest:
                    continue
                if len(data.frames):
                    x, y, z = _along_local_axes(data.frames, a, b, x, y, z)
                one_hole = data.holes[a] == data.holes[b] >= 0
                for d in range(len(windows.axes)):
                    if (one_hole or not windows.same_hole[d]) and _within(windows, d, x, y, z, square):
                        distance = np.sqrt(square)
                        lag = _count_below(windows.highs, distance)
                        while lag < len(windows.lows) and windows.lows[lag] <= distance:
                            _add_pair(
                                data,
                                couples,
                                a,
                                b,
                                (distance, x * x, y * y, z * z, x * y, x * z, y * z),
                                sums,
                                d,
                                lag,
                            )
                            lag += 1


@inlined
def _along_local_axes(frames: np.ndarray, a: int, b: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The lag, at its own length, in the mean of the axes at its two ends."""
    east, north, up = _part(frames, a, b, 0, x, y, z), _part(frames, a, b, 1, x, y, z), _part(frames, a, b, 2, x, y, z)
    scale = np.sqrt((x * x + y * y + z * z) / max(east * east + north * north + up * up, 1e-300))
    return east * scale, north * scale, up * scale


@inlined
def _part(frames: np.ndarray, a: int, b: int, axis: int, x: float, y: float, z: float) -> float:
    agreement = 0.0  # an axis has no head or tail
    for n in range(3):
        agreement += frames[a, axis, n] * frames[b, axis, n]
    here = frames[a, axis, 0] * x + frames[a, axis, 1] * y + frames[a, axis, 2] * z
    there = frames[b, axis, 0] * x + frames[b, axis, 1] * y + frames[b, axis, 2] * z
    return here + there if agreement >= 0 else here - there


@inlined
def _count_below(limits: np.ndarray, value: float) -> int:
    count = 0
    for n in range(len(limits)):
        count += limits[n] < value
    return count


@inlined
def _within(windows: _Windows, d: int, x: float, y: float, z: float, square: float) -> bool:
    axes, sines, widths = windows.axes, windows.sines, windows.widths
    side = abs(axes[d, 1, 0] * x + axes[d, 1, 1] * y)
    up = abs(axes[d, 2, 0] * x + axes[d, 2, 1] * y + axes[d, 2, 2] * z)
    in_angles = (up * up <= sines[d, 1] * square) & (side * side <= sines[d, 0] * (square - up * up) + 1e-12 * square)
    return in_angles & (side <= widths[d, 0]) & (up <= widths[d, 1])


@inlined
def _add_pair(
    data: _Data,
    couples: VariablePairs,
    a: int,
    b: int,
    geometry: tuple[float, ...],
    sums: np.ndarray,
    d: int,
    lag: int,
) -> None:
    values, weights = data.values, data.weights
    for c in range(len(couples.first)):
        k, m = couples.first[c], couples.second[c]
        for side in range(2 if couples.heterotopic[c] else 1):
            if couples.heterotopic[c]:
                tail, head = (b, a) if side else (a, b)
                product, weight = values[tail, k] * values[head, m], weights[tail, k] * weights[head, m]
            else:
                product = 0.5 * (values[a, k] - values[b, k]) * (values[a, m] - values[b, m])
                weight = 0.5 * (weights[a, k] * weights[b, m] + weights[a, m] * weights[b, k])
            if data.holes[a] == data.holes[b] >= 0:
                weight = np.sqrt(weight)  # a hole's own pairs grow with its samples, not with their square
            if not np.isnan(product):
                sums[d, lag, c, PAIRS] += 1
                sums[d, lag, c, WEIGHT] += weight
                sums[d, lag, c, SQUARED_WEIGHT] += weight * weight
                sums[d, lag, c, PRODUCT] += weight * product
                for n in range(len(geometry)):
                    sums[d, lag, c, DISTANCE + n] += weight * geometry[n]


def centred(samples: Samples) -> Samples:
    """The samples less their means, as cross-covariances need."""
    return replace(samples, values=samples.values - samples.means)


def squared_lengths(moments: np.ndarray, metric: np.ndarray) -> np.ndarray:
    """The mean of h' `metric` h over pairs whose lags h have these mean `MOMENTS`."""
    terms = metric[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]] * [1, 1, 1, 2, 2, 2]
    return np.maximum(moments @ terms, 0)


def thinned(samples: Samples, tree: cKDTree, reach: float, most_pairs: float, seed: int) -> Samples:
    """Few enough samples that the pairs within `reach` are quick to visit. Scarce variables lose the fewest."""
    assert samples.weights is not None
    probes = tree.data[:: max(len(samples) // 200, 1)]
    pair_count = tree.query_ball_point(probes, reach, return_length=True).mean() * len(samples) / 2
    wanted = len(samples) * np.sqrt(most_pairs / max(len(samples.variables) / 2, 1) / pair_count)
    chances = (samples.measured * np.minimum(wanted / samples.measured.sum(axis=0), 1)).max(axis=1)
    kept = uniforms(stream_key(seed, "thinning"), np.arange(len(samples))) < chances
    return replace(samples.take(kept), weights=samples.weights[kept] / chances[kept, None])
