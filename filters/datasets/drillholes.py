"""Line cells as drill holes."""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from orevista.core.data.labels import as_labels
from orevista.core.drillholes.database import DrillHoles
from orevista.core.drillholes.intervals import KEYS, Intervals
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import add_arrays, get_array, get_numbers, polydata
from orevista.filters.datasets.locations import Locations, cell_dimension, explicit_grid, warn_if_rounded

COLLARS = "orevista_collars"
"""The field array of the coordinates of all the collars."""

_ROUNDING = 0.5  # of UTM coordinates in float32


def are_drillholes(locations: Locations) -> bool:
    return locations.on_cells and cell_dimension(locations.data) == 1 and set(KEYS) <= set(locations.names)


def get_drillholes(cells: Locations) -> DrillHoles:
    """The visible line cells of a dataset, as intervals with the coordinates of their two ends."""
    if cells.data.IsA("vtkPolyData") and cells.data.GetNumberOfLines() == len(cells):
        grid = cells.data
        lines = grid.GetLines()
    else:  # after Threshold, for one, the lines are cells of an unstructured grid
        grid = explicit_grid(cells.data)
        lines = grid.GetCells()
    if not grid.GetNumberOfCells() or not set(KEYS) <= set(cells.names) or lines.IsHomogeneous() != 2:
        raise InputError(
            "These are not drill holes: line cells with the arrays hole, from and to. "
            "Read them with read_drillholes, and check any threshold before this step."
        )
    warn_if_rounded(cells.data, "holes")

    xyz = vtk_to_numpy(grid.GetPoints().GetData())
    connectivity = vtk_to_numpy(lines.GetConnectivityArray())
    ends = xyz.astype(float, copy=False).take(connectivity, axis=0).reshape(-1, 2, 3)
    columns = {name: get_array(cells.arrays, name) for name in cells.names if name not in KEYS}
    intervals = Intervals(
        as_labels(get_array(cells.arrays, "hole")),
        get_numbers(cells.arrays, "from"),
        get_numbers(cells.arrays, "to"),
        {name: values for name, values in columns.items() if values.ndim == 1},
    )
    return DrillHoles(intervals, ends).take(cells.visible)


def line_cells(holes: DrillHoles) -> Any:
    """A line for each interval, with its columns."""
    lines = polydata(holes.ends.reshape(-1, 3), points_per_cell=2)
    add_arrays(lines.GetCellData(), holes.intervals.arrays())
    return lines


def get_collars(cells: Locations) -> np.ndarray:
    """The collars (n, 3) as they were read, or else each hole's first interval carried back to a depth of 0."""
    holes = get_drillholes(cells)
    field_data = cells.data.GetFieldData()
    reading = history.last(cells.data, "ReadDrillholes")
    # Field data would not have moved with holes that were shifted or turned since.
    if reading and field_data.HasArray(COLLARS) and _lies_within(holes.ends, reading["found"]["bounds"]):
        return get_array(field_data, COLLARS).reshape(-1, 3)
    intervals = holes.intervals
    order = intervals.downhole_order()
    firsts = order[np.unique(intervals.holes[order], return_index=True)[1]]
    tops, bottoms = holes.ends[firsts].swapaxes(0, 1)
    return tops - (bottoms - tops) * (intervals.tops / intervals.lengths)[firsts, None]


def _lies_within(ends: np.ndarray, bounds: list[float]) -> bool:
    low, high = np.reshape(bounds, (3, 2)).T
    return bool(((ends >= low - _ROUNDING) & (ends <= high + _ROUNDING)).all())
