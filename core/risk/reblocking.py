"""Larger blocks from smaller ones, realization by realization."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from orevista.core.geometry.lattice import Blocks, pack_indices


@dataclass(frozen=True)
class ParentBlocks:
    """The larger blocks that hold any volume."""

    blocks: Blocks
    volumes: sparse.csr_matrix  # (parents, blocks): of each block in its parent

    @classmethod
    def of(cls, blocks: Blocks, counts: np.ndarray, volumes: np.ndarray) -> "ParentBlocks":
        rows = np.flatnonzero(volumes > 0)
        indices = blocks.indices[rows] // counts
        _, first, parent = np.unique(
            pack_indices(indices - indices.min(axis=0)), return_index=True, return_inverse=True
        )
        lattice = replace(blocks.lattice, size=blocks.lattice.size * counts)
        return cls(
            Blocks(lattice, indices[first]),
            sparse.csr_matrix((volumes[rows], (parent, rows)), (len(first), len(blocks))),
        )

    @property
    def filled(self) -> np.ndarray:
        """(parents,): their volumes of blocks."""
        return np.asarray(self.volumes.sum(axis=1)).ravel()

    def average(self, values: np.ndarray, densities: np.ndarray) -> np.ndarray:
        """Of (blocks, R), by mass."""
        result = np.empty((len(self.blocks), values.shape[1]), dtype=values.dtype)
        for n in range(values.shape[1]):
            own = densities[:, n % densities.shape[1]]
            masses = self.volumes @ own
            result[:, n] = self.volumes @ (own * values[:, n]) / np.where(masses > 0, masses, np.nan)
        return result

    def commonest(self, labels: np.ndarray) -> np.ndarray:
        names, codes = np.unique(labels, return_inverse=True)
        members = sparse.csr_matrix((np.ones(len(codes)), (np.arange(len(codes)), codes)))
        return names[np.asarray((self.volumes @ members).argmax(axis=1)).ravel()]
