"""Correlations between samples, discretization points and whole blocks, structure by structure.

Everything is in the lattice's own coordinates. A vector is "reduced" when it is counted in a structure's ranges.
Between blocks a correlation depends only on their offset, in whole blocks, so those of near offsets are tabulated.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import COINCIDENT_DISTANCE
from orevista.core.geometry.lattice import Lattice, discretize, grid_indices
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.references import by_reference
from orevista.core.variography import shapes
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure, Structure

NUGGET_RADIUS = 0.3 * COINCIDENT_DISTANCE
"""A sample this close to a discretization point shares its nugget.

It is under half the distance at which samples are merged, so no two samples can share one point's nugget.
"""

_MAX_TABLE_OFFSET = 200  # in blocks, along any axis
_MAX_TABLE_COST = 2e7  # in pairs of points visited, so that tabulating stays quick
_POINT_ENTRY_OVERHEAD = 1000  # of one entry of `point_block`, in the same unit
_PAIR_ENTRY_OVERHEAD = 100  # and of `block_block`
_PAIRS_PER_BATCH = 512  # stays in the nearest cache
_NOT_TABULATED = -1


@by_reference
class BlockCovariance(NamedTuple):
    """A model of S structures and K variables, prepared for blocks of M discretization points.

    The points lie on a regular grid, so there are only D distinct lags among their M² pairs.
    """

    shape_codes: np.ndarray  # (S,): spherical, exponential and so on, as the codes in `shapes`
    sills: np.ndarray  # (S, K, K)
    scalings: np.ndarray  # (S, 3, 3): from the lattice's coordinates to reduced ones
    reaches: np.ndarray  # (S,): the reduced distance from a block's centre at which its points' correlations end
    block_size: np.ndarray  # (3,): from one block's centre to the next one's
    point_spacing: np.ndarray  # (3,)
    first_point: np.ndarray  # (3,): from the block's centre
    points: np.ndarray  # (S, 3, M): reduced, from the block's centre
    point_weights: np.ndarray  # (M,): all equal
    lags: np.ndarray  # (S, 3, D): reduced, from point to point
    lag_of_pair: np.ndarray  # (M, M): which lag leads from one point to another
    lag_frequencies: np.ndarray  # (D,): the share of all pairs of points that have each lag
    max_offset: np.ndarray  # (3,): the largest offset in `point_block`
    max_pair_offset: np.ndarray  # (3,): and in `block_block`
    point_block: np.ndarray  # (offsets, S, M): the mean correlation of each point with the block at an offset
    block_block: np.ndarray  # (offsets, S): the mean correlation of a block with the block at an offset


class TableReach(NamedTuple):
    """The offsets, in blocks along each axis, within which most look-ups fall. They only size the tables."""

    point_block: np.ndarray
    block_block: np.ndarray


NO_TABLES = TableReach(np.zeros(3), np.zeros(3))


def build_block_covariance(
    model: Model,
    lattice: Lattice,
    discretization: np.ndarray,
    reach: TableReach = NO_TABLES,
    stride: np.ndarray | int = 1,
) -> BlockCovariance:
    """Prepare a model for the blocks of a lattice. With a `stride`, offsets are counted in steps of so many blocks."""
    shape_codes = np.array([_shape_code(structure) for structure in model.structures])
    scalings = np.array([_scaling(structure, lattice) for structure in model.structures])
    points = scalings @ discretize(lattice.size, discretization).T
    block_radii = np.linalg.norm(points, axis=1).max(axis=1)
    lags, lag_of_pair = distinct_lags(lattice.size, discretization)
    point_count = len(lag_of_pair)

    max_offset = _affordable_offset(reach.point_block, point_count**2 + _POINT_ENTRY_OVERHEAD)
    max_pair_offset = _affordable_offset(reach.block_block, len(lags) / 2 + _PAIR_ENTRY_OVERHEAD)
    point_block_offsets = _offsets_up_to(max_offset)
    block_block_offsets = _offsets_up_to(max_pair_offset)
    covariance = BlockCovariance(
        shape_codes=shape_codes,
        sills=np.ascontiguousarray(model.sills),
        scalings=scalings,
        reaches=np.array(shapes.REACH)[shape_codes] + block_radii,
        block_size=lattice.size * stride,
        point_spacing=lattice.size / discretization,
        first_point=discretize(lattice.size, discretization)[0].copy(),
        points=points,
        point_weights=np.full(point_count, 1 / point_count),
        lags=scalings @ lags.T,
        lag_of_pair=lag_of_pair,
        lag_frequencies=np.bincount(lag_of_pair.ravel()) / lag_of_pair.size,
        max_offset=max_offset,
        max_pair_offset=max_pair_offset,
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


def distinct_lags(size: np.ndarray, discretization: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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


def _affordable_offset(reach: np.ndarray, entry_cost: float) -> np.ndarray:
    """The largest offset to tabulate along each axis: the reach, shortened until the table is cheap enough."""
    max_offset = np.minimum(reach, _MAX_TABLE_OFFSET).astype(np.int64)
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
    Offsets need not be whole numbers, if the covariance has no tables.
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
    untabulated = np.empty((len(offsets) ** 2, 2), dtype=np.int64)
    untabulated_count = 0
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
                covariance.max_pair_offset,
                offsets[c, 0] - offsets[b, 0],
                offsets[c, 1] - offsets[b, 1],
                offsets[c, 2] - offsets[b, 2],
            )
            if entry == _NOT_TABULATED:
                untabulated[untabulated_count, 0], untabulated[untabulated_count, 1] = b, c
                untabulated_count += 1
            else:
                for s in range(structure_count):
                    correlations[s, row, column] = block_block[entry, s]
    if untabulated_count:
        _correlate_block_pairs(covariance, offsets, untabulated[:untabulated_count], correlations)
    return correlations


@kernel
def _correlate_block_pairs(
    covariance: BlockCovariance, offsets: np.ndarray, pairs: np.ndarray, out: np.ndarray
) -> None:
    """Fill in the correlations of those pairs (n, 2) of the blocks at `offsets` that the table does not reach."""
    first_block = out.shape[1] - len(offsets)
    # A block's points add up to its mean, so beside them no rounding can be borne.
    may_round = np.bool_(out.shape[1] == out.shape[2])
    pair_offsets = np.empty((len(pairs), 3), dtype=offsets.dtype)
    for n in range(len(pairs)):
        for axis in range(3):
            pair_offsets[n, axis] = offsets[pairs[n, 1], axis] - offsets[pairs[n, 0], axis]
    for s in range(len(out)):
        values = block_block_correlations(covariance, s, pair_offsets, may_round)
        for n in range(len(pairs)):
            out[s, first_block + pairs[n, 0], first_block + pairs[n, 1]] = values[n]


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
    pair_count = np.int64(0)  # a literal 0 would have numba compile the average once more
    for i in range(sample_count):
        for j in range(sample_count, first_point):
            if out[i, j] < reach**2:
                pairs[0, pair_count], pairs[1, pair_count] = i, j
                for axis in range(3):
                    pair_lags[axis, pair_count] = locations[axis, j] - locations[axis, i]
                pair_count += 1

    # Squared distances become correlations, and then those pairs get their averages over the block.
    shapes.correlate(shape, out[:sample_count].reshape(-1))
    averages = shapes.average_over_points(
        shape, pair_lags, pair_count, points, covariance.point_weights, np.bool_(True)
    )
    for n in range(pair_count):
        out[pairs[0, n], pairs[1, n]] = averages[n]


@inlined
def _any_sample_on_a_point(covariance: BlockCovariance, sample_xyz: np.ndarray) -> bool:
    """Whether a sample may share the nugget of a discretization point, in this block or any other."""
    spacing = covariance.point_spacing
    for n in range(len(sample_xyz)):
        squared_distance = 0.0
        for axis in range(3):
            distance = sample_xyz[n, axis] - covariance.first_point[axis]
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
    return int(((k + max_offset[2]) * depth + j + max_offset[1]) * width + i + max_offset[0])


@kernel
def _correlations_by_lag(covariance: BlockCovariance, s: int, offset: np.ndarray) -> np.ndarray:
    """The correlations (D,) of a block's points with those of the block at `offset`, for each distinct lag."""
    shift = covariance.scalings[s] @ (offset * covariance.block_size)
    values = np.empty(covariance.lags.shape[2])
    _squared_lengths(covariance.lags[s], shift[0], shift[1], shift[2], values)
    shapes.correlate(covariance.shape_codes[s], values)
    return values


@kernel
def block_block_correlations(
    covariance: BlockCovariance, s: int, offsets: np.ndarray, may_round: np.bool_
) -> np.ndarray:
    """The mean correlations of structure `s` between a block and the blocks at `offsets` (n, 3)."""
    shape = covariance.shape_codes[s]
    scaling = covariance.scalings[s]
    size = covariance.block_size
    block_radius = covariance.reaches[s] - shapes.REACH[shape]
    reach = covariance.reaches[s] + block_radius  # the structure's, plus both blocks' radii
    result = np.zeros(len(offsets))

    # Gather the reduced lags between the centres, where they are within reach.
    centre_lags = np.empty((3, len(offsets)))
    rows = np.empty(len(offsets), dtype=np.int64)
    count = np.int64(0)
    for n in range(len(offsets)):
        squared_distance = 0.0
        for axis in range(3):
            component = 0.0
            for j in range(3):
                component += scaling[axis, j] * size[j] * offsets[n, j]
            centre_lags[axis, count] = component
            squared_distance += component**2
        if shape == shapes.NUGGET:
            result[n] = (squared_distance == 0) / covariance.points.shape[2]
        elif squared_distance <= reach**2:
            rows[count] = n
            count += 1

    totals = shapes.average_over_points(
        shape, centre_lags, count, covariance.lags[s], covariance.lag_frequencies, may_round
    )
    for n in range(count):
        result[rows[n]] = totals[n]
    return result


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
        # The opposite of an offset is as far from the table's end as the offset is from its start.
        table = covariance.block_block
        half = len(table) // 2 + 1
        for start in range(0, half, _PAIRS_PER_BATCH):
            values = block_block_correlations(
                covariance, s, block_block_offsets[start:half][:_PAIRS_PER_BATCH], np.bool_(False)
            )
            for n in range(len(values)):
                table[start + n, s] = table[len(table) - 1 - start - n, s] = values[n]
