"""Finds the nearest blocks of a lattice.

Most are found by a spiral search, as in GSLIB's sgsim: a scan of a fixed list of offsets, nearest first. A k-d tree
serves the blocks for which that finds too few.
"""

import numpy as np

from orevista.core.geometry.lattice import grid_indices
from orevista.core.geometry.neighbour_search import nearest_points
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel

_OFFSETS_PER_NEIGHBOUR = 80  # past so many offsets for each neighbour wanted, the tree takes over
_MAX_CELLS_PER_BLOCK = 20  # sparser blocks would waste memory on the empty cells of a grid around them
_SMALL_GRID_CELLS = 1e6  # but this many cells are always affordable
_BLOCKS_PER_BATCH = 1 << 15


def block_neighbours(
    indices: np.ndarray, scaling: np.ndarray, count: int, targets: np.ndarray | None = None
) -> np.ndarray:
    """The rows of the `count` nearest blocks that come before each block in the list, nearest first, padded with -1.

    With `targets`, only the blocks at those rows are searched for, and any block is a candidate, even the target.
    `indices` is (blocks, 3). The matrix `scaling` takes an offset in blocks to a lag whose length is the distance.
    """
    if targets is None:
        rows = np.arange(len(indices), dtype=np.int32)
        before = rows
        count = min(count, len(indices) - 1)
    else:
        rows = targets.astype(np.int32)
        before = np.full(len(rows), len(indices), dtype=np.int32)
        count = min(count, len(indices))
    neighbours = np.full((len(rows), count), -1, dtype=np.int32)
    if not neighbours.size:
        return neighbours
    _spiral_search(indices, scaling, rows, before, neighbours)
    incomplete = np.flatnonzero(neighbours[:, -1] < 0)
    if len(incomplete):
        candidates = indices[: before[incomplete].max() + 1] @ scaling.T
        centres = indices[rows[incomplete]] @ scaling.T
        neighbours[incomplete] = nearest_points(candidates, centres, before[incomplete], count)
    return neighbours


def _spiral_search(
    indices: np.ndarray, scaling: np.ndarray, rows: np.ndarray, before: np.ndarray, neighbours: np.ndarray
) -> None:
    """Fill in the `neighbours` that lie close to the blocks at `rows`. Does nothing if the blocks are too sparse."""
    low, high = indices.min(axis=0), indices.max(axis=0)
    offsets = spiral_offsets(scaling, high - low, _OFFSETS_PER_NEIGHBOUR * neighbours.shape[1])
    margin = np.abs(offsets).max(axis=0)  # so that no offset leads out of the grid
    shape = high - low + 1 + 2 * margin
    if np.prod(shape.astype(float)) > _MAX_CELLS_PER_BLOCK * len(indices) + _SMALL_GRID_CELLS:
        return
    strides = np.cumprod([1, *shape[:2]])
    cell_of_block = indices @ strides + (margin - low) @ strides
    cell_offsets = offsets @ strides
    # An empty cell holds a row past the last, which comes before no block.
    block_in_cell = np.full(shape.prod(), len(indices), dtype=np.int32)
    block_in_cell[cell_of_block] = np.arange(len(indices), dtype=np.int32)

    def scan(batch: slice) -> None:
        _scan_offsets(block_in_cell, cell_offsets, cell_of_block[rows[batch]], before[batch], neighbours[batch])

    in_parallel(scan, batch_slices(len(rows), _BLOCKS_PER_BATCH), "Searching")


def spiral_offsets(scaling: np.ndarray, spans: np.ndarray, approximate_count: int) -> np.ndarray:
    """All the offsets (i, j, k) within a search ellipsoid that holds roughly so many blocks, nearest first."""
    spanned_axes = np.flatnonzero(spans)
    metric = scaling[:, spanned_axes].T @ scaling[:, spanned_axes]
    block_volume = np.sqrt(np.linalg.det(metric))
    unit_ball_volume = 4  # near enough, in two dimensions or three
    radius = (approximate_count * block_volume / unit_ball_volume) ** (1 / max(len(spanned_axes), 1))
    half_widths = np.zeros(3, dtype=np.int64)
    half_widths[spanned_axes] = np.minimum(radius * np.sqrt(np.linalg.inv(metric).diagonal()), spans[spanned_axes])
    offsets = grid_indices(2 * half_widths + 1) - half_widths
    distances = np.linalg.norm(offsets @ scaling.T, axis=1)
    nearest_first = np.argsort(distances, kind="stable")
    return offsets[nearest_first[: np.count_nonzero(distances <= radius)]]


@kernel
def _scan_offsets(
    block_in_cell: np.ndarray, cell_offsets: np.ndarray, cells: np.ndarray, before: np.ndarray, out: np.ndarray
) -> None:
    """Fill out[n] with the first blocks met around cells[n] whose rows are less than before[n]."""
    for n in range(len(cells)):
        count = 0
        for offset in cell_offsets:
            block = block_in_cell[cells[n] + offset]
            if block < before[n]:
                out[n, count] = block
                count += 1
                if count == out.shape[1]:
                    break
