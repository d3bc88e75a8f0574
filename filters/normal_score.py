from typing import Any

import numpy as np

from orevista.core.errors import place
from orevista.core.samples import domain_place
from orevista.core.transforms.gaussian import check_tails, to_gaussian
from orevista.filters.datasets.samples import get_samples, require_values, warn_of_oversights
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Number


class NormalScore(Filter):
    """Adds weighted normal scores `<var>_ns`. Tied values are put in the order of their local averages."""

    ports = (shared.SAMPLES,)

    variables = shared.variables()
    domain = shared.domain()
    weights = shared.weights()
    tails = shared.tails()
    seed = Number(0, "For the small random part in the order of ties.", whole=True, low=0, advanced=True)

    def run(self, data: Any) -> Result:
        samples, places = get_samples(data, self.variables, self.weights, self.domain)
        require_values(samples)
        check_tails(self.tails, samples.variables)
        warn_of_oversights(places, samples)
        scores, found = np.full(samples.values.shape, np.nan), {}
        for domain, rows in samples.domain_rows().items():
            with place(domain_place(domain)):
                gaussian = to_gaussian(samples.take(rows), self.tails, self.seed)
            scores[rows], found[domain] = gaussian.samples.values, gaussian.to_dict()
        columns = {f"{name}_ns": column for name, column in zip(samples.variables, scores.T, strict=True)}
        return Result(places.with_arrays(columns), shared.by_domain(found), next(iter(columns)))
