"""How thick the absorbing layers are: thin round open space, and thick for a periodic cell's grazing waves."""

import math

import numpy as np

from denpa.model.shapes import axis_number
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, Scene
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.units import engineering

_WELL_ABSORBED = 0.75  # The cosine down to which the usual layers return under 1e-3.
_WELL_DAMPED = 0.4  # The same for an order that does not travel, whose cosine is imaginary.
_LEAST_COSINE = 0.1
_MOST_ORDERS = 20
_THINNEST, _USUAL = 5, 10


def squared_cosines(params: Fdtd, scene: Scene, frequencies: FloatArray, anchors: FloatArray | float) -> FloatArray:
    """Of the angle to the normal, for each diffraction order in each medium at an open end: shape (frequencies, waves).

    They are negative for orders that do not travel. The Bloch phase is that of the wave's angle at `anchors` (Hz).
    """
    wave, periodic = params.plane_wave, [axis for axis in range(3) if params.is_periodic("xyz"[axis])]
    if not wave or not periodic:
        return np.ones((len(frequencies), 1))
    normal, wavelengths = axis_number(wave.direction), SPEED_OF_LIGHT / frequencies
    reaches = np.flatnonzero(((scene.bounds - scene.domain)[..., normal] * [-1, 1] >= 0).any(axis=1))
    present = {BACKGROUND, *(scene.bodies[place].substance for place in reaches.tolist())} - {CONDUCTOR}
    indices = np.array([scene.substances[number].largest_index(frequencies) for number in sorted(present)])
    tilt = indices[0] * math.sin(math.radians(wave.theta_deg)) * anchors / frequencies
    sines = np.zeros((len(frequencies), 1))
    for axis in periodic:
        period = float(np.ptp(scene.domain[:, axis]))
        most = min(math.ceil(2 * period * indices.max() / wavelengths.min()), _MOST_ORDERS)
        own = tilt[:, None] * ("xyz"[axis] == params.tilt_axis) + np.outer(wavelengths / period, range(-most, most + 1))
        sines = (sines[:, :, None] + own[:, None] ** 2).reshape(len(frequencies), -1)
    return np.asarray(1 - sines[:, :, None] / indices.T[:, None] ** 2).reshape(len(frequencies), -1)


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


def least_cosine(params: Fdtd, scene: Scene) -> float:
    """Of the angle to the normal, among the diffraction orders that can travel at an open end of a periodic cell."""
    squares = at_own_angle(params, scene)
    return math.sqrt(squares[squares > 0].min(initial=1))


def pml_cells(params: Fdtd, scene: Scene, cells_per_wavelength: float = 20, anchor: float | None = None) -> int:
    """A layer's attenuation in decibels goes as its thickness times an order's cosine.

    With an `anchor` (Hz), it is for the one run whose Bloch phase is that of this frequency.
    """
    squares = squared_cosines(params, scene, params.frequencies, anchor or params.frequencies)
    cosines = np.maximum(np.sqrt(np.abs(squares)), _LEAST_COSINE)
    # The grid's waves are a little slow, so on it an order sets in a little early.
    wanted = np.where(squares > -(_LEAST_COSINE**2), _WELL_ABSORBED, _WELL_DAMPED) / cosines
    cells = params.mesh.pml_cells or _default_cells(params, cells_per_wavelength)
    return math.ceil(cells * max(float(wanted.max()), 1))


def at_own_angle(params: Fdtd, scene: Scene) -> FloatArray:
    """`squared_cosines` over the job's band."""
    return squared_cosines(params, scene, params.frequencies, params.frequencies)


def grazing_warnings(params: Fdtd, scene: Scene) -> list[str]:
    grazing = params.frequencies[np.abs(at_own_angle(params, scene)).min(axis=1) < _LEAST_COSINE**2]
    if not grazing.size:
        return []
    listed = ", ".join(engineering(value, "Hz") for value in grazing[:6]) + (", …" if len(grazing) > 6 else "")
    return [
        f"A diffraction order is within {math.degrees(math.asin(_LEAST_COSINE)):.0f}° of grazing at {listed}. There "
        "the absorbing layers return part of it, and the powers change steeply with frequency. Compare with more "
        "mesh.pml_cells."
    ]
