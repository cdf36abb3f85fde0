"""Runs a planar job and checks its answer."""

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.axis import Pulse
from denpa.physics.planar.circuit import FedCircuit
from denpa.physics.planar.conformal.circuit import sampled_density
from denpa.physics.planar.layout import Layout
from denpa.solvers.common.accuracy import FREQUENCY_ERROR_OUTPUT, summary_error
from denpa.solvers.common.line_views import with_views
from denpa.solvers.common.sparameters import reciprocity_error, s_parameter_dataset
from denpa.solvers.core import Output, RunContext, attrs
from denpa.solvers.planar.accuracy import Solution, converged_solution
from denpa.solvers.planar.checks import empty_resonances, job_warnings, resonance_warnings
from denpa.solvers.planar.inputs import Planar

__all__ = ["OUTPUTS", "circuit_of", "resonance_warnings", "run"]

_LINE_KEYS = ("line_impedance", "effective_permittivity", "attenuation_db_per_m")
_MAP_PIXELS = 60_000
"""Of the current map of a conformal mesh."""

OUTPUTS = {
    "max_s11_db": Output("Largest reflection at port 1", "dB"),
    "min_s11_db": Output("Smallest reflection at port 1", "dB"),
    "max_s21_db": Output("Largest transmission from port 1 to port 2", "dB"),
    "min_s21_db": Output("Smallest transmission from port 1 to port 2", "dB"),
    "center_frequency": Output("The given frequency nearest the middle of the band", "Hz"),
    "line_impedance": Output("Real part of the impedance of port 1's feed, at center_frequency", "ohm"),
    "effective_permittivity": Output("Of port 1's feed, at center_frequency"),
    "attenuation_db_per_m": Output("Of port 1's feed, at center_frequency", "dB/m"),
    "box_resonance": Output(
        "Lowest resonance of the box without its metal, if under twice the highest frequency", "Hz"
    ),
    "unknowns": Output("Currents on the finest mesh"),
    "refinement": Output("The `mesh.refinement` of the finest mesh"),
    "solved_frequencies": Output("Frequencies that were solved; the others are interpolated"),
    "estimated_error": Output("Of any S-parameter in the band, from coarser meshes; none for given lines"),
    **FREQUENCY_ERROR_OUTPUT,
    "interpolation_error": Output("Largest miss in S of the last three predictions that were checked by solving"),
    "power_balance_error": Output("Largest fraction of power gained, or in a lossless circuit gained or lost"),
    "reciprocity_error": Output("Largest |Sij - Sji| over the band"),
}


def run(params: Planar, context: RunContext) -> Result:
    with threadpool_limits(1):
        solution, errors = converged_solution(params, context)
    response, data = solution.response, _dataset(params, solution)
    resonances = empty_resonances(params)
    middle = data.sel(frequency=params.center_frequency, port=1)
    magnitude = 20 * np.log10(np.maximum(np.abs(response.s[:, :2, 0]), 1e-15))
    summary: dict[str, Scalar] = {}
    for port, values in enumerate(magnitude.T, start=1):
        summary |= {f"max_s{port}1_db": float(values.max()), f"min_s{port}1_db": float(values.min())}
    summary |= {
        "center_frequency": params.center_frequency,
        **{key: summary_error(float(middle[key].real)) for key in _LINE_KEYS},
        "box_resonance": float(resonances[0]) if len(resonances) else None,
        "unknowns": solution.layout.unknowns,
        "refinement": solution.refinement,
        "solved_frequencies": int(response.solved.sum()),
        "estimated_error": summary_error(errors.in_s),
        "estimated_frequency_error": summary_error(errors.in_frequency),
        "interpolation_error": response.interpolation_error,
        "power_balance_error": response.power_balance_error,
        "reciprocity_error": reciprocity_error(response.s),
    }
    warnings = [*job_warnings(params), *errors.warnings]
    is_reciprocal = not any(part.other_ports for part in params.lumped_elements)
    if max(response.power_balance_error, is_reciprocal * reciprocity_error(response.s)) > 0.01:
        warnings.append("Power balance or reciprocity fails by more than 1 %. Lower tolerance, or raise the frequency.")
    data = data.sel(frequency=params.frequencies).assign_coords(params.spectral_coords())
    return with_views(params, Result(summary, data, warnings))


def circuit_of(params: Planar, pulse: Pulse, threads: int = 1) -> FedCircuit:
    return params.circuit_on(params.layout, pulse, threads)


def _dataset(params: Planar, solution: Solution) -> xr.Dataset:
    frequencies, response = np.sort(params.frequencies), solution.response
    data = s_parameter_dataset(frequencies, response.s, [port.impedance for port in params.ports])
    nepers = 2 * np.pi * frequencies[:, None] / SPEED_OF_LIGHT * np.abs(response.line_index.imag)
    per_port, per_cell = ("frequency", "port"), ("level", "x", "y")
    missing = "an internal port has no feed" if np.isnan(response.line_index).any() else None
    data["line_impedance"] = per_port, response.line_impedance, attrs("Impedance of the feed line", "ohm", missing)
    permittivity = response.line_index.real**2
    data["effective_permittivity"] = per_port, permittivity, attrs("Effective permittivity of the feed", "", missing)
    data["attenuation_db_per_m"] = per_port, nepers * 20 / np.log(10), attrs("Attenuation of the feed", "dB/m", missing)
    data["solved"] = "frequency", response.solved.astype(np.int8), attrs("1 if solved, 0 if interpolated")
    grid, metal, density = _current_map(params, solution)
    data["metal"] = per_cell, metal.astype(np.int8), attrs("1 where a cell is metal")
    data.coords["level"] = "level", np.arange(1, len(params.levels) + 1), attrs("Level of metal, from the top")
    for name, lines, start, values in zip("xy", grid, params.origin, density, strict=True):
        described = attrs(f"Peak surface current along {name}, for 1 W incident", "A/m")
        data[f"current_{name}"] = per_cell, values, described | {"frequency": params.map_frequency}
        data.coords[name] = name, (lines[1:] + lines[:-1]) / 2 + start, attrs(f"Cell centre along {name}", "m")
        data.coords[f"{name}_line"] = f"{name}_line", lines + start, attrs(f"Mesh line along {name}", "m")
    return data


def _current_map(params: Planar, solution: Solution) -> tuple[list[FloatArray], BoolArray, ComplexArray]:
    """The lines of a grid, its metal (level, x, y) and its currents. A conformal mesh is sampled on an even grid."""
    layout = solution.layout
    if isinstance(layout, Layout):
        return [axis.lines for axis in layout.axes], layout.metal, layout.current_density(solution.amplitudes)
    pixel = np.sqrt(np.prod(params.size) / _MAP_PIXELS)
    grid: list[FloatArray] = [np.linspace(0, side, round(side / pixel) + 2) for side in params.size]
    x, y = ((lines[1:] + lines[:-1]) / 2 for lines in grid)
    return grid, *sampled_density(layout.mesh, solution.amplitudes, x, y)
