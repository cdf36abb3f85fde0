"""What a phase retrieval is given, and the scans laid on one grid."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.formats.scans import MAX_POINTS, Scan
from denpa.model.base import Model
from denpa.model.files import DataFile
from denpa.model.quantities import Integer, Length, PositiveFrequency, Seed
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.beams.far_field import Polarization
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.common.scans import Antenna, ScanLayout, check_step, frequency_index
from denpa.solvers.core import Estimate
from denpa.units import engineering

_MAX_MISALIGNMENT = 0.05
"""In steps."""
_MIN_GAP = 0.1
"""In wavelengths."""


class Plane(ScanLayout):
    """One scan, and where it was taken."""

    scan: DataFile
    """A table of x, y and magnitude or dB. If it has a phase too, that is used only to score the answer."""
    z: Length | None = None
    """Position along the beam, from any origin, rising away from the antenna. By default, the file's z column."""

    @model_validator(mode="after")
    def _has_a_position(self) -> Self:
        if self.table.z is None and self.z is None:
            raise FieldError("z", f"required, since {self.scan.name} has no z column")
        return self

    @cached_property
    def table(self) -> Scan:
        return self._read(self.scan)

    @property
    def position(self) -> float:
        return self.z if self.z is not None else self.table.z or 0.0


class PhaseRetrieval(Model):
    """Magnitudes of one field component on parallel planes in front of an antenna that radiates along +z."""

    planes: Annotated[tuple[Plane, ...], Field(min_length=2, max_length=16)]
    """The scans, with the same step and level calibration. Their areas may differ."""
    frequency: PositiveFrequency | None = None
    """Required unless the files name exactly one."""
    antenna: Antenna | None = None
    """Its size and its distance from the nearest plane. Without it, a wrong phase can fit as well as the right one."""
    margin: Annotated[Length, Field(ge=0)] | None = None
    """Room round the antenna that may radiate too. By default 1.5 wavelengths or an eighth of its width, if more."""
    polarization: Polarization = None
    """The component that was measured. Without it, the pattern is the mean of those for x and y."""
    method: Literal["aperture", "gs"] = "aperture"
    """`aperture` fits a field confined to the antenna; `gs` is the Gerchberg-Saxton iteration of Kobayashi 2011."""
    starts: Annotated[Integer, Field(ge=1, le=64)] = 6
    """How many first guesses to try. The one that ends with the least residual wins."""
    iterations: Annotated[Integer, Field(ge=1, le=20_000)] = 500
    """The most for each start."""
    refine_spacing: bool = False
    """Also fit one factor, within 15 % of 1, on the gaps between the planes."""
    seed: Seed = 0
    """For the starts after the sixth."""

    @model_validator(mode="after")
    def _planes_fit_together(self) -> Self:
        if self.refine_spacing and self.method == "gs":
            raise FieldError("refine_spacing", "needs the method `aperture`")
        if self.margin is not None and self.antenna is None:
            raise FieldError("margin", "needs `antenna`")
        for number, plane in enumerate(self.planes):
            check_step(plane.table, [self.solved_frequency], f"planes.{number}.scan")
            if len(units := {one.table.unit for one in self.planes} - {""}) > 1:
                raise FieldError("planes", f"have levels in {' and '.join(sorted(units))}, which do not compare")
            if not plane.table.values[frequency_index(plane.table, self.solved_frequency)].any():
                raise FieldError(f"planes.{number}.scan", "is zero everywhere at this frequency")
        if (gap := float(np.diff(self.offsets).min())) < _MIN_GAP * self.wavelength:
            raise FieldError(
                "planes",
                f"two planes are {engineering(gap, 'm')} apart, too near for their magnitudes to differ; the least "
                f"is {engineering(_MIN_GAP * self.wavelength, 'm')}. Give each plane its own z",
            )
        self.support_axes()
        return self

    @property
    def solved_frequency(self) -> float:
        for plane in self.planes:
            if plane.table.frequencies is not None:
                return float(plane.table.frequencies[frequency_index(plane.table, self.frequency)])
        if self.frequency is None:
            raise FieldError("frequency", "required, since the scans do not name theirs")
        return self.frequency

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.solved_frequency

    @property
    def ordered(self) -> list[Plane]:
        """Nearest the antenna first."""
        return sorted(self.planes, key=lambda plane: plane.position)

    @property
    def offsets(self) -> FloatArray:
        return np.asarray(np.array([plane.position for plane in self.ordered]) - self.ordered[0].position)

    def axes(self) -> tuple[FloatArray, FloatArray]:
        """The smallest grid that holds every scan."""
        x, y = (self._common_axis(name) for name in "xy")
        return x, y

    def _common_axis(self, name: str) -> FloatArray:
        axes: list[FloatArray] = [getattr(plane.table, name) for plane in self.planes]
        first, step = axes[0][0], axes[0][1] - axes[0][0]
        ends = []
        for number, axis in enumerate(axes):
            places = (axis - first) / step
            if np.abs(places - round(places[0]) - np.arange(len(axis))).max() > _MAX_MISALIGNMENT:
                raise FieldError(
                    f"planes.{number}.scan",
                    f"its {name} starts at {engineering(axis[0], 'm')} in steps of "
                    f"{engineering(axis[1] - axis[0], 'm')}, off the grid of the first scan "
                    f"({engineering(first, 'm')} in steps of {engineering(step, 'm')}); all scans need the same grid",
                )
            ends += [round(places[0]), round(places[-1])]
        if (count := max(ends) - min(ends) + 1) > MAX_POINTS:
            raise FieldError("planes", f"together the scans span {count} values of {name}; the limit is {MAX_POINTS}")
        return np.asarray(first + step * np.arange(min(ends), max(ends) + 1))

    def readings(self) -> tuple[ComplexArray, BoolArray]:
        """The files' values (planes, x, y) on the common grid, and where each plane has one."""
        x, y = self.axes()
        values = np.zeros((len(self.planes), len(x), len(y)), complex)
        measured = np.zeros(values.shape, bool)
        for index, scan in enumerate(plane.table for plane in self.ordered):
            row, column = int(np.abs(x - scan.x[0]).argmin()), int(np.abs(y - scan.y[0]).argmin())
            window = np.s_[index, row : row + len(scan.x), column : column + len(scan.y)]
            values[window], measured[window] = scan.values[frequency_index(scan, self.solved_frequency)], True
        return values, measured

    @property
    def room(self) -> float:
        if self.antenna is None or self.margin is not None:
            return self.margin or 0.0
        return max(1.5 * self.wavelength, max(self.antenna.widths) / 8)

    @property
    def antenna_center(self) -> tuple[float, float]:
        nearest = self.ordered[0].table
        return self.antenna.center_in(nearest.x, nearest.y) if self.antenna else (0.0, 0.0)

    def support_axes(self) -> tuple[FloatArray, FloatArray]:
        """The part of the scans' lattice that holds the antenna and its margin."""
        if self.antenna is None:
            return self.axes()
        spans = []
        for axis, center, width in zip(self.axes(), self.antenna_center, self.antenna.widths, strict=True):
            step, reach = axis[1] - axis[0], width / 2 + self.room
            low, high = math.floor((center - reach - axis[0]) / step), math.ceil((center + reach - axis[0]) / step)
            if high - low >= MAX_POINTS:
                raise FieldError(
                    "antenna", f"with its margin it spans {high - low + 1} steps; the limit is {MAX_POINTS}"
                )
            if reach < step:
                raise FieldError(
                    "margin", f"must make the antenna at least two steps ({engineering(2 * step, 'm')}) wide"
                )
            if high < -len(axis) or low > 2 * len(axis):
                scanned = f"{engineering(axis[0], 'm')} to {engineering(axis[-1], 'm')}"
                raise FieldError("antenna.center", f"{engineering(center, 'm')} is far from the scans, at {scanned}")
            spans.append(axis[0] + step * np.arange(low, high + 1))
        return spans[0], spans[1]


def estimate(params: PhaseRetrieval) -> Estimate:
    axes, planes = params.axes(), len(params.planes)
    sources = axes if params.method == "gs" else params.support_axes()
    samples, unknowns = (math.prod(len(axis) for axis in grid) for grid in (axes, sources))
    padded = math.prod(len(axis) + len(source) for axis, source in zip(axes, sources, strict=True))
    solves = params.starts * 1.5 + 5 if params.refine_spacing else params.starts
    iteration = 3e-4 + 2.5e-8 * (planes + 1) * padded + (0 if params.method == "gs" else 4e-7 * unknowns)
    memory = 48 * params.starts * planes * samples + (100 * planes + 400) * padded + 800 * unknowns + 1e8
    detail = f"{planes} planes of {len(axes[0])} × {len(axes[1])} points, {params.starts} starts"
    return Estimate(0.2 + 0.4 * solves * params.iterations * iteration, memory, detail=detail)
