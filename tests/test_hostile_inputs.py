"""No input of any kind may hang, exhaust memory, raise an unplanned error or pass NaN off as an answer."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from denpa.solvers.core.registry import kinds


def try_mutants(names, *, first_seed, count, runs, starts, longest_estimate):
    """For each kind, offers `count` mutants as a gateway would, solves `runs` cheap ones and begins `starts` others."""
    arguments = map(str, [first_seed, count, runs, starts, longest_estimate, *names])
    process = subprocess.run(
        [sys.executable, "-m", "tests.support.hostile_run", *arguments],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        check=False,
    )
    assert process.returncode == 0, process.stderr[-2000:]
    lines = [json.loads(line) for line in process.stdout.splitlines()]
    assert [f"{line['kind']}: {line['fault']}" for line in lines if "fault" in line] == []
    assert [line["kind"] for line in lines] == names
    assert count < sum(line["admitted"] for line in lines) < count * len(names)
    return sum(line["answered"] for line in lines)


@pytest.mark.slow
def test_every_kind_refuses_or_solves_changed_examples():
    assert try_mutants(kinds(), first_seed=0, count=25, runs=2, starts=0, longest_estimate=0.1) > 10


@pytest.mark.slow
def test_every_kind_refuses_or_solves_many_more():
    assert try_mutants(kinds(), first_seed=25, count=50, runs=4, starts=2, longest_estimate=0.3) > 40
