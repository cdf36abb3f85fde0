"""A job gives the same bits whoever solves its parts, and in whatever order."""

import io

import numpy as np
import pytest
import xarray as xr

from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.core.context import Sharing, Turn
from denpa.solvers.core.running import execute, load_job
from denpa_worker.sharing import key_of
from tests.support.spread_jobs import JOBS


def sent(state):
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **state)
    return dict(np.load(io.BytesIO(buffer.getvalue())))


class Helped(BaseException):
    pass


class Helper(RunContext):
    """A fresh run of the solver, as on another worker."""

    def __init__(self, offer, numbers):
        super().__init__()
        self.offer, self.numbers = offer, numbers

    def restored(self):
        return sent(self.offer.state())

    def share(self, offer):
        assert key_of(offer, 0) == key_of(self.offer, 0)
        raise Helped({number: sent(offer.solve(number, RunContext())) for number in self.numbers})


class Owner(RunContext, Sharing):
    """Has a helper solve the parts that `theirs` picks, and solves the others last to first."""

    def __init__(self, document, theirs):
        super().__init__()
        self.document, self.theirs, self.arrived, self.helped = document, theirs, {}, 0

    def share(self, offer):
        with pytest.raises(Helped) as helped:
            execute(load_job(self.document), Helper(offer, range(offer.count)[self.theirs]))
        self.arrived = helped.value.args[0]
        self.helped += len(self.arrived)
        return self

    def next_turn(self, missing):
        arrived, self.arrived = self.arrived, {}
        return Turn(None, arrived=arrived) if arrived else Turn(missing[-1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "theirs"),
    [*((name, slice(None, None, -2)) for name in JOBS), ("fdtd", slice(1))],
    ids=[*JOBS, "fdtd with the fields at home"],
)
def test_the_result_is_that_of_one_process(name, theirs):
    owner = Owner(JOBS[name], theirs)
    shared, alone = (execute(load_job(JOBS[name]), context) for context in (owner, RunContext()))
    assert owner.helped
    xr.testing.assert_identical(shared.data, alone.data)
    assert (shared.summary, shared.warnings) == (alone.summary, alone.warnings)


class Stopping(RunContext):
    def __init__(self, saved):
        super().__init__()
        self.saved = saved

    def restored(self):
        return self.saved

    def checkpoint(self, state):
        self.saved = sent(state())
        raise Cancelled


def test_a_loop_that_is_stopped_at_every_checkpoint_repeats_no_step():
    steps, context, outcomes = [], Stopping(None), None

    def solve(number, part):
        for step in range(int((part.restored() or {"next": 0})["next"]), 2):
            steps.append((number, step))
            part.checkpoint(lambda step=step: {"next": np.array(step + 1)})
        return {"square": np.array(number**2)}

    while outcomes is None:
        try:
            outcomes = list(context.spread(solve, 3, "a/b c", lambda: {"own": np.array(7)}))
        except Cancelled:
            assert context.saved["own"] == 7
    assert steps == [(number, step) for number in range(3) for step in range(2)]
    assert [outcome["square"] for outcome in outcomes] == [0, 1, 4]
    with pytest.raises(Cancelled):
        next(context.spread(solve, 3, "another"))
    assert steps[-1] == (0, 0)
