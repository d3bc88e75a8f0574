"""The limits that Linux's control groups, of version 1 or 2, put on a container or a batch job."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def memory_limit() -> float:
    """The least limit in bytes, from this process's group upwards, or infinity."""
    limits = [math.inf]
    for folder in _groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # no such file, or no limit in it
                limits.append(int((folder / name).read_text()))
    return min(limits)


def cpu_limit() -> float:
    """The least quota in cores, or infinity."""
    limits = [math.inf]
    for folder in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if quota > 0:
                    limits.append(quota / period)
    return min(limits)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all those above it."""
    yield from (_MOUNT, _MOUNT / controller)
    with suppress(OSError):  # not Linux
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # version 2 names no controller
                group = Path(name.lstrip("/"))
                root = _MOUNT / controller if controllers else _MOUNT
                yield from (root / path for path in (group, *group.parents))
