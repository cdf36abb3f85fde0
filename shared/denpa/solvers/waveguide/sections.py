"""The window on a guide's cross-section, and what is drawn in it."""

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.plots import Outline
from denpa.solvers.waveguide.guides import Circular, Coax, Drawn, Guide, Microstrip, Nrd, Rectangular, Rod, Slab
from denpa.solvers.waveguide.inputs import Waveguide

_POINTS = 120


def picture_points(params: Waveguide) -> tuple[FloatArray, FloatArray]:
    """Along x and y, for a guide of any type."""
    if not isinstance(params.guide, Drawn):
        return window(params.guide, params.size)
    x, y = (low + (high - low) * (np.arange(_POINTS) + 0.5) / _POINTS for low, high in params.cross_section.view.T)
    return x, y


def picture_outlines(params: Waveguide) -> list[Outline]:
    return params.cross_section.outlines() if isinstance(params.guide, Drawn) else outlines(params.guide, params.size)


def window(guide: Guide, size: dict[str, float]) -> tuple[FloatArray, FloatArray]:
    """Cell centres along x and y. Their number is even, so that none lies on an axis of symmetry."""
    middle = 0.0
    match guide:
        case Coax() | Circular():
            width = height = 2 * max(size.values())
        case Rod():
            width = height = 5 * guide.radius
        case Rectangular():
            width, height = size["width"], size["height"]
        case Microstrip():
            width, height = size["strip_width"] + 5 * size["substrate_thickness"], 2.5 * size["substrate_thickness"]
            middle = height / 2
        case Slab():
            width, height = 3 * guide.thickness, guide.thickness
        case Nrd():
            width, height = guide.strip_width + 2 * guide.plate_gap, guide.plate_gap
    cells = (np.arange(_POINTS) + 0.5) / _POINTS - 0.5
    return width * cells, middle + height * cells


def outlines(guide: Guide, size: dict[str, float]) -> list[Outline]:
    """In drawing order, for both the preview and the field pictures."""
    x, y = (float(np.ptp(axis)) / 2 * _POINTS / (_POINTS - 1) for axis in window(guide, size))
    label = guide.material.label()
    match guide:
        case Coax():
            return [_disc(label, size["outer_radius"]), _disc("metal", size["inner_radius"])]
        case Circular() | Rod():
            return [_disc(label, size["radius"])]
        case Rectangular():
            return [_box(label, x, -y, y)]
        case Slab():
            return [_box(label, guide.thickness / 2, -y, y)]
        case Nrd():
            plates = [_box("metal", x, side * y, side * 1.1 * y) for side in (-1, 1)]
            return [_box(label, guide.strip_width / 2, -y, y), *plates]
        case Microstrip():
            top = size["substrate_thickness"]
            strip = _box("metal", size["strip_width"] / 2, top, top + max(guide.strip_thickness, top / 50))
            return [_box(label, x, 0, top), _box("metal", x, -top / 20, 0), strip]


def _disc(label: str, radius: float) -> Outline:
    rim = radius * np.exp(2j * np.pi * np.arange(120) / 120)
    return Outline(label=label, x=rim.real, y=rim.imag, style="metal" if label == "metal" else "fill")


def _box(label: str, half_width: float, bottom: float, top: float) -> Outline:
    x, y = half_width * np.array([-1, 1, 1, -1]), np.array([bottom, bottom, top, top])
    return Outline(label=label, x=x, y=y, style="metal" if label == "metal" else "fill")
