"""The correlation function of each type of structure, in compiled loops.

A `shape` is one of the five codes below. Distances are reduced: counted in practical ranges along the structure's
axes. Every test of the shape stands outside its loop, so that the loop vectorises.
"""

import math
from typing import Any

import numpy as np

from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.float32_math import exp_negative

NUGGET, SPHERICAL, EXPONENTIAL, GAUSSIAN, CUBIC = range(5)

_MAX_EXPONENT = 40.0  # exp(-x) is taken as zero from here on
_MAX_EXPONENT_FLOAT32 = 17  # from here on, 1 - exp(-x) is 1 to the precision of float32

REACH = (1.0, 1.0, _MAX_EXPONENT / 3, math.sqrt(_MAX_EXPONENT / 3), 1.0)
"""For each shape, the reduced distance from which the correlation is zero."""

_EXP_COEFFICIENTS = tuple(1 / math.factorial(n) for n in range(12, -1, -1))  # Taylor's series, highest power first
_LN2 = math.log(2)
_FLOAT64_EXPONENT_BIAS = 1023
_FLOAT64_MANTISSA_BITS = 52

_MIN_POINTS_FOR_FLOAT32 = 16  # averages over fewer points are taken in float64
_FLOAT32_LANES = 16
_FLOAT32_SUM_LENGTH = 8  # a longer sum in float32 would lose digits


def correlation(shape: int, squared_distances: np.ndarray) -> np.ndarray:
    """The correlation at squared reduced distances."""
    values = np.array(squared_distances, dtype=float, order="C")
    correlate(shape, values.reshape(-1))
    return values


@kernel
def correlate(shape: int, values: np.ndarray) -> None:
    """Replace squared reduced distances (n,) by their correlations. `structures.py` gives the formulas."""
    if shape == NUGGET:
        for i in range(len(values)):
            values[i] = values[i] < 1
    elif shape == SPHERICAL:
        for i in range(len(values)):
            squared = min(values[i], 1.0)
            values[i] = 1 - np.sqrt(squared) * (1.5 - 0.5 * squared)
    elif shape == EXPONENTIAL:
        for i in range(len(values)):
            values[i] = _exp_negative_float64(3 * np.sqrt(values[i]))
    elif shape == GAUSSIAN:
        for i in range(len(values)):
            values[i] = _exp_negative_float64(3 * values[i])
    else:  # CUBIC
        for i in range(len(values)):
            squared = min(values[i], 1.0)
            values[i] = 1 - squared * (7 - np.sqrt(squared) * (8.75 - squared * (3.5 - 0.75 * squared)))


@kernel
def slopes(shape: int, squared_distances: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """The derivatives of the correlations (n,) in the squared reduced distances. A nugget has none."""
    result = np.empty(len(correlations))
    for i in range(len(result)):
        distance = max(np.sqrt(squared_distances[i]), 1e-12)
        r = min(distance, 1.0)
        if shape == SPHERICAL:
            result[i] = 0.75 * (r - 1 / r)
        elif shape == EXPONENTIAL:
            result[i] = -1.5 * correlations[i] / distance
        elif shape == GAUSSIAN:
            result[i] = -3 * correlations[i]
        else:  # CUBIC
            result[i] = -7 + r * (13.125 - r * r * (8.75 - 2.625 * r * r))
    return result


@inlined
def _exp_negative_float64(x: float) -> float:
    """exp(-x) = 2^-n exp(n ln 2 - x), by a series, because a call to the C library stops vectorisation."""
    n = np.int32(min(x, _MAX_EXPONENT) * (1 / _LN2) + 0.5)
    remainder = n * _LN2 - min(x, _MAX_EXPONENT)
    series = 0.0
    for term in range(len(_EXP_COEFFICIENTS)):
        series = series * remainder + _EXP_COEFFICIENTS[term]
    if x < _MAX_EXPONENT:
        # 2^-n, built from its bits.
        power_of_two = np.int64((_FLOAT64_EXPONENT_BIAS - np.int64(n)) << _FLOAT64_MANTISSA_BITS).view(np.float64)
        return series * power_of_two
    return 0.0  # products of still smaller values would be slow subnormal numbers


@inlined
def negligible_margin(shape: int, point_count: int) -> float:
    """The outer part of `REACH` that can be skipped, since an average over so many points is 0 there in float32."""
    if shape == EXPONENTIAL and point_count >= _MIN_POINTS_FOR_FLOAT32:
        return (_MAX_EXPONENT - _MAX_EXPONENT_FLOAT32) / 3
    return 0.0


@kernel
def average_over_points(
    shape: int, lags: np.ndarray, count: Any, points: np.ndarray, weights: np.ndarray, may_round: np.bool_
) -> np.ndarray:
    """For each of the first `count` lags h (3, n), the weighted mean of ρ(h + p) over the `points` p (3, M).

    Both are in reduced coordinates, and the weights add up to 1. With `may_round`, float32 is precise enough.
    """
    if may_round and shape in (SPHERICAL, EXPONENTIAL) and len(weights) >= _MIN_POINTS_FOR_FLOAT32:
        return _average_quickly(shape, lags, count, points, weights)
    totals = np.zeros(count)
    values = np.empty(count)
    for m in range(len(weights) if count else 0):
        for n in range(count):
            values[n] = _squared_distance(lags, n, points[0, m], points[1, m], points[2, m])
        correlate(shape, values)
        for n in range(count):
            totals[n] += weights[m] * values[n]
    return totals


@kernel
def _average_quickly(shape: int, lags: np.ndarray, count: Any, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`average_over_points` in float32, for a spherical or exponential structure.

    These are so rough that samples never come close to determining the mean of many points. So the kriging system
    is far from singular, and bears the rounding. The constants are cast to keep the loops in float32.
    """
    one = np.float32(1)
    padded_count = count + -count % _FLOAT32_LANES  # so that no lag is left to a scalar loop
    rounded = np.zeros((3, padded_count), dtype=np.float32)
    for axis in range(3):
        for n in range(count):
            rounded[axis, n] = lags[axis, n]
    partial_sums = np.zeros(padded_count, dtype=np.float32)  # of the variogram, which is precise at short lags
    correlations = np.ones(count)
    for m in range(len(weights)):
        x, y, z = np.float32(points[0, m]), np.float32(points[1, m]), np.float32(points[2, m])
        weight = np.float32(weights[m])
        if shape == SPHERICAL:
            for n in range(padded_count):
                squared = min(_squared_distance(rounded, n, x, y, z), one)
                partial_sums[n] += weight * np.sqrt(squared) * (np.float32(1.5) - np.float32(0.5) * squared)
        else:
            for n in range(padded_count):
                distance = np.sqrt(_squared_distance(rounded, n, x, y, z))
                partial_sums[n] += weight * (one - exp_negative(np.float32(3) * distance))
        if m % _FLOAT32_SUM_LENGTH == _FLOAT32_SUM_LENGTH - 1 or m == len(weights) - 1:
            for n in range(count):
                correlations[n] -= partial_sums[n]
                partial_sums[n] = 0
    return correlations


@inlined
def _squared_distance(lags: np.ndarray, n: int, x: Any, y: Any, z: Any) -> Any:
    """The squared length of lag n plus (x, y, z), in the precision of the arguments."""
    dx, dy, dz = lags[0, n] + x, lags[1, n] + y, lags[2, n] + z
    return dx * dx + dy * dy + dz * dz
