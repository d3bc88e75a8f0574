"""The compiled part of cokriging: for each target, the few inner products from which every figure follows."""

from typing import NamedTuple

import numpy as np

from orevista.core.kriging.block_covariance import BlockCovariance
from orevista.core.kriging.cholesky import factor_upper
from orevista.core.kriging.cokriging_system import JITTERS, data_entries, fill_covariances, relative_positions
from orevista.core.kriging.neighbourhood import Neighbourhood, excluding, find_samples
from orevista.core.runtime.compiled import kernel
from orevista.core.variography import shapes


class Job(NamedTuple):
    """Samples of K variables, less their means, and the support of the targets with its axes not yet turned."""

    neighbourhood: Neighbourhood
    xyz: np.ndarray
    residuals: np.ndarray
    covariance: BlockCovariance
    points: np.ndarray  # (3, M): from a target's centre
    steps: np.ndarray  # (3, D)


class Batch(NamedTuple):
    """n targets."""

    centres: np.ndarray  # (n, 3)
    turns: np.ndarray  # (n, 3, 3), or one for all: from the lattice's coordinates to the model's
    left_out: np.ndarray  # (n, 2): a sample and a hole that each may not use, or -2


@kernel
def inner_products(job: Job, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """X'C⁻¹X for X = [covariances with the target (K), which variable (K), residual], and the target's own covariances.

    A target of one point shares the nugget of a sample that is on it. A block has no nugget.
    """
    support, count, variables = job.covariance, len(batch.centres), job.residuals.shape[1]
    products, own = np.zeros((count, 2 * variables + 1, 2 * variables + 1)), np.zeros((count, variables, variables))
    scalings, points = np.empty_like(support.scalings), np.empty_like(support.points)
    for n in range(count):
        if n < len(batch.turns):
            _turn(job, batch.turns[n], scalings, points, own[n])
        else:
            for k, m in np.ndindex(variables, variables):
                own[n, k, m] = own[0, k, m]
        rows = find_samples(
            job.neighbourhood,
            batch.centres[n],
            excluding(job.neighbourhood.rule, batch.left_out[n, 0], batch.left_out[n, 1]),
        )
        correlations = _correlations(
            support.shapes, scalings, points, relative_positions(job.xyz, rows, batch.centres[n])
        )
        _solve(job, rows, correlations, products[n])
    return products, own


@kernel
def _turn(job: Job, turn: np.ndarray, scalings: np.ndarray, points: np.ndarray, own: np.ndarray) -> None:
    support = job.covariance
    for s in range(len(scalings)):
        np.dot(support.scalings[s], turn, scalings[s])
        np.dot(scalings[s], job.points, points[s])
        if support.shapes[s] != shapes.NUGGET or points.shape[2] == 1:
            steps = scalings[s] @ job.steps
            values = steps[0] * steps[0] + steps[1] * steps[1] + steps[2] * steps[2]
            shapes.correlate(support.shapes[s], values)
            mean = values @ support.step_shares
            for k, m in np.ndindex(own.shape):
                own[k, m] += support.sills[s, k, m] * mean


@kernel
def _correlations(kinds: np.ndarray, scalings: np.ndarray, points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """(S, samples, samples + 1): among the samples, and with the target."""
    count = len(offsets)
    result, gaps = np.zeros((len(kinds), count, count + 1)), np.empty((3, count))
    for s in range(len(kinds)):
        plane = result[s]
        if kinds[s] == shapes.NUGGET and points.shape[2] > 1:
            for i in range(count):
                plane[i, i] = 1
            continue
        for axis in range(3):
            x, y, z = scalings[s, axis, 0], scalings[s, axis, 1], scalings[s, axis, 2]
            for i in range(count):
                gaps[axis, i] = x * offsets[i, 0] + y * offsets[i, 1] + z * offsets[i, 2]
        for i in range(count):
            for j in range(count):
                plane[i, j] = (
                    (gaps[0, j] - gaps[0, i]) ** 2 + (gaps[1, j] - gaps[1, i]) ** 2 + (gaps[2, j] - gaps[2, i]) ** 2
                )
        shapes.correlate(kinds[s], plane.reshape(-1))
        averages = shapes.average_over_points(kinds[s], gaps, count, points[s])  # the points are symmetric
        for i in range(count):
            plane[i, count] = averages[i]
    return result


@kernel
def _solve(job: Job, rows: np.ndarray, correlations: np.ndarray, out: np.ndarray) -> None:
    sites, kinds = data_entries(job.residuals, rows, 0)
    known, variables = len(sites), job.residuals.shape[1]
    matrix = np.empty((known, known + len(out)))
    for jitter in JITTERS:
        fill_covariances(job.covariance.sills, correlations, sites, kinds, matrix[:0], matrix)
        for row in range(known):
            matrix[row, row] *= 1 + jitter
            for k in range(variables):
                matrix[row, known + variables + k] = kinds[row] == k
            matrix[row, known + 2 * variables] = job.residuals[rows[sites[row]], kinds[row]]
        if factor_upper(matrix):
            for i in range(len(out)):
                for j in range(i, len(out)):
                    total = 0.0
                    for row in range(known):
                        total += matrix[row, known + i] * matrix[row, known + j]
                    out[i, j] = out[j, i] = total
            return
    out[:] = np.nan
