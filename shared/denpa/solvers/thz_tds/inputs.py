"""What a `thz_tds` job is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.tables import Column, read_table
from denpa.model.axes import FrequencyAxis
from denpa.model.base import Model
from denpa.model.files import DataFile
from denpa.model.quantities import Decibels, Frequency, Integer, Length, Number, PositiveLength, Time
from denpa.physics.arrays import FloatArray
from denpa.units import engineering

MAX_REPEATS = 64
MAX_POINTS = 2**18
_MAX_POINTS_IN_ALL = 2**21
_MIN_POINTS = 16
_TIME = Column(("time", "delay", "t", "time abs", "time delay"))
_FIELD = Column(("field", "signal", "amplitude", "e", "current", "voltage"))


def _as_list(written: Any) -> Any:
    return written if isinstance(written, list | tuple) else [written]


Files = Annotated[tuple[DataFile, ...], Field(min_length=1, max_length=MAX_REPEATS), BeforeValidator(_as_list)]
Names = Annotated[tuple[str, ...], Field(min_length=1, max_length=MAX_REPEATS), BeforeValidator(_as_list)]


class Window(Model):
    """The part of the traces to keep, on their own time axis."""

    start: Time | None = None
    """By default the first sample."""
    stop: Time | None = None
    """By default the last sample."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Each trace is (points, 2): rising times in seconds, and the field."""

    pairs: list[tuple[FloatArray, FloatArray]]
    """Reference and sample, for each repeat."""
    thickness: float
    step: float
    points: int
    """How many steps span all the traces."""


class ThzTds(Model):
    """The complex refractive index of a slab, from terahertz pulses measured without it and through it."""

    measurement: DataFile | None = None
    """A dotTHz file. Give this, or `reference` and `sample`."""
    group: Names | None = None
    """The measurement's name in that file, or a list of repeats. Needed if the file holds several."""
    reference: Files | None = None
    """A table of time and field without the sample, or a list with one for each repeat."""
    sample: Files | None = None
    """The same through the sample, or a list of repeats."""
    time_unit: Literal["fs", "ps", "ns", "s"] | None = None
    """Of the tables' first column, if their headers do not say. By default ps, or s for times under 1e-6."""
    thickness: PositiveLength | None = None
    """Of the slab. By default, what the dotTHz file says."""
    thickness_uncertainty: Annotated[Length, Field(ge=0)] = 0.0
    """Standard uncertainty of the thickness, carried into that of the results."""
    refine_thickness: bool = False
    """Whether to look for the thickness that leaves the least echo ripple in the index."""
    thickness_search: Annotated[Number, Field(gt=0, le=0.5)] = 0.1
    """How far to look to each side, as a fraction of the thickness."""
    echoes: Annotated[Integer, Field(ge=0, le=1000)] | None = None
    """Round trips inside the slab to model. By default, those that arrive before the record ends."""
    window: Window | None = None
    """Cuts the traces, to leave out reflections of the instrument."""
    periodic: bool = False
    """Whether each trace is exactly one period of a signal that repeats, as from a laser with a few modes."""
    ambient_index: Annotated[Number, Field(ge=1, le=10)] = 1.0
    """Of what surrounds the slab, and fills its place in the reference."""
    min_snr_db: Annotated[Decibels, Field(ge=6, le=100)] = 20.0
    """How far both spectra must be above the noise for a frequency to be trusted."""
    min_frequency: Annotated[Frequency, Field(ge=0)] | None = None
    """Nothing lower is trusted, as diffraction spoils long waves. By default a third of the reference's peak."""
    frequency: FrequencyAxis | None = None
    """Where to report. By default, every frequency of the transform at which the pulses rise above the noise."""
    deconvolve: bool = False
    """Whether to recover the field and carrier waveforms from the reference (RS11-15, sections 6 and 7)."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.measurement is not None:
            for name in ("reference", "sample", "time_unit"):
                if getattr(self, name) is not None:
                    raise FieldError(name, "cannot be combined with measurement")
        elif self.reference is None or self.sample is None:
            raise FieldError("sample" if self.reference else "reference", "required, unless measurement is given")
        elif self.group is not None:
            raise FieldError("group", "needs measurement")
        elif len(self.reference) not in (1, len(self.sample)):
            raise FieldError("reference", f"has {len(self.reference)} files; give one, or one for each sample file")
        if self.periodic and self.window is not None:
            raise FieldError("window", "cannot be combined with periodic")
        _ = self.recording
        return self

    @cached_property
    def recording(self) -> Recording:
        pairs, stated = self._read_dotthz(self.measurement) if self.measurement else (self._read_tables(), None)
        thickness = self.thickness or stated
        if thickness is None:
            raise FieldError("thickness", "required, since the files do not state one for all the repeats")
        traces = [trace for pair in pairs for trace in pair]
        step = min(float(np.ptp(trace[:, 0])) / (len(trace) - 1) for trace in traces)
        span = max(trace[-1, 0] for trace in traces) - min(trace[0, 0] for trace in traces)
        limit = min(MAX_POINTS, _MAX_POINTS_IN_ALL // len(pairs))
        path = "measurement" if self.measurement else "sample"
        if span / step >= limit:
            raise FieldError(
                path,
                f"the traces span {engineering(span, 's')} in steps of {engineering(step, 's')}, over the limit of "
                f"{limit} points; check that they share a time axis, or cut them with window",
            )
        points = round(span / step) + 1
        if self.periodic and any(len(trace) != points for trace in traces):
            raise FieldError("periodic", "needs traces that all have the same times")
        return Recording(pairs, thickness, step, points)

    def _read_dotthz(self, file: DataFile) -> tuple[list[tuple[FloatArray, FloatArray]], float | None]:
        from denpa.formats.dotthz import group_names, read_dotthz

        try:
            groups = self.group or group_names(file.content, file.name)
            found = [read_dotthz(file.content, file.name, group) for group in groups if self.group or len(groups) == 1]
        except FormatError as error:
            raise FieldError("measurement", str(error)) from None
        if not found:
            listed = ", ".join(name[:60] for name in groups[:10])
            raise FieldError("group", f"required, since {file.name} holds {len(groups)} measurements: {listed}")
        pairs = [
            (self._checked(one.reference, "measurement", file), self._checked(one.sample, "measurement", file))
            for one in found
        ]
        return pairs, found[0].thickness if len({one.thickness for one in found}) == 1 else None

    def _read_tables(self) -> list[tuple[FloatArray, FloatArray]]:
        references = [self._read_table(file, "reference") for file in self.reference or ()]
        samples = [self._read_table(file, "sample") for file in self.sample or ()]
        return [(references[index % len(references)], sample) for index, sample in enumerate(samples)]

    def _read_table(self, file: DataFile, path: str) -> FloatArray:
        try:
            table = read_table(file.content, file.name)
            # Beside a named time, `x` is a lock-in's output; without one it is the first of `x, y`.
            wanted = Column((*_FIELD.names, "x")) if table.has(_TIME) else _FIELD
            time, field = table.locate(_TIME, wanted, by_position=True)
            unit = self.time_unit or ("s" if np.abs(table.values(time)).max() < 1e-6 else "ps")
            trace = np.column_stack([table.values(time, "s", unit), table.values(field)])
        except FormatError as error:
            raise FieldError(path, str(error)) from None
        return self._checked(trace, path, file)

    def _checked(self, trace: FloatArray, path: str, file: DataFile) -> FloatArray:
        if not (np.abs(trace) < 1e100).all():
            raise FieldError(path, f"{file.name} has values that are missing or not finite")
        if len(trace) and trace[0, 0] > trace[-1, 0]:
            trace = trace[::-1]
        if (np.diff(trace[:, 0]) <= 0).any():
            raise FieldError(path, f"the times in {file.name} repeat or change direction; give one scan in each file")
        window = self.window or Window()
        start, stop = (
            -np.inf if window.start is None else window.start,
            np.inf if window.stop is None else window.stop,
        )
        kept = trace[(trace[:, 0] >= start) & (trace[:, 0] <= stop)]
        if len(kept) < _MIN_POINTS:
            where = "window" if len(trace) >= _MIN_POINTS else path
            raise FieldError(where, f"gives {len(kept)} points of {file.name}; at least {_MIN_POINTS} are needed")
        if np.ptp(kept[:, 1]) < 1e-100:
            raise FieldError(path, f"the field in {file.name} is constant")
        return np.asarray(kept)
