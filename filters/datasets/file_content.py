"""Between VTK datasets and the `FileContent` that the core's readers and writers exchange."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.exchange.grids import BoundingGrid
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks
from orevista.core.safeguards.errors import InputError, listing, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import add_arrays, get_array, polydata
from orevista.filters.datasets.blocks import boxes_to_dataset, dataset_of, get_blocks, get_boxes, image_of
from orevista.filters.datasets.locations import Locations, explicit_grid

_HISTORY_START = '{"format": "orevista.history"'  # other programs keep their own text in the same fields


def to_dataset(content: FileContent) -> Any:
    """A file's content as a dataset. A full grid becomes an image, in its order; other blocks keep the file's."""
    geometry = content.geometry
    if isinstance(geometry, Mesh):
        data = _mesh_to_dataset(geometry, content.arrays)
    elif isinstance(geometry, Blocks) and _is_full_grid(geometry):
        grid = BoundingGrid.around(geometry)
        data = image_of(grid.lattice, grid.shape.tolist())
        order = np.argsort(grid.cells)
        add_arrays(data.GetCellData(), {name: values[order] for name, values in content.arrays.items()})
    else:
        data = boxes_to_dataset(geometry) if isinstance(geometry, Boxes) else dataset_of(geometry)
        add_arrays(data.GetCellData(), content.arrays)
    if content.history.startswith(_HISTORY_START):
        history.write(data, history.parse(content.history))
    return data


def to_content(data: Any, names: Sequence[str] | None) -> FileContent:
    """The visible cells or points of a dataset, with all their arrays or the named ones, ready to write."""
    locations = Locations.of(data)
    visible = locations.visible
    if not visible.any():
        raise InputError("There is nothing to write. Check any threshold before this step.")
    for name in names or ():
        locations.require(name, "data")
    rows = slice(None) if visible.all() else np.flatnonzero(visible)
    arrays = {name: locations.values(name, rows) for name in names or locations.names}

    point_arrays = {}
    if locations.on_cells and not names:
        points = Locations(data, on_cells=False)
        point_arrays = {name: get_array(points.arrays, name) for name in points.names}
    geometry = _geometry(locations, rows, point_arrays)
    keeps_point_arrays = isinstance(geometry, Mesh) and geometry.cells is not None
    if point_arrays and not keeps_point_arrays:
        warn(f"Left out {listing(point_arrays)}, which are point data of cells.")
    return FileContent(geometry, arrays, history.text(data))


def _is_full_grid(blocks: Blocks) -> bool:
    """Whether the blocks fill their bounding grid."""
    return len(blocks) == np.prod(np.ptp(blocks.indices, axis=0) + 1, dtype=float)


def _mesh_to_dataset(mesh: Mesh, arrays: Mapping[str, np.ndarray]) -> Any:
    """A vtkPolyData with `arrays` on the mesh's cells, or on its points if it has no cells."""
    if mesh.cells is None:
        data = polydata(mesh.xyz, points_per_cell=1)
        add_arrays(data.GetPointData(), arrays)
    else:
        data = polydata(mesh.xyz, mesh.cells.shape[1], mesh.cells)
        add_arrays(data.GetPointData(), mesh.point_arrays)
        add_arrays(data.GetCellData(), arrays)
    return data


def _geometry(locations: Locations, rows: Any, point_arrays: dict[str, np.ndarray]) -> Blocks | Boxes | Mesh:
    """These rows in the first form that fits them: equal blocks, boxes, lines or triangles, or bare points."""
    data = locations.data
    if locations.on_cells:
        with suppress(InputError):
            return get_blocks(data).take(rows)
        with suppress(InputError):
            boxes = get_boxes(data)
            return Boxes(boxes.centres[rows], boxes.edges[rows], boxes.rounding)
        grid = explicit_grid(data)
        points_per_cell = grid.GetCells().IsHomogeneous()  # negative if the cells differ
        if points_per_cell in (2, 3):
            cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, points_per_cell)
            return Mesh(Locations(data, on_cells=False).xyz, cells[rows], point_arrays)
        warn("The cells are not boxes, lines or triangles, so only their centres are written.")
    return Mesh(locations.xyz[rows])
