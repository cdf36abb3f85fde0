"""Outside answers for the cross-sections of lines and guides."""

import numpy as np
from scipy import optimize, special
from scipy.constants import c, mu_0


def coupled_striplines(width, gap, spacing):
    """The even and the odd impedance of two thin strips in vacuum, midway between plates, by Cohn's conformal map."""
    inner, outer = np.tanh(np.pi * np.array([width, width + gap]) / (2 * spacing))
    return [mu_0 * c / 4 * special.ellipkm1(k**2) / special.ellipk(k**2) for k in (inner * outer, inner / outer)]


def ridged_cutoff(width, height, ridge_width, gap, terms=40):
    """Of the lowest mode of a single ridge, or of a double one with twice the height and the gap, by mode matching.

    Hz is a series of cosines over the height of the gap, odd about the middle, and another over that of the trough.
    The field across the opening is expanded in the first set, and Hz is matched there.
    """
    inner, outer = np.arange(terms) * np.pi / gap, np.arange(round(terms * height / gap)) * np.pi / height
    overlaps = gap / 2 * sum(np.sinc((inner[:, None] + sign * outer) * gap / np.pi) for sign in (-1, 1))

    def least_eigenvalue(k):
        under, beside = (np.sqrt(own**2 - k**2 + 0j) for own in (inner, outer))
        own = gap / (1 + (inner > 0)) * np.tanh(under * ridge_width / 2) / under
        trough = (1 + (outer > 0)) / height / (beside * np.tanh(beside * (width - ridge_width) / 2))
        return np.linalg.eigvalsh(np.diag(own.real) + overlaps * trough.real @ overlaps.T)[0]

    return c / (2 * np.pi) * optimize.brentq(least_eigenvalue, 0.05 / width, np.pi / width)
