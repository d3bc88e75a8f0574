"""Correlations between samples, discretization points and whole blocks, structure by structure.

Everything is in the lattice's own coordinates. Between blocks a correlation depends only on their
offset, so those of near offsets are tabulated.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import COINCIDENT_DISTANCE
from orevista.core.geometry.lattice import Lattice, discretize, grid_indices
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.variography import shapes
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure

ON_POINT = 0.3 * COINCIDENT_DISTANCE
"""A sample this close to a discretization point shares its nugget. No two samples can share one point's."""


_MOST_TABLE_WORK = 2e7


class BlockCovariance(NamedTuple):
    """S structures of K variables, on blocks of M points, among which there are D different steps."""

    shapes: np.ndarray  # (S,)
    sills: np.ndarray  # (S, K, K)
    scalings: np.ndarray  # (S, 3, 3): from local coordinates to ranges
    reaches: np.ndarray  # (S,): in ranges, from a block's centre to where none of its points is correlated
    size: np.ndarray  # (3,)
    spacing: np.ndarray  # (3,): of the points
    points: np.ndarray  # (S, 3, M): from the block's centre, in ranges
    steps: np.ndarray  # (S, 3, D): from point to point, in ranges
    step_of: np.ndarray  # (M, M): which step leads from one point to another
    step_shares: np.ndarray  # (D,): of all pairs of points
    table_reach: np.ndarray  # (3,): the largest offset in `point_block`, and half that in `block_block`
    point_block: np.ndarray  # (offsets, S, M)
    block_block: np.ndarray  # (offsets, S)


def build_block_covariance(
    model: Model, lattice: Lattice, discretization: np.ndarray, near: np.ndarray | None = None
) -> BlockCovariance:
    """The model, made ready for these blocks, whose neighbours are mostly `near` blocks away or less on each axis."""
    kinds = np.array([s.shape if isinstance(s, RangedStructure) else shapes.NUGGET for s in model.structures])
    scalings = np.array(
        [
            s.scaling @ lattice.axes.T if isinstance(s, RangedStructure) else np.eye(3) / ON_POINT
            for s in model.structures
        ]
    )
    points = scalings @ discretize(lattice.size, discretization).T
    cells, spans = grid_indices(discretization), 2 * discretization - 1
    steps = scalings @ ((grid_indices(spans) - (discretization - 1)) * lattice.size / discretization).T
    strides = np.cumprod([1, *spans[:2]])
    step_of = ((cells @ strides)[None] - (cells @ strides)[:, None] + (discretization - 1) @ strides).astype(np.uint32)
    near = np.zeros(3, dtype=np.int64) if near is None else np.minimum(near, 200).astype(np.int64)
    while np.prod(2.0 * near + 1) * (len(cells) ** 2 + 1000) > _MOST_TABLE_WORK and near.any():
        near[near.argmax()] -= 1
    offsets, far_offsets = (grid_indices(2 * reach + 1) - reach for reach in (near, 2 * near))
    support = BlockCovariance(
        kinds,
        np.ascontiguousarray(model.sills),
        scalings,
        np.array(shapes.REACH)[kinds] + np.linalg.norm(points, axis=1).max(axis=1),
        np.ascontiguousarray(lattice.size),
        lattice.size / discretization,
        points,
        steps,
        step_of,
        np.bincount(step_of.ravel()) / step_of.size,
        near,
        np.empty((len(offsets), len(kinds), len(cells))),
        np.empty((len(far_offsets), len(kinds))),
    )
    _tabulate(support, offsets, far_offsets)
    return support


def within_block_covariance(support: BlockCovariance) -> np.ndarray:
    """(KM, KM): the covariances among one block's points, variable by variable."""
    squares = (support.steps**2).sum(axis=1)
    parts = zip(support.shapes, support.sills, squares, strict=True)
    terms = (np.kron(sill, shapes.correlation(shape, square)[support.step_of]) for shape, sill, square in parts)
    return sum(terms, start=np.zeros(1))


@kernel
def correlate_sites(
    support: BlockCovariance, samples: np.ndarray, offsets: np.ndarray, with_points: np.bool_
) -> np.ndarray:
    """(S, neighbours, neighbours + M): each neighbour with the later ones, and with the block's points if asked.

    The neighbours are `samples`, placed from the block's centre, and then blocks at `offsets`.
    Callers wrap a constant `with_points` in `np.bool_`, or each value would be compiled apart.
    """
    first_block, first_point = len(samples), len(samples) + len(offsets)
    result = np.empty((len(support.shapes), first_point, first_point + support.points.shape[2] * with_points))
    for s in range(len(support.shapes)):
        if support.shapes[s] == shapes.NUGGET and not _any_on_a_point(support, samples):
            result[s, :first_block] = 0
            for i in range(first_block):
                result[s, i, i] = 1
        else:
            _correlate_samples(support, s, samples, offsets, result[s])
    point_block, block_block, far = support.point_block, support.block_block, 2 * support.table_reach
    for b in range(len(offsets)):
        row, entry = first_block + b, _entry(support.table_reach, offsets[b, 0], offsets[b, 1], offsets[b, 2])
        for s in range(len(support.shapes) * with_points):
            if entry < 0:
                _average_for_points(support, _over_steps(support, s, offsets[b]), result[s, row, first_point:])
            else:
                for m in range(point_block.shape[2]):
                    result[s, row, first_point + m] = point_block[entry, s, m]
        for c in range(b, len(offsets)):
            entry = _entry(
                far,
                offsets[c, 0] - offsets[b, 0],
                offsets[c, 1] - offsets[b, 1],
                offsets[c, 2] - offsets[b, 2],
            )
            for s in range(len(support.shapes)):
                if entry < 0:
                    result[s, row, first_block + c] = _between_blocks(support, s, offsets[c] - offsets[b])
                else:
                    result[s, row, first_block + c] = block_block[entry, s]
    return result


@kernel
def _correlate_samples(
    support: BlockCovariance, s: int, samples: np.ndarray, offsets: np.ndarray, out: np.ndarray
) -> None:
    """The samples' rows, for one structure."""
    count, first_point, shape = len(samples), len(samples) + len(offsets), support.shapes[s]
    sites = np.empty((3, out.shape[1]))
    scaling, size, points = support.scalings[s], support.size, support.points[s]
    for axis in range(3):
        x, y, z = scaling[axis, 0], scaling[axis, 1], scaling[axis, 2]
        for i in range(count):
            sites[axis, i] = x * samples[i, 0] + y * samples[i, 1] + z * samples[i, 2]
        for b in range(len(offsets)):
            sites[axis, count + b] = (
                x * size[0] * offsets[b, 0] + y * size[1] * offsets[b, 1] + z * size[2] * offsets[b, 2]
            )
        for m in range(out.shape[1] - first_point):
            sites[axis, first_point + m] = points[axis, m]
    for i in range(count):
        _squared_distances(sites, -sites[0, i], -sites[1, i], -sites[2, i], out[i])

    reach = support.reaches[s] - shapes.beyond_precision(shape, points.shape[1])
    # Samples with whole blocks are the main cost, so gather the pairs within reach into one long loop.
    pairs, gaps, found = (
        np.empty((2, count * len(offsets)), dtype=np.int64),
        np.empty((3, count * len(offsets))),
        0,
    )
    for i in range(count):
        for j in range(count, first_point):
            if out[i, j] < reach**2:
                pairs[0, found], pairs[1, found] = i, j
                for axis in range(3):
                    gaps[axis, found] = sites[axis, j] - sites[axis, i]
                found += 1
    shapes.correlate(shape, out[:count].reshape(-1))
    averages = shapes.average_over_points(shape, gaps, found, points)
    for n in range(found):
        out[pairs[0, n], pairs[1, n]] = averages[n]


@inlined
def _any_on_a_point(support: BlockCovariance, samples: np.ndarray) -> bool:
    """Of this block or of any other."""
    size, spacing = support.size, support.spacing
    for n in range(len(samples)):
        square = 0.0
        for axis in range(3):
            gap = samples[n, axis] + (size[axis] - spacing[axis]) / 2
            square += (gap - spacing[axis] * np.rint(gap / spacing[axis]) if spacing[axis] else gap) ** 2
        if square < (2 * ON_POINT) ** 2:
            return True
    return False


@inlined
def _squared_distances(vectors: np.ndarray, x: float, y: float, z: float, out: np.ndarray) -> None:
    """The squared lengths of the first columns of `vectors`, moved by (x, y, z)."""
    for n in range(len(out)):
        out[n] = (vectors[0, n] + x) ** 2 + (vectors[1, n] + y) ** 2 + (vectors[2, n] + z) ** 2


@inlined
def _entry(near: np.ndarray, i: int, j: int, k: int) -> int:
    """Where an offset is in the tables, or -1."""
    if abs(i) > near[0] or abs(j) > near[1] or abs(k) > near[2]:
        return -1
    return ((k + near[2]) * (2 * near[1] + 1) + j + near[1]) * (2 * near[0] + 1) + i + near[0]


@kernel
def _over_steps(support: BlockCovariance, s: int, offset: np.ndarray) -> np.ndarray:
    """(D,): the correlation over each step, from a point of one block to a point of the block at `offset`."""
    shift, values = support.scalings[s] @ (offset * support.size), np.empty(support.steps.shape[2])
    _squared_distances(support.steps[s], shift[0], shift[1], shift[2], values)
    shapes.correlate(support.shapes[s], values)
    return values


@kernel
def _between_blocks(support: BlockCovariance, s: int, offset: np.ndarray) -> float:
    square, scaling, size = 0.0, support.scalings[s], support.size
    for axis in range(3):
        along = 0.0
        for j in range(3):
            along += scaling[axis, j] * size[j] * offset[j]
        square += along**2
    if square > (2 * support.reaches[s] - shapes.REACH[support.shapes[s]]) ** 2:
        return 0.0
    if support.shapes[s] == shapes.NUGGET:
        return (square == 0) / support.points.shape[2]
    return float(_over_steps(support, s, offset) @ support.step_shares)


@kernel
def _average_for_points(support: BlockCovariance, over_steps: np.ndarray, out: np.ndarray) -> None:
    step_of = support.step_of
    for m in range(len(out)):
        total = 0.0
        for n in range(len(out)):
            total += over_steps[step_of[m, n]]
        out[m] = total / len(out)


@kernel
def _tabulate(support: BlockCovariance, offsets: np.ndarray, far_offsets: np.ndarray) -> None:
    for s in range(len(support.shapes)):
        for entry in range(len(offsets)):
            _average_for_points(support, _over_steps(support, s, offsets[entry]), support.point_block[entry, s])
        for entry in range(len(far_offsets)):
            support.block_block[entry, s] = _between_blocks(support, s, far_offsets[entry])
