"""Measured refractive index and extinction: refractiveindex.info YAML files, and plain tables."""

import re
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import yaml

from denpa.errors import FormatError
from denpa.formats.choice import Choice
from denpa.formats.index_table import OpticalConstants, Rows, checked_rows
from denpa.formats.tables import Column, Table, read_table
from denpa.formats.text import decode_text
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.materials.formulas import MOST_COEFFICIENTS, formula_index
from denpa.units import describe

__all__ = ["MAX_YAML_CHARACTERS", "OpticalConstants", "read_optical_constants"]

MAX_YAML_CHARACTERS = 4_000_000
_WAVELENGTH = Column(("wavelength", "wl", "lambda", "λ", "波長"), "m")
_FREQUENCY = Column(("frequency", "freq", "f", "energy", "photon energy", "周波数"), "Hz")
_INDEX = ("n", "index", "refractive index", "屈折率")
_EXTINCTION = ("k", "kappa", "κ", "extinction", "extinction coefficient", "消衰係数")
_ANY_INDEX = "|".join(_INDEX)
_NAMED_INDEX = re.compile(rf"(?P<before>.+?[\W_])(?:{_ANY_INDEX})|(?:{_ANY_INDEX})(?P<after>[\W_].+)")
_EPS = r"(?:e|ε|eps|epsilon|permittivity)_?r?"
_EPS_REAL = re.compile(rf"<?{_EPS}(?:_?(?:1|'|′|re|real))?>?|re(?:al)?[_(]?{_EPS}\)?")
_EPS_LOSS = re.compile(rf"<?{_EPS}_?(?:2|''|\"|″|′′|i|im|imag|loss)>?|im(?:ag)?[_(]?{_EPS}\)?")
_LOSS_TANGENT = re.compile(r"tan_?\(?(?:d|δ|delta)\)?|loss_?tangent")
_UNCERTAINTY = re.compile(r"(?:^|[\W_])(?:d|δ|delta|err|error|sd|std|sigma|uncertainty|group)(?:$|[\W_])")
_MAX_YAML_TOKENS = 1000
_FORMULA_POINTS = 4001

Curves: TypeAlias = dict[str, tuple[FloatArray, FloatArray]]
"""Wavelengths in micrometres and the values there, for n, k or both."""


def read_optical_constants(content: bytes, name: str, choice: Choice | None = None) -> OpticalConstants:
    """Read n and k, or a permittivity, against wavelength, frequency or photon energy. `name` is for messages."""
    if not content.startswith(b"PK"):
        text = decode_text(content, name).replace("\xa0", " ")
        if re.search(r"^[\"']?DATA[\"']?[ \t]*:[ \t]*(?:#.*)?\n\s*[-#]", text, re.MULTILINE):
            return _from_database(text, name)
        if text.startswith("wl,n") and "\nwl,k" in text:  # The database's CSV export: a table of n, then one of k.
            blocks = zip("nk", text.split("\nwl,k", 1), strict=True)
            return _merged({label: _tabulated(label, block, name)[label] for label, block in blocks}, name)
    return _from_table(read_table(content, name, choice))


def _from_table(table: Table) -> OpticalConstants:
    axis = _axis(table)
    (index, extinction), real = _index_columns(table), _matching(table, _EPS_REAL)
    if real is not None and not table.has(index):
        (position,), (n, k) = table.read(axis), _index_of_permittivity(table, real)
    else:
        has_loss = table.has(extinction) or len(table.numeric_columns) > 2
        position, n, *loss = table.read(axis, index, *[extinction] * has_loss)
        k = loss[0] if loss else np.zeros_like(n)
    if (position < 0).any() or not position.any():
        raise table.error_at(int(position.argmin()), f"the {axis.names[0]} must be positive")
    kept = position > 0  # A spectrum from a Fourier transform starts at zero.
    wavelength = SPEED_OF_LIGHT / position[kept] if axis.unit == "Hz" else position[kept]
    flag = table.find("trusted")
    is_flagged = flag is not None and flag in table.numeric_columns
    distrusted = wavelength[table.values(flag or 0, allow_missing=True)[kept] == 0] if is_flagged else np.empty(0)
    return checked_rows(table.name, Rows(wavelength, n[kept]), Rows(wavelength, k[kept]), distrusted)


def _axis(table: Table) -> Column:
    if table.headers and table.headers[0].text == "wl":  # The database's own CSV export, in micrometres.
        return Column(_WAVELENGTH.names, "m", "um")
    for axis in (_WAVELENGTH, _FREQUENCY):
        spelled = Column((*axis.names, *(f"{name} in" for name in axis.names)), axis.unit)  # As in wavelength_in_um.
        if table.has(spelled):
            return spelled
    return _WAVELENGTH


def _index_columns(table: Table) -> tuple[Column, Column]:
    """n and k by their usual names, or else beside the material's, as in film_n and film_k."""
    index: tuple[str, ...] = _INDEX
    extinction: tuple[str, ...] = _EXTINCTION
    for header in table.headers if table.find(*_INDEX) is None else ():
        name = header.name.lower()
        if (match := _NAMED_INDEX.fullmatch(name)) and not _UNCERTAINTY.search(name):
            index += (name,)
            # Only beside the same word, as T_K is a temperature.
            extinction += tuple(f"{match['before'] or ''}{each}{match['after'] or ''}" for each in _EXTINCTION)
    return Column(index, "", allow_missing=True), Column(extinction, "", allow_missing=True)


def _matching(table: Table, pattern: re.Pattern[str]) -> int | None:
    """The one column with such a name. Primes count here, unlike in `Table.find`."""
    found = [at for at, header in enumerate(table.headers) if pattern.fullmatch(header.name.lower().replace(" ", ""))]
    found = [at for at in found if not table.headers[at].unit]  # E (eV) is an energy.
    if len(found) > 1:
        both = " and ".join(describe(table.headers[at].text) for at in found[:2])
        raise FormatError(f"{table.name}: {both} could be the same part of the permittivity; rename or remove one")
    return found[0] if found else None


def _index_of_permittivity(table: Table, real: int) -> tuple[FloatArray, FloatArray]:
    """n and k. A negative loss gives a negative k."""
    eps = table.values(real, allow_missing=True)
    if (column := _matching(table, _EPS_LOSS)) is not None:
        loss = table.values(column, allow_missing=True)
    elif (column := _matching(table, _LOSS_TANGENT)) is not None:
        loss = np.abs(eps) * table.values(column, "", allow_missing=True)
    elif len(table.numeric_columns) > 2:
        raise FormatError(f"{table.name} has no column named eps_loss, ε2 or tan_delta for the loss")
    else:
        loss = np.zeros_like(eps)
    root = np.sqrt(eps + 1j * (loss + 0.0))
    return root.real, root.imag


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
    if "n" not in curves:
        raise FormatError(f"{name} gives no refractive index n")
    if "k" not in curves or not curves["k"][1].any():
        curves["k"] = curves["n"][0], np.zeros_like(curves["n"][0])
    n, k = (Rows(curves[label][0] * 1e-6, curves[label][1]) for label in "nk")
    return checked_rows(name, n, k, np.empty(0))


def _database_curves(entry: dict[str, Any], name: str) -> Curves:
    kind = entry.get("type", "").strip().lower()
    if kind in {"tabulated nk", "tabulated n", "tabulated k"}:
        return _tabulated(kind.split()[1], entry.get("data", ""), name)
    if re.fullmatch("formula [1-9]", kind):
        return {"n": _formula(entry, int(kind[-1]), name)}
    raise FormatError(f"{name} has data of type {describe(kind)}; give tabulated data, or formula 1 to 9")


def _tabulated(quantities: str, block: str, name: str) -> Curves:
    table = read_table(block.encode(errors="replace"), f"the data block of {name}")
    wavelength, *values = table.read(Column(("wl",)), *(Column((label,), allow_missing=True) for label in quantities))
    # Published tables repeat a rounded wavelength here and there.
    distinct, group, counts = np.unique(wavelength, return_inverse=True, return_counts=True)
    means = (np.bincount(group, value) / counts for value in values)
    return {label: (distinct, mean) for label, mean in zip(quantities, means, strict=True)}


def _formula(entry: dict[str, Any], number: int, name: str) -> tuple[FloatArray, FloatArray]:
    try:
        shortest, longest = sorted(map(float, entry["wavelength_range"].split()))
        coefficients = [float(word) for word in entry["coefficients"].split()]
    except (KeyError, ValueError):
        raise FormatError(f"{name}: formula {number} needs a wavelength_range and coefficients, as numbers") from None
    if not (0 < shortest <= longest < np.inf):
        raise FormatError(f"{name}: the wavelength_range must be positive and finite")
    count, most = len(coefficients), MOST_COEFFICIENTS[number]
    if not 0 < count <= most or (number in (1, 2) and count % 2 == 0 and coefficients[-1]):
        raise FormatError(f"{name}: {count} coefficients do not make whole terms of formula {number}")
    wavelength = np.geomspace(shortest, longest, _FORMULA_POINTS)
    index = formula_index(number, coefficients, wavelength)
    if np.isnan(index).all():
        raise FormatError(f"{name}: the coefficients of formula {number} give no real n")
    return wavelength, index
