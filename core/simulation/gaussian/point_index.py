"""Single discretization points: those that are kept, and those that samples fall on."""

from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import Blocks, discretize
from orevista.core.kriging.block_covariance import ON_POINT
from orevista.core.runtime.random import stream_key, uniforms


@dataclass(frozen=True)
class PointIndex:
    """Some discretization points."""

    rows: np.ndarray  # of their blocks, rising
    points: np.ndarray  # within the block

    def among(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slots in these blocks, and for each the position of its block in `rows`."""
        starts = np.searchsorted(self.rows, rows)
        counts = np.searchsorted(self.rows, rows, side="right") - starts
        positions = np.repeat(np.arange(len(rows)), counts)
        return starts[positions] + np.arange(len(positions)) - (np.cumsum(counts) - counts)[positions], positions


def choose_points(blocks: Blocks, rows: np.ndarray, per_block: int, count: int, seed: int) -> PointIndex:
    """`count` points of some blocks, well spread, but two to a block so that they show short lags too."""
    if not (count := min(count, len(rows) * per_block)):
        return PointIndex(rows[:0].copy(), rows[:0].copy())
    each = min(max(2, -(-count // max(len(rows), 1))), per_block)
    rows = rows[np.argsort(uniforms(stream_key(seed, "kept blocks"), blocks.keys[rows]))[: -(-count // each)]]
    chances = uniforms(stream_key(seed, "kept points"), np.arange(len(rows) * per_block)).reshape(-1, per_block)
    rows, points = np.repeat(rows, each)[:count], np.argsort(chances)[:, :each].ravel()[:count]
    order = np.lexsort((points, rows))
    return PointIndex(rows[order], points[order])


def samples_on_points(blocks: Blocks, discretization: np.ndarray, xyz: np.ndarray) -> tuple[PointIndex, np.ndarray]:
    """The points that samples fall on, and those samples. `xyz` is in the lattice's coordinates."""
    size = blocks.lattice.size
    fine = np.floor(xyz / np.where(size > 0, size / discretization, np.inf)).astype(np.int64)
    indices, cells = np.divmod(fine, discretization)
    points = cells @ np.cumprod([1, *discretization[:2]])
    gaps = xyz - blocks.lattice.local_centres(indices) - discretize(size, discretization)[points]
    rows = blocks.rows_of(indices)
    on = np.flatnonzero((np.linalg.norm(gaps, axis=1) < ON_POINT) & (rows >= 0))
    on = on[np.argsort(rows[on], kind="stable")]
    return PointIndex(rows[on], points[on]), on
