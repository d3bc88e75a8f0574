"""Fits a linear model of coregionalization, by likelihood or by least squares to the experimental variograms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.runtime.parallel import serial_blas
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.variography.lmc_fit.least_squares.variogram_fit import fit_to_variograms
from orevista.core.variography.lmc_fit.likelihood.inference import ModelInference
from orevista.core.variography.model import Model
from orevista.core.variography.pairs import VariablePairs
from orevista.core.variography.structures import RangedStructure, Structure

FIT_METHODS = ("likelihood", "variogram")

MIN_SAMPLES_FOR_A_MODEL = 30  # with fewer, the fit comes with a warning


@dataclass(frozen=True)
class FitOptions:
    """What the user says of the model. Any sill, range or angle that `structures` specifies is kept."""

    structures: Sequence[Structure] | None = None
    method: str = "likelihood"
    smooth_trend: bool = False


def fit_model(samples: Samples, space: str, options: FitOptions, unit_variance: bool = False) -> Model:
    """Fit a valid model to weighted samples in which every variable varies. `unit_variance` marks normal scores."""
    has_trend = options.smooth_trend or samples.drift is not None
    if options.method == "variogram" and has_trend:
        raise InputError('A trend is fitted by likelihood, but method is "variogram". Leave out one of them.')
    if options.method == "likelihood":
        return infer_model(samples, space, options, unit_variance).model
    with serial_blas():
        return fit_to_variograms(samples, space, _checked_structures(samples, options), unit_variance)


def model_field(samples: Samples, given: Model | None, options: FitOptions, unit_variance: bool) -> ModelInference:
    """The model under which Gaussian values are simulated: the given one, to which a trend may be added, or a fit."""
    if given is None:
        return infer_model(samples, "gaussian", options, unit_variance)
    if options.smooth_trend:
        return infer_model(samples, "gaussian", replace(options, structures=given.structures), unit_variance)
    return ModelInference(given, samples, unit_variance=unit_variance)


def infer_model(samples: Samples, space: str, options: FitOptions, unit_variance: bool) -> ModelInference:
    """The fit by likelihood, which also knows what other models the samples allow."""
    structures = _checked_structures(samples, options)
    return ModelInference.fitted(samples, space, structures, options.smooth_trend, unit_variance)


def _checked_structures(samples: Samples, options: FitOptions) -> list[Structure] | None:
    """The user's structures with GSLIB's angles, if they and the samples are fit for use."""
    _warn_of_few_samples(samples)
    _warn_of_heterotopic_pairs(samples)
    if not options.structures:
        return None
    _check_sill_sizes(options.structures, len(samples.variables))
    return [
        structure.in_convention("gslib") if isinstance(structure, RangedStructure) else structure
        for structure in options.structures
    ]


def _warn_of_few_samples(samples: Samples) -> None:
    for name, count in zip(samples.variables, samples.measured.sum(axis=0), strict=True):
        if count < MIN_SAMPLES_FOR_A_MODEL:
            warn(
                f"{name!r} has {counted(count, 'sample')}, too few for a trustworthy variogram. "
                "Give a model from a similar domain or deposit."
            )


def _warn_of_heterotopic_pairs(samples: Samples) -> None:
    for k, m, is_heterotopic in zip(*VariablePairs.from_samples(samples), strict=True):
        if is_heterotopic:
            warn(
                f"{samples.variables[k]!r} and {samples.variables[m]!r} are seldom or never measured together, so "
                "their correlation is a rough guess from nearby samples. Check it, or fix the cross sills."
            )


def _check_sill_sizes(structures: Sequence[Structure], variable_count: int) -> None:
    for number, structure in enumerate(structures, 1):
        if structure.sill is not None and len(np.atleast_2d(structure.sill)) != variable_count:
            raise InputError(
                f"Structure {number} ({structure.kind}) has the sill {np.array(structure.sill).tolist()}. "
                f"Give a {variable_count} x {variable_count} matrix, with None for the entries to fit."
            )
