"""Long work says how far it is. A listener that raises stops the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(stage: str, fraction: float) -> None:
    """Tell the listener, if there is one, which share of `stage` is done."""
    if (listener := _listener.get()) is not None:
        listener(stage, fraction)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the progress of the work inside to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part_of(stage: str, index: int, count: int) -> Iterator[None]:
    """Show the progress of the work inside as one of `count` equal parts of `stage`."""
    outer = _listener.get() or (lambda *_: None)
    with listening(lambda _, fraction: outer(stage, (index + fraction) / count)):
        yield
