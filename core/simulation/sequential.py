"""Direct block sequential simulation: the method of the Sungun paper and, on factors, of the Yandi paper.

A block's points are drawn together, given nearby samples and the means of earlier blocks. Only
the block's own mean is kept to condition later ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orevista.core.compiled import kernel
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.search import Search, find_samples
from orevista.core.kriging.system import Cokriging
from orevista.core.parallel import in_parallel, in_waves, serial_blas
from orevista.core.random import normal_counters, stream
from orevista.core.simulation.conditioning import Conditioning, Sink
from orevista.core.simulation.field import Field, Neighbours, average_rows, draw_points
from orevista.core.simulation.path import plan_path
from orevista.core.simulation.settings import Settings
from orevista.core.variography.model import Model


class _Steps(NamedTuple):
    """The blocks in the order of the path."""

    indices: np.ndarray  # (steps, 3)
    keys: np.ndarray
    earlier: np.ndarray


def simulate_sequentially(blocks: Blocks, given: Conditioning, settings: Settings, sink: Sink) -> None:
    """Draw every block."""
    with serial_blas():
        path = plan_path(blocks, _block_scaling(blocks, given.models), settings.max_blocks, settings.seed)
        near = path.usual_reach(blocks)
        fields = in_parallel(lambda own: _field(blocks, own, settings, near), list(given.fields()), "Preparing")
    steps = _Steps(blocks.indices[path.rows], blocks.keys[path.rows], path.earlier)
    shape = (len(given.samples.variables), settings.points, settings.realizations)
    firsts = np.cumsum([0, *(len(field.streams) for field in fields)])

    def draw(batch: np.ndarray) -> None:
        points = np.empty((len(batch), *shape), dtype=np.float32)
        for field, first in zip(fields, firsts, strict=False):
            _draw_blocks(field, steps, batch, first, points)
        sink(path.rows[batch], points)

    in_waves(draw, path.waves(min(given.batch_length(settings), 64)), "Simulating")


def _field(blocks: Blocks, given: Conditioning, settings: Settings, near: np.ndarray) -> Field:
    names = given.samples.variables
    return Field(
        given.system(blocks.lattice, settings, near),
        given.varied,
        np.array([stream(settings.seed, f"points/{name}") for name in names]),
        normal_counters(settings.points, settings.realizations),
        np.empty((len(blocks), len(names), settings.realizations), dtype=np.float32),
    )


@kernel
def _draw_blocks(field: Field, steps: _Steps, batch: np.ndarray, first: int, out: np.ndarray) -> None:
    """Write the points of some steps into `out` (batch, variables, M, R), from the variable `first` on."""
    system, variables, (_, _, points, realizations) = field.system, len(field.streams), out.shape
    scratch = np.empty(((system.finder.most + steps.earlier.shape[1] + points) * variables) ** 2)
    for n, step in enumerate(batch):
        centre, earlier = (steps.indices[step] + 0.5) * system.support.size, _within_radius(system, steps, step)
        near = Neighbours(find_samples(system.finder, centre), earlier, steps.indices[earlier] - steps.indices[step])
        drawn = out[n].reshape(-1, realizations)[first * points : (first + variables) * points]
        draw_points(field, centre, near, steps.keys[step], scratch, drawn)
        for k in range(variables):
            average_rows(out[n, first + k], field.means[step, k])


@kernel
def _within_radius(system: Cokriging, steps: _Steps, step: int) -> np.ndarray:
    """The earlier steps that the search allows."""
    earlier, count = steps.earlier[step].copy(), 0
    scaling, size, indices = system.finder.scaling, system.support.size, steps.indices
    for other in steps.earlier[step]:
        square = 0.0
        for axis in range(3):
            along = 0.0
            for j in range(3):
                along += scaling[axis, j] * size[j] * (indices[other, j] - indices[step, j])
            square += along**2
        if other >= 0 and square <= system.finder.rule.radius**2 * (1 + 1e-9):
            earlier[count] = other
            count += 1
    return earlier[:count]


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
