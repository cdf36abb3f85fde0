"""A material, written the same way in every solver. Loss is always a positive number."""

import re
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
from denpa.model.library import ALIASES, LIBRARY
from denpa.model.quantities import Conductivity, Length, MassDensity, NonNegativeNumber, Number, Resistance
from denpa.model.tensors import Gyration, Tilt, full_tensors
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.materials.response import Response, conduction
from denpa.units import describe, engineering, plain_text

if TYPE_CHECKING:
    from denpa.formats.optical_constants import OpticalConstants

IDEAL: dict[str, dict[str, Any]] = {"pec": {"pec": True}, "vacuum": {"eps": 1}, "air": {"eps": 1}}
BUILT_IN: dict[str, dict[str, Any]] = IDEAL | {
    name: dict(LIBRARY[proper].keys) if LIBRARY[proper].keys else {"name": proper}
    for name, proper in ({name: name for name in LIBRARY} | ALIASES).items()
}
"""Each name as the keys of a material: its microwave values, if it has constant ones."""
_SPELLINGS = {name.replace("_", ""): ALIASES.get(name, name) for name in BUILT_IN}

Principal = Annotated[
    Annotated[Number, Tag("isotropic")] | Annotated[tuple[Number, Number, Number], Tag("diagonal")],
    Discriminator(lambda value: "diagonal" if isinstance(value, list | tuple) else "isotropic"),
]
_PERMITTIVITY_KEYS = ("eps", "tan_delta", "eps_loss", "conductivity", "plasma", "drude", "lorentz", "debye")
_PERMEABILITY_KEYS = ("mu", "mu_loss", "mu_debye", "mu_lorentz")
_POLE_KEYS = ("drude", "lorentz", "debye", "mu_debye", "mu_lorentz")

_SURFACE_KEYS = ("sheet_resistance", "thickness", "roughness")
_WITH_ANY_FORM = ("density", "tilt", "gyration", "thickness", "roughness")


class Material(Model):
    """A built-in name such as `pec` or `ptfe`, `{eps}` with a loss, `{n, k}`, poles, or `{file}` with an n,k table."""

    name: Annotated[str | None, Field(exclude_if=lambda name: name is None)] = None
    """A built-in material; usually written alone. Other keys beside it change its microwave values."""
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
    """Real relative permeability, or its three values along x, y and z. With poles, the value far above them."""
    mu_loss: NonNegativeNumber = 0.0
    """Size of the imaginary part of the relative permeability."""
    mu_debye: Annotated[tuple[DebyePole, ...], Field(max_length=16, exclude_if=lambda poles: not poles)] = ()
    """Relaxations of the permeability, as in a ferrite."""
    mu_lorentz: Annotated[tuple[LorentzPole, ...], Field(max_length=16, exclude_if=lambda poles: not poles)] = ()
    """Resonances of the permeability."""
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
    density: Annotated[MassDensity | None, Field(gt=0, le=3e4, exclude_if=lambda density: density is None)] = None
    """Mass per volume, which makes it count in SAR. The built-in tissues have their own."""
    sheet_resistance: Annotated[Resistance | None, Field(ge=1e-9, le=1e12, exclude_if=lambda own: own is None)] = None
    """For `fdtd`: makes a sheet a resistive film, with this resistance per square. Written alone."""
    thickness: Annotated[Length | None, Field(ge=1e-10, le=1, exclude_if=lambda own: own is None)] = None
    """For `fdtd`: of the foil that a metal sheet stands for, by default 17.5 µm; or of the plating on a solid."""
    roughness: Annotated[Length | None, Field(ge=0, le=1e-2, exclude_if=lambda own: own is None)] = None
    """For `fdtd`: the rms roughness of a metal, which raises its loss by Hammerstad's factor of up to 2."""
    tilt: Annotated[tuple[Tilt, ...], Field(max_length=4, exclude_if=lambda tilt: not tilt)] = ()
    """For `grating`: turns the axes of three values of `eps` or `mu`. One `{axis, angle_deg}`, or several in order."""
    gyration: Annotated[Gyration | None, Field(exclude_if=lambda gyration: gyration is None)] = None
    """For `grating`: makes it magneto-optic, or a ferrite."""

    @model_validator(mode="before")
    @classmethod
    def _expand_short_forms(cls, written: Any) -> Any:
        if isinstance(written, str):
            return _keys_of(written)
        if is_file_reference(written):
            return {"table": written}
        if isinstance(written, Mapping):
            if isinstance(name := written.get("name"), str):
                try:
                    written = _keys_of(name) | {key: value for key, value in written.items() if key != "name"}
                except ValueError as error:
                    raise FieldError("name", str(error)) from None
            lists = (*_POLE_KEYS, "tilt")
            return {key: [v] if key in lists and isinstance(v, Mapping) else v for key, v in written.items()}
        if not isinstance(written, Material):
            raise ValueError(f"expected a name such as ptfe or a mapping such as {{eps: 2.1}}, not {describe(written)}")
        return written

    @model_validator(mode="after")
    def _is_one_description(self) -> Self:
        given = [name for name, field in Material.model_fields.items() if getattr(self, name) != field.default]
        given = [name for name in given if name not in _WITH_ANY_FORM or self.pec or self.sheet_resistance]
        excluded = {
            "name": [name for name in given if name != "name"] if self._is_only_a_name else [],
            "pec": [name for name in given if name != "pec"],
            "table": [*_PERMITTIVITY_KEYS, "n", "k", *_PERMEABILITY_KEYS],
            "n": [*_PERMITTIVITY_KEYS, *_PERMEABILITY_KEYS],
            "tan_delta": ["eps_loss"],
            "sheet_resistance": [name for name in given if name != "sheet_resistance"],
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
        handler.resolve_ref_schema(described).update(type=["object", "string"], names=[*IDEAL, *LIBRARY, "aluminum"])
        return described

    @cached_property
    def optical_constants(self) -> "OpticalConstants | None":
        if self.table is None:
            return None
        from denpa.formats.optical_constants import read_optical_constants

        return read_optical_constants(self.table.content, self.table.name, self.table.choice)

    @property
    def drude_poles(self) -> tuple[DrudePole, ...]:
        """The Drude poles, with the plasma as one more."""
        return self.drude if self.plasma is None else (*self.drude, self.plasma.as_drude())

    @property
    def mass_density(self) -> float | None:
        """In kg/m³: the one given, or that of a built-in tissue."""
        return self.density or (LIBRARY[self.name].density if self.name else None)

    @property
    def surface_keys(self) -> list[str]:
        """Those given of the keys that describe a surface, and not a volume."""
        return [key for key in _SURFACE_KEYS if getattr(self, key)]

    @property
    def is_isotropic(self) -> bool:
        is_gyrotropic = self.gyration is not None and self.gyration.tensors.any()
        return not is_gyrotropic and all(isinstance(own, float) or len(set(own)) == 1 for own in (self.eps, self.mu))

    @property
    def has_full_tensors(self) -> bool:
        """Whether `permittivity_diagonal` and `permeability_diagonal` tell less than `tensors`."""
        return (bool(self.tilt) or self.gyration is not None) and not self.is_isotropic

    @property
    def is_magnetic(self) -> bool:
        return self.mu not in (1.0, (1.0, 1.0, 1.0)) or any((self.mu_loss, self.mu_debye, self.mu_lorentz))

    @property
    def is_dispersive(self) -> bool:
        """Whether `permittivity` depends on the frequency; for a name with microwave values, among those."""
        return self._is_only_a_name or any((self.conductivity, self.drude_poles, self.lorentz, self.debye, self.table))

    @property
    def _is_only_a_name(self) -> bool:
        return self.name is not None and not LIBRARY[self.name].keys

    @property
    def follows_library(self) -> bool:
        """Whether it is a built-in material with none of its values changed."""
        if self.name is None:
            return False
        values = _DEFAULTS | LIBRARY[self.name].keys
        return all(getattr(self, key) == value for key, value in values.items())

    def electric(self, band: ArrayLike | None = None, axis: int = 0) -> Response:
        """The permittivity along one axis, for use at real or complex frequency.

        With `band` (Hz), a built-in material is reduced to the one model that covers those frequencies, if one does.
        """
        if self.pec:
            raise ValueError("a perfect conductor has no permittivity; use a dielectric or a real metal here")
        if self.sheet_resistance:
            raise ValueError("a film with a sheet_resistance has no permittivity; it is for an object of fdtd")
        if self.name is not None and self.follows_library:
            spectrum = LIBRARY[self.name].spectrum
            return spectrum.over(*((0.0, np.inf) if band is None else (np.min(band), np.max(band))))
        if self.optical_constants is not None:
            return Response(0j, curve=self.optical_constants)
        if self.n is not None:
            return Response(complex(self.n, -self.k) ** 2)
        eps = self.eps[axis] if isinstance(self.eps, tuple) else self.eps
        terms = [pole.oscillator() for poles in (self.drude_poles, self.lorentz, self.debye) for pole in poles]
        terms.append(conduction(self.conductivity))
        constant = complex(eps, 0.0 - abs(eps) * self.tan_delta - self.eps_loss)
        return Response(constant, tuple(term for term in terms if term.drive))

    def magnetic(self, axis: int = 0) -> Response:
        """The permeability along one axis."""
        terms = [pole.oscillator() for poles in (self.mu_debye, self.mu_lorentz) for pole in poles]
        constant = complex(self.mu[axis] if isinstance(self.mu, tuple) else self.mu, 0.0 - self.mu_loss)
        return Response(constant, tuple(term for term in terms if term.drive))

    def permittivity(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permittivity ε' - jε'' of an isotropic material, in the shape of `frequency` (Hz)."""
        return self.electric().value(frequency)

    def permeability(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permeability μ' - jμ'' of an isotropic material, in the shape of `frequency` (Hz)."""
        return self.magnetic().value(frequency)

    def permittivity_diagonal(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permittivity along x, y and z: the shape of `frequency` with a last axis of 3."""
        if isinstance(self.eps, tuple):
            return np.stack([self.electric(axis=axis).value(frequency) for axis in range(3)], axis=-1)
        return np.repeat(self.permittivity(frequency)[..., np.newaxis], 3, axis=-1)

    def permeability_diagonal(self, frequency: ArrayLike) -> ComplexArray:
        """Relative permeability along x, y and z: the shape of `frequency` with a last axis of 3."""
        return np.stack([self.magnetic(axis).value(frequency) for axis in range(3)], axis=-1)

    def tensors(self, frequency: ArrayLike) -> ComplexArray:
        """Relative ε and μ in full: the shape of `frequency` with last axes of (2, 3, 3).

        >>> crystal = Material(eps=(2, 2, 3), tilt={"axis": "y", "angle_deg": 45})
        >>> crystal.tensors(1e9)[0, 0].real.round(9).tolist()
        [2.5, 0.0, 0.5]
        """
        principal = np.stack([self.permittivity_diagonal(frequency), self.permeability_diagonal(frequency)], axis=-2)
        return full_tensors(principal, self.tilt, self.gyration)

    def warnings(self, frequency: FloatArray) -> list[str]:
        """What to distrust in the values at these frequencies (Hz)."""
        if self.optical_constants is not None:
            return self.optical_constants.warnings(frequency)
        if self.name is None:
            return []
        entry = LIBRARY[self.name]
        if self.follows_library:
            return entry.warnings(self.name, frequency)
        if not (frequency > entry.pieces[0].high).any():
            return []
        return [
            f"The material {self.name} has changed keys, so it keeps its microwave values, which hold only up to "
            f"{engineering(entry.pieces[0].high, 'Hz', 3)}. Write the name alone, or your own values without it."
        ]

    def label(self) -> str:
        """A few characters for a picture's legend."""
        if self.pec:
            return "PEC"
        if self.sheet_resistance:
            return f"{self.sheet_resistance:g} Ω per square"
        if self.name is not None and self.follows_library:
            return self.name
        if self.table is not None:
            return self.table.name
        if self.n is not None:
            return f"n = {self.n:g}" + (f", k = {self.k:g}" if self.k else "")
        if self.plasma is not None:
            return f"plasma, {self.plasma.density:.3g} /m³"
        if any(getattr(self, key) for key in _POLE_KEYS):
            return "dispersive"
        eps = ", ".join(f"{value:g}" for value in np.atleast_1d(self.eps))
        losses = {"tan δ": self.tan_delta, "ε″": self.eps_loss, "σ": self.conductivity, "μ″": self.mu_loss}
        return ", ".join([f"ε = {eps}", *(f"{name} = {value:g}" for name, value in losses.items() if value)])


_DEFAULTS = {key: field.default for key, field in Material.model_fields.items() if key not in ("name", *_WITH_ANY_FORM)}


def _keys_of(written: str) -> dict[str, Any]:
    """A name, in any letter case and with or without its separators, as the keys of a material."""
    name = _SPELLINGS.get(re.sub(r"[\s_-]", "", plain_text(written).lower()))
    if name is None:
        raise ValueError(f"{describe(written)} is not a built-in material; {suggest(written.lower(), BUILT_IN)}")
    return dict(IDEAL[name]) if name in IDEAL else {"name": name, **LIBRARY[name].keys}


def _isotropic(material: Material) -> Material:
    if material.sheet_resistance:
        raise FieldError("sheet_resistance", "is only for an object of fdtd")
    if not material.is_isotropic:
        raise ValueError("must be isotropic here: give eps and mu as single numbers, and no gyration")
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
