from typing import Any

from orevista.core.errors import InputError
from orevista.core.risk.summary import summarize
from orevista.filters.datasets.places import Places
from orevista.filters.datasets.results import get_results, variables_of
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Variables


class Summarize(Filter):
    """Adds each block's `<var>_mean`, `_std`, `_cv`, `_iqr`, `_p05`, `_p50` and `_p95` over its realizations."""

    ports = (shared.BLOCKS,)

    variables = Variables(None, "By default, all that were simulated.")

    def run(self, data: Any) -> Result:
        if not (variables := self.variables or variables_of(data, "sim")):
            raise InputError("The blocks have no realizations: no cell array's name ends in _sim. Simulate first.")
        columns: dict[str, Any] = {}
        for name, realizations in get_results(data, variables, "sim").items():
            columns |= {f"{name}_{statistic}": values for statistic, values in summarize(realizations).items()}
        return Result(Places(data, on_cells=True).with_arrays(columns), shown=next(iter(columns)))
