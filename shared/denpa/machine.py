"""What this process may use of its machine, within the limits of a container, a systemd unit or a batch job."""

import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil


def usable_cores(root: Path = Path("/")) -> int:
    """Those that it may run on, and no more than its cgroups' quota, rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups(root, "cpu"):
        match _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"):
            case [quota, period] if quota > 0 and period > 0:
                cores = min(cores, math.ceil(quota / period))
    return cores


def usable_memory(root: Path = Path("/")) -> int:
    """In bytes."""
    names = "memory.max", "memory.limit_in_bytes"
    limits = [limit for group in _groups(root, "memory") for name in names for limit in _numbers(group / name)]
    return min([psutil.virtual_memory().total, *limits])


@cache
def processor_name() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.machine()


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroups, of either version, and of all above them, whose limits bind it too."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top, own = root / "sys/fs/cgroup" / (controllers and controller), Path(name.lstrip("/"))
                yield from (top / group for group in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """Empty if a file is absent, or says `max`."""
    with suppress(OSError, ValueError):
        return [int(word) for file in files for word in file.read_text().split()]
    return []
