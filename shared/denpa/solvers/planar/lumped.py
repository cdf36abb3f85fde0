"""Lumped parts and internal ports: where they sit on a board, and what a part's S-parameters are."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Capacitance, Inductance, Integer, Length, Resistance
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.planar.drawing import Terminals
from denpa.physics.planar.ports import GAP_IMPEDANCE
from denpa.solvers.common.sparameters import TouchstoneFile

ReferenceImpedance = Annotated[Resistance, Field(ge=0.01, le=1e5)]
LevelNumber = Annotated[Integer, Field(ge=1)]
_ROUGH_FIT = 0.05


class Place(Model):
    """The rectangle that a part or port fills. It takes the place of the metal there, and both its ends meet metal."""

    start: tuple[Length, Length]
    """One corner `[x, y]`, at the negative terminal."""
    end: tuple[Length, Length]
    """The opposite corner, at the positive terminal."""
    axis: Literal["x", "y", "z"]
    """The direction of the current. With `z` it is a post, whose positive end is at `level`."""
    level: LevelNumber = 1
    """The level of metal, counted from 1 at the top."""
    to: LevelNumber | Literal["top", "bottom"] | None = None
    """The other end of a post: a level, or the box's `top` or `bottom`. By default the next of these below."""

    @model_validator(mode="after")
    def _is_a_rectangle(self) -> Self:
        if self.start[0] == self.end[0] or self.start[1] == self.end[1]:
            raise FieldError("end", "must differ from start in both x and y: a part's width sets its inductance")
        if self.to is not None and self.axis != "z":
            raise FieldError("to", "is only for a post, with axis z")
        if self.to == self.level:
            raise FieldError("to", "must differ from level")
        return self

    def terminals(self, path: str, origin: FloatArray, planes: Sequence[int], thickness: Sequence[float]) -> Terminals:
        """In a stack of layers this thick, with `planes` of them above each level. `path` is blamed for a mistake."""
        for key, level in (("level", self.level), ("to", self.to)):
            if isinstance(level, int) and level > len(planes):
                raise FieldError(f"{path}.{key}", f"is {level}, but there are {len(planes)} levels of metal")
        corners, axis = np.sort([self.start, self.end], axis=0) - origin, "xyz".index(self.axis)
        if axis < 2:
            return Terminals(corners, axis, self.level - 1, 1 if self.end[axis] > self.start[axis] else -1)
        every = [0, *planes, len(thickness)]
        if isinstance(self.to, str):
            other = 0 if self.to == "top" else len(thickness)
        else:
            other = every[self.to or self.level + 1]
        own = every[self.level]
        layers = range(min(own, other), max(own, other))
        heights = np.take(thickness, layers)
        return Terminals(
            corners, axis, self.level - 1, 1 if own < other else -1, layers, tuple(heights / heights.sum())
        )


class LumpedPort(Place):
    """A port within the box. Nothing is removed from its results: they hold at its terminals."""

    type: Literal["lumped"] = "lumped"
    """Names this kind of port, as in `fdtd`. It may be left out."""
    impedance: ReferenceImpedance = 50.0
    """The reference impedance of the S-parameters."""


class LumpedElement(Place):
    """A resistor, an inductor, a capacitor, several of them, or a part that a Touchstone file describes."""

    resistance: Annotated[Resistance, Field(gt=0)] | None = None
    """Left out, there is no resistor."""
    inductance: Annotated[Inductance, Field(gt=0)] | None = None
    """Besides that of a strip in its place."""
    capacitance: Annotated[Capacitance, Field(gt=0)] | None = None
    """Besides that of the gap itself."""
    circuit: Literal["parallel", "series"] = "parallel"
    """How the three are connected."""
    network: TouchstoneFile | None = None
    """Instead of those: a one-port, the two-port of a part with two leads, or a network with `other_ports`."""
    other_ports: Annotated[tuple[Place, ...], Field(max_length=15)] = ()
    """Where the file's ports from the second on are connected. Its first is at the element's own place."""

    @model_validator(mode="after")
    def _is_something(self) -> Self:
        has_values = bool(self.resistance or self.inductance or self.capacitance)
        if has_values == (self.network is not None):
            problem = "cannot be combined with network" if has_values else "required: give a value"
            raise FieldError(
                "resistance", f"{problem}; a part has resistance, inductance and capacitance, or a network"
            )
        ports, places = self.network.data.ports if self.network else 1, 1 + len(self.other_ports)
        if ports != places and (ports, places) != (2, 1):
            raise FieldError("other_ports", f"has {places - 1} places, but the part has {ports} port(s)")
        if self.network and self.network.data.port_modes.strip("S"):
            raise FieldError("network", "is a mixed-mode file; export single-ended S-parameters")
        return self

    def scattering(self, frequencies: FloatArray) -> ComplexArray:
        """(frequency, place, place), referred to `GAP_IMPEDANCE`. A file is interpolated between its frequencies."""
        from scipy.interpolate import make_interp_spline

        if self.network is None:
            turn = 2j * np.pi * frequencies
            values = (
                (self.resistance, 1 + 0 * turn),
                (self.inductance, turn),
                (self.capacitance and 1 / self.capacitance, 1 / turn),
            )
            impedances = np.array([value * factor for value, factor in values if value]) / GAP_IMPEDANCE
            total, sign = (
                (impedances.sum(axis=0), 1) if self.circuit == "series" else ((1 / impedances).sum(axis=0), -1)
            )
            return np.asarray(sign * (total - 1) / (total + 1))[:, None, None]
        known, s = self.network.data.frequency, self._measured()
        if s.shape[1] > 1 + len(self.other_ports):
            # The chain matrix's B is the impedance of a part in series, and its C the admittance of one across.
            (s11, s12), (s21, s22), sign = *np.moveaxis(s, 0, -1), -1 if self._misfits()[0] > self._misfits()[1] else 1
            chain = (1 + sign * s11) * (1 + sign * s22) - s12 * s21
            s = (sign * (chain - 2 * s21) / (chain + 2 * s21))[:, None, None]
        return np.asarray(
            make_interp_spline(known, s, k=min(1, len(known) - 1))(frequencies)
            if len(known) > 1
            else s[[0] * len(frequencies)]
        )

    def warnings(self, path: str) -> list[str]:
        if self.network is None or self.network.data.ports != 2 or self.other_ports:
            return []
        in_series, across = self._misfits()
        if min(in_series, across) > _ROUGH_FIT:
            return [
                f"{self.network.name} of {path} is no part with two leads: {min(in_series, across):.2g} of its S is "
                "left out. Give each of its ports a place, with other_ports."
            ]
        return [f"{self.network.name} of {path} was taken as measured across a line, not in series."] * (
            across < in_series
        )

    def _measured(self) -> ComplexArray:
        from skrf.network import renormalize_s

        assert self.network
        data = self.network.data
        if (data.port_impedance == GAP_IMPEDANCE).all():
            return data.s
        return np.asarray(renormalize_s(data.s, data.port_impedance, GAP_IMPEDANCE, "power", data.wave_definition))

    def _misfits(self) -> tuple[float, float]:
        """How far a two-port is from one impedance in series with a line, and from one across it."""
        s = self._measured()
        reflected, passed = s[:, [0, 1], [0, 1]], s[:, [1, 0], [0, 1]]
        return float(np.abs(passed + reflected - 1).mean()), float(np.abs(passed - reflected - 1).mean())


def scattering_of(elements: Sequence[LumpedElement], frequencies: FloatArray) -> ComplexArray:
    """(frequency, place, place): all the parts as one network."""
    blocks = [element.scattering(frequencies) for element in elements]
    ends = np.cumsum([block.shape[1] for block in blocks])
    whole = np.zeros((len(frequencies), ends[-1], ends[-1]), complex)
    for block, end in zip(blocks, ends, strict=True):
        whole[:, end - block.shape[1] : end, end - block.shape[1] : end] = block
    return whole
