from typing import Any

import numpy as np

from orevista.core.errors import counted, place, warn
from orevista.core.samples import domain_place
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.ratios import Ratios
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import REQUIRED


class LogRatios(Filter):
    """Adds `<var>_ratio` for each part in the constraints. A model for `simulate` with constraints is one of those."""

    ports = (shared.SAMPLES,)

    variables = shared.variables()
    constraints = shared.constraints(REQUIRED)
    domain = shared.domain()

    def run(self, data: Any) -> Result:
        samples, places = get_samples(data, self.variables, domain=self.domain)
        require_values(samples)
        constraints = read_constraints(self.constraints, self.variables)
        values, found = np.full(samples.values.shape, np.nan), {}
        for domain, rows in samples.domain_rows().items():
            with place(domain_place(domain)):
                ratios = Ratios.fit(samples.take(rows), constraints)
                values[rows] = ratios.forward(ratios.checked(samples.take(rows)).values)
                if blocked := (np.isnan(values[rows]) & (samples.values[rows] > 0)).any(axis=1).sum():
                    warn(f"A ratio is NaN in {counted(blocked, 'sample')} that lack its whole or an earlier part.")
            found[domain] = {"order": [list(constraint.parts) for constraint in ratios.constraints]}
        columns = {name: own for name, own, part in zip(ratios.names, values.T, ratios.is_part, strict=True) if part}
        return Result(places.with_arrays(columns), shared.by_domain(found), next(iter(columns)))
