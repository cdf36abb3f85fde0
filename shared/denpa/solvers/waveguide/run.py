"""Runs a `waveguide` job and labels its arrays."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from denpa.errors import suggest
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.guides.modes import DB_PER_NEPER, Mode
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.waveguide import checks
from denpa.solvers.waveguide.guides import Drawn, Microstrip, Rectangular
from denpa.solvers.waveguide.inputs import Waveguide
from denpa.solvers.waveguide.modes import cutoff_frequency, find_modes, main_mode, single_mode_limit, surface_wave_index
from denpa.solvers.waveguide.sections import picture_points
from denpa.solvers.waveguide.sizing import microstrip_line

_CUT_OFF = "the mode does not propagate"
_DEFAULT_PICTURES = 4


def run(params: Waveguide, context: RunContext) -> Result:
    if isinstance(params.guide, Drawn):
        return _run_drawn(params, context)
    guide, size, frequency, expected = params.guide, params.size, params.frequencies, params.mode_count
    main = main_mode(guide, size, frequency)
    found: list[Mode] = []
    for mode in find_modes(guide, size, frequency):
        context.progress(0.8 * min(len(found) / expected, 1), f"Mode {mode.name}")
        found.append(mode)
    cutoffs = {mode.name: cutoff_frequency(mode, frequency) for mode in found}
    modes = [mode for mode in found if mode.propagates.any() or mode.name == main.name]
    modes.sort(key=lambda mode: float(f"{cutoffs[mode.name]:.10e}"))
    summary, data, notes = _described(params, modes, main, cutoffs, context)

    center = float(frequency[params.center])
    start = cutoffs.pop(main.name)
    stop = single_mode_limit(guide, size, center, cutoffs)
    error = checks.estimated_error(params, main)
    if start < stop * (1 - 1e-9):
        summary |= {"single_mode_start": start, "single_mode_stop": stop}
    if isinstance(guide, Rectangular) and main.propagates[params.center]:
        aspect = min(size.values()) / max(size.values())
        summary["power_voltage_impedance"] = 2 * aspect * float(main.impedance[params.center])
    if isinstance(guide, Microstrip):
        eps = float(guide.material.permittivity(center).real)
        summary["surface_wave_limit"] = microstrip_line(guide, size).surface_wave_limit(eps)
        index = surface_wave_index(guide, size, frequency)
        data["surface_wave_index"] = ("frequency", index, attrs("Effective index of the substrate's TM0 wave"))
    warnings = [*checks.warnings(params, modes, main, error), *notes]
    return Result({**summary, **size, "estimated_error": error}, data, warnings)


def _run_drawn(params: Waveguide, context: RunContext) -> Result:
    from denpa.solvers.waveguide.drawn_run import solve_drawn

    modes, figures, warnings = solve_drawn(params, context)
    summary, data, notes = _described(params, modes, modes[0], {mode.name: mode.cutoff[0] for mode in modes}, context)
    data["cutoff_frequency"].attrs["missing"] = "the guide is open"
    return Result(summary | figures, data, [*warnings, *notes])


def _described(
    params: Waveguide, modes: Sequence[Mode], main: Mode, cutoffs: dict[str, float], context: RunContext
) -> tuple[dict[str, Scalar], xr.Dataset, list[str]]:
    """The summary of the main mode, the arrays of all, and any warnings about the pictures."""
    pictured, notes = _pictured(params, modes, main)
    data = xr.merge([_mode_arrays(params, modes, cutoffs), _fields(params, pictured, context)])
    summary: dict[str, Scalar] = {
        "center_frequency": float(params.frequencies[params.center]),
        "main_mode": main.name,
        "mode_count": int(data["mode_count"][params.center]),
        "cutoff_frequency": None if np.isnan(cutoffs[main.name]) else cutoffs[main.name],
        "single_mode_start": None,
        "single_mode_stop": None,
    }
    for name, array in data.sel(mode=main.name).isel(frequency=params.center).data_vars.items():
        if array.attrs.get("missing") == _CUT_OFF:
            summary[str(name)] = float(array) if np.isfinite(array) else None
    return summary, data, notes


def _mode_arrays(params: Waveguide, modes: Sequence[Mode], cutoffs: dict[str, float]) -> xr.Dataset:
    def table(name: str) -> FloatArray:
        return np.column_stack([getattr(mode, name) for mode in modes])

    dims = ("frequency", "mode")
    index = table("effective_index")
    conductor, dielectric = (DB_PER_NEPER * table(name) for name in ("conductor_loss", "dielectric_loss"))
    properties = {
        "effective_index": (index, "Effective index", ""),
        "guide_wavelength": (params.wavelengths[:, np.newaxis] / index, "Guide wavelength", "m"),
        "group_velocity": (SPEED_OF_LIGHT / table("group_index"), "Group velocity", "m/s"),
        "impedance": (table("impedance"), "Impedance", "ohm"),
        "conductor_loss_db_per_m": (conductor, "Conductor loss", "dB/m"),
        "dielectric_loss_db_per_m": (dielectric, "Dielectric loss", "dB/m"),
        "attenuation_db_per_m": (conductor + dielectric, "Attenuation", "dB/m"),
    }
    if modes[0].confinement is not None:
        properties["confinement"] = (table("confinement"), "Share of the power in the core", "")
    names, polarizations = [mode.name for mode in modes], np.array([mode.polarizations for mode in modes])
    data = xr.Dataset(
        {key: (dims, values, attrs(name, unit, _CUT_OFF)) for key, (values, name, unit) in properties.items()},
        {**params.spectral_coords(), "mode": ("mode", names, attrs("Mode"))},
    )
    data["cutoff_frequency"] = ("mode", [cutoffs[name] for name in names], attrs("Cutoff frequency", "Hz"))
    data["polarizations"] = ("mode", polarizations, attrs("Number of polarizations"))
    data["mode_count"] = ("frequency", np.isfinite(index) @ polarizations, attrs("Propagating modes"))
    if modes[0].evanescent_decay is not None:
        decay = DB_PER_NEPER * table("evanescent_decay")
        labels = attrs("Decay below cutoff", "dB/m", "the mode propagates")
        data["evanescent_decay_db_per_m"] = (dims, decay, labels)
    return data


def _pictured(params: Waveguide, modes: Sequence[Mode], main: Mode) -> tuple[list[Mode], list[str]]:
    """The modes to draw, and a warning for each requested one that there is not."""
    ordered = sorted(modes, key=lambda mode: mode.name != main.name)
    available = {mode.name: mode for mode in ordered if mode.propagates.any()}
    if params.field_modes is None:
        return list(available.values())[:_DEFAULT_PICTURES], []
    wanted = dict.fromkeys(name.upper() for name in params.field_modes)
    hint = f"; {suggest('', list(available)[:12])}{', ...' if len(available) > 12 else ''}" if available else ""
    notes = [f"No mode {name} propagates, so it has no picture{hint}." for name in wanted if name not in available]
    return [available[name] for name in wanted if name in available], notes


def _fields(params: Waveguide, modes: Sequence[Mode], context: RunContext) -> xr.Dataset:
    if not modes:
        return xr.Dataset()
    x, y = picture_points(params)
    frequency, taken_at = params.frequencies, []
    fields: list[FloatArray] = []
    for mode in modes:
        context.progress(0.8 + 0.2 * len(fields) / len(modes), f"Field of {mode.name}")
        at = params.center if mode.propagates[params.center] else int(np.argmax(frequency * mode.propagates))
        field = np.array(mode.field(at, *np.meshgrid(x, y, indexing="ij")))
        fields.append(field / (np.nan_to_num(np.hypot(*field)).max() or 1))
        taken_at.append(frequency[at])
    labels = attrs("Transverse electric field, relative to its peak", missing="inside the metal")
    return xr.Dataset(
        {"electric_field": (("field_mode", "component", "x", "y"), np.array(fields), labels)},
        {
            "field_mode": ("field_mode", [mode.name for mode in modes], attrs("Mode")),
            "field_frequency": ("field_mode", taken_at, attrs("Frequency of the picture", "Hz")),
            "component": ("component", ["x", "y"], attrs("Component")),
            "x": ("x", x, attrs("x", "m")),
            "y": ("y", y, attrs("y", "m")),
        },
    )
