"""Reads the Open Mining Format, version 1: a header, compressed arrays, and JSON that describes them."""

import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.exchange.grids import require_room, whole_grid
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Lattice, grid_indices
from orevista.core.safeguards.errors import InputError, error_context, listing, suggestion, warn
from orevista.core.safeguards.memory import available_bytes
from orevista.core.storage.files import first_bytes

MAGIC, VERSION, HEADER = b"\x84\x83\x82\x81", b"OMF-v0.9.0", struct.Struct("<4s32s16sQ")
FLAT = "block_is_flat"

_WIDTHS = {"Vector2Array": 2, "Vector3Array": 3, "Int2Array": 2, "Int3Array": 3}
_MOST_BYTES = 2_000_000_000  # of one array


def is_omf(path: Path) -> bool:
    return first_bytes(path, 4) == MAGIC or path.suffix.lower() == ".omf"


class OmfProject:
    """A file's elements, by names that are made distinct."""

    def __init__(self, path: Path) -> None:
        self._name, self._bytes = path.name, first_bytes(path, -1)
        if self._bytes.startswith(b"PK"):
            raise InputError(
                f"{path.name} is OMF version 2, and only version 1 is read. Export it as OMF 1, or as CSV."
            )
        if not self._bytes.startswith(MAGIC + VERSION):
            raise InputError(f"{path.name} does not start as an OMF file of version 1 does. Export it again.")
        with self._sound():
            self._objects = json.loads(self._bytes[HEADER.unpack_from(self._bytes)[3] :])
            (project,) = (each for each in self._objects.values() if each["__class__"] == "Project")
            self._origin = np.array(project.get("origin", (0, 0, 0)), dtype=float).reshape(3)
            self._elements = _by_name([self._objects[key] for key in project["elements"]], "element")
            self._volumes = [name for name, own in self._elements.items() if own["__class__"] == "VolumeElement"]

    @property
    def names(self) -> list[str]:
        return list(self._elements)

    def read(self, name: str | None, blocks_only: bool = False) -> FileContent:
        """With no name, the only one that there is."""
        choices = self._volumes if blocks_only else self.names
        if name not in choices and (name is not None or len(choices) != 1):
            kind, hint = "block models" if blocks_only else "elements", suggestion(name, choices) if name else ""
            raise InputError(f"{self._name} has the {kind} {listing(choices, 20)}. {hint or 'Choose with element=.'}")
        element = self._elements[name or choices[0]]
        with self._sound(), error_context(self._name), np.errstate(all="ignore"):
            geometry, data = self._objects[element["geometry"]], [self._objects[key] for key in element.get("data", [])]
            origin, values = self._origin + geometry.get("origin", (0, 0, 0)), dict[bool, dict[str, np.ndarray]]()
            for title, own in _by_name(data, "data").items():
                if (column := self._values(own)) is None:
                    warn(f"left out {title!r}, which is {own['__class__']}.")
                else:
                    values.setdefault(own["location"] == "vertices", {})[title] = column
            on_points, on_cells, note = values.get(True, {}), values.get(False, {}), element.get("description", "")
            if geometry["__class__"] == "VolumeGridGeometry":
                if on_points:
                    warn(f"left out {listing(on_points)}, which are on the blocks' corners.")
                content = _volume(geometry, origin, on_cells, on_cells.pop(FLAT, None) is not None)
            else:
                mesh = self._mesh(geometry, origin)
                content = (
                    FileContent(mesh, on_points)
                    if mesh.cells is None
                    else FileContent(Mesh(mesh.xyz, mesh.cells, on_points), on_cells)
                )
                if any(len(own) != len(mesh.xyz) for own in on_points.values()):
                    raise ValueError("an array's length is not that of the points")
            if not len(content) or any(len(own) != len(content) for own in content.arrays.values()):
                raise ValueError("an array's length is not that of the cells")
            return FileContent(content.places, content.arrays, note if isinstance(note, str) else "").tidied()

    @contextmanager
    def _sound(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            ArithmeticError,
            RecursionError,
            zlib.error,
            struct.error,
        ) as error:
            raise InputError(f"{self._name} is a damaged OMF file ({error!r:.200}). Export it again.") from None

    def _array(self, key: str) -> np.ndarray:
        own = self._objects[key]
        if isinstance(stored := own["array"], list):
            return np.array(stored, dtype=object)
        packed, unpacker = self._bytes[stored["start"] : stored["start"] + stored["length"]], zlib.decompressobj()
        most = min(_MOST_BYTES, available_bytes() // 4, 1100 * len(packed) + 1)
        content = unpacker.decompress(packed, most)
        if not unpacker.eof:
            raise ValueError(f"an array is cut short, or unpacks to over {most:,} bytes")
        values = np.frombuffer(content, {"<f8": "<f8", "<i8": "<i8"}[stored["dtype"]]).copy()
        return values.reshape(-1, _WIDTHS[own["__class__"]]) if own["__class__"] in _WIDTHS else values

    def _values(self, data: dict[str, Any]) -> np.ndarray | None:
        """None for colours."""
        if data["__class__"] == "ColorData":
            return None
        values = self._array(data["array"])
        legends = [self._objects[key]["values"] for key in data.get("legends", [])]
        for key in (key for key in legends if self._objects[key]["__class__"] == "StringArray"):
            return np.append(self._array(key), "")[np.maximum(values, -1)].astype(str).astype(object)
        return values.astype(str).astype(object) if values.dtype == object else values

    def _mesh(self, geometry: dict[str, Any], origin: np.ndarray) -> Mesh:
        if geometry["__class__"] != "SurfaceGridGeometry":
            xyz, key = origin + self._array(geometry["vertices"]), geometry.get("segments") or geometry.get("triangles")
            cells = None if key is None else self._array(key).astype(np.int64)
        else:
            u, v = (np.cumsum([0, *geometry[f"tensor_{axis}"]]) for axis in "uv")
            require_room(shape := np.array([len(u), len(v), 1]), 4)
            axes, (i, j, _) = _axes(geometry), grid_indices(shape).T
            heights = self._array(geometry["offset_w"]) if geometry.get("offset_w") else np.zeros(len(i))
            xyz, starts = (
                origin + np.column_stack([u[i], v[j], heights]) @ axes,
                np.flatnonzero((i < len(u) - 1) & (j < len(v) - 1)),
            )
            cells = np.add.outer(starts, [0, 1, len(u) + 1, len(u)]).astype(np.int64)
        if (
            xyz.shape[1:] != (3,)
            or not np.isfinite(xyz).all()
            or (cells is not None and not (cells.ndim == 2 and 0 <= cells.min() <= cells.max() < len(xyz)))
        ):
            raise ValueError("its points or cells are not sound")
        return Mesh(xyz, cells)


def _by_name(objects: list[dict[str, Any]], noun: str) -> dict[str, dict[str, Any]]:
    named: dict[str, dict[str, Any]] = {}
    for number, own in enumerate(objects, 1):
        name = str(own.get("name") or f"{noun} {number}")
        named[f"{name} {number}" if name in named else name] = own
    return named


def _axes(geometry: dict[str, Any]) -> np.ndarray:
    u, v = (
        np.array(geometry.get(f"axis_{axis}", usual), dtype=float) for axis, usual in zip("uv", np.eye(3), strict=False)
    )
    axes = np.array([u, v, geometry.get("axis_w", np.cross(u, v))], dtype=float)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    if not np.allclose(axes @ axes.T, np.eye(3), atol=1e-5):
        raise ValueError("its axes are not at right angles")
    return axes


def _volume(geometry: dict[str, Any], origin: np.ndarray, arrays: dict[str, np.ndarray], flat: bool) -> FileContent:
    """Its cells run along the last axis fastest."""
    axes, widths = _axes(geometry), [np.array(geometry[f"tensor_{axis}"], dtype=float).reshape(-1) for axis in "uvw"]
    shape, size = np.array([len(own) for own in widths]), np.array([own[0] for own in widths])
    lattice = Lattice(origin + flat * size[2] / 2 * axes[2], axes, size * [1, 1, not flat])
    places: Blocks | Boxes = whole_grid(lattice, shape)
    indices = grid_indices(shape)
    if not all(np.allclose(own, own[0], rtol=1e-9) for own in widths):
        if not all((own > 0).all() and np.isfinite(own).all() for own in widths):
            raise ValueError("a block has no size")
        sizes = np.column_stack([own[index] for own, index in zip(widths, indices.T, strict=True)])
        ends = np.column_stack([np.cumsum(own)[index] for own, index in zip(widths, indices.T, strict=True)])
        places = Boxes(origin + (ends - sizes / 2) @ axes, sizes[..., None] * axes, 0.0)
    order = np.ravel_multi_index(tuple(indices.T), tuple(shape))
    if any(len(values) != len(order) for values in arrays.values()):
        raise ValueError("an array's length is not that of the cells")
    return FileContent(places, {name: values[order] for name, values in arrays.items()})
