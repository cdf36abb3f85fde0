"""What a built-in material is made of, and short ways to write its pieces."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.materials.curves import ColeCole, IndexSpline, Spline
from denpa.physics.materials.response import Response, conduction, resonance
from denpa.physics.materials.spectrum import Piece, Spectrum
from denpa.units import engineering

_SHOWN_AS_WAVELENGTH = 1e13


@dataclass(frozen=True, eq=False)
class Entry:
    group: str
    description: str
    pieces: Sequence[Piece]
    """Rising in frequency."""
    keys: dict[str, float] = field(default_factory=dict)
    """The first piece as the keys of a material, if it is a constant or a conductivity."""
    density: float | None = None
    """Of a tissue, in kg/m³."""

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.pieces)

    @property
    def trusted(self) -> list[tuple[float, float]]:
        """The bands, in Hz, in which a result carries no warning."""
        bands: list[tuple[float, float]] = []
        was_trusted = False
        for piece in self.spectrum.pieces:
            if not piece.doubt:
                bands.append((bands.pop()[0] if was_trusted else piece.low, piece.high))
            was_trusted = not piece.doubt
        return bands

    @property
    def trusted_text(self) -> str:
        return ", ".join(band_text(*band) for band in self.trusted)

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(piece.source for piece in self.pieces))

    def warnings(self, name: str, frequency: FloatArray) -> list[str]:
        """One for each reason to doubt the values at `frequency` (Hz)."""
        doubts = np.array([piece.doubt for piece in self.spectrum.pieces])[self.spectrum.numbers_at(frequency)]
        found = []
        for doubt in filter(None, dict.fromkeys(doubts.tolist())):
            where = band_text(frequency[doubts == doubt].min(), frequency[doubts == doubt].max())
            found.append(
                f"The material {name} is used outside its range, at {where}: {doubt}. It holds for "
                f"{self.trusted_text}. Give your own values or a table."
            )
        return found


def band_text(low: float, high: float) -> str:
    """As frequencies, or from the infrared on as wavelengths."""
    ends = [
        engineering(SPEED_OF_LIGHT / end, "m", 3) if end > _SHOWN_AS_WAVELENGTH else engineering(end, "Hz", 3)
        for end in (low, high)
    ]
    ends[0] = ends[0] if low else "DC"
    return " to ".join(dict.fromkeys(ends[::-1] if low > _SHOWN_AS_WAVELENGTH else ends))


def hertz(micrometres: float) -> float:
    return SPEED_OF_LIGHT / (1e-6 * micrometres)


def constant(low: float, high: float, eps: float, tan_delta: float, source: str, **flags: Any) -> Piece:
    return Piece(low, high, Response(complex(eps, -eps * tan_delta)), source, **flags)


def with_keys(group: str, description: str, keys: dict[str, float], high: float, source: str, *more: Piece) -> Entry:
    """A material that is a constant or a conductivity up to `high`."""
    first = constant(0.0, high, keys.get("eps", 1.0), keys.get("tan_delta", 0.0), source)
    if "conductivity" in keys:
        first = first._replace(response=first.response.plus(0, [conduction(keys["conductivity"])]))
    return Entry(group, description, [first, *more], keys)


def sellmeier(
    shortest: float, longest: float, terms: Sequence[tuple[float, float]], source: str, rest: float = 1.0, **flags: Any
) -> Piece:
    """n² = rest + Σ B λ² / (λ² - C), from `terms` of B and C. Wavelengths are in µm, and C in µm²."""
    poles = tuple(resonance(strength, hertz(math.sqrt(square))) for strength, square in terms)
    return Piece(hertz(longest), hertz(shortest), Response(complex(rest), poles), source, **flags)


def fitted(name: str, source: str, **flags: Any) -> Piece:
    """A curve that tools/fit_materials.py made, over the whole range of its measurements."""
    log_n, log_k = (Spline(**_fits()[name][part]) for part in ("log_n", "log_k"))
    low, high = math.exp(log_n.knots[0]), math.exp(log_n.knots[-1])
    return Piece(low, high, Response(0j, curve=IndexSpline(log_n, log_k)), source, **flags)


def tissue(
    description: str, eps: float, conductivity: float, *terms: tuple[float, float, float], density: float | None = None
) -> Entry:
    """Cole-Cole terms from Gabriel96, and the mean density from ITIS25."""
    response = Response(complex(eps), (conduction(conductivity),), ColeCole(terms))
    return Entry("Water and tissues", description, [Piece(10.0, 100e9, response, "Gabriel96")], density=density)


@cache
def _fits() -> dict[str, Any]:
    fits: dict[str, Any] = json.loads((files(__package__) / "fits.json").read_text(encoding="utf-8"))
    return fits
