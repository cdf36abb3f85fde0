"""The layers of the box as a transmission line along z, one for each TE and TM mode (Itoh's immittance method).

Thick metal is a slab in which the field is taken not to vary with z. On the metal the slab holds no field; in the
openings it holds the field between the side faces, which for each mode is the shunt admittance of a layer that thick
without its series impedance. This is exact for wide strips and for narrow slots. At a lone edge the Wiener-Hopf
solution widens the metal by (t/2π)(1 + ln(14.25 x/t)), seen from a distance x, where conformal mapping of the true
edge has 4π for 14.25: they differ by 0.02 t.
"""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.roots import bisect

_SCAN_POINTS = 400


class Foil(NamedTuple):
    """The loss of one level's metal."""

    surface_impedance: complex
    """Of a half-space of this metal, in ohms."""
    wavenumber: complex
    """Propagation constant into the metal, (1 + j) / skin depth, in 1/m."""
    thickness: float


@dataclass(frozen=True)
class Stack:
    """The materials at one frequency, from top to bottom."""

    frequency: float
    thickness: tuple[float, ...]
    permittivity: tuple[complex, ...]
    permeability: tuple[complex, ...]
    levels: tuple[int, ...]
    """For each level of metal, the number of layers above it."""
    foils: tuple[Foil | None, ...]
    """For each level; `None` is a perfect conductor."""
    top: complex = 0
    bottom: complex = 0
    """Surface impedances of the lid and the floor, in ohms."""
    metal_thickness: tuple[float, ...] = ()
    """For each level, the thickness that the fields see. Without it all metal is thin."""

    def thickness_of(self, level: int) -> float:
        return self.metal_thickness[level] if self.metal_thickness else 0.0

    def nearest_layer(self, level: int) -> float:
        """The thickness of the thinner layer beside a level."""
        return min(self.thickness[self.levels[level] - 1 : self.levels[level] + 1])

    def divided(self, pieces: Sequence[int]) -> "Stack":
        """The same stack, with each layer cut into so many equal ones."""
        return dataclasses.replace(
            self,
            thickness=tuple(np.repeat(np.divide(self.thickness, pieces), pieces).tolist()),
            permittivity=tuple(np.repeat(self.permittivity, pieces).tolist()),
            permeability=tuple(np.repeat(self.permeability, pieces).tolist()),
            levels=tuple(sum(pieces[:plane]) for plane in self.levels),
        )

    @property
    def wavenumber(self) -> float:
        return 2 * np.pi * self.frequency / SPEED_OF_LIGHT

    @property
    def largest_index(self) -> float:
        return float(np.sqrt(np.multiply(self.permittivity, self.permeability).real.max()))

    @property
    def is_lossless(self) -> bool:
        return not (self.top or self.bottom or any(self.foils) or np.imag(self.permittivity + self.permeability).any())

    def with_perfect_metal(self, frequency: float) -> "Stack":
        """The same dielectric constants at another frequency, with no loss in any metal."""
        return dataclasses.replace(self, frequency=frequency, foils=(None,) * len(self.levels), top=0, bottom=0)

    def ground_distance(self, level: int) -> float:
        """From a level to the nearer of lid and floor."""
        return min(sum(self.thickness[: self.levels[level]]), sum(self.thickness[self.levels[level] :]))


Media: TypeAlias = Callable[[float], Stack]
"""The stack at any frequency of the band, in Hz."""


def potential_kernels(stack: Stack, transverse_squared: Array) -> tuple[Array, Array]:
    """The Green's function in mixed-potential form, E = -j (vector + scalar k kᵀ) J, for modes of wavenumber k.

    Both have the shape (level, level, *transverse_squared.shape), and are real in a lossless box.
    """
    electric = _ladder(stack, transverse_squared, transverse_magnetic=False)[0]
    magnetic = _ladder(stack, transverse_squared, transverse_magnetic=True)[0]
    vector = -1j * electric
    scalar = -1j * (magnetic - electric) / np.where(transverse_squared == 0, 1, transverse_squared)
    real = stack.is_lossless and not np.iscomplexobj(transverse_squared)
    return (vector.real, scalar.real) if real else (vector, scalar)


def face_difference_kernel(stack: Stack, transverse_squared: FloatArray) -> FloatArray:
    """Magnetostatic current on the lower face of a level less that on its upper face, per unit source current.

    The shape is (level, source level, *transverse_squared.shape).
    """
    static = stack.with_perfect_metal(1.0)
    static = dataclasses.replace(static, permittivity=(1,) * len(stack.thickness))
    voltage, up, down = _ladder(static, transverse_squared, transverse_magnetic=False)
    difference = np.empty_like(voltage)
    for level, source in np.ndindex(voltage.shape[:2]):
        side = np.sign(level - source)
        difference[level, source] = voltage[level, source] * ((1 + side) / down[level] - (1 - side) / up[level])
    return difference.real


class _Section(NamedTuple):
    """One layer's chain matrix divided by cosh(γd), which keeps it finite: [[1, series], [shunt, 1]]."""

    series: ComplexArray
    shunt: ComplexArray
    sech: ComplexArray

    def input_impedance(self, load: ComplexArray) -> ComplexArray:
        return np.asarray((load + self.series) / (1 + load * self.shunt))


def _section(stack: Stack, layer: int, transverse_squared: Array, free: Array | float, magnetic: bool) -> _Section:
    eps, mu, thickness = stack.permittivity[layer], stack.permeability[layer], stack.thickness[layer]
    gamma_squared = transverse_squared - free**2 * complex(eps * mu)
    gamma = np.sqrt(np.where(gamma_squared == 0, 1e-16 * free**2, gamma_squared))
    decay = np.exp(-gamma * thickness)
    tanh = np.tanh(gamma * thickness)
    impedance = VACUUM_IMPEDANCE * (gamma / (1j * free * eps) if magnetic else 1j * free * mu / gamma)
    return _Section(impedance * tanh, tanh / impedance, 2 * decay / (1 + decay**2))


def _slab_admittance(stack: Stack, level: int, transverse_squared: Array, magnetic: bool) -> ComplexArray:
    """Of the openings in thick metal. The thinner medium beside it fills them: air, or a prepreg."""
    plane, free = stack.levels[level], stack.wavenumber
    layer = min(plane - 1, plane, key=lambda layer: stack.permittivity[layer].real)
    eps, mu = stack.permittivity[layer], stack.permeability[layer]
    per_metre = 1j * free * eps + (0 if magnetic else transverse_squared / (1j * free * mu))
    return np.asarray(per_metre * stack.thickness_of(level) / VACUUM_IMPEDANCE)


def transfer_impedances(
    stack: Stack, transverse_squared: Array, transverse_magnetic: bool, planes: Sequence[int]
) -> ComplexArray:
    """(plane, plane, *modes): volts per ampere between ascending `planes`, each named by the layers above it."""
    return _ladder(stack, transverse_squared, transverse_magnetic, planes)[0]


def _ladder(
    stack: Stack, transverse_squared: Array, transverse_magnetic: bool, planes: Sequence[int] | None = None
) -> tuple[ComplexArray, list[ComplexArray], list[ComplexArray]]:
    """Transfer impedances between planes (by default the levels), and the impedances seen up and down from each."""
    planes = stack.levels if planes is None else planes
    sections = [
        _section(stack, layer, transverse_squared, stack.wavenumber, transverse_magnetic)
        for layer in range(len(stack.thickness))
    ]
    slabs = {
        plane: _slab_admittance(stack, level, transverse_squared, transverse_magnetic)
        for level, plane in enumerate(stack.levels)
        if stack.thickness_of(level)
    }

    def with_slab(impedance: ComplexArray, plane: int) -> ComplexArray:
        return impedance / (1 + impedance * slabs[plane]) if plane in slabs else impedance

    up: list[ComplexArray] = [np.full(transverse_squared.shape, stack.top, dtype=complex)]
    down: list[ComplexArray] = [np.full(transverse_squared.shape, stack.bottom, dtype=complex)]
    for passed, (upper, lower) in enumerate(zip(sections, reversed(sections), strict=True)):
        up.append(upper.input_impedance(with_slab(up[-1], passed)))
        down.insert(0, lower.input_impedance(with_slab(down[0], len(sections) - passed)))
    transfer = np.empty((len(planes), len(planes), *transverse_squared.shape), dtype=complex)
    for source, plane in enumerate(planes):
        voltage = with_slab(up[plane] * down[plane] / (up[plane] + down[plane]), plane)
        transfer[source, source] = voltage
        for target in range(source + 1, len(planes)):
            for layer in range(planes[target - 1], planes[target]):
                load = with_slab(down[layer + 1], layer + 1)
                voltage = voltage * sections[layer].sech * load / (load + sections[layer].series)
            transfer[source, target] = transfer[target, source] = voltage
    return transfer, [up[plane] for plane in planes], [down[plane] for plane in planes]


def box_resonances(stack: Stack, size: tuple[float, float], highest: float) -> FloatArray:
    """Resonant frequencies up to `highest` of the box with its layers, but with no metal and no loss; ascending."""
    limit = 2 * np.pi * highest / SPEED_OF_LIGHT * stack.largest_index
    along_x, along_y = np.meshgrid(*(np.arange(0, limit, np.pi / side) for side in size))
    transverse = np.hypot(along_x, along_y)
    inside = transverse < limit
    magnetic = _resonances(stack, transverse[inside & (along_x * along_y > 0)], highest, magnetic=True)
    electric = _resonances(stack, transverse[inside & (transverse > 0)], highest, magnetic=False)
    return np.sort(np.concatenate([magnetic, electric]))


def guide_cutoff(stack: Stack, width: float) -> float:
    """The frequency from which the empty box, seen as a waveguide of this width, carries a wave."""
    smallest_index = np.sqrt(np.multiply(stack.permittivity, stack.permeability).real.min())
    bound = 1.05 * SPEED_OF_LIGHT / (2 * max(width, sum(stack.thickness)) * smallest_index)
    across = _resonances(stack, np.array([np.pi / width]), bound, magnetic=True)
    upright = _resonances(stack, np.zeros(1), bound, magnetic=False)
    return float(min([bound, *across, *upright]))


def _resonances(stack: Stack, transverse: FloatArray, highest: float, magnetic: bool) -> FloatArray:
    """Frequencies at which a short at the lid transforms into a short at the floor."""
    lossless = dataclasses.replace(
        stack,
        permittivity=tuple(value.real for value in stack.permittivity),
        permeability=tuple(value.real for value in stack.permeability),
    )

    def floor_voltage(squared: FloatArray, frequency: FloatArray) -> FloatArray:
        voltage: Array = np.zeros(1)
        current: Array = np.ones(1)
        for layer in range(len(stack.thickness)):
            section = _section(lossless, layer, squared, 2 * np.pi * frequency / SPEED_OF_LIGHT, magnetic)
            # Undo the sign of the division by cosh, so that the poles of tan do not pass for zeros.
            sign = np.where(section.sech.real < 0, -1, 1)
            voltage, current = sign * (voltage + section.series * current), sign * (current + section.shunt * voltage)
        return np.asarray(voltage.imag)

    squared = np.unique(transverse) ** 2
    scan = np.linspace(highest / _SCAN_POINTS**2, highest, _SCAN_POINTS)
    negative = floor_voltage(squared[:, None], scan) < 0
    mode, step = np.nonzero(negative[:, 1:] != negative[:, :-1])
    low, high = bisect(
        lambda at: (floor_voltage(squared[mode], at) < 0) == negative[mode, step], scan[step], scan[step + 1], 20
    )
    return np.asarray((low + high) / 2)
