"""Simulated points, which are kept in the field data of their blocks."""

from typing import Any

import numpy as np

from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.arrays import add_arrays, array_names, get_array, polydata

_PREFIX = "orevista_points:"
_XYZ = "xyz"


def replace_kept_points(data: Any, xyz: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    """Drop any points that the blocks carry, and attach these, if there are any."""
    arrays = data.GetFieldData()
    for name in _column_names(data):
        arrays.RemoveArray(_PREFIX + name)
    if len(xyz):
        columns = columns | {_XYZ: xyz}
        add_arrays(arrays, {_PREFIX + name: values for name, values in columns.items()})


def has_kept_points(data: Any) -> bool:
    """Whether the blocks carry simulated points."""
    return _XYZ in _column_names(data)


def get_kept_points(data: Any) -> Any:
    """The points that the blocks carry, as vtkPolyData with their realizations."""
    if not has_kept_points(data):
        raise InputError("The blocks carry no simulated points. Simulate with keep_points=1000, for example.")
    columns = {name: get_array(data.GetFieldData(), _PREFIX + name).copy() for name in _column_names(data)}
    points = polydata(columns.pop(_XYZ), points_per_cell=1)
    add_arrays(points.GetPointData(), columns)
    return points


def _column_names(data: Any) -> list[str]:
    """The names of the kept points' arrays, without their prefix."""
    return [name.removeprefix(_PREFIX) for name in array_names(data.GetFieldData()) if name.startswith(_PREFIX)]
