"""The information effect: each realization is drilled with blast holes, and its blocks are estimated from them.

A hole takes the value of the nearest discretization point. Only the mean assay of each block's holes is
kept, and blocks are kriged from those means.
"""

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Blocks, discretize
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.random import fill_normals, hash_counter, normal_counters, stream_key
from orevista.core.safeguards.errors import InputError, warn
from orevista.core.simulation.settings import Settings
from orevista.core.variography.model import Model

_NEIGHBOURS = 11


class GradeControl:
    """For the blocks of one domain."""

    def __init__(self, blocks: Blocks, names: tuple[str, ...], settings: Settings) -> None:
        assert settings.blast_holes is not None
        holes, discretization, seed = settings.blast_holes, settings.discretization, settings.seed
        self._blocks, self._holes, self._discretization, self._keys = blocks, holes, discretization, blocks.keys
        # Along each axis, how many holes fall to each layer of points of each layer of blocks.
        along = [_layers(blocks, axis, holes.spacing[axis], discretization[axis]) for axis in range(3)]
        kinds, self._kind_of = np.unique(np.column_stack([own[1] for own in along]), axis=0, return_inverse=True)
        x, y, z = (own[0][kinds[:, axis]] for axis, own in enumerate(along))
        self._counts = np.einsum("ni,nj,nk->nkji", x, y, z).reshape(len(kinds), -1).astype(np.float32)
        self._kind_of = self._kind_of.ravel()
        self._streams = np.array([stream_key(seed, f"assays/{name}") for name in names])
        self._counters = normal_counters(1, settings.realizations, settings.first_realization)
        self._assays = np.zeros((len(blocks), len(names), settings.realizations), dtype=np.float32)

    def check(self) -> None:
        """Refuse or warn of a pattern that does not suit the blocks."""
        if not self._counts.any():
            raise InputError(f"No blast hole of the spacing {self._holes.spacing} falls in a block. Check its unit.")
        if self._counts.all(axis=1).any():
            warn("Every point of a block is a blast hole, so its grade is all but known. Use a finer discretization.")

    def assay(self, rows: np.ndarray, points: np.ndarray) -> None:
        """Drill these blocks, whose grades are (blocks, K, M, R)."""
        counts = self._counts[self._kind_of[rows]][:, None, None]
        sums, squares = (counts @ points)[:, :, 0], (counts @ points**2)[:, :, 0]
        errors = self._holes.error * np.sqrt(squares) * _noise(self._streams, self._keys[rows], self._counters)
        self._assays[rows] = (sums + errors) / np.maximum(counts.sum(axis=3), 1)

    def estimate(self, model: Model, grades: Samples, columns: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
        """Write the ordinary kriging into `out` (variables, blocks, R). All variables share the model's mean shape."""
        lattice, indices, holes = self._blocks.lattice, self._blocks.indices, self._counts.sum(axis=1)
        points, drilled = (
            discretize(lattice.size, self._discretization) @ lattice.axes,
            np.flatnonzero(holes[self._kind_of]),
        )

        def correlation(lags: np.ndarray) -> np.ndarray:
            return (model.covariance(lags).diagonal(axis1=-2, axis2=-1) / model.sills.sum(axis=0).diagonal()).mean(
                axis=-1
            )

        # What the mean of a block's holes differs from the block by, and their error, in sills.
        gaps = self._counts / np.maximum(holes, 1)[:, None] - 1 / len(points)
        noise = self._holes.error**2 * np.mean(
            1 + grades.means**2 / np.maximum(np.nanvar(grades.values, axis=0), 1e-30)
        )
        doubts = (
            ((gaps @ correlation(points[:, None] - points)) * gaps).sum(axis=1) + noise / np.maximum(holes, 1) + 1e-6
        )
        steps, repeats = np.unique(np.round((points[:, None] - points).reshape(-1, 3), 9), axis=0, return_counts=True)
        tree, known = cKDTree(indices[drilled] * lattice.size), dict[tuple[int, ...], float]()

        def between(offsets: np.ndarray) -> np.ndarray:
            keys = (offsets + (1 << 20)) @ np.array([1, 1 << 21, 1 << 42])
            _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
            distinct = [tuple(offset) for offset in offsets.reshape(-1, 3)[first].tolist()]
            for offset in set(distinct) - known.keys():
                known[offset] = np.average(correlation(offset * lattice.size @ lattice.axes + steps), weights=repeats)
            return np.array([known[offset] for offset in distinct])[inverse].reshape(keys.shape)

        def krige(run: slice) -> None:
            near = drilled[
                tree.query(indices[run] * lattice.size, k=np.arange(1, min(_NEIGHBOURS, len(drilled)) + 1))[1]
            ]
            offsets = indices[near] - indices[run, None]
            among = between(offsets[:, :, None] - offsets[:, None]) + doubts[self._kind_of[near]][..., None] * np.eye(
                near.shape[1]
            )
            simple, of_mean = np.linalg.solve(among, np.stack([between(offsets), np.ones(near.shape)], axis=-1)).T
            weights = (simple + (1 - simple.sum(axis=0)) * of_mean / of_mean.sum(axis=0)).astype(np.float32)
            total = sum(weight[:, None, None] * self._assays[own] for weight, own in zip(weights, near.T, strict=True))
            out[columns, rows[run, None]] = total

        in_parallel(krige, batch_slices(len(indices), 1024), "Grade control")


def _layers(blocks: Blocks, axis: int, spacing: float, points: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of counts, and which of them each block has."""
    size, indices = blocks.lattice.size[axis], blocks.indices[:, axis]
    if not size:
        return np.ones((1, 1)), np.zeros(len(indices), dtype=np.int64)
    edges = (np.arange(indices.min(), indices.max() + 1)[:, None] + np.arange(points + 1) / points) * size
    kinds, kind_of = np.unique(
        np.diff(np.ceil(np.round(edges / (spacing or size) - 0.5, 6))), axis=0, return_inverse=True
    )
    return kinds, kind_of.ravel()[indices - indices.min()]


@kernel
def _noise(streams: np.ndarray, keys: np.ndarray, counters: np.ndarray) -> np.ndarray:
    noise = np.empty((len(keys), len(streams), 2 * len(counters)), dtype=np.float32)
    for n in range(len(keys)):
        for k in range(len(streams)):
            fill_normals(hash_counter(streams[k], keys[n]), counters, noise[n, k])
    return noise[..., : len(counters)]
