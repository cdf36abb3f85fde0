"""Solves a stack on ever finer bases, until its amplitudes stop changing."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.physics.arrays import IntArray
from denpa.physics.grating.structure import Light
from denpa.physics.metasurface import resolution
from denpa.physics.metasurface.conforming import ElementWaves
from denpa.physics.metasurface.curved import PlaneWaves
from denpa.physics.metasurface.harmonics import Harmonics
from denpa.physics.metasurface.memory import Memory
from denpa.physics.metasurface.rectilinear import ProductWaves
from denpa.physics.metasurface.resolution import Method
from denpa.physics.metasurface.response import Response, respond
from denpa.physics.metasurface.scattering import Basis, Problem, Solution, Wave, scatter
from denpa.physics.metasurface.section import Section, mesh_section
from denpa.physics.metasurface.sheets.meshes import mesh_sheets
from denpa.physics.metasurface.structure import Frame, Stack, bloch_vector
from denpa.physics.periodic.elements import Mesh
from denpa.physics.periodic.meshing import TooDetailed
from denpa.physics.refinement import Convergence, Ladder, largest_change
from denpa.physics.roots import bisect

if TYPE_CHECKING:
    from denpa.physics.metasurface.sheets.galerkin import Screens

CONVERGENCE: dict[Method, Convergence] = {
    "rectilinear": Convergence(order=4, least_order=2.5),
    "plane_waves": Convergence(order=2.5, least_order=1.8),
    "elements": Convergence(order=4, least_order=2.5, safety=1.2),
    "sheets": Convergence(order=6, least_order=4),
}
_ON_METAL = Convergence(order=4, least_order=2.5)
_DEGREES = (2, 3, 4, 5, 6, 7, 9, 11, 13)
CURRENTS_PER_UNKNOWN = 3
"""A linear system may be so much larger than an eigenproblem."""


class Rung(NamedTuple):
    """One discretisation, which is built only when it is solved."""

    step: float
    unknowns: int
    """The size of its largest matrix."""
    load: float
    """What counts against the limit of unknowns."""
    basis: Callable[[], Basis]
    screens: Callable[[], "Screens"] | None = None


class Converged(NamedTuple):
    response: Response
    solution: Solution
    error: float
    method: Method
    rung: Rung
    level: int = 0
    """The place of the rung on its ladder."""


def change_of_power(coarse: Response, fine: Response) -> float:
    """In an efficiency or a loss."""
    return max(largest_change(coarse.efficiencies, fine.efficiencies), largest_change(coarse.absorbed, fine.absorbed))


def change_of_amplitude(coarse: Response, fine: Response) -> float:
    """In an amplitude that is scaled to its power, or in a power."""
    return max(largest_change(coarse.power_waves, fine.power_waves), change_of_power(coarse, fine))


@dataclass
class Study:
    """One structure, solved for one light after another. Each answer is independent of those before it."""

    stack: Stack
    hardest: Light
    """The light of the shortest wavelength and the largest angle, which sets the meshes and the orders."""
    layers: int
    listed_orders: IntArray
    tolerance: float
    most_unknowns: int
    fixed_orders: int | None = None
    tick: Callable[[], None] = lambda: None
    """Called between steps, for progress and cancellation."""
    change: Callable[[Response, Response], float] = change_of_amplitude
    _memory: Memory = field(default_factory=Memory)

    def converge(self, light: Light, waves: Sequence[Wave], check: bool = True) -> Converged:
        """With fixed orders `check` may be turned off, and the error is NaN."""
        if (folded := self._folded(light)) is not None:
            return folded.converge(light, waves, check)
        method = self.method(light)
        rungs = self.rungs(light, method, check)
        if method == "uniform" or (self.fixed_orders and not check):
            *_, rung = rungs
            solution = self.solve(light, waves, rung)
            return Converged(self.respond(solution), solution, 0.0 if method == "uniform" else math.nan, method, rung)
        is_mixed = method == "sheets" and self.stack.patterns
        is_metal = method == "elements" and resolution.has_metal(self.stack, light)
        theory = _ON_METAL if is_metal else CONVERGENCE["plane_waves" if is_mixed else method]
        ladder: Ladder[Response] = Ladder(theory)
        for rung in rungs:
            solution = self.solve(light, waves, rung)
            ladder.add(rung.step, self.respond(solution))
            # Two answers can agree by chance, or because the second added nothing of the field's symmetry.
            if len(ladder.steps) > 2 and not self.fixed_orders and ladder.error(self.change) <= self.tolerance:
                break
        return Converged(ladder.best, solution, ladder.error(self.change), method, rung, len(ladder.steps) - 1)

    def repeat(self, light: Light, waves: Sequence[Wave], other: Converged) -> Response:
        """On the rung at which a stack that is nearly the same has converged, or the highest below it."""
        study = self._folded(light) or self
        *_, rung = islice(study.rungs(light, study.method(light)), None if self.fixed_orders else other.level + 1)
        return study.respond(study.solve(light, waves, rung))

    def _folded(self, light: Light) -> "Study | None":
        if light.transverse or resolution.method_for(self.stack, light, not self.fixed_orders) != "elements":
            return None
        folded = self._on_rectangles
        return folded if folded is not None and folded.method(light) == "elements" else None

    @cached_property
    def _on_rectangles(self) -> "Study | None":
        """A hexagonal cell with two mirrors is half of a rectangular one, of which elements need only a quarter."""
        lattice = self.stack.lattice
        if lattice.is_upright or len(self.stack.frame.mirrors) < 2:
            return None
        stack = self.stack.on_rectangles()
        orders = np.round(self.listed_orders @ lattice.reciprocal @ stack.lattice.vectors.T).astype(int)
        return (
            replace(self, stack=stack, listed_orders=orders, _memory=Memory())
            if len(stack.frame.mirrors) == 2
            else None
        )

    def solve(self, light: Light, waves: Sequence[Wave], rung: Rung) -> Solution:
        return scatter(
            Problem(self.stack, rung.basis(), light, waves, needs_modes=False),
            rung.screens and rung.screens(),
            self.tick,
        )

    def respond(self, solution: Solution) -> Response:
        return respond(solution, self.listed_orders, self.layers)

    def method(self, light: Light) -> Method:
        method = resolution.method_for(self.stack, light, allows_elements=not self.fixed_orders)
        if method == "elements" and self._section(light) is None:
            return resolution.method_for(self.stack, light, allows_elements=False)
        return method

    def rungs(self, light: Light, method: Method, check: bool = True) -> Iterator[Rung]:
        """From coarse to fine: up to the limit of unknowns, or the fixed orders after two to `check` them by."""
        frame = resolution.frame_for(self.stack, light, method)
        if method == "uniform":
            yield Rung(1.0, 2, 0, lambda: PlaneWaves(Harmonics(self.stack.lattice, np.zeros((1, 2), dtype=int), frame)))
            return
        build = {"rectilinear": self._rectilinear, "plane_waves": self._plane, "elements": self._elements}.get(
            method, self._sheets
        )
        if self.fixed_orders:
            top = self._level_of(self.fixed_orders, method)
            rungs = (build(light, frame, top - below) for below in ((2, 1, 0) if check else (0,)))
            yield from {rung.step: rung for rung in rungs}.values()
            return
        # A detailed cell starts a rung lower, so that three fit within the limit.
        first = 0 if build(light, frame, 2).load <= self.most_unknowns else -1
        for level in range(first, len(_DEGREES) - 1) if method in {"elements", "sheets"} else count(first):
            rung = build(light, frame, level)
            if level > first and rung.load > self.most_unknowns:
                return
            yield rung

    def _level_of(self, orders: int, method: Method) -> float:
        """The level, which need not be whole, of the largest basis with at most so many orders."""

        def size(level: float) -> int:
            if method == "rectilinear":
                return int(np.prod(2 * resolution.reaches(self.stack, self.hardest, level) + 1))
            return len(self.stack.lattice.orders_within(resolution.radius(self.stack, self.hardest, level)))

        def search() -> float:
            low, high = -12.0, 1.0
            while size(high) <= orders:
                high += 2
            return float(bisect(lambda level: size(level) <= orders, low, high, halvings=14)[0])

        return self._memory.keep("level", None, search)

    def _harmonics(self, orders: IntArray, frame: Frame) -> Harmonics:
        """Of the orders that the light can reach."""
        return Harmonics(
            self.stack.lattice, orders[orders.sum(axis=1) % 2 == 0] if self.stack.is_centered else orders, frame
        )

    def _plane_waves(self, radius: float, frame: Frame) -> PlaneWaves:
        lattice = self.stack.lattice
        return self._memory.keep(
            (radius, frame.mirrors), None, lambda: PlaneWaves(self._harmonics(lattice.orders_within(radius), frame))
        )

    def _plane(self, light: Light, frame: Frame, level: float) -> Rung:
        radius = self._memory.keep(("radius", level), None, lambda: resolution.radius(self.stack, self.hardest, level))
        basis = self._plane_waves(radius, frame)
        orders = len(basis.harmonics.orders)
        unknowns = 2 * orders >> len(frame.mirrors)
        return Rung(orders**-0.5, unknowns, unknowns, lambda: basis)

    def _rectilinear(self, light: Light, frame: Frame, level: float) -> Rung:
        lines, (reach, first) = (
            self.stack.lines,
            self._memory.keep(
                ("reach", level),
                None,
                lambda: [resolution.reaches(self.stack, self.hardest, own) for own in (level, 0)],
            ),
        )
        assert lines is not None
        slope = resolution.wall_slope(self.stack, light, "rectilinear")
        is_fine = 1.2 * reach >= first
        slopes = [
            slope if 0 < len(own) <= resolution.MOST_STRETCHED_LINES and (fine or not self.fixed_orders) else None
            for own, fine in zip(lines, is_fine, strict=True)
        ]
        bloch = bloch_vector(light) * [own is not None for own in slopes]

        def basis() -> ProductWaves:
            harmonics = self._memory.keep(
                ("box", level, frame.mirrors), None, lambda: self._harmonics(resolution.box_orders(reach), frame)
            )
            return self._memory.keep(
                (level, frame.mirrors), (*bloch, *slopes), lambda: ProductWaves(harmonics, lines, bloch, slopes)
            )

        orders = int(np.prod(2 * reach + 1))
        unknowns = 2 * orders >> int(np.count_nonzero(reach[list(frame.mirrors)])) + self.stack.is_centered
        return Rung(orders ** (-1 / np.count_nonzero(reach)) if reach.any() else 1.0, unknowns, unknowns, basis)

    def _section(self, light: Light) -> Section | None:
        """None if the walls are too detailed for elements."""
        frame, slope = (
            resolution.frame_for(self.stack, light, "elements"),
            resolution.wall_slope(self.stack, light, "elements"),
        )

        def mesh() -> Section | None:
            longest = resolution.longest_element(self.stack, self.hardest)
            try:
                return mesh_section(self.stack, frame, longest, self.most_unknowns // (2 * _DEGREES[2] ** 2))
            except TooDetailed:
                return None

        section = self._memory.keep(("section", frame.mirrors), None, mesh)
        return section and section.with_slope(slope)

    def _elements(self, light: Light, frame: Frame, level: float) -> Rung:
        section, degree = self._section(light), _DEGREES[int(level) + 1]
        assert section is not None
        bloch, orders = bloch_vector(light), resolution.lowest_orders(self.stack, light)
        holds_for = (*bloch, orders.tobytes(), resolution.wall_slope(self.stack, light, "elements"))

        def basis() -> ElementWaves:
            harmonics = Harmonics(self.stack.lattice, orders, frame)
            return self._memory.keep(
                ("elements", degree), holds_for, lambda: ElementWaves(section, degree, harmonics, bloch)
            )

        unknowns = 2 * degree**2 * len(section.mesh.corners)
        return Rung(1 / degree, unknowns, unknowns, basis)

    @cached_property
    def sheet_mesh(self) -> tuple[Mesh, IntArray]:
        """The sheets' elements, and the sheet of each."""
        return mesh_sheets(self.stack, resolution.longest_element(self.stack, self.hardest))

    def _sheets(self, light: Light, frame: Frame, level: float) -> Rung:
        stack, hardest, (mesh, sheet_of) = self.stack, self.hardest, self.sheet_mesh
        # With one or two elements, a degree of three is hardly a current at all.
        degree = _DEGREES[int(np.clip(round(level) + 1 + (len(sheet_of) < 3), 0, len(_DEGREES) - 1))]
        radius = resolution.sheet_radius(stack, hardest, level)
        basis = self._plane_waves(radius, frame)

        def screens() -> "Screens":
            # Only sheets need numba, which is slow to import.
            from denpa.physics.metasurface.sheets.galerkin import Screens

            cutoff = 2 * np.pi * stack.lattice.size * (radius - abs(hardest.transverse) / hardest.wavelength)
            finest = resolution.finest_wavenumber(stack, hardest)
            return self._memory.keep(
                ("screens", level),
                None,
                lambda: Screens(stack, mesh, sheet_of, degree, basis.harmonics, cutoff, finest, self.tick),
            )

        currents, fields = 2 * degree**2 * len(sheet_of), 2 * len(basis.harmonics.orders) * bool(stack.patterns)
        step = 1 / (radius * stack.lattice.size) if stack.patterns else 1 / (degree + 1e-6 * level)
        return Rung(step, max(currents, fields), max(currents / CURRENTS_PER_UNKNOWN, fields), lambda: basis, screens)
