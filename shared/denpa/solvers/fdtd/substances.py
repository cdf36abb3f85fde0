"""Turns materials into media that can be stepped in time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from denpa.errors import FieldError
from denpa.model.materials import Material
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.medium import Medium, fit_medium, medium_of
from denpa.physics.fdtd.media.refitting import refit_medium
from denpa.physics.fdtd.scene import Substance
from denpa.physics.geometry.solids import Solid
from denpa.physics.materials.response import Response, is_nearly_lossless

_GOOD_CONDUCTOR = 1e4
_FAIR_CONDUCTOR = 1e3
_FAIR_CONDUCTIVITY = 200.0  # In S/m. Sources and probes are put into sea water and tissue, but not into graphite.
_DEEP = 20.0  # In skin depths.
_LEAST_INSTANT = 0.1  # A smaller ε∞ would shorten the time step, and a negative one is unstable at any step.
_FIT_LIMITS = (0.01, 0.1)  # Warn, refuse.
_LIBRARY_LIMIT = 0.25  # Silver's measurements are this far from causal where its ε passes through zero.
_COVER_LIMIT = 2e-3


def is_good_conductor(material: Material, frequencies: FloatArray) -> bool:
    """Whether the skin depth is far below any usable cell, over the whole band."""
    if material.pec or material.sheet_resistance:
        return True
    permittivity = material.permittivity_diagonal([frequencies.min(), frequencies.max()])
    return bool(np.all((np.abs(permittivity) > _GOOD_CONDUCTOR) & (permittivity.real < np.abs(permittivity.imag))))


def has_thin_skin(material: Material, solids: Sequence[Solid], frequencies: FloatArray) -> bool:
    """Whether they are of a poorer conductor, but so thick that a surface impedance stands for them as well."""
    ends = np.array([frequencies.min(), frequencies.max()])
    permittivity, omega = material.permittivity_diagonal(ends), 2 * math.pi * ends[:, np.newaxis]
    loss = np.abs(permittivity.imag)
    least = np.maximum(_FAIR_CONDUCTOR, _FAIR_CONDUCTIVITY / (omega * VACUUM_PERMITTIVITY))
    if not solids or not material.is_isotropic or (loss < np.maximum(least, np.abs(permittivity.real))).any():
        return False
    index = np.sqrt(permittivity * material.permeability_diagonal(ends))
    thickness = _DEEP * SPEED_OF_LIGHT / float((omega * np.abs(index.imag)).min())
    return all(np.ptp(own.bounds, axis=0).min() > thickness and not own.has_wall_under(thickness) for own in solids)


def wire_metal(material: Material, frequencies: FloatArray) -> tuple[float, float, float]:
    """The conductivity in S/m, the relative permeability and the roughness of a good conductor, in mid-band."""
    if material.pec:
        return math.inf, 1.0, 0.0
    center = float(frequencies.min() + frequencies.max()) / 2
    conductivity = 2 * math.pi * center * VACUUM_PERMITTIVITY * np.abs(material.permittivity_diagonal([center])).max()
    return float(conductivity), float(np.abs(material.permeability_diagonal(center)).max()), material.roughness or 0.0


def check_surface_keys(material: Material, path: str, is_conductor: bool, is_wire: bool) -> None:
    """Refuse those that would have no effect."""
    for key in material.surface_keys:
        if not is_conductor:
            raise FieldError(
                f"{path}.{key}",
                f"is for a good conductor, whose |ε| is over {_GOOD_CONDUCTOR:g} in the whole band. Draw this one as a "
                "solid, or as a film with a sheet_resistance",
            )
        if is_wire and key != "roughness":
            raise FieldError(f"{path}.{key}", "is not for a wire; give it a conductivity and a radius")


def substance_of(
    material: Material, path: str, frequencies: FloatArray, graded: bool, *, is_cover: bool = False
) -> tuple[Substance, list[str]]:
    """Also returns warnings. Poles and conductivity carry over exactly, and whatever else there is gets a fit.

    A cover is the medium through which a plane wave arrives or a far field leaves. It is made constant if it nearly is.
    """
    low, high = frequencies.min(), frequencies.max()
    band = np.geomspace(low, high, 41) if high > low * (1 + 1e-6) else frequencies[:1]
    axes = range(1 if material.is_isotropic else 3)
    constants = [_constant(material, axis, band) if is_cover else None for axis in axes]
    found = [constant or _stepped(material, axis, tuple(band)) for axis, constant in enumerate(constants)]
    media, worst = [medium for medium, _ in found] * (3 // len(found)), max(error for _, error in found)
    problem = f"no causal, stable medium follows its permittivity over this band to better than {worst:.1%}"
    limit = _FIT_LIMITS[0]
    if all(constants):
        problem = f"a plane wave or a far field needs it constant, which puts its permittivity off by {worst:.1%}"
        limit = _COVER_LIMIT
    if worst > (_LIBRARY_LIMIT if material.follows_library and not all(constants) else _FIT_LIMITS[1]):
        raise FieldError(path, f"{problem}. Use a narrower band, or describe it by drude, lorentz or debye poles")
    magnetic, warnings = _permeability(material, path, band)
    sizes = tuple(float(abs(medium.permittivity((low + high) / 2))) for medium in magnetic)
    lossy = () if all(medium.is_constant for medium in magnetic) else magnetic
    warnings += [f"{path}: {problem}. A narrower band fits better."] * (worst > limit)
    return Substance(material.label(), tuple(media), sizes, graded, lossy, material.mass_density or 0.0), warnings


def _permeability(material: Material, path: str, band: FloatArray) -> tuple[tuple[Medium, ...], list[str]]:
    """Along each axis, and warnings. Poles carry over exactly, and a constant loss gets a fit."""
    found = [_stepped_permeability(material.magnetic(axis), tuple(band)) for axis in range(3)]
    worst = max(error for _, error in found)
    problem = f"no causal, stable medium follows its permeability over this band to better than {worst:.1%}"
    if worst > _FIT_LIMITS[1]:
        raise FieldError(f"{path}.mu", f"{problem}. Use a narrower band, or describe it by mu_debye or mu_lorentz")
    warnings = [f"{path}: {problem}. A narrower band fits better."] * (worst > _FIT_LIMITS[0])
    return tuple(medium for medium, _ in found), warnings


@lru_cache(maxsize=32)
def _stepped_permeability(response: Response, frequencies: tuple[float, ...]) -> tuple[Medium, float]:
    constant, band = response.constant, np.array(frequencies)
    is_plain = not constant.imag and constant.real > 0
    fitted, error = (Medium(constant.real), 0.0) if is_plain else fit_medium(band, np.full(len(band), constant))
    return fitted + medium_of(response.oscillators), error


def _constant(material: Material, axis: int, band: FloatArray) -> tuple[Medium, float] | None:
    """A clear material without its loss and dispersion, and the largest relative error of that."""
    response = material.electric(band, axis)
    values = response.value(band)
    if (response.oscillators and not material.follows_library) or not is_nearly_lossless(values):
        return None
    middle = float(values.real.min() + values.real.max()) / 2
    return (Medium(middle), float(np.ptp(values.real)) / (2 * middle)) if middle >= _LEAST_INSTANT else None


@lru_cache(maxsize=32)
def _stepped(material: Material, axis: int, frequencies: tuple[float, ...]) -> tuple[Medium, float]:
    """A passive medium with the material's permittivity over the band, and its largest relative error."""
    band = np.array(frequencies)
    response = material.electric(band, axis)
    # A glass's Sellmeier poles lie far outside the band, where they would only ring and cost time: it is fitted whole.
    is_glass = material.follows_library and any(term.inertia for term in response.oscillators)
    exact = () if is_glass else response.oscillators
    rest = response if is_glass else replace(response, oscillators=())
    if rest.is_constant and not rest.constant.imag and rest.constant.real >= _LEAST_INSTANT:
        return Medium(rest.constant.real) + medium_of(exact), 0.0
    fitted, error = fit_medium(band, rest.value(band))
    if not rest.is_constant and band.size > 1:  # A measured curve may have lines between the points of the fit.
        dense = np.geomspace(band[0], band[-1], 321)
        fitted, error = refit_medium(fitted, dense, rest.value(dense))
    return fitted + medium_of(exact), error
