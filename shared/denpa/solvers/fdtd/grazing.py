"""How thick the absorbing layers are: thin round open space, and thick for a periodic cell's grazing waves."""

import math

import numpy as np

from denpa.model.shapes import axis_number
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, Scene
from denpa.solvers.fdtd.inputs import Fdtd

_WELL_ABSORBED = 0.75  # The cosine down to which the usual layers return under 1e-3.
_LEAST_COSINE = 0.1
_MOST_ORDERS = 20
_THINNEST, _USUAL = 5, 10


def least_cosine(params: Fdtd, scene: Scene) -> float:
    """Of the angle to the normal, among the diffraction orders that can travel at an open end of a periodic cell.

    It is 1 for any other job, and for a band, in which an order is grazing only close to where it sets in.
    """
    wave, periodic = params.plane_wave, [axis for axis in range(3) if params.is_periodic("xyz"[axis])]
    if not wave or not periodic or len(params.frequencies) > 1:
        return 1.0
    normal, wavelength = axis_number(wave.direction), SPEED_OF_LIGHT / params.frequencies[0]
    reaches = np.flatnonzero(((scene.bounds - scene.domain)[..., normal] * [-1, 1] >= 0).any(axis=1))
    present = {BACKGROUND, *(scene.bodies[place].substance for place in reaches.tolist())} - {CONDUCTOR}
    indices = {number: scene.substances[number].largest_index(params.frequencies)[0] for number in present}
    tilt = indices[BACKGROUND] * math.sin(math.radians(wave.theta_deg))
    orders = np.arange(-_MOST_ORDERS, _MOST_ORDERS + 1)
    sines = [
        tilt * ("xyz"[axis] == params.tilt_axis) + orders * wavelength / np.ptp(scene.domain[:, axis])
        for axis in periodic
    ]
    squares = 1 - np.divide.outer(sum(values**2 for values in np.ix_(*sines)), np.square(list(indices.values())))
    return math.sqrt(squares[squares > 0].min(initial=1))


def _default_cells(params: Fdtd, cells_per_wavelength: float) -> int:
    """In open space most cells are in the layers, and little of what these return finds the structure again.

    That does not hold in a guide or a periodic cell, nor in a domain so small that the layers lie in the near field.
    """
    open_axes = [name for name in params.axis_names if "pml" in params.boundaries.of(name)]
    longest = float(np.ptp(params.domain.corners, axis=0).max())
    is_roomy = longest * params.frequencies.max() > SPEED_OF_LIGHT / 2
    if len(open_axes) < 3 or not is_roomy or params.mesh.cell or params.mesh.tolerance:
        return _USUAL
    return min(max(round(cells_per_wavelength / 4), _THINNEST), _USUAL)


def pml_cells(params: Fdtd, scene: Scene, cells_per_wavelength: float) -> int:
    """A layer's attenuation in decibels goes as its thickness times that cosine."""
    cells = params.mesh.pml_cells or _default_cells(params, cells_per_wavelength)
    return math.ceil(cells * max(_WELL_ABSORBED / max(least_cosine(params, scene), _LEAST_COSINE), 1))


def grazing_warnings(params: Fdtd, scene: Scene) -> list[str]:
    if (cosine := least_cosine(params, scene)) >= _LEAST_COSINE:
        return []
    return [
        f"A diffraction order leaves at {math.degrees(math.acos(cosine)):.1f}° to the normal, where the absorbing "
        "layers return part of it and the powers change steeply with frequency. Compare with more mesh.pml_cells."
    ]
