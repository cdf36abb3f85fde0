"""What is compared between two meshes to find their error."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from denpa.model.result import Result
from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.scene import BACKGROUND
from denpa.physics.refinement import frequency_shift, largest_change, relative_change
from denpa.solvers.fdtd.plan import Plan

_CELL_WAVES = ("reflection", "transmission", "cross_reflection", "cross_transmission")
_SHARES = ("s", "outgoing_wave", *_CELL_WAVES, "reflected", "transmitted")
_POWERS = ("extinction", "scattering", "source_power", "flux")
_EXPOSURES = ("sar_1g", "sar_10g", "sar_whole_body")
_STRONG = 0.05  # Of the strongest resonance. A weaker one may be missed on either mesh.
_SAME_MODE = 0.1  # No resonance moves by more than this share. The nearest one is then another, or outside the band.
_SPLIT = 0.005  # The most by which a mesh parts two modes of one frequency.
_MEASURABLE_Q, _MEASURABLE_VSWR = 1e5, 100
_MISPLACED_RIM, _MISPLACED_FACE = 0.01, 0.005
"""In cells: the usual errors of slanted or curved metal. That of a rim is half the bound that `media.rims` gives."""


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
    """The relative error that the usual cell gives a wave in the direction that suffers least."""
    placement: FloatArray = np.array(0.0)
    """That of a half-wave resonator whose ends are off by as much as slanted or curved metal is."""
    resistance: FloatArray = np.array(math.nan)
    """Of an antenna with wires, at its best match. NaN for any other job."""
    exposures: FloatArray = np.zeros(0)
    """The means of SAR."""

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
        exposures = np.array(
            [result.summary.get(key) or math.nan for key in _EXPOSURES if key in result.summary], float
        )
        is_known = plan.scene.wires and float(result.summary.get("min_vswr") or math.inf) < _MEASURABLE_VSWR
        resistance = np.array(result.summary["input_resistance"] if is_known else math.nan)
        floors = np.array(_least_dispersion(plan)), np.array(_misplacement(plan))
        return cls(frequencies, np.nan_to_num(spectra), np.array(bool(shares)), modes, *floors, resistance, exposures)

    def state(self, prefix: str) -> dict[str, Array]:
        return {prefix + name: values for name, values in self._asdict().items()}

    @classmethod
    def restored(cls, state: Mapping[str, Array], prefix: str) -> Self:
        return cls(**{name: np.asarray(state[prefix + name]) for name in cls._fields if prefix + name in state})


def _wavenumber(plan: Plan, substance: int) -> float:
    frequency = np.array([plan.scene.center_frequency])
    return float(
        2 * math.pi * (frequency * plan.scene.substances[substance].largest_index(frequency))[0] / SPEED_OF_LIGHT
    )


def _usual_cell(plan: Plan, box: FloatArray, axes: Sequence[int]) -> float:
    """The median of the cells that a box reaches along some axes."""
    cells = []
    for number in axes:
        axis, (low, high) = plan.grid.axes[number], box[:, number]
        cells.append(np.median(axis.widths[(axis.nodes[1:] >= low) & (axis.nodes[:-1] <= high)]))
    return float(np.median(cells))


def _least_dispersion(plan: Plan) -> float:
    """(kΔ)² / 24 along an axis, and the number of dimensions times less along a diagonal."""
    axes = plan.grid.varying
    return (_wavenumber(plan, BACKGROUND) * _usual_cell(plan, plan.scene.domain, axes)) ** 2 / 24 / len(axes)


def _misplacement(plan: Plan) -> float:
    """It depends on where the cells happen to fall, so two meshes may well share it."""
    scene, errors = plan.scene, [0.0]
    media = {BACKGROUND, *(body.substance for body in scene.bodies if not body.is_metal)}
    wavenumber = max(_wavenumber(plan, medium) for medium in media)
    for body in {body.name: body for body in scene.bodies if body.is_metal}.values():
        if axes := [axis for axis in scene.varying if math.isfinite(body.solid.rounding(axis))]:
            cell = _usual_cell(plan, scene.extent_of(body), axes)
            has_rim = body.is_sheet or np.ptp(body.original.bounds, axis=0).min() < cell
            phase = min(cell * wavenumber, 2 * math.pi / plan.cells_per_wavelength)
            errors.append(2 * (_MISPLACED_RIM if has_rim else _MISPLACED_FACE) * phase / math.pi)
    return max(errors)


def _least_shift(coarse: Answer, fine: Answer) -> float:
    """The move that stands for the errors that every mesh has. A smaller one is luck: two signs have cancelled."""
    return float(np.hypot(fine.dispersion, fine.placement) * (coarse.dispersion / fine.dispersion - 1))


def _least_change(coarse: Answer, fine: Answer) -> float:
    """What that move does to the spectra where they are steepest."""
    frequencies, rows = np.unique(fine.frequencies, return_index=True)
    slopes = np.abs(np.diff(fine.spectra[rows], axis=0)) / np.diff(np.log(frequencies))[:, None]
    scale = 1.0 if fine.is_absolute else float(np.abs(fine.spectra).max()) or 1.0
    return _least_shift(coarse, fine) * float(slopes.max(initial=0)) / scale


def _paired_modes(coarse: Answer, fine: Answer) -> tuple[FloatArray, FloatArray]:
    """The strong resonances of the fine mesh, and the same ones on the coarse mesh."""
    strong = fine.resonances[:, fine.resonances[2] >= _STRONG]
    if not strong.size or not coarse.resonances.size:
        return strong[:, :0], strong[:, :0]
    earlier = coarse.resonances[:, coarse.resonances[2] >= _STRONG]
    if earlier.shape == strong.shape:  # Both halves of a pair that the mesh splits may be nearest to the same mode.
        before, after = (own[:, np.argsort(own[0])] for own in (earlier, strong))
        if np.abs(before[0] / after[0] - 1).max() < _SPLIT:
            return before, after
    shifts = np.abs(coarse.resonances[0] / strong[0, :, None] - 1)
    nearest = shifts.argmin(axis=1)
    # One that the coarse mesh has moved out of the band would otherwise be paired with its neighbour.
    to_edge = np.abs(np.array([[fine.frequencies.min()], [fine.frequencies.max()]]) / strong[0] - 1).min(axis=0)
    is_found = shifts.min(axis=1) < np.where(to_edge < shifts.min(axis=1), 2 * shifts.min() + 1e-9, _SAME_MODE)
    return coarse.resonances[:, nearest[is_found]], strong[:, is_found]


def frequency_change(coarse: Answer, fine: Answer) -> float:
    """The relative move of resonances, dips and band edges. NaN if there are none, and infinite if they are lost."""
    least = _least_shift(coarse, fine)
    if fine.resonances.size:
        before, after = _paired_modes(coarse, fine)
        return max(largest_change(before[0] / after[0], 1), least) if after.size else math.inf
    if not fine.spectra.any():
        return math.nan
    # Shares of power are no analytic functions of frequency, but their roots are the magnitudes of some.
    waves = fine.spectra.imag.any(axis=0)
    spectra = [own.spectra[:, waves] if waves.any() else np.sqrt(np.abs(own.spectra)) for own in (coarse, fine)]
    shift = frequency_shift(fine.frequencies, *spectra)
    return math.nan if shift is None else max(shift, least)


def output_change(coarse: Answer, fine: Answer) -> float:
    """The largest change of the spectra; where there are none, the relative change of a resonance or its Q."""
    if fine.spectra.size:
        change = (largest_change if fine.is_absolute else relative_change)(coarse.spectra, fine.spectra)
        return max(change, _least_change(coarse, fine))
    before, after = _paired_modes(coarse, fine)
    decays = np.maximum(before[1], after[1]) < _MEASURABLE_Q
    return max(frequency_change(coarse, fine), largest_change(before[1, decays] / after[1, decays], 1))


def magnitude_change(coarse: Answer, fine: Answer) -> float:
    """The same without phases, whose error grows with the length of a line however good the mesh."""
    return output_change(*(own._replace(spectra=np.abs(own.spectra)) for own in (coarse, fine)))


def resistance_change(coarse: Answer, fine: Answer) -> float:
    """Relative. The grid smears a wire's current over a cell, which lowers what it radiates and moves no resonance."""
    return float(abs(coarse.resistance / fine.resistance - 1))


def exposure_change(coarse: Answer, fine: Answer) -> float:
    """The largest relative change of a mean of SAR."""
    if coarse.exposures.shape != fine.exposures.shape:
        return math.inf
    return float(np.nan_to_num(np.abs(coarse.exposures / fine.exposures - 1)).max(initial=0))
