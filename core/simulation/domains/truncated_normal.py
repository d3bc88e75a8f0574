"""The normal distribution between two bounds, in logarithms so that it holds far into the tails."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2
_MIN_VARIANCE = 1e-4


def standard_moments(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of a standard normal value between finite bounds."""
    sign, low, high = _in_lower_tail(low, high)
    log_mass = log_ndtr(high) + np.log(-np.expm1(log_ndtr(low) - log_ndtr(high)))
    at_low, at_high = (np.exp(-(bound**2) / 2 - _LOG_ROOT_TWO_PI - log_mass) for bound in (low, high))
    mean = at_low - at_high
    variance = 1 + low * at_low - high * at_high - mean**2
    return sign * mean, np.clip(variance, _MIN_VARIANCE, 1)


def standard_quantiles(low: np.ndarray, high: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Its quantiles, counted from the bound that is farther from zero."""
    sign, low, high = _in_lower_tail(low, high)
    with np.errstate(divide="ignore"):
        logarithms = np.logaddexp(np.log1p(-probabilities) + log_ndtr(low), np.log(probabilities) + log_ndtr(high))
    return sign * np.clip(ndtri_exp(np.minimum(logarithms, 0)), low, high)


def _in_lower_tail(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bounds, mirrored where they are mostly above zero, and -1 where they were."""
    is_upper = low + high > 0
    return np.where(is_upper, -1, 1), np.where(is_upper, -high, low), np.where(is_upper, -low, high)
