"""The nine dispersion formulas of the refractiveindex.info database (Polyanskiy24)."""

from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import FloatArray

MOST_COEFFICIENTS = {1: 41, 2: 41, 3: 41, 4: 41, 5: 41, 6: 41, 7: 6, 8: 4, 9: 6}
"""By the formula's number."""


@np.errstate(all="ignore")
def formula_index(number: int, coefficients: Sequence[float], wavelength: FloatArray) -> FloatArray:
    """The refractive index at `wavelength` (µm), or NaN where the formula gives no real one.

    `coefficients` are C1, C2 and so on; those left off the end are zero.
    """
    c = np.pad(np.asarray(coefficients, dtype=float), (0, 41 - len(coefficients)))
    square = wavelength**2

    def pairs(start: int) -> list[tuple[float, float]]:
        return [(factor, other) for factor, other in c[start:].reshape(-1, 2) if factor]

    def powers(start: int) -> FloatArray:
        return np.asarray(c[0] + sum(factor * wavelength**power for factor, power in pairs(start)))

    if number in (1, 2):  # Sellmeier, with each pole as a wavelength or as its square
        terms = (factor * square / (square - (pole**2 if number == 1 else pole)) for factor, pole in pairs(1))
        index = np.sqrt(1 + c[0] + sum(terms))
    elif number == 3:  # Polynomial
        index = np.sqrt(powers(1))
    elif number == 4:
        poles = (a * wavelength**b / (square - base**power) for a, b, base, power in (c[1:5], c[5:9]) if a)
        index = np.sqrt(powers(9) + sum(poles))
    elif number == 5:  # Cauchy
        index = powers(1)
    elif number == 6:  # Gases
        index = 1 + c[0] + sum(factor / (pole - 1 / square) for factor, pole in pairs(1))
    elif number == 7:  # Herzberger
        inverse = 1 / (square - 0.028)
        index = c[0] + c[1] * inverse + c[2] * inverse**2 + c[3] * square + c[4] * square**2 + c[5] * square**3
    elif number == 8:  # Lorentz-Lorenz
        refraction = c[0] + c[1] * square / (square - c[2]) + c[3] * square
        index = np.sqrt((1 + 2 * refraction) / (1 - refraction))
    else:
        offset = wavelength - c[4]
        index = np.sqrt(c[0] + c[1] / (square - c[2]) + c[3] * offset / (offset**2 + c[5]))
    return np.asarray(np.where(np.isfinite(index) & (index > 0), index, np.nan) + 0 * wavelength)
