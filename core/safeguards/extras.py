"""Libraries that only some users need."""

from importlib import import_module
from typing import Any

from orevista.core.safeguards.errors import InputError


def import_extra(module: str, extra: str) -> Any:
    """The module, or an error that says how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'This needs {module.partition(".")[0]} ({error}). Install it with: pip install "orevista[{extra}]"'
        ) from None
