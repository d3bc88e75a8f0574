"""Correlations between samples, discretization points and whole blocks, structure by structure.

Everything is in the lattice's own coordinates. A vector is "reduced" when it is counted in a structure's ranges.
Between blocks a correlation depends only on their offset, in whole blocks, so those of near offsets are tabulated.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import COINCIDENT_DISTANCE
from orevista.core.geometry.lattice import Lattice, discretize, grid_indices
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.variography import shapes
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure, Structure

NUGGET_RADIUS = 0.3 * COINCIDENT_DISTANCE
"""A sample this close to a discretization point shares its nugget.

It is under half the distance at which samples are merged, so no two samples can share one point's nugget.
"""

_MAX_TABLE_OFFSET = 200  # in blocks, along any axis
_MAX_TABLE_COST = 2e7  # in pairs of points visited, so that tabulating stays quick
_COST_PER_OFFSET = 1000  # the overhead of one entry of the tables, in the same unit
_NOT_TABULATED = -1


class BlockCovariance(NamedTuple):
    """A model of S structures and K variables, prepared for blocks of M discretization points.

    The points lie on a regular grid, so there are only D distinct lags among their M² pairs.
    """

    shape_codes: np.ndarray  # (S,): spherical, exponential and so on, as the codes in `shapes`
    sills: np.ndarray  # (S, K, K)
    scalings: np.ndarray  # (S, 3, 3): from the lattice's coordinates to reduced ones
    reaches: np.ndarray  # (S,): the reduced distance from a block's centre at which its points' correlations end
    block_size: np.ndarray  # (3,)
    point_spacing: np.ndarray  # (3,)
    points: np.ndarray  # (S, 3, M): reduced, from the block's centre
    lags: np.ndarray  # (S, 3, D): reduced, from point to point
    lag_of_pair: np.ndarray  # (M, M): which lag leads from one point to another
    lag_frequencies: np.ndarray  # (D,): the share of all pairs of points that have each lag
    max_offset: np.ndarray  # (3,): the largest offset in `point_block`; `block_block` goes twice as far
    point_block: np.ndarray  # (offsets, S, M): the mean correlation of each point with the block at an offset
    block_block: np.ndarray  # (offsets, S): the mean correlation of a block with the block at an offset


def build_block_covariance(
    model: Model, lattice: Lattice, discretization: np.ndarray, neighbour_offset: np.ndarray | None = None
) -> BlockCovariance:
    """Prepare a model for the blocks of a lattice.

    `neighbour_offset` (3,) says within how many blocks most of a block's neighbours lie. It only sizes the tables.
    """
    shape_codes = np.array([_shape_code(structure) for structure in model.structures])
    scalings = np.array([_scaling(structure, lattice) for structure in model.structures])
    points = scalings @ discretize(lattice.size, discretization).T
    block_radii = np.linalg.norm(points, axis=1).max(axis=1)
    lags, lag_of_pair = _distinct_lags(lattice.size, discretization)
    point_count = len(lag_of_pair)

    max_offset = _affordable_offset(neighbour_offset, point_count)
    point_block_offsets = _offsets_up_to(max_offset)
    block_block_offsets = _offsets_up_to(2 * max_offset)  # two neighbours may lie on opposite sides
    covariance = BlockCovariance(
        shape_codes=shape_codes,
        sills=np.ascontiguousarray(model.sills),
        scalings=scalings,
        reaches=np.array(shapes.REACH)[shape_codes] + block_radii,
        block_size=np.ascontiguousarray(lattice.size),
        point_spacing=lattice.size / discretization,
        points=points,
        lags=scalings @ lags.T,
        lag_of_pair=lag_of_pair,
        lag_frequencies=np.bincount(lag_of_pair.ravel()) / lag_of_pair.size,
        max_offset=max_offset,
        point_block=np.empty((len(point_block_offsets), len(shape_codes), point_count)),
        block_block=np.empty((len(block_block_offsets), len(shape_codes))),
    )
    _fill_tables(covariance, point_block_offsets, block_block_offsets)
    return covariance


def _shape_code(structure: Structure) -> int:
    return structure.shape if isinstance(structure, RangedStructure) else shapes.NUGGET


def _scaling(structure: Structure, lattice: Lattice) -> np.ndarray:
    """The matrix from the lattice's coordinates to a structure's reduced ones. A nugget's range is `NUGGET_RADIUS`."""
    if isinstance(structure, RangedStructure):
        return structure.scaling @ lattice.axes.T
    return np.eye(3) / NUGGET_RADIUS


def _distinct_lags(size: np.ndarray, discretization: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct lags (D, 3) among a block's points, and which of them leads from each point to each, (M, M)."""
    lags_per_axis = 2 * discretization - 1
    zero_lag = discretization - 1  # its index along each axis
    lags = (grid_indices(lags_per_axis) - zero_lag) * size / discretization
    # Number the points as if they lay on the grid of lags. A difference of two numbers then identifies their lag.
    strides = np.cumprod([1, *lags_per_axis[:2]])
    point_numbers = grid_indices(discretization) @ strides
    differences = point_numbers[None] - point_numbers[:, None]
    lag_of_pair = differences + zero_lag @ strides
    return lags, lag_of_pair.astype(np.uint32)


def _affordable_offset(neighbour_offset: np.ndarray | None, point_count: int) -> np.ndarray:
    """The largest offset to tabulate along each axis: the neighbours', shortened until the tables are cheap enough."""
    if neighbour_offset is None:
        return np.zeros(3, dtype=np.int64)
    max_offset = np.minimum(neighbour_offset, _MAX_TABLE_OFFSET).astype(np.int64)
    entry_cost = point_count**2 + _COST_PER_OFFSET
    while np.prod(2.0 * max_offset + 1) * entry_cost > _MAX_TABLE_COST and max_offset.any():
        max_offset[max_offset.argmax()] -= 1
    return max_offset


def _offsets_up_to(max_offset: np.ndarray) -> np.ndarray:
    """Every offset from -`max_offset` to `max_offset`, (n, 3), in the order of `_table_entry`."""
    return grid_indices(2 * max_offset + 1) - max_offset


def within_block_covariance(covariance: BlockCovariance) -> np.ndarray:
    """The covariance matrix (KM, KM) of one block's points, ordered by variable and then by point."""
    squared_lags = (covariance.lags**2).sum(axis=1)
    matrix = np.zeros(1)  # takes its shape from the first structure
    for shape, sill, squares in zip(covariance.shape_codes, covariance.sills, squared_lags, strict=True):
        matrix = matrix + np.kron(sill, shapes.correlation(shape, squares)[covariance.lag_of_pair])
    return matrix


@kernel
def neighbour_correlations(
    covariance: BlockCovariance, sample_xyz: np.ndarray, offsets: np.ndarray, with_points: np.bool_
) -> np.ndarray:
    """The correlations of a block's neighbours with each other and, if asked, with the block's M points.

    The neighbours, or sites, are `sample_xyz`, located from the block's centre, and then the blocks at `offsets`.
    The result is (S, sites, sites + M), or (S, sites, sites), and only its upper triangles are valid.
    Callers wrap a constant `with_points` in `np.bool_`, or numba would compile this once for each value.
    """
    structure_count = len(covariance.shape_codes)
    first_block = len(sample_xyz)
    first_point = len(sample_xyz) + len(offsets)
    point_count = covariance.points.shape[2] if with_points else 0
    correlations = np.empty((structure_count, first_point, first_point + point_count))

    # The samples' rows.
    for s in range(structure_count):
        if covariance.shape_codes[s] == shapes.NUGGET and not _any_sample_on_a_point(covariance, sample_xyz):
            correlations[s, :first_block] = 0
            for i in range(first_block):
                correlations[s, i, i] = 1
        else:
            _correlate_samples(covariance, s, sample_xyz, offsets, correlations[s])

    # The blocks' rows, from the tables where possible.
    point_block = covariance.point_block
    block_block = covariance.block_block
    max_pair_offset = 2 * covariance.max_offset
    for b in range(len(offsets)):
        row = first_block + b
        if with_points:
            entry = _table_entry(covariance.max_offset, offsets[b, 0], offsets[b, 1], offsets[b, 2])
            for s in range(structure_count):
                if entry == _NOT_TABULATED:
                    by_lag = _correlations_by_lag(covariance, s, offsets[b])
                    _point_block_correlations(covariance, by_lag, correlations[s, row, first_point:])
                else:
                    for m in range(point_block.shape[2]):
                        correlations[s, row, first_point + m] = point_block[entry, s, m]
        for c in range(b, len(offsets)):
            column = first_block + c
            entry = _table_entry(
                max_pair_offset,
                offsets[c, 0] - offsets[b, 0],
                offsets[c, 1] - offsets[b, 1],
                offsets[c, 2] - offsets[b, 2],
            )
            for s in range(structure_count):
                if entry == _NOT_TABULATED:
                    correlations[s, row, column] = _block_block_correlation(covariance, s, offsets[c] - offsets[b])
                else:
                    correlations[s, row, column] = block_block[entry, s]
    return correlations


@kernel
def _correlate_samples(
    covariance: BlockCovariance, s: int, sample_xyz: np.ndarray, offsets: np.ndarray, out: np.ndarray
) -> None:
    """Fill the samples' rows of `neighbour_correlations` for structure `s`."""
    sample_count = len(sample_xyz)
    first_point = len(sample_xyz) + len(offsets)
    shape = covariance.shape_codes[s]
    scaling = covariance.scalings[s]
    size = covariance.block_size
    points = covariance.points[s]

    # The reduced locations of the samples, the blocks' centres and the points, and the squared distances to them.
    locations = np.empty((3, out.shape[1]))
    for axis in range(3):
        per_x, per_y, per_z = scaling[axis, 0], scaling[axis, 1], scaling[axis, 2]
        for i in range(sample_count):
            locations[axis, i] = per_x * sample_xyz[i, 0] + per_y * sample_xyz[i, 1] + per_z * sample_xyz[i, 2]
        for b in range(len(offsets)):
            locations[axis, sample_count + b] = (
                per_x * size[0] * offsets[b, 0] + per_y * size[1] * offsets[b, 1] + per_z * size[2] * offsets[b, 2]
            )
        for m in range(out.shape[1] - first_point):
            locations[axis, first_point + m] = points[axis, m]
    for i in range(sample_count):
        _squared_lengths(locations, -locations[0, i], -locations[1, i], -locations[2, i], out[i])

    # Samples with whole blocks are the main cost, so gather the pairs within reach into one long loop.
    reach = covariance.reaches[s] - shapes.negligible_margin(shape, points.shape[1])
    pairs = np.empty((2, sample_count * len(offsets)), dtype=np.int64)
    pair_lags = np.empty((3, sample_count * len(offsets)))
    pair_count = 0
    for i in range(sample_count):
        for j in range(sample_count, first_point):
            if out[i, j] < reach**2:
                pairs[0, pair_count], pairs[1, pair_count] = i, j
                for axis in range(3):
                    pair_lags[axis, pair_count] = locations[axis, j] - locations[axis, i]
                pair_count += 1

    # Squared distances become correlations, and then those pairs get their averages over the block.
    shapes.correlate(shape, out[:sample_count].reshape(-1))
    averages = shapes.average_over_points(shape, pair_lags, pair_count, points)
    for n in range(pair_count):
        out[pairs[0, n], pairs[1, n]] = averages[n]


@inlined
def _any_sample_on_a_point(covariance: BlockCovariance, sample_xyz: np.ndarray) -> bool:
    """Whether a sample may share the nugget of a discretization point, in this block or any other."""
    size = covariance.block_size
    spacing = covariance.point_spacing
    for n in range(len(sample_xyz)):
        squared_distance = 0.0
        for axis in range(3):
            distance = sample_xyz[n, axis] + (size[axis] - spacing[axis]) / 2  # from the block's first point
            if spacing[axis]:
                distance -= spacing[axis] * np.rint(distance / spacing[axis])  # from the nearest point
            squared_distance += distance**2
        if squared_distance < (2 * NUGGET_RADIUS) ** 2:  # with a margin for rounding
            return True
    return False


@inlined
def _squared_lengths(vectors: np.ndarray, x: float, y: float, z: float, out: np.ndarray) -> None:
    """Fill `out` with the squared lengths of the first columns of `vectors`, each plus (x, y, z)."""
    for n in range(len(out)):
        out[n] = (vectors[0, n] + x) ** 2 + (vectors[1, n] + y) ** 2 + (vectors[2, n] + z) ** 2


@inlined
def _table_entry(max_offset: np.ndarray, i: int, j: int, k: int) -> int:
    """The row of the offset (i, j, k) in a table that goes up to `max_offset`, or `_NOT_TABULATED`."""
    if abs(i) > max_offset[0] or abs(j) > max_offset[1] or abs(k) > max_offset[2]:
        return _NOT_TABULATED
    width = 2 * max_offset[0] + 1
    depth = 2 * max_offset[1] + 1
    return ((k + max_offset[2]) * depth + j + max_offset[1]) * width + i + max_offset[0]


@kernel
def _correlations_by_lag(covariance: BlockCovariance, s: int, offset: np.ndarray) -> np.ndarray:
    """The correlations (D,) of a block's points with those of the block at `offset`, for each distinct lag."""
    shift = covariance.scalings[s] @ (offset * covariance.block_size)
    values = np.empty(covariance.lags.shape[2])
    _squared_lengths(covariance.lags[s], shift[0], shift[1], shift[2], values)
    shapes.correlate(covariance.shape_codes[s], values)
    return values


@kernel
def _block_block_correlation(covariance: BlockCovariance, s: int, offset: np.ndarray) -> float:
    """The mean correlation of structure `s` between a block and the block at `offset`."""
    scaling = covariance.scalings[s]
    size = covariance.block_size
    squared_distance = 0.0
    for axis in range(3):
        component = 0.0
        for j in range(3):
            component += scaling[axis, j] * size[j] * offset[j]
        squared_distance += component**2
    block_radius = covariance.reaches[s] - shapes.REACH[covariance.shape_codes[s]]
    reach = covariance.reaches[s] + block_radius  # the structure's, plus both blocks' radii
    if squared_distance > reach**2:
        return 0.0
    if covariance.shape_codes[s] == shapes.NUGGET:
        return 1 / covariance.points.shape[2] if squared_distance == 0 else 0.0
    return float(_correlations_by_lag(covariance, s, offset) @ covariance.lag_frequencies)


@kernel
def _point_block_correlations(covariance: BlockCovariance, by_lag: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` (M,) with each point's mean correlation with another block, from `_correlations_by_lag`."""
    lag_of_pair = covariance.lag_of_pair
    for m in range(len(out)):
        total = 0.0
        for n in range(len(out)):
            total += by_lag[lag_of_pair[m, n]]
        out[m] = total / len(out)


@kernel
def _fill_tables(covariance: BlockCovariance, point_block_offsets: np.ndarray, block_block_offsets: np.ndarray) -> None:
    for s in range(len(covariance.shape_codes)):
        for entry in range(len(point_block_offsets)):
            by_lag = _correlations_by_lag(covariance, s, point_block_offsets[entry])
            _point_block_correlations(covariance, by_lag, covariance.point_block[entry, s])
        for entry in range(len(block_block_offsets)):
            covariance.block_block[entry, s] = _block_block_correlation(covariance, s, block_block_offsets[entry])
