"""Reads the Open Mining Format, version 1: a header, compressed arrays, and JSON that describes them.

The JSON maps keys to objects, each of which has a "__class__" and refers to others by their keys.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.exchange.grids import check_grid_size, full_grid
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Lattice, grid_indices
from orevista.core.safeguards.errors import InputError, error_context, listing, suggestion, warn
from orevista.core.safeguards.memory import available_bytes
from orevista.core.storage.files import first_bytes

OmfObject: TypeAlias = dict[str, Any]

MAGIC = b"\x84\x83\x82\x81"
VERSION = b"OMF-v0.9.0"  # as version 1 calls itself
HEADER = struct.Struct("<4s32s16sQ")  # the magic number, the version, the project's key, and where the JSON starts
FLAT_MARKER = "block_is_flat"
"""The array by which our own files say that their blocks have no thickness."""

_COMPONENT_COUNTS = {"Vector2Array": 2, "Vector3Array": 3, "Int2Array": 2, "Int3Array": 3}
_DTYPES = {"<f8": np.dtype("<f8"), "<i8": np.dtype("<i8")}  # OMF has no others
_MAX_ARRAY_BYTES = 2_000_000_000
_MAX_COMPRESSION = 1100  # zlib packs by about 1,030 to 1 at best
_COPIES_PER_ARRAY = 4  # that must fit in memory while one is read
_ORTHOGONALITY_TOLERANCE = 1e-5  # allows for axes that were written with few digits
_WIDTH_TOLERANCE = 1e-9  # relative; widths that agree to this are of equal blocks

# What a file of the wrong structure can raise, anywhere in the reading.
_DAMAGE_ERRORS = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    zlib.error,
    struct.error,
)


def is_omf(path: Path) -> bool:
    """Whether a file is OMF, by its first bytes or by its suffix."""
    return first_bytes(path, len(MAGIC)) == MAGIC or path.suffix.lower() == ".omf"


class OmfProject:
    """The elements of an OMF file, by names that are made distinct."""

    def __init__(self, path: Path) -> None:
        self._file_name = path.name
        self._bytes = first_bytes(path, -1)
        if self._bytes.startswith(b"PK"):  # a zip file
            raise InputError(
                f"{path.name} is OMF version 2, and only version 1 is read. Export it as OMF 1, or as CSV."
            )
        if not self._bytes.startswith(MAGIC + VERSION):
            raise InputError(f"{path.name} does not start as an OMF file of version 1 does. Export it again.")
        with self._reporting_damage():
            *_, json_start = HEADER.unpack_from(self._bytes)
            self._objects = json.loads(self._bytes[json_start:])
            (project,) = (item for item in self._objects.values() if item["__class__"] == "Project")
            self._origin = np.array(project.get("origin", (0, 0, 0)), dtype=float).reshape(3)
            self._elements = _by_distinct_name([self._objects[key] for key in project["elements"]], "element")
            self._block_model_names = [
                name for name, element in self._elements.items() if element["__class__"] == "VolumeElement"
            ]

    @property
    def names(self) -> list[str]:
        """The names of all elements."""
        return list(self._elements)

    def read(self, name: str | None, blocks_only: bool = False) -> FileContent:
        """Read the named element, or with no name the only one. With `blocks_only`, only block models count."""
        choices = self._block_model_names if blocks_only else self.names
        if name is None and len(choices) == 1:
            name = choices[0]
        if name is None or name not in choices:
            noun = "block models" if blocks_only else "elements"
            hint = suggestion(name, choices) if name else "Choose with element=."
            raise InputError(f"{self._file_name} has the {noun} {listing(choices, 20)}. {hint}")
        with self._reporting_damage(), error_context(self._file_name), np.errstate(all="ignore"):
            return self._read_element(self._elements[name]).as_before_writing()

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        """Report whatever a malformed file raises inside as an `InputError`."""
        try:
            yield
        except InputError:
            raise
        except _DAMAGE_ERRORS as error:
            raise InputError(f"{self._file_name} is a damaged OMF file ({error!r:.200}). Export it again.") from None

    def _read_element(self, element: OmfObject) -> FileContent:
        geometry = self._objects[element["geometry"]]
        data_objects = [self._objects[key] for key in element.get("data", [])]
        origin = self._origin + geometry.get("origin", (0, 0, 0))
        point_arrays, cell_arrays = self._read_arrays(data_objects)
        if geometry["__class__"] == "VolumeGridGeometry":
            if point_arrays:
                warn(f"left out {listing(point_arrays)}, which are on the blocks' corners.")
            is_flat = cell_arrays.pop(FLAT_MARKER, None) is not None
            content = _read_block_model(geometry, origin, cell_arrays, is_flat)
        else:
            mesh = self._read_mesh(geometry, origin)
            if any(len(values) != len(mesh.xyz) for values in point_arrays.values()):
                raise ValueError("an array's length is not that of the points")
            if mesh.cells is None:
                content = FileContent(mesh, point_arrays)
            else:
                content = FileContent(Mesh(mesh.xyz, mesh.cells, point_arrays), cell_arrays)
        cell_count = len(content)
        if not cell_count or any(len(values) != cell_count for values in content.arrays.values()):
            raise ValueError("an array's length is not that of the cells")
        description = element.get("description", "")
        return FileContent(content.geometry, content.arrays, description if isinstance(description, str) else "")

    def _read_arrays(self, data_objects: list[OmfObject]) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """An element's arrays by name: those on its points, and those on its cells. Colours are left out."""
        point_arrays: dict[str, np.ndarray] = {}
        cell_arrays: dict[str, np.ndarray] = {}
        for name, data in _by_distinct_name(data_objects, "data").items():
            if data["__class__"] == "ColorData":
                warn(f"left out {name!r}, which is ColorData.")
                continue
            values = self._read_values(data)
            arrays = point_arrays if data["location"] == "vertices" else cell_arrays
            arrays[name] = values
        return point_arrays, cell_arrays

    def _read_values(self, data: OmfObject) -> np.ndarray:
        """The numbers or text of a data object. Indices become the entries of a legend: of text, or else of numbers."""
        values = self._read_array(data["array"])
        legend_keys = [self._objects[key]["values"] for key in data.get("legends", [])]
        first_legends = {self._objects[key]["__class__"]: key for key in reversed(legend_keys)}
        if key := first_legends.get("StringArray") or first_legends.get("DateTimeArray"):
            labels = np.append(self._read_array(key), "")  # any negative index picks the blank
            return labels[np.maximum(values, -1)].astype(str).astype(object)
        if key := first_legends.get("ScalarArray"):
            return np.append(self._read_array(key).astype(float), np.nan)[np.maximum(values, -1)]
        if data["__class__"] == "MappedData":
            warn(f"{data.get('name')!r} has no legend of names or numbers, so it holds the indices themselves.")
            return np.where(values < 0, np.nan, values)
        return values.astype(str).astype(object) if values.dtype == object else values

    def _read_array(self, key: str) -> np.ndarray:
        """An array that is either listed in the JSON or compressed elsewhere in the file."""
        array_object = self._objects[key]
        stored = array_object["array"]
        if isinstance(stored, list):
            return np.array(stored, dtype=object)
        packed = self._bytes[stored["start"] : stored["start"] + stored["length"]]
        max_bytes = min(_MAX_ARRAY_BYTES, available_bytes() // _COPIES_PER_ARRAY, _MAX_COMPRESSION * len(packed) + 1)
        decompressor = zlib.decompressobj()
        unpacked = decompressor.decompress(packed, max_bytes)
        if not decompressor.eof:
            raise ValueError(f"an array is cut short, or unpacks to over {max_bytes:,} bytes")
        values = np.frombuffer(unpacked, _DTYPES[stored["dtype"]]).copy()
        component_count = _COMPONENT_COUNTS.get(array_object["__class__"])
        return values.reshape(-1, component_count) if component_count else values

    def _read_mesh(self, geometry: OmfObject, origin: np.ndarray) -> Mesh:
        """The points, lines, triangles or gridded surface of a geometry."""
        if geometry["__class__"] == "SurfaceGridGeometry":
            mesh = self._read_gridded_surface(geometry, origin)
        else:
            xyz = origin + self._read_array(geometry["vertices"])
            cells_key = geometry.get("segments") or geometry.get("triangles")
            mesh = Mesh(xyz, None if cells_key is None else self._read_array(cells_key).astype(np.int64))
        if not _is_valid(mesh):
            raise ValueError("its points or cells are not valid")
        return mesh

    def _read_gridded_surface(self, geometry: OmfObject, origin: np.ndarray) -> Mesh:
        """The quadrilaterals of a surface that is given as heights over a grid, with u running fastest."""
        u, v = (np.cumsum([0, *geometry[f"tensor_{axis}"]]) for axis in "uv")
        shape = np.array([len(u), len(v), 1])
        check_grid_size(shape, array_count=4)
        axes = _read_axes(geometry)
        i, j, _ = grid_indices(shape).T
        heights = self._read_array(geometry["offset_w"]) if geometry.get("offset_w") else np.zeros(len(i))
        xyz = origin + np.column_stack([u[i], v[j], heights]) @ axes
        first_corners = np.flatnonzero((i < len(u) - 1) & (j < len(v) - 1))
        corner_offsets = [0, 1, len(u) + 1, len(u)]
        return Mesh(xyz, np.add.outer(first_corners, corner_offsets).astype(np.int64))


def _is_valid(mesh: Mesh) -> bool:
    """Whether the points are finite and in 3-D, and the cells refer only to points that exist."""
    if mesh.xyz.shape[1:] != (3,) or not np.isfinite(mesh.xyz).all():
        return False
    cells = mesh.cells
    return cells is None or (cells.ndim == 2 and 0 <= cells.min() <= cells.max() < len(mesh.xyz))


def _by_distinct_name(objects: list[OmfObject], noun: str) -> dict[str, OmfObject]:
    """The objects by name. One that has no name, or a repeated one, is told by its number."""
    named: dict[str, OmfObject] = {}
    for number, item in enumerate(objects, 1):
        name = str(item.get("name") or f"{noun} {number}")
        if name in named:
            name = f"{name} {number}"
        named[name] = item
    return named


def _read_axes(geometry: OmfObject) -> np.ndarray:
    """The unit axes u, v and w of a grid, as rows."""
    u = np.array(geometry.get("axis_u", (1, 0, 0)), dtype=float)
    v = np.array(geometry.get("axis_v", (0, 1, 0)), dtype=float)
    axes = np.array([u, v, geometry.get("axis_w", np.cross(u, v))], dtype=float)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    if not np.allclose(axes @ axes.T, np.eye(3), atol=_ORTHOGONALITY_TOLERANCE):
        raise ValueError("its axes are not at right angles")
    return axes


def _read_block_model(
    geometry: OmfObject, origin: np.ndarray, arrays: dict[str, np.ndarray], is_flat: bool
) -> FileContent:
    """The blocks of a volume grid. OMF's values run with the last axis fastest, and ours with the first."""
    axes = _read_axes(geometry)
    tensors = [np.array(geometry[f"tensor_{axis}"], dtype=float).reshape(-1) for axis in "uvw"]
    shape = np.array([len(widths) for widths in tensors])
    size = np.array([widths[0] for widths in tensors])
    # Flat blocks lie in the middle of the thickness that they were written with.
    lift = size[2] / 2 if is_flat else 0.0
    lattice = Lattice(origin + lift * axes[2], axes, size * [1, 1, 0] if is_flat else size)
    blocks: Blocks | Boxes = full_grid(lattice, shape)
    indices = grid_indices(shape)
    if not all(np.allclose(widths, widths[0], rtol=_WIDTH_TOLERANCE) for widths in tensors):
        blocks = _unequal_blocks(origin, axes, tensors, indices)
    file_order = np.ravel_multi_index(tuple(indices.T), tuple(shape))
    if any(len(values) != len(file_order) for values in arrays.values()):
        raise ValueError("an array's length is not that of the cells")
    return FileContent(blocks, {name: values[file_order] for name, values in arrays.items()})


def _unequal_blocks(origin: np.ndarray, axes: np.ndarray, tensors: list[np.ndarray], indices: np.ndarray) -> Boxes:
    """The blocks (i, j, k) of a tensor grid, for which `tensors` lists the widths along each axis."""
    if not all((widths > 0).all() and np.isfinite(widths).all() for widths in tensors):
        raise ValueError("a block has no size")
    sizes = np.column_stack([widths[index] for widths, index in zip(tensors, indices.T, strict=True)])
    far_corners = np.column_stack([np.cumsum(widths)[index] for widths, index in zip(tensors, indices.T, strict=True)])
    return Boxes(origin + (far_corners - sizes / 2) @ axes, sizes[..., None] * axes, 0.0)
