"""Log-ratios of grades that are parts of a whole."""

from typing import Any

import numpy as np

from orevista.core.data.samples import domain_context
from orevista.core.safeguards.errors import counted, error_context, warn
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.filters.datasets.sample_arrays import get_samples, require_each_variable
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import REQUIRED


class LogRatios(Filter):
    """Adds the log-ratio `<var>_ratio` of each grade that a constraint limits.

    With constraints, `simulate` works on these ratios, so a model for it must be a model of them.
    """

    example = 'samples.ore.log_ratios(["CUT", "CUS"], constraints="CUS <= CUT")["CUS_ratio"]'
    ports = (common_options.SAMPLES,)

    variables = common_options.variables()
    constraints = common_options.constraints(REQUIRED)
    domain = common_options.domain()

    def run(self, data: Any) -> Result:
        samples, locations = get_samples(data, self.variables, domain=self.domain)
        require_each_variable(samples)
        constraints = read_constraints(self.constraints, self.variables)
        ratios = np.full(samples.values.shape, np.nan)
        findings = {}
        for domain, rows in samples.domain_rows().items():
            domain_samples = samples.take(rows)
            with error_context(domain_context(domain)):
                transform = LogRatioTransform.fit(domain_samples, constraints)
                ratios[rows] = transform.forward(transform.enforce_constraints(domain_samples).values)
                _warn_of_undefined_ratios(ratios[rows], samples.values[rows])
            findings[domain] = {"order": [list(constraint.parts) for constraint in transform.constraints]}
        # The names and the parts are the same in every domain, so the last transform serves.
        columns = {
            name: column
            for name, column, is_part in zip(transform.names, ratios.T, transform.is_part, strict=True)
            if is_part
        }
        return Result(
            locations.with_arrays(columns), common_options.findings_by_domain(findings), shown=next(iter(columns))
        )


def _warn_of_undefined_ratios(ratios: np.ndarray, grades: np.ndarray) -> None:
    undefined = (np.isnan(ratios) & (grades > 0)).any(axis=1)
    if undefined.any():
        warn(f"A ratio is NaN in {counted(undefined.sum(), 'sample')} that lack its whole or an earlier part.")
