"""The integral of H² round the walls of a guide, without the singular field at their edges.

Summed along a wall, that integral converges as the cube root of the cell. But with no normal H on the wall, and any
field V whose normal part there is 1, Gauss's theorem for the stress T = H H - H² / 2 gives

    ∮ H² dl = -2 ∫ (T : ∇V + V · (curl H × H)) dA.

V is held constant round each edge, so the singular field drops out of the first term. For a line, this is the change
of its inductance as its walls recede.
"""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import splu

from denpa.physics.arrays import Array, BoolArray, FloatArray
from denpa.physics.fdtd.sources.eigenmodes import Eigenproblem
from denpa.physics.fdtd.sources.guides import Section, enclosed_nodes
from denpa.physics.guides.drawn.outline import SHARP, Drawing, Sides

_HELD, _HELD_BY_CURVES = 0.3, 0.2  # Of the distance from an edge, or from a slanted wall, to the next metal.


def _mitres(walls: Sides, speeds: FloatArray) -> FloatArray:
    """How the corner at the end of each side moves, as the sides recede at these speeds."""
    normals = np.stack([walls.normals, walls.normals[walls.following]], axis=1)
    wanted = np.column_stack([speeds, speeds[walls.following]])
    return np.asarray(np.einsum("cxs,cs->cx", np.linalg.pinv(normals, 1e-3), wanted))


def recession(drawing: Drawing, section: Section, links: BoolArray, material: int) -> FloatArray:
    """V at the nodes, shape (2, nodes), as the walls of one material recede. Away from walls it is harmonic."""
    walls, places = drawing.walls, section.table("positions", (False, False)).T
    mitres, free = _mitres(walls, 1.0 * (drawing.wall_materials == material)), enclosed_nodes(section, links)
    lines = shapely.linestrings(walls.ends)
    nearest = shapely.STRtree(lines).nearest(shapely.points(places))
    offsets, spans = places - walls.ends[nearest, 0], (walls.ends[:, 1] - walls.ends[:, 0])[nearest]
    shares = np.clip((offsets * spans).sum(axis=1) / walls.lengths[nearest] ** 2, 0, 1)[:, None]
    # A slanted wall lies between the nodes, so V must be smooth through it.
    reaches = np.minimum(drawing.gaps, np.ptp(drawing.core, axis=0).max()) * ~walls.is_level
    free &= np.linalg.norm(offsets - shares * spans, axis=1) > _HELD_BY_CURVES * reaches[nearest]
    motion = ((1 - shares) * mitres[walls.preceding[nearest]] + shares * mitres[nearest]) * ~free[:, None]
    for corner in np.flatnonzero(walls.turns < -SHARP).tolist():
        own, place = [corner, walls.following[corner]], walls.ends[corner, 1]
        clearance = shapely.distance(shapely.Point(place), np.delete(lines, own)).min()
        is_held = np.linalg.norm(places - place, axis=1) < _HELD * clearance
        motion[is_held], free = mitres[corner], free & ~is_held
    gradient = section.gradient[links]
    stiffness = (gradient.T @ sparse.diags_array(section.link_areas[links]) @ gradient).tocsr()[free]
    motion[free] = splu(stiffness[:, free].tocsc(), "MMD_AT_PLUS_A").solve(-stiffness @ motion)
    return np.asarray(motion.T)


def _mean(values: Array, *axes: int) -> Array:
    """From nodes to the places after them, along some of the last two axes."""
    for axis in axes:
        values = (values + np.roll(values, -1, axis - 2)) / 2
    return values


def wall_integral(problem: Eigenproblem, electric: Array, magnetic: Array, motion: FloatArray) -> complex:
    """∮ (η0 H)² dl of the mode with the fields e and g. With no conjugate, it is analytic in β and the media."""
    section, k = problem.section, problem.wavenumber
    shape = [axis.count for axis in section.axes]

    def spread(values: Array) -> Array:
        whole = np.zeros(len(problem.links), complex)
        whole[problem.links] = values
        return whole.reshape(2, *shape)

    # With η0 Hw = j b and Dw = -j a. Each μ is the open share of a cut link or cell.
    g, flux, displacement = spread(magnetic), spread(problem.mu * magnetic), spread(problem.epsilon * electric)
    share = problem.mu_along.reshape(shape)
    b = (section.curl[:, problem.links] @ electric).reshape(shape) / (k * share)
    a = np.zeros(len(problem.nodes), complex)
    a[problem.nodes] = problem.longitudinal_displacement(magnetic)
    (uu, uv), (vu, vv) = ((section.gradient @ own).reshape(2, *shape) for own in motion)
    stretch_u, stretch_v, shear = _mean(uu, 1), _mean(vv, 0), _mean(uv, 0) + _mean(vu, 1)
    excess = _mean(g[1] * flux[1], 0) - _mean(g[0] * flux[0], 1)
    stress = excess / 2 * (stretch_u - stretch_v) - share * b**2 / 2 * (stretch_u + stretch_v)
    stress -= share * _mean(g[0], 1) * _mean(g[1], 0) * shear
    at_nodes = motion.reshape(2, *shape)
    in_cells = _mean(at_nodes, 0, 1)
    force = k * share * b * (in_cells[0] * _mean(displacement[1], 0) - in_cells[1] * _mean(displacement[0], 1))
    on_links = np.array([_mean(a.reshape(shape) * own, axis) for axis, own in enumerate(at_nodes)]) * flux
    cell_areas = section.table("weights", (True, True)).prod(axis=0)
    return complex(-2 * (cell_areas @ (stress + force).ravel() - k * section.link_areas @ on_links.ravel()))
