"""The inputs of `resonance_fit`."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.tables import Column, Table
from denpa.model.base import Model
from denpa.model.quantities import Decibels, Frequency
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.resonance import calibrated_frequency
from denpa.solvers.common.readings import Scale, TableInput, blaming, open_table, read_levels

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
_FREQUENCY_NAMES = ("frequency", "freq", "f", "周波数")


class ResonanceFit(Model):
    """Readings across one resonance."""

    readings: TableInput
    """Columns `setting` and `level`; or `frequency` and `level` if there is no `calibration`."""
    calibration: TableInput | None = None
    """The wavemeter's table, with columns `setting` and `frequency`."""
    calibration_uncertainty: Annotated[Frequency, Field(ge=0)] = 0.0
    """Standard uncertainty of the frequency scale itself."""
    scale: Scale | None = None
    """What the levels are. Needed unless their header says dB or watts."""
    response: Literal["dip", "peak"] = "dip"
    """An absorbing cavity gives a dip, and a transmitting one a peak."""
    baseline_db: Annotated[Decibels, Field(ge=-300, le=300)] | None = None
    """The level far from a dip, if the meter was set there. Otherwise it is fitted."""

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.baseline_db is not None and self.response == "peak":
            raise FieldError("baseline_db", "applies only to a dip")
        _ = self.curve
        return self

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Rising frequency, level in dB, and the error of interpolating the calibration in Hz."""
        with blaming("readings"):
            table = open_table(self.readings, _LEAST_READINGS)
            if self.calibration is not None:
                frequency, level, error = self._through_calibration(table, self.calibration)
            elif table.has(Column(_SETTING_NAMES)) and not table.has(Column(_FREQUENCY_NAMES)):
                raise FieldError("calibration", f"required, because {table.name} lists settings and not frequencies")
            else:
                frequency, level = read_levels(table, Column(_FREQUENCY_NAMES, "Hz"), self.scale, least=_LEAST_READINGS)
                error = np.zeros_like(frequency)
            if frequency.min() <= 0 or np.ptp(level) == 0:
                raise FormatError(f"{table.name} needs positive frequencies, and levels that are not all the same")
        order = np.argsort(frequency, kind="stable")
        return frequency[order], level[order], error[order]

    def _through_calibration(self, table: Table, source: TableInput) -> tuple[FloatArray, FloatArray, FloatArray]:
        with blaming("calibration"):
            known = open_table(source, 2)
            setting_at, frequency_at = known.locate(Column(_SETTING_NAMES), Column(_FREQUENCY_NAMES), by_position=True)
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
