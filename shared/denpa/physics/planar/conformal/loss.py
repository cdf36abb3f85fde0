"""The local integrals of a conformal mesh: conductor loss, and the current at each cell's middle."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.planar.conductor import crowding_between
from denpa.physics.planar.conformal.cells import Cells, Mesh, cross
from denpa.physics.planar.stack import Stack

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def even_currents(cells: Cells, u: float, t: float) -> tuple[FloatArray, FloatArray]:
    """Densities (cell, side, 2) in A/m for one ampere out of each side, without edge singularities; and dS/du dt."""
    first, second, third, fourth = np.moveaxis(cells.corners, 1, 0)
    along = (1 - t) * (second - first) + t * (third - fourth)
    deep = (1 - u) * (fourth - first) + u * (third - second)
    point = first + u * (second - first) + t * deep
    area = np.abs(cross(along, deep))
    quadrilateral = np.stack([(t - 1) * deep, u * along, t * deep, (u - 1) * along], axis=1)
    triangle = t * np.stack([0 * point, point - fourth, point - first, point - third], axis=1)
    return np.where((cells.power == 0)[:, None, None], triangle, quadrilateral) / area[:, None, None], area


def overlap_matrices(mesh: Mesh, stack: Stack, levels: Sequence[int]) -> tuple["csr_array", "csr_array"]:
    """∫ J·J between unknowns over `levels`, which have one kind of foil, and what crowding at edges adds to it.

    The walls of a via are of the metal of the nearest level. They carry their current on one face.
    """
    from scipy.sparse import block_diag, bsr_array, csr_array

    cells, foil = mesh.cells, stack.foils[levels[0]]
    assert foil
    gauss = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    overlap = np.zeros((len(cells.level), 4, 4))
    for u in gauss:
        for t in gauss:
            density, area = even_currents(cells, u, t)
            overlap += np.einsum("cia,cja,c->cij", density, density, area / 4)
    overlap *= np.isin(cells.level, levels)[:, None, None]
    excess = np.zeros(len(overlap))
    for level in levels:
        rim = (cells.level == level) & (cells.power > 1)
        excess[rim] = crowding_between(
            np.zeros(rim.sum()), cells.depths[rim], foil.thickness, stack.thickness_of(level) > 0
        )
    along_edge = np.outer([0, 1, 0, 1], [0, 1, 0, 1])

    layers = mesh.staves.layer
    nearest = np.abs(np.subtract.outer(layers + 0.5, mesh.planes)).argmin(axis=1)
    squares = np.take(stack.thickness, layers) / np.linalg.norm(np.diff(mesh.staves.ends, axis=1)[:, 0], axis=1)
    staves = np.multiply.outer(squares * np.isin(nearest, levels), np.array([[2, -1], [-1, 2]]) / 6)

    def between_unknowns(of_cells: FloatArray) -> "csr_array":
        blocks = [
            bsr_array((each, np.arange(len(each)), np.arange(len(each) + 1)))
            for each in (of_cells, staves)
            if len(each)
        ]
        return csr_array(mesh.flux.T @ block_diag(blocks) @ mesh.flux)

    return between_unknowns(overlap), between_unknowns(overlap * along_edge * excess[:, None, None])
