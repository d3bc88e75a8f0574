from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from orevista.core.data.samples import Samples, domain_context
from orevista.core.factors.maf_and_pca import FactorOptions, factors_from_model, factors_from_samples
from orevista.core.factors.redundancy import refuse_constant, refuse_redundant_grades
from orevista.core.factors.variogram_matrices import LagBand
from orevista.core.safeguards.errors import counted, error_context, warn
from orevista.core.simulation.settings import TRANSFORMS
from orevista.core.variography.model import Model, model_for
from orevista.core.variography.modelled_values import modelled_values
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.compound_parameters import ModelSource, Weights
from orevista.filters.framework.parameters import Choice, Switch

_MODEL_HELP = "A model of the variables, from which the factors then follow."
_TRANSFORM_HELP = (
    '"normal_score" gives the factors that simulate uses. By default "none", or that with a Gaussian model.'
)


class Factoring(Filter):
    """The base of filters that add factors to samples."""

    ports = (common_options.SAMPLES, common_options.MODEL)
    kind: ClassVar[str]

    variables = common_options.variables()
    domain = common_options.domain()
    weights = Weights(
        None, "Arrays of weights, or True to decluster. By default only normal scores are declustered.", advanced=True
    )
    model: Any = None
    transform: Any

    def recipe(self) -> FactorOptions:
        return FactorOptions(self.kind)

    def run(self, data: Any, connected_model: Any = None) -> Result:
        samples, places = get_samples(data, self.variables, self.weights, self.domain)
        require_values(samples)
        models, factors, found = (
            common_options.chosen_model(self.model, connected_model),
            np.full(samples.values.shape, np.nan),
            {},
        )
        for domain, rows in samples.domain_rows().items():
            with error_context(domain_context(domain)):
                rows = rows[samples.measured[rows].any(axis=1)]
                model = None if models is None else model_for(models, domain, self.variables, None)
                if len(rows):
                    factors[rows], found[domain] = self._fit(samples.take(rows), model)
        columns = {f"{self.kind.upper()}{number}": column for number, column in enumerate(factors.T, 1)}
        return Result(places.with_arrays(columns), common_options.by_domain(found), next(iter(columns)))

    def _fit(self, samples: Samples, model: Model | None) -> tuple[np.ndarray, dict[str, Any]]:
        gaussian = model is not None and model.space == "gaussian"
        transform = self.transform or ("normal_score" if gaussian else "none")
        normal_scores = transform != "none"
        refuse_constant(samples)
        refuse_redundant_grades(samples, ranks=normal_scores)
        if self.weights is None and not normal_scores:
            samples = replace(samples, weights=np.ones(samples.values.shape))
        values, complete = modelled_values(samples, transform), samples.complete
        if model is None:
            own = values.samples.with_row_weights().take(complete)
            fit = factors_from_samples(own, self.recipe(), centred=normal_scores, unit_variance=normal_scores)
        else:
            fit = factors_from_model(model, self.recipe())
            if not normal_scores and not gaussian:
                fit = replace(fit, factors=replace(fit.factors, centre=values.samples.means))
        if not complete.all():
            warn(
                f"The factors are NaN in {counted((~complete).sum(), 'sample')} that lack a variable. "
                "simulate imputes those, and so does impute."
            )
        return fit.factors.forward(values.samples.values), values.to_dict() | {"factor_fit": fit.to_dict()}


class Maf(Factoring):
    """Adds minimum/maximum autocorrelation factors `MAF1`, `MAF2` and so on, the most continuous first."""

    example = 'samples.ore.maf(["FE", "SIO2"], lag=(110, 155), vertical_bandwidth=2, transform="normal_score")'
    kind = "maf"

    transform = Choice(None, _TRANSFORM_HELP, choices=TRANSFORMS)
    model = ModelSource(None, _MODEL_HELP)
    lag, direction, tolerance, vertical_bandwidth = common_options.band()

    def recipe(self) -> FactorOptions:
        return FactorOptions(self.kind, LagBand(self.lag, self.direction, self.tolerance, self.vertical_bandwidth))


class Pca(Factoring):
    """Adds the standardized principal components `PCA1`, `PCA2` and so on, the one with the most variance first."""

    example = 'samples.ore.pca(["FE", "SIO2"])["PCA1"]'
    kind = "pca"

    transform = Choice(None, _TRANSFORM_HELP, choices=TRANSFORMS)
    model = ModelSource(None, _MODEL_HELP)


class Ppmt(Factoring):
    """Adds `PPMT1`, `PPMT2` and so on, which are Gaussian and independent, however the variables are related."""

    example = 'samples.ore.ppmt(["FE", "SIO2"], then_maf=True)["PPMT1"]'
    ports = (common_options.SAMPLES,)  # type: ignore[assignment]
    kind, transform = "ppmt", "normal_score"

    then_maf = Switch(False, "Turn the factors by MAF, so that they are uncorrelated at a distance too.")
    lag, direction, tolerance, vertical_bandwidth = common_options.band()

    def recipe(self) -> FactorOptions:
        return FactorOptions(
            self.kind, LagBand(self.lag, self.direction, self.tolerance, self.vertical_bandwidth), self.then_maf
        )
