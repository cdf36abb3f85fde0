"""A lumped part, by its values or by a Touchstone file, as the S-parameters that close ports of a larger network."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Capacitance, Inductance, Resistance
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.planar.ports import GAP_IMPEDANCE
from denpa.solvers.common.sparameters import TouchstoneFile

_ROUGH_FIT = 0.05


class LumpedPart(Model):
    """A resistor, an inductor, a capacitor, several of them, or a part that a Touchstone file describes."""

    resistance: Annotated[Resistance, Field(gt=0)] | None = None
    """Left out, there is no resistor."""
    inductance: Annotated[Inductance, Field(gt=0)] | None = None
    """Left out, there is no inductor."""
    capacitance: Annotated[Capacitance, Field(gt=0)] | None = None
    """Left out, there is no capacitor."""
    circuit: Literal["parallel", "series"] = "parallel"
    """How the three are connected."""
    network: TouchstoneFile | None = None
    """Instead of those: a one-port, the two-port of a part with two leads, or a network with `other_ports`."""

    @property
    def connections(self) -> int:
        """To how many ports of the larger network it is connected."""
        return 1 + len(getattr(self, "other_ports", ()))

    @model_validator(mode="after")
    def _is_something(self) -> Self:
        has_values = bool(self.resistance or self.inductance or self.capacitance)
        if has_values == (self.network is not None):
            problem = "cannot be combined with network" if has_values else "required"
            raise FieldError("resistance", f"{problem}; a part has resistance, inductance or capacitance, or a network")
        ports = self.network.data.ports if self.network else 1
        if ports != self.connections and (ports, self.connections) != (2, 1):
            raise FieldError("other_ports", f"lists {self.connections - 1}, but the part has {ports} port(s) in all")
        if self.network and self.network.data.port_modes.strip("S"):
            raise FieldError("network", "is a mixed-mode file; export single-ended S-parameters")
        return self

    def scattering(self, frequencies: FloatArray) -> ComplexArray:
        """(frequency, connection, connection), referred to `GAP_IMPEDANCE`. A file is interpolated linearly."""
        if self.network is None:
            turn = 2j * np.pi * np.maximum(frequencies, 1e-30)
            elastance = self.capacitance and 1 / self.capacitance
            values = (self.resistance, turn**0), (self.inductance, turn), (elastance, 1 / turn)
            impedances = np.array([value * factor for value, factor in values if value]) / GAP_IMPEDANCE
            sign = 1 if self.circuit == "series" else -1
            total = (impedances**sign).sum(axis=0)
            return np.asarray(sign * (total - 1) / (total + 1))[:, None, None]
        known, s = self.network.data.frequency, self._measured()
        if s.shape[1] > self.connections:
            # The chain matrix's B is the impedance of a part in series, and its C the admittance of one across.
            in_series, across = self._misfits()
            sign = -1 if across < in_series else 1
            (s11, s12), (s21, s22) = np.moveaxis(s, 0, -1)
            chain = (1 + sign * s11) * (1 + sign * s22) - s12 * s21
            s = (sign * (chain - 2 * s21) / (chain + 2 * s21))[:, None, None]
        return np.apply_along_axis(lambda curve: np.interp(frequencies, known, curve), 0, s)

    def warnings(self, path: str) -> list[str]:
        """How a two-port file was taken, if that may come as a surprise."""
        if self.network is None or self.network.data.ports == self.connections:
            return []
        in_series, across = self._misfits()
        if min(in_series, across) > _ROUGH_FIT:
            return [
                f"{self.network.name} of {path} is no part with two leads: {min(in_series, across):.2g} of its S is "
                "left out. Connect each of its ports, with other_ports."
            ]
        if across < in_series:
            return [f"{self.network.name} of {path} was taken as measured across a line, not in series."]
        return []

    def _measured(self) -> ComplexArray:
        assert self.network
        data = self.network.data
        if (data.port_impedance == GAP_IMPEDANCE).all():
            return data.s
        from skrf.network import renormalize_s

        return np.asarray(
            renormalize_s(data.s.copy(), data.port_impedance.copy(), GAP_IMPEDANCE, "power", data.wave_definition)
        )

    def _misfits(self) -> tuple[float, float]:
        """How far a two-port is from one impedance in series with a line, and from one across it."""
        s = self._measured()
        reflected, passed = s[:, [0, 1], [0, 1]], s[:, [1, 0], [0, 1]]
        return float(np.abs(passed + reflected - 1).mean()), float(np.abs(passed - reflected - 1).mean())


def scattering_of(parts: Sequence[LumpedPart], frequencies: FloatArray) -> ComplexArray:
    """(frequency, connection, connection): all the parts as one network."""
    ends = np.cumsum([part.connections for part in parts])
    whole = np.zeros((len(frequencies), ends[-1], ends[-1]), complex)
    for part, end in zip(parts, ends, strict=True):
        own = slice(end - part.connections, end)
        whole[:, own, own] = part.scattering(frequencies)
    return whole
