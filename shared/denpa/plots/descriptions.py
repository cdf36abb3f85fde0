"""What a plot shows, in SI units and with no drawing library. The drawers pick prefixes such as GHz and mm."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, TypeAdapter

from denpa.physics.arrays import FloatArray


def _real_array(values: Any) -> FloatArray:
    if np.iscomplexobj(values):
        raise ValueError("a plot takes real values")
    array = np.array(values, dtype=float, ndmin=1)
    array[~np.isfinite(array)] = np.nan
    return array


def _with_nulls(array: FloatArray) -> Any:
    return np.where(np.isnan(array), None, array).tolist()  # type: ignore[call-overload]


Values = Annotated[FloatArray, PlainValidator(_real_array), PlainSerializer(_with_nulls)]
"""Real numbers; NaN leaves a gap."""


class Label(NamedTuple):
    """An axis's name and the SI unit of its values."""

    text: str
    unit: str = ""


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Series(_Part):
    """One curve."""

    label: str = ""
    x: Values
    y: Values
    style: Literal["line", "dashed", "points", "line_points"] = "line"
    color: int | None = None
    """Curves with the same number share a colour."""
    error: Values | None = None
    """Half-width of an uncertainty band around `y`."""
    frequency: Values | None = None
    """Of each point of a Smith chart, which has no axis for it."""


class Marker(_Part):
    """A labelled line across the plot at one x or one y."""

    label: str = ""
    x: float | None = None
    y: float | None = None


class Band(_Part):
    """A shaded range of x. Bands with the same label share a colour."""

    label: str = ""
    start: float
    stop: float


class Outline(_Part):
    """A filled polygon, or an open path. Outlines with the same label share a colour."""

    label: str = ""
    x: Values
    y: Values
    style: Literal["fill", "metal", "line", "points", "mesh"] = "fill"


class Arrows(_Part):
    """Vectors (u, v) at points (x, y), all one-dimensional. The longest is scaled to the points' spacing."""

    x: Values
    y: Values
    u: Values
    v: Values


class _Plot(_Part):
    name: Annotated[str, Field(pattern=r"^[a-z0-9_]+$")]
    """Unique within a result; it names the picture file."""
    title: str


class LinePlot(_Plot):
    type: Literal["line"] = "line"
    x: Label
    y: Label
    series: Sequence[Series]
    markers: Sequence[Marker] = ()
    bands: Sequence[Band] = ()
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None
    equal_axes: bool = False


class PolarPlot(_Plot):
    """Each series has the angle in degrees as x, clockwise from the top, and the radius as y."""

    type: Literal["polar"] = "polar"
    radius: Label
    series: Sequence[Series]
    radius_range: tuple[float, float] | None = None


class SmithPlot(_Plot):
    """Each series has the real part of a reflection coefficient as x and the imaginary part as y."""

    type: Literal["smith"] = "smith"
    series: Sequence[Series]


class BarPlot(_Plot):
    """Each series has indices into `categories` as x."""

    type: Literal["bar"] = "bar"
    y: Label
    categories: Sequence[str]
    series: Sequence[Series]


class MapPlot(_Plot):
    """A value over a plane. `values` has the shape (len(x_values), len(y_values)); the grid may be uneven."""

    type: Literal["map"] = "map"
    x: Label
    y: Label
    value: Label
    x_values: Values
    y_values: Values
    values: Values
    colors: Literal["sequential", "diverging", "cyclic"] = "sequential"
    value_range: tuple[float, float] | None = None
    outlines: Sequence[Outline] = ()
    arrows: Arrows | None = None
    equal_axes: bool = True


class ShapePlot(_Plot):
    """A picture of a structure. Later outlines cover earlier ones."""

    type: Literal["shapes"] = "shapes"
    x: Label
    y: Label
    outlines: Sequence[Outline]
    x_grid: Values | None = None
    y_grid: Values | None = None
    """Mesh lines."""
    equal_axes: bool = True


Plot: TypeAlias = LinePlot | PolarPlot | SmithPlot | BarPlot | MapPlot | ShapePlot
PLOTS: TypeAdapter[list[Plot]] = TypeAdapter(
    list[Annotated[Plot, Field(discriminator="type")]], config=ConfigDict(defer_build=True)
)
"""Reads and writes lists of plots as JSON."""


def plot_name(text: str) -> str:
    """Any text as the name of a plot."""
    return re.sub("[^a-z0-9_]", "_", text.lower())


def decibels(amplitude: ArrayLike, floor: float = -200.0) -> FloatArray:
    """20 log10 |amplitude|, no lower than `floor`."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(amplitude), 10 ** (floor / 20))))
