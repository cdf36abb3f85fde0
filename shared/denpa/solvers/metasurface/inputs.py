"""The inputs of a metasurface job."""

import math
from functools import cached_property
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis, Spectral
from denpa.model.base import Model
from denpa.model.materials import VACUUM, Dielectric, IsotropicMaterial
from denpa.model.quantities import Degrees, Integer, Length, Number, PositiveFrequency, PositiveLength
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.structure import Light, travelling_index
from denpa.physics.metasurface import resolution
from denpa.physics.metasurface.scattering import Wave
from denpa.physics.metasurface.structure import Stack
from denpa.physics.periodic.cell import Lattice
from denpa.solvers.common.derivatives import DerivativeRequest, check_request, chosen_dimensions, layer_dimensions
from denpa.solvers.common.polarization import LINEAR, IncidentPolarization, JonesVector, jones_vectors
from denpa.solvers.common.stacks import Media, cosine
from denpa.solvers.metasurface.layers import CellLayer, build_stack

Point: TypeAlias = tuple[int, int, int]
"""A place along the frequency, θ and φ axes."""
MOST_UNKNOWNS = 6000
_MOST_POINTS = 100_000
_MOST_VALUES = 20_000_000
_MOST_SLENDERNESS = 400
_MOST_SHEET_WAVELENGTHS = 6
_MOST_SHEET_CORNERS = 800
_PixelCount = Annotated[Integer, Field(ge=1, le=128)]

LatticeVectors = Annotated[
    Annotated[tuple[PositiveLength, PositiveLength], Tag("two periods")]
    | Annotated[tuple[tuple[Length, Length], tuple[Length, Length]], Tag("two vectors")],
    Discriminator(
        lambda written: (
            "two vectors"
            if isinstance(written, list | tuple) and any(isinstance(item, list | tuple) for item in written)
            else "two periods"
        )
    ),
]


class FieldPlane(Model):
    """A map of E and H on one plane through the cell, for one incident wave. By default it is the plane y = 0."""

    frequency: PositiveFrequency | None = None
    """The map is made at the job's frequency that is nearest to this; by default, at the first."""
    wavelength: PositiveLength | None = None
    """The same choice, by wavelength."""
    theta_deg: Degrees | None = None
    """The same choice among the job's angles of incidence."""
    phi_deg: Degrees | None = None
    """The same choice among its azimuths."""
    x: Length | None = None
    """Maps the upright plane at this x."""
    y: Length | None = None
    """Maps the upright plane at this y."""
    z: Length | None = None
    """Maps the level plane at this height. The top of the stack is at 0, and z points up."""
    margin: Annotated[Length, Field(ge=0)] | None = None
    """How far an upright map reaches above and below the stack; by default, half a wavelength but at most a cell."""
    points: Annotated[Integer, Field(ge=2, le=401)] = 81
    """Samples along each side of the map."""

    @model_validator(mode="after")
    def _is_one_map(self) -> Self:
        for names in (("frequency", "wavelength"), ("x", "y", "z")):
            if len(given := [name for name in names if getattr(self, name) is not None]) > 1:
                raise FieldError(given[1], f"only one of {', '.join(names)}")
        return self


class Derivatives(DerivativeRequest):
    """Derivatives of efficiencies."""

    orders: Annotated[tuple[tuple[Integer, Integer], ...], Field(min_length=1, max_length=1000)] | None = None
    """Of these orders `[m, n]`; by default, of all."""
    pixels: tuple[_PixelCount, _PixelCount] | None = None
    """Also by the permittivity of each part of the cell, cut so many times along its two vectors, in every layer."""


class Metasurface(Spectral):
    """A plane wave on a stack of layers and metal sheets that repeats on a lattice."""

    lattice: LatticeVectors
    """The periods along x and y, or two lattice vectors `[[x, y], [x, y]]`."""
    theta_deg: Annotated[tuple[Annotated[Degrees, Field(ge=-90, le=90)], ...], Axis("deg")] = (0.0,)
    """Angle of incidence from the normal: one value, a list or a range."""
    phi_deg: Annotated[tuple[Annotated[Degrees, Field(ge=-360, le=360)], ...], Axis("deg")] = (0.0,)
    """Angle from x to the plane of incidence, in the same forms."""
    polarization: IncidentPolarization = "both"
    """TE (s), TM (p) or `both`; RCP, LCP or `circular` for both hands; or `{te, tm, phase_deg}`."""
    above: Dielectric = VACUUM
    """The medium from which the wave comes; it must be lossless, or nearly so, like any catalogue glass."""
    layers: Annotated[tuple[CellLayer, ...], Field(max_length=200)] = ()
    """From top to bottom."""
    below: IsotropicMaterial = VACUUM
    """The substrate, which may absorb or be `pec`."""
    tolerance: Annotated[Number, Field(ge=1e-7, le=0.5)] = 1e-3
    """The error aimed for in every efficiency, and in every complex amplitude scaled to its power."""
    orders: Annotated[Integer, Field(ge=9, le=2 * MOST_UNKNOWNS)] | None = None
    """So many plane waves at most, instead of refining. Over 32 points, the error is estimated at every eighth."""
    max_unknowns: Annotated[Integer, Field(ge=100, le=MOST_UNKNOWNS)] = 1600
    """The size of a layer's eigenproblem at which refinement gives up, with a warning. Sheets may have thrice that."""
    near_field: FieldPlane | None = None
    """Asks for a map of the field; `true` takes the defaults. Currents are mapped at the same point."""
    s_parameters: bool | None = None
    """Gives order (0, 0) as S-parameters and a Touchstone file; by default, if there is metal and one direction."""
    derivatives: Annotated[Derivatives | None, Field(exclude_if=lambda request: request is None)] = None
    """Asks for derivatives of the efficiencies by the dimensions; `true` takes the defaults."""

    @field_validator("near_field", "derivatives", mode="before")
    @classmethod
    def _switched_on(cls, written: Any) -> Any:
        return ({} if written else None) if isinstance(written, bool) else written

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        vectors = self.cell.vectors
        if not (vectors**2).sum(axis=1).max() < _MOST_SLENDERNESS * self.cell.area < math.inf:
            raise FieldError(
                "lattice", f"the cell must have an area of at least 1/{_MOST_SLENDERNESS} of its longer side squared"
            )
        if (points := math.prod(self.shape)) > _MOST_POINTS:
            raise FieldError(
                "theta_deg", f"makes {points} points with the spectrum and phi_deg; the limit is {_MOST_POINTS}"
            )
        if self.s_parameters and self.shape[1:] != (1, 1):
            raise FieldError("s_parameters", "need one theta_deg and one phi_deg; sweep the angles with `vary`")
        if self.stack.depths[-1] > 1e7 * self.wavelengths.min():
            raise FieldError("layers", "are over ten million wavelengths thick; check the units")
        _ = self.tables
        if self.stack.patterns or self.stack.sheets:
            self._check_size()
        if (request := self.derivatives) is not None:
            check_request(self.dimensions, request.pixels, self.asked_orders, request.orders)
            if request.pixels and self.stack.sheets:
                raise FieldError("derivatives.pixels", "needs a stack without sheets of metal")
        return self

    def _check_size(self) -> None:
        stack, light = self.stack, self.hardest_light
        if (least := self.cell.size / self.wavelengths.max()) < 1e-4:
            raise FieldError("lattice", f"is {least:.3g} wavelengths; the least is 0.0001. Check the units")
        across = self.cell.size * light.largest_index / light.wavelength
        if across > (most := _MOST_SHEET_WAVELENGTHS if stack.sheets else 100):
            raise FieldError(
                "lattice", f"is {across:.3g} wavelengths in the densest medium; the limit is {most}. Check the units"
            )
        needed = self.first_unknowns
        if needed > (MOST_UNKNOWNS if self.orders else self.max_unknowns):
            remedy = (
                f"give max_unknowns of at least {2 * needed}" if 2 * needed <= MOST_UNKNOWNS else "use the kind fdtd"
            )
            raise FieldError(
                "orders" if self.orders else "lattice",
                f"a cell of {across:.3g} wavelengths needs {needed} unknowns or more here, and the limit is "
                f"{MOST_UNKNOWNS if self.orders else self.max_unknowns}; {remedy}",
            )
        if self.orders and self.orders < (least := resolution.fewest_orders(stack, light)):
            raise FieldError("orders", f"{self.orders} cannot hold the orders that carry power; give at least {least}")
        if (values := math.prod(self.shape) * len(self.listed_orders) * 4 * len(self.polarizations)) > _MOST_VALUES:
            raise FieldError(
                "lattice", f"with so many points makes {values} amplitudes; the limit is {_MOST_VALUES}. Split the job"
            )
        for sheet in stack.sheets:
            if (corners := resolution.corner_count(sheet.metal)) > _MOST_SHEET_CORNERS:
                raise FieldError(
                    f"layers.{sheet.layer}.metal", f"has {corners} corners; the limit is {_MOST_SHEET_CORNERS}"
                )

    @cached_property
    def dimensions(self) -> dict[str, float]:
        """The inputs by which derivatives are asked for, and their values."""
        return {} if self.derivatives is None else chosen_dimensions(self, "lattice")

    @cached_property
    def adjoint_dimensions(self) -> list[str]:
        """Those that move walls or interfaces which are there already."""
        absent = tuple(f"layers.{number}." for number, layer in enumerate(self.layers) if not layer.thickness)
        return [] if self.stack.sheets else [path for path in layer_dimensions(self) if not path.startswith(absent)]

    @cached_property
    def asked_orders(self) -> BoolArray:
        """Whose derivatives are asked for: (side, listed orders)."""
        assert self.derivatives is not None
        orders = self.derivatives.orders
        return np.outer(self.derivatives.sides(), [not orders or tuple(own) in orders for own in self.listed_orders])

    @cached_property
    def cell(self) -> Lattice:
        vectors = np.array(self.lattice, dtype=float)
        return Lattice(np.diag(vectors) if vectors.ndim == 1 else vectors)

    @cached_property
    def media(self) -> Media:
        """Filled as `stack` is built."""
        return Media(self.above)

    @cached_property
    def stack(self) -> Stack:
        return build_stack(self.cell, self.layers, self.media, self.below)

    @cached_property
    def tables(self) -> tuple[ComplexArray, ComplexArray]:
        """Permittivity and permeability, each (frequencies, media, 3)."""
        _ = self.stack
        return self.media.tables(self.frequencies)

    @cached_property
    def shape(self) -> Point:
        return len(self.frequencies), len(self.theta_deg), len(self.phi_deg)

    @cached_property
    def _wavelengths(self) -> FloatArray:
        return self.wavelengths

    def light(self, point: Point) -> Light:
        permittivity, permeability = (table[point[0]] for table in self.tables)
        index = math.sqrt((permittivity[0, 0] * permeability[0, 0]).real)
        theta, phi = self.theta_deg[point[1]], self.phi_deg[point[2]]
        transverse, normal = index * math.sin(math.radians(theta)), index * cosine(theta)
        azimuth = cosine(phi), cosine(phi - 90)
        return Light(float(self._wavelengths[point[0]]), permittivity, permeability, transverse, normal**2, azimuth)

    @cached_property
    def hardest_light(self) -> Light:
        """That with the shortest wavelength in any medium, the largest angle, and the fewest mirrors."""
        shortness = travelling_index(*self.tables).max(axis=1) / self.wavelengths
        skew = np.abs(np.sin(2 * np.radians(self.phi_deg)))
        return self.light((int(shortness.argmax()), int(np.abs(self.theta_deg).argmax()), int(skew.argmax())))

    @cached_property
    def first_unknowns(self) -> int:
        """The size of the first eigenproblem, in plane waves."""
        return resolution.unknowns(self.stack, self.hardest_light, self.orders)

    @cached_property
    def listed_axes(self) -> tuple[IntArray, IntArray]:
        """The m and n of the orders that carry power at some point, and always -1, 0 and 1 if the stack is periodic."""
        stack = self.stack
        if not stack.patterns and not stack.sheets:
            return np.array([0]), np.array([0])
        outer = [0, stack.below or 0]
        indices = travelling_index(self.tables[0][:, outer], self.tables[1][:, outer]) / self.wavelengths[:, np.newaxis]
        phi = np.radians(self.phi_deg)
        directions = np.sin(np.radians(self.theta_deg))[:, np.newaxis, np.newaxis] * np.column_stack(
            [np.cos(phi), np.sin(phi)]
        )
        axes = []
        for vector in self.cell.vectors:
            incident, reach = (
                np.outer(indices[:, 0], directions @ vector),
                indices.max(axis=1, keepdims=True) * np.hypot(*vector),
            )
            lowest, highest = math.ceil((-reach - incident).min() - 1e-9), math.floor((reach - incident).max() + 1e-9)
            axes.append(np.arange(min(lowest, -1), max(highest, 1) + 1))
        return axes[0], axes[1]

    @cached_property
    def listed_orders(self) -> IntArray:
        """All pairs from `listed_axes`: (orders, 2)."""
        return np.stack(np.meshgrid(*self.listed_axes, indexing="ij"), axis=-1).reshape(-1, 2)

    @cached_property
    def polarizations(self) -> dict[str, JonesVector]:
        return jones_vectors(self.polarization)

    @cached_property
    def ports(self) -> int:
        """TE and TM above, and below as well if a wave can come from there at every frequency."""
        if not (self.s_parameters or (self.s_parameters is None and self.stack.sheets and self.shape[1:] == (1, 1))):
            return 0
        squares = self.tables[0][:, [0, self.stack.below or 0], 0] * self.tables[1][:, [0, self.stack.below or 0], 0]
        travels = squares[:, 1].real >= squares[:, 0].real * math.sin(math.radians(self.theta_deg[0])) ** 2
        return 4 if self.stack.below is not None and travels.all() and not squares.imag.any() else 2

    @cached_property
    def waves(self) -> list[Wave]:
        """Those of the job, and then those that the Jones matrices and the S-parameters need."""
        sides = self.ports // 2 or int(self.polarization not in ("TE", "TM"))
        basic = [Wave(*vector, side) for side in range(sides) for vector in LINEAR.values()]
        return list(dict.fromkeys([*(Wave(*vector) for vector in self.polarizations.values()), *basic]))
