"""Recognises a lattice in cells that are given one by one, as after Threshold."""

from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import Blocks, Lattice
from orevista.core.safeguards.errors import InputError

_FIX = "Blocks must be equal boxes on one lattice: regularize sub-blocks, and use Threshold in place of Clip."


@dataclass(frozen=True)
class Boxes:
    """Cells that are boxes, or rectangles if they are flat."""

    centres: np.ndarray  # (n, 3)
    edges: np.ndarray  # (n, 2 or 3, 3): each cell's edge vectors
    rounding: float  # how far the storage of coordinates may have moved a corner

    @classmethod
    def from_corners(cls, points: np.ndarray, corners: np.ndarray) -> "Boxes":
        """From the ids of each cell's 4 or 8 corners, ordered with the first axis running fastest."""
        count = corners.shape[1]
        sides = [[1 if corner >> axis & 1 else -1 for axis in range(count // 4 + 1)] for corner in range(count)]
        centres, edges = np.zeros((len(corners), 3)), np.zeros((len(corners), len(sides[0]), 3))
        for ids, side in zip(corners.T, sides, strict=True):
            xyz = points[ids].astype(float)
            centres += xyz / count
            edges += np.array(side)[:, None] * xyz[:, None] * (2 / count)
        return cls(centres, edges, float(np.spacing(np.abs(points).max())))

    @property
    def volumes(self) -> np.ndarray:
        """Each cell's volume, or its area if it is flat."""
        normals = np.cross(self.edges[:, 0], self.edges[:, 1])
        if self.edges.shape[1] == 2:
            return np.linalg.norm(normals, axis=1)
        return np.abs((normals * self.edges[:, 2]).sum(axis=1))

    def misfits(self, lattice: Lattice) -> np.ndarray:
        """The cells that are not blocks of `lattice`."""
        tolerance = 2 * self.rounding + 1e-3 * lattice.size[lattice.size > 0].min()
        shifts = self.centres - lattice.centres(lattice.nearest_indices(self.centres))
        spans = np.abs(self.edges @ lattice.axes.T).sum(axis=1)
        moved = np.abs(shifts).max(axis=1) > tolerance
        return np.flatnonzero(moved | (np.abs(spans - lattice.size).max(axis=1) > 2 * tolerance))

    def on(self, lattice: Lattice) -> Blocks:
        """The cells as blocks of a lattice that fits them."""
        blocks = Blocks(lattice, lattice.nearest_indices(self.centres))
        _, first, position = np.unique(blocks.keys, return_index=True, return_inverse=True)
        if len(first) < len(blocks):
            cell = np.flatnonzero(first[position] != np.arange(len(blocks)))[0]
            raise InputError(f"Cells {first[position[cell]]} and {cell} are the same block. Remove one of them.")
        return blocks

    def find_lattice(self) -> Lattice:
        """The lattice of equal boxes that the cells lie on."""
        lengths = np.sort(np.linalg.norm(self.edges, axis=2), axis=1)
        if lengths[0, 0] <= 0:
            raise InputError(f"Cell 0 has an edge of no length. {_FIX}")
        unequal = np.flatnonzero(np.abs(lengths - lengths[0]).max(axis=1) > 4 * self.rounding + 1e-3 * lengths[0, 0])
        if len(unequal):
            first, other = (" x ".join(f"{side:.6g}" for side in lengths[cell]) for cell in (0, unequal[0]))
            raise InputError(f"Cell {unequal[0]} measures {other}, but cell 0 measures {first}. {_FIX}")
        # Cells may list their corners in different orders, so line their edges up with the first cell's.
        steps = (np.round(self.edges @ np.linalg.pinv(self.edges[0])).transpose(0, 2, 1) @ self.edges).mean(axis=0)
        lattice = fit_lattice(self.centres, steps)
        if len(misfits := self.misfits(lattice)):
            raise InputError(f"Cell {misfits[0]} is skewed, or out of line with the other cells. {_FIX}")
        return lattice


def fit_lattice(centres: np.ndarray, steps: np.ndarray) -> Lattice:
    """Least squares on ever more cells, since rough `steps` (2 or 3, 3) are no good to count far blocks by."""
    offsets, shift = centres - centres[0], np.zeros(3)
    distance = np.abs(offsets @ np.linalg.pinv(steps)).max(axis=1)
    for reach in 2.0 ** np.arange(1, np.log2(distance.max() + 1) + 2):
        near = offsets[distance <= reach]
        indices = np.round((near - shift) @ np.linalg.pinv(steps))
        design = np.column_stack([indices - indices.mean(axis=0), np.ones(len(near))])
        change = np.linalg.lstsq(design, near - indices @ steps, rcond=1e-9)[0]
        steps, shift = steps + change[:-1], change[-1] - indices.mean(axis=0) @ change[:-1]
    lowest = np.round((offsets - shift) @ np.linalg.pinv(steps)).min(axis=0)
    size = np.linalg.norm(steps, axis=1)
    left, _, right = np.linalg.svd(steps, full_matrices=False)
    axes = left @ right  # the nearest axes at right angles
    corner = centres[0] + shift + ((lowest - 0.5) * size) @ axes
    if len(size) == 2:
        axes, size = np.vstack([axes, np.cross(*axes)]), np.append(size, 0.0)
    return Lattice(corner, axes, size)
