"""Splits the realizations into chunks, for a store or a cluster. A realization is the same in any chunk."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orevista.core.runtime.parallel import batch_slices
from orevista.core.runtime.progress import stage_prefix
from orevista.core.simulation.draw import draw_realizations
from orevista.core.simulation.plan import Plan
from orevista.core.storage.zarr_store import Store


class Chunk(NamedTuple):
    """Some realizations that have been drawn."""

    numbers: slice
    arrays: dict[str, np.ndarray]  # empty if they went to a store


def split_into_chunks(numbers: np.ndarray, length: int) -> list[slice]:
    """Rising realization numbers, as unbroken stretches of at most `length`."""
    chunks = []
    for stretch in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
        for part in batch_slices(len(stretch), length):
            chunks.append(slice(int(stretch[part.start]), int(stretch[part.stop - 1]) + 1))
    return chunks


def draw_chunk(plan: Plan, numbers: slice, store: Store | None) -> Chunk:
    """Draw one chunk, and write it to the store if there is one."""
    arrays = draw_realizations(plan, numbers)
    if store is None:
        return Chunk(numbers, arrays)
    store.write(numbers.start, arrays)
    return Chunk(numbers, {})


def draw_locally(plan: Plan, chunks: list[slice], store: Store | None) -> Iterator[Chunk]:
    """Draw the chunks one after another, in this process."""
    for position, numbers in enumerate(chunks, 1):
        prefix = f"Chunk {position} of {len(chunks)}: " if len(chunks) > 1 else ""
        with stage_prefix(prefix):
            chunk = draw_chunk(plan, numbers, store)
        yield chunk
