"""Measured refractive index and extinction: refractiveindex.info YAML files, and plain tables."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import yaml
from numpy.typing import ArrayLike

from denpa.errors import FormatError
from denpa.formats.tables import Column, Table, read_table
from denpa.formats.text import decode_text
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.units import describe, engineering

MAX_YAML_CHARACTERS = 2_000_000
_WAVELENGTH = Column(("wavelength", "wl", "lambda", "λ", "波長"), "m")
_FREQUENCY = Column(("frequency", "freq", "f", "energy", "photon energy", "周波数"), "Hz")
_INDEX = Column(("n", "index", "refractive index", "屈折率"), "")
_EXTINCTION = Column(("k", "kappa", "κ", "extinction", "extinction coefficient", "消衰係数"), "")
_MAX_YAML_TOKENS = 1000
_FORMULA_POINTS = 4001

Curves: TypeAlias = dict[str, tuple[FloatArray, FloatArray]]
"""Rising wavelengths in micrometres and the values there, for n, k or both."""


@dataclass(frozen=True, eq=False)
class OpticalConstants:
    name: str
    wavelength: FloatArray
    """In vacuum, in metres, rising."""
    n: FloatArray
    k: FloatArray

    def index_at(self, wavelength: ArrayLike) -> ComplexArray:
        """n - jk, linear in wavelength between rows, in the shape of `wavelength` (metres)."""
        wanted = np.asarray(wavelength, dtype=float)
        shortest, longest = self.wavelength[0], self.wavelength[-1]
        outside = ~((wanted >= shortest * (1 - 1e-9)) & (wanted <= longest * (1 + 1e-9)))
        if outside.any():
            raise FormatError(
                f"{self.name} covers wavelengths from {engineering(shortest, 'm')} to {engineering(longest, 'm')}, "
                f"not {engineering(wanted[outside].flat[0], 'm')}; narrow the band or use a wider table"
            )
        return np.asarray(np.interp(wanted, self.wavelength, self.n - 1j * self.k))


def read_optical_constants(content: bytes, name: str) -> OpticalConstants:
    if not content.startswith(b"PK"):
        text = decode_text(content, name).replace("\xa0", " ")
        if re.search(r"^[\"']?DATA[\"']?[ \t]*:[ \t]*(?:#.*)?\n\s*[-#]", text, re.MULTILINE):
            return _from_database(text, name)
        if text.startswith("wl,n") and "\nwl,k" in text:  # The database's CSV export: a table of n, then one of k.
            blocks = zip("nk", text.split("\nwl,k", 1), strict=True)
            return _merged({label: _tabulated(label, block, name)[label] for label, block in blocks}, name)
    return _from_table(read_table(content, name))


def _from_table(table: Table) -> OpticalConstants:
    by_frequency = table.has(_FREQUENCY) and not table.has(_WAVELENGTH)
    axis = _FREQUENCY if by_frequency else _WAVELENGTH
    if table.headers and table.headers[0].text == "wl":  # The database's own CSV export, in micrometres.
        axis = Column(_WAVELENGTH.names, "m", "um")
    has_loss = table.has(_EXTINCTION) or len(table.numeric_columns) > 2
    position, n, *loss = table.read(axis, _INDEX, *[_EXTINCTION] * has_loss)
    if (position <= 0).any():
        raise table.error_at(int(position.argmin()), f"the {axis.names[0]} must be positive")
    k = loss[0] if loss else np.zeros_like(n)
    return _checked(table.name, SPEED_OF_LIGHT / position if by_frequency else position, n, k)


def _from_database(text: str, name: str) -> OpticalConstants:
    if len(text) > MAX_YAML_CHARACTERS:
        raise FormatError(f"{name} has more than {MAX_YAML_CHARACTERS} characters; give a plain table instead")
    try:
        if next(islice(yaml.scan(text, Loader=yaml.BaseLoader), _MAX_YAML_TOKENS, None), None) is not None:
            raise FormatError(f"{name} has too many entries to be a file of the refractiveindex.info database")
        # The base loader makes only strings, lists and mappings, and never expands an alias or a merge.
        entries = yaml.load(text, Loader=yaml.BaseLoader)["DATA"]
    except (yaml.YAMLError, RecursionError, KeyError, TypeError) as error:
        raise FormatError(f"{name} is not valid YAML: {' '.join(str(error).split())[:200]}") from None
    curves: Curves = {}
    for entry in entries[:2] if isinstance(entries, list) else [entries]:
        if not isinstance(entry, dict) or not all(isinstance(value, str) for value in entry.values()):
            raise FormatError(f"{name}: each entry of DATA needs a type, and data or coefficients")
        curves |= _database_curves(entry, name)
    return _merged(curves, name)


def _merged(curves: Curves, name: str) -> OpticalConstants:
    """Over the wavelengths at which both n and k are known."""
    if "n" not in curves:
        raise FormatError(f"{name} gives no refractive index n")
    curves.setdefault("k", (curves["n"][0], np.zeros_like(curves["n"][0])))
    grid = np.union1d(curves["n"][0], curves["k"][0])
    for known, _ in curves.values():
        grid = grid[(grid >= known[0]) & (grid <= known[-1])]
    if grid.size == 0:
        raise FormatError(f"{name} gives n and k at wavelengths that do not overlap")
    return _checked(name, grid * 1e-6, np.interp(grid, *curves["n"]), np.interp(grid, *curves["k"]))


def _database_curves(entry: dict[str, Any], name: str) -> Curves:
    kind = entry.get("type", "").strip().lower()
    if kind in {"tabulated nk", "tabulated n", "tabulated k"}:
        return _tabulated(kind.split()[1], entry.get("data", ""), name)
    if kind in {"formula 1", "formula 2"}:
        return {"n": _sellmeier(entry, squared_poles=kind == "formula 1", name=name)}
    raise FormatError(f"{name} has data of type {describe(kind)}; give tabulated data, or formula 1 or 2")


def _tabulated(quantities: str, block: str, name: str) -> Curves:
    table = read_table(block.encode(errors="replace"), f"the data block of {name}")
    wavelength, *values = table.read(*(Column((label,)) for label in ("wl", *quantities)))
    # Published tables repeat a rounded wavelength here and there.
    distinct, group, counts = np.unique(wavelength, return_inverse=True, return_counts=True)
    means = (np.bincount(group, value) / counts for value in values)
    return {label: (distinct, mean) for label, mean in zip(quantities, means, strict=True)}


def _sellmeier(entry: dict[str, Any], squared_poles: bool, name: str) -> tuple[FloatArray, FloatArray]:
    """n² - 1 = C1 + Σ B λ² / (λ² - C), where formula 1 lists the square root of each C."""
    try:
        shortest, longest = map(float, entry["wavelength_range"].split())
        constant, *terms = map(float, entry["coefficients"].split()[:41])
        with np.errstate(all="raise"):
            wavelength = np.geomspace(min(shortest, longest), max(shortest, longest), _FORMULA_POINTS)
            permittivity = np.full_like(wavelength, 1 + constant)
            for strength, pole in zip(terms[0::2], terms[1::2], strict=True):
                permittivity += strength * wavelength**2 / (wavelength**2 - (pole**2 if squared_poles else pole))
            return wavelength, np.sqrt(permittivity)
    except (KeyError, ValueError, ArithmeticError):
        raise FormatError(f"{name}: the formula needs a wavelength_range and coefficients that give a real n") from None


def _checked(name: str, wavelength: FloatArray, n: FloatArray, k: FloatArray) -> OpticalConstants:
    rows = np.unique(np.column_stack([wavelength, n, k]), axis=0)
    faults = {
        "the wavelength must be positive, and all values finite": (rows[:, 0] <= 0) | ~np.isfinite(rows).all(axis=1),
        "n or k is negative; loss is written as a positive k": (rows[:, 1:] < 0).any(axis=1),
        "there are two rows with different values; keep one": np.diff(rows[:, 0], append=np.inf) == 0,
    }
    for message, is_faulty in faults.items():
        if is_faulty.any():
            raise FormatError(f"{name}: at {engineering(rows[is_faulty.argmax(), 0], 'm')}, {message}")
    return OpticalConstants(name, rows[:, 0], rows[:, 1], rows[:, 2])
