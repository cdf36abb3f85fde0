"""Any beam of an array, from the embedded patterns in its result. Nothing is solved again."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from denpa.errors import DenpaError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.solvers.core import attrs
from denpa.solvers.fdtd.excitation import PortWave, unit_waves

_FLOOR = 1e-10
_SUPERDIRECTIVE = 0.05  # Of the arriving power. What is left below this is a small difference of large fields.
_UNITS = {"directivity_dbi": "dBi", "gain_dbi": "dBi", "realized_gain_dbi": "dBi", "field_frequency": "Hz"}


def level_dbi(intensity: FloatArray, power: FloatArray | float, is_spatial: bool) -> FloatArray:
    """An intensity over that of `power` spread evenly round a sphere, or round a circle."""
    return np.asarray(10 * np.log10(np.maximum((4 if is_spatial else 2) * math.pi * intensity / power, _FLOOR)))


def active_reflection(outgoing: ComplexArray, waves: ComplexArray) -> xr.Variable:
    """Each port's outgoing wave (frequencies, ports) over its incoming one."""
    ratio = np.where(waves != 0, outgoing / np.where(waves != 0, waves, 1), np.nan)
    return xr.Variable(("frequency", "port"), ratio, attrs("Active reflection", missing="the port is not driven"))


def _given_waves(excitation: Sequence[Any], ports: int) -> ComplexArray:
    entries = [
        PortWave.model_validate(entry)
        if isinstance(entry, Mapping | PortWave)
        else PortWave(amplitude=float(abs(entry)), phase_deg=float(np.angle(entry, deg=True)))
        for entry in excitation
    ]
    if len(entries) != ports or not any(entry.amplitude for entry in entries):
        raise DenpaError(f"excitation needs one entry for each of the {ports} ports, and an amplitude in at least one")
    return unit_waves(entries)


def _phases_toward(data: xr.Dataset, theta_deg: float, phi_deg: float) -> tuple[FloatArray, list[str]]:
    """Those with which the elements' fields add up, in the polarisation in which they are strongest together."""
    thetas, phis = data["theta_deg"].values, data["phi_deg"].values
    misses = np.abs(thetas - theta_deg), np.abs((phis - phi_deg + 180) % 360 - 180)
    row, column = map(np.argmin, misses)
    fields = data["embedded_far_field"].isel(field_frequency=0, theta_deg=row, phi_deg=column).values
    if not fields.any():
        raise DenpaError(f"the array has no field towards θ = {theta_deg:g}°, φ = {phi_deg:g}°")
    strongest = np.linalg.svd(fields)[2][0].conj()
    note = f"The beam is steered to θ = {thetas[row]:g}°, φ = {phis[column]:g}°, the nearest direction that was solved."
    return -np.angle(fields @ strongest), [note] * bool(max(misses[0][row], misses[1][column]) > 1e-6)


def steer(result: Result, excitation: Sequence[Any] | None = None, toward: tuple[float, float] | None = None) -> Result:
    """The pattern and the active reflection of an array for other waves at its ports, without solving again.

    `result` is that of an `fdtd` job with several ports, fresh or loaded; without a `far_field` there is no pattern.
    `excitation` has an entry for each port: a complex amplitude, or `{amplitude, phase_deg}`. By default all are 1.
    `toward` is (θ, φ) in degrees. It replaces the phases by those that add up there, at the first `field_frequency`.

    The new result is for 1 W arriving in all. It has `excitation`, `active_reflection`, `far_field`,
    `directivity_dbi`, `gain_dbi`, `realized_gain_dbi` and `radiation_efficiency`, and a plot of the pattern.
    """
    from denpa.solvers.fdtd.plots import pattern_plot

    data, notes = result.data, list[str]()
    if "s" not in data or (toward is not None and "embedded_far_field" not in data):
        raise DenpaError("steering needs the result of an fdtd job with a far_field and several driven ports")
    s = data["s"].transpose("frequency", "port_out", "port_in").values
    driven = np.isfinite(s).all(axis=(0, 1))
    waves = _given_waves(driven.tolist() if excitation is None else excitation, len(driven))
    if waves[~driven].any():
        raise DenpaError(
            f"port {np.flatnonzero(~driven & (waves != 0))[0] + 1} was not driven, so it must be left at 0"
        )
    if toward is not None:
        phases, notes = _phases_toward(data, *toward)
        waves[driven] = np.abs(waves[driven]) * np.exp(1j * (phases - phases[0]))
    steered = xr.Dataset(
        {
            "excitation": ("port", waves, attrs("Arriving wave")),
            "active_reflection": active_reflection(s[:, :, driven] @ waves[driven], waves),
        },
        {name: data[name] for name in ("frequency", "port")},
    )
    summary: dict[str, Scalar] = {"max_active_reflection": float(np.nanmax(np.abs(steered["active_reflection"])))}
    if "embedded_far_field" not in data:
        return Result(summary, steered, result.warnings)
    pattern = _pattern(data, waves[driven])
    first = pattern.isel(field_frequency=0)
    beam = first["directivity_dbi"].stack(direction=("theta_deg", "phi_deg")).idxmax().item()
    summary |= {str(key): float(first[key].max()) for key in (*_UNITS, "radiation_efficiency")}
    summary |= {"beam_theta_deg": float(beam[0]), "beam_phi_deg": float(beam[1])}
    if 10 ** ((first["realized_gain_dbi"].max() - first["gain_dbi"].max()) / 10) < _SUPERDIRECTIVE:
        notes.append("The array sends nearly all of this excitation back, so its gain and efficiency are inexact.")
    steered, units = steered.merge(pattern), _UNITS | {"beam_theta_deg": "deg", "beam_phi_deg": "deg"}
    return Result(summary, steered, [*notes, *result.warnings], units, [pattern_plot(steered)])


def _pattern(data: xr.Dataset, waves: ComplexArray) -> xr.Dataset:
    embedded = data["embedded_far_field"]
    field = embedded.dot(xr.DataArray(waves, dims="element")).assign_attrs(
        embedded.attrs, long_name="E times the distance"
    )
    intensity = (np.abs(field.values) ** 2).sum(axis=1) / (2 * data["far_field_impedance"].values)
    radiated, accepted = (
        (data[f"{name}_power_matrix"].values @ waves @ waves.conj()).real for name in ("radiated", "accepted")
    )
    spent = np.maximum(accepted, radiated)
    pattern = xr.Dataset({"far_field": field})
    pattern["radiation_efficiency"] = ("field_frequency", radiated / spent, attrs("Radiation efficiency"))
    for name, power in {"directivity": radiated, "gain": spent, "realized_gain": np.maximum(spent, 1)}.items():
        level = level_dbi(intensity, power[:, None, None], embedded.attrs["units"] == "V")
        pattern[f"{name}_dbi"] = (
            data["far_field_impedance"].dims,
            level,
            attrs(name.replace("_", " ").capitalize(), "dBi"),
        )
    return pattern
