"""The lattice on which equal blocks lie."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orevista.core.data.samples import COORDINATE_DECIMALS
from orevista.core.geometry.angles import unit_vector
from orevista.core.safeguards.errors import InputError

MAX_BLOCKS_PER_AXIS = 1_000_000
"""Along one axis, within which `pack_indices` tells all blocks apart."""


@dataclass(frozen=True)
class Lattice:
    """An endless grid of equal boxes, in which block (0, 0, 0) starts at `corner`."""

    corner: np.ndarray  # (3,)
    axes: np.ndarray  # (3, 3), unit vectors as rows
    size: np.ndarray  # (3,), zero along the normal of flat blocks

    @classmethod
    def rotated(cls, corner: Sequence[float], size: Sequence[float], azimuth: float) -> "Lattice":
        """An upright lattice, turned clockwise about its corner."""
        axes = unit_vector([azimuth + 90, azimuth, 0], [0, 0, 90])
        return cls(np.array(corner, dtype=float), axes, np.array(size, dtype=float))

    def moved_to(self, corner: np.ndarray) -> "Lattice":
        return Lattice(corner, self.axes, self.size)

    @property
    def volume(self) -> float:
        """A block's volume, or a flat block's area."""
        return float(np.prod(self.size[self.size > 0]))

    def to_local(self, xyz: np.ndarray) -> np.ndarray:
        """Distances from the corner along the lattice's axes."""
        return np.round((xyz - self.corner) @ self.axes.T, COORDINATE_DECIMALS)

    def to_world(self, local: np.ndarray) -> np.ndarray:
        """The inverse of `to_local`."""
        return self.corner + local @ self.axes

    def local_centres(self, indices: np.ndarray) -> np.ndarray:
        """The centres of blocks (i, j, k), in local coordinates."""
        return (indices + 0.5) * self.size

    def centres(self, indices: np.ndarray) -> np.ndarray:
        """The centres of blocks (i, j, k)."""
        return self.to_world(self.local_centres(indices))

    def nearest_indices(self, xyz: np.ndarray) -> np.ndarray:
        """(i, j, k) of the block that holds each point."""
        return np.floor(self.to_local(xyz) / np.where(self.size > 0, self.size, np.inf)).astype(np.int64)


POINT_LATTICE = Lattice(np.zeros(3), np.eye(3), np.zeros(3))
"""For places that have no size."""


@dataclass(frozen=True)
class Blocks:
    """Some blocks of a lattice, in any order."""

    lattice: Lattice
    indices: np.ndarray  # (n, 3) whole numbers

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def keys(self) -> np.ndarray:
        """A number that names each block whichever others are there, for its random stream."""
        return pack_indices(self.indices)

    def rows_of(self, indices: np.ndarray) -> np.ndarray:
        """Where each (i, j, k) is among these blocks, or -1."""
        keys, wanted = self.keys, pack_indices(indices)
        order = np.argsort(keys, kind="stable")
        rows = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        return np.where(keys[rows] == wanted, rows, -1).astype(np.int32)

    def take(self, rows: np.ndarray) -> "Blocks":
        """Some of the blocks. All of them, in order, are not copied."""
        if (
            isinstance(rows, np.ndarray)
            and rows.dtype != bool
            and len(rows) == len(self)
            and (np.diff(rows) == 1).all()
        ):
            return self
        return Blocks(self.lattice, self.indices[rows])


def lattice_around(xyz: np.ndarray, size: np.ndarray, azimuth: float, margin: np.ndarray) -> tuple[Lattice, np.ndarray]:
    """The lattice and shape of the fewest blocks that hold the places, whole blocks away from the origin."""
    axes, flat = Lattice.rotated((0, 0, 0), size.tolist(), azimuth).axes, size == 0
    local = np.round(xyz @ axes.T, COORDINATE_DECIMALS)
    if flat.sum() > 1 or np.ptp(local, axis=0)[flat].any():
        raise InputError(
            f"size is {tuple(size.tolist())}, but only an axis along which the samples do not spread may be 0."
        )
    step = np.where(flat, np.inf, size)
    first, last = np.floor((local.min(axis=0) - margin) / step), np.floor((local.max(axis=0) + margin) / step)
    if (last - first).max() >= MAX_BLOCKS_PER_AXIS:
        raise InputError(
            f"size is {tuple(size.tolist())}, which takes {(last - first).max():.3g} blocks in a row. Check its unit."
        )
    return Lattice(np.where(flat, local[0], first * size) @ axes, axes, size), (last - first + 1).astype(np.int64)


def pack_indices(indices: np.ndarray) -> np.ndarray:
    """(i, j, k) as one number."""
    indices = np.asarray(indices, dtype=np.int64)
    return (indices[..., 0] + (indices[..., 1] << np.int64(22)) + (indices[..., 2] << np.int64(44))).view(np.uint64)


def grid_indices(shape: Sequence[int] | np.ndarray) -> np.ndarray:
    """Every (i, j, k) of a grid, with i running fastest."""
    return np.ascontiguousarray(np.indices(tuple(shape)[::-1], dtype=np.int64).reshape(3, -1).T[:, ::-1])


def discretize(size: np.ndarray, counts: Sequence[int] | np.ndarray) -> np.ndarray:
    """The centres of a block's equal sub-cells, from the block's own centre."""
    return ((grid_indices(counts) + 0.5) / np.asarray(counts) - 0.5) * size
