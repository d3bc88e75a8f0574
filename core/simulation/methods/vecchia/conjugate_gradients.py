"""Dual kriging from all the samples at once, by preconditioned conjugate gradients (Hestenes and Stiefel, 1952).

The covariance matrix is never formed: a product with it is two sweeps of its Vecchia factor.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orevista.core.runtime.compiled import kernel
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
    dtype: Any = np.float32  # of the values
    exact_blocks: Convolution | None = None  # stands in for `blocks`, but only in the first column of a batch

    def empty_values(self, nodes: int | None = None) -> np.ndarray:
        """An array for one batch, at so many nodes, or by default at all blocks and samples."""
        nodes = nodes or self.samples.first_node + len(self.measured)
        return aligned_empty((nodes, self.measured.shape[1], batch_width(self.dtype)), self.dtype)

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
        weights, residuals, direction, preconditioned, scratch = (self.empty_values(len(data)) for _ in range(5))
        weights.fill(0)
        residuals[:] = data
        self._precondition(residuals, scratch, direction)
        squared_norm = _dot_columns(residuals, direction)
        for _ in range(_MAX_ITERATIONS):
            active = squared_norm > threshold
            if not active.any():
                break
            stop_if_cancelled()
            product = self._multiply_by_covariance(direction, kriged)
            step = _divide_where(active, squared_norm, _dot_columns(direction, product))
            _add_multiples(step, direction, weights)
            _add_multiples(-step, product, residuals)
            self._precondition(residuals, scratch, preconditioned)
            previous_norm = squared_norm
            squared_norm = _dot_columns(residuals, preconditioned)
            _add_multiples(_divide_where(active, squared_norm, previous_norm), direction, preconditioned)
            direction, preconditioned = preconditioned, direction

        # The running residuals drift from the true ones when the system is all but singular.
        np.subtract(data, self._multiply_by_covariance(weights, kriged), out=residuals)
        whitened = scratch
        forward_sweep(self.whitening, residuals, whitened)
        if not (_dot_columns(whitened, whitened) <= 4 * threshold).all():  # twice the tolerance
            worst = np.abs(np.nan_to_num(whitened, nan=np.inf)).argmax()
            sample, variable, _ = np.unravel_index(worst, whitened.shape)
            raise NotConverged(sample, variable)
        return weights

    def _multiply_by_covariance(self, weights: np.ndarray, at_nodes: np.ndarray) -> np.ndarray:
        """Fill `at_nodes` with their covariances with the samples, times the weights. Returns the samples' part."""
        at_blocks, at_samples = np.split(at_nodes, [self.samples.first_node])
        at_blocks.fill(0)
        at_samples[:] = weights
        transposed_sweep(self.samples, at_nodes, at_nodes)
        if self.exact_blocks:
            at_blocks[..., 0] = self.exact_blocks.multiply(at_blocks[..., 0])
            forward_sweep(self.samples, at_nodes, at_nodes)
        else:
            transposed_sweep(self.blocks, at_nodes, at_nodes)
            self.correlate(at_nodes)
        at_samples[~self.measured[..., 0]] = 0
        return at_samples

    def _precondition(self, residuals: np.ndarray, scratch: np.ndarray, out: np.ndarray) -> None:
        forward_sweep(self.whitening, residuals, scratch)
        out.fill(0)
        transposed_sweep(self.whitening, scratch, out)


@kernel
def _dot_columns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sum of products over the nodes and variables, in float64, for each column of a batch."""
    totals = np.zeros(first.shape[2])
    for node in range(len(first)):
        for k in range(first.shape[1]):
            for column in range(len(totals)):
                totals[column] += first[node, k, column] * second[node, k, column]
    return totals


@kernel
def _add_multiples(factors: np.ndarray, source: np.ndarray, out: np.ndarray) -> None:
    """Add factors × source to `out`, with a factor for each column of a batch."""
    for node in range(len(out)):
        for k in range(out.shape[1]):
            for column in range(len(factors)):
                out[node, k, column] += factors[column] * source[node, k, column]


def _divide_where(active: np.ndarray, numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=active)
