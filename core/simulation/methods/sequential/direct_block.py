"""Direct block sequential simulation: the method of the Sungun paper and, on factors, the Yandi paper's dbmafsim.

A block's points are drawn together, given nearby samples and the means of earlier blocks. Only the block's mean is kept
to condition later ones.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.cokriging_system import CokrigingSystem, relative_indices
from orevista.core.kriging.neighbourhood import find_samples
from orevista.core.kriging.unfolding import LocalAxes
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import in_parallel, in_rounds, serial_blas
from orevista.core.runtime.references import by_reference
from orevista.core.simulation.gaussian.block_distances import block_scaling, typical_reach
from orevista.core.simulation.gaussian.block_points import (
    GaussianField,
    Target,
    average_rows,
    draw_points,
    point_distribution,
)
from orevista.core.simulation.gaussian.conditioning import Conditioning, PointSink, PointWorkspace
from orevista.core.simulation.methods.sequential.random_path import RandomPath
from orevista.core.simulation.settings import Settings

_MAX_BLOCKS_PER_TASK = 256


@by_reference
class _Steps(NamedTuple):
    """The blocks in the order of the path."""

    indices: np.ndarray  # (steps, 3)
    keys: np.ndarray  # (steps,)
    earlier: np.ndarray  # (steps, max_blocks)


def simulate_sequentially(blocks: Blocks, conditioning: Conditioning, settings: Settings, sink: PointSink) -> None:
    """Draw every block, along one random path."""
    with serial_blas():
        scaling = block_scaling(blocks.lattice, conditioning.search_models)
        path = RandomPath.through(blocks, scaling, settings.earlier_blocks, settings.seed)
        steps = _Steps(blocks.indices[path.rows], blocks.keys[path.rows], path.earlier)
        reach = typical_reach(steps.indices, path.earlier)
        if conditioning.block_frames is not None:
            conditioning = replace(conditioning, block_frames=conditioning.block_frames[path.rows])

        def prepare(part: Conditioning) -> GaussianField:
            system = part.cokriging_system(blocks.lattice, settings, reach)
            return part.gaussian_field(system, part.empty_means(len(blocks), settings), settings)

        fields = in_parallel(prepare, list(conditioning.by_field()), "Preparing")
    local_axes = [part.local_axes(blocks.lattice, settings) for part in conditioning.by_field()]
    workspace = PointWorkspace(conditioning, settings)

    def draw(batch: np.ndarray) -> None:
        points = workspace.points[: len(batch)]
        first_variable = 0
        for field, axes in zip(fields, local_axes, strict=True):
            _draw_blocks(field, axes, steps, batch, first_variable, points)
            first_variable += len(field.streams)
        sink(path.rows[batch], points)

    in_rounds(draw, path.rounds(min(conditioning.batch_length(settings), _MAX_BLOCKS_PER_TASK)), "Simulating")


@kernel
def _draw_blocks(
    field: GaussianField, axes: LocalAxes | None, steps: _Steps, batch: np.ndarray, first_variable: int, out: np.ndarray
) -> None:
    """Draw some steps into `out` (batch, variables, points, realizations), from `first_variable` on."""
    system = field.system
    neighbourhood = system.neighbourhood
    variables = len(field.streams)
    _, _, points, realizations = out.shape
    max_order = (neighbourhood.max_samples + steps.earlier.shape[1] + points) * variables
    workspace = np.empty(max_order**2)
    for n, step in enumerate(batch):
        centre = (steps.indices[step] + 0.5) * system.covariance.block_size
        samples = find_samples(neighbourhood, centre, neighbourhood.rule)
        earlier = _earlier_within_radius(system, steps, step)
        offsets = relative_indices(steps.indices, earlier, step)
        distribution = point_distribution(field, axes, Target(step, centre, samples, earlier, offsets), workspace)
        drawn = out[n].reshape(-1, realizations)[first_variable * points : (first_variable + variables) * points]
        draw_points(field, distribution, earlier, steps.keys[step], drawn)
        for k in range(variables):
            average_rows(out[n, first_variable + k], field.block_means[step, k])


@kernel
def _earlier_within_radius(system: CokrigingSystem, steps: _Steps, step: int) -> np.ndarray:
    """Those of a step's earlier neighbours that lie within the search ellipsoid."""
    scaling = system.neighbourhood.scaling
    size = system.covariance.block_size
    indices = steps.indices
    kept = steps.earlier[step].copy()
    count = 0
    for neighbour in steps.earlier[step]:
        squared_distance = 0.0
        for axis in range(3):
            along = 0.0
            for j in range(3):
                along += scaling[axis, j] * size[j] * (indices[neighbour, j] - indices[step, j])
            squared_distance += along**2
        if neighbour >= 0 and squared_distance <= system.neighbourhood.rule.radius**2 * (1 + 1e-9):
            kept[count] = neighbour
            count += 1
    return kept[:count]
