"""Draws the points of one block, for all realizations at once, given its samples and earlier blocks.

One Cholesky factor U of the covariances of [samples, earlier blocks, points] holds both the
cokriging weights and the points' conditional spread. The realizations are the columns of one
matrix product.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.kriging.block_covariance import correlate_sites
from orevista.core.kriging.cholesky import back_substitute
from orevista.core.kriging.cokriging_system import CokrigingSystem, data_entries, factor_system, relative_positions
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.random import fill_normals, hash_counter
from orevista.core.runtime.simd import add_product, broadcast, lane_count, load, store


class VaryingValues(NamedTuple):
    """The samples whose values differ from one realization to the next, as imputed ones do."""

    slots: np.ndarray  # (samples,): where in `values` each one is, or -1
    values: np.ndarray  # (varied, K, R), float32

    @classmethod
    def at(cls, rows: np.ndarray, samples: int, values: np.ndarray) -> "VaryingValues":
        slots = np.full(samples, -1)
        slots[rows] = np.arange(len(rows))
        return cls(slots, np.ascontiguousarray(values, dtype=np.float32))

    def of(self, columns: list[int]) -> "VaryingValues":
        """Some of the variables."""
        return VaryingValues(self.slots, np.ascontiguousarray(self.values[:, columns]))


class Field(NamedTuple):
    """K Gaussian variables that are drawn together, in R realizations."""

    system: CokrigingSystem
    varying: VaryingValues
    streams: np.ndarray  # (K,)
    counters: np.ndarray
    means: np.ndarray  # (steps, K, R), float32: the blocks drawn so far


class PointDistribution(NamedTuple):
    """A block's points as a sum of causes: V values that differ between realizations, KM noises, and a constant."""

    coefficients: np.ndarray  # (causes, KM), float32
    sources: np.ndarray  # (V,): a slot of `VaryingValues`, or -1 - n for the block's neighbour n
    variables: np.ndarray  # (V,)
    means: np.ndarray  # (V,), float32


@kernel
def solve_points(
    field: Field, centre: np.ndarray, rows: np.ndarray, offsets: np.ndarray, scratch: np.ndarray
) -> PointDistribution:
    """Given the samples at `rows` and the blocks at `offsets`. The effects are NaN if there is no solution."""
    system, steady = field.system, len(rows)
    if len(field.varying.values):
        varies = field.varying.slots[rows] >= 0
        rows, steady = np.concatenate((rows[~varies], rows[varies])), steady - varies.sum()
    correlations = correlate_sites(
        system.covariance, relative_positions(system.xyz, rows, centre), offsets, np.bool_(True)
    )
    sites, kinds = data_entries(system.values, rows, len(offsets))
    order = len(sites) + len(system.within_block)
    factor = scratch[: order * order].reshape(order, order)
    if not factor_system(system, correlations, sites, kinds, factor):
        factor[:] = np.nan

    # Values that all realizations share go into the constant.
    expected, shared = np.zeros(order), 0
    while shared < len(sites) and sites[shared] < steady:
        residual = system.values[rows[sites[shared]], kinds[shared]] - system.means[kinds[shared]]
        innovation = (residual - expected[shared]) / factor[shared, shared]
        _add_multiple(innovation, factor[shared, shared:], expected[shared:])
        shared += 1
    sources, means = np.empty(len(sites) - shared, dtype=np.int64), np.empty(len(sites) - shared, dtype=np.float32)
    for row in range(shared, len(sites)):
        site = np.int64(sites[row])
        sources[row - shared] = field.varying.slots[rows[site]] if site < len(rows) else len(rows) - site - 1
        means[row - shared] = expected[row] + system.means[kinds[row]]
    for column in range(len(system.within_block)):
        expected[len(sites) + column] += system.means[column * len(system.means) // len(system.within_block)]
    return PointDistribution(_effects(factor, shared, expected[len(sites) :]), sources, kinds[shared:], means)


@kernel
def draw_points(field: Field, law: PointDistribution, neighbours: np.ndarray, key: np.uint64, out: np.ndarray) -> None:
    """Write the points into `out` (KM, R). `neighbours` are the rows of `field.means` that the law is given."""
    # The spare row takes the noise that an odd number of points has over.
    causes, known = np.empty((len(law.coefficients), out.shape[1]), dtype=np.float32), len(law.sources)
    for row in range(known):
        source, k, mean, cause = law.sources[row], law.variables[row], law.means[row], causes[row]
        drawn = field.varying.values[source, k] if source >= 0 else field.means[neighbours[-1 - source], k]
        for column in range(len(cause)):
            cause[column] = drawn[column] - mean
    points = len(out) // len(field.streams)
    for k in range(len(field.streams)):
        fill_normals(hash_counter(field.streams[k], key), field.counters, causes[known + k * points :].reshape(-1))
    _add_up(law.coefficients, causes, known, out)


@kernel
def _add_up(effects: np.ndarray, causes: np.ndarray, known: int, out: np.ndarray) -> None:
    """The product effects' × causes, five points at a time. A point owes nothing to the noise of later ones."""
    last = len(out) - 1
    for i in range(np.uint64(0), np.uint64(len(out)), np.uint64(5)):
        j, k, m, n = _row(i + 1, last), _row(i + 2, last), _row(i + 3, last), _row(i + 4, last)
        for column in range(0, out.shape[1], lane_count(out)):
            a, b, c = broadcast(out, effects[-1, i]), broadcast(out, effects[-1, j]), broadcast(out, effects[-1, k])
            d, e = broadcast(out, effects[-1, m]), broadcast(out, effects[-1, n])
            for row in range(np.uint64(known + 1) + n):
                cause = load(causes, row, column)
                a, b = add_product(a, cause, effects[row, i]), add_product(b, cause, effects[row, j])
                c, d = add_product(c, cause, effects[row, k]), add_product(d, cause, effects[row, m])
                e = add_product(e, cause, effects[row, n])
            store(out, i, column, a)
            store(out, j, column, b)
            store(out, k, column, c)
            store(out, m, column, d)
            store(out, n, column, e)


@inlined
def _row(wanted: int, last: int) -> np.uint64:
    """Unsigned, which spares each use a test for counting from the end."""
    return np.uint64(min(wanted, last))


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


@inlined
def _add_multiple(factor: float, source: np.ndarray, target: np.ndarray) -> None:
    for n in range(len(target)):
        target[n] += factor * source[n]
