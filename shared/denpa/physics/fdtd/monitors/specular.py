"""The complex amplitude of the undiffracted wave that leaves a periodic cell through one face."""

import math
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.media.structure import METAL_INDEX, Structure
from denpa.physics.fdtd.mesh.grid import Axis, Points
from denpa.physics.fdtd.monitors.flux import Patch, Phasors
from denpa.physics.fdtd.monitors.lines import Line
from denpa.physics.fdtd.signals import stepped_frequency
from denpa.physics.fdtd.sources.layered import stepped_media


class Outgoing(NamedTuple):
    """At each frequency."""

    amplitude: ComplexArray
    """In √W, with the phase of the tangential E at the face, on the line through the origin."""
    wavenumber: FloatArray
    """Along the normal, as the grid's differences see it."""


def outgoing_wave(
    structure: Structure, patch: Patch, phasors: Phasors, frequencies: FloatArray, bloch: FloatArray, tilt: FloatArray
) -> Outgoing | None:
    """The wave whose tangential E is that of `patch`, or `None` if the face does not lie in one medium.

    `bloch` is the cell's wavevector and `tilt` what the grid's differences make of it. Both lie along one axis.
    """
    grid, normal, own = structure.grid, patch.normal, patch.electric.component
    is_te = not tilt[own]
    inner = [np.arange(1, axis.cells) if axis.cells > 1 else np.zeros(1, int) for axis in grid.axes]
    inner[normal] = patch.electric.indices[normal].ravel()
    components = own, patch.magnetic.component, 3 + normal if is_te else normal
    found = [np.unique(structure.index_at(Points.block(component, inner))) for component in components]
    if any(len(indices) > 1 for indices in found):
        return None
    if found[0][0] == METAL_INDEX:
        return Outgoing(np.zeros(len(frequencies), complex), np.zeros(len(frequencies)))
    along, across, through = (
        stepped_media(structure, *pair, frequencies)[0] for pair in zip(components, found, strict=True)
    )
    k = stepped_frequency(frequencies, structure.time_step) / SPEED_OF_LIGHT
    line = Line.of(k, np.asarray(np.linalg.norm(tilt)), along, across, through, is_te)
    # H is the mean of two layers, half a cell to either side.
    half_cell = line.wavenumber * grid.axes[normal].widths[inner[normal][0]] / 2
    admittance = line.wavenumber / line.series * np.sqrt(1 - half_cell**2) / VACUUM_IMPEDANCE

    phase = sum(wavenumber * places for wavenumber, places in zip(bloch, grid.positions(patch.electric), strict=True))
    weights, area = np.exp(1j * phase) * patch.areas / patch.areas.sum(), float(patch.areas.sum())
    voltage, current = ((field * weights).sum(axis=(1, 2, 3)) for field in patch.fields(phasors))
    leaving = (voltage + np.sign(area) * current / admittance) / 2
    return Outgoing(leaving * np.sqrt(np.maximum(admittance.real, 0) * abs(area) / 2), line.wavenumber.real)


def grid_lag(axis: Axis, wavenumbers: FloatArray, true: FloatArray, start: float, stop: float) -> FloatArray:
    """The phase in radians that a wave loses between two places beyond what its `true` wavenumber costs it."""
    crossed = np.diff(np.clip(axis.nodes, min(start, stop), max(start, stop)))
    on_grid = 2 / axis.widths * np.arcsin(np.clip(np.outer(wavenumbers, axis.widths) / 2, -1, 1))
    return np.asarray((on_grid - true[:, None]) @ crossed)


def true_wavenumber(wavenumbers: FloatArray, frequencies: FloatArray, time_step: float) -> FloatArray:
    """That of the wave which has the same angle off the grid."""
    return np.asarray(wavenumbers * 2 * math.pi * frequencies / stepped_frequency(frequencies, time_step))
