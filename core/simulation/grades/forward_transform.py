"""From the grades of one domain to independent Gaussian fields, and the way back from their points.

Grades become log-ratios if they have constraints, then normal scores, then factors if `joint` asks for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.factors.factor_transform import FACTOR_METHODS, Factors
from orevista.core.factors.maf_and_pca import factors_from_model, factors_from_samples
from orevista.core.factors.redundancy import refuse_redundant_grades
from orevista.core.safeguards.errors import InputError, counted, listing, warn
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.grades.back_transform import BackTransform
from orevista.core.simulation.grades.bootstrap import BootstrapHistograms
from orevista.core.simulation.grades.imputation import Imputer
from orevista.core.simulation.settings import Settings
from orevista.core.transforms.constraints import Constraint
from orevista.core.transforms.gaussian_samples import to_gaussian, with_weights
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.core.variography.lmc_fit.fit import fit_model
from orevista.core.variography.model import Model, model_for
from orevista.core.variography.modelled_values import fit_values, modelled_values

_REFERENCES = 5
"""Imputations that come before the user's, whatever the seed. Transforms and models are fitted to those."""


@dataclass(frozen=True)
class GaussianDomain:
    """All is row for row with the samples."""

    conditioning: Conditioning
    back_transform: BackTransform
    grades: Samples  # NaN where a point that the sample falls on is not to be set to it
    scores: Samples
    model: Model
    record: dict[str, Any]

    def for_realizations(self, columns: slice) -> "GaussianDomain":
        """For some of the realizations."""
        varied, histograms = self.conditioning.varying, self.back_transform.histograms
        return replace(
            self,
            conditioning=replace(
                self.conditioning, varying=varied._replace(values=np.ascontiguousarray(varied.values[..., columns]))
            ),
            back_transform=replace(
                self.back_transform, histograms=histograms and BootstrapHistograms(histograms.shifts[:, columns].copy())
            ),
        )


def forward_transform(
    domain: str, grades: Samples, constraints: Sequence[Constraint], settings: Settings
) -> GaussianDomain:
    """For variables that vary, or that have a model."""
    factored, normal_scores = settings.joint in FACTOR_METHODS, settings.transform != "none"
    if factored and not constraints:
        refuse_redundant_grades(grades, ranks=normal_scores)
    ratios = LogRatioTransform.fit(grades, constraints)
    grades = ratios.checked(grades)
    modelled, varied = _as_ratios(grades, ratios, settings)
    values = modelled_values(modelled, settings.transform, settings.tails)
    scores, names = values.samples, ratios.names
    for k, name in enumerate(names if len(varied.values) else ()):
        varied.values[:, k] = values.transforms[name].forward(varied.values[:, k])

    model = None if settings.model is None else model_for(settings.model, domain, names, "gaussian")
    if model is None and not (factored and scores.measured.all()):
        model = fit_values(values, "gaussian", settings.joint)
    record, factors = values.to_dict(), None
    if factored:
        given, factors, record["factor_fit"] = _as_factors(domain, scores, varied, model, settings)
        model = factors.joint_model(given.models)
    else:
        assert model is not None
        models = [model.select([name]) for name in names] if settings.joint == "independent" else [model]
        given = Conditioning(scores, varied, models)
    given = replace(
        given, varying=given.varying._replace(values=np.ascontiguousarray(given.varying.values[..., _REFERENCES:]))
    )
    if imputed := np.count_nonzero(given.varying.slots >= 0):
        record["imputed_samples"] = imputed
    histograms = None
    if settings.bootstrap:
        histograms = BootstrapHistograms.draw(given, settings)
        given = histograms.condition(given)
    means = (with_weights(grades)[0] if constraints else replace(grades, weights=scores.weights)).means
    record["declustered_means"] = dict(zip(grades.variables, means, strict=True))
    if constraints:  # a measured value beside drawn ones could break them, by the precision of the tables
        grades = replace(grades, values=np.where(grades.complete[:, None], grades.values, np.nan))
    scores = replace(scores, values=np.where((varied.slots < 0)[:, None], scores.values, np.nan))
    return GaussianDomain(
        given, BackTransform.of(factors, histograms, values.transforms, ratios), grades, scores, model, record
    )


def _imputations(settings: Settings) -> list[tuple[int, int | str]]:
    """How many, and from which seed."""
    return [(_REFERENCES, "reference"), (settings.realizations, settings.seed)]


def _as_ratios(grades: Samples, ratios: LogRatioTransform, settings: Settings) -> tuple[Samples, VaryingValues]:
    """A measured part has no ratio without its whole and the earlier parts, so then those are imputed first."""
    values = ratios.forward(grades.values)
    if not (np.isnan(values) & (grades.values > 0)).any():
        none = np.zeros((0, len(ratios.names), _REFERENCES + settings.realizations))
        return replace(grades, variables=ratios.names, values=values), VaryingValues.at(
            np.zeros(0, dtype=int), len(grades), none
        )
    gaussian = to_gaussian(grades)
    imputer = Imputer(gaussian.samples, fit_values(gaussian, "gaussian", "lmc"), settings.imputing_neighbours)
    draws = []
    for realizations, seed in _imputations(settings):
        rows, drawn = imputer.draw_grades(grades, gaussian.transforms, realizations, seed)
        ratios.reconcile(drawn, grades.measured[rows, :, None])
        draws.append(np.nan_to_num(ratios.forward(drawn)))
    values[rows] = draws[0][..., 0]
    weights = None if grades.weights is None else grades.with_row_weights().weights
    return replace(grades, variables=ratios.names, values=values, weights=weights), VaryingValues.at(
        rows, len(grades), np.concatenate(draws, axis=2)
    )


def _as_factors(
    domain: str, scores: Samples, varied: VaryingValues, model: Model | None, settings: Settings
) -> tuple[Conditioning, Factors, dict[str, Any]]:
    complete = scores.with_row_weights()
    if not scores.measured.all():
        assert model is not None
        imputer = Imputer(scores, model, settings.imputing_neighbours, settings.kriging == "ordinary")
        (rows, references), (_, own) = (imputer.draw(*each) for each in _imputations(settings))
        complete = replace(complete, values=scores.values.copy())
        complete.values[rows] = references[..., 0]
        drawn = np.concatenate([varied.values, np.concatenate([references, own], axis=2)])
        varied = VaryingValues.at(np.append(np.flatnonzero(varied.slots >= 0), rows), len(scores), drawn)

    from_model = settings.model is not None and settings.joint != "ppmt"
    if settings.model is not None and not from_model and not settings.factor_models:
        warn("PPMT's factors do not follow from a model of the variables, so theirs are fitted. Give factor_models.")
    if from_model:
        assert model is not None
        fit = factors_from_model(model, settings.factor_options)
    else:
        slots = varied.slots[:, None]
        others = [
            np.where(slots < 0, complete.values, varied.values[varied.slots, :, n])
            for n in range(1, _REFERENCES)
            if len(varied.values)
        ]
        fit = factors_from_samples(complete, settings.factor_options, True, settings.transform != "none", others)
    factors = fit.factors
    samples = replace(complete, variables=factors.names, values=factors.forward(complete.values))
    if settings.factor_models:
        models = _given_models(settings.factor_models, domain, factors.names)
    elif from_model and model is not None:
        models = factors.models_from(model)
    else:
        models = [fit_model(samples.select([name]), "gaussian", unit_variance=True) for name in factors.names]
    varied = varied._replace(
        values=np.ascontiguousarray(factors.forward(varied.values.swapaxes(1, 2)).swapaxes(1, 2), dtype=np.float32)
    )
    return (
        Conditioning(samples, varied, models),
        factors,
        fit.to_dict() | {"models": [each.to_dict() for each in models]},
    )


def _given_models(given: Any, domain: str, names: Sequence[str]) -> list[Model]:
    """Models that are named after the factors go by those names, and any others by their order."""
    if isinstance(given, dict) and domain not in given:
        raise InputError(f"factor_models are for the domains {listing(given)} only. Add any other, and give domain=.")
    models = given[domain] if isinstance(given, dict) else given
    each = [model.select([name]) for model in models for name in model.variables]
    if len(each) != len(names):
        raise InputError(f"factor_models has {counted(len(each), 'model')} for {listing(names)}. Give one for each.")
    if {model.variables[0] for model in each} == set(names):
        each.sort(key=lambda model: names.index(model.variables[0]))
    return [Model(name, model.structures, "gaussian") for name, model in zip(names, each, strict=True)]
