"""Cell declustering."""

from typing import Any

import numpy as np

from orevista.core.transforms.declustering import OFFSETS, decluster
from orevista.filters.datasets.sample_arrays import get_samples, require_each_variable
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Number, Triple


class Decluster(Filter):
    """Adds cell-declustering weights `<var>_weight`, which average 1 in each domain."""

    example = 'samples.ore.decluster(["CU"])["CU_weight"]'
    ports = (common_options.SAMPLES,)

    variables = common_options.variables()
    domain = common_options.domain()
    cell_size = Triple(
        None,
        "The size of a declustering cell. By default, the sample spacing where drilling is sparse.",
        positive=True,
        one_for_all=True,
    )
    offsets = Number(
        OFFSETS,
        "The number of shifted cell origins over which the weights are averaged.",
        integer=True,
        low=1,
        high=1000,
        advanced=True,
    )

    def run(self, data: Any) -> Result:
        samples, locations = get_samples(data, self.variables, domain=self.domain)
        require_each_variable(samples)
        weights = np.full(samples.values.shape, np.nan)
        findings = {}
        for domain, rows in samples.domain_rows().items():
            raw = samples.take(rows)
            declustered, cell_sizes = decluster(raw, self.cell_size, self.offsets)
            weights[rows] = declustered.weights
            findings[domain] = {
                name: {"cell_size": cell_sizes[name], "mean": raw_mean, "declustered_mean": declustered_mean}
                for name, raw_mean, declustered_mean in zip(raw.variables, raw.means, declustered.means, strict=True)
                if name in cell_sizes  # a variable with no assay in this domain has none
            }
        columns = {f"{name}_weight": column for name, column in zip(samples.variables, weights.T, strict=True)}
        return Result(
            locations.with_arrays(columns), common_options.findings_by_domain(findings), shown=next(iter(columns))
        )
