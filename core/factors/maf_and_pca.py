"""Finds factors from samples or from a model, and says how well they are decorrelated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import eigh

from orevista.core.data.samples import Samples
from orevista.core.factors.factor_transform import Factors
from orevista.core.factors.ppmt import ProjectionPursuit
from orevista.core.factors.redundancy import refuse_redundant
from orevista.core.factors.variogram_matrices import LagBand, VariogramMatrices, model_variograms, sample_variograms
from orevista.core.runtime.parallel import serial_blas
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.variography.model import Model

_POOR = 0.1  # a correlation left between two factors, over and above what chance gives
_ERGODIC = 0.1  # what chance gives at long lags, however many samples there are


@dataclass(frozen=True)
class FactorOptions:
    """Which factors to find."""

    kind: str
    band: LagBand = LagBand()
    then_maf: bool = False  # after a pursuit


@dataclass(frozen=True)
class FactorFit:
    """Factors, with their variograms in the samples, or in the model if they came from one."""

    factors: Factors
    variograms: VariogramMatrices
    lag: np.ndarray | None  # the band that MAF used

    def to_dict(self) -> dict[str, Any]:
        """For the history."""
        return {
            "factors": self.factors.to_dict(),
            "lag": self.lag,
            "cross_correlation": self.variograms.cross_correlation(),
            "variograms": {"lags": self.variograms.bounds, "matrices": self.variograms.matrices},
        }


def factors_from_samples(
    samples: Samples, recipe: FactorOptions, centred: bool, unit_variance: bool, others: Sequence[np.ndarray] = ()
) -> FactorFit:
    """From complete samples with one weight to a row. `centred` ones have a mean of zero by convention.

    `others` are their values as imputed again. A pursuit that fitted one imputation would take the rest for outliers.
    """
    names, count = samples.variables, len(samples.variables)
    if len(samples) <= count + 1:
        raise InputError(
            f"{counted(len(samples), 'complete sample')} cannot give {counted(count, 'factor')}. "
            "Use fewer variables, join domains, or give a model."
        )
    refuse_redundant(names, _covariance(samples))
    factors = Factors(
        recipe.kind, names, np.zeros(count) if centred else samples.means, np.eye(count), np.full(count, np.nan)
    )
    with serial_blas():
        if recipe.kind == "ppmt":
            # Any sphering will do for the pursuit, and MAF's leaves the least correlation at a distance.
            sphering = _rotated(factors, samples, LagBand(), unit_variance).factors.matrix
            pursuit = ProjectionPursuit.fit(
                np.vstack([samples.values, *others]) - factors.centre,
                np.tile(_weights(samples), 1 + len(others)),
                sphering,
            )
            factors = replace(factors, pursuit=pursuit)
            samples = replace(samples, values=factors.forward(samples.values))
        if recipe.kind == "ppmt" and not recipe.then_maf:
            fit = FactorFit(factors, sample_variograms(samples, LagBand()), None)
        else:
            fit = _rotated(factors, samples, recipe.band, unit_variance)
    return _judged(fit, recipe, _ERGODIC + 2 / np.sqrt(len(samples)))


def factors_from_model(model: Model, recipe: FactorOptions) -> FactorFit:
    """MAF is exact for two structures, and PCA for one."""
    count, covariance, lag = len(model.variables), model.sills.sum(axis=0), None
    refuse_redundant(model.variables, covariance)
    factors = Factors(recipe.kind, model.variables, np.zeros(count), np.eye(count), np.full(count, np.nan))
    variograms = model_variograms(model, LagBand())
    if recipe.kind == "pca":
        factors = _principal(factors, covariance)
    elif len(model.structures) <= 2:
        shorter = min(range(len(model.structures)), key=lambda n: _size(model.structures[n]))
        factors = _diagonalizing(factors, covariance, model.sills[shorter])
    else:
        factors, lag = _best_band(factors, covariance, model_variograms(model, recipe.band), variograms)
    return _judged(FactorFit(factors, variograms.of_factors(factors.matrix), lag), recipe, 0.0)


def _size(structure: Any) -> float:
    return float(np.prod(np.minimum(getattr(structure, "ranges", 0), 1e9)))


def _weights(samples: Samples) -> np.ndarray:
    assert samples.weights is not None
    return samples.weights[:, 0]


def _covariance(samples: Samples) -> np.ndarray:
    return np.atleast_2d(np.cov(samples.values.T, aweights=_weights(samples), ddof=0))


def _rotated(factors: Factors, samples: Samples, band: LagBand, unit_variance: bool) -> FactorFit:
    covariance, variograms, lag = _covariance(samples), sample_variograms(samples, LagBand()), None
    if factors.pursuit:
        covariance = np.eye(len(covariance))  # so that the rotation leaves the pursuit's distribution as it is
    elif unit_variance:  # finitely many normal scores fall a little short of it
        covariance /= np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    if factors.kind == "pca":
        factors = _principal(factors, covariance)
    else:
        bands = variograms if band == LagBand() else sample_variograms(samples, band)
        factors, lag = _best_band(factors, covariance, bands, variograms)
    return FactorFit(factors, variograms.of_factors(factors.matrix), lag)


def _principal(factors: Factors, covariance: np.ndarray) -> Factors:
    """Of the correlation matrix, so that units do not matter, with the largest variance first."""
    found = _diagonalizing(factors, covariance, np.diag(covariance.diagonal()))
    return replace(found, eigenvalues=1 / found.eigenvalues)


def _best_band(
    factors: Factors, covariance: np.ndarray, bands: VariogramMatrices, judge: VariogramMatrices
) -> tuple[Factors, np.ndarray]:
    trials = [_diagonalizing(factors, covariance, matrix) for matrix in bands.matrices]
    best = int(np.argmin([round(judge.of_factors(trial.matrix).cross_correlation(), 6) for trial in trials]))
    return trials[best], bands.bounds[best]


def _diagonalizing(factors: Factors, covariance: np.ndarray, variogram: np.ndarray) -> Factors:
    """Solves Γa = λBa with a'Ba = 1, the smallest λ first."""
    # Equal eigenvalues would leave the factors to rounding, and so would a choice of sign between equals.
    ramp = np.arange(len(covariance))
    matrix = eigh(variogram + np.diag(1e-8 * ramp * covariance.diagonal()), covariance)[1]
    correlations = covariance @ matrix / np.sqrt(covariance.diagonal())[:, None]
    matrix *= np.sign(correlations[np.argmax(np.abs(correlations) - 1e-5 * ramp[:, None], axis=0), ramp])
    return replace(factors, matrix=matrix, eigenvalues=(matrix.T @ variogram @ matrix).diagonal())


def _judged(fit: FactorFit, recipe: FactorOptions, chance: float) -> FactorFit:
    correlations, names = fit.variograms.correlations(), fit.factors.names
    first, second = np.unravel_index(correlations.argmax(), correlations.shape)
    if correlations.max() > _POOR + chance:
        fixes = {"pca": "MAF does better.", "ppmt": "Try then_maf=True." * (not recipe.then_maf)}
        warn(
            f"The factors are poorly decorrelated: over all lags, the increments of {names[first]} and {names[second]} "
            f"keep a correlation of {correlations.max():.2f}, which simulating them apart drops. "
            + (fixes.get(recipe.kind) or 'Try another lag, or joint="lmc".')
        )
    return fit
