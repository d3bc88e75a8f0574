"""Reads the draft of OMF 2 that Python's omf package writes, by restating its index in the final version's terms."""

import json

import numpy as np

from orevista.core.exchange.omf2_reading import Omf2Project
from orevista.core.exchange.omf_project import OmfObject
from orevista.core.safeguards import limits
from orevista.core.tables.single_precision import as_typed

DRAFT_INDEX = "project.json"

_MESHES = {"pointset": "PointSet", "lineset": "LineSet", "surface": "Surface"}
_KINDS_OF_DATA = {"numeric": "Number", "vector": "Vector", "string": "Text"}


class DraftOmf2Project(Omf2Project):
    def read_index(self) -> OmfObject:
        text = self.member(DRAFT_INDEX)
        if len(text) > limits.MAX_INDEX_BYTES:
            raise ValueError(f"its index unpacks to over {limits.MAX_INDEX_BYTES:,} bytes")
        project = json.loads(text)
        return project | {"elements": [self._element(element) for element in project.get("elements", [])]}

    def read_array(self, array: OmfObject) -> np.ndarray:
        if "listed" in array:
            return np.asarray(array["listed"])
        content = self.member(array["array"])
        kind = array["data_type"].removesuffix("Array").lower()
        if kind in ("string", "datetime"):
            return np.array([str(text) for text in json.loads(content)], dtype=object)
        if kind == "boolean":
            values = np.unpackbits(np.frombuffer(content, np.uint8))[: np.prod(array["shape"])]
        else:
            values = np.frombuffer(content, np.dtype(kind).newbyteorder("<"))
        return (as_typed(values) if kind == "float32" else values.astype(float)).reshape(array["shape"])

    def _element(self, element: OmfObject) -> OmfObject:
        attributes = [self._attribute(attribute) for attribute in element.get("attributes", [])]
        return {"name": element.get("name"), "attributes": attributes, "geometry": self._geometry(element)}

    def _geometry(self, element: OmfObject) -> OmfObject:
        kind = element["schema"].rpartition(".")[2]
        if kind == "composite":
            return {"type": "Composite", "elements": [self._element(part) for part in element["elements"]]}
        if kind == "lineset" and not element.get("segments"):  # one line through all the points
            starts = np.arange(len(self.read_array(element["vertices"])) - 1)
            element = element | {"segments": {"listed": np.column_stack([starts, starts + 1])}}
        if kind in _MESHES:
            return element | {"type": _MESHES[kind]}
        orientation = {axis: element.get(f"axis_{axis}") for axis in "uvw"}
        orientation["origin"] = element.get("corner") or element.get("origin") or (0, 0, 0)
        tensors = {axis: {"listed": element[f"tensor_{axis}"]} for axis in "uvw" if f"tensor_{axis}" in element}
        geometry = {"orient": orientation, "grid": {"type": "Tensor", **tensors}}
        if kind == "surfacetensorgrid":
            return geometry | {"type": "GridSurface", "heights": element.get("offset_w")}
        if kind == "tensorgrid":
            return geometry | {"type": "BlockModel"}
        if kind == "regular" and (not element.get("cbc") or self.read_array(element["cbc"]).all()):
            grid = {"type": "Regular", "size": element["block_size"], "count": element["block_count"]}
            return geometry | {"type": "BlockModel", "grid": grid}
        return {"type": "sub-blocked or partly filled model in a draft of OMF 2"}

    def _attribute(self, attribute: OmfObject) -> OmfObject:
        kind = attribute["schema"].rpartition(".")[2]
        data = {"type": _KINDS_OF_DATA.get(kind, kind), "values": attribute["array"]}
        if kind == "category":
            categories = attribute["categories"]
            name_of = dict(zip(categories["indices"], map(str, categories["values"]), strict=True))
            names = [name_of.get(index, "") for index in self.read_array(attribute["array"]).tolist()]
            data = {"type": "Text", "values": {"listed": np.array(names, dtype=object)}}
        location = "Vertices" if attribute["location"] == "vertices" else "Primitives"
        return {"name": attribute.get("name"), "location": location, "data": data}
