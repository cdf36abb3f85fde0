"""The near field and the currents of one point of a metasurface job."""

import numpy as np
import xarray as xr

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.metasurface.convergence import Study
from denpa.physics.metasurface.fields import near_field, sheet_currents
from denpa.physics.metasurface.scattering import Solution
from denpa.solvers.core import attrs
from denpa.solvers.metasurface.inputs import FieldPlane, Metasurface
from denpa.solvers.metasurface.outputs import field_point

_CURRENT_POINTS = 96


def maps(params: Metasurface, study: Study, solution: Solution) -> xr.Dataset:
    """Empty if the job has no metal and asks for no field."""
    spectral, theta, phi = field_point(params)
    where = {
        "frequency": params.frequencies[spectral],
        "theta_deg": params.theta_deg[theta],
        "phi_deg": params.phi_deg[phi],
    }
    found = _fields(params, params.near_field, study, solution) if params.near_field else xr.Dataset()
    if params.stack.sheets:
        found = found.assign(_currents(params, study, solution))
    for array in found.values():
        array.attrs |= where
    return found


def _grid(x: FloatArray, y: FloatArray) -> FloatArray:
    return np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)


def _fields(params: Metasurface, request: FieldPlane, study: Study, solution: Solution) -> xr.Dataset:
    margin = min(solution.problem.light.wavelength / 2, params.cell.size) if request.margin is None else request.margin
    x, y = np.outer(params.cell.extent, np.linspace(-0.5, 0.5, request.points))
    z = np.linspace(-params.stack.depths[-1] - margin, margin, request.points)
    if request.z is not None:
        z = np.array([request.z])
    elif request.x is not None:
        x = np.array([request.x])
    else:
        y = np.array([request.y or 0.0])
    fields = near_field(solution, _grid(x, y), -z, study.tick)[: len(params.polarizations)].reshape(
        -1, 6, len(x), len(y), len(z)
    )
    axes = ("polarization", "component", "x", "y", "z")
    return xr.Dataset(
        {
            "electric_field": (axes, fields[:, :3], attrs("Electric field for 1 V/m incident", "V/m")),
            "magnetic_field": (
                axes,
                fields[:, 3:] / VACUUM_IMPEDANCE,
                attrs("Magnetic field for 1 V/m incident", "A/m"),
            ),
        },
        {
            "component": ("component", ["x", "y", "z"], attrs("Direction of the field")),
            "x": ("x", x, attrs("x", "m")),
            "y": ("y", y, attrs("y", "m")),
            "z": ("z", z, attrs("Height above the top of the stack", "m")),
        },
    )


def _currents(params: Metasurface, study: Study, solution: Solution) -> xr.Dataset:
    x, y = np.outer(params.cell.extent, (np.arange(_CURRENT_POINTS) + 0.5) / _CURRENT_POINTS - 0.5)
    currents = sheet_currents(solution, *study.sheet_mesh, _grid(x, y))[: len(params.polarizations)] / VACUUM_IMPEDANCE
    currents = currents.reshape(*currents.shape[:3], len(x), len(y))
    axes = ("polarization", "sheet", "sheet_x", "sheet_y")
    return xr.Dataset(
        {
            f"current_{axis}": (
                axes,
                currents[:, :, place],
                attrs(f"Sheet current along {axis} for 1 V/m incident", "A/m"),
            )
            for place, axis in enumerate("xy")
        },
        {
            "sheet": ("sheet", [sheet.layer for sheet in params.stack.sheets], attrs("Place in the list of layers")),
            "sheet_x": ("sheet_x", x, attrs("x", "m")),
            "sheet_y": ("sheet_y", y, attrs("y", "m")),
        },
    )
