"""Whole grids, for formats that know no others."""

from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Blocks, Lattice, grid_indices
from orevista.core.safeguards.errors import InputError, counted
from orevista.core.safeguards.memory import require_memory


@dataclass(frozen=True)
class GridDefinition:
    """The user's word on a block model's geometry."""

    corner: tuple[float, ...] | None = None
    size: tuple[float, ...] | None = None
    shape: tuple[int, ...] | None = None
    azimuth: float | None = None
    octree: tuple[int, ...] | None = None


@dataclass(frozen=True)
class BoundingGrid:
    """The smallest grid around some blocks."""

    lattice: Lattice
    shape: np.ndarray
    cells: np.ndarray  # of the blocks in it, with x running fastest

    @classmethod
    def around(cls, blocks: Blocks) -> "BoundingGrid":
        low, shape = blocks.indices.min(axis=0), np.ptp(blocks.indices, axis=0) + 1
        require_room(shape, 1)
        lattice = blocks.lattice.moved_to(blocks.lattice.to_world(low * blocks.lattice.size))
        return cls(lattice, shape, (blocks.indices - low) @ np.cumprod([1, *shape[:2]]))

    @property
    def is_full(self) -> bool:
        return len(self.cells) == self.shape.prod()

    def spread(self, values: np.ndarray, blank: object) -> np.ndarray:
        """A value for every cell."""
        whole = np.full(self.shape.prod(), blank, dtype=values.dtype if values.dtype.kind in "fO" else float)
        whole[self.cells] = values
        return whole


def whole_grid(lattice: Lattice, shape: np.ndarray) -> Blocks:
    if not (
        np.isfinite(np.vstack(list(vars(lattice).values()))).all()
        and (lattice.size >= 0).all()
        and (lattice.size > 0).sum() > 1
    ):
        raise InputError(f"the blocks measure {lattice.size.tolist()}, from {lattice.corner.tolist()}. Mend that.")
    require_room(shape, 1)
    return Blocks(lattice, grid_indices(shape))


def require_room(shape: np.ndarray, arrays: int) -> None:
    if not 1 <= np.min(shape) <= np.max(shape) <= MAX_BLOCKS_PER_AXIS:
        raise InputError(
            f"the grid has {list(map(int, shape))} blocks along its axes. Each must be from 1 to {MAX_BLOCKS_PER_AXIS:,}."
        )
    count = np.prod(shape, dtype=float)
    require_memory(count * (60 + 16 * arrays), f"A grid of {counted(count, 'block')}", "Use a smaller one.")
