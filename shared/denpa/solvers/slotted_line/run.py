"""Solves a job of the kind `slotted_line`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.bench.fitting import Measured
from denpa.physics.bench.standing_wave import Load, mismatch_loss_db, vswr_of_reflection
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.plots import decibels
from denpa.solvers.common.readings import with_uncertainty
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.slotted_line.analysis import LoadResult, Wavelength, analyse_load, find_wavelength
from denpa.solvers.slotted_line.inputs import SlottedLine
from denpa.solvers.slotted_line.outputs import OUTPUTS
from denpa.units import engineering


def run(params: SlottedLine, context: RunContext) -> Result:
    wavelength = find_wavelength(params, context.progress)
    summary, doubts = _describe_line(params, wavelength)
    names = ["Load", *(seen.name or f"Load {number}" for number, seen in enumerate(params.loads, start=1))]
    loads = {}
    for number, seen in enumerate(params.observations):
        context.progress(0.8 + 0.2 * number / len(names))
        if not seen.shows_reflection:
            continue
        loads[number] = analyse_load(params, seen, wavelength.used)
        doubts += [f"{names[number]}: {doubt}" if number else doubt for doubt in loads[number].doubts]
        values = _describe_load(loads[number])
        if number:
            summary |= {f"load_{number}_{key}": value for key, value in values.items() if f"load_*_{key}" in OUTPUTS}
        else:
            summary |= {
                key: value for key, value in values.items() if params.line != "free_space" or key == "residual_db"
            }
    return Result(summary, _dataset(params, loads, names), doubts)


def _describe_line(params: SlottedLine, wavelength: Wavelength) -> tuple[dict[str, Scalar], list[str]]:
    used, doubts = wavelength.used, list(wavelength.doubts)
    summary: dict[str, Scalar] = {**with_uncertainty("wavelength", used), "wavelength_source": wavelength.source}
    if wavelength.scatter is not None:
        summary["wavelength_scatter"] = wavelength.scatter
    mode = min(params.modes, key=lambda mode: abs(params.wavelength_of(mode).value - used.value), default=None)
    if mode is not None:
        summary |= {"mode": mode.name, "mode_count": len(params.modes)}
    if len(params.modes) > 1:
        doubts.append(f"The guide carries {len(params.modes)} modes at this frequency; the analysis assumes one.")
    if params.frequency is None or wavelength.source == "theory":
        return summary, doubts

    frequency, guided = params.frequency, SPEED_OF_LIGHT / used.value
    relative = np.array([used.uncertainty / used.value, params.frequency_uncertainty / frequency])
    velocity = frequency * used.value
    summary |= with_uncertainty("phase_velocity", Measured(velocity, velocity * float(np.hypot(*relative))))
    if params.line == "guide" and guided < frequency:
        cutoff = float(np.sqrt(frequency**2 - guided**2))
        uncertainty = float(np.hypot(*(relative * [guided**2, frequency**2]))) / cutoff
        summary |= with_uncertainty("cutoff_frequency", Measured(cutoff, uncertainty))
    elif params.line == "guide":
        doubts.append("The wavelength is no longer than in free space, which an empty guide cannot give.")
    if params.expected_wavelength is not None:
        expected = params.wavelength_of(mode)
        difference = abs(used.value - expected.value)
        summary |= {"expected_wavelength": expected.value, "wavelength_error": difference / expected.value}
        # A guide's dimensions are good to a few parts in a thousand.
        if difference > 3 * np.hypot(used.uncertainty, expected.uncertainty) + 0.005 * expected.value:
            doubts.append(
                f"The wavelength, {engineering(used.value, 'm')}, differs from the expected "
                f"{engineering(expected.value, 'm')} by more than its uncertainty allows. Check the frequency, the "
                "units, and that no minimum was skipped."
            )
    return summary, doubts


def _describe_load(result: LoadResult) -> dict[str, float | None]:
    size = result.magnitude.value
    values: dict[str, float | None] = {
        **with_uncertainty("vswr", vswr_of_reflection(result.magnitude)),
        "reflection_magnitude": size,
        "return_loss_db": -float(decibels(size)) if size else None,
        "mismatch_loss_db": mismatch_loss_db(size),
    }
    if result.wave is not None:
        values["residual_db"] = result.wave.fit.scatter_db
    if (load := result.load) is not None:
        impedance, uncertainty, stub = load.impedance, load.impedance_uncertainty, load.matching_stubs()[0]
        values |= {
            "reflection_phase_deg": float(np.angle(load.reflection, deg=True)),
            **with_uncertainty("normalized_resistance", Measured(impedance.real, uncertainty.real)),
            **with_uncertainty("normalized_reactance", Measured(impedance.imag, uncertainty.imag)),
            "normalized_conductance": (1 / impedance).real,
            "normalized_susceptance": (1 / impedance).imag,
            **{f"stub_{name}": value for name, value in stub._asdict().items()},
        }
    return values


def _dataset(params: SlottedLine, loads: dict[int, LoadResult], names: list[str]) -> xr.Dataset:
    data = xr.Dataset()
    for name, positions in (("minimum", params.minima), ("maximum", params.maxima)):
        if positions:
            data[f"{name}_position"] = (name, np.sort(positions), attrs(f"Position of the {name}", "m"))
    if not loads:
        return data
    data.coords["load"] = ("load", list(loads), attrs("0 for the job's own readings, then the entries of loads"))
    data.coords["load_name"] = ("load", [names[number] for number in loads], attrs("Name of the load"))
    if params.line != "free_space":
        data.update(_load_arrays(list(loads.values())))
    fitted = [(number, params.observations[number].curve, load.wave) for number, load in loads.items()]
    curves = [(np.full(len(curve[0]), number), *curve) for number, curve, _ in fitted if curve is not None]
    if curves:
        owner, position, level = (np.concatenate(parts) for parts in zip(*curves, strict=True))
        x = np.linspace(position.min(), position.max(), 1001)
        levels = [wave.level_db(x) if wave else np.full_like(x, np.nan) for *_, wave in fitted]
        data.coords["x"] = ("x", x, attrs("Position", "m"))
        data["fitted_level_db"] = (
            ("load", "x"),
            levels,
            attrs("Fitted level", "dB", missing="the load has no readings"),
        )
        data["reading_load"] = ("reading", owner, attrs("Load of the reading"))
        data["reading_position"] = ("reading", position, attrs("Position of the reading", "m"))
        data["level_db"] = ("reading", level, attrs("Level read", "dB"))
    return data


def _load_arrays(results: list[LoadResult]) -> dict[str, Any]:
    def located(value: Callable[[Load], Any], absent: Any, long_name: str, units: str = "") -> tuple[Any, ...]:
        values = np.array([absent if result.load is None else value(result.load) for result in results])
        labels = attrs(long_name, units, missing="the minimum's distance from the load is not known")
        return ("load", "stub")[: values.ndim], values, labels

    def stubs(name: str, long_name: str, units: str = "") -> tuple[Any, ...]:
        return located(lambda load: [getattr(s, name) for s in load.matching_stubs()], [np.nan] * 2, long_name, units)

    unknown = complex(np.nan, np.nan)
    return {
        "vswr": ("load", [vswr_of_reflection(result.magnitude).value for result in results], attrs("VSWR")),
        "reflection": located(lambda load: load.reflection, unknown, "Reflection coefficient at the load"),
        "normalized_impedance": located(lambda load: load.impedance, unknown, "Normalised impedance"),
        "normalized_impedance_uncertainty": located(
            lambda load: load.impedance_uncertainty, unknown, "Uncertainty of each part"
        ),
        "normalized_admittance": located(lambda load: 1 / load.impedance, unknown, "Normalised admittance"),
        "stub_distance": stubs("distance", "From the load to a matching stub", "m"),
        "stub_susceptance": stubs("susceptance", "Normalised susceptance of the stub"),
        "stub_length": stubs("length", "Length of the short-circuited stub", "m"),
    }
