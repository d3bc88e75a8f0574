"""Work that must wait until ParaView's window has finished what it is doing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from vtkmodules.vtkCommonCore import vtkOutputWindow

from orevista.core.safeguards.errors import InputError
from orevista.paraview.session.proxies import registered, session_manager

_DELAY_MILLISECONDS = 20


class _State:
    timer: Any = None  # an interactor of our own, which is the one Qt timer that Python can reach
    waiting: list[Callable[[], None]] = []  # noqa: RUF012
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
                _State.timer.AddObserver("TimerEvent", _run_waiting)
                break
    return _State.timer is not None


def later(task: Callable[[], None]) -> None:
    """Run a task from the window's event loop."""
    _State.waiting.append(task)
    _State.timer.CreateOneShotTimer(_DELAY_MILLISECONDS)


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


def _run_waiting(*_: Any) -> None:
    if _State.work_depth:
        _State.timer.CreateOneShotTimer(_DELAY_MILLISECONDS)
        return
    while _State.waiting:
        try:
            with working():
                _State.waiting.pop(0)()
        except InputError as error:
            vtkOutputWindow.GetInstance().DisplayErrorText(f"orevista: {error}\n")
