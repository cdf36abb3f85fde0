"""A guide's dimensions: as given, from a standard's name, or from a wanted impedance."""

import math

import numpy as np

from denpa.errors import FieldError
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.guides import microstrip
from denpa.physics.guides.modes import TE11_ROOT, wavenumber
from denpa.physics.guides.standard_sizes import STANDARD_SIZES
from denpa.physics.roots import bisect
from denpa.solvers.waveguide.guides import Circular, Coax, Guide, Microstrip, Nrd, Rectangular, Rod, Slab
from denpa.solvers.waveguide.walls import slowing

_ASPECTS = (1e-3, 1e3)
"""The limits of a microstrip's w/h."""


def dimensions(guide: Guide, frequency: float) -> dict[str, float]:
    """Every dimension in metres, by its input's name. A wanted impedance is met at `frequency`."""
    match guide:
        case Coax():
            return _coax(guide, frequency)
        case Microstrip():
            return _microstrip(guide, frequency)
        case Rectangular(standard=str(name)):
            return dict(zip(("width", "height"), STANDARD_SIZES[name], strict=True))
        case Rectangular():
            width = guide.width or math.pi / _cutoff_wavenumber(guide, frequency)
            return {"width": width, "height": guide.height or width / 2}
        case Circular():
            return {"radius": guide.radius or TE11_ROOT / _cutoff_wavenumber(guide, frequency)}
        case Slab():
            return {"thickness": guide.thickness}
        case Nrd():
            return {"plate_gap": guide.plate_gap, "strip_width": guide.strip_width}
        case Rod():
            return {"radius": guide.radius}


def microstrip_line(guide: Microstrip, size: dict[str, float]) -> microstrip.Microstrip:
    return microstrip.Microstrip(size["strip_width"], size["substrate_thickness"], guide.strip_thickness)


def microstrip_wave(
    guide: Microstrip, size: dict[str, float], frequency: FloatArray, eps: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Effective permittivity and impedance."""
    line = microstrip_line(guide, size)
    with np.errstate(over="ignore"):
        return line.dispersive(frequency, eps) if guide.dispersion else line.static(eps)


def _filling(guide: Guide, frequency: float) -> tuple[complex, complex]:
    return complex(guide.material.permittivity(frequency)), complex(guide.material.permeability(frequency))


def _coax(guide: Coax, frequency: float) -> dict[str, float]:
    eps, mu = _filling(guide, frequency)
    per_neper = VACUUM_IMPEDANCE * ((mu / eps) ** 0.5).real / (2 * math.pi)
    wanted = guide.impedance or per_neper
    if not 1e-4 <= wanted / per_neper <= 20:
        limits = f"{1e-4 * per_neper:.3g} to {20 * per_neper:.4g} ohm"
        raise FieldError("guide.impedance", f"is {wanted:g} ohm; a coax with this filling reaches {limits}")

    def sized(spread: float) -> dict[str, float]:
        inner = guide.inner_radius or (guide.outer_radius or 0) / math.exp(spread)
        return {"inner_radius": inner, "outer_radius": guide.outer_radius or inner * math.exp(spread)}

    def impedance(spread: float) -> float:
        return float(spread * per_neper * slowing(guide, sized(float(spread)), np.array([frequency]))[0].real)

    # The metal only adds to the impedance.
    spread = wanted / per_neper
    if guide.impedance is not None and not guide.metal.pec:
        spread = float(bisect(lambda at: impedance(at) >= wanted, spread, spread / 4, halvings=45)[0])
    return sized(spread)


def _cutoff_wavenumber(guide: Rectangular | Circular, frequency: float) -> float:
    """Of the TE mode that has the wanted wave impedance."""
    eps, mu = (value.real for value in _filling(guide, frequency))
    least, wanted = VACUUM_IMPEDANCE * math.sqrt(mu / eps), guide.impedance or math.inf
    if wanted <= least:
        raise FieldError("guide.impedance", f"is {wanted:g} ohm; a TE mode in this filling has over {least:.5g} ohm")
    return float(wavenumber(frequency)) * math.sqrt(eps * mu * (1 - (least / wanted) ** 2))


def _microstrip(guide: Microstrip, frequency: float) -> dict[str, float]:
    def sized(aspect: float) -> dict[str, float]:
        width = guide.strip_width or aspect * (guide.substrate_thickness or 0)
        return {"strip_width": width, "substrate_thickness": guide.substrate_thickness or width / aspect}

    def impedance(aspect: float) -> float:
        eps = np.array([_filling(guide, frequency)[0].real])
        size, band = sized(aspect), np.array([frequency])
        return float((microstrip_wave(guide, size, band, eps)[1] * slowing(guide, size, band).real)[0])

    if guide.impedance is None:
        size = sized(1)
        aspect = size["strip_width"] / size["substrate_thickness"]
        if not _ASPECTS[0] <= aspect <= _ASPECTS[1]:
            raise FieldError(
                "guide.strip_width", f"is {aspect:.3g} times substrate_thickness; the range is 0.001 to 1000"
            )
        return size
    # From the wide end, since at the other a substrate of free thickness is far beyond the dispersion formulas.
    aspects = np.geomspace(_ASPECTS[1], _ASPECTS[0], 25)
    reached = np.array([impedance(aspect) for aspect in aspects])
    first = int(np.argmax(reached >= guide.impedance))
    if first == 0:
        limits = f"{np.nanmin(reached):.3g} to {np.nanmax(reached):.4g} ohm"
        raise FieldError("guide.impedance", f"is {guide.impedance:g} ohm; this microstrip reaches {limits}")
    wanted = guide.impedance
    wide, _ = bisect(lambda at: impedance(float(at)) < wanted, aspects[first - 1], aspects[first], halvings=45)
    return sized(float(wide))
