"""The plane-wave spectrum of a sampled field, and what is measured on a pattern of directions."""

import math
from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray

CUT_DEGREES = np.round(np.linspace(-90, 90, 1801), 1)
CUT_SINES = np.sin(np.radians(CUT_DEGREES))
"""Where the cuts of a pattern are reported."""


@dataclass(frozen=True)
class PlanarField:
    """One field component on an even grid: `values` is (len(x), len(y)), and lengths are in metres."""

    x: FloatArray
    y: FloatArray
    values: ComplexArray
    wavelength: float
    reference_power: float | None = None
    """The ∫ |E|² dA that gains refer to, if not the field's own."""

    @property
    def steps(self) -> tuple[float, float]:
        return float(self.x[1] - self.x[0]), float(self.y[1] - self.y[0])

    @property
    def cell_area(self) -> float:
        return math.prod(self.steps)

    @property
    def resolution(self) -> tuple[float, float]:
        """The width in u and v of the finest lobe that a field of this size can make."""
        return self.wavelength / (len(self.x) * self.steps[0]), self.wavelength / (len(self.y) * self.steps[1])

    @property
    def sine_limits(self) -> tuple[float, float]:
        """The largest u and v that are both real directions and resolved by the step."""
        return min(1.0, self.wavelength / (2 * self.steps[0])), min(1.0, self.wavelength / (2 * self.steps[1]))

    def spectrum(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        """∫ E exp(+jk(ux + vy)) dx dy on the grid of the axes `u` and `v`."""
        along_x, along_y = steering(u, self.x, self.wavelength), steering(v, self.y, self.wavelength)
        return np.asarray(np.linalg.multi_dot([along_x, self.values, along_y.T]) * self.cell_area)

    def spectrum_at(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        """The same integral at the single directions (u[i], v[i])."""
        along_x, along_y = steering(u, self.x, self.wavelength), steering(v, self.y, self.wavelength)
        return np.asarray(np.einsum("ij,ij->i", along_x @ self.values, along_y) * self.cell_area)


def steering(sines: FloatArray, positions: FloatArray, wavelength: float) -> ComplexArray:
    """exp(+jk u x), shape (sines, positions): a Fourier transform to just the directions that are wanted."""
    return np.asarray(np.exp(2j * np.pi / wavelength * np.outer(sines, positions)))


def axial_cosine(u: FloatArray, v: FloatArray) -> FloatArray:
    """cos θ, and zero beyond the horizon."""
    return np.sqrt(np.maximum(1 - u**2 - v**2, 0.0))


def even_axis(low: float, high: float, step: float, fewest: int, most: int) -> FloatArray:
    """From `low` to `high` in about `step`, with an odd number of points so that the middle is one of them."""
    return np.linspace(low, high, min(max(math.ceil((high - low) / step), fewest), most) | 1)


def solid_angles(u: FloatArray, v: FloatArray) -> FloatArray:
    """Solid angle of each cell of an even grid, clipped to the grid's ends. Exact in u, so finite at the horizon."""
    u_edges = np.concatenate([u[:1], (u[1:] + u[:-1]) / 2, u[-1:]])
    v_edges = np.concatenate([v[:1], (v[1:] + v[:-1]) / 2, v[-1:]])
    row_radius = np.sqrt(np.maximum(1 - v**2, 1e-30))
    angles = np.arcsin(np.clip(u_edges[:, None] / row_radius, -1, 1))
    return np.asarray(np.diff(angles, axis=0) * np.diff(v_edges))


def cut_through(other_sine: float, limit: float, points: int) -> tuple[FloatArray, FloatArray]:
    """A line of directions on which the other sine is fixed: the angle along it in radians, and the varying sine."""
    radius = math.sqrt(max(1 - other_sine**2, 1e-12))
    turn = np.linspace(-1, 1, points) * math.asin(min(limit / radius, 1.0))
    return radius * turn, radius * np.sin(turn)


def is_local_peak(values: FloatArray) -> Array:
    """Where a map is positive and no lower than its eight neighbours."""
    padded = np.pad(values, 1)
    rows = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    return np.asarray((values >= np.maximum(np.maximum(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])) & (values > 0))


def match(first: ComplexArray, second: ComplexArray) -> float:
    """The normalised inner product: 1 for fields that differ only by one complex factor."""
    norms = np.linalg.norm(first) * np.linalg.norm(second)
    return min(float(abs(np.vdot(first, second)) / norms), 1.0) if norms else 0.0
