from typing import Any

import numpy as np
import pandas as pd

from orevista.core.errors import InputError, counted, listing, suggestion, warn
from orevista.core.risk.grade_tonnage import curve_table, grade_tonnage
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.panels import get_panels, is_conditioned
from orevista.filters.datasets.places import Places
from orevista.filters.datasets.results import SOURCES, get_results, variables_of
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.charts import grade_tonnage_chart
from orevista.filters.framework.parameters import REQUIRED, Choice, Variable, Variables
from orevista.filters.framework.weighing import Weighing


class GradeTonnage(Weighing):
    """Makes a table of tonnes, grades and metal, with one row for each realization and cut-off."""

    ports = (shared.BLOCKS,)
    makes = "vtkTable"
    charted = True

    by = Variable(REQUIRED, "The variable that takes the cut-off.")
    cutoffs = shared.cutoffs()
    variables = Variables(None, "The other variables to report. By default all.", advanced=True)
    source = Choice(
        None, "The arrays' suffix. By default the first that the blocks have.", choices=SOURCES, advanced=True
    )

    def run(self, data: Any) -> Result:
        by, source = self._main_array(data)
        curves = self._of_panels(data, by) if source == "uc" else self._of_blocks(data, by, source)
        return Result(to_table(curves), {"source": source}, grade_tonnage_chart(curves, by))

    def _of_blocks(self, data: Any, by: str, source: str | None) -> pd.DataFrame:
        others = self.variables or (variables_of(data, source) if source else [])
        grades = get_results(data, list(dict.fromkeys([by, *others])), source)
        if source == "sim":
            _warn_if_drawn_apart(data, list(grades))
        if source == "luc" and (step := history.last(data, "Localize")) and by != step["found"]["main"]:
            warn(
                f"The SMUs were localised on {step['found']['main']!r}. Their {by!r} is its mean at each such grade, "
                f"so it varies too little to take a cut-off. Condition again with {by!r} first."
            )
        return grade_tonnage(grades, by, self.tonnes(data, ~np.isnan(grades[by]).all(axis=1)), self.cutoffs)

    def _of_panels(self, data: Any, by: str) -> pd.DataFrame:
        panels, step = get_panels(data)
        names, cutoffs = panels.supports[0].variables, np.array(self.cutoffs or step["found"]["cutoffs"])
        if by != names[0]:
            raise InputError(
                f"by is {by!r}, but the panels were conditioned on {names[0]!r}, which alone can take a cut-off. "
                f"Condition again with {by!r} first."
            )
        for name in set(self.variables or ()) - set(names):
            raise InputError(f"The panels were not conditioned for {name!r}. {suggestion(name, names)}")
        if isinstance(self.density, dict) and panels.members.shape[1] > 1:
            raise InputError("density is by domain, but panels hold several. Localize them, or give it as an array.")
        tonnes = self.tonnes(data, panels.is_known)
        if unknown := np.count_nonzero(~panels.is_known & (tonnes > 0)):
            warn(f"{by!r} is NaN in {counted(unknown, 'panel')}, which count neither as ore nor as waste.")
        fractions, contents = panels.take(panels.is_known).recovered(cutoffs)
        metals = dict(zip(names, np.tensordot(tonnes[panels.is_known], contents, 1), strict=True))
        wanted = dict.fromkeys([by, *(self.variables or names)])
        return curve_table(cutoffs, tonnes[panels.is_known] @ fractions, {name: metals[name] for name in wanted})

    def _main_array(self, data: Any) -> tuple[str, str | None]:
        """The variable and its source. `by` may also be an array's whole name."""
        names = Places(data, on_cells=True).names + Places(data, on_cells=False).names
        for source in [self.source] if self.source else SOURCES:
            if source == "uc" and (self.source or (is_conditioned(data) and f"{self.by}_est" in names)):
                return self.by, source
            if source == "uc" and is_conditioned(data) and self.by.endswith(("_content", "_grade")):
                return self.by.rpartition("_")[0], source
            if f"{self.by}_{source}" in names or (self.by.endswith(f"_{source}") and self.by in names):
                return self.by if f"{self.by}_{source}" in names else self.by.removesuffix(f"_{source}"), source
        carried = (source for source in SOURCES if variables_of(data, source) and self.by not in names)
        return self.by, self.source or next(carried, None)


def _warn_if_drawn_apart(data: Any, variables: list[str]) -> None:
    steps = [step["parameters"]["variables"] for step in history.read(data) if step["filter"] == "Simulate"]
    run_of = {name: number for number, names in enumerate(steps) for name in names}
    main = run_of.get(variables[0])
    if main is not None and (apart := [name for name in variables if run_of.get(name, main) != main]):
        warn(
            f"{listing(apart)} and {variables[0]!r} come from different simulations, so their realizations are "
            "unrelated, and the grade of one above a cut-off on the other is wrong. Simulate them together."
        )
