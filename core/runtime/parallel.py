"""Spreads kernels over threads.

Python threads leave the caller's thread free to report progress and take Ctrl-C, and bring no
OpenMP or TBB runtime into a host that has its own. Work is cut without regard to the number of
threads, so results do not depend on it.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

import numba
import scipy.linalg  # noqa: F401  (its BLAS can only be limited once it is loaded)
from threadpoolctl import ThreadpoolController

from orevista.core.runtime.progress import report_progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_worker = threading.local()


def thread_count() -> int:
    """The number of worker threads: one a core, unless `NUMBA_NUM_THREADS` or `numba.set_num_threads` says fewer."""
    return int(numba.get_num_threads())


@cache
def _blas_controller() -> ThreadpoolController:
    """A handle on the loaded BLAS libraries. It is cached, since finding them is slow and swallows a Ctrl-C."""
    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: faster for small systems, and the same bits every time."""
    with _blas_controller().limit(limits=1, user_api="blas"):
        yield


def batch_slices(count: int, length: int) -> list[slice]:
    """Cut `range(count)` into slices of at most `length`."""
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


def in_parallel(task: Callable[[Item], Result], items: Sequence[Item], stage: str) -> list[Result]:
    """Apply `task` to every item on worker threads, and return the results in order. `stage` labels the progress."""
    return in_rounds(task, [items], stage)


def in_rounds(task: Callable[[Item], Result], rounds: Sequence[Sequence[Item]], stage: str) -> list[Result]:
    """Apply `task` to every item on worker threads, finishing each round of items before the next one starts."""
    total = sum(len(items) for items in rounds)
    results: list[Result] = []
    cancelled = threading.Event()

    def start_worker() -> None:
        _worker.cancelled = cancelled

    report_progress(stage, 0.0)
    with serial_blas():
        pool = ThreadPoolExecutor(thread_count(), thread_name_prefix="orevista", initializer=start_worker)
        try:
            for items in rounds:
                for result in pool.map(task, items):
                    results.append(result)
                    report_progress(stage, len(results) / total)
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return results


def stop_if_cancelled() -> None:
    """End this worker's task if its job has stopped. A long task calls it now and then, so Ctrl-C need not wait."""
    if hasattr(_worker, "cancelled") and _worker.cancelled.is_set():
        raise CancelledError
