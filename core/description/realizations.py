"""Describing realizations. Each variable is an array (locations, realizations), in memory or in a store."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.description.weighted_statistics import correlation
from orevista.core.storage.streaming import reduce_realizations

_MAX_POOLED_VALUES = 1_000_000  # of all the realizations together; plenty for a histogram


def realization_populations(
    variables: tuple[str, ...], arrays: Sequence[np.ndarray], rows: np.ndarray, membership: Any = None
) -> Iterator[tuple[str, Samples]]:
    """The first realization, all realizations pooled, and their mean, at some rows, as samples without coordinates.

    With `membership` (locations, realizations), a realization counts there, and the mean where most of them do.
    """
    pooled_rows, pooled_realizations = _thinned_pool(rows, arrays[0].shape[1])
    first_rows = rows
    if membership is not None:
        counts = membership[pooled_rows, pooled_realizations]
        pooled_rows, pooled_realizations = pooled_rows[counts], pooled_realizations[counts]
        first_rows = rows[membership[rows, 0]]
        rows = rows[reduce_realizations(membership, np.mean)[rows] > 0.5]
    populations = {
        "realization 0": [values[first_rows, 0] for values in arrays],
        "all realizations": [values[pooled_rows, pooled_realizations] for values in arrays],
        "mean of realizations": [reduce_realizations(values, np.mean, dtype=float)[rows] for values in arrays],
    }
    for source, columns in populations.items():
        if np.isfinite(columns).any():
            no_coordinates = np.zeros((len(columns[0]), 0))
            yield source, Samples(no_coordinates, variables, np.column_stack(columns).astype(float))


def _thinned_pool(rows: np.ndarray, realizations: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and the realization of regularly spaced values, at most `_MAX_POOLED_VALUES` of them."""
    total = len(rows) * realizations
    stride = math.ceil(total / _MAX_POOLED_VALUES)
    if math.gcd(stride, realizations) > 1:  # such a stride would keep returning to the same realizations
        stride += 1
    positions, picked_realizations = np.divmod(np.arange(0, total, stride), realizations)
    return rows[positions], picked_realizations


def statistics_by_realization(
    variables: Sequence[str], arrays: Sequence[np.ndarray], rows: np.ndarray, membership: Any = None
) -> list[dict[str, float]]:
    """For each realization, the means, variances and correlations over those rows that have every variable.

    `membership` (locations, realizations) says in which realizations each row counts.
    """
    all_rows = rows[np.isfinite([values[rows, 0] for values in arrays]).all(axis=0)]
    if not len(all_rows):
        return []
    records: list[dict[str, float]] = []
    for realization in range(arrays[0].shape[1]):
        rows = all_rows if membership is None else all_rows[membership[all_rows, realization]]
        if not len(rows):
            records.append({})
            continue
        equal_weights = np.ones(len(rows))
        grades = {name: values[rows, realization].astype(float) for name, values in zip(variables, arrays, strict=True)}
        record = {f"{name} mean": values.mean() for name, values in grades.items()}
        record |= {f"{name} variance": values.var() for name, values in grades.items()}
        for first, second in combinations(variables, 2):
            record[f"{first} × {second} correlation"] = float(correlation(grades[first], grades[second], equal_weights))
        records.append(record)
    return records
