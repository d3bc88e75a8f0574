"""Progress reports from long computations. A listener that raises stops the computation."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
"""Takes the name of a stage, and the fraction of it that is done."""

COMPILING = "Compiling, on first use only"
"""The stage that may interrupt any other. It keeps its name within them."""

_listener: ContextVar[Listener] = ContextVar("listener", default=lambda stage, fraction: None)


def report_progress(stage: str, fraction: float) -> None:
    """Tell the listener what fraction of `stage` is done."""
    _listener.get()(stage, fraction)


def current_listener() -> Listener:
    """The listener in force, to which a new listener can forward its reports."""
    return _listener.get()


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the progress of the work inside to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def progress_part(stage: str, index: int, count: int) -> Iterator[None]:
    """Show the progress of the work inside as one of `count` equal parts of `stage`."""
    outer = current_listener()

    def listen(inner_stage: str, fraction: float) -> None:
        if inner_stage.endswith(COMPILING):
            outer(COMPILING, fraction)
        else:
            outer(stage, (index + fraction) / count)

    with listening(listen):
        yield


@contextmanager
def stage_prefix(prefix: str) -> Iterator[None]:
    """Start the name of each stage inside with `prefix`."""
    outer = current_listener()
    with listening(lambda stage, fraction: outer(prefix + stage, fraction)):
        yield


def silenced() -> AbstractContextManager[None]:
    """Keep the progress of the work inside to itself."""
    return listening(lambda stage, fraction: None)
