"""The mode of a guide over a band, on the grid itself, so that a uniform guide reflects nothing at its ports."""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.mesh.grid import ModelError, across
from denpa.physics.fdtd.signals import stepped_frequency
from denpa.physics.fdtd.sources.eigenmodes import Eigenproblem, factorised
from denpa.physics.fdtd.sources.guides import Guide, Section


class Mode(NamedTuple):
    """A mode over a band, as sums of a few profiles, normalised so that the integral of e·g is 1."""

    electric: Array
    """Shape (profiles, links)."""
    magnetic: Array
    electric_shares: ComplexArray
    """Shape (frequencies, profiles)."""
    magnetic_shares: ComplexArray
    propagation: ComplexArray
    """β in rad/m."""


def _refine(problem: Eigenproblem, guess: Array, start: tuple[float, int] | None) -> tuple[Array, complex]:
    """The eigenvector that grows out of `guess` by Rayleigh quotient iteration, and its eigenvalue.

    Within a degenerate set this keeps the guess's own mixture. `start` is a value to head for first, and
    for how many iterations.
    """
    matrix, areas = problem.matrix, problem.areas
    vector = guess.astype(matrix.dtype)
    for attempt in range(12):
        vector = vector / np.sqrt(areas @ np.abs(vector) ** 2)
        image = matrix @ vector
        value = (areas * vector.conj()) @ image
        if np.sqrt(areas @ np.abs(image - value * vector) ** 2) < problem.resolution:
            break
        shift, iterations = start if start and attempt == 0 else (value, 3)
        solve = factorised(matrix, shift + problem.resolution / 10)
        for _ in range(iterations):
            vector = solve(vector / np.abs(vector).max())
    overlap = (areas * vector.conj()) @ guess
    return vector * np.sign(overlap) / np.sqrt(areas @ np.abs(vector) ** 2), complex(value)


def solve_mode(section: Section, guide: Guide, name: str, frequencies: FloatArray, time_step: float) -> Mode:
    """Solve at a few frequencies, each from the mode of the last, and interpolate between them."""
    areas, is_line = section.link_areas[guide.links], guide.strip is not None
    filling = np.unique(section.indices(*across(section.normal))[guide.links])
    is_plain = len(filling) == 1 and section.structure.media[filling[0]].is_constant
    is_plain &= not section.structure.lossy_permeabilities
    count = 3 if is_plain else 8 if guide.is_solved else 6
    band = np.interp(-np.cos(np.linspace(0, math.pi, count)), (-1, 1), (frequencies.min(), frequencies.max()))
    solved_at = np.sort(frequencies) if len(frequencies) <= count else band

    def to_wavenumber(hertz: FloatArray) -> FloatArray:
        return stepped_frequency(hertz, time_step) / SPEED_OF_LIGHT

    profiles: list[Array] = []
    images, squares = [], []
    for frequency, wavenumber in zip(solved_at, to_wavenumber(solved_at), strict=True):
        problem = Eigenproblem(section, guide.links, frequency, wavenumber)
        to_magnetic, scale = problem.to_magnetic, problem.scale
        start = profiles[-1] if profiles else guide.guess
        # A line's mode is the slowest there is, and a hollow guide's is near its closed form.
        expected = (
            (1.05 * scale, 20)
            if is_line
            else ((wavenumber * guide.index) ** 2 * (1 - (guide.cutoff / frequency) ** 2), 4)
        )
        is_led = not (guide.is_shared or guide.is_solved) and (is_line or not profiles)
        profile, square = _refine(problem, start, expected if is_led else None)
        if abs((areas * profile.conj()) @ start) < 0.7 * np.sqrt(areas @ np.abs(start) ** 2):
            raise ModelError(
                name,
                f"the mode asked for is not among those of its guide as meshed, at {frequency:.4g} Hz. Check the "
                "port's shape and mode, and that no other line lies beside it",
            )
        # What is interpolated is constant in a line and a parabola in a hollow guide.
        unit = wavenumber**2 if is_line else 1.0
        profiles.append(profile)
        images.append(to_magnetic @ profile / unit)
        squares.append(square / unit)

    wavenumbers, nodes = to_wavenumber(frequencies), to_wavenumber(solved_at)
    shares = (
        np.ones((1, 1)) if len(nodes) == 1 else BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)(wavenumbers)
    )
    units = wavenumbers**2 if is_line else np.ones(len(frequencies))
    beta_squared = shares @ np.array(squares) * units
    if beta_squared.real.min() <= 0:
        highest = frequencies[beta_squared.real <= 0].max()
        raise ModelError(name, f"its mode does not propagate at {highest:.4g} Hz; keep the band above the cutoff")
    beta, electric, magnetic = np.sqrt(beta_squared), np.array(profiles), np.array(images)
    magnetic_shares = shares * (units / (wavenumbers * beta))[:, None]
    norm = np.sqrt(
        np.einsum("fp,pq,fq->f", shares, np.einsum("pl,ql->pq", electric * areas, magnetic), magnetic_shares)
    )
    return Mode(electric, magnetic, shares / norm[:, None], magnetic_shares / norm[:, None], beta)
