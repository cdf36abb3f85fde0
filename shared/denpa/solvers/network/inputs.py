"""The inputs of a network analysis."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import FrequencyAxis
from denpa.model.base import Model, exactly_one
from denpa.model.quantities import Capacitance, Inductance, Integer, PositiveLength, Resistance, Unit
from denpa.model.spellings import formerly
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.bloch import symmetric_cell
from denpa.solvers.common.line_views import DifferentialPairs, TdrSwitch, check_views
from denpa.solvers.common.sparameters import TouchstoneFile
from denpa.solvers.core import Estimate
from denpa.solvers.network.loads import Load, port_order
from denpa.units import counted


class CrlhCell(Model):
    """A lumped composite right/left-handed cell. Leave out an element that the cell does not have."""

    series_inductance: Annotated[Inductance, Field(ge=0, le=1e3)] = 0.0
    """The right-handed inductance."""
    series_capacitance: Annotated[Capacitance, Field(ge=1e-24, le=1e3)] | None = None
    """The left-handed capacitance."""
    series_resistance: Annotated[Resistance, Field(ge=0, le=1e12)] = 0.0
    """Loss in the series branch."""
    shunt_capacitance: Annotated[Capacitance, Field(ge=0, le=1e3)] = 0.0
    """The right-handed capacitance."""
    shunt_inductance: Annotated[Inductance, Field(ge=1e-24, le=1e3)] | None = None
    """The left-handed inductance."""
    shunt_conductance: Annotated[float, Field(ge=0, le=1e12), Unit("S")] = 0.0
    """Loss in the shunt branch."""
    topology: Literal["tee", "pi"] = "tee"
    """A T has half the series impedance on each side; a Π has half the shunt admittance on each side."""

    def s_parameters(self, frequency: FloatArray, reference_impedance: float) -> ComplexArray:
        laplace = np.asarray(2j * np.pi * frequency, dtype=complex)
        series = self.series_resistance + laplace * self.series_inductance
        shunt = self.shunt_conductance + laplace * self.shunt_capacitance
        if self.series_capacitance is not None:
            series = series + 1 / (laplace * self.series_capacitance)
        if self.shunt_inductance is not None:
            shunt = shunt + 1 / (laplace * self.shunt_inductance)
        return symmetric_cell(series, shunt, reference_impedance, is_tee=self.topology == "tee")


class Network(Model):
    """A measured, simulated or lumped network, alone or as the cell of a periodic line."""

    network: TouchstoneFile | None = None
    """A Touchstone, CITI, MDIF or CSV file. Give this or `crlh`."""
    crlh: CrlhCell | None = None
    """A lumped cell."""
    frequency: FrequencyAxis | None = None
    """Required with `crlh`. With a file, interpolates linearly to these frequencies."""
    port_impedance: Annotated[Resistance | None, Field(ge=1e-6, le=1e9), formerly("reference_impedance")] = None
    """Refers all ports to this impedance. The default is the file's own, or 50 Ω for `crlh`."""
    loads: Annotated[tuple[Load, ...], Field(max_length=64, exclude_if=lambda loads: not loads)] = ()
    """Parts that close some of the ports, before anything else is done."""
    cells: Annotated[Integer, Field(ge=1, le=100_000)] = 1
    """How many copies of a two-port are joined in a chain."""
    period: PositiveLength | None = None
    """Length of one cell. Giving it asks for the Bloch dispersion and impedance."""
    differential_pairs: DifferentialPairs = ()
    """Ports as `[positive, negative]`. Asks for the mixed-mode S-parameters."""
    tdr: TdrSwitch = None
    """Asks for the time-domain impedance at each port or pair. The band must start near direct current."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        exactly_one(self, "network", "crlh")
        ports = len(port_order(self.loads, self.network.data.ports if self.network else 2)[0])
        if self.frequency or self.network:
            check_views(self, ports, self.frequency or (self.network.data.frequency if self.network else ()))
        if self.differential_pairs and self.network and self.network.data.port_modes.strip("S"):
            raise FieldError("differential_pairs", f"cannot be given, for {self.network.name} is mixed-mode already")
        if self.loads and ports != 2 and (self.cells > 1 or self.period):
            raise FieldError("cells" if self.cells > 1 else "period", f"needs a two-port; the loads leave {ports}")
        for load in self.loads:
            if load.network:
                load.network.check_covers(
                    self.frequency or (self.network.data.frequency.tolist() if self.network else ())
                )
        if self.network is None:
            if self.frequency is None:
                raise FieldError("frequency", "required with crlh")
            if not 1e-3 <= min(self.frequency) <= max(self.frequency) <= 1e18:
                raise FieldError("frequency", "must lie between 1e-3 Hz and 1e18 Hz")
            return self
        name, data = self.network.name, self.network.data
        if ports != 2 and (self.cells > 1 or self.period):
            raise FieldError(
                "cells" if self.cells > 1 else "period", f"needs a two-port; {name} is a {data.ports}-port"
            )
        self.network.check_covers(self.frequency or ())
        return self


def estimate(params: Network) -> Estimate:
    ports = params.network.data.ports if params.network else 2
    points = len(params.frequency or (params.network.data.frequency if params.network else ()))
    entries = points * ports**2
    return Estimate(
        0.02 + 1e-5 * entries, 500.0 * entries, detail=f"{counted(ports, 'port')}, {counted(points, 'frequency')}"
    )
