"""Whether a meshed structure, and the currents of its ports, are their own images in the middle of the grid.

`flips` holds -1 for each axis that is reversed and 1 for the others, so it also stands for half turns.
"""

import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import Array, IntArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.media.medium import values_of
from denpa.physics.fdtd.media.structure import METAL_INDEX, Structure
from denpa.physics.fdtd.mesh.grid import Axis, Grid, is_staggered
from denpa.physics.fdtd.signals import Current

_ROUNDING = 1e-6  # The kernel's coefficients are in single precision.
_WALL_SLACK = 0.08  # The surface impedance of a wall is rounded to steps of a few per cent.


def is_even(axis: Axis) -> bool:
    """Whether the cells, the walls and the absorbers are the same from either end."""
    is_alike = axis.walls[0] == axis.walls[1] and axis.guard_cells[0] == axis.guard_cells[1]
    return is_alike and bool(np.allclose(axis.widths, axis.widths[::-1], rtol=_ROUNDING, atol=0))


def _images(axis: Axis, staggered: bool) -> IntArray:
    """The staggered index past the end is its own image."""
    return np.asarray((axis.cells - staggered - np.arange(axis.count)) % axis.count)


def _has_image(grid: Grid, component: int, own: IntArray, flips: Sequence[int], values: Array, slack: float) -> bool:
    """`values` are those of the media, and may differ by `slack` times their loss."""
    within = tuple(slice(a.cells if is_staggered(component, n) else a.count) for n, a in enumerate(grid.axes))
    image = own
    for number in np.flatnonzero(np.less(flips, 0)).tolist():
        image = image.take(_images(grid.axes[number], is_staggered(component, number)), number)
    differs = own[within] != image[within]
    one, other = values[own[within][differs]], values[image[within][differs]]
    return bool((np.abs(one - other) <= _ROUNDING * np.abs(one) + slack * np.abs(one.imag)).all())


def is_mirrored(structure: Structure, flips: Sequence[int], frequencies: Sequence[float]) -> bool:
    """Whether the cells are even, and every edge and face has the medium of its image at each of some frequencies.

    The wires of a three-dimensional scene are not on the grid, and are not looked at.
    """
    if not all(is_even(axis) for axis, flip in zip(structure.grid.axes, flips, strict=True) if flip < 0):
        return False
    permittivities = np.array([structure.permittivities(frequency) for frequency in frequencies]).T
    permittivities[METAL_INDEX] = 0
    permeabilities = np.array([values_of(structure.magnetic_media, frequency) for frequency in frequencies]).T
    for component, (own, stepped) in enumerate(zip(structure.indices, structure.stepped_indices, strict=True)):
        values = permittivities if component < 3 else permeabilities
        if not _has_image(structure.grid, component, own, flips, values, 0.0):
            return False
        if stepped is not own and not _has_image(structure.grid, component, stepped, flips, values, _WALL_SLACK):
            return False
    return True


def _listed(grid: Grid, currents: Sequence[Current], flips: Sequence[int]) -> tuple[IntArray, Array]:
    """A number for each component, point and waveform of the currents' image, and its density."""
    places, densities = [], []
    for points, density, wave in currents:
        indices = [
            _images(axis, is_staggered(points.component, number))[own % axis.count] if flip < 0 else own % axis.count
            for number, (axis, own, flip) in enumerate(zip(grid.axes, points.indices, flips, strict=True))
        ]
        place = np.ravel_multi_index(indices, grid.shape) + math.prod(grid.shape) * (points.component + 6 * wave)
        places.append(np.broadcast_to(place, points.shape).ravel())
        # A magnetic current is an axial vector. Over the impedance of vacuum it is of the size of an electric one.
        factor = flips[points.component % 3] * (1 if points.component < 3 else math.prod(flips) / VACUUM_IMPEDANCE)
        densities.append(np.broadcast_to(density, points.shape).ravel() * factor)
    return np.concatenate(places), np.concatenate(densities)


def image_sign(grid: Grid, currents: Sequence[Current], others: Sequence[Current], flips: Sequence[int]) -> int:
    """1 if the image of some currents on the grid is `others`, -1 if it is their opposite, and else 0."""
    (places, image), (other_places, other) = _listed(grid, currents, flips), _listed(grid, others, (1, 1, 1))
    distinct, entries = np.unique(np.concatenate([places, other_places]), return_inverse=True)
    for sign in (1, -1):
        difference = np.zeros(len(distinct), complex)
        np.add.at(difference, entries, np.concatenate([image, -sign * other]))
        # A mode is an eigenvector, and so is known less exactly than the media are.
        if np.abs(difference).max() < 1e-4 * np.abs(other).max():
            return sign
    return 0
