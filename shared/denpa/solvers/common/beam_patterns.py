"""Summary values, arrays and plots shared by the kinds that report a plane's field and its far-field pattern."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams.far_field import FarField
from denpa.physics.beams.spectrum import CUT_DEGREES, PlanarField, even_axis
from denpa.plots import Label, LinePlot, MapPlot, Marker, Outline, Plot, Series, decibels
from denpa.solvers.core import Output, attrs

UNSEEN = "The direction is beyond the horizon, or beyond what the step resolves"
FAR_FIELD_OUTPUTS = {
    "directivity_dbi": Output("Peak directivity, over the power that crosses the plane", "dBi"),
    "beam_theta_deg": Output("Angle of the peak from the z axis", "deg"),
    "beam_phi_deg": Output("Azimuth of the peak, from x towards y", "deg"),
    "beamwidth_x_deg": Output("Half-power width along x, through the peak", "deg"),
    "beamwidth_y_deg": Output("Half-power width along y, through the peak", "deg"),
    "side_lobe_db": Output("Highest side lobe in those two cuts, relative to the peak", "dB"),
    "valid_angle_deg": Output("The pattern holds within this angle of the z axis; needs `antenna`", "deg"),
}
_RANGE_DB = 50
_MOST_PLOTTED = 260


def degrees(radians: float | None) -> float | None:
    return None if radians is None else math.degrees(radians)


def power_db(power: FloatArray) -> FloatArray:
    """NaN where the power is zero, which marks a direction that is not there."""
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def far_field_summary(far: FarField, valid_angle: float | None) -> dict[str, float | None]:
    u, v = far.direction
    return {
        "directivity_dbi": 10 * math.log10(far.directivity),
        "beam_theta_deg": math.degrees(math.asin(min(math.hypot(u, v), 1.0))),
        "beam_phi_deg": math.degrees(math.atan2(v + 0.0, u + 0.0)),
        "beamwidth_x_deg": degrees(far.widths[0]),
        "beamwidth_y_deg": degrees(far.widths[1]),
        "side_lobe_db": None if far.side_lobe is None else 10 * math.log10(far.side_lobe),
        "valid_angle_deg": degrees(valid_angle),
    }


def map_axes(field: PlanarField) -> tuple[FloatArray, FloatArray]:
    u, v = (even_axis(-1, 1, step / 2, 140, 512) for step in field.resolution)
    return u, v


def plane_coords(x: FloatArray, y: FloatArray, prefix: str = "") -> dict[str, Any]:
    return {prefix + name: (prefix + name, axis, attrs(name, "m")) for name, axis in (("x", x), ("y", y))}


def direction_coords(u: FloatArray, v: FloatArray) -> dict[str, Any]:
    return {
        "u": ("u", u, attrs("sin θ cos φ")),
        "v": ("v", v, attrs("sin θ sin φ")),
        "angle_deg": ("angle_deg", CUT_DEGREES, attrs("Arcsine of u along x, and of v along y", "deg")),
    }


def far_field_arrays(far: FarField) -> xr.Dataset:
    return xr.Dataset(
        {
            "pattern_dbi": (("u", "v"), power_db(far.pattern), attrs("Directivity", "dBi", UNSEEN)),
            "cut_x_dbi": ("angle_deg", power_db(far.cuts[0]), attrs("Directivity along x", "dBi", UNSEEN)),
            "cut_y_dbi": ("angle_deg", power_db(far.cuts[1]), attrs("Directivity along y", "dBi", UNSEEN)),
        }
    )


def _top_of(values: FloatArray) -> float:
    return 5.0 * math.ceil(float(np.nanmax(values)) / 5 + 0.1)


def cuts_plot(name: str, title: str, quantity: str, series: Sequence[Series], valid_deg: Any = None) -> Plot:
    top = _top_of(np.concatenate([curve.y for curve in series]))
    limits = [Marker(label="valid angle", x=valid_deg), Marker(x=-valid_deg)] if valid_deg else []
    return LinePlot(
        name=name,
        title=title,
        x=Label("Angle", "deg"),
        y=Label(quantity, "dBi"),
        series=series,
        markers=limits,
        y_range=(top - _RANGE_DB, top),
    )


def _map(name: str, title: str, labels: tuple[Label, Label, Label], array: xr.DataArray, **style: Any) -> Plot:
    thinned = array.isel({axis: slice(None, None, size // _MOST_PLOTTED + 1) for axis, size in array.sizes.items()})
    x, y = (thinned[axis].values for axis in thinned.dims)
    return MapPlot(
        name=name,
        title=title,
        x=labels[0],
        y=labels[1],
        value=labels[2],
        x_values=x,
        y_values=y,
        values=thinned.values,
        **style,
    )


def pattern_plot(name: str, title: str, quantity: str, pattern: xr.DataArray, outlines: Sequence[Outline] = ()) -> Plot:
    top = float(pattern.max())
    labels = Label("u = sin θ cos φ"), Label("v = sin θ sin φ"), Label(quantity, "dBi")
    return _map(name, title, labels, pattern, value_range=(top - 40, top), outlines=outlines)


def far_field_plots(data: xr.Dataset, title: str, valid_deg: Any) -> list[Plot]:
    cuts = [Series(label=f"along {axis}", x=CUT_DEGREES, y=data[f"cut_{axis}_dbi"].values) for axis in "xy"]
    return [
        cuts_plot("far_field", title, "Directivity", cuts, valid_deg),
        pattern_plot("pattern", title, "Directivity", data["pattern_dbi"]),
    ]


def plane_plot(name: str, title: str, value: Label, array: xr.DataArray, **style: Any) -> Plot:
    return _map(name, title, (Label("x", "m"), Label("y", "m"), value), array, **style)


def field_plots(name: str, title: str, field: xr.DataArray) -> list[Plot]:
    """Magnitude, and phase relative to the strongest point."""
    values: ComplexArray = field.values / field.values.flat[np.abs(field.values).argmax()]
    level = field.copy(data=decibels(values))
    phase = field.copy(data=np.where(level > -60, np.degrees(np.angle(values)), np.nan))
    return [
        plane_plot(f"{name}_magnitude", f"{title}: magnitude", Label("Level", "dB"), level, value_range=(-40, 0)),
        plane_plot(
            f"{name}_phase", f"{title}: phase", Label("Phase", "deg"), phase, colors="cyclic", value_range=(-180, 180)
        ),
    ]
