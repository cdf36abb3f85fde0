"""The Green's function beyond the orders that are summed, as a sum of kernels erf(k / 2E) / k.

Those are the spectra of erfc(E R) / 2πR, so their sum over all orders is a sum over a few neighbours in space: Ewald's
split. Several scales E follow the change from the media that touch a sheet to those beyond a thin film.
"""

import math

import numpy as np
from scipy.special import erf

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.grating.lines import uniform_lines
from denpa.physics.grating.modes import Modes
from denpa.physics.grating.recursion import conductor, half_space
from denpa.physics.grating.structure import BOTH, Light
from denpa.physics.metasurface.cascade import Cascade
from denpa.physics.metasurface.structure import Stack

_LEAST_SCALE = 1 / 5.8
"""Over the first wavenumber that is left out. There its kernel is within 4e-5 of 1 / k."""
_SCALE_RATIO = 1.8
_SCALES = 3, 11
_SAMPLES = 80


def kernel_scales(cutoff: float, finest: float) -> FloatArray:
    """The scales E for orders left out from the wavenumber `cutoff` on, in a stack with detail up to `finest`."""
    count = 1 + math.ceil(math.log(max(1.5 * finest / (cutoff * _LEAST_SCALE), 1), _SCALE_RATIO))
    return np.asarray(cutoff * _LEAST_SCALE * _SCALE_RATIO ** np.arange(min(max(count, _SCALES[0]), _SCALES[1])))


def kernels(wavenumbers: FloatArray, scales: FloatArray) -> FloatArray:
    """(wavenumbers, scales)."""
    k = np.maximum(wavenumbers, 1e-12)[:, np.newaxis]
    return np.asarray(erf(k / (2 * scales)) / k)


def fit_tail(stack: Stack, light: Light, shares: list[FloatArray], scales: FloatArray) -> ComplexArray:
    """The kernels' weights in the potentials of charge and of current: (2, scales, sheets, sheets).

    The impedance between sheets is Z_TE + k kᵀ (Z_TM - Z_TE) / k², with k in radians per size of the cell. Each slab
    stands in as a uniform one, mixed from its media by their `shares`.
    """
    k = np.geomspace(scales[0] / _LEAST_SCALE, 30 * scales[-1], _SAMPLES)
    normal_squared = light.index_squared - (k / light.depth_phase(stack.lattice.size)) ** 2

    def modes(media: list[int], mix: FloatArray) -> Modes:
        tensors = [
            mix @ table[media] @ [[0.5, 0.5, 0], [0.5, 0.5, 0], [0, 0, 1]]
            for table in (light.permittivity, light.permeability)
        ]
        lines = [uniform_lines(tensors[0], tensors[1], kind, light.index_squared, normal_squared) for kind in BOTH]
        series, shunt = np.concatenate(lines, axis=1)
        return Modes(series, shunt)

    slabs = [
        (modes(list(slab.pattern.media), mix), light.depth_phase(slab.thickness))
        for slab, mix in zip(stack.slabs, shares, strict=True)
    ]
    bottom = conductor(2 * len(k)) if stack.below is None else half_space(modes([stack.below], np.ones(1)))[0]
    cascade, planes = Cascade(half_space(modes([0], np.ones(1)))[0], slabs, bottom), [s.plane for s in stack.sheets]
    te, tm = np.split(np.array([np.array(cascade.impedances(plane))[planes] for plane in planes]), 2, axis=2)
    # The orders beyond k hold a share of a current's energy that falls as 1 / k.
    emphasis = np.sqrt(k)
    solver = np.linalg.pinv(kernels(k, scales) * emphasis[:, np.newaxis], 1e-6) * emphasis
    return np.asarray(np.einsum("sk,pabk->psab", solver, [(tm - te) / k**2, te]))
