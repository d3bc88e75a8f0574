"""The nearest blocks of a lattice. Most are found by looking around in a fixed order, with no tree."""

import numpy as np

from orevista.core.geometry.lattice import grid_indices
from orevista.core.geometry.neighbour_search import neighbours
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel

_LOOKS = 80  # for each neighbour that is wanted
_MOST_EMPTY = 20  # cells of the box around the blocks, for each block


def block_neighbours(indices: np.ndarray, scaling: np.ndarray, count: int, of: np.ndarray | None = None) -> np.ndarray:
    """For each block the nearest `count` before it in the list, padded with -1. For those `of` some rows, any.

    `scaling` takes offsets in blocks to distances.
    """
    rows = np.arange(len(indices), dtype=np.int32) if of is None else of.astype(np.int32)
    before = rows if of is None else np.full(len(rows), len(indices), dtype=np.int32)
    found = np.full((len(rows), min(count, len(indices) - (of is None))), -1, dtype=np.int32)
    if not found.size:
        return found
    low, high = indices.min(axis=0), indices.max(axis=0)
    offsets = _offsets(scaling, high - low, _LOOKS * found.shape[1])
    margin = np.abs(offsets).max(axis=0)
    if np.prod((shape := high - low + 1 + 2 * margin).astype(float)) <= _MOST_EMPTY * len(indices) + 1e6:
        strides, box = np.cumprod([1, *shape[:2]]), np.full(shape.prod(), len(indices), dtype=np.int32)
        cells, steps = indices @ strides + (margin - low) @ strides, offsets @ strides
        box[cells] = np.arange(len(indices), dtype=np.int32)
        in_parallel(
            lambda run: _look(box, steps, cells[rows[run]], before[run], found[run]),
            batch_slices(len(rows), 1 << 15),
            "Searching",
        )
    if len(rest := np.flatnonzero(found[:, -1] < 0)):
        places, centres = (each @ scaling.T for each in (indices[: before[rest].max() + 1], indices[rows[rest]]))
        found[rest] = neighbours(places, centres, before[rest], found.shape[1])
    return found


def _offsets(scaling: np.ndarray, spans: np.ndarray, most: int) -> np.ndarray:
    """Nearest first, with none left out that is nearer than the last."""
    free = np.flatnonzero(spans)
    metric = scaling[:, free].T @ scaling[:, free]
    radius = (most * np.sqrt(np.linalg.det(metric)) / 4) ** (1 / max(len(free), 1))
    reach = np.zeros(3, dtype=np.int64)
    reach[free] = np.minimum(radius * np.sqrt(np.linalg.inv(metric).diagonal()), spans[free])
    offsets = grid_indices(2 * reach + 1) - reach
    lengths = np.linalg.norm(offsets @ scaling.T, axis=1)
    return offsets[np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths <= radius)]]


@kernel
def _look(box: np.ndarray, steps: np.ndarray, cells: np.ndarray, before: np.ndarray, out: np.ndarray) -> None:
    for n in range(len(cells)):
        count = 0
        for step in steps:
            if box[cells[n] + step] < before[n]:
                out[n, count] = box[cells[n] + step]
                count += 1
                if count == out.shape[1]:
                    break
