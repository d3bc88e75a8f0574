"""The uncertainty of the grade-tonnage curves: their mean and percentiles over the realizations."""

from typing import Any

import numpy as np
import pandas as pd

from orevista.core.risk.grade_tonnage import curve_variables, percentile_cases
from orevista.core.risk.sample_curve import sample_curve
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_domains, to_table
from orevista.filters.datasets.locations import Locations, point_and_cell_names
from orevista.filters.datasets.rock_type_arrays import rock_types_of_grades
from orevista.filters.datasets.sample_arrays import get_samples, require_each_variable
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.framework.charts import lines_chart
from orevista.filters.framework.ore_selection import CutoffFilter
from orevista.filters.results.grade_tonnage import GradeTonnage, grouping_option


class GlobalRisk(CutoffFilter):
    """Makes a table of tonnes, grades and metal, with the mean, P10, P50 and P90 at each cut-off."""

    example = 'sims.ore.global_risk("FE", cutoffs=[55, 58], limits={"SIO2": (None, 6)}, density=2.7, per="zone")'
    ports = (
        common_options.BLOCKS,
        Port("samples", optional=True, help="Samples whose declustered curve is listed too, for comparison."),
    )  # type: ignore[assignment]
    output_type = "vtkTable"

    cutoffs = common_options.cutoffs()
    per = grouping_option()

    unused_options = GradeTonnage.unused_options

    def run(self, data: Any, sample_data: Any) -> Result:
        curves, findings = self.risk_curves(data, self.cutoffs, self.per)
        table = percentile_cases(curves, ["group", "cutoff"] if self.per else ["cutoff"])
        if sample_data is not None:
            sample_curves = self._sample_curves(data, sample_data, curves, findings["by"])
            table = pd.concat([table, sample_curves], ignore_index=True)
        chart = lines_chart(table, "cutoff", {"tonnes": "solid"}, ["group", "case"], "tonnes", all_shown=True)
        return Result(to_table(table), findings, shown=chart)

    def _sample_curves(self, data: Any, sample_data: Any, block_curves: pd.DataFrame, by: str) -> pd.DataFrame:
        """The samples' curve in each group, scaled to the tonnes of all the group's blocks."""
        reported = _shared_variables(block_curves, sample_data, by)
        limits = self.limits or {}
        samples, _ = get_samples(sample_data, list(dict.fromkeys([*reported, *limits])), domain=self.per)
        units = self.all_units(data)
        require_each_variable(samples)
        cutoffs = block_curves["cutoff"].unique()
        without_limits = GradeTonnage(**(self.values | {"limits": None}))
        totals, _ = without_limits.curves(data, [-np.inf], self.per)

        is_used = samples.measured[:, 0] & _in_domains_of(data, sample_data, by)
        tables = []
        for group, rows in samples.domain_rows().items():
            group_totals = totals[totals["group"] == group] if self.per else totals
            assayed = rows[is_used[rows]]
            if len(group_totals) and len(assayed):
                tonnes = group_totals["tonnes"].mean()
                table = sample_curve(samples.take(assayed), reported, cutoffs, limits, tonnes, units)
                table = table.assign(case="samples")
                tables.append(table.assign(group=group) if self.per else table)
        return pd.concat(tables) if tables else pd.DataFrame()


def _in_domains_of(data: Any, sample_data: Any, by: str) -> np.ndarray | bool:
    """Which samples are in a domain that the blocks have. Those outside a wireframe, for one, are not."""
    domain = history.domain_array(data)
    blocks, samples = Locations(data, on_cells=True), Locations.holding(sample_data, [by], "samples")
    if domain is None or domain not in blocks.names or domain not in samples.names:
        return True
    rock_types = rock_types_of_grades(data, domain)
    present = rock_types.labels if rock_types else pd.unique(get_domains(blocks.arrays, domain)[blocks.visible])
    return np.isin(get_domains(samples.arrays, domain), [label for label in present if label])


def _shared_variables(block_curves: pd.DataFrame, sample_data: Any, by: str) -> list[str]:
    """`by`, and then the other variables of the blocks' curves that the samples have too."""
    sample_arrays = point_and_cell_names(sample_data)
    block_variables = curve_variables(block_curves)
    return [by, *(name for name in block_variables if name != by and name in sample_arrays)]
