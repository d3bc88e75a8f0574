from typing import Any

from orevista.core.data.samples import domain_context
from orevista.core.safeguards.errors import error_context
from orevista.core.simulation.settings import TRANSFORMS
from orevista.core.variography.model import SPACES
from orevista.core.variography.model_table import model_table
from orevista.core.variography.modelled_values import each_varying_domain, fit_values, modelled_values
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.samples import get_samples, require_values, warn_of_oversights
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.compound_parameters import Structures
from orevista.filters.framework.parameters import Choice


class FitModel(Filter):
    """Fits a linear model of coregionalization. The output lists its structures, and feeds any model port."""

    example = 'samples.ore.fit_model(["CU"], structures=[ov.Nugget(0.1), ov.Spherical(angles=(30, 0, 0))])'
    ports = (common_options.SAMPLES,)
    output_type = "vtkTable"

    variables = common_options.variables()
    domain = common_options.domain()
    space = Choice("gaussian", "A model of the normal scores, or of the values as they stand.", choices=SPACES)
    structures = Structures(
        None, "The structures to fit, with any parts that are to stay fixed. By default all is fitted."
    )
    joint = Choice(
        "lmc",
        "One model for all the variables, or structures of their own for each.",
        choices=("lmc", "independent"),
        advanced=True,
    )
    transform = Choice(
        "normal_score",
        '"none" where the values are Gaussian already.',
        choices=TRANSFORMS,
        advanced=True,
        when=("space", "gaussian"),
    )
    local_axes = common_options.local_axes()
    weights = common_options.weights()

    def run(self, data: Any) -> Result:
        samples, places = get_samples(data, self.variables, self.weights, self.domain, self.local_axes)
        require_values(samples)
        warn_of_oversights(places, samples)
        models, found = {}, {}
        for domain, own in each_varying_domain(samples, merge=True):
            with error_context(domain_context(domain)):
                values = modelled_values(own, self.transform if self.space == "gaussian" else "none")
                models[domain] = fit_values(values, self.space, self.joint, self.structures)
            found[domain] = {"model": models[domain].to_dict(), "declustering_cells": values.cell_sizes}
        return Result(to_table(model_table(models)), common_options.by_domain(found))
