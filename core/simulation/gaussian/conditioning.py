"""What every method is given, and where it puts what it draws."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Lattice
from orevista.core.kriging.block_covariance import NO_TABLES, TableReach, build_block_covariance
from orevista.core.kriging.cokriging_system import CokrigingSystem
from orevista.core.kriging.orientation import UnorientedModel
from orevista.core.kriging.unfolding import LocalAxes
from orevista.core.runtime.random import normal_counters, stream_key
from orevista.core.safeguards.errors import InputError
from orevista.core.simulation.gaussian.block_points import GaussianField, VaryingValues
from orevista.core.simulation.settings import Settings
from orevista.core.variography.model import Model

PointSink = Callable[[np.ndarray, np.ndarray], None]
"""Takes some blocks' rows, and their Gaussian values (blocks, variables, points, realizations), to overwrite."""

_VALUES_PER_BATCH = 400_000  # fits a core's cache
_MAX_BLOCKS_PER_BATCH = 1024
_MAX_OVERSHOOT = 9.0  # standard deviations beyond the samples


@dataclass(frozen=True)
class Conditioning:
    """Gaussian samples in the lattice's coordinates, with the models of fields that are independent of each other."""

    samples: Samples
    varying: VaryingValues
    models: list[Model]  # their variables, in order, are the samples'
    block_frames: np.ndarray | None = None  # (blocks, 3, 3): local axes, which the samples then have too

    @property
    def search_models(self) -> list[Model]:
        """The models by which neighbours are chosen. One search serves all the local axes."""
        return [model.averaged_over(self.block_frames) for model in self.models]

    def by_field(self) -> Iterator["Conditioning"]:
        """The conditioning of each independent field, with the samples that have any of its variables."""
        for model in self.models:
            columns = [self.samples.variables.index(name) for name in model.variables]
            positions = self.varying.positions[self.samples.has_any(model.variables)]
            varying = VaryingValues(positions, np.ascontiguousarray(self.varying.values[:, columns]))
            yield Conditioning(self.samples.select(model.variables), varying, [model], self.block_frames)

    def take(self, rows: np.ndarray) -> "Conditioning":
        """Only the samples at `rows`."""
        varying = self.varying._replace(positions=self.varying.positions[rows])
        return replace(self, samples=self.samples.take(rows), varying=varying)

    def moved_to(self, xyz: np.ndarray) -> "Conditioning":
        """With the samples at other coordinates."""
        return replace(self, samples=replace(self.samples, xyz=xyz))

    def for_realizations(self, numbers: slice) -> "Conditioning":
        """With the varying values of only some realizations."""
        values = np.ascontiguousarray(self.varying.values[..., numbers])
        return replace(self, varying=self.varying._replace(values=values))

    def sample_values(self, numbers: slice) -> np.ndarray:
        """The samples' values in some realizations, as (samples, variables, realizations) of float32."""
        values = np.repeat(self.samples.values[..., None].astype(np.float32), numbers.stop - numbers.start, axis=2)
        varies = self.varying.positions >= 0
        values[varies] = self.varying.values[self.varying.positions[varies], :, numbers]
        return values

    def cokriging_system(
        self, lattice: Lattice, settings: Settings, table_reach: TableReach = NO_TABLES, stride: np.ndarray | int = 1
    ) -> CokrigingSystem:
        """The system of a single field, with covariances tabulated as far as `table_reach`."""
        (model,) = self.search_models
        covariance = build_block_covariance(model, lattice, np.array(settings.discretization), table_reach, stride)
        is_ordinary = settings.kriging == "ordinary"
        return CokrigingSystem.prepare(lattice, covariance, self.samples, model, settings.search, is_ordinary)

    def local_axes(self, lattice: Lattice, settings: Settings) -> LocalAxes | None:
        """Those of a single field, if it has any. They then stand in for its system's covariance."""
        if self.block_frames is None or self.samples.frames is None:
            return None
        (model,) = self.models
        unoriented = UnorientedModel.prepare(model, lattice, np.array(settings.discretization))
        return LocalAxes(unoriented, self.block_frames @ lattice.axes.T, self.samples.frames @ lattice.axes.T)

    def gaussian_field(self, system: CokrigingSystem, block_means: np.ndarray, settings: Settings) -> GaussianField:
        """A single field, whose points are ready to be drawn."""
        variables = self.samples.variables
        return GaussianField(
            system=system,
            varying=self.varying,
            streams=np.array([stream_key(settings.seed, f"points/{name}") for name in variables]),
            counters=normal_counters(settings.points_per_block, settings.realizations, settings.first_realization),
            block_means=block_means,
        )

    def empty_means(self, block_count: int, settings: Settings) -> np.ndarray:
        """An array (blocks, variables, realizations) for the Gaussian means of some blocks."""
        return np.empty((block_count, len(self.samples.variables), settings.realizations), dtype=np.float32)

    def checking_sink(self, sink: PointSink) -> PointSink:
        """A sink that first refuses values so extreme that their kriging system must have been all but singular."""
        deviations = np.sqrt(np.concatenate([model.sills.sum(axis=0).diagonal() for model in self.models]))
        extremes = np.nan_to_num(np.abs(self.samples.values)).max(axis=0, initial=0)
        limits = extremes + _MAX_OVERSHOOT * deviations

        def guard(rows: np.ndarray, points: np.ndarray) -> None:
            peaks = np.abs(points[:, :, 0]).max(axis=(0, 2))
            unstable = np.flatnonzero(~(peaks <= limits))
            if len(unstable):
                k = unstable[0]
                raise InputError(
                    f"The model of {self.samples.variables[k]!r} is too smooth for its samples: kriging gave the "
                    f"Gaussian value {peaks[k]:.3g}. Add a nugget to the model, even 1% of the sill."
                )
            sink(rows, points)

        return guard

    def batch_length(self, settings: Settings) -> int:
        """How many blocks to hand to a sink at a time."""
        values_per_block = len(self.samples.variables) * settings.points_per_block * settings.realizations
        return int(np.clip(_VALUES_PER_BATCH // values_per_block, 1, _MAX_BLOCKS_PER_BATCH))


class PointWorkspace(threading.local):
    """Each thread's array for the points of a batch of blocks. It is reused, since fresh memory is slow to touch."""

    def __init__(self, conditioning: Conditioning, settings: Settings) -> None:
        block_shape = (len(conditioning.samples.variables), settings.points_per_block, settings.realizations)
        self.points = np.empty((conditioning.batch_length(settings), *block_shape), dtype=np.float32)
