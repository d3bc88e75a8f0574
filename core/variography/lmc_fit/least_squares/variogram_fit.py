"""The fit by least squares: ranges and axes to the direct variograms, and then the sill matrices to all of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.variography.lmc_fit.least_squares.ranges import fit_ranges
from orevista.core.variography.lmc_fit.least_squares.sills import fit_sills
from orevista.core.variography.lmc_fit.least_squares.target_variograms import target_variograms
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Structure

# An eigenvalue of the correlation matrix between these two means that variables are nearly collinear.
_ZERO_EIGENVALUE = 1e-12
_SMALL_EIGENVALUE = 0.003


def fit_to_variograms(
    samples: Samples, space: str, structures: Sequence[Structure] | None, unit_variance: bool
) -> Model:
    """Fit what `structures` leaves open, or else their number and types too.

    The total sills are the weighted variances, or 1 with `unit_variance`.
    """
    targets = target_variograms(samples, unit_variance)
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
