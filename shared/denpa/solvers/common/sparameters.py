"""What every kind with S-parameters shares: the dataset, its self-checks, its plots and its Touchstone file.

`s` is always (frequency, port out, port in). Its attribute `wave_definition` matters only for complex impedances.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import model_validator

from denpa.errors import FieldError
from denpa.formats.network_tables import read_network
from denpa.formats.touchstone import TouchstoneData, write_touchstone
from denpa.model.files import DataFile
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.plots import Label, LinePlot, Plot, Series, SmithPlot, decibels
from denpa.solvers.core import Output, attrs
from denpa.units import engineering

FREQUENCY = Label("Frequency", "Hz")
S_PARAMETER_OUTPUTS = {
    "passivity_error": Output("How far the largest singular value of S exceeds 1; 0 for a passive network"),
    "reciprocity_error": Output("Largest |Sij - Sji| over the band"),
}
"""The keys of `s_parameter_checks`."""
_MAX_CURVES = 8
_PLOT_RANGE_DB = 100.0


class TouchstoneFile(DataFile):
    """S-parameters: Touchstone, CITI, MDIF, or an analyser's or simulator's table."""

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        _ = self.data
        return self

    @cached_property
    def data(self) -> TouchstoneData:
        return read_network(self.content, self.name, self.choice)

    def check_covers(self, frequencies: Sequence[float]) -> None:
        """For validators: blames the `frequency` field for a value that would have to be extrapolated."""
        low, high = self.data.frequency[[0, -1]]
        for value in frequencies:
            if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
                covered = f"{engineering(low, 'Hz')} to {engineering(high, 'Hz')}"
                raise FieldError(
                    "frequency", f"{engineering(value, 'Hz')} is outside {self.name}, which covers {covered}"
                )


def s_parameter_dataset(
    frequency: ArrayLike, s: ArrayLike, port_impedance: ArrayLike = 50.0, wave_definition: str = "power"
) -> xr.Dataset:
    """`s` and `port_impedance`, with ports numbered from 1. The impedances broadcast to (frequency, port)."""
    matrices = np.asarray(s, dtype=complex)
    impedances = np.broadcast_to(np.asarray(port_impedance, dtype=complex), matrices.shape[:2]).copy()
    ports = np.arange(1, matrices.shape[-1] + 1)
    return xr.Dataset(
        {
            "s": (
                ("frequency", "port_out", "port_in"),
                matrices,
                attrs("S-parameter") | {"wave_definition": wave_definition},
            ),
            "port_impedance": (("frequency", "port"), impedances, attrs("Reference impedance", "ohm")),
        },
        {
            "frequency": ("frequency", np.asarray(frequency, dtype=float), attrs("Frequency", "Hz")),
            "port_out": ("port_out", ports, attrs("Port that the wave leaves")),
            "port_in": ("port_in", ports, attrs("Port that is driven")),
            "port": ("port", ports, attrs("Port")),
        },
    )


def largest_gain(s: ComplexArray) -> FloatArray:
    """The largest singular value at each frequency: at most 1 if no excitation returns more power than it brings."""
    return np.asarray(np.linalg.norm(np.nan_to_num(s), ord=2, axis=(-2, -1)))


def passivity_error(s: ComplexArray) -> float:
    return max(float(largest_gain(s).max()) - 1, 0.0)


def reciprocity_error(s: ComplexArray) -> float:
    return float(np.abs(s - s.swapaxes(-1, -2)).max())


def s_parameter_checks(s: ComplexArray) -> dict[str, float]:
    """For a summary; `S_PARAMETER_OUTPUTS` describes the keys."""
    return {"passivity_error": passivity_error(s), "reciprocity_error": reciprocity_error(s)}


def s_parameter_plots(data: xr.Dataset, variable: str = "s", title: str = "S-parameters") -> list[Plot]:
    """Magnitude, phase and Smith chart, named after `variable`: `s_magnitude`, `s_phase` and `s_smith`."""
    return [plot(data, variable, title) for plot in (magnitude_plot, phase_plot, smith_plot)]


def magnitude_plot(data: xr.Dataset, variable: str = "s", title: str = "S-parameters") -> Plot:
    entries = _entries(data, variable)
    floor = max(float(decibels(np.nanmax([np.abs(values) for _, values in entries]))) - _PLOT_RANGE_DB, -200.0)
    series = _curves(data, [(label, decibels(values, floor)) for label, values in entries])
    return LinePlot(name=f"{variable}_magnitude", title=title, x=FREQUENCY, y=Label("Magnitude", "dB"), series=series)


def phase_plot(data: xr.Dataset, variable: str = "s", title: str = "S-parameters") -> Plot:
    series = _curves(data, [(label, np.angle(values, deg=True)) for label, values in _entries(data, variable)])
    return LinePlot(
        name=f"{variable}_phase", title=f"{title}: phase", x=FREQUENCY, y=Label("Phase", "deg"), series=series
    )


def smith_plot(data: xr.Dataset, variable: str = "s", title: str = "S-parameters") -> Plot:
    frequency = np.sort(data["frequency"].values)
    series = [
        Series(label=label, x=s.real, y=s.imag, frequency=frequency, style=curve_style(len(s), is_first=position == 0))
        for position, (label, s) in enumerate(_entries(data, variable, only_reflections=True))
    ]
    return SmithPlot(name=f"{variable}_smith", title=f"{title}: reflection", series=series)


def _entries(data: xr.Dataset, variable: str, only_reflections: bool = False) -> list[tuple[str, ComplexArray]]:
    """Labelled curves against rising frequency: the first driven ports, without those that reciprocity repeats."""
    s = data[variable].sortby("frequency").transpose("frequency", "port_out", "port_in")
    values, outs, ins = s.values, s["port_out"].values.tolist(), s["port_in"].values.tolist()
    joint = "," if max(outs) > 9 else ""
    entries: dict[tuple[int, int], ComplexArray] = {}
    for column, driven in enumerate(ins):
        for row, leaving in enumerate(outs):
            curve, mirror = values[:, row, column], entries.get((driven, leaving))
            is_repeat = mirror is not None and np.allclose(curve, mirror, rtol=1e-3, atol=1e-6)
            if len(entries) < _MAX_CURVES and not is_repeat and (leaving == driven or not only_reflections):
                entries[leaving, driven] = curve
    return [(f"S{leaving}{joint}{driven}", curve) for (leaving, driven), curve in entries.items()]


def curve_style(points: int, is_first: bool) -> Literal["points", "line", "dashed"]:
    """Ports beyond the first are dashed, so that a symmetric network's equal curves both show."""
    return "points" if points == 1 else "line" if is_first else "dashed"


def _curves(data: xr.Dataset, curves: Sequence[tuple[str, FloatArray]]) -> list[Series]:
    frequency = np.sort(data["frequency"].values)
    return [
        Series(
            label=label,
            x=frequency,
            y=values,
            style=curve_style(len(frequency), is_first=position < data.sizes["port_out"]),
        )
        for position, (label, values) in enumerate(curves)
    ]


def touchstone_export(
    data: xr.Dataset, stem: str = "network", variable: str = "s", comments: Sequence[str] = ()
) -> dict[str, bytes]:
    """For a solver's `exports`: `{"network.s2p": content}`, or nothing unless every port was driven."""
    s = data[variable].transpose("frequency", "port_out", "port_in").values
    is_known = np.isfinite(s).all(axis=(1, 2))
    if s.shape[1] != s.shape[2] or not is_known.any():
        return {}
    impedance = data["port_impedance"].transpose("frequency", "port").values
    definition = data[variable].attrs.get("wave_definition", "power")
    content = write_touchstone(
        data["frequency"].values[is_known], s[is_known], impedance[is_known], comments, definition
    )
    return {f"{stem}.s{s.shape[1]}p": content}


def frequency_ranges(frequency: FloatArray, is_inside: BoolArray) -> str:
    """For warnings: where along a rising axis a condition holds, such as `1 GHz to 2 GHz and 5 GHz`."""
    changes = np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).reshape(-1, 2)
    ends = [dict.fromkeys(engineering(frequency[at], "Hz") for at in (start, stop - 1)) for start, stop in changes]
    if len(ends) > 3:
        first, last = (engineering(value, "Hz") for value in frequency[is_inside][[0, -1]])
        return f"{is_inside.sum()} of the frequencies between {first} and {last}"
    return " and ".join(" to ".join(pair) for pair in ends)
