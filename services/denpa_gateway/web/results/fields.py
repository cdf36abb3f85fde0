"""Maps of any stored array that spans a plane, by component, phase, frequency and scale, and films of them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from denpa.formats.packed_arrays import Arrays, Variable
from denpa.physics.arrays import Array
from denpa.plots import Label, MapPlot, Plot, layout
from denpa.units import engineering
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.results.menus import Menus, packed, unit_of

_SPATIAL = re.compile(r"(?:\w+_)?([xyz])(?:_(?!plane)\w+)?")
_PHASES_DEG = np.arange(0, 360, 15)
_MOST_FILM_VALUES = 1_500_000
_RANGES_DB = {"dB, top 40": 40, "dB, top 80": 80}
_NO_PHASE_BELOW = 1e-6


@dataclass(frozen=True)
class FieldView:
    plot: MapPlot
    film: dict[str, Any] | None
    """For `<denpa-film>`: a label for each frame, and the frames as (frame, y, x) in the colour bar's unit."""
    notes: list[str]
    twin: MapPlot | None = None
    """One of the result's own maps that shows the same."""


class _Picture(NamedTuple):
    values: Array
    """Shape (frames, across, up)."""
    label: Label
    colors: Literal["sequential", "diverging", "cyclic"] = "sequential"
    limits: tuple[float, float] | None = None


def mappable(arrays: Arrays, films: bool) -> list[str]:
    """The arrays that span a plane: those that run in time, or else the others. Electric fields come first."""
    names = [
        name
        for name, array in arrays.variables.items()
        if array.values.dtype.kind in "fc" and array.values.size and len(_spatial_axes(arrays, array)) > 1
        if bool(_time_axis(arrays, array)) == films
    ]
    return sorted(names, key=lambda name: not name.startswith("electric"))


def field_view(arrays: Arrays, names: Sequence[str], plots: Sequence[Plot], menus: Menus) -> FieldView:
    """`plots` are the result's own, which lend the structure's outlines and their orientation."""
    name = menus.choose("of", "Array", names)
    array, notes = arrays.variables[name], []
    plane, usual = _plane(arrays, array, menus)
    time = _time_axis(arrays, array)
    kept = [axis for axis in (time, "component", *plane) if axis in array.dims]
    values = menus.fix(arrays, array, kept, usual)
    values = values.transpose([[axis for axis in array.dims if axis in kept].index(axis) for axis in kept])
    values = values if time else values[np.newaxis]
    values = values if "component" in kept else values[:, np.newaxis]

    places = [arrays.variables[axis].values for axis in plane]
    model = _own_map(plots, plane, places, menus.cuts)
    if model and model.x.text != _letter(plane[0]):
        plane, places, values = plane[::-1], places[::-1], values.swapaxes(2, 3)

    subject = _subject(name, array)
    if "component" in kept:
        components = [str(one) for one in _labels(arrays, "component", values.shape[1])]
        if chosen := menus.pick("component", "Component", ["all", *components]):
            values, subject = (
                values[:, chosen - 1 : chosen],
                f"{subject}{', ' * (len(subject) > 1)}{components[chosen - 1]}",
            )
    is_complex, is_single = np.iscomplexobj(values), values.shape[1] == 1
    ways = ["magnitude", *["phase"] * is_single, *["through a cycle"] * (not time)] if is_complex else ["value"]
    way = menus.choose("show", "Show", ways)
    labels = [f"t = {engineering(one, 's')}" for one in arrays.variables[time].values.tolist()] if time else []
    labels = [f"ωt = {phase}°" for phase in _PHASES_DEG] if way == "through a cycle" else labels
    if labels and (step := math.ceil(math.sqrt(len(labels) * values[0, 0].size / _MOST_FILM_VALUES))) > 1:
        values, places = values[..., ::step, ::step], [one[::step] for one in places]
        notes.append(f"One sample in {step} is shown along each axis.")
    if way == "through a cycle":
        values = (values * np.exp(1j * np.radians(_PHASES_DEG)).reshape(-1, 1, 1, 1)).real

    picture = _phase(values[:, 0], subject) if way == "phase" else _level(values, subject, name, array, menus)
    if picture.limits is None:
        picture = picture._replace(limits=_color_limits(picture, notes, is_film=bool(labels)))
    twin = _twin(plots, picture.values)
    places, picture = _on_mesh_lines(arrays, plane, places, picture)
    frequency = [engineering(array.attrs["frequency"], "Hz")] if "frequency" in array.attrs else []
    title = ", ".join([str(array.attrs.get("long_name") or name), *frequency, *menus.settings])
    spans = [float(np.ptp(one)) for one in places]
    plot = MapPlot(
        name=f"{name}_{''.join(map(_letter, plane))}".lower(),
        title=twin.title if twin else title,
        x=Label(_letter(plane[0]), "m"),
        y=Label(_letter(plane[1]), "m"),
        value=picture.label,
        x_values=places[0],
        y_values=places[1],
        values=picture.values[0],
        colors=picture.colors,
        value_range=picture.limits,
        outlines=model.outlines if model else (),
        equal_axes=model.equal_axes if model else max(spans) < 10 * min(spans),
    )
    if not labels:
        return FieldView(plot, None, notes, twin)
    factor = layout.scale_of(plot.value, layout.color_limits(plot)).factor
    sizes = np.nansum(picture.values**2, axis=(1, 2)) if time and picture.label.unit != "dB" else [1]
    film = {"labels": labels, "width": len(places[0]), "start": int(np.argmax(sizes))}
    return FieldView(plot, film | {"frames": packed(picture.values.swapaxes(1, 2) / factor)}, notes)


def _spatial_axes(arrays: Arrays, array: Variable) -> list[str]:
    axes = ((name, arrays.variables.get(name)) for name in array.dims if _SPATIAL.fullmatch(name))
    return [name for name, axis in axes if axis and unit_of(axis) == "m" and axis.values.size > 1]


def _time_axis(arrays: Arrays, array: Variable) -> str:
    return next(
        (name for name in array.dims if name in arrays.variables and unit_of(arrays.variables[name]) == "s"), ""
    )


def _letter(axis: str) -> str:
    return found[1] if (found := _SPATIAL.fullmatch(axis)) else axis


def _labels(arrays: Arrays, axis: str, size: int) -> Sequence[object]:
    return arrays.variables[axis].values.tolist() if axis in arrays.variables else range(size)


def _subject(name: str, array: Variable) -> str:
    symbols = {"electric_field": "E", "magnetic_field": "H"}
    own = str(array.attrs.get("long_name") or name)
    return next((symbol for start, symbol in symbols.items() if name.startswith(start)), own if len(own) < 32 else name)


def _plane(arrays: Arrays, array: Variable, menus: Menus) -> tuple[list[str], dict[str, int]]:
    """The two axes to draw. A volume is cut, at first through its largest value."""
    axes = _spatial_axes(arrays, array)
    if len(axes) == 2:
        return axes, {}
    sizes = dict(zip(array.dims, array.values.shape, strict=True))
    cuts = sorted(axes, key=sizes.__getitem__)
    normal = cuts[menus.pick("across", "Cut across", [_letter(axis) for axis in cuts])]
    peak = np.unravel_index(np.nan_to_num(np.abs(array.values)).argmax(), array.values.shape)
    return [axis for axis in axes if axis != normal][:2], {normal: int(peak[array.dims.index(normal)])}


def _own_map(plots: Sequence[Plot], plane: list[str], places: list[Array], cuts: Mapping[str, float]) -> MapPlot | None:
    """The first of the result's maps over the same samples, if its title names the same cut."""
    wanted = {_letter(axis): one for axis, one in zip(plane, places, strict=True)}
    for plot in (plot for plot in plots if isinstance(plot, MapPlot)):
        own = {plot.x.text: plot.x_values, plot.y.text: plot.y_values}
        is_alike = own.keys() == wanted.keys() and all(np.array_equal(own[key], wanted[key]) for key in own)
        if is_alike and all(_names_cut(plot.title, axis, place) for axis, place in cuts.items()):
            return plot
    return None


def _twin(plots: Sequence[Plot], frames: Array) -> MapPlot | None:
    scale = float(np.nanmax(np.abs(frames), initial=0))
    alike = (plot for plot in plots if isinstance(plot, MapPlot) and frames.shape == (1, *plot.values.shape))
    return next((plot for plot in alike if np.allclose(plot.values, frames[0], 0, 1e-4 * scale, equal_nan=True)), None)


def _on_mesh_lines(
    arrays: Arrays, plane: list[str], places: list[Array], picture: _Picture
) -> tuple[list[Array], _Picture]:
    """A map's cells meet halfway between its samples, so a cell of a graded mesh gets a sample at each of its ends."""
    placed, values = [], picture.values
    for number, (axis, centers) in enumerate(zip(plane, places, strict=True)):
        lines = arrays.variables.get(f"{axis}_line")
        if lines is not None and lines.values.size == centers.size + 1:
            inset = 1e-3 * np.diff(lines.values).min()
            ends = np.column_stack([lines.values[:-1] + inset, lines.values[1:] - inset]).ravel()
            cells = np.pad(np.arange(centers.size).repeat(2), 1, mode="edge")
            centers, values = np.r_[lines.values[0], ends, lines.values[-1]], values.take(cells, axis=number + 1)
        placed.append(centers)
    return placed, picture._replace(values=values)


def _names_cut(title: str, axis: str, place: float) -> bool:
    """A job in two dimensions has a `z_plane` at 0 that no title names."""
    start = f"{_letter(axis.removesuffix('_plane'))} = "
    return start + engineering(place, "m") in title or (axis == "z_plane" and start not in title)


def _phase(values: Array, subject: str) -> _Picture:
    sizes = np.nan_to_num(np.abs(values))
    phases = np.where(sizes > _NO_PHASE_BELOW * sizes.max(), np.angle(values, deg=True), np.nan)
    return _Picture(phases, Label(f"Phase of {subject}", "deg"), "cyclic", (-180, 180))


def _level(values: Array, subject: str, name: str, array: Variable, menus: Menus) -> _Picture:
    """`values` has the shape (frames, components, across, up)."""
    unit, sizes = unit_of(array), np.linalg.norm(values, axis=1)
    is_amplitude = unit in {"V/m", "A/m"} or (not unit and "field" in name) or np.iscomplexobj(array.values)
    per_decade = 10 if unit.startswith("W") else 20 if is_amplitude else None
    scale = menus.choose("scale", "Scale", ["linear", *(_RANGES_DB if per_decade else ())])
    if per_decade and scale in _RANGES_DB:
        levels = per_decade * np.log10(np.maximum(sizes, 1e-30))
        top = float(np.nanmax(levels, initial=-600))
        label = Label(f"|{subject}|" + f" over {quantity(1, unit)}" * bool(unit), "dB")
        return _Picture(levels, label, limits=(top - _RANGES_DB[scale], top))
    if values.shape[1] > 1 or np.iscomplexobj(values):
        return _Picture(sizes, Label(f"|{subject}|", unit))
    is_signed = is_amplitude or np.nanmin(values, initial=0) < 0 < np.nanmax(values, initial=0)
    return _Picture(values[:, 0], Label(subject, unit), "diverging" if is_signed else "sequential")


def _color_limits(picture: _Picture, notes: list[str], is_film: bool) -> tuple[float, float]:
    """One scale for all frames. In a film the field at a source or an edge would outshine the waves."""
    finite = picture.values[np.isfinite(picture.values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    peak = max(-low, high)
    if not peak:
        notes.append("It is zero everywhere on this plane." if finite.size else "It has no value on this plane.")
        return -1.0 if picture.colors == "diverging" else 0.0, 1.0
    limit = float(np.quantile(np.nan_to_num(np.abs(picture.values)).max(axis=0), 0.97)) or peak if is_film else peak
    if limit < 0.99 * peak:
        notes.append(f"The colours saturate: the peak is {layout.typeset(engineering(peak, picture.label.unit, 3))}.")
    return (-limit, limit) if picture.colors == "diverging" else (low, min(limit, high))
