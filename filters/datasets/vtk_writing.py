"""Writes datasets in VTK's XML formats, which keep rotation, precision and history."""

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
from orevista.core.storage.zarr_store import Store
from orevista.filters.datasets import history, store_links
from orevista.filters.datasets.arrays import add_arrays, array_names
from orevista.filters.datasets.history import copy_of
from orevista.filters.datasets.locations import Locations, explicit_grid

STORED_BLOCKS = "blocks"

_WRITERS = {
    ".vti": ("vtkImageData", vtkXMLImageDataWriter),
    ".vtp": ("vtkPolyData", vtkXMLPolyDataWriter),
    ".vtu": ("vtkUnstructuredGrid", vtkXMLUnstructuredGridWriter),
}


def save_dataset(data: Any, stem: Path) -> str:
    """With the ending that suits the dataset. Returns the file's name."""
    ending = next((ending for ending, (kind, _) in _WRITERS.items() if data.IsA(kind)), ".vtu")
    save_as(data, path := stem.with_suffix(ending))
    return path.name


def finish_store(store: Store, data: Any) -> None:
    """With the blocks that refer to it, which is what `read_blocks` opens."""
    store_links.relocate(data := copy_of(data), store.path, portable=True)
    save_dataset(data, store.path / STORED_BLOCKS)
    store.finish(history.text(data))


def save_as(data: Any, path: Path, names: Sequence[str] | None = None) -> None:
    """Write the file whole or not at all, with all the arrays or the named ones."""
    kind, writer_class = _WRITERS[path.suffix.lower()]
    if not data.IsA(kind) and kind != "vtkUnstructuredGrid":
        raise InputError(f"{path.name} can hold only {kind}, and this is {data.GetClassName()}. Write .vtu.")
    places, writer = Locations.of(data := copy_of(data)), writer_class()
    for name in names or ():
        places.require(name, "data")
    if names:
        add_arrays(places.arrays, {name: places.values(name)[:] for name in set(names) & store_links.read(data).keys()})
        for name in set(array_names(places.arrays)) - set(names):
            places.arrays.RemoveArray(name)
    if not data.IsA(kind):
        grid = explicit_grid(data)
        for part in ("GetPointData", "GetCellData", "GetFieldData"):
            getattr(grid, part)().ShallowCopy(getattr(data, part)())
        data = grid
    with atomic_write(path) as draft:
        writer.SetInputData(data if _vtk_escapes_names() else _with_escaped_names(data))
        writer.SetFileName(str(draft))
        writer.SetDataModeToBinary()
        writer.SetHeaderTypeToUInt64()
        writer.SetCompressionLevel(1)
        if not writer.Write() or writer.GetErrorCode():
            raise OSError("VTK could not write all of it")


@cache
def _vtk_escapes_names() -> bool:
    """VTK up to 9.7 at least writes a name such as "Cu<2mm" as it is, and then cannot read the file."""
    data, writer = vtkPolyData(), vtkXMLPolyDataWriter()
    add_arrays(data.GetFieldData(), {"&": np.zeros(1)})
    writer.SetInputData(data)
    writer.SetDataModeToAscii()
    writer.WriteToOutputStringOn()
    writer.Write()
    return "&amp;" in writer.GetOutputString()


def _with_escaped_names(data: Any) -> Any:
    copy = copy_of(data)
    for arrays in (copy.GetPointData(), copy.GetCellData(), copy.GetFieldData()):
        # The longest first, so that no escaped name replaces an array that is still to be renamed.
        for name in sorted(array_names(arrays), key=len, reverse=True):
            if (escaped := escape(name, {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})) != name:
                original = arrays.GetAbstractArray(name)
                renamed = original.NewInstance()
                (renamed.ShallowCopy if isinstance(original, vtkDataArray) else renamed.DeepCopy)(original)
                renamed.SetName(escaped)
                arrays.RemoveArray(name)
                arrays.AddArray(renamed)
    return copy
