"""A finite-difference solution of Laplace's equation across thick strips, which shares nothing with the solver."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.constants import c, epsilon_0, mu_0
from scipy.sparse.linalg import spsolve


def _graded(fixed, finest):
    lines = [fixed[0]]
    for start, stop in pairwise(fixed):
        half = np.cumsum(1.15 ** np.arange(np.log1p(0.075 * (stop - start) / finest) // np.log(1.15) + 1))
        half *= (stop - start) / (2 * half[-1])
        lines += [*(start + half), *(stop - half[-2::-1]), stop]
    return np.array(lines)


def _capacitance(strips, volts, thickness, height, eps, lid, half_width, recess=0.0):
    """Per strip, in F/m. The strips lie on a substrate, under `lid` of air. `recess` moves their faces inwards."""
    edges = np.array(strips) + np.array([recess, -recess])
    bottom, top = height + recess, height + thickness - recess
    # The same number of lines whatever the recess, so that the grid's error cancels in Wheeler's difference.
    plain = (
        np.sort([-half_width, *np.ravel(strips), half_width]),
        [0, height, height + thickness, height + thickness + lid],
    )
    moved = np.sort([-half_width, *edges.ravel(), half_width]), [0, bottom, top, plain[1][-1]]
    x, z = (np.interp(_graded(old, thickness / 400), old, new) for old, new in zip(plain, moved, strict=True))
    medium = np.where(z[1:] < bottom * (1 + 1e-9), eps, 1.0)

    def stiffness(lines, weight):
        step = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(lines) - 1, len(lines)))
        return step.T @ sparse.diags(weight / np.diff(lines)) @ step

    def mass(lines, weight):
        return sparse.diags(np.convolve(weight * np.diff(lines), [0.5, 0.5]))

    matrix = (sparse.kron(stiffness(x, 1), mass(z, medium)) + sparse.kron(mass(x, 1), stiffness(z, medium))).tocsr()
    potential = np.pad(np.full((len(x) - 2, len(z) - 2), np.nan), 1)
    hair = thickness * 1e-6
    for (left, right), value in zip(edges, volts, strict=True):
        potential[np.ix_((x > left - hair) & (x < right + hair), (z > bottom - hair) & (z < top + hair))] = value
    free = np.isnan(potential.ravel())
    values = np.nan_to_num(potential.ravel())
    values[free] = spsolve(matrix[free][:, free], -(matrix @ values)[free])
    return epsilon_0 * values @ matrix @ values / len(strips)


def line(strips, volts, thickness, height, eps, lid, half_width):
    """Impedance and effective permittivity."""
    filled, empty = (_capacitance(strips, volts, thickness, height, each, lid, half_width) for each in (eps, 1))
    return 1 / (c * np.sqrt(filled * empty)), filled / empty


def squares_per_metre(strips, volts, thickness, height, lid, half_width):
    """A strip's resistance per metre over its surface resistance, by Wheeler's incremental inductance."""
    recess = thickness / 500
    before, after = (
        1 / (c**2 * _capacitance(strips, volts, thickness, height, 1, lid, half_width, each)) for each in (0, recess)
    )
    return (after - before) / (mu_0 * recess)
