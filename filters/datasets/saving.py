"""Writes datasets in VTK's XML formats, which keep rotation, precision and history."""

from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter, vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

from orevista.core.files import replacing
from orevista.filters.datasets.arrays import add_arrays, array_names
from orevista.filters.datasets.history import copy_of

_WRITERS = {
    "vtkImageData": vtkXMLImageDataWriter,
    "vtkPolyData": vtkXMLPolyDataWriter,
    "vtkUnstructuredGrid": vtkXMLUnstructuredGridWriter,
}


def save_dataset(data: Any, stem: Path) -> str:
    """Write the file whole or not at all, with the ending that suits the dataset. Returns its name."""
    if not any(data.IsA(kind) for kind in _WRITERS):
        append = vtkAppendFilter()
        append.SetInputData(data)
        append.SetOutputPointsPrecision(append.DOUBLE_PRECISION)
        append.Update()
        append.GetOutput().GetFieldData().ShallowCopy(data.GetFieldData())
        data = append.GetOutput()
    writer = next(writer for kind, writer in _WRITERS.items() if data.IsA(kind))()
    path = stem.with_suffix(f".{writer.GetDefaultFileExtension()}")
    with replacing(path) as draft:
        writer.SetInputData(data if _vtk_escapes_names() else _with_escaped_names(data))
        writer.SetFileName(str(draft))
        writer.SetDataModeToBinary()
        writer.SetHeaderTypeToUInt64()
        writer.SetCompressionLevel(1)
        if not writer.Write() or writer.GetErrorCode():
            raise OSError("VTK could not write all of it")
    return path.name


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
