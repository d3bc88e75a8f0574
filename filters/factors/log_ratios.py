from typing import Any

import numpy as np

from orevista.core.data.samples import domain_context
from orevista.core.safeguards.errors import counted, error_context, warn
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import REQUIRED


class LogRatios(Filter):
    """Adds `<var>_ratio` for each part in the constraints. A model for `simulate` with constraints is one of those."""

    example = 'samples.ore.log_ratios(["CUT", "CUS"], constraints="CUS <= CUT")["CUS_ratio"]'
    ports = (common_options.SAMPLES,)

    variables = common_options.variables()
    constraints = common_options.constraints(REQUIRED)
    domain = common_options.domain()

    def run(self, data: Any) -> Result:
        samples, places = get_samples(data, self.variables, domain=self.domain)
        require_values(samples)
        constraints = read_constraints(self.constraints, self.variables)
        values, found = np.full(samples.values.shape, np.nan), {}
        for domain, rows in samples.domain_rows().items():
            with error_context(domain_context(domain)):
                ratios = LogRatioTransform.fit(samples.take(rows), constraints)
                values[rows] = ratios.forward(ratios.checked(samples.take(rows)).values)
                if blocked := (np.isnan(values[rows]) & (samples.values[rows] > 0)).any(axis=1).sum():
                    warn(f"A ratio is NaN in {counted(blocked, 'sample')} that lack its whole or an earlier part.")
            found[domain] = {"order": [list(constraint.parts) for constraint in ratios.constraints]}
        columns = {name: own for name, own, part in zip(ratios.names, values.T, ratios.is_part, strict=True) if part}
        return Result(places.with_arrays(columns), common_options.by_domain(found), next(iter(columns)))
