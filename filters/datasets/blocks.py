"""Between VTK grids whose cells are boxes and the core's `Blocks` and `Boxes`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    VTK_HEXAHEDRON,
    VTK_PIXEL,
    VTK_QUAD,
    VTK_VOXEL,
    vtkImageData,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.exchange.grids import check_grid_shape
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Grid, Lattice, grid_indices
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import cell_array, get_numbers
from orevista.filters.datasets.locations import (
    Locations,
    cell_dimension,
    coordinate_rounding,
    explicit_grid,
    warn_if_rounded,
)
from orevista.filters.datasets.voxels import CORNER_ORDER

_ORTHOGONALITY_TOLERANCE = 1e-5  # an image's direction matrix may have been written with six digits
_MAX_FILL = 1.01  # allows for rounding


def image_of(lattice: Lattice, shape: Sequence[int]) -> Any:
    """A vtkImageData of `shape` blocks from the lattice's corner."""
    flat = lattice.size == 0
    image = vtkImageData()
    image.SetDimensions(*np.where(flat, 1, np.add(shape, 1)).tolist())
    image.SetOrigin(*lattice.corner)
    image.SetSpacing(*np.where(flat, 1, lattice.size))
    image.SetDirectionMatrix(lattice.axes.T.ravel().tolist())
    return image


def dataset_of(blocks: Blocks) -> Any:
    """A vtkUnstructuredGrid of blocks, in which neighbours share their corners."""
    lattice = blocks.lattice
    has_size = lattice.size > 0
    cell_type = VTK_HEXAHEDRON if has_size.all() else VTK_QUAD
    # Number the nodes of the blocks' bounding grid with x running fastest, and keep those that are corners.
    min_index = blocks.indices.min(axis=0)
    node_counts = np.ptp(blocks.indices, axis=0) + 2
    strides = np.cumprod([1, *node_counts[:2]])
    corner_offsets = (grid_indices(1 + has_size) @ strides)[list(CORNER_ORDER[cell_type])]
    first_corners = (blocks.indices - min_index) @ strides
    nodes, connectivity = np.unique((first_corners[:, None] + corner_offsets).ravel(), return_inverse=True)
    node_indices = nodes[:, None] // strides % node_counts + min_index
    xyz = lattice.to_world(node_indices * lattice.size)
    return _unstructured_grid(xyz, connectivity, cell_type)


def boxes_to_dataset(boxes: Boxes) -> Any:
    """A vtkUnstructuredGrid of boxes of any size, each with corners of its own."""
    dimensions = boxes.edges.shape[1]
    cell_type = VTK_HEXAHEDRON if dimensions == 3 else VTK_QUAD
    unit_corners = grid_indices((2, 2, dimensions - 1))[list(CORNER_ORDER[cell_type]), :dimensions] - 0.5
    xyz = (boxes.centres[:, None] + unit_corners @ boxes.edges).reshape(-1, 3)
    return _unstructured_grid(xyz, np.arange(len(xyz)), cell_type)


def get_blocks(data: Any) -> Blocks:
    """The cells as equal blocks on one lattice, in the dataset's order."""
    if isinstance(data, vtkImageData) and data.GetNumberOfCells():
        return _image_blocks(data)
    boxes = get_boxes(data)
    # Threshold may round the points to float32, but the history still knows the grid that they came from.
    lattice = _recorded_lattice(data)
    if lattice is not None and not len(boxes.rows_off_lattice(lattice)):
        return boxes.as_blocks(lattice)
    warn_if_rounded(data, "blocks")
    return boxes.as_blocks(boxes.find_lattice())


def get_boxes(data: Any) -> Boxes:
    """The cells as boxes, which may differ in size but must be all solid or all flat."""
    if not data.GetNumberOfCells():
        raise InputError(
            "The blocks have no cells. Make them with block_grid, and check any threshold before this step."
        )
    grid = explicit_grid(data)
    cell_types = _cell_types(grid)
    is_box = np.isin(cell_types, list(CORNER_ORDER))
    is_solid = (cell_types == VTK_VOXEL) | (cell_types == VTK_HEXAHEDRON)
    invalid = np.flatnonzero(~is_box | (is_solid != is_solid[0]))
    if len(invalid):
        class_name = grid.GetCell(invalid[0]).GetClassName()
        raise InputError(
            f"The blocks' cell {invalid[0]} is a {class_name} ({counted(len(invalid), 'such cell')}). "
            "Blocks must all be boxes: make them with block_grid, and use Threshold in place of Clip."
        )
    boxes = _cells_to_boxes(grid, cell_types, np.arange(len(cell_types)))
    return replace(boxes, rounding=coordinate_rounding(data))


def cell_volumes(data: Any) -> np.ndarray:
    """The filled volume of cells of any shape, such as sub-blocks. Flat cells give areas, and hidden ones zero."""
    cells = Locations(data, on_cells=True)
    filled_shares = cells.visible * _block_fill(cells) if BLOCK_FILL in cells.names else cells.visible
    if cell_dimension(data) == 2:
        _check_flat_cells(data)
    with suppress(InputError):  # equal blocks need no measuring
        volume = get_blocks(data).lattice.volume
        is_whole = filled_shares.dtype == bool and filled_shares.all()
        return np.broadcast_to(volume, len(cells)) if is_whole else filled_shares * volume
    return filled_shares * _measure_cells(explicit_grid(data))


def _block_fill(cells: Locations) -> np.ndarray:
    """The share of each cell that is rock, which reblocking records."""
    fill = np.where(cells.visible, get_numbers(cells.arrays, BLOCK_FILL), 0)
    invalid = np.flatnonzero((fill < 0) | (fill > _MAX_FILL))
    if len(invalid):
        raise InputError(
            f"{BLOCK_FILL!r} is {fill[invalid[0]]:g} in cell {invalid[0]} ({counted(len(invalid), 'such block')}). "
            "Give it as a share from 0 to 1: 0.4 for 40%."
        )
    if missing := np.count_nonzero(np.isnan(fill)):
        warn(f"{BLOCK_FILL!r} is NaN in {counted(missing, 'block')}, which therefore count as air.")
    return np.nan_to_num(fill)


def _check_flat_cells(data: Any) -> None:
    """Refuse flat cells that were cut from solid blocks, and warn of those that may have been."""
    lattice = _recorded_lattice(data)
    if lattice is not None and lattice.size.all():
        raise InputError(
            "These are a slice or the skin of solid blocks, and have no volume. Give the blocks themselves."
        )
    if lattice is None and data.IsA("vtkPolyData"):
        warn("The cells are flat, so their areas stand for volumes. If they are a slice, give the blocks themselves.")


def _measure_cells(grid: Any) -> np.ndarray:
    """The volumes of an unstructured grid's cells, or their areas if none has a volume."""
    size_filter = vtkCellSizeFilter()
    size_filter.SetInputData(grid)
    size_filter.Update()
    sizes = size_filter.GetOutput().GetCellData()
    volumes = np.abs(vtk_to_numpy(sizes.GetArray("Volume")))
    areas = np.abs(vtk_to_numpy(sizes.GetArray("Area")))
    # VTK takes voxels and pixels to lie along the axes, but those from a rotated image do not.
    cell_types = _cell_types(grid)
    for cell_type, measures in ((VTK_VOXEL, volumes), (VTK_PIXEL, areas)):
        rows = np.flatnonzero(cell_types == cell_type)
        if len(rows):
            measures[rows] = _cells_to_boxes(grid, cell_types, rows).volumes
    if volumes.any():
        return volumes
    if areas.any():
        return areas
    raise InputError("The cells have no volume, so they are not blocks. Give the blocks, not points or lines.")


def _recorded_lattice(data: Any) -> Lattice | None:
    """The lattice of the latest step in the history that made blocks, if there is one."""
    for step in reversed(history.read(data)):
        if "lattice" in step["found"] or step["filter"] in ("BlockGrid", "GridAround"):
            settings = step["parameters"] | step["found"]
            if "lattice" in settings:
                return Lattice(**{name: np.array(value, dtype=float) for name, value in settings["lattice"].items()})
            return Lattice.rotated(settings["corner"], settings["size"], settings["azimuth"])
    return None


def _image_blocks(image: Any) -> Blocks:
    """The cells of a vtkImageData, whose extent need not start at zero, and whose spacing may be negative."""
    first, last = np.reshape(image.GetExtent(), (3, 2)).T
    flat = first == last
    directions = np.reshape(image.GetDirectionMatrix().GetData(), (3, 3)).T
    edges = np.array(image.GetSpacing())[:, None] * directions
    lengths = np.linalg.norm(edges, axis=1)
    unit_edges = edges / np.where(lengths > 0, lengths, 1)[:, None]
    axes = np.where(flat[:, None], directions, unit_edges)
    if flat.sum() > 1 or not np.allclose(axes @ axes.T, np.eye(3), atol=_ORTHOGONALITY_TOLERANCE):
        raise InputError(
            f"The grid has {image.GetDimensions()} corner points, spaced {image.GetSpacing()} along "
            f"{directions.tolist()}, so its cells are not boxes. Make it with block_grid."
        )
    # The start of the extent moves the corner along a flat axis, and the indices along the others.
    corner = image.GetOrigin() + np.where(flat, first, 0) @ edges
    shape = np.maximum(last - first, 1).astype(np.int64)
    check_grid_shape(shape)
    return Grid(Lattice(corner, axes, np.where(flat, 0, lengths)), np.where(flat, 0, first).astype(np.int64), shape)


def _unstructured_grid(xyz: np.ndarray, connectivity: np.ndarray, cell_type: int) -> Any:
    points = vtkPoints()
    points.SetData(numpy_to_vtk(xyz))
    grid = vtkUnstructuredGrid()
    grid.SetPoints(points)
    grid.SetCells(cell_type, cell_array(connectivity, len(CORNER_ORDER[cell_type])))
    return grid


def _cell_types(grid: Any) -> np.ndarray:
    try:
        return vtk_to_numpy(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6, the method has another name
        return vtk_to_numpy(grid.GetCellTypesArray())


def _cells_to_boxes(grid: Any, cell_types: np.ndarray, rows: np.ndarray) -> Boxes:
    """The cells in these rows of an unstructured grid, which are all solid boxes or all flat ones."""
    row_types = cell_types[rows]
    corner_order = np.empty((len(rows), len(CORNER_ORDER[row_types[0]])), dtype=np.int64)
    for cell_type in np.unique(row_types):
        corner_order[row_types == cell_type] = CORNER_ORDER[cell_type]
    offsets = vtk_to_numpy(grid.GetCells().GetOffsetsArray())[rows]
    corner_ids = vtk_to_numpy(grid.GetCells().GetConnectivityArray())[offsets[:, None] + corner_order]
    return Boxes.from_corners(vtk_to_numpy(grid.GetPoints().GetData()), corner_ids)
