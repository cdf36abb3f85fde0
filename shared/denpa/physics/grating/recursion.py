"""The stable recursion through a stack: up from the bottom for the fields it admits, then down for the one excited."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.lines import decaying_root, outgoing_wave, reference_impedance, scattering
from denpa.physics.grating.modes import Modes, ModeSolver, dense, inverted, product
from denpa.physics.grating.slopes import step_matrices
from denpa.physics.grating.structure import Meshed, Relief, Sheet, Slab, Stack
from denpa.physics.grating.tensors import Waves, leaving_waves, slab_waves

if TYPE_CHECKING:
    from denpa.physics.grating.meshed import Elements
    from denpa.physics.grating.strips import Galerkin

# Nepers by which transfer matrices may amplify rounding before a stable crossing must follow: four digits.
_MOST_GROWTH = 9.0


class Admitted(NamedTuple):
    """The fields that what lies below a plane allows on it: e = electric c and h = magnetic c, for any vector c.

    Unlike an admittance matrix, the pair stays finite at every resonance and cutoff. Diagonal ones are kept as vectors.
    """

    electric: Array
    magnetic: Array


@dataclass(frozen=True)
class Crossing:
    """One element of the stack. Its matrices act on the vector c of the plane above it."""

    above: Admitted
    descent: Array
    """Gives c on the plane below."""
    currents: Array | None = None
    """Gives the coefficients of a sheet's current."""
    galerkin: "Galerkin | None" = None
    surface: Array | None = None
    """Gives e and then h along the surface of a relief, the coefficients in a meshed layer, or the sizes of `waves`."""
    waves: Waves | None = None
    """Of a slab with full tensors."""
    elements: "Elements | None" = None
    modes: Modes | None = None


def half_space(modes: Modes, least_wavenumber: float = 0.0) -> tuple[Admitted, ComplexArray]:
    """The waves that leave into a half-space, and their normal wavenumbers."""
    overlap: Array | float = 1.0
    if modes.electric is not None and modes.magnetic is not None:
        overlap = (modes.electric.columns.conj() * modes.magnetic.columns).sum(axis=0)
    a, b, wavenumbers = outgoing_wave(modes.series, modes.shunt, overlap, least_wavenumber)
    return Admitted(*modes.fields(a, b)), wavenumbers


def conductor(size: int) -> Admitted:
    return Admitted(np.zeros(size, dtype=complex), np.ones(size, dtype=complex))


def bottom_of(stack: Stack, harmonics: Harmonics, solver: ModeSolver, least_wavenumber: float = 0.0) -> Admitted:
    if stack.below is None:
        return conductor(len(harmonics.normal_squared) * len(harmonics.components))
    if stack.below in harmonics.light.full_media:
        return Admitted(*np.split(leaving_waves(stack.below, harmonics).fields, 2))
    return half_space(solver.uniform_modes(stack.below, harmonics), least_wavenumber)[0]


def wavenumbers_below(medium: int, harmonics: Harmonics) -> ComplexArray:
    """Of the waves that `bottom_of` admits."""
    if medium in harmonics.light.full_media:
        return leaving_waves(medium, harmonics).wavenumbers
    return half_space(ModeSolver().uniform_modes(medium, harmonics))[1]


def climb(
    stack: Stack, bottom: Admitted, harmonics: Harmonics, solver: ModeSolver, tick: Callable[[], None]
) -> list[Crossing]:
    """Cross every element upwards. The crossings are returned from top to bottom."""
    crossings = []
    admitted, growth = bottom, 0.0
    for place in reversed(range(len(stack.elements))):
        element = stack.elements[place]
        if isinstance(element, Slab) and element.needs_slopes(harmonics.light, harmonics.components):
            crossing = _cross_sloping(element, harmonics, admitted)
        elif isinstance(element, Slab) and harmonics.light.full_media.intersection(element.media):
            crossing, growth = _cross_tensors(element, harmonics, admitted), 0.0
        elif isinstance(element, Slab):
            length = harmonics.light.depth_phase(element.thickness)
            modes = solver.modes(element, harmonics)
            phases = decaying_root(modes.series * modes.shunt) * length
            growth -= phases.imag.min()
            if place > 0 and growth < _MOST_GROWTH and not element.pattern.is_uniform:
                crossing = _cross_thin_slab(modes, phases, length, admitted)
            else:
                crossing, growth = cross_slab(modes, length, admitted), 0.0
        elif isinstance(element, Relief):
            crossing = _cross_relief(element, stack.period, harmonics, admitted, tick)
        elif isinstance(element, Meshed):
            crossing = _cross_meshed(element, solver.elements(element, stack, harmonics), admitted)
        elif element.is_continuous:
            crossing = _cross_film(element, admitted)
        else:
            # Only strips need numba, which is slow to import.
            from denpa.physics.grating.strips import discretize

            crossing = _cross_strips(discretize(stack, place, harmonics, tick), harmonics, admitted)
        crossings.append(crossing)
        admitted = crossing.above
        tick()
    return crossings[::-1]


def descend(crossings: Sequence[Crossing], top: Array) -> list[Array]:
    """The vectors c, as (size, excitations), on every plane from the top one down."""
    vectors = [top]
    for crossing in crossings:
        vectors.append(product(crossing.descent, vectors[-1]))
    return vectors


def cross_slab(modes: Modes, length: Array | float, below: Admitted) -> Crossing:
    """The new c is the downward wave at the top, so that only decaying exponentials appear."""
    impedance = reference_impedance(modes.series, modes.shunt)
    reflection, transmission = scattering(modes.series, modes.shunt, impedance, length)
    a, b = modes.amplitudes(*below)
    b = product(impedance, b)
    upward = a - b
    arriving = product(1 - reflection, upward)
    arriving += b
    arriving += b
    descent = product(inverted(arriving), 2 * transmission)
    echo = product(transmission / 2, product(upward, descent))
    b = _add_to_diagonal(product(-1 / impedance, echo), (1 - reflection) / impedance)
    return Crossing(Admitted(*modes.fields(_add_to_diagonal(echo, 1 + reflection), b)), descent, modes=modes)


def _cross_thin_slab(modes: Modes, phases: ComplexArray, length: float, below: Admitted) -> Crossing:
    """By the transfer matrix, which keeps c and so needs no inversion. `phases` is q × length."""
    cosine, sine = np.cos(phases), 1j * length * np.sinc(phases / np.pi)
    a, b = modes.amplitudes(*below)
    upper_a, upper_b = product(cosine, a), product(cosine, b)
    upper_a += product(sine * modes.series, b)
    upper_b += product(sine * modes.shunt, a)
    return Crossing(Admitted(*modes.fields(upper_a, upper_b)), np.ones(len(phases)), modes=modes)


def _cross_sloping(slab: Slab, harmonics: Harmonics, below: Admitted) -> Crossing:
    """The new c is h + e / Z at the top. The unknowns are e there, and c at the bottom."""
    top, bottom = step_matrices(slab, harmonics)
    (top_e, top_h), (bottom_e, bottom_h) = np.hsplit(top, 2), np.hsplit(bottom, 2)
    cover = _cover_impedance(harmonics)
    arriving = product(bottom_e, below.electric) + product(bottom_h, below.magnetic)
    electric, descent = np.split(np.linalg.solve(np.hstack([top_h / cover - top_e, arriving]), top_h), 2)
    return Crossing(_under_cover(electric, cover), descent)


def _cross_tensors(slab: Slab, harmonics: Harmonics, below: Admitted) -> Crossing:
    """As `_cross_sloping`, with the modes' sizes as unknowns. They need not be sorted by their direction."""
    waves, cover = slab_waves(slab.pattern, harmonics, slab.is_flipped), _cover_impedance(harmonics)
    length = harmonics.light.depth_phase(slab.thickness)
    top, bottom = (waves.fields * sizes for sizes in waves.between(length, np.array([0.0, length])).T)
    (top_e, top_h), size = np.split(top, 2), len(cover)
    arriving = np.vstack([dense(below.electric), dense(below.magnetic)])
    system = np.block([[top_h + product(1 / cover, top_e), np.zeros((size, size))], [bottom, -arriving]])
    sizes, descent = np.split(np.linalg.solve(system, np.eye(3 * size, size)), [2 * size])
    return Crossing(_under_cover(top_e @ sizes, cover), descent, surface=sizes, waves=waves)


def _cross_relief(
    relief: Relief, period: float, harmonics: Harmonics, below: Admitted, tick: Callable[[], None]
) -> Crossing:
    """As `_cross_sloping`, with e and h along the surface as further unknowns."""
    from denpa.physics.grating.relief import Side

    upper, top = Side(relief, harmonics, period, is_upper=True).equations()
    tick()
    lower, bottom = Side(relief, harmonics, period, is_upper=False).equations()
    tick()
    (top_e, top_h), (bottom_e, bottom_h) = np.hsplit(top, 2), np.hsplit(bottom, 2)
    cover, zero = _cover_impedance(harmonics), np.zeros_like(top_h)
    arriving = product(bottom_e, below.electric) + product(bottom_h, below.magnetic)
    system = np.block([[top_h / cover - top_e, zero, upper], [zero, -arriving, lower]])
    electric, descent, *surface = np.split(np.linalg.solve(system, np.vstack([top_h, zero])), 4)
    return Crossing(_under_cover(electric, cover), descent, surface=np.vstack(surface))


def _cross_meshed(layer: Meshed, elements: "Elements", below: Admitted) -> Crossing:
    """As `_cross_sloping`, with the coefficients of the elements as further unknowns."""
    cover = _cover_impedance(elements.harmonics)
    electric, descent, inside = elements.solve(cover, dense(below.electric), dense(below.magnetic), bool(layer.upright))
    return Crossing(_under_cover(electric, cover), descent, surface=inside, elements=elements)


def _cover_impedance(harmonics: Harmonics) -> FloatArray:
    """A resistance of about each order's own impedance. Whatever is passive has a bounded response under it."""
    growth = np.sqrt(1 + harmonics.kx**2 + harmonics.ky**2)
    return np.concatenate([1 / growth if part == "TE" else growth for part in harmonics.components])


def _under_cover(electric: Array, cover: FloatArray) -> Admitted:
    return Admitted(electric, _add_to_diagonal(product(-1 / cover, electric), np.ones(len(cover))))


def _add_to_diagonal(matrix: Array, diagonal: Array) -> Array:
    """In place."""
    matrix.flat[:: len(matrix) + 1 if matrix.ndim == 2 else 1] += diagonal
    return matrix


def _cross_film(sheet: Sheet, below: Admitted) -> Crossing:
    """A sheet without edges, whose current has the same harmonics as the field."""
    resistance, ones = sheet.strips[0].resistance, np.ones(len(below.electric))
    if resistance == 0:
        return Crossing(conductor(len(ones)), 0 * ones, ones)
    currents = below.electric / resistance
    return Crossing(Admitted(below.electric, below.magnetic + currents), ones, currents)


def _cross_strips(galerkin: "Galerkin", harmonics: Harmonics, below: Admitted) -> Crossing:
    """Galerkin's equations, Umeda 2012 (46) and (47), for one plane of strips at a time.

    The Green's function is that of everything below, lower strips included, under a resistive cover that the next
    crossing takes away again. This eliminates the paper's block system (48) plane by plane, in linear time.
    """
    cover = _cover_impedance(harmonics)
    unit_source = inverted(below.magnetic + product(1 / cover, below.electric))
    tested_green = product(galerkin.spectra.conj().T, product(below.electric, unit_source))
    currents = np.linalg.solve(tested_green @ galerkin.spectra + galerkin.tail + galerkin.resistance, tested_green)
    descent = dense(unit_source) - product(unit_source, galerkin.spectra) @ currents
    return Crossing(_under_cover(product(below.electric, descent), cover), descent, currents, galerkin)
