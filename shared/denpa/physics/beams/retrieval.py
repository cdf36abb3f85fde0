"""Recovers the phase of a field from its magnitudes on several parallel planes.

With every sample free, wrong phases fit the magnitudes as well as the right one. `ApertureFit` therefore allows only
fields that an antenna of the given size can radiate into the scans; `alternate` iterates as in Kobayashi 2011.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.beams.propagation import Propagator

MAX_SPACING_CHANGE = 0.15
_DAMPING = 1e-3
"""Cost of the antenna's power beside the misfit. It silences the modes that the scans see 30 dB down or less."""
_FIRST_DAMPING, _FIRST_ITERATIONS = 0.1, 40
"""A start first finds its strongest modes under this damping, before the weak ones can bend to fit its errors."""
_STALL = 1e-3
"""A fit stops when twenty iterations lower its residual by less than this share."""


@dataclass(frozen=True, eq=False)
class Planes:
    """Magnitudes (planes, x, y) on one grid, nearest the antenna first. `measured` is False where a scan is smaller."""

    x: FloatArray
    y: FloatArray
    offsets: FloatArray
    """Along z, from the first plane."""
    magnitudes: FloatArray
    measured: BoolArray
    wavelength: float

    @property
    def steps(self) -> tuple[float, float]:
        return float(self.x[1] - self.x[0]), float(self.y[1] - self.y[0])

    def residual(self, magnitudes: FloatArray) -> float:
        """Root of the squared error of a model's magnitudes over the squared sum of the measured ones."""
        return float(np.linalg.norm((magnitudes - self.magnitudes)[self.measured]) / np.linalg.norm(self.magnitudes))

    @cached_property
    def _moments(self) -> FloatArray:
        """Centre and root-mean-square width of the beam, shape (2, axes, planes). The noise floor is left out."""
        power = self.magnitudes**2
        power = np.maximum(power - 3e-3 * power.max(axis=(1, 2), keepdims=True), 0)
        moments = []
        for axis, profile in ((self.x, power.sum(axis=2)), (self.y, power.sum(axis=1))):
            profile = profile / profile.sum(axis=1, keepdims=True)
            center = profile @ axis
            spread = (profile * (axis - center[:, None]) ** 2).sum(axis=1)
            moments.append([center, np.sqrt(spread + (axis[1] - axis[0]) ** 2 / 12)])
        return np.swapaxes(moments, 0, 1)

    def start(self, divergence: tuple[float, float]) -> ComplexArray:
        """The first plane with a curved wavefront, tilted the way that the beam's centre moves between the planes.

        `divergence` is the curvature along x and y: 1 would spread the beam to its width on the last plane, plus
        the spread that diffraction gives.
        """
        (centers, widths), depth = self._moments, self.offsets[-1]
        tilt = (centers[:, -1] - centers[:, 0]) / depth
        spread = np.abs(widths[:, -1] - widths[:, 0]) / depth + self.wavelength / (4 * np.pi * widths[:, 0])
        curvature = np.array(divergence) * spread / widths[:, 0]
        x, y = self.x[:, None] - centers[0, 0], self.y - centers[1, 0]
        paraxial = 2 * (tilt[0] * x + tilt[1] * y) + curvature[0] * x**2 + curvature[1] * y**2
        secant = math.sqrt(1 + tilt @ tilt)
        # A sphere's path where it is steep, so that no ray leaves beyond the horizon.
        path = paraxial / (secant + np.sqrt(secant**2 + np.abs(curvature.mean() * paraxial)))
        return np.asarray(self.magnitudes[0] * np.exp(-2j * np.pi / self.wavelength * path))


def divergences(count: int, seed: int) -> list[tuple[float, float]]:
    """Curvatures for `Planes.start`: flat, diverging and converging wavefronts, then astigmatic ones at random."""
    fixed = [(value, value) for value in (0.0, 1.0, -1.0, 0.5, -2.0, 2.0)]
    drawn = np.random.default_rng(seed).uniform(-2.5, 2.5, (max(count - len(fixed), 0), 2))
    return [*fixed, *((float(x), float(y)) for x, y in drawn)][:count]


class Retrieved(NamedTuple):
    fields: ComplexArray
    """The model's field on every plane."""
    residual: float
    unknowns: FloatArray
    history: Sequence[float]
    """The residual after each iteration."""


def alternate(planes: Planes, start: ComplexArray, iterations: int, tick: Callable[[], None]) -> Retrieved:
    """Gerchberg-Saxton (Kobayashi 2011, section 2.1): out through the planes and back, restoring their magnitudes."""
    propagator = Propagator(start.shape, start.shape, planes.steps, planes.wavelength)
    outward = np.array([propagator.transfer(offset) for offset in planes.offsets[1:]])
    hops = [propagator.transfer(gap) for gap in (*np.diff(planes.offsets), -planes.offsets[-1])]
    field, history = start, []
    for _ in range(iterations):
        error = 0.0
        for index, hop in enumerate(hops, start=1):
            plane = index % len(hops)
            field = propagator.forward(field, hop)
            size = np.abs(field)
            wanted = np.where(planes.measured[plane], planes.magnitudes[plane], size)
            error += float(((size - wanted) ** 2).sum())
            field = field * (wanted / np.maximum(size, 1e-100))
        history.append(math.sqrt(error) / float(np.linalg.norm(planes.magnitudes)))
        tick()
        if len(history) > 20 and abs(history[-20] - history[-1]) < 1e-5 * history[-1]:
            break
    fields = np.concatenate([field[None], propagator.forward(field, outward)])
    return Retrieved(fields, planes.residual(np.abs(fields)), np.empty(0), history)


class Support(NamedTuple):
    """Where the antenna may radiate from: part of the scans' lattice, `distance` before the first plane."""

    x: FloatArray
    y: FloatArray
    inside: BoolArray
    distance: float


class ApertureFit:
    """Least squares on the magnitudes, by L-BFGS, over the cosine modes of the support that can reach the scans.

    Noise raises the magnitude of a weak field, and on a wide scan that floor holds much of the power. So the model's
    magnitude is sqrt(|E|² + floor²), and the unknowns are the modes' weights followed by one floor for each plane.
    """

    def __init__(self, planes: Planes, support: Support) -> None:
        self._planes, self._support = planes, support
        shift = [round((a[0] - b[0]) / (a[1] - a[0])) for a, b in ((planes.x, support.x), (planes.y, support.y))]
        shapes = support.inside.shape, planes.magnitudes.shape[1:]
        self._propagator = Propagator(*shapes, planes.steps, planes.wavelength, (shift[0], shift[1]))
        self._scale = float(np.linalg.norm(planes.magnitudes)) / math.sqrt(len(planes.offsets))
        self._wanted = (planes.magnitudes / self._scale).astype(np.float32)
        (self._x_modes, u), (self._y_modes, v) = self._modes(support.x, planes.x), self._modes(support.y, planes.y)
        self._kept = u[:, None] ** 2 + v**2 <= 1
        self._floor_unit = 1 / math.sqrt(planes.magnitudes[0].size)
        self._misfit = math.inf
        self.set_spacing(1.0)

    def _modes(self, source: FloatArray, scan: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Orthonormal cosines (samples, modes) and their direction sines, up to the steepest that meets a scan."""
        count = len(source)
        reach = max(scan[-1] - source[0], source[-1] - scan[0])
        spacing = self._planes.wavelength / (2 * count * (scan[1] - scan[0]))
        steepest = reach / math.hypot(reach, self._support.distance)
        orders = np.arange(min(count, math.floor(steepest / spacing) + 2))
        modes = np.cos(np.pi * np.outer(np.arange(count) + 0.5, orders) / count)
        return modes / np.linalg.norm(modes, axis=0), np.maximum(orders - 1, 0) * spacing

    def set_spacing(self, scale: float) -> None:
        """Stretch the gaps between the planes; the first stays where it is."""
        distances = self._support.distance + scale * self._planes.offsets
        # Single precision is far below any scanner's noise, and halves the time of the transforms.
        self._transfers = np.array([self._propagator.transfer(z) for z in distances], np.complex64)

    def _source(self, unknowns: FloatArray) -> ComplexArray:
        weights = np.zeros(self._kept.shape, complex)
        weights[self._kept] = np.ascontiguousarray(unknowns[: -len(self._wanted)]).view(complex)
        return np.asarray(self._x_modes @ weights @ self._y_modes.T * self._support.inside)

    def _project(self, source: ComplexArray) -> FloatArray:
        return np.asarray((self._x_modes.T @ (source * self._support.inside) @ self._y_modes)[self._kept].view(float))

    def aperture_field(self, unknowns: FloatArray) -> ComplexArray:
        return self._source(unknowns) * self._scale

    def noise_floors(self, unknowns: FloatArray) -> FloatArray:
        """The mean magnitude of the noise on each plane."""
        return np.abs(unknowns[-len(self._wanted) :]) * self._floor_unit * self._scale

    def unknowns_for(self, first_plane: ComplexArray) -> FloatArray:
        """Carry a guess back to the antenna, and keep what the basis can hold."""
        weights = self._project(self._propagator.adjoint(first_plane[None], self._transfers[:1]))
        faint = [np.quantile(plane[seen], 0.1) for plane, seen in zip(self._wanted, self._planes.measured, strict=True)]
        return np.asarray(
            np.r_[weights / np.linalg.norm(weights), np.maximum(np.array(faint) / self._floor_unit, 1e-3)]
        )

    def cost(self, unknowns: FloatArray, damping: float = _DAMPING) -> tuple[float, FloatArray]:
        source, count = self._source(unknowns), len(self._wanted)
        floors = (unknowns[-count:, None, None] * self._floor_unit).astype(np.float32)
        fields = self._propagator.forward(source.astype(np.complex64), self._transfers)
        size = np.sqrt(fields.real**2 + fields.imag**2 + (floors**2 + np.float32(1e-30)))
        error = (size - self._wanted) * self._planes.measured
        relative = error / size
        back = self._propagator.adjoint(fields * relative, self._transfers) + damping * count * source
        by_floor = relative.sum(axis=(1, 2), dtype=float) * floors.ravel() * self._floor_unit
        self._misfit = float(np.square(error).sum(dtype=float))
        cost = self._misfit + damping * count * np.vdot(source, source).real
        return float(cost), 2 * np.r_[self._project(back), by_floor]

    def search(self, first_plane: ComplexArray, iterations: int, tick: Callable[[], None]) -> Retrieved:
        """The fit that a guess of the first plane leads to."""
        first = min(_FIRST_ITERATIONS, iterations // 2 + 1)
        rough = self.solve(self.unknowns_for(first_plane), first, tick, _FIRST_DAMPING)
        return self.resume(rough, max(iterations - len(rough.history), 1), tick)

    def resume(self, earlier: Retrieved, iterations: int, tick: Callable[[], None]) -> Retrieved:
        found = self.solve(earlier.unknowns, iterations, tick)
        return found._replace(history=[*earlier.history, *found.history])

    def solve(
        self, unknowns: FloatArray, iterations: int, tick: Callable[[], None], damping: float = _DAMPING
    ) -> Retrieved:
        history: list[float] = []

        def record(_: FloatArray) -> None:
            history.append(math.sqrt(self._misfit / len(self._wanted)))
            tick()
            if len(history) > 20 and np.ptp(history[-20:]) < _STALL * history[-1]:
                raise StopIteration

        options = {"maxiter": iterations, "ftol": 0, "gtol": 0}
        unknowns = minimize(self.cost, unknowns, (damping,), "L-BFGS-B", True, callback=record, options=options).x
        fields = self._propagator.forward(self.aperture_field(unknowns), self._transfers)
        magnitudes = np.hypot(np.abs(fields), self.noise_floors(unknowns)[:, None, None])
        return Retrieved(fields, self._planes.residual(magnitudes), unknowns, history)

    def refine_spacing(self, start: Retrieved, iterations: int, tick: Callable[[], None]) -> float:
        """Set the spacing that leaves the least residual, and return it as a multiple of the stated one."""

        def residual(scale: float) -> float:
            self.set_spacing(scale)
            return self.solve(start.unknowns, iterations, tick).residual

        bounds, options = (1 - MAX_SPACING_CHANGE, 1 + MAX_SPACING_CHANGE), {"xatol": 2e-3, "maxiter": 10}
        scale = float(minimize_scalar(residual, bounds=bounds, method="bounded", options=options).x)
        self.set_spacing(scale)
        return scale
