"""From normal scores to factors that are simulated one by one, each with its model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.factors.factor_fit import factors_from_model, factors_from_samples
from orevista.core.factors.factor_transform import Factors
from orevista.core.safeguards.errors import InputError, counted, listing, warn
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.grades.imputation import REFERENCE_IMPUTATIONS, Imputer, imputation_sets
from orevista.core.simulation.settings import FactorModels, Settings
from orevista.core.variography.lmc_fit.fit import FitOptions, fit_model, model_field
from orevista.core.variography.lmc_fit.likelihood.inference import ModelInference
from orevista.core.variography.model import Model


def decorrelate(
    domain: str, scores: Samples, imputed: VaryingValues, given_model: Model | None, settings: Settings
) -> tuple[Conditioning, list[ModelInference], Factors, dict[str, Any]]:
    """The samples as factors, their models, the transform that makes them, and a record of its fit."""
    are_normal_scores = settings.transform != "none"
    complete = scores.with_row_weights()
    if not scores.measured.all():
        model = given_model or fit_model(replace(scores, drift=None), "gaussian", FitOptions(), are_normal_scores)
        complete, imputed = _impute_missing(complete, scores, imputed, model, settings)

    if given_model and settings.joint == "ppmt":
        given_model = None
        if not settings.factor_models:
            warn(
                "PPMT's factors do not follow from a model of the variables, so theirs are fitted. Give factor_models."
            )
    if given_model:
        fit = factors_from_model(given_model, settings.factor_options)
    else:
        other_imputations = _other_reference_imputations(complete, imputed)
        fit = factors_from_samples(complete, settings.factor_options, True, are_normal_scores, other_imputations)

    factors = fit.factors
    factor_samples = replace(complete, variables=factors.names, values=factors.forward(complete.values))
    given: Sequence[Model | None] = [None] * len(factors.names)
    if settings.factor_models:
        given = _given_factor_models(settings.factor_models, domain, factors.names)
    elif given_model:
        given = factors.models_from(given_model)
    fields = [
        model_field(factor_samples.select([name]), model, settings.fit, unit_variance=True)
        for name, model in zip(factors.names, given, strict=True)
    ]
    models = [field.model for field in fields]

    imputed_factors = factors.forward(imputed.values.swapaxes(1, 2)).swapaxes(1, 2)
    imputed = imputed._replace(values=np.ascontiguousarray(imputed_factors, dtype=np.float32))
    record = fit.to_dict() | {"models": [factor_model.to_dict() for factor_model in models]}
    return Conditioning(factor_samples, imputed, models), fields, factors, record


def _impute_missing(
    weighted: Samples, scores: Samples, imputed: VaryingValues, model: Model, settings: Settings
) -> tuple[Samples, VaryingValues]:
    """The `weighted` samples, completed by the first reference imputation, and all the imputed values."""
    imputer = Imputer.for_simulation(scores, model, settings, ordinary=settings.kriging == "ordinary")
    reference_set, simulation_set = imputation_sets(settings)
    rows, for_reference = imputer.draw(*reference_set)
    _, for_simulation = imputer.draw(*simulation_set)

    complete = replace(weighted, values=scores.values.copy())
    complete.values[rows] = for_reference[..., 0]
    all_rows = np.append(np.flatnonzero(imputed.positions >= 0), rows)
    all_values = np.concatenate([imputed.values, np.concatenate([for_reference, for_simulation], axis=2)])
    return complete, VaryingValues.at(all_rows, len(scores), all_values)


def _other_reference_imputations(complete: Samples, imputed: VaryingValues) -> list[np.ndarray]:
    """The samples' values under each reference imputation but the first."""
    if not len(imputed.values):
        return []
    is_measured = imputed.positions[:, None] < 0
    return [
        np.where(is_measured, complete.values, imputed.values[imputed.positions, :, number])
        for number in range(1, REFERENCE_IMPUTATIONS)
    ]


def _given_factor_models(factor_models: FactorModels, domain: str, names: Sequence[str]) -> list[Model]:
    """One model for each factor. Those that are named after the factors go by name, and any others by their order."""
    if isinstance(factor_models, Mapping):
        if domain not in factor_models:
            raise InputError(
                f"factor_models are for the domains {listing(factor_models)} only. Add any other, and give domain=."
            )
        factor_models = factor_models[domain]
    models = [model.select([name]) for model in factor_models for name in model.variables]
    if len(models) != len(names):
        raise InputError(f"factor_models has {counted(len(models), 'model')} for {listing(names)}. Give one for each.")
    if {model.variables[0] for model in models} == set(names):
        models.sort(key=lambda model: names.index(model.variables[0]))
    return [Model(name, model.structures, "gaussian") for name, model in zip(names, models, strict=True)]
