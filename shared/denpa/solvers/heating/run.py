"""Balances the absorbed power against the surface's losses, then conducts it through the body."""

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.model.shapes import axis_number
from denpa.physics.arrays import FloatArray
from denpa.physics.heat.conduction import Cells, Temperatures, conduct
from denpa.physics.heat.cooling import RAYLEIGH_RANGES
from denpa.physics.refinement import Convergence, refine, relative_change
from denpa.solvers.common.accuracy import accuracy_warnings
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.heating.absorption import Absorption, simulate
from denpa.solvers.heating.inputs import MAX_CELLS, MAX_RISE, Heating

_CURVE_POINTS = 61
_BOILING = 373.15
_WARN_ABOVE = 0.01
_CONVERGENCE = Convergence(order=2)
_OUTSIDE = "Outside the body"


def run(params: Heating, context: RunContext) -> Result:
    absorption = simulate(params, context) if params.fdtd else None
    power = float(absorption.heat.sum()) if absorption else (params.power or 0) * (params.absorbed or 1)
    if reason := params.overheating(power):
        raise SolverError(reason)
    cooling = params.cooling
    rise = cooling.rise(power, MAX_RISE)
    convected, radiated = cooling.losses(rise)
    summary: dict[str, Scalar] = {
        "surface_rise": rise,
        "surface_temperature": params.air_temperature + rise,
        "absorbed_power": power,
        "absorbed": power / params.power if params.power else None,
        "convected_power": convected,
        "radiated_power": radiated,
    }
    rises = np.linspace(0, 2 * rise, _CURVE_POINTS)
    losses = np.array([cooling.losses(value) for value in rises])
    data = xr.Dataset(
        {
            "convected_power": ("surface_rise", losses[:, 0], attrs("Convected power", "W")),
            "radiated_power": ("surface_rise", losses[:, 1], attrs("Radiated power", "W")),
        },
        {"surface_rise": ("surface_rise", rises, attrs("Rise of the surface above the air", "K"))},
    )
    errors = [abs((convected + radiated) / power - 1), absorption.balance_error if absorption else 0]
    warnings = [*(absorption.warnings if absorption else ()), *_range_warnings(params, rise)]
    hottest = rise
    if params.thermal_conductivity:
        counts = [params.cells // 2, params.cells]
        while params.tolerance and counts[-1] < 0.8 * MAX_CELLS:
            counts.append(min(3 * counts[-1] // 2, MAX_CELLS))
        tolerance = params.tolerance or _WARN_ABOVE
        ladder = refine(
            lambda step: _inside(params, round(1 / step), absorption, power, rise, context),
            1 / np.array(counts),
            _change_of_hottest,
            tolerance,
            _CONVERGENCE,
        )
        (cells, heat, found), error = ladder.best, ladder.error(_change_of_hottest)
        hottest, places = float(np.nanmax(found.rise)), cells.centers + params.center[:, None]
        spot = np.unravel_index(np.nanargmax(found.rise), heat.shape)
        summary |= {
            "max_rise": hottest,
            "max_temperature": params.air_temperature + hottest,
            **{f"hot_spot_{name}": places[axis, spot[axis]] for axis, name in enumerate("xyz")},
            "mean_rise": float(np.nanmean(found.rise)),
            "min_surface_rise": found.surface_rise.min(),
            "max_surface_rise": found.surface_rise.max(),
            "estimated_error": error,
        }
        errors.append(abs(found.lost_power / power - 1))
        warnings += accuracy_warnings("max_rise", error, tolerance, "Give a tolerance, or raise cells.")
        data.coords.update({name: (name, places[axis], attrs(name, "m")) for axis, name in enumerate("xyz")})
        density = np.where(cells.inside, heat / cells.volume, np.nan)
        data["rise"] = tuple("xyz"), found.rise, attrs("Rise above the air", "K", _OUTSIDE)
        data["absorbed_power_density"] = tuple("xyz"), density, attrs("Absorbed power", "W/m^3", _OUTSIDE)
    if params.air_temperature + hottest > _BOILING:
        warnings.append("The body passes 100 °C. Boiling, and any change of its properties with heat, are left out.")
    return Result(summary | {"power_balance_error": max(errors)}, data, warnings)


def _change_of_hottest(*meshes: tuple[Cells, FloatArray, Temperatures]) -> float:
    return relative_change(*(np.nanmax(found.rise) for _, _, found in meshes))


def _transfer(params: Heating, rise: float) -> FloatArray:
    """W/(m² K) at each end of each axis, radiation included, at the surface's mean rise."""
    cooling = params.cooling
    by_facing = {face.facing: cooling.convection(face, rise) + cooling.radiation(rise) for face in cooling.faces}
    transfer = np.full((3, 2), by_facing["sphere" if params.is_round else "sides"])
    if not params.is_round:
        transfer[axis_number(params.vertical_axis)] = by_facing.get("bottom", 0), by_facing["top"]
    return transfer


def _inside(
    params: Heating, count: int, absorption: Absorption | None, power: float, rise: float, context: RunContext
) -> tuple[Cells, FloatArray, Temperatures]:
    assert params.thermal_conductivity
    cells = Cells(params.extent, count, params.is_round)
    heat = cells.gather(absorption.heat, absorption.edges) if absorption else power * cells.inside / cells.inside.sum()

    def pulse() -> None:
        context.progress(max(context.fraction, 0.5), "Conducting the heat")

    return cells, heat, conduct(cells, heat, params.thermal_conductivity, _transfer(params, rise), pulse)


def _range_warnings(params: Heating, rise: float) -> list[str]:
    cooling, warnings = params.cooling, []
    for face in cooling.faces if params.convection_coefficient is None else ():
        (low, high), rayleigh = RAYLEIGH_RANGES[face.facing], cooling.rayleigh(face, rise)
        if not low <= rayleigh <= high:
            warnings.append(
                f"Convection from the {face.facing} is extrapolated: the Rayleigh number is {rayleigh:.2g}, and its "
                f"formula holds from {low:.2g} to {high:.2g}."
            )
    return warnings
