"""A simulation's variogram model, beside the samples that it was meant to fit."""

from typing import Any

import pandas as pd

from orevista.core.data.samples import domain_context
from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.variography.experimental import Binning, variogram_table
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.simulated_domains import get_simulated_domains
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import variogram_chart


class ModelVariograms(Filter):
    """Makes a table of the variograms of a simulation's Gaussian samples, less any trend array, beside its model.

    With parameter uncertainty, `model_low` and `model_high` hold 80% of the plausible models.
    """

    example = "ov.plots.variograms(sims.ore.model_variograms(samples))"
    ports = (common_options.BLOCKS, common_options.SAMPLES)
    output_type = "vtkTable"
    has_chart = True

    def run(self, data: Any, sample_data: Any) -> Result:
        tables = []
        for simulation in get_simulated_domains(data, sample_data):
            if len(simulation.scores) < 2:
                continue
            with error_context(domain_context(simulation.domain)):
                table = variogram_table(simulation.residuals, Binning(), simulation.model, simulation.plausible_models)
            tables.append(table.assign(domain=simulation.domain) if simulation.domain else table)
        if all(table.empty for table in tables):
            raise InputError("No domain has a model and pairs of samples, so there is no variogram. Add samples.")
        table = pd.concat(tables, ignore_index=True)
        return Result(to_table(table), shown=variogram_chart(table))
