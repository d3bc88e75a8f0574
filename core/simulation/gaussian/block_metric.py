"""The order in which blocks are drawn. All realizations share it, so each block is solved once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.block_neighbours import block_neighbours
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.neighbourhood import Search
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, thread_count
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.variography.model import Model

_COARSEST = 1 << 20


@dataclass(frozen=True)
class Path:
    """n steps, each of which draws one block."""

    rows: np.ndarray  # (n,): the block of each step
    earlier: np.ndarray  # (n, most): the steps that condition it, padded with -1

    def waves(self, length: int) -> list[list[np.ndarray]]:
        """The steps in batches of at most `length`, in waves whose batches can be drawn at the same time."""
        depths = _depths(self.earlier)
        waves = np.split(np.argsort(depths, kind="stable"), np.cumsum(np.bincount(depths))[:-1])
        return [
            [wave[run] for run in batch_slices(len(wave), min(length, len(wave) // (2 * thread_count()) + 1))]
            for wave in waves
        ]


def plan_path(blocks: Blocks, scaling: np.ndarray, max_blocks: int, seed: int) -> Path:
    """Coarse lattices first, at random within each. `scaling` takes offsets in blocks to distances."""
    bits = np.bitwise_or.reduce(blocks.indices, axis=1) | _COARSEST
    stride = bits & -bits  # the largest power of two that divides i, j and k
    rows = np.lexsort((uniforms(stream_key(seed, "path"), blocks.keys), -stride))
    return Path(rows, block_neighbours(blocks.indices[rows], scaling, max_blocks))


def usual_reach(indices: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """(3,): how many blocks away along each axis all but the rarest earlier ones lie."""
    steps = np.linspace(0, len(indices) - 1, min(len(indices), 5000)).astype(np.int64)
    others = np.where(earlier[steps] < 0, steps[:, None], earlier[steps])
    offsets = np.abs(indices[others] - indices[steps, None])
    return np.ceil(np.quantile(offsets.max(axis=1, initial=0), 0.99, axis=0))


def block_scaling(blocks: Blocks, models: Sequence[Model]) -> np.ndarray:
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


@kernel
def _depths(earlier: np.ndarray) -> np.ndarray:
    """The length of the longest chain of blocks on which each one depends."""
    depths = np.zeros(len(earlier), dtype=np.int64)
    for step in range(len(earlier)):
        for other in earlier[step]:
            if other >= 0:
                depths[step] = max(depths[step], depths[other] + 1)
    return depths
