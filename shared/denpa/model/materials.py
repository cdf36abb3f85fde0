"""A material, written the same way in every solver. Loss is always a positive number."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Discriminator, Field, GetJsonSchemaHandler, Tag, model_validator
from pydantic_core import CoreSchema

from denpa.errors import FieldError, suggest
from denpa.model.base import Model
from denpa.model.dispersion import DebyePole, DrudePole, LorentzPole, Plasma
from denpa.model.files import DataFile, is_file_reference
from denpa.model.quantities import Conductivity, NonNegativeNumber, Number
from denpa.physics.arrays import ComplexArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from denpa.units import describe, plain_text

if TYPE_CHECKING:
    from denpa.formats.optical_constants import OpticalConstants

# Typical microwave values at room temperature. A name's values never change: results would change with them.
BUILT_IN: dict[str, dict[str, Any]] = {
    "pec": {"pec": True},
    "vacuum": {"eps": 1},
    "air": {"eps": 1},
    "ptfe": {"eps": 2.04, "tan_delta": 1.5e-4},
    "polyethylene": {"eps": 2.25, "tan_delta": 4e-4},
    "polystyrene": {"eps": 2.54, "tan_delta": 3.3e-4},
    "fused_quartz": {"eps": 3.78, "tan_delta": 1e-4},
    "fr4": {"eps": 4.4, "tan_delta": 0.02},
    "alumina": {"eps": 9.8, "tan_delta": 1e-4},
    "silicon": {"eps": 11.7},
    "silver": {"conductivity": 6.17e7},
    "copper": {"conductivity": 5.8e7},
    "gold": {"conductivity": 4.1e7},
    "aluminium": {"conductivity": 3.8e7},
    "aluminum": {"conductivity": 3.8e7},
    "brass": {"conductivity": 1.5e7},
}

Principal = Annotated[
    Annotated[Number, Tag("isotropic")] | Annotated[tuple[Number, Number, Number], Tag("diagonal")],
    Discriminator(lambda value: "diagonal" if isinstance(value, list | tuple) else "isotropic"),
]
_PERMITTIVITY_KEYS = ("eps", "tan_delta", "eps_loss", "conductivity", "plasma", "drude", "lorentz", "debye")


class Material(Model):
    """A built-in name such as `pec` or `ptfe`, `{eps}` with a loss, `{n, k}`, poles, or `{file}` with an n,k table."""

    pec: bool = False
    """A perfect electric conductor; usually written as the name `pec`."""
    eps: Principal = 1.0
    """Real relative permittivity, or its three values along x, y and z. With poles, the value far above them."""
    tan_delta: NonNegativeNumber = 0.0
    """Loss tangent, the same at every frequency."""
    eps_loss: NonNegativeNumber = 0.0
    """Size of the imaginary part of the relative permittivity."""
    conductivity: Annotated[Conductivity, Field(ge=0)] = 0.0
    """Electric conductivity."""
    mu: Principal = 1.0
    """Real relative permeability, or its three values along x, y and z."""
    mu_loss: NonNegativeNumber = 0.0
    """Size of the imaginary part of the relative permeability."""
    n: NonNegativeNumber | None = None
    """Refractive index, in place of `eps`."""
    k: NonNegativeNumber = 0.0
    """Extinction coefficient, with `n`."""
    plasma: Plasma | None = None
    """A cold electron plasma."""
    drude: Annotated[tuple[DrudePole, ...], Field(max_length=16)] = ()
    """Drude poles."""
    lorentz: Annotated[tuple[LorentzPole, ...], Field(max_length=16)] = ()
    """Lorentz poles."""
    debye: Annotated[tuple[DebyePole, ...], Field(max_length=16)] = ()
    """Debye poles."""
    table: DataFile | None = None
    """Measured n and k against wavelength or frequency, interpolated linearly and never extrapolated."""

    @model_validator(mode="before")
    @classmethod
    def _expand_short_forms(cls, written: Any) -> Any:
        if isinstance(written, str):
            name = plain_text(written).lower().replace(" ", "_").replace("-", "")
            if name not in BUILT_IN:
                raise ValueError(f"{describe(written)} is not a built-in material; {suggest(name, BUILT_IN)}")
            return BUILT_IN[name]
        if is_file_reference(written):
            return {"table": written}
        if isinstance(written, Mapping):
            poles = ("drude", "lorentz", "debye")
            return {key: [v] if key in poles and isinstance(v, Mapping) else v for key, v in written.items()}
        if not isinstance(written, Material):
            raise ValueError(f"expected a name such as ptfe or a mapping such as {{eps: 2.1}}, not {describe(written)}")
        return written

    @model_validator(mode="after")
    def _is_one_description(self) -> Self:
        given = [name for name, field in Material.model_fields.items() if getattr(self, name) != field.default]
        excluded = {
            "pec": [name for name in given if name != "pec"],
            "table": [*_PERMITTIVITY_KEYS, "n", "k", "mu", "mu_loss"],
            "n": [*_PERMITTIVITY_KEYS, "mu", "mu_loss"],
            "tan_delta": ["eps_loss"],
        }
        for name, others in excluded.items():
            for other in others:
                if name in given and other in given:
                    raise FieldError(other, f"cannot be combined with {name}")
        if self.k and self.n is None:
            raise FieldError("k", "needs n")
        _ = self.optical_constants  # A bad table is refused now, not in the run.
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        described = handler(schema)
        handler.resolve_ref_schema(described).update(type=["object", "string"], names=list(BUILT_IN))
        return described

    @cached_property
    def optical_constants(self) -> "OpticalConstants | None":
        if self.table is None:
            return None
        from denpa.formats.optical_constants import read_optical_constants

        return read_optical_constants(self.table.content, self.table.name)

    @property
    def drude_poles(self) -> tuple[DrudePole, ...]:
        """The Drude poles, with the plasma as one more."""
        return self.drude if self.plasma is None else (*self.drude, self.plasma.as_drude())

    @property
    def is_isotropic(self) -> bool:
        return all(isinstance(value, float) or len(set(value)) == 1 for value in (self.eps, self.mu))

    @property
    def is_magnetic(self) -> bool:
        return self.mu not in (1.0, (1.0, 1.0, 1.0)) or self.mu_loss > 0

    @property
    def is_dispersive(self) -> bool:
        """Whether `permittivity` depends on the frequency."""
        return bool(self.conductivity or self.drude_poles or self.lorentz or self.debye or self.table)

    def permittivity(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permittivity ε' - jε'' of an isotropic material, in the shape of `frequency` (Hz)."""
        return self.permittivity_diagonal(frequency)[..., 0]

    def permeability(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permeability μ' - jμ'' of an isotropic material, in the shape of `frequency` (Hz)."""
        return self.permeability_diagonal(frequency)[..., 0]

    def permittivity_diagonal(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permittivity along x, y and z: the shape of `frequency` with a last axis of 3."""
        if self.pec:
            raise ValueError("a perfect conductor has no permittivity; use a dielectric or a real metal here")
        hertz = np.asarray(frequency, dtype=float)[..., np.newaxis]
        total = np.zeros((*hertz.shape[:-1], 3), dtype=complex)
        if self.optical_constants is not None:
            return total + self.optical_constants.index_at(SPEED_OF_LIGHT / hertz) ** 2
        if self.n is not None:
            return total + complex(self.n, -self.k) ** 2
        total += np.asarray(self.eps) - 1j * (np.abs(self.eps) * self.tan_delta + self.eps_loss)
        if self.conductivity:
            total -= 1j * self.conductivity / (2 * math.pi * hertz * VACUUM_PERMITTIVITY)
        for poles in (self.drude_poles, self.lorentz, self.debye):
            for pole in poles:
                total += pole.susceptibility(hertz)
        return total

    def permeability_diagonal(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permeability along x, y and z: the shape of `frequency` with a last axis of 3."""
        return np.zeros((*np.shape(frequency), 3), dtype=complex) + self.mu - 1j * self.mu_loss

    def label(self) -> str:
        """A few characters for a picture's legend."""
        if self.pec:
            return "PEC"
        if self.table is not None:
            return self.table.name
        if self.n is not None:
            return f"n = {self.n:g}" + (f", k = {self.k:g}" if self.k else "")
        if self.plasma is not None:
            return f"plasma, {self.plasma.density:.3g} /m³"
        if self.drude or self.lorentz or self.debye:
            return "dispersive"
        eps = ", ".join(f"{value:g}" for value in np.atleast_1d(self.eps))
        losses = {"tan δ": self.tan_delta, "ε″": self.eps_loss, "σ": self.conductivity}
        return ", ".join([f"ε = {eps}", *(f"{name} = {value:g}" for name, value in losses.items() if value)])


def _isotropic(material: Material) -> Material:
    if not material.is_isotropic:
        raise ValueError("must be isotropic here: give eps and mu as single numbers")
    return material


def _penetrable(material: Material) -> Material:
    if material.pec:
        raise ValueError("cannot be a perfect conductor here: give a dielectric or a real metal")
    return material


IsotropicMaterial = Annotated[Material, AfterValidator(_isotropic)]
"""Isotropic, and possibly `pec`."""
Dielectric = Annotated[IsotropicMaterial, AfterValidator(_penetrable)]
"""Isotropic and not `pec`, so that `permittivity` is always defined."""

VACUUM = Material()
PEC = Material(pec=True)
