"""What an optimisation has found so far: its history, its best job and its Pareto front."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from denpa.model.result import Scalar
from denpa.plots import Label, LinePlot, Plot, Series
from denpa.studies.optimization import SearchPlan
from denpa.studies.points import PointResult


class Candidate(BaseModel):
    job_id: str
    point: int = 0
    """Its number in the study."""
    generation: int
    values: dict[str, Any]
    """The variables, in SI."""
    summary: dict[str, Scalar]
    feasible: bool
    """Whether it meets every constraint."""


class GenerationRecord(BaseModel):
    generation: int
    evaluated: int
    """Jobs with a result, up to and including this generation."""
    best: dict[str, float]
    """Each objective's best feasible value so far."""


class SearchReport(BaseModel):
    history: list[GenerationRecord] = []
    best: Candidate | None = None
    """The best in the first objective. If nothing is feasible, what comes closest."""
    pareto: list[Candidate] = []
    """The feasible jobs that no other beats in every objective."""
    units: dict[str, str] = {}
    """Of the variables, and of the best job's summary."""
    ending: str | None = None
    """Why the search has stopped."""
    verdicts: dict[str, bool] = {}
    """For each limit of the specification, whether the best job passes."""


def search_report(plan: SearchPlan, starts: Sequence[int], points: Iterable[PointResult]) -> SearchReport:
    """`starts` holds the index of each generation's first point."""
    history: dict[int, GenerationRecord] = {}
    front: list[Candidate] = []
    front_costs = np.empty((0, len(plan.objectives)))
    best, best_rank, evaluated = None, None, 0
    units = {variable.path: variable.unit or "" for variable in plan.variables}
    for one in points:
        if (score := plan.score(one.summary)) is None:
            continue
        (costs, violation), generation, evaluated = score, bisect_right(starts, one.index) - 1, evaluated + 1
        joins_front = violation == 0 and not (front_costs <= costs).all(axis=1).any()
        is_best = best_rank is None or (violation, costs) < best_rank
        if joins_front or is_best:
            found = {
                "job_id": one.job_id,
                "point": one.index,
                "generation": generation,
                "values": one.point,
                "summary": one.summary,
            }
            candidate = Candidate.model_validate(found | {"feasible": violation == 0})
            if is_best:
                best, best_rank = candidate, (violation, costs)
                units = dict(one.units) | units
            if joins_front:
                survives = np.asarray((front_costs < costs).any(axis=1))
                front = [*(old for old, keep in zip(front, survives, strict=True) if keep), candidate]
                front_costs = np.vstack([front_costs[survives], costs])
        lowest = zip(plan.objectives, front_costs.min(axis=0), strict=True) if front else ()
        so_far = {goal.key: float(-cost if goal.maximize else cost) for goal, cost in lowest}
        history[generation] = GenerationRecord(generation=generation, evaluated=evaluated, best=so_far)
    pareto = [front[index] for index in front_costs[:, 0].argsort()]
    verdicts = {key: bool(best.summary.get(f"{key}_passes")) for key in plan.design.specification} if best else {}
    return SearchReport(history=list(history.values()), best=best, pareto=pareto, units=units, verdicts=verdicts)


def search_plots(plan: SearchPlan, report: SearchReport) -> list[Plot]:
    plots: list[Plot] = []
    labels = [Label(goal.key, report.units.get(goal.key, goal.unit)) for goal in plan.objectives]
    if len(labels) > 1 and report.pareto:
        x, y = (np.array([one.summary[label.text] for one in report.pareto]) for label in labels[:2])
        front = Series(x=x, y=y, style="points")
        plots.append(LinePlot(name="pareto", title="Pareto front", x=labels[0], y=labels[1], series=[front]))
    records = [record for record in report.history if record.best]
    for index, label in enumerate(labels if records else []):
        is_bred = plan.algorithm in ("ga", "nsga2")
        steps = np.array([record.generation if is_bred else record.evaluated for record in records])
        curve = Series(x=steps, y=np.array([record.best[label.text] for record in records]), style="line_points")
        title = f"Best {label.text} so far"
        across = Label("Generation" if is_bred else "Solves")
        plots.append(LinePlot(name=f"history_{index + 1}", title=title, x=across, y=label, series=[curve]))
    return plots
