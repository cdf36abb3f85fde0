"""The elements of the sheets."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.metasurface.structure import Sheet, Stack
from denpa.physics.periodic.cell import Lattice, Pattern
from denpa.physics.periodic.elements import Mesh
from denpa.physics.periodic.meshing import build_mesh
from denpa.physics.periodic.walls import Piece, distinct, find_walls

MOST_ELEMENTS = 400
_CLOSE = 0.04
"""In sizes of the cell."""


def _walls(sheets: Sequence[Sheet], lattice: Lattice) -> tuple[list[Piece], FloatArray]:
    metals = [Pattern((0, 1), (sheet.metal,)) for sheet in sheets]

    def differ(first: FloatArray, second: FloatArray) -> BoolArray:
        return np.asarray(np.any([metal.parts_at(first) != metal.parts_at(second) for metal in metals], axis=0))

    return find_walls([metal.edges[0] for metal in metals], differ, lattice.vectors / lattice.size, np.zeros(2))


def _mesh(sheet: Sheet, stack: Stack, longest: float) -> Mesh:
    """It follows the edges of any sheet close above or below too, where its own current changes abruptly."""
    gaps = np.abs(stack.depths - stack.depths[sheet.plane]) / stack.lattice.size
    walls = _walls([other for other in stack.sheets if gaps[other.plane] < _CLOSE], stack.lattice)
    metal = Pattern((0, 1), (sheet.metal,))
    mesh = build_mesh(stack.lattice, walls, lambda places: metal.parts_at(places) > 0, longest, MOST_ELEMENTS)
    return replace(mesh, is_wall=np.bincount(mesh.edges.ravel() + 1)[mesh.edges + 1] == 1)


def touches_at_a_point(sheet: Sheet, lattice: Lattice) -> bool:
    """Whether more than two edges of the metal meet anywhere."""
    corners = _walls([sheet], lattice)[1] @ lattice.reciprocal.T * lattice.size
    return bool(len(corners) and np.bincount(distinct(corners)[0]).max() > 2)


def mesh_sheets(stack: Stack, longest: float) -> tuple[Mesh, IntArray]:
    """The elements of all sheets, and the sheet of each. `longest` is in sizes of the cell."""
    meshes: list[Mesh] = []
    for sheet in stack.sheets:
        mesh = _mesh(sheet, stack, longest)
        before = sum(earlier.edges.size for earlier in meshes)
        meshes.append(replace(mesh, edges=np.where(mesh.edges < 0, -1, mesh.edges + before)))
    joined = Mesh(*(np.concatenate([getattr(mesh, field.name) for mesh in meshes]) for field in fields(Mesh)))
    return joined, np.repeat(np.arange(len(meshes)), [len(mesh.corners) for mesh in meshes])
