"""The material picker: the library's values in the job's band, and a plot of the one that is looked at."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from denpa.model.drafts import FAULTS, Draft
from denpa.model.files import FileSource
from denpa.model.library import LIBRARY
from denpa.model.materials import IDEAL, Material
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.plots import Label, LinePlot, Series
from denpa.solvers.core.modelling import drafting
from denpa.units import engineering
from denpa_gateway.web.pages import Chart

_WITHOUT_A_BAND = np.array([1e9, 10e9])
_POINTS = 121
_AROUND_ONE_FREQUENCY = np.linspace(0.8, 1.2, _POINTS)


@dataclass(frozen=True)
class Choice:
    name: str
    description: str
    values: str
    """In the middle of the band."""
    is_trusted: bool


@dataclass
class Picker:
    middle: str
    has_band: bool
    groups: dict[str, list[Choice]]
    title: str = ""
    about: str = ""
    charts: list[Chart] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def picker_of(work: Mapping[str, Any], files: FileSource, path: str, name: str | None) -> Picker:
    """For the built-in material `name`, or else for the one at `path` within `params`."""
    with drafting(work, files) as params:
        steps = path.split(".")
        owners = [params.at(".".join(steps[:length])) for length in range(len(steps) - 1, -1, -1)]
        owner = next((one for one in owners if one.frequencies() is not None), params)
        band, material = owner.frequencies(), (Draft(name) if name else params.at(path)).read(Material)
    by_wavelength, ends = bool(owner["wavelength"]), _WITHOUT_A_BAND if band is None else band
    middle = float(np.sqrt(ends.min() * ends.max()))
    groups = {"Ideal": [Choice(one, "", "" if one == "pec" else "ε = 1", True) for one in IDEAL]}
    for one, entry in LIBRARY.items():
        values = "no data here"
        if not entry.warnings(one, np.array([middle])):
            values = _in_words(complex(entry.spectrum.over(0.0, np.inf).value(middle)), by_wavelength)
        groups.setdefault(entry.group, []).append(Choice(one, entry.description, values, not entry.warnings(one, ends)))
    where = engineering(SPEED_OF_LIGHT / middle, "m", 3) if by_wavelength else engineering(middle, "Hz", 3)
    picker = Picker(where, band is not None, groups)
    if material is None:
        picker.about = "Choose a material to see its permittivity."
        return picker
    picker.title = name or material.label()
    if material.pec:
        picker.about = "A perfect conductor has no permittivity and no loss."
        return picker
    if material.name and material.follows_library:
        entry = LIBRARY[material.name]
        picker.about = f"{entry.description}. It holds for {entry.trusted_text}."
    try:
        picker.warnings = material.warnings(ends)
        picker.charts = _charts(material, ends, by_wavelength)
    except FAULTS as error:
        picker.warnings = [str(error)]
    return picker


def _in_words(permittivity: complex, as_index: bool) -> str:
    if as_index:
        index = np.sqrt(permittivity)
        return f"n = {abs(index.real):.4g}" + (f", k = {abs(index.imag):.2g}" if abs(index.imag) > 1e-6 else "")
    if abs(permittivity.imag) > 100 * abs(permittivity.real):
        return "a conductor"
    return f"ε′ = {permittivity.real:.4g}, tan δ = {abs(permittivity.imag / permittivity.real):.2g}"


def _charts(material: Material, band: FloatArray, by_wavelength: bool) -> list[Chart]:
    frequencies = np.geomspace(band.min(), band.max(), _POINTS)
    if band.min() == band.max():
        with suppress(*FAULTS):  # A table may end sooner.
            wider = band[0] * _AROUND_ONE_FREQUENCY
            material.permittivity_diagonal(wider)
            frequencies = wider
    values = material.permittivity_diagonal(frequencies)
    x = SPEED_OF_LIGHT / frequencies if by_wavelength else frequencies
    curves = {"": values[:, 0]} if material.is_isotropic else dict(zip("xyz", values.T, strict=True))
    style = "line" if np.ptp(x) else "points"
    return [
        Chart.of(
            LinePlot(
                name=name,
                title=title,
                x=Label("Wavelength", "m") if by_wavelength else Label("Frequency", "Hz"),
                y=Label(symbol),
                series=[
                    Series(label=axis, x=x, y=(factor * curve).real, style=style) for axis, curve in curves.items()
                ],
                y_range=_range_from_zero((factor * values).real),
            )
        )
        for name, title, symbol, factor in (("real", "Permittivity", "ε′", 1), ("loss", "Loss", "ε″", 1j))
    ]


def _range_from_zero(values: FloatArray) -> tuple[float, float] | None:
    """For a constant, which would otherwise lie in a range of ±1 however small it is."""
    level = float(values.max())
    return (0.0, 2 * level or 1.0) if level >= 0 and np.ptp(values) <= 1e-9 * level else None
