"""Work that must wait until ParaView's window has finished what it is doing."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from vtkmodules.vtkCommonCore import vtkOutputWindow

from orevista.core.safeguards.errors import InputError
from orevista.paraview.session.proxies import registered, session_manager

_TICK_MILLISECONDS = 20
_MAX_TICK_SECONDS = 0.25
_IDLE_TICKS = 7  # longer than any of ParaView's waits while it makes a view


class _State:
    timer: Any = None  # an interactor of our own, which is the one Qt timer that Python can reach
    waiting: list[Callable[[], None]] = []  # noqa: RUF012
    tick_time = 0.0
    idle_ticks = 0
    work_depth = 0
    build_depth = 0


def has_window() -> bool:
    """Whether this is the windowed program, and not a script."""
    if _State.timer is None:
        for view in registered(session_manager(), "views"):
            interactor = view.GetInteractor() if view.IsA("vtkSMRenderViewProxy") else None
            if interactor is not None and interactor.IsA("QVTKInteractor"):
                _State.timer = interactor.NewInstance()
                _State.timer.Initialize()
                _State.timer.AddObserver("TimerEvent", _on_tick)
                break
    return _State.timer is not None


def later(task: Callable[[], None]) -> None:
    """Run a task from the window's event loop."""
    _State.waiting.append(task)
    _State.idle_ticks = 0
    if len(_State.waiting) == 1:
        _start_tick()


@contextmanager
def working() -> Iterator[None]:
    """Hold tasks back meanwhile. Showing progress lets the event loop run, in the middle of a filter."""
    _State.work_depth += 1
    try:
        yield
    finally:
        _State.work_depth -= 1


@contextmanager
def building() -> Iterator[None]:
    """Say that we are making filters and views ourselves, and will place them."""
    _State.build_depth += 1
    try:
        with working():
            yield
    finally:
        _State.build_depth -= 1


def is_building() -> bool:
    return _State.build_depth > 0


def show_warning(text: str) -> None:
    """While we build, it waits. Opening the window of messages would freeze the progress bar until we had finished."""
    show = partial(vtkOutputWindow.GetInstance().DisplayWarningText, text)
    if is_building() and has_window():
        later(show)
    else:
        show()


def _on_tick(*_: Any) -> None:
    """Run the tasks once the event loop is idle. In mid Apply it runs too, but only in short bursts."""
    manager = session_manager()
    is_updating = manager is not None and manager.GetSession().GetPendingProgress()
    is_punctual = time.monotonic() - _State.tick_time < _MAX_TICK_SECONDS
    is_idle = is_punctual and not _State.work_depth and not is_updating
    _State.idle_ticks = _State.idle_ticks + 1 if is_idle else 0
    if _State.idle_ticks < _IDLE_TICKS:
        _start_tick()
        return
    with working():
        while _State.waiting:
            _run(_State.waiting[0])
            del _State.waiting[0]  # only now, so that a task which adds another starts no second timer


def _run(task: Callable[[], None]) -> None:
    try:
        task()
    except Exception as error:  # the others must still run
        text = str(error) if isinstance(error, InputError) else traceback.format_exc()
        vtkOutputWindow.GetInstance().DisplayErrorText(f"orevista: {text}\n")


def _start_tick() -> None:
    _State.tick_time = time.monotonic()
    _State.timer.CreateOneShotTimer(_TICK_MILLISECONDS)
