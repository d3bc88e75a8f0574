"""Single discretization points: those that are kept for checks, and those that samples fall on."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orevista.core.geometry.lattice import Blocks, discretize
from orevista.core.kriging.block_covariance import NUGGET_RADIUS
from orevista.core.runtime.random import stream_key, uniforms


@dataclass(frozen=True)
class PointIndex:
    """A list of discretization points, sorted by block."""

    rows: np.ndarray  # of each one's block
    points: np.ndarray  # its number within that block

    def __len__(self) -> int:
        return len(self.rows)

    def in_blocks(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The entries that lie in the blocks at `rows`, and for each the position of its block in `rows`."""
        starts = np.searchsorted(self.rows, rows)
        counts = np.searchsorted(self.rows, rows, side="right") - starts
        positions = np.repeat(np.arange(len(rows)), counts)
        earlier_entries = np.cumsum(counts) - counts
        ranks_in_block = np.arange(len(positions)) - earlier_entries[positions]
        return starts[positions] + ranks_in_block, positions


class SampledPoints(NamedTuple):
    """The discretization points that samples fall on."""

    points: PointIndex
    samples: np.ndarray  # the row of the sample on each


def choose_kept_points(blocks: Blocks, rows: np.ndarray, points_per_block: int, count: int, seed: int) -> PointIndex:
    """`count` random points of the blocks at `rows`, at least two to a block so that they show short lags too."""
    count = min(count, len(rows) * points_per_block)
    if not count:
        return PointIndex(rows[:0].copy(), rows[:0].copy())
    kept_per_block = min(max(2, math.ceil(count / len(rows))), points_per_block)
    block_order = np.argsort(uniforms(stream_key(seed, "kept blocks"), blocks.take(rows).keys))
    chosen = rows[block_order[: math.ceil(count / kept_per_block)]]
    priorities = uniforms(stream_key(seed, "kept points"), np.arange(len(chosen) * points_per_block))
    point_order = np.argsort(priorities.reshape(-1, points_per_block))

    kept_rows = np.repeat(chosen, kept_per_block)[:count]
    kept_points = point_order[:, :kept_per_block].ravel()[:count]
    order = np.lexsort((kept_points, kept_rows))
    return PointIndex(kept_rows[order], kept_points[order])


def samples_on_points(blocks: Blocks, discretization: np.ndarray, xyz: np.ndarray) -> SampledPoints:
    """The points that coincide with samples at `xyz`, which are in the lattice's coordinates."""
    size = blocks.lattice.size
    point_spacing = np.where(size > 0, size / discretization, np.inf)
    block_indices, point_indices = np.divmod(np.floor(xyz / point_spacing).astype(np.int64), discretization)
    points = point_indices @ np.cumprod([1, *discretization[:2]])
    offsets = xyz - blocks.lattice.local_centres(block_indices) - discretize(size, discretization)[points]
    rows = blocks.rows_of(block_indices)

    samples = np.flatnonzero((np.linalg.norm(offsets, axis=1) < NUGGET_RADIUS) & (rows >= 0))
    samples = samples[np.argsort(rows[samples], kind="stable")]
    return SampledPoints(PointIndex(rows[samples], points[samples]), samples)
