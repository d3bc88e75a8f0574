"""Unconditional Gaussian fields as sums of waves, at scattered places and on a lattice."""

import math
from typing import NamedTuple

import numpy as np

from orevista.core.geometry.lattice import Lattice
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.float32_math import cosine, sine
from orevista.core.runtime.random import fill_normals, hash_counter, normal_counters, stream_key
from orevista.core.simulation.gaussian.spectra import draw_lines, spectrum
from orevista.core.variography import shapes
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure

_F32 = np.float32


class SpectralField(NamedTuple):
    """K variables as mixtures of C independent fields of waves, and of K white noises."""

    lines: int
    streams: np.ndarray  # (C,)
    spectra: np.ndarray  # (C, 2, n)
    scalings: np.ndarray  # (C, 3, 3): from the lattice's coordinates to ranges
    loadings: np.ndarray  # (C, K), float32
    noise_stream: np.uint64
    noise_loadings: np.ndarray  # (noises, K), float32
    noise_counters: np.ndarray

    @classmethod
    def of(
        cls, model: Model, lattice: Lattice, lines: int, realizations: int, seed: int | str, first: int = 0
    ) -> "SpectralField":
        name, count = model.variables[0], len(model.variables)
        nugget, parts = np.zeros((count, count)), []
        for structure, sill in zip(model.structures, model.sills, strict=True):
            if isinstance(structure, RangedStructure):
                parts += [(structure, loading) for loading in _loadings(sill)]
            else:
                nugget += sill
        noises = _loadings(nugget)
        return cls(
            lines,
            np.array([stream_key(seed, f"waves/{name}/{n}") for n in range(len(parts))], dtype=np.uint64),
            np.reshape([spectrum(s.shape) for s, _ in parts], (-1, *spectrum(shapes.SPHERICAL).shape)),
            np.reshape([s.scaling @ lattice.axes.T for s, _ in parts], (-1, 3, 3)),
            np.reshape([loading * math.sqrt(2 / lines) for _, loading in parts], (-1, count)).astype(_F32),
            stream_key(seed, f"nugget/{name}"),
            noises.astype(_F32),
            normal_counters(len(noises), realizations, first),
        )


def _loadings(sill: np.ndarray) -> np.ndarray:
    """The rows of a Cholesky factor that are not zero. Unlike eigenvectors, they leave no sign or order to chance."""
    rest, rows = sill.copy(), []
    for k in range(len(sill)):
        if rest[k, k] > 1e-8 * sill[k, k] > 0:
            rows.append(rest[k] / np.sqrt(rest[k, k]))
            rest -= np.outer(rows[-1], rows[-1])
    return np.reshape(rows, (-1, len(sill)))


@kernel
def draw_at_points(waves: SpectralField, realization: int, xyz: np.ndarray, out: np.ndarray) -> None:
    """Add one realization of the waves to `out` (places, K)."""
    lines = np.empty((4, waves.lines))
    for c in range(len(waves.streams)):
        draw_lines(hash_counter(waves.streams[c], np.uint64(realization)), waves.spectra[c], waves.scalings[c], lines)
        for n in range(len(xyz)):
            x, y, z, total = xyz[n, 0], xyz[n, 1], xyz[n, 2], _F32(0)
            for line in range(waves.lines):
                half = sine(_half_angle(lines[0, line] * x + lines[1, line] * y + lines[2, line] * z + lines[3, line]))
                total += _F32(1) - _F32(2) * half * half
            for k in range(out.shape[1]):
                out[n, k] += waves.loadings[c, k] * total


@kernel
def draw_on_lattice(
    waves: SpectralField, realization: int, origins: np.ndarray, offsets: np.ndarray, out: np.ndarray
) -> None:
    """Write one realization of the waves into `out` (K, origins × offsets), at every origin plus every offset.

    cos(a + b) = cos(-a) cos b + sin(-a) sin b, so the sum over the lines is one matrix product.
    """
    lines, product = np.empty((4, waves.lines)), np.empty((len(origins), len(offsets)), dtype=_F32)
    left, right = np.empty((len(origins), 2 * waves.lines), _F32), np.empty((len(offsets), 2 * waves.lines), _F32)
    out[:] = 0
    for c in range(len(waves.streams)):
        draw_lines(hash_counter(waves.streams[c], np.uint64(realization)), waves.spectra[c], waves.scalings[c], lines)
        _fill_waves(-lines, origins, left)
        lines[3] = 0
        _fill_waves(lines, offsets, right)
        field = np.dot(left, right.T, product).reshape(-1)
        for k in range(len(out)):
            loading, target = waves.loadings[c, k], out[k]
            for n in range(len(field)):
                target[n] += loading * field[n]


@kernel
def add_nugget(waves: SpectralField, keys: np.ndarray, points: np.ndarray, first: int, out: np.ndarray) -> None:
    """Add the nugget to `out` (places, variables, M, R), from the variable `first` on.

    A place is the block `keys[n]`, from its point `points[n]` on, so a sample on a point can share its noise.
    """
    loadings = waves.noise_loadings
    noise = np.empty((len(loadings) + 1, out.shape[3]), dtype=_F32)
    for n in range(len(out) if len(loadings) else 0):
        for m in range(out.shape[2]):
            key = hash_counter(hash_counter(waves.noise_stream, keys[n]), np.uint64(points[n] + m))
            fill_normals(key, waves.noise_counters, noise.reshape(-1))
            for c in range(len(loadings)):
                for k in range(loadings.shape[1]):
                    loading, source, target = loadings[c, k], noise[c], out[n, first + k, m]
                    for realization in range(len(target)):
                        target[realization] += loading * source[realization]


@kernel
def _fill_waves(lines: np.ndarray, xyz: np.ndarray, out: np.ndarray) -> None:
    """Each row of `out` gets the cosines of all lines at one place, and then the sines."""
    for n in range(len(xyz)):
        x, y, z, cosines, sines = xyz[n, 0], xyz[n, 1], xyz[n, 2], out[n], out[n, lines.shape[1] :]
        for line in range(lines.shape[1]):
            angle = _half_angle(lines[0, line] * x + lines[1, line] * y + lines[2, line] * z + lines[3, line])
            half = sine(angle)
            cosines[line], sines[line] = _F32(1) - _F32(2) * half * half, _F32(2) * half * cosine(angle)


@inlined
def _half_angle(turns: float) -> np.float32:
    """Whole turns go while the phase is still float64."""
    return _F32(turns - np.rint(turns)) * _F32(math.pi)
