"""Finds the microstrip ports that lie side by side on coupled lines."""

from collections.abc import Iterator

import numpy as np

from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.sources.coupled import CoupledPort, shared_modes
from denpa.physics.fdtd.sources.guides import Section, find_line
from denpa.physics.fdtd.sources.ports import ModalPort
from denpa.solvers.fdtd.parts import MicrostripPort, sign_of
from denpa.solvers.fdtd.plan import Plan


def coupled_ports(plan: Plan, structure: Structure) -> Iterator[tuple[int, CoupledPort, ModalPort]]:
    """For each: its place in the job's list, the port, and one of the modes of its group."""
    groups: dict[tuple[str, float], dict[int, MicrostripPort]] = {}
    for number, port in enumerate(plan.params.ports):
        if isinstance(port, MicrostripPort) and port.point is not None and port.size is None:
            groups.setdefault((port.direction, port.plane), {})[number] = port
    whole_plane = np.outer([-1, 1], np.full(3, np.inf))
    for (direction, plane), ports in groups.items():
        if len(ports) == 1:
            continue
        normal, names = next(iter(ports.values())).normal, [f"ports.{number}" for number in ports]
        section = Section(structure, normal, plan.grid.axes[normal].nearest(plane))
        lines = [find_line(section, f"ports.{number}", port.point, whole_plane) for number, port in ports.items()]
        if guides := shared_modes(section, lines):
            modes = [
                ModalPort(name, section, guide, plane, sign_of(direction), plan.frequencies)
                for name, guide in zip(names, guides, strict=True)
            ]
            yield from ((number, CoupledPort(modes, place), modes[place]) for place, number in enumerate(ports))
