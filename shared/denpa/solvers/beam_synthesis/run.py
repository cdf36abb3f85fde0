"""Designs the phase, builds its lens and judges both."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.model.shapes.flat import outline_warnings
from denpa.physics.arrays import FloatArray
from denpa.physics.beams import feeds, gerchberg_saxton
from denpa.physics.beams.gain import MaskStep, Verdict, count_vortices, judge, worst_drop_db
from denpa.physics.beams.lens import Lens, NoLens, build_lens
from denpa.physics.beams.lens_rays import LensOptics
from denpa.physics.beams.smooth import SmoothDesign
from denpa.physics.beams.spectrum import PlanarField
from denpa.physics.beams.spillover import behind_lens, spillover
from denpa.physics.beams.wavefront import Wavefront, ray_path, unwrapped_wavefront
from denpa.solvers.beam_synthesis.inputs import BeamSynthesis
from denpa.solvers.common import beam_patterns as patterns
from denpa.solvers.core import RunContext, attrs

MAX_POWER_BALANCE_ERROR = 0.1
MAX_SPILLOVER = 0.25
MAX_LENS_PENALTY_DB = 1.0
POOR_DROP_DB = 6.0
MIN_LENS_WAVELENGTHS = 5.0
"""The smallest lens that was checked against a full-wave solution is 5.4 wavelengths across."""
_BEYOND_HORIZON = "Beyond the horizon"


def feed_of(params: BeamSynthesis) -> feeds.Feed:
    feed, wavelength = params.feed, params.wavelength
    if feed.horn is not None:
        return feeds.Horn(wavelength, feed.distance, feed.horn.size)
    if feed.gaussian is not None:
        return feeds.GaussianBeam(wavelength, feed.distance, feed.gaussian.waist)
    assert feed.table is not None
    return feeds.MeasuredFeed(wavelength, feed.distance, feed.table.x, feed.table.y, params.measured_magnitudes())


def _optics_of(params: BeamSynthesis, feed: feeds.Feed) -> LensOptics | None:
    if params.lens is None:
        return None
    index, thinnest = params.lens_index, params.lens.min_thickness or params.wavelength / 6
    return LensOptics(feed, params.aperture.size, index.real, -index.imag, thinnest)


def _with_path(lit: PlanarField, path: FloatArray) -> PlanarField:
    return dataclasses.replace(lit, values=lit.values * np.exp(-2j * np.pi / lit.wavelength * path))


def _iterate(params: BeamSynthesis, lit: PlanarField, progress: Callable[[float], None]) -> PlanarField:
    region, weighted = params.coverage.region, params.method == "weighted_gs"
    bins = gerchberg_saxton.coverage_bins(lit, region, params.transform_sizes, weighted)
    if not bins.target.any():
        raise SolverError("no bin of the padded transform falls in the coverage; raise transform_size")

    def from_start(number: int, start: str) -> PlanarField:
        if start == "rays":
            path = ray_path(lit.x, lit.y, np.abs(lit.values), region)
        else:
            path = -gerchberg_saxton.transformed_target_phase(lit, bins, params.seed) * lit.wavelength / (2 * np.pi)

        def report(done: float) -> None:
            progress((number + done) / len(params.starts))

        values = gerchberg_saxton.iterate(_with_path(lit, path), bins, params.iteration_count, weighted, report)
        return dataclasses.replace(lit, values=values)

    designs = [from_start(number, start) for number, start in enumerate(params.starts)]
    values = min(designs, key=lambda field: worst_drop_db(field, region)).values
    # For a symmetric coverage the conjugate serves as well, and the diverging one of the two has the thinner lens.
    x_flow, y_flow = (values[:-1] * values[1:].conj()).imag, (values[:, :-1] * values[:, 1:].conj()).imag
    outward = (lit.x[1:] + lit.x[:-1]) @ x_flow.sum(axis=1) + (lit.y[1:] + lit.y[:-1]) @ y_flow.sum(axis=0)
    return dataclasses.replace(lit, values=values.conj() if outward < 0 and all(region.mirrored) else values)


def run(params: BeamSynthesis, context: RunContext) -> Result:
    context.progress(0.0, "Feed")
    feed, (x, y), region = feed_of(params), params.axes(), params.coverage.region
    magnitudes = np.abs(feed.field(x, y))
    lit = PlanarField(x, y, magnitudes / magnitudes.max() + 0j, params.wavelength)
    mask = [MaskStep(math.radians(step.beyond_deg), 10 ** (step.level_db / 10)) for step in params.side_lobe_mask]
    optics = _optics_of(params, feed)

    def progress(done: float) -> None:
        context.progress(0.05 + 0.8 * done, "Designing the phase")

    wavefront: Wavefront | None = None
    if params.method == "smooth":
        weight = params.lens.trace_weight if params.lens else 0.0
        design = SmoothDesign(feed, params.aperture.size, region, mask, optics, params.degree, weight)
        wavefront = design.solve(params.iteration_count, progress, lit)
        field = _with_path(lit, wavefront(x, y).length)
    else:
        field = _iterate(params, lit, progress)

    context.progress(0.85, "Judging the pattern")
    verdict, vortices = judge(field, region, mask), count_vortices(field.values)
    through, total = feed.power(params.aperture.size)
    summary = {
        **_figures(verdict, ""),
        "ideal_gain_dbi": 10 * math.log10(region.ideal_gain),
        "vortices": vortices,
        "spillover": max(1 - through / total, 0.0),
        "power_balance_error": abs(verdict.radiated_power - 1),
    }
    data = _dataset(field, verdict)
    warnings = []
    if optics is not None:
        context.progress(0.9, "Tracing the lens")
        try:
            lens = _lens_for(optics, wavefront, field, vortices)
        except NoLens as reason:
            summary["lens_valid"] = False
            warnings.append(f"No lens can make this phase, so none was exported: {reason}. {_remedy(params)}")
        else:
            context.progress(0.95, "Judging the lens")
            beside = spillover(optics, lens, field)
            traced = judge(behind_lens(lens, beside), region, mask, field)
            summary |= _lens_figures(lens, total) | _figures(traced, "lens_")
            data = data.merge(_lens_dataset(lens, beside, traced))
            warnings += _lens_warnings(params, summary)
    return Result(summary, data, warnings + _design_warnings(params, summary))


def _lens_for(optics: LensOptics, wavefront: Wavefront | None, field: PlanarField, vortices: int) -> Lens:
    if vortices:
        cliff = field.wavelength / (optics.index - 1)
        raise NoLens(f"it has {vortices} vortices, and each would need a cliff of {1e3 * cliff:.3g} mm in the surface")
    return build_lens(optics, wavefront or unwrapped_wavefront(field, optics.size), field)


def _remedy(params: BeamSynthesis) -> str:
    if params.method != "smooth":
        return "Use the method smooth."
    return "Try a lower degree, a higher index, a greater feed distance or a narrower coverage."


def _figures(verdict: Verdict, prefix: str) -> dict[str, Scalar]:
    figures: dict[str, Scalar] = {
        "worst_drop_db": verdict.worst_drop_db,
        "drop_x_db": verdict.cuts[0].drop_db,
        "drop_y_db": verdict.cuts[1].drop_db,
        "ripple_db": verdict.ripple_db,
        "peak_gain_dbi": 10 * math.log10(verdict.peak_gain),
        "beamwidth_x_deg": patterns.degrees(verdict.cuts[0].width),
        "beamwidth_y_deg": patterns.degrees(verdict.cuts[1].width),
        "side_lobe_db": verdict.side_lobe_db,
        "covered_fraction": verdict.covered_fraction,
    }
    if verdict.mask_excess_db is not None:
        figures["mask_excess_db"] = verdict.mask_excess_db
    return {prefix + key: value for key, value in figures.items()}


def _lens_figures(lens: Lens, feed_power: float) -> dict[str, Scalar]:
    return {
        "lens_valid": True,
        "lens_thickness": lens.exit_z - float(lens.entry[2].min()),
        "lens_exit_distance": lens.exit_z,
        "lens_max_bend_deg": math.degrees(lens.largest_bend),
        "lens_snell_error": lens.snell_error,
        "lens_spillover": max(1 - lens.caught_power / feed_power, 0.0),
        "lens_loss_db": 10 * math.log10(lens.caught_power / lens.passed_power),
    }


def _pattern_arrays(verdict: Verdict, prefix: str) -> dict[str, Any]:
    arrays: dict[str, Any] = {"pattern_dbi": (("u", "v"), verdict.gain, "Gain")}
    for name, cut in zip("xy", verdict.cuts, strict=True):
        arrays[f"cut_{name}_dbi"] = ("angle_deg", cut.gain, f"Gain along {name}")
    return {
        prefix + key: (axes, patterns.power_db(gain), attrs(label, "dBi", _BEYOND_HORIZON))
        for key, (axes, gain, label) in arrays.items()
    }


def _dataset(field: PlanarField, verdict: Verdict) -> xr.Dataset:
    arrays = {"aperture_field": (("x", "y"), field.values, attrs("Designed field, with a peak of 1"))}
    ideals = {
        f"ideal_{name}_dbi": ("angle_deg", patterns.power_db(cut.ideal), attrs("Ideal gain", "dBi", "Not covered"))
        for name, cut in zip("xy", verdict.cuts, strict=True)
    }
    coords = patterns.plane_coords(field.x, field.y) | patterns.direction_coords(verdict.u, verdict.v)
    return xr.Dataset({**arrays, **_pattern_arrays(verdict, ""), **ideals}, coords)


def _lens_dataset(lens: Lens, beside: PlanarField, traced: Verdict) -> xr.Dataset:
    face = ("exit_x", "exit_y")
    arrays = {
        "lens_field": (("x", "y"), lens.field / np.abs(lens.field).max(), attrs("Traced field, with a peak of 1")),
        "lens_spillover_field": (
            ("beside_x", "beside_y"),
            beside.values / np.abs(lens.field).max(),
            attrs("Wave that passes beside the lens, on the same plane and scale"),
        ),
        "lens_x": (face, lens.entry[0], attrs("x where the ray to this exit point enters", "m")),
        "lens_y": (face, lens.entry[1], attrs("y where the ray to this exit point enters", "m")),
        "lens_height": (face, lens.exit_z - lens.entry[2], attrs("Height of that point over the flat face", "m")),
    }
    coords = patterns.plane_coords(lens.x, lens.y, "exit_") | patterns.plane_coords(beside.x, beside.y, "beside_")
    return xr.Dataset({**arrays, **_pattern_arrays(traced, "lens_")}, coords)


def _design_warnings(params: BeamSynthesis, summary: dict[str, Any]) -> list[str]:
    warnings = outline_warnings(params.coverage.polygon_deg, "coverage.polygon_deg")
    if summary["vortices"] and params.lens is None:
        warnings.append(f"The phase has {summary['vortices']} vortices: an array can make it, but no continuous lens.")
    if (drop := summary.get("lens_worst_drop_db", summary["worst_drop_db"])) > POOR_DROP_DB:
        remedy = "A larger aperture, more evenly lit, would help." if params.method == "smooth" else _remedy(params)
        warnings.append(f"Part of the coverage is {drop:.1f} dB below the ideal gain. {remedy}")
    if summary.get("mask_excess_db", 0) > 0:
        warnings.append(f"The side lobes exceed the mask by {summary['mask_excess_db']:.1f} dB.")
    if summary["power_balance_error"] > MAX_POWER_BALANCE_ERROR:
        warnings.append(
            f"The pattern's power differs from the aperture's by {100 * summary['power_balance_error']:.0f} %: the "
            "scalar gain formula is rough for so wide a beam or so small an aperture."
        )
    if summary["spillover"] > MAX_SPILLOVER:
        warnings.append(
            f"{100 * summary['spillover']:.0f} % of the feed's power misses the aperture, and the gains leave that out."
        )
    if (scan := params.feed.table) is not None:
        axes = zip((scan.x, scan.y), params.axes(), strict=True)
        if any(min(-axis[0], axis[-1]) + (axis[1] - axis[0]) / 2 < wanted[-1] for axis, wanted in axes):
            warnings.append("The feed's scan does not cover the whole aperture; the field is taken as zero beyond it.")
    return warnings


def _lens_warnings(params: BeamSynthesis, summary: dict[str, Any]) -> list[str]:
    warnings = []
    if summary["lens_worst_drop_db"] > summary["worst_drop_db"] + MAX_LENS_PENALTY_DB:
        warnings.append(
            f"The lens moves power across the aperture, so its own worst drop is {summary['lens_worst_drop_db']:.1f} dB"
            f", not {summary['worst_drop_db']:.1f} dB. A higher lens.trace_weight makes `smooth` design for the lens."
        )
    if summary.get("lens_mask_excess_db", 0) > 0:
        warnings.append(f"Behind the lens the side lobes exceed the mask by {summary['lens_mask_excess_db']:.1f} dB.")
    if summary["lens_spillover"] > MAX_SPILLOVER:
        warnings.append(
            f"{100 * summary['lens_spillover']:.0f} % of the feed's power misses the lens's entry face, and the "
            "traced pattern has that only near the axis."
        )
    across, away = min(params.aperture.size) / params.wavelength, params.feed.distance / params.wavelength
    if across < MIN_LENS_WAVELENGTHS or away < 1:
        warnings.append(
            f"The lens is {across:.1f} wavelengths across and {away:.1f} from its feed, too small for rays to be "
            "accurate. Check it with a full-wave solver."
        )
    return warnings
