"""How boxes of any size share out among the blocks of a lattice."""

import numpy as np
from scipy import sparse

from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Lattice, pack_indices
from orevista.core.safeguards.errors import InputError, counted
from orevista.core.safeguards.memory import require_memory

_SLIVER = 1e-3  # of a box's side, which rounding may push into the next block


def parent_lattice(boxes: Boxes, size: tuple[float, ...] | None, corner: tuple[float, ...] | None) -> Lattice:
    """By default that of the largest box."""
    largest = boxes.volumes.argmax()
    edges = np.vstack([boxes.edges[largest], np.cross(*boxes.edges[largest, :2])])[:3]
    axes, solid = edges / np.linalg.norm(edges, axis=1, keepdims=True), np.arange(3) < boxes.edges.shape[1]
    sides = _sides(boxes, axes)
    own = (sides.max(axis=0) if size is None else np.where(np.array(size) > 0, size, sides.max(axis=0))) * solid
    if corner is not None:
        return Lattice(np.array(corner), axes, own)
    lows, step = (boxes.centres - boxes.centres[largest]) @ axes.T - sides / 2, np.where(solid, own, np.inf)
    # A box as wide as a block, along any one axis, shows where blocks start along it.
    whole = np.abs(sides - own) <= _SLIVER * own
    start = np.where(whole.any(axis=0), lows[whole.argmax(axis=0), range(3)], lows.min(axis=0))
    start -= np.ceil((start - lows.min(axis=0)) / step - _SLIVER) * own
    return Lattice(boxes.centres[largest] + start @ axes, axes, own)


def intersection_volumes(boxes: Boxes, lattice: Lattice) -> tuple[Blocks, sparse.csr_matrix]:
    """The blocks that the boxes reach, and (blocks, boxes): the volume of each box in each."""
    sides, step = _sides(boxes, lattice.axes), np.where(lattice.size > 0, lattice.size, np.inf)
    lows = lattice.to_local(boxes.centres) - sides / 2
    first, last = (np.floor((lows + share * sides) / step).astype(np.int64) for share in (_SLIVER, 1 - _SLIVER))
    counts = (spans := last - first + 1).prod(axis=1, dtype=float)
    require_memory(200 * counts.sum(), f"Cutting boxes into {counted(counts.sum(), 'part')}", "Check size.")
    box = np.repeat(np.arange(len(sides)), counts.astype(np.int64))
    number = np.arange(len(box)) - np.searchsorted(box, box)
    indices = first[box] + number[:, None] // np.cumprod(np.insert(spans[box, :2], 0, 1, axis=1), axis=1) % spans[box]
    starts = np.where(indices > first[box], indices * lattice.size, lows[box])
    ends = np.where(indices < last[box], (indices + 1) * lattice.size, (lows + sides)[box])
    _, example, block = np.unique(pack_indices(indices - indices.min(axis=0)), return_index=True, return_inverse=True)
    volumes = (ends - starts)[:, lattice.size > 0].prod(axis=1)
    return Blocks(lattice, indices[example]), sparse.csr_matrix((volumes, (block, box)), (len(example), len(sides)))


def _sides(boxes: Boxes, axes: np.ndarray) -> np.ndarray:
    sides = np.abs(boxes.edges @ axes.T).sum(axis=1)
    if len(
        askew := np.flatnonzero(np.abs(sides.sum(axis=1) / np.linalg.norm(boxes.edges, axis=2).sum(axis=1) - 1) > 0.01)
    ):
        raise InputError(f"Cell {askew[0]} is turned against the others. Regularize each model by itself.")
    return sides
