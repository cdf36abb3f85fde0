"""Takes a job's fields at its best match. A first pass with no fields finds that frequency."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from denpa.model.result import Result
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.stage import Stage

SEARCH_SHARE = 0.4
"""Of the whole job's time. The first pass may stop earlier than the second, and sums no transforms."""
_SEARCH_TOLERANCE = 5e-3
_KEY = "best_match"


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
            plan, fields=(), probes=(), flux=(), far_field=None, animation=None, vtk=None, resonances=False, stop=stop
        )
        try:
            found = simulate(
                search, Stage(context, (0, SEARCH_SHARE), "Finding the best match: ", {}, saved)
            ).summary.get("best_match_frequency")
        except Cancelled as cancelled:
            cancelled.partial = None  # It has none of the fields that the job's plots expect.
            raise
        frequency, saved = float(found or params.field_frequencies[0]), None
    listed = tuple(dict.fromkeys([frequency, *(params.field_frequency or ())]))
    stage = Stage(context, (SEARCH_SHARE, 1), "", {_KEY: np.array([frequency])}, saved)
    result = simulate(_changed(plan, field_frequency=listed), stage)
    if np.isclose(frequency, [params.frequencies.min(), params.frequencies.max()], rtol=1e-6).any():
        note = (
            "The best match lies at an end of the band, so the fields may not be those of a resonance. Widen the band."
        )
        return replace(result, warnings=[*result.warnings, note])
    return result
