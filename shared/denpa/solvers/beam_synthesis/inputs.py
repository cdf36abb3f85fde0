"""What a beam synthesis is given."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.formats.scans import Scan
from denpa.model.base import Model, exactly_one
from denpa.model.files import DataFile
from denpa.model.materials import Dielectric
from denpa.model.quantities import Decibels, Degrees, Integer, Length, Number, PositiveFrequency, PositiveLength, Seed
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.beam_synthesis.coverage import Coverage
from denpa.solvers.common.scans import ScanLayout, frequency_index
from denpa.solvers.core import Estimate
from denpa.units import engineering

MIN_SAMPLES, MAX_SAMPLES = 8, 512
INDEX_RANGE = (1.1, 10.0)


class Aperture(Model):
    """The rectangle whose phase is designed, centred on the z axis."""

    size: tuple[PositiveLength, PositiveLength]
    """Along x and y: 1 to 100 wavelengths."""
    step: PositiveLength | None = None
    """Between samples: at most half a wavelength. By default an eighth, or what gives 256 samples a side."""


class Horn(Model):
    """A rectangular mouth with the TE10 field and flat phase."""

    size: tuple[PositiveLength, PositiveLength]
    """Along x, where the field is a cosine, and along y: at most 10 wavelengths."""


class Gaussian(Model):
    """A round Gaussian beam."""

    waist: PositiveLength
    """Radius at which the field falls to 1/e, at the feed: at least 0.3 wavelengths."""


class Feed(ScanLayout):
    """What illuminates the aperture. Give `horn`, `gaussian` or `scan`."""

    horn: Horn | None = None
    """A horn."""
    gaussian: Gaussian | None = None
    """A Gaussian beam."""
    scan: DataFile | None = None
    """Measured magnitudes on the aperture's plane: a table of x, y and magnitude or dB, with the axis at x = y = 0."""
    distance: Annotated[Length, Field(ge=0)] = 0.0
    """From the horn's mouth, the waist or the phase centre to the aperture, or to a lens's entry face."""

    @model_validator(mode="after")
    def _is_one_feed(self) -> Self:
        exactly_one(self, "horn", "gaussian", "scan")
        if self.table is None and (self.length_unit or self.columns):
            raise FieldError("length_unit" if self.length_unit else "columns", "needs `scan`")
        return self

    @cached_property
    def table(self) -> Scan | None:
        return None if self.scan is None else self._read(self.scan)


class MaskStep(Model):
    """A limit on the side lobes."""

    beyond_deg: Annotated[Degrees, Field(ge=0, lt=180)]
    """It applies further than this from the coverage's rim."""
    level_db: Annotated[Decibels, Field(ge=-80, lt=0)]
    """Relative to the peak gain."""


class Lens(Model):
    """A dielectric lens with a shaped face towards the feed and a flat face that is the aperture."""

    material: Dielectric
    """Not magnetic, with a refractive index from 1.1 to 10."""
    min_thickness: PositiveLength | None = None
    """The least material along z that any ray crosses. By default a sixth of a wavelength."""
    trace_weight: Annotated[Number, Field(ge=0, le=1)] = 0.3
    """For `smooth`: how much the design cares for the pattern traced through the lens, against the bare phase's."""


class BeamSynthesis(Model):
    """The phase across an aperture that spreads a feed's power evenly over a coverage."""

    frequency: PositiveFrequency
    """The design frequency."""
    aperture: Aperture
    """Its size and sampling."""
    feed: Feed
    """What sets the magnitude across the aperture."""
    coverage: Coverage
    """Where the power should go."""
    side_lobe_mask: Annotated[tuple[MaskStep, ...], Field(max_length=16)] = ()
    """Limits outside the coverage. `smooth` designs to them; the other methods are only judged by them."""
    method: Literal["smooth", "weighted_gs", "gs"] = "smooth"
    """`smooth` gives a phase that a lens can make; `gs` is plain Gerchberg-Saxton, and `weighted_gs` evens it out."""
    lens: Lens | None = None
    """Also design a lens, trace rays through it and export its shape."""
    iterations: Annotated[Integer, Field(ge=1, le=100_000)] | None = None
    """By default 300 for `smooth` and 200 for the others."""
    degree: Annotated[Integer, Field(ge=2, le=30)] = 12
    """For `smooth`: of the phase's polynomial, in x and in y."""
    start: Literal["target", "rays"] | None = None
    """The transformed target, or geometrical optics. `gs` takes the first, `weighted_gs` the better."""
    transform_size: Annotated[Integer, Field(ge=MIN_SAMPLES, le=4096)] | None = None
    """For `gs` and `weighted_gs`: samples a side of the padded grid. By default a power of two, at least threefold."""
    seed: Seed = 0
    """For the 0 to 1° of noise in the start `target`."""

    @model_validator(mode="after")
    def _suits_the_wavelength(self) -> Self:
        for side in self.aperture.size:
            self._check_range("aperture.size", side, 1, 100)
        self._check_range("aperture.step", self.step, 0, 0.5)
        for count in self.shape:
            if not MIN_SAMPLES <= count <= MAX_SAMPLES:
                raise FieldError("aperture.step", f"gives {count} samples a side; use {MIN_SAMPLES} to {MAX_SAMPLES}")
        if self.transform_size is not None and self.transform_size < max(self.shape):
            raise FieldError(
                "transform_size", f"{self.transform_size} is under the aperture's {max(self.shape)} samples"
            )
        self._check_feed()
        if self.lens is not None:
            self._check_lens(self.lens)
        return self

    def _check_range(self, path: str, length: float, low: float, high: float) -> None:
        if not low * (1 - 1e-9) <= (ratio := length / self.wavelength) <= high * (1 + 1e-9):
            ends = f"{engineering(low * self.wavelength, 'm')} to {engineering(high * self.wavelength, 'm')}"
            raise FieldError(
                path,
                f"{engineering(length, 'm')} is {ratio:.3g} wavelengths; use {low:.3g} to {high:g}, which is {ends}",
            )

    def _check_feed(self) -> None:
        feed, nearest = self.feed, 0.25
        if feed.horn is not None:
            for side in feed.horn.size:
                self._check_range("feed.horn.size", side, 0.1, 10)
            nearest = max(nearest, max(feed.horn.size) / self.wavelength / 4)
        if feed.gaussian is not None:
            self._check_range("feed.gaussian.waist", feed.gaussian.waist, 0.3, 1000)
        if not feed.distance and (feed.horn or self.lens):
            raise FieldError("feed.distance", f"required for {'a horn' if feed.horn else 'a lens'}")
        if feed.distance:
            self._check_range("feed.distance", feed.distance, nearest, 10_000)
        if (scan := feed.table) is not None:
            rows, columns = (
                np.abs(axis) < side / 2 for axis, side in zip((scan.x, scan.y), self.aperture.size, strict=True)
            )
            if np.count_nonzero(self.measured_magnitudes()[rows][:, columns]) < 4 or np.ptp(scan.x) < 2 * self.step:
                raise FieldError(
                    "feed.scan",
                    f"has almost no field on the aperture: its x runs from {engineering(scan.x[0], 'm')} to "
                    f"{engineering(scan.x[-1], 'm')}, and the aperture is centred on x = y = 0",
                )

    def _check_lens(self, lens: Lens) -> None:
        if lens.material.is_magnetic:
            raise FieldError("lens.material", "must not be magnetic")
        if not INDEX_RANGE[0] <= self.lens_index.real <= INDEX_RANGE[1]:
            raise FieldError(
                "lens.material",
                f"has an index of {self.lens_index.real:.3g}; a lens needs {INDEX_RANGE[0]} to {INDEX_RANGE[1]:g}",
            )
        if -self.lens_index.imag > 0.05 * self.lens_index.real:
            raise FieldError("lens.material", "is too lossy for a lens: its loss tangent must be under 0.1")
        if lens.min_thickness is not None:
            self._check_range("lens.min_thickness", lens.min_thickness, 1e-3, 100)

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def step(self) -> float:
        usual = max(self.wavelength / 8, max(self.aperture.size) / 256)
        return self.aperture.step or max(min(usual, min(self.aperture.size) / 8), max(self.aperture.size) / MAX_SAMPLES)

    @property
    def shape(self) -> tuple[int, int]:
        return round(self.aperture.size[0] / self.step), round(self.aperture.size[1] / self.step)

    def axes(self) -> tuple[FloatArray, FloatArray]:
        x, y = ((np.arange(count) - (count - 1) / 2) * self.step for count in self.shape)
        return x, y

    @property
    def iteration_count(self) -> int:
        return self.iterations or (300 if self.method == "smooth" else 200)

    @property
    def starts(self) -> tuple[str, ...]:
        """Either can trap the weighted iteration, so it tries both."""
        if self.start is None and self.method == "weighted_gs":
            return "target", "rays"
        return (self.start or "target",)

    @property
    def transform_sizes(self) -> tuple[int, int]:
        """By default, large enough to put eight bins across the coverage too."""
        x, y = (
            self.transform_size
            or 2 ** math.ceil(math.log2(max(3 * count, 8 * self.wavelength / self.step / (high - low))))
            for count, (low, high) in zip(self.shape, self.coverage.region.bounds, strict=True)
        )
        return x, y

    @property
    def lens_index(self) -> complex:
        """n - jk."""
        return complex(np.sqrt(self.lens.material.permittivity(self.frequency))) if self.lens else 1 + 0j

    def measured_magnitudes(self) -> FloatArray:
        scan = self.feed.table
        assert scan is not None
        magnitudes = np.abs(scan.values[frequency_index(scan, self.frequency)])
        return np.asarray(magnitudes / (magnitudes.max() or 1))


def estimate(params: BeamSynthesis) -> Estimate:
    samples, across = math.prod(params.shape), max(params.aperture.size) / params.wavelength
    span = max(high - low for low, high in params.coverage.region.bounds)
    if params.method == "smooth":
        reach = span / 2 + (1 if params.side_lobe_mask else span / 2) + 2.5 / across
        nodes = min(max(2.8 * across * reach, 2 * params.degree + 9), 400)
        directions = min(max(6 * across * span, 20), 300) + (
            min(max(12 * across, 60), 400) if params.side_lobe_mask else 0
        )
        pattern = 3e-4 + 1.5e-9 * nodes * directions * (5 * nodes + directions) + 6e-8 * directions**2
        iteration = 1.5 * (2 * pattern + 2e-6 * nodes**2 if params.lens else pattern)
    else:
        bins = span * max(params.transform_sizes) * params.step / params.wavelength
        iteration = len(params.starts) * (2e-5 + 1e-9 * bins * (samples + bins * max(params.shape)) + 4e-8 * bins**2)
    judging = (0.15 + 2e-4 * across**2) * (3 if params.lens else 1) + 1e-5 * samples
    memory = 1e8 + 1000 * samples + (5e4 * across**2 if params.method == "smooth" else 100 * bins**2)
    detail = f"{params.shape[0]} × {params.shape[1]} samples, {params.iteration_count} iterations"
    return Estimate(judging + params.iteration_count * iteration, memory, detail=detail)
