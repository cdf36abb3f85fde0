"""A running solver's one link to the outside: progress, cancellation, checkpoints and its share of the cores."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from denpa.errors import DenpaError
from denpa.model.result import Result
from denpa.physics.arrays import Array

State: TypeAlias = Mapping[str, Array]
ProgressListener: TypeAlias = Callable[[float, str], None]


class Cancelled(DenpaError):
    """The run was told to stop. A solver may catch this, set `partial` to what it has, and raise it again."""

    partial: Result | None = None


@dataclass(frozen=True)
class Offer:
    """The arguments of `RunContext.spread`."""

    solve: Callable[[int, "RunContext"], State]
    count: int
    name: str
    state: Callable[[], State]


class Turn(NamedTuple):
    """What a run does next. With no part to solve and none that has arrived, it has waited a moment."""

    number: int | None
    saved: State | None = None
    """The checkpoint of another process that began this part."""
    arrived: Mapping[int, State] = {}
    """The parts that other processes have finished."""


class Sharing:
    """Who solves which of an offer's parts. As it stands, the run itself solves them all."""

    def next_turn(self, missing: Sequence[int]) -> Turn:
        return Turn(missing[0])

    def has_arrived(self, number: int) -> bool:
        return False

    def close(self, finished: Collection[int]) -> None:
        """The loop has ended, or has been stopped with these parts finished."""


class RunContext:
    """As it stands, the context of a local run. The worker's subclass cancels and keeps checkpoints."""

    def __init__(self, threads: int = 1, on_progress: ProgressListener | None = None) -> None:
        self.threads = threads
        self.fraction = 0.0
        self._on_progress = on_progress

    def progress(self, fraction: float, message: str = "") -> None:
        """Report how much is done, from 0 to 1. Call it at least once a second: it raises `Cancelled` on request."""
        self.fraction = min(max(float(fraction), 0.0), 1.0)
        self.announce(message)

    def announce(self, message: str) -> None:
        """Show a message without the chance of being stopped."""
        if self._on_progress is not None:
            self._on_progress(self.fraction, message)

    def checkpoint(self, state: Callable[[], State]) -> None:
        """Offer to save the run, at a point from which it can resume. `state` is called only if a save is due."""

    def restored(self) -> State | None:
        """The state that an earlier attempt saved last, if any."""
        return None

    def spread(
        self,
        solve: Callable[[int, "RunContext"], State],
        count: int,
        name: str = "",
        state: Callable[[], State] = dict,
    ) -> Iterator[State]:
        """The arrays of `solve(number, context)` for each number below `count`, in order. Idle workers take a share.

        A part's arrays must not depend on which parts its process solved before. Its context is its own, for
        progress from 0 to 1 and for checkpoints; finished parts are checkpointed here. A helping worker runs the
        solver with `state()` as `restored()`, and solves parts once it comes to this call. So `state` holds what
        skips the earlier work, and stays the same during the loop. `name` tells a run's calls apart.
        """
        from denpa.solvers.core.spreading import Spread

        return Spread(self, Offer(solve, count, name, state)).outcomes()

    def share(self, offer: Offer) -> Sharing:
        """For contexts only. One that wraps another passes the offer on, with what it adds to a checkpoint."""
        return Sharing()
