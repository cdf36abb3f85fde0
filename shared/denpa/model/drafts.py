"""Inputs that are still being written, read one part at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from pydantic import TypeAdapter

from denpa.errors import DenpaError
from denpa.model.axes import Spectral
from denpa.model.base import Model, respelled
from denpa.physics.arrays import FloatArray

FAULTS = (DenpaError, ValueError, ArithmeticError)
"""What a part raises if it is not right yet."""


@dataclass(frozen=True)
class Draft:
    """A place in a job's `params`. A mistake in one part leaves all the others readable.

    >>> from denpa.model.quantities import Length
    >>> sides = Draft({"sides": ["2 mm", "3 GHz", "1 m"]})["sides"]
    >>> [(side.path, side.read(Length)) for side in sides]
    [('sides.0', 0.002), ('sides.1', None), ('sides.2', 1.0)]
    """

    written: Any
    valid: Any = None
    """What validation made of it, if the whole job is valid."""
    path: str = ""

    def __getitem__(self, key: str) -> "Draft":
        written = self.written.get(key) if isinstance(self.written, Mapping) else None
        valid = getattr(self.valid, key, None) if isinstance(self.valid, Model) else None
        return Draft(written, valid, f"{self.path}.{key}".lstrip("."))

    def __iter__(self) -> Iterator["Draft"]:
        """The items of a list."""
        written = self.written if isinstance(self.written, list) else []
        valid = self.valid if isinstance(self.valid, tuple) else ()
        for number in range(len(valid) or len(written)):
            own = written[number] if number < len(written) else None
            yield Draft(own, valid[number] if valid else None, f"{self.path}.{number}")

    def at(self, path: str) -> "Draft":
        """The place at a dotted path below this one."""
        draft = self
        for step in filter(None, path.split(".")):
            draft = next(islice(draft, int(step), None), Draft(None)) if step.isdecimal() else draft[step]
        return draft

    def __bool__(self) -> bool:
        return self.written is not None or self.valid is not None

    def read(self, kind: Any, **instead: Any) -> Any:
        """The value as the type `kind`, or None if it is missing or wrong.

        A mapping that is wrong is tried again with the keys `instead`: a shape needs no right material to be drawn.
        """
        if self.valid is not None or self.written is None:
            return self.valid
        try:
            return respelled(_adapter(kind).validate_python, self.written, lambda error, _: error)
        except FAULTS:
            return Draft({**self.written, **instead}).read(kind) if instead and isinstance(self.written, dict) else None

    def frequencies(self) -> FloatArray | None:
        """In Hz, from this mapping's `frequency` or `wavelength`."""
        if isinstance(self.valid, Spectral):
            return self.valid.frequencies
        band = Draft({key: self[key].written for key in Spectral.model_fields}).read(Spectral)
        return band.frequencies if band else None


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
