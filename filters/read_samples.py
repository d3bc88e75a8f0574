from orevista.core.tables.points import read_points
from orevista.filters.datasets.arrays import add_arrays, polydata
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compounds import TableSource
from orevista.filters.framework.parameters import REQUIRED


class ReadSamples(shared.Reader):
    """Reads a table of located samples, into points. With no elevation they lie at z = 0."""

    path = TableSource(REQUIRED, "The table of samples, with x, y and perhaps z.")
    negatives = shared.negatives("keep")

    def run(self) -> Result:
        xyz, columns = read_points(self.path, self.reading())
        points = polydata(xyz, points_per_cell=1)
        add_arrays(points.GetPointData(), columns)
        return Result(points, {"samples": len(xyz)}, shared.first_grade(columns, xyz))
