"""Finds the structures, with their ranges and axes, from the direct variograms.

The optimiser moves the ellipsoids alone. For each trial the sills follow by non-negative least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares, nnls

from orevista.core.progress import report
from orevista.core.variography.ellipsoids import Ellipsoid, ellipsoid_of, given_parts
from orevista.core.variography.evidence import Evidence
from orevista.core.variography.structures import Exponential, Nugget, Ranged, Spherical, Structure

TOTAL_WEIGHT = 100.0
"""Holds the total sill at the variance, without which realizations would miss the histogram."""

_MOST_STRUCTURES = 3
_ZONAL = 3.0  # a range of this many extents may as well be endless
_STAGE = "Fitting the model"


@dataclass(frozen=True)
class _Trial:
    structures: tuple[Structure, ...]
    numbers: tuple[np.ndarray, ...]  # of each ranged structure's ellipsoid
    cost: float


def fit_ranges(evidence: Evidence, structures: Sequence[Structure] | None) -> list[Structure]:
    """The structures with every range and angle filled in. With none given, as many as are worth having."""
    sizes = np.geomspace(2 * evidence.spacing, max(evidence.extent / 2, 3 * evidence.spacing), 4)
    best = (
        _search_structures(evidence, sizes)
        if structures is None
        else _search_given(evidence, structures, sizes)
    )
    numbers, settled = iter(best.numbers), []
    for structure in best.structures:
        if isinstance(structure, Ranged):
            ranges, angles = ellipsoid_of(structure, evidence.axes).settled(next(numbers))
            structure = replace(structure, ranges=ranges, angles=angles)
        settled.append(structure)
    settled = _with_zonal_ranges(evidence, settled, best.structures)
    if structures is None:
        settled.sort(key=lambda structure: sorted(structure.ranges) if isinstance(structure, Ranged) else [])
    report(_STAGE, 1.0)
    return settled


def _search_structures(evidence: Evidence, sizes: np.ndarray) -> _Trial:
    best = _Trial((Nugget(),), (), np.inf)
    most = int(np.clip(evidence.count // 60, 1, _MOST_STRUCTURES))
    # Another structure must cut the misfit by more than fitting the noise of so many samples would.
    worthwhile = 1 - np.clip(40 / evidence.count, 0.015, 0.2)
    for count in range(most):
        trials = []
        for kind, size in product((Spherical, Exponential), sizes[1:] if count == 0 else sizes[[0, 1, 3]]):
            report(_STAGE, (count + len(trials) / 6) / most)
            (start,) = ellipsoid_of(kind(), evidence.axes).starts(size)
            trials.append(_optimise(evidence, (*best.structures, kind()), (*best.numbers, start)))
        if _best(trials).cost > worthwhile * best.cost:
            break
        best = _best(trials)
    return best


def _search_given(evidence: Evidence, structures: Sequence[Structure], sizes: np.ndarray) -> _Trial:
    """Start with the structures in rising order of size, in several places and headings."""
    ellipsoids = [ellipsoid_of(s, evidence.axes) for s in structures if isinstance(s, Ranged)]
    starts = []
    for low, high in ((0, 3), (1, 2), (2, 3)):
        each = [
            e.starts(size)
            for e, size in zip(
                ellipsoids, np.geomspace(sizes[low], sizes[high], len(ellipsoids)), strict=True
            )
        ]
        starts += [tuple(own[n % len(own)] for own in each) for n in range(max(map(len, each), default=1))]
    trials: list[_Trial] = []
    for start in starts:
        report(_STAGE, len(trials) / len(starts))
        trials.append(_optimise(evidence, tuple(structures), start))
    return _best(trials)


def _best(trials: Sequence[_Trial]) -> _Trial:
    """The first that is as good as any, so that rounding does not choose between equals."""
    lowest = min(trial.cost for trial in trials)
    return next(trial for trial in trials if trial.cost <= 1.005 * lowest)


def _optimise(evidence: Evidence, structures: tuple[Structure, ...], start: tuple[np.ndarray, ...]) -> _Trial:
    ellipsoids: list[Ellipsoid] = [
        ellipsoid_of(s, evidence.axes) for s in structures if isinstance(s, Ranged)
    ]
    cuts = np.cumsum([len(numbers) for numbers in start], dtype=int)

    def residuals(numbers: np.ndarray) -> np.ndarray:
        shapes = [e.shape(own) for e, own in zip(ellipsoids, np.split(numbers, cuts)[:-1], strict=True)]
        misfits = _misfits(evidence, structures, shapes)
        return np.append(misfits, np.linalg.norm(misfits) * _oddness(evidence, shapes))

    numbers = np.concatenate([*start, []])
    if len(numbers):
        numbers = least_squares(residuals, numbers, ftol=1e-4, max_nfev=40).x
    return _Trial(structures, tuple(np.split(numbers, cuts)[:-1]), float((residuals(numbers) ** 2).sum()))


def _misfits(
    evidence: Evidence, structures: Sequence[Structure], shapes: Sequence[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """The weighted errors of the direct variograms, with the best sills for these ranges and axes."""
    metrics = iter((axes.T / ranges**2) @ axes for ranges, axes in shapes)
    terms = [(s.shape, next(metrics)) if isinstance(s, Ranged) else (None, np.eye(3)) for s in structures]
    misfits = []
    for k, deviation in enumerate(evidence.deviations):
        curve = evidence.curves[k, k]
        sills = (
            np.array([np.nan if s.sill is None else np.atleast_2d(s.sill)[k, k] for s in structures])
            / deviation**2
        )
        free = np.isnan(sills)
        roots = np.sqrt(np.append(curve.weights, TOTAL_WEIGHT * free.any()))
        design = roots[:, None] * np.column_stack([np.append(curve.response(*term), 1) for term in terms])
        target = roots * np.append(curve.values, curve.total)
        if free.any():
            sills[free] = nnls(design[:, free], target - design[:, ~free] @ sills[~free], maxiter=200)[0]
        misfits.append(design @ sills - target)
    return np.concatenate(misfits)


def _oddness(evidence: Evidence, shapes: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """What settles the ellipsoids where the data are silent, as shares of the misfit.

    They lean towards spheres and towards each other's anisotropy, and keep to the scales that were sampled.
    """
    if not shapes:
        return np.zeros(0)
    anisotropies, excesses = [], []
    for ranges, axes in shapes:
        logs = np.log(np.minimum(ranges, 100 * evidence.extent))
        anisotropies.append((axes.T * (logs - logs.mean())) @ axes)
        allowed = np.log([evidence.spacing, 10 * evidence.extent])
        excesses.append((logs - np.clip(logs, *allowed)) * np.isfinite(ranges))
    strength = np.sqrt(0.005 + 5 / evidence.count)
    own, shared = np.array(anisotropies), np.mean(anisotropies, axis=0)
    return np.concatenate([strength * own.ravel(), strength * (own - shared).ravel(), *excesses])


def _with_zonal_ranges(
    evidence: Evidence, fitted: list[Structure], given: Sequence[Structure]
) -> list[Structure]:
    """Make endless each fitted range that is far beyond the samples, unless the fit suffers."""

    def misfit(structures: Sequence[Structure]) -> float:
        shapes = [(np.array(s.ranges), s.axes) for s in structures if isinstance(s, Ranged)]
        return float((_misfits(evidence, structures, shapes) ** 2).sum())

    for (n, template), axis in product(enumerate(given), range(3)):
        structure = fitted[n]
        if (
            isinstance(structure, Ranged)
            and isinstance(template, Ranged)
            and np.isnan(given_parts(template)[axis])
        ):
            ranges = np.array(structure.ranges)
            if ranges[axis] > _ZONAL * evidence.extent > ranges.min():
                ranges[axis] = np.inf
                trial = [*fitted[:n], replace(structure, ranges=ranges), *fitted[n + 1 :]]
                fitted = trial if misfit(trial) <= 1.05 * misfit(fitted) else fitted
    return fitted
