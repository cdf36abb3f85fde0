"""Choices that both drawers share, so that a plot looks the same in a file and in the browser."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from denpa.physics.arrays import FloatArray
from denpa.plots.descriptions import Arrows, Label, MapPlot, Series
from denpa.units import prefixed

# The Okabe-Ito colours, which stay distinct with colour-vision deficiency, and three more.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A51A3", "#8C6D31", "#444444")
METAL = "#3A3F47"
GRID = "#DDE1E6"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Scale(NamedTuple):
    """Divide SI values by `factor`, and label the axis with `title`."""

    factor: float
    title: str


def scale_of(label: Label, values: Iterable[ArrayLike]) -> Scale:
    largest = max((float(np.nanmax(np.abs(array), initial=0.0)) for array in values), default=0.0)
    factor, unit = prefixed(largest, label.unit)
    return Scale(factor, title_of(Label(label.text, unit)))


def title_of(label: Label) -> str:
    return f"{label.text} ({typeset(label.unit)})" if label.unit else label.text


def typeset(unit: str) -> str:
    """With raised powers and the sign for ohms."""
    return re.sub(r"\^(-?\d)", lambda power: power[1].translate(_SUPERSCRIPTS), unit).replace("ohm", "Ω")


def plane_scales(x: Label, y: Label, xs: Sequence[ArrayLike], ys: Sequence[ArrayLike]) -> tuple[Scale, Scale]:
    """Axes with the same unit get the same prefix."""
    if x.unit == y.unit:
        xs = ys = [*xs, *ys]
    return scale_of(x, xs), scale_of(y, ys)


def series_color(series: Series, position: int) -> str:
    return PALETTE[(position if series.color is None else series.color) % len(PALETTE)]


def label_colors(labels: Iterable[str]) -> dict[str, str]:
    return {label: PALETTE[index % len(PALETTE)] for index, label in enumerate(dict.fromkeys(labels))}


def color_limits(plot: MapPlot) -> tuple[float, float]:
    """In SI. A diverging map is centred on zero."""
    if plot.value_range is not None:
        return plot.value_range
    finite = plot.values[np.isfinite(plot.values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    return (-max(-low, high), max(-low, high)) if plot.colors == "diverging" else (low, high)


def arrow_steps(arrows: Arrows) -> tuple[FloatArray, FloatArray]:
    """The arrows' components in the units of the axes."""
    spacing = np.sqrt(np.ptp(arrows.x) * np.ptp(arrows.y) / arrows.x.size)
    longest = np.nanmax(np.hypot(arrows.u, arrows.v), initial=0.0)
    factor = 0.9 * spacing / longest if longest else 0.0
    return arrows.u * factor, arrows.v * factor


def tint(color: str) -> str:
    """A light, opaque version of a colour, for filled shapes."""
    channels = (int(color[start : start + 2], 16) for start in (1, 3, 5))
    return "#" + "".join(f"{round(0.35 * channel + 0.65 * 255):02X}" for channel in channels)
