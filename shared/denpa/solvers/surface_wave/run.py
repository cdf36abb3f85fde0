"""Runs a `surface_wave` job."""

import math

import numpy as np
import xarray as xr

from denpa.model.dispersion import Plasma
from denpa.model.result import Result, Scalar
from denpa.physics.constants import BOLTZMANN, ELECTRON_MASS, SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.plasma_edge import column as round_edge
from denpa.physics.plasma_edge.flat import Edge
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.surface_wave.inputs import Column, PowerBalance, SurfaceWave

UNBOUND = "no wave is bound to the edge"
MAP_FREQUENCIES = 150


def run(params: SurfaceWave, context: RunContext) -> Result:
    data, errors = _dispersion(params, context)
    index = data["effective_index"].values
    travels = data["is_surface_wave"].values
    plasma_frequency = params.plasma.as_drude().plasma_frequency
    summary: dict[str, Scalar] = {
        "plasma_frequency": plasma_frequency,
        "surface_plasmon_frequency": None
        if params.above.is_dispersive or not params.above.electric([1.0, plasma_frequency]).is_constant
        else plasma_frequency / math.sqrt(1 + params.above.permittivity(1.0).real),
    }
    slowest = int(np.argmax(np.where(travels, index.real, 0)))
    for key, values in {
        "slowest_wave_frequency": params.frequencies,
        "effective_index": index.real,
        "attenuation_db_per_m": data["attenuation_db_per_m"].values,
        "decay_length": data["decay_length"].values,
    }.items():
        summary[key] = values[slowest] if travels.any() else None
    warnings = _edge_warnings(params, data)

    if params.column:
        data = data.merge(_column_spectrum(params, params.column, errors, context))
        peak = int(np.argmax(data["extinction_width"].values))
        summary["column_peak_frequency"] = params.frequencies[peak]
        summary["max_extinction_width"] = data["extinction_width"].values[peak]
        if balance := params.column.power_balance:
            data = data.merge(_power_balance(params, params.column, balance, errors, context))
            stable = data["equilibrium_density"].values[data["equilibrium_is_stable"].values]
            summary["stable_equilibria"] = stable.size
            summary["max_stable_density"] = stable.max() if stable.size else None
            summary["min_sustaining_field"] = data["sustaining_field"].values.min()
            if data["heating"][-1] > data["wall_loss"][-1]:
                warnings.append("Heating still exceeds the loss at the highest density; sweep further for its balance.")
    summary["estimated_error"] = error = max(errors, default=0.0)
    if error > 0.01:
        warnings.append(
            f"The graded plasma is resolved only to about {error:.0%} at worst. Sharp resonances cause this, or "
            "pressure waves far shorter than the edge; more collisions or a narrower edge resolve better."
        )
    return Result(summary, data, warnings)


def _susceptibility(plasma: Plasma, frequency: float) -> complex:
    return complex(plasma.as_drude().susceptibility(np.array(frequency)))


def _edge(params: SurfaceWave, frequency: float) -> Edge:
    angular = 2 * math.pi * frequency
    thermal = BOLTZMANN * params.electron_temperature / (ELECTRON_MASS * SPEED_OF_LIGHT**2)
    return Edge(
        susceptibility=_susceptibility(params.plasma, frequency),
        eps_above=complex(params.above.permittivity(frequency)),
        width=params.edge_width * angular / SPEED_OF_LIGHT,
        profile=params.edge_profile,
        pressure=thermal / (1 - 1j * params.plasma.collision_rate / angular),
    )


@np.errstate(all="ignore")
def _dispersion(params: SurfaceWave, context: RunContext) -> tuple[xr.Dataset, list[float]]:
    frequency = params.frequencies
    light_line = np.sqrt(params.above.permittivity(frequency)).real
    index, decay = np.full((2, frequency.size), complex(np.nan, np.nan))
    errors = []
    for position, hertz in enumerate(frequency):
        context.progress(0.5 * position / frequency.size, "Dispersion")
        if root := _edge(params, float(hertz)).surface_wave():
            index[position], decay[position] = root.effective_index, root.decay
            errors.append(root.error)
    vacuum_k = 2 * np.pi / params.wavelengths
    loss = -20 / math.log(10) * vacuum_k * index.imag + 0.0
    travels = (index.real > light_line) & (index.real > np.abs(index.imag))
    columns = {
        "effective_index": (index, attrs("k / k0 along the edge", "", UNBOUND)),
        "wavenumber": (index * vacuum_k, attrs("k along the edge", "1/m", UNBOUND)),
        "attenuation_db_per_m": (loss, attrs("Attenuation along the edge", "dB/m", UNBOUND)),
        "decay_length": (1 / (vacuum_k * decay.real), attrs("Reach of the field above the edge, to 1/e", "m", UNBOUND)),
        "is_surface_wave": (travels, attrs("Slower than light, and travels over a radian before it decays")),
    }
    data = xr.Dataset({key: ("frequency", *column) for key, column in columns.items()}, params.spectral_coords())

    if frequency.size > 1:
        rows = np.sort(frequency)[:: math.ceil(frequency.size / MAP_FREQUENCIES)]
        trial = light_line.max() * np.geomspace(1.005, 50, 70)
        reflection = np.empty((rows.size, trial.size), dtype=complex)
        for position, hertz in enumerate(rows):
            context.progress(0.5 + 0.2 * position / rows.size, "Map of all branches")
            reflection[position] = _edge(params, float(hertz)).reflection(trial)
        data.coords["map_frequency"] = ("map_frequency", rows, attrs("Frequency", "Hz"))
        data.coords["map_index"] = ("map_index", trial, attrs("k / k0"))
        label = attrs("Reflection of an evanescent wave", "", "exactly on an undamped resonance")
        data["evanescent_reflection"] = (("map_frequency", "map_index"), reflection, label)
    return data, errors


def _edge_warnings(params: SurfaceWave, data: xr.Dataset) -> list[str]:
    index, travels = data["effective_index"].values, data["is_surface_wave"].values
    warnings = []
    if not travels.any():
        warnings.append(
            "No surface wave travels on the flat edge here; it does so below the surface plasmon frequency."
        )
    if params.electron_temperature:
        thermal = math.sqrt(BOLTZMANN * params.electron_temperature / ELECTRON_MASS) / SPEED_OF_LIGHT
        if params.edge_width or (np.abs(index[travels]) * thermal > 0.3).any():
            warnings.append(
                "The fluid model has no Landau damping, which in a real plasma weakens the resonances of slow "
                "pressure waves; read their sharpness as an upper limit."
            )
        if (index.imag[travels] > 1e-9).any():
            warnings.append(
                "The wave grows along its phase velocity at some frequencies. It is a backward wave there, or an "
                "artefact of a pressure term that does not conserve energy in a density gradient."
            )
    return warnings


def _widths(params: SurfaceWave, column: Column, plasma: Plasma, frequency: float) -> round_edge.Widths:
    """In metres."""
    vacuum_k = 2 * math.pi * frequency / SPEED_OF_LIGHT
    outside = float(params.above.permittivity(frequency).real)
    graded = column.profile == "j0"
    found = round_edge.widths(_susceptibility(plasma, frequency), vacuum_k * column.radius, graded, outside)
    return round_edge.Widths(found.scattering / vacuum_k, found.absorption / vacuum_k, found.error)


def _column_spectrum(params: SurfaceWave, column: Column, errors: list[float], context: RunContext) -> xr.Dataset:
    rows = []
    for hertz in params.frequencies:
        context.progress(0.75, "Column")
        rows.append(_widths(params, column, params.plasma, float(hertz)))
    scattering, absorption, error = np.array(rows).T
    errors.append(error.max())
    widths = {"extinction": scattering + absorption, "scattering": scattering, "absorption": absorption}
    return xr.Dataset(
        {
            f"{key}_width": ("frequency", x, attrs(f"{key.title()} width of the column", "m"))
            for key, x in widths.items()
        }
    )


def _power_balance(
    params: SurfaceWave, column: Column, balance: PowerBalance, errors: list[float], context: RunContext
) -> xr.Dataset:
    index = math.sqrt(params.above.permittivity(balance.frequency).real)
    intensity = index * balance.field**2 / (2 * VACUUM_IMPEDANCE)
    loss_per_density = BOLTZMANN * balance.electron_temperature * balance.speed * 2 * math.pi * column.radius

    def heating_at(density: float) -> float:
        context.progress(0.9, "Power balance")
        found = _widths(params, column, params.plasma.model_copy(update={"density": density}), balance.frequency)
        errors.append(found.error)
        return intensity * found.absorption

    density = balance.densities
    heating, loss = np.array([heating_at(float(value)) for value in density]), loss_per_density * density
    found = round_edge.equilibria(lambda value: heating_at(value) - loss_per_density * value, density, heating - loss)
    field = balance.field * np.sqrt(loss / heating)
    balanced, stable = np.array(found, dtype=float).reshape(-1, 2).T
    return xr.Dataset(
        {
            "heating": ("density", heating, attrs("Joule heating per length", "W/m")),
            "wall_loss": ("density", loss, attrs("Power carried to the wall per length", "W/m")),
            "sustaining_field": ("density", field, attrs("Field at which this density is in balance", "V/m")),
            "is_stable": ("density", np.gradient(field, density) > 0, attrs("Whether that balance is stable")),
            "equilibrium_density": ("equilibrium", balanced, attrs("Density in balance at the given field", "m^-3")),
            "equilibrium_is_stable": ("equilibrium", stable.astype(bool), attrs("Whether it is stable")),
        },
        {"density": ("density", density, attrs("Electron density", "m^-3")), "equilibrium": np.arange(len(found)) + 1},
    )
