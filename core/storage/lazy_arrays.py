"""Realizations that stay on disk. They answer to as much of NumPy's indexing as the analyses use."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.errors import counted
from orevista.core.safeguards.memory import require_memory

Result = TypeVar("Result")

BLOCKS_PER_CHUNK = 1 << 16
"""The blocks that are stored, and read, together."""


class LazyArray:
    """(blocks, realizations) of float32."""

    dtype, ndim = np.dtype(np.float32), 2
    shape: tuple[int, int]

    def read(self, rows: np.ndarray, columns: slice) -> np.ndarray:
        raise NotImplementedError

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        rows = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else np.asarray(rows)
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        if isinstance(columns, np.ndarray):  # one value of each row
            parts = batch_slices(len(rows), BLOCKS_PER_CHUNK)
            return np.concatenate([self[rows[run]][np.arange(run.stop - run.start), columns[run]] for run in parts])
        if not isinstance(columns, slice):
            return self.read(rows, slice(columns, columns + 1))[:, 0]
        if (size := 4.0 * len(rows) * len(range(self.shape[1])[columns])) > 1e8:
            require_memory(size, f"Reading {counted(len(rows), 'block')} from a store", "Take fewer at a time.")
        return self.read(rows, columns)

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return self[:].astype(dtype or self.dtype, copy=False)


class StoredArray(LazyArray):
    """Some rows of an array whose slices are slow to fetch. Each thread keeps the band that it read last."""

    def __init__(self, fetch: Callable[[slice, slice], np.ndarray], rows: np.ndarray, count: int) -> None:
        self._fetch, self._rows, self._last, self.shape = fetch, rows, threading.local(), (len(rows), count)

    def read(self, rows: np.ndarray, columns: slice) -> np.ndarray:
        columns, (bands, within) = slice(*columns.indices(self.shape[1])), np.divmod(self._rows[rows], BLOCKS_PER_CHUNK)
        order, out = (
            np.argsort(bands, kind="stable"),
            np.empty((len(rows), len(range(self.shape[1])[columns])), self.dtype),
        )
        for own in np.split(order, np.flatnonzero(np.diff(bands[order])) + 1) if len(rows) else ():
            if getattr(self._last, "key", None) != (key := (int(bands[own[0]]), columns)):
                self._last.values, self._last.key = (
                    self._fetch(slice(key[0] * BLOCKS_PER_CHUNK, (key[0] + 1) * BLOCKS_PER_CHUNK), columns),
                    key,
                )
            out[own] = self._last.values[within[own]]
        return out


class LinearCombination(LazyArray):
    """A weighted sum of others, with the factors and the constant of each block's domain."""

    def __init__(self, terms: Sequence[Any], factors: np.ndarray, domains: np.ndarray) -> None:
        """`factors` is (domains, terms + 1), and a domain of -1 gives NaN."""
        self._terms, self._domains, self.shape = terms, domains, terms[0].shape
        self._factors = np.vstack([factors, np.full(len(terms) + 1, np.nan)]).astype(self.dtype)

    def read(self, rows: np.ndarray, columns: slice) -> np.ndarray:
        *factors, total = self._factors[self._domains[rows]].T[..., None]
        for factor, term in zip(factors, self._terms, strict=True):
            total = total + np.where(factor != 0, factor * term[rows, columns], 0)
        return total


def map_row_batches(task: Callable[[slice], Result], values: Any, most: int, stage: str) -> list[Result]:
    """`task` of runs of rows with at most so many values, in order. One thread takes all the runs of a band."""

    def each_run(band: slice) -> list[Result]:
        length = max(most // values.shape[1], 1)
        return [task(slice(start, min(start + length, band.stop))) for start in range(band.start, band.stop, length)]

    parts = batch_slices(
        len(values), BLOCKS_PER_CHUNK if isinstance(values, LazyArray) else max(most // values.shape[1], 1)
    )
    return [result for results in in_parallel(each_run, parts, stage) for result in results]


def reduce_realizations(values: Any, reduce: Callable[..., np.ndarray], **options: Any) -> np.ndarray:
    """One figure for each block, such as `np.sum` over its realizations, whether those are in memory or not."""
    return np.concatenate(
        map_row_batches(lambda rows: reduce(values[rows], axis=1, **options), values, 1 << 22, "Reading")
    )


def group_means(values: Any, groups: np.ndarray, count: int) -> np.ndarray:
    """(groups, realizations), without the blocks of the group -1."""
    sums = np.zeros((count, values.shape[1]))
    for rows in batch_slices(len(values), BLOCKS_PER_CHUNK):
        own = values[rows]
        for group in np.unique(groups[rows][groups[rows] >= 0]):
            sums[group] += own[groups[rows] == group].sum(axis=0, dtype=float)
    return sums / np.bincount(groups[groups >= 0], minlength=count)[:, None]
