"""A far field over the sphere, for `<denpa-pattern>` to draw."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from denpa.formats.packed_arrays import Arrays
from denpa.plots.interactive import COLOR_STOPS
from denpa.plots.layout import typeset
from denpa_gateway.web.results.menus import Menus, packed, unit_of

_ANGLES = ("theta_deg", "phi_deg")
# Other arrays over these angles, such as a metasurface's, are over the directions of incidence.
_POWER_PATTERN = re.compile("directivity|gain|cross_section")
_MOST_ANGLES = (181, 361)
_RANGES_DB = (30, 20, 40, 60)


def pattern_names(arrays: Arrays) -> list[str]:
    """The power patterns that cover a solid angle, and not just a cut or two."""
    if not all(angle in arrays.variables and arrays.variables[angle].values.size > 4 for angle in _ANGLES):
        return []
    names = [
        name
        for name, array in arrays.variables.items()
        if _POWER_PATTERN.search(name) and set(_ANGLES) <= set(array.dims) and array.values.dtype.kind == "f"
    ]
    return sorted(names, key=lambda name: (not name.startswith(("directivity", "bistatic")), len(name)))


def pattern_view(arrays: Arrays, names: Sequence[str], menus: Menus) -> dict[str, Any]:
    """The levels in dB have the shape (θ, φ). The peak is that of all samples, even if they are thinned."""
    array = arrays.variables[menus.choose("of", "Array", names)]
    levels, unit = menus.fix(arrays, array, _ANGLES, {}), unit_of(array)
    levels = levels if array.dims.index(_ANGLES[0]) < array.dims.index(_ANGLES[1]) else levels.T
    if not unit.startswith("dB"):
        levels, unit = 10 * np.log10(np.maximum(levels, 1e-40)), f"dB {typeset(unit)}" if unit else "dBi"
    levels = np.nan_to_num(levels, nan=-400, neginf=-400)
    theta, phi = (arrays.variables[angle].values.astype(float) for angle in _ANGLES)
    row, column = np.unravel_index(levels.argmax(), levels.shape)
    rows, columns = (
        np.argsort(angles)[:: math.ceil(angles.size / most)]
        for angles, most in zip((theta, phi), _MOST_ANGLES, strict=True)
    )
    turn = phi[columns]
    if 0 < turn[0] + 360 - turn[-1] <= 1.01 * np.diff(turn).max():
        columns, turn = np.append(columns, columns[0]), np.append(turn, turn[0] + 360)
    return {
        "title": ", ".join([str(array.attrs.get("long_name", "Far field")), *menus.settings]),
        "peak": f"Peak {levels[row, column]:.2f} {unit} at θ = {theta[row]:g}°, φ = {phi[column]:g}°",
        "unit": unit,
        "top": float(levels[row, column]),
        "range": _RANGES_DB[menus.pick("range", "Range", [f"{one} dB" for one in _RANGES_DB])],
        "theta": theta[rows].tolist(),
        "phi": turn.tolist(),
        "levels": packed(levels[np.ix_(rows, columns)]),
        "colors": COLOR_STOPS["sequential"],
    }
