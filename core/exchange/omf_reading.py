"""Reads the Open Mining Format, version 1: a header, compressed arrays, and JSON that describes them.

The JSON maps keys to objects, each of which has a "__class__" and refers to others by their keys.
"""

import json
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from orevista.core.exchange import omf_project as omf
from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.exchange.omf_project import OmfObject, OmfProject
from orevista.core.geometry.lattice import grid_indices
from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError, listing, warn
from orevista.core.safeguards.memory import available_bytes
from orevista.core.storage.files import first_bytes

MAGIC = b"\x84\x83\x82\x81"
VERSION = b"OMF-v0.9.0"  # as version 1 calls itself
HEADER = struct.Struct("<4s32s16sQ")  # the magic number, the version, the project's key, and where the JSON starts
FLAT_MARKER = "block_is_flat"
"""The array by which our own files say that their blocks have no thickness."""

_COMPONENT_COUNTS = {"Vector2Array": 2, "Vector3Array": 3, "Int2Array": 2, "Int3Array": 3}
_DTYPES = {"<f8": np.dtype("<f8"), "<i8": np.dtype("<i8")}  # OMF has no others
_MAX_COMPRESSION = 1100  # zlib packs by about 1,030 to 1 at best
_COPIES_PER_ARRAY = 4  # that must fit in memory while one is read


class Omf1Project(OmfProject):
    def __init__(self, path: Path) -> None:
        self.file_name = path.name
        self._bytes = first_bytes(path, -1)
        if not self._bytes.startswith(MAGIC + VERSION):
            raise InputError(f"{path.name} does not start as an OMF file of version 1 or 2 does. Export it again.")
        with self.reporting_damage():
            *_, json_start = HEADER.unpack_from(self._bytes)
            self._objects = json.loads(self._bytes[json_start:])
            (project,) = (item for item in self._objects.values() if item["__class__"] == "Project")
            self._origin = np.array(project.get("origin", (0, 0, 0)), dtype=float).reshape(3)
            self.elements = omf.by_distinct_name([self._objects[key] for key in project["elements"]], "element")

    def is_block_model(self, element: OmfObject) -> bool:
        return element["__class__"] == "VolumeElement"

    def read_element(self, element: OmfObject) -> FileContent:
        geometry = self._objects[element["geometry"]]
        origin = self._origin + geometry.get("origin", (0, 0, 0))
        point_arrays, cell_arrays = self._read_arrays([self._objects[key] for key in element.get("data", [])])
        if geometry["__class__"] == "VolumeGridGeometry":
            if point_arrays:
                warn(f"left out {listing(point_arrays)}, which are on the blocks' corners.")
            content = _read_block_model(geometry, origin, cell_arrays)
        else:
            content = omf.mesh_content(self._read_mesh(geometry, origin), point_arrays, cell_arrays)
        description = element.get("description", "")
        return replace(content, history=description if isinstance(description, str) else "")

    def _read_arrays(self, data_objects: list[OmfObject]) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """An element's arrays by name: those on its points, and those on its cells. Colours are left out."""
        point_arrays: dict[str, np.ndarray] = {}
        cell_arrays: dict[str, np.ndarray] = {}
        for name, data in omf.by_distinct_name(data_objects, "data").items():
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
        max_bytes = min(
            limits.MAX_ARRAY_BYTES, available_bytes() // _COPIES_PER_ARRAY, _MAX_COMPRESSION * len(packed) + 1
        )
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
            heights = self._read_array(geometry["offset_w"]) if geometry.get("offset_w") else None
            return omf.gridded_surface(origin, _axes(geometry), [geometry["tensor_u"], geometry["tensor_v"]], heights)
        cells_key = geometry.get("segments") or geometry.get("triangles")
        cells = None if cells_key is None else self._read_array(cells_key).astype(np.int64)
        return Mesh(origin + self._read_array(geometry["vertices"]), cells)


def _axes(geometry: OmfObject) -> np.ndarray:
    return omf.unit_axes(*(geometry.get(f"axis_{axis}") for axis in "uvw"))


def _read_block_model(geometry: OmfObject, origin: np.ndarray, arrays: dict[str, np.ndarray]) -> FileContent:
    """The blocks of a volume grid. This version's values run with the last axis fastest, and ours with the first."""
    axes = _axes(geometry)
    widths = [np.array(geometry[f"tensor_{axis}"], dtype=float).reshape(-1) for axis in "uvw"]
    if arrays.pop(FLAT_MARKER, None) is not None:  # they lie in the middle of the thickness that they were given
        origin = origin + widths[2][0] / 2 * axes[2]
        widths[2] = np.zeros(len(widths[2]))
    blocks = omf.grid_blocks(origin, axes, widths)
    shape = tuple(map(len, widths))
    file_order = np.ravel_multi_index(tuple(grid_indices(np.array(shape)).T), shape)
    omf.check_lengths(arrays, len(file_order))
    return FileContent(blocks, {name: values[file_order] for name, values in arrays.items()})
