"""Any dataset's skin as triangles."""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from orevista.core.safeguards.errors import InputError


def get_triangles(surface: Any) -> np.ndarray:
    """(triangles, 3 corners, 3)."""
    skin, triangles = vtkDataSetSurfaceFilter(), vtkTriangleFilter()
    skin.SetInputData(surface)
    triangles.SetInputConnection(skin.GetOutputPort())
    triangles.Update()
    mesh = triangles.GetOutput()
    if not mesh.GetNumberOfPolys():
        raise InputError("The surface has no faces. Triangulate its points first, for example with Delaunay 2D.")
    corners = vtk_to_numpy(mesh.GetPoints().GetData())[vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())]
    if not np.isfinite(corners).all():
        raise InputError("The surface has points whose coordinates are NaN. Remove the faces that use them.")
    return corners.astype(float).reshape(-1, 3, 3)
