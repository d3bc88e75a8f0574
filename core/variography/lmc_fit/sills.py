"""The best valid sill matrices for given ranges and axes.

This is weighted least squares over positive semi-definite matrices, which is convex. The alternating
direction method of multipliers (Boyd and others, 2011) solves it, and lets any entry be held fixed.
"""

from collections.abc import Sequence

import numpy as np

from orevista.core.variography.lmc_fit.ranges import TOTAL_WEIGHT
from orevista.core.variography.lmc_fit.target_variograms import TargetVariograms
from orevista.core.variography.model import nearest_valid
from orevista.core.variography.structures import RangedStructure, Structure

_PULL = 0.05  # between the two copies of the sills, in the units of a curve's weights
_RIDGE = 1e-6  # settles the sills that no pair of samples informs
_TOLERANCE = 1e-10
_MOST_STEPS = 20_000


def fit_sills(evidence: TargetVariograms, structures: Sequence[Structure]) -> np.ndarray:
    """(structures, K, K): the sills, with those that the structures have already left as they are."""
    count, scale = len(evidence.deviations), np.outer(evidence.deviations, evidence.deviations)
    given = np.array([np.full((count, count), np.nan if s.sill is None else s.sill) for s in structures])
    given = np.where(np.isnan(given), given.swapaxes(1, 2), given)
    terms = [
        (s.shape, s.scaling.T @ s.scaling) if isinstance(s, RangedStructure) else (None, np.eye(3)) for s in structures
    ]

    # For each couple, the sills that best fit its curve while pulled towards p are `base + gain @ p`.
    base, gain = np.nan_to_num(given / scale), np.zeros((len(structures), len(structures), count, count))
    for (k, m), curve in evidence.curves.items():
        free = np.flatnonzero(np.isnan(given[:, k, m]))
        tie = 0.0 if np.isnan(curve.total) else TOTAL_WEIGHT if k == m else 1.0
        design = np.column_stack([np.append(curve.response(*term), 1) for term in terms])
        rest = np.append(curve.values, np.nan_to_num(curve.total)) - design @ base[:, k, m]
        weighted = design[:, free].T * np.append(curve.weights, tie)
        inverse = np.linalg.inv(weighted @ design[:, free] + (_PULL + _RIDGE) * np.eye(len(free)))
        base[free, k, m] = base[free, m, k] = inverse @ weighted @ rest
        gain[free[:, None], free, k, m] = gain[free[:, None], free, m, k] = _PULL * inverse

    valid, debt = np.zeros_like(base), np.zeros_like(base)
    for _ in range(_MOST_STEPS):
        fitted = base + np.einsum("stkm,tkm->skm", gain, valid - debt)
        valid, before = nearest_valid(fitted + debt), valid
        debt += fitted - valid
        if max(np.abs(fitted - valid).max(), np.abs(valid - before).max()) < _TOLERANCE:
            break
    if np.isnan(given).all():
        deviations = np.sqrt(valid.sum(axis=0).diagonal())
        valid /= np.outer(deviations, deviations)
    valid[np.abs(valid) < 1e-12] = 0
    return np.where(np.isnan(given), valid * scale, given)
