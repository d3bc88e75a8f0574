"""Dual kriging from all the samples at once, by preconditioned conjugate gradients (Hestenes and Stiefel, 1952).

The covariance matrix is never formed: a product with it is two sweeps of its Vecchia factor.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orevista.core.runtime.parallel import stop_if_cancelled
from orevista.core.runtime.simd import aligned_empty
from orevista.core.simulation.methods.vecchia.convolution import Convolution
from orevista.core.simulation.methods.vecchia.factor import VecchiaFactor
from orevista.core.simulation.methods.vecchia.sweeps import batch_width, forward_sweep, transposed_sweep

_MAX_ITERATIONS = 400


class NotConverged(Exception):
    """Its arguments are the sample and the variable with the largest residual."""


@dataclass(frozen=True)
class KrigingSolver:
    """The covariance of blocks and samples. Values are (nodes, variables, batch), and zero where not measured."""

    blocks: VecchiaFactor
    samples: VecchiaFactor
    whitening: VecchiaFactor
    measured: np.ndarray  # (samples, variables, 1)
    exact_blocks: Convolution | None = None  # stands in for `blocks`, but only in the first column of a batch

    def astype(self, dtype: Any) -> "KrigingSolver":
        return KrigingSolver(
            self.blocks.astype(dtype), self.samples.astype(dtype), self.whitening.astype(dtype), self.measured
        )

    def empty_values(self, nodes: int | None = None) -> np.ndarray:
        """An array for one batch, at so many nodes, or by default at all blocks and samples."""
        dtype = self.blocks.weights.dtype
        nodes = nodes or self.samples.first_node + len(self.measured)
        return aligned_empty((nodes, self.measured.shape[1], batch_width(dtype)), dtype)

    def correlate(self, values: np.ndarray) -> None:
        """Turn white noise at all the nodes into an unconditional realization."""
        forward_sweep(self.blocks, values, values)
        forward_sweep(self.samples, values, values)

    def solve(self, data: np.ndarray, kriged: np.ndarray, tolerance: float) -> np.ndarray:
        """The dual kriging weights of `data` at the samples. Their kriging at all the nodes is left in `kriged`.

        `tolerance` is the root mean square residual, in each sample's kriging standard deviations. Each column takes
        its own steps and stops by itself, so that it does not depend on the others.
        """
        threshold = tolerance**2 * self.measured.sum()
        weights = np.zeros_like(data)
        residuals = data.copy()
        direction = self._precondition(residuals)
        squared_norm = _dot_columns(residuals, direction)
        for _ in range(_MAX_ITERATIONS):
            active = squared_norm > threshold
            if not active.any():
                break
            stop_if_cancelled()
            product = self._multiply_by_covariance(direction, kriged)
            step = _divide_where(active, squared_norm, _dot_columns(direction, product))
            weights += step * direction
            residuals -= step * product
            preconditioned = self._precondition(residuals)
            previous_norm = squared_norm
            squared_norm = _dot_columns(residuals, preconditioned)
            direction = preconditioned + _divide_where(active, squared_norm, previous_norm) * direction

        # The running residuals drift from the true ones when the system is all but singular.
        true_residuals = data - self._multiply_by_covariance(weights, kriged)
        whitened = np.nan_to_num(self._whiten(true_residuals), nan=np.inf)
        if not (_dot_columns(whitened, whitened) <= 4 * threshold).all():  # twice the tolerance
            sample, variable, _ = np.unravel_index(np.abs(whitened).argmax(), whitened.shape)
            raise NotConverged(sample, variable)
        return weights

    def _multiply_by_covariance(self, weights: np.ndarray, at_nodes: np.ndarray) -> np.ndarray:
        """The samples' covariance matrix times their weights. The same product at all nodes is left in `at_nodes`."""
        first_sample = self.samples.first_node
        at_nodes[:first_sample] = 0
        at_nodes[first_sample:] = weights
        transposed_sweep(self.samples, at_nodes, at_nodes)
        if self.exact_blocks:
            at_nodes[:first_sample, :, 0] = self.exact_blocks.multiply(at_nodes[:first_sample, :, 0])
            forward_sweep(self.samples, at_nodes, at_nodes)
        else:
            transposed_sweep(self.blocks, at_nodes, at_nodes)
            self.correlate(at_nodes)
        return at_nodes[first_sample:] * self.measured

    def _whiten(self, residuals: np.ndarray) -> np.ndarray:
        whitened = self.empty_values(len(residuals))
        forward_sweep(self.whitening, residuals, whitened)
        return whitened

    def _precondition(self, residuals: np.ndarray) -> np.ndarray:
        preconditioned = self.empty_values(len(residuals))
        preconditioned.fill(0)
        transposed_sweep(self.whitening, self._whiten(residuals), preconditioned)
        return preconditioned


def _dot_columns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("nkr,nkr->r", first, second, dtype=float).astype(first.dtype)


def _divide_where(active: np.ndarray, numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=active)
