"""How each type of structure falls with distance, in loops that vectorise."""

import math
from typing import Any

import numpy as np

from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.float32_math import exp_negative

NUGGET, SPHERICAL, EXPONENTIAL, GAUSSIAN, CUBIC = range(5)

_NEGLIGIBLE = 40.0  # exp(-x) is taken as zero from here on
REACH = (1.0, 1.0, _NEGLIGIBLE / 3, math.sqrt(_NEGLIGIBLE / 3), 1.0)
"""By shape, the distance in ranges from which the correlation is zero."""

_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_LN2 = math.log(2)
_MANY_POINTS = 16


def correlation(shape: int, squares: np.ndarray) -> np.ndarray:
    """The correlation at squared distances, counted in ranges."""
    values = np.array(squares, dtype=float, order="C")
    correlate(shape, values.reshape(-1))
    return values


@kernel
def correlate(shape: int, values: np.ndarray) -> None:
    """`correlation`, in place."""
    if shape == NUGGET:
        for i in range(len(values)):
            values[i] = values[i] < 1
    elif shape == SPHERICAL:
        for i in range(len(values)):
            square = min(values[i], 1.0)
            values[i] = 1 - np.sqrt(square) * (1.5 - 0.5 * square)
    elif shape == EXPONENTIAL:
        for i in range(len(values)):
            values[i] = _decay(3 * np.sqrt(values[i]))
    elif shape == GAUSSIAN:
        for i in range(len(values)):
            values[i] = _decay(3 * values[i])
    else:
        for i in range(len(values)):
            square = min(values[i], 1.0)
            values[i] = 1 - square * (7 - np.sqrt(square) * (8.75 - square * (3.5 - 0.75 * square)))


@inlined
def _decay(x: float) -> float:
    """exp(-x) = 2^-n exp(n ln 2 - x), by a series, because a call to the C library stops vectorisation."""
    n = np.int32(min(x, _NEGLIGIBLE) * (1 / _LN2) + 0.5)
    rest = n * _LN2 - min(x, _NEGLIGIBLE)
    total = 0.0
    for term in range(len(_EXP_SERIES)):
        total = total * rest + _EXP_SERIES[term]
    # Zero in place of the tiniest values, whose products would be slow subnormal numbers.
    return total * np.int64((1023 - np.int64(n)) << 52).view(np.float64) if x < _NEGLIGIBLE else 0.0


@inlined
def beyond_precision(shape: int, points: int) -> float:
    """The last part of `REACH`, in which an average over so many points is below the precision that it is taken in."""
    return (_NEGLIGIBLE - 17) / 3 if shape == EXPONENTIAL and points >= _MANY_POINTS else 0.0


@kernel
def average_over_points(shape: int, gaps: np.ndarray, count: int, points: np.ndarray) -> np.ndarray:
    """The mean correlation at each of the first `count` gaps (3, n), moved by each of the points (3, M)."""
    if shape in (SPHERICAL, EXPONENTIAL) and points.shape[1] >= _MANY_POINTS:
        return _average_quickly(shape, gaps.astype(np.float32), count, points.astype(np.float32))
    totals, values = np.zeros(count), np.empty(count)
    for m in range(points.shape[1]):
        for n in range(count):
            values[n] = _square(gaps, n, points[0, m], points[1, m], points[2, m])
        correlate(shape, values)
        for n in range(count):
            totals[n] += values[n]
    return totals / points.shape[1]


@kernel
def _average_quickly(shape: int, gaps: np.ndarray, count: int, points: np.ndarray) -> np.ndarray:
    """In float32. No samples all but fix the mean of many points of a rough structure, so that harms no system."""
    one, totals, part = np.float32(1), np.zeros(count), np.zeros(count, dtype=np.float32)
    for m in range(points.shape[1]):
        x, y, z = points[0, m], points[1, m], points[2, m]
        if shape == SPHERICAL:
            for n in range(count):
                square = min(_square(gaps, n, x, y, z), one)
                part[n] += np.sqrt(square) * (np.float32(1.5) - np.float32(0.5) * square)
        else:
            for n in range(count):
                part[n] += one - exp_negative(np.float32(3) * np.sqrt(_square(gaps, n, x, y, z)))
        if m % 8 == 7 or m == points.shape[1] - 1:  # a long sum would lose digits
            for n in range(count):
                totals[n] += part[n]
                part[n] = 0
    return 1 - totals / points.shape[1]


@inlined
def _square(gaps: np.ndarray, n: int, x: Any, y: Any, z: Any) -> Any:
    east, north, up = gaps[0, n] + x, gaps[1, n] + y, gaps[2, n] + z
    return east * east + north * north + up * up
