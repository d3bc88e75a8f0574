"""Writes the Open Mining Format, version 1, one array at a time."""

import json
import uuid
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from orevista.core.data.labels import label_codes
from orevista.core.exchange.content import BLOCK_FILL, FileContent, Mesh
from orevista.core.exchange.grids import BoundingGrid
from orevista.core.exchange.omf_reading import FLAT, HEADER, MAGIC, VERSION
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks
from orevista.core.safeguards.errors import warn

_NO_DATE = "1970-01-01T00:00:00Z"  # so that the same result gives the same file
_MESHES = {  # by the corners of a cell: the element's name, its subtype, its cells, and where their values are
    1: ("PointSet", "point", "", "vertices"),
    2: ("LineSet", "borehole", "segments", "segments"),
    3: ("Surface", "surface", "triangles", "faces"),
}


class _Writer:
    def __init__(self, file: BinaryIO) -> None:
        self.objects: dict[str, dict[str, Any]] = {}
        self._file = file

    def add(self, kind: str, **parts: Any) -> str:
        key = str(uuid.UUID(int=len(self.objects) + 1, version=4))
        self.objects[key] = {"__class__": kind, "date_created": _NO_DATE, "date_modified": _NO_DATE, **parts}
        return key

    def array(self, kind: str, values: np.ndarray) -> str:
        precision, start = "<f8" if values.dtype.kind == "f" else "<i8", self._file.tell()
        length = self._file.write(zlib.compress(values.astype(precision).tobytes(), 1))
        return self.add(kind, array={"start": start, "length": length, "dtype": precision})

    def data(self, name: str, values: np.ndarray, location: str) -> str:
        parts = {"name": name, "description": "", "location": location}
        if values.dtype != object:
            return self.add("ScalarData", array=self.array("ScalarArray", values), **parts)
        codes, words = label_codes(values)
        legend = self.add("Legend", name=name, description="", values=self.add("StringArray", array=words))
        return self.add("MappedData", array=self.array("ScalarArray", codes), legends=[legend], **parts)


def write_omf(content: FileContent, path: Path, name: str) -> None:
    """As one element."""
    with path.open("wb") as file:
        file.write(bytes(HEADER.size))
        writer, places = _Writer(file), content.places
        if isinstance(places, Boxes):
            warn("OMF 1 holds no sub-blocks, so they are written as points with dx, dy and dz. Or regularize them.")
            sizes = dict(zip(("dx", "dy", "dz"), np.linalg.norm(places.edges, axis=2).T, strict=False))
            content = FileContent(places := Mesh(places.centres), {**sizes, **content.arrays}, content.history)
        kind, parts = _volume(writer, content, places) if isinstance(places, Blocks) else _mesh(writer, content, places)
        element = writer.add(f"{kind}Element", name=name, description=content.history, color=[184, 115, 51], **parts)
        project = writer.add(
            "Project", name=name, description="", author="", revision="", units="", origin=[0.0] * 3, elements=[element]
        )
        start = file.tell()
        file.write(json.dumps(writer.objects).encode())
        file.seek(0)
        file.write(HEADER.pack(MAGIC, VERSION, uuid.UUID(project).bytes, start))


def _volume(writer: _Writer, content: FileContent, blocks: Blocks) -> tuple[str, dict[str, Any]]:
    box = BoundingGrid.around(blocks)
    lattice, flat = box.lattice, box.lattice.size == 0
    if flat.any():
        warn("OMF holds no flat blocks, so these are 1 thick for other programs.")
    size = lattice.size + flat
    geometry = writer.add(
        "VolumeGridGeometry",
        origin=lattice.to_world(-0.5 * flat).tolist(),
        **{f"axis_{name}": axis.tolist() for name, axis in zip("uvw", lattice.axes, strict=True)},
        **{f"tensor_{name}": [float(side)] * int(n) for name, side, n in zip("uvw", size, box.shape, strict=True)},
    )

    def data(name: str, values: np.ndarray) -> str:
        whole = box.spread(values, "" if values.dtype == object else 0 if name == BLOCK_FILL else np.nan)
        return writer.data(name, whole.reshape(box.shape[::-1]).T.ravel(), "cells")

    keys = [data(*column) for column in content.columns()]
    keys += [] if box.is_full or BLOCK_FILL in content.arrays else [data(BLOCK_FILL, np.ones(len(blocks)))]
    keys += [data(FLAT, np.ones(len(blocks)))] if flat[2] else []
    return "Volume", {"subtype": "volume", "geometry": geometry, "data": keys}


def _mesh(writer: _Writer, content: FileContent, mesh: Mesh) -> tuple[str, dict[str, Any]]:
    kind, subtype, cells, location = _MESHES[1 if mesh.cells is None else mesh.cells.shape[1]]
    parts = {} if mesh.cells is None else {cells: writer.array(f"Int{mesh.cells.shape[1]}Array", mesh.cells)}
    geometry = writer.add(f"{kind}Geometry", origin=[0.0] * 3, vertices=writer.array("Vector3Array", mesh.xyz), **parts)
    keys = [writer.data(name, values, location) for name, values in content.columns()]
    keys += [writer.data(name, values, "vertices") for name, values in FileContent(mesh, mesh.point_arrays).columns()]
    return kind, {"subtype": subtype, "geometry": geometry, "data": keys}
