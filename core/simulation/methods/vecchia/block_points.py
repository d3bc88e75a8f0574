"""The global method's second stage: each block's points, given the means around it and any samples near it."""

import numpy as np

from orevista.core.geometry.lattice import Blocks, grid_indices, pack_indices
from orevista.core.kriging.block_covariance import TableReach
from orevista.core.kriging.neighbourhood import find_samples
from orevista.core.kriging.unfolding import LocalAxes
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.simulation.gaussian.block_points import GaussianField, Target, draw_points, point_distribution
from orevista.core.simulation.gaussian.conditioning import Conditioning, PointSink, PointWorkspace
from orevista.core.simulation.methods.vecchia.ordering import block_coordinates
from orevista.core.simulation.settings import Settings

STENCIL = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]).astype(np.int64)
"""A block's points are conditioned on its own mean, and on those of the six blocks that share a face with it."""
STENCIL_REACH = TableReach(np.ones(3), np.full(3, 2))

# A block's configuration has a bit for each block of the stencil that exists, and this one if a sample is near.
_NEAR_SAMPLE = 1 << len(STENCIL)
_BATCHES_PER_TASK = 8


def draw_block_points(
    blocks: Blocks,
    neighbours: np.ndarray,
    fields: list[GaussianField],
    conditioning: Conditioning,
    settings: Settings,
    sink: PointSink,
) -> None:
    """`neighbours` (blocks, stencil) are rows of the fields' block means, or -1."""
    batch_length = conditioning.batch_length(settings)
    if settings.points_per_block == 1:

        def hand_over(batch: slice) -> None:
            means = [field.block_means[neighbours[batch, 0], :, None] for field in fields]
            sink(np.arange(batch.start, batch.stop), np.concatenate(means, axis=1))

        in_parallel(hand_over, batch_slices(len(blocks), batch_length), "Simulating")
        return

    keys = blocks.keys
    configurations = (neighbours >= 0) @ (1 << np.arange(len(STENCIL)))
    configurations += _NEAR_SAMPLE * _are_near_a_sample(blocks, conditioning.samples.xyz)
    order = np.argsort(configurations, kind="stable")
    workspace = PointWorkspace(conditioning, settings)
    local_axes = [part.local_axes(blocks.lattice, settings) for part in conditioning.by_field()]

    def draw(task: slice) -> None:
        for batch in batch_slices(len(order[task]), batch_length):
            rows = order[task][batch]
            points = workspace.points[: len(rows)]
            first_variable = 0
            for field, axes in zip(fields, local_axes, strict=True):
                _fill_points(
                    field,
                    axes,
                    blocks.indices[rows],
                    keys[rows],
                    neighbours[rows],
                    configurations[rows],
                    first_variable,
                    points,
                )
                first_variable += len(field.streams)
            sink(rows, points)

    in_parallel(draw, batch_slices(len(blocks), _BATCHES_PER_TASK * batch_length), "Simulating")


def _are_near_a_sample(blocks: Blocks, xyz: np.ndarray) -> np.ndarray:
    """Which blocks have a sample within half a block. Farther samples reach the points through the means alone."""
    low, high = blocks.bounds
    below = np.floor(block_coordinates(blocks, xyz)).astype(np.int64)
    below = np.unique(below[((below >= low - 1) & (below <= high)).all(axis=1)], axis=0)
    return np.isin(blocks.keys, pack_indices(below[:, None] + grid_indices((2, 2, 2))))


@kernel
def _fill_points(
    field: GaussianField,
    axes: LocalAxes | None,
    indices: np.ndarray,
    keys: np.ndarray,
    neighbours: np.ndarray,
    configurations: np.ndarray,
    first_variable: int,
    out: np.ndarray,
) -> None:
    """Draw some blocks into `out` (blocks, variables, points, realizations), from `first_variable` on."""
    system = field.system
    neighbourhood = system.neighbourhood
    variables = len(field.streams)
    _, _, points, realizations = out.shape
    max_order = (neighbourhood.max_samples + len(STENCIL) + points) * variables
    workspace = np.empty(max_order**2)
    n = 0
    while n < len(out):
        centre = (indices[n] + 0.5) * system.covariance.block_size
        present = neighbours[n] >= 0
        configuration = configurations[n]
        has_samples = configuration >= _NEAR_SAMPLE
        samples = find_samples(neighbourhood, centre, neighbourhood.rule) if has_samples else np.zeros(0, np.int64)
        target = Target(np.int64(neighbours[n, 0]), centre, samples, neighbours[n][present], STENCIL[present])
        distribution = point_distribution(field, axes, target, workspace)
        while True:  # under fixed axes, blocks with the same neighbours and no samples share a distribution
            drawn = out[n].reshape(-1, realizations)[first_variable * points : (first_variable + variables) * points]
            draw_points(field, distribution, neighbours[n][present], keys[n], drawn)
            n += 1
            if n == len(out) or configurations[n] != configuration or has_samples or axes is not None:
                break
