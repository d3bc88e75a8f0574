"""Writes the Open Mining Format, version 1, one array at a time."""

import json
import uuid
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from orevista.core.data.labels import label_codes
from orevista.core.exchange.content import BLOCK_FILL, FileContent, Mesh, split_components
from orevista.core.exchange.grids import BoundingGrid
from orevista.core.exchange.omf_project import OmfObject
from orevista.core.exchange.omf_reading import FLAT_MARKER, HEADER, MAGIC, VERSION
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks
from orevista.core.safeguards.errors import warn

_FIXED_DATE = "1970-01-01T00:00:00Z"  # so that the same result gives the same file
_COPPER_RGB = (184, 115, 51)
# By the number of corners of a cell: OMF's class, its subtype, the field for the cells, and the values' location.
_MESH_TYPES = {
    1: ("PointSet", "point", "", "vertices"),
    2: ("LineSet", "borehole", "segments", "segments"),
    3: ("Surface", "surface", "triangles", "faces"),
}


class _Writer:
    """Writes arrays to the file at once, and collects the JSON objects. Each method returns its object's key."""

    def __init__(self, file: BinaryIO) -> None:
        self.objects: dict[str, OmfObject] = {}
        self._file = file

    def add(self, omf_class: str, **fields: Any) -> str:
        """Add an object. Keys count up, where OMF's are random, so that the same result gives the same file."""
        key = str(uuid.UUID(int=len(self.objects) + 1, version=4))
        self.objects[key] = {
            "__class__": omf_class,
            "date_created": _FIXED_DATE,
            "date_modified": _FIXED_DATE,
            **fields,
        }
        return key

    def add_array(self, omf_class: str, values: np.ndarray) -> str:
        """Write a compressed array, and add the object that points at it."""
        dtype = "<f8" if values.dtype.kind == "f" else "<i8"
        start = self._file.tell()
        length = self._file.write(zlib.compress(values.astype(dtype).tobytes(), zlib.Z_BEST_SPEED))
        return self.add(omf_class, array={"start": start, "length": length, "dtype": dtype})

    def add_data(self, name: str, values: np.ndarray, location: str) -> str:
        """Add a named column: numbers as they are, and text as codes with a legend."""
        fields = {"name": name, "description": "", "location": location}
        if values.dtype != object:
            return self.add("ScalarData", array=self.add_array("ScalarArray", values), **fields)
        codes, labels = label_codes(values)
        legend = self.add("Legend", name=name, description="", values=self.add("StringArray", array=labels))
        return self.add("MappedData", array=self.add_array("ScalarArray", codes), legends=[legend], **fields)


def write_omf(content: FileContent, path: Path, name: str) -> None:
    """Write a project with one element, both called `name`."""
    with path.open("wb") as file:
        file.write(bytes(HEADER.size))  # filled in last, when the JSON's position is known
        writer = _Writer(file)
        geometry = content.geometry
        if isinstance(geometry, Blocks):
            omf_class, fields = _add_block_model(writer, geometry, content.arrays)
        elif isinstance(geometry, Boxes):
            warn("OMF 1 holds no sub-blocks, so they are written as points with dx, dy and dz. Or regularize them.")
            sizes = dict(zip(("dx", "dy", "dz"), np.linalg.norm(geometry.edges, axis=2).T, strict=False))
            omf_class, fields = _add_mesh(writer, Mesh(geometry.centres), {**sizes, **content.arrays})
        else:
            omf_class, fields = _add_mesh(writer, geometry, content.arrays)
        element = writer.add(omf_class, name=name, description=content.history, color=_COPPER_RGB, **fields)
        project = writer.add(
            "Project", name=name, description="", author="", revision="", units="", origin=[0.0] * 3, elements=[element]
        )
        json_start = file.tell()
        file.write(json.dumps(writer.objects).encode())
        file.seek(0)
        file.write(HEADER.pack(MAGIC, VERSION, uuid.UUID(project).bytes, json_start))


def _add_block_model(writer: _Writer, blocks: Blocks, arrays: Mapping[str, Any]) -> tuple[str, OmfObject]:
    """Add the full grid around the blocks, and its arrays. Returns the class and the fields of their element."""
    grid = BoundingGrid.around(blocks)
    lattice = grid.lattice
    is_flat = lattice.size == 0  # for each axis
    if is_flat.any():
        warn("OMF holds no flat blocks, so these are 1 thick for other programs.")
    size = np.where(is_flat, 1.0, lattice.size)
    geometry_key = writer.add(
        "VolumeGridGeometry",
        origin=lattice.to_world(-0.5 * is_flat).tolist(),  # half of that thickness lies on either side
        **{f"axis_{name}": axis.tolist() for name, axis in zip("uvw", lattice.axes, strict=True)},
        **{f"tensor_{name}": [float(side)] * int(n) for name, side, n in zip("uvw", size, grid.shape, strict=True)},
    )

    def add_column(name: str, values: np.ndarray) -> str:
        blank: object = np.nan
        if values.dtype == object:
            blank = ""
        elif name == BLOCK_FILL:
            blank = 0
        z_fastest = grid.padded(values, blank).reshape(grid.shape[::-1]).T.ravel()
        return writer.add_data(name, z_fastest, "cells")

    data_keys = [add_column(name, values) for name, values in split_components(arrays)]
    if not grid.is_full and BLOCK_FILL not in arrays:
        data_keys.append(add_column(BLOCK_FILL, np.ones(len(blocks))))
    if is_flat[2]:
        data_keys.append(add_column(FLAT_MARKER, np.ones(len(blocks))))
    return "VolumeElement", {"subtype": "volume", "geometry": geometry_key, "data": data_keys}


def _add_mesh(writer: _Writer, mesh: Mesh, arrays: Mapping[str, Any]) -> tuple[str, OmfObject]:
    """Add points, lines or triangles, and their arrays. Returns the class and the fields of their element."""
    corner_count = 1 if mesh.cells is None else mesh.cells.shape[1]
    mesh_type, subtype, cells_field, location = _MESH_TYPES[corner_count]
    cell_fields = {}
    if mesh.cells is not None:
        cell_fields[cells_field] = writer.add_array(f"Int{corner_count}Array", mesh.cells)
    vertices_key = writer.add_array("Vector3Array", mesh.xyz)
    geometry_key = writer.add(f"{mesh_type}Geometry", origin=[0.0] * 3, vertices=vertices_key, **cell_fields)
    data_keys = [writer.add_data(name, values, location) for name, values in split_components(arrays)]
    data_keys += [writer.add_data(name, values, "vertices") for name, values in split_components(mesh.point_arrays)]
    return f"{mesh_type}Element", {"subtype": subtype, "geometry": geometry_key, "data": data_keys}
