"""The waves of which a structure is made: lines for turning bands, in their spectral form."""

import math
from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import spherical_jn

from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.random import hash_counter
from orevista.core.variography import shapes

# Multiples of these spread evenly over a square, and so over a sphere (Roberts's sequence).
_STEPS = (0.7548776662466927, 0.5698402909980532)

# How the length ω of the wave vector is distributed, for a range of 1, up to a constant.
_DENSITIES = {
    shapes.SPHERICAL: lambda omega: spherical_jn(1, omega / 2) ** 2,
    shapes.EXPONENTIAL: lambda omega: (omega / (9 + omega**2)) ** 2,
    shapes.GAUSSIAN: lambda omega: omega**2 * np.exp(-(omega**2) / 12),
    shapes.CUBIC: lambda omega: (spherical_jn(2, omega / 2) / omega) ** 2,
}


@cache
def spectrum(shape: int) -> np.ndarray:
    """(2, n): rising frequencies, in turns a range, and the share of the variance below each."""
    omega = np.append(np.linspace(1e-6, 200, 8000), np.geomspace(200.025, 1e6, 40_000))
    shares = cumulative_trapezoid(_DENSITIES[shape](omega), omega, initial=0)
    return np.array([omega / (2 * np.pi), shares / shares[-1]])


@kernel
def draw_lines(key: np.uint64, table: np.ndarray, scaling: np.ndarray, out: np.ndarray) -> None:
    """Write (4, L): each line's wave vector and its phase, in turns.

    Each line by itself is a draw from the spectrum, so the covariance is exact. Between them they cover
    its frequencies and directions evenly, so each realization has nearly that covariance too.
    """
    lines, height, bearing = out.shape[1], _uniform(key, 0), _uniform(key, 1)
    for line in range(lines):
        share = (line + _uniform(key, 2 * line + 2)) / lines
        above = min(max(np.searchsorted(table[1], share), 1), table.shape[1] - 1)
        rest = (share - table[1, above - 1]) / (table[1, above] - table[1, above - 1])
        frequency = table[0, above - 1] + rest * (table[0, above] - table[0, above - 1])
        z, angle = (height + line * _STEPS[0]) % 1 * 2 - 1, 2 * math.pi * (bearing + line * _STEPS[1])
        x, y = math.sqrt(1 - z * z) * math.cos(angle), math.sqrt(1 - z * z) * math.sin(angle)
        for axis in range(3):
            out[axis, line] = frequency * (x * scaling[0, axis] + y * scaling[1, axis] + z * scaling[2, axis])
        out[3, line] = _uniform(key, 2 * line + 3)


@inlined
def _uniform(key: np.uint64, counter: int) -> float:
    return (hash_counter(key, np.uint64(counter)) >> np.uint64(11)) * 2.0**-53
