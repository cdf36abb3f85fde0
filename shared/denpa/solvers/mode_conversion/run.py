"""Runs a `mode_conversion` job."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.guides import conversion, conversion_formulas
from denpa.physics.guides.circular import CircularMode
from denpa.physics.refinement import Convergence, largest_change, refine
from denpa.solvers.common.accuracy import accuracy_warnings
from denpa.solvers.common.band_center import center_index
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.mode_conversion.inputs import (
    GUIDE_MODE_MARGIN,
    MAX_ROOT,
    DielectricSector,
    ModeConversion,
    OffsetJoint,
)

_COARSE = 0.85
"""The highest cutoff of the first, smaller expansion, relative to that of `refinement`."""
_FINER = 1.3
_WARN_ABOVE = 0.005
# A sector's jump in ε makes the error fall as one over the cutoff. A joint's error swings about zero, and is about as
# large as its change over the step `_COARSE`, which is what the fourth order gives.
_CONVERGENCE = {DielectricSector: Convergence(order=1, least_order=1), OffsetJoint: Convergence(order=4, least_order=4)}
_CUT_OFF = "the mode does not propagate"
_NO_FORMULA = "the mode does not propagate, or the formulas do not cover it"


def run(params: ModeConversion, context: RunContext) -> Result:
    incident = params.modes_named("incident_mode", params.incident_mode)[0]._replace(polarization=params.polarization)
    cutoffs = [_COARSE * params.max_root, params.max_root]
    while params.tolerance and _FINER * cutoffs[-1] <= MAX_ROOT:
        cutoffs.append(_FINER * cutoffs[-1])
    basis = conversion.modes_like(incident, cutoffs[-1])
    modes, flaw = basis[: _count(basis, params.ka.max())], params.discontinuity
    propagates = np.array([mode.root for mode in modes]) < params.ka[:, np.newaxis, np.newaxis]

    def solve(step: float) -> ComplexArray:
        kept = basis[: _count(basis, 1 / step)]
        if isinstance(flaw, OffsetJoint):
            waves = _offset_waves(params, kept, 1 / step, kept.index(incident), context)
        else:
            waves = _sector_waves(params, flaw, kept, kept.index(incident), context)
        return np.where(propagates, waves, np.nan)

    tolerance = params.tolerance or _WARN_ABOVE
    ladder = refine(solve, 1 / np.array(cutoffs), _power_change, tolerance, _CONVERGENCE[type(flaw)])
    fine, error = ladder.best, ladder.error(_power_change)
    power = np.abs(fine) ** 2

    dims = ("frequency", params.size_name, "mode")
    data = xr.Dataset(
        coords={
            **params.spectral_coords(),
            params.size_name: (params.size_name, params.sizes, attrs(params.size_name.capitalize(), "m")),
            "mode": ("mode", [mode.name for mode in modes], attrs("Mode")),
            "polarization": ("mode", [mode.polarization for mode in modes], attrs("Polarization")),
        }
    )
    for at, name in enumerate(("transmitted", "reflected")):
        data[f"{name}_amplitude"] = (dims, fine[at], attrs(f"{name.capitalize()} amplitude", "", _CUT_OFF))
        data[name] = (dims, power[at], attrs(f"{name.capitalize()} share of the power", "", _CUT_OFF))
    if incident.name == "TE01":
        for name, values in _by_formula(params, modes).items():
            labels = attrs(f"{name.capitalize()} share by the closed formula", "", _NO_FORMULA)
            data[f"formula_{name}"] = (dims, values, labels)
    summary = _summary(params, data)
    summary["estimated_error"] = error
    doubts = accuracy_warnings(
        "a mode's share of the power", error, tolerance, "Give a tolerance, or raise refinement."
    )
    return Result(summary, data, [*doubts, *_warnings(params, modes, summary)])


def _power_change(coarse: ComplexArray, fine: ComplexArray) -> float:
    return largest_change(np.abs(coarse) ** 2, np.abs(fine) ** 2)


def _count(modes: Sequence[CircularMode], max_root: float) -> int:
    return sum(mode.root < max_root for mode in modes)


def _empty_waves(params: ModeConversion, basis: Sequence[CircularMode]) -> ComplexArray:
    """Axes: transmitted and reflected, frequency, size, propagating mode."""
    return np.empty((2, params.ka.size, params.sizes.size, _count(basis, params.ka.max())), dtype=complex)


def _offset_waves(
    params: ModeConversion, basis: Sequence[CircularMode], cutoff: float, incident: int, context: RunContext
) -> ComplexArray:
    waves, in_opening = _empty_waves(params, basis), _count(basis, cutoff / GUIDE_MODE_MARGIN)
    for step, offset in enumerate(params.sizes / params.radius):
        overlaps = conversion.offset_overlaps(basis, in_opening, offset, lambda: context.progress(context.fraction))
        for at, ka in enumerate(params.ka):
            _report(context, params, basis, (step + at / params.ka.size) / params.sizes.size)
            found = conversion.offset_scattering(basis, overlaps, ka, incident)
            waves[:, at, step] = np.array(found)[:, : waves.shape[-1]]
    return waves


def _sector_waves(
    params: ModeConversion, sector: DielectricSector, basis: Sequence[CircularMode], incident: int, context: RunContext
) -> ComplexArray:
    waves = _empty_waves(params, basis)
    overlaps = conversion.sector_overlaps(basis, math.radians(sector.angle_deg))
    for at, (ka, eps) in enumerate(zip(params.ka, sector.material.permittivity(params.frequencies), strict=True)):
        scatter = conversion.sector_scattering(basis, overlaps, ka, complex(eps), incident)
        for step, length in enumerate(params.sizes / params.radius):
            _report(context, params, basis, (at + step / params.sizes.size) / params.ka.size)
            waves[:, at, step] = np.array(scatter(length))[:, : waves.shape[-1]]
    return waves


def _report(context: RunContext, params: ModeConversion, basis: Sequence[CircularMode], done: float) -> None:
    """The smaller expansion takes about the first third of the time."""
    is_first = basis[-1].root < _COARSE * params.max_root
    context.progress(max(context.fraction, done / 3 if is_first else (1 + 2 * done) / 3), f"{len(basis)} modes")


def _by_formula(params: ModeConversion, modes: Sequence[CircularMode]) -> dict[str, FloatArray]:
    flaw, sizes = params.discontinuity, params.sizes / params.radius
    power = np.full((2, params.ka.size, sizes.size, len(modes)), np.nan)
    for at, ka in enumerate(params.ka):
        propagating = modes[: _count(modes, ka)]
        if isinstance(flaw, OffsetJoint):
            per_offset = np.array(conversion_formulas.offset_amplitudes(propagating, ka, 1.0))
            power[:, at, :, : len(propagating)] = (per_offset[:, np.newaxis] * sizes[:, np.newaxis]) ** 2
            continue
        contrast = float(flaw.material.permittivity(params.frequencies[at]).real) - 1
        for column, mode in enumerate(propagating):
            if mode.m:
                angle = math.radians(flaw.angle_deg)
                power[0, at, :, column] = conversion_formulas.sector_power(mode, ka, contrast, angle, sizes)
    power[..., modes.index(conversion_formulas.TE01)] = np.nan
    return {"transmitted": power[0]} | ({"reflected": power[1]} if isinstance(flaw, OffsetJoint) else {})


def _summary(params: ModeConversion, data: xr.Dataset) -> dict[str, Scalar]:
    shown = data.isel({"frequency": center_index(params.frequencies), params.size_name: int(params.sizes.argmax())})
    kept = float(shown["transmitted"].sel(mode=params.incident_mode))
    spurious = shown["transmitted"].drop_sel(mode=params.incident_mode).dropna("mode")
    strongest = spurious.isel(mode=int(spurious.values.argmax())) if (spurious > 1e-20).any() else None
    missing = 1 - (data["transmitted"] + data["reflected"]).sum("mode")
    flaw = params.discontinuity
    lossy = isinstance(flaw, DielectricSector) and flaw.material.permittivity(params.frequencies).imag.any()
    summary: dict[str, Scalar] = {
        "center_frequency": float(shown["frequency"]),
        params.size_name: float(params.sizes.max()),
        "insertion_loss_db": -10 * math.log10(max(kept, 1e-300)),
        "converted": float(spurious.sum()),
        "reflected": float(shown["reflected"].sum()),
        "absorbed": 1 - kept - float(spurious.sum() + shown["reflected"].sum()) if lossy else 0.0,
        "strongest_spurious_mode": None if strongest is None else str(strongest["mode"].item()),
        "strongest_spurious_db": None if strongest is None else 10 * math.log10(strongest),
        "power_balance_error": max(float((-missing if lossy else abs(missing)).max()), 0.0),
    }
    if "formula_transmitted" in data:
        difference = abs(data["formula_transmitted"] - data["transmitted"])
        summary["max_formula_difference"] = float(difference.fillna(0).max())
    return summary


def _warnings(params: ModeConversion, modes: Sequence[CircularMode], summary: dict[str, Scalar]) -> Iterator[str]:
    difference, imbalance = (float(summary.get(key) or 0) for key in ("max_formula_difference", "power_balance_error"))
    if difference > 0.01:
        yield (
            f"The closed formula takes one mode at a time, and here misplaces up to {difference:.1%} of the incident "
            "power. Use transmitted, which has all modes coupled."
        )
    if imbalance > 1e-6:
        yield f"Power is not conserved, by {imbalance:.2g} of the incident power. Do not trust this result."
    if marginal := [mode.name for mode in modes if (np.abs(params.ka / mode.root - 1) < 1e-4).any()]:
        yield f"{', '.join(marginal[:6])} is within 0.01 % of its cutoff, where wall loss, which is left out, matters."
