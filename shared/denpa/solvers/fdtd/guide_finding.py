"""Finds the guide and the mode that each port's inputs mean, in the plane of the port as it is meshed."""

import math
from typing import TYPE_CHECKING

import numpy as np

from denpa.model.shapes import axis_number, in_space
from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.mesh.grid import ModelError, across
from denpa.physics.fdtd.sources.any_guide import ModeList, line_mode, numbered_mode, tube_mode
from denpa.physics.fdtd.sources.guides import Guide, ModeName, Section, find_hollow_guide, find_line, region_at
from denpa.solvers.fdtd.parts import MicrostripPort, ModePort, WaveguidePort
from denpa.units import engineering

if TYPE_CHECKING:
    from denpa.solvers.fdtd.plan import Plan

_WHOLE_PLANE = np.outer([-1, 1], np.full(3, np.inf))


def find_guide(plan: "Plan", number: int, section: Section, most_links: float = math.inf) -> Guide | None:
    """`None` if that takes solving for the modes of more than `most_links` links."""
    port, name, lowest = plan.params.ports[number], f"ports.{number}", float(plan.frequencies.min())
    if isinstance(port, MicrostripPort):
        return find_line(section, name, port.point, _window(port, _neighbours(plan, port)))
    assert isinstance(port, WaveguidePort | ModePort)
    center = _center(plan, port)
    polarization = axis_number(port.polarization) if port.polarization else None
    if isinstance(port, WaveguidePort):
        circular = port.shape == "circular"
        guide = find_hollow_guide(section, name, center, ModeName(*port.mode_name), circular, polarization)
        is_mixed = len(np.unique(section.indices(*across(section.normal))[guide.links])) > 1
        if not guide.is_plain or (is_mixed and lowest <= guide.cutoff):
            if guide.links.sum() > most_links:
                return None
            is_lowest = not (guide.is_plain or port.mode or port.polarization)
            guide = tube_mode(ModeList(section, guide.links, lowest), name, guide.guess, is_lowest)
    else:
        positive, negative = (np.reshape([*map(in_space, own)], (-1, 3)) for own in (port.positive, port.negative))
        center = positive[0] if port.point is None and port.positive else center
        links = region_at(section, name, center)
        beside = [p for p in _neighbours(plan, port) if np.array_equal(region_at(section, name, p), links)]
        links = region_at(section, name, center, _window(port, beside))
        if links.sum() > most_links:
            return None
        modes = ModeList(section, links, lowest)
        guide = (
            line_mode(modes, name, positive, negative)
            if port.positive
            else numbered_mode(modes, name, port.mode or 1, polarization)
        )
    if lowest <= guide.cutoff:
        remedy = shape_advice(plan, number, section) or "Raise the frequency or widen the guide"
        raise ModelError(
            name,
            f"its mode is cut off below {engineering(guide.cutoff, 'Hz')}, but the band starts at "
            f"{engineering(lowest, 'Hz')}. {remedy}",
        )
    return guide


def shape_advice(plan: "Plan", number: int, section: Section) -> str:
    """Empty, unless a port in a round tube names a rectangle's mode: the one most like that has another name there."""
    port = plan.params.ports[number]
    if not isinstance(port, WaveguidePort) or port.shape == "circular" or port.mode in (None, "TE10"):
        return ""
    tube = find_hollow_guide(section, f"ports.{number}", _center(plan, port), ModeName("TE", 1, 1), True, None)
    return f"Its tube is round, but {port.mode} is taken as a rectangle's mode: give shape: circular" * tube.is_plain


def _center(plan: "Plan", port: WaveguidePort | ModePort) -> FloatArray:
    return np.asarray(plan.scene.domain.mean(axis=0) if port.point is None else port.point)


def _neighbours(plan: "Plan", port: MicrostripPort | ModePort) -> list[FloatArray]:
    """The points of the ports of its type that look the same way."""
    alike = [other for other in plan.params.ports if isinstance(other, type(port))]
    return [other.point for other in alike if other.direction == port.direction and other.point is not None]


def _window(port: MicrostripPort | ModePort, neighbours: list[FloatArray]) -> FloatArray:
    """Two corners: as given, or half-way to each neighbour."""
    window = _WHOLE_PLANE.copy()
    if (center := port.point) is None:
        return window
    if port.size:
        return np.asarray(center + np.outer([-0.5, 0.5], in_space(port.size, math.inf)))
    for point in neighbours:
        offset = np.where(np.arange(3) == port.normal, 0, point - center)
        axis = int(np.argmax(np.abs(offset)))
        side = int(offset[axis] > 0)
        if 0 < abs(offset[axis]) / 2 < abs(window[side, axis] - center[axis]):
            window[side, axis] = center[axis] + offset[axis] / 2
    return window
