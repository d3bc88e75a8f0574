from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import COINCIDENT_DISTANCE, Samples, domain_context, merge_coincident
from orevista.core.safeguards.errors import counted, error_context, listing, warn
from orevista.core.safeguards.memory import require_memory
from orevista.core.simulation.grades.imputation import Imputer
from orevista.core.simulation.settings import TRANSFORMS
from orevista.core.variography.model import Models, model_for
from orevista.core.variography.modelled_values import fit_values, modelled_values, varying_variables
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.compound_parameters import ModelSource
from orevista.filters.framework.parameters import Choice, Number


class Impute(Filter):
    """Adds `<var>_sim` to samples: the measured value in every realization, or draws of one that is missing."""

    example = 'samples.ore.impute(["CU", "AU"])["AU_sim"]'
    ports = (common_options.SAMPLES, common_options.MODEL)

    variables = common_options.variables()
    domain = common_options.domain()
    realizations = Number(100, "How many equally likely sets of values to draw.", whole=True, low=1)
    seed = Number(0, "The same seed gives the same values.", whole=True, low=0)
    model = ModelSource(None, "A model of the Gaussian values, or one for each domain. By default it is fitted.")
    transform = Choice(
        "normal_score",
        '"none" where the values are Gaussian already, with mean zero.',
        choices=TRANSFORMS,
        advanced=True,
    )
    weights = common_options.weights()
    max_samples = Number(24, "The other samples in a neighbourhood.", whole=True, low=1, advanced=True)

    def run(self, data: Any, connected_model: Any) -> Result:
        samples, places = get_samples(data, self.variables, self.weights, self.domain)
        require_values(samples)
        job = f"Imputing {counted(self.realizations, 'realization')}"
        require_memory(40.0 * samples.values.size * self.realizations, job, "Ask for fewer.")
        models, found = common_options.chosen_model(self.model, connected_model), {}
        drawn = np.repeat(samples.values[..., None].astype(np.float32), self.realizations, axis=2)
        for domain, rows in samples.domain_rows().items():
            with error_context(domain_context(domain)):
                rows = rows[samples.measured[rows].any(axis=1)]
                drawn[rows], found[domain] = self._complete(samples.take(rows), drawn[rows], domain, models)
        columns = {f"{name}_sim": drawn[:, k] for k, name in enumerate(self.variables)}
        return Result(places.with_arrays(columns), common_options.by_domain(found), next(iter(columns)))

    def _complete(
        self, samples: Samples, drawn: np.ndarray, domain: str, models: Models | None
    ) -> tuple[np.ndarray, Any]:
        names = varying_variables(samples)
        if flat := [name for name in samples.variables if name not in names]:
            warn(f"Did not impute {listing(flat)}, for want of two different values.")
        if not names or (merged := merge_coincident(samples.select(names))).measured.all():
            return drawn, {"imputed_samples": 0}
        values = modelled_values(merged, self.transform)
        model = (
            fit_values(values, "gaussian", "lmc") if models is None else model_for(models, domain, names, "gaussian")
        )
        imputer, filled = (
            Imputer(values.samples, model, (self.max_samples, 16)),
            np.repeat(merged.values[..., None], self.realizations, axis=2),
        )
        rows, values_drawn = imputer.draw_grades(merged, values.transforms, self.realizations, self.seed)
        filled[rows] = values_drawn
        gaps, nearest = cKDTree(merged.xyz).query(samples.xyz)
        for name, own in zip(names, filled[nearest].swapaxes(0, 1), strict=True):
            k = samples.variables.index(name)
            lacking = ~samples.measured[:, k] & (gaps < 10 * COINCIDENT_DISTANCE)
            drawn[lacking, k] = own[lacking]
        return drawn, {"imputed_samples": len(rows), "model": model.to_dict()}
