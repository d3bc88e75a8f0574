"""Summary statistics, correlations and histograms, of samples or of realizations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.description import weighted_statistics
from orevista.core.description.realizations import realization_populations
from orevista.core.safeguards.errors import InputError
from orevista.core.transforms.gaussian_samples import with_weights
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.grade_arrays import get_realizations
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.rock_type_arrays import domain_memberships
from orevista.filters.datasets.sample_arrays import get_samples, require_each_variable
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.charts import lines_chart
from orevista.filters.framework.parameters import REQUIRED, Number, Switch, Variables


class Population(NamedTuple):
    """A set of values that gets its own rows in a table."""

    domain: str
    source: str  # such as "raw", "declustered" or "all realizations"
    samples: Samples


class PopulationFilter(Filter):
    """The base of filters that tabulate the distributions of samples, raw and declustered, or of realizations."""

    ports = (Port("data"),)
    output_type = "vtkTable"

    variables = Variables(
        REQUIRED, "The variables to describe: arrays of the samples, or simulated variables.", positional=True
    )
    domain = common_options.domain()
    weights = common_options.weights()

    def populations(self, data: Any) -> Iterator[Population]:
        """What to describe in each domain. If the data have both assays and realizations, the assays are taken."""
        locations = Locations.of(data)
        first = self.variables[0]
        if f"{first}_sim" in locations.names and first not in locations.names:
            arrays = get_realizations(locations, self.variables)
            for domain, (rows, membership) in domain_memberships(locations, self.domain, arrays[0].shape[1]).items():
                for source, values in realization_populations(self.variables, arrays, rows, membership):
                    yield Population(domain, source, values)
        else:
            samples, _ = get_samples(data, self.variables, self.weights, self.domain)
            require_each_variable(samples)
            for domain, rows in samples.domain_rows().items():
                yield Population(domain, "raw", replace(samples.take(rows), weights=None))
                yield Population(domain, "declustered", with_weights(samples.take(rows))[0])

    def tabulate(self, populations: Iterable[Population], describe: Callable[[Samples], pd.DataFrame]) -> pd.DataFrame:
        """The tables that `describe` makes of the populations, joined under the columns `domain` and `source`."""
        tables = {
            (domain, source): describe(samples) for domain, source, samples in populations if samples.measured.any()
        }
        if not tables:
            raise InputError("The data are NaN throughout. Check the warnings of the step that made them.")
        keys = ["domain", "source"]
        table = pd.concat(tables, names=keys).reset_index(keys).reset_index(drop=True)
        return table if self.domain else table.drop(columns="domain")


class Statistics(PopulationFilter):
    """Lists the count, mean, spread and quartiles of samples, raw and declustered, or of realizations."""

    example = 'samples.ore.statistics(["CU", "AU"], domain="zone")'

    def run(self, data: Any) -> Result:
        table = self.tabulate(self.populations(data), weighted_statistics.statistics_table)
        return Result(to_table(table))


class Correlations(PopulationFilter):
    """Lists the linear and rank correlations of samples, raw and declustered, or of realizations."""

    example = 'samples.ore.correlations(["CU", "AU"])'

    def run(self, data: Any) -> Result:
        table = self.tabulate(self.populations(data), weighted_statistics.correlations_table)
        return Result(to_table(table))


class Histograms(PopulationFilter):
    """Lists the histograms of samples, raw and declustered, or of realizations, with scores for probability plots."""

    example = 'ov.plots.probabilities(samples.ore.histograms("CU", logarithmic=True))'

    bins = Number(40, "The number of bins.", integer=True, low=2, high=10_000)
    logarithmic = Switch(False, "Space the bins evenly on a logarithmic scale, which suits skewed grades.")

    def run(self, data: Any) -> Result:
        populations = list(self.populations(data))
        edges = self._shared_edges(populations)
        table = self.tabulate(populations, lambda samples: weighted_statistics.histogram_table(samples, edges))
        chart = lines_chart(table, "high", {"share": "solid"}, ["variable", "domain", "source"], "share")
        return Result(to_table(table), {"logarithmic": self.logarithmic}, shown=chart)

    def _shared_edges(self, populations: list[Population]) -> dict[str, np.ndarray]:
        """The bin edges of each variable, the same in all populations so that their histograms can be compared."""
        if not populations:
            return {}
        pooled = np.vstack([population.samples.values for population in populations])
        edges = {}
        for name, values in zip(self.variables, pooled.T, strict=True):
            finite = values[np.isfinite(values)]
            if len(finite):
                edges[name] = weighted_statistics.bin_edges(finite, self.bins, self.logarithmic)
        return edges
