"""Runs a `leaky_wave` job."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.guides.modes import DB_PER_NEPER
from denpa.physics.leaky_wave import far_field as far
from denpa.physics.leaky_wave.focus import find_focus
from denpa.physics.leaky_wave.near_field import near_field
from denpa.physics.leaky_wave.spiral import LeakyLine, Spiral
from denpa.physics.refinement import relative_change
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.leaky_wave.inputs import LeakyWave
from denpa.solvers.leaky_wave.outputs import OUTPUTS
from denpa.units import engineering

_CURVE_POINTS = 201
_MAP_POINTS = 500
"""The most along a side of the default map."""
_KEEP_AWAY = 0.5
"""Wavelengths from the line, within which the integral's radiation term is not the whole field."""
_TOO_NEAR = "within half a wavelength of the line"


def run(params: LeakyWave, context: RunContext) -> Result:
    spiral = _design(params, context)
    azimuths, rows, patterns = params.azimuths_deg(spiral), [], []
    for done, wavelength in enumerate(params.wavelengths):
        context.progress(0.5 * done / params.wavelengths.size, "Far field")
        line = params.line(spiral, wavelength)
        patterns.append(far.far_field(line.elements(), np.radians(azimuths)))
        rows.append(_figures(params, line, wavelength))
    data = xr.Dataset(
        {"far_field": (("frequency", "phi_deg"), np.array(patterns), attrs("R · Ez · exp(jkR) in the plane", "V"))},
        {**params.spectral_coords(), "phi_deg": ("phi_deg", azimuths, attrs("Azimuth from +x", "deg"))},
    )
    for key in rows[0]:
        labels = attrs(*OUTPUTS[key], missing="the field has no such feature")
        data[key] = ("frequency", np.array([row[key] for row in rows], dtype=float), labels)

    wavelength = float(params.wavelengths[params.center])
    line = params.line(spiral, wavelength)
    data = xr.merge([data, _curve(spiral), _map(params, line, wavelength, context)])
    if spiral.focusing:
        y, field = _on_axis(line)
        data.coords["axis_y"] = ("axis_y", y * wavelength, attrs("Position on the axis", "m"))
        data["axis_field"] = ("axis_y", field / wavelength, attrs("Ez on the axis", "V/m"))
    error = _quadrature_error(line)
    summary: dict[str, Scalar] = {
        "center_frequency": float(params.frequencies[params.center]),
        "opening_deg": params.opening_deg or math.degrees(spiral.opening),
        "length": spiral.length,
        "focal_distance": spiral.focal_distance,
        "min_bend_radius": spiral.least_bend_radius,
        "decay_db": line.decay * DB_PER_NEPER,
        "radiation_efficiency": -math.expm1(-2 * line.decay),
        **rows[params.center],
        "estimated_error": error,
    }
    return Result(summary, data, list(_warnings(params, spiral, data, error)))


def _design(params: LeakyWave, context: RunContext) -> Spiral:
    def line_with(opening: float) -> LeakyLine:
        context.progress(0, "Choosing the opening")
        return params.line(params.spiral(opening), params.design_wavelength)

    if params.beamwidth_deg is None:
        return params.spiral(params.opening_range[0])
    return params.spiral(far.opening_for_width(line_with, math.radians(params.beamwidth_deg), *params.opening_range))


def _figures(params: LeakyWave, line: LeakyLine, wavelength: float) -> dict[str, float | None]:
    beam, azimuth = far.measure_wide_beam(line), far.beam_azimuths(line, margin=False)
    distance = (params.observation_distance or math.inf) / wavelength
    if params.observation_distance:
        arc = distance * np.column_stack([np.cos(azimuth), np.sin(azimuth), np.zeros_like(azimuth)])
        field = near_field(line.elements(), arc)[0][:, 2]
    else:
        field = far.far_field(line.elements(), azimuth)
    figures = {
        "leak_angle_deg": math.degrees(line.ray_angle),
        "beamwidth_deg": beam.width and math.degrees(beam.width),
        "beam_direction_deg": beam.direction and math.degrees(beam.direction),
        "side_edge_level_db": beam.side_edge_level_db,
        "phase_center": far.phase_center(azimuth, field, distance) * wavelength,
    }
    if line.spiral.focusing:
        y, on_axis = _on_axis(line)
        focus = find_focus(y, np.abs(on_axis))
        figures |= {"focal_shift": focus and focus.shift * wavelength, "focus_level_db": focus and focus.level_db}
    return figures


def _on_axis(line: LeakyLine, refinement: int = 1) -> tuple[FloatArray, ComplexArray]:
    """Ez from beyond the pole to just short of the line, in wavelengths."""
    distance = line.spiral.focal_distance
    step = min(0.1, distance / 20)
    y = step * np.arange(-round(0.7 * distance / step), max(distance - _KEEP_AWAY, distance / 2) / step)
    return y, near_field(line.elements(refinement), np.outer(y, [0, 1, 0]))[0][:, 2]


def _quadrature_error(line: LeakyLine) -> float:
    pairs = [[far.far_field(line.elements(refinement), far.beam_azimuths(line)) for refinement in (1, 2)]]
    if line.spiral.focusing:
        pairs.append([_on_axis(line, refinement)[1] for refinement in (1, 2)])
    return max(relative_change(coarse, fine) for coarse, fine in pairs)


def _curve(spiral: Spiral) -> xr.Dataset:
    arc = np.linspace(spiral.ends[0], spiral.ends[1], _CURVE_POINTS)
    position, _ = spiral.at(arc)
    return xr.Dataset(
        {
            "curve_x": ("arc_length", position.real, attrs("x of the line", "m")),
            "curve_y": ("arc_length", position.imag, attrs("y of the line", "m")),
            "bend_radius": ("arc_length", np.abs(position) / math.sin(spiral.pitch), attrs("Radius of the bend", "m")),
        },
        {"arc_length": ("arc_length", arc - arc[0], attrs("Distance from the feed", "m"))},
    )


def _default_axes(line: LeakyLine, on_line: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Round the line, with the focus or the start of the beam, in wavelengths."""
    length, outwards = line.spiral.length, on_line / np.abs(on_line)
    if line.spiral.focusing:
        shown = np.concatenate([on_line, -0.5 * line.spiral.focal_distance * outwards])
    else:
        pole = [0j] if line.spiral.focal_distance < 2 * length else []
        shown = np.concatenate([on_line, on_line + length * outwards, pole])
    spans = [(part.min() - 2, part.max() + 2) for part in (shown.real, shown.imag)]
    step = max(0.125, *((high - low) / _MAP_POINTS for low, high in spans))
    x, y = (step * np.arange(math.ceil(low / step), high / step) for low, high in spans)
    return x, y


def _map(params: LeakyWave, line: LeakyLine, wavelength: float, context: RunContext) -> xr.Dataset:
    elements = line.elements()
    if params.map:
        x, y, z = np.array(params.map.x), np.array(params.map.y), params.map.z
    else:
        (x, y), z = (axis * wavelength for axis in _default_axes(line, elements.position)), 0.0
    points = np.stack(np.meshgrid(x, y, [z], indexing="ij"), axis=-1).reshape(-1, 3) / wavelength
    e, h = near_field(elements, points, context.threads, lambda done: context.progress(0.5 + done / 2, "Near field"))
    on_line = KDTree(np.outer(elements.position.real, [1, 0, 0]) + np.outer(elements.position.imag, [0, 1, 0]))
    too_near = np.isfinite(on_line.query(points, distance_upper_bound=_KEEP_AWAY)[0])
    e[too_near] = h[too_near] = np.nan
    e, h = (field.reshape(x.size, y.size, 3) for field in (e / wavelength, h / (wavelength * VACUUM_IMPEDANCE)))
    dims = ("x", "y", "component")
    return xr.Dataset(
        {
            "electric_field": (dims, e, attrs("Electric field", "V/m", _TOO_NEAR)),
            "magnetic_field": (dims, h, attrs("Magnetic field", "A/m", _TOO_NEAR)),
            "poynting_vector": (dims, np.cross(e, h.conj()).real / 2, attrs("Power flow", "W/m^2", _TOO_NEAR)),
        },
        {
            "x": ("x", x, attrs("x", "m")),
            "y": ("y", y, attrs("y", "m")),
            "component": ("component", ["x", "y", "z"], attrs("Component")),
        },
    )


def _warnings(params: LeakyWave, spiral: Spiral, data: xr.Dataset, error: float) -> Iterator[str]:
    wavelength = float(params.wavelengths.max())
    if params.beamwidth_deg:
        reached = far.measure_wide_beam(params.line(spiral, params.design_wavelength)).width
        if reached is None or abs(math.degrees(reached) - params.beamwidth_deg) > 0.1:
            nearest = f"; the nearest is {math.degrees(reached):.1f}°" if reached else ""
            yield (
                f"No opening gives a beamwidth of {params.beamwidth_deg:g}° at "
                f"{engineering(SPEED_OF_LIGHT / params.design_wavelength, 'Hz')}{nearest}. "
                "A longer line or less decay helps."
            )
    level = float(data["side_edge_level_db"].fillna(0).min())
    if level < -3.01 and (params.beamwidth_deg or not spiral.focusing):
        yield f"The weak side of the beam falls to {level:.1f} dB, below half power, and narrows it. Lower the decay."
    if not params.shadowed and spiral.opening > 2 * min(spiral.leak_angle, math.pi - spiral.leak_angle) - math.radians(
        20
    ):
        yield "Without shadowing, a false beam through the back of the guide overlaps the true one. Set shadowed: true."
    if spiral.least_bend_radius < 2 * wavelength:
        yield (
            f"The line bends with a radius of {spiral.least_bend_radius / wavelength:.2g} wavelengths. Under two, the "
            "bend changes its phase constant and leakage, which are taken as those of a straight line."
        )
    if params.decay(spiral) * wavelength / spiral.length > 0.2 * math.pi:
        yield "The leakage is over a tenth of the wavenumber, too strong for the rays to have one clear angle."
    if spiral.focusing and spiral.opening > math.pi:
        yield "With an opening over 180° the line stands in its own beam, and that blockage is left out."
    if spiral.focusing and data["focal_shift"].isnull().any():
        yield "The field on the axis rises all the way to the line: the opening is too small to form a focus."
    if error > 1e-2:
        yield f"The radiation integral is uncertain by {error:.1%} of the peak field."
