"""Turns materials into media that can be stepped in time."""

import math

import numpy as np

from denpa.errors import FieldError
from denpa.model.materials import Material
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.media.medium import Medium, Pole, fit_medium
from denpa.physics.fdtd.scene import Substance
from denpa.units import engineering

_GOOD_CONDUCTOR = 1e4
_MOST_SHEET_RESISTANCE = 4.0  # Ω per square. Such a film passes 2 % of a wave's field, and absorbs 4 % of its power.
_LEAST_INSTANT = 0.1  # A smaller ε∞ would shorten the time step, and a negative one is unstable at any step.
_FIT_LIMITS = (0.01, 0.1)  # Warn, refuse.


def is_good_conductor(material: Material, frequencies: FloatArray) -> bool:
    """Whether the skin depth is far below any usable cell, over the whole band."""
    if material.pec:
        return True
    permittivity = material.permittivity_diagonal([frequencies.min(), frequencies.max()])
    return bool(np.all((np.abs(permittivity) > _GOOD_CONDUCTOR) & (permittivity.real < np.abs(permittivity.imag))))


def check_conductor(material: Material, path: str, frequencies: FloatArray, thickness: float) -> str:
    """The warning for a good conductor that is made perfect. A film too thin to act as metal is refused."""
    frequency = float(frequencies.max())
    permittivity = complex(material.permittivity_diagonal([frequency]).flat[0])
    admittance = abs(permittivity) * 2 * math.pi * frequency / SPEED_OF_LIGHT * thickness / VACUUM_IMPEDANCE
    if 0 < admittance < 1 / _MOST_SHEET_RESISTANCE:
        raise FieldError(
            path,
            f"a film {engineering(thickness, 'm')} thick has {1 / admittance:.3g} Ω per square, and only one under "
            f"{_MOST_SHEET_RESISTANCE:g} can be taken as metal. Make it thicker and its conductivity lower in "
            "proportion, or write pec",
        )
    return (
        f"The material {material.label()} is simulated as a perfect conductor, because its skin depth is far below a "
        "cell. Its loss is left out, so Q and efficiency come out too high."
    )


def _poles(material: Material) -> tuple[Pole, ...]:
    turn = 2 * math.pi
    poles = [Pole((turn * pole.plasma_frequency) ** 2, 0, turn * pole.damping) for pole in material.drude_poles]
    for line in material.lorentz:
        stiffness = (turn * line.resonance_frequency) ** 2
        poles.append(Pole(line.strength * stiffness, 0, turn * line.damping, stiffness))
    poles += [Pole(0, pole.strength / pole.relaxation_time, 1 / pole.relaxation_time) for pole in material.debye]
    return tuple(pole for pole in poles if pole.weight or pole.slope)


def substance_of(material: Material, path: str, frequencies: FloatArray, graded: bool) -> tuple[Substance, list[str]]:
    """Also returns warnings. Poles and conductivity carry over exactly, and whatever else there is gets a fit."""
    permeability = material.permeability_diagonal(frequencies[0])
    if material.mu_loss or permeability.real.min() <= 0:
        raise FieldError(f"{path}.mu", "must be positive and lossless here: the permeability has no poles in time")
    low, high = frequencies.min(), frequencies.max()
    band = np.geomspace(low, high, 41) if high > low * (1 + 1e-6) else frequencies[:1]
    exact = Medium(0.0, material.conductivity, _poles(material))
    rest = material.model_copy(update={"conductivity": 0.0, "plasma": None, "drude": (), "lorentz": (), "debye": ()})
    media: list[Medium] = []
    worst = 0.0
    for axis, values in enumerate(rest.permittivity_diagonal(band).T):
        if axis and material.is_isotropic:
            media.append(media[0])
        elif np.all(values == values[0].real) and values[0].real >= _LEAST_INSTANT:
            media.append(Medium(float(values[0].real)) + exact)
        else:
            fitted, error = fit_medium(band, values)
            media.append(fitted + exact)
            worst = max(worst, error)
    problem = f"no causal, stable medium follows its permittivity over this band to better than {worst:.1%}"
    if worst > _FIT_LIMITS[1]:
        raise FieldError(path, f"{problem}. Use a narrower band, or describe it by drude, lorentz or debye poles")
    substance = Substance(material.label(), tuple(media), tuple(permeability.real.tolist()), graded)
    return substance, [f"{path}: {problem}. A narrower band fits better."] if worst > _FIT_LIMITS[0] else []
