"""What a file of located values holds, whatever its format."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks

BLOCK_FILL = "block_fill"
"""The array that holds the fraction of each block that is in the model. Tonnages are weighted by it."""
REALIZATION_SUFFIXES = ("_sim", "_sel", "_gauss")
"""The endings of arrays that have a component for each realization."""

_COMPONENT_NAME = re.compile(r"(?P<stem>.+)_(?P<number>[0-9]{3,})")


@dataclass(frozen=True)
class Mesh:
    """Points, and perhaps lines or faces that join them."""

    xyz: np.ndarray  # (points, 3)
    cells: np.ndarray | None = None  # (cells, corners): indices of points
    point_arrays: Mapping[str, np.ndarray] = field(default_factory=dict)  # used if the main arrays are on the cells

    @property
    def centres(self) -> np.ndarray:
        """The centres of the cells, or the points if there are no cells."""
        return self.xyz if self.cells is None else self.xyz[self.cells].mean(axis=1)


@dataclass(frozen=True)
class FileContent:
    """n blocks, sub-blocks, points or mesh cells, and their values."""

    geometry: Blocks | Boxes | Mesh
    arrays: Mapping[str, Any]  # each (n,) or (n, components), and perhaps read lazily from a store
    history: str = ""  # the steps that made the values, as JSON

    def __len__(self) -> int:
        return len(self.geometry) if isinstance(self.geometry, Blocks) else len(self.geometry.centres)

    def as_before_writing(self) -> "FileContent":
        """The content as it was before it was written: with components joined, and without a grid's padding."""
        arrays = _join_components(self.arrays)
        fill = arrays.get(BLOCK_FILL)
        if not isinstance(self.geometry, Blocks) or fill is None or fill.dtype == object or fill.ndim > 1:
            return replace(self, arrays=arrays)
        present = fill > 0
        if not present.any():
            return replace(self, arrays=arrays)
        if (fill[present] == 1).all():
            del arrays[BLOCK_FILL]
        if present.all():
            return replace(self, arrays=arrays)
        arrays = {name: values[present] for name, values in arrays.items()}
        return FileContent(self.geometry.take(present), arrays, self.history)


def split_components(arrays: Mapping[str, Any], rows: slice = slice(None)) -> Iterator[tuple[str, np.ndarray]]:
    """Named 1-D columns for formats that have no components: realization 7 of CU_sim becomes CU_sim_007."""
    for name, values in arrays.items():
        if values.ndim == 1 or values.shape[1] == 1:
            yield name, values[rows].reshape(-1)
            continue
        # Taking all rows at once would load a stored array whole, so it is then read a component at a time.
        selected = values if rows == slice(None) else values[rows]
        for n in range(values.shape[1]):
            yield f"{name}_{n:03}", selected[:, n]


def _join_components(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The inverse of `split_components`. Realizations become float32, as they were simulated."""
    components: dict[str, list[np.ndarray]] = {}
    for name, values in columns.items():
        array_name = name
        match = _COMPONENT_NAME.fullmatch(name)
        if match and values.dtype != object:
            stem = match["stem"]
            was_split = stem not in columns and f"{stem}_000" in columns and f"{stem}_001" in columns
            if was_split and int(match["number"]) == len(components.get(stem, ())):
                array_name = stem
        components.setdefault(array_name, []).append(values)

    arrays = {}
    for name, parts in components.items():
        values = np.column_stack(parts) if len(parts) > 1 else parts[0]
        if name.endswith(REALIZATION_SUFFIXES) and values.dtype.kind == "f":
            values = values.astype(np.float32)
        arrays[name] = values
    return arrays
