"""The options that say what is ore, and the grade-tonnage curves that follow from them."""

from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.labels import in_natural_order
from orevista.core.risk.grade_tonnage import Resource, curve_table, curve_variables
from orevista.core.safeguards.errors import InputError, counted, suggestion, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.grade_arrays import (
    SOURCES,
    get_grades,
    variables_of,
    warn_if_drawn_apart,
    warn_if_one_model,
)
from orevista.filters.datasets.locations import Locations, point_and_cell_names
from orevista.filters.datasets.panel_arrays import get_panels, is_conditioned
from orevista.filters.datasets.rock_type_arrays import rock_types_of_grades
from orevista.filters.framework import common_options
from orevista.filters.framework.grade_parameters import BoundsByVariable
from orevista.filters.framework.parameters import REQUIRED, Choice, Variable, Variables
from orevista.filters.framework.tonnage_options import TonnageFilter


class CutoffFilter(TonnageFilter):
    """The base of filters that count what is above a cut-off."""

    ports = (common_options.BLOCKS,)

    by = Variable(REQUIRED, "The variable that the cut-off applies to.", positional=True)
    limits = BoundsByVariable(
        None,
        'The lower and upper limits on other grades that ore must also meet, such as {"SIO2": (None, 6)}.',
        advanced=True,
    )
    variables = Variables(None, "The other variables to report. By default all.", advanced=True)
    source = Choice(
        None,
        'The grades to report: simulated ("sim"), from localised uniform conditioning ("luc"), from uniform '
        'conditioning ("uc"), or kriged ("est"). By default, the first of these that the blocks have.',
        choices=SOURCES,
        advanced=True,
    )
    selection = Choice(
        None,
        "Whether ore is selected on the simulated true grades, or on estimates from blast holes. By default blast "
        "holes are used if they were simulated.",
        choices=("perfect", "blast_holes"),
        advanced=True,
    )

    def curves(self, data: Any, cutoffs: Any, per: str | None = None) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The table of `grade_tonnage`, and what to record of it."""
        by, source = self.main_array(data)
        if source == "uc":
            group_names, groups = _groups(data, per)
            table = self._panel_curves(data, by, cutoffs, groups)
        else:
            group_names, resource = self._resource(data, per)
            table = resource.curves(cutoffs)

        units = self.all_units(data)
        variables = curve_variables(table)
        for name in variables:
            units.check_grade(name, table[f"{name}_grade"].max())
            metal_per_tonne, _ = units.metal(name)
            table[f"{name}_metal"] *= metal_per_tonne
        if per is not None:
            table["group"] = np.repeat(np.array(group_names, dtype=object), len(table) // len(group_names))
        found = {"source": source, "by": by, "units": units.of_columns(variables), "volumes": self.density is None}
        return table, found

    def risk_curves(self, data: Any, cutoffs: Any, per: str | None = None) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The same, for a filter that goes on to take percentiles over the realizations."""
        table, found = self.curves(data, cutoffs, per)
        warn_if_one_model(found["by"], table["realization"].nunique())
        return table, found

    def _resource(self, data: Any, per: str | None) -> tuple[list[str], Resource]:
        """The groups' names, and the blocks' grades and tonnes with the rule by which they are ore."""
        by, source = self.main_array(data)
        limits = self.limits or {}
        others = self.variables or []
        if source and not others:
            others = [name for name in variables_of(data, source) if name != self.density_variable(data)]
        grades = get_grades(data, list(dict.fromkeys([by, *others, *limits])), source)
        selected_on = list(dict.fromkeys([by, *limits]))
        if source == "sim":
            warn_if_drawn_apart(data, list(grades))
        if source == "luc":
            _warn_of_secondary_cutoffs(data, selected_on)

        has_blast_holes = source == "sim" and by in variables_of(data, "sel")
        if self.selection == "blast_holes" and not has_blast_holes:
            raise InputError(f"The blocks have no {by + '_sel'!r} to select on. Simulate with blast_holes=.")
        estimates = get_grades(data, selected_on, "sel") if has_blast_holes and self.selection != "perfect" else None
        realizations = grades[by].shape[1] if source == "sim" else None
        volumes, densities = self.volumes_and_densities(data, ~np.isnan(grades[by][:, 0]), realizations=realizations)
        names, groups = _groups_by_realization(data, per, realizations)
        return names, Resource(
            grades, by, volumes, densities, limits, estimates, groups, len(names), self.all_units(data)
        )

    def main_array(self, data: Any) -> tuple[str, str | None]:
        """The variable that takes the cut-off, and its arrays' suffix. `by` may also be an array's whole name."""
        arrays = point_and_cell_names(data)
        for source in [self.source] if self.source else SOURCES:
            if source == "uc":
                if self.source or (is_conditioned(data) and f"{self.by}_est" in arrays):
                    return self.by, source
                if is_conditioned(data) and self.by.endswith(("_content", "_grade")):
                    return self.by.rpartition("_")[0], source
            if f"{self.by}_{source}" in arrays:
                return self.by, source
            if self.by.endswith(f"_{source}") and self.by in arrays:
                return self.by.removesuffix(f"_{source}"), source
        if self.source or self.by in arrays:
            return self.by, self.source
        # There is no such variable. With the suffix that the blocks do have, the error can suggest one.
        return self.by, next((source for source in SOURCES if variables_of(data, source)), None)

    def _panel_curves(self, data: Any, by: str, cutoffs: Any, groups: np.ndarray | None) -> pd.DataFrame:
        """The curves of uniformly conditioned panels."""
        panels, step = get_panels(data)
        conditioned = panels.supports[0].variables
        if self.limits or by != conditioned[0]:
            raise InputError(
                f"The panels were conditioned on {conditioned[0]!r}, which alone can take a cut-off, and none takes "
                f"limits. Condition again with {by!r} first, or simulate."
            )
        for name in self.variables or ():
            if name not in conditioned:
                raise InputError(f"The panels were not conditioned for {name!r}. {suggestion(name, conditioned)}")
        tonnes = self.panel_tonnes(data, panels)
        if unestimated := np.count_nonzero(~panels.is_known & Locations(data, on_cells=True).visible):
            warn(f"{by!r} is NaN in {counted(unestimated, 'panel')}, which count neither as ore nor as waste.")

        cutoffs = np.array(step["found"]["cutoffs"] if cutoffs is None else cutoffs)
        fractions, contents = map(np.nan_to_num, panels.recovered(cutoffs))
        reported = [by, *(self.variables or conditioned)]
        tonnes_by_group = [tonnes] if groups is None else (groups == np.arange(groups.max() + 1)[:, None]) * tonnes
        tables = []
        for group_tonnes in tonnes_by_group:
            metals = dict(zip(conditioned, np.tensordot(group_tonnes, contents, 1), strict=True))
            tables.append(curve_table(cutoffs, group_tonnes @ fractions, {name: metals[name] for name in reported}))
        return pd.concat(tables, ignore_index=True)


def _groups(data: Any, array: str | None) -> tuple[list[str], np.ndarray | None]:
    """The labels in a cell array, and each block's position among them, or -1."""
    if array is None:
        return [""], None
    names, groups = Locations(data, on_cells=True).groups(array, "blocks")
    if not names:
        raise InputError(f"The blocks' {array!r} is empty throughout. Fill it, or choose another array.")
    if (unlabelled := np.count_nonzero(groups < 0)) and array != "pit_shell":  # which has none outside the pit
        warn(f"Left out {counted(unlabelled, 'block')} with no {array!r}.")
    return names, groups


def _groups_by_realization(data: Any, array: str | None, realizations: int | None) -> tuple[list[str], Any]:
    """The same as (n, 1), or as (n, realizations) where the array is of rock types that differ between those."""
    rock_types = rock_types_of_grades(data, array) if realizations else None
    if rock_types is None or realizations is None:
        names, groups = _groups(data, array)
        return names, None if groups is None else groups[:, None]
    names = in_natural_order(rock_types.labels)
    return names, rock_types.looked_up([names.index(label) for label in rock_types.labels], -1, realizations)


def _warn_of_secondary_cutoffs(data: Any, variables: list[str]) -> None:
    """After localisation, only the main variable has the spread that a cut-off needs."""
    step = history.last(data, "Localize")
    if step is None:
        return
    main = step["found"]["main"]
    for name in variables:
        if name != main:
            warn(
                f"The SMUs were localised on {main!r}. Their {name!r} is its mean at each such grade, "
                f"so it varies too little to take a cut-off. Condition again with {name!r} first."
            )
