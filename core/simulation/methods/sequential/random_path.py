"""The multigrid random path. All realizations share it, so each block's kriging system is solved once."""

from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.block_neighbours import block_neighbours
from orevista.core.geometry.lattice import Blocks
from orevista.core.runtime.dependencies import independent_rounds
from orevista.core.runtime.parallel import batch_slices, thread_count
from orevista.core.runtime.random import stream_key, uniforms

_COARSEST_STRIDE = 1 << 20


@dataclass(frozen=True)
class RandomPath:
    """The steps of a simulation, each of which draws one block."""

    rows: np.ndarray  # (steps,): the block of each
    earlier: np.ndarray  # (steps, max_blocks): the steps that condition it, padded with -1

    @classmethod
    def through(cls, blocks: Blocks, scaling: np.ndarray, max_blocks: int, seed: int) -> "RandomPath":
        """Coarse grids first, at random within each. `scaling` takes offsets in blocks to distances."""
        bits = np.bitwise_or.reduce(blocks.indices, axis=1) | _COARSEST_STRIDE
        strides = bits & -bits  # the largest power of two that divides i, j and k
        rows = np.lexsort((uniforms(stream_key(seed, "path"), blocks.keys), -strides))
        return cls(rows, block_neighbours(blocks.indices[rows], scaling, max_blocks))

    def rounds(self, max_batch: int) -> list[list[np.ndarray]]:
        """The steps in batches, grouped into rounds within which no step depends on another."""
        rounds = []
        for steps in independent_rounds(self.earlier):
            two_per_thread = len(steps) // (2 * thread_count()) + 1
            rounds.append([steps[batch] for batch in batch_slices(len(steps), min(max_batch, two_per_thread))])
        return rounds
