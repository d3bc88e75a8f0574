"""Any grid of boxes as blocks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    VTK_HEXAHEDRON,
    VTK_PIXEL,
    VTK_QUAD,
    VTK_VOXEL,
    vtkCellArray,
    vtkImageData,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Blocks, Lattice, grid_indices
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_numbers
from orevista.filters.datasets.locations import Locations, coordinate_rounding, explicit_grid, warn_if_rounded

# Each type's corners, in the order in which the first axis runs fastest.
_CORNERS = {
    VTK_VOXEL: (0, 1, 2, 3, 4, 5, 6, 7),
    VTK_HEXAHEDRON: (0, 1, 3, 2, 4, 5, 7, 6),
    VTK_PIXEL: (0, 1, 2, 3),
    VTK_QUAD: (0, 1, 3, 2),
}


def image_of(lattice: Lattice, shape: Sequence[int]) -> Any:
    """A vtkImageData of the lattice's first blocks."""
    image, flat = vtkImageData(), lattice.size == 0
    image.SetDimensions(*np.where(flat, 1, np.add(shape, 1)).tolist())
    image.SetOrigin(*lattice.corner)
    image.SetSpacing(*np.where(flat, 1, lattice.size))
    image.SetDirectionMatrix(lattice.axes.T.ravel().tolist())
    return image


def dataset_of(blocks: Blocks) -> Any:
    """A vtkUnstructuredGrid of boxes that share their corners."""
    lattice, solid = blocks.lattice, blocks.lattice.size > 0
    kind, start = VTK_HEXAHEDRON if solid.all() else VTK_QUAD, blocks.indices.min(axis=0)
    spans = np.ptp(blocks.indices, axis=0) + 2
    strides = np.cumprod([1, *spans[:2]])
    corners = (grid_indices(1 + solid) @ strides)[list(_CORNERS[kind])]
    used, connectivity = np.unique(
        (((blocks.indices - start) @ strides)[:, None] + corners).ravel(), return_inverse=True
    )
    return _unstructured(
        lattice.to_world((used[:, None] // strides % spans + start) * lattice.size), connectivity, kind
    )


def dataset_of_boxes(boxes: Boxes) -> Any:
    """Each with corners of its own."""
    count = boxes.edges.shape[1]
    kind = VTK_HEXAHEDRON if count == 3 else VTK_QUAD
    sides = grid_indices((2, 2, count - 1))[list(_CORNERS[kind]), :count] - 0.5
    xyz = (boxes.centres[:, None] + sides @ boxes.edges).reshape(-1, 3)
    return _unstructured(xyz, np.arange(len(xyz)), kind)


def _unstructured(xyz: np.ndarray, connectivity: np.ndarray, kind: int) -> Any:
    points, cells, grid = vtkPoints(), vtkCellArray(), vtkUnstructuredGrid()
    points.SetData(numpy_to_vtk(xyz))
    offsets = np.arange(0, len(connectivity) + 1, len(_CORNERS[kind]))
    cells.SetData(*(numpy_to_vtkIdTypeArray(part.astype(np.int64), deep=True) for part in (offsets, connectivity)))
    grid.SetPoints(points)
    grid.SetCells(kind, cells)
    return grid


def get_blocks(data: Any) -> Blocks:
    """Every cell as a block, in the dataset's order."""
    if isinstance(data, vtkImageData) and data.GetNumberOfCells():
        return _image_blocks(data)
    boxes = get_boxes(data)
    # Threshold may round the points to float32, but the history still knows the grid that they came from.
    if (lattice := _recorded_lattice(data)) and not len(boxes.misfits(lattice)):
        return boxes.on(lattice)
    warn_if_rounded(data, "blocks")
    return boxes.on(boxes.find_lattice())


def get_boxes(data: Any) -> Boxes:
    """Every cell, whatever its size."""
    if not data.GetNumberOfCells():
        raise InputError(
            "The blocks have no cells. Make them with block_grid, and check any threshold before this step."
        )
    grid = explicit_grid(data)
    types = _cell_types(grid)
    odd = np.flatnonzero(~np.isin(types, list(_CORNERS)) | (_is_solid(types) != _is_solid(types[0])))
    if len(odd):
        raise InputError(
            f"The blocks' cell {odd[0]} is a {grid.GetCell(odd[0]).GetClassName()} ({counted(len(odd), 'such cell')}). "
            "Blocks must all be boxes: make them with block_grid, and use Threshold in place of Clip."
        )
    return replace(_boxes(grid, types, np.arange(len(types))), rounding=coordinate_rounding(data))


def cell_volumes(data: Any) -> np.ndarray:
    """Of cells of any shape, such as sub-blocks or clipped blocks. Flat cells give areas, and hidden ones zero."""
    visible = Locations(data, on_cells=True).visible * _fill(data)
    if len(visible) and data.GetCell(0).GetCellDimension() == 2:
        made = _recorded_lattice(data)
        if made and made.size.all():
            raise InputError(
                "These are a slice or the skin of solid blocks, and have no volume. Give the blocks themselves."
            )
        if not made and data.IsA("vtkPolyData"):
            warn(
                "The cells are flat, so their areas stand for volumes. If they are a slice, give the blocks themselves."
            )
    with suppress(InputError):
        return visible * get_blocks(data).lattice.volume
    grid = explicit_grid(data)
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    volumes, areas = (
        np.abs(vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(name))) for name in ("Volume", "Area")
    )
    types = _cell_types(grid)
    for kind, measures in (
        (VTK_VOXEL, volumes),
        (VTK_PIXEL, areas),
    ):  # VTK takes these as unturned, which they may not be
        if len(cells := np.flatnonzero(types == kind)):
            measures[cells] = _boxes(grid, types, cells).volumes
    if not volumes.any() and not areas.any():
        raise InputError("The cells have no volume, so they are not blocks. Give the blocks, not points or lines.")
    return visible * (volumes if volumes.any() else areas)


def _fill(data: Any) -> np.ndarray | float:
    cells = Locations(data, on_cells=True)
    return np.nan_to_num(get_numbers(cells.arrays, BLOCK_FILL)) if BLOCK_FILL in cells.names else 1.0


def _recorded_lattice(data: Any) -> Lattice | None:
    steps = (
        step
        for step in reversed(history.read(data))
        if "lattice" in step["found"] or step["filter"] in ("BlockGrid", "GridAround")
    )
    if not (step := next(steps, None)):
        return None
    if "lattice" in (settings := step["parameters"] | step["found"]):
        return Lattice(**{name: np.array(part, dtype=float) for name, part in settings["lattice"].items()})
    return Lattice.rotated(settings["corner"], settings["size"], settings["azimuth"])


def _image_blocks(image: Any) -> Blocks:
    first, last = np.reshape(image.GetExtent(), (3, 2)).T
    directions = np.reshape(image.GetDirectionMatrix().GetData(), (3, 3)).T
    steps, flat = np.array(image.GetSpacing())[:, None] * directions, first == last
    lengths = np.linalg.norm(steps, axis=1)
    axes = np.where(flat[:, None], directions, steps / np.where(lengths > 0, lengths, 1)[:, None])
    if flat.sum() > 1 or not np.allclose(axes @ axes.T, np.eye(3), atol=1e-5):
        raise InputError(
            f"The grid has {image.GetDimensions()} corner points, spaced {image.GetSpacing()} along "
            f"{directions.tolist()}, so its cells are not boxes. Make it with block_grid."
        )
    lattice = Lattice(image.GetOrigin() + (first * flat) @ steps, axes, lengths * ~flat)
    return Blocks(lattice, grid_indices(np.maximum(last - first, 1)) + first * ~flat)


def _cell_types(grid: Any) -> np.ndarray:
    try:
        return vtk_to_numpy(grid.GetCellTypes())
    except TypeError:  # its name before VTK 9.6
        return vtk_to_numpy(grid.GetCellTypesArray())


def _is_solid(types: np.ndarray) -> np.ndarray:
    return (types == VTK_VOXEL) | (types == VTK_HEXAHEDRON)


def _boxes(grid: Any, types: np.ndarray, cells: np.ndarray) -> Boxes:
    starts = vtk_to_numpy(grid.GetCells().GetOffsetsArray())[cells]
    slots = np.empty((len(cells), len(_CORNERS[types[cells[0]]])), dtype=np.int64)
    for kind in np.unique(types[cells]):
        slots[types[cells] == kind] = _CORNERS[kind]
    corners = vtk_to_numpy(grid.GetCells().GetConnectivityArray())[starts[:, None] + slots]
    return Boxes.from_corners(vtk_to_numpy(grid.GetPoints().GetData()), corners)
