"""The description of a structure in space, which the editor draws. Lengths are in metres."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import FloatArray

Role: TypeAlias = Literal["dielectric", "metal", "void", "port", "source", "element", "monitor", "wall", "frame"]
"""The first three are matter, of which later parts cover earlier ones. The others are marks, which cover nothing."""
MATTER = ("dielectric", "metal", "void")


@dataclass(frozen=True, kw_only=True)
class Part:
    """What one entry of the inputs looks like."""

    path: str
    """Of that entry, within `params`."""
    role: Role
    name: str = ""
    """What a mark is labelled with, or the name that the user gave."""
    material: str = ""
    """Parts of the same material share a colour."""
    bodies: Sequence[FloatArray] = ()
    """Closed skins, each of triangles (n, 3, 3)."""
    sheets: Sequence[FloatArray] = ()
    """Open ones."""
    lines: Sequence[FloatArray] = ()
    """Each through points (n, 3). One point alone is a dot."""
    radius: float = 0.0
    """Of the lines, if they are wires."""
    arrows: Sequence[tuple[FloatArray, FloatArray]] = ()
    """A place and a direction each. Their length on the screen is fixed."""

    @property
    def points(self) -> FloatArray:
        """Shape (n, 3): all that it is drawn through."""
        pieces = [*self.bodies, *self.sheets, *self.lines, *(place for place, _ in self.arrows)]
        return np.concatenate([np.zeros((0, 3)), *(np.reshape(piece, (-1, 3)) for piece in pieces)])


class Stratum(NamedTuple):
    """One row of a stack of layers."""

    path: str
    role: Role
    material: str
    thickness: float | None = None
    """None for a sheet, or for a half-space."""
    name: str = ""
    remark: str = ""
    """Follows the material's name."""


@dataclass(kw_only=True)
class View:
    parts: list[Part] = field(default_factory=list)
    home: Literal["corner", "top", "front"] = "corner"
    """From where it is seen at first."""
    stack: list[Stratum] = field(default_factory=list)
    """From top to bottom."""
    grid: Sequence[FloatArray] = ()
    """The lines of a rectilinear mesh along x, y and z."""
    plane: tuple[int, float] = (2, 0.0)
    """The normal and the position of the most telling plane, on which the mesh is shown at first."""
    cells: FloatArray | None = None
    """The edges (n, start and end, 3) of any other mesh."""
    warnings: list[str] = field(default_factory=list)
    """What is known before a run. One that names a path, a port or a place `x = …, y = …` points at it."""
