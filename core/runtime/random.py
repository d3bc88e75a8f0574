"""Counter-based random numbers.

Every number is a hash of what it is for: the seed, a name, a block, a point, a realization. No
generator holds state, so neither threads, nor the order of work, nor NumPy's version change a result.
The hash is the output function of SplitMix64 (Steele, Lea and Flood, 2014).
"""

import hashlib
import math

import numpy as np
from scipy.special import ndtri

from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.float32_math import cosine, log, sine

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment: 2^64 over the golden ratio
_F32 = np.float32


def stream_key(seed: int | str, purpose: str) -> np.uint64:
    """The key of a stream that is independent of those with another seed or purpose."""
    digest = hashlib.blake2b(f"{seed}/{purpose}".encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


@inlined
def hash_counter(key: np.uint64, counter: np.uint64) -> np.uint64:
    """64 random bits: number `counter` of the stream `key`."""
    bits = key + counter * _GOLDEN_GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniforms(key: np.uint64, counters: np.ndarray) -> np.ndarray:
    """A uniform number in [0, 1) for each counter, from the top 53 bits of its hash, which fill a float64."""
    result = np.empty(len(counters))
    for i in range(len(counters)):
        bits = hash_counter(key, np.uint64(counters[i]))
        result[i] = (bits >> np.uint64(11)) * 2.0**-53
    return result


def standard_normals(seed: int | str, purpose: str, shape: tuple[int, ...]) -> np.ndarray:
    """Standard normal numbers in float64. More rows of the same shape start with the same ones."""
    probabilities = uniforms(stream_key(seed, purpose), np.arange(math.prod(shape)))
    return ndtri(np.maximum(probabilities, 2.0**-54)).reshape(shape)


def normal_counters(rows: int, realizations: int, first: int = 0) -> np.ndarray:
    """The counters with which `fill_normals` fills a (rows, realizations) array, with `rows` rounded up to even.

    The high 32 bits number a pair of rows, and the low 32 the realization, counted from `first`. So a realization
    gets the same numbers however many others are drawn with it.
    """
    row_pairs = np.arange((rows + 1) // 2, dtype=np.uint64)
    realization_numbers = np.arange(first, first + realizations, dtype=np.uint64)
    return ((row_pairs[:, None] << np.uint64(32)) + realization_numbers).ravel()


@kernel
def fill_normals(key: np.uint64, counters: np.ndarray, out: np.ndarray) -> None:
    """Write two standard normal float32 numbers for each counter, one into each half of `out` (Box and Muller, 1958).

    Of a counter's 64 bits, the top 31 give the radius and the low 32 an angle in the half circle where `sine` and
    `cosine` hold. The bit between them picks the half. Three short loops are twice as quick as one long one, so the
    bits and the radii wait in `out`.
    """
    first_half = out[: len(counters)]
    second_half = out[len(counters) :]
    for i in range(len(counters)):
        bits = hash_counter(key, counters[i])
        first_half[i] = np.uint32(bits >> np.uint64(32)).view(_F32)
        second_half[i] = np.uint32(bits).view(_F32)
    for i in range(len(counters)):
        high_bits = _F32(first_half[i]).view(np.uint32)
        # The cast goes through int32, which vector instructions can convert to float32.
        uniform = (_F32(np.int32(high_bits >> np.uint32(1))) + _F32(0.5)) * _F32(2.0**-31)
        radius = np.sqrt(abs(_F32(2) * log(uniform)))
        first_half[i] = radius if high_bits & np.uint32(1) else -radius
    for i in range(len(counters)):
        signed_radius = first_half[i]
        angle = _F32(_F32(second_half[i]).view(np.int32)) * _F32(math.pi * 2.0**-32)
        first_half[i] = abs(signed_radius) * sine(angle)
        second_half[i] = signed_radius * cosine(angle)
