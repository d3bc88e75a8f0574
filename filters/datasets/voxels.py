"""VTK takes voxels and pixels to lie along the axes, but those that are cut from a rotated image do not."""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import VTK_HEXAHEDRON, VTK_PIXEL, VTK_QUAD, VTK_VOXEL

from orevista.filters.datasets.arrays import cell_array
from orevista.filters.datasets.history import copy_of

CORNER_ORDER = {
    VTK_VOXEL: (0, 1, 2, 3, 4, 5, 6, 7),
    VTK_HEXAHEDRON: (0, 1, 3, 2, 4, 5, 7, 6),
    VTK_PIXEL: (0, 1, 2, 3),
    VTK_QUAD: (0, 1, 3, 2),
}
"""For each type of cell, the permutation between VTK's order of the corners and that in which x runs fastest."""

_ROTATABLE_TYPE = {VTK_VOXEL: VTK_HEXAHEDRON, VTK_PIXEL: VTK_QUAD}


def without_rotated_voxels(grid: Any) -> Any:
    """An unstructured grid of rotated voxels or pixels as hexahedra or quads, and any other as it is.

    VTK's own filters would give those cells wrong volumes, and would not find the points within them.
    """
    if not grid.GetNumberOfCells() or not grid.IsHomogeneous():
        return grid
    cell_type = _ROTATABLE_TYPE.get(grid.GetCellType(0))
    if cell_type is None:
        return grid
    order = CORNER_ORDER[cell_type]
    corner_ids = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, len(order))
    corners = vtk_to_numpy(grid.GetPoints().GetData())[corner_ids[0]]
    x_and_y_edges = corners[1:3] - corners[0]
    if np.array_equal(x_and_y_edges != 0, np.eye(2, 3)):
        return grid
    converted = copy_of(grid)
    converted.SetCells(cell_type, cell_array(corner_ids[:, order].ravel(), len(order)))
    return converted
