"""Recognises a lattice in cells that are given one by one, as after Threshold."""

from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import Blocks, Lattice
from orevista.core.safeguards.errors import InputError

_FIX = "Blocks must be equal boxes on one lattice: regularize sub-blocks, and use Threshold in place of Clip."
_SIZE_TOLERANCE = 1e-3  # as a fraction of the shortest side, on top of the rounding of coordinates
_RANK_TOLERANCE = 1e-9  # so that the fit leaves alone the step along an axis on which the cells do not spread


@dataclass(frozen=True)
class Boxes:
    """Cells that are boxes, or rectangles if they are flat."""

    centres: np.ndarray  # (n, 3)
    edges: np.ndarray  # (n, 2 or 3, 3): each cell's edge vectors
    rounding: float  # how far the storage of coordinates may have moved a corner

    @classmethod
    def from_corners(cls, points: np.ndarray, corners: np.ndarray) -> "Boxes":
        """The boxes whose 4 or 8 `corners` are these ids of `points`, ordered with the first axis running fastest."""
        cell_count, corner_count = corners.shape
        dimensions = 3 if corner_count == 8 else 2
        centres = np.zeros((cell_count, 3))
        edges = np.zeros((cell_count, dimensions, 3))
        for corner, ids in enumerate(corners.T):
            # Bit `axis` of a corner's number says at which end of that axis it lies.
            signs = np.array([1 if (corner >> axis) & 1 else -1 for axis in range(dimensions)])
            xyz = points[ids].astype(float)
            centres += xyz / corner_count
            edges += signs[:, None] * xyz[:, None] * (2 / corner_count)  # the mean of the parallel edges
        rounding = float(np.spacing(np.abs(points).max()))
        return cls(centres, edges, rounding)

    @property
    def volumes(self) -> np.ndarray:
        """Each cell's volume, or its area if it is flat."""
        normals = np.cross(self.edges[:, 0], self.edges[:, 1])
        if self.edges.shape[1] == 2:
            return np.linalg.norm(normals, axis=1)
        return np.abs((normals * self.edges[:, 2]).sum(axis=1))

    def rows_off_lattice(self, lattice: Lattice) -> np.ndarray:
        """The rows of the cells that are not blocks of `lattice`, by position or by size."""
        tolerance = 2 * self.rounding + _SIZE_TOLERANCE * lattice.size[lattice.size > 0].min()
        shifts = self.centres - lattice.centres(lattice.nearest_indices(self.centres))
        sides = np.abs(self.edges @ lattice.axes.T).sum(axis=1)
        off_centre = np.abs(shifts).max(axis=1) > tolerance
        wrong_size = np.abs(sides - lattice.size).max(axis=1) > 2 * tolerance
        return np.flatnonzero(off_centre | wrong_size)

    def as_blocks(self, lattice: Lattice) -> Blocks:
        """The cells as blocks of a lattice that fits them. No two may be the same block."""
        blocks = Blocks(lattice, lattice.nearest_indices(self.centres))
        _, first_cells, block_of_cell = np.unique(blocks.keys, return_index=True, return_inverse=True)
        if len(first_cells) < len(blocks):
            originals = first_cells[block_of_cell]
            repeat = np.flatnonzero(originals != np.arange(len(blocks)))[0]
            raise InputError(f"Cells {originals[repeat]} and {repeat} are the same block. Remove one of them.")
        return blocks

    def find_lattice(self) -> Lattice:
        """The lattice of equal boxes that the cells lie on."""
        self._check_equal_sizes()
        lattice = fit_lattice(self.centres, self._mean_edges())
        misfits = self.rows_off_lattice(lattice)
        if len(misfits):
            raise InputError(f"Cell {misfits[0]} is skewed, or out of line with the other cells. {_FIX}")
        return lattice

    def _check_equal_sizes(self) -> None:
        """Refuse cells whose sides are not as long as the first cell's, in any order."""
        lengths = np.sort(np.linalg.norm(self.edges, axis=2), axis=1)
        shortest = lengths[0, 0]
        if shortest <= 0:
            raise InputError(f"Cell 0 has an edge of no length. {_FIX}")
        tolerance = 4 * self.rounding + _SIZE_TOLERANCE * shortest  # two edges are compared, each with two ends
        unequal = np.flatnonzero(np.abs(lengths - lengths[0]).max(axis=1) > tolerance)
        if len(unequal):
            first_size = " x ".join(f"{side:.6g}" for side in lengths[0])
            other_size = " x ".join(f"{side:.6g}" for side in lengths[unequal[0]])
            raise InputError(f"Cell {unequal[0]} measures {other_size}, but cell 0 measures {first_size}. {_FIX}")

    def _mean_edges(self) -> np.ndarray:
        """The edge vectors of the average cell, in the order and sense of the first cell's."""
        # Cells may list their corners in different orders. A signed permutation lines up each one's edges.
        permutations = np.round(self.edges @ np.linalg.pinv(self.edges[0]))
        return (permutations.transpose(0, 2, 1) @ self.edges).mean(axis=0)


def fit_lattice(centres: np.ndarray, steps: np.ndarray) -> Lattice:
    """The lattice that best fits block centres, from rough `steps`: the 2 or 3 vectors from a block to the next."""
    offsets = centres - centres[0]
    steps, shift = _refine_steps(offsets, steps)
    lowest_index = np.round((offsets - shift) @ np.linalg.pinv(steps)).min(axis=0)
    size = np.linalg.norm(steps, axis=1)
    left, _, right = np.linalg.svd(steps, full_matrices=False)
    axes = left @ right  # the nearest orthonormal axes, by the polar decomposition
    corner = centres[0] + shift + ((lowest_index - 0.5) * size) @ axes
    if len(size) == 2:
        axes = np.vstack([axes, np.cross(*axes)])
        size = np.append(size, 0.0)
    return Lattice(corner, axes, size)


def _refine_steps(offsets: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps and shift for which offsets = indices @ steps + shift, by least squares with whole indices.

    Rough steps would give far blocks the wrong indices, so the fit starts near the origin and doubles its radius.
    """
    shift = np.zeros(3)
    distances = np.abs(offsets @ np.linalg.pinv(steps)).max(axis=1)  # in blocks
    for radius in 2.0 ** np.arange(1, np.log2(distances.max() + 1) + 2):
        nearby = offsets[distances <= radius]
        indices = np.round((nearby - shift) @ np.linalg.pinv(steps))
        mean_index = indices.mean(axis=0)
        design = np.column_stack([indices - mean_index, np.ones(len(nearby))])
        solution = np.linalg.lstsq(design, nearby - indices @ steps, rcond=_RANK_TOLERANCE)[0]
        correction, intercept = solution[:-1], solution[-1]
        steps = steps + correction
        shift = intercept - mean_index @ correction
    return steps, shift
