"""From the grades of one domain to independent Gaussian fields with their models.

Grades become log-ratios if they have constraints, then normal scores, then factors if `joint` asks for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.factors.redundancy import refuse_redundant_grades
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.grades.back_transform import BackTransform
from orevista.core.simulation.grades.bootstrap import BootstrapHistograms
from orevista.core.simulation.grades.decorrelation import decorrelate
from orevista.core.simulation.grades.imputation import REFERENCE_IMPUTATIONS, Imputer, imputation_sets
from orevista.core.simulation.settings import Settings
from orevista.core.transforms.constraints import Constraint
from orevista.core.transforms.gaussian_samples import GaussianSamples, to_gaussian, with_weights
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.core.variography.model import Model, model_for
from orevista.core.variography.modelled_values import fit_values, modelled_values


@dataclass(frozen=True)
class GaussianDomain:
    """One domain in Gaussian space. All its sets of samples have the same rows."""

    conditioning: Conditioning
    back_transform: BackTransform
    grades: Samples  # what a point that a sample falls on is set to, or NaN to leave it as drawn
    scores: Samples  # the same, as normal scores
    model: Model  # of the normal scores, or after PPMT of the factors
    record: dict[str, Any]  # what was chosen, for the history

    @property
    def modelled_samples(self) -> Samples:
        """The samples whose variables are the model's."""
        samples = self.conditioning.samples
        return samples if self.model.variables == samples.variables else self.scores

    def for_realizations(self, numbers: slice) -> "GaussianDomain":
        """The same, for one chunk of the realizations."""
        histograms = self.back_transform.histograms
        return replace(
            self,
            conditioning=self.conditioning.for_realizations(numbers),
            back_transform=replace(self.back_transform, histograms=histograms and histograms.for_realizations(numbers)),
        )


def forward_transform(
    domain: str, grades: Samples, constraints: Sequence[Constraint], settings: Settings
) -> GaussianDomain:
    """Transform and model grades that vary, or that have a given model."""
    if settings.uses_factors and not constraints:
        refuse_redundant_grades(grades, settings.transform != "none")
    log_ratios = LogRatioTransform.fit(grades, constraints)
    grades = log_ratios.enforce_constraints(grades)
    ratios, imputed = _to_log_ratios(grades, log_ratios, settings)
    gaussian = modelled_values(ratios, settings.transform, settings.tails)
    scores = gaussian.samples
    if len(imputed.values):
        for k, name in enumerate(scores.variables):
            imputed.values[:, k] = gaussian.transforms[name].forward(imputed.values[:, k])

    record = gaussian.to_dict()
    model = _model_of_scores(domain, gaussian, settings)
    factors = None
    if settings.uses_factors:
        conditioning, factors, record["factor_fit"] = decorrelate(domain, scores, imputed, model, settings)
        model = factors.joint_model(conditioning.models)
    else:
        assert model is not None
        is_independent = settings.joint == "independent"
        models = [model.select([name]) for name in scores.variables] if is_independent else [model]
        conditioning = Conditioning(scores, imputed, models)
    conditioning = conditioning.for_realizations(slice(REFERENCE_IMPUTATIONS, None))
    if imputed_count := np.count_nonzero(conditioning.varying.positions >= 0):
        record["imputed_samples"] = imputed_count

    histograms = None
    if settings.bootstrap:
        histograms = BootstrapHistograms.draw(conditioning, settings)
        conditioning = histograms.rescore(conditioning)

    declustered = with_weights(grades)[0] if constraints else replace(grades, weights=scores.weights)
    record["declustered_means"] = dict(zip(grades.variables, declustered.means, strict=True))
    if constraints:  # a measured value beside drawn ones could break them, by the precision of the tables
        grades = _keep_rows(grades, grades.complete)
    scores = _keep_rows(scores, imputed.positions < 0)
    back_transform = BackTransform.tabulated(factors, histograms, gaussian.transforms, log_ratios)
    return GaussianDomain(conditioning, back_transform, grades, scores, model, record)


def _model_of_scores(domain: str, gaussian: GaussianSamples, settings: Settings) -> Model | None:
    """The given model, or a fitted one. Factors of complete samples need neither."""
    if settings.model is not None:
        return model_for(settings.model, domain, gaussian.samples.variables, "gaussian")
    if settings.uses_factors and gaussian.samples.measured.all():
        return None
    return fit_values(gaussian, "gaussian", settings.joint)


def _keep_rows(samples: Samples, kept: np.ndarray) -> Samples:
    """The samples, with NaN in all rows but the kept ones."""
    return replace(samples, values=np.where(kept[:, None], samples.values, np.nan))


def _to_log_ratios(grades: Samples, log_ratios: LogRatioTransform, settings: Settings) -> tuple[Samples, VaryingValues]:
    """The grades with each part as its log-ratio, and any values that had to be imputed for that.

    A measured part has no ratio without its whole and the earlier parts.
    """
    values = log_ratios.forward(grades.values)
    ratios = replace(grades, variables=log_ratios.names, values=values)
    has_no_ratio = np.isnan(values) & (grades.values > 0)
    if not has_no_ratio.any():
        no_values = np.zeros((0, len(log_ratios.names), REFERENCE_IMPUTATIONS + settings.realizations))
        return ratios, VaryingValues.at(np.zeros(0, dtype=int), len(grades), no_values)

    gaussian = to_gaussian(grades)
    imputer = Imputer.for_simulation(gaussian.samples, fit_values(gaussian, "gaussian", "lmc"), settings)
    imputations = []
    for realizations, seed in imputation_sets(settings):
        rows, imputed_grades = imputer.draw_grades(grades, gaussian.transforms, realizations, seed)
        log_ratios.reconcile(imputed_grades, grades.measured[rows, :, None])
        imputations.append(np.nan_to_num(log_ratios.forward(imputed_grades)))
    values[rows] = imputations[0][..., 0]
    if grades.weights is not None:
        ratios = replace(ratios, weights=grades.with_row_weights().weights)
    return ratios, VaryingValues.at(rows, len(grades), np.concatenate(imputations, axis=2))
