"""Derivatives of a meshed layer: its nodes flow with the walls, and the mixed stress is summed element by element."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.grating.adjoint import Traced
from denpa.physics.grating.forms import fields_from_jets
from denpa.physics.grating.meshed import Elements, is_shorted
from denpa.physics.grating.motion import Motion
from denpa.physics.grating.sections import Section
from denpa.physics.grating.structure import Meshed
from denpa.physics.grating.tensors import media_tensors
from denpa.physics.periodic.elements import SIDE_ENDS, square_rule
from denpa.physics.sensitivity.stress import mixed_stress

_FIRMNESS = 1e3
"""How much more a wall's own speed counts than the smoothness of the flow."""
_CORNERS = [0, 2, 3, 1]
"""Of an element, among the products of two linear functions."""


def by_morphing(
    forward: Traced, adjoint: Traced, place: int, waves: IntArray, motion: Motion, top: float
) -> FloatArray:
    """(dimensions, readings) for the padded layer at a `place`, whose top lies at the depth `top`."""
    ours, theirs, layer = (
        forward.crossings[place].elements,
        adjoint.crossings[place].elements,
        forward.stack.elements[place],
    )
    unknowns, adjoint_unknowns = forward.surfaces[place], adjoint.surfaces[place]
    assert ours is not None and theirs is not None and isinstance(layer, Meshed)  # noqa: PT018
    assert unknowns is not None and adjoint_unknowns is not None  # noqa: PT018
    section, mesh, stresses = ours.section, ours.section.mesh, _stress_forms(ours, theirs)
    forces = np.zeros((mesh.nodes.max() + 1 + len(section.cores), 2, len(waves)))

    s, t, weights = square_rule(ours.degree + 2)
    coefficients = ours.coefficients(unknowns), theirs.coefficients(adjoint_unknowns)
    for which in np.array_split(np.arange(len(mesh.nodes)), len(mesh.nodes) // 32 + 1):
        functions, sample = ours.jets(s, t, which)
        jets, adjoint_jets = (
            (functions[:, np.newaxis] @ own[which, :, np.newaxis]).reshape(len(which), stresses.shape[-1], len(s), -1)
            for own in coefficients
        )
        loaded = stresses[which] @ jets.reshape(len(which), 1, 1, jets.shape[1], -1)
        stress = (
            -(loaded.reshape(len(which), 2, 2, *jets.shape[1:])[..., waves] * adjoint_jets[:, None, None]).sum(3).imag
        )
        slopes = functions[:, 1:, :, [0, 1, ours.degree + 1, ours.degree + 2]][..., _CORNERS]
        slopes = slopes * (ours.scale**2 * weights * sample.jacobians)[:, np.newaxis, :, np.newaxis]
        np.add.at(forces, mesh.nodes[which], np.einsum("ejpn,eijpc->enic", slopes, stress, optimize=True))

    for number, (own, other) in enumerate(zip(ours.corners, theirs.corners, strict=True)):
        products = own.star.products(other.star, unknowns[own.unknowns][:, waves], adjoint_unknowns[other.unknowns])
        stress = -np.einsum("tijab,tabc->tijc", stresses[own.core.elements], products).imag
        rims = ours.scale * (mesh.corners[own.core.elements, :2] - own.core.center)
        on_rims = np.einsum("tjn,tijc->tnic", np.linalg.inv(rims), stress)
        np.add.at(forces, mesh.nodes[own.core.elements, :2], on_rims)
        forces[mesh.nodes.max() + 1 + number] -= on_rims.sum(axis=(0, 1))
    flow = _flow(section, layer.thickness, is_shorted(layer, forward.stack), motion, top)
    return np.asarray(flow.T @ forces.reshape(len(flow), -1) / forward.stack.period)


def _stress_forms(ours: Elements, theirs: Elements) -> ComplexArray:
    """T along x and z, between the jets of the adjoint and of the field: (element, 2, 2, jets, jets)."""
    media, medium_of = np.unique(ours.section.media, return_inverse=True)
    kept, units = (3 * np.array(ours.scalars)[:, np.newaxis] + np.arange(3)).ravel(), []
    for own in (ours, theirs):
        tensors = media_tensors(own.harmonics.light, tuple(media))
        fields = fields_from_jets(tensors, own.harmonics.ky)[..., kept]
        fields = np.hstack([fields, tensors[0] @ fields[:, :3], tensors[1] @ fields[:, 3:]])
        units.append(fields.swapaxes(0, 1)[:, :, np.newaxis])
    stress = mixed_stress(np.tile(units[0], len(kept)), np.repeat(units[1], len(kept), axis=3), np.ones(1))
    return np.asarray(stress[..., ::2, ::2].transpose(0, 2, 3, 1).reshape(-1, 2, 2, len(kept), len(kept))[medium_of])


def _flow(section: Section, thickness: float, slides: bool, motion: Motion, top: float) -> FloatArray:
    """The velocities (nodes × 2, dimensions) of the nodes and then of the corners. They may slide along a conductor."""
    mesh, count = section.mesh, section.mesh.nodes.max() + 1
    nodes, ends = [mesh.nodes[:, SIDE_ENDS].reshape(-1, 2)], [mesh.corners[:, SIDE_ENDS].reshape(-1, 2, 2)]
    edges, media = [mesh.edges.ravel()], [np.repeat(section.media, 4)]
    for number, (center, around) in enumerate(section.cores):
        rim, corners = mesh.nodes[around, :2].ravel(), mesh.corners[around, :2].reshape(-1, 2)
        nodes.append(np.column_stack([0 * rim + count + number, rim]))
        ends.append(np.stack([0 * corners + center, corners], axis=1))
        edges.append(mesh.edges.size + rim)
        media.append(np.repeat(section.media[around], 2))
    pairs, places, edge, medium = (np.concatenate(parts) for parts in (nodes, ends, edges, media))
    places = places * section.lattice.size + np.array([0.0, top])
    _, first, same = np.unique(edge, return_index=True, return_inverse=True)
    size = count + len(section.cores)

    def rows(sides: IntArray, share: float, directions: FloatArray) -> sparse.csr_array:
        """What gives the velocity along a direction, part of the way along each side."""
        values = np.array([1 - share, share])[:, np.newaxis] * directions[:, np.newaxis]
        columns = 2 * pairs[sides, :, np.newaxis] + np.arange(2)
        return sparse.csr_array(
            (values.ravel(), (np.repeat(range(len(sides)), 4), columns.ravel())), (len(sides), 2 * size)
        )

    walls = np.flatnonzero(medium != medium[first][same])
    runs = places[walls, 1] - places[walls, 0]
    normals = runs[:, ::-1] * [1, -1] / np.linalg.norm(runs, axis=1, keepdims=True)
    fixed, speeds = [], []
    for share in (0.2, 0.8):
        fixed.append(rows(walls, share, normals))
        speeds.append(motion.speeds(places[walls, 0] + share * runs, normals))
        for depth in (0.0, thickness):
            face = np.flatnonzero(section.on_face(depth))
            for direction in np.eye(2)[int(slides and depth > 0) :]:
                fixed.append(rows(face, share, np.tile(direction, (len(face), 1))))
                speeds.append(direction[1] * motion.of_planes(np.full(len(face), top + depth)))
    signs = np.tile([1.0, -1.0], len(first))
    bending = sparse.csr_array((signs, (np.repeat(range(len(first)), 2), pairs[first].ravel())), (len(first), size))
    constraints = _FIRMNESS * sparse.vstack(fixed)
    system = constraints.T @ constraints + sparse.kron(bending.T @ bending, np.eye(2))
    return np.asarray(splu(sparse.csc_array(system)).solve(_FIRMNESS * constraints.T @ np.hstack(speeds).T))
