"""The Gaussian means of all blocks, given all samples.

Blocks and samples are drawn together, with no condition. Kriging then adds what the true samples differ from the
drawn ones by.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from orevista.core.kriging.cokriging_system import CokrigingSystem
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices
from orevista.core.runtime.random import fill_normals, hash_counter, stream_key
from orevista.core.safeguards.errors import InputError
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.methods.vecchia.conjugate_gradients import NotConverged, Solver
from orevista.core.simulation.methods.vecchia.factor import block_factor, sample_factor, whitening_factor
from orevista.core.simulation.methods.vecchia.ordering import BlockNodes, SampleNodes
from orevista.core.simulation.methods.vecchia.sweeps import batch
from orevista.core.simulation.settings import Settings

_TOLERANCE = 1e-3


class Means:
    """Of one field, whose samples have the blocks `around` them."""

    def __init__(
        self, nodes: BlockNodes, around: np.ndarray, system: CokrigingSystem, given: Conditioning, settings: Settings
    ) -> None:
        order = SampleNodes.plan(system.xyz, around, system.neighbourhood.scaling, settings.search.max_samples)
        xyz, values, support = system.xyz[order.rows], system.values[order.rows], system.covariance
        self._nodes, self._given, self._settings = nodes, given.take(order.rows), settings
        self._keys = {"means": nodes.blocks.keys, "samples": order.rows.astype(np.uint64)}
        self._precise = Solver(
            block_factor(support, nodes),
            sample_factor(support, nodes.blocks, order, xyz),
            whitening_factor(support, order, xyz, values),
            self._given.samples.measured[..., None],
        )
        self._quick = self._precise.to(np.float32)
        self._mean_weights = self._weights_of_the_mean() if system.ordinary and len(xyz) else None

    def draw(self, columns: slice, out: np.ndarray) -> None:
        """Write one batch of the realizations into `out` (blocks, K, R), in float32 if that is precise enough."""
        with suppress(NotConverged), np.errstate(all="ignore"):
            return self._draw(self._quick, columns, out)
        for run in batch_slices(columns.stop - columns.start, batch(float)):
            with self._explained():
                self._draw(self._precise, slice(columns.start + run.start, columns.start + run.stop), out)

    def _draw(self, solver: Solver, columns: slice, out: np.ndarray) -> None:
        state, count, first = solver.blank(), columns.stop - columns.start, len(self._nodes.blocks)
        numbers = np.arange(state.shape[2], dtype=np.uint64) + np.uint64(
            self._settings.first_realization + columns.start
        )
        for k, name in enumerate(self._given.samples.variables):
            for (purpose, keys), part in zip(self._keys.items(), np.split(state, [first]), strict=True):
                _fill_noise(stream_key(self._settings.seed, f"{purpose}/{name}"), keys, numbers, k, part)
        solver.correlate(state)
        _record(state, self._nodes.of_blocks, columns.start, count, False, out)
        if len(state) == first:
            return
        gaps = np.zeros_like(state[first:])
        gaps[..., :count] = np.where(solver.measured, self._given.realizations(columns) - state[first:, :, :count], 0)
        level = np.zeros_like(gaps[0])
        if self._mean_weights is not None:
            level[:] = np.einsum("nkj,nkr->jr", self._mean_weights, gaps)
        solver.solve((gaps - level) * solver.measured, state, _TOLERANCE)
        state += level
        _record(state, self._nodes.of_blocks, columns.start, count, True, out)

    def _weights_of_the_mean(self) -> np.ndarray:
        """(samples, K, K): those of generalised least squares."""
        solver, count = self._precise, len(self._given.samples.variables)
        drift, state = solver.measured * np.eye(count, -(-count // batch(float)) * batch(float)), solver.blank()
        with self._explained():
            parts = [
                solver.solve(drift[..., run].copy(), state, 1e-5) for run in batch_slices(drift.shape[2], batch(float))
            ]
        solved = np.concatenate(parts, axis=2)[..., :count]
        return solved @ np.linalg.pinv(np.einsum("nkj,nki->ji", drift[..., :count], solved))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except NotConverged as error:
            (row, k), samples = error.args, self._given.samples
            place = ", ".join(f"{value:.10g}" for value in self._nodes.blocks.lattice.to_world(samples.xyz[row]))
            raise InputError(
                f"The model of {samples.variables[k]!r} is too smooth for its samples, above all near ({place}), so "
                "conditioning on them all does not converge. Add a nugget to the model, even 1% of the sill, or merge "
                'close samples, or take method="sequential".'
            ) from None


@kernel
def _fill_noise(key: np.uint64, keys: np.ndarray, numbers: np.ndarray, k: int, out: np.ndarray) -> None:
    noise = np.empty(2 * len(numbers), dtype=np.float32)
    for n in range(len(keys)):
        fill_normals(hash_counter(key, keys[n]), numbers, noise)
        for column in range(len(numbers)):
            out[n, k, column] = noise[column]


@kernel
def _record(state: np.ndarray, nodes: np.ndarray, first: int, count: int, add: bool, out: np.ndarray) -> None:
    for row in range(len(nodes)):
        for k in range(out.shape[1]):
            for n in range(count):
                out[row, k, first + n] = state[nodes[row], k, n] + (out[row, k, first + n] if add else 0)
