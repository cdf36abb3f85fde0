"""Warns, for every kind, of materials that a job uses where their values cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from denpa.model.base import Model
from denpa.model.materials import Material
from denpa.model.result import Result
from denpa.physics.arrays import FloatArray


def material_warnings(params: Model, result: Result) -> list[str]:
    """Each material is judged at the `frequencies` of the nearest model around it.

    A kind that has none is judged at its one `frequency`, and at those that its result holds or has found.
    """
    found: list[str] = []
    for material, owner in {(material, id(owner)): (material, owner) for material, owner in _uses(params)}.values():
        frequency = _frequencies(params, result) if owner is None else np.ravel(getattr(owner, "frequencies", ()))
        found += material.warnings(frequency[np.isfinite(frequency) & (frequency > 0)])
    return list(dict.fromkeys(found))


def _uses(value: object, owner: Model | None = None) -> Iterator[tuple[Material, Model | None]]:
    if isinstance(value, Material):
        if value.name is not None or value.table is not None:
            yield value, owner
    elif isinstance(value, Model):
        owner = value if hasattr(type(value), "frequencies") else owner
        yield from _uses([getattr(value, name) for name in type(value).model_fields], owner)
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            if not isinstance(item, float | int | str | None):
                yield from _uses(item, owner)


def _frequencies(params: Model, result: Result) -> FloatArray:
    arrays = [
        np.ravel(array.values).real
        for name, array in result.data.variables.items()
        if array.attrs.get("units") == "Hz" and name in ("frequency", "resonance", "band_frequency")
    ]
    return np.concatenate([np.ravel(getattr(params, "frequency", None) or ()), *arrays])
