"""The inputs of `near_field`."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import model_validator

from denpa.errors import FieldError
from denpa.formats.scans import Scan
from denpa.model.axes import Axis
from denpa.model.files import DataFile
from denpa.model.quantities import Length, PositiveFrequency
from denpa.physics.beams.far_field import Polarization
from denpa.physics.beams.spectrum import PlanarField
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.common import beam_patterns as patterns
from denpa.solvers.common.scans import Antenna, ScanLayout, check_step, frequency_index
from denpa.solvers.core import Estimate
from denpa.units import counted, engineering

MAX_FREQUENCIES = 1001


class NearField(ScanLayout):
    """One field component, in magnitude and phase, on a plane in front of an antenna that radiates along +z."""

    scan: DataFile
    """A table of x, y and real and imaginary parts, or dB and degrees, at one or many frequencies."""
    frequency: Annotated[tuple[PositiveFrequency, ...], Axis("Hz", MAX_FREQUENCIES)] | None = None
    """Which of the file's frequencies to use; all by default. Required if the file names none."""
    polarization: Polarization = None
    """The component that was measured. Without it, the pattern is the mean of those for x and y."""
    antenna: Antenna | None = None
    """Its size and distance, which set the valid angle."""
    offsets: Annotated[tuple[Length, ...], Axis("m", 500)] | None = None
    """Other planes on which to give the field, by their distance from the scan; negative is towards the antenna."""

    @model_validator(mode="after")
    def _can_be_transformed(self) -> Self:
        if not self.table.has_phase:
            raise FieldError("scan", f"{self.scan.name} has no phase; for magnitudes alone, use phase_retrieval")
        check_step(self.table, list(self.layers), "scan")
        if self.antenna and (nearest := min(self.z)) < -self.antenna.distance * (1 + 1e-9):
            limit = engineering(-self.antenna.distance, "m")
            raise FieldError("offsets", f"{engineering(nearest, 'm')} is behind the antenna, which is at {limit}")
        return self

    @cached_property
    def table(self) -> Scan:
        return self._read(self.scan, self.polarization)

    @property
    def layers(self) -> dict[float, int]:
        """The frequencies to solve, and the place of each in the scan."""
        known = self.table.frequencies
        if known is None:
            if self.frequency is None or len(self.frequency) > 1:
                raise FieldError("frequency", f"give exactly one, since {self.scan.name} does not name its frequency")
            return {self.frequency[0]: 0}
        indices = [frequency_index(self.table, wanted) for wanted in self.frequency or ()] or range(len(known))
        if len(indices) > MAX_FREQUENCIES:
            raise FieldError("frequency", f"the scan has {len(known)} frequencies; choose at most {MAX_FREQUENCIES}")
        return {float(known[index]): index for index in indices}

    @property
    def z(self) -> list[float]:
        return sorted({0.0, *(self.offsets or ())})

    def field_at(self, frequency: float, layer: int) -> PlanarField:
        return PlanarField(self.table.x, self.table.y, self.table.values[layer], SPEED_OF_LIGHT / frequency)


def estimate(params: NearField) -> Estimate:
    count, planes, (rows, columns) = len(params.layers), len(params.z), params.table.values.shape[1:]
    samples = rows * columns
    u, v = patterns.map_axes(params.field_at(max(params.layers), 0))
    seconds = count * (0.02 + 1e-3 * (rows + columns) + 1e-8 * samples**1.5 + (planes - 1) * (4e-3 + 1.5e-6 * samples))
    memory = count * (48 * planes * samples + 32 * len(u) * len(v)) + 1500 * samples + 2e7
    detail = f"{rows} × {columns} points, {counted(count, 'frequency')}, {counted(planes, 'plane')}"
    return Estimate(seconds, memory, detail=detail)
