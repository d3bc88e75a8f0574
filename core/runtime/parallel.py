"""Spreads kernels over threads.

Python threads leave the caller's thread free to report progress and take Ctrl-C, and bring no
OpenMP or TBB runtime into a host that has its own. Work is cut without regard to the number of
threads, so results do not depend on it.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import TypeVar

import numba
import scipy.linalg  # noqa: F401  (its BLAS can only be limited once it is loaded)
from threadpoolctl import ThreadpoolController

from orevista.core.runtime.compiled import report_compiling
from orevista.core.runtime.progress import listening, report_progress, stage_prefix
from orevista.core.safeguards import cgroups

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLLING_SECONDS = 0.1

_worker = threading.local()


def thread_count() -> int:
    """The number of worker threads: one a core, within any CPU quota and what the user has told numba.

    Within a job of `side_by_side`, it is that job's share of them.
    """
    limit = min(_numba_thread_count(), _cpu_quota(), getattr(_worker, "thread_limit", math.inf))
    return getattr(_worker, "thread_share", None) or math.ceil(limit)


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Let the work that this thread starts use no more threads than this."""
    _worker.thread_limit = count
    try:
        yield
    finally:
        del _worker.thread_limit


def _numba_thread_count() -> int:
    """Asking numba outright would start its pool, and so load OpenMP or TBB into the host."""
    try:
        numba.threading_layer()
    except ValueError:  # there is no pool, so `numba.set_num_threads` has not been called
        return int(numba.config.NUMBA_NUM_THREADS)
    return int(numba.get_num_threads())


@cache
def _cpu_quota() -> float:
    return cgroups.cpu_limit()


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
    results: list[Result] = []
    in_rounds(task, [items], stage, results.append)
    return results


def in_rounds(
    task: Callable[[Item], Result],
    rounds: Sequence[Sequence[Item]],
    stage: str,
    collect: Callable[[Result], None] = lambda result: None,
) -> None:
    """Apply `task` to every item on worker threads, finishing each round of items before the next one starts.

    `collect` takes the results in order, on the caller's thread.
    """
    total = sum(len(items) for items in rounds)
    if getattr(_worker, "thread_share", None) == 1:  # this is a worker already, and has no threads to share out
        for done, item in enumerate(chain.from_iterable(rounds), 1):
            stop_if_cancelled()
            collect(task(item))
            report_progress(stage, done / total)
        return
    cancelled = threading.Event()

    def start_worker() -> None:
        _worker.cancelled = cancelled
        _worker.thread_share = 1

    report_progress(stage, 0.0)
    with serial_blas():
        pool = ThreadPoolExecutor(thread_count(), thread_name_prefix="orevista", initializer=start_worker)
        try:
            for done, result in enumerate(chain.from_iterable(_results(pool, task, items) for items in rounds), 1):
                collect(result)
                report_progress(stage, done / total)
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)


def _results(pool: ThreadPoolExecutor, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Like `pool.map`, but it says so while the workers compile."""
    futures = deque(pool.submit(task, item) for item in items)
    while futures:
        future = futures.popleft()
        while not wait([future], _POLLING_SECONDS).done:
            report_compiling()
        yield future.result()


def side_by_side(job: Callable[[Item], Result], items: Sequence[Item], stage: str) -> list[Result]:
    """Run some jobs that use threads themselves, and share the threads among them. The earliest shows its progress."""
    concurrent = min(thread_count(), len(items))
    results = []
    if concurrent < 2:
        for number, item in enumerate(items):
            with stage_prefix(f"{stage} {number + 1} of {len(items)}: " if len(items) > 1 else ""):
                results.append(job(item))
        return results
    share = thread_count() // concurrent
    cancelled = threading.Event()
    latest: dict[int, tuple[str, float]] = {}

    def run(number: int) -> Result:
        def listen(inner_stage: str, fraction: float) -> None:
            latest[number] = inner_stage, fraction
            stop_if_cancelled()

        _worker.cancelled = cancelled
        _worker.thread_share = share
        with listening(listen):
            return job(items[number])

    with serial_blas():
        pool = ThreadPoolExecutor(concurrent, thread_name_prefix="orevista")
        try:
            futures = [pool.submit(run, number) for number in range(len(items))]
            for number, future in enumerate(futures):
                while not wait([future], _POLLING_SECONDS).done:
                    inner_stage, fraction = latest.get(number, ("Starting", 0.0))
                    report_progress(f"{stage} {number + 1} of {len(items)}: {inner_stage}", fraction)
                results.append(future.result())
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return results


def stop_if_cancelled() -> None:
    """End this worker's task if its job has stopped. A long task calls it now and then, so Ctrl-C need not wait."""
    if hasattr(_worker, "cancelled") and _worker.cancelled.is_set():
        raise CancelledError
