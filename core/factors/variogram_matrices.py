"""Variogram matrices Γ(h) by lag, from samples or from a model, and how far from diagonal factors leave them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.angles import unit_vector
from orevista.core.geometry.spacing import nearest_sample_distance, round_to_two_digits
from orevista.core.runtime.progress import progress_part
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.variography import pairs
from orevista.core.variography.experimental import Binning, DirectionChoice, direction_of
from orevista.core.variography.model import Model

_LAG_CLASSES = 8
_FIRST_LAG = 1.4  # in sample spacings: the first class takes in adjacent samples, and no others
_FEW_SAMPLES = 100  # up to this many, the classes take in every pair
_MAX_PAIRS_PER_CLASS = 2e5  # beyond this the samples are thinned, for speed
_MIN_PAIRS = 30  # the usual minimum for a reliable variogram value
_MIN_VARIOGRAM = 1e-12  # keeps correlations finite


@dataclass(frozen=True)
class LagBand:
    """The pairs whose variogram matrix MAF makes diagonal. With no lag, the band that decorrelates best is chosen."""

    lag: tuple[float, ...] | None = None  # the lower and upper distance
    direction: DirectionChoice = "omni"
    tolerance: float = 22.5  # in degrees
    vertical_bandwidth: float | None = None


@dataclass(frozen=True)
class VariogramMatrices:
    """All direct and cross variograms of K variables, by lag class."""

    bounds: np.ndarray  # (classes, 2): the lower and upper lag
    matrices: np.ndarray  # (classes, K, K)

    def of_factors(self, matrix: np.ndarray) -> "VariogramMatrices":
        """The variograms A'Γ(h)A of the factors whose coefficients are the columns of the matrix A."""
        return VariogramMatrices(self.bounds, matrix.T @ self.matrices @ matrix)

    def correlations(self) -> np.ndarray:
        """The correlation of each pair's increments, γᵢⱼ / √(γᵢᵢ γⱼⱼ), as a root mean square over the lag classes.

        The result is (K, K), and zero on and below the diagonal.
        """
        deviations = np.sqrt(np.maximum(self.matrices.diagonal(axis1=1, axis2=2), _MIN_VARIOGRAM))
        correlations = self.matrices / deviations[:, None] / deviations[..., None]
        return np.triu(np.sqrt((correlations**2).mean(axis=0)), 1)

    def cross_correlation(self) -> float:
        """The root mean square of `correlations` over all pairs: 0 for factors that are uncorrelated at every lag."""
        variable_count = self.matrices.shape[1]
        pair_count = max(variable_count * (variable_count - 1) / 2, 1)
        return float(np.sqrt((self.correlations() ** 2).sum() / pair_count))


def sample_variograms(samples: Samples, band: LagBand) -> VariogramMatrices:
    """The experimental variogram matrices of complete samples: in the band if it has a lag, and else at all lags."""
    binning = Binning(tolerance=band.tolerance, vertical_bandwidth=band.vertical_bandwidth)
    direction = direction_of(band.direction, binning, samples)
    variable_pairs = pairs.VariablePairs.from_samples(samples)
    if band.lag:
        bounds = np.array([band.lag])
        subsamples = [samples]
    else:
        bounds = _lag_classes(samples)
        tree = cKDTree(samples.local_xyz)
        subsamples = [pairs.thinned(samples, tree, upper, _MAX_PAIRS_PER_CLASS, 0) for _, upper in bounds]

    class_sums = []
    for number, (subsample, (lower, upper)) in enumerate(zip(subsamples, bounds, strict=True)):
        with progress_part("Variograms", number, len(subsamples)):
            sums = pairs.sum_pairs(subsample, variable_pairs, [direction], np.array([lower]), np.array([upper]))
            class_sums.append(sums[0, 0])
    sums = np.array(class_sums)  # (classes, pairs of variables, kinds of sum)

    variable_count = len(samples.variables)
    pair_counts = sums[:, 0, pairs.PAIRS]
    where = f"{bounds[0, 0]:g} to {bounds[-1, 1]:g} apart in the direction {direction.name!r}"
    _check_pair_counts(pair_counts, variable_count, band, where)

    # Classes with few pairs are dropped, but never the fullest one.
    kept = pair_counts >= min(max(_MIN_PAIRS, len(samples) / 4), pair_counts.max())
    sums = sums[kept]
    variograms = sums[..., pairs.PRODUCT] / sums[..., pairs.WEIGHT]
    matrices = np.empty((len(sums), variable_count, variable_count))
    matrices[:, variable_pairs.first, variable_pairs.second] = variograms
    matrices[:, variable_pairs.second, variable_pairs.first] = variograms
    return VariogramMatrices(bounds[kept], matrices)


def model_variograms(model: Model, band: LagBand) -> VariogramMatrices:
    """A model's variogram matrices: at the middle of the band if it has a lag, and else at lags across the ranges."""
    if band.lag:
        lags = [float(np.mean(band.lag))]
    else:
        ranges = [length for structure in model.ranged for length in structure.ranges if length < np.inf] or [1.0]
        lags = _geometric_lags(min(ranges) / 4, max(ranges))
    lag_vectors = np.multiply.outer(lags, _unit_vectors(band.direction, model))  # (lags, directions, 3)
    return VariogramMatrices(np.column_stack([lags, lags]), model.variogram(lag_vectors).mean(axis=1))


def _geometric_lags(first: float, last: float) -> list[float]:
    return [round_to_two_digits(lag) for lag in np.geomspace(first, last, _LAG_CLASSES)]


def _lag_classes(samples: Samples) -> np.ndarray:
    """The bounds (classes, 2) of ever wider lag classes, from the closest pairs to a quarter of the samples' extent."""
    spacing = nearest_sample_distance(samples.local_xyz)
    extent = np.ptp(samples.xyz, axis=0).max()
    max_lag = extent / 4 if len(samples) > _FEW_SAMPLES else 2 * extent
    edges = np.unique([0, *_geometric_lags(_FIRST_LAG * spacing, max(max_lag, 3 * spacing))])
    return np.array(list(pairwise(edges)))


def _check_pair_counts(pair_counts: np.ndarray, variable_count: int, band: LagBand, where: str) -> None:
    """Refuse too few pairs for a variogram matrix of full rank, and warn of too few in a band that the user chose."""
    total = counted(pair_counts.sum(), "pair")
    if pair_counts.max() <= variable_count:
        raise InputError(f"Only {total} of samples lie {where}. Widen the lag or the direction.")
    if band.lag and pair_counts.max() < _MIN_PAIRS:
        warn(f"The factors rest on {total} of samples {where}. Widen the lag or the direction.")


def _unit_vectors(direction: DirectionChoice, model: Model) -> np.ndarray:
    """The directions (n, 3) over which a model's variograms are averaged."""
    if isinstance(direction, tuple):
        return unit_vector(*direction)[None]
    if direction == "omni":
        return model.main_axes
    if direction == "horizontal":
        return unit_vector([0, 45, 90, 135], [0, 0, 0, 0])
    return unit_vector([0], [90])
