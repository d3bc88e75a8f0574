"""The Gaussian likelihood of a model, in Vecchia's (1988) approximation.

The samples are put in a random order, and each is predicted by simple kriging from its nearest predecessors. Early
samples have distant neighbours and late ones close neighbours, so all scales count.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.neighbour_search import earlier_neighbours
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.variography.structures import Structure

_MAX_PREDICTED = 1000  # with more samples than this, only a subset is predicted
_NEIGHBOUR_COUNT = 20
_JITTER = 1e-4  # added to the diagonal, so that a model without a nugget is not singular


@dataclass(frozen=True)
class VecchiaLikelihood:
    """Groups of samples of one variable, in each of which the last is predicted from the others."""

    xyz: np.ndarray  # (groups, neighbours + 1, 3)
    values: np.ndarray  # (groups, neighbours + 1), with a mean of 0 and a variance of 1

    @classmethod
    def from_samples(cls, xyz: np.ndarray, values: np.ndarray, frames: np.ndarray | None) -> "VecchiaLikelihood":
        """Form the groups. With local axes `frames`, each is rotated into those of its predicted sample."""
        sample_count = len(xyz)
        order = np.argsort(uniforms(stream_key(0, "probes"), np.arange(sample_count)))
        neighbour_count = min(_NEIGHBOUR_COUNT, sample_count // 2)
        # Positions in the order, from the first that has enough predecessors.
        if sample_count <= _MAX_PREDICTED:
            predicted = np.arange(neighbour_count, sample_count)
        else:  # in geometric progression, so that every scale has about as many
            predicted = np.unique(np.geomspace(neighbour_count, sample_count - 1, _MAX_PREDICTED).astype(np.int64))
        neighbours = earlier_neighbours(xyz[order], neighbour_count, predicted)
        groups = order[np.column_stack([neighbours, predicted])]
        group_xyz = xyz[groups]
        if frames is not None:
            group_xyz = group_xyz @ frames[groups[:, -1]].swapaxes(1, 2)
        return cls(group_xyz, values[groups])

    def log_likelihood(self, structures: Sequence[Structure], sills: np.ndarray) -> float:
        """-Σ (e² / 2 + ln σ) over the groups, with σ the kriging standard deviation and e the error divided by σ.

        That is the log likelihood up to a constant. `sills` holds this variable's sill in each structure.
        """
        lags = self.xyz[:, :, None] - self.xyz[:, None]
        covariances = sum(sill * structure.correlation(lags) for structure, sill in zip(structures, sills, strict=True))
        jitter = _JITTER * max(sills.sum(), 1) * np.eye(lags.shape[1])
        cholesky = np.linalg.cholesky(covariances + jitter)
        kriging_deviations = cholesky[:, -1, -1]
        standardised_errors = np.linalg.solve(cholesky, self.values[..., None])[:, -1, 0]
        return -float((standardised_errors**2 / 2 + np.log(kriging_deviations)).sum())
