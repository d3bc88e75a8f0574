from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.description import statistics
from orevista.core.safeguards.errors import InputError
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.core.transforms.gaussian_samples import with_weights
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.grade_arrays import get_realizations
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.charts import lines_chart
from orevista.filters.framework.parameters import REQUIRED, ArrayName, Number, Switch, Variables

_MOST_POOLED = 1_000_000


class Describing(Filter):
    """The base of filters that describe samples, raw and declustered, or realizations."""

    ports = (Port("data"),)
    output_type = "vtkTable"

    variables = Variables(REQUIRED, "The samples' arrays, or variables that were simulated.", positional=True)
    domain = common_options.domain()
    weights = common_options.weights()

    def populations(self, data: Any) -> Iterator[tuple[str, str, Samples]]:
        """The domain, the source, and the values."""
        places = Locations.of(data)
        if f"{self.variables[0]}_sim" not in places.names or self.variables[0] in places.names:
            samples = get_samples(data, self.variables, self.weights, self.domain)[0]
            require_values(samples)
            for domain, rows in samples.domain_rows().items():
                yield domain, "raw", replace(samples.take(rows), weights=None)
                yield domain, "declustered", with_weights(samples.take(rows))[0]
            return
        arrays = get_realizations(places, self.variables)
        for domain, rows in places.domain_rows(self.domain).items():
            step = -(-len(rows) * arrays[0].shape[1] // _MOST_POOLED)
            pooled = np.arange(0, len(rows) * arrays[0].shape[1], step + (np.gcd(step, arrays[0].shape[1]) > 1))
            sources = {
                "realization 0": [values[rows, 0] for values in arrays],
                "all realizations": [
                    values[rows[pooled // values.shape[1]], pooled % values.shape[1]] for values in arrays
                ],
                "mean of realizations": [reduce_realizations(values, np.mean, dtype=float)[rows] for values in arrays],
            }
            for source, columns in sources.items():
                if np.isfinite(columns).any():
                    yield (
                        domain,
                        source,
                        Samples(np.zeros((len(columns[0]), 0)), self.variables, np.column_stack(columns).astype(float)),
                    )

    def table(
        self, populations: Iterator[tuple[str, str, Samples]] | list[Any], describe: Callable[[Samples], pd.DataFrame]
    ) -> pd.DataFrame:
        tables = {(domain, source): describe(own) for domain, source, own in populations if own.measured.any()}
        if not tables:
            raise InputError("The data are NaN throughout. Check the warnings of the step that made them.")
        table = pd.concat(tables, names=["domain", "source"]).reset_index([0, 1]).reset_index(drop=True)
        return table if self.domain else table.drop(columns="domain")


class Statistics(Describing):
    """Lists the count, mean, spread and quartiles of samples, raw and declustered, or of realizations."""

    example = 'samples.ore.statistics(["CU", "AU"], domain="zone")'

    def run(self, data: Any) -> Result:
        return Result(to_table(self.table(self.populations(data), statistics.statistics_table)))


class Correlations(Describing):
    """Lists the linear and rank correlations of samples, raw and declustered, or of realizations."""

    example = 'samples.ore.correlations(["CU", "AU"])'

    def run(self, data: Any) -> Result:
        return Result(to_table(self.table(self.populations(data), statistics.correlations_table)))


class Histograms(Describing):
    """Lists the histograms of samples, raw and declustered, or of realizations, with scores for probability plots."""

    example = 'ov.plots.probabilities(samples.ore.histograms("CU", logarithmic=True))'
    has_chart = True

    bins = Number(40, "The number of classes.", whole=True, low=2, high=10_000)
    logarithmic = Switch(False, "Classes of equal ratio, and not of equal width.")

    def run(self, data: Any) -> Result:
        populations = list(self.populations(data))
        pooled = np.vstack([own.values for *_, own in populations] or [np.zeros((0, len(self.variables)))])
        edges = {
            name: statistics.bin_edges(known, self.bins, self.logarithmic)
            for name, values in zip(self.variables, pooled.T, strict=True)
            if len(known := values[np.isfinite(values)])
        }
        table = self.table(populations, lambda own: statistics.histogram_table(own, edges))
        return Result(
            to_table(table),
            {"logarithmic": self.logarithmic},
            lines_chart(table, "high", {"share": "solid"}, ["variable", "domain", "source"], "share"),
        )


class RealizationStatistics(Filter):
    """Lists the mean, variance and correlations of each realization, of blocks or of kept points."""

    example = 'ov.plots.boxes({"LMC": one.ore.realization_statistics(), "MAF": other.ore.realization_statistics()})'
    ports = (Port("data"),)
    output_type = "vtkTable"

    variables = Variables(None, "By default, all that were simulated.", positional=True)
    domain = common_options.domain()

    def run(self, data: Any) -> Result:
        places = Locations.of(data)
        names = self.variables or [name.removesuffix("_sim") for name in places.names if name.endswith("_sim")]
        arrays, rows = get_realizations(places, names), []
        for domain, own in places.domain_rows(self.domain).items():
            own = own[np.isfinite([values[own, 0] for values in arrays]).all(axis=0)]
            for n in range(arrays[0].shape[1] if len(own) else 0):
                columns = {name: values[own, n].astype(float) for name, values in zip(names, arrays, strict=True)}
                row = {"domain": domain} if domain else {}
                row |= {
                    f"{name} {figure}": getattr(values, method)()
                    for figure, method in (("mean", "mean"), ("variance", "var"))
                    for name, values in columns.items()
                }
                pairs = {
                    f"{a} × {b} correlation": float(statistics.correlation(columns[a], columns[b], np.ones(len(own))))
                    for a, b in combinations(names, 2)
                }
                rows.append({"realization": n} | row | pairs)
        return Result(to_table(pd.DataFrame(rows)))


class Scatter(Filter):
    """Lists one array against another, with their regression and the conditional mean."""

    example = 'ov.plots.scatter(sims.ore.scatter("CU_sim", "AU_sim"))'
    ports = (Port("data"), Port("other", optional=True, help="Another run on the same blocks, from which y comes."))
    output_type = "vtkTable"
    has_chart = True

    x = ArrayName(REQUIRED, "The array along x.", positional=True)
    y = ArrayName(REQUIRED, "The array along y.", positional=True)
    realization = Number(0, "Which one, of an array that has several.", whole=True, low=0)
    most = Number(5000, "How many points to list. The lines rest on all.", whole=True, low=2, advanced=True)

    def run(self, data: Any, other: Any) -> Result:
        sides = [
            Locations.holding(own, [name], "data")
            for own, name in ((data, self.x), (data if other is None else other, self.y))
        ]
        if len(sides[0]) != len(sides[1]) or (
            other is not None and not np.allclose(sides[0].xyz, sides[1].xyz, rtol=0, atol=1e-3)
        ):
            raise InputError("x and y are not at the same places, in the same order. Give two runs on the same blocks.")
        x, y = (self._column(places, name) for places, name in zip(sides, (self.x, self.y), strict=True))
        if (known := np.isfinite(x + y) & sides[0].visible).sum() < 3:
            raise InputError(f"Under three places have both {self.x!r} and {self.y!r}. Choose other arrays.")
        table, line = statistics.scatter_table(x[known], y[known], self.most)
        chart = lines_chart(table, "x", {"y": "dots", "regression": "solid", "conditional_mean": "dashed"}, [], self.y)
        return Result(to_table(table), line | {"x": self.x, "y": self.y}, chart)

    def _column(self, places: Locations, name: str) -> np.ndarray:
        (values,) = get_realizations(places, [name], suffix="")
        if 1 < values.shape[1] <= self.realization:
            raise InputError(
                f"realization is {self.realization}, but those of {name!r} run from 0 to {values.shape[1] - 1}."
            )
        return values[:, min(self.realization, values.shape[1] - 1)].astype(float)
