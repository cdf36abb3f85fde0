"""The spectral Green's function: the field of a unit sheet current on an inner plane, Umeda 2012 (32) to (38)."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from denpa.physics.arrays import ComplexArray, IntArray
from denpa.physics.grating.harmonics import central_order, plane_waves
from denpa.physics.grating.modes import ModeSolver, dense, product
from denpa.physics.grating.recursion import bottom_of, climb, descend
from denpa.physics.grating.structure import BOTH, SAME_PLACE, Light, Slab, Stack


def green_function(
    stack: Stack,
    light: Light,
    least_orders: int,
    orders: IntArray,
    depths: tuple[float, float],
    solver: ModeSolver,
    tick: Callable[[], None],
) -> ComplexArray:
    """E / (Z0 J) in the stack without its sheets, as (2, orders, 2, orders): field along x and y, then source.

    `depths` are those of the source and of the field, in metres. At a pole the result is NaN.
    """
    source_depth, field_depth = depths
    reach = int(np.abs(orders - central_order(light, stack.period)).max())
    count = max(least_orders, 2 * reach + 1) if len(orders) > 1 or stack.patterned else 1
    harmonics = plane_waves(light, stack.period, count, BOTH)
    rows = orders - harmonics.orders[0]

    # Seen in a mirror, what lies above the source is a stack like that below it.
    upper, lower = _split(stack.slabs, source_depth)
    field_side = int(field_depth >= source_depth)
    sides = []
    for side, (slabs, end) in enumerate((([slab.flipped() for slab in upper[::-1]], 0), (lower, stack.below))):
        near, far = _split(slabs, abs(field_depth - source_depth) if side == field_side else 0.0)
        half = Stack(stack.period, (*near, *far), end)
        bottom = bottom_of(half, harmonics, solver)
        crossings = climb(half, bottom, harmonics, solver, tick)
        sides.append(([*(crossing.above for crossing in crossings), bottom], crossings[: len(near)]))

    up, down = (planes[0] for planes, _ in sides)
    jump = np.block([[dense(up.electric), -dense(down.electric)], [dense(up.magnetic), dense(down.magnetic)]])
    unit, zero = np.eye(count)[:, rows], np.zeros((count, len(rows)))
    currents = harmonics.from_cartesian(np.hstack([unit, zero]), np.hstack([zero, unit]))
    try:
        vectors = np.linalg.solve(jump, np.vstack([0 * currents, -currents]))
    except np.linalg.LinAlgError:
        return np.full((2, len(rows), 2, len(rows)), np.nan, dtype=complex)
    planes, passed = sides[field_side]
    electric = product(planes[len(passed)].electric, descend(passed, np.split(vectors, 2)[field_side])[-1])
    return np.array(harmonics.to_cartesian(electric))[:, rows].reshape(2, len(rows), 2, len(rows))


def _split(slabs: Sequence[Slab], depth: float) -> tuple[list[Slab], list[Slab]]:
    """The slabs before and after a depth, cutting the one in which it lies."""
    before, after = [], []
    for slab in slabs:
        part = min(max(depth, 0.0), slab.thickness)
        if part > SAME_PLACE * slab.thickness:
            before.append(replace(slab, thickness=part))
        if part < (1 - SAME_PLACE) * slab.thickness:
            after.append(replace(slab, thickness=slab.thickness - part))
        depth -= slab.thickness
    return before, after
