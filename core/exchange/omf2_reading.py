"""Reads the Open Mining Format, version 2: a zip of an index in JSON, and of a Parquet file for each array."""

import gzip
import io
import json
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from orevista.core.exchange import omf_project as omf
from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.exchange.grids import check_grid_size
from orevista.core.exchange.omf_project import Arrays, OmfObject, OmfProject
from orevista.core.geometry.lattice import grid_indices
from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError, listing, warn
from orevista.core.safeguards.extras import import_extra
from orevista.core.safeguards.memory import require_memory
from orevista.core.tables.single_precision import as_typed

_INDEX = "index.json.gz"
_VERSION = b"Open Mining Format 2."
_BYTES_PER_VALUE = 40.0
_FRACTION_TOLERANCE = 1e-6


class Omf2Project(OmfProject):
    def __init__(self, path: Path) -> None:
        self.file_name = path.name
        self._path = path
        with self.reporting_damage():
            index = self.read_index()
            self._origin = np.array(index.get("origin", (0, 0, 0)), dtype=float).reshape(3)
            named = omf.by_distinct_name(list(_with_parts(index.get("elements", []))), "element")
            self.elements = {name: element for name, element in named.items() if not _is_composite(element)}
            name_of = {id(element): name for name, element in self.elements.items()}
            self.groups = {
                name: [name_of[id(part)] for part in _with_parts([element]) if id(part) in name_of]
                for name, element in named.items()
                if _is_composite(element)
            }

    def read_index(self) -> OmfObject:
        with zipfile.ZipFile(self._path) as archive:
            comment = archive.comment
        if comment.startswith(_VERSION[:-2]) and not comment.startswith(_VERSION):
            raise InputError(f"{self.file_name} is of {comment[:40].decode()!r}, which is too new. Export OMF 1 or 2.")
        text = gzip.GzipFile(fileobj=io.BytesIO(self.member(_INDEX))).read(limits.MAX_INDEX_BYTES + 1)
        if len(text) > limits.MAX_INDEX_BYTES:
            raise ValueError(f"its index unpacks to over {limits.MAX_INDEX_BYTES:,} bytes")
        return json.loads(text)

    def member(self, name: str) -> bytes:
        with zipfile.ZipFile(self._path) as archive:
            size = archive.getinfo(name).file_size
            if size > limits.MAX_ARRAY_BYTES:
                raise ValueError(f"an array unpacks to over {limits.MAX_ARRAY_BYTES:,} bytes")
            require_memory(2.0 * size, f"Reading {self.file_name}", "Split it.")
            return archive.read(name)

    def read_array(self, array: OmfObject) -> np.ndarray:
        """The values (n,) or (n, columns). Nulls are NaN among numbers, and blank among text."""
        parquet = import_extra("pyarrow.parquet", "parquet")
        arrow = import_extra("pyarrow", "parquet")
        try:
            file = parquet.ParquetFile(arrow.BufferReader(self.member(array["filename"])))
            layout = file.metadata
            if layout.num_rows != array["item_count"]:
                raise ValueError("an array's length is not that in the index")
            unpacked_bytes = sum(layout.row_group(n).total_byte_size for n in range(layout.num_row_groups))
            value_bytes = _BYTES_PER_VALUE * layout.num_rows * layout.num_columns
            require_memory(unpacked_bytes + value_bytes, f"Reading {self.file_name}", "Split it.")
            columns = [_from_arrow(column, arrow) for column in file.read(use_threads=False).flatten().columns]
        except arrow.ArrowException as error:
            raise ValueError(str(error)) from None
        return columns[0] if len(columns) == 1 else np.column_stack(columns)

    def is_block_model(self, element: OmfObject) -> bool:
        return element["geometry"]["type"] == "BlockModel"

    def read_element(self, element: OmfObject) -> FileContent:
        geometry = element["geometry"]
        arrays: defaultdict[str, dict[str, np.ndarray]] = defaultdict(dict)  # by where they are
        for name, attribute in omf.by_distinct_name(element.get("attributes", []), "data").items():
            arrays[attribute["location"]].update(self._read_attribute(name, attribute["data"]))
        if not self.is_block_model(element):
            return omf.mesh_content(self._read_mesh(geometry), arrays["Vertices"], arrays["Primitives"])
        if arrays["Vertices"]:
            warn(f"left out {listing(arrays['Vertices'])}, which are on the blocks' corners.")
        if geometry.get("subblocks"):
            return self._read_sub_blocks(geometry, arrays["Primitives"], arrays["Subblocks"])
        return FileContent(omf.grid_blocks(*self._read_grid(geometry)), arrays["Primitives"])

    def _read_attribute(self, name: str, data: OmfObject) -> Iterator[tuple[str, np.ndarray]]:
        """Its values, and for categories also those of each property that they have."""
        if data["type"] in ("Number", "Vector", "Text", "Boolean"):
            yield name, self.read_array(data["values"])
        elif data["type"] == "Category":
            indices = np.nan_to_num(self.read_array(data["values"]), nan=-1).astype(np.int64)
            if indices.ndim > 1:
                raise ValueError("a category has several columns")
            yield name, _with_blank(self.read_array(data["names"]))[indices]
            for title, attribute in omf.by_distinct_name(data.get("attributes", []), "data").items():
                for full_name, values in self._read_attribute(f"{name} {title}", attribute["data"]):
                    yield full_name, _with_blank(values)[indices]
        else:
            warn(f"left out {name!r}, which is {data['type']} data.")

    def _read_mesh(self, geometry: OmfObject) -> Mesh:
        if geometry["type"] == "GridSurface":
            heights = self.read_array(geometry["heights"]) if geometry.get("heights") else None
            return omf.gridded_surface(*self._read_grid(geometry), heights)
        if geometry["type"] not in ("PointSet", "LineSet", "Surface"):
            raise InputError(f"this element is a {geometry['type']!s:.80}, which is not read. Export it as CSV.")
        xyz = self._origin + geometry.get("origin", (0, 0, 0)) + self.read_array(geometry["vertices"])
        cells = geometry.get("segments") or geometry.get("triangles")
        return Mesh(xyz, self.read_array(cells).astype(np.int64) if cells else None)

    def _read_grid(self, geometry: OmfObject) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """The origin, the axes, and the widths along each."""
        orientation, grid = geometry["orient"], geometry["grid"]
        if grid["type"] == "Regular":
            check_grid_size(np.array(grid["count"], dtype=float), array_count=1)
            widths = [np.full(count, float(size)) for size, count in zip(grid["size"], grid["count"], strict=True)]
        else:
            widths = [self.read_array(grid[axis]).astype(float) for axis in "uvw" if axis in grid]
        axes = omf.unit_axes(*map(orientation.get, "uvw"))
        return self._origin + orientation.get("origin", (0, 0, 0)), axes, widths

    def _read_sub_blocks(self, geometry: OmfObject, of_parents: Arrays, of_parts: Arrays) -> FileContent:
        """Sub-blocks take their parents' values too. A parent that is not split counts if it has values."""
        origin, axes, widths = self._read_grid(geometry)
        shape = np.array([len(along_axis) for along_axis in widths])
        description = geometry["subblocks"]
        indices, low, high = np.hsplit(self.read_array(description["subblocks"]), 3)
        divisions = np.array(description["count"], dtype=float) if description["type"] == "Regular" else 1.0
        low, high = low / divisions, high / divisions
        if not (low.min() > -_FRACTION_TOLERANCE and high.max() < 1 + _FRACTION_TOLERANCE):
            raise ValueError("a sub-block lies outside its parent")
        parents = np.ravel_multi_index(tuple(indices.astype(np.int64).T), tuple(shape), order="F")
        if np.bincount(np.unique(parents, return_inverse=True)[1], (high - low).prod(axis=1)).max() > 1.01:
            raise ValueError("its sub-blocks overlap")
        omf.check_lengths(of_parts, len(parents))
        omf.check_lengths(of_parents, shape.prod())
        whole = np.setdiff1d(np.arange(shape.prod() if of_parents else 0), parents)
        if len(whole):
            indices = np.vstack([indices, grid_indices(shape)[whole]])
        low = np.pad(low, ((0, len(whole)), (0, 0)))
        high = np.pad(high, ((0, len(whole)), (0, 0)), constant_values=1)

        part_rows = np.pad(np.arange(len(parents)), (0, len(whole)), constant_values=-1)
        arrays = {name: values[np.append(parents, whole)] for name, values in of_parents.items()}
        arrays |= {name: _with_blank(values)[part_rows] for name, values in of_parts.items()}
        return FileContent(omf.parts_of_blocks(origin, axes, widths, indices.astype(np.int64), low, high), arrays)


def _is_composite(element: OmfObject) -> bool:
    return element["geometry"]["type"] == "Composite"


def _with_parts(elements: list[OmfObject], depth: int = 0) -> Iterator[OmfObject]:
    """The elements, with each composite followed by those in it."""
    if depth > limits.MAX_NESTING:
        raise ValueError(f"its elements are nested over {limits.MAX_NESTING} deep")
    for element in elements:
        yield element
        if _is_composite(element):
            yield from _with_parts(element["geometry"].get("elements", []), depth + 1)


def _from_arrow(column: Any, arrow: Any) -> np.ndarray:
    """Numbers as float64, and anything else, such as dates, as text."""
    if arrow.types.is_float32(column.type):
        return as_typed(column.to_numpy())
    if (
        arrow.types.is_floating(column.type)
        or arrow.types.is_integer(column.type)
        or arrow.types.is_boolean(column.type)
    ):
        return column.cast(arrow.float64(), safe=False).to_numpy().copy()
    if arrow.types.is_timestamp(column.type):  # always in UTC, and a zone would need a database of them
        column = column.cast(arrow.timestamp(column.type.unit))
    return column.cast(arrow.large_string()).fill_null("").to_numpy()


def _with_blank(values: np.ndarray) -> np.ndarray:
    """The values and then a missing one, which the index -1 picks."""
    blank = np.full((1, *values.shape[1:]), "" if values.dtype == object else np.nan, dtype=values.dtype)
    return np.concatenate([values, blank])
