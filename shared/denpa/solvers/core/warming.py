"""Compiles an example's kernels by starting to solve it: `python -m denpa.solvers.core.warming EXAMPLE`."""

import sys
import time
from contextlib import suppress

from denpa.formats.job_file import parse_job_text
from denpa.solvers.core.context import RunContext
from denpa.solvers.core.examples import EXAMPLES_DIR, get_example
from denpa.solvers.core.running import COMPILING, execute, load_job

_ENOUGH_SECONDS = 2.0
"""Of processor time. A run that has gone on for so long since it last compiled has met the kernels that it needs."""


class _Enough(BaseException):
    pass


class _Warming(RunContext):
    _stop_at: float | None = None

    def progress(self, fraction: float, message: str = "") -> None:
        self._stop_at = self._stop_at or time.process_time() + _ENOUGH_SECONDS
        if time.process_time() > self._stop_at:
            raise _Enough

    def announce(self, message: str) -> None:
        if message == COMPILING:
            self._stop_at = None


def warm_up(example: str) -> None:
    with suppress(_Enough):
        execute(load_job(parse_job_text(get_example(example).text), EXAMPLES_DIR), _Warming())


if __name__ == "__main__":
    warm_up(sys.argv[1])
