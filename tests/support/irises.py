"""Thin inductive irises in a rectangular guide, by Galerkin's method with the field's edge condition."""

import numpy as np
from scipy import special
from scipy.constants import c


def iris_chain(frequency, broad, windows, places):
    """S21 for centred windows of these widths at these places, up to a phase."""
    modes, orders = np.arange(1, 1201, 2), np.arange(0, 12, 2)
    cutoffs = modes * np.pi / broad
    # The transforms of √(1 - u²) U_n(u), but for a factor that each basis function may keep.
    shapes = [special.jv(orders[:, None] + 1, cutoffs * width / 2) / cutoffs for width in windows]
    found = []
    for value in np.atleast_1d(frequency):
        decay = np.sqrt(cutoffs**2 - (2 * np.pi * value / c) ** 2 + 0j)
        # Each mode is a line whose admittance goes as its decay, and the planes are its nodes.
        fall = np.exp(-np.outer(np.diff(places), decay))
        blocks = np.zeros((len(windows), len(windows), len(modes)), complex)
        blocks[0, 0] += decay
        blocks[-1, -1] += decay
        for n, own in enumerate(fall):
            blocks[[n, n + 1], [n, n + 1]] += decay * (1 + own**2) / (1 - own**2)
            blocks[[n, n + 1], [n + 1, n]] -= 2 * decay * own / (1 - own**2)
        matrix = np.block(
            [[one * blocks[i, j] @ other.T for j, other in enumerate(shapes)] for i, one in enumerate(shapes)]
        )
        drive = np.zeros(len(matrix), complex)
        drive[: len(orders)] = 2 * decay[0] * shapes[0][:, 0]
        found.append(np.linalg.solve(matrix, drive)[-len(orders) :] @ shapes[-1][:, 0])
    return np.array(found)
