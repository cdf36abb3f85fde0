"""One mesh for the walls of all slabs, over the part of the cell that its mirrors do not repeat."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.metasurface.structure import Frame, Stack
from denpa.physics.periodic.cell import SAME_PLACE, Pattern
from denpa.physics.periodic.elements import SIDE_ENDS, Mesh
from denpa.physics.periodic.meshing import Rough, build_mesh
from denpa.physics.periodic.walls import Piece, find_walls


@dataclass(frozen=True, eq=False)
class Section:
    """The mesh is counted from the frame's origin. Mirrors need an upright lattice, and keep x > 0 or y > 0."""

    stack: Stack
    frame: Frame
    mesh: Mesh

    @cached_property
    def vectors(self) -> FloatArray:
        return self.stack.lattice.vectors / self.stack.lattice.size

    def with_slope(self, slope: float) -> "Section":
        return replace(self, mesh=self.mesh.with_slope(slope))

    def on_mirror(self, axis: int) -> BoolArray:
        """Which sides (element, 4) lie on a mirror line across an axis."""
        ends = self.mesh.corners[:, SIDE_ENDS] @ np.linalg.inv(self.vectors)
        return _on_mirror(ends[..., axis]) & self.mesh.is_wall & ~self.mesh.bulges.any(axis=(2, 3))

    def parts_of(self, pattern: Pattern) -> IntArray:
        """The position in the pattern's media of what fills each element."""
        return pattern.parts_at(self.mesh.insides + self.frame.origin)


def mesh_section(stack: Stack, frame: Frame, longest: float, most_elements: int) -> Section:
    """`longest` is in sizes of the cell."""
    vectors, mirrors = stack.lattice.vectors / stack.lattice.size, list(frame.mirrors)

    def is_kept(places: FloatArray) -> BoolArray:
        return np.asarray((places[:, mirrors] % 1.0 < 0.5).all(axis=1))

    def media_differ(first: FloatArray, second: FloatArray) -> BoolArray:
        changes = [
            part.parts_at(first + frame.origin) != part.parts_at(second + frame.origin) for part in stack.patterns
        ]
        return np.asarray(np.any(changes, axis=0))

    def bounds_elements(first: FloatArray, second: FloatArray) -> BoolArray:
        return np.asarray((is_kept(first) != is_kept(second)) | (is_kept(first) & media_differ(first, second)))

    def is_real(piece: Piece) -> bool:
        return not any(_on_mirror(piece.points[:, axis] / vectors[axis, axis]) for axis in mirrors)

    # Walls are crossed with the mirror lines in the cell in which they were drawn, and then moved to the origin.
    edges = [own for pattern in stack.patterns for own in pattern.edges]
    cuts = [
        np.roll([[[(frame.origin[axis] + half + 0.5) % 1.0 - 0.5, end] for end in (-0.5, 0.5)]], axis, axis=2)
        for axis in mirrors
        for half in (0.0, 0.5)
    ]
    walls = find_walls(edges + cuts, bounds_elements, vectors, frame.origin)
    corners = find_walls(edges, media_differ, vectors, frame.origin)[1] if mirrors else walls[1]
    mesh = build_mesh(stack.lattice, walls, is_kept, longest, most_elements, Rough(is_real, corners))
    return Section(stack, frame, mesh)


def _on_mirror(places: FloatArray) -> BoolArray:
    """Whether all coordinates along the last axis are one multiple of a half."""
    return np.asarray((np.abs(places - np.round(2 * places[..., :1]) / 2) < 5 * SAME_PLACE).all(axis=-1))
