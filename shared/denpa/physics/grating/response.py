"""What is read from a solution: scattering factors, amplitudes, efficiencies, losses and currents."""

from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.modes import product
from denpa.physics.grating.recursion import wavenumbers_below
from denpa.physics.grating.scattering import Solution
from denpa.physics.grating.structure import Meshed, Sheet, Strip, travelling_index
from denpa.physics.refinement import largest_change

STRIP_SAMPLES = -np.cos(np.pi * (np.arange(41) + 0.5) / 41)
"""Where currents are given, from -1 at a strip's left edge to 1 at its right; closest where they change fastest."""
_MOST_NEPERS = 15.0


@dataclass(frozen=True)
class Response:
    """Every array has the incident polarization as its first axis. Powers are fractions of the incident power."""

    factors: ComplexArray
    amplitudes: ComplexArray
    """Both (polarizations, side, co- and cross-polar, orders). Side 0 is reflection and side 1 transmission."""
    efficiencies: FloatArray
    """(polarizations, side, orders)."""
    layer_absorbed: FloatArray
    """(polarizations, layers + 1); the last is the medium below."""
    strip_absorbed: FloatArray
    """(polarizations, strips), from top to bottom and from left to right."""
    currents: ComplexArray
    """Z0 times the current along x and y for 1 V/m incident: (polarizations, strips, 2, samples)."""
    signature: ComplexArray
    """Amplitudes of the travelling orders, scaled to their power, by which convergence is judged even at grazing."""

    @property
    def absorbed(self) -> FloatArray:
        return np.asarray(self.layer_absorbed.sum(axis=1))

    @property
    def totals(self) -> FloatArray:
        """Reflected, transmitted and absorbed: (polarizations, 3)."""
        return np.column_stack([self.efficiencies.sum(axis=2), self.absorbed])

    def distance(self, other: "Response") -> float:
        """The largest change of an efficiency or a total, or half that of an amplitude, which also sees the phase."""
        scale = 2 * max(1.0, float(np.abs(self.signature).max()))
        powers = largest_change(other.efficiencies, self.efficiencies), largest_change(other.totals, self.totals)
        # An order beyond the middle of a window has no amplitude there to compare. Its efficiency still counts.
        is_shared = (self.signature != 0) & (other.signature != 0)
        return max(*powers, largest_change(other.signature[is_shared], self.signature[is_shared]) / scale)


def respond(solution: Solution, orders: IntArray, layers: int) -> Response:
    """Read the given consecutive `orders`, which include 0, from a solution.

    Until they are `listed`, arrays are (side, blocks, harmonics, columns), or the last three of these.
    """
    harmonics, strengths = solution.harmonics, solution.strengths
    columns = np.arange(len(strengths))
    blocks, specular = solution.incident_blocks, -int(harmonics.orders[0])
    incident = blocks, specular, columns
    is_te = np.array([part == "TE" for part in harmonics.components])[:, np.newaxis, np.newaxis]
    top_e, top_h = (harmonics.by_order(field) for field in solution.fields_on(0))
    bottom_e, bottom_h = (harmonics.by_order(field) for field in _on_bottom_face(solution))
    factors = np.array([_on_top_face(solution, np.where(is_te, top_e, top_h)), np.where(is_te, bottom_e, bottom_h)])
    if solution.stack.below is None:
        factors[1] = 0
    amplitudes = factors * strengths
    amplitudes[0, :, specular] -= solution.incident

    immittances = solution.immittances
    if harmonics.mirror_plane is not None:
        immittances = immittances[:, np.abs(harmonics.orders)]
    downward = (bottom_e.conj() * bottom_h).real.sum(axis=0)
    escapes = escaping(solution)[:, np.newaxis]
    layer_absorbed, strip_absorbed = losses(solution, layers)
    if _is_lossy_below(solution):
        layer_absorbed[-1] += _inner(*solution.fields_on(len(solution.crossings))) - (downward * escapes).sum(axis=0)

    is_evanescent = harmonics.light.normal_squared < 0
    per_power = _per_drawn_power((top_e.conj() * top_h)[incident]) if is_evanescent else 2 * strengths.real
    powers = np.zeros(factors.shape)
    powers[0] = immittances.real[..., np.newaxis] * np.abs(factors[0]) ** 2 * per_power
    powers[1, 0] = np.maximum(downward, 0) * escapes * per_power
    if not is_evanescent:
        light = harmonics.light
        constants = np.where(is_te[:, 0], light.permeability[0, 0].real, light.permittivity[0, 0].real)
        powers[0, :, specular] = np.abs(amplitudes[0, :, specular]) ** 2 * constants[blocks, 0] / constants

    # The floors keep the incident order in the signature at grazing, where it carries no power.
    weights_above = np.where(harmonics.orders == 0, np.maximum(np.abs(immittances), 0.1), immittances.real)
    weights_below = np.abs(bottom_e * bottom_h) / np.maximum(np.abs(factors[1]) ** 2, 1e-200) * escapes
    signature = factors * np.sqrt(2 * np.maximum(np.abs(strengths), 0.2))
    signature[0] *= np.sqrt(weights_above)[..., np.newaxis]
    signature[1] *= np.sqrt(weights_below)
    if harmonics.is_window:  # Its outer orders are always off by much of the little that they carry.
        signature[:, :, np.abs(harmonics.orders) > len(harmonics.orders) // 8] = 0

    def listed(values: Array) -> Array:
        """From (side, blocks, harmonics, columns) to (columns, side, co- and cross-polar, orders)."""
        chosen = np.zeros((len(columns), 2, 2, len(orders)), dtype=values.dtype)
        first, last = max(orders[0], harmonics.orders[0]), min(orders[-1], harmonics.orders[-1]) + 1
        for column, block in enumerate(blocks):
            known = values[:, :: -1 if block else 1, first + specular : last + specular, column]
            chosen[column, :, : known.shape[1], first - orders[0] : last - orders[0]] = known
        return chosen

    return Response(
        factors=listed(factors),
        amplitudes=listed(amplitudes),
        efficiencies=listed(powers).sum(axis=2),
        layer_absorbed=(layer_absorbed * per_power).T,
        strip_absorbed=(strip_absorbed * per_power).T,
        currents=_currents(solution),
        signature=listed(signature),
    )


def _growth(wavenumbers: ComplexArray, length: float) -> ComplexArray:
    """Of waves that are followed backwards, as a column. Those that would only amplify errors are dropped."""
    exponent = 1j * wavenumbers[:, np.newaxis] * length
    return np.exp(np.where(exponent.real < _MOST_NEPERS, exponent, -np.inf))


def _on_top_face(solution: Solution, factors: ComplexArray) -> ComplexArray:
    """The scattering factors (blocks, harmonics, columns), moved down through the overhang."""
    harmonics, light = solution.harmonics, solution.harmonics.light
    if not (length := light.depth_phase(solution.stack.overhang[0])):
        return factors
    factors = factors * _growth(solution.wavenumbers, length)
    constants = [[(light.permeability if part == "TE" else light.permittivity)[0, 0]] for part in harmonics.components]
    standing = length * np.sinc(solution.wavenumbers[harmonics.incident] * length / np.pi)
    factors[:, harmonics.incident] -= 1j * standing * solution.sources * constants
    return factors * solution.advance


def _on_bottom_face(solution: Solution) -> list[Array]:
    """e and h, moved up through the overhang."""
    stack, vectors = solution.stack, solution.vectors[-1] * solution.advance
    if stack.below is not None and stack.overhang[1]:
        length = solution.harmonics.light.depth_phase(stack.overhang[1])
        vectors = vectors * _growth(wavenumbers_below(stack.below, solution.harmonics), length)
    return [product(part, vectors) for part in solution.bottom]


def _per_drawn_power(flow: ComplexArray) -> FloatArray:
    """An evanescent wave brings only the power that the stack draws from it, Umeda 2012 (53). Zero if that is none."""
    draws = flow.real > 1e-11 * np.abs(flow)
    return np.asarray(draws / np.where(draws, flow.real, 1))


def _is_lossy_below(solution: Solution) -> bool:
    return solution.stack.below is not None and bool(solution.harmonics.light.is_lossy[solution.stack.below])


def escaping(solution: Solution) -> Array:
    """Which orders travel in the medium below. What the others bring into it is absorbed at its surface."""
    harmonics, below = solution.harmonics, solution.stack.below
    if below is None:
        return np.zeros(len(harmonics.orders), dtype=bool)
    index = travelling_index(harmonics.light.permittivity[below], harmonics.light.permeability[below])
    return np.asarray((np.hypot(harmonics.kx, harmonics.ky) <= index) & (index > 0))


def losses(solution: Solution, layers: int) -> tuple[FloatArray, FloatArray]:
    """Power lost in each layer and in each strip, for the unit source. A lossless slab is taken to lose none."""
    elements, is_lossy = solution.stack.elements, solution.harmonics.light.is_lossy
    by_layer = np.zeros((layers + 1, solution.vectors[0].shape[1]))
    by_strip = []
    lossy = {
        place: element.layer
        for place, element in enumerate(elements)
        if not isinstance(element, Sheet | Meshed) and any(is_lossy[medium] for medium in element.media)
    }
    planes = {plane for place in lossy for plane in (place, place + 1)}
    flow = {plane: _inner(*solution.fields_on(plane)) for plane in planes}
    for place, layer in lossy.items():
        by_layer[layer] += flow[place] - flow[place + 1]
    for place, (element, crossing) in enumerate(zip(elements, solution.crossings, strict=True)):
        if crossing.elements is not None and crossing.surface is not None:
            by_layer += crossing.elements.losses(crossing.surface @ solution.vectors[place], layers)
        if not isinstance(element, Sheet) or crossing.currents is None:
            continue
        currents = product(crossing.currents, solution.vectors[place])
        heat = {strip: np.zeros(currents.shape[1]) for strip in element.strips}
        if crossing.galerkin is None:
            heat[element.strips[0]] += element.strips[0].resistance * _inner(currents, currents)
        else:
            drops = crossing.galerkin.resistance @ currents
            for expansion, rows in crossing.galerkin.rows():
                heat[expansion.strip] += _inner(currents[rows], drops[rows])
            if lossy or _is_lossy_below(solution):
                nearest = min(lossy, key=lambda other: abs(other - place), default=-1)
                by_layer[lossy.get(nearest, -1)] += _inner(currents, crossing.galerkin.tail @ currents)
        for strip, power in heat.items():
            by_layer[strip.layer] += power
            by_strip.append(power)
    return by_layer, np.reshape(by_strip, (-1, by_layer.shape[1]))


def _inner(left: Array, right: Array) -> FloatArray:
    return np.asarray((left.conj() * right).real.sum(axis=0))


def _currents(solution: Solution) -> ComplexArray:
    harmonics, stack = solution.harmonics, solution.stack
    found: list[ComplexArray] = []
    for place, (element, crossing) in enumerate(zip(stack.elements, solution.crossings, strict=True)):
        if not isinstance(element, Sheet) or crossing.currents is None:
            continue
        coefficients = product(crossing.currents, solution.vectors[place]) * solution.strengths * solution.per_volt
        sampled: dict[Strip, ComplexArray] = {
            strip: np.zeros((2, len(STRIP_SAMPLES), coefficients.shape[1]), dtype=complex) for strip in element.strips
        }
        if crossing.galerkin is None:
            waves = harmonics.waves_at(element.strips[0].center + STRIP_SAMPLES / 2, stack.period)
            sampled[element.strips[0]][:] = waves @ np.array(harmonics.to_cartesian(coefficients))
        else:
            for expansion, rows in crossing.galerkin.rows():
                values = expansion.values(STRIP_SAMPLES) @ coefficients[rows]
                sampled[expansion.strip]["xy".index(expansion.direction)] = values
        found.extend(sampled.values())
    shape = (-1, 2, len(STRIP_SAMPLES), len(solution.polarizations))
    return np.reshape(np.array(found, dtype=complex), shape).transpose(3, 0, 1, 2)
