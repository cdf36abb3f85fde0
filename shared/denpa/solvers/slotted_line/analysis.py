"""From what was read to the wavelength on the line, and to each load."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from denpa.errors import SolverError
from denpa.physics.bench.fitting import Measured, weighted_mean
from denpa.physics.bench.standing_wave import (
    Load,
    StandingWave,
    fit_standing_wave,
    reflection_of_vswr,
    wavelength_from_extrema,
)
from denpa.solvers.common.readings import fit_doubts
from denpa.solvers.slotted_line.inputs import Observation, SlottedLine
from denpa.units import engineering

_SIGNIFICANCE = 5
"""A ripple must stand this many standard deviations clear of the scatter, since the best of many periods is taken."""


@dataclass
class Wavelength:
    used: Measured
    source: str
    """`given`, `measured` or `theory`."""
    scatter: float | None
    doubts: list[str]


@dataclass
class LoadResult:
    magnitude: Measured
    """|Γ|."""
    load: Load | None = None
    """None unless the position of a minimum relative to the load is known."""
    wave: StandingWave | None = None
    doubts: list[str] = field(default_factory=list)


def find_wavelength(params: SlottedLine, progress: Callable[[float], None]) -> Wavelength:
    if params.guide_wavelength is not None:
        return Wavelength(Measured(params.guide_wavelength, params.guide_wavelength_uncertainty), "given", None, [])
    found: list[Measured] = []
    doubts: list[str] = []
    scatter = None
    if groups := [group for seen in params.observations for group in seen.extrema]:
        extrema = wavelength_from_extrema(groups, params.position_uncertainty)
        found, scatter = [extrema.wavelength], extrema.scatter
        if extrema.worst_offset > 0.1:
            doubts.append("The minima or maxima are unevenly spaced. Look for a slip in typing, or a second mode.")
    expected = found[0] if found else params.expected_wavelength
    for number, seen in enumerate(params.observations):
        progress(0.8 * number / len(params.observations))
        if seen.curve is None:
            continue
        step = float(np.median(np.diff(np.unique(seen.curve[0]))))
        if expected is not None and step > expected.value / 4.5:
            doubts.append(f"Readings {engineering(step, 'm')} apart are too coarse to show the wavelength.")
            continue
        wave = fit_standing_wave(*seen.curve, fades=params.line == "free_space")
        if wave.reflection.value > _SIGNIFICANCE * wave.reflection.uncertainty and np.ptp(seen.curve[1]) > 0:
            found.append(wave.wavelength)
            if step > wave.wavelength.value / 8 and expected is None:
                doubts.append("There are under four readings to a ripple, so a shorter wavelength might fit them too.")
    if not found:
        if params.expected_wavelength is None:
            raise SolverError(
                "the readings show no standing wave from which to take the wavelength; give guide_wavelength, or "
                "frequency and the guide"
            )
        return Wavelength(params.expected_wavelength, "theory", None, doubts)
    mean = weighted_mean(found)
    if any(abs(value - mean.value) > 4 * uncertainty + 1e-3 * mean.value for value, uncertainty in found):
        listed = ", ".join(engineering(value, "m") for value, _ in found)
        doubts.append(f"The readings and lists of extrema give wavelengths that disagree: {listed}.")
    return Wavelength(mean, "measured", scatter, doubts)


def analyse_load(params: SlottedLine, seen: Observation, wavelength: Measured) -> LoadResult:
    minimum = _mean_minimum(seen, wavelength.value, params.position_uncertainty)
    if seen.curve is None:
        assert seen.vswr is not None
        result = LoadResult(reflection_of_vswr(Measured(seen.vswr, seen.vswr * params.vswr_relative_uncertainty)))
    else:
        position = seen.curve[0]
        wave = fit_standing_wave(*seen.curve, wavelength, fades=params.line == "free_space")
        result = LoadResult(wave.reflection, wave=wave)
        result.doubts += fit_doubts(wave.fit, [engineering(value, "m") for value in position], "a standing wave")
        if np.ptp(position) < wavelength.value / 4:
            result.doubts.append("The readings span less than a quarter wave, so the VSWR is extrapolated.")
        minimum = wave.minimum
    if result.magnitude.value > 9 / 11:
        result.doubts.append("Above a VSWR of 10, noise and the detector's law limit what a direct reading can show.")

    reference = seen if seen.load_distance is not None or seen.short_minimum is not None else params
    if minimum is None and result.magnitude.value == 0:
        minimum = Measured(0.0, wavelength.value / 4)  # A matched load has no minimum to find.
    if minimum is not None:
        sense = 1 if params.scale_direction == "toward_source" else -1
        if reference.load_distance is not None:
            distance = Measured(reference.load_distance + sense * minimum.value, minimum.uncertainty)
            result.load = Load(result.magnitude, distance, wavelength)
            if distance.value < 0 < result.magnitude.value:
                result.doubts.append("The minimum lies beyond the load. Check load_distance and scale_direction.")
        elif reference.short_minimum is not None:
            uncertainty = float(np.hypot(minimum.uncertainty, params.position_uncertainty))
            distance = Measured(sense * (minimum.value - reference.short_minimum), uncertainty)
            result.load = Load(result.magnitude, distance, wavelength)
    if result.load is not None and result.load.phase_uncertainty > np.radians(20) and result.magnitude.value > 0.05:
        result.doubts.append(
            f"The phase of the reflection is uncertain by {np.degrees(result.load.phase_uncertainty):.0f}°. "
            "Measure the wavelength more closely, or refer to a short circuit with short_minimum."
        )
    return result


def _mean_minimum(seen: Observation, wavelength: float, uncertainty: float) -> Measured | None:
    """All the minima, brought to the middle one by whole half waves. Maxima are broad, and serve only without them."""
    positions = np.sort(seen.minima) if seen.minima else np.sort(seen.maxima) + wavelength / 4
    if positions.size == 0:
        return None
    half_waves = np.round((positions - positions[len(positions) // 2]) / (wavelength / 2))
    folded = positions - half_waves * wavelength / 2
    return Measured(float(folded.mean()), max(uncertainty, float(folded.std())) / np.sqrt(len(folded)))
