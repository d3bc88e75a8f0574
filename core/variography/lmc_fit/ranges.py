"""Finds the structures, with their ranges and axes, from the direct variograms.

The optimiser moves the ellipsoids alone. For each trial the sills follow by non-negative least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares, nnls

from orevista.core.runtime.progress import report_progress
from orevista.core.variography.lmc_fit.ellipsoid_parameters import ellipsoid_of, given_parts
from orevista.core.variography.lmc_fit.target_variograms import TargetVariograms
from orevista.core.variography.structures import Exponential, Nugget, RangedStructure, Spherical, Structure

TOTAL_WEIGHT = 100.0
"""Holds the total sill at the variance, without which realizations would miss the histogram."""

_MOST_STRUCTURES = 3
_SHRINKAGES = (0.01, 0.1, 0.5, 2.0)  # the price of anisotropy, as a share of the misfit
_CLEARLY_LIKELIER = 1.0  # in log likelihood
_ZONAL = 3.0  # a range of this many extents may as well be endless
_STAGE = "Fitting the model"

_Shape = tuple[np.ndarray, np.ndarray]  # ranges, and their axes as rows


@dataclass(frozen=True)
class _Trial:
    structures: tuple[Structure, ...]
    numbers: tuple[np.ndarray, ...]  # of each ranged structure's ellipsoid
    cost: float = np.inf


def fit_ranges(evidence: TargetVariograms, structures: Sequence[Structure] | None) -> list[Structure]:
    """The structures with every range and angle filled in. With none given, as many as are worth having.

    Directional variograms of few samples differ by chance, and least squares takes that for
    anisotropy. So the best fits are made rounder step by step, and the one that predicts best wins.
    """
    sizes = np.geomspace(2 * evidence.spacing, max(evidence.extent / 2, 3 * evidence.spacing), 4)
    fits = _search_structures(evidence, sizes) if structures is None else [_search_given(evidence, structures, sizes)]
    best, best_score = [], -np.inf
    for shrinkage, fit in product(_SHRINKAGES, fits):
        candidate = _settled(evidence, _optimise(evidence, fit, shrinkage))
        sills, _ = _direct_sills(evidence, candidate, _shapes(candidate))
        score = sum(probes.log_likelihood(candidate, own) for probes, own in zip(evidence.probes, sills, strict=True))
        if score > best_score + _CLEARLY_LIKELIER:
            best, best_score = candidate, score
    if structures is None:
        best.sort(key=lambda structure: sorted(structure.ranges) if isinstance(structure, RangedStructure) else [])
    report_progress(_STAGE, 1.0)
    return best


def _search_structures(evidence: TargetVariograms, sizes: np.ndarray) -> list[_Trial]:
    """The best fit, and then the one whose last structure is of the other type."""
    most = int(np.clip(evidence.count // 60, 1, _MOST_STRUCTURES))
    # Another structure must cut the misfit by more than fitting the noise of so many samples would.
    worthwhile = 1 - np.clip(40 / evidence.count, 0.015, 0.2)
    best, fits = _Trial((Nugget(),), ()), []
    for count in range(most):
        each_kind: list[_Trial] = []
        for kind in (Spherical, Exponential):
            report_progress(_STAGE, (count + len(each_kind) / 2) / (most + 1))
            starts = (ellipsoid_of(kind(), evidence.axes).starts(size)[0] for size in sizes[[0, 1, 3]])
            trials = (_Trial((*best.structures, kind()), (*best.numbers, start)) for start in starts)
            each_kind.append(_best([_optimise(evidence, trial) for trial in trials]))
        if _best(each_kind).cost > worthwhile * best.cost:
            break
        best, fits = _best(each_kind), each_kind
    return [best, *(fit for fit in fits if fit is not best)]


def _search_given(evidence: TargetVariograms, structures: Sequence[Structure], sizes: np.ndarray) -> _Trial:
    """Start with the structures in rising order of size, in several places and headings."""
    ellipsoids = [ellipsoid_of(s, evidence.axes) for s in structures if isinstance(s, RangedStructure)]
    starts = []
    for low, high in ((0, 3), (1, 2), (2, 3)):
        rising = np.geomspace(sizes[low], sizes[high], len(ellipsoids))
        each = [ellipsoid.starts(size) for ellipsoid, size in zip(ellipsoids, rising, strict=True)]
        starts += [tuple(own[n % len(own)] for own in each) for n in range(max(map(len, each), default=1))]
    trials: list[_Trial] = []
    for start in starts:
        report_progress(_STAGE, len(trials) / (len(starts) + 1))
        trials.append(_optimise(evidence, _Trial(tuple(structures), start)))
    return _best(trials)


def _best(trials: Sequence[_Trial]) -> _Trial:
    """The first that is as good as any, so that rounding does not choose between equals."""
    lowest = min(trial.cost for trial in trials)
    return next(trial for trial in trials if trial.cost <= 1.005 * lowest)


def _optimise(evidence: TargetVariograms, start: _Trial, shrinkage: float = _SHRINKAGES[0]) -> _Trial:
    ellipsoids = [ellipsoid_of(s, evidence.axes) for s in start.structures if isinstance(s, RangedStructure)]
    cuts = np.cumsum([len(numbers) for numbers in start.numbers], dtype=int)

    def residuals(numbers: np.ndarray) -> np.ndarray:
        shapes = [e.shape(own) for e, own in zip(ellipsoids, np.split(numbers, cuts)[:-1], strict=True)]
        _, misfits = _direct_sills(evidence, start.structures, shapes)
        return np.append(misfits, np.linalg.norm(misfits) * _oddness(evidence, shapes, shrinkage))

    numbers = np.concatenate([*start.numbers, []])
    if len(numbers):
        numbers = least_squares(residuals, numbers, ftol=1e-4, max_nfev=40).x
    return _Trial(start.structures, tuple(np.split(numbers, cuts)[:-1]), float((residuals(numbers) ** 2).sum()))


def _direct_sills(
    evidence: TargetVariograms, structures: Sequence[Structure], shapes: Sequence[_Shape]
) -> tuple[np.ndarray, np.ndarray]:
    """The best sills (K, structures) for these ranges and axes, and the weighted errors that they leave."""
    metrics = iter((axes.T / ranges**2) @ axes for ranges, axes in shapes)
    terms = [(s.shape, next(metrics)) if isinstance(s, RangedStructure) else (None, np.eye(3)) for s in structures]
    unknown = np.full(len(evidence.deviations), np.nan)
    sills = np.array([unknown if s.sill is None else np.atleast_2d(s.sill).diagonal() for s in structures]).T
    sills = np.maximum(sills, 0) / evidence.deviations[:, None] ** 2
    misfits = []
    for k, own in enumerate(sills):
        curve, free = evidence.curves[k, k], np.isnan(own)
        roots = np.sqrt(np.append(curve.weights, TOTAL_WEIGHT * free.any()))
        design = roots[:, None] * np.column_stack([np.append(curve.response(*term), 1) for term in terms])
        target = roots * np.append(curve.values, curve.total)
        if free.any():
            own[free] = nnls(design[:, free], target - design[:, ~free] @ own[~free], maxiter=200)[0]
        misfits.append(design @ own - target)
    return sills, np.concatenate(misfits)


def _oddness(evidence: TargetVariograms, shapes: Sequence[_Shape], shrinkage: float) -> np.ndarray:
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
    own = np.sqrt(shrinkage) * np.array(anisotropies)
    return np.concatenate([own.ravel(), (own - own.mean(axis=0)).ravel(), *excesses])


def _shapes(structures: Sequence[Structure]) -> list[_Shape]:
    return [(np.array(s.ranges), s.axes) for s in structures if isinstance(s, RangedStructure)]


def _settled(evidence: TargetVariograms, trial: _Trial) -> list[Structure]:
    """The structures in round figures. A range far beyond the samples becomes endless, unless the fit suffers."""

    def misfit(structures: Sequence[Structure]) -> float:
        return float((_direct_sills(evidence, structures, _shapes(structures))[1] ** 2).sum())

    numbers, fitted, far = iter(trial.numbers), [], []
    for n, structure in enumerate(trial.structures):
        if isinstance(structure, RangedStructure):
            ranges, angles = ellipsoid_of(structure, evidence.axes).settled(next(numbers))
            beyond = np.isnan(given_parts(structure)[:3]) & (ranges > _ZONAL * evidence.extent)
            if beyond.any() and not beyond.all():
                far.append((n, replace(structure, ranges=np.where(beyond, np.inf, ranges), angles=angles)))
            structure = replace(structure, ranges=ranges, angles=angles)
        fitted.append(structure)
    for n, zonal in far:
        if misfit(other := [*fitted[:n], zonal, *fitted[n + 1 :]]) <= 1.05 * misfit(fitted):
            fitted = other
    return fitted
