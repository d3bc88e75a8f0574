"""Downhole compositing."""

from typing import Any

from orevista.core.drillholes.composite_boundaries import RESIDUALS
from orevista.core.drillholes.compositing import CompositeOptions, composite
from orevista.filters.datasets.arrays import add_arrays, polydata
from orevista.filters.datasets.drillholes import get_drillholes
from orevista.filters.datasets.locations import Locations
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
        composites = composite(get_drillholes(cells), options)
        points = polydata(composites.xyz, points_per_cell=1)
        add_arrays(points.GetPointData(), composites.intervals.arrays() | {"length": composites.lengths})
        findings = {"composites": len(composites.xyz), "length_left_out": composites.left_out}
        first_grade = next(iter(composites.left_out))
        return Result(points, findings, shown=first_grade)
