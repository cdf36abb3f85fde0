"""The request for derivatives of efficiencies, and their arrays, as the kinds that light a stack share them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from denpa.errors import FieldError, JobError, SolverError, suggest
from denpa.model.base import Model
from denpa.model.materials import Material
from denpa.model.paths import Path, unit_at
from denpa.physics.arrays import Array, BoolArray, FloatArray
from denpa.solvers.common.stacks import SIDES, TOTALS
from denpa.solvers.core import attrs

MOST_DIMENSIONS = 200
_NOT_ASKED = "not asked for"
Part = TypeVar("Part")


def _listed(written: Any) -> Any:
    return [written] if isinstance(written, str) else written


class DerivativeRequest(Model):
    """Derivatives of efficiencies."""

    by: Annotated[tuple[Path, ...] | None, Field(max_length=MOST_DIMENSIONS), BeforeValidator(_listed)] = None
    """Paths such as `layers.0.thickness`; by default, every length and angle in `layers`."""
    side: Literal["reflected", "transmitted", "both"] = "both"
    """Whose efficiencies."""

    def sides(self) -> list[bool]:
        return [self.side in (side, "both") for side in SIDES]


def numbers_in(node: object, path: str, with_materials: bool = False) -> Iterator[tuple[str, float]]:
    """Every real number in an input, with its path."""
    if isinstance(node, float):
        yield path, node
    elif isinstance(node, tuple):
        for place, item in enumerate(node):
            yield from numbers_in(item, f"{path}.{place}", with_materials)
    elif isinstance(node, Model) and (with_materials or not isinstance(node, Material)):
        for name in type(node).model_fields:
            yield from numbers_in(getattr(node, name), f"{path}.{name}", with_materials)


def layer_dimensions(params: Any) -> list[str]:
    """The paths of all lengths and angles in `layers`."""
    return [path for path, _ in numbers_in(params.layers, "layers") if unit_at(params, path) in ("m", "deg")]


def chosen_dimensions(params: Any, cell: str) -> dict[str, float]:
    """The inputs that a job asks for derivatives by, with their values. `cell` names its period or lattice."""
    known = dict(
        pair for key in ("layers", cell, "above", "below") for pair in numbers_in(getattr(params, key), key, True)
    )
    # A strip on the top of its layer has no depth to change, unless it is asked for.
    every = (path for path in layer_dimensions(params) if known[path] or not path.endswith(".depth"))
    paths = list(every) if params.derivatives.by is None else params.derivatives.by
    if len(paths) > MOST_DIMENSIONS:
        raise FieldError("derivatives.by", f"the layers have {len(paths)} dimensions; name up to {MOST_DIMENSIONS}")
    for place, path in enumerate(paths):
        if path not in known:
            raise FieldError(f"derivatives.by.{place}", f"{path} is no number of the structure; {suggest(path, known)}")
    return {path: known[path] for path in paths}


def check_request(dimensions: dict[str, float], pixels: object, asked: BoolArray, orders: Sequence[Any] | None) -> None:
    if not dimensions and not pixels:
        raise FieldError("derivatives.by", "needs a dimension to change, or else give pixels")
    if orders and asked.any(axis=0).sum() < len(set(orders)):
        raise FieldError("derivatives.orders", "names an order that carries no power at any point of this job")


def relative_cost(dimensions: Iterable[str], by_adjoint: Iterable[str], efficiencies: int) -> float:
    """Of a job with derivatives, over that of one without."""
    return 2 + 0.2 * efficiencies + 1.5 * len(set(dimensions).difference(by_adjoint))


def nudged(node: Part, steps: Sequence[str], change: float) -> Part:
    """A copy with the number at a path changed. It is not validated, so that it may pass a limit."""
    own: Any = node
    if not steps:
        own = own + change
    elif isinstance(own, tuple):
        own = tuple(nudged(item, steps[1:], change) if n == int(steps[0]) else item for n, item in enumerate(own))
    else:
        fields = {name: getattr(own, name) for name in type(own).model_fields}
        own = type(own).model_construct(**fields | {steps[0]: nudged(fields[steps[0]], steps[1:], change)})
    found: Part = own
    return found


class Differences:
    """Central differences, for the inputs that have no adjoint. The jobs beside this one are kept for all points."""

    def __init__(self, params: Model, values: dict[str, float], length: float) -> None:
        """`length` is the size of a detail that matters: the wavelength, or the cell if that is smaller."""
        self._params, self._values, self._length = params, values, length
        self._jobs: dict[tuple[str, float], Any] = {}

    def by(self, path: str, share: float, here: FloatArray, solve: Callable[[Any], FloatArray | None]) -> FloatArray:
        """The derivative of what `solve` gives for a job, which is `here` for this one. At a limit it is one-sided."""
        value, unit = self._values[path], unit_at(self._params, path)
        step = share * {"m": self._length, "deg": 60.0}.get(unit or "", abs(value) or 1.0)
        if value and path.endswith(("thickness", "width", "radius")):
            step = min(step, abs(value) / 50)
        found = {0.0: here}
        for change in (-step, step):
            if (path, change) not in self._jobs:
                self._jobs[path, change] = None
                with suppress(JobError):
                    self._jobs[path, change] = self._params.replace({path: value + change, "derivatives": None})
            if self._jobs[path, change] is not None and (there := solve(self._jobs[path, change])) is not None:
                found[change] = there
        if len(found) == 1:
            raise SolverError(f"{path} can change neither way by itself; name others under derivatives.by")
        return (found[max(found)] - found[min(found)]) / (max(found) - min(found))


def derivative_arrays(
    records: dict[str, Array], paths: Sequence[str], asked: BoolArray, axes: tuple[str, ...], orders: dict[str, int]
) -> xr.Dataset:
    """From the records `derivatives` and `is_adjoint`. `asked` is (side, orders), and `axes` end on the polarization.

    `orders` has the sizes of the axes that the orders are spread over.
    """
    values, arrays = np.where(asked[..., np.newaxis], records["derivatives"], np.nan), {}
    totals = values.sum(axis=-2)
    for place, side in enumerate(SIDES):
        own = values[..., place, :, :].reshape(*values.shape[:-3], *orders.values(), len(paths))
        described = attrs(f"Derivative of the {side} order's efficiency, per SI unit or degree", missing=_NOT_ASKED)
        arrays[f"{side}_derivative"] = ((*axes, *orders, "dimension"), own, described)
        described = attrs(f"Derivative of the fraction {side}", missing=_NOT_ASKED)
        arrays[f"total_{side}_derivative"] = ((*axes, "dimension"), totals[..., place, :], described)
    described = attrs("Derivative of the fraction absorbed", missing=_NOT_ASKED)
    arrays["absorbed_derivative"] = ((*axes, "dimension"), -totals.sum(axis=-2), described)
    is_adjoint = records["is_adjoint"].reshape(-1, len(paths)).all(axis=0).astype(int)
    arrays["is_adjoint"] = (("dimension",), is_adjoint, attrs("1 by the adjoint at every point, and 0 by differences"))
    return xr.Dataset(arrays, {"dimension": ("dimension", list(paths), attrs("Input that is changed"))})


def pixel_arrays(
    values: Array, asked: BoolArray, axes: tuple[str, ...], orders: dict[str, int], pixels: tuple[str, ...]
) -> xr.Dataset:
    """As `derivative_arrays`, from the record `pixel_derivatives`, which ends on the layers and the axes `pixels`."""
    shape, arrays = values.shape[-1 - len(pixels) :], {}
    for place, side in enumerate(SIDES):
        if asked[place].any():
            own = np.where(asked[place].reshape(-1, *np.ones_like(shape)), values.take(place, len(axes)), np.nan)
            described = attrs(f"Derivative of the {side} order's efficiency by a pixel's eps", missing=_NOT_ASKED)
            own = own.reshape(*own.shape[: len(axes)], *orders.values(), *shape)
            arrays[f"{side}_pixel_derivative"] = ((*axes, *orders, "layer", *pixels), own, described)
    described = attrs("Middle of the pixel, in periods")
    middles = {
        name: (name, (np.arange(n) + 0.5) / n - 0.5, described) for name, n in zip(pixels, shape[1:], strict=True)
    }
    return xr.Dataset(arrays, middles)


def summary_derivatives(data: xr.Dataset, orders: dict[str, dict[str, int]]) -> xr.Dataset:
    """Of the summary's powers. `orders` gives the labels of each order that it names."""
    rows: dict[str, Array] = {}
    arrays = data.variables  # Far quicker than labelled arrays, whose cost would match a small solve's.
    for name in TOTALS:
        array = name if name == "absorbed" else f"total_{name}"
        values = arrays[array].values.ravel()
        slopes = arrays[f"{array}_derivative"].values.reshape(len(values), -1)
        rows[name] = slopes.mean(axis=0)
        rows[f"min_{name}"], rows[f"max_{name}"] = slopes[values.argmin()], slopes[values.argmax()]
    for side in SIDES:
        for name, labels in orders.items():
            places = {axis: order - int(arrays[axis].values[0]) for axis, order in labels.items()}
            slopes = arrays[f"{side}_derivative"].isel(places).values
            rows[f"{side}_order_{name}"] = slopes.reshape(-1, slopes.shape[-1]).mean(axis=0)
    described = attrs("Derivative of the summary's value", missing=_NOT_ASKED)
    return data.assign(
        summary_key=("summary_key", list(rows), attrs("Key of the summary")),
        summary_derivative=(("summary_key", "dimension"), np.array(list(rows.values())), described),
    )


def derived_names(orders: Sequence[str]) -> tuple[frozenset[str], frozenset[str]]:
    """The summary keys and the arrays that have derivatives."""
    keys = [f"{extreme}{name}" for name in TOTALS for extreme in ("", "min_", "max_")]
    keys += [f"{side}_order_{name}" for side in SIDES for name in orders]
    return frozenset(keys), frozenset([*TOTALS, *(f"total_{side}" for side in SIDES)])
