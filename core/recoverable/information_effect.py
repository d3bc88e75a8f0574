"""What a planned pattern of blast holes will know of a mining unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import Lattice, discretize, grid_indices
from orevista.core.variography.model import Model

_NEAREST, _UNITS = 32, 4


@dataclass(frozen=True)
class BlastHoles:
    """A pattern along the blocks' axes, with its first hole half a spacing in from their corner."""

    spacing: tuple[float, ...]  # a third of 0 is one sample a bench
    error: float = 0.0  # the standard deviation of an assay's error, as a share of its grade

    def around(self, size: np.ndarray, flat: np.ndarray, unit: np.ndarray, count: int) -> np.ndarray:
        """The nearest samples to the block `unit` (i, j, k), from its centre."""
        spacing = np.where(flat, 1, np.where(np.array(self.spacing) > 0, self.spacing, size))
        centre = (unit + 0.5) * size
        reach = np.where(flat, 0, np.ceil(size / 2 / spacing).astype(int) + 2)
        offsets = (np.floor(centre / spacing) + grid_indices(2 * reach + 1) - reach + 0.5) * spacing - centre
        offsets[:, flat] = 0
        inside = np.all(np.abs(offsets) <= size / 2, axis=1).sum()
        distances = np.round(np.linalg.norm(offsets, axis=1), 6)
        return offsets[distances <= np.sort(distances)[: min(count + inside, 400)][-1]]


def future_estimate(
    holes: BlastHoles,
    model: Model,
    error_variance: float,
    lattices: Sequence[Lattice],
    discretization: tuple[int, ...],
    flat: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The variance of the ordinary kriging of the first variable, and its covariance with each true grade.

    They are averages over some neighbouring units, whose holes fall differently, and over the lattices.
    """
    moments = []
    for lattice in lattices:
        points = discretize(lattice.size, discretization) @ lattice.axes
        for unit in grid_indices(np.where(flat, 1, [_UNITS, _UNITS, 1])):
            xyz = holes.around(lattice.size, flat, unit, _NEAREST) @ lattice.axes
            among = model.covariance(xyz[:, None] - xyz)[..., 0, 0]
            among += np.eye(len(xyz)) * (error_variance + 1e-9 * among[0, 0])
            # A block has no nugget, so keep every hole off its points.
            with_block = model.covariance(xyz[:, None] - points + 1e-9)[..., 0, :].mean(axis=1)
            simple, of_mean = np.linalg.solve(among, np.column_stack([with_block[:, 0], np.ones(len(xyz))])).T
            weights = simple + (1 - simple.sum()) * of_mean / of_mean.sum()
            moments.append([weights @ among @ weights, *(weights @ with_block)])
    variance, *covariances = np.mean(moments, axis=0)
    return float(variance), np.array(covariances)
