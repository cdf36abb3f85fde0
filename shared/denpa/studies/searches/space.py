"""A search's variables as coordinates in the unit cube."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.studies.optimization import SearchVariable
from denpa.studies.spec import Point


def encode(variables: Sequence[SearchVariable], points: Sequence[Point]) -> FloatArray:
    """Of shape (points, variables). A whole number or a choice stands in the middle of its share of the axis."""
    rows = [[_share(one, point[one.path]) for one in variables] for point in points]
    return np.array(rows, dtype=float).reshape(len(points), len(variables))


def decode(variables: Sequence[SearchVariable], rows: FloatArray) -> list[Point]:
    return [{one.path: _value(one, float(at)) for one, at in zip(variables, row, strict=True)} for row in rows]


def levels(one: SearchVariable) -> int:
    """How many values it can take, or 0 for a continuum."""
    return 0 if one.type == "real" else len(one.values) if one.type == "choice" else one.values[1] - one.values[0] + 1


def _share(one: SearchVariable, value: Any) -> float:
    if one.type == "real":
        return float((value - one.values[0]) / (one.values[1] - one.values[0]))
    return float((one.values.index(value) if one.type == "choice" else value - one.values[0]) + 0.5) / levels(one)


def _value(one: SearchVariable, share: float) -> Any:
    if one.type == "real":
        low, high = one.values
        # Rounded, so that a point which the archive has is found again.
        return min(max(float(f"{low + share * (high - low):.12g}"), low), high)
    position = min(int(share * levels(one)), levels(one) - 1)
    return one.values[position] if one.type == "choice" else one.values[0] + position
