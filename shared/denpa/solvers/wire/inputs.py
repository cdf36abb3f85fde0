"""What a `wire` job is made of."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis
from denpa.model.base import Model
from denpa.model.quantities import (
    Current,
    Length,
    Number,
    PositiveFrequency,
    PositiveLength,
    PositiveTime,
    Resistance,
    Unit,
    Voltage,
)
from denpa.physics.arrays import FloatArray
from denpa.physics.wire import equations
from denpa.physics.wire.geometry import Skeleton, closest_approach, join
from denpa.units import engineering

MAX_POINTS = 600
_SHORTEST_ELEMENT = 1.5
"""In radii. The three-dimensional example of Ikoma 2011 uses 1.54, and at 1 nearly every run diverges."""

Point = tuple[Length, Length, Length]
Vector = tuple[Number, Number, Number]


class Polyline(Model):
    """A wire of straight pieces. Wires are joined wherever a point of one lies on another."""

    points: Annotated[tuple[Point, ...], Field(min_length=2, max_length=MAX_POINTS)]
    """Its corners in order, each [x, y, z]. Current counts as positive in this order. Repeat the first for a loop."""
    endless: Literal["none", "start", "end", "both"] = "none"
    """The ends at which the wire runs straight on for ever, so that nothing reflects there."""


class Load(Model):
    """A resistor in series with a wire."""

    position: Point
    """A point on the wire."""
    resistance: Annotated[Resistance, Field(gt=0, le=1e9)]
    """Its value."""


class VoltageSource(Model):
    """A generator across a short gap."""

    type: Literal["voltage"]
    """The kind of source."""
    position: Point
    """A point on a wire."""
    amplitude: Voltage = 1.0
    """Peak open-circuit voltage."""
    resistance: Annotated[Resistance, Field(ge=0, le=1e9)] = 50.0
    """Internal resistance. It damps the ringing, and is left out of the impedance reported."""


class CurrentSource(Model):
    """A current that arrives along the first wire from infinitely far, and reaches its first point at time zero."""

    type: Literal["current"]
    """The kind of source."""
    amplitude: Current = 1.0
    """Peak current."""


class PlaneWaveSource(Model):
    """A plane wave that passes the origin at time zero."""

    type: Literal["plane_wave"]
    """The kind of source."""
    direction: Vector
    """Where it travels, as [x, y, z]."""
    polarization: Vector
    """Its electric field's direction, at right angles to `direction`."""
    amplitude: Annotated[float, Unit("V/m")] = 1.0
    """Peak field."""

    @model_validator(mode="after")
    def _is_transverse(self) -> Self:
        for name in ("direction", "polarization"):
            if not any(getattr(self, name)):
                raise FieldError(name, "must not be [0, 0, 0]")
        cosine = float(np.clip(self.wave.direction @ self.wave.polarization, -1, 1))
        if abs(cosine) > 0.01:
            raise FieldError(
                "polarization", f"is {math.degrees(math.acos(cosine)):.1f}° from direction; it must be 90°"
            )
        return self

    @property
    def wave(self) -> equations.PlaneWave:
        return equations.PlaneWave(*(np.array(v) / math.hypot(*v) for v in (self.direction, self.polarization)))


class Step(Model):
    """Rises as half a cosine from time zero, then stays (Ikoma 2011, eq. 46)."""

    type: Literal["step"]
    """The kind of waveform."""
    rise_time: PositiveTime
    """From zero to the full amplitude."""

    @property
    def fastest_change(self) -> float:
        return self.rise_time

    @property
    def length(self) -> float:
        return self.rise_time

    def at(self, time: FloatArray) -> FloatArray:
        return np.asarray(np.sin(np.pi / 2 * np.clip(time / self.rise_time, 0, 1)) ** 2)


class Pulse(Model):
    """A Gaussian that peaks 2.5 widths after time zero."""

    type: Literal["pulse"]
    """The kind of waveform."""
    width: PositiveTime
    """Full width at half maximum."""

    @property
    def fastest_change(self) -> float:
        return self.width

    @property
    def length(self) -> float:
        return 5 * self.width

    def at(self, time: FloatArray) -> FloatArray:
        return np.asarray(np.exp2(-4 * (time / self.width - 2.5) ** 2))


class Wire(Model):
    """Currents in time on a structure of thin, perfectly conducting wires in vacuum."""

    wires: Annotated[tuple[Polyline, ...], Field(min_length=1, max_length=MAX_POINTS // 2)]
    """The structure."""
    radius: PositiveLength
    """Of every wire."""
    source: Annotated[VoltageSource | CurrentSource | PlaneWaveSource, Field(discriminator="type")]
    """What drives it."""
    waveform: Annotated[Step | Pulse, Field(discriminator="type")] | None = None
    """The source's shape in time. By default, a pulse that covers `frequency`."""
    loads: Annotated[tuple[Load, ...], Field(max_length=64)] = ()
    """Series resistors."""
    probes: Annotated[tuple[Point, ...], Field(max_length=16)] = ()
    """Points on the wires whose current is kept at every step. By default the gap, or the first wire's middle."""
    frequency: Annotated[tuple[PositiveFrequency, ...], Axis("Hz", max_points=2001)] | None = None
    """Where to give the current per unit of drive, and a gap's impedance."""
    duration: PositiveTime | None = None
    """When to stop. By default, once the currents have settled."""
    element_length: PositiveLength | None = None
    """Distance between nodes. By default it follows the waveform, the frequencies and the structure."""
    time_step: PositiveTime | None = None
    """By default half an element's transit time, and longer if the currents grow."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.waveform is None and self.frequency is None:
            raise FieldError("waveform", "required, unless frequency is given")
        if self.source.amplitude == 0:
            raise FieldError("source.amplitude", "must not be zero")
        if (points := sum(len(wire.points) for wire in self.wires)) > MAX_POINTS:
            raise FieldError("wires", f"have {points} points in all; the limit is {MAX_POINTS}")
        if self.element_length is not None and self.element_length < _SHORTEST_ELEMENT * self.radius * (1 - 1e-9):
            least = engineering(_SHORTEST_ELEMENT * self.radius, "m")
            raise FieldError("element_length", f"must be at least 1.5 radii ({least}), or the currents diverge")
        self._check_geometry()
        _ = self.structure
        for index, probe in enumerate(self.probes):
            self._check_on_wire(f"probes.{index}", probe)
        return self

    def _check_geometry(self) -> None:
        skeleton, diameter = self.skeleton, 2 * self.radius * (1 - 1e-9)
        if len(skeleton.sections) > 2 * MAX_POINTS:
            raise FieldError("wires", f"cut each other into over {2 * MAX_POINTS} pieces; do some of them overlap?")
        if skeleton.lengths[shortest := skeleton.lengths.argmin()] < diameter:
            raise FieldError(
                f"wires.{skeleton.wire[shortest]}.points",
                f"the piece from {_place(skeleton.vertices[skeleton.sections[shortest, 0]])} to the next corner, "
                f"joint, gap or load is {engineering(skeleton.lengths[shortest], 'm')} long; it needs two radii "
                f"({engineering(diameter, 'm')})",
            )
        distance, first, second = closest_approach(skeleton)
        if distance < diameter:
            raise FieldError(
                f"wires.{skeleton.wire[second]}",
                f"passes {engineering(distance, 'm')} from the axis of wires.{skeleton.wire[first]}, which is under "
                "two radii; move them apart, or join them by giving one a point where they cross",
            )

    def _check_on_wire(self, path: str, point: Point) -> None:
        distance = self.skeleton.locate(point)[2]
        if distance > self.radius:
            raise FieldError(path, f"is {engineering(distance, 'm')} from the nearest wire's axis; put it on a wire")

    @property
    def _series_parts(self) -> dict[str, Load | VoltageSource]:
        parts: dict[str, Load | VoltageSource] = {f"loads.{index}": load for index, load in enumerate(self.loads)}
        return parts | ({"source": self.source} if isinstance(self.source, VoltageSource) else {})

    @cached_property
    def skeleton(self) -> Skeleton:
        marks = [part.position for part in self._series_parts.values()]
        return join([np.array(wire.points) for wire in self.wires], marks, self.radius / 2)

    @cached_property
    def structure(self) -> equations.Structure:
        skeleton, endless = self.skeleton, []
        for index, wire in enumerate(self.wires):
            is_fed = index == 0 and isinstance(self.source, CurrentSource)
            for end, point in (("start", wire.points[0]), ("end", wire.points[-1])):
                if wire.endless in (end, "both") or (is_fed and end == "start"):
                    endless.append(skeleton.vertex_near(point))
                    if skeleton.degrees[endless[-1]] != 1:
                        raise FieldError(
                            f"wires.{index}", f"its {end} is joined to a wire, so it cannot run on for ever"
                        )
                    if isinstance(self.source, PlaneWaveSource):
                        raise FieldError(f"wires.{index}.endless", "a plane wave needs wires of finite length")
        resistances: dict[int, float] = {}
        for path, part in self._series_parts.items():
            vertex = skeleton.vertex_near(part.position)
            branches = skeleton.degrees[vertex] + (vertex in endless)
            if branches != 2:
                where = {0: "off the wires' axes", 1: "at an open end"}.get(branches, "at a junction")
                raise FieldError(f"{path}.position", f"is {where}; it must lie on a wire that passes through it")
            resistances[vertex] = resistances.get(vertex, 0.0) + part.resistance
        return equations.Structure(skeleton, self.radius, endless, resistances)

    @property
    def excitation(self) -> equations.Excitation:
        if isinstance(self.source, VoltageSource):
            return equations.Gap(self.skeleton.vertex_near(self.source.position))
        if isinstance(self.source, CurrentSource):
            return equations.IncomingCurrent(self.skeleton.vertex_near(self.wires[0].points[0]))
        return self.source.wave

    @property
    def drive(self) -> Step | Pulse:
        return self.waveform or Pulse(type="pulse", width=0.5 / self.frequencies.max())

    @property
    def frequencies(self) -> FloatArray:
        return np.array(self.frequency or (), dtype=float)


def _place(point: FloatArray) -> str:
    return "[" + ", ".join(engineering(value, "m") for value in point) + "]"
