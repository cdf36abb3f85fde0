"""The time and memory of a metasurface job. The basis is refined during the run, so the time is a typical one."""

import math

import numpy as np

from denpa.physics.metasurface import resolution
from denpa.solvers.common.derivatives import relative_cost
from denpa.solvers.core import Estimate
from denpa.solvers.metasurface.inputs import Metasurface
from denpa.solvers.metasurface.outputs import record_shapes
from denpa.units import counted

# How far the unknowns grow from the first level to the default tolerance.
_GROWTH = {"uniform": 1.0, "rectilinear": 3.5, "plane_waves": 4.0, "elements": 4.0, "sheets": 4.0}


def estimate(params: Metasurface) -> Estimate:
    stack, light = params.stack, params.hardest_light
    points, method = math.prod(params.shape), resolution.method_for(stack, light, not params.orders)
    growth = 1.0 if params.orders else _GROWTH[method] * (1e-3 / params.tolerance) ** 0.3
    size = min(params.first_unknowns * growth * (1 + resolution.has_metal(stack, light)), params.max_unknowns)
    size = max(size, params.first_unknowns)
    sectors = 2 if len(params.waves) > 1 and resolution.frame_for(stack, light, method).mirrors else 1
    per_cube = 7e-9 if any(light.is_lossy) or method == "elements" else 3e-9
    patterned = sum(not slab.pattern.is_uniform for slab in stack.slabs)
    seconds = 2e-3 + 2e-4 * len(stack.slabs)
    seconds += sectors * (
        len(stack.patterns) * (0.01 + per_cube * size**3 + 5e-7 * size**2) + 1e-9 * len(stack.slabs) * size**3
    )
    largest = size if params.orders else params.max_unknowns * bool(patterned)
    memory = 16 * largest**2 * sectors * (12 + 4 * len(stack.patterns) + 4 * len(stack.slabs))
    once, currents = 0.02 * bool(patterned), 0.0
    if stack.sheets:
        elements = sum(
            max(0.6 * resolution.corner_count(sheet.metal), resolution.longest_element(stack, light) ** -2)
            for sheet in stack.sheets
        )
        currents = min(60 * elements, 3 * params.max_unknowns)
        once += 0.12 * elements
        seconds += 0.02 + 2e-10 * currents**3 + 3e-7 * currents**2
        memory += 1e8 + 200 * min(3 * currents, 3 * params.max_unknowns) ** 2
    if params.derivatives is not None:
        seconds *= relative_cost(params.dimensions, params.adjoint_dimensions, int(params.asked_orders.sum()))
        memory = 2 * memory + 5e7
    if params.near_field is not None:
        once += 0.5 + 3e-7 * params.near_field.points**2 * size
        memory += 2000 * params.near_field.points**2 + 3e5 * size
    memory += 3.0 * sum(math.prod(shape) * np.dtype(kind).itemsize for shape, kind in record_shapes(params).values())
    detail = f"{counted(points, 'point')}, about {counted(round(max(size, currents, 2)), 'unknown')}"
    return Estimate(seconds=once + points * seconds, memory_bytes=memory, detail=detail)
