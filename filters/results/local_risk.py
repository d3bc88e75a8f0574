from typing import Any

from orevista.core.risk.local_risk import local_risk
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.grade_arrays import get_grades
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import REQUIRED, Number, Numbers, Variable


class LocalRisk(Filter):
    """Adds quantiles such as `<var>_p10`, and for a cut-off `_prob`, `_above`, `_ore` and `_profit`.

    Those are the chance of ore, its mean grade, the call with the best expected profit, and that profit as a grade.
    """

    example = 'sims.ore.local_risk("CU", quantiles=[0.1, 0.9], cutoff=0.3)["CU_prob"]'
    ports = (common_options.BLOCKS,)

    by = Variable(REQUIRED, "The variable.", positional=True)
    quantiles = Numbers(None, "Shares from 0 to 1.", low=0, high=1)
    cutoff = Number(None, "The grade, or value, at which a block breaks even.", low=0)
    loss_ratio = Number(1.0, "What lost ore costs, against as much dilution.", positive=True, advanced=True)

    def run(self, data: Any) -> Result:
        if not self.quantiles and self.cutoff is None:
            raise InputError("Give quantiles, a cutoff, or both.")
        cells = Locations(data, on_cells=True)
        name = self.by if f"{self.by}_sim" in cells.names else self.by.removesuffix("_sim")
        figures = local_risk(get_grades(data, [name], "sim")[name], self.quantiles or (), self.cutoff, self.loss_ratio)
        columns = {f"{name}_{suffix}": values for suffix, values in figures.items()}
        return Result(
            cells.with_arrays(columns),
            shown=f"{name}_prob" if "prob" in figures else next(iter(columns)),
            made_from={array: [f"{name}_sim"] for array in columns},
        )
