"""The Gaussian anamorphosis φ, from Hermite polynomials, and its blurred forms for larger supports."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.optimize import brentq
from scipy.special import ndtri

from orevista.core.transforms.normal_scores import NormalScores, Tails

HERMITE_TERMS = 30
SCORE_GRID = np.linspace(-8, 8, 1601)

_STEP = SCORE_GRID[1] - SCORE_GRID[0]
_SHARES = np.exp(-(SCORE_GRID**2) / 2) * _STEP / np.sqrt(2 * np.pi)
_BOUNDED_TERMS, _BLURS = 150, 64


def hermite_polynomials(scores: np.ndarray, count: int) -> np.ndarray:
    """(count, n): the normalised Hermite polynomials, signed as in mining, with H₁(y) = -y."""
    values = [np.ones(len(scores)), -scores]
    for n in range(1, count - 1):
        values.append(-(scores * values[n] + np.sqrt(n) * values[n - 1]) / np.sqrt(n + 1))
    return np.array(values[:count])


def hermite_coefficients(grades: np.ndarray, weights: np.ndarray, terms: int) -> np.ndarray:
    """Those of the staircase through weighted grades in rising order. The first is their mean."""
    edges = ndtri(np.clip(np.cumsum(weights)[:-1] / weights.sum(), 1e-15, 1 - 1e-15))
    falls = -np.diff(grades) * np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    return np.append(
        np.average(grades, weights=weights),
        hermite_polynomials(edges, terms - 1) @ falls / np.sqrt(np.arange(1, terms)),
    )


def solve_series(products: np.ndarray, covariance: np.ndarray | float) -> np.ndarray:
    """The x from -1 to 1 at which Σ products[n] xⁿ, from n = 1, is the covariance, or the nearer end."""
    trials = np.linspace(-1, 1, 4001)
    sums = np.polynomial.polynomial.polyval(trials, np.append(0, products[1:]))
    return np.asarray(np.interp(covariance, np.maximum.accumulate(sums), trials))


@dataclass(frozen=True)
class Anamorphosis:
    """A rising, bounded φ, as its grades at `SCORE_GRID`."""

    grades: np.ndarray

    @classmethod
    def bounding(cls, coefficients: np.ndarray, empirical: NormalScores) -> "Anamorphosis":
        """A truncated series swings. This holds it within the bounds, sorts it, and shifts it to its mean."""
        lowest, highest = empirical.lowest, empirical.highest
        series = np.clip(coefficients @ hermite_polynomials(SCORE_GRID, len(coefficients)), lowest, highest)
        within = (empirical.scores[0] <= SCORE_GRID) & (empirical.scores[-1] >= SCORE_GRID)
        series = np.where(within, series, empirical.back(SCORE_GRID))
        order = np.argsort(series, kind="stable")
        rising = np.interp(
            np.cumsum(_SHARES) - _SHARES / 2, np.cumsum(_SHARES[order]) - _SHARES[order] / 2, series[order]
        )
        shift = brentq(
            lambda by: np.interp(SCORE_GRID + by, SCORE_GRID, rising) @ _SHARES - coefficients[0], -16, 16, xtol=1e-14
        )
        return cls(np.interp(SCORE_GRID + shift, SCORE_GRID, rising))

    @classmethod
    def fit(
        cls, grades: np.ndarray, weights: np.ndarray, terms: int = HERMITE_TERMS, tails: Tails = (None, None)
    ) -> "Anamorphosis":
        """From grades in rising order, of which two differ."""
        return cls.bounding(hermite_coefficients(grades, weights, terms), NormalScores.fit(grades, weights, tails))

    @property
    def mean(self) -> float:
        return float(self.grades @ _SHARES)

    @property
    def variance(self) -> float:
        return float((self.grades - self.mean) ** 2 @ _SHARES)

    @cached_property
    def coefficients(self) -> np.ndarray:
        """Of the bounded φ. The last stands for all the rest, so that they hold its whole variance."""
        leading = hermite_polynomials(SCORE_GRID, _BOUNDED_TERMS) @ ((self.grades - self.mean) * _SHARES)
        return np.array([self.mean, *leading[1:], np.sqrt(max(self.variance - (leading**2).sum(), 0))])

    def support_coefficient(self, variance: np.ndarray | float) -> np.ndarray:
        """The r at which φ_r has this variance."""
        trials = np.linspace(0, 1, 4001)
        return np.interp(
            np.sqrt(variance),
            np.sqrt(np.polynomial.polynomial.polyval(trials**2, np.append(0, self.coefficients[1:] ** 2))),
            trials,
        )

    def convolved(self, variances: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """E φ(centre + W), for a Gaussian W of each variance up to 1. φ_r(y) is that at 1 - r² and r y."""
        level, position = np.broadcast_arrays(np.clip(variances, 0, 1) * _BLURS, (centres - SCORE_GRID[0]) / _STEP)
        return ndimage.map_coordinates(self._table, [level, position], order=1, mode="nearest")

    def convolved_inverse(self, variances: np.ndarray, grades: np.ndarray) -> np.ndarray:
        """The centres at which `blurred` gives these grades, or comes nearest to them."""
        centres = np.zeros(np.broadcast(variances, grades).shape)
        for halving in range(1, 31):
            centres += SCORE_GRID[-1] / 2**halving * np.where(self.convolved(variances, centres) < grades, 1, -1)
        return centres

    def scores_of(self, empirical: NormalScores) -> np.ndarray:
        """φ⁻¹ of the samples. Where φ is level, they keep their own order."""
        first = np.interp(empirical.grades - 1e-9 * np.ptp(self.grades), self.grades, SCORE_GRID)
        last = np.interp(empirical.grades + 1e-9 * np.ptp(self.grades), self.grades, SCORE_GRID)
        return np.clip(np.clip(empirical.scores, first, last), empirical.scores[0] - 1, empirical.scores[-1] + 1)

    @cached_property
    def _table(self) -> np.ndarray:
        widths = np.sqrt(np.arange(1, _BLURS + 1) / _BLURS) / _STEP
        rows = (ndimage.gaussian_filter1d(self.grades, width, mode="nearest", truncate=6) for width in widths)
        return np.array([self.grades, *rows])
