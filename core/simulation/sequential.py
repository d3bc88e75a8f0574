"""Direct block sequential cosimulation: the method of the Sungun paper.

A block's points are drawn together, given nearby samples and the means of earlier blocks. Only
the block's own mean is kept to condition later ones.
"""

from collections.abc import Callable, Sequence

import numpy as np

from orevista.core.errors import InputError
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.search import Search, sample_finder
from orevista.core.kriging.support import block_support, within_block
from orevista.core.parallel import in_waves, serial_blas
from orevista.core.random import normal_counters, stream
from orevista.core.samples import Samples
from orevista.core.simulation.field import Field, Steps, draw_blocks
from orevista.core.simulation.path import plan_path
from orevista.core.simulation.settings import Settings
from orevista.core.variography.model import Model

Sink = Callable[[np.ndarray, np.ndarray], None]
"""Takes some blocks' rows, and their Gaussian points as (blocks, K, M, R), which it may overwrite."""

_BATCH_VALUES = 200_000  # fits a core's cache
_WILD = 9.0  # standard deviations beyond the samples


def simulate_sequentially(
    blocks: Blocks, samples: Samples, models: Sequence[Model], settings: Settings, sink: Sink
) -> None:
    """Draw every block, from samples in the lattice's coordinates.

    Each model is a field that is independent of the others. Their variables, in order, are the samples'.
    """
    with serial_blas():
        fields = [_field(blocks, samples.of(model.variables), model, settings) for model in models]
        path = plan_path(blocks, _block_scaling(blocks, models), settings.max_blocks, settings.seed)
    steps = Steps(blocks.indices[path.rows], blocks.keys[path.rows], path.earlier)
    shape = (int(np.prod(settings.discretization)), settings.realizations)
    spreads = np.sqrt(np.concatenate([model.sills.sum(axis=0).diagonal() for model in models]))
    limits = np.nan_to_num(np.abs(samples.values)).max(axis=0, initial=0) + _WILD * spreads

    def draw(batch: np.ndarray) -> None:
        parts = [np.empty((len(batch), len(field.centres), *shape), dtype=np.float32) for field in fields]
        for field, part in zip(fields, parts, strict=True):
            draw_blocks(field, steps, batch, part)
        peaks = np.concatenate([np.abs(field.means[batch]).max(axis=(0, 2)) for field in fields])
        if len(wild := np.flatnonzero(~(peaks <= limits))):
            raise InputError(
                f"The model of {samples.variables[wild[0]]!r} is too smooth for its samples: kriging gave the Gaussian "
                f"value {peaks[wild[0]]:.3g}. Add a nugget to the model, even 1% of the sill."
            )
        sink(path.rows[batch], parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1))

    length = int(np.clip(_BATCH_VALUES // (len(samples.variables) * shape[0] * shape[1]), 1, 64))
    in_waves(draw, path.waves(length), "Simulating")


def _field(blocks: Blocks, samples: Samples, model: Model, settings: Settings) -> Field:
    support = block_support(model, blocks, np.array(settings.discretization))
    ordinary = settings.kriging == "ordinary"
    return Field(
        support,
        within_block(support),
        sample_finder(samples, model, blocks.lattice, settings.search),
        np.ascontiguousarray(samples.xyz),
        np.ascontiguousarray(samples.values),
        samples.means * ordinary,
        ordinary,
        np.array([stream(settings.seed, f"points/{name}") for name in model.variables]),
        normal_counters(len(support.step_of), settings.realizations),
        np.empty((len(blocks), len(model.variables), settings.realizations), dtype=np.float32),
    )


def _block_scaling(blocks: Blocks, models: Sequence[Model]) -> np.ndarray:
    """Distance for the choice of earlier blocks: half way between the model's and a count of blocks.

    Against exact covariances, each of those two was much the worse on some models. Whole numbers
    keep ties exact.
    """
    lattice = blocks.lattice
    scalings = [
        Search().scaling(model) @ lattice.axes.T * np.where(lattice.size > 0, lattice.size, lattice.size.max())
        for model in models
    ]
    values, vectors = np.linalg.eigh(sum(scaling.T @ scaling for scaling in scalings))
    return np.round(64 * (vectors * (values / values[-1]) ** 0.25) @ vectors.T)
