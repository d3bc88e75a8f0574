"""Elementary functions in float32, as series, because a call to the C library stops vectorisation."""

import math

import numpy as np

from orevista.core.runtime.compiled import inlined

_F32 = np.float32
_ATANH_SERIES = tuple(_F32(2 / (2 * n + 1)) for n in range(4, -1, -1))
_EXP_SERIES = tuple(_F32(1 / math.factorial(n)) for n in range(7, -1, -1))
_SINE_SERIES = tuple(_F32((-1) ** n / math.factorial(2 * n + 1)) for n in range(5, -1, -1))
_COSINE_SERIES = tuple(_F32((-1) ** n / math.factorial(2 * n)) for n in range(6, -1, -1))


@inlined
def sine(angle: np.float32) -> np.float32:
    """Within a right angle of zero."""
    return angle * _series(_SINE_SERIES, angle * angle)


@inlined
def cosine(angle: np.float32) -> np.float32:
    """Within a right angle of zero."""
    return _series(_COSINE_SERIES, angle * angle)


@inlined
def log(x: np.float32) -> np.float32:
    """ln x = e ln 2 + 2 atanh((m - 1) / (m + 1)), where x = m 2^e and m is near 1."""
    bits = _F32(x).view(np.int32)
    exponent = np.int32((bits - 0x3F3504F3) >> 23)  # those are the bits of the root of 1/2
    mantissa = np.int32(bits - (exponent << 23)).view(_F32)
    ratio = (mantissa - _F32(1)) / (mantissa + _F32(1))
    return _F32(exponent) * _F32(math.log(2)) + ratio * _series(_ATANH_SERIES, ratio * ratio)


@inlined
def exp_negative(x: np.float32) -> np.float32:
    """exp(-x) = 2^-n exp(n ln 2 - x), for x from 0 up. It stops falling short of the slow subnormal numbers."""
    x = min(x, _F32(60))
    n = np.int32(x * _F32(1 / math.log(2)) + _F32(0.5))
    return _series(_EXP_SERIES, _F32(n) * _F32(math.log(2)) - x) * np.int32((127 - n) << 23).view(_F32)


@inlined
def _series(coefficients: tuple[np.float32, ...], x: np.float32) -> np.float32:
    total = _F32(0)
    for n in range(len(coefficients)):
        total = total * x + coefficients[n]
    return total
