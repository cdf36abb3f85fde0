"""Pictures of where the power of a plane wave goes, for the kinds that light a stack."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from denpa.model.axes import Spectral
from denpa.physics.arrays import Array, FloatArray
from denpa.plots import BarPlot, Label, LinePlot, MapPlot, Plot, Series

MOST_CURVES = 8
_MOST_BARS = 16
_TOTALS = {"total_reflected": "Reflected", "total_transmitted": "Transmitted", "absorbed": "Absorbed"}
_POWER = Label("Fraction of the incident power")
_ANGLES = {
    "theta_deg": Label("Angle of incidence", "deg"),
    "transverse_index": Label("n sin θ"),
    "phi_deg": Label("Azimuth", "deg"),
}


class Order(NamedTuple):
    """The efficiency of one order on one side, over the job's points and its polarizations."""

    name: str
    is_specular: bool
    values: Array


def power_plots(
    params: Spectral, data: xr.Dataset, orders: Sequence[Order], point: str, totals_first: bool
) -> list[Plot]:
    """Bars for one `point`, curves along one axis, and maps over the first two of several."""
    varied = _varied(data)
    if not varied:
        return [_bars(data, orders, point)]
    axes = [_axis(params, data, name) for name in varied]
    if len(varied) == 1:
        return _curves(data, orders, *axes[0], totals_first)
    return list(_maps(data.isel(dict.fromkeys(varied[2:], 0)), axes[0], axes[1]))


def curves_of(params: Spectral, data: xr.Dataset, labels: dict[str, str], name: str, y: Label) -> list[Plot]:
    """Arrays without a polarization against the job's one varied axis, if it has one."""
    if len(varied := _varied(data)) != 1:
        return []
    label, x = _axis(params, data, varied[0])
    series = [
        Series(label=text, x=np.sort(x), y=data[key].values.ravel()[np.argsort(x)]) for key, text in labels.items()
    ]
    return [LinePlot(name=name, title=name.capitalize(), x=label, y=y, series=series)]


def _varied(data: xr.Dataset) -> list[str]:
    return [axis for axis in ("frequency", *_ANGLES) if data.sizes.get(axis, 1) > 1]


def _axis(params: Spectral, data: xr.Dataset, name: str) -> tuple[Label, FloatArray]:
    if name != "frequency":
        return _ANGLES[name], data[name].values
    if params.wavelength:
        return Label("Wavelength", "m"), params.wavelengths
    return Label("Frequency", "Hz"), params.frequencies


def _strongest(orders: Sequence[Order], count: int) -> list[Order]:
    peaks = np.array([order.values.max() for order in orders])
    return [orders[place] for place in sorted(np.argsort(-peaks, kind="stable")[:count]) if peaks[place] > 1e-12]


def _bars(data: xr.Dataset, orders: Sequence[Order], point: str) -> Plot:
    bars = [(order.name, order.values.ravel()) for order in _strongest(orders, _MOST_BARS)]
    if all(order.is_specular for order in orders):
        bars = [(name, data[key].values.ravel()) for key, name in _TOTALS.items()]
    elif not bars or data["absorbed"].values.max() > 1e-9:
        bars.append(("Absorbed", data["absorbed"].values.ravel()))
    series = [
        Series(label=label, x=np.arange(len(bars), dtype=float), y=np.array([values[column] for _, values in bars]))
        for column, label in enumerate(data["polarization"].values.tolist())
    ]
    title = f"Efficiencies at {point}"
    return BarPlot(name="efficiencies", title=title, y=_POWER, categories=[name for name, _ in bars], series=series)


def _curves(data: xr.Dataset, orders: Sequence[Order], label: Label, x: FloatArray, totals_first: bool) -> list[Plot]:
    ascending, polarizations = np.argsort(x), data["polarization"].values.tolist()

    def plot(name: str, title: str, curves: list[tuple[str, Array]]) -> Plot:
        several = len(polarizations) > 1
        series = [
            Series(
                label=f"{curve}, {polarization}" if several else curve,
                x=x[ascending],
                y=values.reshape(len(x), -1)[ascending, column],
                style="dashed" if column else "line",
                color=number,
            )
            for number, (curve, values) in enumerate(curves)
            for column, polarization in enumerate(polarizations)
        ]
        return LinePlot(
            name=name, title=title if several else f"{title}, {polarizations[0]}", x=label, y=_POWER, series=series
        )

    totals = [(name, data[key].values) for key, name in _TOTALS.items()]
    found = [plot("totals", "Total power", [total for total in totals if total[1].max() > 1e-9] or totals)]
    strongest = _strongest(orders, MOST_CURVES // len(polarizations))
    if not all(order.is_specular for order in strongest):
        title = "Efficiency of the reflected (R) and transmitted (T) orders"
        found.insert(
            int(totals_first), plot("efficiencies", title, [(order.name, order.values) for order in strongest])
        )
    return found


def _maps(data: xr.Dataset, first: tuple[Label, FloatArray], second: tuple[Label, FloatArray]) -> Iterator[Plot]:
    (x_label, x), (y_label, y) = first, second
    for key, name in _TOTALS.items():
        for column, polarization in enumerate(data["polarization"].values.tolist()):
            values = data[key].values[..., column].reshape(len(x), len(y))
            if values.max() > 1e-9 or key == "total_reflected":
                yield MapPlot(
                    name=f"{name}_{polarization}".lower(),
                    title=f"{name} power, {polarization}",
                    x=x_label,
                    y=y_label,
                    value=_POWER,
                    x_values=np.sort(x),
                    y_values=np.sort(y),
                    values=values[np.ix_(np.argsort(x), np.argsort(y))],
                    equal_axes=False,
                )


def colour_range(sizes: FloatArray) -> tuple[float, float] | None:
    """For a map of a field, which is infinite at corners and edges. Those would take the whole scale."""
    ceiling = float(min(np.nanmax(sizes, initial=0.0), 1.3 * np.quantile(np.nan_to_num(sizes), 0.99)))
    return (0.0, ceiling) if ceiling > 0 else None
