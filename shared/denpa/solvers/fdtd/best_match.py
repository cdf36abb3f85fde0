"""Takes a job's fields at its best match. A first pass with no fields finds that frequency."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from denpa.model.result import Result
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.core.context import State
from denpa.solvers.fdtd.plan import Plan

SEARCH_SHARE = 0.4
"""Of the whole job's time. The first pass may stop earlier than the second, and sums no transforms."""
_SEARCH_TOLERANCE = 5e-3
_KEY = "best_match"


class _Pass(RunContext):
    """A share of another context. Its checkpoints hold the frequency, once that is known."""

    def __init__(self, whole: RunContext, saved: State | None, frequency: float | None) -> None:
        super().__init__(whole.threads)
        self._whole, self._saved, self._frequency = whole, saved, frequency

    def progress(self, fraction: float, message: str = "") -> None:
        if self._frequency is None:
            self._whole.progress(SEARCH_SHARE * fraction, f"Finding the best match. {message}")
        else:
            self._whole.progress(SEARCH_SHARE + (1 - SEARCH_SHARE) * fraction, message)

    def announce(self, message: str) -> None:
        self._whole.announce(message)

    def checkpoint(self, state: Callable[[], State]) -> None:
        self._whole.checkpoint(lambda: {**state(), **({_KEY: np.array([self._frequency])} if self._frequency else {})})

    def restored(self) -> State | None:
        return self._saved


def _changed(plan: Plan, **changes: object) -> Plan:
    params = plan.params.model_copy(update=changes)
    return replace(plan, params=params, warnings=list(plan.warnings))


def with_fields_at_best_match(
    plan: Plan, context: RunContext, simulate: Callable[[Plan, RunContext], Result]
) -> Result:
    params = plan.params
    if not params.fields_at_best_match or len(params.frequencies) == 1:
        return simulate(plan, context)
    saved = context.restored()
    if saved and _KEY in saved:
        frequency = float(saved[_KEY][0])
    else:
        stop = params.stop.model_copy(update={"tolerance": max(params.stop.tolerance, _SEARCH_TOLERANCE)})
        search = _changed(
            plan, fields=(), probes=(), flux=(), far_field=None, animation=None, resonances=False, stop=stop
        )
        try:
            found = simulate(search, _Pass(context, saved, None)).summary.get("best_match_frequency")
        except Cancelled as cancelled:
            cancelled.partial = None  # It has none of the fields that the job's plots expect.
            raise
        frequency, saved = float(found or params.field_frequencies[0]), None
    listed = tuple(dict.fromkeys([frequency, *(params.field_frequency or ())]))
    result = simulate(_changed(plan, field_frequency=listed), _Pass(context, saved, frequency))
    if np.isclose(frequency, [params.frequencies.min(), params.frequencies.max()], rtol=1e-6).any():
        note = (
            "The best match lies at an end of the band, so the fields may not be those of a resonance. Widen the band."
        )
        return replace(result, warnings=[*result.warnings, note])
    return result
