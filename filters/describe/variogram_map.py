"""Variogram maps, which show the directions of continuity."""

from dataclasses import replace
from typing import Any

import pandas as pd

from orevista.core.description.variogram_map import PLANES, variogram_map
from orevista.core.transforms.gaussian_samples import to_gaussian
from orevista.core.variography.model import SPACES
from orevista.core.variography.modelled_values import varying_domains
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.sample_arrays import get_samples, require_each_variable
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Choice, Number


class VariogramMap(Filter):
    """Makes a variogram map: the variogram in every direction of a plane, by the lags `across` and `up` in it."""

    example = 'ov.plots.variogram_map(samples.ore.variogram_map("CU"))'
    ports = (common_options.SAMPLES,)
    output_type = "vtkTable"

    variables = common_options.variables()
    domain = common_options.domain()
    plane = Choice("plan", "The plane of the map: in plan, or a vertical section.", choices=tuple(PLANES))
    space = Choice("gaussian", "Whether to map the variogram of the normal scores or of the grades.", choices=SPACES)
    lag = Number(
        None,
        "The size of a cell of the map. By default the map reaches a third of the way across the samples.",
        positive=True,
    )
    lags = Number(10, "The number of cells to each side of the map's centre.", integer=True, low=1, high=100)

    def run(self, data: Any) -> Result:
        samples, _ = get_samples(data, self.variables, domain=self.domain)
        require_each_variable(samples)
        tables = []
        for domain, domain_samples in varying_domains(samples, merge=False):
            if self.space == "gaussian":
                mapped = to_gaussian(domain_samples).samples
            else:
                mapped = replace(domain_samples, weights=domain_samples.measured.astype(float))
            for name in mapped.variables:
                table = variogram_map(mapped.select([name]), self.plane, self.lag, self.lags).assign(variable=name)
                tables.append(table.assign(domain=domain) if domain else table)
        return Result(to_table(pd.concat(tables, ignore_index=True)), {"plane": self.plane})
