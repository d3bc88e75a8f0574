"""What every method is given, and what it gives. It need not know how the variables were joined."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Blocks, Lattice
from orevista.core.kriging.block_covariance import build_block_covariance
from orevista.core.kriging.cokriging_system import CokrigingSystem
from orevista.core.runtime.random import normal_counters, stream_key
from orevista.core.safeguards.errors import InputError
from orevista.core.simulation.gaussian.block_points import Field, VaryingValues
from orevista.core.simulation.settings import Settings
from orevista.core.variography.model import Model

Sink = Callable[[np.ndarray, np.ndarray], None]
"""Takes some blocks' rows, and their Gaussian points as (blocks, K, M, R), which it may overwrite."""

_BATCH_VALUES = 400_000  # fits a core's cache
_WILD = 9.0  # standard deviations beyond the samples


@dataclass(frozen=True)
class Conditioning:
    """Gaussian samples in the lattice's coordinates, and fields that are independent of each other."""

    samples: Samples
    varying: VaryingValues
    models: list[Model]  # their variables, in order, are the samples'

    def fields(self) -> Iterator["Conditioning"]:
        """Each field by itself, with the samples that have any of its variables."""
        for model in self.models:
            columns = [self.samples.variables.index(name) for name in model.variables]
            slots = self.varying.slots[self.samples.has_any(model.variables)]
            yield replace(
                self,
                samples=self.samples.select(model.variables),
                varying=self.varying.of(columns)._replace(slots=slots),
                models=[model],
            )

    def take(self, rows: np.ndarray) -> "Conditioning":
        """Some of the samples."""
        return replace(
            self, samples=self.samples.take(rows), varying=self.varying._replace(slots=self.varying.slots[rows])
        )

    def realizations(self, columns: slice) -> np.ndarray:
        """(samples, K, columns): the samples' values in some realizations, in float32."""
        values = np.repeat(self.samples.values[..., None].astype(np.float32), columns.stop - columns.start, axis=2)
        varies = self.varying.slots >= 0
        values[varies] = self.varying.values[self.varying.slots[varies], :, columns]
        return values

    def system(self, lattice: Lattice, settings: Settings, near: np.ndarray | None = None) -> CokrigingSystem:
        """Of one field. `near` is as for `build_block_covariance`."""
        (model,) = self.models
        support = build_block_covariance(model, lattice, np.array(settings.discretization), near)
        return CokrigingSystem.prepare(
            lattice, support, self.samples, model, settings.search, settings.kriging == "ordinary"
        )

    def field(self, blocks: Blocks, settings: Settings, near: np.ndarray) -> Field:
        """Of one field, with room for the means of these blocks."""
        names = self.samples.variables
        return Field(
            self.system(blocks.lattice, settings, near),
            self.varying,
            np.array([stream_key(settings.seed, f"points/{name}") for name in names]),
            normal_counters(settings.points, settings.realizations, settings.first_realization),
            np.empty((len(blocks), len(names), settings.realizations), dtype=np.float32),
        )

    def guarded(self, sink: Sink) -> Sink:
        """A sink that first refuses points which show that a system was singular, or all but so."""
        spreads = np.sqrt(np.concatenate([model.sills.sum(axis=0).diagonal() for model in self.models]))
        limits = np.nan_to_num(np.abs(self.samples.values)).max(axis=0, initial=0) + _WILD * spreads

        def guard(rows: np.ndarray, points: np.ndarray) -> None:
            peaks = np.abs(points[:, :, 0]).max(axis=(0, 2))
            if len(wild := np.flatnonzero(~(peaks <= limits))):
                raise InputError(
                    f"The model of {self.samples.variables[wild[0]]!r} is too smooth for its samples: kriging gave the "
                    f"Gaussian value {peaks[wild[0]]:.3g}. Add a nugget to the model, even 1% of the sill."
                )
            sink(rows, points)

        return guard

    def workspace(self, settings: Settings) -> Callable[[int], np.ndarray]:
        """A thread's own space for the points of a batch of blocks, since fresh memory is slow to touch."""
        own, shape = threading.local(), (len(self.samples.variables), settings.points, settings.realizations)

        def points(count: int) -> np.ndarray:
            if not hasattr(own, "points"):
                own.points = np.empty((self.batch_length(settings), *shape), dtype=np.float32)
            return own.points[:count]

        return points

    def batch_length(self, settings: Settings) -> int:
        """How many blocks to hand to a sink at a time."""
        return int(np.clip(_BATCH_VALUES // (len(self.samples.variables) * settings.values_per_block), 1, 1024))
