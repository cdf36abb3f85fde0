"""The time and memory of a grating job. The orders are found during the run, so the time is that of a typical one."""

import math

import numpy as np

from denpa.physics.grating.convergence import MOST_WORK, UNSLICED, components_for, work
from denpa.physics.grating.resolution import (
    MILD_EXPONENT,
    corner_exponent,
    first_orders,
    gains_from_stretching,
    strip_functions,
    tail_start,
)
from denpa.physics.grating.structure import Light, Polarization, Relief, Sheet, Slab, Stack
from denpa.solvers.common.derivatives import relative_cost
from denpa.solvers.core import Estimate
from denpa.solvers.grating.inputs import Grating
from denpa.solvers.grating.outputs import green_orders, record_shapes
from denpa.solvers.grating.requests import FEWEST_FIELD_ORDERS
from denpa.units import counted

FILM_POINTS_AT_ONCE = 512
_KEPT_MATRICES_BYTES = 120e6
_TYPICAL_SLICING = 5
# Point to point, refinement goes this much beyond the typical count of orders; memory must allow for it.
_SPREAD = 4


def estimate(params: Grating) -> Estimate:
    geometry = params.geometry
    points = len(params.frequencies) * len(params.incidences)
    # Building the finest stack would be slow, so a coarse one stands for it, `copies` times over.
    built = min(1, geometry.finest_slicing)
    doublings = round(_TYPICAL_SLICING + math.log(1e-4 / params.tolerance, 4))
    copies = 2 ** (min(max(doublings, built), geometry.finest_slicing) - built)
    light = params.light(int(params.wavelengths.argmin()), int(np.abs(params.incidences).argmax()))
    stack = geometry.stack_at(built)
    if params.has_reliefs and all(relief.suits(light) for relief in geometry.reliefs.values()):
        stack, copies = geometry.stack_at(UNSLICED), 1
    blocks = 1 + params.has_cross_polarization
    groups = [params.waves] if blocks > 1 else [(part,) for part in params.waves]
    counts = [_typical_orders(params, stack, copies, light, components_for(light, group)) for group in groups]
    # Coarser solutions come first, and with profiles a second series of them.
    repeats = 1.0 if not stack.is_periodic else 2.5 if geometry.finest_slicing and not stack.reliefs else 1.6
    repeats *= 3 if stack.thick_media else 1
    seconds = repeats * copies * sum(_seconds(stack, light, orders, blocks) for orders in counts)
    memory = 3.0 * sum(math.prod(shape) * np.dtype(kind).itemsize for shape, kind in record_shapes(params).values())
    most = max(counts)
    size = blocks * (params.orders or min(_SPREAD * most, _affordable(params, stack, copies, blocks)))
    size = max(size, blocks * most) if stack.is_periodic else blocks

    if params.is_plain_film:
        batch = min(points, FILM_POINTS_AT_ONCE)
        one_by_one = float(np.mean(params.normal_squared <= 0))
        seconds = 4e-7 * (len(stack.elements) + 3) * len(params.polarizations) + seconds * (1 / batch + one_by_one)
        memory += 300 * batch * len(stack.elements)
    if params.green_function is not None:
        orders = max(most, len(green_orders(params)) + len(params.listed_orders))
        seconds += 2 * copies * _seconds(stack, light, orders, 2)
        size = max(size, 2 * orders)
    if corners := _meshed_corners(params, light):
        seconds = 0.15 * corners * blocks**3 * (1e-4 / params.tolerance) ** 0.2
        memory += 3e7 * corners * blocks**2
    if params.derivatives is not None:
        seconds *= relative_cost(params.dimensions, params.adjoint_dimensions, int(params.asked_orders.sum()))
    seconds *= points
    if params.near_field is not None:
        orders = (params.orders or max(most, FEWEST_FIELD_ORDERS)) if stack.is_periodic else 1
        samples = params.near_field.x_points * params.near_field.z_points
        seconds += 2 * len(params.polarizations) * copies * _seconds(stack, light, orders, blocks) + 1e-6 * samples
        memory += 800 * samples + 400 * orders * max(params.near_field.x_points, params.near_field.z_points)
    slabs = copies * len(stack.elements)
    memory += 16 * size**2 * (3 * slabs + 40 + 60 * bool(stack.reliefs)) + min(
        _KEPT_MATRICES_BYTES, 100 * slabs * size**2
    )
    memory += 60e6 * stack.has_strips + 3000 * size * max((len(relief.corners) for relief in stack.reliefs), default=0)
    detail = f"{counted(points, 'point')}, about {counted(slabs, 'layer')} and {counted(most, 'order')}"
    return Estimate(seconds=3e-3 + seconds, memory_bytes=memory, detail=detail)


def _meshed_corners(params: Grating, light: Light) -> int:
    """How many corners are likely to be solved by elements."""
    stack = params.geometry.stack_at(0)
    if not params.geometry.can_pad or params.green_function or (params.orders and not params.geometry.finest_slicing):
        return 0
    # A metal is most like a dielectric at the shortest wavelength, which is that of `light`.
    is_meshed = corner_exponent(stack, light, components_for(light, params.waves)) < MILD_EXPONENT
    shapes = [shape for layer in params.layers for shape in layer.shapes.values()]
    return is_meshed * min(sum(len(shape.outline(1.0, 1.0)) for shape in shapes), 64)


def _affordable(params: Grating, stack: Stack, copies: int, blocks: int) -> int:
    return min(params.max_orders, int((MOST_WORK / (copies * work(stack, 1, blocks))) ** (1 / 3)))


def _typical_orders(
    params: Grating, stack: Stack, copies: int, light: Light, components: tuple[Polarization, ...]
) -> int:
    if not stack.is_periodic:
        return 1
    if params.orders is not None:
        return params.orders
    first = min(2 * first_orders(stack, light, components) - 1, params.max_orders)
    sizes = np.abs(light.permittivity[[medium for part in stack.patterned + stack.reliefs for medium in part.media]])
    contrast = float(sizes.max() / sizes.min()) if sizes.size else 1.0
    # How much the first count grows at the default tolerance. Corners of high contrast are slow unless stretched.
    growth = 1.0 if contrast == 1 else 2.0
    if "TM" in components and contrast > 1:
        growth = 4.0 if gains_from_stretching(stack, light, components) else min(1.5 * contrast, 20.0)
    if stack.reliefs:
        growth = 2.0 if len(stack.edges) else 1.5
    wanted = int(first * growth * (1e-4 / params.tolerance) ** 0.4)
    return max(first, min(wanted, _affordable(params, stack, copies, len(components)))) | 1


def _seconds(stack: Stack, light: Light, orders: int, blocks: int) -> float:
    """For one solution, from the sizes of its matrices."""
    size = orders * blocks

    def dense(count: int) -> float:
        return 4e-10 * count**3 + 6e-8 * count**2

    seconds = 5e-4 + dense(size)
    for element in stack.elements:
        seconds += 2e-4 + dense(size)
        if isinstance(element, Relief):
            seconds += 3e-3 + (120 + 10 * len(element.corners) / orders**0.5) * dense(orders) + dense(4 * size)
        elif isinstance(element, Slab):
            is_lossy = any(light.is_lossy[medium] for medium in element.pattern.media)
            if light.full_media.intersection(element.media):
                seconds += 1e-3 + dense(3 * size) + 10 * dense(2 * size) * (not element.pattern.is_uniform)
            elif not element.pattern.is_uniform:
                seconds += 4e-4 + blocks * (12 if is_lossy or element.slopes else 1.5) * dense(orders)
        elif isinstance(element, Sheet) and not element.is_continuous:
            counts = strip_functions(stack, element, orders, stack.period / light.wavelength * light.largest_index)
            terms, functions = 16 * blocks * tail_start(stack, element, counts, orders), blocks * sum(counts)
            seconds += 1e-3 + terms * (5e-7 * len(counts) + 4e-8 * functions + 3e-10 * functions**2)
    return seconds
