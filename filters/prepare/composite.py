"""Downhole compositing."""

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from orevista.core.data.labels import as_labels
from orevista.core.drillholes.composite_boundaries import RESIDUALS
from orevista.core.drillholes.compositing import CompositeOptions, composite
from orevista.core.drillholes.database import DrillHoles
from orevista.core.drillholes.intervals import KEYS, Intervals
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.arrays import add_arrays, get_array, get_numbers, polydata
from orevista.filters.datasets.locations import Locations, explicit_grid, warn_if_rounded
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.parameters import REQUIRED, ArrayName, ArrayNames, Choice, Number


class Composite(Filter):
    """Composites drill holes to equal lengths. Each composite is a point at its middle, with length-weighted grades."""

    example = 'samples = holes.ore.composite(length=10, domain="rock")'
    ports = (Port("holes"),)
    output_type = "vtkPolyData"

    length = Number(REQUIRED, "The length of a composite.", positive=True, suggested=5)
    domain = ArrayName(None, "An array of domain codes or names. No composite crosses a contact between domains.")
    min_coverage = Number(
        0.5,
        "The fraction of the composite length that must be assayed, or else the grade is missing.",
        low=0,
        high=1,
        is_share=True,
    )
    residual = Choice(
        "merge",
        "What becomes of a remainder under half the length: it joins the composite beside it, is spread over all those "
        "of its hole and domain, stays as it is, or is left out.",
        choices=RESIDUALS,
    )
    codes = ArrayNames(None, "Arrays of numbers that hold codes, and must not be averaged.", advanced=True)

    def run(self, holes: Any) -> Result:
        cells = Locations(holes, on_cells=True)
        for name in filter(None, [self.domain, *(self.codes or ())]):
            cells.require(name, "holes")
        options = CompositeOptions(self.length, self.min_coverage, self.residual, self.domain, self.codes or ())
        composites = composite(_get_drillholes(cells), options)
        points = polydata(composites.xyz, points_per_cell=1)
        add_arrays(points.GetPointData(), composites.intervals.arrays() | {"length": composites.lengths})
        findings = {"composites": len(composites.xyz), "length_left_out": composites.left_out}
        first_grade = next(iter(composites.left_out))
        return Result(points, findings, shown=first_grade)


def _get_drillholes(cells: Locations) -> DrillHoles:
    """The visible line cells of a dataset, as intervals with the coordinates of their two ends."""
    if cells.data.IsA("vtkPolyData") and cells.data.GetNumberOfLines() == len(cells):
        grid = cells.data
        lines = grid.GetLines()
    else:  # after Threshold, for one, the lines are cells of an unstructured grid
        grid = explicit_grid(cells.data)
        lines = grid.GetCells()
    points_per_cell = lines.IsHomogeneous()
    if not len(cells) or not set(KEYS) <= set(cells.names) or points_per_cell != 2:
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
    rows = slice(None) if cells.visible.all() else np.flatnonzero(cells.visible)  # a slice makes no copies
    return DrillHoles(intervals.take(rows), ends[rows])
