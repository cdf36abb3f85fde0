"""The inputs of `resonance_fit`."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.network_tables import frequency_column
from denpa.formats.tables import Column, Table
from denpa.formats.tables.headers import FREQUENCY_NAMES
from denpa.formats.touchstone import is_touchstone
from denpa.model.base import Model
from denpa.model.files import UNSTORED_IF_ABSENT, DataFile
from denpa.model.quantities import Decibels, Frequency, PositiveFrequency, Time
from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.bench.resonance import calibrated_frequency
from denpa.solvers.common.readings import (
    MAX_READINGS,
    Scale,
    TableInput,
    any_table,
    blaming,
    open_table,
    read_levels,
    sized,
)
from denpa.solvers.resonance_fit.sweeps import Sweep, network_sweep, table_sweep

_LEAST_READINGS = 5
_SETTING_NAMES = (
    "setting",
    "micrometer",
    "micrometre",
    "dial",
    "position",
    "l",
    "x",
    "マイクロメータ",
    "目盛",
    "目盛り",
)
_LEAST_COMPLEX_READINGS = 8
_MOST_COMPLEX_READINGS = 200_001


class Band(Model):
    """The part of a sweep to fit."""

    start: PositiveFrequency
    """Its lowest frequency."""
    stop: PositiveFrequency
    """Its highest frequency."""


class ResonanceFit(Model):
    """Readings across one resonance."""

    readings: TableInput
    """Touchstone; or `frequency` and a level or a complex trace; or `setting` and `level`, with `calibration`."""
    calibration: TableInput | None = None
    """The wavemeter's table, with columns `setting` and `frequency`."""
    calibration_uncertainty: Annotated[Frequency, Field(ge=0)] = 0.0
    """Standard uncertainty of the frequency scale itself."""
    scale: Scale | None = None
    """What the levels are. Needed unless their header says dB or watts."""
    response: Literal["dip", "peak", "notch", "reflection", "transmission"] = "dip"
    """A dip or a peak. With a phase, the trace's name and its circle tell which of the last three, unless it is set."""
    baseline_db: Annotated[Decibels, Field(ge=-300, le=300)] | None = None
    """The level far from a dip, which is otherwise fitted; for a complex transmission, the level of a thru."""
    band: Annotated[Band | None, UNSTORED_IF_ABSENT] = None
    """Picks one resonance out of a wider sweep."""
    delay: Annotated[Annotated[Time, Field(ge=-1, le=1)] | None, UNSTORED_IF_ABSENT] = None
    """Of the line, there and back for a reflection. By default it is fitted. Needs a phase."""

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.sweep is None and self.baseline_db is not None and not self.is_dip:
            raise FieldError("baseline_db", "applies only to a dip, unless the readings have a phase")
        if self.sweep is None and self.delay is not None:
            raise FieldError("delay", "needs readings with a phase")
        _ = self.curve
        return self

    @property
    def is_dip(self) -> bool:
        return self.response not in ("peak", "transmission")

    @cached_property
    def sweep(self) -> Sweep | None:
        """The complex readings inside the band; None if they have no phase."""
        source, wants_reflection = self.readings, self.response == "reflection"
        with blaming("readings"):
            if isinstance(source, DataFile) and is_touchstone(source.content, source.name):
                if self.calibration is not None:
                    raise FieldError("calibration", f"cannot be combined with {source.name}, which lists frequencies")
                whole: Sweep | None = network_sweep(source, wants_reflection)
            elif self.calibration is None and self.scale != "db_down":
                whole = table_sweep(self._table, wants_reflection, self.scale)
            else:
                whole = None
            if whole is None:
                return None
            kept = self._inside(whole.frequency) & (whole.frequency > 0)
            count = len(np.unique(whole.frequency[kept]))
            if not _LEAST_COMPLEX_READINGS <= count <= _MOST_COMPLEX_READINGS:
                raise FieldError(
                    "band" if self.band else "readings",
                    f"has {count} frequencies; it needs from {_LEAST_COMPLEX_READINGS} to {_MOST_COMPLEX_READINGS}",
                )
            if not 1e-40 < np.abs(whole.s[kept] - whole.s[kept][0]).max() < 1e40:
                raise FormatError(f"{whole.name or 'the trace'} is constant, or out of range")
        return replace(whole, frequency=whole.frequency[kept], s=whole.s[kept])

    @cached_property
    def _table(self) -> Table:
        return any_table(self.readings)

    def _inside(self, frequency: FloatArray) -> BoolArray:
        start, stop = (self.band.start, self.band.stop) if self.band else (-np.inf, np.inf)
        return np.asarray((frequency >= start) & (frequency <= stop))

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Rising frequency, level in dB, and the error of interpolating the calibration in Hz."""
        if self.sweep is not None:
            level = 20 * np.log10(np.maximum(np.abs(self.sweep.s), 1e-60))
            return self.sweep.frequency, level, np.zeros(len(level))
        with blaming("readings"):
            table = sized(self._table, _LEAST_READINGS, MAX_READINGS)
            if self.calibration is not None:
                frequency, level, error = self._through_calibration(table, self.calibration)
            elif table.has(Column(_SETTING_NAMES)) and not table.has(Column(FREQUENCY_NAMES)):
                raise FieldError("calibration", f"required, because {table.name} lists settings and not frequencies")
            else:
                is_hertz = table.values(frequency_column(table)).min() >= 1e7
                axis = Column(FREQUENCY_NAMES, "Hz", "Hz" if is_hertz else None)
                frequency, level = read_levels(table, axis, self.scale, least=_LEAST_READINGS)
                error = np.zeros_like(frequency)
            if frequency.min() <= 0 or np.ptp(level) == 0:
                raise FormatError(f"{table.name} needs positive frequencies, and levels that are not all the same")
        order = np.argsort(frequency, kind="stable")
        order = order[self._inside(frequency[order])]
        if len(order) < _LEAST_READINGS:
            raise FieldError("band", f"holds {len(order)} readings; {_LEAST_READINGS} are needed")
        return frequency[order], level[order], error[order]

    def _through_calibration(self, table: Table, source: TableInput) -> tuple[FloatArray, FloatArray, FloatArray]:
        with blaming("calibration"):
            known = open_table(source, 2)
            setting_at, frequency_at = known.locate(Column(_SETTING_NAMES), Column(FREQUENCY_NAMES), by_position=True)
            rows = np.unique(np.column_stack([known.values(setting_at), known.values(frequency_at, "Hz")]), axis=0)
            steps = np.sign(np.diff(rows, axis=0))
            is_fault = (steps[:, 0] == 0) | (steps[:, 1] != np.sign(rows[-1, 1] - rows[0, 1])) | (steps[:, 1] == 0)
            if len(rows) < 2 or is_fault.any():
                near = rows[is_fault.argmax() if is_fault.size else 0, 0]
                raise FormatError(
                    f"{known.name}: the frequency must rise or fall steadily, but does not after {near:g}"
                )
        # Settings may be a dial's bare divisions. Where only one table states a unit, both are taken to use it.
        unit = known.unit(setting_at)
        setting, level = read_levels(table, Column(_SETTING_NAMES, unit, unit), self.scale, least=_LEAST_READINGS)
        slack = 1e-9 * np.ptp(rows[:, 0])
        if (is_outside := (setting < rows[0, 0] - slack) | (setting > rows[-1, 0] + slack)).any():
            raise table.error_at(
                int(is_outside.argmax()),
                f"the setting {setting[is_outside][0]:g} is outside the calibration, {rows[0, 0]:g} to "
                f"{rows[-1, 0]:g}. Delete the row; a level read far from the dip belongs in baseline_db",
            )
        frequency, error = calibrated_frequency(setting, rows[:, 0], rows[:, 1])
        return frequency, level, error
