from typing import Any

import numpy as np

from orevista.core.errors import InputError, counted, listing, warn
from orevista.core.risk.grade_tonnage import grade_tonnage
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_domains, get_numbers, to_table
from orevista.filters.datasets.blocks import cell_volumes
from orevista.filters.datasets.places import Places
from orevista.filters.datasets.results import SOURCES, get_results, variables_of
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import grade_tonnage_chart
from orevista.filters.framework.compounds import Density
from orevista.filters.framework.parameters import REQUIRED, ArrayName, Choice, Numbers, Variable, Variables


class GradeTonnage(Filter):
    """Makes a table of tonnes, grades and metal, with one row for each realization and cut-off."""

    ports = (shared.BLOCKS,)
    makes = "vtkTable"
    charted = True

    by = Variable(REQUIRED, "The variable that takes the cut-off.")
    cutoffs = Numbers(None, "A block at or above a cut-off is ore. By default, round numbers that span the grades.")
    density = Density(None, "Tonnes in a unit of volume: a number, a cell array, or a number for each domain.")
    variables = Variables(None, "The other variables to report. By default all.", advanced=True)
    source = Choice(
        None, "The arrays' suffix. By default the first that the blocks have.", choices=SOURCES, advanced=True
    )
    domain = ArrayName(None, "The array that densities by domain refer to. By default the simulation's.", advanced=True)

    def run(self, data: Any) -> Result:
        by, source = self._main_array(data)
        others = self.variables or (variables_of(data, source) if source else [])
        grades = get_results(data, list(dict.fromkeys([by, *others])), source)
        if source == "sim":
            _warn_if_drawn_apart(data, list(grades))
        volumes = cell_volumes(data)
        counting = (volumes > 0) & ~np.isnan(grades[by]).all(axis=1)
        tonnes = volumes * np.where(counting, self._densities(Places(data, on_cells=True), counting), 1)
        curves = grade_tonnage(grades, by, tonnes, self.cutoffs)
        return Result(to_table(curves), {"source": source}, grade_tonnage_chart(curves, by))

    def _main_array(self, data: Any) -> tuple[str, str | None]:
        """The variable and its source. `by` may also be an array's whole name."""
        names = Places(data, on_cells=True).names + Places(data, on_cells=False).names
        for source in [self.source] if self.source else SOURCES:
            if f"{self.by}_{source}" in names or (self.by.endswith(f"_{source}") and self.by in names):
                return self.by if f"{self.by}_{source}" in names else self.by.removesuffix(f"_{source}"), source
        carried = (source for source in SOURCES if variables_of(data, source) and self.by not in names)
        return self.by, self.source or next(carried, None)

    def _densities(self, cells: Places, counting: np.ndarray) -> np.ndarray | float:
        if self.density is None:
            warn("No density was given, so the tonnes are volumes. Give density=, such as 2.7 tonnes a cubic metre.")
        if not isinstance(self.density, str | dict):
            return self.density or 1.0
        if isinstance(self.density, dict):
            return self._densities_by_domain(cells, counting)
        cells.require(self.density, "blocks")
        densities = get_numbers(cells.arrays, self.density)
        if len(bad := np.flatnonzero(counting & ~((densities >= 0) & (densities < np.inf)))):
            raise InputError(
                f"The density {self.density!r} is {densities[bad[0]]:g} in cell {bad[0]} "
                f"({counted(len(bad), 'such block')}). Give every block that has a grade a density."
            )
        if weightless := np.count_nonzero(counting & (densities == 0)):
            warn(f"The density {self.density!r} is 0 in {counted(weightless, 'block')}, which therefore count as air.")
        return densities

    def _densities_by_domain(self, cells: Places, counting: np.ndarray) -> np.ndarray:
        simulation = history.last(cells.data, "Simulate")
        name = self.domain or (simulation and simulation["parameters"]["domain"])
        if not name and "domain" not in cells.names:
            raise InputError(
                f"density is given for the domains {listing(self.density)}. Name their array with domain=."
            )
        cells.require(name or "domain", "blocks")
        domains = get_domains(cells.arrays, name or "domain")
        if lacking := sorted(set(domains[counting]) - self.density.keys()):
            raise InputError(
                f"density has no value for the domains {listing(lacking)}, only {listing(self.density)}. Add them."
            )
        return np.array([self.density.get(domain, np.nan) for domain in domains])


def _warn_if_drawn_apart(data: Any, variables: list[str]) -> None:
    steps = [step["parameters"]["variables"] for step in history.read(data) if step["filter"] == "Simulate"]
    run_of = {name: number for number, names in enumerate(steps) for name in names}
    main = run_of.get(variables[0])
    if main is not None and (apart := [name for name in variables if run_of.get(name, main) != main]):
        warn(
            f"{listing(apart)} and {variables[0]!r} come from different simulations, so their realizations are "
            "unrelated, and the grade of one above a cut-off on the other is wrong. Simulate them together."
        )
