"""Block-by-block summaries of the realizations, such as the E-type mean."""

from typing import Any

from orevista.core.risk.block_statistics import summarize
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.grade_arrays import get_grades, variables_of, warn_if_one_model
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Variables


class Summarize(Filter):
    """Adds each block's `<var>_mean`, `_std`, `_cv`, `_iqr`, `_p05`, `_p50` and `_p95` over its realizations."""

    example = 'sims.ore.summarize().plot(scalars="CU_mean")'
    ports = (common_options.BLOCKS,)

    variables = Variables(None, "The variables to summarize. By default, all that were simulated.", positional=True)

    def run(self, data: Any) -> Result:
        variables = self.variables or variables_of(data, "sim")
        if not variables:
            raise InputError("The blocks have no realizations: no cell array's name ends in _sim. Simulate first.")
        columns: dict[str, Any] = {}
        made_from: dict[str, list[str]] = {}
        for name, realizations in get_grades(data, variables, "sim").items():
            warn_if_one_model(name, realizations.shape[1])
            for statistic, values in summarize(realizations).items():
                columns[f"{name}_{statistic}"] = values
                made_from[f"{name}_{statistic}"] = [f"{name}_sim"]
        output = Locations(data, on_cells=True).with_arrays(columns)
        return Result(output, shown=next(iter(columns)), made_from=made_from)
