"""The next step of any search, and the rules by which all of them end."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from denpa.model.measuring import MEETS
from denpa.studies.optimization import SearchPlan
from denpa.studies.searches.history import BLIND, CONVERGED, EXHAUSTED, MET, SPENT, History, Step
from denpa.studies.searches.space import encode

_MAX_BLIND_STEPS = 3


def next_step(history: History) -> Step:
    """Its memory has `starts`: the number of the first point of each step."""
    plan, memory, count = history.plan, dict(history.memory), history.count
    starts, scores = memory.get("starts", []), history.scores()
    memory.pop("ending", None)

    def ended(reason: str) -> Step:
        return Step([], memory | {"ending": reason})

    feasible = (one for one, score in zip(history.points, scores, strict=True) if score and not score[0])
    if plan.stops_when_met and any((one.summary or {}).get(MEETS) for one in feasible):
        return ended(MET)
    room = plan.total + memory.get("archived", 0) - count
    is_genetic = plan.algorithm in ("ga", "nsga2")
    if room <= 0 or (is_genetic and len(starts) == plan.generations):
        return ended(SPENT)
    # A genetic search may need many generations to find the valid part of its space, but not to find a misspelling.
    is_mute = any(one.summary for one in history.points) and bool(plan.design.measures)
    if not any(scores) and len(starts) >= _MAX_BLIND_STEPS and (is_mute or not is_genetic):
        return ended(BLIND)
    points, own = _STEPS[plan.algorithm](history)
    memory |= own
    if not points:
        return ended(own.get("ending", EXHAUSTED))
    return Step(points[: room + own.get("archived", 0)], memory | {"starts": [*starts, count]})


def points_needed(plan: SearchPlan, memory: Mapping[str, Any]) -> tuple[int, list[int]]:
    """The next step needs the points from this number on, and these earlier ones."""
    is_bred = plan.algorithm in ("ga", "nsga2") and memory.get("starts")
    return (memory["starts"][-1], memory["survivors"]) if is_bred else (0, [])


def _genetic(history: History) -> Step:
    from denpa.studies.search import Trial, breed

    plan, starts = history.plan, history.memory.get("starts", [])
    needed = {one.index: one for one in history.points}
    first, earlier = points_needed(plan, history.memory)
    trials = [Trial(n, needed[n].point, needed[n].summary) for n in sorted({*earlier, *range(first, history.count)})]
    survivors, points = breed(plan, len(starts), trials)
    if plan.tolerance is not None and len(survivors) > 1:
        spread = np.ptp(encode(plan.variables, [needed[number].point for number in survivors]), axis=0)
        if spread.max() < plan.tolerance:
            return Step([], {"ending": CONVERGED})
    return Step(points, {"survivors": survivors})


def _local(history: History) -> Step:
    from denpa.studies.searches.local import local_step

    return local_step(history)


def _bayesian(history: History) -> Step:
    from denpa.studies.searches.bayesian import bayesian_step

    return bayesian_step(history)


_STEPS: dict[str, Any] = {"ga": _genetic, "nsga2": _genetic, "local": _local, "bayesian": _bayesian}
