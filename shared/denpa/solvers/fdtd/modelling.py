"""What the editor shows of an FDTD job: its objects, ports, sources, walls and mesh."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from denpa.model.drafts import FAULTS, Draft
from denpa.model.materials import Material
from denpa.model.shapes import Point, Shape, ThinWire, Voxels, axis_number, in_space
from denpa.physics.arrays import FloatArray
from denpa.plots.views import Part, Role, View
from denpa.solvers.common.measurables import s_parameter_measurables, share_measurables
from denpa.solvers.common.scenery import UNKNOWN, block, extent_of, look_of, material_of, plane_wave, solid_part
from denpa.solvers.core.modelling import Array, Measurables, Modelling, Offer
from denpa.solvers.fdtd import parts
from denpa.solvers.fdtd.inputs import MAX_BODIES
from denpa.solvers.fdtd.parts import sign_of
from denpa.solvers.fdtd.plan import make_plan

_PLANE_THICKNESS = 0.02  # Of its size, for a problem in two dimensions.
_ROOM = 0.15


def view(params: Draft) -> View:
    shapes = {}
    for item in params["objects"]:
        shape = item.read(Shape, material=UNKNOWN)
        with suppress(*FAULTS):
            if shape and shape.copies <= MAX_BODIES:
                shapes[item.path] = shape, shape.polylines() if isinstance(shape, ThinWire) else shape.solids()
    domain = params["domain"].read(parts.Domain)
    if domain:
        space = domain.corners
        if not domain.z:
            space[:, 2] = np.array([-0.5, 0.5]) * _PLANE_THICKNESS * np.ptp(space, axis=0).max()
    else:
        space = extent_of(getattr(piece, "bounds", piece) for _, pieces in shapes.values() for piece in pieces)
        space = space + _ROOM * np.ptp(space, axis=0).max() * np.array([[-1], [1]])
    made, background = View(home="top" if domain and not domain.z else "corner"), material_of(params["background"])
    for path, (shape, pieces) in shapes.items():
        made.parts += _matter(path, shape, pieces, space, background)
    made.parts += [*_drives(params, space), *_monitors(params, space)]
    if domain:
        made.parts += [block(params["domain"].path, "frame", space), *_metal_walls(params["boundaries"], space)]
    if params.valid:
        with suppress(*FAULTS):
            plan = make_plan(params.valid)
            made.grid = [axis.nodes[axis.domain[0] : axis.domain[1] + 1] for axis in plan.grid.axes]
            made.plane, made.warnings = (plan.main_normal, plan.focus(plan.main_normal)), plan.warnings
    return made


def _matter(path: str, shape: Shape, pieces: list[Any], space: FloatArray, background: Material) -> Iterator[Part]:
    if isinstance(shape, Voxels):
        for own in shape.parts(path):
            yield solid_part(path, own.solids(), space, shape.name, **look_of(own.material, background))
    elif isinstance(shape, ThinWire):
        yield Part(path=path, name=shape.name or "", lines=pieces, radius=shape.wire_radius, **look_of(shape.material))
    else:
        yield solid_part(path, pieces, space, shape.name, **look_of(shape.material, background))


def _along(direction: str) -> FloatArray:
    return np.asarray(sign_of(direction) * np.eye(3)[axis_number(direction)])


def _rectangle(space: FloatArray, normal: int, position: float, center: Any = None, size: Any = None) -> FloatArray:
    """The corners of a window about `center`, or of the whole section."""
    corners = space.copy()
    if center is not None and size:
        corners = np.clip(in_space(tuple(center)) + np.outer([-0.5, 0.5], in_space(size, np.inf)), *space)
    corners[:, normal] = position
    return corners


def _gap(path: str, role: Role, gap: Any, name: str) -> Part:
    ends = np.array([in_space(gap.start), in_space(gap.end)])
    is_wire = gap.radius or gap.axis is None
    return Part(path=path, role=role, name=name, lines=[ends]) if is_wire else block(path, role, ends, name)


def _drives(params: Draft, space: FloatArray) -> Iterator[Part]:
    for number, item in enumerate(params["ports"], start=1):
        if isinstance(port := item.read(parts.Port), parts.LumpedPort):
            yield _gap(item.path, "port", port, f"port {number}")
        elif port:
            corners = _rectangle(space, port.normal, port.plane, port.point, getattr(port, "size", None))
            place = corners.mean(axis=0) if port.point is None else port.point
            yield block(item.path, "port", corners, f"port {number}", arrows=[(place, _along(port.direction))])
    for item in params["lumped_elements"]:
        if element := item.read(parts.LumpedElement):
            values = (element.resistance, element.inductance, element.capacitance)
            yield _gap(item.path, "element", element, "".join(s for s, one in zip("RLC", values, strict=True) if one))
    for item in params["sources"]:
        if isinstance(source := item.read(parts.Dipole), parts.Dipole):
            place = in_space(source.position)
            yield Part(path=item.path, role="source", lines=[place[None]], arrows=[(place, _along(source.axis))])
    if wave := params["plane_wave"].read(parts.PlaneWave):
        ahead, field = _along(wave.direction), _along(wave.polarization)
        if params.valid:
            aside, tilt = _along(params.valid.tilt_axis), np.radians(wave.theta_deg)
            field = np.cos(tilt) * aside - np.sin(tilt) * ahead if field @ aside else field
            ahead = np.cos(tilt) * ahead + np.sin(tilt) * aside
        entry = space.mean(axis=0) - _along(wave.direction) * np.ptp(space, axis=0) / 2
        yield from plane_wave(params["plane_wave"].path, entry, ahead, field)


def _monitors(params: Draft, space: FloatArray) -> Iterator[Part]:
    for number, item in enumerate(params["probes"], start=1):
        if point := item.read(Point):
            yield Part(path=item.path, role="monitor", name=f"probe {number}", lines=[in_space(point)[None]])
    for number, item in enumerate(params["flux"], start=1):
        if flux := item.read(parts.FluxPlane):
            normal = axis_number(flux.direction)
            corners = _rectangle(space, normal, in_space(flux.center)[normal], flux.center, flux.size)
            arrow = (corners.mean(axis=0), _along(flux.direction))
            yield block(item.path, "monitor", corners, f"flux {number}", arrows=[arrow])
    for item in params["mesh"]["regions"]:
        if region := item.read(parts.MeshRegion):
            corners = in_space(region.center) + np.outer([-0.5, 0.5], in_space(region.size, np.inf))
            yield block(item.path, "frame", np.clip(corners, *space))


def _metal_walls(boundaries: Draft, space: FloatArray) -> Iterator[Part]:
    if walls := boundaries.read(parts.Boundaries):
        for axis, name in enumerate("xyz"):
            for end, wall in zip(space[:, axis], walls.of(name), strict=True):
                if wall == "pec":
                    yield block(boundaries.path, "wall", _rectangle(space, axis, end), material="PEC wall")


def measurables(params: Draft) -> Measurables:
    found = s_parameter_measurables(len(list(params["ports"])))
    walls = params["boundaries"].read(parts.Boundaries)
    if params["plane_wave"] and walls and any("periodic" in walls.of(name) for name in "xyz"):
        found = share_measurables({word: word for word in ("reflected", "transmitted", "absorbed")}, {})
    elif params["plane_wave"]:
        names = ("extinction", "scattering", "absorption")
        found = Measurables(
            {name: Array(f"{name.capitalize()} cross-section", {"frequency": ()}) for name in names},
            [
                Offer(f"{name}_peak", f"Frequency of the most {name}", {"of": name, "reduce": "argmax"})
                for name in names
            ],
        )
    if not params["far_field"].written or params["plane_wave"]:
        return found
    pattern = Array("Directivity", {"field_frequency": (), "theta_deg": (), "phi_deg": ()})
    upwards = {"of": "directivity_dbi", "at": {"theta_deg": 0, "phi_deg": 0}, "reduce": "max"}
    offers = [*found.offers, Offer("directivity_along_z", "Directivity along +z, in dBi", upwards)]
    return Measurables({**found.arrays, "directivity_dbi": pattern}, offers)


MODELLING = Modelling(
    view=view,
    measurables=measurables,
    essentials=("frequency", "objects", "ports"),
    designs={
        "fdtd_probe_patch": "Patch antenna",
        "fdtd_dipole": "Dipole",
        "fdtd_horn": "Horn",
        "fdtd_helix": "Helix",
        "fdtd_inverted_f": "Inverted-F",
        "fdtd_lens": "Lens",
    },
)
