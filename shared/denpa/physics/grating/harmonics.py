"""The space harmonics in which fields are expanded, and the matrices that multiply them by a pattern."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.structure import Light, Pattern, Polarization

ROUNDING = 2e-15
"""A squared wavenumber this small, relative to its terms, is a zero that rounding has missed."""
_GAUSS_RULE = np.polynomial.legendre.leggauss(24)
_CYCLES_PER_PANEL = 5


@dataclass(frozen=True)
class Harmonics:
    """Plane waves exp(-j kx x - j ky y). A field vector has one block of them for each of `components`.

    The TE block is the part of e or h across an order's own plane of incidence, and the TM block the part in it.
    """

    light: Light
    orders: IntArray
    kx: FloatArray
    components: tuple[Polarization, ...]
    mirror_plane: float | None = None
    """If set, vectors hold only what is even about this x: order 0, then (order m + order -m) / √2."""
    is_window: bool = False
    """Whether they lie about the specular order, and leave out travelling orders that carry no power."""

    @cached_property
    def ky(self) -> float:
        return self.light.transverse * self.light.azimuth[1]

    @cached_property
    def kept(self) -> slice:
        """The orders that have an entry in a field vector."""
        return slice(None) if self.mirror_plane is None else slice(len(self.orders) // 2, None)

    @cached_property
    def incident(self) -> int:
        """The place of order 0 in a block."""
        return -int(self.orders[self.kept][0])

    @cached_property
    def normal_squared(self) -> FloatArray:
        """kz² in the medium above, for each entry of a block."""
        squared = self.light.index_squared - self.kx[self.kept] ** 2 - self.ky**2
        squared[np.abs(squared) < ROUNDING * self.light.index_squared] = 0.0
        squared[self.incident] = self.light.normal_squared
        return squared

    @cached_property
    def directions(self) -> tuple[FloatArray, FloatArray]:
        """Cosine and sine of each order's plane of incidence, turned to within 90° of the incident one."""
        cosine, sine = self.light.azimuth
        length = np.hypot(self.kx, self.ky) * np.where(self.kx * cosine + self.ky * sine < 0, -1, 1)
        divisor = np.where(length == 0, 1, length)
        return np.where(length == 0, cosine, self.kx / divisor), np.where(length == 0, sine, self.ky / divisor)

    def from_cartesian(self, along_x: Array, along_y: Array) -> Array:
        """Two (orders, columns) arrays to one of (blocks × orders, columns)."""
        cosine, sine = (part[:, np.newaxis] for part in self.directions)
        blocks = {"TE": cosine * along_y - sine * along_x, "TM": cosine * along_x + sine * along_y}
        return np.concatenate([blocks[component] for component in self.components])

    def to_cartesian(self, vectors: Array) -> tuple[Array, Array]:
        """The inverse of `from_cartesian`; a block that is absent is zero."""
        cosine, sine = (part[:, np.newaxis] for part in self.directions)
        blocks = dict(zip(self.components, self.by_order(vectors), strict=True))
        across, within = blocks.get("TE", 0.0), blocks.get("TM", 0.0)
        return cosine * within - sine * across, sine * within + cosine * across

    def by_order(self, vectors: Array) -> Array:
        """Field vectors as (blocks, orders, columns), with any mirror symmetry unfolded."""
        blocks = vectors.reshape(len(self.components), -1, vectors.shape[-1])
        if self.mirror_plane is None:
            return blocks
        weights = np.where(self.orders == 0, 1, np.sqrt(0.5)) * shift_phases(self.orders, self.mirror_plane)
        return np.asarray(blocks[:, np.abs(self.orders)] * weights[:, np.newaxis])

    def multiplier(self, pattern: Pattern, values: ComplexArray) -> ComplexArray:
        """The (orders, orders) matrix that multiplies by `values[i]` in part i of the pattern: Laurent's rule."""
        steps = np.arange(1 - len(self.orders), len(self.orders))
        edges = np.array(pattern.edges)
        widths = np.diff(edges, append=edges[0] + 1)
        return toeplitz(box_spectra(steps, edges + widths / 2, widths) @ values)

    def waves_at(self, x: FloatArray, period: float) -> ComplexArray:
        """Each harmonic's value at x, in periods: (x, orders)."""
        return np.asarray(np.exp(-2j * np.pi * period / self.light.wavelength * np.outer(x, self.kx)))

    def grid(self, count: int) -> tuple[FloatArray, FloatArray, ComplexArray]:
        """As `quadrature`, at equal steps, for a function that is smooth."""
        x = np.arange(count) / count
        return x, np.full(count, 1 / count), np.exp(-2j * np.pi * np.outer(x, self.orders))

    def quadrature(self, breaks: FloatArray) -> tuple[FloatArray, FloatArray, ComplexArray]:
        """Nodes x, weights, and the harmonics there as (x, orders), up to a common phase at each node.

        They integrate over one period the product of two harmonics and a function that is smooth between `breaks`.
        """
        x, weights = _gauss_nodes(breaks, len(self.orders))
        return x, weights, np.exp(-2j * np.pi * np.outer(x, self.orders))


def _gauss_nodes(breaks: FloatArray, cycles: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights over the period from the first of `breaks`, for functions with so many `cycles` in it."""
    starts = np.concatenate(
        [
            np.linspace(start, stop, math.ceil((stop - start) * cycles / _CYCLES_PER_PANEL), endpoint=False)
            for start, stop in pairwise([*breaks, breaks[0] + 1])
        ]
    )
    halves = np.diff(starts, append=starts[0] + 1)[:, np.newaxis] / 2
    nodes, weights = _GAUSS_RULE
    return (starts[:, np.newaxis] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def central_order(light: Light, period: float) -> int:
    """The order nearest to the normal. Truncating evenly about it needs fewest orders, and keeps reciprocity exact."""
    return -round(light.transverse * light.azimuth[0] * period / light.wavelength)


def plane_waves(
    light: Light,
    period: float,
    count: int,
    components: tuple[Polarization, ...],
    mirror_plane: float | None = None,
    is_window: bool = False,
) -> Harmonics:
    """An odd `count` of orders. A mirror plane is used only at normal incidence, where the field shares it."""
    orders = np.arange(count) - count // 2 + (central_order(light, period) if count > 1 and not is_window else 0)
    kx = light.transverse * light.azimuth[0] + orders * (light.wavelength / period)
    is_even = light.transverse == 0 and len(components) == 1
    return Harmonics(light, orders, kx, components, mirror_plane if is_even else None, is_window)


def shift_phases(orders: IntArray, shift: float) -> ComplexArray:
    """What moving a pattern along x, by a fraction of the period, does to each order."""
    return np.asarray(np.exp(2j * np.pi * shift * orders))


def box_spectra(steps: Array, centers: FloatArray, widths: FloatArray) -> ComplexArray:
    """∫ exp(2πj m x) dx over each box, as (steps, boxes). `steps` is (steps,) or (steps, boxes)."""
    cycles = steps.reshape(len(steps), -1)
    return np.asarray(widths * np.sinc(cycles * widths) * np.exp(2j * np.pi * cycles * centers))


def toeplitz(coefficients: Array) -> Array:
    """The matrix whose entry (m, n) is coefficient m - n, from those of 1 - size to size - 1."""
    size = (len(coefficients) + 1) // 2
    return np.lib.stride_tricks.sliding_window_view(coefficients[::-1], size)[::-1].copy()


def even_part(matrix: Array) -> Array:
    """A mirror-symmetric (orders, orders) matrix, restricted to even fields."""
    middle = len(matrix) // 2
    even = matrix[middle:, middle:] + matrix[middle:, middle::-1]
    even[0] *= np.sqrt(0.5)
    even[:, 0] *= np.sqrt(0.5)
    return np.asarray(even)
