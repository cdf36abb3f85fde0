"""The elements of the sheets."""

from dataclasses import fields, replace

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.metasurface.cell import Lattice, Pattern
from denpa.physics.metasurface.mesh.elements import Mesh
from denpa.physics.metasurface.mesh.meshing import build_mesh
from denpa.physics.metasurface.mesh.walls import Piece, distinct, find_walls
from denpa.physics.metasurface.structure import Sheet, Stack

MOST_ELEMENTS = 400


def sheet_walls(sheet: Sheet, lattice: Lattice) -> tuple[list[Piece], FloatArray]:
    """As `find_walls`."""
    metal, vectors = Pattern((0, 1), (sheet.metal,)), lattice.vectors / lattice.size
    return find_walls(metal.edges, lambda a, b: metal.parts_at(a) != metal.parts_at(b), vectors, np.zeros(2))


def touches_at_a_point(sheet: Sheet, lattice: Lattice) -> bool:
    """Whether more than two edges of the metal meet anywhere."""
    corners = sheet_walls(sheet, lattice)[1] @ lattice.reciprocal.T * lattice.size
    return bool(len(corners) and np.bincount(distinct(corners)[0]).max() > 2)


def mesh_sheets(stack: Stack, longest: float) -> tuple[Mesh, IntArray]:
    """The elements of all sheets, and the sheet of each. `longest` is in sizes of the cell."""
    meshes: list[Mesh] = []
    for sheet in stack.sheets:
        is_metal = Pattern((0, 1), (sheet.metal,)).parts_at
        walls = sheet_walls(sheet, stack.lattice)
        mesh = build_mesh(stack.lattice, walls, lambda at, of=is_metal: of(at) > 0, longest, MOST_ELEMENTS)  # type: ignore[misc]
        before = sum(earlier.edges.size for earlier in meshes)
        meshes.append(replace(mesh, edges=np.where(mesh.edges < 0, -1, mesh.edges + before)))
    joined = Mesh(*(np.concatenate([getattr(mesh, field.name) for mesh in meshes]) for field in fields(Mesh)))
    return joined, np.repeat(np.arange(len(meshes)), [len(mesh.corners) for mesh in meshes])
