"""Splits the realizations into chunks, for a store or a cluster. A realization is the same in any chunk."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numba
import numpy as np

from orevista.core.runtime.parallel import batch_slices
from orevista.core.runtime.progress import report_progress, stage_prefix
from orevista.core.safeguards.errors import InputError
from orevista.core.safeguards.extras import import_extra
from orevista.core.simulation.draw import draw
from orevista.core.simulation.plan import Plan
from orevista.core.simulation.settings import Settings
from orevista.core.storage.zarr_store import Store, is_store

Arrays = dict[str, np.ndarray]

_CHUNK_BYTES = 1.6e9
_STAGE = "Simulating"


@dataclass(frozen=True)
class Split:
    """Where the work is done, and where it goes."""

    store: Store | None
    client: Any  # Dask's, or its scheduler's address
    chunk: int | None

    @property
    def path(self) -> Path | None:
        return self.store.path if self.store else None


def chunk_length(blocks: int, variables: int, settings: Settings) -> int:
    """The most realizations to hold at once. Each chunk solves the same systems again, so fewer chunks are quicker."""
    most = max(int(_CHUNK_BYTES / (4 * blocks * variables * settings.copies)), 1)
    return -(-settings.realizations // -(-settings.realizations // most))


def draw_in_chunks(plan: Plan, split: Split) -> Arrays:
    """All the realizations, or with a store those that it lacks, of which none are returned."""
    count = plan.settings.realizations
    if not split.store and split.client is None and not split.chunk:
        return draw(plan, slice(0, count))
    numbers = split.store.lacking(count) if split.store else np.arange(count)
    arrays = (
        {} if split.store else {name: np.empty((rows, count), np.float32) for name, rows in plan.array_lengths.items()}
    )
    path, most = split.path, chunk_length(len(plan.blocks), len(plan.variables), plan.settings)
    parts = (
        _here(plan, _chunks(numbers, split.chunk or most), path)
        if split.client is None
        else _on_cluster(plan, numbers, most, split)
    )
    for columns, drawn in parts:
        for name, values in drawn.items():
            arrays[name][:, columns] = values
    return arrays


def _chunks(numbers: np.ndarray, length: int) -> list[slice]:
    stretches = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return [
        slice(int(own[run.start]), int(own[run.stop - 1]) + 1)
        for own in stretches
        for run in batch_slices(len(own), length)
    ]


def _draw_chunk(plan: Plan, columns: slice, store: Path | None) -> tuple[slice, Arrays]:
    if store is None:
        return columns, draw(plan, columns)
    Store(store).write(columns.start, draw(plan, columns))
    return columns, {}


def _here(plan: Plan, chunks: list[slice], store: Path | None) -> Iterator[tuple[slice, Arrays]]:
    for number, columns in enumerate(chunks, 1):
        with stage_prefix(f"Chunk {number} of {len(chunks)}: " * (len(chunks) > 1)):
            drawn = _draw_chunk(plan, columns, store)
        yield drawn


def _on_cluster(plan: Plan, numbers: np.ndarray, most: int, split: Split) -> Iterator[tuple[slice, Arrays]]:
    """As many chunks at a time as there are workers, since each takes all of its worker's threads."""
    distributed, store = import_extra("distributed", "dask"), split.path
    with _connected(distributed, split.client) as client:
        if not (workers := len(client.nthreads())):
            raise InputError("The Dask cluster has no workers. Start some, or wait with client.wait_for_workers(1).")
        chunks = _chunks(numbers, split.chunk or max(min(most, -(-len(numbers) // workers)), 1))
        (shared,) = client.scatter([plan], broadcast=True, hash=False)
        tasks = (client.submit(_work, shared, columns, store, pure=False) for columns in chunks)
        running = distributed.as_completed(list(islice(tasks, workers)))
        try:
            report_progress(_STAGE, 0)
            for done, future in enumerate(running, 1):
                running.update(list(islice(tasks, 1)))
                yield future.result()
                report_progress(_STAGE, done / len(chunks))
        except (distributed.KilledWorker, CancelledError) as error:
            raise InputError(
                f"The cluster lost its work ({error!r:.200}). Give its workers more memory or a smaller chunk=, and "
                "run the same again. A store goes on from its last whole chunk."
            ) from error
        finally:
            client.cancel([shared, *running.futures])


@contextmanager
def _connected(distributed: Any, client: Any) -> Iterator[Any]:
    if not isinstance(client, str):
        yield client
        return
    try:
        own = distributed.Client(client, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {client!r} ({error}). Start one, or leave out client."
        ) from None
    with own:
        yield own


def _work(plan: Plan, columns: slice, store: Path | None) -> tuple[slice, Arrays]:
    if store and not is_store(store):
        raise InputError(f"A worker does not see {store}. Put the store on a disk that all workers share.")
    threads = import_extra("distributed", "dask").get_worker().state.nthreads
    numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    return _draw_chunk(plan, columns, store)
