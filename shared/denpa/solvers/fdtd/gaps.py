"""The gaps of lumped ports and parts. One on a wire is a piece of that wire; any other is a block of edges."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from denpa.errors import FieldError
from denpa.model.shapes import in_space
from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.scene import Scene, Wire
from denpa.physics.fdtd.wires.paths import Branch, Bridge, Paths, nearest_shares, wire_paths
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.parts import LumpedElement, LumpedPort
from denpa.units import engineering

_SLENDERNESS = 20
_ROUNDING = 0.02  # A terminal this close to a wire, as a share of the gap, is meant to be on it.


def grid_parts(params: Fdtd, bridges: Sequence[Bridge]) -> dict[str, LumpedPort | LumpedElement]:
    """Those that are not on wires."""
    on_wires = {branch.name for bridge in bridges for branch in bridge.branches}
    return {name: part for name, part in params.lumped_parts.items() if name not in on_wires}


def branches_of(name: str, part: LumpedPort | LumpedElement) -> list[Branch]:
    """In parallel."""
    if isinstance(part, LumpedPort):
        return [Branch(name, part.impedance, is_port=True)]
    values = np.array([part.resistance or 0, part.inductance or 0, 1 / (part.capacitance or np.inf)])
    return [
        Branch(name, *row.tolist()) for row in ([values] if part.circuit == "series" else np.diag(values)) if row.any()
    ]


def _on_wire(point: FloatArray, paths: Paths, reach: float) -> tuple[FloatArray, float] | None:
    """The nearest point on the axis of a wire that a terminal touches, and that wire's radius."""
    shares, distances = nearest_shares(point, paths.starts, paths.ends)
    # A wire's end is flat, so a terminal beyond it is not inside it.
    is_near = distances <= np.where(
        (shares > 0) & (shares < 1), np.maximum(paths.radii, reach), np.clip(paths.radii, reach, 10 * reach)
    )
    if not is_near.any():
        return None
    piece = int(np.argmin(np.where(is_near, distances, np.inf)))
    return paths.starts[piece] + shares[piece] * (paths.ends - paths.starts)[piece], float(paths.radii[piece])


def _line_of(part: LumpedPort | LumpedElement, paths: Paths, scene: Scene) -> FloatArray | None:
    """The two terminals of a gap that is a line. A sheet or a block is one if a bare wire ends on its terminal."""
    corners = np.array([in_space(part.start), in_space(part.end)])
    if part.axis is None or np.count_nonzero(corners[0] != corners[1]) == 1:
        return corners
    is_normal, hair = np.arange(3) == part.normal, 1e-3 * float(np.ptp(corners[:, part.normal]))
    for place in corners[:, part.normal]:
        shares = nearest_shares(np.where(is_normal, place, corners.mean(axis=0)), paths.starts, paths.ends)[0]
        points = paths.starts + shares[:, None] * (paths.ends - paths.starts)
        low, high = np.where(is_normal, place, np.sort(corners, axis=0))
        for point in points[((low - hair <= points) & (points <= high + hair)).all(axis=1)]:
            is_near = ((scene.bounds[:, 0] - hair <= point) & (point <= scene.bounds[:, 1] + hair)).all(axis=1)
            if not any(body.is_metal for body, near in zip(scene.bodies, is_near, strict=True) if near):
                return np.where(is_normal, corners, point)
    return None


def _new_bridges(
    waiting: dict[str, LumpedPort | LumpedElement], paths: Paths, scene: Scene, assumed: dict[str, float]
) -> Iterator[tuple[str, Bridge]]:
    for name, part in waiting.items():
        if (line := _line_of(part, paths, scene)) is None:
            continue
        length = float(np.linalg.norm(line[1] - line[0]))
        found = [_on_wire(point, paths, _ROUNDING * length) for point in line]
        if radius := part.radius or max((touch[1] for touch in found if touch), default=0) or assumed.get(name):
            start, end = (touch[0] if touch else point for touch, point in zip(found, line, strict=True))
            if np.linalg.norm(end - start) < length / 2:
                raise FieldError(name, "lies across a wire, which shorts it; lay it along the wire")
            yield name, Bridge(start, end, radius, branches_of(name, part))


def _is_slanted(part: LumpedPort | LumpedElement) -> bool:
    return part.axis is None and int(np.count_nonzero(in_space(part.start) != in_space(part.end))) > 1


def _assumed_radii(parts: dict[str, LumpedPort | LumpedElement]) -> dict[str, float]:
    """For slanted lines that have none, since only a wire can cross the cells."""
    bare = {name: part for name, part in parts.items() if _is_slanted(part) and not part.radius}
    return {name: math.dist(part.start, part.end) / _SLENDERNESS for name, part in bare.items()}


def slant_warnings(params: Fdtd, bridges: Sequence[Bridge]) -> list[str]:
    assumed = _assumed_radii(params.lumped_parts)
    names = [branch.name for own in bridges for branch in own.branches if assumed.get(branch.name) == own.radius]
    return [
        f"{name} is slanted and touches no wire, so it was taken as a wire of radius "
        f"{engineering(assumed[name], 'm')}, which sets its own inductance. Give its radius; or its axis, if it is "
        "meant as a sheet or a block."
        for name in dict.fromkeys(names)
    ][:8]


def wire_bridges(params: Fdtd, scene: Scene) -> list[Bridge]:
    """The gaps that have a radius, or touch a wire or another such gap. Parts with the same terminals share one."""
    waiting, bridges = params.lumped_parts, list[Bridge]()
    while waiting and params.domain.z:
        laid = [Wire("", np.array(bridge[:2]), bridge.radius) for bridge in bridges]
        paths = wire_paths([*scene.wires, *laid])
        found = dict(_new_bridges(waiting, paths, scene, {}))
        if not (found := found or dict(_new_bridges(waiting, paths, scene, _assumed_radii(waiting)))):
            break
        for name, bridge in found.items():
            del waiting[name]
            _add(bridges, bridge)
    for name, part in waiting.items():
        if part.radius:
            raise FieldError(f"{name}.radius", "needs a gap that is a line, in a domain with z")
        if _is_slanted(part):
            raise FieldError(f"{name}.axis", "required in two dimensions, where start and end differ along both axes")
    return bridges


def bare_bridges(bridges: Sequence[Bridge], scene: Scene) -> list[Bridge]:
    """Those that touch no wire of the scene, and so join two pieces of the grid's metal."""
    paths = wire_paths(scene.wires)
    return [
        bridge
        for bridge in bridges
        if not any(_on_wire(end, paths, _ROUNDING * math.dist(bridge.start, bridge.end)) for end in bridge[:2])
    ]


def _add(bridges: list[Bridge], new: Bridge) -> None:
    ends, tolerance = np.array(new[:2]), _ROUNDING * np.linalg.norm(new.end - new.start)
    for number, old in enumerate(bridges):
        for sense in (1, -1):
            if np.abs(np.array(old[:2]) - ends[::sense]).max() < tolerance:
                turned = [branch._replace(polarity=sense) for branch in new.branches]
                bridges[number] = old._replace(branches=[*old.branches, *turned])
                return
    bridges.append(new)
