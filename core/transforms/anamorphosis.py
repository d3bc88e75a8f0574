"""The Gaussian anamorphosis φ, from Hermite polynomials, and its change of support by the discrete Gaussian model.

Grades are Z = φ(Y) = Σ φₙ Hₙ(Y) for a standard Gaussian Y. On a larger support they follow φ_r(y) = Σ φₙ rⁿ Hₙ(y),
where r is the change-of-support coefficient. g and G are the standard Gaussian density and distribution function.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import ndimage
from scipy.optimize import brentq
from scipy.special import ndtri

from orevista.core.transforms.normal_scores import NormalScores, Tails

HERMITE_TERMS = 30
SCORE_GRID = np.linspace(-8, 8, 1601)
"""The Gaussian values at which an anamorphosis is tabulated."""

_GRID_STEP = SCORE_GRID[1] - SCORE_GRID[0]
_GRID_PROBABILITIES = np.exp(-(SCORE_GRID**2) / 2) * _GRID_STEP / np.sqrt(2 * np.pi)  # g(y) dy
_MIN_PROBABILITY = 1e-15  # keeps Gaussian quantiles finite
_BOUNDED_TERMS = 150  # bounding gives φ corners, which take more terms than the fit had
_INVERSION_POINTS = 4001  # at which a power series is tabulated, to be inverted by interpolation
_VARIANCE_STEPS = 64  # from 0 to 1, in the table of convolutions
_BISECTIONS = 30  # narrow the span of the grid to about 1e-8
_TIE_TOLERANCE = 1e-9  # as a share of the range of the grades


def hermite_polynomials(scores: np.ndarray, count: int) -> np.ndarray:
    """The first `count` normalised Hermite polynomials at n scores, (count, n), signed as in mining.

    H₀ = 1, H₁ = -y, and Hₙ₊₁ = -(y Hₙ + √n Hₙ₋₁) / √(n + 1).
    """
    polynomials = [np.ones(len(scores)), -scores]
    for n in range(1, count - 1):
        polynomials.append(-(scores * polynomials[n] + np.sqrt(n) * polynomials[n - 1]) / np.sqrt(n + 1))
    return np.array(polynomials[:count])


def hermite_coefficients(grades: np.ndarray, weights: np.ndarray, terms: int) -> np.ndarray:
    """The Hermite coefficients of the empirical anamorphosis, a step function through weighted grades in rising order.

    φ₀ is the mean, and φₙ = Σᵢ (zᵢ - zᵢ₊₁) Hₙ₋₁(yᵢ) g(yᵢ) / √n, where the grade steps from zᵢ to zᵢ₊₁ at the score yᵢ.
    """
    probabilities = np.cumsum(weights)[:-1] / weights.sum()
    step_scores = ndtri(np.clip(probabilities, _MIN_PROBABILITY, 1 - _MIN_PROBABILITY))
    weighted_steps = -np.diff(grades) * np.exp(-(step_scores**2) / 2) / np.sqrt(2 * np.pi)
    mean = np.average(grades, weights=weights)
    higher_terms = hermite_polynomials(step_scores, terms - 1) @ weighted_steps / np.sqrt(np.arange(1, terms))
    return np.append(mean, higher_terms)


def solve_series(products: np.ndarray, covariance: np.ndarray | float) -> np.ndarray:
    """The Gaussian correlation ρ that gives a covariance of grades: Σ products[n] ρⁿ = covariance, summed from n = 1.

    `products` are those of two variables' Hermite coefficients. A covariance out of reach gives -1 or 1.
    """
    correlations = np.linspace(-1, 1, _INVERSION_POINTS)
    covariances = polyval(correlations, np.append(0, products[1:]))
    return np.asarray(np.interp(covariance, np.maximum.accumulate(covariances), correlations))


@dataclass(frozen=True)
class Anamorphosis:
    """A rising, bounded φ, held as its grades at `SCORE_GRID`."""

    grades: np.ndarray

    @classmethod
    def fit(
        cls, grades: np.ndarray, weights: np.ndarray, terms: int = HERMITE_TERMS, tails: Tails = (None, None)
    ) -> "Anamorphosis":
        """Fit φ to weighted grades in rising order, of which at least two differ."""
        coefficients = hermite_coefficients(grades, weights, terms)
        return cls.from_hermite_series(coefficients, NormalScores.fit(grades, weights, tails))

    @classmethod
    def from_hermite_series(cls, coefficients: np.ndarray, empirical: NormalScores) -> "Anamorphosis":
        """Make a valid φ of a truncated series, which oscillates: bound it, sort it, and restore its mean."""
        series = coefficients @ hermite_polynomials(SCORE_GRID, len(coefficients))
        series = np.clip(series, empirical.lowest, empirical.highest)
        within_data = (empirical.scores[0] <= SCORE_GRID) & (empirical.scores[-1] >= SCORE_GRID)
        series = np.where(within_data, series, empirical.back(SCORE_GRID))
        rising = _monotone_rearrangement(series)

        def mean_error(shift: float) -> float:
            return np.interp(SCORE_GRID + shift, SCORE_GRID, rising) @ _GRID_PROBABILITIES - coefficients[0]

        # Shifting the scores, and not the grades, keeps φ within its bounds.
        span = SCORE_GRID[-1] - SCORE_GRID[0]
        shift = brentq(mean_error, -span, span, xtol=1e-14)
        return cls(np.interp(SCORE_GRID + shift, SCORE_GRID, rising))

    @property
    def mean(self) -> float:
        return float(self.grades @ _GRID_PROBABILITIES)

    @property
    def variance(self) -> float:
        return float((self.grades - self.mean) ** 2 @ _GRID_PROBABILITIES)

    @cached_property
    def coefficients(self) -> np.ndarray:
        """The Hermite coefficients of the bounded φ. The last stands for all later ones, so no variance is lost."""
        leading = hermite_polynomials(SCORE_GRID, _BOUNDED_TERMS) @ ((self.grades - self.mean) * _GRID_PROBABILITIES)
        remaining_variance = max(self.variance - (leading**2).sum(), 0)
        return np.array([self.mean, *leading[1:], np.sqrt(remaining_variance)])

    def support_coefficient(self, variance: np.ndarray | float) -> np.ndarray:
        """The change-of-support coefficient r at which φ_r has this variance: Σ φₙ² r²ⁿ, summed from n = 1."""
        r = np.linspace(0, 1, _INVERSION_POINTS)
        variances = polyval(r**2, np.append(0, self.coefficients[1:] ** 2))
        # Standard deviations are nearly linear in r, so they interpolate better than variances.
        return np.interp(np.sqrt(variance), np.sqrt(variances), r)

    def convolved(self, variances: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """E φ(centre + W), for a Gaussian W of mean 0 and each variance, up to 1.

        With the variance 1 - r² and the centre r y, this is φ_r(y) = ∫ φ(r y + √(1 - r²) u) g(u) du.
        """
        rows, columns = np.broadcast_arrays(
            np.clip(variances, 0, 1) * _VARIANCE_STEPS, (centres - SCORE_GRID[0]) / _GRID_STEP
        )
        return ndimage.map_coordinates(self._convolutions, [rows, columns], order=1, mode="nearest")

    def convolved_inverse(self, variances: np.ndarray, grades: np.ndarray) -> np.ndarray:
        """The centres at which `convolved` gives these grades, or comes nearest to them, by bisection."""
        centres = np.zeros(np.broadcast(variances, grades).shape)
        for bisection in range(1, _BISECTIONS + 1):
            step = SCORE_GRID[-1] / 2**bisection
            centres += step * np.where(self.convolved(variances, centres) < grades, 1, -1)
        return centres

    def sample_scores(self, empirical: NormalScores) -> np.ndarray:
        """φ⁻¹ of the samples' grades. Where φ is flat, their empirical scores keep them in order."""
        tolerance = _TIE_TOLERANCE * np.ptp(self.grades)
        min_scores = np.interp(empirical.grades - tolerance, self.grades, SCORE_GRID)
        max_scores = np.interp(empirical.grades + tolerance, self.grades, SCORE_GRID)
        scores = np.clip(empirical.scores, min_scores, max_scores)
        # A grade that φ never reaches would otherwise get a score at the end of the grid.
        return np.clip(scores, empirical.scores[0] - 1, empirical.scores[-1] + 1)

    @cached_property
    def _convolutions(self) -> np.ndarray:
        """The table behind `convolved`: a row for each variance from 0 to 1, and a column for each of `SCORE_GRID`."""
        deviations = np.sqrt(np.arange(1, _VARIANCE_STEPS + 1) / _VARIANCE_STEPS) / _GRID_STEP  # in grid steps
        rows = (ndimage.gaussian_filter1d(self.grades, sigma, mode="nearest", truncate=6) for sigma in deviations)
        return np.array([self.grades, *rows])


def _monotone_rearrangement(grades: np.ndarray) -> np.ndarray:
    """The rising function on `SCORE_GRID` that has the same distribution as these grades on it."""
    order = np.argsort(grades, kind="stable")
    cumulative = np.cumsum(_GRID_PROBABILITIES) - _GRID_PROBABILITIES / 2
    sorted_cumulative = np.cumsum(_GRID_PROBABILITIES[order]) - _GRID_PROBABILITIES[order] / 2
    return np.interp(cumulative, sorted_cumulative, grades[order])
