"""Unconditional Gaussian fields by spectral turning bands, at scattered locations and on a lattice.

A field of unit variance is √(2/L) Σ cos(ω·x + φ) over L lines, with ω from the structure's spectral measure and φ
uniform (Shinozuka, 1971). The nugget is added apart, as white noise.
"""

import math
from typing import NamedTuple

import numpy as np

from orevista.core.geometry.lattice import Lattice
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.float32_math import cosine, sine
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.random import fill_normals, hash_counter, normal_counters, stream_key
from orevista.core.runtime.references import by_reference
from orevista.core.simulation.gaussian.spectra import cumulative_spectrum, draw_lines
from orevista.core.variography import shapes
from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure

_F32 = np.float32
_MAX_TASKS = 200


@by_reference
class SpectralField(NamedTuple):
    """K variables, as linear combinations of C independent components and of up to K white noises."""

    lines: int
    streams: np.ndarray  # (C,): the keys of their random numbers
    spectra: np.ndarray  # (C, 2, n)
    scalings: np.ndarray  # (C, 3, 3): from the lattice's coordinates to ranges
    loadings: np.ndarray  # (C, K), float32
    nugget_stream: np.uint64
    nugget_loadings: np.ndarray  # (noises, K), float32
    nugget_counters: np.ndarray

    @classmethod
    def from_model(
        cls, model: Model, lattice: Lattice, lines: int, realizations: int, seed: int | str, first_realization: int = 0
    ) -> "SpectralField":
        """The field that has this model, in the lattice's coordinates."""
        name = model.variables[0]
        variables = len(model.variables)
        nugget = np.zeros((variables, variables))
        structures = []
        loadings = []
        for structure, sill in zip(model.structures, model.sills, strict=True):
            if not isinstance(structure, RangedStructure):
                nugget += sill
                continue
            for loading in _cholesky_rows(sill):
                structures.append(structure)
                loadings.append(loading * math.sqrt(2 / lines))

        nugget_loadings = _cholesky_rows(nugget)
        spectrum_shape = cumulative_spectrum(shapes.SPHERICAL).shape
        return cls(
            lines=lines,
            streams=np.array([stream_key(seed, f"waves/{name}/{n}") for n in range(len(structures))], dtype=np.uint64),
            spectra=np.reshape([cumulative_spectrum(s.shape) for s in structures], (-1, *spectrum_shape)),
            scalings=np.reshape([s.scaling @ lattice.axes.T for s in structures], (-1, 3, 3)),
            loadings=np.reshape(loadings, (-1, variables)).astype(_F32),
            nugget_stream=stream_key(seed, f"nugget/{name}"),
            nugget_loadings=nugget_loadings.astype(_F32),
            nugget_counters=normal_counters(len(nugget_loadings), realizations, first_realization),
        )


def _cholesky_rows(sill: np.ndarray) -> np.ndarray:
    """The rows of a Cholesky factor that are not zero. Unlike eigenvectors, they have no arbitrary sign or order."""
    remainder = sill.copy()
    rows = []
    for k in range(len(sill)):
        if remainder[k, k] > 1e-8 * sill[k, k] > 0:
            row = remainder[k] / np.sqrt(remainder[k, k])
            remainder -= np.outer(row, row)
            rows.append(row)
    return np.reshape(rows, (-1, len(sill)))


def realization_batches(count: int) -> list[slice]:
    """`count` realizations, as tasks for threads."""
    return batch_slices(count, count // _MAX_TASKS + 1)


def draw_at_locations(field: SpectralField, xyz: np.ndarray, realizations: range, stage: str) -> np.ndarray:
    """The field without its nugget, as (locations, K, realizations) of float32."""
    values = np.zeros((len(realizations), len(xyz), field.loadings.shape[1]), dtype=_F32)

    def draw(batch: slice) -> None:
        for realization, out in zip(realizations[batch], values[batch], strict=True):
            draw_at_points(field, realization, xyz, out)

    in_parallel(draw, realization_batches(len(realizations)), stage)
    return np.ascontiguousarray(values.transpose(1, 2, 0))


@kernel
def draw_at_points(field: SpectralField, realization: int, xyz: np.ndarray, out: np.ndarray) -> None:
    """Add one realization, without its nugget, to `out` (locations, K)."""
    lines = np.empty((4, field.lines))
    for c in range(len(field.streams)):
        draw_lines(hash_counter(field.streams[c], np.uint64(realization)), field.spectra[c], field.scalings[c], lines)
        for n in range(len(xyz)):
            x, y, z = xyz[n, 0], xyz[n, 1], xyz[n, 2]
            total = _F32(0)
            for line in range(field.lines):
                cycles = lines[0, line] * x + lines[1, line] * y + lines[2, line] * z + lines[3, line]
                half_sine = sine(_half_angle(cycles))
                total += _F32(1) - _F32(2) * half_sine * half_sine  # cos a = 1 - 2 sin²(a/2)
            for k in range(out.shape[1]):
                out[n, k] += field.loadings[c, k] * total


@kernel
def draw_on_lattice(
    field: SpectralField, realization: int, origins: np.ndarray, offsets: np.ndarray, out: np.ndarray
) -> None:
    """Write one realization, without its nugget, at every origin plus every offset, into `out` (K, origins × offsets).

    cos(a + b) = cos(-a) cos b + sin(-a) sin b, so the sum over the lines is one matrix product.
    """
    lines = np.empty((4, field.lines))
    at_origins = np.empty((len(origins), 2 * field.lines), _F32)
    at_offsets = np.empty((len(offsets), 2 * field.lines), _F32)
    product = np.empty((len(origins), len(offsets)), dtype=_F32)
    out[:] = 0
    for c in range(len(field.streams)):
        draw_lines(hash_counter(field.streams[c], np.uint64(realization)), field.spectra[c], field.scalings[c], lines)
        _fill_cosines_and_sines(-lines, origins, at_origins)
        lines[3] = 0  # the origins have the phases
        _fill_cosines_and_sines(lines, offsets, at_offsets)
        component = np.dot(at_origins, at_offsets.T, product).reshape(-1)
        for k in range(len(out)):
            loading = field.loadings[c, k]
            target = out[k]
            for n in range(len(component)):
                target[n] += loading * component[n]


@kernel
def add_nugget(
    field: SpectralField, keys: np.ndarray, first_points: np.ndarray, first_variable: int, out: np.ndarray
) -> None:
    """Add the nugget to `out` (locations, variables, points, realizations), from `first_variable` on.

    Location n is the block `keys[n]`, from its point `first_points[n]` on, so a sample on a point can share its noise.
    """
    loadings = field.nugget_loadings
    if not len(loadings):
        return
    noise = np.empty((len(loadings) + 1, out.shape[3]), dtype=_F32)  # normal numbers come in pairs
    for n in range(len(out)):
        for point in range(out.shape[2]):
            key = hash_counter(hash_counter(field.nugget_stream, keys[n]), np.uint64(first_points[n] + point))
            fill_normals(key, field.nugget_counters, noise.reshape(-1))
            for c in range(len(loadings)):
                for k in range(loadings.shape[1]):
                    loading = loadings[c, k]
                    source = noise[c]
                    target = out[n, first_variable + k, point]
                    for realization in range(len(target)):
                        target[realization] += loading * source[realization]


@kernel
def _fill_cosines_and_sines(lines: np.ndarray, xyz: np.ndarray, out: np.ndarray) -> None:
    """Give each row of `out` the cosines of all lines at one location, and then the sines."""
    for n in range(len(xyz)):
        x, y, z = xyz[n, 0], xyz[n, 1], xyz[n, 2]
        cosines = out[n]
        sines = out[n, lines.shape[1] :]
        for line in range(lines.shape[1]):
            half_angle = _half_angle(lines[0, line] * x + lines[1, line] * y + lines[2, line] * z + lines[3, line])
            half_sine = sine(half_angle)
            cosines[line] = _F32(1) - _F32(2) * half_sine * half_sine
            sines[line] = _F32(2) * half_sine * cosine(half_angle)


@inlined
def _half_angle(cycles: float) -> np.float32:
    """Half the phase, in radians. Whole cycles are dropped while it is still float64."""
    return _F32(cycles - np.rint(cycles)) * _F32(math.pi)
