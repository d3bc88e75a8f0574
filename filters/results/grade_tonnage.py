"""Grade-tonnage curves, realization by realization."""

from typing import Any

from orevista.filters.datasets.arrays import to_table
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.charts import grade_tonnage_chart
from orevista.filters.framework.ore_selection import CutoffFilter
from orevista.filters.framework.parameters import ArrayName


def grouping_option() -> ArrayName:
    """The declaration of `per`."""
    return ArrayName(None, "An array to report by, such as domains or benches. Each `group` in it gets its own rows.")


class GradeTonnage(CutoffFilter):
    """Makes a table of tonnes, grades and metal above cut-offs, with one row for each realization and cut-off.

    After a simulation with blast holes it also has the tonnes of `ore_loss` and `dilution`.
    """

    example = 'sims.ore.grade_tonnage("CU", cutoffs=[0, 0.2, 0.4], density=2.7)'
    output_type = "vtkTable"

    cutoffs = common_options.cutoffs()
    per = grouping_option()

    def unused_options(self) -> dict[str, str]:
        if self.per or isinstance(self.density, dict):
            return {}
        return {"domain": "without densities by domain. For a table by domain, give per="}

    def run(self, data: Any) -> Result:
        curves, findings = self.curves(data, self.cutoffs, self.per)
        charted = curves
        if self.per:
            first_group = curves["group"].iloc[0]
            charted = curves[curves["group"] == first_group].drop(columns="group")
        return Result(to_table(curves), findings, shown=grade_tonnage_chart(charted, findings["by"]))
