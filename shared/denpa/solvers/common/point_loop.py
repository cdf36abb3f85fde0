"""The loop over the independent points of a spectrum, with progress and checkpoints, which idle workers can share."""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np

from denpa.physics.arrays import Array, IntArray
from denpa.solvers.core.context import RunContext, State

_SECONDS_BETWEEN_REPORTS = 0.2
_MOST_PARTS = 64


class PointLoop:
    """Fills `records`, whose leading axes have the `shape` of the points, a part of the points at a time."""

    def __init__(self, context: RunContext, records: Mapping[str, Array], shape: tuple[int, ...]) -> None:
        self._whole = self._context = context
        self._points = math.prod(shape)
        self._rows = {name: array.reshape(self._points, *array.shape[len(shape) :]) for name, array in records.items()}
        self._next, self._fraction, self._reported = 0, 0.0, -math.inf

    def tick(self) -> None:
        """Report progress if that is due. It is cheap enough to call from inside a point."""
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self._context.progress(self._fraction, f"Point {min(self._next + 1, self._points)} of {self._points}")

    def run(
        self,
        solve: Callable[[IntArray], None],
        at_once: int = 1,
        name: str = "points",
        state: Callable[[], State] = dict,
    ) -> None:
        """`solve` writes the records of up to `at_once` points, given by their flat places, and reads no others.

        `name` and `state` are as in `RunContext.spread`.
        """
        size = at_once * math.ceil(self._points / at_once / _MOST_PARTS)
        spans = [(start, min(start + size, self._points)) for start in range(0, self._points, size)]

        def solve_part(number: int, context: RunContext) -> State:
            start, stop = spans[number]
            self._context, self._next = context, start
            if saved := context.restored():
                self._next = int(saved["next"])
                self._write(start, stop, saved)
            while self._next < stop:
                self._fraction = (self._next - start) / (stop - start)
                places = np.arange(self._next, min(self._next + at_once, stop))
                solve(places)
                self._next += len(places)
                if self._next < stop:
                    context.checkpoint(lambda: {"next": np.array(self._next), **self._read(start, stop)})
            return self._read(start, stop)

        for span, rows in zip(spans, self._whole.spread(solve_part, len(spans), name, state), strict=True):
            self._write(*span, rows)
        self._context, self._next, self._fraction = self._whole, self._points, 1.0

    def _read(self, start: int, stop: int) -> dict[str, Array]:
        return {name: rows[start:stop] for name, rows in self._rows.items()}

    def _write(self, start: int, stop: int, values: State) -> None:
        for name, rows in self._rows.items():
            rows[start:stop] = values[name]
