"""The Gaussian means of all blocks, given all samples.

Blocks and samples are drawn together, unconditionally. The residuals at the samples are then kriged and added.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import COINCIDENT_DISTANCE
from orevista.core.geometry.lattice import Blocks, grid_indices
from orevista.core.kriging.block_covariance import BlockCovariance
from orevista.core.kriging.cokriging_system import CokrigingSystem
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel, serial_blas, thread_count
from orevista.core.runtime.random import fill_normals, hash_counter, stream_key
from orevista.core.safeguards.errors import InputError
from orevista.core.simulation.gaussian.block_distances import block_scaling, typical_reach
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.method import JobSize
from orevista.core.simulation.methods.vecchia.block_points import STENCIL_REACH
from orevista.core.simulation.methods.vecchia.conjugate_gradients import KrigingSolver, NotConverged
from orevista.core.simulation.methods.vecchia.convolution import Convolution
from orevista.core.simulation.methods.vecchia.factor import block_factor, sample_factor, whitening_factor
from orevista.core.simulation.methods.vecchia.ordering import BlockNodes, SampleNodes
from orevista.core.simulation.methods.vecchia.sweeps import BATCH_BYTES, batch_width
from orevista.core.simulation.settings import Settings

_TOLERANCE = 1e-3  # in kriging standard deviations
_MEAN_TOLERANCE = 1e-5  # tighter, since all realizations share the error of the mean's weights
_MAX_SAMPLE_DISTANCE = 3.0  # from the blocks, in ranges
_ARRAYS_AT_SAMPLES = 10  # that conjugate gradients hold


def workspace_bytes(job: JobSize) -> float:
    """The memory of the batches that are being solved at one time."""
    batches = min(thread_count(), job.realizations // batch_width(np.float32) + 1)
    return batches * BATCH_BYTES * job.variables * (job.blocks + _ARRAYS_AT_SAMPLES * job.samples)


class BlockMeans(NamedTuple):
    """The Gaussian means of one field's blocks."""

    system: CokrigingSystem
    values: np.ndarray  # (blocks, K, R)
    kriged_means: np.ndarray  # (K, R): of the whole field, which are zero in simple kriging


def informative_part(conditioning: Conditioning, blocks: Blocks, settings: Settings) -> Conditioning:
    """Only the samples that can tell anything of the blocks, be it through other samples or through the mean."""
    if settings.kriging == "ordinary":
        return conditioning
    lattice = blocks.lattice
    xyz = conditioning.samples.xyz
    lowest, highest = blocks.bounds
    corners = np.where(grid_indices((2, 2, 2)), highest + 1, lowest) * lattice.size
    half_extent = np.ptp(corners, axis=0) / 2 + COINCIDENT_DISTANCE
    informative = (np.abs(xyz - corners.mean(axis=0)) <= half_extent).all(axis=1)
    for model in conditioning.models:
        for structure in model.ranged:
            scaling = structure.scaling @ lattice.axes.T
            box = corners @ scaling.T
            scaled = xyz @ scaling.T
            nearest_in_box = np.clip(scaled, box.min(axis=0), box.max(axis=0))
            informative |= np.linalg.norm(scaled - nearest_in_box, axis=1) < _MAX_SAMPLE_DISTANCE
    return conditioning.take(np.flatnonzero(informative))


def draw_block_means(
    blocks: Blocks, conditioning: Conditioning, settings: Settings, stride: np.ndarray | int = 1
) -> list[BlockMeans]:
    """Those of each independent field. With a `stride`, the blocks' indices are counted in steps of so many blocks."""
    samples = conditioning.samples
    spaced = Blocks(blocks.lattice.coarsened(stride), blocks.indices)
    batches = batch_slices(settings.realizations, batch_width(np.float32))
    fields = []
    with serial_blas():
        scaling = block_scaling(spaced.lattice, conditioning.models)
        nodes = BlockNodes.ordered(spaced, samples.xyz, scaling, settings.earlier_blocks)
        table_reach = typical_reach(nodes.blocks.indices, nodes.parents)._replace(point_block=STENCIL_REACH.point_block)
        for part in conditioning.by_field():
            system = part.cokriging_system(blocks.lattice, settings, table_reach, stride)
            around_samples = nodes.around_samples[samples.has_any(part.samples.variables)]
            sampler = _BlockMeanSampler(nodes, around_samples, system, part, settings)
            values = part.empty_means(len(blocks), settings)
            means = BlockMeans(system, values, np.zeros_like(values[0]))
            in_parallel(partial(sampler.draw, out=means), batches, "Conditioning on all samples")
            fields.append(means)
    return fields


class _Shared(NamedTuple):
    """Values at the samples that all realizations are near to, and their kriging. Each has a last axis of 1."""

    data: np.ndarray  # (samples, K, 1)
    kriged: np.ndarray  # (nodes, K, 1)
    mean: np.ndarray  # (K, 1)


class _BlockMeanSampler:
    """Draws the conditional block means of one field."""

    def __init__(
        self,
        nodes: BlockNodes,
        around_samples: np.ndarray,
        system: CokrigingSystem,
        conditioning: Conditioning,
        settings: Settings,
    ) -> None:
        """`around_samples` has the nearest block nodes of each of this field's samples."""
        scaling = system.neighbourhood.scaling
        samples = SampleNodes.ordered(system.xyz, around_samples, scaling, settings.search.max_samples)
        xyz = system.xyz[samples.rows]
        self._nodes = nodes
        self._conditioning = conditioning.take(samples.rows)
        self._settings = settings
        self._block_keys = nodes.blocks.keys
        self._sample_keys = samples.rows.astype(np.uint64)
        self._float64_solver = KrigingSolver(
            blocks=block_factor(system.covariance, nodes),
            samples=sample_factor(system.covariance, nodes.blocks, samples, xyz),
            whitening=whitening_factor(system.covariance, samples, xyz, system.values[samples.rows]),
            measured=self._conditioning.samples.measured[..., None],
        )
        self._float32_solver = self._float64_solver.astype(np.float32)
        self._mean_weights = self._weights_of_the_mean() if system.ordinary and len(xyz) else None
        self._shared = self._krige_exactly(system.covariance)

    def _krige_exactly(self, covariance: BlockCovariance) -> _Shared | None:
        """The kriging of the values that the realizations share, with the blocks' exact covariance if it can be had.

        Where the model is unsure, its own error is far greater than what this would mend.
        """
        data = np.nan_to_num(self._conditioning.samples.values).astype(np.float32)
        if self._settings.parameter_uncertainty or not data.any():
            return None
        solver = replace(self._float32_solver, exact_blocks=Convolution.of(covariance, self._nodes.blocks))
        if solver.exact_blocks is None:
            return None
        mean = np.zeros(data.shape[1], dtype=np.float32)
        if self._mean_weights is not None:
            mean[:] = np.einsum("nkj,nk->j", self._mean_weights, data)
        residuals = np.zeros_like(solver.empty_values(len(data)))
        residuals[..., 0] = (data - mean) * solver.measured[..., 0]
        kriged = solver.empty_values()
        with suppress(NotConverged), np.errstate(all="ignore"):
            solver.solve(residuals, kriged, _TOLERANCE)
            return _Shared(data[..., None], kriged[:, :, :1] + mean[:, None], mean[:, None])
        return None

    def draw(self, numbers: slice, out: BlockMeans) -> None:
        """Write one batch into `out`, in float32 unless that does not converge."""
        with suppress(NotConverged), np.errstate(all="ignore"):
            self._draw(self._float32_solver, numbers, out)
            return
        for part in batch_slices(numbers.stop - numbers.start, batch_width(float)):
            with self._explaining_divergence():
                self._draw(self._float64_solver, slice(numbers.start + part.start, numbers.start + part.stop), out)

    def _draw(self, solver: KrigingSolver, numbers: slice, out: BlockMeans) -> None:
        count = numbers.stop - numbers.start
        values = self._white_noise(solver, numbers.start)
        solver.correlate(values)
        copy_targets(values, self._nodes.of_targets, numbers.start, count, False, out.values)
        at_samples = values[len(self._nodes.blocks) :]
        if not len(at_samples):
            return

        residuals = np.zeros_like(at_samples)
        measured_values = self._conditioning.sample_values(numbers)
        if self._shared:
            measured_values -= self._shared.data
        residuals[..., :count] = np.where(solver.measured, measured_values - at_samples[..., :count], 0)
        kriged_mean = np.zeros_like(residuals[0])
        if self._mean_weights is not None:
            kriged_mean[:] = np.einsum("nkj,nkr->jr", self._mean_weights, residuals)
        solver.solve((residuals - kriged_mean) * solver.measured, values, _TOLERANCE)
        values += kriged_mean
        if self._shared:
            values += self._shared.kriged
            kriged_mean += self._shared.mean
        copy_targets(values, self._nodes.of_targets, numbers.start, count, True, out.values)
        out.kriged_means[:, numbers] = kriged_mean[:, :count]

    def _white_noise(self, solver: KrigingSolver, first: int) -> np.ndarray:
        """Standard normal numbers at all the nodes, for a batch that starts at the realization `first` of the chunk."""
        noise = solver.empty_values()
        at_blocks, at_samples = np.split(noise, [len(self._nodes.blocks)])
        numbers = np.arange(noise.shape[2], dtype=np.uint64) + np.uint64(self._settings.first_realization + first)
        seed = self._settings.seed
        for k, name in enumerate(self._conditioning.samples.variables):
            fill_noise(stream_key(seed, f"means/{name}"), self._block_keys, numbers, k, at_blocks)
            fill_noise(stream_key(seed, f"samples/{name}"), self._sample_keys, numbers, k, at_samples)
        return noise

    def _weights_of_the_mean(self) -> np.ndarray:
        """(samples, K, K): C⁻¹F (F'C⁻¹F)⁻¹, the generalised least squares weights, where F says which variable."""
        solver = self._float64_solver
        variables = len(self._conditioning.samples.variables)
        width = batch_width(float)
        drift = solver.measured * np.eye(variables, math.ceil(variables / width) * width)
        workspace = solver.empty_values()
        with self._explaining_divergence():
            batches = batch_slices(drift.shape[2], width)
            parts = [solver.solve(drift[..., batch].copy(), workspace, _MEAN_TOLERANCE) for batch in batches]
        solved = np.concatenate(parts, axis=2)[..., :variables]
        return solved @ np.linalg.pinv(np.einsum("nkj,nki->ji", drift[..., :variables], solved))

    @contextmanager
    def _explaining_divergence(self) -> Iterator[None]:
        """Turn `NotConverged` into an error that says where, and what to do."""
        try:
            with np.errstate(all="ignore"):
                yield
        except NotConverged as error:
            row, k = error.args
            samples = self._conditioning.samples
            location = ", ".join(f"{value:.10g}" for value in self._nodes.blocks.lattice.to_world(samples.xyz[row]))
            raise InputError(
                f"The model of {samples.variables[k]!r} is too smooth for its samples, above all near ({location}), so "
                "conditioning on them all does not converge. Add a nugget to the model, even 1% of the sill, or merge "
                'close samples, or take method="sequential".'
            ) from None


@kernel
def fill_noise(stream: np.uint64, keys: np.ndarray, numbers: np.ndarray, k: int, out: np.ndarray) -> None:
    """Fill the variable k of `out` (nodes, variables, batch), for the realizations of these numbers."""
    noise = np.empty(2 * len(numbers), dtype=np.float32)  # normal numbers come in pairs
    for n in range(len(keys)):
        fill_normals(hash_counter(stream, keys[n]), numbers, noise)
        for column in range(len(numbers)):
            out[n, k, column] = noise[column]


@kernel
def copy_targets(values: np.ndarray, nodes: np.ndarray, first: int, count: int, add: bool, out: np.ndarray) -> None:
    """Write, or add, the values at some nodes to `count` realizations of `out`, from `first` on."""
    for row in range(len(nodes)):
        for k in range(out.shape[1]):
            for n in range(count):
                out[row, k, first + n] = values[nodes[row], k, n] + (out[row, k, first + n] if add else 0)
