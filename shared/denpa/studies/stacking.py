"""Stacks the results of a study's points into one labelled dataset."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from denpa.errors import DenpaError
from denpa.formats.packed_arrays import Arrays, Variable
from denpa.physics.arrays import Array
from denpa.studies.points import PointResult, PointSource
from denpa.studies.sweep import SweepPlan
from denpa.units import engineering

if TYPE_CHECKING:
    import xarray

MAX_BYTES = 2 * 2**30
# Union labels beyond this multiple of one point's length would make a dataset of little but gaps.
_MAX_GROWTH = 4


@dataclass
class _Dimension:
    """One of the solver's own axes, as seen across the points."""

    length: int = 0
    labels: dict[Any, int] = field(default_factory=dict)
    """Label to position, for as long as the points' labels can be merged."""
    is_mergeable: bool = True

    def observe(self, length: int, labels: Array | None) -> None:
        self.length = max(self.length, length)
        values = [] if labels is None or not self.is_mergeable else labels.tolist()
        for value in values:
            self.labels.setdefault(value, len(self.labels))
        is_grid = labels is not None and labels.dtype.kind == "f"
        if len(set(values)) < length or (is_grid and len(self.labels) > _MAX_GROWTH * self.length):
            self.is_mergeable = False

    def settle(self, differs_between_points: bool) -> None:
        is_numeric = all(isinstance(label, int | float) for label in self.labels)
        if self.is_mergeable and is_numeric and differs_between_points:
            self.labels = {label: position for position, label in enumerate(sorted(self.labels))}
        self.length = len(self.labels) if self.is_mergeable else self.length


class _Layout:
    """Which arrays the points have, and how their axes line up."""

    def __init__(self, varied: Sequence[str]) -> None:
        self._varied = set(varied)
        self.dimensions: dict[str, _Dimension] = {}
        self.samples: dict[str, Variable] = {}
        self.dtypes: dict[str, np.dtype[Any]] = {}
        self.coords: set[str] = set()
        self.changing: set[str] = set()
        self.replaced: set[str] = set()
        """The solver's own axes that a varied axis stands for."""

    def observe(self, arrays: Arrays) -> None:
        self.coords |= arrays.coords
        for name, variable in arrays.variables.items():
            sample = self.samples.setdefault(name, variable)
            if (
                name in arrays.coords
                and name not in self.changing
                and not np.array_equal(sample.values, variable.values)
            ):
                self.changing.add(name)
            dtype = np.dtype(object) if variable.values.dtype.kind in "UO" else variable.values.dtype
            self.dtypes[name] = np.promote_types(self.dtypes.get(name, np.dtype(np.float32)), dtype)
            if name in self._varied and name in arrays.coords:
                self.replaced |= set(variable.dims)
        for dimension, length in _sizes(arrays).items():
            labels = arrays.variables[dimension].values if dimension in arrays.coords else None
            self.dimensions.setdefault(dimension, _Dimension()).observe(length, labels)

    def settle(self) -> None:
        self.replaced = {name for name in self.replaced if self.dimensions[name].length == 1}
        for name, dimension in self.dimensions.items():
            dimension.settle(name in self.changing)

    def own_dims(self, name: str) -> tuple[str, ...]:
        return tuple(dimension for dimension in self.samples[name].dims if dimension not in self.replaced)

    def is_shared(self, name: str) -> bool:
        """Whether one copy of this coordinate serves all points."""
        if name in self.dimensions and name not in self.replaced and self.dimensions[name].is_mergeable:
            return True
        dims = self.samples[name].dims
        sizes = tuple(self.dimensions[dimension].length for dimension in dims)
        is_whole = sizes == self.samples[name].values.shape and not self.replaced & set(dims)
        return name in self.coords and name not in self.changing and is_whole and name not in self.dimensions

    def slot(self, arrays: Arrays, name: str) -> Any:
        """The index of a point's array within its row of the stack."""
        variable, positions = arrays.variables[name], []
        for dimension, length in zip(variable.dims, variable.values.shape, strict=True):
            known = self.dimensions[dimension]
            if dimension in self.replaced:
                continue
            if known.is_mergeable and dimension in self.changing:
                positions.append([known.labels[label] for label in arrays.variables[dimension].values.tolist()])
            else:
                positions.append(list(range(length)))
        is_plain = all(places == list(range(len(places))) for places in positions)
        return tuple(slice(len(places)) for places in positions) if is_plain else np.ix_(*positions)


def stack(plan: SweepPlan, source: PointSource, with_arrays: bool = True) -> xarray.Dataset:
    """Summary values and arrays along the varied axes: one axis per path on a grid, and otherwise `point`.

    A point without a result holds NaN. Own axes that differ between points are merged by label, or if they have
    little in common lined up by position, with their labels stacked as `NAME_values`.
    """
    layout = _Layout([axis.path for axis in plan.axes])
    summaries = _Summaries(plan.total)
    solved = np.zeros(plan.total, dtype=bool)
    for one in source(with_arrays=with_arrays):
        if one.index < plan.total:
            summaries.add(one)
            if one.arrays is not None:
                layout.observe(one.arrays())
                solved[one.index] = True
    layout.settle()
    stacks = _allocate(layout, plan)
    # Points that finished after the first pass are left out: the layout has not seen them.
    for one in source(with_arrays=True) if stacks else ():
        if one.index < plan.total and solved[one.index] and one.arrays is not None:
            arrays = one.arrays()
            for name in stacks.keys() & arrays.variables.keys():
                if arrays.variables[name].dims == layout.samples[name].dims:
                    row, slot = stacks[name][one.index, ...], layout.slot(arrays, name)
                    row[slot] = arrays.variables[name].values.reshape(np.shape(row[slot]))
    return _dataset(plan, layout, stacks, summaries)


class _Summaries:
    def __init__(self, total: int) -> None:
        self.states = np.full(total, "queued", dtype=object)
        self.columns: dict[str, Array] = {}
        self.units: dict[str, str] = {}

    def add(self, one: PointResult) -> None:
        self.states[one.index] = one.state
        for key, value in (one.summary or {}).items():
            if value is None:
                continue
            if key not in self.columns:
                self.columns[key] = _blank(self.states.shape, np.dtype(object if isinstance(value, str) else float))
                self.units[key] = one.units.get(key, "")
            self.columns[key][one.index] = value


def _sizes(arrays: Arrays) -> dict[str, int]:
    return {
        dimension: length
        for variable in arrays.variables.values()
        for dimension, length in zip(variable.dims, variable.values.shape, strict=True)
    }


def _blank(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    return np.full(shape, {"O": "", "c": complex(math.nan, math.nan)}.get(dtype.kind, math.nan), dtype=dtype)


def _allocate(layout: _Layout, plan: SweepPlan) -> dict[str, Array]:
    varied = {axis.path for axis in plan.axes}
    shapes = {
        name: (plan.total, *(layout.dimensions[dimension].length for dimension in layout.own_dims(name)))
        for name in layout.samples
        if not layout.is_shared(name) and not (name in varied and name in layout.coords and not layout.own_dims(name))
    }
    size = sum(math.prod(shape) * layout.dtypes[name].itemsize for name, shape in shapes.items())
    if size > MAX_BYTES:
        raise DenpaError(
            f"the stacked arrays would take {engineering(size, 'B')}, and the limit is {engineering(MAX_BYTES, 'B')}; "
            "take summaries.nc or results.csv, and the arrays of single points"
        )
    return {name: _blank(shape, layout.dtypes[name]) for name, shape in shapes.items()}


def _dataset(plan: SweepPlan, layout: _Layout, stacks: dict[str, Array], summaries: _Summaries) -> xarray.Dataset:
    import xarray

    outer = tuple(axis.path for axis in plan.axes) if plan.is_grid else ("point",)
    coords: dict[str, Any] = {} if plan.is_grid else {"point": np.arange(plan.total)}
    for axis in plan.axes:
        attrs = {"long_name": axis.path, "units": axis.unit or ""}
        coords[axis.path] = (axis.path if plan.is_grid else "point", np.array(axis.labels), attrs)
    taken = {*coords, "state"}

    def own(name: str) -> str:
        return f"result_{name}" if name in taken else name

    data: dict[str, Any] = {}
    for name, sample in layout.samples.items():
        dims = tuple(own(dimension) for dimension in layout.own_dims(name))
        if name in stacks:
            values = stacks[name].reshape(*plan.shape, *stacks[name].shape[1:])
            label = f"{name}_values" if name in layout.dimensions and name not in layout.replaced else own(name)
            stacked = xarray.Variable(
                (*outer, *dims), values.astype(str) if values.dtype == object else values, sample.attrs
            )
            if name in layout.coords:
                coords[label] = _without_repeats(stacked, outer)
            else:
                data[label] = stacked
        elif layout.is_shared(name):
            labels = np.array(list(layout.dimensions[name].labels)) if name in layout.dimensions else sample.values
            coords[own(name)] = (dims, labels, sample.attrs)
    for key, column in summaries.columns.items():
        is_taken = key in data or key in coords or key in layout.dimensions or key == "state"
        values = (column.astype(str) if column.dtype == object else column).reshape(plan.shape)
        data[f"summary_{key}" if is_taken else key] = (outer, values, {"long_name": key, "units": summaries.units[key]})
    data["state"] = (outer, summaries.states.astype(str).reshape(plan.shape), {"long_name": "State of the point"})
    return xarray.Dataset(data, coords)


def _without_repeats(coordinate: xarray.Variable, outer: Sequence[str]) -> xarray.Variable:
    """Drop the varied axes along which a coordinate does not change, so that `frequency` lies along `wavelength`."""
    for dimension in outer if coordinate.dtype.kind == "f" else ():
        axis = coordinate.get_axis_num(dimension)
        low, high = np.fmin.reduce(coordinate.values, axis), np.fmax.reduce(coordinate.values, axis)
        if np.array_equal(low, high, equal_nan=True):
            coordinate = type(coordinate)(
                [name for name in coordinate.dims if name != dimension], low, coordinate.attrs
            )
    return coordinate
