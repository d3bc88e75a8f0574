from typing import Any

from orevista.core.risk.block_statistics import summarize
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.grade_arrays import get_grades, variables_of
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Variables


class Summarize(Filter):
    """Adds each block's `<var>_mean`, `_std`, `_cv`, `_iqr`, `_p05`, `_p50` and `_p95` over its realizations."""

    ports = (common_options.BLOCKS,)

    variables = Variables(None, "By default, all that were simulated.")

    def run(self, data: Any) -> Result:
        if not (variables := self.variables or variables_of(data, "sim")):
            raise InputError("The blocks have no realizations: no cell array's name ends in _sim. Simulate first.")
        columns: dict[str, Any] = {}
        for name, realizations in get_grades(data, variables, "sim").items():
            columns |= {f"{name}_{statistic}": values for statistic, values in summarize(realizations).items()}
        return Result(Locations(data, on_cells=True).with_arrays(columns), shown=next(iter(columns)))
