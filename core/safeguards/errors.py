"""How bad input is refused and doubtful input is reported."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import SupportsInt


class InputError(ValueError):
    """Input that cannot be used. The message gives the value, the place and the fix."""


class DataWarning(UserWarning):
    """Input that was repaired, or that can be used but deserves a second look."""


_place: ContextVar[str] = ContextVar("place", default="")
_collected: ContextVar[tuple[list[str], bool] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the user's own line."""
    message = _place.get() + message
    if (collected := _collected.get()) is not None:
        collected[0].append(message)
        if collected[1]:
            return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("orevista", "vtkmodules")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


@contextmanager
def collected_warnings(silently: bool = False) -> Iterator[list[str]]:
    """Keep the text of the warnings issued inside, so that a result can carry them."""
    messages: list[str] = []
    token = _collected.set((messages, silently))
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def error_context(name: str) -> Iterator[None]:
    """Start each error and warning from inside with `name`, unless it is empty."""
    prefix = f"{name}: " if name else ""
    token = _place.set(_place.get() + prefix)
    try:
        yield
    except InputError as error:
        error.args = (prefix + str(error),)
        raise
    finally:
        _place.reset(token)


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items, quoted, and how many more there are."""
    names = [repr(str(item)) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return (", ".join(names[:most]) or "none") + more


def counted(number: SupportsInt, noun: str) -> str:
    """A number with its noun: "1 hole", "1,200 holes"."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def suggestion(name: object, choices: Iterable[str]) -> str:
    """The choice that a misspelt name was meant to be, or else all the choices."""
    known = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(name).casefold(), known, n=1)
    if close:
        return f"Did you mean {known[close[0]]!r}?"
    return f"Choose from {listing(known.values(), 20)}." if known else "There are none to choose from."
