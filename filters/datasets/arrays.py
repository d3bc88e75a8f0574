"""Arrays of numbers and text, and tables of them, between VTK and NumPy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import VTK_BIT, vtkDataArray, vtkIdList, vtkPoints, vtkStringArray, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData, vtkTable

from orevista.core.data.labels import as_labels
from orevista.core.safeguards.errors import InputError


def array_names(arrays: Any) -> list[str]:
    """The names in point, cell, row or field data, without VTK's own."""
    names = (arrays.GetAbstractArray(n).GetName() for n in range(arrays.GetNumberOfArrays()))
    return [name for name in names if name and not name.startswith("vtk")]


def get_array(arrays: Any, name: str) -> np.ndarray:
    """Numbers as a view, which must not be written to, or text as an array of objects."""
    if (array := arrays.GetAbstractArray(name)) is None:
        raise InputError(f"{name!r} is not in memory. If it is in a store, take one of its realizations first.")
    if array.GetDataType() == VTK_BIT:
        bits, array = array, vtkUnsignedCharArray()
        array.DeepCopy(bits)
    if isinstance(array, vtkDataArray):
        return vtk_to_numpy(array)
    value = array.GetValue if isinstance(array, vtkStringArray) else lambda n: array.GetVariantValue(n).ToString()
    count = array.GetNumberOfValues()
    codes, distinct = pd.factorize(np.fromiter(map(value, range(count)), dtype=object, count=count))
    return np.array([t.decode("cp1252", "replace") if isinstance(t, bytes) else t for t in distinct], dtype=object)[
        codes
    ]


def get_column(arrays: Any, name: str) -> np.ndarray:
    """An array that has one value for each point or cell."""
    values = get_array(arrays, name)
    if values.ndim > 1:
        raise InputError(f"{name!r} has {values.shape[1]} components, where one is needed. Choose another array.")
    return values


def get_numbers(arrays: Any, name: str) -> np.ndarray:
    """A column of numbers, as float64."""
    values = get_column(arrays, name)
    if values.dtype == object:
        words = (text for text in values if text and np.isnan(pd.to_numeric(text, errors="coerce")))
        example = next(words, values[0] if len(values) else "")
        raise InputError(
            f"{name!r} holds text, such as {example!r}, where numbers are needed. Mend it, or read it with missing=."
        )
    return values.astype(float)


def get_domains(arrays: Any, name: str) -> np.ndarray:
    """A column of codes or names, as labels."""
    values = get_column(arrays, name)
    distinct = np.unique(values[np.isfinite(values)]) if values.dtype.kind == "f" else np.zeros(0)
    if len(fractions := distinct[distinct % 1 != 0]) > 20:
        raise InputError(
            f"{name!r} holds many fractions, such as {fractions[0]:g}, where domain codes are needed. "
            "Choose another array. If compositing averaged its codes, composite with domain=."
        )
    # By way of text, a code such as 1.1 is the same in float32 as in float64.
    return as_labels(values.astype(str).astype(float) if values.dtype == np.float32 else values)


def add_arrays(arrays: Any, columns: Mapping[str, np.ndarray]) -> None:
    """Add or replace arrays. VTK keeps the numbers in place, without a copy."""
    for name, values in columns.items():
        if values.dtype.kind in "OU":
            array = _strings(values)
        else:
            array = numpy_to_vtk(np.ascontiguousarray(values.astype(np.int8) if values.dtype == bool else values))
        array.SetName(_storable(name).replace("\0", ""))
        arrays.AddArray(array)


def _strings(values: np.ndarray) -> Any:
    """Python sets each different text once, and VTK copies it to its places."""
    codes, distinct = pd.factorize(values.ravel(), use_na_sentinel=False)
    words, array, places = vtkStringArray(), vtkStringArray(), vtkIdList()
    for word in distinct.tolist():
        words.InsertNextValue(_storable(word))
    if len(codes):
        _cells(codes, len(codes)).GetCellAtId(0, places)  # the one quick way to fill a list
    array.SetNumberOfValues(len(codes))
    words.GetTuples(places, array)
    return array


def _cells(ids: np.ndarray, points_per_cell: int) -> Any:
    cells, offsets = vtkCellArray(), np.arange(0, len(ids) + 1, points_per_cell)
    cells.SetData(*(numpy_to_vtkIdTypeArray(part.astype(np.int64, copy=False), deep=True) for part in (offsets, ids)))
    return cells


def _storable(value: object) -> str:
    """VTK takes no half of a surrogate pair."""
    return text if (text := str(value)).isascii() else text.encode(errors="replace").decode()


def polydata(xyz: np.ndarray, points_per_cell: int, ids: np.ndarray | None = None) -> Any:
    """Vertices, lines or faces, of the points in their order or by their `ids`."""
    points, data = vtkPoints(), vtkPolyData()
    points.SetData(numpy_to_vtk(np.ascontiguousarray(xyz, dtype=float)))
    cells = _cells(np.arange(len(xyz)) if ids is None else ids.ravel(), points_per_cell)
    data.SetPoints(points)
    {1: data.SetVerts, 2: data.SetLines}.get(points_per_cell, data.SetPolys)(cells)
    return data


def to_table(frame: pd.DataFrame) -> Any:
    """A vtkTable."""
    table = vtkTable()
    add_arrays(table.GetRowData(), {name: column.to_numpy(copy=True) for name, column in frame.items()})
    return table


def to_frame(table: Any) -> pd.DataFrame:
    """The inverse of `to_table`. VTK has no type for yes and no, so int8 stands for that."""
    rows = table.GetRowData()
    columns = {name: get_array(rows, name) for name in map(rows.GetArrayName, range(rows.GetNumberOfArrays()))}
    return pd.DataFrame({name: own.astype(bool) if own.dtype == np.int8 else own for name, own in columns.items()})
