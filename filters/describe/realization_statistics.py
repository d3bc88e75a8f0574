"""The global statistics of each realization."""

from typing import Any

import pandas as pd

from orevista.core.description.realizations import statistics_by_realization
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.grade_arrays import get_realizations
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.rock_type_arrays import domain_memberships, simulated_labels
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.parameters import Variables


class RealizationStatistics(Filter):
    """Lists the mean, variance and correlations of each realization, of blocks or of kept points."""

    example = 'ov.plots.boxes({"LMC": one.ore.realization_statistics(), "MAF": other.ore.realization_statistics()})'
    ports = (Port("data"),)
    output_type = "vtkTable"

    variables = Variables(None, "The variables to describe. By default, all that were simulated.", positional=True)
    domain = common_options.domain()

    def run(self, data: Any) -> Result:
        locations = Locations.of(data)
        simulated = [name.removesuffix("_sim") for name in locations.names if name.endswith("_sim")]
        variables = self.variables or [name for name in simulated if not simulated_labels(locations, name)]
        arrays = get_realizations(locations, variables)
        records = []
        for domain, (rows, membership) in domain_memberships(locations, self.domain, arrays[0].shape[1]).items():
            domain_column = {"domain": domain} if domain else {}
            for realization, record in enumerate(statistics_by_realization(variables, arrays, rows, membership)):
                records.append({"realization": realization} | domain_column | record)
        return Result(to_table(pd.DataFrame(records)))
