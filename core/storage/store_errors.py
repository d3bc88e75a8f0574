"""Says what went wrong with a store, and what to do about it."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from orevista.core.safeguards.errors import InputError
from orevista.core.storage.folders import Folder


@contextmanager
def explain_read_errors(folder: Folder) -> Iterator[None]:
    """Turn whatever goes wrong in reading a store into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (ConnectionError, PermissionError, TimeoutError) as error:
        raise InputError(f"The store {folder} cannot be reached ({error}). Check your access to it.") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The store {folder} is damaged ({error!r:.200}). Copy it again, whole.") from None


@contextmanager
def explain_write_errors(folder: Folder) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that says how to resume."""
    try:
        yield
    except OSError as error:
        fix = (
            "Free some disk space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Check its path and permissions"
        )
        raise InputError(
            f"The store {folder} cannot be written: {error.strerror or error}. {fix}, and run the same "
            "again, which goes on from the last whole chunk."
        ) from error
