"""The context of one run among the several that make a job."""

from collections.abc import Callable
from dataclasses import replace

from denpa.solvers.core import RunContext
from denpa.solvers.core.context import Offer, Sharing, State


class Stage(RunContext):
    """One run's part of a job: a span of its progress, and checkpoints that also hold the earlier runs."""

    def __init__(self, whole: RunContext, span: tuple[float, float], title: str, earlier: State, saved: State | None):
        super().__init__(whole.threads)
        self._whole, self._span, self._title, self._earlier, self._saved = whole, span, title, earlier, saved

    def progress(self, fraction: float, message: str = "") -> None:
        self.fraction, (start, stop) = min(max(fraction, 0), 1), self._span
        self._whole.progress(start + (stop - start) * self.fraction, self._title + message)

    def announce(self, message: str) -> None:
        self._whole.announce(self._title + message)

    def checkpoint(self, state: Callable[[], State]) -> None:
        self._whole.checkpoint(lambda: {**state(), **self._earlier})

    def share(self, offer: Offer) -> Sharing:
        return self._whole.share(replace(offer, state=lambda: {**offer.state(), **self._earlier}))

    def restored(self) -> State | None:
        saved, self._saved = self._saved, None
        return saved
