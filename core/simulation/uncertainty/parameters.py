"""The parameters of each realization of one domain: its variogram models, its drift and its histograms.

Realization i takes model i modulo their number, and its other parameters from hashes of i. So it does not depend on
how many are drawn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from orevista.core.data.samples import Samples
from orevista.core.runtime.matrix_power import symmetric_power
from orevista.core.runtime.progress import progress_part
from orevista.core.runtime.random import standard_normals, stream_key, uniforms
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.settings import Settings
from orevista.core.simulation.uncertainty.bootstrap import bootstrap_histograms
from orevista.core.simulation.uncertainty.histograms import Histograms
from orevista.core.simulation.uncertainty.widening import widened, widening_factor
from orevista.core.variography.lmc_fit.likelihood.inference import ModelInference
from orevista.core.variography.lmc_fit.likelihood.plausible_models import PlausibleModels
from orevista.core.variography.model import Model


class DriftDistribution(NamedTuple):
    """The Gaussian distribution of the coefficients of D drift functions, of which the first is the constant."""

    means: np.ndarray  # (K, D)
    root: np.ndarray  # (K D, K D): R, with RR' their covariance


@dataclass(frozen=True)
class RealizationParameters:
    """The parameters of all the realizations of one domain."""

    models: list[list[Model]]  # for each variogram model that is used, one for each independent field
    coefficients: np.ndarray | None  # (K, D, realizations): of the drift, if it is not zero
    histograms: Histograms | None
    widening: float = 1.0
    mean_coefficients: np.ndarray | None = None  # (K, D): those of the drift, expected over all models

    @classmethod
    def draw(
        cls,
        seed: str,
        fields: Sequence[ModelInference],
        plausible: Sequence[PlausibleModels],
        conditioning: Conditioning,
        settings: Settings,
    ) -> "RealizationParameters":
        """`fields` are those of `conditioning`, which is in the world's coordinates. Each may have plausible models."""
        models = [[field.model for field in fields]]
        widening = 1.0
        if plausible:
            models = plausible_sets(plausible, seed)[: model_count(plausible)]
            widening = widening_factor(float(np.mean([field.spread for field in plausible])))

        varies_histogram = bool(plausible) and settings.transform != "none" and not settings.bootstrap
        coefficients = None
        mean_coefficients = None
        if varies_histogram or conditioning.samples.drift is not None:
            distributions = [_drift_distribution(fields, used, varies_histogram, settings) for used in models]
            coefficients = _draw_coefficients(distributions, settings.realizations, seed)
            mean_coefficients = np.mean([distribution.means for distribution in distributions], axis=0)

        histograms = None
        if settings.bootstrap:
            histograms = bootstrap_histograms(conditioning, settings)
        elif varies_histogram:
            sills = block_diag(*(field.model.sills.sum(axis=0) for field in fields))
            counts = _effective_counts(conditioning.samples)
            histograms = Histograms.of_any_shape(counts, sills, settings.realizations, seed)
        return cls(models, coefficients, histograms, widening, mean_coefficients)

    def for_realizations(self, numbers: slice) -> "RealizationParameters":
        """Those of some realizations that share a model."""
        return RealizationParameters(
            [self.models[numbers.start % len(self.models)]],
            None if self.coefficients is None else self.coefficients[..., numbers],
            self.histograms and self.histograms.for_realizations(numbers),
            self.widening,
        )

    def residuals(self, conditioning: Conditioning) -> Conditioning:
        """What realizations that share a model are conditioned on: the samples under their histograms, less drift."""
        (models,) = self.models
        if self.widening > 1:
            models = [widened(model, self.widening) for model in models]
        conditioning = replace(conditioning, models=models)
        if self.histograms is not None:
            count = self.histograms.shifts.shape[1]
        elif self.coefficients is not None:
            count = self.coefficients.shape[2]
        else:
            return conditioning
        values = conditioning.sample_values(slice(0, count))
        if self.histograms:
            self.histograms.from_common_scores(values)
        values -= self.drift_at(conditioning.samples.drift)
        return replace(conditioning, varying=VaryingValues.at(np.arange(len(values)), len(values), values))

    def drift_at(self, drift: np.ndarray | None) -> np.ndarray:
        """The drift (n or 1, K, realizations), from the values (n, D - 1) of its functions other than the constant."""
        if self.coefficients is None:
            return np.zeros((1, 1, 1), dtype=np.float32)
        constant = self.coefficients[None, :, 0]
        return constant if drift is None else constant + np.einsum("nd,kdr->nkr", drift, self.coefficients[:, 1:])


def draw_plausible_models(fields: Sequence[ModelInference], seed: str) -> list[PlausibleModels]:
    plausible = []
    for n, field in enumerate(fields):
        with progress_part("Drawing plausible models", n, len(fields)):
            plausible.append(field.plausible_models(f"{seed}/{field.model.variables[0]}"))
    return plausible


def model_count(plausible: Sequence[PlausibleModels]) -> int:
    """How many variogram models the realizations take turns with."""
    return max(field.needed_count for field in plausible)


def plausible_sets(plausible: Sequence[PlausibleModels], seed: str) -> list[list[Model]]:
    """Sets of one model for each field, starting with the sets that are used."""
    count = model_count(plausible)
    by_field = []
    for n, field in enumerate(plausible):
        models = field.representatives_first(count)
        # Independent fields and domains must not all be at their most continuous in the same realizations.
        order = np.argsort(uniforms(stream_key(n, f"model order/{seed}"), np.arange(count)))
        by_field.append([models[position] for position in order] + models[count:])
    return [list(models) for models in zip(*by_field, strict=True)]


def _drift_distribution(
    fields: Sequence[ModelInference], models: Sequence[Model], varies_mean: bool, settings: Settings
) -> DriftDistribution:
    parts = [field.drift_distribution(model) for field, model in zip(fields, models, strict=True)]
    means = np.vstack([coefficients for coefficients, _ in parts])
    covariance = block_diag(*(covariance for _, covariance in parts))
    if settings.transform != "none":
        means[:, 0] = 0  # the declustered histogram stays the central one
        is_uncertain = np.ones(means.shape)
        is_uncertain[:, 0] = varies_mean
        covariance *= np.outer(is_uncertain, is_uncertain)
    return DriftDistribution(means, symmetric_power(covariance, 0.5))


def _draw_coefficients(distributions: Sequence[DriftDistribution], count: int, seed: str) -> np.ndarray:
    shape = distributions[0].means.shape
    noise = standard_normals(seed, "drift", (count, distributions[0].means.size))
    coefficients = np.empty((*shape, count), dtype=np.float32)
    for number in range(count):
        means, root = distributions[number % len(distributions)]
        coefficients[..., number] = means + (root @ noise[number]).reshape(shape)
    return coefficients


def _effective_counts(samples: Samples) -> np.ndarray:
    """How many samples of equal weight each variable's are worth (Kish, 1965)."""
    assert samples.weights is not None
    weights = np.where(samples.measured, samples.weights, 0)
    return weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0)
