"""Refuses a job that cannot fit in memory, before it starts."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

from orevista.core.safeguards.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    """What this process can still take, within the limits of the machine, container and shell."""
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        for path in _CONTAINER_LIMITS:
            with suppress(OSError, ValueError):  # no such file, or no limit in it
                room.append(int(Path(path).read_text()) - used.rss)
        address_space, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - used.vms)
    return max(min(room), 0)


def require_memory(needed: float, job: str, fix: str) -> None:
    """Raise `InputError` unless `needed` bytes are free."""
    available = available_bytes()
    if needed > available:
        raise InputError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is free. {fix}"
        )
