"""Unconditional values at scattered points under local axes, which turning bands cannot follow."""

import numpy as np

from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.kriging.neighbourhood import Search
from orevista.core.kriging.orientation import UnorientedModel
from orevista.core.kriging.unfolding import LocalAxes
from orevista.core.runtime.parallel import batch_slices
from orevista.core.runtime.random import stream_key
from orevista.core.runtime.simd import aligned_empty
from orevista.core.simulation.methods.vecchia.block_means import fill_noise
from orevista.core.simulation.methods.vecchia.factor import sample_factor
from orevista.core.simulation.methods.vecchia.ordering import SampleNodes
from orevista.core.simulation.methods.vecchia.sweeps import batch_width, forward_sweep
from orevista.core.variography.model import Model

_PARENTS = 32


def draw_along_local_axes(model: Model, xyz: np.ndarray, frames: np.ndarray, count: int, seed: str) -> np.ndarray:
    """Realizations (n, K, count) at points that have these frames."""
    no_blocks = np.zeros((len(xyz), 0), dtype=np.int32)
    nodes = SampleNodes.ordered(xyz, no_blocks, Search().scaling(model.averaged_over(frames)), _PARENTS)
    unoriented = UnorientedModel.prepare(model, POINT_LATTICE, np.ones(3, dtype=np.int64))
    axes = LocalAxes(unoriented, np.zeros((0, 3, 3)), frames[nodes.rows])
    factor = sample_factor(unoriented.covariance, np.zeros((0, 3), dtype=np.int64), nodes, axes)

    draws = np.empty((len(xyz), len(model.variables), count), dtype=np.float32)
    values = aligned_empty((*draws.shape[:2], batch_width(np.float32)), np.float32)
    keys = nodes.rows.astype(np.uint64)
    for batch in batch_slices(count, values.shape[2]):
        numbers = np.arange(batch.start, batch.start + values.shape[2], dtype=np.uint64)
        for k, name in enumerate(model.variables):
            fill_noise(stream_key(seed, name), keys, numbers, k, values)
        forward_sweep(factor, values, values)
        draws[nodes.rows, :, batch] = values[..., : batch.stop - batch.start]
    return draws
