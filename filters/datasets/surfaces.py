"""Any dataset's outer surface as triangles."""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from orevista.core.data.labels import as_labels
from orevista.core.exchange.dxf_reading import LAYER
from orevista.core.geometry.topography import triangulate_in_plan
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.locations import Locations, warn_if_rounded


def get_triangles(surface: Any, is_topography: bool = False) -> np.ndarray:
    """The corners (triangles, 3 corners, 3 coordinates) of the triangles of a dataset's visible outer surface.

    A topography may also be contours or points.
    """
    mesh = _triangulated(surface)
    if is_topography and surface.GetNumberOfPoints() and not mesh.GetNumberOfPolys():
        xyz = Locations(surface, on_cells=False).xyz
        warn_if_rounded(surface, "surface's points")
        return xyz[triangulate_in_plan(xyz, "The surface")]
    return _visible_faces(surface, mesh)[0]


def get_layers(surface: Any, default: str) -> tuple[np.ndarray, np.ndarray]:
    """The same corners, and each triangle's `layer`, or the default if the surface has no such array."""
    mesh = _triangulated(surface)
    corners, rows = _visible_faces(surface, mesh)
    cells = Locations(mesh, on_cells=True)
    return corners, as_labels(cells.values(LAYER))[rows] if LAYER in cells.names else np.full(len(rows), default)


def _triangulated(surface: Any) -> Any:
    surface_filter = vtkDataSetSurfaceFilter()
    surface_filter.SetInputData(surface)
    triangle_filter = vtkTriangleFilter()
    triangle_filter.SetInputConnection(surface_filter.GetOutputPort())
    triangle_filter.Update()
    return triangle_filter.GetOutput()


def _visible_faces(surface: Any, mesh: Any) -> tuple[np.ndarray, np.ndarray]:
    """Their corners, and their rows among the mesh's cells."""
    if not mesh.GetNumberOfPolys():
        raise InputError("The surface has no faces. Triangulate its points first, for example with Delaunay 2D.")
    xyz = vtk_to_numpy(mesh.GetPoints().GetData())
    corners = xyz[vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())].reshape(-1, 3, 3)
    first_face = mesh.GetNumberOfCells() - len(corners)  # faces come after any lines
    faces = np.flatnonzero(Locations(mesh, on_cells=True).visible[first_face:])
    corners = corners[faces]
    if not len(corners):
        raise InputError("Every face of the surface is hidden. Check its mask.")
    if not np.isfinite(corners).all():
        raise InputError("The surface has points whose coordinates are NaN. Remove the faces that use them.")
    warn_if_rounded(surface, "surface's points")
    return corners.astype(float), first_face + faces
