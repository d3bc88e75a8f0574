"""The geometry of regularisation: how sub-blocks of any size divide among the blocks of a lattice."""

import numpy as np
from scipy import sparse

from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Lattice, pack_indices
from orevista.core.safeguards.errors import InputError, counted
from orevista.core.safeguards.memory import require_memory

_SLIVER = 1e-3  # the fraction of a side that rounding may push into the next block
_MAX_SKEW = 0.01  # how much longer, relatively, a box's sides may measure along the axes than along its edges
_BYTES_PER_PART = 200  # the indices, bounds and sorting arrays held for each intersection of a box and a block


def parent_lattice(boxes: Boxes, size: tuple[float, ...] | None, corner: tuple[float, ...] | None) -> Lattice:
    """The lattice of parent blocks, aligned with the largest box.

    By default a parent is as long as the longest box along each axis, and the lattice starts below all the boxes.
    """
    largest = boxes.volumes.argmax()
    edges = boxes.edges[largest]
    has_extent = np.arange(3) < len(edges)
    if len(edges) == 2:
        edges = np.vstack([edges, np.cross(*edges)])
    axes = edges / np.linalg.norm(edges, axis=1, keepdims=True)
    sides = _sides_along(boxes, axes)
    parent_size = sides.max(axis=0)
    if size is not None:
        parent_size = np.where(np.array(size) > 0, size, parent_size)
    parent_size = np.where(has_extent, parent_size, 0.0)
    if corner is not None:
        return Lattice(np.array(corner), axes, parent_size)

    lows = (boxes.centres - boxes.centres[largest]) @ axes.T - sides / 2
    lowest = lows.min(axis=0)
    # A box as wide as a parent, along any one axis, shows where parents start along it.
    is_full_width = np.abs(sides - parent_size) <= _SLIVER * parent_size
    full_width_lows = lows[is_full_width.argmax(axis=0), range(3)]
    start = np.where(is_full_width.any(axis=0), full_width_lows, lowest)
    step = np.where(has_extent, parent_size, np.inf)
    parents_below = np.ceil((start - lowest) / step - _SLIVER)
    start -= parents_below * parent_size
    return Lattice(boxes.centres[largest] + start @ axes, axes, parent_size)


def intersection_volumes(boxes: Boxes, lattice: Lattice) -> tuple[Blocks, sparse.csr_matrix]:
    """The blocks that the boxes reach, and a (blocks, boxes) matrix of the volume that each pair has in common."""
    sides = _sides_along(boxes, lattice.axes)
    has_extent = lattice.size > 0
    step = np.where(has_extent, lattice.size, np.inf)
    lows = lattice.to_local(boxes.centres) - sides / 2
    first = np.floor((lows + _SLIVER * sides) / step).astype(np.int64)
    last = np.floor((lows + (1 - _SLIVER) * sides) / step).astype(np.int64)

    # From here on, a row is a part: the intersection of one box with one block.
    box_of_part, indices = _list_parts(first, last)
    starts = np.where(indices > first[box_of_part], indices * lattice.size, lows[box_of_part])
    ends = np.where(indices < last[box_of_part], (indices + 1) * lattice.size, (lows + sides)[box_of_part])
    _, first_parts, block_of_part = np.unique(
        pack_indices(indices - indices.min(axis=0)), return_index=True, return_inverse=True
    )
    volumes = (ends - starts)[:, has_extent].prod(axis=1)
    blocks = Blocks(lattice, indices[first_parts])
    return blocks, sparse.csr_matrix((volumes, (block_of_part, box_of_part)), shape=(len(blocks), len(sides)))


def _list_parts(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The box and the block (i, j, k) of every part, where box n covers the blocks from first[n] to last[n]."""
    spans = last - first + 1
    part_counts = spans.prod(axis=1, dtype=float)  # as floats, which cannot overflow
    total = part_counts.sum()
    require_memory(_BYTES_PER_PART * total, f"Cutting boxes into {counted(total, 'part')}", "Check size.")
    box_of_part = np.repeat(np.arange(len(spans)), part_counts.astype(np.int64))
    number_in_box = np.arange(len(box_of_part)) - np.searchsorted(box_of_part, box_of_part)
    strides = np.cumprod(np.insert(spans[:, :2], 0, 1, axis=1), axis=1)  # i runs fastest
    offsets = (number_in_box[:, None] // strides[box_of_part]) % spans[box_of_part]
    return box_of_part, first[box_of_part] + offsets


def _sides_along(boxes: Boxes, axes: np.ndarray) -> np.ndarray:
    """The (n, 3) lengths of the boxes along the axes, with which they must all be aligned."""
    sides = np.abs(boxes.edges @ axes.T).sum(axis=1)
    skew = np.abs(sides.sum(axis=1) / np.linalg.norm(boxes.edges, axis=2).sum(axis=1) - 1)
    misaligned = np.flatnonzero(skew > _MAX_SKEW)
    if len(misaligned):
        raise InputError(f"Cell {misaligned[0]} is rotated relative to the others. Regularize each model by itself.")
    return sides
