"""Runs a `mode_content` job."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import Array, FloatArray
from denpa.physics.guides import mode_analysis as analysis
from denpa.physics.guides.circular import CircularMode, both_polarizations, circular_modes, wave_impedances
from denpa.solvers.common.band_center import center_index
from denpa.solvers.common.circular_guide import MAX_KA
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.mode_content.inputs import ModeContent
from denpa.solvers.mode_content.outputs import OUTPUTS
from denpa.solvers.mode_content.scan import Scan

_GOOD_CONDITION = 3.0
_FITTED_SHARE = 0.75
"""Of the measured values, so that some are left to show a residual."""
_NEIGHBOURS = 300
_POLARIZATIONS = ("cos", "sin")
_NOT_FITTED = "the mode was not fitted"


class Analysis(NamedTuple):
    """Of one scan. `fit` runs over `fitted`, where each polarization counts as a mode."""

    fitted: list[CircularMode]
    fit: analysis.ModeFit
    figures: dict[str, float]
    worst_alias: str | None
    weighting: str


def run(params: ModeContent, context: RunContext) -> Result:
    propagating = circular_modes(float(params.ka.max()))
    considered = _considered(params, propagating)
    wanted = [mode for mode in considered if params.scans or params.modes is None or mode.name in params.modes]
    grid = analysis.propose_samples(wanted)
    on_grid = analysis.mode_matrix(both_polarizations(wanted), grid, lambda: context.progress(0))
    data = xr.Dataset(
        {
            "proposed_r": ("proposed_point", grid.radius * params.radius, attrs("Radius of a proposed point", "m")),
            "proposed_phi_deg": ("proposed_point", np.degrees(grid.angle), attrs("Angle of a proposed point", "deg")),
            "proposed_area": ("proposed_point", grid.area * params.radius**2, attrs("Area that it stands for", "m^2")),
        },
        params.spectral_coords(),
    )
    center = center_index(params.frequencies)
    summary: dict[str, Scalar] = {
        "center_frequency": float(params.frequencies[center]),
        "mode_count": len(both_polarizations([mode for mode in propagating if mode.root < params.ka[center]])),
    }
    proposal: dict[str, Scalar] = {
        "proposed_point_count": grid.radius.size,
        "proposed_orthogonality_error": analysis.orthogonality_error(on_grid),
    }
    if not params.scans:
        return Result(summary | proposal, data)

    analyses: list[Analysis] = []
    for scan, ka in zip(params.scans, params.ka, strict=True):
        context.progress(len(analyses) / params.ka.size)
        analyses.append(_analyze(params, scan, [mode for mode in considered if mode.root < ka], context))
    data = data.merge(_arrays(params, analyses))
    shares = data["power_fraction"].isel(frequency=center).dropna("mode")
    ranked = shares.sortby(shares, ascending=False)
    second = ranked.size > 1 and ranked[1] > 0
    summary |= {
        "fitted_mode_count": len(analyses[center].fitted),
        "dominant_mode": str(ranked["mode"].values[0]),
        "purity": float(ranked[0]),
        "strongest_spurious_mode": str(ranked["mode"].values[1]) if second else None,
        "strongest_spurious_db": 10 * math.log10(ranked[1] / ranked[0]) if second else None,
        **analyses[center].figures,
        "worst_alias_mode": analyses[center].worst_alias,
        "weighting": analyses[center].weighting,
    }
    warnings = list(_warnings(analyses, grid.radius.size))
    if len(considered) < len(propagating):
        warnings.append(
            f"Of {len(propagating)} propagating modes, only the {len(considered)} nearest in cutoff to the fitted ones "
            "were checked for aliasing. Others would show in residual_error, unless the points cannot tell them apart."
        )
    return Result(summary | proposal, data, warnings)


def _considered(params: ModeContent, propagating: list[CircularMode]) -> list[CircularMode]:
    """In a very large guide, the listed modes and their neighbours in cutoff, to which they couple most."""
    if params.ka.max() <= MAX_KA:
        return propagating
    listed = np.array([mode.root for mode in params.modes_named("modes", *params.modes or ())])
    distance = [np.abs(listed - mode.root).min() for mode in propagating]
    return [propagating[at] for at in np.sort(np.argsort(distance)[: listed.size + _NEIGHBOURS])]


def _weightings(scan: Scan) -> dict[str, analysis.Samples]:
    if scan.area is not None:
        return {"table": analysis.Samples(scan.radius, scan.angle, math.pi * scan.area / scan.area.sum())}
    return {
        "equal": analysis.equal_areas(scan.radius, scan.angle),
        "nearest": analysis.nearest_areas(scan.radius, scan.angle),
    }


def _analyze(params: ModeContent, scan: Scan, modes: Sequence[CircularMode], context: RunContext) -> Analysis:
    polarized = both_polarizations(modes)
    unweighted = analysis.Samples(scan.radius, scan.angle, np.ones_like(scan.radius))
    fields = analysis.mode_matrix(polarized, unweighted, lambda: context.progress(context.fraction))
    weightings = _weightings(scan)

    def lowest_overlap_error(name: str) -> float:
        return analysis.orthogonality_error(fields[:, :14] * weightings[name].scale[:, np.newaxis])

    weighting = min(weightings, key=lowest_overlap_error)
    samples = weightings[weighting]
    matrix = fields * samples.scale[:, np.newaxis]
    if params.modes is None:
        chosen = np.arange(len(polarized)) < _resolvable(matrix, modes)
    else:
        chosen = np.array([mode.name in params.modes for mode in polarized])
    condition = analysis.condition_number(matrix[:, chosen])
    if condition > 1e8:
        raise SolverError(
            "these points cannot tell the listed modes apart. List fewer modes, or run the job without scan to get a "
            "grid that can"
        )
    fit = analysis.fit_modes(matrix[:, chosen], matrix[:, ~chosen], samples, scan.field)
    figures = {
        "residual_error": fit.residual,
        "condition_number": condition,
        "orthogonality_error": analysis.orthogonality_error(matrix[:, chosen]),
        "worst_alias": float(fit.aliases.max(initial=0)),
    }
    fitted, left_out = ([polarized[at] for at in np.flatnonzero(which)] for which in (chosen, ~chosen))
    return Analysis(fitted, fit, figures, left_out[fit.aliases.argmax()].name if left_out else None, weighting)


def _resolvable(matrix: FloatArray, modes: Sequence[CircularMode]) -> int:
    counts = np.cumsum([2 if mode.m else 1 for mode in modes])
    count = analysis.resolvable_count(matrix, counts[counts <= _FITTED_SHARE * len(matrix)].tolist(), _GOOD_CONDITION)
    if count == 0:
        raise SolverError("these points do not resolve even TE11. Run the job without scan to get a grid that does")
    return count


def _arrays(params: ModeContent, analyses: Sequence[Analysis]) -> xr.Dataset:
    by_cutoff = sorted((mode for one in analyses for mode in one.fitted), key=lambda mode: round(mode.root, 9))
    columns = {name: column for column, name in enumerate(dict.fromkeys(mode.name for mode in by_cutoff))}

    def table(values: Sequence[Array]) -> Array:
        """Over frequency, mode and polarization. The missing polarization of a symmetric mode is zero."""
        filled = np.full((len(analyses), len(columns), 2), np.nan, dtype=values[0].dtype)
        for at, one in enumerate(analyses):
            places = [columns[mode.name] for mode in one.fitted]
            filled[at, places] = 0
            filled[at, places, [_POLARIZATIONS.index(mode.polarization) for mode in one.fitted]] = values[at]
        return filled

    impedance = table([wave_impedances(one.fitted, ka).real for one, ka in zip(analyses, params.ka, strict=True)])
    data = xr.Dataset(
        coords={
            "mode": ("mode", list(columns), attrs("Mode")),
            "polarization": ("polarization", list(_POLARIZATIONS), attrs("Angular form of the axial field")),
        }
    )
    dims = ("frequency", "mode", "polarization")
    for prefix, method, amplitudes in (
        ("", "least squares", [one.fit.amplitude for one in analyses]),
        ("projected_", "projection", [one.fit.projection for one in analyses]),
    ):
        # Dividing by √π makes an amplitude the mode's rms field over the cross-section.
        amplitude = table(amplitudes) / math.sqrt(math.pi)
        power = (np.abs(amplitude) ** 2 * impedance).sum(axis=-1)
        shares = power / np.maximum(np.nansum(power, axis=1, keepdims=True), 1e-300)
        data[f"{prefix}amplitude"] = (dims, amplitude, attrs(f"Rms field of the mode by {method}", "", _NOT_FITTED))
        data[f"{prefix}power_fraction"] = (dims[:2], shares, attrs(f"Share of the power by {method}", "", _NOT_FITTED))
    uncertainty = table([one.fit.uncertainty for one in analyses]) / math.sqrt(math.pi)
    data["amplitude_uncertainty"] = (dims, uncertainty, attrs("Standard uncertainty of the amplitude", "", _NOT_FITTED))
    for key in analyses[0].figures:
        data[key] = ("frequency", [one.figures[key] for one in analyses], attrs(*OUTPUTS[key]))
    return data


def _warnings(analyses: Sequence[Analysis], proposed: int) -> Iterator[str]:
    worst = {key: max(one.figures[key] for one in analyses) for key in analyses[0].figures}
    if worst["worst_alias"] > 0.03:
        culprit = max(analyses, key=lambda one: one.figures["worst_alias"]).worst_alias
        yield (
            f"Modes that propagate but were not fitted alias into the fitted ones: {culprit} would appear with "
            f"{worst['worst_alias']:.2g} of its amplitude. "
            f"The {proposed} points of proposed_grid.csv resolve them all."
        )
    if worst["condition_number"] > 10:
        yield (
            f"The fit has a condition number of {worst['condition_number']:.3g}, and magnifies noise by as much. List "
            "fewer modes, or measure on the proposed grid."
        )
    if worst["residual_error"] > 0.1:
        yield (
            f"The fitted modes leave {worst['residual_error']:.0%} of the field unexplained, and the power fractions "
            "ignore it. Look for other modes, noise, a drifting phase, or a wrong radius or frequency."
        )
    if worst["orthogonality_error"] > 0.05:
        yield (
            f"On these points the modes are orthogonal only to {worst['orthogonality_error']:.2g}, so the projected "
            "values are that much in error. The least-squares values do not need orthogonality."
        )
    if any(np.isnan(one.fit.uncertainty).any() for one in analyses):
        yield "There are as many amplitudes as measured values, so the residual is zero whatever was measured."
