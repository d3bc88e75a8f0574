from dataclasses import fields, replace
from typing import Any

import pandas as pd

from orevista.core.data.samples import Samples, domain_context
from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.transforms.gaussian_samples import to_gaussian, with_weights
from orevista.core.variography.experimental import Binning, variogram_table
from orevista.core.variography.model import SPACES, Models, model_for
from orevista.core.variography.modelled_values import each_varying_domain
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import variogram_chart
from orevista.filters.framework.compound_parameters import Directions, ModelSource, Weights
from orevista.filters.framework.parameters import Choice, Number


class Variogram(Filter):
    """Makes a table of direct and cross variograms, by direction and lag."""

    example = 'samples.ore.variogram(["CU", "NI"], directions=["downhole", (30, -20)], lag=50)'
    ports = (common_options.SAMPLES, common_options.MODEL)
    output_type = "vtkTable"
    has_chart = True

    variables = common_options.variables()
    domain = common_options.domain()
    space = Choice(
        None,
        "Of the normal scores, or of the values as they stand. By default the latter, or the model's.",
        choices=SPACES,
    )
    model = ModelSource(None, "A model to set beside the variograms, which then follow its axes.")
    directions = Directions(
        None, 'Each is (azimuth, dip), "omni", "horizontal", "vertical" or "downhole".', group="Directions"
    )
    tolerance = Number(22.5, "The angle to either side, in degrees.", positive=True, high=90, group="Directions")
    dip_tolerance = Number(
        None,
        "The angle above and below. By default the tolerance.",
        positive=True,
        high=90,
        group="Directions",
        advanced=True,
    )
    bandwidth = Number(
        None,
        "The greatest distance to either side.",
        positive=True,
        endless=True,
        group="Directions",
        advanced=True,
    )
    vertical_bandwidth = Number(
        None,
        "The greatest distance above and below. By default the bandwidth.",
        positive=True,
        endless=True,
        group="Directions",
        advanced=True,
    )
    lag = Number(None, "The distance between classes. By default it suits each direction.", positive=True, group="Lags")
    lags = Number(
        None,
        "The number of classes, after one for the closest pairs.",
        whole=True,
        low=1,
        high=1000,
        group="Lags",
    )
    lag_tolerance = Number(
        None,
        "How far a pair may be from its lag. By default half a lag.",
        positive=True,
        group="Lags",
        advanced=True,
    )
    local_axes = common_options.local_axes()
    weights = Weights(
        None,
        "Arrays of weights, or True to decluster. By default equal, or declustered if there is a model.",
        advanced=True,
    )

    def run(self, data: Any, connected_model: Any) -> Result:
        samples, _ = get_samples(data, self.variables, self.weights, self.domain, self.local_axes)
        require_values(samples)
        models = common_options.chosen_model(self.model, connected_model)
        tables = []
        for domain, own in each_varying_domain(samples, merge=models is not None):
            with error_context(domain_context(domain)):
                unmodelled = isinstance(models, dict) and domain != "" and domain not in models
                table = self._table(own, domain, None if unmodelled else models)
            tables.append(table.assign(domain=domain) if self.domain else table)
        table = pd.concat(tables, ignore_index=True)
        if table.empty:
            raise InputError("No pair of samples falls in any class. Widen the lag, the tolerance or the bandwidth.")
        return Result(to_table(table), shown=variogram_chart(table))

    def _table(self, samples: Samples, domain: str, models: Models | None) -> pd.DataFrame:
        model = None if models is None else model_for(models, domain, samples.variables, self.space)
        if self.weights is True or model is not None:
            samples, _ = with_weights(samples)
        if (self.space or (model and model.space)) == "gaussian":
            samples = replace(samples, values=to_gaussian(samples).samples.values)
        binning = Binning(**{option.name: getattr(self, option.name) for option in fields(Binning)})
        return variogram_table(samples, binning, model)
