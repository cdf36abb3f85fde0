"""What a solver's derivatives say of the points just beside one that it has solved."""

from dataclasses import replace

import numpy as np

from denpa.errors import DenpaError
from denpa.formats.packed_arrays import Arrays
from denpa.model.job import Design
from denpa.model.measuring import measure
from denpa.physics.arrays import FloatArray
from denpa.studies.optimization import SearchPlan
from denpa.studies.points import PointResult
from denpa.studies.spec import Point, variables_at

STEP = 1e-6
"""As a share of each variable's range."""


def neighbours(plan: SearchPlan, one: PointResult) -> list[PointResult] | None:
    """One `STEP` along each variable, to first order and with all measures. None if the point has no derivatives."""
    if not plan.moved or one.arrays is None or one.summary is None:
        return None
    arrays, found = one.arrays(), []
    if "summary_derivative" not in arrays.variables:
        return None
    try:
        inputs = _inputs(plan, one.point)
        for variable in plan.variables:
            point = one.point | {variable.path: one.point[variable.path] + STEP * np.ptp(variable.values).item()}
            found.append(_beside(plan, replace(one, point=point), arrays, _inputs(plan, point) - inputs))
    except (ValueError, ArithmeticError, DenpaError):
        return None
    return found if all(plan.score(other.summary) for other in found) else None


def _design_at(plan: SearchPlan, point: Point) -> Design:
    variables = variables_at({"variables": plan.design.variables}, point, plan.units)
    return plan.design.model_copy(update={"variables": variables})


def _inputs(plan: SearchPlan, point: Point) -> FloatArray:
    scope, direct = _design_at(plan, point).scope(), {path.removeprefix("params."): point[path] for path in point}
    return np.array(
        [scope.read(one.expression, one.unit) if one.expression else direct[one.path] for one in plan.moved]
    )


def _beside(plan: SearchPlan, one: PointResult, arrays: Arrays, changes: FloatArray) -> PointResult:
    variables, summary = dict(arrays.variables), dict(one.summary or {})
    for name, array in arrays.variables.items():
        if slopes := arrays.variables.get(f"{name}_derivative"):
            variables[name] = array._replace(values=array.values + slopes.values @ changes)
    for key, slopes in zip(variables["summary_key"].values, variables["summary_derivative"].values, strict=True):
        if isinstance(value := summary.get(key), float) and key not in plan.design.measures:
            summary[key] = value + float(slopes @ changes)
    moved = replace(arrays, variables=variables)
    summary |= measure(_design_at(plan, one.point), summary, one.units, lambda: moved).summary
    return replace(one, summary=summary, arrays=lambda: moved)
