"""The points or the cells of a dataset, as places with values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import VTK_FLOAT
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes, vtkPointSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkCellCenters

from orevista.core.data.labels import rows_by_label
from orevista.core.safeguards.errors import InputError, suggestion, warn
from orevista.filters.datasets import store_links
from orevista.filters.datasets.arrays import add_arrays, array_names, get_array, get_domains
from orevista.filters.datasets.history import copy_of

_COARSE_ROUNDING = 0.005  # of coordinates, in the user's unit


@dataclass(frozen=True)
class Locations:
    """The points of `data`, or the centres of its cells."""

    data: Any
    on_cells: bool

    @classmethod
    def of(cls, data: Any) -> "Locations":
        """The points of a cloud of points, and else the cells."""
        return cls(data, data.GetNumberOfCells() > 0 and data.GetCell(0).GetCellDimension() > 0)

    @classmethod
    def holding(cls, data: Any, names: Sequence[str], role: str) -> "Locations":
        """Wherever these arrays are."""
        usual = cls.of(data)
        other = cls(data, not usual.on_cells)
        places = other if names[0] in other.names and names[0] not in usual.names else usual
        for name in names:
            places.require(name, role)
        return places

    def __len__(self) -> int:
        return self.data.GetNumberOfCells() if self.on_cells else self.data.GetNumberOfPoints()

    @property
    def noun(self) -> str:
        """How messages name one of them."""
        return "cell" if self.on_cells else "point"

    @property
    def arrays(self) -> Any:
        """Their VTK arrays."""
        return self.data.GetCellData() if self.on_cells else self.data.GetPointData()

    @property
    def names(self) -> list[str]:
        """The names of their arrays, and of those that they have in a store."""
        return [name for name in array_names(self.arrays) if not name.startswith(store_links.ROWS)] + list(self._links)

    @property
    def _links(self) -> store_links.Links:
        return store_links.read(self.data) if self.on_cells else {}

    @property
    def visible(self) -> np.ndarray:
        """Which of them no mask hides."""
        if not self.arrays.HasArray(ghosts := vtkDataSetAttributes.GhostArrayName()):
            return np.ones(len(self), dtype=bool)
        hidden = vtkDataSetAttributes.HIDDENCELL if self.on_cells else vtkDataSetAttributes.HIDDENPOINT
        return get_array(self.arrays, ghosts) & (hidden | vtkDataSetAttributes.DUPLICATECELL) == 0

    @property
    def xyz(self) -> np.ndarray:
        """(n, 3), float64."""
        grid = explicit_grid(self.data)
        if self.on_cells:
            centres = vtkCellCenters()
            centres.SetInputData(grid)
            centres.Update()
            grid = centres.GetOutput()
        return vtk_to_numpy(grid.GetPoints().GetData()).astype(float) if len(self) else np.zeros((0, 3))

    def values(self, name: str, rows: Any = slice(None)) -> Any:
        """One of their arrays, at some of them. One in a store stays there."""
        if link := self._links.get(name):
            return store_links.values(self.data, link, rows)
        return get_array(self.arrays, name)[rows]

    def matrix(self, name: str) -> Any:
        """Likewise, as (places, components)."""
        values = self.values(name)
        return values if values.ndim > 1 else values[:, None]

    def require(self, name: str, role: str) -> None:
        """Refuse a name that is not among their arrays."""
        other = Locations(self.data, not self.on_cells)
        if name in self.names:
            return
        if name in other.names:
            raise InputError(
                f"{name!r} is {other.noun} data of the {role}, but {self.noun} data is needed. Put it on the "
                f"{self.noun}s. If the points are the centres of blocks, build the grid from the blocks' corners."
            )
        raise InputError(f"The {role} have no array {name!r}. {suggestion(name, self.names)}")

    def domains(self, name: str | None, role: str) -> np.ndarray | None:
        """The labels in that array, if one is named."""
        if name is None:
            return None
        self.require(name, role)
        return get_domains(self.arrays, name)

    def domain_rows(self, name: str | None) -> dict[str, np.ndarray]:
        """The visible rows of each domain. With no array, all are in the domain ""."""
        labels = self.domains(name, "data")
        return (
            {"": np.flatnonzero(self.visible)} if labels is None else rows_by_label(np.where(self.visible, labels, ""))
        )

    def with_arrays(self, columns: dict[str, np.ndarray]) -> Any:
        """A copy of the dataset with more arrays."""
        copy = Locations(copy_of(self.data), self.on_cells)
        add_arrays(copy.arrays, columns)
        return copy.data


def explicit_grid(data: Any) -> Any:
    """The geometry alone, as an unstructured grid in float64 with the same points and cells in the same order."""
    bare = copy_of(data)
    bare.GetPointData().Initialize()
    bare.GetCellData().Initialize()
    append = vtkAppendFilter()
    append.SetOutputPointsPrecision(append.DOUBLE_PRECISION)
    append.SetInputData(bare)
    append.Update()
    return append.GetOutput()


def coordinate_rounding(data: Any) -> float:
    """How far the storage of the coordinates may have moved a point."""
    if not data.GetNumberOfPoints():
        return 0.0
    if isinstance(data, vtkPointSet):
        single = data.GetPoints().GetDataType() == VTK_FLOAT
    else:
        single = data.IsA("vtkRectilinearGrid") and data.GetXCoordinates().GetDataType() == VTK_FLOAT
    return float(np.spacing(np.abs(data.GetBounds()).max().astype(np.float32 if single else float)))


def warn_if_rounded(data: Any, role: str) -> None:
    """float32 cannot hold UTM coordinates."""
    if (rounding := coordinate_rounding(data)) > _COARSE_ROUNDING:
        warn(
            f"The {role} have float32 coordinates, which this far from the origin are rounded to steps of "
            f"{rounding:.2g}. Build them from float64 coordinates, or move the study nearer the origin."
        )
