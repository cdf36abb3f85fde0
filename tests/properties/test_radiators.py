import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from tests.support.horn_scans import write_table


def test_antenna_a_dipoles_directivity_is_that_of_its_sine_current(draw, solve):
    wavelength, waves = draw.log(1e-7, 1e3), draw.log(1e-3, 20)
    found = solve("antenna", wavelength=wavelength, antenna={"type": "dipole", "length": waves * wavelength}).summary
    theta = (np.arange(20000) + 0.5) * np.pi / 20000
    power = ((np.cos(np.pi * waves * np.cos(theta)) - np.cos(np.pi * waves)) / np.sin(theta)) ** 2
    directivity = 2 * power.max() / (np.pi * np.mean(power * np.sin(theta)))
    assert found["directivity_dbi"] == pytest.approx(10 * np.log10(directivity), abs=0.01)


def test_antenna_a_large_aperture_has_the_gain_of_its_area(draw, solve):
    wavelength, width, height = draw.log(1e-7, 1), draw.log(8, 100), draw.log(8, 100)
    mouth = {"type": "aperture", "width": width * wavelength, "height": height * wavelength, "obliquity": "huygens"}
    found = solve("antenna", wavelength=wavelength, antenna=mouth | {"width_taper": "cosine"}).summary
    assert found["directivity_dbi"] == pytest.approx(10 * np.log10(32 / np.pi * width * height), abs=0.15)


def test_wire_a_short_dipole_radiates_by_the_square_of_its_length(draw, solve):
    length, waves = draw.log(1e-5, 1e2), draw.log(0.01, 0.05)
    end = Rotation.random(rng=draw.random).apply([0, 0, length / 2])
    source, wires = {"type": "voltage", "position": [0, 0, 0]}, [{"points": [(-end).tolist(), end.tolist()]}]
    frequency, radius = waves * SPEED_OF_LIGHT / length, length * draw.log(1e-6, 1e-4)
    impedance = solve("wire", wires=wires, radius=radius, source=source, frequency=frequency).data["impedance"].item()
    # A finite wire's current falls a little below the triangle that gives 20 π² (l / λ)².
    assert impedance.real == pytest.approx(20 * np.pi**2 * waves**2, rel=0.08)
    assert impedance.imag == pytest.approx(-120 * (np.log(length / 2 / radius) - 1) / np.tan(np.pi * waves), rel=0.05)


def test_multipole_has_harringtons_directivity(draw, solve):
    order, wavelength, field = round(draw.log(1, 40)), draw.log(1e-7, 10), draw.log(1e-6, 1e6)
    beam = {"max_order": order, "amplitude": field, "polarization": draw.one("x", "y", "rhcp", "lhcp")}
    found = solve("multipole", wavelength=wavelength, map_points=10, **beam).summary
    assert found["directivity"] == pytest.approx(order * (order + 2), rel=1e-6)
    power = field**2 * order * (order + 2) * wavelength**2 / (8 * np.pi * VACUUM_IMPEDANCE)
    assert found["power"] == pytest.approx(power, rel=1e-5, abs=0)


def test_leaky_wave_scales_with_the_wavelength(draw, solve):
    line = {"form": draw.one("focusing", "diverging"), "leak_angle_deg": draw.even(35, 145)}
    line |= {"opening_deg": draw.even(20, 100), "decay_db": draw.even(0, 15)}
    waves = draw.log(4, 30)
    small, large = (
        solve("leaky_wave", wavelength=size, length=waves * size, map={"x": 0, "y": 0}, **line).summary
        for size in (draw.log(1e-7, 1e-4), draw.log(1e-2, 10))
    )
    for key in ("beamwidth_deg", "beam_direction_deg"):
        assert small[key] == pytest.approx(large[key], rel=1e-4)
    assert large["radiation_efficiency"] == pytest.approx(1 - 10 ** (-line["decay_db"] / 10))


def test_beam_synthesis_cannot_beat_an_even_spread_of_the_power(draw, solve):
    wavelength, cone = draw.log(1e-6, 0.1), draw.even(15, 70)
    size = wavelength * np.array([draw.even(6, 14), draw.even(6, 14)])
    feed = {"gaussian": {"waist": size.min() / 3}, "distance": 0}
    job = {"aperture": {"size": size.tolist()}, "feed": feed, "coverage": {"cone_deg": cone}, "iterations": 30}
    found = solve("beam_synthesis", frequency=SPEED_OF_LIGHT / wavelength, **job).summary
    assert found["ideal_gain_dbi"] == pytest.approx(10 * np.log10(2 / (1 - np.cos(np.radians(cone / 2)))), abs=0.01)
    assert 0 < -10 * np.log10(found["covered_fraction"]) < found["worst_drop_db"]


def gaussian_beam(axis, z, waist, wavelength, tilt=0.0):
    """A point source at an imaginary place, which is an exact beam."""
    k = 2 * np.pi / wavelength
    depth = 0.5j * k * waist**2
    r = np.sqrt((axis[:, None] + depth * np.sin(tilt)) ** 2 + axis**2 + (z + depth * np.cos(tilt)) ** 2)
    return np.exp(-1j * k * (r - depth)) * depth / r


def test_near_field_finds_a_tilted_gaussian_beam(draw, solve, tmp_path):
    wavelength, waves, tilt = draw.log(1e-6, 1), draw.even(1.5, 3), draw.even(3, 25)
    axis = wavelength * draw.even(0.3, 0.48) * np.arange(-40, 41)
    field = gaussian_beam(axis, 2 * wavelength, waves * wavelength, wavelength, np.radians(tilt))
    scan = write_table(tmp_path / "scan.csv", axis, axis, field + 1e-9)
    found = solve("near_field", scan=scan, frequency=SPEED_OF_LIGHT / wavelength, polarization="y").summary
    assert found["beam_theta_deg"] == pytest.approx(tilt, abs=0.3)
    assert found["directivity_dbi"] == pytest.approx(10 * np.log10(8 * np.pi**2 * waves**2), abs=0.15)


def test_phase_retrieval_finds_a_gaussian_beams_waist(draw, solve, tmp_path):
    wavelength, waves = draw.log(1e-6, 1), draw.even(1.2, 1.8)
    axis, places = 0.45 * wavelength * np.arange(-20, 21), wavelength * np.array([2, draw.even(8, 12)])
    fields = [gaussian_beam(axis, z, waves * wavelength, wavelength) + 1e-9 for z in places]
    tables = [write_table(tmp_path / f"{at}.csv", axis, axis, field, phase=False) for at, field in enumerate(fields)]
    planes = [{"scan": table, "z": z} for table, z in zip(tables, places, strict=True)]
    antenna = {"radius": 2 * waves * wavelength, "distance": places[0]}
    found = solve("phase_retrieval", planes=planes, frequency=SPEED_OF_LIGHT / wavelength, antenna=antenna, starts=2)
    assert found.summary["directivity_dbi"] == pytest.approx(10 * np.log10(8 * np.pi**2 * waves**2), abs=0.2)


def test_pattern_measures_a_uniform_apertures_beam(draw, solve):
    width, aim, level = draw.log(3, 200), draw.even(-20, 20), draw.even(-120, 60)
    angles = np.linspace(-1, 1, draw.whole(81, 401)) * 150 / width
    gains = level + 20 * np.log10(np.abs(np.sinc(width * np.sin(np.radians(angles)))) + 1e-4)
    table = "angle (deg),level (dB)\n" + "\n".join(f"{a:.9f},{g:.4f}" for a, g in zip(angles + aim, gains, strict=True))
    found = solve("pattern", cuts=[{"readings": table}]).summary
    assert found["beamwidth_deg"] == pytest.approx(2 * np.degrees(np.arcsin(0.44295 / width)), rel=0.01)
    assert found["beam_direction_deg"] == pytest.approx(aim, abs=0.5 / width)
    assert found["side_lobe_db"] == pytest.approx(-13.26, abs=0.1)
