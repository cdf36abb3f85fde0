"""An FDTD job, and the checks that its parts fit together."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self, cast

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    GetPydanticSchema,
    SerializerFunctionWrapHandler,
    field_serializer,
    model_validator,
)

from denpa.errors import FieldError
from denpa.model.axes import Axis, Spectral
from denpa.model.building import is_draft
from denpa.model.files import UNSTORED_IF_ABSENT
from denpa.model.materials import VACUUM, Dielectric
from denpa.model.quantities import Integer, PositiveFrequency, Unit
from denpa.model.shapes import Point, Shape, ThinWire, Wire, axis_number, check_in_two_dimensions, in_space
from denpa.physics.arrays import FloatArray
from denpa.solvers.common.line_views import DifferentialPairs, TdrSwitch, check_views
from denpa.solvers.fdtd.excitation import PortWave, check_excitation
from denpa.solvers.fdtd.padding import PaddedDomain, padded_domain
from denpa.solvers.fdtd.parts import (
    Animation,
    Boundaries,
    Dipole,
    Domain,
    FarField,
    FluxPlane,
    LumpedElement,
    LumpedPort,
    Mesh,
    Plane,
    PlaneWave,
    Port,
    Stop,
    Symmetry,
    sign_of,
    switch,
)
from denpa.solvers.fdtd.symmetry import refuse_broken_symmetry
from denpa.solvers.fdtd.volume_inputs import Vtk
from denpa.units import engineering

MAX_FREQUENCIES = 5001
MAX_BODIES = 5000
# For a field that a validator fills in, so that its readers never meet `None`.
_MAY_BE_NULL = GetPydanticSchema(lambda kind, handler: handler(kind | None))


class Fdtd(Spectral):
    """Maxwell's equations in time, for any structure. It is driven by `ports`, `sources` or a `plane_wave`."""

    domain: Annotated[Domain, _MAY_BE_NULL] = cast(Domain, None)
    """The space that is simulated. Left out, it is open space round the objects and sources, up to a quarter of a
    wavelength deep."""
    boundaries: Boundaries = Boundaries.model_construct()
    """What closes the domain. An object that touches a `pml` face goes on for ever."""
    bloch_wavevector: Annotated[tuple[Annotated[float, Unit("1/m")], ...], Field(min_length=2, max_length=3)] | None = (
        None
    )
    """In rad/m, for `sources` between periodic walls: the fields vary as exp(-j k·r) from one period to the next."""
    symmetry: Symmetry = Symmetry.model_construct()
    """Mirror planes."""
    background: Dielectric = VACUUM
    """Fills the space between the objects."""
    objects: Annotated[tuple[Shape, ...], Field(max_length=MAX_BODIES)] = ()
    """Later ones cover earlier ones, so an object of `air` cuts a hole."""
    lumped_elements: Annotated[tuple[LumpedElement, ...], Field(max_length=500)] = ()
    """Resistors, inductors and capacitors."""
    ports: Annotated[tuple[Port, ...], Field(max_length=32)] = ()
    """Each is driven in turn. Fields are given for 1 W arriving at port 1, or at the first of `driven_ports`."""
    driven_ports: Annotated[tuple[Integer, ...], Field(max_length=32)] | None = None
    """Drive only these, to save time. The S-parameters are then referred to each port's own impedance. With an
    `excitation`, `[]` leaves just that run."""
    excitation: Annotated[tuple[PortWave, ...] | None, Field(max_length=32, exclude_if=lambda waves: not waves)] = None
    """A wave for each port. A last run drives them together, and gives the fields and the pattern, for 1 W in all."""
    mirror_ports: Annotated[bool, Field(exclude_if=bool)] = True
    """A port that is the exact mirror image of another, in the meshed structure, takes its results from that one."""
    differential_pairs: DifferentialPairs = ()
    """Ports as `[positive, negative]`. Asks for the mixed-mode S-parameters."""
    tdr: TdrSwitch = None
    """Asks for the time-domain impedance at each port or pair. The band must start near direct current."""
    sources: Annotated[tuple[Dipole, ...], Field(max_length=500)] = ()
    """Point sources."""
    plane_wave: PlaneWave | None = None
    """Gives cross-sections, or the reflection and transmission of a periodic cell."""
    field_frequency: Annotated[tuple[PositiveFrequency, ...], Axis("Hz", 101)] | None = None
    """For fields, absorbed power and the far field; the summary holds at the first. By default, the frequency nearest
    the middle of the band."""
    fields_at_best_match: bool = False
    """Take the fields, the pattern and the summary's powers where the first driven port reflects least, ahead of any
    `field_frequency`. A first pass finds that frequency, so the job takes up to twice as long."""
    fields: Annotated[tuple[Plane, ...], Field(max_length=50)] | None = None
    """Planes on which E and H are kept. By default one through the structure, at most 400 points wide; `[]` for
    none."""
    probes: Annotated[tuple[Point, ...], Field(max_length=200)] = ()
    """Points at which E and H are kept against frequency, and E against time."""
    flux: Annotated[tuple[FluxPlane, ...], Field(max_length=50)] = ()
    """Rectangles through which the power is measured."""
    far_field: Annotated[FarField | None, BeforeValidator(switch)] = None
    """Asks for the pattern, with directivity and gain or with the bistatic cross-section."""
    resonances: bool = False
    """Find the resonances in the band, and their Q. The run then waits for these, and not for the fields."""
    animation: Annotated[Animation | None, BeforeValidator(switch)] = None
    """Asks for a film, as an array and a GIF file."""
    vtk: Annotated[Vtk | None, BeforeValidator(switch), UNSTORED_IF_ABSENT] = None
    """Asks for the fields in the volume, the currents on metal and the meshed structure, as arrays and VTK files."""
    mesh: Mesh = Mesh.model_construct()
    """Overrides for the mesh."""
    stop: Stop = Stop.model_construct()
    """Overrides for the length of a run."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_board(cls, written: Any) -> Any:
        """A board may be written as for `planar`, with `box` and `layers`."""
        if not (isinstance(written, Mapping) and "box" in written and "layers" in written):
            return written
        from denpa.solvers.planar.to_fdtd import from_board

        return from_board(written)

    @property
    def axis_names(self) -> str:
        return "xyz" if self.domain.z else "xy"

    @property
    def field_frequencies(self) -> FloatArray:
        frequencies = self.frequencies
        middle = np.argmin(np.abs(2 * frequencies - frequencies.min() - frequencies.max()))
        return np.array(self.field_frequency or [frequencies[middle]])

    @property
    def lone_ports(self) -> tuple[int, ...]:
        """Those that are driven one at a time, numbered from 1."""
        return tuple(range(1, len(self.ports) + 1)) if self.driven_ports is None else self.driven_ports

    @property
    def lumped_parts(self) -> dict[str, LumpedPort | LumpedElement]:
        """The lumped ports and elements, by their paths in the job."""
        ports = {f"ports.{n}": port for n, port in enumerate(self.ports) if isinstance(port, LumpedPort)}
        return {**ports, **{f"lumped_elements.{n}": part for n, part in enumerate(self.lumped_elements)}}

    def is_periodic(self, axis: str) -> bool:
        return axis in self.axis_names and self.boundaries.of(axis)[0] == "periodic"

    @property
    def tilt_axis(self) -> str:
        """The axis towards which the plane wave tilts."""
        assert self.plane_wave
        sideways = self.axis_names.replace(self.plane_wave.direction[1], "")
        return self.plane_wave.toward or max(sideways, key=self.is_periodic)

    @property
    def has_bloch_wave(self) -> bool:
        """Whether a plane wave is tilted along a periodic axis."""
        return bool(self.plane_wave and self.plane_wave.theta_deg and self.is_periodic(self.tilt_axis))

    def _points(self) -> Iterator[tuple[str, tuple[float, ...], bool]]:
        """The path and the value of every list of coordinates, and whether it must lie in the domain."""
        names = ("center", "size", "offset", "position", "start", "end", "max_cell")
        for group in ("objects", "lumped_elements", "ports", "sources", "flux", "mesh.regions"):
            for number, part in enumerate(self.mesh.regions if "." in group else getattr(self, group)):
                for name in names:
                    if isinstance(value := getattr(part, name, None), tuple):
                        yield (
                            f"{group}.{number}.{name}",
                            value,
                            name != "size" and group not in ("objects", "mesh.regions"),
                        )
        for number, port in enumerate(self.ports):
            for name in ("positive", "negative"):
                yield from ((f"ports.{number}.{name}.{n}", at, True) for n, at in enumerate(getattr(port, name, ())))
        for number, shape in enumerate(self.objects):
            yield from ((f"objects.{number}.array.{n}.step", row.step, False) for n, row in enumerate(shape.array))
            yield from ((f"objects.{number}.rotation.about", r.about, False) for r in shape.rotations if r.about)
            if isinstance(shape, Wire):
                is_final = not shape.rotations
                yield from ((f"objects.{number}.points.{n}", point, is_final) for n, point in enumerate(shape.points))
            if isinstance(shape, ThinWire) and (shape.rotations or not isinstance(shape, Wire)):
                points = shape.polylines()[0][:, : len(self.axis_names)]
                yield from ((f"objects.{number}", tuple(end), True) for end in (points.min(axis=0), points.max(axis=0)))
        yield from ((f"probes.{number}", point, True) for number, point in enumerate(self.probes))
        lists = {
            "bloch_wavevector": self.bloch_wavevector,
            "mesh.cell": self.mesh.cell,
            "mesh.max_cell": self.mesh.max_cell,
        }
        yield from ((path, value, False) for path, value in lists.items() if isinstance(value, tuple))

    def _require_inside(self, path: str, axis: int, value: float) -> None:
        low, high = self.domain.corners[:, axis]
        if not low - 1e-9 * (high - low) <= value <= high + 1e-9 * (high - low):
            ends = f"{engineering(low, 'm')} to {engineering(high, 'm')}"
            raise FieldError(path, f"{'xyz'[axis]} = {engineering(value, 'm')} is outside the domain, which is {ends}")

    def _require_axis(self, path: str, name: str) -> None:
        if name[-1] not in self.axis_names:
            raise FieldError(path, "cannot be z, because the domain has no z")

    @model_validator(mode="after")
    def _has_a_domain(self) -> Self:
        if type(self.domain) is not Domain:
            self.__dict__["domain"] = padded_domain(self)  # Frozen to its users, not while it is built.
        return self

    @field_serializer("domain", mode="wrap")
    def _as_given(self, domain: Domain, write: SerializerFunctionWrapHandler) -> Any:
        return None if isinstance(domain, PaddedDomain) else write(domain)

    @model_validator(mode="after")
    def _fits_the_domain(self) -> Self:
        if (count := sum(shape.copies for shape in self.objects)) > MAX_BODIES:
            raise FieldError("objects", f"make {count} bodies with their arrays; the limit is {MAX_BODIES}")
        for number, shape in enumerate(() if self.domain.z else self.objects):
            check_in_two_dimensions(shape, f"objects.{number}")
        for path, value, must_be_inside in self._points():
            if len(value) != len(self.axis_names):
                raise FieldError(path, f"has {len(value)} values; the domain needs {', '.join(self.axis_names)}")
            for axis in range(3) if must_be_inside else ():
                self._require_inside(path, axis, in_space(value)[axis])
        for number, plane in enumerate(self.fields or ()):
            if not self.domain.z and plane.normal != "z":
                raise FieldError(f"fields.{number}.normal", "must be z in two dimensions")
            self._require_inside(f"fields.{number}.position", axis_number(plane.normal), plane.position)
        for number, rectangle in enumerate(self.flux):
            self._require_axis(f"flux.{number}.direction", rectangle.direction)
        for name in "xyz":
            if getattr(self.symmetry, name):
                self._require_axis(f"symmetry.{name}", name)
                if len(set(self.boundaries.of(name))) > 1 or self.is_periodic(name):
                    raise FieldError(f"symmetry.{name}", f"needs the same wall, not periodic, at both ends of {name}")
        return self

    @model_validator(mode="after")
    def _has_usable_objects(self) -> Self:
        for number, shape in enumerate(self.objects):
            if self.domain.z and isinstance(shape, Wire) and len(shape.points) < 2:
                raise FieldError(f"objects.{number}.points", "a wire needs at least two points")
        return self

    @model_validator(mode="after")
    def _has_a_usable_band(self) -> Self:
        low, high = self.frequencies.min(), self.frequencies.max()
        if len(self.frequencies) > MAX_FREQUENCIES:
            raise FieldError("frequency", f"has {len(self.frequencies)} values; the limit is {MAX_FREQUENCIES}")
        if high > 1000 * low:
            raise FieldError("frequency", f"spans a ratio of {high / low:.3g}, and one pulse covers at most 1000")
        for value in self.field_frequencies:
            if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
                band = f"{engineering(low, 'Hz')} to {engineering(high, 'Hz')}"
                raise FieldError("field_frequency", f"{engineering(value, 'Hz')} is outside the band, {band}")
        if self.resonances and low == high:
            raise FieldError("resonances", "needs a band to search: give at least two frequencies")
        return self

    @model_validator(mode="after")
    def _has_one_drive(self) -> Self:
        given = [name for name in ("ports", "sources", "plane_wave") if getattr(self, name)]
        if len(given) > 1 or not (given or is_draft()):
            problem = "only one of" if given else "required: one of"
            raise FieldError(given[1] if given else "ports", f"{problem} ports, sources, plane_wave")
        if self.sources and not any(source.moment for source in self.sources):
            raise FieldError("sources.0.moment", "at least one source must have a moment")
        for name, wavenumber in zip("xyz", self.bloch_wavevector or (), strict=False):
            if wavenumber and not (self.sources and self.is_periodic(name)):
                raise FieldError("bloch_wavevector", f"a value along {name} needs sources, and periodic walls there")
        return self

    @model_validator(mode="after")
    def _has_usable_ports(self) -> Self:
        driven = self.driven_ports or ()
        if len(set(driven)) < len(driven) or not set(driven) <= set(range(1, len(self.ports) + 1)):
            raise FieldError("driven_ports", f"must be distinct numbers from 1 to {len(self.ports)}")
        for number, port in enumerate(self.ports):
            if port in self.ports[:number]:
                raise FieldError(f"ports.{number}", f"is the same as port {self.ports.index(port) + 1}")
            if isinstance(port, LumpedPort):
                continue
            self._require_axis(f"ports.{number}.direction", port.direction)
            self._require_inside(f"ports.{number}.position", port.normal, port.plane)
            if (wall := self.boundaries.of(port.direction[1])[sign_of(port.direction) < 0]) != "pml":
                raise FieldError(
                    f"ports.{number}.direction", f"the boundary behind this port is {wall}; it must be pml"
                )
        check_excitation(self)
        check_views(self, len(self.ports), self.frequencies)
        return self

    @model_validator(mode="after")
    def _has_a_usable_plane_wave(self) -> Self:
        if (wave := self.plane_wave) is None:
            return self
        self._require_axis("plane_wave.direction", wave.direction)
        self._require_axis("plane_wave.toward", self.tilt_axis)
        sideways = self.axis_names.replace(wave.direction[1], "")
        if self.boundaries.of(wave.direction[1])[sign_of(wave.direction) < 0] != "pml":
            raise FieldError(f"boundaries.{wave.direction[1]}", "must be pml where the plane wave enters")
        if self.has_bloch_wave and self.resonances:
            raise FieldError(
                "resonances", "belong to one Bloch phase, not to an angle; use sources and bloch_wavevector"
            )
        for name in sideways:
            # A wall must be one that the wave satisfies by itself.
            allowed = {"pml", "periodic"}
            if not (wave.theta_deg and name == self.tilt_axis):
                allowed.add("pec" if name == wave.polarization else "pmc")
            if not set(self.boundaries.of(name)) <= allowed:
                raise FieldError(f"boundaries.{name}", f"with this plane wave it can be {', '.join(sorted(allowed))}")
        return self

    @model_validator(mode="after")
    def _has_its_symmetry(self) -> Self:
        refuse_broken_symmetry(self)
        return self

    @model_validator(mode="after")
    def _has_usable_outputs(self) -> Self:
        if self.far_field and not all("pml" in self.boundaries.of(name) for name in self.axis_names):
            raise FieldError("far_field", "needs open space: a pml boundary on at least one end of every axis")
        if self.fields_at_best_match and not self.ports:
            raise FieldError("fields_at_best_match", "needs ports")
        if self.animation and self.fields == ():
            raise FieldError("animation", "needs a plane in fields")
        return self
