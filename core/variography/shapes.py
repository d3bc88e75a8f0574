"""How each type of structure falls with distance, in loops that vectorise."""

import math

import numpy as np

from orevista.core.compiled import formula, kernel

NUGGET, SPHERICAL, EXPONENTIAL, GAUSSIAN, CUBIC = range(5)

_NEGLIGIBLE = 40.0  # exp(-x) is taken as zero from here on
REACH = (1.0, 1.0, _NEGLIGIBLE / 3, math.sqrt(_NEGLIGIBLE / 3), 1.0)
"""By shape, the distance in ranges from which the correlation is zero."""

_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_LN2 = math.log(2)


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


@formula
def _decay(x: float) -> float:
    """exp(-x) = 2^-n exp(n ln 2 - x), by a series, because a call to the C library stops vectorisation."""
    n = np.int32(min(x, _NEGLIGIBLE) * (1 / _LN2) + 0.5)
    rest = n * _LN2 - min(x, _NEGLIGIBLE)
    total = 0.0
    for term in range(len(_EXP_SERIES)):
        total = total * rest + _EXP_SERIES[term]
    # Zero in place of the tiniest values, whose products would be slow subnormal numbers.
    return total * np.int64((1023 - np.int64(n)) << 52).view(np.float64) if x < _NEGLIGIBLE else 0.0
