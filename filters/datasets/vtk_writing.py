"""Writes datasets in VTK's XML formats, which keep rotation, precision and history."""

import errno
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter, vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

from orevista.core.safeguards.errors import InputError
from orevista.core.storage.files import atomic_write
from orevista.core.storage.zarr_store import BLOCKS_FILES, Store
from orevista.filters.datasets import history, store_links
from orevista.filters.datasets.arrays import add_arrays, array_names
from orevista.filters.datasets.history import copy_of
from orevista.filters.datasets.locations import Locations, explicit_grid
from orevista.filters.datasets.voxels import without_rotated_voxels

# For each extension, the class of dataset that it holds, and its writer.
_FORMATS = {
    ".vti": ("vtkImageData", vtkXMLImageDataWriter),
    ".vtp": ("vtkPolyData", vtkXMLPolyDataWriter),
    ".vtu": ("vtkUnstructuredGrid", vtkXMLUnstructuredGridWriter),
}
_ATTRIBUTE_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"}  # what XML attributes need besides &, < and >


def save_dataset(data: Any, stem: Path) -> str:
    """Write a dataset under the extension that suits it, and return the file's name."""
    suitable = (extension for extension, (class_name, _) in _FORMATS.items() if data.IsA(class_name))
    path = stem.with_suffix(next(suitable, ".vtu"))
    save_as(data, path)
    return path.name


def finish_store(store: Store, realizations: int, data: Any) -> None:
    """Write into a store the blocks that link to it, which `read_blocks` opens, and mark it as finished."""
    if realizations < store.finished_count:  # keep the file that links to all the stored realizations
        if not store.about["finished"]:
            store.finish(store.about["history"])
        return
    data = copy_of(data)
    store_links.point_to(data, store, portable=True)
    if store.tile and data.IsA("vtkImageData"):  # the rows follow from the tiles, and would be most of the file
        data.GetCellData().RemoveArray(store_links.rows_array_of(store))
    own_file, other_file = BLOCKS_FILES if data.IsA("vtkImageData") else BLOCKS_FILES[::-1]
    with store.writing(own_file) as draft:
        _write_xml(_ready_to_write(data, draft, None), draft)
    store.discard(other_file)
    store.finish(history.text(data))


def save_as(data: Any, path: Path, names: Sequence[str] | None = None) -> None:
    """Write the file whole or not at all, with all the arrays or the named ones."""
    data = _ready_to_write(data, path, names)
    with atomic_write(path) as draft:
        _write_xml(data, draft)


def _ready_to_write(data: Any, path: Path, names: Sequence[str] | None) -> Any:
    """A shallow copy in the class that the path's format holds."""
    class_name, _ = _FORMATS[path.suffix.lower()]
    if not data.IsA(class_name) and class_name != "vtkUnstructuredGrid":
        raise InputError(f"{path.name} can hold only {class_name}, and this is {data.GetClassName()}. Write .vtu.")
    data = copy_of(data)
    if names:
        _keep_only(Locations.of(data), names)
    if not data.IsA(class_name):
        data = _as_unstructured_grid(data)
    if class_name == "vtkUnstructuredGrid":
        data = without_rotated_voxels(data)
    return data if _vtk_escapes_names() else _with_escaped_names(data)


def _write_xml(data: Any, path: Path) -> None:
    _, writer_class = _FORMATS[path.suffix.lower()]
    writer = writer_class()
    writer.SetInputData(data)
    writer.SetDataModeToBinary()
    writer.SetHeaderTypeToUInt64()  # an array of realizations may exceed 4 GB
    writer.SetCompressionLevel(1)
    writer.SetFileName(str(path))
    if not writer.Write() or writer.GetErrorCode():
        raise OSError(errno.ENOSPC, "VTK could not write all of it")


def _keep_only(locations: Locations, names: Sequence[str]) -> None:
    """Remove all but the named arrays, and read into memory those of them that are in a store."""
    for name in names:
        locations.require(name, "data")
    in_store = set(names) & store_links.read(locations.data).keys()
    add_arrays(locations.arrays, {name: locations.values(name)[:] for name in in_store})
    for name in set(array_names(locations.arrays)) - set(names):
        locations.arrays.RemoveArray(name)


def _as_unstructured_grid(data: Any) -> Any:
    """Any dataset as a vtkUnstructuredGrid that shares its arrays."""
    grid = explicit_grid(data)
    grid.GetPointData().ShallowCopy(data.GetPointData())
    grid.GetCellData().ShallowCopy(data.GetCellData())
    grid.GetFieldData().ShallowCopy(data.GetFieldData())
    return grid


@cache
def _vtk_escapes_names() -> bool:
    """Whether this VTK escapes array names. Up to 9.7 at least it writes "Cu<2mm" as it is, and cannot read it back."""
    data = vtkPolyData()
    add_arrays(data.GetFieldData(), {"&": np.zeros(1)})
    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(data)
    writer.SetDataModeToAscii()
    writer.WriteToOutputStringOn()
    writer.Write()
    return "&amp;" in writer.GetOutputString()


def _with_escaped_names(data: Any) -> Any:
    """A shallow copy whose array names are escaped for XML."""
    copy = copy_of(data)
    for arrays in (copy.GetPointData(), copy.GetCellData(), copy.GetFieldData()):
        # The longest first, so that no escaped name replaces an array that is still to be renamed.
        for name in sorted(array_names(arrays), key=len, reverse=True):
            escaped = escape(name, _ATTRIBUTE_ESCAPES)
            if escaped != name:
                renamed = _renamed(arrays.GetAbstractArray(name), escaped)
                arrays.RemoveArray(name)
                arrays.AddArray(renamed)
    return copy


def _renamed(array: Any, name: str) -> Any:
    """A copy of a VTK array under another name, since the array itself is shared with the user's dataset."""
    copy = array.NewInstance()
    if isinstance(array, vtkDataArray):
        copy.ShallowCopy(array)
    else:
        copy.DeepCopy(array)
    copy.SetName(name)
    return copy
