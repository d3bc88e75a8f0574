"""Counter-based random numbers.

Every number is a hash of what it is for: the seed, a name, a block, a point, a realization. No
generator holds state, so neither threads, nor the order of work, nor NumPy's version change a result.
The hash is the output function of SplitMix64 (Steele, Lea and Flood, 2014).
"""

import hashlib
import math

import numpy as np

from orevista.core.compiled import formula, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_F32 = np.float32
_ATANH_SERIES = tuple(_F32(2 / (2 * n + 1)) for n in range(4, -1, -1))
_SINE_SERIES = tuple(_F32((-1) ** n / math.factorial(2 * n + 1)) for n in range(5, -1, -1))
_COSINE_SERIES = tuple(_F32((-1) ** n / math.factorial(2 * n)) for n in range(6, -1, -1))


def stream(seed: int, purpose: str) -> np.uint64:
    """The key of a stream that is independent of those with another seed or purpose."""
    digest = hashlib.blake2b(f"{seed}/{purpose}".encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


@formula
def hashed(key: np.uint64, counter: np.uint64) -> np.uint64:
    """64 random bits: number `counter` of the stream `key`."""
    bits = key + counter * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniforms(key: np.uint64, counters: np.ndarray) -> np.ndarray:
    """A number in [0, 1) for each counter."""
    result = np.empty(len(counters))
    for i in range(len(counters)):
        result[i] = (hashed(key, np.uint64(counters[i])) >> np.uint64(11)) * 2.0**-53
    return result


def normal_counters(rows: int, realizations: int) -> np.ndarray:
    """Counters with which `fill_normals` gives a realization the same numbers however many there are."""
    pairs = np.arange((rows + 1) // 2, dtype=np.uint64)[:, None] << np.uint64(32)
    return (pairs + np.arange(realizations, dtype=np.uint64)).ravel()


@kernel
def fill_normals(key: np.uint64, counters: np.ndarray, out: np.ndarray) -> None:
    """Write two standard normal float32 numbers for each counter, by the Box-Muller transform.

    The logarithm, sine and cosine are series, because a call to the C library stops vectorisation.
    """
    first, second = out[: len(counters)], out[len(counters) :]
    for i in range(len(counters)):
        bits = hashed(key, counters[i])
        uniform = (_F32(np.int32(bits >> np.uint64(33))) + _F32(0.5)) * _F32(2.0**-31)
        radius = np.sqrt(abs(_F32(2) * _log(uniform)))
        angle = _F32(np.int32(bits & np.uint64(0xFFFFFFFF))) * _F32(math.pi * 2.0**-32)  # half a circle
        side = radius if bits & np.uint64(1 << 32) else -radius
        first[i] = radius * angle * _series(_SINE_SERIES, angle * angle)
        second[i] = side * _series(_COSINE_SERIES, angle * angle)


@formula
def _log(x: np.float32) -> np.float32:
    """ln x = e ln 2 + 2 atanh((m - 1) / (m + 1)), where x = m 2^e and m is near 1."""
    bits = _F32(x).view(np.int32)
    exponent = np.int32((bits - 0x3F3504F3) >> 23)  # those are the bits of the root of 1/2
    mantissa = np.int32(bits - (exponent << 23)).view(_F32)
    ratio = (mantissa - _F32(1)) / (mantissa + _F32(1))
    return _F32(exponent) * _F32(math.log(2)) + ratio * _series(_ATANH_SERIES, ratio * ratio)


@formula
def _series(coefficients: tuple[np.float32, ...], x: np.float32) -> np.float32:
    total = _F32(0)
    for n in range(len(coefficients)):
        total = total * x + coefficients[n]
    return total
