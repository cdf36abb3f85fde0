"""Decides when a run is over: when what was asked for has settled, or when the fields grow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from typing import Protocol, TypeAlias

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.fdtd.monitors.tails import Fade as Fade

Watcher: TypeAlias = Callable[[Fade, Fade | None], float]
"""The relative change of an output between two windows on the record. `None` is all of it, with no fade."""

_CHECK_RATIO = 1.12
_DRAINED = 1e-3
_EXPLOSION = 1e4
_BLIND_MARGIN = 1 / 3  # Of the tolerance, for a window over steps yet to come: it cannot be taken back.
_FORESEEN, _NOT_TRAVELLING = 3e-3, 3e-2
"""Changes of the field everywhere between two checks. A wave on its way changes it by the order of 1."""


class Run(Protocol):
    step: int
    fade: Fade | None

    def activity(self) -> float: ...


class Diverged(ArithmeticError):
    """The fields have grown beyond anything that the sources could give them."""


def spectrum_watcher(spectrum: Callable[[Fade | None], ComplexArray], floor: FloatArray | float = 0.0) -> Watcher:
    """Watches values (frequencies, channels), relative to the largest at each frequency or to `floor`."""
    known: dict[Fade, ComplexArray] = {}

    def change(earlier: Fade, later: Fade | None) -> float:
        before, now = known.pop(earlier) if earlier in known else spectrum(earlier), spectrum(later)
        known.update({later: now} if later else {})
        scale = np.maximum(np.abs(now).max(axis=1), floor)
        return float(
            np.divide(np.abs(now - before).max(axis=1), scale, out=np.zeros(len(scale)), where=scale > 0).max()
        )

    return change


@dataclass
class History:
    """All that the rule remembers, so that a checkpoint can hold it."""

    next_check: float
    last_check: float = 0
    last_change: float = math.inf
    remaining: float = math.inf
    """The estimated relative change that a run without end would still bring."""
    calm_since: float = math.inf
    peak: float = 0.0
    """Of the activity."""
    recent: float = 0.0
    """The highest activity since the last check."""
    lowest: float = math.inf
    activity: float = 0.0
    end: float = math.inf
    regrew: float = 0

    def as_array(self) -> FloatArray:
        return np.array(astuple(self), float)


class StopRule:
    """An empty domain is not enough, and neither are steady outputs: a wave may still be on its way.

    The outputs must have settled. Besides, the fields must have drained, or the spectrum of the field `everywhere` must
    show that no wave is on its way. It may still ring outside the band: the outputs must then have stayed settled for a
    third of the run. Windows that add the tail need only have given the same outputs three times, if they also settle
    the field everywhere. Every decision depends on the step alone.
    """

    def __init__(
        self,
        watchers: Sequence[Watcher],
        drive_steps: int,
        earliest: int,
        latest: int,
        tolerance: float | None,
        has_transforms: bool,
        everywhere: Watcher | None = None,
        adds_tails: bool = False,
    ) -> None:
        """With no `tolerance`, the run takes `latest` steps."""
        self.watchers, self.drive_steps, self.latest = watchers, drive_steps, latest
        self.tolerance, self.has_transforms = tolerance, has_transforms
        self.everywhere, self.adds_tails = everywhere, adds_tails
        self.history = History(next_check=earliest if tolerance else latest, end=latest)

    @property
    def next_event(self) -> int:
        return int(min(self.history.next_check, self.history.end))

    @property
    def has_settled(self) -> bool:
        return self.history.remaining <= (self.tolerance or 0)

    def _fade_until(self, step: int) -> Fade:
        start = step - max(int(step - 0.8 * self.drive_steps) // 2, 1)
        return Fade(start, step, step if self.adds_tails and self.tolerance else 0)

    def observe(self, run: Run) -> bool:
        """Call after every run of steps. Tells whether to stop."""
        history = self.history
        history.activity = run.activity()
        is_free = run.step > self.drive_steps
        if not math.isfinite(history.activity) or (is_free and history.activity > _EXPLOSION * history.peak > 0):
            raise Diverged
        history.recent = max(history.recent, history.activity)
        if not is_free or not history.peak:
            history.peak = max(history.peak, history.activity)
        if run.step >= self.next_event and run.fade is None:
            self._check(run)
        if run.step >= history.end and run.fade and 0 < run.fade.learnt < run.fade.end:
            # This window was laid over steps yet to come, so see whether they rang as foreseen.
            change = self._change(self._fade_until(run.fade.learnt), run.fade)
            history.remaining = max(history.remaining, change / 2)
        return run.step >= history.end

    def _check(self, run: Run) -> None:
        history, fade = self.history, self._fade_until(run.step)
        if not self.tolerance:
            if run.step > self.drive_steps:
                history.remaining = self._change(fade, None)
            return
        is_done = self._compare(self._fade_until(int(history.last_check)), fade) if history.last_check else False
        history.last_check, history.next_check = run.step, math.ceil(run.step * _CHECK_RATIO)
        history.regrew = history.recent > max(1000 * history.lowest, 1e-5 * history.peak)
        history.lowest, history.recent = min(history.lowest, history.recent), 0.0
        is_last = history.next_check + fade.end - fade.start > self.latest
        if not (is_done or is_last or history.regrew):
            return
        # Sums already made cannot be faded afterwards, so a ringing that shows in them needs further steps.
        if self.has_transforms and not history.regrew and self._change(fade, None) > self.tolerance:
            if self.adds_tails and not is_last and history.remaining > _BLIND_MARGIN * self.tolerance:
                return
            fade = Fade(run.step, min(run.step + self._shortest_span(fade), self.latest), fade.learnt)
        run.fade, history.end, history.next_check = fade if fade.end > fade.start else None, fade.end, math.inf

    def _compare(self, earlier: Fade, fade: Fade) -> bool:
        """Note what the outputs have left to change. Tells whether the run may end."""
        history, had_settled = self.history, self.has_settled
        change = self._change(earlier, fade)
        # Changes that shrink geometrically have this much left to add.
        ratio = min(change / history.last_change, 0.9) if 0 < history.last_change < math.inf else 0.5
        history.remaining, history.last_change = change * max(ratio / (1 - ratio), 0.5), change
        history.calm_since = min(history.calm_since, history.last_check) if self.has_settled else math.inf
        drained = _DRAINED**2 if self.adds_tails else _DRAINED  # A smooth window lags, and has waited the rest.
        if not self.has_settled or history.activity < drained * history.peak:
            return self.has_settled
        elsewhere = self.everywhere(earlier, fade) if self.everywhere else 0.0
        is_foreseen = self.adds_tails and had_settled and elsewhere <= _FORESEEN
        return is_foreseen or (fade.end >= 1.5 * history.calm_since and elsewhere <= _NOT_TRAVELLING)

    def _change(self, fade: Fade, other: Fade | None) -> float:
        return max((watcher(fade, other) for watcher in self.watchers), default=0.0)

    def _shortest_span(self, fade: Fade) -> int:
        """Of a window that gives what this one does."""
        span = fade.end - fade.start
        shorter = (span // 4, span // 2) if fade.learnt and span >= 4 else ()
        allowed = (self.tolerance or 0) / 4
        return next((n for n in shorter if self._change(fade._replace(start=fade.end - n), fade) <= allowed), span)
