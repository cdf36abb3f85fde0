"""What surrounds numba's compiling and needs no numba: telling the running job, the cache folder, and taking turns."""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO

import platformdirs

_PATIENCE_SECONDS = 60.0
_LOADING_SECONDS = 1.0
"""A lock that is held for less was only held to read the cache."""
_has_waited_in_vain = threading.Event()
_listeners: list[Callable[[], None]] = []


@contextmanager
def on_compilation(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` whenever a kernel that is not in the cache starts to compile."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce_compilation() -> None:
    for listener in tuple(_listeners):
        listener()


@cache
def vector_lanes() -> int:
    """How many float32 values a kernel's vectors hold: 16 with AVX-512, else 8, or as `DENPA_LANES` says."""
    if given := os.environ.get("DENPA_LANES"):
        if given not in ("8", "16"):
            raise ValueError(f"DENPA_LANES must be 8 or 16, not {given!r}")
        return int(given)
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="ascii", errors="replace") as lines:
        return 16 if "avx512f" in next((line for line in lines if line.startswith("flags")), "").split() else 8
    return 8


def cache_root() -> Path | None:
    """The folder of compiled kernels, if it can be written to."""
    root = Path(os.environ.get("DENPA_CACHE_DIR") or platformdirs.user_cache_dir("denpa")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@contextmanager
def one_at_a_time(lock_file: Path) -> Iterator[None]:
    """Wait for another process that is compiling the same kernel, and so find it in the cache.

    Only time depends on it. So a lock that cannot be had, or whose holder is stopped or starved, is done without.
    """
    with ExitStack() as holding:
        with suppress(OSError):
            _lock(holding.enter_context(lock_file.open("a")))
        yield


def _lock(file: IO[str]) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    started = time.monotonic()
    while not _has_waited_in_vain.is_set():
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        if time.monotonic() - started > _PATIENCE_SECONDS:
            _has_waited_in_vain.set()
        elif time.monotonic() - started > _LOADING_SECONDS:
            announce_compilation()
        time.sleep(0.02)
