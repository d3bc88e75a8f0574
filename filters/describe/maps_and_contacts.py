from dataclasses import replace
from typing import Any

import pandas as pd

from orevista.core.description.maps_and_contacts import PLANES, contact_profiles, variogram_map
from orevista.core.transforms.gaussian_samples import to_gaussian
from orevista.core.variography.model import SPACES
from orevista.core.variography.modelled_values import each_varying_domain
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import lines_chart
from orevista.filters.framework.parameters import REQUIRED, ArrayName, Choice, Number


class VariogramMap(Filter):
    """Lists the variogram in every direction of a plane, by the lags `across` and `up` in it."""

    example = 'ov.plots.variogram_map(samples.ore.variogram_map("CU"))'
    ports = (common_options.SAMPLES,)
    output_type = "vtkTable"

    variables = common_options.variables()
    domain = common_options.domain()
    plane = Choice("plan", "The plane, or the upright section.", choices=tuple(PLANES))
    space = Choice("gaussian", "Of the normal scores, or of the values as they stand.", choices=SPACES)
    lag = Number(None, "The size of a cell. By default the map spans a third of the samples.", positive=True)
    lags = Number(10, "The cells to each side.", whole=True, low=1, high=100)

    def run(self, data: Any) -> Result:
        samples, tables = get_samples(data, self.variables, domain=self.domain)[0], []
        require_values(samples)
        for domain, own in each_varying_domain(samples, merge=False):
            own = to_gaussian(own).samples if self.space == "gaussian" else replace(own, weights=own.measured * 1.0)
            for name in own.variables:
                table = variogram_map(own.select([name]), self.plane, self.lag, self.lags).assign(variable=name)
                tables.append(table.assign(domain=domain) if domain else table)
        return Result(to_table(pd.concat(tables, ignore_index=True)), {"plane": self.plane})


class Contacts(Filter):
    """Lists mean grades by the distance from each contact between domains. A jump speaks for a hard boundary."""

    example = 'ov.plots.contacts(samples.ore.contacts("CU", domain="zone"))'
    ports = (common_options.SAMPLES,)
    output_type = "vtkTable"
    has_chart = True

    variables = common_options.variables()
    domain = ArrayName(REQUIRED, "An array of codes or names.")
    step = Number(None, "The width of a class. By default the samples' spacing.", positive=True)
    steps = Number(10, "The classes to each side.", whole=True, low=1, high=1000)

    def run(self, data: Any) -> Result:
        samples = get_samples(data, self.variables, domain=self.domain)[0]
        require_values(samples)
        table = contact_profiles(samples, self.step, self.steps)
        return Result(
            to_table(table),
            shown=lines_chart(table, "distance", {"mean": "dots"}, ["variable", "first", "second"], "mean grade"),
        )
