"""Counter-based random numbers.

Every number is a hash of what it is for: the seed, a name, a block, a point, a realization. No
generator holds state, so neither threads, nor the order of work, nor NumPy's version change a result.
The hash is the output function of SplitMix64 (Steele, Lea and Flood, 2014).
"""

import hashlib
import math

import numpy as np

from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.float32_math import cosine, log, sine

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_F32 = np.float32


def stream_key(seed: int | str, purpose: str) -> np.uint64:
    """The key of a stream that is independent of those with another seed or purpose."""
    digest = hashlib.blake2b(f"{seed}/{purpose}".encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


@inlined
def hash_counter(key: np.uint64, counter: np.uint64) -> np.uint64:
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
        result[i] = (hash_counter(key, np.uint64(counters[i])) >> np.uint64(11)) * 2.0**-53
    return result


def normal_counters(rows: int, realizations: int, first: int = 0) -> np.ndarray:
    """Counters with which `fill_normals` gives a realization the same numbers however many there are."""
    pairs = np.arange((rows + 1) // 2, dtype=np.uint64)[:, None] << np.uint64(32)
    return (pairs + np.arange(first, first + realizations, dtype=np.uint64)).ravel()


@kernel
def fill_normals(key: np.uint64, counters: np.ndarray, out: np.ndarray) -> None:
    """Write two standard normal float32 numbers for each counter, by the Box-Muller transform."""
    first, second = out[: len(counters)], out[len(counters) :]
    for i in range(len(counters)):
        bits = hash_counter(key, counters[i])
        uniform = (_F32(np.int32(bits >> np.uint64(33))) + _F32(0.5)) * _F32(2.0**-31)
        radius = np.sqrt(abs(_F32(2) * log(uniform)))
        angle = _F32(np.int32(bits & np.uint64(0xFFFFFFFF))) * _F32(math.pi * 2.0**-32)  # half a circle
        side = radius if bits & np.uint64(1 << 32) else -radius
        first[i] = radius * sine(angle)
        second[i] = side * cosine(angle)
