"""The figures of one cut, and of a gain comparison."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from denpa.model.result import Result, Scalar
from denpa.physics.antennas.measures import Beam, measure_beam
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.cuts import beamwidth_uncertainty, main_lobe_difference_db, opened_at_null
from denpa.physics.bench.fitting import Measured
from denpa.physics.bench.standing_wave import mismatch_loss_db, reflection_of_vswr
from denpa.solvers.pattern.inputs import Cut, Gain, Pattern
from denpa.units import engineering


@dataclass(frozen=True)
class CutResult:
    angle: FloatArray
    relative_db: FloatArray
    """Relative to the peak."""
    figures: dict[str, float | None]
    theory: tuple[FloatArray, FloatArray] | None
    """Angles, and levels relative to its own peak."""
    doubts: list[str]


def analyse_cut(params: Pattern, cut: Cut, theory: Result | None) -> CutResult:
    angle, level = cut.curve
    opened = opened_at_null(angle, level)
    beam = measure_beam(opened[0], 10 ** (opened[1] / 10), prominence_db=params.side_lobe_prominence_db)
    peak_db, highest = float(10 * np.log10(beam.peak.power)), beam.highest_side_lobe
    uncertainty = beamwidth_uncertainty(*opened, beam, params.level_uncertainty_db, params.angle_uncertainty_deg)
    has_edges = beam.lower_edge is not None and beam.upper_edge is not None
    figures = {
        "beamwidth_deg": beam.width,
        "beamwidth_uncertainty_deg": uncertainty,
        # The top of a beam is flat, so its edges show its direction better than its highest reading does.
        "beam_direction_deg": ((beam.lower_edge or 0) + (beam.upper_edge or 0)) / 2 if has_edges else beam.peak.angle,
        "peak_level_db": peak_db,
        "first_side_lobe_db": beam.level_db(beam.first_side_lobe),
        "side_lobe_db": beam.level_db(highest),
        "side_lobe_direction_deg": highest.angle if highest else None,
    }
    doubts, curve = list(_doubts(angle, level, beam)), None
    if theory is not None and cut.theory is not None:
        pattern = theory.data["pattern_dbi"].isel(frequency=0).sel(plane=cut.theory.plane)
        curve = pattern["theta_deg"].values, pattern.values - pattern.values.max()
        figures["theory_beamwidth_deg"] = _number(theory.summary[f"{cut.theory.plane.lower()}_plane_beamwidth_deg"])
        figures["theory_difference_db"] = main_lobe_difference_db(angle, level - peak_db, *curve)
        if np.interp(beam.peak.angle, *curve, period=360) < -3:
            doubts.append(
                f"The beam is at {beam.peak.angle:.3g}°, where theory has none. Give the scale's reading on the "
                "antenna's axis as boresight_deg."
            )
        doubts += [f"In theory, {warning[0].lower()}{warning[1:]}" for warning in theory.warnings]
        if cut.distance and cut.distance < (far := _number(theory.summary["far_field_distance"]) or 0):
            doubts.append(f"The receiver is nearer than the far field, which begins at {engineering(far, 'm', 3)}.")
    return CutResult(angle, level - peak_db, figures, curve, doubts)


def _number(value: Scalar) -> float | None:
    return None if value is None else float(value)


def _doubts(angle: FloatArray, level: FloatArray, beam: Beam) -> Iterator[str]:
    if level.min() == 0 and 0 < level.argmin() < len(level) - 1:
        yield "The levels rise from 0 dB in the middle. If they lack their minus sign, set scale: db_down."
    if beam.lower_edge is None or beam.upper_edge is None:
        yield "The level does not fall by 3 dB on both sides of the peak, so there is no beamwidth."
    elif np.count_nonzero((angle > beam.lower_edge) & (angle < beam.upper_edge)) < 3:
        yield "Fewer than three readings lie within the beam, so its width is rough. Is the peak a slip?"
    highest = beam.highest_side_lobe
    if highest is not None and highest.power > beam.peak.power / 2:
        yield f"A second lobe, at {highest.angle:.3g}°, is within 3 dB of the peak. The beamwidth leaves it out."


def analyse_gain(params: Pattern, gain: Gain) -> dict[str, Scalar]:
    """Each antenna radiates less by its mismatch loss, so that loss is added back to its own level."""
    raw = gain.level_db - gain.reference_level_db
    corrected, variance = raw, 2 * params.level_uncertainty_db**2
    losses = {}
    for key, vswr, sign in (
        ("mismatch_loss_db", gain.vswr, 1),
        ("reference_mismatch_loss_db", gain.reference_vswr, -1),
    ):
        size = reflection_of_vswr(Measured(vswr)).value
        losses[key] = mismatch_loss_db(size)
        corrected += sign * losses[key]
        variance += (10 / np.log(10) * size * params.vswr_relative_uncertainty) ** 2  # d(loss) = |Γ| d(ln VSWR).
    if gain.distance and gain.reference_distance:
        corrected += 20 * np.log10(gain.distance / gain.reference_distance)
    absolute = {} if gain.reference_gain_dbi is None else {"gain_dbi": gain.reference_gain_dbi + corrected}
    return {
        "relative_gain_db": corrected,
        "relative_gain_uncertainty_db": float(np.sqrt(variance)),
        "uncorrected_gain_db": raw,
        **losses,
        **absolute,
    }
