"""Nearest neighbour and inverse distance."""

from typing import Any, ClassVar

import numpy as np

from orevista.core.kriging.inverse_distance import inverse_distance
from orevista.core.kriging.neighbourhood import Search
from orevista.core.kriging.placement import in_plane_of
from orevista.core.safeguards.errors import counted, warn
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.drilling import drilling_record
from orevista.filters.datasets.locations import Locations, cell_dimension
from orevista.filters.datasets.sample_arrays import (
    get_samples,
    require_each_variable,
    warn_if_domains_unused,
    warn_if_unprepared,
)
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Number


class DistanceFilter(Filter):
    """The base of estimators that need no model."""

    ports = (common_options.BLOCKS, common_options.SAMPLES)
    suffix: ClassVar[str]
    power: Any = 0
    search: Any

    variables = common_options.variables(port=1)
    domain = common_options.domain(port=1)

    def run(self, data: Any, sample_data: Any) -> Result:
        samples, sample_locations = get_samples(sample_data, self.variables, weights=False, domain=self.domain)
        require_each_variable(samples)
        warn_if_unprepared(sample_locations, samples)
        warn_if_domains_unused(self.domain, sample_data, data)
        locations = Locations.of(data)
        if cell_dimension(data) == 2:
            samples = in_plane_of(get_blocks(data), samples)
        domains = locations.domains(self.domain, "blocks")
        search = self.search(samples)
        estimates = inverse_distance(locations.xyz, locations.visible, domains, samples, search, self.power)
        columns = {f"{name}_{self.suffix}": estimates[:, k] for k, name in enumerate(self.variables)}
        if search.radius and (missing := np.isnan(estimates[locations.visible]).any(axis=1).sum()):
            warn(f"Left {counted(missing, 'block')} as NaN, whose search found no sample. Widen radius to fill them.")
        return Result(locations.with_arrays(columns), drilling_record(samples), shown=next(iter(columns)))


class NearestNeighbour(DistanceFilter):
    """Adds `<var>_nn`, the grade of the nearest sample. Its mean is a declustered mean of the samples."""

    example = 'blocks.ore.nearest_neighbour(samples, ["CU"])["CU_nn"]'
    suffix = "nn"

    radius = kriging_options.radius()
    search_angles = kriging_options.search_angles()

    def search(self, _: Any) -> Search:
        return Search(1, self.radius, self.search_angles)


class InverseDistance(kriging_options.SearchFilter, DistanceFilter):
    """Adds `<var>_idw`, the mean of the nearest samples weighted by inverse distance. The radii give the anisotropy."""

    example = 'blocks.ore.inverse_distance(samples, ["CU"], power=2)["CU_idw"]'
    suffix = "idw"

    power = Number(2.0, "The power of the inverse distance: 2 gives inverse distance squared.", low=0, high=20)
