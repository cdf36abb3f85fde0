"""The mixed stress of a field and its adjoint, inside a medium and across a wall."""

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray


def mixed_stress(forward: ComplexArray, adjoint: ComplexArray, weights: FloatArray) -> ComplexArray:
    """T_ij = δ_ij (Ẽ·D - H̃·B) - Ẽ_i D_j - E_i D̃_j + H̃_i B_j + H_i B̃_j, summed over depths with `weights`.

    The result is (points, columns, 3, 3).
    """
    points, depths, columns = adjoint.shape[1:]
    fields, fluxes = np.empty((2, points, columns, 3, 4, depths), dtype=complex)
    for place, (own, other, first) in enumerate(
        ((adjoint, forward, 0), (forward, adjoint, 0), (adjoint, forward, 3), (forward, adjoint, 3))
    ):
        fields[:, :, :, place] = own[first : first + 3].transpose(1, 3, 0, 2)
        fluxes[:, :, :, place] = other[first + 6 : first + 9].transpose(1, 3, 0, 2) * (-weights if first else weights)
    products = fields.reshape(points, columns, 3, -1) @ fluxes.reshape(points, columns, 3, -1).swapaxes(2, 3)
    return np.asarray(np.einsum("pcii,jk->pcjk", products, np.eye(3) / 2) - products)


def shear(forward: ComplexArray, adjoint: ComplexArray, weights: FloatArray) -> ComplexArray:
    """T_xz and T_yz alone: (points, columns, 2)."""
    terms = (
        adjoint[3:5] * forward[11] + forward[3:5] * adjoint[11] - adjoint[:2] * forward[8] - forward[:2] * adjoint[8]
    )
    return np.asarray((weights @ terms).transpose(1, 2, 0))


def beside_wall(fields: ComplexArray, normals: FloatArray, tensors: ComplexArray) -> ComplexArray:
    """The fields in media with `tensors` (2, points, 3, 3), from those parts alone that cross walls unchanged.

    `normals` is (points, 3).
    """
    found = np.empty_like(fields)
    normal = normals.T[:, :, np.newaxis, np.newaxis]
    for first, tensor in zip((0, 3), tensors, strict=True):
        field, flux = fields[first : first + 3], fields[first + 6 : first + 9]
        row = np.einsum("pi,pij->jp", normals, tensor)[:, :, np.newaxis, np.newaxis]
        field = field + normal * (normal * flux - row * field).sum(axis=0) / (row * normal).sum(axis=0)
        found[first : first + 3], found[first + 6 : first + 9] = field, np.einsum("pij,jpqc->ipqc", tensor, field)
    return found


def pressure(
    forward: ComplexArray, adjoint: ComplexArray, weights: FloatArray, normals: FloatArray, sides: ComplexArray
) -> ComplexArray:
    """T_nn behind a wall less that ahead of it, which is Hadamard's formula for its motion: (points, columns).

    `sides` has the tensors behind and ahead: (2, 2, points, 3, 3).
    """
    behind, ahead = (
        mixed_stress(beside_wall(forward, normals, own), beside_wall(adjoint, normals, own.swapaxes(2, 3)), weights)
        for own in sides
    )
    return np.asarray(np.einsum("pi,pcij,pj->pc", normals, behind - ahead, normals))
