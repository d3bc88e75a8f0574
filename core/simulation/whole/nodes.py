"""The order of all blocks and samples, and the few earlier ones on which each is regressed."""

from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import MOST_BLOCKS, Blocks, packed
from orevista.core.geometry.nearest import earlier_neighbours, nearest_neighbours
from orevista.core.random import stream, uniforms

_BLOCK_SHARE = 0.625  # a sample's blocks are all around it, and a block's only on the earlier side
_TURNS = np.array([0, 5, 6, 2, 7, 3, 4, 1])  # in a cell: its corner, its centre, and those of its faces and edges


@dataclass(frozen=True)
class BlockNodes:
    """b blocks, which come first. Neighbours are padded with -1."""

    blocks: Blocks
    of_blocks: np.ndarray  # the node of each block that was asked for
    parents: np.ndarray  # (b, most)
    scaling: np.ndarray  # from offsets in blocks to distances

    @classmethod
    def plan(cls, blocks: Blocks, xyz: np.ndarray, scaling: np.ndarray, most: int) -> "BlockNodes":
        """A sample outside the blocks brings its own, through which it informs them at long range."""
        indices = np.vstack([blocks.indices, np.rint(in_blocks(blocks, xyz)).astype(np.int64)])
        _, first, distinct = np.unique(packed(indices), return_index=True, return_inverse=True)
        order = _coarse_to_fine(indices[first])
        indices, of_blocks = indices[first[order]], np.argsort(order)[distinct[: len(blocks)]]
        return cls(Blocks(blocks.lattice, indices), of_blocks, earlier_neighbours(indices @ scaling.T, most), scaling)


@dataclass(frozen=True)
class SampleNodes:
    """n samples, in a random order that is the same for every seed."""

    rows: np.ndarray  # (n,)
    earlier: np.ndarray  # (n, most), counted from the first sample
    blocks: np.ndarray  # (n, most)

    @classmethod
    def plan(cls, nodes: BlockNodes, xyz: np.ndarray, scaling: np.ndarray, most: tuple[int, int]) -> "SampleNodes":
        """`most` is of samples and of blocks."""
        rows = np.argsort(uniforms(stream("any", "sample order"), np.arange(len(xyz))))
        centres, places = (
            each @ nodes.scaling.T for each in (nodes.blocks.indices, in_blocks(nodes.blocks, xyz[rows]))
        )
        blocks = nearest_neighbours(centres, places, max(round(_BLOCK_SHARE * most[1]), 1))
        return cls(rows, earlier_neighbours(xyz[rows] @ scaling.T, most[0]), blocks)


def in_blocks(blocks: Blocks, xyz: np.ndarray) -> np.ndarray:
    """From the lattice's coordinates to those in which block (i, j, k) has its centre at (i, j, k)."""
    size = blocks.lattice.size
    return np.clip(xyz / np.where(size > 0, size, np.inf) - 0.5 * (size > 0), -MOST_BLOCKS, MOST_BLOCKS)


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
        standing = standing[np.unique(packed(indices[standing] >> levels[standing, None] + 1), return_index=True)[1]]
        levels[standing] += 1
    return np.lexsort((packed(indices), turns, -levels))
