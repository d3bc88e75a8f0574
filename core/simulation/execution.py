"""Draws a planned simulation in memory, into a store, or on a cluster."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from orevista.core.simulation.chunks import Drawing, draw_locally, split_into_chunks
from orevista.core.simulation.cluster import draw_on_cluster
from orevista.core.storage.zarr_store import Store


@dataclass(frozen=True)
class Execution:
    """Where a simulation runs, and where its realizations go. None of this changes them."""

    store: str | None = None
    overwrite: bool = False
    client: Any = None  # Dask's, or its scheduler's address
    chunk: int | None = None


def execute(drawing: Drawing, execution: Execution, key: Callable[[], str]) -> tuple[dict[str, Any], Store | None]:
    """All the arrays, which stay on disk if there is a store. A store knows its simulation by the `key`."""
    count = drawing.realizations
    if execution.store:
        store = Store.begin(execution.store, key(), drawing.blocks, drawing.array_lengths, execution.overwrite)
        _draw_in_chunks(drawing, store.missing_realizations(count), execution, store)
        return {name: store.values(name, np.arange(rows), count) for name, rows in drawing.array_lengths.items()}, store
    if execution.client is not None or execution.chunk:
        return _draw_in_chunks(drawing, np.arange(count), execution, None), None
    return drawing.draw(slice(0, count)), None


def fingerprint(options_text: str, parts: Iterable[Any]) -> str:
    """A digest of some options, and of arrays or lists of text. Stores keep it, so its recipe must not change."""
    digest = hashlib.blake2b(options_text.encode(errors="replace"), digest_size=16)
    for part in parts:
        if part is None:
            continue
        if isinstance(part, np.ndarray) and part.dtype != object:
            numbers = part + 0 if part.dtype.kind == "f" else part  # adding zero turns -0.0 into 0.0
            digest.update(np.ascontiguousarray(numbers).data)
        else:
            digest.update("\0".join(part).encode(errors="replace"))
    return digest.hexdigest()


def _draw_in_chunks(
    drawing: Drawing, numbers: np.ndarray, execution: Execution, store: Store | None
) -> dict[str, np.ndarray]:
    """Draw the realizations of these numbers. They are returned only if there is no store to take them."""
    if execution.client is not None:
        chunks = draw_on_cluster(drawing, numbers, execution.chunk, store, execution.client)
    else:
        chunks = draw_locally(drawing, split_into_chunks(numbers, execution.chunk or drawing.chunk_length), store)

    arrays = {}
    for chunk in chunks:
        for name, values in chunk.arrays.items():
            if name not in arrays:
                arrays[name] = np.empty((len(values), len(numbers)), values.dtype)
            arrays[name][:, chunk.numbers] = values
    return arrays
