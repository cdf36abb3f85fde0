"""Makes the ports of a job on its meshed structure. Ports on guides that are alike share one solution for the mode."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import ModelError
from denpa.physics.fdtd.sources import ports as physical
from denpa.physics.fdtd.sources.any_guide import share_in_other_cores
from denpa.physics.fdtd.sources.guides import Section
from denpa.solvers.fdtd.guide_finding import shape_advice
from denpa.solvers.fdtd.line_groups import coupled_ports
from denpa.solvers.fdtd.parts import LumpedPort, MicrostripPort, ModePort, WaveguidePort, sign_of
from denpa.solvers.fdtd.plan import Plan
from denpa.units import engineering

_MOST_AT_RIM, _MOST_ELSEWHERE = 0.01, 0.1


def _request(plan: Plan, port: WaveguidePort | MicrostripPort | ModePort, section: Section) -> tuple[object, ...]:
    """All that decides a port's mode: its inputs, its neighbours' places and the media, without the plane."""

    def in_plane(points: Sequence[Sequence[float]]) -> list[list[float]]:
        return sorted(np.delete(point, port.normal).tolist() for point in points)

    facing = [p for p in plan.params.ports if isinstance(p, type(port)) and p.direction == port.direction]
    places = [[own.position for own in group if isinstance(own.position, tuple)] for group in ([port], facing)]
    places += [getattr(port, name, ()) for name in ("positive", "negative")]
    inputs = port.model_dump(exclude={"position", "direction", "impedance", "positive", "negative"})
    return port.normal, str(inputs), str([*map(in_plane, places)]), section.indices(*range(6)).tobytes()


def make_ports(
    plan: Plan, structure: Structure, gaps: Mapping[str, physical.Gap]
) -> tuple[list[physical.Port], dict[int, physical.ModalPort]]:
    """Every port, and by their places in that list, the modes of those that are not lumped."""
    frequencies, ports = plan.frequencies, list[physical.Port]()
    coupled = {number: (port, mode) for number, port, mode in coupled_ports(plan, structure)}
    modal, solved = {number: mode for number, (_, mode) in coupled.items()}, dict[object, physical.ModalPort]()
    for number, port in enumerate(plan.params.ports):
        name = f"ports.{number}"
        if number in coupled:
            ports.append(coupled[number][0])
        elif isinstance(port, LumpedPort) and structure.circuit and name not in gaps:
            ports.append(physical.WirePort(name, structure.circuit, port.impedance, frequencies))
        elif isinstance(port, LumpedPort):
            ports.append(
                physical.LumpedPort(name, plan.grid, gaps[name], port.impedance, frequencies, structure.time_step)
            )
        else:
            section = Section(structure, port.normal, plan.grid.axes[port.normal].nearest(port.plane))
            twin = solved.get(request := _request(plan, port, section))
            guide, mode = (twin.guide, twin.mode) if twin else (plan.find_guide(number, section), None)
            made = physical.ModalPort(name, section, guide, port.plane, sign_of(port.direction), frequencies, mode)
            modal[number] = solved[request] = made
            ports.append(made)
    for own in modal.values():
        _check_distinct(own, _on_its_guide(own, modal))
    return ports, dict(sorted(modal.items()))


def _on_its_guide(port: physical.ModalPort, modal: Mapping[int, physical.ModalPort]) -> list[physical.ModalPort]:
    """The ports of the same end of the same guide, this one too."""
    return [
        other
        for other in modal.values()
        if (other.section.normal, other.direction) == (port.section.normal, port.direction)
        and np.array_equal(other.guide.links, port.guide.links)
    ]


def _check_distinct(port: physical.ModalPort, siblings: Sequence[physical.ModalPort]) -> None:
    """Two ways to ask for one mode would make the S-matrix singular."""
    mode, areas = port.mode, port.section.link_areas[port.guide.links]
    for other in siblings[: siblings.index(port)]:
        shared = (mode.electric_shares[0] @ mode.electric * areas) @ (
            other.mode.magnetic_shares[0] @ other.mode.magnetic
        )
        if abs(shared) > 0.1 and (port.guide.is_solved or other.guide.is_solved):
            raise ModelError(
                port.name,
                f"its mode is not independent of that of {other.name}, on the same guide. Ask for another mode, or "
                "give each strip a microstrip port",
            )


def _rival_cutoff(port: physical.ModalPort, siblings: Sequence[physical.ModalPort]) -> float:
    """Of the lowest mode that has no port."""
    if not port.guide.cutoffs:
        return port.guide.rival_cutoff
    left = np.array(port.guide.cutoffs)
    for other in siblings:
        left = np.delete(left, np.argmin(np.abs(left - other.guide.cutoff))) if len(left) else left
    return float(left.min(initial=np.inf))


def rival_warnings(plan: Plan, modal: Mapping[int, physical.ModalPort]) -> list[str]:
    rivals = [(_rival_cutoff(port, _on_its_guide(port, modal)), number) for number, port in modal.items()]
    cutoff, number = min(rivals, default=(np.inf, 0))
    if cutoff >= plan.frequencies.max():
        return []
    where = f"above {engineering(cutoff, 'Hz')}" if cutoff else "at every frequency"
    return [
        f"The guide of port {number + 1} carries other modes {where}. Power converted into one of them is in the "
        "S-matrix only if that mode has a port of its own."
    ]


def mode_warnings(plan: Plan, modal: Mapping[int, physical.ModalPort]) -> Iterator[str]:
    for number, port in modal.items():
        if advice := shape_advice(plan, number, port.section):
            yield f"Port {number + 1} may not have the mode that is meant. {advice}."
        if not port.guide.is_closed and (share := port.power_at_rim) > _MOST_AT_RIM:
            yield (
                f"The mode of port {number + 1} has {share:.1%} of its power at the rim of its window or in the PML. "
                "Leave more room round the line."
            )
        given = plan.params.ports[number]
        if isinstance(given, ModePort) and given.point is not None and port.guide.strip is None:
            share = share_in_other_cores(port.section, port.guide, port.mode, plan.frequencies[0], given.point)
            if share > _MOST_ELSEWHERE:
                yield (
                    f"The mode of port {number + 1} has {share:.0%} of its guided power in cores other than the one at "
                    "its position. If it is meant for that one alone, give it a size, or the others ports of their own."
                )
