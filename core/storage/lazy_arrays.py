"""Realizations that stay on disk. They support as much of NumPy's indexing as the analyses use."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.errors import counted
from orevista.core.safeguards.memory import require_memory

Result = TypeVar("Result")

BLOCKS_PER_CHUNK = 1 << 16
"""The number of blocks that are stored, and read, together."""

_MAX_UNCHECKED_BYTES = 1e8  # a smaller read is not worth asking the system how much memory is free
_VALUES_PER_BATCH = 1 << 22  # 16 MB of float32 for each thread


class LazyArray:
    """A (blocks, realizations) array whose values are read only when it is indexed."""

    dtype: np.dtype = np.dtype(np.float32)
    ndim = 2
    shape: tuple[int, int]

    def read(self, rows: np.ndarray, columns: slice) -> np.ndarray:
        """The values at some row numbers, for a slice of the realizations."""
        raise NotImplementedError

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        rows = self._row_numbers(rows)
        if isinstance(columns, np.ndarray):
            return self._one_value_per_row(rows, columns)
        if not isinstance(columns, slice):
            return self.read(rows, slice(columns, columns + 1))[:, 0]
        size = self.dtype.itemsize * len(rows) * self._column_count(columns)
        if size > _MAX_UNCHECKED_BYTES:
            require_memory(size, f"Reading {counted(len(rows), 'block')} from a store", "Take fewer at a time.")
        return self.read(rows, columns)

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return self[:].astype(dtype or self.dtype, copy=False)

    def _row_numbers(self, rows: Any) -> np.ndarray:
        """The row numbers that a slice, a mask or a list selects."""
        if isinstance(rows, slice):
            return np.arange(*rows.indices(len(self)))
        rows = np.asarray(rows)
        return np.flatnonzero(rows) if rows.dtype == bool else rows

    def _column_count(self, columns: slice) -> int:
        """How many realizations a slice selects."""
        return len(range(self.shape[1])[columns])

    def _one_value_per_row(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The value at each pair (rows[i], columns[i])."""
        values = [np.zeros(0, self.dtype)]
        for batch in batch_slices(len(rows), BLOCKS_PER_CHUNK):
            positions = np.arange(batch.stop - batch.start)
            values.append(self[rows[batch]][positions, columns[batch]])
        return np.concatenate(values)


class StoredArray(LazyArray):
    """Some rows of an array on disk, which `fetch(rows, columns)` reads a chunk at a time."""

    def __init__(self, fetch: Callable[[slice, slice], np.ndarray], rows: np.ndarray, realizations: int) -> None:
        self.shape = (len(rows), realizations)
        self._fetch = fetch
        self._stored_rows = rows
        self._cache = threading.local()

    def read(self, rows: np.ndarray, columns: slice) -> np.ndarray:
        columns = slice(*columns.indices(self.shape[1]))  # so that equal selections compare equal in the cache
        result = np.empty((len(rows), self._column_count(columns)), self.dtype)
        if not len(rows):
            return result
        chunks, rows_in_chunk = np.divmod(self._stored_rows[rows], BLOCKS_PER_CHUNK)
        order = np.argsort(chunks, kind="stable")
        boundaries = np.flatnonzero(np.diff(chunks[order])) + 1
        for positions in np.split(order, boundaries):
            chunk = int(chunks[positions[0]])
            result[positions] = self._read_chunk(chunk, columns)[rows_in_chunk[positions]]
        return result

    def _read_chunk(self, chunk: int, columns: slice) -> np.ndarray:
        """Some realizations of one chunk of blocks. Fetching is slow, so each thread keeps the chunk it read last."""
        key = (chunk, columns)
        if getattr(self._cache, "key", None) != key:
            start = chunk * BLOCKS_PER_CHUNK
            self._cache.values = self._fetch(slice(start, start + BLOCKS_PER_CHUNK), columns)
            self._cache.key = key
        return self._cache.values


class LinearCombination(LazyArray):
    """A weighted sum of arrays plus a constant, with the coefficients of each block's domain.

    `coefficients` is (domains, terms + 1), with the constant last. `domains` has each block's row in it, or -1 for NaN,
    and may have a column for each realization.
    """

    def __init__(self, terms: Sequence[Any], coefficients: np.ndarray, domains: Any) -> None:
        self.shape = terms[0].shape
        self._terms = terms
        self._domains = domains
        no_domain = np.full(len(terms) + 1, np.nan)  # goes last, where the index -1 finds it
        self._coefficients = np.vstack([coefficients, no_domain]).astype(self.dtype)

    def read(self, rows: np.ndarray, columns: slice) -> np.ndarray:
        domains = self._domains[rows, columns] if self._domains.ndim > 1 else self._domains[rows, None]
        *weights, constant = self._coefficients.T[:, domains]
        total = constant
        for weight, term in zip(weights, self._terms, strict=True):
            total = total + np.where(weight != 0, weight * term[rows, columns], 0)  # an unused term may be NaN
        return total


def map_row_batches(task: Callable[[slice], Result], values: Any, max_values: int, stage: str) -> list[Result]:
    """Apply `task` on worker threads to slices of rows that hold at most `max_values`, and return the results in order.

    All the batches in one chunk of a lazy array go to the same thread, so that the chunk is read once.
    """
    rows_per_batch = max(max_values // values.shape[1], 1)
    rows_per_chunk = BLOCKS_PER_CHUNK if isinstance(values, LazyArray) else rows_per_batch

    def map_chunk(chunk: slice) -> list[Result]:
        starts = range(chunk.start, chunk.stop, rows_per_batch)
        return [task(slice(start, min(start + rows_per_batch, chunk.stop))) for start in starts]

    results_by_chunk = in_parallel(map_chunk, batch_slices(len(values), rows_per_chunk), stage)
    return [result for results in results_by_chunk for result in results]


def reduce_realizations(values: Any, reduce: Callable[..., np.ndarray], **options: Any) -> np.ndarray:
    """One figure for each block, such as `np.sum` over its realizations, whether those are in memory or not."""

    def reduce_batch(rows: slice) -> np.ndarray:
        return reduce(values[rows], axis=1, **options)

    return np.concatenate(map_row_batches(reduce_batch, values, _VALUES_PER_BATCH, "Reading"))


def group_means(values: Any, groups: np.ndarray, group_count: int) -> np.ndarray:
    """The mean of each group of blocks in each realization, (groups, realizations). The group -1 is left out."""
    sums = np.zeros((group_count, values.shape[1]))
    for rows in batch_slices(len(values), BLOCKS_PER_CHUNK):
        batch_values = values[rows]
        batch_groups = groups[rows]
        for group in np.unique(batch_groups[batch_groups >= 0]):
            sums[group] += batch_values[batch_groups == group].sum(axis=0, dtype=float)
    block_counts = np.bincount(groups[groups >= 0], minlength=group_count)
    return sums / block_counts[:, None]
