"""The surface wave that the holes bind to the metal, travelling along x."""

import cmath
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.hole_array.matching import Lattice, Media
from denpa.physics.roots import root_in, secant

MAX_STEPS = 12


def ideal_bound_wave(lattice: Lattice, kx: float, eps: float) -> float:
    """k0 of the lowest spoof plasmon along x in a perfect conductor, or NaN.

    By Foster's theorem every eigenvalue of the susceptance rises with frequency. Below the first pole, the wave is
    where the highest of those that start negative crosses zero.
    """

    def susceptances(k: float) -> FloatArray:
        return np.linalg.eigvalsh(-1j * lattice.mouth_admittance(k, kx, Media(eps, 0j)))

    # The hole's first pole is a half wave in depth, or the cut-off of its first TM mode.
    pole = math.pi * math.hypot(1 / lattice.sides[1], 1 / max(lattice.depth, lattice.sides[0]))
    if lattice.max_index == 0:
        pole = math.pi * math.hypot(1 / lattice.sides[1], 1 / lattice.depth)
    top = min(kx, pole / math.sqrt(eps))
    branch = int(np.sum(susceptances(0.1 * top) < 0)) - 1

    def crossing(log_distance: float) -> float:
        return float(np.arcsinh(susceptances(top * -math.expm1(log_distance))[branch]))

    nearest, farthest = math.log(1e-12), math.log(0.9)
    if crossing(nearest) <= 0:
        return math.nan
    return top * -math.expm1(root_in(crossing, nearest, farthest, tolerance=1e-8))


def bound_wave(lattice: Lattice, kx: float, ideal: float, media_at: Callable[[float], Media]) -> complex:
    """Complex k0 of the same wave with real walls and filling, followed from the ideal one; NaN if it is lost.

    The unknown is the decay rate above the surface, which stays well scaled beside the light line. The materials are
    read at the real part of k0.
    """
    if math.isnan(ideal):
        return complex(ideal)
    start = media_at(kx)
    if start == Media(start.eps.real, 0j) == media_at(ideal):
        return complex(ideal)

    def mismatch(share: float, decay: complex) -> complex:
        k = cmath.sqrt(kx**2 - decay**2)
        eps, wall = media_at(k.real)
        partly = Media(start.eps.real + share * (eps - start.eps.real), share * wall)
        system = lattice.mouth_admittance(k, kx, partly)
        # The admittance that the fundamental mode sees. The factor cancels the pole of the flat metal's own plasmon.
        return complex((decay + 1j * partly.impedance * k) / np.linalg.solve(system, np.eye(len(system))[0])[0])

    decay, slope, done = complex(math.sqrt(kx**2 - ideal**2)), -1j * start.impedance * ideal, 0.0
    step = 0.3 if abs(start.impedance) < 0.03 else 0.1
    # A root further away than the materials can move this one belongs to another wave.
    change = abs(media_at(ideal).eps / start.eps.real - 1)
    reach = 0.01 + change + 4 * abs(start.impedance) / min(1.0, ideal * min(lattice.sides))
    for _ in range(MAX_STEPS):
        share = min(done + step, 1.0)
        found = secant(partial(mismatch, share), decay + slope * (share - done), 1e-5 if share == 1 else 1e-4)
        if found is None or found.real <= 0 or abs(cmath.sqrt(kx**2 - found**2) / ideal - 1) > reach:
            step /= 4
            slope *= done > 0
            continue
        if share == 1:
            return cmath.sqrt(kx**2 - found**2)
        decay, slope, done, step = found, (found - decay) / (share - done), share, 2.5 * step
    return complex(math.nan)


def long_wave_estimate(lattice: Lattice, kx: float, eps: float) -> float:
    """k0 from the formula for holes far smaller than the wavelength: √(kx² - k²) / k = S² k tan(qh) / q."""
    overlap = 8 / math.pi**2 * math.prod(lattice.sides) / math.prod(lattice.periods)

    def mismatch(k: float) -> float:
        phase = cmath.sqrt(eps * k**2 - (math.pi / lattice.sides[1]) ** 2) * lattice.depth
        return (
            math.sqrt(kx**2 - k**2) - overlap * k**2 * lattice.depth * (cmath.tan(phase) / phase if phase else 1).real
        )

    quarter_wave = math.pi * math.hypot(1 / lattice.sides[1], 0.5 / lattice.depth) / math.sqrt(eps)
    return root_in(mismatch, 0, min(kx, quarter_wave * (1 - 1e-12)), tolerance=1e-14 * kx)
