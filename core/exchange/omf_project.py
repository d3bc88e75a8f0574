"""What the readers of both versions of the Open Mining Format share: named elements, meshes and grids."""

import struct
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.exchange.grids import check_grid_size, full_grid
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Lattice, grid_indices
from orevista.core.safeguards.errors import InputError, error_context, listing, suggestion

OmfObject: TypeAlias = dict[str, Any]
Arrays: TypeAlias = Mapping[str, np.ndarray]

_ORTHOGONALITY_TOLERANCE = 1e-5  # allows for axes that were written with few digits
_WIDTH_TOLERANCE = 1e-9  # relative; widths that agree to this are of equal blocks

# What a file of the wrong structure can raise, anywhere in the reading.
_DAMAGE_ERRORS = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RuntimeError,
    EOFError,
    OSError,
    zlib.error,
    zipfile.BadZipFile,
    struct.error,
)


class OmfProject(ABC):
    """The elements of an OMF file, by names that are made distinct."""

    file_name: str
    elements: dict[str, OmfObject]
    groups: Mapping[str, Sequence[str]] = {}  # the names of the elements in each composite

    @abstractmethod
    def is_block_model(self, element: OmfObject) -> bool: ...

    @abstractmethod
    def read_element(self, element: OmfObject) -> FileContent: ...

    def read(self, name: str | None, blocks_only: bool = False) -> FileContent:
        """Read the named element, or with no name the only one. With `blocks_only`, only block models count."""
        with self.reporting_damage():
            choices = [key for key, element in self.elements.items() if not blocks_only or self.is_block_model(element)]
        if name is None and len(choices) == 1:
            name = choices[0]
        if name is not None and name in self.groups:
            raise InputError(f"In {self.file_name}, {name!r} is a group of {listing(self.groups[name])}. Choose one.")
        if name is None or name not in choices:
            noun = "block models" if blocks_only else "elements"
            hint = suggestion(name, choices) if name else "Choose with element=."
            raise InputError(f"{self.file_name} has the {noun} {listing(choices, 20)}. {hint}")
        with self.reporting_damage(), error_context(self.file_name), np.errstate(all="ignore"):
            content = self.read_element(self.elements[name])
            check_lengths(content.arrays, len(content))
            return content.as_before_writing()

    @contextmanager
    def reporting_damage(self) -> Iterator[None]:
        """Report whatever a malformed file raises inside as an `InputError`."""
        try:
            yield
        except InputError:
            raise
        except _DAMAGE_ERRORS as error:
            raise InputError(
                f"{self.file_name} is a damaged OMF file, or is cut short ({error!r:.200}). Export it again."
            ) from None


def by_distinct_name(objects: list[OmfObject], noun: str) -> dict[str, OmfObject]:
    """The objects by name. One that has no name, or a repeated one, is told by its number."""
    named: dict[str, OmfObject] = {}
    for number, item in enumerate(objects, 1):
        name = str(item.get("name") or f"{noun} {number}")
        if name in named:
            name = f"{name} {number}"
        named[name] = item
    return named


def check_lengths(arrays: Arrays, count: int) -> None:
    if not count or any(len(values) != count for values in arrays.values()):
        raise ValueError("an array's length is not that of the points or cells")


def mesh_content(mesh: Mesh, point_arrays: Arrays, cell_arrays: Arrays) -> FileContent:
    """A mesh and its arrays. Its points must be finite and in 3-D, and its cells must refer only to those."""
    cells = mesh.cells
    has_points = mesh.xyz.shape[1:] == (3,) and np.isfinite(mesh.xyz).all()
    if not has_points or not (cells is None or (cells.ndim == 2 and 0 <= cells.min() <= cells.max() < len(mesh.xyz))):
        raise ValueError("its points or cells are not valid")
    check_lengths(point_arrays, len(mesh.xyz))
    if cells is None:
        return FileContent(mesh, point_arrays)
    return FileContent(Mesh(mesh.xyz, cells.astype(np.int64), point_arrays), cell_arrays)


def unit_axes(u: Sequence[float] | None, v: Sequence[float] | None, w: Sequence[float] | None) -> np.ndarray:
    """The axes of a grid, as rows."""
    plane = np.array([u or (1, 0, 0), v or (0, 1, 0)], dtype=float)
    axes = np.array([*plane, w or np.cross(*plane)], dtype=float)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    if not np.allclose(axes @ axes.T, np.eye(3), atol=_ORTHOGONALITY_TOLERANCE):
        raise ValueError("its axes are not at right angles")
    return axes


def gridded_surface(origin: np.ndarray, axes: np.ndarray, widths: Sequence[Any], heights: np.ndarray | None) -> Mesh:
    """The quadrilaterals of a surface that is given as heights over a grid, with u running fastest."""
    u, v = (np.cumsum([0, *along_axis]) for along_axis in widths)
    shape = np.array([len(u), len(v), 1])
    check_grid_size(shape, array_count=4)
    i, j, _ = grid_indices(shape).T
    xyz = origin + np.column_stack([u[i], v[j], np.zeros(len(i)) if heights is None else heights]) @ axes
    first_corners = np.flatnonzero((i < len(u) - 1) & (j < len(v) - 1))
    return Mesh(xyz, np.add.outer(first_corners, [0, 1, len(u) + 1, len(u)]))


def grid_blocks(origin: np.ndarray, axes: np.ndarray, widths: Sequence[np.ndarray]) -> Blocks | Boxes:
    """The blocks of a grid that has these widths along each axis, with u running fastest."""
    size = np.array([along_axis[0] for along_axis in widths])
    blocks = full_grid(Lattice(origin, axes, size), np.array([len(along_axis) for along_axis in widths]))
    if all(np.allclose(along_axis, along_axis[0], rtol=_WIDTH_TOLERANCE) for along_axis in widths):
        return blocks
    return parts_of_blocks(origin, axes, widths, blocks.indices, 0.0, 1.0)


def parts_of_blocks(
    origin: np.ndarray, axes: np.ndarray, widths: Sequence[np.ndarray], indices: np.ndarray, low: Any, high: Any
) -> Boxes:
    """The parts of the blocks (i, j, k) of such a grid that lie between these fractions of their sides."""
    pairs = list(zip(widths, indices.T, strict=True))
    sides = np.column_stack([along_axis[index] for along_axis, index in pairs])
    corners = np.column_stack([np.cumsum(along_axis)[index] for along_axis, index in pairs]) - sides
    sizes = sides * (high - low)
    centres = origin + (corners + sides * (low + high) / 2) @ axes
    if not (sizes > 0).all() or not np.isfinite(centres).all():
        raise ValueError("a block has no size, or no place")
    return Boxes(centres, sizes[..., None] * axes, 0.0)
