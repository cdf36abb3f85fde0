"""Runs a design job: the search, then a check of its winner by the general solver."""

import math

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from denpa.errors import JobError
from denpa.model.base import validate
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import BoolArray, ComplexArray
from denpa.physics.bloch import bands, bloch_wave
from denpa.physics.planar.axis import Pulse
from denpa.physics.planar.goals import mask_violations
from denpa.solvers.common.sparameters import reciprocity_error, s_parameter_dataset
from denpa.solvers.core import Output, RunContext, attrs
from denpa.solvers.planar.inputs import Planar
from denpa.solvers.planar.parts import Layer
from denpa.solvers.planar.run import OUTPUTS as PLANAR_OUTPUTS
from denpa.solvers.planar.run import circuit_of, resonance_warnings
from denpa.solvers.planar_design.chains import SolvedChain, chain_circuit, in_band, solve_chain
from denpa.solvers.planar_design.inputs import CHAIN_LENGTHS, Mask, PlanarDesign
from denpa.solvers.planar_design.parts import Match
from denpa.solvers.planar_design.search import SEARCH_SHARE, WANTED_FRACTION, Winner, search

MAX_CONVERGED_UNKNOWNS = 8000
_TOLERANCE = 1e-4
_GOOD_FRACTION = 0.7
_COUPLING_LOSS = 0.1
_LARGE_MESH_ERROR = 0.5
_LARGE_CHAIN_ERROR = 0.3
"""In |S21|: the step from full transmission to -3 dB."""
_LEAST_TRANSMISSION = 1e-10
_ADVICE = "Try another seed, more generations or restarts, or more room"


def _band_outputs(suffix: str, subject: str) -> dict[str, Output]:
    return {
        f"left_handed_fraction{suffix}": Output(f"Share of the job's band that is left-handed, {subject}"),
        f"left_handed_start{suffix}": Output(
            f"Lower edge of the left-handed band that covers most of it, {subject}", "Hz"
        ),
        f"left_handed_stop{suffix}": Output("Upper edge of that band", "Hz"),
    }


def _chain_outputs(cells: int) -> dict[str, Output]:
    suffix, subject = f"_{cells}_cells", f"{cells} coupled cells"
    return _band_outputs(suffix, f"in {subject}") | {
        f"matched_fraction{suffix}": Output(f"Share of the band with S21 over `match.min_db` or -3 dB, in {subject}"),
        f"least_transmission_db{suffix}": Output(f"Least S21 in the job's band, in {subject}", "dB"),
    }


OUTPUTS = {
    **{key: out for n in CHAIN_LENGTHS[::-1] for key, out in _chain_outputs(n).items()},
    "converged_band_start": Output("Lower edge of an endless chain's left-handed band, on a converged mesh", "Hz"),
    "converged_band_stop": Output("Upper edge of that band", "Hz"),
    "converged_matched_fraction": Output("`matched_fraction_5_cells`, with S21 shifted as that band's edges are"),
    "estimated_frequency_error": Output("Relative error of the chains' band edges, which are on the search's mesh"),
    **_band_outputs("", "from one cell"),
    "period": Output("Length of one cell, with its gaps", "m"),
    "vias": Output("In one whole cell, if the search may place any"),
    "mask_fraction": Output("Share of the limited frequencies at which the winner keeps within the mask"),
    "mask_violation_db": Output("The winner's largest breach of the mask; negative if it has room to spare", "dB"),
    "fitness": Output("Of the winner, from 0 to 1"),
    "best_generation": Output("The generation that found the winner, before any polish"),
    "attempts": Output("Searches that were made: one, and the restarts"),
    "estimated_error": Output(
        "Largest change from the search's mesh to a converged one: in one cell's S, or in a coupled chain's |S21|"
    ),
    "power_balance_error": PLANAR_OUTPUTS["power_balance_error"],
    "reciprocity_error": PLANAR_OUTPUTS["reciprocity_error"],
}


def winner_job(params: PlanarDesign, pattern: BoolArray, cells: int = 1) -> tuple[dict[str, object], Planar]:
    """The `planar` job of one cell, or of a chain with its transitions.

    It keeps the search's mesh only where a converged one would be too large: for a chain, too large for `planar`.
    """
    ends = params.transition_columns if cells > 1 else 0
    job = params.circuit(pattern[: params.cell.pattern_columns + ends], cells)
    try:
        converged = validate(Planar, job["params"])
        if cells > 1 or converged.layout.unknowns <= MAX_CONVERGED_UNKNOWNS:
            return job, converged
    except JobError:
        pass
    x, y = params.cell.chain(cells, ends).layout.axes
    lines = {"mesh": {"x_lines": x.lines.tolist(), "y_lines": y.lines.tolist()}}
    *upper, substrate = job["params"]["layers"]
    if "vias" not in substrate:
        job["params"] |= lines
        return job, validate(Planar, job["params"])
    # A given grid holds no vias, so it is meshed without them and drawn with them.
    meshed = validate(Planar, job["params"] | lines | {"layers": [*upper, substrate | {"vias": []}]})
    drawn = meshed.model_copy(update={"layers": (*meshed.layers[:-1], validate(Layer, substrate))})
    vars(drawn).pop("drawing", None)
    vars(drawn)["layout"] = meshed.layout
    return job, drawn


def run(params: PlanarDesign, context: RunContext) -> Result:
    def stage(share: float, message: str) -> Pulse:
        return lambda: context.progress(SEARCH_SHARE + (1 - SEARCH_SHARE) * share, message)

    with threadpool_limits(1):
        winner = search(params, context)
        parts = [_checked_cell(params, winner, stage(0, "Checking the winner on a converged mesh"), context.threads)]
        for cells in params.chain_lengths:
            pulse = stage(0.5 + cells / 12, f"Analysing {cells} coupled cells")
            known = winner.chain if cells == CHAIN_LENGTHS[-1] else None
            chain = known or solve_chain(params, winner.pattern, cells, pulse, context.threads)
            parts.append(_chain_result(params, chain, cells))
    data = parts[0].data
    if params.chain_lengths:
        data = data.merge(xr.concat([part.data for part in parts[1:]], "cells"))
        data.coords["cells"] = "cells", list(params.chain_lengths), attrs("Coupled cells in the chain")
    summary = {key: value for part in parts for key, value in part.summary.items()}
    summary |= _endless_summary(params, winner) if params.is_coupled else {}
    warnings = _chain_warnings(params, winner, summary) if params.is_coupled else _cell_warnings(params, summary)
    warnings = [*warnings, *(text for part in parts for text in part.warnings)]
    return Result({key: summary[key] for key in OUTPUTS if key in summary}, data, warnings)


def _checked_cell(params: PlanarDesign, winner: Winner, pulse: Pulse, threads: int) -> Result:
    fine = params.fine_frequencies
    pattern, transition = np.split(winner.pattern, [params.cell.pattern_columns])
    metal, vias = np.split(pattern, [params.cell.columns])
    _, planar = winner_job(params, pattern)
    cell = params.cell.chain(1).with_pattern(pattern)
    searched = chain_circuit(params, cell, False, pulse).response(fine, _TOLERANCE)
    response = searched if planar.mesh.x_lines else circuit_of(planar, pulse, threads).response(fine, _TOLERANCE)
    data = s_parameter_dataset(fine, response.s, params.port_impedance)
    data["pattern"] = ("column", "row"), metal.astype(np.int8), attrs("1 where a pixel is metal")
    if params.vias:
        data["vias"] = ("column", "row"), vias.astype(np.int8), attrs("1 at the first pixel of each via's land")
    data["best_fitness"] = "generation", winner.history[:, 0], attrs("Best fitness")
    data["mean_fitness"] = "generation", winner.history[:, 1], attrs("Mean fitness")
    names = {"column": "Column, from the feed", "row": "Row, from the smallest y", "generation": "Generation"}
    if len(transition):
        data["transition"] = ("transition_column", "row"), transition.astype(np.int8), attrs("1 where a pixel is metal")
        names["transition_column"] = "Column of the transition, from the feed"
    for name, description in names.items():
        data.coords[name] = name, np.arange(1, data.sizes[name] + 1), attrs(description)
    difference = float(np.abs(response.s - searched.s)[in_band(params)].max(initial=0))
    summary: dict[str, Scalar] = {
        "fitness": winner.fitness,
        "attempts": winner.attempts,
        "best_generation": int(winner.history[:, 0].argmax()) + 1,
        "estimated_error": difference,
        "power_balance_error": response.power_balance_error,
        "reciprocity_error": reciprocity_error(response.s),
    }
    summary |= {"vias": len(cell.via_marks)} if params.vias else {}
    warnings = resonance_warnings(planar)
    if params.substrate.vias:
        warnings.append("The search and the chains leave out substrate.vias. Give vias to have the search place some.")
    if planar.mesh.x_lines:
        summary["estimated_error"] = None
        warnings.append("The cell is too large for a converged mesh, so the winner was checked on the search's own.")
    elif difference > _LARGE_MESH_ERROR and not params.is_coupled:
        warnings.append(
            f"S differs by {difference:.2g} between the search's mesh and a converged one, so the search aimed at "
            "slightly shifted frequencies. Raise pixels.subdivisions if the exact band edges matter."
        )
    if isinstance(params.goal, Mask):
        violations = np.concatenate(mask_violations(response.s, fine, [limit.limit for limit in params.goal.limits]))
        summary |= {"mask_fraction": float(np.mean(violations <= 0)), "mask_violation_db": float(violations.max())}
    else:
        summary |= {"period": params.cell.period, **_add_bloch_wave(params, response.s, data)}
    return Result(summary, data, warnings)


def _add_bloch_wave(params: PlanarDesign, s: ComplexArray, data: xr.Dataset) -> dict[str, Scalar]:
    wave = bloch_wave(s, params.port_impedance)
    handedness = wave.is_right_handed.astype(np.int8) - wave.is_left_handed
    data["bloch_phase_deg"] = "frequency", np.degrees(wave.phase), attrs("Lag per cell βp, from one cell", "deg")
    data["bloch_attenuation_db"] = "frequency", wave.attenuation * 20 / np.log(10), attrs("Attenuation per cell", "dB")
    data["bloch_impedance"] = "frequency", wave.impedance, attrs("Bloch impedance", "ohm")
    data["handedness"] = "frequency", handedness, attrs("-1 left-handed, 0 stop band, 1 right-handed")
    return _band_summary(params, wave.is_left_handed, "")


def _chain_result(params: PlanarDesign, chain: SolvedChain, cells: int) -> Result:
    s, wave = chain
    phase = attrs("Lag per cell βp in a coupled chain", "deg", missing="outside the pass bands")
    arrays = {
        "chain_s": (("frequency", "port_out", "port_in"), s, attrs("S-parameter of a coupled chain")),
        "chain_phase_deg": ("frequency", np.degrees(wave.phase), phase),
    }
    least = max(float(np.abs(s[in_band(params), 1, 0]).min()), _LEAST_TRANSMISSION)
    summary = _band_summary(params, wave.is_left_handed, f"_{cells}_cells") | {
        f"matched_fraction_{cells}_cells": chain.matched_fraction(params, (params.match or Match()).min_db),
        f"least_transmission_db_{cells}_cells": 20 * math.log10(least),
    }
    return Result(summary, xr.Dataset(arrays))


def _endless_summary(params: PlanarDesign, winner: Winner) -> dict[str, Scalar]:
    """A chain was designed, so the errors are the chain's. One cell alone may resonate sharply, and say nothing."""
    band, chain = winner.band, winner.chain
    keys = "converged_band_start", "converged_band_stop", "converged_matched_fraction"
    errors = "estimated_frequency_error", "estimated_error"
    if band is None or chain is None:
        return dict.fromkeys(keys + errors)
    matched = band.matched_fraction(params, chain, (params.match or Match()).min_db)
    change = np.abs(band.transmission(params, chain) - np.abs(chain.s[in_band(params), 1, 0])).max()
    return dict(zip(keys + errors, (*band.converged, matched, max(map(abs, band.shifts)), float(change)), strict=True))


def _band_summary(params: PlanarDesign, is_left_handed: BoolArray, suffix: str) -> dict[str, Scalar]:
    low, high = params.frequencies[[0, -1]]
    found = bands(params.fine_frequencies, is_left_handed)
    start, stop = max(found, key=lambda band: min(band[1], high) - max(band[0], low), default=(None, None))
    fraction = float(is_left_handed[in_band(params)].mean())
    return {
        f"left_handed_fraction{suffix}": fraction,
        f"left_handed_start{suffix}": start,
        f"left_handed_stop{suffix}": stop,
    }


def _chain_warnings(params: PlanarDesign, winner: Winner, summary: dict[str, Scalar]) -> list[str]:
    assert winner.chain is not None
    warnings, moved = [], summary["converged_matched_fraction"]
    if (share := winner.chain.left_handed_fraction(params)) < WANTED_FRACTION:
        remedy = _ADVICE if params.match else f"{_ADVICE}, or set goal.match: a chain that reflects all does not count"
        warnings.append(f"The chain is left-handed over only {share:.0%} of the band. {remedy}.")
    if winner.band is None:
        warnings.append(
            "The error of the chain's band edges is unknown: the cell is too large for a finer mesh, or has no "
            "left-handed band with both edges near the job's."
        )
    elif (share := winner.band.fraction(params)) < WANTED_FRACTION:
        warnings.append(
            f"On a converged mesh the left-handed band covers only {share:.0%} of the job's. {_ADVICE}, or raise "
            "pixels.subdivisions."
        )
    if params.match and (share := winner.chain.matched_fraction(params, params.match.min_db)) < params.match.fraction:
        warnings.append(
            f"The chain transmits above {params.match.min_db:g} dB over only {share:.0%} of the band. {_ADVICE}; "
            "goal.match.columns gives the transition more."
        )
    elif params.match and isinstance(moved, float) and moved < params.match.fraction:
        warnings.append(
            f"On a converged mesh the chain is matched over only about {moved:.0%} of the band. {_ADVICE}, or "
            "raise pixels.subdivisions."
        )
    if isinstance(error := summary["estimated_error"], float) and error > _LARGE_CHAIN_ERROR:
        warnings.append(
            f"The chains' S is on the search's mesh, and |S21| may differ by {error:.2g} on a converged one. Raise "
            f"pixels.subdivisions, or solve chain_{CHAIN_LENGTHS[-1]}.yaml before you build."
        )
    return warnings


def _cell_warnings(params: PlanarDesign, summary: dict[str, Scalar]) -> list[str]:
    figures = {key: value for key, value in summary.items() if isinstance(value, float)}
    advice = "Try another seed, more generations or frequencies, or more room"
    if isinstance(params.goal, Mask):
        breach = figures["mask_violation_db"]
        return [f"The winner breaks the mask by up to {breach:.3g} dB. {advice}."] if breach > 0 else []
    alone, coupled = figures["left_handed_fraction"], figures[f"left_handed_fraction_{CHAIN_LENGTHS[-1]}_cells"]
    warnings = []
    if alone < _GOOD_FRACTION:
        warnings.append(f"Only {alone:.0%} of the band is left-handed. {advice}; a feed near the edge often helps.")
    if coupled < alone - _COUPLING_LOSS:
        warnings.append(
            f"Coupling between cells moves the band: {CHAIN_LENGTHS[-1]} cells are left-handed over {coupled:.0%} of "
            f"it, against {alone:.0%} predicted from one. Set goal.match or goal.coupling to design the chain itself."
        )
    return warnings
