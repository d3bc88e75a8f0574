from typing import Any

import numpy as np

from orevista.core.transforms.declustering import OFFSETS, decluster
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Number, Triple


class Decluster(Filter):
    """Adds cell-declustering weights `<var>_weight`, which average 1 in each domain."""

    example = 'samples.ore.decluster(["CU"])["CU_weight"]'
    ports = (common_options.SAMPLES,)

    variables = common_options.variables()
    domain = common_options.domain()
    cell_size = Triple(None, "By default, the spacing where sampling is sparse.", positive=True, one_for_all=True)
    offsets = Number(
        OFFSETS,
        "How many shifted grids of cells to average over.",
        whole=True,
        low=1,
        high=1000,
        advanced=True,
    )

    def run(self, data: Any) -> Result:
        samples, places = get_samples(data, self.variables, domain=self.domain)
        require_values(samples)
        weights, found = np.full(samples.values.shape, np.nan), {}
        for domain, rows in samples.domain_rows().items():
            plain = samples.take(rows)
            weighted, sizes = decluster(plain, self.cell_size, self.offsets)
            weights[rows] = weighted.weights
            means = zip(samples.variables, plain.means, weighted.means, strict=True)
            found[domain] = {
                name: {"cell_size": sizes[name], "mean": before, "declustered_mean": after}
                for name, before, after in means
                if name in sizes
            }
        columns = {f"{name}_weight": column for name, column in zip(samples.variables, weights.T, strict=True)}
        return Result(places.with_arrays(columns), common_options.by_domain(found), next(iter(columns)))
