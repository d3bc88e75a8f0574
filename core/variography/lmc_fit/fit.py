"""The automatic fit of a linear model of coregionalization."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.runtime.parallel import serial_blas
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.variography.lmc_fit.ranges import fit_ranges
from orevista.core.variography.lmc_fit.sills import fit_sills
from orevista.core.variography.lmc_fit.target_variograms import target_variograms
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure, Structure

_FEW_SAMPLES = 30
_NEARLY_REDUNDANT = 0.003


def fit_model(
    samples: Samples, space: str, structures: Sequence[Structure] | None = None, unit_variance: bool = False
) -> Model:
    """A valid model of weighted samples whose variables all vary, keeping every part that `structures` gives.

    The total sills are the weighted variances, or 1 with `unit_variance`.
    """
    _check(samples, structures or [])
    structures = structures and [s.in_convention("gslib") if isinstance(s, RangedStructure) else s for s in structures]
    with serial_blas():
        evidence = target_variograms(samples, unit_variance)
        for (k, m), curve in evidence.curves.items():
            if curve.is_covariance:
                warn(
                    f"{samples.variables[k]!r} and {samples.variables[m]!r} are seldom or never measured together, so "
                    "their correlation is a rough guess from nearby samples. Check it, or fix the cross sills."
                )
        shaped = fit_ranges(evidence, structures)
        sills = fit_sills(evidence, shaped)
    if structures is None:
        sills *= 1 - (share := _disagreement(samples))
        sills[0] += np.diag(share * evidence.deviations**2)
    fitted = [replace(s, sill=sill) for s, sill in zip(shaped, sills, strict=True) if structures or sill.any()]
    return Model(samples.variables, fitted, space)


def _disagreement(samples: Samples) -> float:
    """What variables that are all but redundant differ by, as a share of their variance.

    Least squares would miss so little, and a model without it makes cokriging wild. It goes to the nugget.
    """
    complete = samples.values[samples.complete]
    if len(complete) <= len(samples.variables) + 1 or not np.ptp(complete, axis=0).all():
        return 0.0
    values = np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(complete.T)))
    return float(values[(values > 1e-12) & (values < _NEARLY_REDUNDANT)].max(initial=0))


def _check(samples: Samples, structures: Sequence[Structure]) -> None:
    for name, measured in zip(samples.variables, samples.measured.sum(axis=0), strict=True):
        if measured < _FEW_SAMPLES:
            warn(
                f"{name!r} has {counted(measured, 'sample')}, too few for a trustworthy variogram. "
                "Give a model from a similar domain or deposit."
            )
    count = len(samples.variables)
    for number, structure in enumerate(structures, 1):
        if structure.sill is not None and len(np.atleast_2d(structure.sill)) != count:
            raise InputError(
                f"Structure {number} ({structure.kind}) has the sill {np.array(structure.sill).tolist()}. "
                f"Give a {count} x {count} matrix, with None for the entries to fit."
            )
