"""Draws chunks of realizations on a Dask cluster."""

import math
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from orevista.core.runtime.parallel import thread_limit
from orevista.core.runtime.progress import report_progress
from orevista.core.safeguards.errors import InputError
from orevista.core.safeguards.extras import import_extra
from orevista.core.simulation.chunks import Chunk, Drawing, draw_chunk, split_into_chunks
from orevista.core.storage.zarr_store import Store, is_store

_STAGE = "Simulating"


def draw_on_cluster(
    drawing: Drawing, numbers: np.ndarray, length: int | None, store: Store | None, client_or_address: Any
) -> Iterator[Chunk]:
    """Draw these realizations in chunks of `length`, one to a worker at a time, since each takes all its threads."""
    distributed = import_extra("distributed", "dask")
    with _connected(distributed, client_or_address) as client:
        workers = len(client.nthreads())
        if not workers:
            raise InputError("The Dask cluster has no workers. Start some, or wait with client.wait_for_workers(1).")
        if length is None:
            length = max(min(drawing.chunk_length, math.ceil(len(numbers) / workers)), 1)
        chunks = split_into_chunks(numbers, length)

        (shared_drawing,) = client.scatter([drawing], broadcast=True, hash=False)
        tasks = (client.submit(_draw_on_worker, shared_drawing, chunk, store, pure=False) for chunk in chunks)
        # Without `loop`, Dask waits in the event loop of its default client, which may be another one, or none.
        running = distributed.as_completed(list(islice(tasks, workers)), loop=client.loop)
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
            client.cancel([shared_drawing, *running.futures])


@contextmanager
def _connected(distributed: Any, client_or_address: Any) -> Iterator[Any]:
    """The user's client, or one of our own to the scheduler at that address."""
    if not isinstance(client_or_address, str):
        yield client_or_address
        return
    try:
        client = distributed.Client(client_or_address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {client_or_address!r} ({error}). Start one, or leave out client."
        ) from None
    try:
        yield client
    finally:
        client.close()


def _draw_on_worker(drawing: Drawing, numbers: slice, store: Store | None) -> Chunk:
    if store and not is_store(store.path):
        raise InputError(f"A worker does not see {store.path}. Put the store on a disk that all workers share.")
    with thread_limit(import_extra("distributed", "dask").get_worker().state.nthreads):
        return draw_chunk(drawing, numbers, store)
