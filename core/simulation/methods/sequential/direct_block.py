"""Direct block sequential simulation: the method of the Sungun paper and, on factors, of the Yandi paper.

A block's points are drawn together, given nearby samples and the means of earlier blocks. Only
the block's own mean is kept to condition later ones.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.cokriging_system import CokrigingSystem, relative_indices
from orevista.core.kriging.neighbourhood import find_samples
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import in_parallel, in_rounds, serial_blas
from orevista.core.simulation.gaussian.block_metric import block_scaling, plan_path, usual_reach
from orevista.core.simulation.gaussian.block_points import Field, average_rows, draw_points, solve_points
from orevista.core.simulation.gaussian.conditioning import Conditioning, Sink
from orevista.core.simulation.settings import Settings


class _Steps(NamedTuple):
    """The blocks in the order of the path."""

    indices: np.ndarray  # (steps, 3)
    keys: np.ndarray
    earlier: np.ndarray


def simulate_sequentially(blocks: Blocks, given: Conditioning, settings: Settings, sink: Sink) -> None:
    """Draw every block."""
    with serial_blas():
        path = plan_path(blocks, block_scaling(blocks, given.models), settings.neighbours[1], settings.seed)
        steps = _Steps(blocks.indices[path.rows], blocks.keys[path.rows], path.earlier)
        near = usual_reach(steps.indices, path.earlier)
        fields = in_parallel(lambda own: own.field(blocks, settings, near), list(given.fields()), "Preparing")
    room = given.workspace(settings)
    firsts = np.cumsum([0, *(len(field.streams) for field in fields)])

    length = min(given.batch_length(settings), 256)

    def draw(batch: np.ndarray) -> None:
        points = room(len(batch))
        for field, first in zip(fields, firsts, strict=False):
            _draw_blocks(field, steps, batch, first, points)
        sink(path.rows[batch], points)

    in_rounds(draw, path.waves(length), "Simulating")


@kernel
def _draw_blocks(field: Field, steps: _Steps, batch: np.ndarray, first: int, out: np.ndarray) -> None:
    """Write the points of some steps into `out` (batch, variables, M, R), from the variable `first` on."""
    system, variables, (_, _, points, realizations) = field.system, len(field.streams), out.shape
    scratch = np.empty(((system.neighbourhood.max_samples + steps.earlier.shape[1] + points) * variables) ** 2)
    for n, step in enumerate(batch):
        centre, earlier = (steps.indices[step] + 0.5) * system.covariance.size, _within_radius(system, steps, step)
        offsets = relative_indices(steps.indices, earlier, step)
        law = solve_points(
            field, centre, find_samples(system.neighbourhood, centre, system.neighbourhood.rule), offsets, scratch
        )
        drawn = out[n].reshape(-1, realizations)[first * points : (first + variables) * points]
        draw_points(field, law, earlier, steps.keys[step], drawn)
        for k in range(variables):
            average_rows(out[n, first + k], field.means[step, k])


@kernel
def _within_radius(system: CokrigingSystem, steps: _Steps, step: int) -> np.ndarray:
    """The earlier steps that the search allows."""
    earlier, count = steps.earlier[step].copy(), 0
    scaling, size, indices = system.neighbourhood.scaling, system.covariance.size, steps.indices
    for other in steps.earlier[step]:
        square = 0.0
        for axis in range(3):
            along = 0.0
            for j in range(3):
                along += scaling[axis, j] * size[j] * (indices[other, j] - indices[step, j])
            square += along**2
        if other >= 0 and square <= system.neighbourhood.rule.radius**2 * (1 + 1e-9):
            earlier[count] = other
            count += 1
    return earlier[:count]
