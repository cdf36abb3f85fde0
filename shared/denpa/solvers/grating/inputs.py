"""The inputs of a grating job."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis, DegreesAxis, NumberAxis, Spectral
from denpa.model.base import Model
from denpa.model.materials import VACUUM, Dielectric, Material
from denpa.model.quantities import Degrees, Integer, Number, PositiveFrequency, PositiveLength
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.grating.resolution import least_orders
from denpa.physics.grating.structure import BOTH, Incidence, Light, travelling_index
from denpa.solvers.common.derivatives import DerivativeRequest, check_request, chosen_dimensions, layer_dimensions
from denpa.solvers.common.polarization import IncidentPolarization, jones_vectors
from denpa.solvers.common.stacks import cosine
from denpa.solvers.grating.geometry import Geometry
from denpa.solvers.grating.layers import Extent, Layer
from denpa.units import engineering

MOST_ORDERS = 2001
_MOST_POINTS = 1_000_000
_MOST_WAVELENGTHS = 100_000
_Azimuth = Annotated[Degrees, Field(ge=-360, le=360)]
Azimuths = Annotated[
    Annotated[_Azimuth, Tag("one angle")] | Annotated[tuple[_Azimuth, ...], Axis("deg"), Tag("several")],
    Discriminator(lambda written: "several" if isinstance(written, list | tuple | dict) else "one angle"),
]
OrderCount = Annotated[Integer, Field(ge=3, le=MOST_ORDERS)]


class NearField(Model):
    """A map of E and H over one period, for one incident wave."""

    frequency: PositiveFrequency | None = None
    """The map is made at the job's frequency that is nearest to this; by default, at the first."""
    wavelength: PositiveLength | None = None
    """The same choice, by wavelength."""
    theta_deg: Degrees | None = None
    """The map is made at the job's angle that is nearest to this; by default, at the first."""
    transverse_index: Number | None = None
    """The same choice, in a job that gives `transverse_index`."""
    phi_deg: Degrees | None = None
    """The same choice among the job's azimuths."""
    margin: Extent | None = None
    """How far the map reaches above and below the stack; by default, half a wavelength but at most a period."""
    x_points: Annotated[Integer, Field(ge=2, le=1001)] = 101
    """Samples along the period."""
    z_points: Annotated[Integer, Field(ge=2, le=1001)] = 121
    """Samples along the normal."""


class GreenFunction(Model):
    """The spectral-domain Green's function of the stack without its strips."""

    source_depth: Extent = 0.0
    """Distance of the sheet of current below the top of the stack."""
    depth: Extent | None = None
    """Distance of the plane of observation below the top of the stack; by default, that of the source."""
    max_order: Annotated[Integer, Field(ge=0, le=100)] = 5
    """The function is given between all orders from minus this to plus this."""


class Derivatives(DerivativeRequest):
    """Derivatives of efficiencies."""

    orders: Annotated[tuple[Integer, ...], Field(min_length=1, max_length=MOST_ORDERS)] | None = None
    """Of these orders; by default, of all."""
    pixels: Annotated[Integer, Field(ge=1, le=1024)] | None = None
    """Also by the permittivity of each of so many equal parts of the period, in every layer."""


class Grating(Spectral):
    """A plane wave on a stack of uniform and periodic layers with conducting strips."""

    period: PositiveLength | None = None
    """Along x. A stack of uniform layers and sheets needs none."""
    theta_deg: DegreesAxis | None = None
    """Angle of incidence from the normal, from -90 to 90: one value, a list or a range. The default is 0."""
    transverse_index: NumberAxis | None = None
    """n sin θ, in place of `theta_deg`. Beyond the index of the medium above, the incident wave is evanescent."""
    phi_deg: Azimuths = 0.0
    """Angle from x to the plane of incidence: one value, a list or a range. Other than 0 and 180, it is conical."""
    polarization: IncidentPolarization = "both"
    """TE (s), TM (p) or `both`; RCP, LCP or `circular` for both hands; or `{te, tm, phase_deg}`."""
    above: Dielectric = VACUUM
    """The medium from which the wave comes; it must be lossless, or nearly so, like any catalogue glass."""
    layers: Annotated[tuple[Layer, ...], Field(max_length=1000)] = ()
    """From top to bottom."""
    below: Material = VACUUM
    """The substrate, which may absorb or be `pec`."""
    tolerance: Annotated[Number, Field(ge=1e-12, le=0.1)] = 1e-4
    """The error aimed for in every efficiency."""
    orders: OrderCount | None = None
    """An odd number of orders, instead of refining them. Over 32 points, the error is estimated at every eighth."""
    max_orders: OrderCount = 701
    """Where the refinement gives up, with a warning."""
    near_field: NearField | None = None
    """Asks for a map of the field; `true` takes the defaults."""
    green_function: GreenFunction | None = None
    """Asks for the Green's function at every point; `true` takes the defaults."""
    derivatives: Annotated[Derivatives | None, Field(exclude_if=lambda request: request is None)] = None
    """Asks for derivatives of the efficiencies by the dimensions; `true` takes the defaults."""

    @field_validator("near_field", "green_function", "derivatives", mode="before")
    @classmethod
    def _switched_on(cls, written: Any) -> Any:
        return ({} if written else None) if isinstance(written, bool) else written

    @field_validator("orders", "max_orders")
    @classmethod
    def _is_odd(cls, count: int | None) -> int | None:
        if count is not None and count % 2 == 0:
            raise ValueError(f"must be odd, not {count}; use {count + 1}")
        return count

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        self._check_incidence()
        needs_period = any(layer.shapes or any(strip.width for strip in layer.strips) for layer in self.layers)
        if needs_period and self.period is None:
            raise FieldError("period", "required, since the layers hold blocks, profiles or strips")
        self.geometry.stack_at(0)
        _ = self.media
        self._check_thick_layers()
        self._check_tensors()
        self._check_sizes()
        self._check_requests()
        self._check_derivatives()
        return self

    def _check_incidence(self) -> None:
        if self.theta_deg is not None and self.transverse_index is not None:
            raise FieldError("transverse_index", "only one of theta_deg, transverse_index")
        limit = 90 if self.transverse_index is None else 1000
        if (largest := max(self.angles[0].tolist(), key=abs)) and abs(largest) > limit:
            raise FieldError(self.incidence_axis, f"must lie between -{limit} and {limit}, not {largest:g}")
        if (points := len(self.frequencies) * math.prod(map(len, self.angles))) > _MOST_POINTS:
            raise FieldError(
                self.incidence_axis, f"makes {points} points with the spectrum; the limit is {_MOST_POINTS}"
            )

    def _check_thick_layers(self) -> None:
        if self.geometry.stack_at(0).thick_media:
            for name in ("near_field", "green_function"):
                if getattr(self, name) is not None:
                    raise FieldError(name, "needs phases, which a layer with `coherent: false` does not keep")
        if (self.normal_squared < 0).any() and (self.geometry.stack_at(0).thick_media or self.is_mixed):
            raise FieldError("transverse_index", "an evanescent wave must be TE or TM, and needs coherent layers")

    def _check_tensors(self) -> None:
        if self.full_media and self.geometry.stack_at(0).has_strips:
            raise FieldError(
                self.geometry.material_paths[min(self.full_media)],
                "a tilted or gyrotropic material cannot be combined with strips; draw them as thin blocks of metal",
            )

    def _check_sizes(self) -> None:
        if self.thickness > 1e7 * self.wavelengths.min():
            raise FieldError("layers", "are over ten million wavelengths thick; check the units")
        if not self.geometry.stack_at(0).is_periodic:
            return
        periods = self.geometry.period / self.wavelengths
        if periods.min() < 1e-5:
            raise FieldError("period", f"is {periods.min():.3g} wavelengths; the least is 1e-05. Check the units")
        if periods.max() > _MOST_WAVELENGTHS:
            raise FieldError(
                "period", f"is {periods.max():.4g} wavelengths; the limit is {_MOST_WAVELENGTHS}, so check the units"
            )
        # The most orders are needed at an end of the spectrum, and at the steepest or the flattest angle.
        sizes = np.abs(self.incidences)
        ends = product(
            (int(periods.argmax()), int((self.outer_indices * periods).argmax())),
            (int(sizes.argmin()), int(sizes.argmax())),
        )
        needed = max(least_orders(self.geometry.stack_at(0), self.light(*point)) for point in set(ends))
        name = "max_orders" if self.orders is None else "orders"
        if needed > MOST_ORDERS:
            raise FieldError(
                "period", f"is {periods.max():.4g} wavelengths, which needs over {MOST_ORDERS} orders; check the units"
            )
        if needed > getattr(self, name):
            raise FieldError(
                name, f"{getattr(self, name)} cannot hold the orders that carry power; give at least {needed}"
            )

    def _check_requests(self) -> None:
        if (field := self.near_field) is not None:
            if field.frequency is not None and field.wavelength is not None:
                raise FieldError("near_field.wavelength", "only one of frequency, wavelength")
            other = "theta_deg" if self.transverse_index is not None else "transverse_index"
            if getattr(field, other) is not None:
                raise FieldError(
                    f"near_field.{other}", f"this job's incidence is given by {self.incidence_axis}; use that"
                )
        for name in ("source_depth", "depth") if self.green_function is not None else ():
            if (depth := getattr(self.green_function, name) or 0.0) > self.thickness * (1 + 1e-9):
                raise FieldError(
                    f"green_function.{name}",
                    f"{engineering(depth, 'm')} is below the stack, which is {engineering(self.thickness, 'm')} thick; "
                    "add a layer of the medium below",
                )

    def _check_derivatives(self) -> None:
        if self.derivatives is None:
            return
        check_request(self.dimensions, self.derivatives.pixels, self.asked_orders, self.derivatives.orders)
        if self.derivatives.pixels and not (self._has_adjoint and not any(layer.profiles for layer in self.layers)):
            raise FieldError("derivatives.pixels", "needs coherent layers with nothing but blocks in them")
        if self.derivatives.pixels and not self.geometry.stack_at(0).is_periodic and self.derivatives.pixels > 1:
            raise FieldError("derivatives.pixels", "must be 1 for a stack of uniform layers, in which all are alike")

    @cached_property
    def dimensions(self) -> dict[str, float]:
        """The inputs by which derivatives are asked for, and their values."""
        return {} if self.derivatives is None else chosen_dimensions(self, "period")

    @property
    def _has_adjoint(self) -> bool:
        return not any(layer.strips or layer.slices or not layer.coherent for layer in self.layers)

    @cached_property
    def adjoint_dimensions(self) -> list[str]:
        """Those that move walls or interfaces which are there already."""
        absent = [f"layers.{number}." for number, layer in enumerate(self.layers) if not layer.height]
        absent += [
            f"layers.{number}.{name}."
            for number, layer in enumerate(self.layers)
            for name, shape in layer.shapes.items()
            if getattr(shape, "width", None) in (0, self.geometry.period)
        ]
        return [path for path in layer_dimensions(self) if self._has_adjoint and not path.startswith(tuple(absent))]

    @cached_property
    def asked_orders(self) -> BoolArray:
        """Whose derivatives are asked for: (side, listed orders)."""
        assert self.derivatives is not None
        return np.outer(
            self.derivatives.sides(), np.isin(self.listed_orders, self.derivatives.orders or self.listed_orders)
        )

    @property
    def thickness(self) -> float:
        return sum(layer.height for layer in self.layers)

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(
            self.layers, self.period or float(self.wavelengths[0]), self.above, self.below, self.frequencies
        )

    @cached_property
    def media(self) -> tuple[ComplexArray, ComplexArray]:
        """Permittivity and permeability, each (frequencies, media, 3)."""
        return self.geometry.tables

    @cached_property
    def full_media(self) -> frozenset[int]:
        """Those whose tensors are not diagonal."""
        return frozenset(place for place, material in enumerate(self.geometry.materials) if material.has_full_tensors)

    @property
    def has_cross_polarization(self) -> bool:
        return bool(self.azimuths[1].any() or self.is_mixed or self.full_media)

    @property
    def polarizations(self) -> tuple[str, ...]:
        """The labels of the incident waves."""
        return tuple(jones_vectors(self.polarization))

    @cached_property
    def waves(self) -> tuple[Incidence, ...]:
        return tuple(
            next((part for part in BOTH if part == label), vector)
            for label, vector in jones_vectors(self.polarization).items()
        )

    @property
    def is_mixed(self) -> bool:
        """Whether the waves are other than TE and TM."""
        return not isinstance(self.waves[0], str)

    @property
    def incidence_axis(self) -> str:
        return "theta_deg" if self.transverse_index is None else "transverse_index"

    @cached_property
    def angles(self) -> tuple[FloatArray, FloatArray]:
        """The values along the axis of incidence, and along that of φ."""
        return np.array(self.transverse_index or self.theta_deg or [0.0]), np.atleast_1d(np.array(self.phi_deg))

    @cached_property
    def incidences(self) -> FloatArray:
        """θ or n sin θ of each direction. Directions run through φ fastest."""
        return np.repeat(self.angles[0], len(self.angles[1]))

    @cached_property
    def azimuths(self) -> FloatArray:
        """cos φ and sin φ of each direction: (2, directions)."""
        return np.tile(np.transpose([(cosine(phi), cosine(phi - 90)) for phi in self.angles[1]]), len(self.angles[0]))

    @property
    def azimuth(self) -> tuple[float, float]:
        """Of the first direction."""
        return float(self.azimuths[0, 0]), float(self.azimuths[1, 0])

    @cached_property
    def transverse_indices(self) -> FloatArray:
        """n sin θ as (frequencies, incidences)."""
        index = self._index_above
        if self.transverse_index is None:
            return np.asarray(index * np.sin(np.radians(self.incidences)))
        return np.asarray(np.ones_like(index) * self.incidences)

    @property
    def outer_indices(self) -> FloatArray:
        """At each frequency, the largest transverse index of a wave that travels above or below."""
        below = self.geometry.stack_at(0).below
        outer = [0] if below is None else [0, below]
        return np.asarray(travelling_index(self.media[0][:, outer], self.media[1][:, outer]).max(axis=1))

    @cached_property
    def listed_orders(self) -> IntArray:
        """The orders that carry power at some point, and always -1, 0 and 1 if the stack is periodic."""
        if not self.geometry.stack_at(min(1, self.geometry.finest_slicing)).is_periodic:
            return np.array([0])
        periods = (self.geometry.period / self.wavelengths)[:, np.newaxis]
        kx, reach = self.transverse_indices * self.azimuths[0], self.outer_indices[:, np.newaxis]
        lowest = math.ceil(((-reach - kx) * periods).min() - 1e-9)
        highest = math.floor(((reach - kx) * periods).max() + 1e-9)
        most = (self.orders or self.max_orders) - 1
        return np.arange(max(min(lowest, -1), -most), min(max(highest, 1), most) + 1)

    @cached_property
    def is_plain_film(self) -> bool:
        """Whether there are only uniform layers, which couple no polarizations, so that waves can be batched."""
        stack = self.geometry.stack_at(0)
        couples = self.azimuths[1].any() and any((table[..., 0] != table[..., 1]).any() for table in self.media)
        is_special = couples or self.is_mixed or self.full_media or self.derivatives or stack.thick_media
        return len(self.listed_orders) == 1 and len(stack.slabs) == len(stack.elements) and not is_special

    @property
    def has_reliefs(self) -> bool:
        """Whether the profiles may be solved whole. The Green's function needs planes inside them, and so slices."""
        return bool(self.geometry.reliefs) and self.green_function is None

    @cached_property
    def normal_squared(self) -> FloatArray:
        """(n cos θ)² as (frequencies, incidences)."""
        index = self._index_above
        if self.transverse_index is None:
            return np.asarray((index * [cosine(theta) for theta in self.incidences]) ** 2)
        return np.asarray((index - self.incidences) * (index + self.incidences))

    @property
    def _index_above(self) -> FloatArray:
        return np.sqrt((self.media[0][:, 0, :1] * self.media[1][:, 0, :1]).real)

    def light(self, spectral: int, incidence: int) -> Light:
        """The incident wave at one place along each axis."""
        wavelength = self.wavelength[spectral] if self.wavelength else SPEED_OF_LIGHT / (self.frequency or ())[spectral]
        permittivity, permeability = self.media[0][spectral], self.media[1][spectral]
        transverse, normal_squared = (
            float(table[spectral, incidence]) for table in (self.transverse_indices, self.normal_squared)
        )
        along_x, along_y = self.azimuths[:, incidence].tolist()
        light = Light(wavelength, permittivity, permeability, transverse, normal_squared, (along_x, along_y))
        if not self.full_media:
            return light
        tensors = [material.tensors(SPEED_OF_LIGHT / wavelength) for material in self.geometry.materials]
        tensors[0] = np.array([np.diag(permittivity[0]), np.diag(permeability[0])])
        return replace(light, full_media=self.full_media, tensors=np.stack(tensors, axis=1))
