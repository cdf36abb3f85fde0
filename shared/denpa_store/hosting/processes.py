"""Child processes that cannot outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

SINGLE_THREADED = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # The one layer that survives a fork and needs no system library, for plug-ins that use parallel=True.
    "NUMBA_THREADING_LAYER": "workqueue",
}
"""Libraries must not start threads of their own: a worker shares the cores out between its jobs."""
_PR_SET_PDEATHSIG = 1


def start_child(
    command: Sequence[str], environment: Mapping[str, str], quiet: bool = False
) -> "subprocess.Popen[bytes]":
    """In a session of its own, so that Ctrl-C reaches only the parent, which then stops its children in order.

    Call it from the main thread: Linux ties the child's life to the thread that started it.
    """
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
    return subprocess.Popen(
        command,
        env={**os.environ, **SINGLE_THREADED, **environment},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL if quiet else None,
        start_new_session=True,
        preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)) if prctl else None,
    )


def stop_child(child: "subprocess.Popen[bytes]", grace_seconds: float) -> None:
    """Ask, wait, and then kill it with whatever it started."""
    if child.poll() is None and grace_seconds:
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(grace_seconds)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()


class StopRequest:
    """Becomes true on SIGTERM, SIGINT or SIGHUP, or on the signals that are given."""

    def __init__(self, signals: Sequence[int] = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)) -> None:
        self.count = 0
        for number in signals:
            # Under nohup, a closing terminal is no reason to stop.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._note)

    def _note(self, *_: object) -> None:
        self.count += 1

    def __bool__(self) -> bool:
        return self.count > 0
