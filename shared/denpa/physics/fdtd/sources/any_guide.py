"""Finds the mode of a port in a guide of any cross-section: by its number, its voltages or its likeness to a guess."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.mesh.grid import AXIS_NAMES, ModelError, across
from denpa.physics.fdtd.sources.conductors import Conductors
from denpa.physics.fdtd.sources.eigenmodes import Eigenmode, Eigenproblem, leaking_squares
from denpa.physics.fdtd.sources.guides import Guide, Section
from denpa.physics.fdtd.sources.modes import Mode

LIKENESS = 0.8
"""The least cosine between a static field and its mode. One strip of a coupled pair has 0.71 with either mode."""
_BOUND_MARGIN = 1e-3  # Of the way from what leaks to the densest medium.
_TIED = 5e-3  # Of the squared transverse wavenumber: a mesh may split a degenerate pair by this much.
_MOST_SOUGHT = 64


class ModeList:
    """The modes of a region at one frequency. Those of lines come first, and then the others from slow to fast."""

    def __init__(self, section: Section, links: BoolArray, frequency: float, wavenumber: float | None = None) -> None:
        self.problem = Eigenproblem(section, links, frequency, wavenumber or 2 * math.pi * frequency / SPEED_OF_LIGHT)
        self.conductors = Conductors(section, links)
        self._slowest: list[Eigenmode] = []
        self._sought = 0

    def slowest(self, count: int) -> list[Eigenmode]:
        """At least so many if there are, bound or not. The last may be half of a degenerate pair."""
        if count > self._sought:
            self._slowest, self._sought = self.problem.modes(count), count
        return self._slowest

    def grown_from(self, field: FloatArray, square: float | None = None) -> tuple[Eigenmode, float]:
        """The mode most like a field whose β² is about `square`, and the cosine between the two."""
        problem = self.problem
        found = problem.like(field, self.slowest(max(len(self.conductors.nodes) - 1, 1)))
        for count in (5, 16):  # A line may be faster than the waves in its substrate.
            if found[1] < 0.9 and square and (near := problem.modes(count, square)):
                found = max(found, problem.like(field, near), key=lambda pair: pair[1])
        return found

    @cached_property
    def lines(self) -> list[tuple[Eigenmode, float]]:
        """Each with the cosine to its static field. The first strip that carries much of its current is positive."""
        found = []
        for field, square in self.conductors.line_fields(self.problem):
            mode, likeness = self.grown_from(field, square)
            currents = self.conductors.currents(self.problem, mode.profile)
            strips = np.flatnonzero(self.conductors.is_real)[1:]
            strips = strips[np.argsort(self.conductors.nodes[strips].argmax(axis=1))]
            leading = strips[np.argmax(np.abs(currents[strips]) > 0.4 * np.abs(currents[strips]).max())]
            found.append((mode._replace(profile=mode.profile * np.sign(currents[leading])), likeness))
        return found

    @cached_property
    def _leaking(self) -> dict[int, float]:
        problem = self.problem
        return leaking_squares(problem.section, problem.frequency, problem.wavenumber)

    def leaking_square(self, mode: Eigenmode) -> float:
        """The β² under which this mode is not bound; in a closed guide, 0."""
        return 0.0 if self.conductors.are_closed else self._leaking[self.problem.polarization(mode.profile)]

    def _is_above(self, mode: Eigenmode, square: float) -> bool:
        return mode.square.real > square + _BOUND_MARGIN * (self.problem.scale - square) + self.problem.resolution

    def others(self, count: int) -> tuple[list[Eigenmode], bool]:
        """Those that are no line's, and whether that is all of them. In an open guide, only the bound ones."""
        problem, slowest = self.problem, self.slowest(count + max(int(self.conductors.is_real.sum()) - 1, 0))
        lines = [mode.profile for mode, _ in self.lines]
        found = [m for m in slowest if sum(abs(problem.overlap(line, m.profile)) ** 2 for line in lines) < 0.3]
        is_all = len(slowest) < self._sought
        if not self.conductors.are_closed:
            found = [mode for mode in found if self._is_above(mode, self.leaking_square(mode))]
            is_all = is_all or not self._is_above(slowest[-1], min(self._leaking.values()))
        for place, (one, next_one) in enumerate(pairwise(found.copy())):
            is_tied = abs(one.square - next_one.square) < _TIED * (problem.scale - one.square.real)
            is_later = problem.polarization(next_one.profile) > problem.polarization(one.profile)
            if is_tied and is_later and one.square != next_one.square and found[place] is one:
                found[place : place + 2] = next_one, one
        return found, is_all

    def cutoffs(self, modes: Sequence[Eigenmode]) -> tuple[list[float], list[float]]:
        """In Hz, for a closed guide: those of some modes that are no line's, and the lowest of all its modes."""
        from scipy.optimize import linear_sum_assignment

        problem = self.problem
        found = problem.cutoffs(max(self._sought, len(modes)) + 4)
        if any(axis.is_invariant for axis in problem.section.axes) and modes:  # The two polarisations never meet.
            wanted = {problem.polarization(mode.profile) for mode in modes}
            found = [own for own in found if problem.polarization(own.profile) in wanted]
        hertz = np.sqrt([own.square.real for own in found]) * SPEED_OF_LIGHT / (2 * math.pi)
        likeness = np.reshape(
            [[abs(problem.overlap(mode.profile, own.profile)) for own in found] for mode in modes], (-1, len(found))
        )
        return hertz[linear_sum_assignment(likeness, maximize=True)[1]].tolist(), hertz.tolist()

    def guide_of(self, mode: Eigenmode, strip: FloatArray | None = None) -> Guide:
        """`strip` makes it a line's mode, and weights the currents of the nodes."""
        guide = Guide(self.problem.links, mode.profile, self.conductors.are_closed, strip=strip, is_solved=True)
        if not guide.is_closed:
            return guide
        own, every = self.cutoffs([mode] if strip is None else [])
        return replace(guide, cutoff=own[0] if own else 0.0, cutoffs=tuple(every))


def share_in_other_cores(section: Section, guide: Guide, mode: Mode, frequency: float, point: FloatArray) -> float:
    """Of the power in the cores of dielectric guides, what is not in the one at `point`; 0 if that is in no core.

    A core is a piece of the cross-section that is slower than the mode, which is taken at its first frequency.
    """
    (u, v), structure, links = across(section.normal), section.structure, guide.links
    squares = structure.permittivities(frequency)[section.indices(u, v)[links]].real
    squares *= structure.permeabilities_at(frequency)[section.indices(3 + v, 3 + u)[links]].real
    is_core = links.copy()
    is_core[links] = squares * (2 * math.pi * frequency / SPEED_OF_LIGHT) ** 2 > mode.propagation[0].real ** 2
    nearest = np.argmin(np.linalg.norm(section.link_positions[:, links] - point[[u, v], None], axis=0))
    if not is_core[links][nearest]:
        return 0.0
    cores = section.regions(is_core)[links]
    flow = (mode.electric_shares[0] @ mode.electric) * (mode.magnetic_shares[0] @ mode.magnetic)
    powers = np.abs(section.link_areas[links] * flow)
    return float(1 - powers[cores == cores[nearest]].sum() / powers[cores >= 0].sum())


def numbered_mode(modes: ModeList, name: str, number: int, polarization: int | None) -> Guide:
    """The mode of this number, from 1, among those whose E is mostly along the axis `polarization`."""
    problem, count = modes.problem, number + 1 if polarization is None else 2 * number + 1

    def is_wanted(mode: Eigenmode) -> bool:
        return polarization in (None, problem.polarization(mode.profile))

    lines = [(mode, likeness) for mode, likeness in modes.lines if is_wanted(mode)]
    if number <= len(lines):
        mode, likeness = lines[number - 1]
        if likeness < LIKENESS:
            raise ModelError(name, "its line has no quasi-TEM mode at the start of the band; give a smaller size")
        return modes.guide_of(mode, modes.conductors.forward_and_back(modes.conductors.currents(problem, mode.profile)))
    while True:
        others, is_all = modes.others(count)
        last, others = others[-1:], [mode for mode in others if is_wanted(mode)]
        # The last one found may be any mixture of a degenerate pair.
        if number <= len(lines) + len(others) and (is_all or others[number - len(lines) - 1] is not last[0]):
            return modes.guide_of(others[number - len(lines) - 1])
        if is_all or (count := 2 * count) > _MOST_SOUGHT:
            kind = "" if polarization is None else f" with E along {AXIS_NAMES[polarization]}"
            raise ModelError(
                name,
                f"asks for mode {number}{kind}, but its cross-section binds {len(lines) + len(others)} such modes at "
                f"{problem.frequency:.4g} Hz. Check that the guide crosses the port's plane, raise the frequency, or "
                "leave more room round the guide",
            )


def line_mode(modes: ModeList, name: str, positive: FloatArray, negative: FloatArray) -> Guide:
    """The mode with the conductors at some points (n, 3) at 1 V, those at others at -1 V, and the rest grounded."""
    conductors, problem, numbers = modes.conductors, modes.problem, list(across(modes.problem.section.normal))
    if conductors.is_real.sum() < 2:
        raise ModelError(name, "finds no line in its plane: that takes two conductors which do not touch")
    plus, minus = ({conductors.nearest(point[numbers]) for point in points} for points in (positive, negative))
    if plus & minus or (len(plus) == conductors.is_real.sum()):
        raise ModelError(name, "has no voltage between its conductors. Put each point on a conductor of its own")
    voltages = np.array([(n in plus) - (n in minus) for n in range(len(conductors.nodes))], float)
    field = conductors.field(problem, voltages)
    energies = problem.areas * field**2
    square = problem.wavenumber**2 * float(energies @ np.abs(problem.epsilon) / (energies @ (1 / np.abs(problem.mu))))
    mode, likeness = modes.grown_from(field, square)
    if likeness < LIKENESS:
        raise ModelError(
            name,
            "its line has no mode with these voltages, as when one of two coupled strips is driven. Name both strips, "
            "or give each a microstrip port",
        )
    return modes.guide_of(mode, voltages @ conductors.nodes / (2 if minus else 1))


def tube_mode(modes: ModeList, name: str, guess: FloatArray, is_lowest: bool) -> Guide:
    """Of a tube that is no plain rectangle or circle: its lowest mode, or the one most like the plain tube's."""
    others = modes.others(3 if is_lowest else 12)[0]
    if is_lowest:
        others = [mode for mode in others if abs(mode.square - others[0].square) < _TIED * modes.problem.scale]
    mode, likeness = modes.problem.like(guess, others)
    if likeness < 0.5 and not is_lowest:
        raise ModelError(name, "its guide has no mode like the one named. Use a mode port, which numbers the modes")
    return modes.guide_of(mode if likeness > 0.1 else others[0])
