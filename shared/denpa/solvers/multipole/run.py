"""Solves a job of the kind `multipole`."""

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.multipole import fields, fluxes
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.multipole.inputs import Multipole

TOO_NEAR = "too near the source for floating point"
SUPERDIRECTIVE_RATIO = 100


def _near_field(params: Multipole, context: RunContext) -> xr.Dataset:
    axis = np.linspace(-0.5, 0.5, params.points_per_side) * params.map_side
    electric, magnetic = np.empty((2, 3, axis.size, axis.size), dtype=complex)
    wave = params.wave
    for start in range(0, axis.size, 20):
        context.progress(0.2 * start / axis.size, "Near field")
        rows = slice(start, start + 20)
        x, z = np.meshgrid(axis[rows], axis, indexing="ij")
        theta, phi = np.arctan2(np.abs(x), z), np.where(x < 0, np.pi, 0.0)
        found = fields.fields(wave, params.wavenumber * np.hypot(x, z), theta, phi)
        electric[:, rows], magnetic[:, rows] = (fields.to_cartesian(field, theta, phi) for field in found)
    now = np.exp(1j * np.radians(params.time_phase_deg))
    mean = np.cross(electric, magnetic.conj(), axis=0).real / 2
    instant = np.cross((electric * now).real, (magnetic * now).real, axis=0)
    plane = ("component", "x", "z")
    return xr.Dataset(
        {
            "electric_field": (plane, electric, attrs("Electric field", "V/m", TOO_NEAR)),
            "magnetic_field": (plane, magnetic, attrs("Magnetic field", "A/m", TOO_NEAR)),
            "mean_poynting": (plane, mean, attrs("Mean Poynting vector", "W/m^2", TOO_NEAR)),
            "instant_poynting": (plane, instant, attrs("Instantaneous Poynting vector", "W/m^2", TOO_NEAR)),
        },
        {"component": ["x", "y", "z"], "x": ("x", axis, attrs("x", "m")), "z": ("z", axis, attrs("z", "m"))},
    )


def _on_sphere(params: Multipole) -> xr.Dataset:
    """The pattern, and Love's currents r̂ × H and E × r̂, which radiate the same wave outside the sphere."""
    theta_deg = np.linspace(0, 180, 180 * max(2, params.max_order // 10) + 1)
    phi_deg = np.arange(0.0, 361, 10)
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    kr = np.array(params.wavenumber * params.current_radius)
    electric, magnetic = fields.fields(params.wave, kr, theta[:, None], phi)
    outflow = np.cross(electric, magnetic.conj(), axis=0)[0].real / 2
    angles, surface = ("theta_deg", "phi_deg"), ("tangent", "theta_deg", "phi_deg")
    return xr.Dataset(
        {
            "directivity": (angles, fields.directivity(params.wave, theta, phi), attrs("Directivity")),
            "electric_current": (surface, np.stack([-magnetic[2], magnetic[1]]), attrs("Electric current", "A/m")),
            "magnetic_current": (surface, np.stack([electric[2], -electric[1]]), attrs("Magnetic current", "V/m")),
            "sphere_outflow": (angles, outflow, attrs("Mean power density leaving the sphere", "W/m^2")),
        },
        {
            "tangent": ["theta", "phi"],
            "theta_deg": ("theta_deg", theta_deg, attrs("Angle from z", "deg")),
            "phi_deg": ("phi_deg", phi_deg, attrs("Azimuth", "deg")),
        },
    )


def _fluxes(params: Multipole, context: RunContext) -> xr.Dataset:
    radii, rows = params.flux_radii, []
    for row in fluxes.sphere_fluxes(params.wave, params.wavenumber, radii):
        rows.append(row)
        context.progress(0.2 + 0.8 * len(rows) / radii.size, "Fluxes")
    labels = {
        "power": attrs("Power through the sphere", "W"),
        "momentum_flux": attrs("Flux of momentum along z", "N"),
        "angular_momentum_flux": attrs("Flux of angular momentum about z", "N m"),
        "azimuthal_angular_momentum_flux": attrs("Sum of the flux of angular momentum along φ", "N m"),
        "energy_per_radius": attrs("Mean energy per unit of radius", "J/m"),
    }
    columns = zip(labels.items(), np.array(rows).T, strict=True)
    variables = {name: ("radius", values, label) for (name, label), values in columns}
    return xr.Dataset(variables, {"radius": ("radius", radii, attrs("Radius", "m"))})


def run(params: Multipole, context: RunContext) -> Result:
    wave, wavenumber = params.wave, params.wavenumber
    data = xr.merge([_near_field(params, context), _on_sphere(params), _fluxes(params, context)])
    power = fields.radiated_power(wave, wavenumber)
    momentum = power * fields.mean_cosine(wave) / SPEED_OF_LIGHT

    theta = np.linspace(0, np.pi, 36001)
    planes = np.array([np.pi / 2, 0] if params.polarization == "y" else [0, np.pi / 2])
    cuts = fields.directivity(wave, theta, planes)
    lobes = fields.lobes(cuts[:, 0]) if cuts[:, 0].max() > 0 else fields.Lobes(None, np.empty(0))
    (on_sphere,) = fluxes.sphere_fluxes(wave, wavenumber, np.array([params.current_radius]))
    energy_ratio = on_sphere.energy_per_radius * SPEED_OF_LIGHT / power
    summary: dict[str, Scalar] = {
        "directivity": cuts.max(),
        "directivity_dbi": 10 * np.log10(cuts.max()),
        "side_lobe_db": 10 * np.log10(lobes.side_lobes.max()) if lobes.side_lobes.size else None,
        "side_lobes": lobes.side_lobes.size,
        "beamwidth_deg": np.degrees(lobes.beamwidth) if lobes.beamwidth else None,
        "effective_radius": np.sqrt(cuts.max()) / wavenumber,
        "power": power,
        "momentum_flux": momentum,
        "angular_momentum_flux": fluxes.far_angular_momentum(wave, power, wavenumber),
        "sphere_radius": params.current_radius,
        "sphere_energy_ratio": energy_ratio,
        "power_balance_error": np.abs(data["power"].values / power - 1).max(),
        "momentum_balance_error": np.abs(data["momentum_flux"].values - momentum).max() * SPEED_OF_LIGHT / power,
    }
    warnings = []
    if energy_ratio > SUPERDIRECTIVE_RATIO:
        warnings.append(
            f"The sphere is superdirective: its energy density is {energy_ratio:.3g} times that of the radiation "
            "alone. An antenna with these currents would be narrow-band, lossy and sensitive to small errors."
        )
    if params.map_side / (params.points_per_side - 1) * wavenumber > np.pi / 2:
        warnings.append(
            "The map has under four points a wavelength, so its picture of the instantaneous flow is aliased. "
            "The values are exact; raise map_points or lower map_size to see them."
        )
    return Result(summary, data, warnings)
