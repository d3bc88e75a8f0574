"""The automatic fit of a linear model of coregionalization."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.runtime.parallel import serial_blas
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.variography.lmc_fit.ranges import fit_ranges
from orevista.core.variography.lmc_fit.sills import fit_sills
from orevista.core.variography.lmc_fit.target_variograms import TargetVariograms, target_variograms
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure, Structure

_MIN_SAMPLES = 30  # with fewer, the fit comes with a warning

# An eigenvalue of the correlation matrix between these two means that variables are nearly collinear.
_ZERO_EIGENVALUE = 1e-12
_SMALL_EIGENVALUE = 0.003


def fit_model(
    samples: Samples, space: str, structures: Sequence[Structure] | None = None, unit_variance: bool = False
) -> Model:
    """Fit a valid model to weighted samples in which every variable varies.

    Any sill, range or angle that `structures` specifies is kept. Without `structures`, their number and types are
    chosen too. The total sills are the weighted variances, or 1 with `unit_variance`.
    """
    _warn_of_few_samples(samples)
    if structures:
        _check_sill_sizes(structures, len(samples.variables))
        structures = [
            structure.in_convention("gslib") if isinstance(structure, RangedStructure) else structure
            for structure in structures
        ]
    with serial_blas():
        targets = target_variograms(samples, unit_variance)
        _warn_of_heterotopic_pairs(targets, samples.variables)
        with_ranges = fit_ranges(targets, structures)
        sills = fit_sills(targets, with_ranges)
    if structures is None:  # then the first structure is the nugget
        share = _collinearity_nugget(samples)
        sills *= 1 - share
        sills[0] += np.diag(share * targets.deviations**2)
    fitted = [replace(structure, sill=sill) for structure, sill in zip(with_ranges, sills, strict=True)]
    if not structures:
        fitted = [structure for structure in fitted if structure.sill.any()]
    return Model(samples.variables, fitted, space)


def _collinearity_nugget(samples: Samples) -> float:
    """The share of the variance that nearly collinear variables do not have in common, or 0 if there are none.

    Least squares would miss so small a share, and without it cokriging is unstable. So it is given to the nugget.
    """
    complete = samples.values[samples.complete]
    if len(complete) <= len(samples.variables) + 1 or not np.ptp(complete, axis=0).all():
        return 0.0
    eigenvalues = np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(complete.T)))
    is_small = (eigenvalues > _ZERO_EIGENVALUE) & (eigenvalues < _SMALL_EIGENVALUE)
    return float(eigenvalues[is_small].max(initial=0))


def _warn_of_few_samples(samples: Samples) -> None:
    for name, count in zip(samples.variables, samples.measured.sum(axis=0), strict=True):
        if count < _MIN_SAMPLES:
            warn(
                f"{name!r} has {counted(count, 'sample')}, too few for a trustworthy variogram. "
                "Give a model from a similar domain or deposit."
            )


def _warn_of_heterotopic_pairs(targets: TargetVariograms, variables: Sequence[str]) -> None:
    for (k, m), curve in targets.curves.items():
        if curve.is_covariance:
            warn(
                f"{variables[k]!r} and {variables[m]!r} are seldom or never measured together, so "
                "their correlation is a rough guess from nearby samples. Check it, or fix the cross sills."
            )


def _check_sill_sizes(structures: Sequence[Structure], variable_count: int) -> None:
    for number, structure in enumerate(structures, 1):
        if structure.sill is not None and len(np.atleast_2d(structure.sill)) != variable_count:
            raise InputError(
                f"Structure {number} ({structure.kind}) has the sill {np.array(structure.sill).tolist()}. "
                f"Give a {variable_count} x {variable_count} matrix, with None for the entries to fit."
            )
