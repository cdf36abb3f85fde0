"""For every kind: warns of materials whose values cannot be trusted, and refuses those that it cannot solve."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from denpa.errors import JobError
from denpa.model.base import Model
from denpa.model.materials import Material
from denpa.model.result import Result
from denpa.physics.arrays import FloatArray


def material_warnings(params: Model, result: Result) -> list[str]:
    """Each material is judged at the `frequencies` of the nearest model around it.

    A kind that has none is judged at its one `frequency`, and at those that its result holds or has found.
    """
    found: list[str] = []
    measured = [(material, owner) for material, owner, _ in _uses(params) if material.name or material.table]
    for material, owner in {(material, id(owner)): (material, owner) for material, owner in measured}.values():
        frequency = _frequencies(params, result) if owner is None else np.ravel(getattr(owner, "frequencies", ()))
        found += material.warnings(frequency[np.isfinite(frequency) & (frequency > 0)])
    return list(dict.fromkeys(found))


def refuse_full_tensors(params: Model, kind: str) -> None:
    """A kind that reads only the principal values would silently solve another material."""
    for material, _, path in _uses(params):
        if material.has_full_tensors:
            key = "tilt" if material.gyration is None else "gyration"
            raise JobError.at(
                f"{path}.{key}", f"{kind} takes no tilted or gyrotropic material; only the kind grating does"
            )


def refuse_stray_surfaces(params: Model) -> None:
    """Only the objects of a full-wave model have surfaces that these keys can describe."""
    for material, _, path in _uses(params):
        if material.surface_keys and not re.search(r"\.objects\.\d+\.material$", path):
            raise JobError.at(
                f"{path}.{material.surface_keys[0]}",
                "in a material is only for an object of fdtd. Other kinds that take it have it beside the material",
            )


def _uses(
    value: object, owner: Model | None = None, path: str = "params"
) -> Iterator[tuple[Material, Model | None, str]]:
    items: Iterable[tuple[object, object]] = ()
    if isinstance(value, Material):
        yield value, owner, path
    elif isinstance(value, Model):
        owner = value if hasattr(type(value), "frequencies") else owner
        items = [(name, getattr(value, name)) for name in type(value).model_fields]
    elif isinstance(value, list | tuple | dict):
        items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        if not isinstance(item, float | int | str | None):
            yield from _uses(item, owner, f"{path}.{key}")


def _frequencies(params: Model, result: Result) -> FloatArray:
    arrays = [
        np.ravel(array.values).real
        for name, array in result.data.variables.items()
        if array.attrs.get("units") == "Hz" and name in ("frequency", "resonance", "band_frequency")
    ]
    return np.concatenate([np.ravel(getattr(params, "frequency", None) or ()), *arrays])
