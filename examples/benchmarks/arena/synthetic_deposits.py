"""Campaigns into synthetic 3-D deposits, each of which breaks one assumption. Every campaign has a new deposit."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from campaign import Campaign, as_samples, jittered_pattern
from scipy import fft
from scipy.special import erf, ndtri

import orevista as ov

_NODE = np.array([5.0, 5.0, 5.0])
_NODES_IN_BLOCK = np.array([5, 5, 2])
_BLOCKS = np.array([12, 12, 8])
_HALO = 20  # nodes around the blocks in plan, in which waste holes are drilled
_SHAPE = _BLOCKS * _NODES_IN_BLOCK + [2 * _HALO, 2 * _HALO, 0]
_TORUS = (144, 144, 48)


def spherical(distances: np.ndarray) -> np.ndarray:
    return np.where(distances < 1, 1 - 1.5 * distances + 0.5 * distances**3, 0)


def _exponential(distances: np.ndarray) -> np.ndarray:
    return np.exp(-3 * distances)


def gaussian(distances: np.ndarray) -> np.ndarray:
    return np.exp(-3 * distances**2)


@cache
def _amplitudes(correlation: Callable, ranges: tuple[float, ...]) -> np.ndarray:
    steps = [np.minimum(np.arange(n), n - np.arange(n)) * size for n, size in zip(_TORUS, _NODE, strict=True)]
    distances = np.sqrt(sum((lags / length) ** 2 for lags, length in zip(np.ix_(*steps), ranges, strict=True)))
    return np.sqrt(np.maximum(fft.rfftn(correlation(distances)).real, 0)).astype(np.float32)


def gaussian_field(random: np.random.Generator, correlation: Callable, *ranges: float) -> np.ndarray:
    """A Gaussian field of variance 1, by Fourier transform."""
    noise = random.standard_normal(_TORUS, dtype=np.float32)
    return fft.irfftn(fft.rfftn(noise) * _amplitudes(correlation, ranges))[tuple(map(slice, _SHAPE))]


def grade_scores(random: np.random.Generator) -> np.ndarray:
    nested = 0.55 * gaussian_field(random, _exponential, 70, 50, 20) + 0.74 * gaussian_field(
        random, spherical, 200, 130, 50
    )
    return nested + 0.39 * random.normal(size=_SHAPE)


def from_centre() -> list[np.ndarray]:
    """Each node's coordinates from the middle of the blocks, which end at -1 and 1."""
    half_sides = _BLOCKS * _NODES_IN_BLOCK / 2
    return [(index + 0.5 - n / 2) / half for index, n, half in zip(np.indices(_SHAPE), _SHAPE, half_sides, strict=True)]


def _lognormal(random: np.random.Generator) -> np.ndarray:
    return np.exp(0.8 * grade_scores(random))


def _trend(random: np.random.Generator) -> np.ndarray:
    x, y, z = from_centre()
    return (0.15 + np.exp(-2.5 * ((x - 0.2) ** 2 + y**2))) * (1 + 0.3 * z) * np.exp(0.5 * grade_scores(random))


def _short_structure(random: np.random.Generator) -> np.ndarray:
    nested = 0.74 * gaussian_field(random, _exponential, 20, 20, 30) + 0.63 * gaussian_field(
        random, spherical, 150, 150, 100
    )
    return np.exp(0.8 * (nested + 0.22 * random.normal(size=_SHAPE)))


def _heavy_tail(random: np.random.Generator) -> np.ndarray:
    """Its logarithm's variance changes from place to place."""
    return np.exp(np.exp(0.25 * gaussian_field(random, spherical, 120, 120, 60)) * grade_scores(random))


def _connected(random: np.random.Generator) -> np.ndarray:
    """The high grades form connected sheets, as in Zinn and Harvey (2003)."""
    magnitudes = np.abs(gaussian_field(random, gaussian, 160, 160, 80)).astype(float)
    sheets = -ndtri(np.clip(erf(magnitudes / np.sqrt(2)), 1e-4, 1 - 1e-4))
    return np.exp(0.7 * sheets + 0.4 * grade_scores(random))


def _waste_holes(random: np.random.Generator) -> np.ndarray:
    x, y, _ = from_centre()
    outside = np.maximum(np.maximum(np.abs(x), np.abs(y)) - 1, 0)
    return _lognormal(random) * (0.1 + 0.9 * np.exp(-8 * outside))


DEPOSITS = {
    "lognormal": _lognormal,
    "trend": _trend,
    "short structure": _short_structure,
    "heavy tail": _heavy_tail,
    "connected": _connected,
    "waste holes": _waste_holes,
}


def synthetic(_: Path, deposit: str, spacing: float, random: np.random.Generator) -> Campaign:
    """Vertical holes through 12 × 12 × 8 blocks of 25 × 25 × 10 m, and for "waste holes" through the halo too."""
    grades = DEPOSITS[deposit](random)
    return drill(grades, hole_nodes(spacing, random, margin=0 if deposit == "waste holes" else _HALO))


def hole_nodes(spacing: float, random: np.random.Generator, margin: int = _HALO) -> np.ndarray:
    """The indices (n, 3) of the nodes in vertical holes, which keep `margin` nodes from the sides."""
    collars = jittered_pattern(np.full(2, margin), _SHAPE[:2] - margin, spacing / _NODE[0], random).astype(int)
    return np.array([(*collar, level) for collar in collars for level in range(_SHAPE[2])])


def drill(grades: np.ndarray, nodes: np.ndarray) -> Campaign:
    samples = as_samples((nodes + 0.5) * _NODE, grades[tuple(nodes.T)], np.arange(len(nodes)) // _SHAPE[2])
    blocks = ov.block_grid(corner=_NODE * [_HALO, _HALO, 0], size=_NODE * _NODES_IN_BLOCK, shape=_BLOCKS)
    return Campaign(samples, blocks, block_means(grades))


def block_means(values: np.ndarray) -> np.ndarray:
    """The mean of the nodes in each block, in the blocks' order."""
    inside = values[_HALO:-_HALO, _HALO:-_HALO]
    return inside.reshape(np.column_stack([_BLOCKS, _NODES_IN_BLOCK]).ravel()).mean(axis=(1, 3, 5)).ravel(order="F")


def at_block_centres(values: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The value of either of the two nodes that are nearest to each block's centre."""
    columns = values[_HALO + 2 : -_HALO : 5, _HALO + 2 : -_HALO : 5]
    return np.where(random.random(_BLOCKS) < 0.5, columns[..., ::2], columns[..., 1::2]).ravel(order="F")
