"""Which basis suits a stack, and its sizes from coarse to fine. The cost estimate shares these rules."""

import math
from typing import Literal, TypeAlias

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.geometry.regions import Region, outlines
from denpa.physics.grating.structure import Light
from denpa.physics.metasurface.scattering import outer_index
from denpa.physics.metasurface.structure import Frame, Stack, bloch_vector

Method: TypeAlias = Literal["uniform", "rectilinear", "plane_waves", "elements", "sheets"]
MOST_STRETCHED_LINES = 8
_LEAST_CONTRAST_FOR_ELEMENTS = 3.0
_GROWTH = 1.28
"""Of the highest order from one level to the next, which makes its work about four times as much."""


def method_for(stack: Stack, light: Light, allows_elements: bool = True) -> Method:
    if stack.sheets:
        return "sheets"
    if not stack.patterns:
        return "uniform"
    permeabilities = [light.permeability[list(slab.pattern.media)] for slab in stack.slabs]
    allows_elements &= all((own == own[0]).all() and own[0, 0] == own[0, 1] for own in permeabilities)
    if stack.lines is not None:
        # On the upright edges of a metal, harmonics converge by fits and starts.
        return (
            "elements" if allows_elements and has_metal(stack, light) and all(map(len, stack.lines)) else "rectilinear"
        )
    is_hard = has_metal(stack, light) or contrast(stack, light) > _LEAST_CONTRAST_FOR_ELEMENTS
    return "elements" if allows_elements and is_hard else "plane_waves"


def contrast(stack: Stack, light: Light) -> float:
    """The largest ratio of ε or of μ within a slab."""
    sizes = [
        np.abs(table[list(each.media)]) for each in stack.patterns for table in (light.permittivity, light.permeability)
    ]
    return max((float((own.max(axis=0) / own.min(axis=0)).max()) for own in sizes), default=1.0)


def has_metal(stack: Stack, light: Light) -> bool:
    """Whether some wall is that of a medium in which no wave travels."""
    values = light.permittivity[[medium for pattern in stack.patterns for medium in pattern.media]]
    return bool((values.real < np.abs(values.imag)).any())


def wall_slope(stack: Stack, light: Light, method: Method) -> float:
    """How far the coordinates are compressed at walls. That resolves corners and skins, at the cost of all else."""
    if has_metal(stack, light):
        return min(0.02, 0.3 / math.sqrt(contrast(stack, light)))
    return 0.7 if method == "elements" else 0.15


def frame_for(stack: Stack, light: Light, method: Method) -> Frame:
    """The stack's frame, with only those mirrors that the light shares."""
    can_fold = method != "elements" or stack.lattice.is_upright
    return Frame(stack.frame.origin, tuple(a for a in stack.frame.mirrors if can_fold and not bloch_vector(light)[a]))


def _travelling(stack: Stack, light: Light) -> float:
    """In cycles per metre from order 0, the distance within which every wave that carries power lies."""
    return (max(outer_index(stack, light), 0.7 * light.largest_index) + abs(light.transverse)) / light.wavelength


def reaches(stack: Stack, light: Light, level: float) -> IntArray:
    """The highest orders along x and y for a rectilinear stack; zero along an axis on which nothing changes."""
    assert stack.lines is not None
    counts = np.array([len(lines) for lines in stack.lines])
    waves = _travelling(stack, light) * stack.lattice.vectors.diagonal()
    first = np.where(counts <= MOST_STRETCHED_LINES, 1.5 * waves + 1.5 + 0.6 * counts, waves + 2 + np.sqrt(counts))
    growth = _GROWTH if counts.all() else _GROWTH**2
    return np.asarray(np.round(np.maximum(first, 4) * growth**level).astype(int) * (counts > 0))


def radius(stack: Stack, light: Light, level: float) -> float:
    """Of the disc of plane waves, in cycles per metre."""
    rings = max((len(shapely.get_rings(part.geoms)) for each in stack.patterns for part in each.parts), default=0)
    longest = float(np.hypot(*stack.lattice.reciprocal.T).max())
    # Too few orders would all see a fine pattern as uniform, and so agree with each other.
    spare = max((1.5 + math.sqrt(rings)) / stack.lattice.size, longest)
    return float(max(_travelling(stack, light) + spare, 4 / stack.lattice.size) * _GROWTH**level)


def sheet_radius(stack: Stack, light: Light, level: float) -> float:
    """As `radius`. Orders beyond it must be far from travelling in any medium."""
    least = (2.2 * light.largest_index + abs(light.transverse)) / light.wavelength * (1 + 0.1 * level)
    return max(least, radius(stack, light, level) if stack.patterns else (4 + 0.5 * level) / stack.lattice.size)


def finest_wavenumber(stack: Stack, light: Light) -> float:
    """In radians per size of the cell: up to where films and conductors next to the sheets change their field."""
    beside = [slab for sheet in stack.sheets for slab in stack.slabs[max(sheet.plane - 1, 0) : sheet.plane + 1]]
    index = float(np.sqrt(np.abs(light.permittivity * light.permeability).max()))
    return max(
        [light.depth_phase(stack.lattice.size) * index, *(stack.lattice.size / slab.thickness for slab in beside)]
    )


def longest_element(stack: Stack, light: Light) -> float:
    """In sizes of the cell."""
    return min(0.8, (0.7 if stack.sheets else 1.3) * light.wavelength / light.largest_index / stack.lattice.size)


def box_orders(reach: IntArray) -> IntArray:
    """All (m, n) from -`reach` to `reach`."""
    return np.asarray(np.indices(tuple(2 * reach + 1)).reshape(2, -1).T - reach)


def lowest_orders(stack: Stack, light: Light) -> IntArray:
    """Those that travel, and the next up to a clear step in their wavenumbers."""
    lattice, bloch = stack.lattice, bloch_vector(light)
    spacing = float(np.hypot(*lattice.reciprocal.T).max())
    orders = lattice.orders_within(_travelling(stack, light) + 3 * spacing)
    lengths: FloatArray = np.hypot(*(orders @ lattice.reciprocal + bloch).T)
    rising, limit = np.sort(lengths), max(outer_index(stack, light), abs(light.transverse)) / light.wavelength
    steps = np.diff(rising) * (rising[1:] > 1.02 * limit) * (rising[:-1] < limit + spacing)
    last = rising[np.argmax(steps >= min(0.15 / lattice.size, steps.max()))]
    return np.asarray(orders[lengths <= last * (1 + 1e-9)])


def fewest_orders(stack: Stack, light: Light) -> int:
    """The count of plane waves that just holds all which carry power away."""
    reach = (outer_index(stack, light) + abs(light.transverse)) / light.wavelength
    if stack.lines is None:
        return len(stack.lattice.orders_within(reach))
    highest = np.floor(reach * stack.lattice.vectors.diagonal()) * [len(lines) > 0 for lines in stack.lines]
    return int(np.prod(2 * highest + 1))


def unknowns(stack: Stack, light: Light, orders: int | None = None) -> int:
    """About the size of a slab's eigenproblem in so many plane waves, or in those of the first level."""
    if not stack.patterns:
        return 0
    mirrors = list(frame_for(stack, light, "plane_waves").mirrors)
    if stack.lines is None:
        first = (sheet_radius if stack.sheets else radius)(stack, light, 0)
        return 2 * (orders or round(math.pi * first**2 * stack.lattice.area)) >> len(mirrors)
    reach = reaches(stack, light, 0)
    return 2 * (orders or int(np.prod(2 * reach + 1))) >> int(np.count_nonzero(reach[mirrors]))


def corner_count(region: Region) -> int:
    """Its corners, of which slight ones count only in part."""
    steps = [np.diff(loop @ [1, 1j], append=loop[0] @ [1, 1j]) for loop in outlines(region)]
    return math.ceil(
        sum(np.minimum(np.abs(np.angle(own / np.roll(own, 1))) / (np.pi / 4), 1).sum() for own in steps) - 1e-6
    )
