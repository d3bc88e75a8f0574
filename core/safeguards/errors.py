"""The error for bad input, the warning for suspect input, and helpers that word their messages."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, SupportsInt


class InputError(ValueError):
    """Input that cannot be used. The message gives the value, the place and the fix."""


class DataWarning(UserWarning):
    """Input that was repaired, or that can be used but deserves a second look."""


class _Collector(NamedTuple):
    """Where `collected_warnings` keeps the text of warnings."""

    messages: list[str]
    silent: bool  # whether they are only kept, and not issued


_prefix: ContextVar[str] = ContextVar("prefix", default="")
_collector: ContextVar[_Collector | None] = ContextVar("collector", default=None)


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the user's own line."""
    message = _prefix.get() + message
    collector = _collector.get()
    if collector is not None:
        collector.messages.append(message)
        if collector.silent:
            return
    frame = inspect.currentframe()
    stacklevel = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("orevista", "vtkmodules")):
        frame = frame.f_back
        stacklevel += 1
    warnings.warn(message, DataWarning, stacklevel=stacklevel)


@contextmanager
def collected_warnings(silently: bool = False) -> Iterator[list[str]]:
    """Keep the text of the warnings issued inside, so that a result can carry them."""
    messages: list[str] = []
    token = _collector.set(_Collector(messages, silently))
    try:
        yield messages
    finally:
        _collector.reset(token)


@contextmanager
def error_context(name: str) -> Iterator[None]:
    """Start each error and warning from inside with `name`, unless it is empty."""
    prefix = f"{name}: " if name else ""
    token = _prefix.set(_prefix.get() + prefix)
    try:
        yield
    except InputError as error:
        error.args = (prefix + str(error),)
        raise
    finally:
        _prefix.reset(token)


def joined_by_and(items: Iterable[str]) -> str:
    """Such as "a and b", or "a, b, and c"."""
    *others, last = items
    comma = "," if len(others) > 1 else ""
    return f"{', '.join(others)}{comma} and {last}" if others else last


def listing(items: Iterable[object], max_items: int = 6) -> str:
    """The first few items, quoted, and how many more there are."""
    names = [repr(str(item)) for item in items]
    text = ", ".join(names[:max_items]) or "none"
    if len(names) > max_items:
        text += f" and {len(names) - max_items:,} more"
    return text


def counted(number: SupportsInt, noun: str) -> str:
    """A number with its noun: "1 hole", "1,200 holes"."""
    ending = "" if number == 1 else "s"
    return f"{int(number):,} {noun}{ending}"


def suggestion(name: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choice closest to a misspelt name, or else lists the choices."""
    by_folded_case = {choice.casefold(): choice for choice in choices}
    if not by_folded_case:
        return "There are none to choose from."
    matches = difflib.get_close_matches(str(name).casefold(), by_folded_case, n=1)
    if matches:
        return f"Did you mean {by_folded_case[matches[0]]!r}?"
    return f"Choose from {listing(by_folded_case.values(), max_items=20)}."
