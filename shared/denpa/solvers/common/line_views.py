"""Mixed-mode S-parameters and the time-domain impedance, for every kind that has S-parameters."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Protocol

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Integer, PositiveTime
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.line_responses import mixing_matrix, step_response
from denpa.plots import Label, LinePlot, Plot, Series, decibels
from denpa.solvers.common.sparameters import FREQUENCY, curve_style
from denpa.solvers.core import Output, attrs
from denpa.units import engineering

LINE_VIEW_OUTPUTS = {
    "max_mode_conversion_db": Output("Largest S-parameter between a differential and a common mode", "dB"),
    "tdr_rise_time": Output("Of the step, from 10 to 90 %", "s"),
    "tdr_min_impedance": Output("Lowest time-domain impedance at the first port", "ohm"),
    "tdr_max_impedance": Output("Highest time-domain impedance there; undefined for an open end", "ohm"),
    "tdr_error": Output("Estimated error of the reflected step that comes from the frequencies left out"),
}
# Rise times, in periods of the highest frequency. The edge's spectrum has fallen to 1.3 and to 15 % there.
_USUAL_RISE, _FASTEST_RISE = 1.2, 0.8
_USUAL_DURATION, _LONGEST_DURATION = 50, 2000  # In rise times.
_LEAST_SPAN, _FEWEST_FREQUENCIES = 10, 10
_TDR_LIMIT = 0.01  # An ohm in fifty.
_MOST_CURVES = 8


class Tdr(Model):
    """The impedance against time that a reflectometer would show. `true` takes the defaults."""

    rise_time: PositiveTime | None = None
    """Of the step, from 10 to 90 %. By default 1.2 over the highest frequency."""
    duration: PositiveTime | None = None
    """The longest round trip shown. By default 50 rise times, or less if the frequencies are far apart."""


_PortNumber = Annotated[Integer, Field(ge=1)]
DifferentialPairs = Annotated[
    tuple[tuple[_PortNumber, _PortNumber], ...], Field(max_length=32, exclude_if=lambda pairs: not pairs)
]
TdrSwitch = Annotated[
    Tdr | None,
    BeforeValidator(lambda given: {True: {}, False: None}[given] if type(given) is bool else given),
    Field(exclude_if=lambda tdr: tdr is None),
]


class Viewed(Protocol):
    @property
    def differential_pairs(self) -> Sequence[tuple[int, int]]: ...
    @property
    def tdr(self) -> Tdr | None: ...


def check_views(params: Viewed, ports: int, frequencies: ArrayLike) -> None:
    """For validators."""
    named = [port for pair in params.differential_pairs for port in pair]
    if len(set(named)) < len(named) or max(named, default=0) > ports:
        raise FieldError("differential_pairs", f"must be distinct ports, of which there are {ports}")
    if (tdr := params.tdr) is None:
        return
    band = np.unique(frequencies)
    if not ports:
        raise FieldError("tdr", "needs ports")
    if len(band) < _FEWEST_FREQUENCIES or band[0] * _LEAST_SPAN > band[-1]:
        raise FieldError(
            "tdr",
            f"needs at least {_FEWEST_FREQUENCIES} frequencies, from under a tenth of the highest, but there are "
            f"{len(band)} from {engineering(band[0], 'Hz')} to {engineering(band[-1], 'Hz')}",
        )
    if tdr.rise_time and tdr.rise_time < (fastest := _FASTEST_RISE / band[-1]):
        raise FieldError("tdr.rise_time", f"must be at least {engineering(fastest, 's')}, or the band reach higher")
    if tdr.duration and tdr.duration > (longest := _LONGEST_DURATION * (tdr.rise_time or _USUAL_RISE / band[-1])):
        raise FieldError("tdr.duration", f"must be at most {engineering(longest, 's')}, or the rise time longer")


def with_views(params: Viewed, result: Result) -> Result:
    """The result with what the job asks for besides `s`."""
    if not (params.differential_pairs or params.tdr):
        return result
    data, summary, notes = result.data.copy(), dict(result.summary), list(result.warnings)
    pairs = [(positive - 1, negative - 1) for positive, negative in params.differential_pairs]
    s, references = _evenly_referred(data, pairs, notes)
    mixing, count = mixing_matrix(pairs, len(references)), len(pairs)
    is_unknown = np.abs(mixing) @ np.isnan(s) @ np.abs(mixing).T > 0
    mixed = np.where(is_unknown, np.nan, mixing @ np.nan_to_num(s) @ mixing.T)
    singles = np.argmax(mixing[2 * count :], axis=1) + 1
    names = [*(f"{mode}{n + 1}" for mode in "dc" for n in range(count)), *(f"s{port}" for port in singles)]
    references = mixing**2 @ references * np.repeat([2, 0.5, 1], [count, count, len(singles)])
    missing = "a port was not driven" if is_unknown.any() else None
    if pairs:
        for name, title in (("mixed_out", "Mode that leaves"), ("mixed_in", "Mode that is driven")):
            data.coords[name] = name, names, attrs(title)
        data["s_mixed"] = ("frequency", "mixed_out", "mixed_in"), mixed, attrs("Mixed-mode S-parameter", "", missing)
        data["mixed_impedance"] = "mixed_in", references, attrs("Reference impedance", "ohm")
        converted = np.nan_to_num([mixed[:, :count, count : 2 * count], mixed[:, count : 2 * count, :count]])
        summary["max_mode_conversion_db"] = float(decibels(converted).max()) if converted.any() else None
    reflections = np.diagonal(mixed, axis1=1, axis2=2)
    if params.tdr and (known := np.flatnonzero(np.isfinite(reflections).all(axis=0))).size:
        data.coords["tdr_port"] = "tdr_port", np.array(names)[known] if pairs else singles[known], attrs("Port")
        summary |= _add_tdr(data, params.tdr, reflections[:, known], references[known], notes)
    elif params.tdr:
        notes.append(
            "There is no time-domain impedance, because no port or pair has its reflection at every frequency."
        )
    return replace(result, summary=summary, data=data, warnings=notes)


def _evenly_referred(
    data: xr.Dataset, pairs: Sequence[tuple[int, int]], notes: list[str]
) -> tuple[ComplexArray, FloatArray]:
    """S for one real impedance at each port, which is the same within a pair; and those impedances."""
    s = data["s"].transpose("frequency", "port_out", "port_in").values
    given = data["port_impedance"].transpose("frequency", "port").values
    even = np.median(np.abs(given), axis=0)
    for pair in map(list, pairs):
        even[pair] = even[pair].mean()
    if (spread := np.abs(given / even - 1).max()) < 1e-9:
        return s, even
    if np.isnan(s).any():
        if spread > 2 * _TDR_LIMIT:
            notes.append(
                f"The ports' impedances vary by {spread:.0%}, which the mixed modes and the time-domain impedance "
                "leave out. Drive every port, so that S can be referred to fixed impedances."
            )
        return s, even
    from skrf.network import renormalize_s

    definition, wanted = data["s"].attrs.get("wave_definition", "power"), np.broadcast_to(even, given.shape)
    with warnings.catch_warnings(action="ignore"):
        return renormalize_s(s.copy(), given.copy(), wanted.astype(complex), "power", definition), even


def _add_tdr(
    data: xr.Dataset, tdr: Tdr, reflections: ComplexArray, references: FloatArray, notes: list[str]
) -> dict[str, Scalar]:
    band, rows = np.unique(data["frequency"].values, return_index=True)
    reflections, rise = reflections[rows], tdr.rise_time or _USUAL_RISE / band[-1]
    duration = tdr.duration or min(_USUAL_DURATION * rise, 0.25 / max(np.median(np.diff(band)), band[0]))
    times, steps = step_response(band, reflections, rise, duration)
    # With twice the gap at direct current and twice the spacing, a spline's error is up to 16 times as large.
    fewer = np.flatnonzero(band >= 2 * band[0])[::-2][::-1]
    error = float(np.abs(step_response(band[fewer], reflections[fewer], rise, duration)[1] - steps).max()) / 8
    if error > _TDR_LIMIT:
        notes.append(
            f"The reflected step may be out by {error:.2g} or more, since the frequencies are too far apart or start "
            "too high for echoes this late. Give more of them, start lower, or shorten tdr.duration."
        )
    impedance = references * (1 + steps) / np.where(steps < 1, 1 - steps, np.nan)
    data.coords["tdr_time"] = "tdr_time", times, attrs("Round trip", "s")
    data["tdr_reflection"] = ("tdr_time", "tdr_port"), steps, attrs("Reflected step")
    described = attrs("Time-domain impedance", "ohm", "the whole step is reflected")
    data["tdr_impedance"] = ("tdr_time", "tdr_port"), np.maximum(impedance, 0), described
    first = np.nan_to_num(np.maximum(impedance[:, 0], 0), nan=np.inf)
    return {
        "tdr_rise_time": rise,
        "tdr_min_impedance": first.min(),
        "tdr_max_impedance": first.max(),
        "tdr_error": error,
    }


def view_plots(data: xr.Dataset) -> list[Plot]:
    found: list[Plot] = []
    if "tdr_impedance" in data:
        shown = data["tdr_impedance"].T[:_MOST_CURVES]
        series = [
            Series(
                label=f"Port {own['tdr_port'].item()}",
                x=data["tdr_time"].values,
                y=own.values,
                style=curve_style(2, n == 0),
            )
            for n, own in enumerate(shown)
        ]
        ceiling = 5 * float(shown[:, 0].max())  # An open end would flatten everything else.
        limits = (0.0, ceiling) if shown.max() > ceiling else None
        axes = {"x": Label("Round trip", "s"), "y": Label("Impedance", "ohm")}
        found.append(LinePlot(name="tdr", title="Time-domain impedance", series=series, y_range=limits, **axes))
    if "s_mixed" in data:
        mixed = data["s_mixed"].sortby("frequency")
        names, frequency = mixed["mixed_out"].values.tolist(), mixed["frequency"].values
        entries = [(out, "d1") for out in names] + [(out, "c1") for out in names if out[0] == "c"]
        series = [
            Series(
                label=f"S{out[0]}{driven[0]}{out[1:]}{driven[1:]}",
                x=frequency,
                y=decibels(mixed.sel(mixed_out=out, mixed_in=driven).values, -100),
                style=curve_style(len(frequency), driven == "d1"),
            )
            for out, driven in entries[:_MOST_CURVES]
        ]
        magnitude = Label("Magnitude", "dB")
        found.append(LinePlot(name="s_mixed", title="Mixed-mode S-parameters", x=FREQUENCY, y=magnitude, series=series))
    return found
