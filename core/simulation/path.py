"""The order in which blocks are drawn. All realizations share it, so each block is solved once."""

from dataclasses import dataclass

import numpy as np

from orevista.core.compiled import kernel
from orevista.core.geometry.lattice import Blocks
from orevista.core.geometry.nearest import build_index, find_earlier
from orevista.core.parallel import in_parallel, runs, thread_count
from orevista.core.random import stream, uniforms

_COARSEST = 1 << 20


@dataclass(frozen=True)
class Path:
    """n steps, each of which draws one block."""

    rows: np.ndarray  # (n,): the block of each step
    earlier: np.ndarray  # (n, most): the steps that condition it, padded with -1

    def usual_reach(self, blocks: Blocks) -> np.ndarray:
        """(3,): how many blocks away along each axis all but the rarest earlier ones lie."""
        steps = np.linspace(0, len(self.rows) - 1, min(len(self.rows), 5000)).astype(np.int64)
        others = np.where(self.earlier[steps] < 0, steps[:, None], self.earlier[steps])
        offsets = np.abs(blocks.indices[self.rows[others]] - blocks.indices[self.rows[steps, None]])
        return np.ceil(np.quantile(offsets.max(axis=1, initial=0), 0.99, axis=0))

    def waves(self, length: int) -> list[list[np.ndarray]]:
        """The steps in batches of at most `length`, in waves whose batches can be drawn at the same time."""
        depths = _depths(self.earlier)
        waves = np.split(np.argsort(depths, kind="stable"), np.cumsum(np.bincount(depths))[:-1])
        return [
            [wave[run] for run in runs(len(wave), min(length, len(wave) // (2 * thread_count()) + 1))] for wave in waves
        ]


def plan_path(blocks: Blocks, scaling: np.ndarray, max_blocks: int, seed: int) -> Path:
    """Coarse lattices first, at random within each. `scaling` takes offsets in blocks to distances."""
    bits = np.bitwise_or.reduce(blocks.indices, axis=1) | _COARSEST
    stride = bits & -bits  # the largest power of two that divides i, j and k
    rows = np.lexsort((uniforms(stream(seed, "path"), blocks.keys), -stride))
    index, steps = build_index(blocks.indices[rows] @ scaling.T), np.arange(len(blocks))
    most = min(max_blocks, len(blocks) - 1)
    earlier = in_parallel(lambda run: find_earlier(index, steps[run], most), runs(len(blocks), 4096), "Searching")
    return Path(rows, np.concatenate(earlier))


@kernel
def _depths(earlier: np.ndarray) -> np.ndarray:
    """The length of the longest chain of blocks on which each one depends."""
    depths = np.zeros(len(earlier), dtype=np.int64)
    for step in range(len(earlier)):
        for other in earlier[step]:
            if other >= 0:
                depths[step] = max(depths[step], depths[other] + 1)
    return depths
