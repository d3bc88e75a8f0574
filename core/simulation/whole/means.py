"""The Gaussian means of all blocks, given all samples.

Blocks and samples are drawn together, with no condition. Kriging then adds what the true samples differ from the
drawn ones by. Its one large system is solved by conjugate gradients, since a product with it is two sparse sweeps.
"""

import numpy as np

from orevista.core.compiled import kernel
from orevista.core.errors import InputError
from orevista.core.kriging.system import Cokriging
from orevista.core.parallel import stop_if_cancelled
from orevista.core.random import fill_normals, hashed, stream
from orevista.core.simulation.conditioning import Conditioning
from orevista.core.simulation.settings import Settings
from orevista.core.simulation.whole.nodes import BlockNodes, SampleNodes
from orevista.core.simulation.whole.regressions import block_factor, sample_factor, whitening_factor
from orevista.core.simulation.whole.sweeps import BATCH, gather, scatter

_TOLERANCE = 1e-4  # of what is left unexplained of a sample, in its own kriging deviations (rms)
_MOST_STEPS = 400


class Means:
    """Of one field. Values at the samples are (samples, K, BATCH), and zero where nothing was measured."""

    def __init__(self, nodes: BlockNodes, system: Cokriging, given: Conditioning, settings: Settings) -> None:
        order = SampleNodes.plan(nodes, system.xyz, system.finder.scaling, settings.neighbours)
        xyz, values, support = system.xyz[order.rows], system.values[order.rows], system.support
        self._nodes, self._samples, self._settings = nodes, given.samples.take(order.rows), settings
        self._varied = given.varied._replace(slots=given.varied.slots[order.rows])
        self._factors = block_factor(support, nodes), sample_factor(support, nodes.blocks, order, xyz)
        self._whitening = whitening_factor(support, order, xyz, values)
        self._measured, self._first = self._samples.measured[..., None], len(nodes.blocks)
        self._keys = {"means": nodes.blocks.keys, "samples": order.rows.astype(np.uint64)}
        self._mean_weights = self._weights_of_the_mean() if system.ordinary and len(xyz) else None

    def draw(self, columns: slice, out: np.ndarray) -> None:
        """Write at most `BATCH` of the realizations into `out` (blocks, K, R)."""
        state, count = self._blank(), columns.stop - columns.start
        numbers = np.arange(BATCH, dtype=np.uint64) + np.uint64(self._settings.first + columns.start)
        for k, name in enumerate(self._samples.variables):
            for (purpose, keys), part in zip(self._keys.items(), np.split(state, [self._first]), strict=True):
                _fill_noise(stream(self._settings.seed, f"{purpose}/{name}"), keys, numbers, k, part)
        for factor in self._factors:
            gather(factor, state, state)
        _record(state, self._nodes.of_blocks, columns.start, count, False, out)
        if not len(self._samples):
            return

        gaps = np.repeat(self._samples.values[..., None], BATCH, axis=2)
        varies = self._varied.slots >= 0
        gaps[varies, :, :count] = self._varied.values[self._varied.slots[varies], :, columns]
        gaps = np.where(self._measured & (np.arange(BATCH) < count), gaps - state[self._first :], 0)
        level = 0.0 if self._mean_weights is None else np.einsum("nkj,nkr->jr", self._mean_weights, gaps)
        self._solve((gaps - level) * self._measured, state, _TOLERANCE)
        state += level
        _record(state, self._nodes.of_blocks, columns.start, count, True, out)

    def _blank(self) -> np.ndarray:
        return np.empty((self._first + len(self._samples), len(self._samples.variables), BATCH))

    def _weights_of_the_mean(self) -> np.ndarray:
        """(samples, K, K): those of generalised least squares."""
        count, state = len(self._samples.variables), self._blank()
        drift = self._measured * np.eye(count, -(-count // BATCH) * BATCH)
        batches = np.split(drift, drift.shape[2] // BATCH, axis=2)
        solved = np.concatenate([self._solve(batch.copy(), state, _TOLERANCE / 100) for batch in batches], axis=2)
        solved = solved[..., :count]
        return solved @ np.linalg.pinv(np.einsum("nkj,nki->ji", drift[..., :count], solved))

    def _spread(self, weights: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Fill `state` with the covariances of all nodes with the samples, times their weights."""
        state[: self._first], state[self._first :] = 0, weights
        for factor in reversed(self._factors):
            scatter(factor, state, state)
        for factor in self._factors:
            gather(factor, state, state)
        return state[self._first :] * self._measured

    def _precondition(self, residuals: np.ndarray) -> np.ndarray:
        white, out = np.empty_like(residuals), np.zeros_like(residuals)
        gather(self._whitening, residuals, white)
        scatter(self._whitening, white, out)
        return out

    def _solve(self, gaps: np.ndarray, state: np.ndarray, tolerance: float) -> np.ndarray:
        """The samples' weights, whose effect on all nodes is left in `state`.

        Each column takes its own steps and stops by itself, so that it does not depend on the others.
        """
        enough = tolerance**2 * self._measured.sum()
        weights, residuals = np.zeros_like(gaps), gaps.copy()
        direction = self._precondition(residuals)
        left = _dots(residuals, direction)
        for _ in range(_MOST_STEPS):
            if not (going := left > enough).any():
                break
            stop_if_cancelled()
            effect = self._spread(direction, state)
            length = np.divide(left, _dots(direction, effect), out=np.zeros(BATCH), where=going)
            weights += length * direction
            residuals -= length * effect
            before, turn = left, self._precondition(residuals)
            left = _dots(residuals, turn)
            direction = turn + np.divide(left, before, out=np.zeros(BATCH), where=going) * direction
        # The running residuals can drift from the true ones when the system is all but singular.
        residuals = gaps - self._spread(weights, state)
        if not (_dots(residuals, self._precondition(residuals)) <= 100 * enough).all():
            raise self._unconverged(residuals)
        return weights

    def _unconverged(self, residuals: np.ndarray) -> InputError:
        white = np.empty_like(residuals)
        gather(self._whitening, residuals, white)
        row, k, _ = np.unravel_index(np.nan_to_num(np.abs(white), nan=np.inf).argmax(), white.shape)
        place = self._nodes.blocks.lattice.to_world(self._samples.xyz[row])
        return InputError(
            f"The model of {self._samples.variables[k]!r} is too smooth for its samples, above all near "
            f"({', '.join(f'{value:.10g}' for value in place)}), so conditioning on them all does not converge. Add a "
            'nugget to the model, even 1% of the sill, or merge close samples, or take method="sequential".'
        )


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("nkr,nkr->r", first, second)


@kernel
def _fill_noise(key: np.uint64, keys: np.ndarray, numbers: np.ndarray, k: int, out: np.ndarray) -> None:
    noise = np.empty(2 * BATCH, dtype=np.float32)
    for n in range(len(keys)):
        fill_normals(hashed(key, keys[n]), numbers, noise)
        for column in range(BATCH):
            out[n, k, column] = noise[column]


@kernel
def _record(state: np.ndarray, nodes: np.ndarray, first: int, count: int, add: bool, out: np.ndarray) -> None:
    for row in range(len(nodes)):
        for k in range(out.shape[1]):
            for n in range(count):
                out[row, k, first + n] = state[nodes[row], k, n] + (out[row, k, first + n] if add else 0)
