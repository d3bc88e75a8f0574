"""The global method's two stages: the Gaussian means of all blocks together, and then each block's points."""

from functools import partial

import numpy as np

from orevista.core.data.samples import COINCIDENT_DISTANCE
from orevista.core.geometry.lattice import Blocks, grid_indices, pack_indices
from orevista.core.kriging.neighbourhood import find_samples
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel, serial_blas
from orevista.core.simulation.gaussian.block_distances import block_scaling, typical_reach
from orevista.core.simulation.gaussian.block_points import GaussianField, draw_points, point_distribution
from orevista.core.simulation.gaussian.conditioning import Conditioning, PointSink, PointWorkspace
from orevista.core.simulation.methods.vecchia.block_means import BlockMeanSampler
from orevista.core.simulation.methods.vecchia.ordering import BlockNodes, block_coordinates
from orevista.core.simulation.methods.vecchia.sweeps import batch_width
from orevista.core.simulation.settings import Settings

# A block's points are conditioned on its own mean, and on those of the six blocks that share a face with it.
_STENCIL = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]).astype(np.int64)
# A block's configuration has a bit for each block of the stencil that exists, and this one if a sample is near.
_NEAR_SAMPLE = 1 << len(_STENCIL)
_MAX_SAMPLE_DISTANCE = 3.0  # from the blocks, in ranges
_BATCHES_PER_TASK = 8


def simulate_globally(blocks: Blocks, conditioning: Conditioning, settings: Settings, sink: PointSink) -> None:
    """Draw every block, given all the samples."""
    if settings.kriging == "simple":
        conditioning = conditioning.take(np.flatnonzero(_informative_samples(blocks, conditioning)))
    with serial_blas():
        fields = _draw_block_means(blocks, conditioning, settings)
    if settings.points_per_block > 1:
        _draw_block_points(blocks, fields, conditioning, settings, sink)
        return

    def hand_over(batch: slice) -> None:
        points = np.concatenate([field.block_means[batch, :, None] for field in fields], axis=1)
        sink(np.arange(batch.start, batch.stop), points)

    in_parallel(hand_over, batch_slices(len(blocks), conditioning.batch_length(settings)), "Simulating")


def _informative_samples(blocks: Blocks, conditioning: Conditioning) -> np.ndarray:
    """Which samples can tell anything of the blocks, be it through other samples."""
    lattice = blocks.lattice
    xyz = conditioning.samples.xyz
    lowest = blocks.indices.min(axis=0)
    highest = blocks.indices.max(axis=0) + 1
    corners = np.where(grid_indices((2, 2, 2)), highest, lowest) * lattice.size
    half_extent = np.ptp(corners, axis=0) / 2 + COINCIDENT_DISTANCE
    informative = (np.abs(xyz - corners.mean(axis=0)) <= half_extent).all(axis=1)
    for model in conditioning.models:
        for structure in model.ranged:
            scaling = structure.scaling @ lattice.axes.T
            box = corners @ scaling.T
            scaled = xyz @ scaling.T
            nearest_in_box = np.clip(scaled, box.min(axis=0), box.max(axis=0))
            informative |= np.linalg.norm(scaled - nearest_in_box, axis=1) < _MAX_SAMPLE_DISTANCE
    return informative


def _draw_block_means(blocks: Blocks, conditioning: Conditioning, settings: Settings) -> list[GaussianField]:
    """The first stage: each independent field, with its block means filled."""
    samples = conditioning.samples
    scaling = block_scaling(blocks, conditioning.models)
    nodes = BlockNodes.ordered(blocks, samples.xyz, scaling, settings.earlier_blocks)
    table_reach = typical_reach(nodes.blocks.indices, nodes.parents)._replace(point_block=_STENCIL.max(axis=0))
    batches = batch_slices(settings.realizations, batch_width(np.float32))
    fields = []
    for part in conditioning.by_field():
        field = part.gaussian_field(blocks, settings, table_reach)
        around_samples = nodes.around_samples[samples.has_any(part.samples.variables)]
        sampler = BlockMeanSampler(nodes, around_samples, field.system, part, settings)
        in_parallel(partial(sampler.draw, out=field.block_means), batches, "Conditioning on all samples")
        fields.append(field)
    return fields


def _draw_block_points(
    blocks: Blocks, fields: list[GaussianField], conditioning: Conditioning, settings: Settings, sink: PointSink
) -> None:
    """The second stage: each block's points, given the means around it and any samples near it."""
    keys = blocks.keys
    neighbours = blocks.rows_of(blocks.indices[:, None] + _STENCIL)
    configurations = (neighbours >= 0) @ (1 << np.arange(len(_STENCIL)))
    configurations += _NEAR_SAMPLE * _are_near_a_sample(blocks, conditioning.samples.xyz)
    order = np.argsort(configurations, kind="stable")
    batch_length = conditioning.batch_length(settings)
    workspace = PointWorkspace(conditioning, settings)

    def draw(task: slice) -> None:
        for batch in batch_slices(len(order[task]), batch_length):
            rows = order[task][batch]
            points = workspace.points[: len(rows)]
            first_variable = 0
            for field in fields:
                _fill_points(
                    field,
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
    below = np.unique(np.floor(block_coordinates(blocks, xyz)).astype(np.int64), axis=0)
    return np.isin(blocks.keys, pack_indices(below[:, None] + grid_indices((2, 2, 2))))


@kernel
def _fill_points(
    field: GaussianField,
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
    max_order = (neighbourhood.max_samples + len(_STENCIL) + points) * variables
    workspace = np.empty(max_order**2)
    n = 0
    while n < len(out):
        centre = (indices[n] + 0.5) * system.covariance.block_size
        present = neighbours[n] >= 0
        configuration = configurations[n]
        has_samples = configuration >= _NEAR_SAMPLE
        samples = find_samples(neighbourhood, centre, neighbourhood.rule) if has_samples else np.zeros(0, np.int64)
        distribution = point_distribution(field, centre, samples, _STENCIL[present], workspace)
        while True:  # blocks with the same neighbours and no samples share a distribution
            drawn = out[n].reshape(-1, realizations)[first_variable * points : (first_variable + variables) * points]
            draw_points(field, distribution, neighbours[n][present], keys[n], drawn)
            n += 1
            if n == len(out) or configurations[n] != configuration or has_samples:
                break
