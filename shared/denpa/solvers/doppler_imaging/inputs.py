"""What a `doppler_imaging` job is made of."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.radar_samples import RadarSamples, read_radar_samples
from denpa.formats.tables import Column, read_table
from denpa.model.base import Model, exactly_one
from denpa.model.files import DataFile
from denpa.model.quantities import Decibels, Length, Number, PositiveFrequency, PositiveLength, PositiveTime
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.doppler import radar as physics
from denpa.physics.doppler.distributions import Analysis
from denpa.physics.doppler.imaging import FRAMES_PER_BLOCK, PEAKS_PER_FRAME
from denpa.solvers.core import Estimate
from denpa.solvers.doppler_imaging.scenes import Rotation, Scene, Walk, WalkerScene
from denpa.units import counted, engineering

MAX_PULSES = 2**17
MAX_GATES = 256
MAX_SAMPLES = 2**22
_MIN_HALF_WINDOW, _MAX_HALF_WINDOW = 8, 1024
_MIN_FRAMES = 8


class Radar(Model):
    """Receiver 1 is at [0, 0, height] and looks along +y. The defaults are those of Saho 2011."""

    frequency: PositiveFrequency = 26.4e9
    """The carrier."""
    pulse_interval: PositiveTime | None = None
    """For a scene: by default 1.04 ms for a walker and 1.29 ms otherwise. A measurement's times give their own."""
    range_resolution: PositiveLength = 0.3
    """Width of the compressed pulse at half power. A scene's range gates are this far apart."""
    spacing: PositiveLength | None = None
    """From receiver 1 to receiver 2, along +x. For a scene, by default 6 mm for a walker and 50 mm otherwise."""
    vertical_spacing: PositiveLength | None = None
    """From receiver 1 to receiver 3, along +z. By default the same as `spacing`."""
    height: Length = 0.3
    """Of receiver 1 above the floor."""
    monostatic: bool = False
    """Whether each antenna hears its own pulse, which doubles the phases. Otherwise receiver 1 sends for all."""


class DopplerImaging(Model):
    """Positions and shapes of moving targets, from the I/Q samples of a wideband Doppler radar with three receivers."""

    measurement: DataFile | None = None
    """A table with the columns time, range, i1, q1, i2, q2, i3 and q3. Give this or `scene`."""
    scene: Annotated[Scene, Field(discriminator="type")] | None = None
    """Targets whose echoes are simulated."""
    radar: Radar = Radar()
    """The instrument."""
    calibration: DataFile | None = None
    """A table of `offset` past a gate and `ratio` in dB, next gate over that gate. By default, for a Gaussian pulse."""
    motion: Annotated[Rotation | Walk, Field(discriminator="type")] | None = None
    """What to take out of the image, to leave the shape. By default the scene's own, or none."""
    distribution: Literal["stft", "spwd"] = "stft"
    """The short-time Fourier transform, or the cross smoothed pseudo-Wigner distribution."""
    half_window: PositiveTime = 0.066
    """Half the length of the analysis window."""
    smoothing: PositiveTime | None = None
    """For `spwd`: α of the smoothing exp(-t²/α²) in time. By default a quarter of `half_window`."""
    dynamic_range_db: Annotated[Decibels, Field(gt=0, le=40)] = 20.0
    """How far below the strongest peak of its instant a peak may be."""
    keep_fraction: Annotated[Number, Field(gt=0, le=1)] = 0.5
    """The share of the peaks that form the image: those least disturbed by noise and by other scatterers."""
    remove_static: bool = False
    """Whether to subtract each gate's mean, which removes walls and leakage."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if exactly_one(self, "measurement", "scene") == "measurement":
            if self.radar.spacing is None:
                raise FieldError("radar.spacing", "required with a measurement")
            if self.radar.pulse_interval is not None:
                raise FieldError("radar.pulse_interval", "cannot be combined with measurement, whose times give it")
        if self.smoothing is not None and (self.distribution != "spwd" or self.smoothing > self.half_window):
            raise FieldError("smoothing", "needs distribution: spwd, and must not exceed half_window")
        source = "scene.duration" if self.scene else "measurement"
        if self.pulses > MAX_PULSES:
            raise FieldError(source, f"gives {self.pulses} pulses; the limit is {MAX_PULSES}")
        if not _MIN_HALF_WINDOW <= self.analysis.half_window <= _MAX_HALF_WINDOW:
            limits = (engineering(count * self.pulse_interval, "s") for count in (_MIN_HALF_WINDOW, _MAX_HALF_WINDOW))
            raise FieldError("half_window", "must lie between {} and {} at this pulse rate".format(*limits))
        if self.pulses <= (least := 2 * self.analysis.reach + _MIN_FRAMES * self.analysis.hop):
            raise FieldError(source, f"gives {self.pulses} pulses, but this half_window needs more than {least}")
        if len(self.gates) > MAX_GATES or len(self.gates) * self.pulses > MAX_SAMPLES:
            raise FieldError(
                source,
                f"gives {len(self.gates)} range gates of {self.pulses} pulses; the limits are {MAX_GATES} gates and "
                f"{MAX_SAMPLES} samples",
            )
        _ = self.calibration_curve
        return self

    @cached_property
    def recorded(self) -> RadarSamples:
        assert self.measurement is not None
        try:
            return read_radar_samples(self.measurement.content, self.measurement.name, self.measurement.choice)
        except FormatError as error:
            raise FieldError("measurement", str(error)) from None

    @property
    def pulse_interval(self) -> float:
        if self.scene is None:
            return self.recorded.pulse_interval
        return self.radar.pulse_interval or (1.04e-3 if isinstance(self.scene, WalkerScene) else 1.29e-3)

    @property
    def pulses(self) -> int:
        return round(self.scene.duration / self.pulse_interval) if self.scene else self.recorded.values.shape[-1]

    @property
    def instrument(self) -> physics.Radar:
        radar = self.radar
        spacing = radar.spacing or (6e-3 if isinstance(self.scene, WalkerScene) else 50e-3)
        return physics.Radar(
            SPEED_OF_LIGHT / radar.frequency,
            self.pulse_interval,
            radar.range_resolution,
            spacing,
            radar.vertical_spacing or spacing,
            radar.height,
            radar.monostatic,
        )

    @property
    def analysis(self) -> Analysis:
        smoothing = max((self.smoothing or self.half_window / 4) / self.pulse_interval, 0.5)
        return Analysis(round(self.half_window / self.pulse_interval), self.distribution == "spwd", smoothing)

    @property
    def gates(self) -> FloatArray:
        """A scene's gates cover its targets, with one to spare on each side."""
        if self.scene is None:
            return self.recorded.gates
        offsets = (
            self.scene.centers(np.linspace(0, self.scene.duration, 2001), self.radar.height) - self.instrument.origin
        )
        distance = np.linalg.norm(offsets, axis=-1) - self.scene.radii[:, None]
        if (offsets[..., 1] <= self.scene.radii[:, None]).any() or distance.min() < 2 * self.instrument.spacings.max():
            raise FieldError("scene", "a target reaches or passes the radar; keep them all ahead of it, at y > 0")
        first, last = (value / self.radar.range_resolution for value in (distance.min(), distance.max()))
        if last > 1e9:
            raise FieldError("scene", f"reaches range gate {last:.3g}; the limit is 1e9")
        if last - first > MAX_GATES:
            raise FieldError("scene", f"spans {last - first:.3g} range gates; the limit is {MAX_GATES}")
        first_gate = max(math.floor(first - 0.5), 0)
        return np.asarray(
            (first_gate + np.arange(math.ceil(last + 0.5) - first_gate + 1.0)) * self.radar.range_resolution
        )

    @cached_property
    def calibration_curve(self) -> physics.Calibration:
        if self.calibration is None:
            return physics.Calibration.for_gaussian_pulse(self.radar.range_resolution, self.gates[1] - self.gates[0])
        try:
            table = read_table(self.calibration.content, self.calibration.name, self.calibration.choice)
            offset, ratio = table.read(Column(("offset",), "m", "m"), Column(("ratio", "ratio db"), "dB", "dB"))
        except FormatError as error:
            raise FieldError("calibration", str(error)) from None
        order = np.argsort(offset)
        if len(order) < 2 or (np.diff(ratio[order]) <= 0).any():
            raise FieldError("calibration", "needs two or more rows, with a ratio that rises as the offset does")
        return physics.Calibration(ratio[order], offset[order])

    @property
    def compensation(self) -> Rotation | Walk | None:
        return self.motion or (self.scene.motion if self.scene else None)


def estimate(params: DopplerImaging) -> Estimate:
    analysis, gates, pulses = params.analysis, len(params.gates), params.pulses
    frames, targets = len(analysis.frames(pulses)), len(params.scene.radii) if params.scene else 0
    block = min(frames, FRAMES_PER_BLOCK + 6)
    lag_products = analysis.wigner * (block * analysis.hop + 2 * analysis.reach) * 4 * analysis.half_window
    return Estimate(
        seconds=0.02
        + gates * (1e-7 * frames * analysis.bins + 7e-8 * lag_products * frames / block + 5e-8 * targets * pulses),
        memory_bytes=gates * (400 * pulses + 150 * block * analysis.bins)
        + 32 * lag_products
        + 100 * targets * (pulses + frames * PEAKS_PER_FRAME)
        + 50 * frames * analysis.bins,
        detail=f"{pulses} pulses, {counted(gates, 'range gate')}",
    )
