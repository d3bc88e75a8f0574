"""The exact conditional distribution of Gaussian block means, by dense algebra that no simulation shares."""

from dataclasses import dataclass

import numba
import numpy as np
from scipy import linalg

import orevista as ov

SIZE, DISCRETIZATION = np.array([25.0, 25.0, 10.0]), np.array([5, 5, 2])
POINTS = ((np.indices(DISCRETIZATION).reshape(3, -1).T + 0.5) / DISCRETIZATION - 0.5) * SIZE
_ITSELF = np.zeros((1, 3))
_TILE = 4000


@dataclass
class ExactDistribution:
    """Given values that were themselves drawn from the model."""

    model: ov.Model
    xyz: np.ndarray
    measured: np.ndarray  # (samples, K)

    def __post_init__(self) -> None:
        self._known = self.measured.T.ravel()
        among = self._covariance(self.xyz, self.xyz, _ITSELF)
        self._root = _cholesky(among if self._known.all() else among[self._known][:, self._known])
        self._white = np.random.default_rng(1).normal(size=len(self._root))
        values = np.full(self.measured.size, np.nan)
        values[self._known] = linalg.blas.dtrmv(self._root, self._white, lower=True)
        self.values = values.reshape(-1, len(self.xyz)).T

    def of_blocks(self, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means and the variances, each (K, blocks)."""
        weights, count = self._whitened(self._covariance(self.xyz, centres, POINTS)), len(self.model.variables)
        prior = self._among(centres[:1])
        return (self._white @ weights).reshape(count, -1), prior[:, None] - (weights**2).sum(axis=0).reshape(count, -1)

    def variance_of_volume(self, centres: np.ndarray) -> np.ndarray:
        """(K,): of the mean of these blocks."""
        across = self._covariance(self.xyz, centres, POINTS).reshape(self.measured.size, -1, len(centres)).mean(axis=2)
        return self._among(centres) - (self._whitened(across) ** 2).sum(axis=0)

    def _whitened(self, across: np.ndarray) -> np.ndarray:
        return linalg.solve_triangular(self._root, across[self._known], lower=True, check_finite=False)

    def _among(self, centres: np.ndarray) -> np.ndarray:
        lags, counts = np.unique((centres[:, None] - centres).reshape(-1, 3), axis=0, return_counts=True)
        steps = (POINTS[:, None] - POINTS).reshape(-1, 3)
        each = self._covariance(_ITSELF, lags, steps).reshape(len(self.model.variables), -1, len(lags))
        return (each @ counts).diagonal() / counts.sum()

    def _covariance(self, here: np.ndarray, there: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Variable by variable, averaged over `points` about each place `there`."""
        count = len(self.model.variables)
        out = np.zeros((count, len(here), count, len(there)))
        for structure, sill in zip(self.model.structures, self.model.sills, strict=True):
            scaling = np.eye(3) * 1e6 if structure.kind == "nugget" else structure.scaling
            scaled = here @ scaling.T, there @ scaling.T, np.ascontiguousarray(scaling @ points.T)
            _add(structure.kind == "exponential", sill, *scaled, out)
        return out.reshape(count * len(here), -1)


def _cholesky(matrix: np.ndarray) -> np.ndarray:
    """In place and in tiles, since LAPACK's 32-bit sizes fail on the largest."""
    lower = matrix.T if matrix.flags.c_contiguous else matrix
    for start in range(0, len(lower), _TILE):
        own, before = slice(start, start + _TILE), slice(0, start)
        lower[start:, own] -= lower[start:, before] @ lower[own, before].T
        lower[own, own] = linalg.cholesky(lower[own, own], lower=True)
        lower[own.stop :, own] = linalg.solve_triangular(lower[own, own], lower[own.stop :, own].T, lower=True).T
    return lower


@numba.njit(parallel=True, fastmath=True)
def _add(
    exponential: bool, sill: np.ndarray, here: np.ndarray, there: np.ndarray, points: np.ndarray, out: np.ndarray
) -> None:
    """A nugget is a spherical structure of next to no range."""
    reach = (8.0 if exponential else 1.0) + np.sqrt((points**2).sum(axis=0).max())
    for i in numba.prange(len(here)):
        for j in range(len(there)):
            x, y, z, total = there[j, 0] - here[i, 0], there[j, 1] - here[i, 1], there[j, 2] - here[i, 2], 0.0
            if x * x + y * y + z * z > reach * reach:
                continue
            for m in range(points.shape[1]):
                distance = np.sqrt((x + points[0, m]) ** 2 + (y + points[1, m]) ** 2 + (z + points[2, m]) ** 2)
                within = min(distance, 1.0)
                total += np.exp(-3 * distance) if exponential else 1 - within * (1.5 - 0.5 * within * within)
            for a in range(len(sill)):
                for b in range(len(sill)):
                    out[a, i, b, j] += sill[a, b] * total / points.shape[1]
