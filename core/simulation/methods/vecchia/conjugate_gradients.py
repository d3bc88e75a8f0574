"""Kriging from all the samples at once, by conjugate gradients: a product with their covariance is two sweeps."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orevista.core.runtime.parallel import stop_if_cancelled
from orevista.core.runtime.simd import aligned_empty
from orevista.core.simulation.methods.vecchia.sweeps import VecchiaFactor, batch, gather, scatter

_MOST_STEPS = 400


class NotConverged(Exception):
    """Its arguments are the sample and the variable that are worst off."""


@dataclass(frozen=True)
class Solver:
    """Values at the samples are (samples, K, batch), and zero where nothing was measured."""

    blocks: VecchiaFactor
    samples: VecchiaFactor
    whitening: VecchiaFactor
    measured: np.ndarray  # (samples, K, 1)

    def to(self, precision: Any) -> "Solver":
        return replace(self, **{name: getattr(self, name).to(precision) for name in ("blocks", "samples", "whitening")})

    def blank(self, count: int | None = None) -> np.ndarray:
        """Room for a batch at all the nodes, or at `count`."""
        precision, count = self.blocks.weights.dtype, count or self.samples.first + len(self.measured)
        return aligned_empty((count, self.measured.shape[1], batch(precision)), precision)

    def correlate(self, state: np.ndarray) -> None:
        """From white noise at all the nodes to a draw of them."""
        for factor in (self.blocks, self.samples):
            gather(factor, state, state)

    def solve(self, gaps: np.ndarray, state: np.ndarray, tolerance: float) -> np.ndarray:
        """The samples' weights, whose effect on all nodes is left in `state`.

        `tolerance` is of what is left unexplained of a sample, in its own kriging deviations (rms). Each column takes
        its own steps and stops by itself, so that it does not depend on the others.
        """
        enough = tolerance**2 * self.measured.sum()
        weights, residuals = np.zeros_like(gaps), gaps.copy()
        direction = self._precondition(residuals)
        left = _dots(residuals, direction)
        for _ in range(_MOST_STEPS):
            if not (going := left > enough).any():
                break
            stop_if_cancelled()
            effect = self._spread(direction, state)
            length = np.divide(left, _dots(direction, effect), out=np.zeros_like(left), where=going)
            weights += length * direction
            residuals -= length * effect
            before, turn = left, self._precondition(residuals)
            left = _dots(residuals, turn)
            direction = turn + np.divide(left, before, out=np.zeros_like(left), where=going) * direction
        # The running residuals drift from the true ones when the system is all but singular.
        white = np.nan_to_num(self._whiten(gaps - self._spread(weights, state)), nan=np.inf)
        if not (_dots(white, white) <= 4 * enough).all():
            raise NotConverged(*np.unravel_index(np.abs(white).argmax(), white.shape)[:2])
        return weights

    def _spread(self, weights: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Fill `state` with the covariances of all nodes with the samples, times their weights."""
        state[: self.samples.first], state[self.samples.first :] = 0, weights
        for factor in (self.samples, self.blocks):
            scatter(factor, state, state)
        self.correlate(state)
        return state[self.samples.first :] * self.measured

    def _whiten(self, residuals: np.ndarray) -> np.ndarray:
        gather(self.whitening, residuals, white := self.blank(len(residuals)))
        return white

    def _precondition(self, residuals: np.ndarray) -> np.ndarray:
        (out := self.blank(len(residuals))).fill(0)
        scatter(self.whitening, self._whiten(residuals), out)
        return out


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("nkr,nkr->r", first, second, dtype=float).astype(first.dtype)
