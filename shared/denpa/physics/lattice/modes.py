"""Frequencies of the Bloch modes at one wave vector, as ω × period / c.

The field u along the rods obeys ∇·(∇u / p) + ω² q u = 0, with (p, q) = (μ, ε) for TM and (ε, μ) for TE.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy import linalg

from denpa.physics.arrays import ComplexArray, FloatArray

STATIC = 1e-4
"""Below this share of the highest frequency lie only static fields, of which a plasma has many."""
LOSS_STEPS = (0.1, 0.25, 0.45, 0.7, 1.0)


Part: TypeAlias = tuple[slice, ComplexArray, ComplexArray]
"""One material's place among the unknowns, and its integrals of ∇u·∇v and uv."""


class Discretised(Protocol):
    def at(self, wave_vector: FloatArray) -> list[Part]: ...


class Filling(NamedTuple):
    """Without its losses, a material has ε = eps - plasma_frequency² / ω²."""

    eps: float
    mu: float
    plasma_frequency: float
    with_loss: Callable[[ComplexArray, float], tuple[ComplexArray, ComplexArray]]
    """ε and μ at complex ω, with the losses multiplied by the second argument."""


@dataclass(frozen=True)
class Problem:
    cell: Discretised
    fillings: Sequence[Filling]
    """One for each part."""
    te: bool
    has_metal: bool
    lossy: bool

    def frequencies(self, wave_vector: FloatArray, highest: float, tick: Callable[[], None]) -> ComplexArray:
        """The modes that lie below `highest` without loss, in that order. NaN where loss leaves no oscillation."""
        parts = self.cell.at(wave_vector)
        lossless, shapes = self._lossless(parts, 1.5 * highest if self.lossy else highest)
        count = int(np.sum(lossless <= highest))
        found = self._damped(parts, lossless[:count], shapes, tick) if self.lossy and count else lossless[:count] + 0j
        plasma = [filling.plasma_frequency > 0 for filling in self.fillings]
        cut_off = plasma[-1] if self.te else self.has_metal or any(plasma)
        return found if cut_off or wave_vector.any() else np.append(0, found)

    def _lossless(self, parts: list[Part], highest: float) -> tuple[FloatArray, ComplexArray]:
        """A Hermitian eigenproblem. For TE, each plasma's pole in 1/ε becomes extra unknowns: its currents."""
        size = parts[-1][0].stop
        stiffness, mass = np.zeros((2, size, size), dtype=complex)
        couplings, poles = [np.zeros((size, 0), dtype=complex)], list[float]()
        for (place, region_stiffness, region_mass), filling in zip(parts, self.fillings, strict=True):
            p, q = (filling.eps, filling.mu) if self.te else (filling.mu, filling.eps)
            stiffness[place, place] += region_stiffness / p
            mass[place, place] += region_mass * q
            if not self.te:
                stiffness[place, place] += filling.plasma_frequency**2 * region_mass
            elif filling.plasma_frequency:
                values, vectors = np.linalg.eigh(region_stiffness)
                keep = values > 1e-11 * values[-1]
                couplings.append(np.zeros((size, keep.sum()), dtype=complex))
                couplings[-1][place] = vectors[:, keep] * np.sqrt(values[keep]) * filling.plasma_frequency / filling.eps
                poles += [filling.plasma_frequency**2 / filling.eps] * int(keep.sum())
        coupling = np.hstack(couplings)
        whole = np.block([[stiffness, coupling], [coupling.conj().T, np.diag(np.array(poles))]])
        weight = linalg.block_diag(mass, np.eye(len(poles)))
        # Solved for 1 / (ω² + shift), so that the stiffest modes of the mesh put no rounding noise on the lowest.
        shift = highest**2
        wanted = (0.5 / shift, 1 / (shift * (1 + STATIC**2)))
        inverses, vectors = linalg.eigh(weight, whole + shift * weight, subset_by_value=wanted, driver="gvx")
        squares, shapes = 1 / inverses[::-1] - shift, vectors[:size, ::-1]
        # Two adjoining plasmas of one density also share oscillations that have no magnetic field, and are not waves.
        is_wave = np.sum(shapes.conj() * (mass @ shapes), axis=0).real * shift > 1e-12
        return np.sqrt(squares[is_wave]), shapes[:, is_wave]

    def _coefficients(self, frequency: ComplexArray, loss: float) -> ComplexArray:
        """(modes, 2 × regions): the factor on each region's stiffness and mass."""
        columns = []
        for filling in self.fillings:
            eps, mu = filling.with_loss(frequency, loss)
            p, q = (eps, mu) if self.te else (mu, eps)
            columns += [1 / p, -(frequency**2) * q]
        return np.stack(columns, axis=1)

    @np.errstate(all="ignore")
    def _damped(
        self,
        parts: list[Part],
        lossless: FloatArray,
        shapes: ComplexArray,
        tick: Callable[[], None],
    ) -> ComplexArray:
        """Raise the loss in steps within the span of the lossless modes, then finish each mode on the whole cell."""
        matrices = np.zeros((2 * len(parts), len(shapes), len(shapes)), dtype=complex)
        for region, (place, *pair) in enumerate(parts):
            matrices[2 * region : 2 * region + 2, place, place] = pair
        basis = linalg.orth(shapes, rcond=1e-6)
        projected = basis.conj().T @ matrices @ basis
        found = np.full(lossless.size, np.nan, dtype=complex)
        for mode, start in enumerate(lossless):
            tick()
            frequency, shape, slope, done = complex(start), basis.conj().T @ shapes[:, mode], 0j, 0.0
            for loss in LOSS_STEPS:
                guess = self._rayleigh(projected, frequency + slope * (loss - done), shape, loss)
                moved, shape = self._newton(projected, guess, shape, loss, 1e-3)
                frequency, slope, done = moved, (moved - frequency) / (loss - done), loss
            found[mode] = self._newton(matrices, frequency, basis @ shape, 1.0, 2e-4)[0]
        return np.where(found.real > 1e-3 * np.abs(found), found, np.nan)

    def _linearised(self, frequency: complex, loss: float) -> tuple[ComplexArray, ComplexArray]:
        step = 1e-6 * frequency
        below, middle, above = self._coefficients(frequency + np.array([-step, 0, step]), loss)
        return middle, (above - below) / (2 * step)

    def _rayleigh(self, matrices: ComplexArray, frequency: complex, shape: ComplexArray, loss: float) -> complex:
        """The frequency that best suits a fixed shape; it keeps a mode from jumping to a crowded neighbour."""
        energies = matrices @ shape @ shape.conj()
        for _ in range(3):
            value, slope = self._linearised(frequency, loss)
            frequency -= complex(np.dot(value, energies) / np.dot(slope, energies))
        return frequency

    def _newton(
        self, matrices: ComplexArray, frequency: complex, shape: ComplexArray, loss: float, tolerance: float
    ) -> tuple[complex, ComplexArray]:
        """Nonlinear inverse iteration. It converges quadratically, so the error ends far below the last step."""
        for _ in range(12):
            value, slope = self._linearised(frequency * (1 + 1e-12), loss)
            if not np.isfinite(value).all():
                break
            better = np.linalg.solve(np.tensordot(value, matrices, 1), slope @ (matrices @ shape))
            step = complex(np.vdot(shape, shape) / np.vdot(shape, better))
            frequency, shape = frequency - step, better / np.linalg.norm(better)
            if abs(step) < tolerance * abs(frequency):
                return frequency, shape
        return complex(np.nan), shape
