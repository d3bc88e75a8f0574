"""What filters that select ore share."""

from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.labels import in_natural_order
from orevista.core.risk.grade_tonnage import Resource, curve_table
from orevista.core.safeguards.errors import InputError, counted, suggestion, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.grade_arrays import SOURCES, get_grades, variables_of, warn_if_drawn_apart
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.panels import get_panels, is_conditioned
from orevista.filters.framework import common_options
from orevista.filters.framework.compound_parameters import BoundsByVariable
from orevista.filters.framework.parameters import REQUIRED, Choice, Variable, Variables
from orevista.filters.framework.tonnage_options import TonnageFilter


class CutoffFilter(TonnageFilter):
    """The base of filters that count what is above a cut-off."""

    ports = (common_options.BLOCKS,)

    by = Variable(REQUIRED, "The variable that takes the cut-off.")
    limits = BoundsByVariable(None, 'What ore must also be within, such as {"SIO2": (None, 6)}.', advanced=True)
    variables = Variables(None, "The other variables to report. By default all.", advanced=True)
    source = Choice(
        None, "The arrays' suffix. By default the first that the blocks have.", choices=SOURCES, advanced=True
    )
    selection = Choice(
        None,
        "Select on true grades, or on blast holes, which is the default where they were simulated.",
        choices=("perfect", "blast_holes"),
        advanced=True,
    )

    def curves(self, data: Any, cutoffs: Any, per: str | None = None) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The table of `grade_tonnage`, and what to record of it."""
        (by, source), groups, names = self.main_array(data), None, [""]
        if (labels := Locations(data, on_cells=True).domains(per, "blocks")) is not None:
            if not (names := in_natural_order(set(labels) - {""})):
                raise InputError(f"The blocks' {per!r} is empty throughout. Fill it, or choose another array.")
            groups = pd.Index(names).get_indexer(labels)
            if unnamed := np.count_nonzero(groups < 0):
                warn(f"Left out {counted(unnamed, 'block')} with no {per!r}.")
        table = (
            self._of_panels(data, by, cutoffs, groups)
            if source == "uc"
            else self.resource(data, groups).curves(cutoffs)
        )
        variables, units = (
            [str(column)[:-6] for column in table if str(column).endswith("_metal")],
            self.all_units(data),
        )
        for name in variables:
            table[f"{name}_metal"] *= units.metal(name)[0]
        if per is not None:
            table["group"] = np.repeat(np.array(names, dtype=object), len(table) // len(names))
        return table, {
            "source": source,
            "by": by,
            "units": units.of_columns(variables),
            "volumes": self.density is None,
        }

    def resource(self, data: Any, groups: np.ndarray | None = None) -> Resource:
        by, source = self.main_array(data)
        others = (
            self.variables or [name for name in variables_of(data, source) if name != self.density_variable(data)]
            if source
            else self.variables or []
        )
        grades, limits = (
            get_grades(data, list(dict.fromkeys([by, *others, *(self.limits or ())])), source),
            self.limits or {},
        )
        if source == "sim":
            warn_if_drawn_apart(data, list(grades))
        if source == "luc" and (step := history.last(data, "Localize")):
            for name in dict.fromkeys([by, *limits]).keys() - {main := step["found"]["main"]}:
                warn(
                    f"The SMUs were localised on {main!r}. Their {name!r} is its mean at each such grade, "
                    f"so it varies too little to take a cut-off. Condition again with {name!r} first."
                )
        informed = source == "sim" and by in variables_of(data, "sel")
        if self.selection == "blast_holes" and not informed:
            raise InputError(f"The blocks have no {by + '_sel'!r} to select on. Simulate with blast_holes=.")
        estimates = (
            get_grades(data, list(dict.fromkeys([by, *limits])), "sel")
            if informed and self.selection != "perfect"
            else None
        )
        return Resource(grades, by, *self.weigh(data, ~np.isnan(grades[by][:, 0])), limits, estimates, groups)

    def main_array(self, data: Any) -> tuple[str, str | None]:
        """The variable and its source. `by` may also be an array's whole name."""
        names = Locations(data, on_cells=True).names + Locations(data, on_cells=False).names
        for source in [self.source] if self.source else SOURCES:
            if source == "uc" and (self.source or (is_conditioned(data) and f"{self.by}_est" in names)):
                return self.by, source
            if source == "uc" and is_conditioned(data) and self.by.endswith(("_content", "_grade")):
                return self.by.rpartition("_")[0], source
            if f"{self.by}_{source}" in names or (self.by.endswith(f"_{source}") and self.by in names):
                return self.by if f"{self.by}_{source}" in names else self.by.removesuffix(f"_{source}"), source
        carried = (source for source in SOURCES if variables_of(data, source) and self.by not in names)
        return self.by, self.source or next(carried, None)

    def _of_panels(self, data: Any, by: str, cutoffs: Any, groups: np.ndarray | None) -> pd.DataFrame:
        panels, step = get_panels(data)
        names, cutoffs = (
            panels.supports[0].variables,
            np.array(step["found"]["cutoffs"] if cutoffs is None else cutoffs),
        )
        for other in dict.fromkeys([by, *(self.limits or ())]) if self.limits or by != names[0] else ():
            raise InputError(
                f"The panels were conditioned on {names[0]!r}, which alone can take a cut-off, and none takes limits. "
                f"Condition again with {other!r} first, or simulate."
            )
        for name in set(self.variables or ()) - set(names):
            raise InputError(f"The panels were not conditioned for {name!r}. {suggestion(name, names)}")
        tonnes = self.panel_tonnes(data, panels)
        if unknown := np.count_nonzero(~panels.is_known & Locations(data, on_cells=True).visible):
            warn(f"{by!r} is NaN in {counted(unknown, 'panel')}, which count neither as ore nor as waste.")
        (fractions, contents), tables = map(np.nan_to_num, panels.recovered(cutoffs)), []
        for own in [tonnes] if groups is None else (groups == np.arange(groups.max() + 1)[:, None]) * tonnes:
            metals = dict(zip(names, np.tensordot(own, contents, 1), strict=True))
            tables.append(
                curve_table(cutoffs, own @ fractions, {name: metals[name] for name in [by, *(self.variables or names)]})
            )
        return pd.concat(tables, ignore_index=True)
