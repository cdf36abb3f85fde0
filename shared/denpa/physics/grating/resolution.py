"""How finely a stack is resolved. These rules call no kernel, so that the cost estimate can share them."""

import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.grating.harmonics import Harmonics, central_order, plane_waves
from denpa.physics.grating.stretching import stretched
from denpa.physics.grating.structure import Light, Polarization, Relief, Sheet, Stack, travelling_index

MILD_EXPONENT = 0.62
"""Harmonics converge at corners whose field goes as at least this power of the distance."""
_MOST_STRETCHED_EDGES = 8
_MOST_WITHOUT_WINDOW = 101
_HIGHEST_DEGREE = 16
_FULL_BEND = math.radians(45)
_MOST_FUNCTIONS_PER_SHEET = 1200
_LONGEST_TAIL_START = 20_000


def outer_index(stack: Stack, light: Light) -> float:
    """The largest transverse wavenumber of an order that carries power away."""
    outer = [0, stack.below or 0, *stack.thick_media]
    return float(travelling_index(light.permittivity[outer], light.permeability[outer]).max())


def fewest_orders(stack: Stack, light: Light) -> int:
    """The smallest odd count that holds the incident order and all that carry power away."""
    reach = math.floor(outer_index(stack, light) * stack.period / light.wavelength + 0.5)
    return 2 * max(reach, abs(central_order(light, stack.period)), 1) + 1


def window_orders(stack: Stack, light: Light) -> int | None:
    """If many orders travel but the stack is too shallow to reach them: a count about the specular one that it reaches.

    A phase that swings by φ over a period sends power to about φ / π orders each way. The strips' tail needs all.
    """
    every = fewest_orders(stack, light)
    if every <= _MOST_WITHOUT_WINDOW or stack.has_strips or stack.thick_media:
        return None
    phase = 0.0
    for part in stack.patterned + stack.reliefs + stack.meshed:
        squares = (light.permittivity * light.permeability)[list(part.media)].real - light.transverse**2
        phase += 2 * light.depth_phase(part.thickness) * math.sqrt(max(float(squares.max()), 0.0))
    count = 2 * math.ceil(phase / math.pi) + 2 * _details(stack) + 21
    return count if 2 * count < every else None


def least_orders(stack: Stack, light: Light) -> int:
    """The smallest count worth solving."""
    return window_orders(stack, light) or fewest_orders(stack, light)


def first_orders(stack: Stack, light: Light, components: tuple[Polarization, ...]) -> int:
    """Where the search starts: with every wave that travels inside the stack, and some to spare."""
    if window := window_orders(stack, light):
        return window
    inner = 2 * math.ceil(light.largest_index * stack.period / light.wavelength) + 1
    count = max(inner, fewest_orders(stack, light)) + 6
    if gains_from_stretching(stack, light, components):
        return max(count, _fewest_stretched(stack, light))
    return max(count, 2 * _details(stack) + 1, 11)


def _details(stack: Stack) -> int:
    """Too few orders would all see a fine pattern as uniform, and so agree with each other."""
    details = [len(slab.pattern.edges) for slab in stack.patterned] + [_bends(stack, part) for part in stack.reliefs]
    return max(details, default=0)


def _bends(stack: Stack, relief: Relief) -> int:
    """Its corners, of which slight ones count only in part."""
    angles = np.arctan(relief.slopes / stack.period) if relief.corners else np.zeros(1)
    return math.ceil(float(np.minimum(np.abs(angles - np.roll(angles, 1)) / _FULL_BEND, 1).sum()))


def gains_from_stretching(stack: Stack, light: Light, components: tuple[Polarization, ...]) -> bool:
    """Whether the stack has a few corners, of a relief or of high contrast, at which the field is hard to resolve."""
    if stack.has_strips or not 0 < len(stack.edges) <= _MOST_STRETCHED_EDGES or stack.sloping:
        return False
    if stack.meshed or any(relief.corners for relief in stack.reliefs):
        return True
    for slab in stack.patterned:
        for table, singular in ((light.permittivity, "TM"), (light.permeability, "TE")):
            values = table[list(slab.pattern.media), 0]
            contrast = np.abs(values[:, np.newaxis] / values - 1).max()
            if contrast > (2.5 if singular in components else 100):
                return True
    return False


def corner_exponent(stack: Stack, light: Light, components: tuple[Polarization, ...]) -> float:
    """The least Re λ of a field r^λ at a right angle between media that meet at a patterned slab, if one is a metal.

    For a ratio κ of ε (TM) or μ (TE), cos(πλ / 2) = ±(κ - 1) / (2 (κ + 1)). From κ = -3 to -1/3, λ is imaginary.
    """
    rows = [(stack.above,), *(slab.media for slab in stack.slabs), (stack.below or 0,)]
    pairs = {
        (own, other)
        for place, row in enumerate(rows[1:-1])
        if len(row) > 1
        for own in row
        for near in rows[place : place + 3]
        for other in near
    }
    first, second = np.array(list(pairs), dtype=int).reshape(-1, 2).T
    tables = np.array([light.permittivity if part == "TM" else light.permeability for part in components])
    means = tables[..., ::2].mean(axis=-1)
    ratios = (means[:, first] * means[:, second].conj() / np.maximum(np.abs(means[:, second]) ** 2, 1e-30)).ravel()
    ratios = ratios[ratios.real < 0] + 1e-12j
    exponents = 2 / np.pi * np.arccos((ratios - 1) / (2 * (ratios + 1))).real
    return float(np.minimum(exponents, 2 - exponents).min(initial=1.0))


def _fewest_stretched(stack: Stack, light: Light) -> int:
    return 2 * fewest_orders(stack, light) + 4 * len(stack.edges) + 1


def choose_harmonics(stack: Stack, light: Light, count: int, components: tuple[Polarization, ...]) -> Harmonics:
    if gains_from_stretching(stack, light, components) and count >= _fewest_stretched(stack, light):
        plain = plane_waves(light, stack.period, count, components)
        return stretched(plain, stack, outer_index(stack, light) + light.wavelength / stack.period)
    mirror_plane = None if light.transverse or stack.needs_slopes(light, components) else stack.mirror_plane
    # Near grazing, a set that just holds all travelling orders ends beside the specular one, where the power is.
    is_lopsided = count < 4 * abs(central_order(light, stack.period)) and window_orders(stack, light) is not None
    is_window = count < fewest_orders(stack, light) or is_lopsided
    return plane_waves(light, stack.period, count, components, mirror_plane, is_window)


def element_degree(stack: Stack, light: Light, orders: int) -> int:
    """For a meshed layer. It grows with the orders, so that one refinement tests both."""
    return int(np.clip(round(4 + 2.5 * math.log2(orders / (least_orders(stack, light) + 8))), 3, _HIGHEST_DEGREE))


def strip_functions(stack: Stack, sheet: Sheet, orders: int, wavelengths_per_period: float) -> list[int]:
    """Basis functions for each strip. They grow with the orders, so that one refinement tests both."""
    counts = []
    for strip, gap in zip(sheet.strips, np.minimum(sheet.gaps, np.roll(sheet.gaps, 1)), strict=True):
        oscillations = math.pi * strip.width * wavelengths_per_period
        # Polynomials resolve 1 / n² of the width at an edge, where a neighbour, a film or a low resistance adds detail.
        detail = max(1.0, math.sqrt(strip.width / min(gap, stack.thinnest)) / 5)
        if strip.resistance > 0:
            detail = max(detail, min(math.sqrt(oscillations / strip.resistance) / 6, 3.0))
        # Twice the orders add at least one even and one odd function, since a symmetric current ignores either kind.
        counts.append(math.ceil(oscillations) + 2 * math.ceil(0.75 * min(detail, 4.0) * math.sqrt(orders)))
    shrink = min(1.0, _MOST_FUNCTIONS_PER_SHEET / sum(counts))
    return [math.ceil(shrink * count) for count in counts]


def tail_start(stack: Stack, sheet: Sheet, counts: Sequence[int], orders: int) -> int:
    """The order from which the terms of the tail have their asymptotic form, and oscillate fast enough to average."""
    asymptotic = max(count**2 / (2 * math.pi * strip.width) for strip, count in zip(sheet.strips, counts, strict=True))
    finest = min(float(sheet.gaps.min()), *(strip.width for strip in sheet.strips))
    # It grows with the orders, so that the refinement also tests the tail.
    start = max(asymptotic, math.sqrt(orders) * max(1.2 / finest, 0.1 / stack.thinnest, 7))
    return max(math.ceil(min(start, _LONGEST_TAIL_START)), orders // 2 + 2)
