"""The controls of a view, which are made as the view asks for each choice."""

import base64
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from denpa.formats.packed_arrays import Arrays, Variable
from denpa.physics.arrays import Array
from denpa_gateway.web.formatting import quantity

_LONGEST_LABEL = 22


class Menu(NamedTuple):
    name: str
    label: str
    options: Sequence[str]
    chosen: int


@dataclass
class Menus:
    asked: Mapping[str, str]
    """The reader's choices. One that is not on offer, as after a change of array, gives way to the usual one."""
    shown: list[Menu] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    """Where the view lies on the axes that have been fixed."""
    cuts: dict[str, float] = field(default_factory=dict)
    """Those of them that are lengths."""

    def pick(self, name: str, label: str, options: Sequence[str], usual: int = 0) -> int:
        chosen = options.index(self.asked[name]) if self.asked.get(name) in options else usual
        if len(options) > 1:
            self.shown.append(Menu(name, label, options, chosen))
        return chosen

    def choose(self, name: str, label: str, options: Sequence[str]) -> str:
        return options[self.pick(name, label, options)]

    def fix(self, arrays: Arrays, array: Variable, kept: Collection[str], usual: Mapping[str, int]) -> Array:
        """The array's values at one chosen place on each axis that is not `kept`."""
        places: list[int | slice] = []
        for name, size in zip(array.dims, array.values.shape, strict=True):
            if name in kept:
                places.append(slice(None))
                continue
            axis = arrays.variables.get(name) or Variable((name,), np.arange(size), {})
            options = [quantity(value, axis.attrs.get("units")) for value in axis.values.tolist()]
            if len(set(options)) < size:
                options = [f"{option} ({number})" for number, option in enumerate(options, 1)]
            label = "Frequency" if unit_of(axis) == "Hz" else str(axis.attrs.get("long_name") or name)
            label = label if len(label) <= _LONGEST_LABEL else name
            places.append(place := self.pick(f"at-{name}", label, options, usual.get(name, 0)))
            is_named = unit_of(axis) == "Hz" or axis.values.dtype.kind not in "iuf"
            self.settings.append(options[place] if is_named else f"{label} = {options[place]}")
            self.cuts |= {name: float(axis.values[place])} if unit_of(axis) == "m" else {}
        return array.values[tuple(places)]


def unit_of(array: Variable) -> str:
    return str(array.attrs.get("units", ""))


def packed(values: ArrayLike) -> str:
    """For a script to read as a `Float32Array`."""
    return base64.b64encode(np.ascontiguousarray(values, dtype="<f4").tobytes()).decode()
