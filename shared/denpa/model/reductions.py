"""Works out one measure from a result's arrays."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from denpa.errors import suggest
from denpa.formats.packed_arrays import Arrays, Variable
from denpa.model import curves
from denpa.model.measures import Measure
from denpa.model.variables import Scope
from denpa.physics.arrays import Array, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.units import describe, engineering

_FLOOR_DB = -400.0
_COARSE = 0.05
"""The share of a curve's span by which a straight line and a cubic may differ before the samples count as too few."""
_SAME = 1e-9
_AMPLITUDE_NAME = re.compile("(?!.*(power|intensity)).*(amplitude|magnitude|field|vswr)", re.IGNORECASE)
_AMPLITUDE_UNITS = {"V", "A", "V/m", "A/m", "T"}


class _Axis(NamedTuple):
    name: str
    dimension: str
    labels: Array
    unit: str

    def shown(self, value: float) -> str:
        return engineering(value, self.unit, 6)


class Samples(NamedTuple):
    """What a measure has chosen, in one row and before anything is taken of it."""

    values: Array
    take: curves.Take


class Curve(NamedTuple):
    x: FloatArray
    y: FloatArray
    axis: str
    axis_unit: str
    name: str
    unit: str
    settings: list[str]
    """Where it lies on the array's other axes."""


def taking(take: str | None, array: Variable) -> tuple[curves.Take, str]:
    """The function that `take` names for this array, and the unit of what it gives."""
    unit, is_complex = str(array.attrs.get("units", "")), np.iscomplexobj(array.values)
    if take is None and is_complex:
        raise ValueError("the array is complex; set take to abs, power, db, phase_deg, real or imag")
    if take is None or (take == "db" and unit.startswith("dB")):
        return np.real, unit
    if take == "db":
        is_named = _AMPLITUDE_NAME.match(str(array.attrs.get("long_name", "")))
        per_decade = 20 if is_complex or unit in _AMPLITUDE_UNITS or (is_named and not unit) else 10
        return lambda values: per_decade * np.log10(np.maximum(abs(values), 10 ** (_FLOOR_DB / per_decade))), "dB"
    if take == "power":
        if unit.startswith("dB"):
            return lambda values: 10 ** (np.real(values) / 10), {"dBm": "mW", "dBW": "W"}.get(unit, "")
        return lambda values: abs(values) ** 2, f"({unit})^2" if re.search(r"\W", unit) else unit and f"{unit}^2"
    if take == "phase_deg":
        return lambda values: np.angle(values, deg=True), "deg"
    plain: dict[str, Callable[[Any], Any]] = {"abs": np.abs, "real": np.real, "imag": np.imag}
    return plain[take], unit


class Reduction:
    """`value()` raises a `ValueError` that says why the measure has none."""

    def __init__(self, measure: Measure, arrays: Arrays, scope: Scope) -> None:
        if measure.of not in arrays.variables:
            names = arrays.variables.keys() - arrays.coords
            raise ValueError(f"the result has no array {measure.of}; {suggest(measure.of, names)}")
        array = arrays.variables[measure.of]
        if array.values.dtype.kind not in "biufc" or not array.values.size:
            raise ValueError(f"{measure.of} holds no numbers")
        self._measure, self._arrays, self._scope = measure, arrays, scope
        self._take, self._unit = taking(measure.take, array)
        self._may_lack = "missing" in array.attrs
        self._dimensions, self._values = list(array.dims), array.values.astype(np.result_type(array.values, float))
        self.doubts: list[str] = []

    def value(self) -> tuple[float, str]:
        """With its unit."""
        measure = self._measure
        axes = [(self._axis(name), chosen) for name, chosen in measure.at.items()]
        if len({axis.dimension for axis, _ in axes}) < len(axes):
            raise ValueError("at names one axis twice")
        along = self._along(axes) if measure.reduce not in (None, "min", "max", "mean") else None
        ends = None
        for axis, chosen in axes:
            if along is not None and axis.dimension == along.dimension:
                ends = self._ends_along(along, axis, chosen)
            else:
                self._select(axis, chosen)
        if along is not None:
            return self._place(along, ends), along.unit
        taken = self._take(self._values)
        if measure.reduce is None and taken.size > 1:
            raise ValueError(f"it leaves several values, along {self._left()}; choose with at, or set reduce")
        return float(getattr(np, measure.reduce or "min")(self._known(taken))), self._unit

    def samples(self) -> Samples:
        for name, chosen in self._measure.at.items():
            self._select(self._axis(name), chosen)
        return Samples(self._values.ravel(), self._take)

    def curve(self, whole: bool) -> Curve:
        """Along the main axis of those that `at` leaves, at the 0 or else the first label of any other.

        With `whole`, `at` does not count for the main axis.
        """
        chosen = {self._axis(name).dimension: (self._axis(name), one) for name, one in self._measure.at.items()}
        single = {name for name, (_, one) in chosen.items() if not isinstance(one, dict | list)}
        free = [self._axis(name) for name in self._dimensions if whole or name not in single]
        free = [axis for axis in free if axis.labels.dtype.kind in "iuf" and axis.labels.size > 1]
        if not free:
            raise ValueError(f"{self._measure.of} has no axis left to draw along")
        along = max(free, key=lambda axis: (axis.name == "frequency", axis.labels.dtype.kind == "f", axis.labels.size))
        if along.name == "frequency" and along.labels[0] > along.labels[-1]:
            along = self._axis("wavelength")
        settings = []
        for name in self._dimensions:
            if name != along.dimension:
                axis, one = chosen.get(name) or (self._axis(name), None)
                labels = axis.labels.tolist()
                usual = one[0] if isinstance(one, list) else 0 if 0 in labels else labels[0]
                place = (
                    self._label(axis, one if name in single else usual)
                    if name in single or isinstance(one, list)
                    else usual
                )
                self._values = np.moveaxis(
                    self._at(axis, np.moveaxis(self._values, self._dimensions.index(name), 0), place),
                    0,
                    self._dimensions.index(name),
                )
                settings += [f"{axis.name} = {place if isinstance(place, str) else axis.shown(place)}"] * (
                    len(labels) > 1
                )
        x, order = np.unique(along.labels.astype(float), return_index=True)
        y = self._take(self._values.ravel()[order])
        if along.dimension in chosen and not whole:
            low, high = self._ends_along(along, *chosen[along.dimension])
            x, y = x[(x >= low) & (x <= high)], y[(x >= low) & (x <= high)]
        name = self._arrays.variables[self._measure.of].attrs.get("long_name") or self._measure.of
        taken = {"phase_deg": "phase", "power": "squared", "real": "real part", "imag": "imaginary part"}
        name += f", {taken[self._measure.take]}" if self._measure.take in taken else ""
        return Curve(x, y, along.name, along.unit, name, self._unit, settings)

    def _known(self, taken: FloatArray) -> FloatArray:
        is_known = ~np.isnan(taken)
        if not (is_known.any() if self._may_lack else is_known.all()):
            raise ValueError(f"{self._measure.of} has no value there")
        return np.asarray(taken[is_known])

    def _left(self) -> str:
        return ", ".join(name for name, size in zip(self._dimensions, self._values.shape, strict=True) if size > 1)

    def _axis(self, name: str) -> _Axis:
        variables = self._arrays.variables
        labelled = {key: one for key, one in variables.items() if len(one.dims) == 1 and key in self._arrays.coords}
        labelled = {key: one for key, one in labelled.items() if one.dims[0] in self._dimensions}
        if name in labelled:
            return _Axis(name, labelled[name].dims[0], labelled[name].values, labelled[name].attrs.get("units", ""))
        if name in self._dimensions:
            return _Axis(name, name, np.arange(self._values.shape[self._dimensions.index(name)]), "")
        for one, other, unit in (("wavelength", "frequency", "m"), ("frequency", "wavelength", "Hz")):
            if name == one and other in labelled:
                with np.errstate(divide="ignore"):
                    return _Axis(name, labelled[other].dims[0], SPEED_OF_LIGHT / labelled[other].values, unit)
        hint = suggest(name, {*self._dimensions, *labelled}) if self._dimensions else "it is a single number"
        raise ValueError(f"{self._measure.of} has no axis {name}; {hint}")

    def _along(self, axes: list[tuple[_Axis, Any]]) -> _Axis:
        fixed = {axis.dimension for axis, chosen in axes if not isinstance(chosen, dict | list)}
        sizes = dict(zip(self._dimensions, self._values.shape, strict=True))
        free = [name for name, size in sizes.items() if size > 1 and name not in fixed]
        if self._measure.along is None and len(free) != 1:
            remedy = f"{', '.join(free)} are left; choose with at, or set along" if free else "none is left"
            raise ValueError(f"{self._measure.reduce} needs one axis with several values, but {remedy}")
        along = self._axis(self._measure.along or free[0])
        if along.labels.dtype.kind not in "iuf" or along.dimension not in free:
            raise ValueError(f"{self._measure.reduce} needs an axis of several numbers, which {along.name} is not")
        return along

    def _select(self, axis: _Axis, chosen: Any) -> None:
        position = self._dimensions.index(axis.dimension)
        values = np.moveaxis(self._values, position, 0)
        if isinstance(chosen, dict):
            low, high = self._ends(axis, chosen)
            slack = _SAME * max(abs(low), abs(high))
            parts = [values[(axis.labels >= low - slack) & (axis.labels <= high + slack)]]
            if axis.labels.dtype.kind == "f" and (self._measure.reduce != "mean" or not len(parts[0])):
                parts += [self._at(axis, values, end) for end in (low, high)]
        else:
            wanted = chosen if isinstance(chosen, list) else [chosen]
            parts = [self._at(axis, values, self._label(axis, one)) for one in wanted]
        self._values = np.moveaxis(np.concatenate(parts), 0, position)

    def _label(self, axis: _Axis, written: Any) -> Any:
        if axis.labels.dtype.kind in "iuf":
            return self._scope.read(written, axis.unit)
        labels = axis.labels.astype(str).tolist()
        matches = [label for label in labels if label.lower() == str(written).lower()]
        if str(written) not in labels and len(matches) != 1:
            raise ValueError(f"{axis.name} has no label {describe(written)}; {suggest(str(written), labels)}")
        return str(written) if str(written) in labels else matches[0]

    def _at(self, axis: _Axis, values: Array, place: Any) -> Array:
        labels = axis.labels
        is_there = labels.astype(str) == place if isinstance(place, str) else abs(labels - place) <= _SAME * abs(place)
        if is_there.any():
            return np.asarray(values[[is_there.argmax()]])
        if labels.dtype.kind != "f" or not labels.min() < place < labels.max():
            raise ValueError(f"{axis.name} has no value {axis.shown(place)}; {self._extent(axis)}")
        x, order = np.unique(labels, return_index=True)
        self._check_sampling(axis, x, values[order], place)
        return curves.interpolate(x, values[order], np.array([place]))

    def _check_sampling(self, axis: _Axis, x: FloatArray, values: Array, place: float, about: bool = False) -> None:
        """With `about`, half a step to either side: an extreme that the samples miss may seem to lie on one."""
        places = np.array([place])
        if about:
            nearest = int(abs(x - place).argmin())
            places = (x[nearest] + x[np.clip([nearest - 1, nearest + 1], 0, len(x) - 1)]) / 2
        cubic, line = (curves.interpolate(x, values, places, count) for count in (4, 2))
        with suppress(ValueError):
            if abs(cubic - line).max() > _COARSE * abs(values[np.isfinite(values)]).max():
                self.doubts.append(f"the samples near {axis.shown(place)} are too few to interpolate well; add some")

    def _extent(self, axis: _Axis) -> str:
        return f"it runs from {axis.shown(axis.labels.min())} to {axis.shown(axis.labels.max())}"

    def _ends(self, axis: _Axis, chosen: dict[str, Any]) -> tuple[float, float]:
        if axis.labels.dtype.kind not in "iuf":
            raise ValueError(f"{axis.name} has labels, not numbers; list those that you want")
        least, most = float(axis.labels.min()), float(axis.labels.max())
        low, high = sorted(
            self._scope.read(chosen[end], axis.unit) if end in chosen else default
            for end, default in (("start", least), ("stop", most))
        )
        if low < least - _SAME * abs(least) or high > most + _SAME * abs(most):
            reach = f"{axis.shown(low)} to {axis.shown(high)}"
            raise ValueError(f"{axis.name} does not cover {reach}; {self._extent(axis)}")
        return max(low, least), min(high, most)

    def _ends_along(self, along: _Axis, axis: _Axis, chosen: Any) -> tuple[float, float]:
        if not isinstance(chosen, dict):
            raise ValueError(f"a place along {along.name} takes a range of it, not a list")
        ends = np.array(self._ends(axis, chosen))
        if {along.name, axis.name} == {"frequency", "wavelength"}:
            ends = SPEED_OF_LIGHT / ends
        elif along.name != axis.name:
            order = axis.labels.argsort()
            ends = np.interp(ends, axis.labels[order], along.labels[order])
        return float(ends.min()), float(ends.max())

    def _place(self, along: _Axis, ends: tuple[float, float] | None) -> float:
        """An extreme, an edge or a width. A peak is treated as the dip of the curve turned over."""
        measure = self._measure
        x, order = np.unique(along.labels.astype(float), return_index=True)
        values = np.moveaxis(self._values, self._dimensions.index(along.dimension), 0)[order].reshape(len(x), -1)
        sign = -1 if measure.reduce == "argmax" or measure.above is not None else 1
        low, high = ends or (x[0], x[-1])
        places = np.array([low, *x[(x > low) & (x < high)], high])
        inner = values[(x > low) & (x < high)]
        edge_values = [self._at(along._replace(labels=x), values, end) for end in (low, high)]

        def take(some: Array) -> FloatArray:
            return sign * self._take(some)

        taken = take(np.concatenate([edge_values[0], inner, edge_values[1]]))
        self._known(taken)
        row, column = np.unravel_index(np.nanargmin(taken), taken.shape)
        curve, place = values[:, column], float(places[row])
        if along.labels.dtype.kind == "f":
            place = curves.lowest_place(x, curve, take, int(abs(x - place).argmin()), (low, high))
        if measure.reduce in ("argmin", "argmax"):
            if along.labels.dtype.kind == "f" and not low < place < high:
                self.doubts.append(f"it lies at the end of its range, {along.shown(place)}; the true one may be beyond")
            elif along.labels.dtype.kind == "f":
                self._check_sampling(along, x, curve, place, about=True)
            return place
        if values.shape[1] > 1:
            raise ValueError(f"{measure.reduce} needs one curve, but {self._left()} are left; choose with at")
        level = sign * self._scope.read(measure.below if sign > 0 else measure.above, self._unit)
        if not take(curves.interpolate(x, curve, np.array([place])))[0] <= level:
            if measure.reduce == "width":
                return 0.0
            raise ValueError(f"the curve never reaches {engineering(sign * level, self._unit)}")
        edges = []
        for side in {"lower_edge": [-1], "upper_edge": [1]}.get(measure.reduce or "", [-1, 1]):
            beyond = places[~(taken[:, 0] <= level) & (side * (places - place) > 0)]
            if beyond.size:
                outside = beyond[0 if side > 0 else -1]
                inside = side * max([side * place, *(side * places)[side * places < side * outside]])
                edges.append(curves.crossing(x, curve, take, level, inside, outside))
                self._check_sampling(along, x, curve, edges[-1])
            else:
                edges.append(high if side > 0 else low)
                self.doubts.append(f"the band is cut off by the end of its range, {along.shown(edges[-1])}")
        return float(edges[1] - edges[0] if len(edges) == 2 else edges[0])
