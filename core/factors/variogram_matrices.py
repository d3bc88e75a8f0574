"""Variogram matrices by lag, from samples or from a model, and how far factors leave them from diagonal."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.angles import unit_vector
from orevista.core.geometry.spacing import close_spacing, round_to_two_digits
from orevista.core.runtime.progress import progress_part
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.variography import pairs
from orevista.core.variography.experimental import Binning, Heading, direction_of
from orevista.core.variography.model import Model

_CLASSES, _PAIRS_PER_CLASS, _ENOUGH_PAIRS = 8, 2e5, 30


@dataclass(frozen=True)
class LagBand:
    """The pairs whose variograms MAF makes diagonal. With no lag, the one that serves best is chosen."""

    lag: tuple[float, ...] | None = None
    direction: Heading = "omni"
    tolerance: float = 22.5
    vertical_bandwidth: float | None = None


@dataclass(frozen=True)
class VariogramMatrices:
    """All direct and cross variograms, in some classes of lag."""

    bounds: np.ndarray  # (classes, 2)
    matrices: np.ndarray  # (classes, K, K)

    def of_factors(self, matrix: np.ndarray) -> "VariogramMatrices":
        return VariogramMatrices(self.bounds, matrix.T @ self.matrices @ matrix)

    def correlations(self) -> np.ndarray:
        """(K, K): for each couple, the root mean square over the classes of the correlation of its increments."""
        deviations = np.sqrt(np.maximum(self.matrices.diagonal(axis1=1, axis2=2), 1e-12))
        correlations = self.matrices / deviations[:, None] / deviations[..., None]
        return np.triu(np.sqrt((correlations**2).mean(axis=0)), 1)

    def cross_correlation(self) -> float:
        """The root mean square of `correlations`: 0 for factors that are uncorrelated at every lag."""
        count = self.matrices.shape[1]
        return float(np.sqrt((self.correlations() ** 2).sum() / max(count * (count - 1) / 2, 1)))


def sample_variograms(samples: Samples, band: LagBand) -> VariogramMatrices:
    """Of complete samples, in the band if it has a lag, and else from the closest pairs to a quarter of the extent."""
    window = direction_of(
        band.direction, Binning(tolerance=band.tolerance, vertical_bandwidth=band.vertical_bandwidth), samples
    )
    couples, count = pairs.VariablePairs.of(samples), len(samples.variables)
    if band.lag:
        bounds, parts = np.array([band.lag]), [samples]
    else:
        spacing, tree = close_spacing(samples.local_xyz), cKDTree(samples.local_xyz)
        reach = np.ptp(samples.xyz, axis=0).max() * (0.25 if len(samples) > 100 else 2)
        edges = np.unique(
            [0, *map(round_to_two_digits, np.geomspace(1.4 * spacing, max(reach, 3 * spacing), _CLASSES))]
        )
        bounds = np.array(list(pairwise(edges)))
        parts = [pairs.thinned(samples, tree, high, _PAIRS_PER_CLASS, 0) for _, high in bounds]
    sums = []
    for number, (part, (low, high)) in enumerate(zip(parts, bounds, strict=True)):
        with progress_part("Variograms", number, len(parts)):
            sums.append(pairs.sum_pairs(part, couples, [window], np.array([low]), np.array([high]))[0, 0])
    counts = np.array(sums)[:, 0, pairs.PAIRS]
    where = f"{bounds[0, 0]:g} to {bounds[-1, 1]:g} apart in the direction {window.name!r}"
    if counts.max() <= count:
        raise InputError(
            f"Only {counted(counts.sum(), 'pair')} of samples lie {where}. Widen the lag or the direction."
        )
    if band.lag and counts.max() < _ENOUGH_PAIRS:
        warn(f"The factors rest on {counted(counts.sum(), 'pair')} of samples {where}. Widen the lag or the direction.")
    kept = counts >= min(max(_ENOUGH_PAIRS, len(samples) / 4), counts.max())
    own, matrices = np.array(sums)[kept], np.empty((kept.sum(), count, count))
    matrices[:, couples.first, couples.second] = own[..., pairs.PRODUCT] / own[..., pairs.WEIGHT]
    matrices[:, couples.second, couples.first] = matrices[:, couples.first, couples.second]
    return VariogramMatrices(bounds[kept], matrices)


def model_variograms(model: Model, band: LagBand) -> VariogramMatrices:
    """At the middle of the band if it has a lag, and else at lags that span the ranges."""
    ranges = [r for structure in model.ranged for r in structure.ranges if r < np.inf] or [1.0]
    lags = (
        [np.mean(band.lag)]
        if band.lag
        else [*map(round_to_two_digits, np.geomspace(min(ranges) / 4, max(ranges), _CLASSES))]
    )
    if isinstance(band.direction, tuple):
        lines = unit_vector(*band.direction)[None]
    else:
        named = {"omni": model.main_axes, "horizontal": unit_vector([0, 45, 90, 135], [0] * 4)}
        lines = named.get(band.direction, unit_vector([0], [90]))
    return VariogramMatrices(
        np.column_stack([lags, lags]), model.variogram(np.multiply.outer(lags, lines)).mean(axis=1)
    )
