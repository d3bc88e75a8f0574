"""Chooses the nested structures, and fits their ranges and axes to the direct variograms.

The optimiser moves the ellipsoids alone. At each of its steps the sills follow by non-negative least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares, nnls

from orevista.core.runtime.progress import report_progress
from orevista.core.variography.lmc_fit.ellipsoid_parameters import Ellipsoid, ellipsoid_of, fixed_geometry
from orevista.core.variography.lmc_fit.least_squares.target_variograms import TOTAL_SILL_WEIGHT, TargetVariograms
from orevista.core.variography.structures import Exponential, Nugget, RangedStructure, Spherical, Structure

# How many structures are fitted beside the nugget.
_MAX_STRUCTURES = 3
_SAMPLES_PER_STRUCTURE = 60
_OVERFIT_SAMPLES = 40  # over the number of samples, the share of the misfit that a needless structure would remove
_REQUIRED_GAIN_LIMITS = (0.015, 0.2)  # on that share

# Which of several fits is taken.
_COST_TIE = 1.005  # costs within this ratio count as equal
_SHRINKAGES = (0.01, 0.1, 0.5, 2.0)  # weights of the penalty on anisotropy, relative to the misfit
_MIN_LIKELIHOOD_GAIN = 1.0  # in log likelihood, for a later candidate to displace an earlier one

# Long ranges, in extents of the samples.
_ZONAL_EXTENTS = 3.0  # a longer range may as well be infinite
_PENALISED_EXTENTS = 10  # a longer range is penalised
_CAPPED_EXTENTS = 100  # in the penalties, a longer or infinite range counts as this
_ZONAL_MISFIT_RATIO = 1.05  # how much worse the fit may get when a range is made infinite

# The optimiser stops early, since ranges are rounded to three digits anyway.
_COST_TOLERANCE = 1e-4
_MAX_EVALUATIONS = 40
_MAX_NNLS_ITERATIONS = 200

_STAGE = "Fitting the model"

_Anisotropy = tuple[np.ndarray, np.ndarray]  # a structure's ranges, and their axes as rows


@dataclass(frozen=True)
class _Fit:
    """Structures as they were specified, with values for the parameters of their ellipsoids."""

    structures: tuple[Structure, ...]
    parameters: tuple[np.ndarray, ...]  # one vector for each ranged structure
    cost: float = np.inf  # the sum of squares, penalties included


def fit_ranges(targets: TargetVariograms, structures: Sequence[Structure] | None) -> list[Structure]:
    """The structures with every range and angle filled in. If None, a nugget and as many others as the data support.

    Directional variograms of few samples differ by sampling error, which least squares takes for anisotropy. So the
    best fits are repeated with more and more shrinkage towards isotropy, and the one of highest likelihood is taken.
    """
    starting_ranges = np.geomspace(2 * targets.spacing, max(targets.extent / 2, 3 * targets.spacing), 4)
    if structures is None:
        fits = _select_structures(targets, starting_ranges)
    else:
        fits = [_fit_specified_structures(targets, structures, starting_ranges)]

    best: list[Structure] = []
    best_log_likelihood = -np.inf
    for shrinkage, fit in product(_SHRINKAGES, fits):
        candidate = _rounded_structures(targets, _optimise(targets, fit, shrinkage))
        log_likelihood = _log_likelihood(targets, candidate)
        if log_likelihood > best_log_likelihood + _MIN_LIKELIHOOD_GAIN:
            best = candidate
            best_log_likelihood = log_likelihood
    if structures is None:  # the nugget first, and then by shortest range
        best.sort(key=lambda structure: sorted(structure.ranges) if isinstance(structure, RangedStructure) else [])
    report_progress(_STAGE, 1.0)
    return best


def _select_structures(targets: TargetVariograms, starting_ranges: np.ndarray) -> list[_Fit]:
    """Forward selection: add spherical or exponential structures to a nugget while each cuts the misfit enough.

    Returns the best fit, and then the one whose last structure is of the other type.
    """
    max_structures = int(np.clip(targets.sample_count // _SAMPLES_PER_STRUCTURE, 1, _MAX_STRUCTURES))
    required_gain = np.clip(_OVERFIT_SAMPLES / targets.sample_count, *_REQUIRED_GAIN_LIMITS)
    best = _Fit((Nugget(),), ())
    alternatives: list[_Fit] = []
    for step in range(max_structures):
        fits: list[_Fit] = []
        for structure in (Spherical(), Exponential()):
            report_progress(_STAGE, (step + len(fits) / 2) / (max_structures + 1))
            fits.append(_add_structure(targets, best, structure, starting_ranges[[0, 1, 3]]))
        extended = _lowest_cost(fits)
        if extended.cost > (1 - required_gain) * best.cost:
            break
        best = extended
        alternatives = [fit for fit in fits if fit is not best]
    return [best, *alternatives]


def _add_structure(
    targets: TargetVariograms, fit: _Fit, structure: RangedStructure, starting_ranges: np.ndarray
) -> _Fit:
    """Refit with one more structure, started as a sphere of each of these ranges, and keep the best."""
    ellipsoid = ellipsoid_of(structure, targets.sample_axes)
    fits = []
    for size in starting_ranges:
        parameters = ellipsoid.starting_points(size)[0]
        fits.append(_optimise(targets, _Fit((*fit.structures, structure), (*fit.parameters, parameters))))
    return _lowest_cost(fits)


def _fit_specified_structures(
    targets: TargetVariograms, structures: Sequence[Structure], starting_ranges: np.ndarray
) -> _Fit:
    """The best fit of the user's structures, started in increasing order of range, at several sizes and angles."""
    ellipsoids = _ellipsoids(targets, structures)
    starts = []
    for shortest, longest in ((0, 3), (1, 2), (2, 3)):  # widely spread, all medium, all long
        sizes = np.geomspace(starting_ranges[shortest], starting_ranges[longest], len(ellipsoids))
        choices = [ellipsoid.starting_points(size) for ellipsoid, size in zip(ellipsoids, sizes, strict=True)]
        # The structures step through their starting points together: every combination would be too many.
        for n in range(max(map(len, choices), default=1)):
            starts.append(tuple(points[n % len(points)] for points in choices))
    fits = []
    for n, parameters in enumerate(starts):
        report_progress(_STAGE, n / (len(starts) + 1))
        fits.append(_optimise(targets, _Fit(tuple(structures), parameters)))
    return _lowest_cost(fits)


def _lowest_cost(fits: Sequence[_Fit]) -> _Fit:
    """The first fit that is about as good as any, so that rounding errors do not choose between equals."""
    lowest = min(fit.cost for fit in fits)
    return next(fit for fit in fits if fit.cost <= _COST_TIE * lowest)


def _optimise(targets: TargetVariograms, start: _Fit, shrinkage: float = _SHRINKAGES[0]) -> _Fit:
    """Fit the ellipsoids by penalised non-linear least squares, from the parameters of `start`."""
    ellipsoids = _ellipsoids(targets, start.structures)
    ends = np.cumsum([len(parameters) for parameters in start.parameters], dtype=int)

    def by_structure(vector: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple(np.split(vector, ends)[:-1])

    def penalised_residuals(vector: np.ndarray) -> np.ndarray:
        anisotropies = [
            ellipsoid.ranges_and_axes(parameters)
            for ellipsoid, parameters in zip(ellipsoids, by_structure(vector), strict=True)
        ]
        _, residuals = _fit_direct_sills(targets, start.structures, anisotropies)
        return np.append(residuals, np.linalg.norm(residuals) * _penalties(targets, anisotropies, shrinkage))

    vector = np.concatenate(start.parameters) if start.parameters else np.zeros(0)
    if len(vector):
        vector = least_squares(penalised_residuals, vector, ftol=_COST_TOLERANCE, max_nfev=_MAX_EVALUATIONS).x
    cost = float((penalised_residuals(vector) ** 2).sum())
    return _Fit(start.structures, by_structure(vector), cost)


def _fit_direct_sills(
    targets: TargetVariograms, structures: Sequence[Structure], anisotropies: Sequence[_Anisotropy]
) -> tuple[np.ndarray, np.ndarray]:
    """The best standardised direct sills (K, structures) for these anisotropies, and their weighted residuals."""
    metrics = ((axes.T / ranges**2) @ axes for ranges, axes in anisotropies)  # one for each ranged structure
    shapes_and_metrics = [
        (structure.shape, next(metrics)) if isinstance(structure, RangedStructure) else (None, np.eye(3))
        for structure in structures
    ]
    all_free = np.full(len(targets.deviations), np.nan)
    fixed = [
        all_free if structure.sill is None else np.atleast_2d(structure.sill).diagonal() for structure in structures
    ]
    sills = np.maximum(np.array(fixed).T, 0) / targets.deviations[:, None] ** 2
    residuals = []
    for k, variable_sills in enumerate(sills):
        curve = targets.curves[k, k]
        free = np.isnan(variable_sills)
        total_weight = TOTAL_SILL_WEIGHT if free.any() else 0.0
        root_weights = np.sqrt(np.append(curve.weights, total_weight))
        design = root_weights[:, None] * curve.design_matrix(shapes_and_metrics)
        observed = root_weights * np.append(curve.values, curve.total)
        if free.any():
            unexplained = observed - design[:, ~free] @ variable_sills[~free]
            variable_sills[free], _ = nnls(design[:, free], unexplained, maxiter=_MAX_NNLS_ITERATIONS)
        residuals.append(design @ variable_sills - observed)
    return sills, np.concatenate(residuals)


def _penalties(targets: TargetVariograms, anisotropies: Sequence[_Anisotropy], shrinkage: float) -> np.ndarray:
    """Extra residuals, relative to the misfit, that determine the ellipsoids where the data do not.

    They penalise anisotropy, differences in anisotropy between structures, and ranges outside the sampled scales.
    """
    if not anisotropies:
        return np.zeros(0)
    log_limits = np.log([targets.spacing, _PENALISED_EXTENTS * targets.extent])
    log_anisotropies = []  # (3, 3) each, and zero for a sphere
    range_excesses = []
    for ranges, axes in anisotropies:
        log_ranges = np.log(np.minimum(ranges, _CAPPED_EXTENTS * targets.extent))
        log_anisotropies.append((axes.T * (log_ranges - log_ranges.mean())) @ axes)
        excess = log_ranges - np.clip(log_ranges, *log_limits)
        range_excesses.append(np.where(np.isfinite(ranges), excess, 0))  # a zonal range is deliberate
    from_isotropy = np.sqrt(shrinkage) * np.array(log_anisotropies)
    from_mean = from_isotropy - from_isotropy.mean(axis=0)
    return np.concatenate([from_isotropy.ravel(), from_mean.ravel(), *range_excesses])


def _rounded_structures(targets: TargetVariograms, fit: _Fit) -> list[Structure]:
    """The fitted structures in round figures. A range far beyond the samples becomes zonal, unless the fit suffers."""
    parameters = iter(fit.parameters)
    structures = list(fit.structures)
    zonal_versions = {}
    for n, structure in enumerate(fit.structures):
        if not isinstance(structure, RangedStructure):
            continue
        ranges, angles = ellipsoid_of(structure, targets.sample_axes).rounded_ranges_and_angles(next(parameters))
        structures[n] = replace(structure, ranges=ranges, angles=angles)
        was_fitted = np.isnan(fixed_geometry(structure)[:3])
        is_zonal = was_fitted & (ranges > _ZONAL_EXTENTS * targets.extent)
        if is_zonal.any() and not is_zonal.all():
            zonal_versions[n] = replace(structure, ranges=np.where(is_zonal, np.inf, ranges), angles=angles)
    for n, zonal in zonal_versions.items():
        candidate = [*structures[:n], zonal, *structures[n + 1 :]]
        if _misfit(targets, candidate) <= _ZONAL_MISFIT_RATIO * _misfit(targets, structures):
            structures = candidate
    return structures


def _misfit(targets: TargetVariograms, structures: Sequence[Structure]) -> float:
    """The weighted sum of squares that structures of known ranges and angles leave on the direct variograms."""
    _, residuals = _fit_direct_sills(targets, structures, _anisotropies(structures))
    return float((residuals**2).sum())


def _log_likelihood(targets: TargetVariograms, structures: Sequence[Structure]) -> float:
    """The log likelihood of structures of known ranges and angles, summed over the variables."""
    sills, _ = _fit_direct_sills(targets, structures, _anisotropies(structures))
    return sum(
        likelihood.log_likelihood(structures, variable_sills)
        for likelihood, variable_sills in zip(targets.likelihoods, sills, strict=True)
    )


def _ellipsoids(targets: TargetVariograms, structures: Sequence[Structure]) -> list[Ellipsoid]:
    return [ellipsoid_of(structure, targets.sample_axes) for structure in _ranged(structures)]


def _anisotropies(structures: Sequence[Structure]) -> list[_Anisotropy]:
    return [(np.array(structure.ranges), structure.axes) for structure in _ranged(structures)]


def _ranged(structures: Sequence[Structure]) -> list[RangedStructure]:
    return [structure for structure in structures if isinstance(structure, RangedStructure)]
