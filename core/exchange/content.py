"""What a file of located values holds, whatever its format."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks

BLOCK_FILL = "block_fill"
"""The share of each block that is there. Tonnes count by it."""
REALIZATION_SUFFIXES = ("_sim", "_sel", "_gauss")
"""The endings of arrays that have a component for each realization."""

_PART = re.compile(r"(.+)_([0-9]{3,})")


@dataclass(frozen=True)
class Mesh:
    """Points, or lines or faces among them."""

    xyz: np.ndarray
    cells: np.ndarray | None = None  # (n, corners)
    point_arrays: Mapping[str, np.ndarray] = field(default_factory=dict)  # where the content's own are on the cells

    @property
    def centres(self) -> np.ndarray:
        return self.xyz if self.cells is None else self.xyz[self.cells].mean(axis=1)


@dataclass(frozen=True)
class FileContent:
    """n blocks, sub-blocks or other places."""

    places: Blocks | Boxes | Mesh
    arrays: Mapping[str, Any]  # each (n,) or (n, components), and perhaps in a store
    history: str = ""  # our own, as JSON

    def __len__(self) -> int:
        return len(self.places) if isinstance(self.places, Blocks) else len(self.places.centres)

    def columns(self, rows: slice = slice(None)) -> Iterator[tuple[str, np.ndarray]]:
        """For formats without components, in which realization 7 of CU_sim is CU_sim_007."""
        for name, values in self.arrays.items():
            if values.ndim == 1 or values.shape[1] == 1:
                yield name, values[rows].reshape(-1)
                continue
            whole = None if rows == slice(None) else values[rows]
            for n in range(values.shape[1]):
                yield f"{name}_{n:03}", values[:, n] if whole is None else whole[:, n]

    def tidied(self) -> "FileContent":
        """The inverse of `columns`, and without the blocks that only fill a file's grid."""
        parts: dict[str, list[np.ndarray]] = {}
        for name, values in self.arrays.items():
            part = _PART.fullmatch(name)
            of_many = part and part[1] not in self.arrays and all(f"{part[1]}_00{n}" in self.arrays for n in (0, 1))
            own = (
                part[1]
                if part and of_many and values.dtype != object and int(part[2]) == len(parts.get(part[1], ()))
                else name
            )
            parts.setdefault(own, []).append(values)
        arrays = {name: np.column_stack(own) if len(own) > 1 else own[0] for name, own in parts.items()}
        arrays |= {
            name: own.astype(np.float32)
            for name, own in arrays.items()
            if name.endswith(REALIZATION_SUFFIXES) and own.dtype.kind == "f"
        }
        fill = arrays.get(BLOCK_FILL, np.ones(1))
        if not isinstance(self.places, Blocks) or fill.dtype == object or fill.ndim > 1 or not (fill > 0).any():
            return replace(self, arrays=arrays)
        if (fill[there := fill > 0] == 1).all():
            arrays.pop(BLOCK_FILL, None)
        if there.all():
            return replace(self, arrays=arrays)
        return FileContent(
            self.places.take(there), {name: values[there] for name, values in arrays.items()}, self.history
        )
