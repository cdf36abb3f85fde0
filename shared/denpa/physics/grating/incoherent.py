"""Stacks with layers so thick that the waves which cross them add in power.

The thick layers cut the stack into coherent parts. What passes between those is, for each order, the coherency matrix
<a aᴴ> of its TE and TM amplitudes, which keep their relative phase in an isotropic medium.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import linalg

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.modes import ModeSolver, dense, product
from denpa.physics.grating.recursion import bottom_of, climb, descend, half_space
from denpa.physics.grating.response import STRIP_SAMPLES, Response, escaping, losses
from denpa.physics.grating.scattering import Solution
from denpa.physics.grating.structure import Incidence, Sheet, Slab, Stack

_LEAST_WAVENUMBER = 1e-8
_OPAQUE = 20.0
"""Nepers of amplitude across a thick layer, beyond which an order is not followed."""


class _Lit:
    """A coherent part, lit from its own top in some orders. Columns run over those orders, and in each over blocks."""

    def __init__(
        self, part: Stack, harmonics: Harmonics, orders: IntArray, solver: ModeSolver, tick: Callable[[], None]
    ) -> None:
        self.size, self.blocks = len(harmonics.orders), len(harmonics.components)
        (a, b), wavenumbers = half_space(solver.uniform_modes(part.above, harmonics), _LEAST_WAVENUMBER)
        bottom = bottom_of(part, harmonics, solver, _LEAST_WAVENUMBER)
        crossings = climb(part, bottom, harmonics, solver, tick)
        electric, magnetic = crossings[0].above if crossings else bottom
        unit = np.eye(len(a))[:, self.entries(orders)]
        top = np.linalg.solve(dense(product(b, electric) + product(a, magnetic)), product(2 * a * b, unit))
        self.solution = Solution(part, harmonics, (), wavenumbers, crossings, bottom, descend(crossings, top))
        self.reflected = product(1 / a, product(electric, top)) - unit
        self.transmitted = self.solution.vectors[-1]
        self.electric, self.powers = a, (a.conj() * b).real

    def entries(self, orders: IntArray) -> IntArray:
        return np.asarray((orders[:, np.newaxis] + self.size * np.arange(self.blocks)).ravel())

    def carried(self, amplitudes: Array, orders: IntArray) -> ComplexArray:
        """The matrix from the coherencies that arrive to those of `amplitudes` in some orders."""
        jones = amplitudes[self.entries(orders)].reshape(len(orders), self.blocks, -1, self.blocks)
        return np.asarray(np.einsum("minj,mknl->miknjl", jones, jones.conj()).reshape(len(orders) * self.blocks**2, -1))

    def driven_by(self, coherencies: ComplexArray) -> tuple[Solution, Array]:
        """The fields and reflections of independent waves whose powers add up to these coherencies."""
        powers, states = np.linalg.eigh(coherencies.reshape(-1, self.blocks, self.blocks))
        waves = linalg.block_diag(*(states * np.sqrt(np.maximum(powers, 0))[:, np.newaxis]))
        vectors = [vector @ waves for vector in self.solution.vectors]
        return replace(self.solution, vectors=vectors), self.reflected @ waves


class ThickStack:
    """Gap i is the thick layer between the coherent parts i and i + 1."""

    def __init__(self, stack: Stack, harmonics: Harmonics, solver: ModeSolver, tick: Callable[[], None]) -> None:
        self.stack, self.harmonics = stack, harmonics
        thick = {
            place: slab for place, slab in enumerate(stack.elements) if isinstance(slab, Slab) and not slab.is_coherent
        }
        self.gaps, self.orders, self.passing = list(thick.values()), [], []
        for slab in self.gaps:
            wavenumbers = half_space(solver.uniform_modes(slab.media[0], harmonics))[1][: len(harmonics.orders)]
            nepers = -wavenumbers.imag * harmonics.light.depth_phase(slab.thickness)
            self.orders.append(np.flatnonzero(((wavenumbers**2).real > 0) & (nepers < _OPAQUE)))
            self.passing.append(np.repeat(np.exp(-2 * nepers[self.orders[-1]]), len(harmonics.components) ** 2))
        media, arriving = [0, *stack.thick_media], [np.array([harmonics.incident]), *self.orders]
        self.downward: list[_Lit] = []
        self.upward: list[_Lit] = []
        for number, (first, last) in enumerate(pairwise([-1, *thick, len(stack.elements)])):
            elements, below = stack.elements[first + 1 : last], [*stack.thick_media, stack.below][number]
            self.downward.append(
                _Lit(Stack(stack.period, elements, below, media[number]), harmonics, arriving[number], solver, tick)
            )
            if number < len(self.gaps):
                turned = Stack(
                    stack.period, tuple(part.flipped() for part in elements[::-1]), media[number], media[number + 1]
                )
                self.upward.append(_Lit(turned, harmonics, self.orders[number], solver, tick))

    def respond(self, waves: tuple[Incidence, ...], orders: IntArray, layers: int) -> Response:
        """As `respond`. Amplitudes and currents have no phase, and are NaN."""
        found = [self._powers(wave, layers) for wave in waves]
        by_order, by_layer, by_strip = (np.array(part) for part in zip(*found, strict=True))
        efficiencies = by_order @ (self.harmonics.orders[:, np.newaxis] == orders)
        unknown = np.full((len(waves), 2, 2, len(orders)), np.nan, dtype=complex)
        currents = np.full((*by_strip.shape, 2, len(STRIP_SAMPLES)), np.nan, dtype=complex)
        return Response(unknown, unknown, efficiencies, by_layer, by_strip, currents, efficiencies + 0j)

    def _arriving(self, incident: ComplexArray) -> tuple[list[Array], list[Array]]:
        """The coherencies that arrive at each part from above, and at each but the last from below."""
        sizes = [len(incident), *(len(passing) for passing in self.passing for _ in ("down", "up"))]
        spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]
        down, up = [spans[0], *spans[1::2]], spans[2::2]
        system = np.eye(sum(sizes), dtype=complex)
        for gap, orders in enumerate(self.orders):
            routes = [
                (down[gap + 1], down[gap], self.downward[gap], "transmitted"),
                (down[gap + 1], up[gap], self.upward[gap], "reflected"),
            ]
            routes.append((up[gap], down[gap + 1], self.downward[gap + 1], "reflected"))
            routes += [(up[gap], up[gap + 1], beyond, "transmitted") for beyond in self.upward[gap + 1 : gap + 2]]
            for target, source, lit, way in routes:
                if system[target, source].size:
                    system[target, source] -= self.passing[gap][:, np.newaxis] * lit.carried(getattr(lit, way), orders)
        # An order that is trapped in a lossless layer, and that nothing feeds, leaves the system singular.
        solved = np.linalg.lstsq(system, np.pad(incident, (0, len(system) - len(incident))), rcond=1e-13)[0]
        return [solved[span] for span in down], [solved[span] for span in up]

    def _powers(self, wave: Incidence, layers: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Efficiencies (side, harmonics), and the losses by layer and by strip."""
        harmonics, top = self.harmonics, self.downward[0]
        entries = top.entries(np.array([harmonics.incident]))
        parts = np.array([part == wave for part in harmonics.components] if isinstance(wave, str) else wave)
        vector = parts / np.sqrt(top.powers[entries]) * np.exp(-1j * np.angle(top.electric[entries]))
        down, up = self._arriving(np.outer(vector, vector.conj()).ravel())

        by_order, by_layer = np.zeros((2, len(harmonics.orders))), np.zeros(layers + 1)
        by_strip, sinks = [], [None, *(gap.layer for gap in self.gaps), None]
        for number, lit in enumerate(self.downward):
            counts = [len(part.strips) for part in lit.solution.stack.elements if isinstance(part, Sheet)]
            by_strip.append(np.zeros(sum(counts)))
            sides = [(lit, down[number], 1), *((other, up[number], -1) for other in self.upward[number : number + 1])]
            for side, coherencies, direction in (each for each in sides if each[1].size):
                solution, reflected = side.driven_by(coherencies)
                in_layers, in_strips = (lost.sum(axis=1) for lost in losses(solution, layers))
                by_layer += in_layers
                by_strip[-1] += np.concatenate([[], *np.split(in_strips, np.cumsum(counts[::direction]))[::direction]])
                entering, leaving = (_flow(solution, plane) for plane in (0, len(solution.crossings)))
                source, target = sinks[number : number + 2][::direction]
                if source is None:
                    by_order[0] += (
                        (side.powers * (np.abs(reflected) ** 2).sum(axis=1)).reshape(side.blocks, -1).sum(axis=0)
                    )
                else:
                    by_layer[source] -= entering.sum()
                if target is None:
                    by_order[int(direction > 0)] += np.maximum(leaving, 0) * escaping(solution)
                    by_layer[-1] += leaving[~escaping(solution)].sum()
                else:
                    by_layer[target] += leaving.sum()
        # A lossless layer is taken to lose nothing, so that the balance of power tests the rest.
        by_layer[[gap.layer for gap in self.gaps if not harmonics.light.is_lossy[gap.media[0]]]] = 0
        return by_order, by_layer, np.concatenate(by_strip)


def _flow(solution: Solution, plane: int) -> FloatArray:
    """The power that each order carries down through a plane, summed over the columns."""
    electric, magnetic = (solution.harmonics.by_order(field) for field in solution.fields_on(plane))
    return np.asarray((electric.conj() * magnetic).real.sum(axis=(0, 2)))
