import numpy as np
import pytest
import skrf
from scipy import special
from skrf.instances import StaticInstances
from skrf.media import CircularWaveguide, Coaxial, MLine, RectangularWaveguide

import denpa
from denpa.errors import JobError
from denpa.solvers.common.guide_sizes import RectangularGuide

C = 299_792_458.0
PTFE = {"eps": 2.04, "tan_delta": 1.5e-4}


def solve(frequency, **guide):
    return denpa.solve({"kind": "waveguide", "params": {"frequency": frequency, "guide": guide, "field_modes": []}})


def value(result, name, mode):
    return result.data[name].sel(mode=mode).item()


def microstrip(frequency="10 GHz", **guide):
    return solve(frequency, type="microstrip", **{"substrate_thickness": "0.254 mm", "dispersion": False} | guide)


def test_semi_rigid_coax(agrees):
    found = solve("50 GHz", type="coax", inner_radius="0.255 mm", outer_radius="0.838 mm", material=PTFE).summary
    for key, reference, tolerance in (
        ("impedance", 49.945, 1e-3),
        ("conductor_loss_db_per_m", 4.130, 5e-3),
        ("dielectric_loss_db_per_m", 0.9750, 5e-3),
    ):
        agrees("waveguide", f"Coax at 50 GHz: {key}", found[key], reference, rel=tolerance, source="closed form")


def test_coax_with_a_vanishing_wire_has_the_modes_of_a_circular_guide():
    coax = solve("60 GHz", type="coax", inner_radius="0.1 um", outer_radius="10 mm").data
    pipe = solve("60 GHz", type="circular", radius="10 mm").data
    # However thin, the wire shorts the axial field of TM0n.
    names = [name for name in pipe["mode"].values if not name.startswith("TM0")]
    assert {name for name in coax["mode"].values if not name.startswith("TM0")} == {"TEM", *names}
    for key in ("cutoff_frequency", "conductor_loss_db_per_m"):
        np.testing.assert_allclose(coax[key].sel(mode=names), pipe[key].sel(mode=names), rtol=5e-3)


def test_thin_coax_is_a_rolled_up_parallel_plate():
    result = solve("40 GHz", type="coax", inner_radius="9.99 mm", outer_radius="10.01 mm")
    cutoffs = result.data["cutoff_frequency"].values
    np.testing.assert_allclose(cutoffs, np.arange(9) * C / (2 * np.pi * 0.01), rtol=1e-6)


@pytest.mark.parametrize(
    ("width", "eps", "effective", "impedance"), [("0.2 mm", 10.5, 6.887, 53.39), ("0.78 mm", 2.2, 1.883, 50.10)]
)
def test_static_microstrip(agrees, width, eps, effective, impedance):
    found = microstrip(strip_width=width, material={"eps": eps}, metal="pec").summary
    name = f"Microstrip, {width} on ε = {eps}"
    agrees(
        "waveguide", f"{name}: effective ε", found["effective_index"] ** 2, effective, rel=0.01, source="field solution"
    )
    agrees("waveguide", f"{name}: impedance", found["impedance"], impedance, rel=0.01, source="field solution")
    assert 0 < found["estimated_error"] < 3e-3


def test_microstrip_losses(agrees):
    soft = microstrip(strip_width="0.78 mm", material={"eps": 2.2, "tan_delta": 1e-3}).summary
    agrees(
        "waveguide", "Microstrip: dielectric loss", soft["dielectric_loss_db_per_m"], 1.07, rel=0.02, source="scikit-rf"
    )
    hard = microstrip(strip_width="0.2 mm", strip_thickness="10 um", material={"eps": 10.5}).summary
    loss = hard["conductor_loss_db_per_m"]
    agrees("waveguide", "Microstrip: conductor loss", loss, 10.36, rel=5e-3, source="Kuroki 2010, eq. (33) corrected")
    agrees("waveguide", "Microstrip: conductor loss", loss, 10.13, rel=0.05, source="field solution")


@pytest.mark.parametrize(("width", "eps"), [(0.05e-3, 9.8), (0.25e-3, 9.8), (0.8e-3, 2.2), (4e-3, 16)])
def test_microstrip_dispersion_and_thickness_match_scikit_rf(width, eps):
    band = skrf.Frequency(20, 100, 5, "GHz")
    peer = MLine(band, w=width, h=0.254e-3, t=8e-6, ep_r=eps, tand=0, diel="frequencyinvariant", rough=0)
    # scikit-rf leaves out the metal's own inductance.
    line = {"strip_width": width, "strip_thickness": 8e-6, "material": {"eps": eps}, "metal": "pec"}
    data = microstrip(band.f, **line, dispersion=True).data
    np.testing.assert_allclose(data["effective_index"][:, 0] ** 2, peer.ep_reff_f.real, rtol=1e-4)
    np.testing.assert_allclose(data["impedance"][:, 0], peer.z0_characteristic.real, rtol=1e-3)


def test_a_microstrips_conductor_loss_is_that_of_its_static_current():
    line = {"strip_width": "0.2 mm", "strip_thickness": "10 um", "material": {"eps": 10.5}}
    static, dispersive = (microstrip("60 GHz", **line, dispersion=each).summary for each in (False, True))
    assert dispersive["conductor_loss_db_per_m"] == pytest.approx(static["conductor_loss_db_per_m"], rel=1e-3)


def test_thick_metal_slows_a_microstrip_as_much_as_it_damps_it():
    """Wheeler's rule: a thin skin's reactance equals its resistance."""
    line = {"strip_width": "0.2 mm", "strip_thickness": "35 um", "material": {"eps": 4}}
    real, perfect = (microstrip("1 GHz", **line, metal=metal).summary for metal in ("copper", "pec"))
    added_phase = 2 * np.pi * 1e9 / C * (real["effective_index"] - perfect["effective_index"])
    assert added_phase == pytest.approx(real["conductor_loss_db_per_m"] / 8.686, rel=0.02)


@pytest.mark.parametrize("frequency", [1e4, 3e6, 1e9])
def test_a_coax_has_the_inductance_of_its_metal(agrees, frequency):
    found = solve(frequency, type="coax", inner_radius=0.45e-3, outer_radius=1.475e-3, material={"eps": 2.25}).summary
    band = skrf.Frequency.from_f(frequency * np.array([1, 1.0001]), unit="Hz")
    peer = Coaxial(band, Dint=0.9e-3, Dout=2.95e-3, epsilon_r=2.25, sigma=5.8e7)
    for key, reference in {
        "effective_index": peer.beta[0] * C / (2 * np.pi * frequency),
        "impedance": peer.z0_characteristic[0].real,
        "conductor_loss_db_per_m": 8.685889 * peer.alpha[0],
        "group_velocity": 2 * np.pi * 1e-4 * frequency / np.diff(peer.beta)[0],
    }.items():
        agrees("waveguide", f"RG-58 at {frequency:g} Hz: {key}", found[key], reference, rel=1e-3, source="scikit-rf")


def test_microstrip_loss_has_no_step_where_its_two_formulas_meet():
    narrow, wide = (
        microstrip(strip_width=width, strip_thickness="10 um", material="alumina").summary["attenuation_db_per_m"]
        for width in ("0.2539 mm", "0.2541 mm")
    )
    assert narrow == pytest.approx(wide, rel=2e-3)


def test_rectangular_guides(agrees):
    v_band = solve("60 GHz", type="rectangular", width="3.76 mm").summary
    agrees(
        "waveguide",
        "3.76 × 1.88 mm: loss",
        v_band["attenuation_db_per_m"],
        1.5116,
        rel=3e-3,
        source="Kuroki 2010, eq. (37)",
    )
    x_band = solve("10 GHz", type="rectangular", standard="WRJ-10").summary
    for key, reference, tolerance in (
        ("cutoff_frequency", 6.54569e9, 1e-4),
        ("guide_wavelength", 39.655e-3, 2e-4),
        ("attenuation_db_per_m", 0.10778, 3e-3),
    ):
        agrees("waveguide", f"WRJ-10 at 10 GHz: {key}", x_band[key], reference, rel=tolerance, source="closed form")
    assert x_band["single_mode_stop"] == pytest.approx(C / 22.9e-3)


def test_standard_sizes_match_scikit_rf():
    names = [name for name in dir(StaticInstances) if name.startswith(("wr", "wm"))]
    assert len(names) > 30
    for name in names:
        peer, ours = getattr(StaticInstances(), name), RectangularGuide(standard=name.replace("p", "."))
        assert ours.sides == pytest.approx((peer.a, peer.b), rel=1e-9), name


@pytest.mark.parametrize(("written", "name"), [("WR05", "WR-5"), ("wr 8.0", "WR-8"), ("ＷＲＪ－１０", "WRJ-10")])
def test_standard_names_as_catalogues_write_them(written, name):
    assert RectangularGuide(standard=written).standard == name


def test_losses_of_higher_modes_match_scikit_rf_and_the_textbook():
    band = skrf.Frequency(40, 40, 1, "GHz")
    box, pipe = solve(band.f, type="rectangular", standard="wr90"), solve(band.f, type="circular", radius="12 mm")
    for name, a, b in (("TE10", 22.86e-3, 10.16e-3), ("TE01", 10.16e-3, 22.86e-3)):
        peer = RectangularWaveguide(band, a=a, b=b, rho=1 / 5.8e7, model="marcuvitz")
        assert value(box, "attenuation_db_per_m", name) == pytest.approx(8.686 * peer.alpha_c[0], rel=1e-3)
    for family, m, n in (("te", 1, 1), ("te", 3, 2), ("tm", 0, 1), ("tm", 2, 2)):
        peer = CircularWaveguide(band, r=12e-3, mode_type=family, m=m, n=n, rho=1 / 5.8e7)
        assert value(pipe, "attenuation_db_per_m", f"{family.upper()}{m}{n}") == pytest.approx(
            8.686 * peer.alpha_c[0], rel=1e-3
        )
    a, b, m, n = 22.86e-3, 10.16e-3, 2, 1
    ratio = (C / 2 * np.hypot(m / a, n / b) / 40e9) ** 2
    scale = 8.686 * 2 * np.sqrt(np.pi * 40e9 * 4e-7 * np.pi / 5.8e7) / (376.73 * b * np.sqrt(1 - ratio))
    te = (1 + b / a) * ratio + (1 - ratio) * b / a * (b / a * m**2 + n**2) / ((b / a * m) ** 2 + n**2)
    tm = (m**2 * (b / a) ** 3 + n**2) / ((m * b / a) ** 2 + n**2)
    assert value(box, "attenuation_db_per_m", "TE21") == pytest.approx(scale * te, rel=1e-3)
    assert value(box, "attenuation_db_per_m", "TM21") == pytest.approx(scale * tm, rel=1e-3)


def test_roughness_at_most_doubles_the_loss():
    smooth, rough = (solve("10 GHz", type="circular", radius="12 mm", roughness=r).summary for r in (0, "100 um"))
    assert rough["attenuation_db_per_m"] == pytest.approx(2 * smooth["attenuation_db_per_m"], rel=1e-4)


def test_te01_loss_falls_with_frequency(agrees):
    loss = 1e3 * solve(["34 GHz", "75 GHz"], type="circular", radius="25.5 mm").data["attenuation_db_per_m"].sel(
        mode="TE01"
    )
    agrees("waveguide", "51 mm TE01 at 34 GHz, dB/km", loss[0], 1.9786, rel=3e-3, source="closed form")
    agrees("waveguide", "51 mm TE01 at 75 GHz, dB/km", loss[1], 0.5931, rel=3e-3, source="closed form")


def test_overmoded_guide_has_every_mode_once():
    result = solve(C / 8.6e-3, type="circular", radius="25.5 mm")
    scan = np.linspace(0.1, 2 * np.pi * 25.5 / 8.6, 1000)
    crossings = sum(
        (2 if m else 1) * np.count_nonzero(np.diff(np.sign(function(m, scan))))
        for m in range(20)
        for function in (special.jv, special.jvp)
    )
    assert result.summary["mode_count"] == crossings == 171
    assert result.data.indexes["mode"].is_unique
    assert "TE16,1" in result.data["mode"]


@pytest.mark.parametrize(("radius", "cutoffs"), [("50 mm", (1.11344e9, 1.45430e9)), ("36 mm", (1.54645e9, 2.01986e9))])
def test_filled_circular_guide(agrees, radius, cutoffs):
    found = solve("2 GHz", type="circular", radius=radius, material={"eps": 2.49}).summary
    for mode, key, reference in zip(("TE11", "TM01"), ("single_mode_start", "single_mode_stop"), cutoffs, strict=True):
        agrees(
            "waveguide",
            f"Filled, radius {radius}: {mode} cutoff",
            found[key],
            reference,
            rel=1e-4,
            source="closed form",
        )


@pytest.mark.parametrize(
    ("frequency", "thickness", "eps", "indices"),
    [
        ("50 GHz", "2.4 mm", 2.04, {"TE0": 1.259004, "TM0": 1.180787}),
        ("60 GHz", "2 mm", 10.5, {"TE0": 3.085660, "TE1": 2.585944, "TM0": 3.003305, "TM1": 2.172412}),
    ],
)
def test_slab(agrees, frequency, thickness, eps, indices):
    result = solve(frequency, type="slab", thickness=thickness, material={"eps": eps})
    assert result.data.sizes["mode"] == (2 if eps < 3 else 6)
    for mode, index in indices.items():
        ours = value(result, "effective_index", mode)
        agrees("waveguide", f"Slab of ε = {eps}: {mode} index", ours, index, abs=1e-5, source="characteristic equation")


def test_nrd_guide(agrees):
    found = solve("50 GHz", type="nrd", plate_gap="2.7 mm", strip_width="3 mm", material=PTFE).summary
    for key, reference, tolerance, source in (
        ("effective_index", 0.545091, 5e-4, "characteristic equation"),
        ("cutoff_frequency", 45.709e9, 5e-4, "characteristic equation"),
        ("conductor_loss_db_per_m", 2.700, 0.01, "integration of the fields"),
        ("dielectric_loss_db_per_m", 1.782, 0.01, "complex root"),
        ("attenuation_db_per_m", 4.482, 0.01, "integration of the fields"),
    ):
        agrees("waveguide", f"NRD LSM01 at 50 GHz: {key}", found[key], reference, rel=tolerance, source=source)


def test_nrd_band_ends_at_lsm11_or_where_the_plates_stop_shielding():
    narrow, wide = (solve("60 GHz", type="nrd", plate_gap=2.7e-3, strip_width=w, material=PTFE) for w in (2.4e-3, 3e-3))
    assert narrow.summary["single_mode_stop"] == pytest.approx(C / 5.4e-3)
    assert wide.summary["single_mode_stop"] == value(wide, "cutoff_frequency", "LSM11") < C / 5.4e-3
    assert "bends will radiate" in narrow.warnings[0]


@pytest.mark.slow
def test_wide_nrd_guide_is_a_filled_parallel_plate():
    result = solve("50 GHz", type="nrd", plate_gap="2.7 mm", strip_width="60 mm", material={"eps": 4})
    k, ky = 4 * np.pi * 50e9 / C, np.pi / 2.7e-3
    beta, wall = np.sqrt(k**2 - ky**2), 8.686 * 0.058338 / (376.73 / 2 * 2.7e-3)
    # The textbook's TEM, TM1 and TE1 waves between plates.
    for mode, loss in (("LSE00", wall), ("LSE01", 2 * wall * k / beta), ("LSM01", 2 * wall * ky**2 / (k * beta))):
        assert value(result, "conductor_loss_db_per_m", mode) == pytest.approx(loss, rel=2e-3)
    assert value(result, "impedance", "LSE01") == pytest.approx(376.73 / 2 * beta / k, rel=2e-3)
    assert value(result, "impedance", "LSM01") == pytest.approx(376.73 / 2 * k / beta, rel=2e-3)


def test_rod(agrees):
    thick, thin = (solve("2 GHz", type="rod", radius=r, material={"eps": 2.49}) for r in ("36 mm", "18 mm"))
    source = "hybrid-mode equation"
    agrees("waveguide", "36 mm rod: HE11 index", thick.summary["effective_index"], 1.145927, abs=1e-4, source=source)
    agrees("waveguide", "36 mm rod: confinement", thick.summary["confinement"], 0.5752, abs=2e-3, source=source)
    agrees("waveguide", "36 mm rod: TE01 cutoff", thick.summary["single_mode_stop"], 2.6111e9, rel=5e-4, source=source)
    agrees("waveguide", "18 mm rod: index - 1", thin.summary["effective_index"] - 1, 7.352e-4, rel=0.01, source=source)
    agrees("waveguide", "18 mm rod: confinement", thin.summary["confinement"], 0.00820, rel=0.01, source=source)
    assert not thick.warnings
    assert "loosely bound" in thin.warnings[0]


GUIDES = [
    {"type": "coax", "inner_radius": "1 mm", "outer_radius": "4 mm"},
    {"type": "rectangular", "width": "9 mm", "height": "5 mm"},
    {"type": "circular", "radius": "4 mm"},
    {"type": "slab", "thickness": "5 mm"},
    {"type": "nrd", "plate_gap": "4 mm", "strip_width": "4 mm"},
    {"type": "rod", "radius": "4 mm"},
]


@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide["type"])
def test_every_mode_starts_at_its_cutoff_and_no_sooner(guide):
    cutoffs = solve("40 GHz", material={"eps": 4}, **guide).data["cutoff_frequency"]
    edges = np.unique([float(f"{cutoff:.11e}") for cutoff in cutoffs.values if cutoff])
    data = solve(np.outer(edges, [1 - 1e-9, 1 + 1e-9]).ravel(), material={"eps": 4}, **guide).data
    assert list(data["mode"].values) == list(cutoffs["mode"].values)
    assert (data["effective_index"].notnull() == (data["frequency"] > cutoffs)).all()
    assert (data["attenuation_db_per_m"].notnull() == (data["frequency"] > cutoffs)).all()


@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide["type"])
def test_group_velocity_and_loss_are_derivatives_of_the_phase_constant(guide):
    material = {"eps": 3, "lorentz": {"strength": 1, "resonance_frequency": "200 GHz"}, "eps_loss": 1e-3}
    band = 40e9 * np.array([1 - 1e-6, 1, 1 + 1e-6])
    data = solve(band, material=material, **guide).data
    beta = 2 * np.pi * data["frequency"] * data["effective_index"] / C
    np.testing.assert_allclose(data["group_velocity"][1], 2 * np.pi * 80e3 / (beta[2] - beta[0]), rtol=1e-5)
    denser = solve(40e9, material=material | {"eps": 3 + 1e-6}, **guide).data["effective_index"][0]
    per_eps = (2 * np.pi * 40e9 / C * denser.values - beta[1].values) / 1e-6
    np.testing.assert_allclose(data["dielectric_loss_db_per_m"][1], 8.686 * 1e-3 * per_eps, rtol=2e-3, atol=1e-5)


def test_lossy_filling_is_exact():
    found = solve("3 GHz", type="rectangular", standard="WR-90", material={"eps": 9, "tan_delta": 0.5}).summary
    gamma = np.sqrt((np.pi / 22.86e-3) ** 2 - (2 * np.pi * 3e9 / C) ** 2 * (9 - 4.5j))
    assert found["dielectric_loss_db_per_m"] == pytest.approx(8.68589 * gamma.real)
    assert found["guide_wavelength"] == pytest.approx(2 * np.pi / gamma.imag)
    assert found["estimated_error"] < 1e-6


def test_guide_below_cutoff_says_so_and_gives_the_decay():
    result = solve("1 MHz", type="rectangular", standard="WR-90")
    assert result.summary["mode_count"] == 0
    assert result.summary["effective_index"] is None
    assert "cut off below 6.557 GHz" in result.warnings[0]
    assert value(result, "evanescent_decay_db_per_m", "TE10") == pytest.approx(8.68589 * np.pi / 22.86e-3)


@pytest.mark.parametrize(
    ("guide", "found", "expected"),
    [
        ({"type": "coax", "outer_radius": "3.5 mm", "impedance": 50}, "inner_radius", 1.52e-3),  # The 7 mm air line.
        ({"type": "coax", "inner_radius": "1.52 mm", "impedance": 50}, "outer_radius", 3.5e-3),
        ({"type": "rectangular", "impedance": 498.97}, "width", 22.86e-3),
        ({"type": "circular", "impedance": 553.01}, "radius", 12e-3),
        ({"type": "microstrip", "substrate_thickness": 2.54e-4, "impedance": 53.39}, "strip_width", 0.2e-3),
        ({"type": "microstrip", "strip_width": 2e-4, "impedance": 53.39}, "substrate_thickness", 0.254e-3),
    ],
)
def test_dimension_for_a_wanted_impedance(guide, found, expected):
    substrate = {"material": {"eps": 10.5}, "dispersion": False} if guide["type"] == "microstrip" else {}
    summary = solve("10 GHz", **guide, **substrate).summary
    assert summary["impedance"] == pytest.approx(guide["impedance"], rel=1e-9)
    assert summary[found] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"frequency": "120 GHz"}, "surface waves"),
        ({"strip_width": "10 mm"}, "higher mode"),
        ({"strip_thickness": 0}, "3 skin depths"),
        ({"material": {"eps": 40}, "dispersion": True}, "permittivity is 40"),
    ],
)
def test_microstrip_warns_outside_its_formulas(changes, warning):
    usual = {"strip_width": "0.25 mm", "strip_thickness": "5 um", "material": "alumina"}
    assert not microstrip(**usual).warnings
    assert warning in " ".join(microstrip(**usual | changes).warnings)


@pytest.mark.parametrize(
    ("guide", "message"),
    [
        ({"type": "rectangular", "standard": "WR-91"}, "the WR sizes are 2300, "),
        ({"type": "rectangular", "standard": "WR-015"}, "not a known size"),
        ({"type": "rectangular", "standard": "90"}, "start with WR, WRJ or WM"),
        ({"type": "slab", "material": "ptfe", "impedance": 300}, "guide.impedance: sizes only"),
        ({"type": "nrd", "material": "ptfe", "plate_gap": "1 cm", "impedance": 300}, "guide.impedance: sizes only"),
        ({"type": "rectangular", "standard": "WR-90", "width": 1}, "cannot be combined"),
        ({"type": "rectangular", "impedance": 50}, "over 376.73 ohm"),
        ({"type": "coax", "inner_radius": "2 mm", "outer_radius": "1 mm"}, "guide.outer_radius"),
        ({"type": "coax", "inner_radius": "2 mm"}, "all but one"),
        ({"type": "circular", "radius": 25.5}, "Check the units"),
        ({"type": "circular", "radius": "1 cm", "metal": "ptfe"}, "guide.metal"),
        ({"type": "circular", "radius": "1 cm", "material": {"eps": -2}}, "must be positive"),
        ({"type": "rod", "radius": "1 cm", "material": "air"}, "exceed the cladding"),
        ({"type": "microstrip", "substrate_thickness": "1 mm", "impedance": 900, "material": "fr4"}, "reaches"),
    ],
)
def test_impossible_guides_are_refused(guide, message):
    with pytest.raises(JobError, match=message):
        solve("10 GHz", **guide)


def test_field_pictures_follow_the_request():
    guide = {"type": "rectangular", "standard": "WR-90"}
    params = {"frequency": "15 GHz", "guide": guide, "field_modes": ["te20", "TM11"]}
    result = denpa.solve({"kind": "waveguide", "params": params})
    field = result.data["electric_field"].sel(field_mode="TE20", component="y").isel(y=0)
    np.testing.assert_allclose(abs(field), abs(np.sin(2 * np.pi * field["x"] / 22.86e-3)), atol=1e-3)
    assert "No mode TM11 propagates" in result.warnings[0]
    assert result.plots[0].name == "field_te20"
