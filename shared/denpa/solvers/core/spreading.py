"""The loop behind `RunContext.spread`."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from denpa.physics.arrays import Array
from denpa.solvers.core.context import Offer, RunContext, State


class _Overtaken(BaseException):
    """Another process has finished the part first. Not an `Exception`, so that no solver catches it by accident."""


class Spread:
    """Solves the parts that nobody else has, and keeps the finished ones in the run's checkpoints."""

    def __init__(self, context: RunContext, offer: Offer) -> None:
        self.context, self.offer = context, offer
        self._prefix = f"parts/{offer.name}/{offer.count}/".replace(" ", "_")
        self.finished: dict[int, State] = {}
        self._begun: dict[int, State] = {}
        self._restore(context.restored() or {})
        self.sharing = context.share(offer)

    def outcomes(self) -> Iterator[State]:
        try:
            for number in range(self.offer.count):
                while number not in self.finished:
                    self._advance()
                yield self.finished[number]
        finally:
            self.sharing.close(self.finished.keys())

    def _advance(self) -> None:
        missing = [number for number in range(self.offer.count) if number not in self.finished]
        turn = self.sharing.next_turn(sorted(missing, key=lambda number: number not in self._begun))
        self.finished |= turn.arrived
        if turn.number is not None:
            part = _Part(self, turn.number, self._begun.pop(turn.number, None) or turn.saved)
            with suppress(_Overtaken):
                self.finished[turn.number] = self.offer.solve(turn.number, part)
        elif not turn.arrived:
            self.context.progress(len(self.finished) / self.offer.count, "Waiting for other workers to finish")
        if len(self.finished) < self.offer.count:
            self.context.checkpoint(self.state)

    def state(self, begun: dict[int, State] | None = None) -> State:
        groups = {"finished": self.finished, "begun": self._begun | (begun or {})}
        return dict(self.offer.state()) | {
            f"{self._prefix}{group}/{number}/{name}": values
            for group, parts in groups.items()
            for number, arrays in parts.items()
            for name, values in arrays.items()
        }

    def _restore(self, saved: State) -> None:
        groups: dict[str, dict[int, dict[str, Array]]] = {"finished": {}, "begun": {}}
        for key in saved:
            if key.startswith(self._prefix):
                group, number, name = key.removeprefix(self._prefix).split("/", 2)
                groups[group].setdefault(int(number), {})[name] = saved[key]
        self.finished.update(groups["finished"])
        self._begun.update(groups["begun"])


class _Part(RunContext):
    def __init__(self, spread: Spread, number: int, saved: State | None) -> None:
        super().__init__(spread.context.threads)
        self._spread, self._number, self._saved = spread, number, saved

    def progress(self, fraction: float, message: str = "") -> None:
        self.fraction, spread = min(max(fraction, 0), 1), self._spread
        spread.context.progress((len(spread.finished) + self.fraction) / spread.offer.count, message)

    def announce(self, message: str) -> None:
        self._spread.context.announce(message)

    def checkpoint(self, state: Callable[[], State]) -> None:
        # Only here is the solver sure to be between two steps, and fit to go on with another part.
        if self._spread.sharing.has_arrived(self._number):
            raise _Overtaken
        self._spread.context.checkpoint(lambda: self._spread.state({self._number: state()}))

    def restored(self) -> State | None:
        saved, self._saved = self._saved, None
        return saved
