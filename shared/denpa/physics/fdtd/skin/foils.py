"""Sheets in a plane of the grid that are thin enough for the field to pass.

Between its two faces a foil is a T of impedances: the shunt Zs / sinh γt, and an arm Zs tanh(γt / 2) on either side.
The shunt is stepped on the sheet's edges, as R / (1 + sτ / 6 + s²τ² / 120) with R = 1 / σt and τ = μσt². The arms are
skins like any other, and take up what that series leaves out. Shunt and arms are passive only together.
"""

import math

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.medium import Medium, Pole
from denpa.physics.fdtd.skin.conductor import Conductor

_ROLL_OFF = 400  # Times 1 / τ: a corner that keeps the last term of the series finite.
# The last term makes the shunt's resistance as low as -0.19 R. Arms fitted up to this many skin depths outweigh that.
_SECOND_ORDER_DEPTHS = 1.4
_ARMS_SHARE = 1.4  # Of what the series leaves out. 1 would be exact for one lit face, and 2 for two.


def shunt_medium(conductor: Conductor) -> Medium:
    """What the sheet adds to ε, times the height of its cells in metres."""
    conductance, time = 1 / conductor.sheet_resistance, conductor.diffusion_time
    medium = Medium(conductance * time / 6 / VACUUM_PERMITTIVITY, conductance)
    if conductor.depths.max() < _SECOND_ORDER_DEPTHS:
        return medium
    strength, corner = conductance * time * _ROLL_OFF / 120 / VACUUM_PERMITTIVITY, _ROLL_OFF / time
    return medium + Medium(strength, poles=(Pole(slope=-strength * corner, damping=corner),))


def shunt_impedance(conductor: Conductor, frequencies: FloatArray) -> ComplexArray:
    admittance = 2j * math.pi * frequencies * VACUUM_PERMITTIVITY * shunt_medium(conductor).permittivity(frequencies)
    return np.asarray(1 / admittance)


def arm_impedance(conductor: Conductor) -> ComplexArray:
    exact_shunt = conductor.two_sided - conductor.one_sided
    left_out = exact_shunt - shunt_impedance(conductor, conductor.frequencies)
    return np.asarray(conductor.one_sided - exact_shunt + _ARMS_SHARE * left_out)
