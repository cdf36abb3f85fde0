"""The impedance at a voltage source, and the spectrum of the currents that goes with it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.wire.radiation import LARGEST_SIZE, radiated_power, with_resistance
from denpa.solvers.wire.inputs import VoltageSource, Wire
from denpa.solvers.wire.mesh import Mesh


class Spectrum(NamedTuple):
    currents: ComplexArray
    """(nodes, frequencies), per unit of drive."""
    impedance: ComplexArray | None
    """(frequencies,), without the source's own resistance. None unless the source is a gap."""


def spectrum_of(params: Wire, mesh: Mesh, marched: ComplexArray, tick: Callable[[], None]) -> Spectrum:
    """With a gap's resistance taken from the power that the `marched` currents radiate and lose in the loads."""
    source = params.source
    if not isinstance(source, VoltageSource):
        return Spectrum(marched, None)
    at_gap = _current_at(source.position, mesh, marched)
    impedance = 1 / at_gap - source.resistance
    if mesh.structure.endless:
        return Spectrum(marched, impedance)
    per_ampere = marched / at_gap
    heat = sum(load.resistance * np.abs(_current_at(load.position, mesh, per_ampere)) ** 2 for load in params.loads)
    heat = np.broadcast_to(heat, at_gap.shape)
    points, joined = mesh.points, np.diff(mesh.section) == 0
    places = ((points[1:] + points[:-1]) - (points.max(axis=0) + points.min(axis=0)))[joined] / 2
    spans, currents = np.diff(points, axis=0)[joined], (per_ampere[1:] + per_ampere[:-1])[joined] / 2
    wavenumbers = 2 * np.pi * params.frequencies / SPEED_OF_LIGHT
    for at in np.flatnonzero(wavenumbers * np.linalg.norm(places, axis=1).max() < LARGEST_SIZE):
        tick()
        resistance = radiated_power(places, currents[:, at, None] * spans, wavenumbers[at]) + heat[at]
        impedance[at] = with_resistance(impedance[at], resistance, is_at_null=np.abs(currents[:, at]).max() > 2)
    return Spectrum(per_ampere / (impedance + source.resistance), impedance)


def _current_at(position: tuple[float, float, float], mesh: Mesh, currents: ComplexArray) -> ComplexArray:
    """In the direction in which a source there pushes: out of the first section at its vertex that ends there."""
    ends = mesh.skeleton.sections == mesh.skeleton.vertex_near(position)
    arrives = ends[:, 1].any()
    section = ends[:, int(arrives)].argmax()
    current = currents[mesh.section == section][-1 if arrives else 0]
    return np.asarray(-current if ends[:, 0].sum() == 2 else current)
