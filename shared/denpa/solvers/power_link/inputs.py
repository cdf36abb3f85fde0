"""The inputs of `power_link`."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.tables import Column
from denpa.model.axes import FrequencyAxis
from denpa.model.base import Model, exactly_one
from denpa.model.quantities import Decibels, Integer, Number, Power
from denpa.physics.arrays import FloatArray
from denpa.physics.roots import root_in
from denpa.plots import decibels
from denpa.solvers.common.readings import TableInput, blaming, open_table
from denpa.solvers.common.sparameters import TouchstoneFile
from denpa.solvers.core import Estimate

LossDecibels = Annotated[Decibels, Field(ge=0, le=200)]
PositivePower = Annotated[Power, Field(gt=0)]
_INPUT_POWER = Column(("input power", "input", "power", "p in", "rf power", "入力電力"), "W")
_EFFICIENCY = Column(("efficiency", "eta", "η", "conversion efficiency", "効率"), "")


def to_dbm(watts: FloatArray | float) -> FloatArray:
    return np.asarray(10 * np.log10(watts) + 30)


def to_watts(dbm: FloatArray) -> FloatArray:
    return 10 ** (dbm / 10 - 3)


class Link(Model):
    """The path from the source to the rectifier."""

    loss_db: LossDecibels | None = None
    """Its loss, as a positive number. Give this or `network`."""
    network: TouchstoneFile | None = None
    """Its S-parameters. Source and rectifier are taken to match the file's reference impedances."""
    port_in: Annotated[Integer, Field(ge=1)] = 1
    """The port at the source."""
    port_out: Annotated[Integer, Field(ge=1)] = 2
    """The port at the rectifier."""

    @model_validator(mode="after")
    def _has_both_ports(self) -> Self:
        exactly_one(self, "loss_db", "network")
        for name, port in (("port_in", self.port_in), ("port_out", self.port_out)):
            if self.network is not None and port > self.network.data.ports:
                raise FieldError(name, f"is {port}, but {self.network.name} is a {self.network.data.ports}-port file")
        if self.port_in == self.port_out:
            raise FieldError("port_out", "must differ from port_in")
        return self


class Rectifier(Model):
    """Turns microwave power into direct current."""

    efficiency: Annotated[Number, Field(gt=0, le=1)] | None = None
    """As a fraction, or as `36 %`. Give this or `efficiency_table`."""
    efficiency_table: TableInput | None = None
    """Columns `input power` and `efficiency`, interpolated linearly against dBm."""

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        exactly_one(self, "efficiency", "efficiency_table")
        _ = self.curve
        return self

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """Rising input levels in dBm, and the efficiency at each."""
        if self.efficiency_table is None:
            return np.zeros(1), np.array([self.efficiency])
        with blaming("efficiency_table"):
            table = open_table(self.efficiency_table, 2)
            power, efficiency = table.read(_INPUT_POWER, _EFFICIENCY, by_position=True)
            if (is_bad := (power <= 0) | (efficiency < 0) | (efficiency > 1)).any():
                raise table.error_at(
                    int(is_bad.argmax()),
                    "power must be positive and efficiency from 0 to 1; write (%) in its header for per cent",
                )
            if len(np.unique(power)) < len(power):
                raise FormatError(f"{table.name} lists an input power twice; keep one row for each")
        return to_dbm(np.sort(power)), efficiency[np.argsort(power)]

    def output_dbm(self, input_dbm: FloatArray) -> FloatArray:
        return np.asarray(input_dbm + 10 * np.log10(np.maximum(np.interp(input_dbm, *self.curve), 1e-40)))

    def input_for(self, output_dbm: float) -> float | None:
        """The least input in dBm that gives this output, if any does."""
        trials = np.union1d(self.curve[0], output_dbm + np.linspace(-1, 200, 4021))
        first = int((self.output_dbm(trials) >= output_dbm).argmax())
        if first == 0:
            return None
        return root_in(lambda level: self.output_dbm(level) - output_dbm, trials[first - 1], trials[first])


class Loss(Model):
    """A further loss or allowance, such as a cable, a filter or a regulator."""

    name: Annotated[str, Field(min_length=1, max_length=40)] = "Loss"
    """Its label in the level diagram."""
    loss_db: LossDecibels
    """As a positive number."""
    after: Literal["source", "link", "rectifier"] = "link"
    """Where it stands in the chain."""


class PowerLink(Model):
    """A source, a link and a rectifier."""

    source_power: PositivePower
    """Available from the source, such as `10 W` or `40 dBm`."""
    link: Link
    """The link, in dB or as a Touchstone file."""
    rectifier: Rectifier
    """The rectifier."""
    losses: Annotated[tuple[Loss, ...], Field(max_length=12)] = ()
    """Further losses, in order."""
    frequency: FrequencyAxis | None = None
    """Where to read the link's file. The default is each of its frequencies."""
    required_power: PositivePower | None = None
    """The direct-current power that the load needs."""

    @model_validator(mode="after")
    def _is_within_the_file(self) -> Self:
        if self.link.network is not None:
            self.link.network.check_covers(self.frequency or ())
        return self

    def loss_after(self, place: str) -> float:
        return sum(loss.loss_db for loss in self.losses if loss.after == place)


def link_loss_of(params: PowerLink) -> tuple[FloatArray | None, FloatArray]:
    """The frequencies, if there are any, and the loss in dB at each."""
    link, frequency = params.link, np.sort(params.frequency) if params.frequency else None
    if link.network is None:
        return frequency, np.full(len(params.frequency or [0]), link.loss_db)
    data = link.network.data
    frequency = data.frequency if frequency is None else frequency
    return frequency, -np.interp(frequency, data.frequency, decibels(data.s[:, link.port_out - 1, link.port_in - 1]))


def estimate(params: PowerLink) -> Estimate:
    points = len(link_loss_of(params)[1])
    return Estimate(2e-3 + 1e-6 * points, 1e3 * points)
