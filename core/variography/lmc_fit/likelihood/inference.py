"""What some samples say of their model: the most probable one, others that are plausible, and the drift."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.runtime.parallel import serial_blas
from orevista.core.runtime.progress import report_progress, silenced
from orevista.core.safeguards.errors import collected_warnings
from orevista.core.variography.lmc_fit.ellipsoid_parameters import fixed_geometry
from orevista.core.variography.lmc_fit.least_squares.variogram_fit import fit_to_variograms
from orevista.core.variography.lmc_fit.likelihood.central_model import (
    SamplingScales,
    central_structures,
    default_structures,
    flattened,
    trend_structure,
)
from orevista.core.variography.lmc_fit.likelihood.evaluation import Coregionalization, Likelihood
from orevista.core.variography.lmc_fit.likelihood.groups import form_groups
from orevista.core.variography.lmc_fit.likelihood.plausible_models import DRAWS, PlausibleModels
from orevista.core.variography.lmc_fit.likelihood.posterior import Posterior
from orevista.core.variography.lmc_fit.likelihood.prior import ModelPrior
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure, Structure

_STAGE = "Fitting the model"
_BEDDING_RATIO = 5.0  # how much flatter than the central model a second starting point is, for samples in holes


@dataclass(frozen=True)
class ModelInference:
    """A model of some weighted samples, with what is needed to find others like it."""

    model: Model
    samples: Samples
    solution: tuple[Posterior, np.ndarray] | None = None  # with its mode; None if the model was given
    unit_variance: bool = True

    @classmethod
    def fitted(
        cls,
        samples: Samples,
        space: str | None,
        structures: Sequence[Structure] | None,
        smooth_trend: bool,
        unit_variance: bool,
    ) -> "ModelInference":
        """Fit what `structures` leaves open, or else the default structures, by the mode of the posterior."""
        scaled = _ScaledSamples(samples, unit_variance, space)
        with serial_blas():
            structures = structures or default_structures(scaled.scales, smooth_trend)
            fixed, guesses = _fixed_and_guessed(samples, structures, unit_variance)
            if smooth_trend:
                fixed.append(trend_structure())
                guesses.append(trend_structure())
            guesses = scaled.standardise(guesses)
            centre = central_structures(scaled.samples, scaled.scales, guesses, smooth_trend)
            posterior, mode = scaled.solve(ModelPrior(centre, fixed, scaled.scales.axes))
        model = Model(samples.variables, scaled.in_sample_units(posterior.prior, mode), space)
        return cls(model, samples, (posterior, mode), unit_variance)

    def plausible_models(self, seed: str) -> PlausibleModels:
        """Draws from the posterior. Those about a given model have it as the centre of their prior."""
        scaled = self._scaled
        with serial_blas():
            posterior, mode = self.solution or self._solve_about_given_model()
            draws = posterior.draws(mode, DRAWS, seed) if len(mode) else np.zeros((DRAWS, 0))
        models = [
            Model(self.model.variables, scaled.in_sample_units(posterior.prior, parameters), self.model.space)
            for parameters in draws
        ]
        return PlausibleModels(models, scaled.scales)

    def drift_distribution(self, model: Model) -> tuple[np.ndarray, np.ndarray]:
        """The mean (K, D) and covariance (K D, K D) of the drift's coefficients, by generalised least squares.

        The first of the D functions is the constant.
        """
        scaled = self._scaled
        variable_count = len(model.variables)
        drift = scaled.drift
        design = np.einsum("km,nd->nkmd", np.eye(variable_count), drift).reshape(len(drift), variable_count, -1)
        columns = np.concatenate([design, scaled.samples.values[..., None]], axis=2)
        coregionalization = Coregionalization.from_structures(scaled.standardise(model.structures))
        whitened = self._likelihood_without_drift.whiten(coregionalization, columns)
        design, values = whitened[:, :-1], whitened[:, -1]
        covariance = np.linalg.inv(design.T @ design + np.eye(design.shape[1]))

        units = np.repeat(scaled.deviations, drift.shape[1])
        coefficients = (units * (covariance @ design.T @ values)).reshape(variable_count, -1)
        coefficients[:, 0] += self.samples.means
        return coefficients, covariance * np.outer(units, units)

    @cached_property
    def _scaled(self) -> "_ScaledSamples":
        return _ScaledSamples(self.samples, self.unit_variance, self.model.space)

    @cached_property
    def _likelihood_without_drift(self) -> Likelihood:
        samples = self._scaled.samples
        if self.solution:
            groups = self.solution[0].likelihood.groups
        else:
            groups = form_groups(samples, _search_scaling(Coregionalization.from_structures(self.model.structures)))
        return Likelihood.from_groups(samples, groups, np.zeros((len(samples), 0)), self._scaled.unfolds)

    def _solve_about_given_model(self) -> tuple[Posterior, np.ndarray]:
        structures = self.model.in_convention("gslib").structures
        unspecified = [type(structure)() for structure in structures]
        scaled = self._scaled
        return scaled.solve(ModelPrior(scaled.standardise(structures), unspecified, scaled.scales.axes))


class _ScaledSamples:
    """Samples with a mean of 0 and a variance of 1, which is what the priors are for."""

    def __init__(self, samples: Samples, unit_variance: bool, space: str | None) -> None:
        assert samples.weights is not None
        self.unfolds = space != "grades"  # local axes, as simulation does and kriging does not
        centred = samples.values - samples.means
        variances = replace(samples, values=centred**2).means
        self.deviations = np.where(unit_variance | (variances == 0), 1, np.sqrt(variances))
        self.samples = replace(samples, values=centred / self.deviations)
        constant = np.ones((len(samples), 1))
        self.drift = constant if samples.drift is None else np.hstack([constant, samples.drift])

    @cached_property
    def scales(self) -> SamplingScales:
        return SamplingScales.from_samples(self.samples)

    def standardise(self, structures: Sequence[Structure]) -> list[Structure]:
        units = np.outer(self.deviations, self.deviations)
        return [item if item.sill is None else replace(item, sill=item.sill / units) for item in structures]

    def in_sample_units(self, prior: ModelPrior, parameters: np.ndarray) -> list[Structure]:
        """The structures of these parameters. A fixed sill comes back just as it was given."""
        units = np.outer(self.deviations, self.deviations)
        return [
            replace(structure, sill=structure.sill * units if fixed.sill is None else fixed.sill)
            for structure, fixed in zip(prior.structures(parameters), prior.fixed, strict=True)
        ]

    def solve(self, prior: ModelPrior) -> tuple[Posterior, np.ndarray]:
        """The posterior and its mode. A first rough fit tells which neighbours are worth predicting from."""
        report_progress(_STAGE, 0)
        starts = [np.zeros(prior.size)]
        if self.scales.has_hole_direction:
            starts.append(prior.with_anisotropy(flattened(self.scales, _BEDDING_RATIO)))
        scaling = _search_scaling(prior.coregionalization(starts[-1]))
        has_trend = self.samples.drift is not None
        posterior = Posterior(prior, self._likelihood(scaling), has_trend)
        if not prior.size:
            return posterior, starts[0]
        rough, _ = min((posterior.mode(start, max_rounds=1) for start in starts), key=lambda found: found[1])

        report_progress(_STAGE, 0.5)
        model = prior.coregionalization(rough)
        posterior = Posterior(prior, self._likelihood(_search_scaling(model)), has_trend)
        posterior = posterior.tempered(posterior.likelihood.whiten(model, self.samples.values[..., None]))
        mode, _ = posterior.mode(rough)
        report_progress(_STAGE, 1)
        return posterior, mode

    def _likelihood(self, scaling: np.ndarray) -> Likelihood:
        with silenced():
            groups = form_groups(self.samples, scaling if self.samples.frames is None else np.eye(3))
        return Likelihood.from_groups(self.samples, groups, self.drift, self.unfolds)


def _search_scaling(model: Coregionalization) -> np.ndarray:
    """The scaling (3, 3) of the structures' mean anisotropy, weighted by their sills."""
    traces = np.trace(model.metrics, axis1=1, axis2=2)
    if not traces.any():
        return np.eye(3)
    weights = np.trace(model.sills, axis1=1, axis2=2) / np.where(traces > 0, traces, np.inf)
    metric = np.tensordot(weights, model.metrics, 1)
    return np.linalg.cholesky(metric + 1e-6 * (np.trace(metric) or 1) * np.eye(3)).T  # a zonal metric is singular


def _fixed_and_guessed(
    samples: Samples, structures: Sequence[Structure], unit_variance: bool
) -> tuple[list[Structure], list[Structure]]:
    """The structures as what stays fixed, and the same with first guesses of any angles that are left open.

    Least squares makes those guesses. It also completes a sill matrix that is given in part, which is then fixed.
    """
    fixed = list(structures)
    guesses = list(structures)
    partial_sills = [item.sill is not None and np.isnan(item.sill).any() for item in structures]
    open_angles = [_has_open_angles(structure) for structure in structures]
    if not any(partial_sills + open_angles):
        return fixed, guesses
    with collected_warnings(silently=True):
        fitted = fit_to_variograms(samples, "gaussian", structures, unit_variance).structures
    for s, structure in enumerate(fitted):
        if partial_sills[s]:
            fixed[s] = guesses[s] = replace(fixed[s], sill=structure.sill)
        if open_angles[s]:
            guesses[s] = replace(structure, sill=fixed[s].sill)
    return fixed, guesses


def _has_open_angles(structure: Structure) -> bool:
    """Whether an ellipsoid is fixed in part, with an angle left to fit."""
    if not isinstance(structure, RangedStructure):
        return False
    is_free = np.isnan(fixed_geometry(structure))
    return bool(is_free[3:].any() and not is_free.all())
