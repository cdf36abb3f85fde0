"""Fits the splines of the built-in materials to measurements in the refractiveindex.info database (Polyanskiy24).

python tools/fit_materials.py DATABASE/data
"""

import json
import math
import sys
from functools import cache
from pathlib import Path

import numpy as np
from scipy.interpolate import BSpline, PchipInterpolator, make_lsq_spline

from denpa.formats.optical_constants import read_optical_constants
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from denpa.physics.materials.curves import LEAST_EXTINCTION

OUTPUT = Path(__file__).parents[1] / "shared/denpa/model/library/fits.json"


@cache
def table(page):
    book, name = page.rsplit("/", 1)
    folder = Path(sys.argv[1]) / (book if "/" in book else f"main/{book}")
    return read_optical_constants((folder / "nk" / f"{name}.yml").read_bytes(), page)


def measured(page, shortest, longest):
    """Rows of wavelength (µm), n and k."""
    known = table(page)
    rows = np.column_stack([known.wavelength * 1e6, known.n, known.k])
    return rows[(rows[:, 0] >= shortest * 0.9999) & (rows[:, 0] <= longest * 1.0001)]


def with_n_of(rows, page, longest):
    """Up to `longest`, n comes from a more exact source."""
    rows, known = rows.copy(), table(page)
    inside = rows[:, 0] <= longest
    better = PchipInterpolator(known.wavelength * 1e6, known.n)(rows[inside, 0])
    # The difference at the seam fades over the next fifth of the wavelength, so that the slope has no spike.
    fade = np.clip(1 - 5 * np.log(rows[~inside, 0] / longest), 0, 1)
    rows[~inside, 1] += (better[-1] - rows[inside, 1][-1]) * fade**2 * (3 - 2 * fade)
    rows[inside, 1] = better
    return rows


def to_direct_current(rows, conductivity):
    """Adds 0.6 to 2 THz from a Drude metal with this conductivity and the plasma frequency of the last row."""
    angular = 2e6 * math.pi * SPEED_OF_LIGHT / rows[-1, 0]
    plasma_squared = angular**2 / (1 / (1 - complex(rows[-1, 1], -rows[-1, 2]) ** 2)).real
    damping = plasma_squared * VACUUM_PERMITTIVITY / conductivity
    wavelength = np.geomspace(150, 500, 8)
    angular = 2e6 * math.pi * SPEED_OF_LIGHT / wavelength
    index = np.sqrt(1 - plasma_squared / (angular * (angular - 1j * damping)))
    return [rows, np.column_stack([wavelength, index.real, -index.imag])]


def polycrystal(ordinary, extraordinary):
    """Bruggeman's mixture of uniaxial grains that point in all directions: the passive root of a quadratic."""
    across = (ordinary[:, 1] + 1j * ordinary[:, 2]) ** 2
    along = np.interp(ordinary[:, 0], extraordinary[:, 0], extraordinary[:, 1] + 1j * extraordinary[:, 2]) ** 2
    index = np.sqrt((across + np.sqrt(across + 0j) * np.sqrt(across + 8 * along)) / 4)
    return np.column_stack([ordinary[:, 0], index.real, np.abs(index.imag)])


def recipes():
    """By the name of the fit: rows in rising wavelength. Gaps between them are crossed by a monotone cubic."""
    noble = 0.1879, 1.937
    brass, polystyrene = "other/alloys/Cu-Zn/Querry-Cu70Zn30", "organic/(C8H8)n - polystyrene/Zhang"
    polyethylene = "organic/(C2H4)n - polyethylene/"
    return {
        "gold": [measured("Au/Johnson", *noble), measured("Au/Ordal", 3.5, 286)],
        "silver": [measured("Ag/Johnson", *noble), *to_direct_current(measured("Ag/Yang", 3.5, 20), 6.17e7)],
        "copper": [measured("Cu/Johnson", *noble), *to_direct_current(measured("Cu/Ordal", 3.5, 10), 5.8e7)],
        "aluminium": [measured("Al/Rakic", 0.1, 200)],
        "brass": to_direct_current(measured(brass, 0.21, 10), 1.5e7),
        "titanium": [measured("Ti/Johnson", *noble)],
        "chromium": [measured("Cr/Johnson", *noble)],
        "nickel": [measured("Ni/Johnson", *noble)],
        "platinum": [measured("Pt/Rakic-BB", 0.248, 12.4)],
        "tungsten": [measured("W/Rakic-BB", 0.248, 12.4)],
        "silica_infrared": [with_n_of(measured("SiO2/Franta", 2.49, 126), "SiO2/Malitson", 4)],
        "silica_ultraviolet": [measured("SiO2/Franta", 0.1, 0.195)],
        "silicon": [measured("Si/Franta-25C", 0.1, 310)],
        "alumina": [polycrystal(measured("Al2O3/Querry-o", 7, 55), measured("Al2O3/Querry-e", 6, 56))],
        "polyethylene_far": [measured(polyethylene + "Smith", 40, 200)],
        "polyethylene_mid": [
            np.maximum(measured(polyethylene + "David", 3, 12.2), 1e-3)
        ],  # Less is noise in so thin a film.
        "polystyrene": [measured(polystyrene, 0.4, 19.9)],
        "gallium_arsenide": [measured("GaAs/Aspnes", 0.2, 0.83)],
        "gallium_arsenide_infrared": [measured("GaAs/Franta-300K", 0.895, 400)],
        "indium_phosphide": [measured("InP/Aspnes", 0.2, 0.83)],
        "germanium": [measured("Ge/Nunley", 0.188, 1.9)],
        "titania": [measured("TiO2/Franta", 0.2, 10)],
        "tantala": [measured("Ta2O5/Franta-2025", 0.2, 10)],
        "hafnia": [measured("HfO2/Franta", 0.2, 10)],
        "niobia": [measured("Nb2O5/Franta", 0.2, 10)],
        "ito": [measured("other/mixed crystals/In2O3-SnO2/Konig", 0.26, 1.0)],
        "water": [with_n_of(measured("H2O/Segelstein", 0.2, 200), "H2O/Daimon-24.0C", 1.1)],
    }


def fitted(x, y, allowed):
    """A least-squares spline, which gains a knot where it misses most until it is within `allowed` everywhere."""
    places = [0, x.size - 1]
    while True:
        spline = make_lsq_spline(x, y, np.pad(x[places], 3, "edge"), w=1 / allowed)
        misses = np.maximum.reduceat(np.abs(spline(x) - y) / allowed, places[:-1]) * (np.diff(places) >= 4)
        if misses.max() <= 1:
            return {"knots": x[places].round(6).tolist(), "coefficients": spline.c.round(5).tolist()}
        worst = int(misses.argmax())
        places.insert(worst + 1, (places[worst] + places[worst + 1]) // 2)


def fit(rows):
    x = np.log(1e6 * SPEED_OF_LIGHT / rows[::-1, 0])
    logs = np.log(rows[::-1, 1:] + [0, 2 * LEAST_EXTINCTION])
    dense = np.interp(np.linspace(0, x.size - 1, max(3 * x.size, 1500)), np.arange(x.size), x)
    log_n, log_k = PchipInterpolator(x, logs)(dense).T
    n, k = np.exp(log_n), np.exp(log_k)
    allowed_n = 1e-4 + np.minimum(0.1 * k / n, 0.01) + 0.005 * (k > n) / n
    allowed_k = np.interp(np.log10(k), [-8, -7, -5, -3, -1, 0], [2, 0.7, 0.2, 0.1, 0.04, 0.005])
    log_k[rows_without_loss := k < 3 * LEAST_EXTINCTION] -= 3
    allowed_k[rows_without_loss] = 3
    splines = {"log_n": fitted(dense, log_n, allowed_n), "log_k": fitted(dense, log_k, allowed_k)}
    found_n, found_k = (
        np.exp(BSpline(np.pad(each["knots"], 3, "edge"), each["coefficients"], 3)(x)) for each in splines.values()
    )
    index = rows[::-1, 1] + 1j * rows[::-1, 2]
    return splines | {"largest_error": round(float(np.abs((found_n + 1j * found_k) / index - 1).max()), 4)}


if __name__ == "__main__":
    fits = {name: fit(np.vstack(parts)) for name, parts in recipes().items()}
    lines = (f"{json.dumps(name)}:{json.dumps(each, separators=(',', ':'))}" for name, each in fits.items())
    OUTPUT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    for name, each in fits.items():
        print(name, len(each["log_n"]["knots"]), len(each["log_k"]["knots"]), each["largest_error"])
