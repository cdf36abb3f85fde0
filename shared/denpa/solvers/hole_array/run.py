"""Runs a `hole_array` job."""

import math

import numpy as np
import xarray as xr
from scipy.optimize import minimize_scalar

from denpa.errors import FormatError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.hole_array.emission import blackbody_radiance, flat_absorption
from denpa.physics.hole_array.matching import Absorption, Lattice, Media
from denpa.physics.hole_array.spoof_plasmon import bound_wave, ideal_bound_wave, long_wave_estimate
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.hole_array.inputs import HoleArray

HERTZ_PER_WAVENUMBER = SPEED_OF_LIGHT / (2 * math.pi)
_LEAST_MODEL_ERROR = 0.01
_WEIGHTS = {"TE": (1.0, 0.0), "TM": (0.0, 1.0), "unpolarized": (0.5, 0.5)}


def _lattice(params: HoleArray, mode_index: int) -> Lattice:
    return Lattice(params.sides, params.periods, params.depth, mode_index, params.orders(mode_index))


def _media(params: HoleArray, frequency: float) -> Media:
    return Media(complex(params.material.permittivity(frequency)), complex(params.wall_impedance(np.array(frequency))))


def _absorption(params: HoleArray, lattice: Lattice, frequency: float, theta: FloatArray) -> Absorption:
    phi = math.radians(params.phi_deg)
    return lattice.absorption(frequency / HERTZ_PER_WAVENUMBER, theta, phi, _media(params, frequency))


def run(params: HoleArray, context: RunContext) -> Result:
    frequency, theta = params.frequencies, np.radians(params.theta_deg)
    lattice, weights = _lattice(params, params.mode_index), np.array(_WEIGHTS[params.polarization])
    absorbed, reflected = np.empty((2, frequency.size, 2, theta.size))
    for row, hertz in enumerate(frequency):
        for start in range(0, theta.size, 16):
            context.progress(0.7 * row / frequency.size, "Emissivity")
            some = slice(start, start + 16)
            absorbed[row, :, some], reflected[row, :, some] = _absorption(params, lattice, hertz, theta[some])
    balance = float(np.abs(absorbed + reflected - 1).max())
    absorbed = absorbed.clip(0, 1)
    emissivity = weights @ absorbed
    flat = np.array([weights @ flat_absorption(theta, wall) for wall in params.wall_impedance(frequency)])
    axes = ("frequency", "theta_deg")
    data = xr.Dataset(
        {
            "emissivity": (axes, emissivity, attrs("Emissivity")),
            "te_emissivity": (axes, absorbed[:, 0], attrs("Emissivity for TE")),
            "tm_emissivity": (axes, absorbed[:, 1], attrs("Emissivity for TM")),
            "flat_emissivity": (axes, flat, attrs("Emissivity of the metal with no holes")),
        },
        params.spectral_coords() | {"theta_deg": ("theta_deg", np.array(params.theta_deg), attrs("Angle", "deg"))},
    )

    def first_direction(hertz: float, model: Lattice = lattice) -> float:
        context.progress(0.7, "Peak and convergence")
        return float(np.clip(weights @ _absorption(params, model, hertz, theta[:1]).absorbed[:, 0], 0, 1))

    best = int(np.argmax(emissivity[:, 0]))
    peak, highest = float(frequency[best]), float(emissivity[best, 0])
    emits = highest > 1e-9
    if emits and frequency.min() < peak < frequency.max():
        between = frequency[frequency < peak].max(), frequency[frequency > peak].min()
        found = minimize_scalar(lambda at: -first_direction(at), bounds=between, options={"xatol": 1e-5 * peak})
        highest, peak = max((highest, peak), (-found.fun, found.x))
    finer = _lattice(params, params.mode_index + 4)
    rising = np.argsort(frequency)
    steepest = np.argmax(np.append(np.abs(np.diff(emissivity[rising, 0])), 0))
    checked = {best, rising[steepest], rising[-1]}
    error = max(abs(first_direction(frequency[row], finer) - emissivity[row, 0]) for row in checked)
    error += float((_model_error(params)[:, np.newaxis] * emissivity).max())

    eps = params.material.permittivity(peak).real
    summary: dict[str, Scalar] = {
        "max_emissivity": highest,
        "peak_wavelength": SPEED_OF_LIGHT / peak if emits else None,
        "peak_frequency": peak if emits else None,
        "cutoff_wavelength": 2 * max(params.sides) * math.sqrt(eps) if eps > 0 else None,
    }
    if params.temperature:
        summary |= _add_emission(data, params.temperature, 1.0 if params.polarization == "unpolarized" else 0.5)
    warnings = _warnings(params, emits, error)
    if params.dispersion_points:
        data = data.merge(_dispersion(params, lattice, context))
        waves = data["spoof_frequency"].values
        summary["spoof_edge_frequency"] = waves[-1].real if np.isfinite(waves[-1]) else None
        if np.isnan(waves).any():
            warnings.append("The spoof plasmon is missing where it is not bound, or where the materials are not known.")
    return Result(summary | {"power_balance_error": balance, "estimated_error": error}, data, warnings)


def _model_error(params: HoleArray) -> FloatArray:
    """The share of the emissivity by which a surface impedance may miss the metal as a volume, at each frequency."""
    skin_depths = np.abs(params.wall_impedance(params.frequencies)) * params.wavelengths / (2 * math.pi)
    narrowest = min(*params.sides, *np.subtract(params.periods, params.sides))
    return np.asarray((_LEAST_MODEL_ERROR + skin_depths / narrowest) * (not params.metal.pec))


def _add_emission(data: xr.Dataset, temperature: float, share: float) -> dict[str, Scalar]:
    """`share` is the part of a black body's radiance that the chosen polarisation carries."""
    black = share * blackbody_radiance(data["wavelength"].values, temperature)
    data["blackbody_radiance"] = ("frequency", black, attrs("Spectral radiance of a black body", "W/(m^2 sr m)"))
    data["radiance"] = data["emissivity"] * data["blackbody_radiance"]
    data["radiance"].attrs = attrs("Spectral radiance", "W/(m^2 sr m)")
    band = data[["radiance", "blackbody_radiance"]].isel(theta_deg=0).sortby("wavelength").integrate("wavelength")
    emitted, ideal = band["radiance"].item(), band["blackbody_radiance"].item()
    return {"band_radiance": emitted if ideal else None, "band_emissivity": emitted / ideal if ideal else None}


def _dispersion(params: HoleArray, lattice: Lattice, context: RunContext) -> xr.Dataset:
    kx = np.linspace(0, math.pi / params.period, params.dispersion_points + 1)[1:]
    waves, estimates = np.full(kx.size, complex(np.nan, np.nan)), np.full(kx.size, np.nan)
    for row, along in enumerate(kx.tolist()):

        def media_at(k: float, done: float = row / kx.size) -> Media:
            context.progress(0.75 + 0.25 * done, "Spoof plasmon")
            return _media(params, k * HERTZ_PER_WAVENUMBER)

        try:
            if (eps := media_at(along).eps.real) > 0:
                estimates[row] = long_wave_estimate(lattice, along, eps)
                waves[row] = bound_wave(lattice, along, ideal_bound_wave(lattice, along, eps), media_at)
        except FormatError:
            continue  # A material's table ends before this frequency.
    waves[np.isnan(waves)] = complex(np.nan, np.nan)
    missing = "no bound wave, or outside a material's table"
    label = "Complex frequency of the spoof plasmon; a positive imaginary part decays"
    return xr.Dataset(
        {
            "spoof_frequency": ("kx", waves * HERTZ_PER_WAVENUMBER, attrs(label, "Hz", missing)),
            "long_wave_frequency": ("kx", estimates * HERTZ_PER_WAVENUMBER, attrs("Long-wave formula", "Hz", missing)),
        },
        {"kx": ("kx", kx, attrs("Wave vector along x", "1/m"))},
    )


def _warnings(params: HoleArray, emits: bool, error: float) -> list[str]:
    warnings = []
    if not emits:
        warnings.append("Nothing here absorbs, so nothing emits. Give a real metal or a lossy filling.")
    if error > 0.03:
        warnings.append(
            f"The emissivity may be off by {error:.2g}, mostly near a peak. Raise max_mode_index, or use the kind "
            "metasurface, which holds the metal as a volume."
        )
    impedance = params.wall_impedance(params.frequencies)
    if np.abs(impedance).max() > 0.15:
        warnings.append(
            f"The metal's surface impedance reaches {np.abs(impedance).max():.2g} of vacuum's. Above 0.15 it is only "
            "a rough model of the walls."
        )
    if not params.metal.pec:
        index = impedance * params.metal.permittivity(params.frequencies)
        skin_depth = np.max(params.wavelengths / (2 * math.pi * np.abs(index.imag)))
        if 4 * skin_depth > min(*params.sides, *np.subtract(params.periods, params.sides)):
            warnings.append("A hole or the wall between holes is under four skin depths wide, which the model ignores.")
    return warnings
