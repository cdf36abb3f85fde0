"""The strips at a wall as an endless line: its propagation constant and its power-current impedance.

A field along the strips that varies as cos(kx) meets the impedance z(k²) = Z + k²/Y per metre, which is the
telegrapher's equation. The line's own wave is the zero of z, and the slope there gives the impedance.
"""

import numpy as np

from denpa.physics.arrays import Array, ComplexArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.axis import ModalSums
from denpa.physics.planar.conductor import edge_crowding, sheet_impedances
from denpa.physics.planar.layout import Layout, Strip, Wall
from denpa.physics.planar.stack import Stack, face_difference_kernel, potential_kernels

_MAX_STEPS = 12
_DIFFERENCE_STEP = 1e-4


class CrossSection:
    """The unknowns are a current along the line in each cell of metal, then the rooftops across it."""

    def __init__(self, layout: Layout, wall: Wall, sums: ModalSums) -> None:
        self._axis, self._sums = layout.axes[1 - wall.axis], sums
        self._metal = layout.seen_from(wall)[:, 0]
        self.strips = layout.strips(wall)
        walled = np.pad(self._metal, ((0, 0), (1, 1)), constant_values=True)
        self._cells, self._rooftops = np.nonzero(self._metal), np.nonzero(walled[:, :-1] & walled[:, 1:])
        level, cell = (index[:, None] for index in self._cells)
        line = self._rooftops[1]
        self._slopes = (level == self._rooftops[0]) * ((cell == line - 1).astype(float) - (cell == line))
        on_strips = [(level == s.level) & (s.first <= cell) & (cell < s.stop) for s in self.strips]
        self._sources = np.vstack([np.hstack(on_strips), np.zeros((len(line), len(self.strips)))])

    def wave(self, stack: Stack, strip: Strip) -> tuple[complex, complex]:
        """The complex effective index and the impedance of one strip, with its neighbours grounded.

        Among coupled strips these are means over the modes, weighted by the current that each puts on this strip.
        If no wave of the box resembles the strip's, they are the quasi-static values.
        """
        own = self.strips.index(strip)
        size = max(self._axis.length, sum(stack.thickness)) * stack.largest_index
        static = stack.with_perfect_metal(1e-3 * SPEED_OF_LIGHT / size)
        quasi_static = self._linearised(static, stack.largest_index, own, self._foil_impedance(static))
        loss = self._foil_impedance(stack)
        found = []
        # A strip's wave is usually slower than all the box's. Where it is not, it is the one with the most current.
        for start in (1.01 * stack.largest_index, quasi_static[0]):
            index = start
            for _ in range(_MAX_STEPS):
                previous, (index, impedance) = index, self._linearised(stack, index, own, loss)
                if abs(index / previous - 1) < 1e-6:
                    if index.real > abs(quasi_static[0]) / 2 and impedance.real > 0:
                        found.append((index, impedance))
                    break
            if found and abs(found[0][1]) < 1.5 * abs(quasi_static[1]):
                break
        return min(found, key=lambda wave: abs(wave[1]), default=quasi_static)

    def _linearised(self, stack: Stack, index: complex, own: int, loss: ComplexArray) -> tuple[complex, complex]:
        """One step of Newton's method: the wave of the telegrapher's equation that fits z near this index."""
        squared = complex(index * stack.wavenumber) ** 2
        here, nearby = (self._impedance(stack, squared * (1 + step), loss) for step in (0, _DIFFERENCE_STEP))
        shunt = np.linalg.inv((nearby - here) / (squared * _DIFFERENCE_STEP))
        shifts, currents = np.linalg.eig(shunt @ here)
        wavenumbers = np.sqrt(squared - shifts)
        admittances = currents[own] * np.linalg.solve(currents, shunt)[:, own] / (1j * wavenumbers)
        mean = admittances @ wavenumbers / admittances.sum()
        return complex(mean / stack.wavenumber), complex(1 / admittances.sum())

    def _impedance(self, stack: Stack, squared: complex, loss: ComplexArray) -> ComplexArray:
        """z(k²) between the strips, in Ω/m."""
        vector, scalar = potential_kernels(stack, squared + self._sums.wavenumbers**2)
        cells = len(self._slopes)
        charges = np.hstack([-np.sqrt(squared) * np.eye(cells), self._slopes])
        matrix = 1j * charges.T @ _summed(self._sums.pulses, scalar, self._cells) @ charges
        matrix[:cells, :cells] += 1j * _summed(self._sums.pulses, vector, self._cells) + loss
        matrix[cells:, cells:] += 1j * _summed(self._sums.rooftops, vector, self._rooftops)
        return np.linalg.inv(self._sources.T @ np.linalg.solve(matrix, self._sources))

    def _foil_impedance(self, stack: Stack) -> ComplexArray:
        levels, cells = self._cells
        loss = np.zeros((len(cells), len(cells)), dtype=complex)
        if not any(stack.foils):
            return loss
        kernel = face_difference_kernel(stack, self._sums.wavenumbers**2)
        difference = _summed(self._sums.pulses, kernel, self._cells)
        for level, foil in enumerate(stack.foils):
            if foil is not None:
                own = np.flatnonzero(levels == level)
                widths = self._axis.widths[cells[own]]
                of_sum, of_difference = sheet_impedances(foil)
                is_thick = stack.thickness_of(level) > 0
                crowding = edge_crowding(self._axis, self._metal[level], foil.thickness, is_thick)[cells[own]]
                loss += of_difference * (difference[own].T * widths) @ difference[own]
                loss[own, own] += (of_sum + of_difference * crowding) / widths
        return loss


def _summed(table: Array, kernel: Array, sites: tuple[Array, ...]) -> Array:
    levels, positions = sites
    return np.asarray(np.einsum("ijn,ijn->ij", table[np.ix_(positions, positions)], kernel[np.ix_(levels, levels)]))
