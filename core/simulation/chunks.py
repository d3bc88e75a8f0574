"""Splits the realizations into chunks, for a store or a cluster. A realization is the same in any chunk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orevista.core.geometry.lattice import Blocks
from orevista.core.runtime.parallel import batch_slices
from orevista.core.runtime.progress import stage_prefix
from orevista.core.storage.zarr_store import Store


@dataclass(frozen=True)
class Drawing:
    """A planned simulation, of grades or of rock types. It is all that a worker needs."""

    draw: Callable[[slice], dict[str, np.ndarray]]  # the arrays (rows, realizations) of these realizations
    blocks: Blocks
    array_lengths: dict[str, int]
    realizations: int
    chunk_length: int  # the most realizations that should be in memory together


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


def draw_chunk(drawing: Drawing, numbers: slice, store: Store | None) -> Chunk:
    """Draw one chunk, and write it to the store if there is one."""
    arrays = drawing.draw(numbers)
    if store is None:
        return Chunk(numbers, arrays)
    store.write(numbers.start, arrays)
    return Chunk(numbers, {})


def draw_locally(drawing: Drawing, chunks: list[slice], store: Store | None) -> Iterator[Chunk]:
    """Draw the chunks one after another, in this process."""
    for position, numbers in enumerate(chunks, 1):
        prefix = f"Chunk {position} of {len(chunks)}: " if len(chunks) > 1 else ""
        with stage_prefix(prefix):
            chunk = draw_chunk(drawing, numbers, store)
        yield chunk
