"""The Gaussian anamorphosis, fitted with Hermite polynomials."""

from typing import Any

import pandas as pd

from orevista.core.recoverable.anamorphosis_table import anamorphosis_table
from orevista.core.transforms.gaussian_samples import with_weights
from orevista.core.variography.modelled_values import varying_domains
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.sample_arrays import get_samples, require_each_variable
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import lines_chart


class Anamorphosis(Filter):
    """Fits the Gaussian anamorphosis with Hermite polynomials.

    For each Gaussian score it lists the samples' grade, the Hermite series, and the bounded form of that series.
    """

    example = 'ov.plots.anamorphosis(samples.ore.anamorphosis("CU"))'
    ports = (common_options.SAMPLES,)
    output_type = "vtkTable"

    variables = common_options.variables()
    domain = common_options.domain()
    terms = common_options.terms()
    weights = common_options.weights()

    def run(self, data: Any) -> Result:
        samples, _ = get_samples(data, self.variables, self.weights, self.domain)
        require_each_variable(samples)
        tables = []
        findings: dict[str, Any] = {}
        for domain, domain_samples in varying_domains(samples, merge=False):
            weighted, _ = with_weights(domain_samples)
            findings[domain] = {}
            for k, name in enumerate(weighted.variables):
                table, findings[domain][name] = anamorphosis_table(weighted, k, self.terms)
                tables.append(table.assign(domain=domain) if domain else table)
        table = pd.concat(tables, ignore_index=True)
        chart = lines_chart(table, "score", {"samples": "dots", "bounded": "solid"}, ["variable", "domain"], "grade")
        return Result(to_table(table), common_options.findings_by_domain(findings), shown=chart)
