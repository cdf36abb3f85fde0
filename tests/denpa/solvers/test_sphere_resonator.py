import numpy as np
import pytest
from scipy import optimize, special

import denpa
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE, VACUUM_PERMEABILITY

CERAMIC = (4.78e-3, {"eps": 37})
ROOTS = "separate solution of the characteristic equation"


def solve(*shells, **params):
    listed = [{"radius": radius, "material": material} for radius, material in shells]
    return denpa.solve({"kind": "sphere_resonator", "params": {"shells": listed} | params})


def size(frequency, radius):
    return 2 * np.pi * frequency * radius / SPEED_OF_LIGHT


@pytest.fixture(scope="module")
def cored():
    return solve((1.91e-3, "pec"), CERAMIC, frequency=5.8e9)


@pytest.mark.parametrize(
    ("name", "root", "q"), [("te", 5.780812e9 + 0.094387e9j, 30.62), ("tm", 5.826555e9 + 0.03832e9j, 76.03)]
)
def test_resonances_of_the_cored_sphere(agrees, cored, name, root, q):
    ours = cored.data["resonance"].sel(polarization=name.upper(), mode=1).item()
    agrees("sphere_resonator", f"Matsumuro 2012 sphere, {name.upper()} root", ours, root, rel=1e-5, source=ROOTS)
    agrees(
        "sphere_resonator",
        f"Its {name.upper()} radiation Q",
        cored.summary[f"{name}_radiation_q"],
        q,
        rel=1e-3,
        source=ROOTS,
    )
    assert cored.summary[f"{name}_efficiency"] == 1
    assert cored.summary["power_balance_error"] < 1e-8


def test_extinction_over_all_orders(agrees, cored):
    ours = cored.data["extinction_efficiency"].item()
    agrees("sphere_resonator", "Its extinction / πr² at 5.8 GHz", ours, 31.1536, rel=1e-4, source="scattnlay")
    assert cored.data["scattering_efficiency"].item() == pytest.approx(ours)


def test_the_matching_core_makes_the_modes_coincide(agrees, cored):
    radius = cored.summary["matching_core_radius"]
    agrees("sphere_resonator", "Core diameter for TE = TM", 2 * radius, 3.907e-3, abs=1e-6, source=ROOTS)
    matched = solve((radius, "pec"), CERAMIC, modes=1).summary
    assert matched["te_frequency"] == pytest.approx(matched["tm_frequency"], rel=1e-8)


def test_conductor_q_of_a_silver_core(agrees):
    summary = solve((1.91e-3, {"conductivity": 6.289e7}), CERAMIC, modes=1).summary
    for name, q, efficiency in (("te", 6625, 0.9954), ("tm", 4320, 0.9827)):
        agrees(
            "sphere_resonator",
            f"Silver core, {name.upper()} conductor Q",
            summary[f"{name}_conductor_q"],
            q,
            rel=0.01,
            source=ROOTS,
        )
        assert summary[f"{name}_efficiency"] == pytest.approx(efficiency, abs=1e-4)


def test_no_mode_of_a_closed_cavity_is_missed():
    data = solve((0.01, "air"), outside="pec", order=4, modes=12).data
    zeros = [optimize.brentq(lambda x: special.spherical_jn(4, x), 6.5 + n * np.pi, 9.6 + n * np.pi) for n in range(12)]
    assert size(data["resonance"].sel(polarization="TE").values.real, 0.01) == pytest.approx(zeros, rel=1e-9)


def test_wall_and_filling_q_of_a_cavity(agrees):
    summary = solve((0.01, {"eps": 1, "tan_delta": 1e-4}), outside="copper", modes=1).summary
    resistance = np.sqrt(np.pi * summary["tm_frequency"] * VACUUM_PERMEABILITY / 5.8e7)
    expected = VACUUM_IMPEDANCE / (2 * resistance) * (2.743707 - 2 / 2.743707)
    agrees(
        "sphere_resonator", "Copper cavity, TM Q", summary["tm_conductor_q"], expected, rel=1e-3, source="closed form"
    )
    assert summary["tm_dielectric_q"] == pytest.approx(1e4, rel=1e-3)
    assert summary["tm_radiation_q"] is None


@pytest.mark.parametrize("metal", ["pec", "copper"])
def test_the_outer_mode_of_a_bare_conductor(metal):
    result = solve((0.01, metal), min_q=0.6, modes=1)
    assert size(result.data["resonance"].sel(polarization="TM").item(), 0.01) == pytest.approx(
        (3**0.5 + 1j) / 2, rel=1e-4
    )
    assert result.summary["tm_efficiency"] == pytest.approx(1, abs=1e-3)
    assert result.summary["te_frequency"] is None


def test_a_lower_mode_that_just_misses_min_q_is_pointed_out():
    # The roots of the Mie denominator for ε = 2.1 and 5 mm: 18.54 GHz with Q 1.81, then 40.32 GHz with Q 3.68.
    params = {"shells": [{"radius": "5 mm", "material": {"eps": 2.1}}]}
    result = denpa.solve({"kind": "sphere_resonator", "params": params})
    assert result.summary["te_frequency"] == pytest.approx(40.3195e9, rel=1e-5)
    assert len(result.warnings) == 1
    assert "TE resonance, at 18.54 GHz" in result.warnings[0]


def test_a_small_plasma_ball_rings_at_fp_over_root_three():
    plasma = {"drude": [{"plasma_frequency": 3e10, "damping": 1e8}]}
    result = solve((1e-5, plasma), search_range=[1e9, 2.9e10])
    expected = np.sqrt(3e10**2 / 3 - 5e7**2) + 5e7j
    assert result.data["resonance"].sel(polarization="TM", mode=1).item() == pytest.approx(expected, rel=1e-5)
    assert result.summary["power_balance_error"] < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("loss", [0, 1e-5])
def test_whispering_gallery_q_beyond_the_precision_of_the_root(loss):
    order, index = 100, 1.45
    result = solve((2e-5, {"n": index, "k": loss}), order=order, modes=1, frequency=1e12)
    x = size(result.summary["te_frequency"], 2e-5)
    # First-order width of a TE resonance, from the Wronskian: x'' = 1 / ((n² - 1) (x y_l(x))²).
    expected = x * (index**2 - 1) * (x * special.spherical_yn(order, x)) ** 2 / 2
    assert expected > 1e13
    assert result.summary["te_radiation_q"] == pytest.approx(expected, rel=1e-4)
    assert not result.warnings


@pytest.mark.parametrize(
    ("shells", "message"),
    [
        ([CERAMIC, (1e-3, "air")], "from the centre outwards"),
        ([CERAMIC, (6e-3, "pec")], "make it the core"),
        ([CERAMIC, (6e-3, "copper")], "skin depths"),
        ([(1e-3, {"eps": -2})], "search_range: required"),
        ([(1e-3, "air")], "no resonance"),
    ],
)
def test_refusals(shells, message):
    with pytest.raises(denpa.DenpaError, match=message):
        solve(*shells)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_every_mode_of_a_gap_between_perfect_spheres(seed):
    """The reference is the sign changes of the Bessel cross product."""
    random = np.random.default_rng(seed)
    inner, order = 10 ** random.uniform(-6, 0), int(random.integers(1, 40))
    outer = inner * (1 + 10 ** random.uniform(-2, 0))
    result = solve((inner, "pec"), (outer, "vacuum"), background="pec", order=order, modes=4)
    found = result.data["resonance"].sel(polarization="TE").values

    def cross(frequency):
        a, b = size(frequency, inner), size(frequency, outer)
        j, y = special.spherical_jn, special.spherical_yn
        return j(order, a) * y(order, b) - j(order, b) * y(order, a)

    scan = np.linspace(0.05, 1.01, 4000) * found[-1].real
    exact = [optimize.brentq(cross, *scan[at : at + 2]) for at in np.flatnonzero(np.diff(cross(scan) > 0))][:4]
    assert found == pytest.approx(exact, rel=1e-8)
    assert not result.warnings


def test_a_thin_coat_on_a_large_ball_resonates_like_a_grounded_slab(agrees):
    result = solve((0.05, "pec"), (0.052, {"eps": 10}), frequency=1e9)
    index, thickness = 10**0.5, 0.002
    damping = np.log((index + 1) / (index - 1)) / (4 * np.pi)
    slab = (np.array([0.25, 0.75, 1.25]) + 1j * damping) * SPEED_OF_LIGHT / (index * thickness)
    found = result.data["resonance"].sel(polarization="TE").values
    agrees(
        "sphere_resonator", "2 mm coat on a 50 mm ball, third TE root", found[2], slab[2], rel=1e-3, source="flat slab"
    )
    assert found == pytest.approx(slab, rel=2e-3)


def test_modes_that_crowd_towards_a_pole_are_warned_of():
    glass = {"eps": 4, "lorentz": {"strength": 2, "resonance_frequency": 20e9, "damping": 1e8}}
    result = solve((5e-3, glass), search_range=[5e9, 25e9], frequency=1e9)
    assert any("could not be counted" in warning for warning in result.warnings)
