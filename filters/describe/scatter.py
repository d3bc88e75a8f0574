"""Scatter plots of two arrays, from one dataset or from two."""

from typing import Any

import numpy as np

from orevista.core.description import weighted_statistics
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.grade_arrays import get_realizations
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.charts import lines_chart
from orevista.filters.framework.parameters import REQUIRED, ArrayName, Number

_SAME_LOCATION = 1e-3  # in the user's length unit; allows for coordinates that were rounded in a file
_MIN_POINTS = 3  # a line fits any two exactly


class Scatter(Filter):
    """Makes the table for a scatter plot of two arrays, with their regression line and the conditional mean."""

    example = 'ov.plots.scatter(sims.ore.scatter("CU_sim", "AU_sim"))'
    ports = (Port("data"), Port("other", optional=True, help="Another result on the same blocks, to take y from."))
    output_type = "vtkTable"

    x = ArrayName(REQUIRED, "The array to plot along x.", positional=True)
    y = ArrayName(REQUIRED, "The array to plot along y.", positional=True)
    realization = Number(0, "The realization to plot, counted from 0, if an array has several.", integer=True, low=0)
    most = Number(
        5000, "The maximum number of points to list. The lines are fitted to all.", integer=True, low=2, advanced=True
    )

    def run(self, data: Any, other: Any) -> Result:
        x_locations = Locations.holding(data, [self.x], "data")
        y_locations = Locations.holding(data if other is None else other, [self.y], "data")
        matching = len(x_locations) == len(y_locations)
        if matching and other is not None:
            matching = np.allclose(x_locations.xyz, y_locations.xyz, rtol=0, atol=_SAME_LOCATION)
        if not matching:
            raise InputError(
                "x and y are not at the same locations, in the same order. Give two results on the same blocks."
            )

        x = self._column(x_locations, self.x)
        y = self._column(y_locations, self.y)
        paired = np.isfinite(x + y) & x_locations.visible
        if paired.sum() < _MIN_POINTS:
            raise InputError(f"Fewer than three locations have both {self.x!r} and {self.y!r}. Choose other arrays.")
        table, regression = weighted_statistics.scatter_table(x[paired], y[paired], self.most)
        chart = lines_chart(table, "x", {"y": "dots", "regression": "solid", "conditional_mean": "dashed"}, [], self.y)
        return Result(to_table(table), regression | {"x": self.x, "y": self.y}, shown=chart)

    def _column(self, locations: Locations, name: str) -> np.ndarray:
        """The chosen realization of an array, or its only component."""
        (values,) = get_realizations(locations, [name], suffix="")
        count = values.shape[1]
        realization = 0 if count == 1 else self.realization
        if realization >= count:
            raise InputError(f"realization is {realization}, but those of {name!r} run from 0 to {count - 1}.")
        return values[:, realization].astype(float)
