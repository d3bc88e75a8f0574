"""The spectral measure of each type of structure, from which the lines of turning bands are drawn."""

import math
from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import spherical_jn

from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.random import hash_counter
from orevista.core.variography import shapes

# Multiples of these spread evenly over a square, and so over a sphere (Roberts's R2 sequence).
_HEIGHT_STEP = 0.7548776662466927
_BEARING_STEP = 0.5698402909980532

# The density of the wave vector's length ω, for a range of 1, up to a constant: ω² times the Fourier transform of the
# covariance in three dimensions.
_RADIAL_DENSITIES = {
    shapes.SPHERICAL: lambda omega: spherical_jn(1, omega / 2) ** 2,
    shapes.EXPONENTIAL: lambda omega: (omega / (9 + omega**2)) ** 2,
    shapes.GAUSSIAN: lambda omega: omega**2 * np.exp(-(omega**2) / 12),
    shapes.CUBIC: lambda omega: (spherical_jn(2, omega / 2) / omega) ** 2,
}


@cache
def cumulative_spectrum(shape: int) -> np.ndarray:
    """(2, n): rising frequencies, in cycles per range, and the share of the variance below each."""
    omega = np.append(np.linspace(1e-6, 200, 8000), np.geomspace(200.025, 1e6, 40_000))
    shares = cumulative_trapezoid(_RADIAL_DENSITIES[shape](omega), omega, initial=0)
    return np.array([omega / (2 * np.pi), shares / shares[-1]])


@kernel
def draw_lines(key: np.uint64, spectrum: np.ndarray, scaling: np.ndarray, out: np.ndarray) -> None:
    """Write each line's wave vector and its phase, in cycles, into `out` (4, lines).

    Each line by itself is a draw from the spectrum, so the covariance is exact. Between them they are stratified over
    its frequencies and directions, so each realization has nearly that covariance too.
    """
    frequencies = spectrum[0]
    shares = spectrum[1]
    lines = out.shape[1]
    first_height = _uniform(key, 0)
    first_bearing = _uniform(key, 1)
    for line in range(lines):
        share = (line + _uniform(key, 2 * line + 2)) / lines
        above = min(max(np.searchsorted(shares, share), 1), len(shares) - 1)
        fraction = (share - shares[above - 1]) / (shares[above] - shares[above - 1])
        frequency = frequencies[above - 1] + fraction * (frequencies[above] - frequencies[above - 1])

        z = (first_height + line * _HEIGHT_STEP) % 1 * 2 - 1
        angle = 2 * math.pi * (first_bearing + line * _BEARING_STEP)
        x = math.sqrt(1 - z * z) * math.cos(angle)
        y = math.sqrt(1 - z * z) * math.sin(angle)
        for axis in range(3):
            out[axis, line] = frequency * (x * scaling[0, axis] + y * scaling[1, axis] + z * scaling[2, axis])
        out[3, line] = _uniform(key, 2 * line + 3)


@inlined
def _uniform(key: np.uint64, counter: int) -> float:
    """A number in [0, 1), from the top 53 bits of the hash."""
    return (hash_counter(key, np.uint64(counter)) >> np.uint64(11)) * 2.0**-53
