"""How well a model predicts samples from other samples.

Each probe is predicted from its nearest predecessors in a random order, which is Vecchia's (1988)
approximation to the Gaussian likelihood. Early probes have distant neighbours, so all scales count.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.neighbour_search import earlier_neighbours
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.variography.structures import Structure

_PROBES = 1000
_NEIGHBOURS = 20
_NOISE = 1e-4  # keeps a model without a nugget from being singular


@dataclass(frozen=True)
class VecchiaLikelihood:
    """Groups of samples of one variable, in each of which the last is predicted from the others."""

    xyz: np.ndarray  # (probes, neighbours + 1, 3)
    values: np.ndarray  # (probes, neighbours + 1), with a mean of 0 and a variance of 1

    @classmethod
    def choose(cls, xyz: np.ndarray, values: np.ndarray, frames: np.ndarray | None) -> "VecchiaLikelihood":
        order = np.argsort(uniforms(stream_key(0, "probes"), np.arange(len(xyz))))
        first = min(_NEIGHBOURS, len(xyz) // 2)
        spread = np.geomspace(first, len(xyz) - 1, _PROBES).astype(np.int64)
        probes = np.arange(first, len(xyz)) if len(xyz) <= _PROBES else np.unique(spread)
        groups = order[np.column_stack([earlier_neighbours(xyz[order], first, probes), probes])]
        return cls(
            xyz[groups] if frames is None else xyz[groups] @ frames[groups[:, -1]].swapaxes(1, 2), values[groups]
        )

    def log_likelihood(self, structures: Sequence[Structure], sills: np.ndarray) -> float:
        """Up to a constant."""
        lags = self.xyz[:, :, None] - self.xyz[:, None]
        covariances = sum(sill * s.correlation(lags) for s, sill in zip(structures, sills, strict=True))
        factors = np.linalg.cholesky(covariances + _NOISE * max(sills.sum(), 1) * np.eye(lags.shape[1]))
        errors = np.linalg.solve(factors, self.values[..., None])[:, -1, 0]
        return -float((errors**2 / 2 + np.log(factors[:, -1, -1])).sum())
