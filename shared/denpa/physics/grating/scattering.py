"""A plane wave on a stack, by the shadow theory: solve for a unit source, then scale it (Umeda 2012, section 3)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.lines import decaying_root
from denpa.physics.grating.modes import ModeSolver, dense, product
from denpa.physics.grating.recursion import Admitted, Crossing, bottom_of, climb, descend
from denpa.physics.grating.structure import Incidence, Stack

# A grazing wave that the stack does not disturb solves the equations with no source. Its amplitude is then 0 / 0,
# whose limit is found from the solutions in which that wave has a kz of this size.
_UNDISTURBED_WAVENUMBER = 1e-8


@dataclass(frozen=True)
class Solution:
    """The field of a unit source in order 0, with one column for each incident polarization."""

    stack: Stack
    harmonics: Harmonics
    polarizations: tuple[Incidence, ...]
    wavenumbers: ComplexArray
    """kz above the stack, for each entry of a block."""
    crossings: list[Crossing]
    bottom: Admitted
    vectors: list[Array]

    def fields_on(self, plane: int) -> tuple[Array, Array]:
        """e and h on the plane above element `plane`, or below the last."""
        admitted = self.crossings[plane].above if plane < len(self.crossings) else self.bottom
        return product(admitted.electric, self.vectors[plane]), product(admitted.magnetic, self.vectors[plane])

    @cached_property
    def immittances(self) -> ComplexArray:
        """kz / μ in a TE block and kz / ε in a TM block, above the stack: (blocks, entries)."""
        return _immittances(self.harmonics, self.wavenumbers)

    @cached_property
    def incident_blocks(self) -> list[int]:
        """The block in which each column's amplitude is counted. That of a mixed wave is TE."""
        return [self.harmonics.components.index(wave) if isinstance(wave, str) else 0 for wave in self.polarizations]

    @cached_property
    def incident(self) -> ComplexArray:
        """E in the TE block and Z0 H in the TM block: (blocks, columns). A pure wave has 1, and a mixed one 1 V/m."""
        return _incident(self.harmonics, self.polarizations)[0]

    @cached_property
    def strengths(self) -> ComplexArray:
        """The source that stands for the incident wave, for each column: 2 ξ / ζ of Umeda 2012 (14)."""
        return np.asarray(2 * self.immittances[self.incident_blocks, self.harmonics.incident])

    @property
    def sources(self) -> ComplexArray:
        """The unit source's part in each block: (blocks, columns)."""
        return _incident(self.harmonics, self.polarizations)[1]

    @property
    def advance(self) -> complex:
        """Undoes the incident wave's delay across the stack's overhang."""
        length = self.harmonics.light.depth_phase(self.stack.overhang[0])
        return complex(np.exp(1j * self.wavenumbers[self.harmonics.incident] * length))

    @property
    def per_volt(self) -> FloatArray:
        """The amplitude of an incident wave of 1 V/m, for each column. That of a TM wave is Z0 H."""
        return np.array([_admittance(self.harmonics) if wave == "TM" else 1.0 for wave in self.polarizations])


def _admittance(harmonics: Harmonics) -> float:
    return float(np.sqrt((harmonics.light.permittivity[0, 0] / harmonics.light.permeability[0, 0]).real))


def _incident(harmonics: Harmonics, waves: tuple[Incidence, ...]) -> tuple[ComplexArray, ComplexArray]:
    """Their amplitudes, and their sources over their strengths, both (blocks, columns)."""
    found = np.zeros((2, len(harmonics.components), len(waves)), dtype=complex)
    for column, wave in enumerate(waves):
        if isinstance(wave, str):
            found[:, harmonics.components.index(wave), column] = 1
        else:
            found[..., column] = np.array(wave) * [[1, _admittance(harmonics)], [1, 1 / _admittance(harmonics)]]
    return found[0], found[1]


def scatter(
    stack: Stack,
    harmonics: Harmonics,
    polarizations: tuple[Incidence, ...],
    solver: ModeSolver,
    tick: Callable[[], None],
    least_wavenumber: float = 0.0,
) -> Solution:
    """Solve for the given incident polarizations, which must be among the harmonics' components."""
    bottom = bottom_of(stack, harmonics, solver, least_wavenumber)
    crossings = climb(stack, bottom, harmonics, solver, tick)
    top = crossings[0].above if crossings else bottom

    wavenumbers = decaying_root(harmonics.normal_squared)
    grazing = wavenumbers == 0
    wavenumbers[grazing] = least_wavenumber
    immittances = _immittances(harmonics, wavenumbers).ravel()
    is_te = np.repeat([part == "TE" for part in harmonics.components], len(wavenumbers))
    # What is left of the field once its outgoing part is taken away: Umeda 2012 (31).
    mismatch = dense(
        product(np.where(is_te, immittances, 1), top.electric) + product(np.where(is_te, 1, immittances), top.magnetic)
    )
    if not least_wavenumber and grazing.any() and np.linalg.svd(mismatch, compute_uv=False)[-1] < 1e-11:
        near = scatter(stack, harmonics, polarizations, solver, tick, _UNDISTURBED_WAVENUMBER)
        if grazing[harmonics.incident]:
            return near  # Its scattering factor has no limit to extrapolate to.
        farther = scatter(stack, harmonics, polarizations, solver, tick, 2 * _UNDISTURBED_WAVENUMBER)
        vectors = descend(crossings, 2 * near.vectors[0] - farther.vectors[0])
        return Solution(stack, harmonics, polarizations, wavenumbers, crossings, bottom, vectors)

    sources = np.zeros((len(mismatch), len(polarizations)), dtype=complex)
    sources[harmonics.incident :: len(wavenumbers)] = _incident(harmonics, polarizations)[1]
    vectors = descend(crossings, np.linalg.solve(mismatch, sources))
    return Solution(stack, harmonics, polarizations, wavenumbers, crossings, bottom, vectors)


def _immittances(harmonics: Harmonics, wavenumbers: ComplexArray) -> ComplexArray:
    light = harmonics.light
    constants = {"TE": light.permeability[0, 0].real, "TM": light.permittivity[0, 0].real}
    return np.array([wavenumbers / constants[part] for part in harmonics.components])
