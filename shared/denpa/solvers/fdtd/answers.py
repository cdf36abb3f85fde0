"""What is compared between two meshes to find their error."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from denpa.model.result import Result
from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.scene import BACKGROUND
from denpa.physics.refinement import frequency_shift, largest_change, nearest_shift, relative_change
from denpa.solvers.fdtd.plan import Plan

_CELL_WAVES = ("reflection", "transmission", "cross_reflection", "cross_transmission")
_SHARES = ("s", "outgoing_wave", *_CELL_WAVES, "reflected", "transmitted")
_POWERS = ("extinction", "scattering", "source_power", "flux")
_STRONG = 0.05  # Of the strongest resonance. A weaker one may be missed on either mesh.
_SAME_MODE = 0.1  # No resonance moves by more than this share. The nearest one is then another, or outside the band.
_MEASURABLE_Q = 1e4


class Answer(NamedTuple):
    """The outputs of one run that a user reads."""

    frequencies: FloatArray
    spectra: ComplexArray
    """Shape (frequencies, channels): S-parameters, shares of power, or else powers and cross-sections."""
    is_absolute: Array
    """Whether the spectra are of the order of 1 by nature, so that their differences need no scale."""
    resonances: FloatArray
    """Shape (3, modes): frequency, Q and strength."""
    dispersion: FloatArray
    """The relative error that the largest cells give a wave in the direction that suffers least."""

    @classmethod
    def of(cls, result: Result, plan: Plan) -> Self:
        data, frequencies = result.data, plan.params.frequencies
        shares = [name for name in _SHARES if name in data]
        has_modes = "resonance_frequency" in data
        # A run that waits only for resonances has no settled spectrum, unless it has ports.
        names = [] if has_modes and "s" not in data else shares or [name for name in _POWERS if name in data]
        columns = [data[name].transpose("frequency", ...).values.reshape(len(frequencies), -1) for name in names]
        spectra = np.hstack([np.zeros((len(frequencies), 0), complex), *columns])
        keys = ("resonance_frequency", "resonance_q", "resonance_strength")
        modes = np.array([data[key].values for key in keys]) if has_modes else np.zeros((3, 0))
        return cls(
            frequencies, np.nan_to_num(spectra), np.array(bool(shares)), modes, np.array(_least_dispersion(plan))
        )

    def state(self, prefix: str) -> dict[str, Array]:
        return {prefix + name: values for name, values in self._asdict().items()}

    @classmethod
    def restored(cls, state: Mapping[str, Array], prefix: str) -> Self:
        return cls._make(np.asarray(state[prefix + name]) for name in cls._fields)


def _least_dispersion(plan: Plan) -> float:
    """(kΔ)² / 24 along an axis, and the number of dimensions times less along a diagonal."""
    grid, frequency = plan.grid, np.array([plan.scene.center_frequency])
    index = float(plan.scene.substances[BACKGROUND].largest_index(frequency)[0])
    cell = float(np.median([grid.axes[axis].widths.max() for axis in grid.varying]))
    return float(2 * math.pi * frequency[0] * index * cell / SPEED_OF_LIGHT) ** 2 / 24 / len(grid.varying)


def _paired_modes(coarse: Answer, fine: Answer) -> tuple[FloatArray, FloatArray]:
    """The strong resonances of the fine mesh, and the same ones on the coarse mesh."""
    strong = fine.resonances[:, fine.resonances[2] >= _STRONG]
    if not strong.size or not coarse.resonances.size:
        return strong[:, :0], strong[:, :0]
    shifts = np.abs(coarse.resonances[0] / strong[0, :, None] - 1)
    nearest = shifts.argmin(axis=1)
    # One that the coarse mesh has moved out of the band would otherwise be paired with its neighbour.
    to_edge = np.abs(np.array([[fine.frequencies.min()], [fine.frequencies.max()]]) / strong[0] - 1).min(axis=0)
    is_found = shifts.min(axis=1) < np.where(to_edge < shifts.min(axis=1), 2 * shifts.min() + 1e-9, _SAME_MODE)
    return coarse.resonances[:, nearest[is_found]], strong[:, is_found]


def frequency_change(coarse: Answer, fine: Answer) -> float:
    """The relative move of resonances, dips and band edges. NaN if there are none, and infinite if they are lost."""
    least = float(coarse.dispersion - fine.dispersion)  # A smaller move is luck: errors of two signs have cancelled.
    if fine.resonances.size:
        before, after = _paired_modes(coarse, fine)
        return max(nearest_shift(after[0], before[0]), least) if after.size else math.inf
    if not fine.spectra.any():
        return math.nan
    # Shares of power are no analytic functions of frequency, but their roots are the magnitudes of some.
    spectra = [own.spectra if own.spectra.imag.any() else np.sqrt(np.abs(own.spectra)) for own in (coarse, fine)]
    shift = frequency_shift(fine.frequencies, *spectra)
    return math.nan if shift is None else max(shift, least)


def output_change(coarse: Answer, fine: Answer) -> float:
    """The largest change of the spectra; where there are none, the relative change of a resonance or its Q."""
    if fine.spectra.size:
        return (largest_change if fine.is_absolute else relative_change)(coarse.spectra, fine.spectra)
    before, after = _paired_modes(coarse, fine)
    decays = np.maximum(before[1], after[1]) < _MEASURABLE_Q
    return max(frequency_change(coarse, fine), largest_change(before[1, decays] / after[1, decays], 1))


def magnitude_change(coarse: Answer, fine: Answer) -> float:
    """The same without phases, whose error grows with the length of a line however good the mesh."""
    return output_change(*(own._replace(spectra=np.abs(own.spectra)) for own in (coarse, fine)))
