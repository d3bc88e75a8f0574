"""What filters that count tonnes share."""

from typing import Any

import numpy as np

from orevista.core.errors import InputError, counted, listing, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_domains, get_numbers
from orevista.filters.datasets.blocks import cell_volumes
from orevista.filters.datasets.places import Places
from orevista.filters.framework.algorithm import Filter
from orevista.filters.framework.compounds import Density
from orevista.filters.framework.parameters import ArrayName


class Weighing(Filter):
    """The base of filters that take a density."""

    density = Density(None, "Tonnes in a unit of volume: a number, a cell array, or a number for each domain.")
    domain = ArrayName(None, "The array that densities by domain refer to. By default the simulation's.", advanced=True)

    def tonnes(self, data: Any, graded: np.ndarray) -> np.ndarray:
        """Of each block. Only those that are `graded` need a density."""
        volumes = cell_volumes(data)
        counting = (volumes > 0) & graded
        return volumes * np.where(counting, self._densities(Places(data, on_cells=True), counting), 1)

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
        simulation = history.last(cells.data, "Simulate", "Krige", "UniformConditioning")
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
