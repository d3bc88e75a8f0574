"""Any dataset's outer surface as triangles."""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.locations import Locations, warn_if_rounded


def get_triangles(surface: Any) -> np.ndarray:
    """The corners (triangles, 3 corners, 3 coordinates) of the triangles of a dataset's visible outer surface."""
    surface_filter = vtkDataSetSurfaceFilter()
    surface_filter.SetInputData(surface)
    triangle_filter = vtkTriangleFilter()
    triangle_filter.SetInputConnection(surface_filter.GetOutputPort())
    triangle_filter.Update()
    mesh = triangle_filter.GetOutput()
    if not mesh.GetNumberOfPolys():
        raise InputError("The surface has no faces. Triangulate its points first, for example with Delaunay 2D.")
    xyz = vtk_to_numpy(mesh.GetPoints().GetData())
    corners = xyz[vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())].reshape(-1, 3, 3)
    corners = corners[Locations(mesh, on_cells=True).visible[-len(corners) :]]  # faces come after any lines
    if not len(corners):
        raise InputError("Every face of the surface is hidden. Check its mask.")
    if not np.isfinite(corners).all():
        raise InputError("The surface has points whose coordinates are NaN. Remove the faces that use them.")
    warn_if_rounded(surface, "surface's points")
    return corners.astype(float)
