"""Designs a wavefront with no vortex: a polynomial, started from geometrical optics and refined by L-BFGS."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre
from scipy.optimize import minimize

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.beams.coverage import Coverage
from denpa.physics.beams.feeds import Feed
from denpa.physics.beams.gain import MaskStep
from denpa.physics.beams.lens import NoLens, build_lens
from denpa.physics.beams.lens_cost import LensCost, hinge
from denpa.physics.beams.lens_rays import LensOptics
from denpa.physics.beams.pattern_cost import PatternCost
from denpa.physics.beams.spectrum import PlanarField
from denpa.physics.beams.spillover import spillover
from denpa.physics.beams.wavefront import LegendreGrid, Path, PolynomialWavefront, crowded_nodes, ray_path

MAX_SLOPE, MAX_LENS_SLOPE = 0.98, 0.95
"""Sines of the steepest ray. Near grazing, a flat face reflects too much, and too abruptly to design with."""
ROUGHNESS = 3e-5
"""Too weak to matter where there is power. It calms the polynomial in the dark corners, where nothing else does."""
_STAGES = ((4.0, 1.0), (16.0, 10.0), (64.0, 100.0))
"""Sharpness of the soft maximum per dB, and stiffness of the penalties: a blunt cost has fewer traps."""
_SPILLOVER_ROUNDS = 2


def _roughness_form(terms: BoolArray) -> FloatArray:
    """The mean square of the path's third derivatives over the square ±1, as a quadratic form in its coefficients."""
    count = len(terms)
    derivatives = [legendre.legder(np.eye(count), order) for order in range(4)]
    grams = [series.T / (2 * np.arange(len(series)) + 1) @ series for series in derivatives]
    x_order, y_order = np.nonzero(terms)
    along_x, along_y = np.ix_(x_order, x_order), np.ix_(y_order, y_order)
    return np.asarray(sum(math.comb(3, n) * grams[n][along_x] * grams[3 - n][along_y] for n in range(4)))


class SmoothDesign:
    def __init__(
        self,
        feed: Feed,
        size: tuple[float, float],
        coverage: Coverage,
        mask: Sequence[MaskStep],
        optics: LensOptics | None,
        degree: int,
        lens_weight: float,
    ) -> None:
        """`lens_weight` is the share of the cost that judges the pattern behind the lens, not the bare phase."""
        self._optics = optics
        self._lens_weight = lens_weight if optics else 0.0
        self._size, self._coverage, self._wavelength = size, coverage, feed.wavelength
        widest = float(np.hypot(*coverage.outline.T[:2]).max())
        # Rays a little beyond the rim sharpen the beam's edge; steeper ones buy little and thicken the lens.
        self._slope_limit = min(widest + 2.5 * feed.wavelength / min(size), MAX_LENS_SLOPE if optics else MAX_SLOPE)
        step = feed.wavelength / (2 * (self._slope_limit + (1.0 if mask else widest)))
        self._x, self._y = (crowded_nodes(side, step, 2 * degree + 8) for side in size)
        self._magnitudes = np.abs(feed.field(self._x, self._y))
        self._grid = LegendreGrid(self._x, self._y, size, degree)
        self._pattern = PatternCost(self._x, self._y, feed.wavelength, coverage, mask)
        self._lens = LensCost(optics, self._x, self._y, self._pattern) if optics else None

        x_order, y_order = np.indices((degree + 1, degree + 1))
        self._terms = x_order + y_order > 0
        for axis, order in enumerate((x_order, y_order)):
            if coverage.mirrored[axis] and np.allclose(self._magnitudes, np.flip(self._magnitudes, axis), atol=0):
                self._terms &= order % 2 == 0
        # High orders bend the rays far more for the same path, so they move in smaller steps.
        self._scales = feed.wavelength / (x_order + y_order)[self._terms] ** 1.5
        self._roughness = _roughness_form(self._terms) * np.outer(self._scales, self._scales)
        self._roughness *= ROUGHNESS / (self._slope_limit * min(size) / 2) ** 2

    def _coefficients(self, unknowns: FloatArray) -> FloatArray:
        coefficients = np.zeros(self._terms.shape)
        coefficients[self._terms] = unknowns * self._scales
        return coefficients

    def ray_start(self) -> FloatArray:
        """The unknowns that fit the geometrical-optics path."""
        path = ray_path(self._x, self._y, self._magnitudes, self._coverage)
        fitted = np.linalg.pinv(self._grid.x_values) @ path @ np.linalg.pinv(self._grid.y_values).T
        return np.asarray(fitted[self._terms] / self._scales)

    def cost(self, unknowns: FloatArray, sharpness: float, stiffness: float) -> tuple[float, FloatArray]:
        """In dB, with its gradient."""
        path = self._grid.path(self._coefficients(unknowns))
        field = self._magnitudes * np.exp(-2j * np.pi / self._wavelength * path.length)
        weight = 1 - self._lens_weight
        drop, pull = self._pattern(field, sharpness)
        slope = np.sqrt(path.x_slope**2 + path.y_slope**2 + 1e-12)
        penalty, push = hinge(slope - self._slope_limit, stiffness)
        by_length = weight * 2 * np.pi / self._wavelength * (pull.conj() * field).imag
        cost = weight * drop + penalty + float(unknowns @ self._roughness @ unknowns)
        gradient = self._grid.adjoint(Path(by_length, push * path.x_slope / slope, push * path.y_slope / slope))
        if self._lens:
            lens_cost, by_path = self._lens(path, sharpness, stiffness, self._lens_weight)
            cost, gradient = cost + lens_cost, gradient + self._grid.adjoint(by_path)
        return cost, gradient[self._terms] * self._scales + 2 * self._roughness @ unknowns

    def solve(
        self, iterations: int, progress: Callable[[float], None] = lambda _: None, aperture: PlanarField | None = None
    ) -> PolynomialWavefront:
        """With the `aperture`'s grid, the design of a lens also counts what passes beside it."""
        unknowns, done = self.ray_start(), 0

        def report(_: FloatArray) -> None:
            nonlocal done
            done += 1
            progress(min(done / iterations, 1))

        def improved(start: FloatArray, stage: tuple[float, float], share: float) -> FloatArray:
            options = {"maxiter": max(int(share * iterations), 1), "maxcor": 30, "ftol": 1e-7}
            return np.asarray(minimize(self.cost, start, stage, "L-BFGS-B", True, callback=report, options=options).x)

        for stage in _STAGES:
            unknowns = improved(unknowns, stage, 1 / len(_STAGES))
            counts_spillover = aperture is not None and self._count_spillover(unknowns, aperture)
        if aperture is not None and counts_spillover:
            # The spillover moves with the lens's rim, so the best of a few rounds is kept, each judged with its own.
            tried = [(self.cost(unknowns, *_STAGES[-1])[0], unknowns)]
            for _ in range(_SPILLOVER_ROUNDS):
                unknowns = improved(unknowns, _STAGES[-1], 1 / 12)
                if self._count_spillover(unknowns, aperture):
                    tried.append((self.cost(unknowns, *_STAGES[-1])[0], unknowns))
            unknowns = min(tried, key=lambda pair: pair[0])[1]
        return PolynomialWavefront(self._coefficients(unknowns), self._size)

    def _count_spillover(self, unknowns: FloatArray, aperture: PlanarField) -> bool:
        """Whether these unknowns make a lens, whose spillover is then part of the cost."""
        if not (self._optics and self._lens and self._lens_weight):
            return False
        try:
            lens = build_lens(self._optics, PolynomialWavefront(self._coefficients(unknowns), self._size), aperture)
        except NoLens:
            return False
        self._lens.add_spillover(spillover(self._optics, lens, aperture), lens.exit_z)
        return True
