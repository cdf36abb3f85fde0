"""What a `thz_tds` job is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.choice import pick
from denpa.formats.pulses import Pulse, read_pulse
from denpa.formats.tables import read_table
from denpa.formats.tables.levels import offset_between
from denpa.model.axes import FrequencyAxis
from denpa.model.base import Model
from denpa.model.files import UNSTORED_IF_ABSENT, DataFile
from denpa.model.quantities import Decibels, Frequency, Integer, Length, Number, PositiveLength, Time
from denpa.physics.arrays import FloatArray
from denpa.physics.terahertz.spectra import pulse_delay, resample
from denpa.units import engineering

MAX_REPEATS = 64
MAX_POINTS = 2**18
_MAX_POINTS_IN_ALL = 2**21
_MIN_POINTS = 16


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
    notes: tuple[str, ...] = ()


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
    stage_passes: Annotated[Annotated[Integer, Field(ge=1, le=64)] | None, UNSTORED_IF_ABSENT] = None
    """How often the beam travels a delay stage's stroke, if the tables list its position. By default twice."""
    reverse_time: Annotated[bool | None, UNSTORED_IF_ABSENT] = None
    """Whether the axis runs against time. By default it does if the sample's pulse leads and both ring backwards."""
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
    """Whether to recover the field and carrier waveforms from the reference (Wada 2012, sections 6 and 7)."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.measurement is not None:
            for name in ("reference", "sample", "time_unit", "stage_passes"):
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
        is_reversed = self._runs_backwards(*pairs[0]) if self.reverse_time is None else self.reverse_time
        is_guessed = is_reversed and self.reverse_time is None
        notes = ("The time axis runs backwards, and was reversed. Set reverse_time to confirm or undo that.",)
        pairs = [(self._cut(reference, is_reversed), self._cut(sample, is_reversed)) for reference, sample in pairs]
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
        return Recording(pairs, thickness, step, points, notes * is_guessed)

    def _runs_backwards(self, reference: FloatArray, sample: FloatArray) -> bool:
        step = max(float(np.ptp(trace[:, 0])) / (len(trace) - 1) for trace in (reference, sample))
        traces = [resample(trace, step) for trace in (reference, sample)]
        if self.periodic or min(len(trace.field) for trace in traces) < _MIN_POINTS:
            return False
        return pulse_delay(*traces) < 0 and traces[0].lopsidedness * traces[1].lopsidedness < 0.25

    def _cut(self, trace: FloatArray, is_reversed: bool) -> FloatArray:
        window, time = self.window or Window(), trace[:, 0]
        start = -np.inf if window.start is None else window.start
        kept = trace[(time >= start) & (time <= (np.inf if window.stop is None else window.stop))]
        if len(kept) < _MIN_POINTS:
            raise FieldError("window", f"gives {len(kept)} points of a trace; at least {_MIN_POINTS} are needed")
        if np.ptp(kept[:, 1]) < 1e-100:
            raise FieldError("window", "leaves a constant field")
        return np.asarray(kept[::-1] * [-1, 1] if is_reversed else kept)

    def _read_dotthz(self, file: DataFile) -> tuple[list[tuple[FloatArray, FloatArray]], float | None]:
        from denpa.formats.dotthz import group_names, read_dotthz

        try:
            groups, wanted = self.group or group_names(file.content, file.name), file.choice.block
            if isinstance(wanted, int | str) and not file.choice.pools_blocks:
                groups = [groups[pick(wanted, groups, "block", file.name)]]
            is_settled = self.group or len(groups) == 1 or file.choice.pools_blocks
            if is_settled and len(groups) > MAX_REPEATS:
                raise FormatError(f"{file.name} holds {len(groups)} measurements; the limit is {MAX_REPEATS}")
            found = [read_dotthz(file.content, file.name, group, file.choice.columns) for group in groups if is_settled]
        except FormatError as error:
            raise FieldError("measurement", str(error)) from None
        if not found:
            listed = ", ".join(name[:60] for name in groups[:10])
            raise FieldError("group", f"required, since {file.name} holds {len(groups)} measurements: {listed}")
        file.choice.used |= {"column", "block"} if isinstance(wanted, int | str) else {"column"}
        file.choice.notes += [note for one in found for note in one.notes]
        pairs = [
            (self._checked(one.reference, "measurement", file), self._checked(one.sample, "measurement", file))
            for one in found
        ]
        return pairs, found[0].thickness if len({one.thickness for one in found}) == 1 else None

    def _read_tables(self) -> list[tuple[FloatArray, FloatArray]]:
        references = [self._read_table(file, "reference") for file in self.reference or ()]
        samples = [self._read_table(file, "sample") for file in self.sample or ()]
        traces = []
        for path, pulse in [*(("reference", one) for one in references), *(("sample", one) for one in samples)]:
            offset = offset_between(pulse.unit, references[0].unit)
            if offset is None:
                raise FieldError(path, f"is in {pulse.unit}, which does not compare with {references[0].unit}")
            traces.append(pulse.points * [1, 10 ** (offset / 20)])
        pairs: list[tuple[FloatArray, FloatArray]] = [
            (traces[index % len(references)], sample) for index, sample in enumerate(traces[len(references) :])
        ]
        if any(np.array_equal(*pair) for pair in pairs):
            raise FieldError(
                "sample", "is the same column of numbers as the reference; choose each with `column` or `block`"
            )
        if len({one.unit is None for one in (*references, *samples)}) > 1 and self.sample:
            self.sample[0].choice.notes.append("Only some of the traces state a unit; all were taken to share it.")
        return pairs

    def _read_table(self, file: DataFile, path: str) -> Pulse:
        others = self.sample if path == "reference" else self.reference
        is_shared = any(other.sha256 == file.sha256 for other in others or ())
        try:
            table = read_table(file.content, file.name, file.choice)
            pulse = read_pulse(table, path, self.time_unit, self.stage_passes, is_shared)
        except FormatError as error:
            raise FieldError(path, str(error)) from None
        return Pulse(self._checked(pulse.points, path, file), pulse.unit)

    def _checked(self, trace: FloatArray, path: str, file: DataFile) -> FloatArray:
        if not (np.abs(trace) < 1e100).all():
            raise FieldError(path, f"{file.name} has values that are missing or not finite")
        if len(trace) and trace[0, 0] > trace[-1, 0]:
            trace = trace[::-1]
        if (np.diff(trace[:, 0]) <= 0).any():
            raise FieldError(path, f"the times in {file.name} repeat or change direction; give one scan in each file")
        if len(trace) < _MIN_POINTS:
            raise FieldError(path, f"gives {len(trace)} points of {file.name}; at least {_MIN_POINTS} are needed")
        if np.ptp(trace[:, 1]) < 1e-100:
            raise FieldError(path, f"the field in {file.name} is constant")
        return trace
