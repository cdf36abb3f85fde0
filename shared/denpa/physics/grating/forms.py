"""Maxwell's equations in a uniform medium, for the two scalars Ey and Z0 Hy.

A scalar's *jet* is its value and its derivatives along x and the depth z. Four of the six equations give the other
components from the two jets. The last two, tested with v and w, are

    ∫ (j v_z Hx - j v_x Hz - v Dy) + [j v h_y] = 0    and    ∫ (j w_x Ez - j w_z Ex - w By) + [j w e_x] = 0,

where [ ] is the integral along the bottom face less that along the top.
"""

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray

_ACROSS = [0, 2, 3, 5]
_LEAST_DETERMINANT = 1e-8


def _across_equations(tensors: ComplexArray, ky: float) -> ComplexArray:
    """What multiplies (E, Z0 H) in the x and z parts of ∇ × E + jB and ∇ × H - jD: (media, 4, 6)."""
    rows = np.zeros((tensors.shape[1], 4, 6), dtype=complex)
    rows[:, :2, 3:], rows[:, 2:, :3] = 1j * tensors[1][:, ::2], -1j * tensors[0][:, ::2]
    rows[:, [0, 1, 2, 3], [2, 0, 5, 3]] = 1j * ky * np.array([-1, 1, -1, 1])
    return rows


def has_two_scalars(tensors: ComplexArray, ky: float) -> BoolArray:
    """For each medium of `tensors` (2, media, 3, 3): whether no wave in it runs along y, and it is not hyperbolic."""
    across = tensors[..., ::2, ::2]
    sizes = np.abs(np.linalg.det(across))
    is_elliptic = np.linalg.det((across + across.swapaxes(-1, -2)).real) >= 0
    determinant = np.abs(np.linalg.det(_across_equations(tensors, ky)[..., _ACROSS]))
    return np.asarray(is_elliptic.all(axis=0) & (determinant > _LEAST_DETERMINANT * sizes.prod(axis=0)))


def fields_from_jets(tensors: ComplexArray, ky: float) -> ComplexArray:
    """The matrices (media, 6, 6) from the jets of Ey and Z0 Hy to E and Z0 H."""
    rows = _across_equations(tensors, ky)
    found = np.zeros((len(rows), 6, 6), dtype=complex)
    found[:, 1, 0] = found[:, 4, 3] = 1
    derivatives = np.zeros((4, 6))
    derivatives[[0, 1, 2, 3], [2, 1, 5, 4]] = -1, 1, -1, 1
    found[:, _ACROSS] = -np.linalg.solve(rows[..., _ACROSS], rows @ found + derivatives)
    return found


def weak_forms(tensors: ComplexArray, ky: float) -> ComplexArray:
    """The integrand between test jets and jets: (media, 2, 3, 2, 3). It is Hermitian in a lossless medium."""
    electric, magnetic = np.split(fields_from_jets(tensors, ky), 2, axis=1)
    rows = [
        -(tensors[0] @ electric)[:, 1],
        -1j * magnetic[:, 2],
        1j * magnetic[:, 0],
        -(tensors[1] @ magnetic)[:, 1],
        1j * electric[:, 2],
        -1j * electric[:, 0],
    ]
    return np.stack(rows, axis=1).reshape(-1, 2, 3, 2, 3)
