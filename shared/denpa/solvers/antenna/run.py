"""Runs an `antenna` job."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.antennas import apertures, dipoles
from denpa.physics.antennas.measures import measure_beam
from denpa.physics.arrays import FloatArray
from denpa.solvers.antenna.inputs import Antenna, Aperture, Dipole, HertzianDipole, Horn, Mouth, OpenGuide
from denpa.solvers.antenna.outputs import OUTPUTS
from denpa.solvers.common.band_center import center_index
from denpa.solvers.core import RunContext, attrs

PLANES = ("E", "H")
_SAMPLES_PER_LOBE = 40


class Radiator(NamedTuple):
    """An antenna at one frequency."""

    directivity: Callable[[str, FloatArray], FloatArray]
    """Linear, in a plane, at angles in radians from broadside."""
    peak: float
    figures: dict[str, float | None]


def run(params: Antenna, context: RunContext) -> Result:
    angles, rows, patterns = params.angles_deg, [], []
    for done, wavelength in enumerate(params.wavelengths):
        context.progress(done / params.wavelengths.size)
        # Just short of 90°, where a screen's pattern ends.
        count = 2 * math.ceil(math.pi / 2 * _SAMPLES_PER_LOBE * max(max(params.sides) / wavelength, 8)) + 1
        front = np.linspace(-1, 1, count) * (math.pi / 2 - 1e-12)
        if isinstance(params.antenna, HertzianDipole | Dipole):
            radiator = _wire(params.antenna, wavelength, front)
        else:
            radiator = _opening(params.antenna, wavelength, front)
        row: dict[str, float | None] = {"directivity_dbi": 10 * math.log10(radiator.peak)}
        for plane in PLANES:
            row |= _beam_figures(radiator, plane, front)
        row["far_field_distance"] = max(2 * params.extent**2 / wavelength, 2 * wavelength)
        rows.append(row | radiator.figures)
        patterns.append([radiator.directivity(plane, np.radians(angles)) for plane in PLANES])

    pattern = 10 * np.log10(np.maximum(patterns, 1e-20))
    data = xr.Dataset(
        {"pattern_dbi": (("frequency", "plane", "theta_deg"), pattern, attrs("Directivity", "dBi"))},
        {
            **params.spectral_coords(),
            "plane": ("plane", list(PLANES), attrs("Plane of the cut")),
            "theta_deg": ("theta_deg", angles, attrs("Angle from broadside", "deg")),
        },
    )
    for key in rows[0]:
        labels = attrs(*OUTPUTS[key], missing="the antenna has none at this frequency")
        data[key] = ("frequency", np.array([row[key] for row in rows], dtype=float), labels)
    center = center_index(params.frequencies)
    summary: dict[str, Scalar] = {"center_frequency": float(params.frequencies[center]), **rows[center]}
    return Result(summary, data, list(_warnings(params, data)))


def _beam_figures(radiator: Radiator, plane: str, front: FloatArray) -> dict[str, float | None]:
    beam = measure_beam(np.degrees(front), radiator.directivity(plane, front))
    # Every pattern here is symmetric, so an off-axis beam has a twin, which is not a side lobe.
    step = math.degrees(front[1] - front[0])
    beam = beam._replace(side_lobes=tuple(lobe for lobe in beam.side_lobes if abs(lobe.angle + beam.peak.angle) > step))
    width = beam.width
    # A wide beam may end behind the antenna; one that a screen cuts off has no half-power point.
    if width is None and radiator.directivity(plane, np.radians([91.0])).any():
        width = measure_beam(np.degrees(2 * front), radiator.directivity(plane, 2 * front)).width
    prefix = f"{plane.lower()}_plane"
    return {
        f"{prefix}_beamwidth_deg": width,
        f"{prefix}_first_side_lobe_db": beam.level_db(beam.first_side_lobe),
        f"{prefix}_side_lobe_db": beam.level_db(beam.highest_side_lobe),
    }


def _wire(wire: HertzianDipole | Dipole, wavelength: float, front: FloatArray) -> Radiator:
    length = wire.length / wavelength
    if isinstance(wire, Dipole):
        field, resistance = dipoles.dipole_field, dipoles.dipole_resistance(length)
        at_feed = math.sin(math.pi * length) ** 2
    else:
        field, resistance, at_feed = dipoles.hertzian_field, dipoles.hertzian_resistance(length), 1.0

    def directivity(plane: str, angle: FloatArray) -> FloatArray:
        theta = math.pi / 2 - angle * (plane == "E")
        return dipoles.wire_directivity(field(length, theta), resistance)

    finite = at_feed > 1e-9 or length < 0.5
    figures = {"radiation_resistance": resistance, "input_resistance": resistance / at_feed if finite else None}
    if isinstance(wire, Dipole) and wire.radius:
        reactance = dipoles.dipole_reactance(length, wire.radius / wavelength)
        figures["input_reactance"] = reactance / at_feed if finite else None
    cut = directivity("E", front)
    figures["estimated_error"] = abs(float(np.trapezoid(cut * np.cos(front), front)) / 2 - 1)
    return Radiator(directivity, measure_beam(front, cut).peak.power, figures)


def _aperture(antenna: Aperture | OpenGuide | Horn, wavelength: float) -> apertures.Aperture:
    if isinstance(antenna, OpenGuide):
        width, height = (side / wavelength for side in antenna.sides)
        sides = apertures.LineSource(width, "cosine"), apertures.LineSource(height)
        return apertures.Aperture(
            *sides, "ground_plane" if antenna.flange else "huygens", math.sqrt(1 - 0.25 / width**2)
        )
    width, height = antenna.width / wavelength, antenna.height / wavelength
    if isinstance(antenna, Horn):
        h_apex, e_apex = (distance / wavelength for distance in antenna.apex_distances)
        sides = apertures.LineSource(width, "cosine", h_apex), apertures.LineSource(height, "uniform", e_apex)
    else:
        sides = apertures.LineSource(width, antenna.width_taper), apertures.LineSource(height, antenna.height_taper)
    return apertures.Aperture(*sides, antenna.obliquity)


def _opening(antenna: Aperture | OpenGuide | Horn, wavelength: float, front: FloatArray) -> Radiator:
    aperture = _aperture(antenna, wavelength)
    mean = aperture.mean_intensity()
    # A strong flare splits the beam; the peak then lies off both planes, where the two cuts' peaks cross.
    e_peak, h_peak = (measure_beam(front, aperture.cut(plane, front)).peak for plane in PLANES)
    x, y = np.sin([h_peak.angle]), np.sin([e_peak.angle])
    crossing = aperture.intensity(x, y, np.sqrt(1 - x**2 - y**2)).item() if x**2 + y**2 < 1 else 0.0
    figures: dict[str, float | None] = {
        "aperture_efficiency": aperture.efficiency,
        "aperture_directivity_dbi": 10 * math.log10(aperture.area_directivity),
    }
    if isinstance(antenna, Horn):
        in_phase = apertures.LineSource(aperture.across_width.size, "cosine").efficiency
        figures["flare_loss_db"] = 10 * math.log10(in_phase / aperture.efficiency)
    figures["estimated_error"] = abs(aperture.mean_intensity(0.8) / mean - 1)
    peak = max(e_peak.power, h_peak.power, crossing)
    return Radiator(lambda plane, angle: aperture.cut(plane, angle) / mean, peak / mean, figures)


def _warnings(params: Antenna, data: xr.Dataset) -> Iterator[str]:
    antenna, wavelengths = params.antenna, params.wavelengths
    if isinstance(antenna, HertzianDipole) and params.electrical_size > 0.1:
        yield (
            f"The dipole is {params.electrical_size:.3g} wavelengths long, and the Hertzian formulas hold to 0.1. "
            "Use type: dipole."
        )
    if isinstance(antenna, Dipole):
        lengths = antenna.length / wavelengths
        if ((lengths > 0.5) & (np.abs(np.sin(np.pi * lengths)) < 0.7)).any():
            yield "The feed is near a null of the assumed current, so its impedance is unreliable. Use kind: wire."
        if antenna.radius and antenna.radius > min(wavelengths.min(), antenna.length) / 100:
            yield "The wire's radius is over 1 % of its length or the wavelength, too thick for a sinusoidal current."
    if isinstance(antenna, Mouth) and (narrowest := min(params.sides) / wavelengths.max()) < 2:
        yield (
            f"The opening is only {narrowest:.3g} wavelengths across. Under two, the pattern depends on the obliquity "
            "and on currents outside the opening, so treat wide angles and the directivity as rough."
        )
    if isinstance(antenna, OpenGuide) and not antenna.flange:
        yield "Currents on the outside of the guide are left out, so the pattern beyond about 60° is rough."
    feed = antenna.feed if isinstance(antenna, Horn) else antenna if isinstance(antenna, OpenGuide) else None
    if feed and wavelengths.min() < max(feed.sides[0], 2 * feed.sides[1]):
        yield "The guide also carries higher modes in this band. Only TE10 is taken to radiate."
    if isinstance(antenna, Horn):
        yield from _flare_warnings(antenna, wavelengths.min())
    if (error := float(data["estimated_error"].max())) > 1e-3:
        yield f"The integral of the pattern is uncertain by {error:.2%}, and so is the directivity."


def _flare_warnings(horn: Horn, wavelength: float) -> Iterator[str]:
    if horn.length is None and horn.apex_distances == (math.inf, math.inf):
        yield (
            "The horn has no flare, so its mouth is taken to be in phase and the directivity is an upper bound. Give "
            "length and feed, or the apex distances."
        )
    for plane, side, apex in zip("HE", (horn.width, horn.height), horn.apex_distances, strict=True):
        error = (side / 2) ** 4 / (8 * apex**3) / wavelength
        if error > 0.05:
            yield f"In the {plane} plane the flare is so wide that its quadratic phase is off by {360 * error:.0f}°."
