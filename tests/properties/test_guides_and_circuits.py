import numpy as np
import pytest
import skrf
from scipy import special
from skrf.media import DefinedGammaZ0

from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE


def test_waveguide_wall_loss_is_scikit_rfs(draw, solve):
    width, conductivity = draw.log(1e-4, 1), draw.log(1e6, 6e7)
    height, frequency = width * draw.even(0.1, 0.9), SPEED_OF_LIGHT / (2 * width) * draw.even(1.1, 5)
    guide = {"type": "rectangular", "width": width, "height": height, "metal": {"conductivity": conductivity}}
    found = solve("waveguide", frequency=frequency, guide=guide, field_modes=[]).summary
    band = skrf.Frequency.from_f([frequency], unit="Hz")
    peer = skrf.media.RectangularWaveguide(band, a=width, b=height, rho=1 / conductivity, model="marcuvitz")
    assert found["conductor_loss_db_per_m"] == pytest.approx(8.685889 * peer.alpha[0], rel=2e-3)


def test_waveguide_a_rods_first_higher_mode_starts_at_the_zero_of_j0(draw, solve):
    radius, cladding = draw.log(1e-7, 1), draw.even(1, 4)
    core = cladding * (1 + draw.log(1e-3, 20))
    cutoff = 2.404826 * SPEED_OF_LIGHT / (2 * np.pi * radius * np.sqrt(core - cladding))
    guide = {"type": "rod", "radius": radius, "material": {"eps": core}, "cladding": {"eps": cladding}}
    found = solve("waveguide", frequency=cutoff * draw.even(0.7, 3), guide=guide, field_modes=[]).summary
    assert found["single_mode_stop"] == pytest.approx(cutoff, rel=1e-5)
    assert cladding < found["effective_index"] ** 2 < core


def test_mode_conversion_a_full_plug_is_a_slab_for_the_incident_mode(draw, solve):
    radius, ka, eps = draw.log(1e-4, 1), draw.even(4, 9), draw.even(1.05, 3)
    length = radius * draw.log(0.05, 5)
    plug = {"type": "dielectric_sector", "material": {"eps": eps}, "angle_deg": 360, "length": length}
    found = solve("mode_conversion", wavelength=2 * np.pi * radius / ka, radius=radius, discontinuity=plug).summary
    outside, inside = np.sqrt(np.array([1, eps]) * ka**2 - 3.8317060**2)
    mismatch = ((inside / outside - outside / inside) / 2 * np.sin(inside * length / radius)) ** 2
    assert found["reflected"] == pytest.approx(mismatch / (1 + mismatch), abs=1e-6)


def test_mode_content_weighs_two_round_modes_by_their_power(draw, solve):
    radius, ka, second = draw.log(1e-4, 1), draw.even(7.5, 30), draw.log(0.01, 0.8)
    r, phi = np.sqrt(draw.random.random(150)), 360 * draw.random.random(150)
    roots = special.jnp_zeros(0, 2)
    radial = special.j1(np.outer(r, roots)) / special.j0(roots) @ [1, second]
    rows = (f"{a * radius:.12g},{b:.9f},{h:.12g},0,0,0" for a, b, h in zip(r, phi, radial, strict=True))
    table = "r (m),phi (deg),hr_re,hr_im,hphi_re,hphi_im\n" + "\n".join(rows)
    guide = {"wavelength": 2 * np.pi * radius / ka, "radius": radius}
    found = solve("mode_content", **guide, scan=table, modes=["TE01", "TE02", "TE11"]).summary
    power = np.array([1, second**2]) / np.sqrt(ka**2 - roots**2)
    assert found["purity"] == pytest.approx(power.max() / power.sum(), rel=1e-6)


def test_slotted_line_gives_back_any_load(draw, solve):
    wavelength, reflection = draw.log(1e-3, 10), draw.even(0.05, 0.9) * np.exp(2j * np.pi * draw.even(0, 1))
    distance, places = wavelength * draw.even(0.5, 5), wavelength * np.linspace(0, draw.even(1, 3), 90)
    levels = 20 * np.log10(np.abs(1 + reflection * np.exp(-4j * np.pi * (places + distance) / wavelength)))
    table = "position (m),level (dB)\n" + "\n".join(f"{x:.12g},{y:.6f}" for x, y in zip(places, levels, strict=True))
    line = {"line": "tem", "frequency": SPEED_OF_LIGHT / wavelength, "position_uncertainty": wavelength / 1000}
    found = solve("slotted_line", readings=table, load_distance=distance, **line).summary
    impedance = complex(found["normalized_resistance"], found["normalized_reactance"])
    assert impedance == pytest.approx((1 + reflection) / (1 - reflection), rel=1e-3)


def test_network_a_lossless_ladder_is_left_handed_where_theory_says(draw, solve):
    scale, impedance = 2 * np.pi * draw.log(1e3, 1e13), draw.log(5, 500)
    series, shunt = draw.log(0.5, 2), draw.log(0.5, 2)
    cell = {"series_inductance": impedance / scale, "series_capacitance": 1 / (impedance * scale * series**2)}
    cell |= {"shunt_capacitance": 1 / (impedance * scale), "shunt_inductance": impedance / (scale * shunt**2)}
    band = {"start": 0.02 * scale / (2 * np.pi), "stop": 3 * scale / (2 * np.pi), "points": 3001}
    found = solve("network", crlh=cell, frequency=band, cells=draw.whole(1, 30), period=1).summary
    lowest = np.sqrt(np.roots([1, -(series**2 + shunt**2 + 4), (series * shunt) ** 2]).min())
    edges = 2 * np.pi / scale * np.array([found["left_handed_start"], found["left_handed_stop"]])
    assert edges == pytest.approx([lowest, min(series, shunt)], abs=2e-3)
    assert found["passivity_error"] < 1e-8


def test_trl_removes_any_error_boxes(draw, solve, tmp_path):
    center = draw.log(1e7, 1e12)
    band = skrf.Frequency.from_f(center * np.linspace(0.5, 1.5, 9), unit="Hz")
    media = DefinedGammaZ0(band, gamma=(draw.even(0, 0.1) + 1j) * band.f / center)

    def anything(through):
        s = 0.25 * draw.random.random((9, 2, 2)) * np.exp(2j * np.pi * draw.random.random((2, 2)))
        return skrf.Network(frequency=band, s=s + through * np.array([[0, 1], [1, 0]]))

    left, right, device = anything(0.7), anything(0.7), anything(0.2)
    end = media.load(-0.95)
    measured = {"thru": left**right, "line": left ** media.line(np.pi / 2, "m") ** right, "device": left**device**right}
    measured["reflect"] = skrf.network.two_port_reflect(left**end, right.flipped() ** end)
    for name, network in measured.items():
        network.write_touchstone(str(tmp_path / name))
    files = {name: {"file": f"{name}.s2p"} for name in measured}
    found = solve("trl", lines=[{"network": files.pop("line")}], reflect_type="short", **files)
    assert found.data["s"].values == pytest.approx(device.s, abs=1e-7)


def test_power_link_needs_the_source_that_it_says(draw, solve):
    chain = {"link": {"loss_db": draw.log(0.01, 150)}, "rectifier": {"efficiency": draw.even(0.01, 1)}}
    chain["losses"] = [{"loss_db": draw.even(0, 20), "after": place} for place in ("source", "link", "rectifier")]
    needed = draw.log(1e-9, 1e6)
    source = solve("power_link", source_power=1, required_power=needed, **chain).summary["required_source_power"]
    lost_db = chain["link"]["loss_db"] + sum(loss["loss_db"] for loss in chain["losses"])
    assert source == pytest.approx(needed * 10 ** (lost_db / 10) / chain["rectifier"]["efficiency"], rel=1e-6)


def test_waveguide_a_coax_has_the_impedance_of_its_radii(draw, solve):
    inner, ratio, eps = draw.log(1e-6, 1), draw.log(1.01, 300), draw.log(1, 100)
    guide = {"type": "coax", "inner_radius": inner, "outer_radius": inner * ratio, "material": {"eps": eps}}
    frequency = SPEED_OF_LIGHT / (inner * ratio * np.sqrt(eps)) * draw.log(1e-6, 0.5)
    found = solve("waveguide", frequency=frequency, guide=guide | {"metal": "pec"}, field_modes=[]).summary
    assert found["impedance"] == pytest.approx(VACUUM_IMPEDANCE * np.log(ratio) / (2 * np.pi * np.sqrt(eps)))
