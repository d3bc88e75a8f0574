"""Between datasets and what files hold."""

from collections.abc import Sequence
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
from orevista.filters.datasets.blocks import dataset_of, dataset_of_boxes, get_blocks, get_boxes, image_of
from orevista.filters.datasets.locations import Locations, explicit_grid


def to_dataset(content: FileContent) -> Any:
    """A whole grid is an image, in the grid's order. Other blocks keep the file's."""
    places, arrays = content.places, content.arrays
    if isinstance(places, Mesh):
        data = (
            polydata(places.xyz, 1)
            if places.cells is None
            else polydata(places.xyz, places.cells.shape[1], places.cells)
        )
        add_arrays(data.GetPointData(), arrays if places.cells is None else places.point_arrays)
        arrays = {} if places.cells is None else arrays
    elif isinstance(places, Boxes):
        data = dataset_of_boxes(places)
    elif len(places) == np.prod(np.ptp(places.indices, axis=0) + 1, dtype=float):
        data, order = image_of((box := BoundingGrid.around(places)).lattice, box.shape.tolist()), np.argsort(box.cells)
        arrays = {name: values[order] for name, values in arrays.items()}
    else:
        data = dataset_of(places)
    add_arrays(data.GetCellData(), arrays)
    if content.history.startswith('{"format": "orevista.history"'):
        history.write(data, history.parse(content.history))
    return data


def to_content(data: Any, names: Sequence[str] | None) -> FileContent:
    """Of the places that no mask hides, with all their arrays or the named ones."""
    places = Locations.of(data)
    if not places.visible.any():
        raise InputError("There is nothing to write. Check any threshold before this step.")
    for name in names or ():
        places.require(name, "data")
    rows = slice(None) if places.visible.all() else np.flatnonzero(places.visible)
    arrays = {name: places.values(name, rows) for name in names or places.names}
    others = Locations(data, on_cells=False) if places.on_cells and not names else None
    on_points = {name: get_array(others.arrays, name) for name in others.names} if others else {}
    shape = _shape(data, places, rows, on_points)
    if on_points and not (isinstance(shape, Mesh) and shape.cells is not None):
        warn(f"Left out {listing(on_points)}, which are point data of cells.")
    return FileContent(shape, arrays, history.text(data))


def _shape(data: Any, places: Locations, rows: Any, on_points: dict[str, np.ndarray]) -> Blocks | Boxes | Mesh:
    if places.on_cells:
        with suppress(InputError):
            return get_blocks(data).take(rows)
        with suppress(InputError):
            boxes = get_boxes(data)
            return Boxes(boxes.centres[rows], boxes.edges[rows], boxes.rounding)
        if (corners := (grid := explicit_grid(data)).GetCells().IsHomogeneous()) in (2, 3):
            cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, corners)
            return Mesh(Locations(data, on_cells=False).xyz, cells[rows], on_points)
        warn("The cells are not boxes, lines or triangles, so only their centres are written.")
    return Mesh(places.xyz[rows])
