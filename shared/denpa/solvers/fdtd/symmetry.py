"""Refuses a drive that does not have a job's symmetry, before the grid is filled.

Across a `pec` plane, a current along the normal is its own image and one in the plane is reversed. Across a `pmc` plane
it is the other way round, and so it is for magnetic currents.
"""

import cmath
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, get_args

import numpy as np

from denpa.errors import FieldError
from denpa.model.shapes import axis_number, in_space
from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.mesh.grid import Mirror, across
from denpa.solvers.fdtd.parts import LumpedElement, LumpedPort, WaveguidePort
from denpa.units import engineering

if TYPE_CHECKING:
    from denpa.physics.fdtd.sources.guides import Guide, Section
    from denpa.solvers.fdtd.inputs import Fdtd

_ASYMMETRY = 0.1  # Of a mode's field. The mesh's rounding gives far less.


class _Mirror:
    def __init__(self, params: "Fdtd", axis: int, kind: str) -> None:
        self.params, self.axis, self.kind, corners = params, axis, kind, params.domain.corners
        self.middle, self._tolerance = float(corners[:, axis].mean()), 1e-5 * float(np.ptp(corners, axis=0).max())

    def image(self, points: FloatArray) -> FloatArray:
        return np.where(np.arange(3) == self.axis, 2 * self.middle - points, points)

    def coincide(self, one: FloatArray, other: FloatArray) -> bool:
        return bool(np.abs(one - other).max() <= self._tolerance)

    def needed_by(self, field_axis: int) -> str:
        """The kind of plane across which E along this axis is even."""
        return "pec" if field_axis == self.axis else "pmc"

    def _gap_faults(self) -> Iterator[tuple[str, str]]:
        def outline(gap: LumpedPort | LumpedElement, is_image: bool = False) -> FloatArray:
            ends = np.array([in_space(gap.start), in_space(gap.end)])
            ends = self.image(ends) if is_image else ends
            if gap.axis:
                return np.sort(ends, axis=0)
            return ends if ends[0, gap.normal] < ends[1, gap.normal] else ends[::-1]

        def is_image(gap: LumpedPort | LumpedElement, other: LumpedPort | LumpedElement) -> bool:
            places = {"start", "end", "axis"}
            is_alike = gap.normal == other.normal and gap.model_dump(exclude=places) == other.model_dump(exclude=places)
            return is_alike and self.coincide(outline(gap, True), outline(other))

        params = self.params
        driven = {f"ports.{n - 1}" for n in params.lone_ports}
        every = params.lumped_parts
        for name, gap in every.items():
            is_own_image = is_image(gap, gap)
            if name in driven and not is_own_image:
                hint = "; with driven_ports: [] it is driven only with the others" if params.excitation else ""
                yield name, f"It is driven alone, so it must be its own mirror image{hint}"
            elif name in driven and self.kind != self.needed_by(gap.normal):
                yield name, f"Its current needs a {self.needed_by(gap.normal)} plane"
            elif not is_own_image and not any(is_image(gap, other) for other in every.values()):
                yield name, "Nothing like it lies at its mirror image"

    def _guide_faults(self) -> Iterator[tuple[str, str]]:
        for number in self.params.lone_ports:
            port, name = self.params.ports[number - 1], f"ports.{number - 1}"
            if not isinstance(port, LumpedPort) and port.normal == self.axis:
                yield name, "Its wave comes from one side only"
            elif isinstance(port, WaveguidePort) and port.polarization and port.mode_name[1:] in {(1, 0), (1, 1)}:
                needed = self.needed_by(axis_number(port.polarization))
                if port.mode in (None, "TE11" if port.shape == "circular" else "TE10") and self.kind != needed:
                    yield name, f"Its mode needs a {needed} plane"

    def _source_faults(self) -> Iterator[tuple[str, str]]:
        sources = self.params.sources
        places = np.array([in_space(source.position) for source in sources]).reshape(-1, 3)
        moments = np.array([cmath.rect(source.moment, math.radians(source.phase_deg)) for source in sources])
        components = np.array([source.component for source in sources])
        for number, component in enumerate(components.tolist()):
            own, imaged = (
                moments[(components == component) & (np.abs(places - place).max(axis=1) <= self._tolerance)].sum()
                for place in (places[number], self.image(places[number]))
            )
            is_even = (self.kind == self.needed_by(component % 3)) == (component < 3)
            if abs(own - (imaged if is_even else -imaged)) > 0.01 * np.abs(moments[components == component]).max():
                needed = "the same" if is_even else "the opposite"
                yield f"sources.{number}", f"Its mirror image must be a source of {needed} moment"

    def _wave_faults(self) -> Iterator[tuple[str, str]]:
        if wave := self.params.plane_wave:
            name, needed = "xyz"[self.axis], self.needed_by(axis_number(wave.polarization))
            if wave.direction[1] == name or (wave.theta_deg and self.params.tilt_axis == name):
                yield "plane_wave", "It comes from one side only"
            elif self.kind != needed:
                yield "plane_wave", f"Its polarisation needs a {needed} plane"

    def faults(self) -> Iterator[tuple[str, str]]:
        for find in (self._gap_faults, self._guide_faults, self._source_faults, self._wave_faults):
            yield from find()

    def refusal(self, part: str, reason: str) -> FieldError:
        name = "xyz"[self.axis]
        place = f"a {self.kind} plane at {name} = {engineering(self.middle, 'm')}"
        return FieldError(f"symmetry.{name}", f"{part} does not have this symmetry, {place}. {reason}")


def allowed_plane(params: "Fdtd", axis: int) -> Mirror | None:
    """A kind of plane in the middle of an axis that the drive does not rule out."""
    return next((kind for kind in get_args(Mirror) if not any(_Mirror(params, axis, kind).faults())), None)


def refuse_broken_symmetry(params: "Fdtd") -> None:
    for axis, name in enumerate("xyz"):
        if kind := getattr(params.symmetry, name):
            mirror = _Mirror(params, axis, kind)
            for part, reason in mirror.faults():
                raise mirror.refusal(part, reason)


def _pec_image(field: FloatArray, side: int) -> FloatArray:
    """Of Eu and Ev in a section, shape (2, nodes along u, nodes along v), across the middle of u (0) or v (1)."""
    image = np.flip(field, 1 + side)
    # The normal component lies between the nodes, so its last index stands for nothing.
    return np.array([np.roll(own, -1, side) if number == side else -own for number, own in enumerate(image)])


def refuse_asymmetric_mode(params: "Fdtd", number: int, section: "Section", guide: "Guide") -> None:
    """For the guided port `number`, counted from 0, if it is driven alone. Only its plane shows its field."""
    if number + 1 not in params.lone_ports:
        return
    field = np.zeros((2, *(axis.count for axis in section.axes)))
    field.reshape(-1)[guide.links] = guide.guess * np.sqrt(section.link_areas[guide.links])
    for side, axis in enumerate(across(section.normal)):
        if kind := getattr(params.symmetry, "xyz"[axis]):
            image, limit = _pec_image(field, side), _ASYMMETRY * np.linalg.norm(field)
            fits = [own for own, sign in (("pec", 1), ("pmc", -1)) if np.linalg.norm(field - sign * image) < limit]
            if kind not in fits:
                off_center = "It is driven alone, so its guide or strip must be its own mirror image"
                reason = f"Its mode needs a {fits[0]} plane" if fits else off_center
                raise _Mirror(params, axis, kind).refusal(f"ports.{number}", reason)
