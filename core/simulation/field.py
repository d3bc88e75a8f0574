"""Draws the points of one block, for all realizations at once, given its samples and earlier blocks.

One Cholesky factor U of the covariances of [samples, earlier blocks, points] holds both the
cokriging weights and the points' conditional spread. The realizations are the columns of one
matrix product.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.compiled import formula, kernel
from orevista.core.kriging.cholesky import back_substitute
from orevista.core.kriging.support import correlate_sites
from orevista.core.kriging.system import Cokriging, factor_system, known_values, seen_from
from orevista.core.random import fill_normals, hashed


class Varied(NamedTuple):
    """The samples whose values differ from one realization to the next, as imputed ones do."""

    slots: np.ndarray  # (samples,): where in `values` each one is, or -1
    values: np.ndarray  # (varied, K, R), float32

    @classmethod
    def at(cls, rows: np.ndarray, samples: int, values: np.ndarray) -> "Varied":
        slots = np.full(samples, -1)
        slots[rows] = np.arange(len(rows))
        return cls(slots, np.ascontiguousarray(values, dtype=np.float32))

    def of(self, columns: list[int]) -> "Varied":
        """Some of the variables."""
        return Varied(self.slots, np.ascontiguousarray(self.values[:, columns]))


class Field(NamedTuple):
    """K Gaussian variables that are drawn together, in R realizations."""

    system: Cokriging
    varied: Varied
    streams: np.ndarray  # (K,)
    counters: np.ndarray
    means: np.ndarray  # (steps, K, R), float32: the blocks drawn so far


class Neighbours(NamedTuple):
    """What conditions one block."""

    rows: np.ndarray  # of samples
    steps: np.ndarray  # of earlier blocks
    offsets: np.ndarray  # (steps, 3): to those, in blocks


@kernel
def draw_points(
    field: Field, centre: np.ndarray, near: Neighbours, key: np.uint64, scratch: np.ndarray, out: np.ndarray
) -> None:
    """Write the points into `out` (KM, R), or NaN if the system cannot be solved."""
    system, rows, steady = field.system, near.rows, len(near.rows)
    if len(field.varied.values):
        varies = field.varied.slots[rows] >= 0
        rows, steady = np.concatenate((rows[~varies], rows[varies])), steady - varies.sum()
    correlations = correlate_sites(system.support, seen_from(system.xyz, rows, centre), near.offsets)
    sites, kinds = known_values(system.values, rows, len(near.steps))
    order = len(sites) + len(out)
    factor = scratch[: order * order].reshape(order, order)
    if not factor_system(system, correlations, sites, kinds, factor):
        out[:] = np.nan
        return

    # Values that all realizations share go into one mean. The others are causes, as the noise is.
    expected, shared = np.zeros(order), 0
    while shared < len(sites) and sites[shared] < steady:
        residual = system.values[rows[sites[shared]], kinds[shared]] - system.centres[kinds[shared]]
        innovation = (residual - expected[shared]) / factor[shared, shared]
        _add_multiple(innovation, factor[shared, shared:], expected[shared:])
        shared += 1
    causes = np.empty((order - shared + 1, out.shape[1]), dtype=np.float32)
    for row in range(shared, len(sites)):
        site, k = np.int64(sites[row]), kinds[row]
        if site < len(rows):
            drawn = field.varied.values[field.varied.slots[rows[site]], k]
        else:
            drawn = field.means[near.steps[site - len(rows)], k]
        mean, cause = np.float32(expected[row] + system.centres[k]), causes[row - shared]
        for column in range(len(cause)):
            cause[column] = drawn[column] - mean
    points = len(out) // len(system.centres)
    for k in range(len(system.centres)):
        first = len(sites) + k * points
        fill_normals(hashed(field.streams[k], key), field.counters, causes[first - shared :].reshape(-1))
        expected[first : first + points] += system.centres[k]
    causes[-1] = 1  # for the mean, once the noise of an odd number of points has spilt into it
    np.dot(_effects(factor, shared, expected[len(sites) :]).T, causes, out)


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
def _effects(factor: np.ndarray, shared: int, means: np.ndarray) -> np.ndarray:
    """What each cause adds to each point: the kriging weights, the points' own part of U, and their means."""
    first_point = len(factor) - len(means)
    back_substitute(factor, shared, first_point)
    effects = np.zeros((len(factor) - shared + 1, len(means)), dtype=np.float32)
    for row in range(shared, len(factor)):
        start = max(row - first_point, 0)
        source, target = factor[row, first_point + start :], effects[row - shared, start:]
        for column in range(len(target)):
            target[column] = source[column]
    for column in range(len(means)):
        effects[-1, column] = means[column]
    return effects


@formula
def _add_multiple(factor: float, source: np.ndarray, target: np.ndarray) -> None:
    for n in range(len(target)):
        target[n] += factor * source[n]
