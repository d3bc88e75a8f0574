"""Fits positive semi-definite sill matrices, once the ranges and axes are known.

This is weighted least squares over positive semi-definite matrices, which is convex. The alternating direction
method of multipliers (ADMM; Boyd and others, 2011) solves it, and lets any entry be held fixed. It keeps two copies
of the sills, one that fits the variograms and one that is positive semi-definite, and drives them together.
"""

from collections.abc import Sequence

import numpy as np

from orevista.core.variography.lmc_fit.least_squares.target_variograms import TOTAL_SILL_WEIGHT, TargetVariograms
from orevista.core.variography.model import nearest_positive_semidefinite
from orevista.core.variography.structures import RangedStructure, Structure

_PENALTY = 0.05  # ADMM's ρ, on the difference of the two copies; a variogram's weights sum to 1
_RIDGE = 1e-6  # determines the sills that no pair of samples informs
_CROSS_TOTAL_WEIGHT = 1.0  # the cross sills should add up to the correlation, but that is only an estimate
_CONVERGENCE_TOLERANCE = 1e-10
_MAX_ITERATIONS = 20_000
_NEGLIGIBLE_SILL = 1e-12  # a standardised sill below this is rounding error


def fit_sills(targets: TargetVariograms, structures: Sequence[Structure]) -> np.ndarray:
    """The sills (structures, K, K) that best fit the variograms. Those that `structures` specifies are kept."""
    variable_count = len(targets.deviations)
    scale = np.outer(targets.deviations, targets.deviations)
    fixed = np.full((len(structures), variable_count, variable_count), np.nan)
    for n, structure in enumerate(structures):
        if structure.sill is not None:
            fixed[n] = structure.sill
    fixed = np.where(np.isnan(fixed), fixed.swapaxes(1, 2), fixed)  # a cross sill may be given on one side only
    free = np.isnan(fixed)

    offset, gain = _least_squares_step(targets, structures, fixed / scale)
    sills = _solve_admm(offset, gain)
    if free.all():  # make the total sills exactly the variances
        deviations = np.sqrt(sills.sum(axis=0).diagonal())
        sills /= np.outer(deviations, deviations)
    sills[np.abs(sills) < _NEGLIGIBLE_SILL] = 0
    return np.where(free, sills * scale, fixed)


def _least_squares_step(
    targets: TargetVariograms, structures: Sequence[Structure], fixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """ADMM's least-squares step, as an `offset` (structures, K, K) and a `gain` (structures, structures, K, K).

    For each pair of variables, the sills b that minimise their variogram's misfit plus ρ |b - p|² are
    `offset + gain @ p`. `fixed` (structures, K, K) holds standardised sills, with NaN for those to fit.
    """
    shapes_and_metrics = [
        (structure.shape, structure.scaling.T @ structure.scaling)
        if isinstance(structure, RangedStructure)
        else (None, np.eye(3))
        for structure in structures
    ]
    offset = np.nan_to_num(fixed)
    gain = np.zeros((len(structures), *fixed.shape))
    for (k, m), curve in targets.curves.items():
        free = np.flatnonzero(np.isnan(fixed[:, k, m]))
        if np.isnan(curve.total):
            total_weight = 0.0
        elif k == m:
            total_weight = TOTAL_SILL_WEIGHT
        else:
            total_weight = _CROSS_TOTAL_WEIGHT
        design = curve.design_matrix(shapes_and_metrics)
        unexplained = np.append(curve.values, np.nan_to_num(curve.total)) - design @ offset[:, k, m]
        weighted_design = design[:, free].T * np.append(curve.weights, total_weight)
        normal_matrix = weighted_design @ design[:, free] + (_PENALTY + _RIDGE) * np.eye(len(free))
        inverse = np.linalg.inv(normal_matrix)
        offset[free, k, m] = offset[free, m, k] = inverse @ weighted_design @ unexplained
        gain[free[:, None], free, k, m] = gain[free[:, None], free, m, k] = _PENALTY * inverse
    return offset, gain


def _solve_admm(offset: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Iterate ADMM in its scaled form until the two copies agree and stop moving. Return the valid copy."""
    valid = np.zeros_like(offset)
    dual = np.zeros_like(offset)
    for _ in range(_MAX_ITERATIONS):
        previous = valid
        fitted = offset + np.einsum("stkm,tkm->skm", gain, valid - dual)
        valid = nearest_positive_semidefinite(fitted + dual)
        dual += fitted - valid
        if max(np.abs(fitted - valid).max(), np.abs(valid - previous).max()) < _CONVERGENCE_TOLERANCE:
            break
    return valid
