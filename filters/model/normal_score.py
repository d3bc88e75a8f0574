"""The normal-score transform."""

from typing import Any

import numpy as np

from orevista.core.data.samples import domain_context
from orevista.core.safeguards.errors import error_context
from orevista.core.transforms.gaussian_samples import check_tails, to_gaussian
from orevista.filters.datasets.sample_arrays import get_samples, require_each_variable, warn_if_unprepared
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Number


class NormalScore(Filter):
    """Adds declustered normal scores `<var>_ns`. Tied grades are despiked: ranked by their local averages."""

    example = 'samples.ore.normal_score(["CU"])["CU_ns"]'
    ports = (common_options.SAMPLES,)

    variables = common_options.variables()
    domain = common_options.domain()
    weights = common_options.weights()
    tails = common_options.tails()
    seed = Number(0, "The seed for the small random part of despiking.", integer=True, low=0, advanced=True)

    def run(self, data: Any) -> Result:
        samples, locations = get_samples(data, self.variables, self.weights, self.domain)
        require_each_variable(samples)
        check_tails(self.tails, samples.variables)
        warn_if_unprepared(locations, samples)
        scores = np.full(samples.values.shape, np.nan)
        findings = {}
        for domain, rows in samples.domain_rows().items():
            with error_context(domain_context(domain)):
                gaussian = to_gaussian(samples.take(rows), self.tails, self.seed)
            scores[rows] = gaussian.samples.values
            findings[domain] = gaussian.to_dict()
        columns = {f"{name}_ns": column for name, column in zip(samples.variables, scores.T, strict=True)}
        return Result(
            locations.with_arrays(columns), common_options.findings_by_domain(findings), shown=next(iter(columns))
        )
