"""Runs a planar job and checks its answer."""

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from denpa.errors import FieldError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.axis import Pulse
from denpa.physics.planar.circuit import Circuit, Response
from denpa.physics.planar.layout import corner_contacts
from denpa.physics.planar.stack import box_resonances, guide_cutoff
from denpa.solvers.common.sparameters import reciprocity_error, s_parameter_dataset
from denpa.solvers.core import Output, RunContext, attrs
from denpa.solvers.planar.cost import expected_solves
from denpa.solvers.planar.inputs import Planar, metres
from denpa.units import engineering

_COARSER = 0.75
_CHECKED_FREQUENCIES = 5
_RESONANCE_MARGIN = 0.05
_LARGE_ERROR = 0.05
_THICK_SUBSTRATE = 0.05
"""In wavelengths."""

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
    "unknowns": Output("Rooftop currents"),
    "solved_frequencies": Output("Frequencies that were solved; the others are interpolated"),
    "estimated_error": Output("Largest change in S on a coarser mesh, at up to five frequencies; none for given lines"),
    "interpolation_error": Output("Largest miss in S of the last three predictions that were checked by solving"),
    "power_balance_error": Output("Largest fraction of power gained, or in a lossless circuit gained or lost"),
    "reciprocity_error": Output("Largest |Sij - Sji| over the band"),
}


class _Samples:
    """Solves each frequency once, with progress and checkpoints."""

    def __init__(self, context: RunContext, expected: int) -> None:
        self._context, self._expected = context, expected
        saved = context.restored()
        self.known: dict[float, ComplexArray] = {}
        if saved is not None:
            self.known = dict(zip(saved["frequency"].tolist(), saved["gap_scattering"], strict=True))

    def pulse(self) -> None:
        count = len(self.known)
        self._context.progress(0.9 * count / max(self._expected, count + 1), f"Solved {count} frequencies")

    def solve(self, circuit: Circuit, frequency: float) -> ComplexArray:
        known = self.known
        if frequency not in known:
            known[frequency] = circuit.gap_scattering(frequency)
            self._context.checkpoint(
                lambda: {"frequency": np.array(list(known)), "gap_scattering": np.array(list(known.values()))}
            )
        return known[frequency]


def run(params: Planar, context: RunContext) -> Result:
    frequencies = np.sort(params.frequencies)
    samples = _Samples(context, expected_solves(params))
    with threadpool_limits(1):
        circuit = circuit_of(params, samples.pulse, context.threads)
        density = circuit.current_density(params.map_frequency, params.current_port - 1)
        response = circuit.response(frequencies, params.tolerance, lambda f: samples.solve(circuit, f))
        error = _mesh_error(params, frequencies, response, context)
    data = _dataset(params, frequencies, response, density)
    resonances = _resonances(params)
    middle = data.sel(frequency=params.center_frequency, port=1)
    magnitude = 20 * np.log10(np.maximum(np.abs(response.s[:, :2, 0]), 1e-15))
    summary: dict[str, Scalar] = {}
    for port, values in enumerate(magnitude.T, start=1):
        summary |= {f"max_s{port}1_db": float(values.max()), f"min_s{port}1_db": float(values.min())}
    summary |= {
        "center_frequency": params.center_frequency,
        "line_impedance": float(middle["line_impedance"].real),
        "effective_permittivity": float(middle["effective_permittivity"]),
        "attenuation_db_per_m": float(middle["attenuation_db_per_m"]),
        "box_resonance": float(resonances[0]) if len(resonances) else None,
        "unknowns": params.layout.unknowns,
        "solved_frequencies": int(response.solved.sum()),
        "estimated_error": error,
        "interpolation_error": response.interpolation_error,
        "power_balance_error": response.power_balance_error,
        "reciprocity_error": reciprocity_error(response.s),
    }
    warnings = [
        *resonance_warnings(params),
        *_guide_warnings(params),
        *_layout_warnings(params),
        *_accuracy_warnings(response, error),
    ]
    return Result(summary, data.sel(frequency=params.frequencies).assign_coords(params.spectral_coords()), warnings)


def circuit_of(params: Planar, pulse: Pulse, threads: int = 1) -> Circuit:
    return Circuit(params.layout, params.ports_on(params.layout), params.stack, params.band[1], pulse, threads)


def _mesh_error(params: Planar, frequencies: FloatArray, response: Response, context: RunContext) -> float | None:
    if params.mesh.x_lines:
        return None
    layout = params.layout_at(params.mesh.refinement * _COARSER)
    try:
        ports = params.ports_on(layout)
    except FieldError:
        return None
    checked = np.unique(np.linspace(0, len(frequencies) - 1, _CHECKED_FREQUENCIES).round().astype(int))
    coarse = Circuit(
        layout,
        ports,
        params.stack,
        params.band[1],
        lambda: context.progress(0.95, "Checking the mesh"),
        context.threads,
    )
    return float(np.abs(coarse.response(frequencies[checked], 0).s - response.s[checked]).max())


def _dataset(params: Planar, frequencies: FloatArray, response: Response, density: ComplexArray) -> xr.Dataset:
    data = s_parameter_dataset(frequencies, response.s, [port.impedance for port in params.ports])
    nepers = 2 * np.pi * frequencies[:, None] / SPEED_OF_LIGHT * np.abs(response.line_index.imag)
    per_port, per_cell = ("frequency", "port"), ("level", "x", "y")
    data["line_impedance"] = per_port, response.line_impedance, attrs("Impedance of the feed line", "ohm")
    data["effective_permittivity"] = per_port, response.line_index.real**2, attrs("Effective permittivity of the feed")
    data["attenuation_db_per_m"] = per_port, nepers * 20 / np.log(10), attrs("Attenuation of the feed", "dB/m")
    data["solved"] = "frequency", response.solved.astype(np.int8), attrs("1 if solved, 0 if interpolated")
    data["metal"] = per_cell, params.layout.metal.astype(np.int8), attrs("1 where a cell is metal")
    data.coords["level"] = "level", np.arange(1, len(params.levels) + 1), attrs("Level of metal, from the top")
    for name, axis, start, values in zip("xy", params.layout.axes, params.origin, density, strict=True):
        described = attrs(f"Peak surface current along {name}, for 1 W incident", "A/m")
        data[f"current_{name}"] = per_cell, values, described | {"frequency": params.map_frequency}
        data.coords[name] = name, axis.centers + start, attrs(f"Cell centre along {name}", "m")
        data.coords[f"{name}_line"] = f"{name}_line", axis.lines + start, attrs(f"Mesh line along {name}", "m")
    return data


def _resonances(params: Planar) -> FloatArray:
    """None in a box with an absorbing cover, which damps them."""
    if "absorber" in (params.box.top, params.box.bottom):
        return np.zeros(0)
    stack, highest = params.stack(params.band[1]), params.band[1]
    nearby = box_resonances(stack, params.size, (1 + 2 * _RESONANCE_MARGIN) * highest)
    return nearby if len(nearby) else box_resonances(stack, params.size, 2 * highest)


def resonance_warnings(params: Planar) -> list[str]:
    low, high = params.band
    resonances = _resonances(params)
    near = resonances[(resonances > low * (1 - _RESONANCE_MARGIN)) & (resonances < high * (1 + _RESONANCE_MARGIN))]
    if len(near) == 0:
        return []
    listed = ", ".join(dict.fromkeys(engineering(float(frequency), "Hz", 4) for frequency in near[:5]))
    more = f" and at {len(near) - 5} more frequencies" if len(near) > 5 else ""
    return [
        f"The box has a resonance in or near the band, at about {listed}{more}; the metal shifts it a little. Sharp "
        "features there belong to the box, not the circuit. Make the box smaller, or set box.top to absorber."
    ]


def _guide_warnings(params: Planar) -> list[str]:
    """A gap also drives the box's waveguide modes, if the dielectric is layered and not very thin."""
    stack = params.stack(params.band[1])
    if len(set(zip(stack.permittivity, stack.permeability, strict=True))) == 1:
        return []
    for number, port in enumerate(params.ports_on(params.layout), start=1):
        thick = _THICK_SUBSTRATE * SPEED_OF_LIGHT / (stack.ground_distance(port.strip.level) * stack.largest_index)
        onset = max(thick, guide_cutoff(stack, params.size[1 - port.strip.wall.axis]))
        if stack.frequency > onset:
            return [
                f"Above about {engineering(onset, 'Hz', 3)} port {number} also launches waveguide modes of the box, "
                "which can change S by several percent and blur the feed's impedance. A narrower box avoids this."
            ]
    return []


def _layout_warnings(params: Planar) -> list[str]:
    layout, stack = params.layout, params.stack(params.band[1])
    warnings = []
    for number, port in enumerate(params.ports_on(layout), start=1):
        feed = layout.widths_from(port.strip.wall)[: layout.feed_cells(port.strip)].sum()
        height = stack.ground_distance(port.strip.level)
        if feed < 0.999 * height:
            warnings.append(
                f"The feed of port {number} is straight for only {metres(feed)}, less than its height above ground, so "
                "the port's own field reaches the circuit. Lengthen it, and move reference_plane to match."
            )
        if port.reference_plane > 1.001 * feed:
            warnings.append(f"The reference plane of port {number} lies beyond its feed, which is {metres(feed)} long.")
        if port.reference_plane and len(layout.strips(port.strip.wall)) > 1:
            warnings.append(f"Moving the reference plane of port {number} leaves its coupling to other strips in S.")
    if contacts := int(corner_contacts(layout.metal).sum()):
        warnings.append(f"Metal touches only at a corner in {contacts} place(s); no current flows through a corner.")
    wavelength = SPEED_OF_LIGHT / (stack.frequency * stack.largest_index)
    cells = layout.cells
    largest = max(layout.axes[0].widths[cells.x].max(), layout.axes[1].widths[cells.y].max())
    if params.mesh.x_lines and largest > wavelength / 10:
        warnings.append(f"The mesh has cells of {metres(largest)}, over a tenth of a wavelength. Add lines.")
    return warnings


def _accuracy_warnings(response: Response, mesh_error: float | None) -> list[str]:
    warnings = []
    if mesh_error is not None and mesh_error > _LARGE_ERROR:
        warnings.append(
            f"S changes by {mesh_error:.2g} on a coarser mesh. Beside a sharp resonance a small shift in frequency is "
            "enough for that; raise mesh.refinement to see how far the answer has converged."
        )
    if max(response.power_balance_error, reciprocity_error(response.s)) > 0.01:
        warnings.append("Power balance or reciprocity fails by more than 1 %. Lower tolerance, or raise the frequency.")
    return warnings
