"""Vecchia's ordering: all blocks, coarse to fine, and then all samples, each with a few earlier nodes as parents."""

from dataclasses import dataclass, replace

import numpy as np

from orevista.core.geometry.block_neighbours import block_neighbours
from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Blocks, pack_indices
from orevista.core.geometry.neighbour_search import earlier_neighbours
from orevista.core.runtime.random import stream_key, uniforms

# When each block of a 2 × 2 × 2 cell is visited, with x running fastest: the cell's corner, its centre, the centres of
# its faces, and last those of its edges.
_RANK_IN_CELL = np.array([0, 5, 6, 2, 7, 3, 4, 1])
_COARSEST_CELL = 1 << 21
_MIN_SAMPLE_PARENTS = 12


@dataclass(frozen=True)
class BlockNodes:
    """The blocks in their order. Lists of neighbours are padded with -1."""

    blocks: Blocks
    of_targets: np.ndarray  # the node of each block that is to be simulated
    sources: np.ndarray  # for each node its target, or counted on from those, the sample that it helps
    parents: np.ndarray  # (nodes, max_blocks)
    around_samples: np.ndarray  # (samples, about half as many): the nearest blocks, which all come before any sample

    @classmethod
    def ordered(cls, targets: Blocks, xyz: np.ndarray, scaling: np.ndarray, max_blocks: int) -> "BlockNodes":
        """The targets, and a helper block for each sample outside them, through which it informs them at long range."""
        sample_blocks = np.floor(block_coordinates(targets, xyz) + 0.5).astype(np.int64)
        with_repeats = np.vstack([targets.indices, sample_blocks])
        _, first, inverse = np.unique(pack_indices(with_repeats), return_index=True, return_inverse=True)
        order = _coarse_to_fine(with_repeats[first])
        indices = with_repeats[first[order]]
        of_targets, of_samples = np.split(np.argsort(order)[inverse], [len(targets)])

        sampled_nodes, sampled_node_of = np.unique(of_samples, return_inverse=True)
        around_samples = block_neighbours(indices, scaling, max_blocks // 2 + 1, sampled_nodes)[sampled_node_of]
        parents = block_neighbours(indices, scaling, max_blocks)
        return cls(Blocks(targets.lattice, indices), of_targets, first[order], parents, around_samples)


@dataclass(frozen=True)
class SampleNodes:
    """The samples, in a random order that is the same for every seed."""

    rows: np.ndarray  # (samples,)
    xyz: np.ndarray  # (samples, 3), in that order
    sample_parents: np.ndarray  # (samples, max_samples), counted from the first sample
    block_parents: np.ndarray  # (samples, blocks around each)

    @classmethod
    def ordered(
        cls, xyz: np.ndarray, block_parents: np.ndarray, scaling: np.ndarray, max_samples: int
    ) -> "SampleNodes":
        rows = np.argsort(uniforms(stream_key("any", "sample order"), np.arange(len(xyz))))
        return cls(rows, xyz[rows], earlier_neighbours(xyz[rows] @ scaling.T, max_samples), block_parents[rows])

    def with_fewer_parents(self) -> "SampleNodes":
        """Beside the blocks, half of the earlier samples tell as much as all."""
        kept = max(self.sample_parents.shape[1] // 2, _MIN_SAMPLE_PARENTS)
        return replace(self, sample_parents=self.sample_parents[:, :kept].copy())


def block_coordinates(blocks: Blocks, xyz: np.ndarray) -> np.ndarray:
    """From the lattice's coordinates to those in which block (i, j, k) has its centre at (i, j, k)."""
    size = blocks.lattice.size
    coordinates = xyz / np.where(size > 0, size, np.inf) - 0.5 * (size > 0)
    return np.clip(coordinates, -MAX_BLOCKS_PER_AXIS, MAX_BLOCKS_PER_AXIS)


def _coarse_to_fine(indices: np.ndarray) -> np.ndarray:
    """An order that is the same all over a full lattice, so that most blocks share their weights with many others.

    One block stands for each cell of 2 × 2 × 2, one of those for each cell of 4 × 4 × 4, and so on.
    """
    indices = indices - indices.min(axis=0) // _COARSEST_CELL * _COARSEST_CELL
    levels = np.zeros(len(indices), np.int64)
    ranks = np.zeros(len(indices), np.int64)
    representatives = np.arange(len(indices))
    while len(representatives) > 1:
        cells = indices[representatives] >> levels[representatives, None]
        ranks[representatives] = _RANK_IN_CELL[(cells & 1) @ [1, 2, 4]]
        by_rank = np.argsort(ranks[representatives], kind="stable")
        _, first_in_cell = np.unique(pack_indices(cells[by_rank] >> 1), return_index=True)
        representatives = representatives[by_rank[first_in_cell]]
        levels[representatives] += 1
    return np.lexsort((pack_indices(indices), ranks, -levels))
