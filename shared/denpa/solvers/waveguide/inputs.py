"""The inputs of a `waveguide` job, and its cost."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Spectral
from denpa.model.materials import Material
from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.guides.modes import Medium, wavenumber
from denpa.solvers.common.band_center import center_index
from denpa.solvers.core import Estimate
from denpa.solvers.waveguide.guides import (
    Circular,
    Clad,
    Coax,
    Drawn,
    Guide,
    Microstrip,
    Nrd,
    Rectangular,
    Rod,
    Slab,
    Walled,
)
from denpa.solvers.waveguide.sizing import dimensions
from denpa.units import engineering

if TYPE_CHECKING:
    from denpa.solvers.waveguide.cross_section import CrossSection

MAX_MODES = 5000
MAX_VALUES = 3_000_000
"""Of modes times frequencies."""
_MAX_ORDER = 300
"""Of a Bessel function."""


class Waveguide(Spectral):
    """Every propagating mode of a uniform line or guide."""

    guide: Annotated[Guide | Drawn, Field(discriminator="type")]
    """The cross-section."""
    field_modes: Annotated[tuple[Annotated[str, Field(max_length=16)], ...], Field(max_length=200)] | None = None
    """The modes whose field is pictured, such as `[TE01, TM11]`. The main mode and the next three unless given."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if isinstance(self.guide, Drawn):
            _ = self.cross_section.cells
            return self
        self._check_materials()
        count = self.mode_count
        if count > MAX_MODES or count * self.frequencies.size > MAX_VALUES:
            raise FieldError(
                "guide",
                f"has about {count:.3g} modes at {engineering(self.frequencies.max(), 'Hz')}; the limits are "
                f"{MAX_MODES} modes and {MAX_VALUES} modes × frequencies. Check the units, or narrow the band",
            )
        if isinstance(self.classic, Coax) and self._electrical_size["outer_radius"] > _MAX_ORDER:
            around = self._electrical_size["outer_radius"]
            raise FieldError("guide", f"is {around:.4g} wavelengths round; the limit is {_MAX_ORDER}")
        return self

    @property
    def classic(self) -> Guide:
        """The guide, if it is not drawn."""
        assert not isinstance(self.guide, Drawn)
        return self.guide

    @cached_property
    def cross_section(self) -> "CrossSection":
        """Of a drawn guide."""
        from denpa.solvers.waveguide.cross_section import CrossSection

        assert isinstance(self.guide, Drawn)
        return CrossSection(self.guide, self.frequencies)

    @property
    def center(self) -> int:
        return center_index(self.frequencies)

    @cached_property
    def size(self) -> dict[str, float]:
        return {} if isinstance(self.guide, Drawn) else dimensions(self.guide, float(self.frequencies[self.center]))

    @property
    def mode_count(self) -> float:
        """Roughly, by Weyl's law, with the two polarizations of a mode as one."""
        size = self._electrical_size
        match guide := self.classic:
            case Coax():
                return 2 + size["outer_radius"] + (size["outer_radius"] ** 2 - size["inner_radius"] ** 2) / 4
            case Rectangular():
                return 2 + max(size["width"] * size["height"] / (2 * math.pi), max(size.values()) / math.pi)
            case Circular() | Rod():
                return 2 + size["radius"] + size["radius"] ** 2 / 4
            case Slab():
                return 4 + 2 * size["thickness"] / math.pi
            case Nrd():
                half_waves = float((wavenumber(self.frequencies) * self._index(guide.material)).max()) / math.pi
                return (4 + 2 * size["strip_width"] / math.pi) * (2 + half_waves * self.size["plate_gap"])
            case Microstrip():
                return 1

    @property
    def _electrical_size(self) -> dict[str, float]:
        """Each dimension times the largest transverse wavenumber."""
        outside = self._index(self.classic.cladding) if isinstance(self.classic, Clad) else 0
        transverse = wavenumber(self.frequencies) * np.sqrt(self._index(self.classic.material) ** 2 - outside**2)
        return {name: length * float(transverse.max()) for name, length in self.size.items()}

    def _index(self, material: Material) -> FloatArray:
        return np.sqrt(medium(material, self.frequencies).index_squared)

    def _check_materials(self) -> None:
        guide, core = self.classic, self._checked_medium("material", self.classic.material)
        if isinstance(guide, Clad):
            cladding = self._checked_medium("cladding", guide.cladding)
            too_low = core.eps.real <= cladding.eps.real * (1 + 1e-9)
            self._refuse("material", too_low, core.eps.real, "it must exceed the cladding's to guide a wave")
        if isinstance(guide, Microstrip):
            self._refuse("material", core.eps.real < 1, core.eps.real, "a substrate needs at least 1")
        if isinstance(guide, Walled) and not guide.metal.pec:
            metal = guide.metal.permittivity(self.frequencies)
            poor = (np.abs(metal) < 100 * np.abs(core.eps)) | (np.abs(metal.imag) < metal.real)
            remedy = "a conductor needs 100 times the filling's. Give a metal such as copper, or a conductivity"
            self._refuse("metal", poor, np.abs(metal), remedy)

    def _checked_medium(self, name: str, material: Material) -> Medium:
        if material.is_magnetic and isinstance(self.classic, Clad | Microstrip):
            raise FieldError(f"guide.{name}", "may be magnetic only in a coax, rectangular or circular guide")
        try:
            found = medium(material, self.frequencies)
        except ValueError as error:
            raise FieldError(f"guide.{name}", str(error)) from None
        negative = np.minimum(np.minimum(found.eps.real, found.mu.real), found.index_squared) <= 0
        self._refuse(name, negative, found.eps.real, "the real parts of eps, mu and their product must be positive")
        return found

    def _refuse(self, name: str, wrong: BoolArray, eps: FloatArray, remedy: str) -> None:
        if wrong.any():
            at = engineering(self.frequencies[wrong][0], "Hz")
            raise FieldError(f"guide.{name}", f"has a permittivity of {eps[wrong][0]:.4g} at {at}; {remedy}")


def medium(material: Material, frequency: FloatArray) -> Medium:
    eps, mu = material.permittivity(frequency), material.permeability(frequency)
    slope = np.nan_to_num(material.electric().slope(frequency)) * mu
    return Medium(eps, mu, eps * mu + slope / 2)


def estimate(params: Waveguide) -> Estimate:
    if isinstance(params.guide, Drawn):
        return params.cross_section.estimate()
    count, values = params.mode_count, params.mode_count * params.frequencies.size
    per_mode, per_value = {
        "rod": (8e-3, 6e-5),
        "nrd": (4e-3, 6e-6),
        "slab": (2e-3, 3e-6),
        "coax": (4e-3, 3e-7),
    }.get(params.guide.type, (2e-4, 3e-7))
    pictures = 4 if params.field_modes is None else len(params.field_modes)
    per_picture = 5e-3 if params.guide.type == "rectangular" else 0.02
    seconds = 0.01 + count * per_mode + values * per_value + per_picture * pictures
    return Estimate(seconds, 200 * values + 1e6 * pictures + 2e7, detail=f"about {count:.0f} modes")
