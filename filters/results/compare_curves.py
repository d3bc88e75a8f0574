from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.recoverable.panels import Panels
from orevista.core.risk.grade_tonnage import curve_table, percentile_cases
from orevista.filters.datasets.arrays import to_frame, to_table
from orevista.filters.datasets.grade_arrays import variables_of
from orevista.filters.datasets.panels import get_panels
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.framework.charts import lines_chart
from orevista.filters.framework.tonnage_options import TonnageFilter
from orevista.filters.results.grade_tonnage import GradeTonnage


class CompareCurves(TonnageFilter):
    """Sets the global, UC, LUC, kriged and simulated curves side by side, with a row for each method and cut-off."""

    example = "ov.plots.compared_curves(conditioned.ore.compare_curves(localized=smus, simulated=sims, density=2.7))"
    ports = (
        Port("panels"),
        Port("localized", optional=True, help="The output of Ore Localize."),
        Port("kriged", optional=True, help="Kriged blocks. By default the localised SMUs, or else the panels."),
        Port("simulated", optional=True, help="Realizations of the same SMUs."),
    )
    output_type = "vtkTable"
    has_chart = True

    cutoffs = common_options.cutoffs()

    def run(self, data: Any, localized: Any, kriged: Any, simulated: Any) -> Result:
        panels, step = get_panels(data)
        names, cutoffs = panels.supports[0].variables, np.array(self.cutoffs or step["found"]["cutoffs"])

        units = self.all_units(data)

        def curves(blocks: Any, source: str) -> pd.DataFrame:
            present = [name for name in names if source == "uc" or name in variables_of(blocks, source)]
            options = {"cutoffs": cutoffs, "density": self.density, "domain": self.domain, "source": source}
            options |= {
                "units": {n: u for n, u in units.grades.items() if n in present},
                "metal_units": {n: u for n, u in units.metals.items() if n in present},
            }
            return to_frame(GradeTonnage(by=names[0], variables=present or None, **options).apply(blocks))

        tables = {"global": _global(panels, self.panel_tonnes(data, panels), cutoffs), "uc": curves(data, "uc")}
        for name in names:
            tables["global"][f"{name}_metal"] *= units.metal(name)[0]
        if localized is not None:
            tables["luc"] = curves(localized, "luc")
        tables["kriged"] = curves(next(each for each in (kriged, localized, data) if each is not None), "est")
        if simulated is not None:
            tables |= _cases(curves(simulated, "sim"))
        table = pd.concat(tables, names=["method"]).reset_index(0).drop(columns="realization").reset_index(drop=True)
        chart = lines_chart(
            table, "cutoff", {"tonnes": "solid", f"{names[0]}_grade": "dashed"}, ["method"], "tonnes", all_shown=True
        )
        lines = [replace(line, on_right=line.style == "dashed") for line in chart.lines]
        return Result(
            to_table(table),
            {"units": units.of_columns(list(names))},
            shown=replace(chart, lines=lines, right=f"mean {names[0]}", legend="top"),
        )


def _global(panels: Panels, tonnes: np.ndarray, cutoffs: np.ndarray) -> pd.DataFrame:
    """Each domain's samples stand for as many tonnes as it has in the panels."""
    by_domain = (tonnes * panels.is_known) @ panels.shares
    fractions, contents = (
        np.concatenate(parts)
        for parts in zip(*(Panels.unknown(s).recovered(cutoffs) for s in panels.supports), strict=True)
    )
    ore = by_domain @ fractions + (tonnes @ panels.is_known - by_domain.sum()) * (cutoffs <= 0)
    return curve_table(
        cutoffs, ore, dict(zip(panels.supports[0].variables, np.tensordot(by_domain, contents, 1), strict=True))
    )


def _cases(curves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    names, table = (
        {"mean": "simulated", "P10": "simulated P10", "P90": "simulated P90"},
        percentile_cases(curves, ["cutoff"]),
    )
    return {name: table[table["case"] == case].drop(columns="case") for case, name in names.items()}
