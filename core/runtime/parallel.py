"""Spreads kernels over threads.

Plain threads leave the caller's thread free to report progress and take Ctrl-C, and bring no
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
    """All cores, unless `NUMBA_NUM_THREADS` or `numba.set_num_threads` says fewer."""
    return int(numba.get_num_threads())


@cache
def _libraries() -> ThreadpoolController:
    """Found once, since the search is slow, and swallows a Ctrl-C that comes during it."""
    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: faster for small systems, and the same bits every time."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


def batch_slices(count: int, length: int) -> list[slice]:
    """Cut `range(count)` into slices of at most `length`."""
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


def in_parallel(task: Callable[[Item], Result], items: Sequence[Item], stage: str) -> list[Result]:
    """`task` of every item, in order."""
    return in_rounds(task, [items], stage)


def in_rounds(task: Callable[[Item], Result], waves: Sequence[Sequence[Item]], stage: str) -> list[Result]:
    """`task` of every item, where no wave starts before the last one has ended."""
    total = sum(len(wave) for wave in waves)
    results: list[Result] = []
    cancelled = threading.Event()
    report_progress(stage, 0.0)
    with serial_blas():
        pool = ThreadPoolExecutor(thread_count(), "orevista", setattr, (_worker, "cancelled", cancelled))
        try:
            for wave in waves:
                for result in pool.map(task, wave):
                    results.append(result)
                    report_progress(stage, len(results) / total)
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return results


def stop_if_cancelled() -> None:
    """For a long task to call now and then, so that Ctrl-C need not wait for its end."""
    if hasattr(_worker, "cancelled") and _worker.cancelled.is_set():
        raise CancelledError
