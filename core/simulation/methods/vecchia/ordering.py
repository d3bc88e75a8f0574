"""The order of all blocks and samples, and the few earlier ones on which each is regressed."""

from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.block_neighbours import block_neighbours
from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Blocks, pack_indices
from orevista.core.geometry.neighbour_search import earlier_neighbours
from orevista.core.runtime.random import stream_key, uniforms

_TURNS = np.array([0, 5, 6, 2, 7, 3, 4, 1])  # in a cell: its corner, its centre, and those of its faces and edges


@dataclass(frozen=True)
class BlockNodes:
    """b blocks, which come first. Neighbours are padded with -1."""

    blocks: Blocks
    of_blocks: np.ndarray  # the node of each block that was asked for
    parents: np.ndarray  # (b, most)
    around_samples: np.ndarray  # (samples, half as many): they may come later in the order, and so lie all around

    @classmethod
    def plan(cls, blocks: Blocks, xyz: np.ndarray, scaling: np.ndarray, most: int) -> "BlockNodes":
        """A sample outside the blocks brings its own, through which it informs them at long range."""
        indices = np.vstack([blocks.indices, np.floor(in_blocks(blocks, xyz) + 0.5).astype(np.int64)])
        _, first, distinct = np.unique(pack_indices(indices), return_index=True, return_inverse=True)
        order = _coarse_to_fine(indices[first])
        indices, (of_blocks, homes) = indices[first[order]], np.split(np.argsort(order)[distinct], [len(blocks)])
        homes, home_of = np.unique(homes, return_inverse=True)
        around = block_neighbours(indices, scaling, most // 2 + 1, homes)[home_of]
        return cls(Blocks(blocks.lattice, indices), of_blocks, block_neighbours(indices, scaling, most), around)


@dataclass(frozen=True)
class SampleNodes:
    """n samples, in a random order that is the same for every seed."""

    rows: np.ndarray  # (n,)
    earlier: np.ndarray  # (n, most), counted from the first sample
    blocks: np.ndarray  # (n, most)

    @classmethod
    def plan(cls, xyz: np.ndarray, blocks: np.ndarray, scaling: np.ndarray, most: int) -> "SampleNodes":
        rows = np.argsort(uniforms(stream_key("any", "sample order"), np.arange(len(xyz))))
        return cls(rows, earlier_neighbours(xyz[rows] @ scaling.T, most), blocks[rows])


def in_blocks(blocks: Blocks, xyz: np.ndarray) -> np.ndarray:
    """From the lattice's coordinates to those in which block (i, j, k) has its centre at (i, j, k)."""
    size = blocks.lattice.size
    return np.clip(xyz / np.where(size > 0, size, np.inf) - 0.5 * (size > 0), -MAX_BLOCKS_PER_AXIS, MAX_BLOCKS_PER_AXIS)


def _coarse_to_fine(indices: np.ndarray) -> np.ndarray:
    """An order that is the same all over a full lattice, so that most blocks share their weights with many others.

    One block stands for each cell of 2 × 2 × 2, one of those for each cell of 4 × 4 × 4, and so on.
    """
    indices = indices - indices.min(axis=0) // (1 << 21) * (1 << 21)
    levels, turns, standing = (
        np.zeros(len(indices), np.int64),
        np.zeros(len(indices), np.int64),
        np.arange(len(indices)),
    )
    while len(standing) > 1:
        cells = indices[standing] >> levels[standing, None]
        turns[standing] = _TURNS[(cells & 1) @ [1, 2, 4]]
        standing = standing[np.argsort(turns[standing], kind="stable")]
        standing = standing[
            np.unique(pack_indices(indices[standing] >> levels[standing, None] + 1), return_index=True)[1]
        ]
        levels[standing] += 1
    return np.lexsort((pack_indices(indices), turns, -levels))
