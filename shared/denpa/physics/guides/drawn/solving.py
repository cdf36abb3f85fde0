"""The modes of a drawn cross-section on one grid, at one frequency."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.sources.any_guide import ModeList
from denpa.physics.fdtd.sources.eigenmodes import Eigenmode, Eigenproblem
from denpa.physics.fdtd.sources.guides import Section
from denpa.physics.guides.drawn.meshing import Mesher
from denpa.physics.guides.drawn.wall_loss import recession, wall_integral

_LEAST_DECAY = 2.5  # Nepers, of a bound mode's tail at the frame. A looser one would feel the frame.
_LEAKY = 0.1  # Radians across a line, of the wave that it sheds. Its leak grows as the square of this.
_NUDGE = 1e-3


class Materials(NamedTuple):
    """Each takes a frequency, and answers for every material."""

    permittivities: Callable[[float], Sequence[ComplexArray]]
    """Along x, y and z; anything for a metal."""
    surface_impedances: Callable[[float], Sequence[complex]]
    """In ohms; 0 for a dielectric or a perfect conductor."""
    middle: float
    """A frequency towards which their slopes can be taken."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The modes at one frequency: those of lines, and then the others from slow to fast."""

    values: ComplexArray
    """Shape (modes, 4), each smooth through a cutoff: β² with real walls, β² with perfect ones, the slope of that
    against k², and a line's impedance or else k β η0 over the wave impedance."""
    fields: Array
    """Shape (modes, Ex and Ey, x, y), on the links."""
    lines: int
    scale: float
    """The largest β² that the materials allow."""
    is_all: bool
    """Whether no more modes propagate."""
    leaks: bool
    """Whether a line is faster than what its surroundings carry."""
    likeness: float
    """The least cosine between a line's mode and its static field."""
    cutoffs: FloatArray
    """In Hz, of the lowest modes of a closed guide; empty for an open one."""


class SectionSolver:
    def __init__(self, mesher: Mesher, materials: Materials, step: float) -> None:
        self.mesher, self.materials, self.grid = mesher, materials, mesher.grid(step)
        self._last: tuple[bytes, Section] | None = None
        self._motions: dict[int, FloatArray] = {}

    def _section(self, frequency: float) -> Section:
        values = np.array(self.materials.permittivities(frequency))
        key = values.tobytes() + np.array(frequency * values.imag.any()).tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self.mesher.section(self.grid, frequency, list(values))
        return self._last[1]

    @cached_property
    def _least_wavenumber(self) -> float:
        """Below this, k² is lost in the rounding of 1 / cell². A line is static long before, so it is solved here."""
        cell, size = self.grid.smallest_cell, float(np.ptp(self.mesher.drawing.frame, axis=0).max())
        return max(min(1e-4 / cell, 0.01 / size), 1e-6 / cell)

    def _links(self, section: Section) -> BoolArray:
        """Without any sliver that the mesh has cut off from the space."""
        labels = section.regions(section.open_links)
        return np.asarray(labels == np.argmax(np.bincount(labels[labels >= 0], section.link_areas[labels >= 0])))

    def sample(self, frequency: float, count: int, with_cutoffs: bool = False, is_known: bool = False) -> Sample:
        """Of at most `count` modes. In a closed guide they need not propagate.

        If it `is_known` that no more are bound, none is sought: those of open space crowd, and converge slowly.
        """
        section, k = self._section(frequency), 2 * math.pi * frequency / SPEED_OF_LIGHT
        modes = ModeList(section, self._links(section), frequency, max(k, self._least_wavenumber))
        problem, drawing = modes.problem, self.mesher.drawing
        sought = count + (not is_known)
        modes.slowest(sought)
        lines = modes.lines[:count]
        others = modes.others(sought - len(lines))[0] if sought > len(lines) else []
        size = float(np.ptp(drawing.core, axis=0).max())
        room = float(np.abs(drawing.frame - drawing.core).min(where=drawing.far, initial=np.inf))
        if drawing.is_open:
            others = [m for m in others if (m.square.real - modes.leaking_square(m)) * room**2 > _LEAST_DECAY**2]
        more = [*modes.lines[count:], *(m for m in others[count - len(lines) :] if m.square.real > 0)]
        chosen = [*(mode for mode, _ in lines), *others][:count]
        slopes = self._permittivity_slopes(problem)
        values = [self._values(modes, mode, place < len(lines), k, slopes) for place, mode in enumerate(chosen)]
        fields = np.zeros((len(chosen), len(problem.links)))
        fields[:, problem.links] = np.reshape([mode.profile.real for mode in chosen], (-1, len(problem.areas)))
        return Sample(
            np.reshape(values, (-1, 4)).astype(complex),
            (fields / section.open_shares).reshape(-1, 2, *self.grid.shape[:2]),
            len(lines),
            problem.scale * (k / problem.wavenumber) ** 2,
            not more,
            any(
                (modes.leaking_square(m) - m.square.real) * (size * k / problem.wavenumber) ** 2 > _LEAKY**2
                for m, _ in lines
            ),
            min((likeness for _, likeness in lines), default=1.0),
            np.array(modes.cutoffs([])[1] if with_cutoffs and not drawing.is_open else []),
        )

    def _permittivity_slopes(self, problem: Eigenproblem) -> FloatArray | None:
        """k dε/dk on the links and then on the nodes, if any material has one."""
        frequency, step = problem.frequency, math.copysign(_NUDGE, self.materials.middle - problem.frequency)
        here, there = (np.real(self.materials.permittivities(own)) for own in (frequency, frequency * (1 + step)))
        if np.allclose(here, there, rtol=1e-9, atol=0):
            return None
        found = []
        for values in (here, there):
            section = self.mesher.section(self.grid, frequency, list(values + 0j))
            used = np.concatenate([section.indices(0, 1)[problem.links], section.indices(2)[problem.nodes]])
            found.append(section.structure.central_permittivities[used].real)
        return np.asarray((found[1] - found[0]) / step)

    def _values(
        self, modes: ModeList, mode: Eigenmode, is_line: bool, k: float, slopes: FloatArray | None
    ) -> list[complex]:
        problem, electric = modes.problem, mode.profile
        beta, areas, solved_at = np.sqrt(mode.square), problem.areas, problem.wavenumber
        magnetic = problem.to_magnetic @ electric / (solved_at * beta)
        flow = areas @ (electric * magnetic)
        slope = areas @ (problem.epsilon * problem.mu * electric * magnetic) / flow
        if slopes is not None:
            along = problem.longitudinal_displacement(magnetic) / problem.epsilon_along
            energies = np.concatenate([areas * electric**2, problem.node_areas * along**2])
            slope += beta / solved_at * (slopes @ energies) / (2 * flow)
        walls = 0j
        for material, impedance in enumerate(self.materials.surface_impedances(problem.frequency)):
            if impedance and (self.mesher.drawing.wall_materials == material).any():
                if material not in self._motions:
                    self._motions[material] = recession(self.mesher.drawing, problem.section, problem.links, material)
                integral = wall_integral(problem, electric, magnetic, self._motions[material])
                walls += -1j * impedance / VACUUM_IMPEDANCE * beta * integral / flow
        if not is_line:
            true_fields = problem.section.open_shares[problem.links]
            return [
                mode.square + walls,
                mode.square,
                slope,
                solved_at * beta * flow / (areas @ (electric**2 / true_fields)),
            ]
        weights = modes.conductors.forward_and_back(modes.conductors.currents(problem, electric))
        current = (areas * magnetic) @ (problem.section.gradient[problem.links] @ weights)
        square = mode.square * (k / solved_at) ** 2
        return [square + walls * k / solved_at, square, slope, VACUUM_IMPEDANCE * flow / current**2]
