"""What a job asks for to take its fields to other programs, and where that puts the points."""

import math
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Integer
from denpa.physics.arrays import FloatArray
from denpa.solvers.fdtd.parts import Range

if TYPE_CHECKING:
    from denpa.solvers.fdtd.plan import Plan

_USUAL_VALUES, _MOST_VALUES = 500_000, 10_000_000  # Points times frequencies; each takes 48 bytes in the result.


class Vtk(Model):
    """The fields in the volume, the currents on metal and the meshed structure. `true` takes the defaults."""

    fields: bool = True
    """Whether E and H are kept in the volume, at each `field_frequency`."""
    x: Range | None = None
    """From and to, for those fields. By default the whole domain."""
    y: Range | None = None
    """As `x`."""
    z: Range | None = None
    """As `x`."""
    every: Annotated[Integer, Field(ge=1, le=1000)] | None = None
    """Keep only every so many of the mesh's nodes along each axis. By default as many as give 500,000 points."""


def volume_nodes(plan: "Plan") -> list[FloatArray]:
    """Where along x, y and z the fields in the volume have values. Empty if there are none."""
    wanted, lines, count = plan.params.vtk, [], len(plan.field_rows)
    if not wanted or not wanted.fields:
        return [np.zeros(0)] * 3
    for name, axis in zip("xyz", plan.grid.axes, strict=True):
        low, high = getattr(wanted, name) or (-math.inf, math.inf)
        nodes = axis.nodes[axis.domain[0] : axis.domain[1] + (not axis.is_invariant)]
        if high < nodes[0] or low > nodes[-1]:
            raise FieldError(f"vtk.{name}", "lies outside the domain")
        slack = 1e-3 * plan.grid.smallest_cell
        lines.append(nodes[max(np.searchsorted(nodes, low + slack) - 1, 0) : np.searchsorted(nodes, high - slack) + 1])
    share = count * math.prod(map(len, lines)) / _USUAL_VALUES
    lines = [line[:: wanted.every or math.ceil(share ** (1 / len(plan.grid.varying)))] for line in lines]
    if (values := count * math.prod(map(len, lines))) > _MOST_VALUES:
        raise FieldError(
            "vtk.every", f"keeps {values} points, and the limit is {_MOST_VALUES}. Raise it, or give x, y and z"
        )
    return lines
