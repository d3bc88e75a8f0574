"""Splits the realizations into chunks, for a store or a cluster. A realization is the same in any chunk."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from orevista.core.geometry.lattice import Blocks
from orevista.core.runtime.cluster import Tasks, connected
from orevista.core.runtime.parallel import batch_slices
from orevista.core.runtime.progress import stage_prefix
from orevista.core.storage.zarr_store import Store

Arrays = dict[str, np.ndarray]
"""Each is (rows, realizations)."""


@dataclass(frozen=True)
class Drawing:
    """A planned simulation, of grades or of rock types, that draws all its blocks together."""

    draw: Callable[[slice], Arrays]  # these realizations; it is all that a worker needs
    blocks: Blocks
    array_lengths: dict[str, int]
    realizations: int
    chunk_length: int  # the most realizations that should be in memory together
    tile: None = None

    def in_memory(self, length: int | None, client: Any) -> Arrays:
        if client is None and not length:
            return self.draw(slice(0, self.realizations))
        arrays: Arrays = {}

        def collect(numbers: slice, drawn: Arrays) -> None:
            for name, values in drawn.items():
                if name not in arrays:
                    arrays[name] = np.empty((len(values), self.realizations), values.dtype)
                arrays[name][:, numbers] = values

        self._in_chunks(np.arange(self.realizations), length, client, None, collect)
        return arrays

    def into_store(self, store: Store, numbers: np.ndarray, length: int | None, client: Any) -> None:
        """Draw the realizations of these numbers."""
        if 0 in numbers:
            store.write_centres(self.blocks)
        self._in_chunks(numbers, length, client, store, lambda *_: None)

    def store_rows(self) -> np.ndarray:
        """Each block's row in a store."""
        return np.arange(len(self.blocks), dtype=np.min_scalar_type(-len(self.blocks)))

    def _in_chunks(
        self,
        numbers: np.ndarray,
        length: int | None,
        client: Any,
        store: Store | None,
        collect: Callable[[slice, Arrays], None],
    ) -> None:
        if client is None:
            chunks = split_into_chunks(numbers, length or self.chunk_length)
            one_by_one(lambda chunk: collect(chunk, draw_chunk((self, store), chunk)), chunks)
            return
        with connected(client) as connection:
            share = math.ceil(len(numbers) / len(connection.nthreads()))
            chunks = split_into_chunks(numbers, length or max(min(self.chunk_length, share), 1))
            Tasks(draw_chunk, (self, store), chunks).run_on_whole_workers(collect, "Simulating", connection)


def split_into_chunks(numbers: np.ndarray, length: int) -> list[slice]:
    """Rising realization numbers, as unbroken stretches of at most `length`."""
    chunks = []
    for stretch in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
        for part in batch_slices(len(stretch), length):
            chunks.append(slice(int(stretch[part.start]), int(stretch[part.stop - 1]) + 1))
    return chunks


def one_by_one(work: Callable[[slice], None], chunks: list[slice]) -> None:
    """Work on each chunk in turn, with its number in the progress."""
    for position, numbers in enumerate(chunks, 1):
        with stage_prefix(f"Chunk {position} of {len(chunks)}: " if len(chunks) > 1 else ""):
            work(numbers)


def draw_chunk(job: tuple[Drawing, Store | None], numbers: slice) -> Arrays:
    """Draw one chunk. It is returned only if there is no store to take it."""
    drawing, store = job
    arrays = drawing.draw(numbers)
    if store is None:
        return arrays
    store.write(numbers.start, arrays)
    store.flag_as_drawn(numbers)
    return {}
