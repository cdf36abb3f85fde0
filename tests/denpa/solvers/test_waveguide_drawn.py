"""Guides that are drawn from flat shapes."""

import numpy as np
import pytest
from scipy import optimize
from scipy.constants import c, mu_0

from denpa.errors import JobError, SolverError
from denpa.solvers.core import RunContext
from denpa.solvers.core.running import execute, load_job
from tests.support.cross_sections import coupled_striplines, ridged_cutoff

MM = 1e-3
COPPER = {"conductivity": 5.8e7}
FORMULAS = "Closed form, by Denpa's own guide of that type"


def solve(guide, **spectrum):
    return execute(load_job({"kind": "waveguide", "params": {"guide": guide, **spectrum}}, "."), RunContext())


def drawn(*shapes, **more):
    return {"type": "drawn", "shapes": list(shapes), **more}


def rectangle(x, y, material):
    return {"x": [MM * end for end in x], "y": [MM * end for end in y], "material": material}


def disc(radius, material, x=0):
    return {"center": [x * MM, 0], "radius": radius * MM, "material": material}


def test_a_drawn_rectangle_has_the_modes_of_a_rectangular_guide():
    band = {"frequency": {"start": 5e9, "stop": 19e9, "points": 29}}
    result = solve(drawn(rectangle((0, 22.86), (0, 10.16), "vacuum"), background=COPPER, modes=5), **band)
    exact = solve({"type": "rectangular", "standard": "WR-90"}, **band)
    assert exact.data["mode"].values.tolist() == ["TE10", "TE20", "TE01", "TE11", "TM11"]
    for name in ("effective_index", "group_velocity", "impedance", "conductor_loss_db_per_m"):
        np.testing.assert_allclose(result.data[name][[10, 28]], exact.data[name][[10, 28]], rtol=0.005)
    decays = [own.data["evanescent_decay_db_per_m"][0] for own in (result, exact)]
    np.testing.assert_allclose(*decays, rtol=0.003)
    assert result.summary["single_mode_stop"] == pytest.approx(exact.summary["single_mode_stop"], rel=0.003)
    np.testing.assert_allclose(result.data["electric_field"][0], exact.data["electric_field"][0], atol=0.01)


def test_a_drawn_coax_has_its_impedance_and_losses(agrees):
    filling = {"eps": 2.1, "tan_delta": 1e-3}
    found = solve(drawn(disc(2, filling), disc(0.6, COPPER), background=COPPER, modes=1), frequency=10e9).summary
    impedance = mu_0 * c / (2 * np.pi * np.sqrt(2.1)) * np.log(2 / 0.6)
    resistance = np.sqrt(np.pi * 10e9 * mu_0 / 5.8e7) / (2 * np.pi * MM) * (1 / 2 + 1 / 0.6)
    in_walls = 8.686 * resistance / (2 * impedance)
    agrees("waveguide", "Impedance of a drawn coax", found["impedance"], impedance, rel=0.003, source="Closed form")
    agrees(
        "waveguide", "Its conductor loss", found["conductor_loss_db_per_m"], in_walls, rel=0.015, source="Closed form"
    )
    assert found["dielectric_loss_db_per_m"] == pytest.approx(8.686 * np.pi * 10e9 / c * np.sqrt(2.1) * 1e-3, rel=0.002)


def test_each_metal_has_its_own_loss():
    found = solve(drawn(disc(2, "vacuum"), disc(0.6, "pec"), background=COPPER, modes=1), frequency=10e9).summary
    resistance = np.sqrt(np.pi * 10e9 * mu_0 / 5.8e7) / (2 * np.pi * 2 * MM)
    assert found["conductor_loss_db_per_m"] == pytest.approx(8.686 * resistance / (2 * found["impedance"]), rel=0.02)


@pytest.mark.parametrize("angle", [0, pytest.param(30, marks=pytest.mark.slow)])
def test_a_ridge_lowers_the_cutoff(angle, agrees):
    corners = MM * np.array([(-10, -5), (-2.5, -5), (-2.5, 0), (2.5, 0), (2.5, -5), (10, -5), (10, 5), (-10, 5)])
    inside = {"vertices": corners.tolist(), "rotation": angle, "material": "vacuum"}
    summary = solve(drawn(inside, background="pec", modes=1), frequency=8e9).summary
    exact = ridged_cutoff(20 * MM, 10 * MM, 5 * MM, 5 * MM)
    name = f"Cutoff of a ridged guide turned by {angle}°"
    agrees("waveguide", name, summary["cutoff_frequency"], exact, rel=0.005, source="Mode matching")
    assert abs(summary["cutoff_frequency"] / exact - 1) < 2 * summary["estimated_error"] + 2e-4  # The series' own.


def test_a_fibre_has_two_polarisations_and_no_more(agrees):
    media = {"material": {"n": 1.4504}, "cladding": {"n": 1.4447}}
    exact = solve({"type": "rod", "radius": 4.1e-6, **media}, wavelength=1.55e-6).summary
    result = solve(drawn(disc(4.1e-3, media["material"]), background=media["cladding"]), wavelength=1.55e-6)
    found = result.summary["effective_index"]
    agrees("waveguide", "Index of a drawn fibre", found, exact["effective_index"], abs=2e-5, source=FORMULAS)
    assert (result.summary["mode_count"], result.summary["cutoff_frequency"]) == (2, None)
    assert not result.warnings


@pytest.mark.slow
def test_coupled_striplines_have_cohns_impedances_down_to_a_megahertz(agrees):
    strips = [rectangle(x, (-0.001, 0.001), "pec") for x in ((-1.2, -0.2), (0.2, 1.2))]
    guide = drawn(rectangle((-8, 8), (-1, 1), "vacuum"), *strips, background="pec", modes=2)
    common, differential = solve(guide, frequency=1e6).data["impedance"].values[0]
    even, odd = coupled_striplines(1, 0.4, 2)
    agrees("waveguide", "Differential impedance of striplines", differential, 2 * odd, rel=0.01, source="Cohn")
    assert common == pytest.approx(even / 2, rel=0.01)


@pytest.mark.slow
def test_a_drawn_microstrip_agrees_with_its_formulas(agrees):
    board = {"eps": 3.66, "tan_delta": 0.004}
    layers = rectangle((-5, 5), (-0.035, 0), COPPER), rectangle((-5, 5), (0, 0.5), board)
    guide = drawn(*layers, rectangle((-0.55, 0.55), (0.5, 0.535), COPPER), x=[-5 * MM, 5 * MM], modes=1)
    sizes = {"strip_width": 1.1 * MM, "substrate_thickness": 0.5 * MM, "strip_thickness": 35e-6}
    found, exact = (
        solve(own, frequency=10e9).summary for own in (guide, {"type": "microstrip", "material": board, **sizes})
    )
    limits = {"effective_index": 0.003, "impedance": 0.005, "conductor_loss_db_per_m": 0.05, "group_velocity": 0.005}
    for key, limit in limits.items():
        source = "Hammerstad, Jensen, Kirschning and Jansen, by Denpa's microstrip"
        agrees("waveguide", f"Drawn microstrip: {key}", found[key], exact[key], rel=limit, source=source)


@pytest.mark.slow
def test_a_rib_is_faster_than_a_slab_of_its_whole_height():
    """The slab meets the rib half-way up its side, where the mesher looks for narrow places."""
    shapes = [((-4, 4), (-2, 0), 3.4), ((-4, 4), (0, 0.5), 3.44), ((-1.5, 1.5), (0, 1), 3.44)]
    guide = drawn(*(rectangle(x, y, {"n": n}) for x, y, n in shapes), x=[-4 * MM, 4 * MM], y=[-2 * MM, 2 * MM], modes=2)
    result, k = solve(guide, wavelength=1.15 * MM), 2 * np.pi / 1.15

    def mismatch(index):
        inside = np.sqrt(3.44**2 - index**2)
        return k * inside - sum(np.arctan(np.sqrt(index**2 - n**2) / inside) for n in (1, 3.4))

    whole_height = optimize.brentq(mismatch, 3.4, 3.4399)
    lateral = (np.pi / 3 / k) ** 2  # Were the sides metal.
    assert np.sqrt(whole_height**2 - lateral) < result.summary["effective_index"] < whole_height
    assert result.summary["cells"] < 60_000


def test_a_thick_skin_is_warned_of():
    guide = drawn(rectangle((0, 1), (0, 1), "vacuum"), rectangle((0.4, 0.6), (0.4, 0.6), COPPER), background="pec")
    assert "assumes a thin skin" in solve(guide | {"tolerance": 0.05}, frequency=1e5).warnings[0]


@pytest.mark.parametrize(
    ("guide", "message"),
    [
        (drawn(disc(1, "pec"), background="pec"), "no space for a wave"),
        (drawn(disc(1, {"eps": 2, "mu": 2})), "may be magnetic only"),
        (drawn(disc(1, {"eps": -20})), "A dielectric needs a positive one"),
        (drawn(disc(1, {"eps": 2}), x=[2 * MM, 3 * MM]), "lies outside x and y"),
        (drawn(disc(1000, {"eps": 2})), "needs over"),
        (drawn(disc(1, {"eps": 1}), background={"eps": 2}, modes=1), "binds no mode"),
    ],
)
def test_what_is_no_guide_is_refused(guide, message):
    with pytest.raises((JobError, SolverError), match=message):
        solve(guide, frequency=10e9)
