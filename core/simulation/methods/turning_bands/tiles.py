"""Cuts the blocks into tiles that fit in memory, each made of equal bricks.

All bricks have their points at the same offsets, so a tile needs cosines only at those offsets and at the bricks'
origins, and not at every point.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import Blocks, discretize, grid_indices, pack_indices
from orevista.core.runtime.parallel import batch_slices


@dataclass(frozen=True)
class Tile:
    """Some blocks, whose points are among those of some bricks."""

    rows: np.ndarray  # of its blocks
    starts: np.ndarray  # where each block's points start, among those of all the bricks
    origins: np.ndarray  # (bricks, 3)
    offsets: np.ndarray  # (points in a brick, 3)


def split_into_tiles(blocks: Blocks, discretization: tuple[int, ...], max_points: int) -> Iterator[Tile]:
    """Tiles that between them hold every block once."""
    lattice = blocks.lattice
    lowest = blocks.indices.min(axis=0)
    indices = blocks.indices - lowest
    points = discretize(lattice.size, discretization)
    tile_points = min(max_points, len(blocks) * len(points))
    brick_shape = _brick_shape(indices.max(axis=0) + 1, len(points), tile_points)
    offsets = (lattice.local_centres(grid_indices(brick_shape))[:, None] + points).reshape(-1, 3)

    bricks, within_brick = np.divmod(indices, brick_shape)
    _, first, brick_of = np.unique(pack_indices(bricks), return_index=True, return_inverse=True)
    origins = (bricks[first] * brick_shape + lowest) * lattice.size
    starts = brick_of * len(offsets) + within_brick @ np.cumprod([1, *brick_shape[:2]]) * len(points)
    rows = np.argsort(starts)
    starts = starts[rows]

    for batch in batch_slices(len(origins), max(max_points // len(offsets), 1)):
        first_point = batch.start * len(offsets)
        members = slice(*np.searchsorted(starts, [first_point, batch.stop * len(offsets)]))
        yield Tile(rows[members], starts[members] - first_point, origins[batch], offsets)


def _brick_shape(spans: np.ndarray, points_per_block: int, tile_points: int) -> np.ndarray:
    """A brick's blocks along each axis. The fewest cosines take as many points to a brick as bricks to a tile."""
    shape = np.ones(3, dtype=np.int64)
    # Doubling brings it nearer to the best size while it is over √2 times too small.
    while 1.4 * shape.prod() * points_per_block < np.sqrt(tile_points) and (shape < spans).any():
        shape[np.argmax(spans / shape)] *= 2
    return shape
