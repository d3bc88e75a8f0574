"""The point-support values that a simulation kept, as a dataset of their own."""

from typing import Any

from orevista.filters.datasets.kept_points import get_kept_points
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result


class KeptPoints(Filter):
    """Extracts the simulated points that `keep_points` kept, with their realizations and the `block` they lie in."""

    example = 'blocks.ore.simulate(samples, ["CU"], keep_points=1000).ore.kept_points()["CU_sim"]'
    ports = (common_options.BLOCKS,)
    output_type = "vtkPolyData"

    def run(self, data: Any) -> Result:
        points = get_kept_points(data)
        return Result(points, shown=points.GetPointData().GetArrayName(0))
