"""Reads what users send in a process of its own, under caps, so that no file can stall or bring down a service.

One helper serves one call at a time, and is kept for a short while, since starting it takes a second or two.
"""

import gc
import io
import math
import os
import pickle
import resource
import select
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, Concatenate, ParamSpec, TypeVar

import psutil

from denpa.errors import DenpaError, FormatError
from denpa.model.job import Job
from denpa.studies.stacking import MAX_BYTES
from denpa.units import engineering
from denpa_store.backends.database import OUTAGES
from denpa_store.hosting.processes import SINGLE_THREADED
from denpa_store.settings import Settings
from denpa_store.store import Store

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
_IDLE_SECONDS = 60.0
_KEPT_BYTES = 2**29


class Helper:
    def __init__(self, holds_results: bool = False) -> None:
        """With `holds_results` it may also use what a result of the largest size takes."""
        self._more_memory = 3 * MAX_BYTES if holds_results else 0
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._used_at, self._path = -math.inf, [""]

    def call(
        self,
        more_seconds: float,
        function: Callable[Concatenate[Store, Arguments], Value],
        store: Store,
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Value:
        """`function`, with a store of the helper's own. A validated job comes back without its `params`."""
        settings = store.settings
        seconds = math.ceil(settings.max_parse_seconds + more_seconds)
        memory = int(settings.max_parse_memory) + self._more_memory
        with self._lock:
            process = self._ready()
            assert process.stdin is not None
            assert process.stdout is not None
            try:
                pickle.dump((settings, memory, seconds, function, arguments, options), process.stdin)
                process.stdin.flush()
                value, error = pickle.load(process.stdout)
                self._used_at = time.monotonic()
            except (EOFError, BrokenPipeError, pickle.UnpicklingError):
                value, error = None, MemoryError()
            if isinstance(error, MemoryError) or _resident_bytes(process) > _KEPT_BYTES:
                self.stop()
        if isinstance(error, MemoryError):
            raise FormatError(
                f"reading this takes more than {engineering(memory, 'B', 3)} or {seconds} s, or a "
                "file is so damaged that its reader crashed; an administrator can raise DENPA_MAX_PARSE_MEMORY and "
                "DENPA_MAX_PARSE_SECONDS"
            )
        if error is not None:
            raise error
        return value  # type: ignore[no-any-return]

    def stop(self) -> None:
        if self._process is not None:
            with suppress(BrokenPipeError), self._process:
                self._process.kill()
        self._process = None

    def _ready(self) -> "subprocess.Popen[bytes]":
        is_fresh = time.monotonic() - self._used_at < _IDLE_SECONDS / 2 and self._path == sys.path
        if self._process is None or self._process.poll() is not None or not is_fresh:
            self.stop()
            self._path = list(sys.path)
            # Not `start_child`, which would tie it to this thread. It exits when its input closes.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                env=os.environ | SINGLE_THREADED | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        return self._process


HELPER, BULK_HELPER = Helper(), Helper(holds_results=True)
"""For jobs and their files; and for bundles and the arrays of sweeps, which must not hold those up."""


def _resident_bytes(process: "subprocess.Popen[bytes]") -> int:
    with suppress(psutil.Error):
        return int(psutil.Process(process.pid).memory_info().rss)
    return 0


class _AnswerPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A job's `params` hold the parsed files, which are what must stay out of the service."""
        if isinstance(value, Job):
            return object.__new__, (type(value),), {name: one for name, one in vars(value).items() if name != "params"}
        return NotImplemented


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    while select.select([requests], [], [], _IDLE_SECONDS)[0]:
        try:
            settings, memory, seconds, function, arguments, options = pickle.load(requests)
        except EOFError:
            return
        _cap(resource.RLIMIT_CORE, 0)
        _cap(resource.RLIMIT_DATA, memory)
        _cap(resource.RLIMIT_CPU, math.ceil(time.process_time()) + seconds)
        answer = io.BytesIO()
        _AnswerPickler(answer).dump(_answer(settings, function, arguments, options))
        answers.write(answer.getbuffer())
        answers.flush()


def _cap(limit: int, value: int) -> None:
    hard = resource.getrlimit(limit)[1]
    with suppress(ValueError):  # macOS refuses some.
        resource.setrlimit(limit, (value if hard == resource.RLIM_INFINITY else min(value, hard), hard))


def _answer(settings: Settings, function: Any, arguments: Any, options: Any) -> tuple[Any, Exception | None]:
    store = Store(settings)
    try:
        return function(store, *arguments, **options), None
    except DenpaError as error:
        return None, error
    except MemoryError:
        return None, MemoryError()
    except OUTAGES as error:
        return None, OSError(str(error))
    except Exception as error:
        return None, RuntimeError("".join(traceback.format_exception(error)))
    finally:
        store.database.close()


if __name__ == "__main__":
    gc.set_threshold(50_000)  # Or the collector takes most of the time that a long text does.
    _answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the answers.
    _serve(sys.stdin.buffer, _answers)
