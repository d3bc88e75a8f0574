"""Elementary functions in float32, as series, because a call to the C library stops vectorisation.

Every constant is cast, since one float64 would promote the whole expression and halve the numbers in a vector.
"""

import math

import numpy as np

from orevista.core.runtime.compiled import inlined

_F32 = np.float32

# Taylor coefficients, highest power first. All but the exponential's are of a polynomial in the argument's square.
_TWICE_ATANH_SERIES = tuple(_F32(2 / (2 * n + 1)) for n in range(4, -1, -1))
_EXP_SERIES = tuple(_F32(1 / math.factorial(n)) for n in range(7, -1, -1))
_SINE_SERIES = tuple(_F32((-1) ** n / math.factorial(2 * n + 1)) for n in range(5, -1, -1))
_COSINE_SERIES = tuple(_F32((-1) ** n / math.factorial(2 * n)) for n in range(6, -1, -1))

# The layout of a float32 in IEEE 754.
_MANTISSA_BITS = 23
_EXPONENT_BIAS = 127
_SQRT_HALF_BITS = 0x3F3504F3  # the bit pattern of sqrt(1/2)

_MAX_DECAY = 60  # exp(-60) is as good as zero, yet well above the subnormal numbers, which are slow


@inlined
def sine(angle: np.float32) -> np.float32:
    """The sine of an angle from -pi/2 to pi/2."""
    return angle * _polynomial(_SINE_SERIES, angle * angle)


@inlined
def cosine(angle: np.float32) -> np.float32:
    """The cosine of an angle from -pi/2 to pi/2."""
    return _polynomial(_COSINE_SERIES, angle * angle)


@inlined
def log(x: np.float32) -> np.float32:
    """ln x = e ln 2 + 2 atanh((m - 1) / (m + 1)), where x = m 2^e and m is from sqrt(1/2) to sqrt(2)."""
    bits = _F32(x).view(np.int32)
    exponent = np.int32((bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS)
    mantissa = np.int32(bits - (exponent << _MANTISSA_BITS)).view(_F32)
    ratio = (mantissa - _F32(1)) / (mantissa + _F32(1))
    return _F32(exponent) * _F32(math.log(2)) + ratio * _polynomial(_TWICE_ATANH_SERIES, ratio * ratio)


@inlined
def exp_negative(x: np.float32) -> np.float32:
    """exp(-x) = 2^-n exp(n ln 2 - x) for x >= 0, where n is the whole number nearest to x / ln 2."""
    x = min(x, _F32(_MAX_DECAY))
    n = np.int32(x * _F32(1 / math.log(2)) + _F32(0.5))
    exp_remainder = _polynomial(_EXP_SERIES, _F32(n) * _F32(math.log(2)) - x)
    power_of_two = np.int32((_EXPONENT_BIAS - n) << _MANTISSA_BITS).view(_F32)
    return exp_remainder * power_of_two


@inlined
def _polynomial(coefficients: tuple[np.float32, ...], x: np.float32) -> np.float32:
    """A polynomial's value by Horner's rule, from its coefficients with the highest power first."""
    total = _F32(0)
    for n in range(len(coefficients)):
        total = total * x + coefficients[n]
    return total
