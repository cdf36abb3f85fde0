"""The parts of an FDTD job, each valid by itself. `params` puts them together."""

from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from denpa.errors import FieldError
from denpa.model.axes import DegreesAxis
from denpa.model.base import Model
from denpa.model.quantities import (
    Capacitance,
    Degrees,
    Inductance,
    Integer,
    Length,
    Number,
    PositiveLength,
    PositiveTime,
    Resistance,
)
from denpa.model.shapes import AxisName, Point, Size, axis_number, in_space
from denpa.model.spellings import formerly
from denpa.physics.arrays import FloatArray
from denpa.solvers.common.accuracy import Tolerance
from denpa.units import engineering

MAX_STEPS = 100_000_000
MAX_DIRECTIONS = 300_000


def _one_or_list(value: Any) -> str:
    return "list" if isinstance(value, list | tuple) else "one"


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError(f"must rise, but {engineering(ends[0], 'm')} is not below {engineering(ends[1], 'm')}")
    return ends


Direction: TypeAlias = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
WallName: TypeAlias = Literal["pml", "pec", "pmc", "periodic"]
Range = Annotated[tuple[Length, Length], AfterValidator(_rising)]
Walls = Annotated[
    Annotated[WallName, Tag("one")] | Annotated[tuple[WallName, WallName], Tag("list")], Discriminator(_one_or_list)
]
Cell = Annotated[
    Annotated[PositiveLength, Tag("one")]
    | Annotated[tuple[PositiveLength, ...], Field(min_length=2, max_length=3), Tag("list")],
    Discriminator(_one_or_list),
]
Place = Annotated[Annotated[Length, Tag("one")] | Annotated[Point, Tag("list")], Discriminator(_one_or_list)]
Impedance = Annotated[Resistance, Field(gt=0)]


def per_axis(cell: float | tuple[float, ...]) -> FloatArray:
    return in_space(cell, np.inf) if isinstance(cell, tuple) else np.full(3, cell)


def sign_of(direction: str) -> int:
    return -1 if direction[0] == "-" else 1


class Domain(Model):
    """The space that is simulated. Absorbing layers are added outside it."""

    x: Range
    """From and to."""
    y: Range
    """From and to."""
    z: Range | None = None
    """From and to. Without it nothing varies along z, and powers are per metre."""

    @property
    def corners(self) -> FloatArray:
        return np.array([self.x, self.y, self.z or (0.0, 0.0)]).T


class Boundaries(Model):
    """`pml` (open), `pec` (metal), `pmc` (magnetic) or `periodic`: one for all, one for each axis, or `[low, high]`."""

    x: Walls = "pml"
    """At the ends of x."""
    y: Walls = "pml"
    """At the ends of y."""
    z: Walls = "pml"
    """At the ends of z."""

    @model_validator(mode="before")
    @classmethod
    def _one_for_all(cls, written: Any) -> Any:
        return dict.fromkeys("xyz", written) if isinstance(written, str) else written

    @model_validator(mode="after")
    def _periodic_in_pairs(self) -> Self:
        for name in "xyz":
            if self.of(name).count("periodic") == 1:
                raise FieldError(name, "both ends must be periodic, or neither")
        return self

    def of(self, axis: str) -> tuple[WallName, WallName]:
        walls: WallName | tuple[WallName, WallName] = getattr(self, axis)
        return walls if isinstance(walls, tuple) else (walls, walls)


class Symmetry(Model):
    """Mirror planes through the middle of the domain. Describe the whole structure; each plane halves the work."""

    x: Literal["pec", "pmc"] | None = None
    """The plane normal to x: `pec` if E is normal to it, `pmc` if E lies in it."""
    y: Literal["pec", "pmc"] | None = None
    """The plane normal to y."""
    z: Literal["pec", "pmc"] | None = None
    """The plane normal to z."""
    automatic: Annotated[bool, Field(exclude_if=bool)] = True
    """Also use any other such plane that the meshed structure and its drive have exactly. Jobs with wires have only
    those that are named."""


class MeshRegion(Model):
    """A box in which the cells must be finer."""

    center: Point
    """Its middle."""
    size: Size
    """Along each axis."""
    max_cell: Cell
    """One length, or one for each axis."""


class Mesh(Model):
    """By default the mesh is graded, with lines on the faces of objects."""

    cells_per_wavelength: Annotated[Number, Field(ge=5, le=1000)] | None = None
    """In each material, at the top of the band; the cells at curves and metal edges scale with it. By default 20, and
    up to 40 for a small job."""
    max_cell: Cell | None = None
    """A limit on the graded mesh: one length, or one for each axis."""
    regions: Annotated[tuple[MeshRegion, ...], Field(max_length=100)] = ()
    """Local limits on the graded mesh."""
    growth: Annotated[Number, Field(ge=1.01, le=2)] = 1.3
    """The ratio of neighbouring cells that the graded mesh aims to stay under."""
    cell: Cell | None = None
    """Asks for a uniform mesh instead, as near to this size as the domain allows. Sheets snap to it."""
    pml_cells: Annotated[Integer, Field(ge=4, le=100)] | None = None
    """Thickness of the absorbing layers. By default 10; round a structure in open space, a quarter of
    `cells_per_wavelength`, from 5 to 10."""
    implicit: Annotated[bool, Field(exclude_if=bool)] = True
    """Whether cells that are thin along one axis may be stepped implicitly, and then do not limit the time step."""
    tolerance: Tolerance | None = None
    """On `estimated_frequency_error`; the mesh is refined until it is met. By default 0.01, and a resolution that was
    given is then left as it is."""
    estimate_error: bool | None = None
    """Whether a coarser mesh is solved too, which gives the estimated errors. By default it is, unless `cell` or
    `stop.steps` is given without a `tolerance`."""

    @model_validator(mode="after")
    def _graded_or_uniform(self) -> Self:
        if self.cell is not None and (self.max_cell is not None or self.regions):
            raise FieldError("cell", "gives a uniform mesh, so it cannot be combined with max_cell or regions")
        if self.tolerance is not None and self.estimate_error is False:
            raise FieldError("tolerance", "needs an estimate of the error, so estimate_error cannot be false")
        return self


class Stop(Model):
    """By default a run ends when its outputs have settled."""

    tolerance: Annotated[Number, Field(ge=1e-6, le=0.1)] = 1e-3
    """The relative change of the outputs that may be left."""
    max_steps: Annotated[Integer, Field(ge=1, le=MAX_STEPS)] | None = None
    """Give up here, with a warning. By default, after 60 times the time that the pulse takes to pass."""
    steps: Annotated[Integer, Field(ge=1, le=MAX_STEPS)] | None = None
    """Take exactly this many steps instead."""
    duration: Annotated[PositiveTime | None, formerly("time")] = None
    """Simulate exactly this long instead."""
    extrapolate: bool | None = None
    """Whether a ringing's tail is added from its poles, instead of being waited for. By default it is, unless the job
    has `probes`, whose signals end with the run."""

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        given = [name for name in ("max_steps", "steps", "duration") if getattr(self, name) is not None]
        if len(given) > 1:
            raise FieldError(given[1], f"cannot be combined with {given[0]}")
        return self


class _GuidedPort(Model):
    position: Place
    """Its plane's coordinate along `direction`; or, to choose among several guides, a point in the guide."""
    direction: Direction
    """In which it sends its wave. Behind it the guide must run on to a `pml` face of the domain."""

    @property
    def normal(self) -> int:
        return axis_number(self.direction)

    @property
    def point(self) -> FloatArray | None:
        return in_space(self.position) if isinstance(self.position, tuple) else None

    @property
    def plane(self) -> float:
        return float(in_space(self.position)[self.normal]) if isinstance(self.position, tuple) else self.position


class WaveguidePort(_GuidedPort):
    """One mode of a metal tube, whose size and filling are taken from the mesh. The tube may have ridges."""

    type: Literal["waveguide"]
    """Names this kind of port."""
    shape: Literal["rectangular", "circular"] = "rectangular"
    """Of the tube."""
    mode: Annotated[str, Field(pattern="^T[EM][0-9]{2}$")] | None = None
    """Such as TE10 or TM01; by default the lowest. In a rectangle the first digit counts along the broad side."""
    polarization: AxisName | None = None
    """The axis of E in TE10 or TE11, for a square or circular tube. By default the later of the two."""

    @property
    def mode_name(self) -> tuple[str, int, int]:
        name = self.mode or ("TE11" if self.shape == "circular" else "TE10")
        return name[:2], int(name[2]), int(name[3])

    @model_validator(mode="after")
    def _mode_exists(self) -> Self:
        family, m, n = self.mode_name
        if not (n if self.shape == "circular" else m + n if family == "TE" else m * n):
            remedy = ". For a round tube, give shape: circular" * (self.shape != "circular" and n > 0)
            raise FieldError("mode", f"a {self.shape} guide has no {self.mode} mode{remedy}")
        if self.polarization == self.direction[1]:
            raise FieldError("polarization", f"must be across the direction {self.direction}")
        return self


class MicrostripPort(_GuidedPort):
    """The quasi-TEM mode of a strip over its ground. It serves stripline, coplanar and coaxial lines as well."""

    type: Literal["microstrip"]
    """Names this kind of port."""
    impedance: Impedance | None = 50.0
    """What the S-parameters are referred to; `null` for the line's own impedance."""
    size: Size | None = None
    """The window round `position` in which the mode is sought. By default the whole plane, or up to half-way to the
    next port unless their lines are coupled. The size along `direction` is ignored."""

    @model_validator(mode="after")
    def _window_has_a_center(self) -> Self:
        if self.size is not None and self.point is None:
            raise FieldError("position", "must be a point on the strip when size is given")
        return self


class ModePort(_GuidedPort):
    """One mode of any cross-section: a ridged or a dielectric guide, or a coplanar or a differential line."""

    type: Literal["mode"]
    """Names this kind of port."""
    mode: Annotated[Integer, Field(ge=1, le=20)] | None = None
    """1 by default. The modes of lines come first, and then the others by falling effective index at the start of the
    band."""
    polarization: AxisName | None = None
    """Count only the modes whose E is mostly along this axis."""
    positive: Annotated[tuple[Point, ...], Field(max_length=16)] = ()
    """Instead of those two, for a line: a point on each conductor that carries the signal."""
    negative: Annotated[tuple[Point, ...], Field(max_length=16)] = ()
    """A point on each conductor that has the opposite voltage, as in a differential pair. The rest are grounds."""
    impedance: Impedance | None = None
    """What the S-parameters are referred to; by default the mode's own impedance."""
    size: Size | None = None
    """The window round `position` in which the mode is sought. By default the whole plane, or up to half-way to a mode
    port at another point. The size along `direction` is ignored."""

    @model_validator(mode="after")
    def _names_one_mode(self) -> Self:
        if self.size is not None and self.point is None:
            raise FieldError("position", "must be a point in the guide when size is given")
        if self.polarization == self.direction[1]:
            raise FieldError("polarization", f"must be across the direction {self.direction}")
        if self.negative and not self.positive:
            raise FieldError("positive", "required with negative")
        if self.positive and (self.mode or self.polarization):
            raise FieldError("mode" if self.mode else "polarization", "cannot be combined with positive")
        return self


class _Gap(Model):
    start: Point
    """The negative terminal; or one corner, if it is a sheet or a block."""
    end: Point
    """The positive terminal, or the opposite corner. Metal between the two is cut away."""
    axis: AxisName | None = None
    """The direction of the current. Needed for a sheet or a block."""
    radius: PositiveLength | None = None
    """Makes the gap a piece of round wire, in any direction. A gap on a wire is one anyway, and has its radius."""

    @property
    def normal(self) -> int:
        return (
            axis_number(self.axis) if self.axis else int(np.argmax(np.abs(in_space(self.end) - in_space(self.start))))
        )

    @property
    def sense(self) -> FloatArray:
        """The unit vector from the negative to the positive terminal."""
        span = (in_space(self.end) - in_space(self.start)) * (np.arange(3) == self.normal if self.axis else 1)
        return np.asarray(span / np.linalg.norm(span) if span.any() else np.eye(3)[self.normal])

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        differs = in_space(self.start) != in_space(self.end)
        if self.normal < len(self.start) and not differs[self.normal]:
            raise FieldError("end", f"must differ from start along {'xyz'[self.normal]}")
        return self


class LumpedPort(_Gap):
    """A source with an internal resistance, between two conductors."""

    type: Literal["lumped"]
    """Names this kind of port."""
    impedance: Impedance = 50.0
    """The resistance, to which the S-parameters are referred."""


class LumpedElement(_Gap):
    """A resistor, an inductor, a capacitor, or several of them in parallel or in series."""

    resistance: Impedance | None = None
    """Left out, there is no resistor."""
    inductance: Annotated[Inductance, Field(gt=0)] | None = None
    """Left out, there is no inductor."""
    capacitance: Annotated[Capacitance, Field(gt=0)] | None = None
    """Besides that of the gap itself."""
    circuit: Literal["parallel", "series"] = "parallel"
    """How the three are connected."""

    @model_validator(mode="after")
    def _is_something(self) -> Self:
        if not (self.resistance or self.inductance or self.capacitance):
            raise FieldError("resistance", "required: at least one of resistance, inductance, capacitance")
        return self


Port = Annotated[WaveguidePort | MicrostripPort | ModePort | LumpedPort, Field(discriminator="type")]


class Dipole(Model):
    """A point source; in two dimensions, a line source. All of them act together."""

    type: Literal["dipole", "magnetic_dipole"]
    """An electric or a magnetic current."""
    position: Point
    """Where it is."""
    axis: AxisName
    """The direction of its current."""
    moment: Number = 1.0
    """Peak current times length at every frequency, in A·m (V·m if magnetic); in two dimensions, per metre of z."""
    phase_deg: Degrees = 0.0
    """Relative to the other sources."""

    @property
    def component(self) -> int:
        return axis_number(self.axis) + 3 * (self.type == "magnetic_dipole")


class PlaneWave(Model):
    """A wave of 1 V/m. With open sides it lights a scatterer; with periodic or closed sides, a whole cell."""

    direction: Direction
    """In which it travels, before any tilt."""
    polarization: AxisName
    """The axis of E, before any tilt. In two dimensions `z` gives Ez waves, and the other choice Hz waves."""
    theta_deg: Annotated[Degrees, Field(ge=-80, le=80)] = 0.0
    """Tilts the direction, and E with it. Between periodic walls, a band then takes several runs."""
    toward: AxisName | None = None
    """The axis towards which it tilts. By default the first periodic one, or else the first across the direction."""

    @model_validator(mode="after")
    def _is_transverse(self) -> Self:
        for name in ("polarization", "toward"):
            if getattr(self, name) == self.direction[1]:
                raise FieldError(name, f"must be across the direction {self.direction}")
        return self


class Plane(Model):
    """A plane through the domain."""

    normal: AxisName
    """The axis that it is normal to."""
    position: Length = 0.0
    """Along that axis."""


class FluxPlane(Model):
    """A rectangle through which the power is measured, at every frequency."""

    direction: Direction
    """Its normal, along which power counts as positive."""
    center: Point
    """Its middle."""
    size: Size | None = None
    """By default the whole section of the domain. The size along `direction` is ignored."""


class FarField(Model):
    """Directions of the far field. `true` takes the defaults."""

    theta_deg: DegreesAxis = Field(default=tuple(np.linspace(0, 180, 61).tolist()))
    """From +z. Ignored in two dimensions."""
    phi_deg: DegreesAxis = Field(default=tuple(np.linspace(0, 360, 73).tolist()))
    """From +x towards +y."""

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if (count := len(self.theta_deg) * len(self.phi_deg)) > MAX_DIRECTIONS:
            raise FieldError("phi_deg", f"makes {count} directions with theta_deg; the limit is {MAX_DIRECTIONS}")
        return self


class Animation(Model):
    """A film of one component of E on the first plane of `fields`. `true` takes the defaults."""

    component: AxisName | None = None
    """By default the strongest."""
    frames: Annotated[Integer, Field(ge=2, le=500)] = 80
    """How many pictures."""
    duration: PositiveTime | None = None
    """By default, until the pulse has passed through the domain."""


def switch(written: Any) -> Any:
    """Lets `true` stand for an output with its defaults, and `false` for none."""
    return ({} if written else None) if isinstance(written, bool) else written
