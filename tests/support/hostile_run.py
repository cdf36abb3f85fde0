"""Tries mutants of each kind under a memory cap, and prints one JSON line for each fault and each kind.

Run as `python -m tests.support.hostile_run FIRST_SEED COUNT RUNS STARTS LONGEST_ESTIMATE KIND...`.
The process is its own, so that the cap binds nothing else and it shows what the gateway's steps import.
"""

import json
import resource
import signal
import sys
import traceback
import warnings
from contextlib import contextmanager
from pathlib import Path

from denpa.errors import JobError, SolverError
from denpa.model.result_files import to_files
from denpa.physics.compilation import on_compilation
from denpa.plots.interactive import figure
from denpa.solvers.core import RunContext, running
from denpa.solvers.core.context import Cancelled
from tests.support.mutations import mutants

MEMORY_CAP = 4 * 2**30
HANG_SECONDS = 30
"""Of CPU time, which a busy machine does not stretch. It ends a hang; sound cases take under a second or two."""
COMPILING_SECONDS = 300


class Hang(BaseException):
    pass


@contextmanager
def reporting(mutant):
    signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
    try:
        with on_compilation(lambda: signal.setitimer(signal.ITIMER_PROF, COMPILING_SECONDS)):
            yield
    except (Exception, Hang) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "/denpa/" in frame.filename]
        where = " < ".join(f"{Path(*Path(frame.filename).parts[-3:])}:{frame.lineno}" for frame in frames[:-4:-1])
        fault = f"{mutant.label} {type(error).__name__}: {str(error)[:160]} at {where}"
        print(json.dumps({"kind": mutant.job["kind"], "fault": fault}), flush=True)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def admit(mutant):
    """What the gateway does. Gives the job and its cost, or nothing if it is refused."""
    try:
        job = running.parse_job(mutant.job, mutant.read_file)
        cost = running.estimate(job)
        running.preview(job)
    except JobError:
        return None
    assert cost.seconds > 0, cost
    assert cost.memory_bytes >= 0, cost
    assert job.key
    return job, cost


class Impatient(RunContext):
    """Cancels at the third report of progress, which tries the start of a costly job."""

    reports = 0

    def progress(self, fraction, message=""):
        self.reports += 1
        if self.reports >= 3:
            raise Cancelled


def work(job, context):
    """What a worker does. Whether there was an answer."""
    try:
        result = running.execute(job, context)
    except (SolverError, Cancelled):
        return False
    undefined = [warning for warning in result.warnings if warning.startswith("Some values could not be computed")]
    assert not undefined, undefined[0]
    illustrated = running.illustrate(job, result)
    assert to_files(illustrated)
    for plot in illustrated.plots:
        json.dumps(figure(plot), allow_nan=False)
    return True


def main(first_seed, count, runs, starts, longest_estimate, kinds):
    admitted = {kind: {} for kind in kinds}
    for kind in kinds:
        had_numba = "numba" in sys.modules
        for mutant in mutants(kind, range(first_seed, first_seed + count)):
            with reporting(mutant):
                if accepted := admit(mutant):
                    job, cost = accepted
                    admitted[kind].setdefault(job.key, (mutant, job, cost))
        if "numba" in sys.modules and not had_numba:
            print(json.dumps({"kind": kind, "fault": "validation, estimate or preview imports numba"}), flush=True)
    for kind in kinds:
        fitting = [one for one in admitted[kind].values() if one[2].memory_bytes < MEMORY_CAP / 8]
        cheap = [(mutant, job, RunContext()) for mutant, job, cost in fitting if cost.seconds <= longest_estimate]
        costly = [(mutant, job, Impatient()) for mutant, job, cost in fitting if longest_estimate < cost.seconds < 60]
        answered = 0
        for mutant, job, context in cheap[:runs] + costly[:starts]:
            with reporting(mutant):
                answered += work(job, context)
        print(json.dumps({"kind": kind, "admitted": len(admitted[kind]), "answered": answered}), flush=True)


def _stop(*_):
    raise Hang


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    signal.signal(signal.SIGPROF, _stop)
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:5]), float(sys.argv[5]), sys.argv[6:])
