from typing import Any

import numpy as np
import pandas as pd

from orevista.core.risk.grade_tonnage import CASES, Resource, percentile_cases
from orevista.core.risk.periods import ALL_PERIODS, nearest_cases, period_table
from orevista.core.safeguards.errors import InputError
from orevista.core.transforms.gaussian_samples import with_weights
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.framework.charts import grade_tonnage_chart, lines_chart
from orevista.filters.framework.compound_parameters import NumberByVariable
from orevista.filters.framework.ore_selection import CutoffFilter
from orevista.filters.framework.parameters import REQUIRED, ArrayName, Number


def _per() -> ArrayName:
    return ArrayName(None, "An array, such as domains or benches. Each `group` of it gets its own rows.")


def _cutoff() -> Number:
    return Number(REQUIRED, "A block at or above this is ore.", suggested=0)


class GradeTonnage(CutoffFilter):
    """Makes a table of tonnes, grades and metal, with one row for each realization and cut-off.

    After a simulation with blast holes it also has the tonnes of `ore_loss` and `dilution`.
    """

    example = 'sims.ore.grade_tonnage("CU", cutoffs=[0, 0.2, 0.4], density=2.7)'
    output_type = "vtkTable"
    has_chart = True

    cutoffs = common_options.cutoffs()
    per = _per()

    def run(self, data: Any) -> Result:
        curves, found = self.curves(data, self.cutoffs, self.per)
        shown = curves[curves["group"] == curves["group"].iloc[0]].drop(columns="group") if self.per else curves
        return Result(to_table(curves), found, grade_tonnage_chart(shown, found["by"]))


class GlobalRisk(CutoffFilter):
    """Makes a table of tonnes, grades and metal, with the mean, P10, P50 and P90 at each cut-off."""

    example = 'sims.ore.global_risk("FE", cutoffs=[55, 58], limits={"SIO2": (None, 6)}, density=2.7, per="zone")'
    ports = (
        common_options.BLOCKS,
        Port("samples", optional=True, help="Samples whose own curve stands beside the blocks'."),
    )  # type: ignore[assignment]
    output_type = "vtkTable"
    has_chart = True

    cutoffs = common_options.cutoffs()
    per = _per()

    def run(self, data: Any, samples: Any) -> Result:
        curves, found = self.curves(data, self.cutoffs, self.per)
        table = percentile_cases(curves, ["group"] * bool(self.per) + ["cutoff"])
        if samples is not None:
            table = pd.concat([table, self._of_samples(data, samples, curves, found["by"])], ignore_index=True)
        return Result(
            to_table(table),
            found,
            lines_chart(table, "cutoff", {"tonnes": "solid"}, ["group", "case"], "tonnes", all_shown=True),
        )

    def _of_samples(self, data: Any, sample_data: Any, curves: pd.DataFrame, by: str) -> pd.DataFrame:
        """Declustered, and standing for all the blocks' tonnes. Other grades come from the samples that have them."""
        present = Locations.of(sample_data).names + Locations(sample_data, on_cells=False).names
        names = [by, *(n for c in curves if (n := str(c).removesuffix("_metal")) in present and n != by and n != c)]
        samples, units = (
            get_samples(sample_data, list(dict.fromkeys([*names, *(self.limits or ())])), domain=self.per)[0],
            self.all_units(data),
        )
        require_values(samples)
        whole, tables = GradeTonnage(**self.values | {"limits": None}).curves(data, [-np.inf], self.per)[0], []
        for group, rows in samples.domain_rows().items():
            if not len(own := whole[whole["group"] == group] if self.per else whole) or not len(
                rows := rows[samples.measured[rows, 0]]
            ):
                continue
            chosen, cutoffs = with_weights(samples.take(rows))[0], curves["cutoff"].unique()
            assert chosen.weights is not None
            grades, tonnes = dict(zip(chosen.variables, chosen.values.T[..., None], strict=True)), chosen.weights[:, 0]

            def above(
                values: dict[str, np.ndarray], weights: np.ndarray, grades: Any = grades, cutoffs: Any = cutoffs
            ) -> pd.DataFrame:
                filled = {name: np.nan_to_num(column) for name, column in values.items()}
                return Resource(filled, by, weights, np.ones((len(weights), 1)), self.limits or {}, grades).curves(
                    cutoffs
                )

            table = above(grades, tonnes * own["tonnes"].mean() / tonnes.sum())[["cutoff", "tonnes"]]
            for name in names:
                there = ~np.isnan(grades[name][:, 0])
                table[f"{name}_grade"] = above(grades, tonnes * there)[f"{name}_grade"] if there.any() else np.nan
                table[f"{name}_metal"] = table["tonnes"] * table[f"{name}_grade"] * units.metal(name)[0]
            tables.append(table.assign(case="samples", **({"group": group} if self.per else {})))
        return pd.concat(tables) if tables else pd.DataFrame()


class PeriodRisk(CutoffFilter):
    """Makes a table of what each production period and the whole plan yield, and of the chance of missing a target."""

    example = 'sims.ore.period_risk("CU", periods="year", cutoff=0.3, density=2.7, targets={"tonnes": 5e6})'
    output_type = "vtkTable"

    periods = ArrayName(REQUIRED, "The cell array of periods. A block with none is not mined.")
    cutoff = _cutoff()
    targets = NumberByVariable(None, 'The least of a quantity, for every period or by period, such as {"tonnes": 5e6}.')
    ceilings = NumberByVariable(None, 'The most of a quantity, such as {"SIO2_grade": 5}.', advanced=True)

    def run(self, data: Any) -> Result:
        curves, found = self.curves(data, [self.cutoff], self.periods)
        if ALL_PERIODS in set(curves["group"]):
            raise InputError(f"A period is named {ALL_PERIODS!r}, which stands for the whole plan. Rename it.")
        outcomes = {period: table.drop(columns="group") for period, table in curves.groupby("group", sort=False)}
        whole = curves.drop(columns="group").groupby("realization").sum()
        for column in whole.filter(regex="_grade$"):
            metal = (curves[column] * curves["tonnes"]).where(curves["tonnes"] > 0, 0).groupby(curves["realization"])
            whole[column] = metal.agg(lambda own: own.sum(skipna=False)) / whole["tonnes"].where(whole["tonnes"] > 0)
        table = period_table(outcomes | {ALL_PERIODS: whole}, self.targets or {}, self.ceilings or {})
        return Result(to_table(table), found | {"whole_tonnes": whole["tonnes"].to_numpy()})


class PickCases(CutoffFilter):
    """Lists the realizations whose metal above the cut-off is nearest to its P10, P50 and P90."""

    example = 'sims.ore.pick_cases("CU", cutoff=0.3, density=2.7)'
    output_type = "vtkTable"

    cutoff = _cutoff()

    def run(self, data: Any) -> Result:
        curves, found = self.curves(data, [self.cutoff])
        picked = nearest_cases(
            curves[f"{found['by']}_metal"].to_numpy(), dict(zip(("low", "middle", "high"), CASES.values(), strict=True))
        )
        table = curves.iloc[list(picked.values())].reset_index(drop=True)
        table.insert(0, "case", list(picked))
        return Result(to_table(table), found)
