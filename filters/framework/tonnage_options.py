"""What filters that count tonnes share."""

from typing import Any

import numpy as np

from orevista.core.recoverable.panels import Panels
from orevista.core.risk.units import TONNES_PER_UNIT, Units
from orevista.core.safeguards.errors import InputError, counted, listing, suggestion, warn
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_domains
from orevista.filters.datasets.blocks import cell_volumes
from orevista.filters.datasets.grade_arrays import get_realizations
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter
from orevista.filters.framework.compound_parameters import ChoiceByVariable, Density
from orevista.filters.framework.parameters import ArrayName


class TonnageFilter(Filter):
    """The base of filters that take a density."""

    density = Density(
        None, "Tonnes in a unit of volume: a number, a cell array, a simulated variable, or a number by domain."
    )
    domain = ArrayName(None, "The array that densities by domain refer to. By default the simulation's.", advanced=True)
    units = common_options.units()
    metal_units = ChoiceByVariable(
        None,
        "The unit of each metal. By default oz for g/t and ppb, and else t.",
        choices=tuple(TONNES_PER_UNIT),
        advanced=True,
    )

    def weigh(self, data: Any, graded: np.ndarray, quiet: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Volumes (n,), and densities (n, 1 or R), which only `graded` blocks need."""
        volumes, cells = cell_volumes(data), Locations(data, on_cells=True)
        if self.density is None and not quiet:
            warn("No density was given, so the tonnes are volumes. Give density=, such as 2.7 tonnes a cubic metre.")
        counting = (volumes > 0) & graded
        if isinstance(self.density, str):
            return volumes, self._densities_from_array(cells, counting)
        densities = (
            self._densities_by_domain(cells, counting) if isinstance(self.density, dict) else self.density or 1.0
        )
        return volumes, np.where(counting, densities, 1.0)[:, None]

    def panel_tonnes(self, data: Any, panels: Panels) -> np.ndarray:
        """Zero where a panel is unknown."""
        if isinstance(self.density, dict) and panels.members.shape[1] > 1:
            raise InputError("density is by domain, but panels hold several. Localize them, or give it as an array.")
        volumes, densities = self.weigh(data, panels.is_known)
        return np.where(panels.is_known, volumes * densities.mean(axis=1), 0)

    def all_units(self, data: Any) -> Units:
        """Those of earlier steps, and then its own."""
        names = {name.rpartition("_")[0] for name in Locations(data, on_cells=True).names} | set(
            Locations(data, on_cells=True).names
        )
        for option in ("units", "metal_units"):
            for name in (getattr(self, option) or {}).keys() - names:
                raise InputError(f"{option} names {name!r}, which the blocks do not have. {suggestion(name, names)}")
        return Units(history.declared(data, "units") | (self.units or {}), self.metal_units or {})

    def density_variable(self, data: Any) -> str | None:
        """The simulated variable that is the density, if one is."""
        name = self.density.removesuffix("_sim") if isinstance(self.density, str) else None
        return name if f"{name}_sim" in Locations(data, on_cells=True).names else None

    def domain_array(self, data: Any) -> str:
        return self.domain or history.domain_array(data) or "domain"

    def _densities_from_array(self, cells: Locations, counting: np.ndarray) -> np.ndarray:
        simulated = self.density_variable(cells.data)
        (densities,) = get_realizations(cells, [simulated or self.density], "_sim" if simulated else "")
        lowest, highest = reduce_realizations(densities, np.min), reduce_realizations(densities, np.max)
        if len(bad := np.flatnonzero(counting & ~((lowest >= 0) & (highest < np.inf)))):
            raise InputError(
                f"The density {self.density!r} is {lowest[bad[0]]:g} in cell {bad[0]} "
                f"({counted(len(bad), 'such block')}). Give every block that has a grade a density."
            )
        if weightless := np.count_nonzero(counting & (highest == 0)):
            warn(f"The density {self.density!r} is 0 in {counted(weightless, 'block')}, which therefore count as air.")
        return densities if densities.shape[1] > 1 else np.where(counting[:, None], densities[:], 1.0)

    def _densities_by_domain(self, cells: Locations, counting: np.ndarray) -> np.ndarray:
        if history.last(cells.data, "Reblock") and "density" in cells.names:
            warn('A larger block may hold several domains. For the right tonnes, give density="density".')
        name = self.domain or history.domain_array(cells.data)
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
