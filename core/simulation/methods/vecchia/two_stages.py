"""First the Gaussian means of all blocks together, and then each block's points by themselves."""

from functools import partial

import numpy as np

from orevista.core.data.samples import COINCIDENT_DISTANCE
from orevista.core.geometry.lattice import Blocks, grid_indices, pack_indices
from orevista.core.kriging.neighbourhood import find_samples
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel, serial_blas
from orevista.core.simulation.gaussian.block_metric import block_scaling, usual_reach
from orevista.core.simulation.gaussian.block_points import Field, draw_points, solve_points
from orevista.core.simulation.gaussian.conditioning import Conditioning, Sink
from orevista.core.simulation.methods.vecchia.block_means import Means
from orevista.core.simulation.methods.vecchia.ordering import BlockNodes, in_blocks
from orevista.core.simulation.methods.vecchia.sweeps import batch
from orevista.core.simulation.settings import Settings

_AROUND = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]).astype(np.int64)
_DRILLED = 1 << len(_AROUND)
_REACH = 3.0  # in ranges
_TASK_BATCHES = 8


def simulate_globally(blocks: Blocks, given: Conditioning, settings: Settings, sink: Sink) -> None:
    """Draw every block."""
    if settings.kriging == "simple":
        given = given.take(np.flatnonzero(_within_reach(blocks, given)))
    with serial_blas():
        fields = _with_means(blocks, given, settings)
    length, keys, room = given.batch_length(settings), blocks.keys, given.workspace(settings)
    if settings.points == 1:
        means = [field.means[:, :, None] for field in fields]
        in_parallel(
            lambda run: sink(np.arange(run.start, run.stop), np.concatenate([each[run] for each in means], axis=1)),
            batch_slices(len(blocks), length),
            "Simulating",
        )
        return

    around = blocks.rows_of(blocks.indices[:, None] + _AROUND)
    layouts = (around >= 0) @ (1 << np.arange(len(_AROUND))) + _DRILLED * _near_samples(blocks, given.samples.xyz)
    order, firsts = np.argsort(layouts, kind="stable"), np.cumsum([0, *(len(field.streams) for field in fields)])

    def fill(task: slice) -> None:
        for run in batch_slices(len(order[task]), length):
            rows = order[task][run]
            points = room(len(rows))
            for field, first in zip(fields, firsts, strict=False):
                _fill_blocks(field, blocks.indices[rows], keys[rows], around[rows], layouts[rows], first, points)
            sink(rows, points)

    in_parallel(fill, batch_slices(len(blocks), _TASK_BATCHES * length), "Simulating")


def _within_reach(blocks: Blocks, given: Conditioning) -> np.ndarray:
    """Which samples can tell anything of the blocks, be it through other samples."""
    lattice, low, high = blocks.lattice, blocks.indices.min(axis=0), blocks.indices.max(axis=0) + 1
    corners, xyz = np.where(grid_indices((2, 2, 2)), high, low) * lattice.size, given.samples.xyz
    near = (np.abs(xyz - corners.mean(axis=0)) <= np.ptp(corners, axis=0) / 2 + COINCIDENT_DISTANCE).all(axis=1)
    for structure in (structure for model in given.models for structure in model.ranged):
        box, places = (each @ (structure.scaling @ lattice.axes.T).T for each in (corners, xyz))
        near |= np.linalg.norm(places - np.clip(places, box.min(axis=0), box.max(axis=0)), axis=1) < _REACH
    return near


def _with_means(blocks: Blocks, given: Conditioning, settings: Settings) -> list[Field]:
    nodes = BlockNodes.plan(blocks, given.samples.xyz, block_scaling(blocks, given.models), settings.neighbours[1])
    near, fields = usual_reach(nodes.blocks.indices, nodes.parents) + 1, []
    for own in given.fields():
        fields.append(field := own.field(blocks, settings, near))
        around = nodes.around_samples[given.samples.has_any(own.samples.variables)]
        task = partial(Means(nodes, around, field.system, own, settings).draw, out=field.means)
        in_parallel(task, batch_slices(settings.realizations, batch(np.float32)), "Conditioning on all samples")
    return fields


def _near_samples(blocks: Blocks, xyz: np.ndarray) -> np.ndarray:
    """Which blocks have a sample within half a block. Others reach their points through the means alone."""
    corners = np.unique(np.floor(in_blocks(blocks, xyz)).astype(np.int64), axis=0)
    return np.isin(blocks.keys, pack_indices(corners[:, None] + grid_indices((2, 2, 2))))


@kernel
def _fill_blocks(
    field: Field,
    indices: np.ndarray,
    keys: np.ndarray,
    around: np.ndarray,
    layouts: np.ndarray,
    first: int,
    out: np.ndarray,
) -> None:
    """Write the points of some blocks into `out` (blocks, variables, M, R), from the variable `first` on."""
    system, variables, (_, _, points, realizations) = field.system, len(field.streams), out.shape
    scratch, n = np.empty(((system.neighbourhood.max_samples + len(_AROUND) + points) * variables) ** 2), 0
    while n < len(out):
        centre, there, layout = (indices[n] + 0.5) * system.covariance.size, around[n] >= 0, layouts[n]
        samples = (
            find_samples(system.neighbourhood, centre, system.neighbourhood.rule)
            if layout >= _DRILLED
            else np.zeros(0, dtype=np.int64)
        )
        law = solve_points(field, centre, samples, _AROUND[there], scratch)
        while True:  # blocks with the same neighbours and no samples share a law
            drawn = out[n].reshape(-1, realizations)[first * points : (first + variables) * points]
            draw_points(field, law, around[n][there], keys[n], drawn)
            n += 1
            if n == len(out) or layouts[n] != layout or layout >= _DRILLED:
                break
