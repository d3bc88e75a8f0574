"""Draws the points of one block, for all realizations at once, given its samples and earlier blocks.

One Cholesky factor U of the covariances of [samples, earlier blocks, points] holds both the
cokriging weights and the points' conditional spread. The realizations are the columns of one
matrix product.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.compiled import formula, kernel
from orevista.core.kriging.cholesky import factor_upper
from orevista.core.kriging.search import Finder, find_samples
from orevista.core.kriging.support import Support, correlate_sites
from orevista.core.kriging.system import fill_covariances
from orevista.core.random import fill_normals, hashed

# Shares of the sill that are added to the diagonal, the first that will do. A sample on a point, or a
# variable that is a multiple of another, makes the exact matrix singular.
_JITTERS = (1e-10, 1e-8, 1e-6)
# Ordinary kriging is simple kriging about a mean that is this uncertain, in sills.
_VAGUE_MEAN = 1e4


class Field(NamedTuple):
    """K Gaussian variables that are drawn together, in R realizations."""

    support: Support
    within: np.ndarray  # (KM, KM)
    finder: Finder
    xyz: np.ndarray  # (samples, 3), in the lattice's coordinates
    values: np.ndarray  # (samples, K)
    centres: np.ndarray  # (K,): the means about which to krige
    ordinary: bool
    streams: np.ndarray  # (K,)
    counters: np.ndarray
    means: np.ndarray  # (steps, K, R), float32: the blocks drawn so far


class Steps(NamedTuple):
    """The blocks in the order of the path."""

    indices: np.ndarray  # (steps, 3)
    keys: np.ndarray
    earlier: np.ndarray


@kernel
def draw_blocks(field: Field, steps: Steps, batch: np.ndarray, out: np.ndarray) -> None:
    """Write the points of some steps into `out` (batch, K, M, R), or NaN where the system cannot be solved."""
    _, variables, points, realizations = out.shape
    most = (field.finder.most + steps.earlier.shape[1] + points) * variables
    scratch = np.empty(most * most)
    for n, step in enumerate(batch):
        centre = (steps.indices[step] + 0.5) * field.support.size
        rows, earlier = find_samples(field.finder, centre), _earlier_within_radius(field, steps, step)
        correlations = correlate_sites(
            field.support, field.xyz[rows] - centre, steps.indices[earlier] - steps.indices[step]
        )
        sites, kinds, residuals = _known_values(field, rows, len(earlier))
        order = len(sites) + variables * points
        factor = scratch[: order * order].reshape(order, order)
        drawn = out[n].reshape(variables * points, realizations)
        if _factor(field, correlations, sites, kinds, factor):
            _draw(field, factor, residuals, earlier, steps.keys[step], drawn)
        else:
            drawn[:] = np.nan
        for k in range(variables):
            average_rows(out[n, k], field.means[step, k])


@kernel
def average_rows(values: np.ndarray, out: np.ndarray) -> None:
    """The mean of each column, summed in float64."""
    totals = np.zeros(len(out))
    for row in range(len(values)):
        for column in range(len(out)):
            totals[column] += values[row, column]
    for column in range(len(out)):
        out[column] = totals[column] / len(values)


@kernel
def _earlier_within_radius(field: Field, steps: Steps, step: int) -> np.ndarray:
    earlier, count = steps.earlier[step].copy(), 0
    scaling, size, indices = field.finder.scaling, field.support.size, steps.indices
    for other in steps.earlier[step]:
        square = 0.0
        for axis in range(3):
            along = 0.0
            for j in range(3):
                along += scaling[axis, j] * size[j] * (indices[other, j] - indices[step, j])
            square += along**2
        if other >= 0 and square <= field.finder.rule.radius**2 * (1 + 1e-9):
            earlier[count] = other
            count += 1
    return earlier[:count]


@kernel
def _known_values(field: Field, rows: np.ndarray, blocks: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The site and variable of each conditioning value, and the samples' values less their means."""
    variables = len(field.centres)
    sites, kinds = np.empty((2, (len(rows) + blocks) * variables), dtype=np.uint64)
    residuals, count = np.empty(len(rows) * variables), 0
    for site in range(len(rows) + blocks):
        for k in range(variables):
            if site < len(rows):
                residuals[count] = field.values[rows[site], k] - field.centres[k]
                if np.isnan(residuals[count]):
                    continue
            sites[count], kinds[count] = site, k
            count += 1
    return sites[:count], kinds[:count], residuals[: count - blocks * variables]


@kernel
def _factor(field: Field, correlations: np.ndarray, sites: np.ndarray, kinds: np.ndarray, out: np.ndarray) -> bool:
    known, points = len(sites), len(field.within) // len(field.centres)
    kind_of = np.concatenate((kinds.astype(np.int64), np.arange(len(field.within)) // points))
    sills = np.diag(field.within)[::points]
    for jitter in _JITTERS:
        fill_covariances(field.support.sills, correlations, sites, kinds, field.within, out)
        for k in range(len(sills)):
            if field.ordinary and (kind_of[:known] == k).any():
                rows = np.flatnonzero(kind_of == k)
                for n in range(len(rows)):
                    for column in rows[n:]:
                        out[rows[n], column] += _VAGUE_MEAN * sills[k]
        for row in range(len(out)):
            out[row, row] += jitter * sills[kind_of[row]]
        if factor_upper(out):
            return True
    return False


@kernel
def _draw(
    field: Field,
    factor: np.ndarray,
    residuals: np.ndarray,
    earlier: np.ndarray,
    key: np.uint64,
    out: np.ndarray,
) -> None:
    """points = their mean given the samples + weights × (earlier blocks - theirs) + U' × noise."""
    variables, (unknown, realizations) = len(field.centres), out.shape
    first_block, first_point = len(residuals), len(factor) - unknown
    blocks = first_point - first_block

    expected = np.zeros(len(factor))
    for row in range(first_block):
        _add_multiple((residuals[row] - expected[row]) / factor[row, row], factor[row, row:], expected[row:])
    for row in range(first_point - 1, first_block - 1, -1):  # back-substitution leaves the weights in these rows
        weights = factor[row, first_point:]
        for later in range(row + 1, first_point):
            _add_multiple(-factor[row, later], factor[later, first_point:], weights)
        weights *= 1 / factor[row, row]

    # The last row adds the mean, and the noise for an odd number of points spills into it first.
    effects = np.zeros((blocks + unknown + 1, unknown), dtype=np.float32)
    causes = np.empty((blocks + unknown + 1, realizations), dtype=np.float32)
    for row in range(blocks + unknown):
        start = max(row - blocks, 0)
        source, target = factor[first_block + row, first_point + start :], effects[row, start:]
        for column in range(len(target)):
            target[column] = source[column]
    for row in range(blocks):
        drawn = field.means[earlier[row // variables], row % variables]
        mean = np.float32(expected[first_block + row] + field.centres[row % variables])
        for column in range(realizations):
            causes[row, column] = drawn[column] - mean
    for k in range(variables):
        fill_normals(
            hashed(field.streams[k], key),
            field.counters,
            causes[blocks + k * unknown // variables :].reshape(-1),
        )
    for column in range(unknown):
        effects[-1, column] = expected[first_point + column] + field.centres[column * variables // unknown]
    causes[-1] = 1
    np.dot(effects.T, causes, out)


@formula
def _add_multiple(factor: float, source: np.ndarray, target: np.ndarray) -> None:
    for n in range(len(target)):
        target[n] += factor * source[n]
