"""The options of density and units, with which blocks become tonnes and metal."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from orevista.core.data.thinning import evenly_spread
from orevista.core.recoverable.panels import Panels
from orevista.core.risk.units import MAX_DENSITY, ROCK, TONNES_PER_UNIT, Units
from orevista.core.safeguards.errors import InputError, counted, listing, suggestion, warn
from orevista.core.storage.rock_types import RockTypes
from orevista.core.storage.streaming import reduce_realizations
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_domains
from orevista.filters.datasets.blocks import cell_volumes
from orevista.filters.datasets.drilling import warn_of_undrilled_tonnes
from orevista.filters.datasets.grade_arrays import get_realizations
from orevista.filters.datasets.locations import Locations, cell_dimension
from orevista.filters.datasets.rock_type_arrays import rock_types_of_grades
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter
from orevista.filters.framework.grade_parameters import ChoiceByVariable, Density
from orevista.filters.framework.parameters import ArrayName

_MAX_INSPECTED_BLOCKS = 2_000_000


class TonnageFilter(Filter):
    """The base of filters that take a density."""

    density = Density(
        None,
        "The density, in tonnes per unit of volume: a number, a cell array, a simulated variable, or a number for "
        "each domain.",
    )
    domain = ArrayName(
        None,
        "The array of domains, for figures that are given by domain. By default, the one that the grades were "
        "estimated in.",
        advanced=True,
    )
    units = common_options.units()
    metal_units = ChoiceByVariable(
        None,
        "The unit in which each metal is reported. By default it is oz for grades in g/t or ppb, and t for most "
        "others.",
        choices=tuple(TONNES_PER_UNIT),
        advanced=True,
    )

    def volumes_and_densities(
        self, data: Any, graded: np.ndarray, quiet: bool = False, realizations: int | None = None
    ) -> tuple[np.ndarray, Any]:
        """The blocks' volumes, and their densities as (blocks, 1 or realizations). Only `graded` blocks need one.

        `realizations` is their number where the grades are simulated, and may lie in simulated rock types.
        """
        volumes = cell_volumes(data)
        cells = Locations(data, on_cells=True)
        if self.density is None and not quiet:
            warn("No density was given, so the tonnes are volumes. Give density=, such as 2.7 t/m³ or 0.0765 t/ft³.")
        needs_density = (volumes > 0) & graded
        densities: Any
        if isinstance(self.density, str):
            densities = self._densities_from_array(cells, needs_density)
        elif isinstance(self.density, dict) and realizations and (rock_types := self._rock_types(data)):
            self._require_densities(rock_types.labels)
            densities = rock_types.looked_up([self.density[label] for label in rock_types.labels], 1.0, realizations)
        elif isinstance(self.density, dict):
            densities = np.where(needs_density, self._densities_by_domain(cells, needs_density), 1.0)[:, None]
        else:
            densities = np.broadcast_to(float(self.density or 1), (len(volumes), 1))
        first_densities = densities[:, 0]
        if cell_dimension(data) == 3:  # the density of flat blocks is in tonnes per unit area
            highest = first_densities.max(where=needs_density, initial=0)
            _warn_if_too_dense(highest, int(np.sum(first_densities > MAX_DENSITY, where=needs_density)))
            self._warn_if_tons_in_metres(data, highest)
        if not quiet:
            rows = evenly_spread(len(volumes), _MAX_INSPECTED_BLOCKS)
            warn_of_undrilled_tonnes(
                data, rows, np.where(needs_density[rows], volumes[rows] * first_densities[rows], 0)
            )
        return volumes, densities

    def panel_tonnes(self, data: Any, panels: Panels) -> np.ndarray:
        """The tonnes of each panel, or zero where it was not estimated."""
        if isinstance(self.density, dict) and panels.members.shape[1] > 1:
            raise InputError("density is by domain, but panels hold several. Localize them, or give it as an array.")
        volumes, densities = self.volumes_and_densities(data, panels.is_known)
        return np.where(panels.is_known, volumes * densities.mean(axis=1), 0)

    def all_units(self, data: Any) -> Units:
        """The units that earlier steps declared, overruled by this filter's."""
        arrays = Locations(data, on_cells=True).names
        known = {ROCK, *arrays, *(name.rpartition("_")[0] for name in arrays)}
        for option in ("units", "metal_units"):
            for name in getattr(self, option) or {}:
                if name not in known:
                    raise InputError(
                        f"{option} names {name!r}, which the blocks do not have. {suggestion(name, known)}"
                    )
        return Units(history.declared(data, "units") | (self.units or {}), self.metal_units or {})

    def density_variable(self, data: Any) -> str | None:
        """The simulated variable that is the density, if one is."""
        if not isinstance(self.density, str):
            return None
        name = self.density.removesuffix("_sim")
        return name if f"{name}_sim" in Locations(data, on_cells=True).names else None

    def domain_array(self, data: Any) -> str:
        """The name of the array of domains."""
        return self.domain or history.domain_array(data) or "domain"

    def _densities_from_array(self, cells: Locations, needs_density: np.ndarray) -> np.ndarray:
        simulated = self.density_variable(cells.data)
        (densities,) = get_realizations(cells, [simulated or self.density], "_sim" if simulated else "")
        lowest = reduce_realizations(densities, np.min)
        highest = reduce_realizations(densities, np.max)
        invalid = np.flatnonzero(needs_density & ~((lowest >= 0) & (highest < np.inf)))
        if len(invalid):
            raise InputError(
                f"The density {self.density!r} is {lowest[invalid[0]]:g} in cell {invalid[0]} "
                f"({counted(len(invalid), 'such block')}). Give every block that has a grade a density."
            )
        if weightless := np.count_nonzero(needs_density & (highest == 0)):
            warn(f"The density {self.density!r} is 0 in {counted(weightless, 'block')}, which therefore count as air.")
        return densities if densities.shape[1] > 1 else np.where(needs_density[:, None], densities[:], 1.0)

    def _densities_by_domain(self, cells: Locations, needs_density: np.ndarray) -> np.ndarray:
        if history.last(cells.data, "Reblock") and "density" in cells.names:
            warn('A larger block may hold several domains. For the right tonnes, give density="density".')
        is_named = self.domain or history.domain_array(cells.data)
        if not is_named and "domain" not in cells.names:
            raise InputError(
                f"density is given for the domains {listing(self.density)}. Name their array with domain=."
            )
        array = self.domain_array(cells.data)
        cells.require(array, "blocks")
        domains = get_domains(cells.arrays, array)
        self._require_densities(domains[needs_density])
        return np.array([self.density.get(domain, np.nan) for domain in domains])

    def _require_densities(self, domains: Iterable[str]) -> None:
        if missing := sorted(set(domains) - self.density.keys()):
            raise InputError(
                f"density has no value for the domains {listing(missing)}, only {listing(self.density)}. Add them."
            )

    def _warn_if_tons_in_metres(self, data: Any, highest: float) -> None:
        units = self.all_units(data)
        if units.rock == "ton" and ROCK not in units.grades and self.density and highest > 1:
            warn(
                f"A grade is by the ton, so the density of {highest:g} was taken as short tons in a unit of "
                f'volume. If it is in t/m³, add "{ROCK}": "t" to units.'
            )

    def _rock_types(self, data: Any) -> RockTypes | None:
        return rock_types_of_grades(data, self.domain_array(data))


def _warn_if_too_dense(highest: float, count: int) -> None:
    if count:
        warn(
            f"The density is up to {highest:g} in {counted(count, 'block')}, which is more than any rock has "
            "in t/m³. Give tonnes in a unit of volume: 2.7 for 2,700 kg/m³, or 0.08 for 12.5 cubic feet a ton."
        )
