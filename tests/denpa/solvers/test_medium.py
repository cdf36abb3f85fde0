import numpy as np
import pytest

import denpa
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.materials.response import Response

LINE = {"strength": 0.5, "resonance_frequency": 1e9, "damping": 5e7}
MATCHED = {"material": {"lorentz": [LINE]}, "mu_lorentz": [LINE]}


def solve(**params):
    return denpa.solve({"kind": "medium", "params": {"frequency": 1e9} | params})


@pytest.mark.parametrize(
    ("name", "losses", "gains", "expected"),
    [
        ("passive", {"eps_loss": 0.3, "mu_loss": 0.1}, {}, -1.414649 - 0.176722j),
        ("amplifying", {}, {"eps_gain": 0.3, "mu_gain": 0.1}, -1.414649 + 0.176722j),
        ("lossy ε, amplifying μ", {"eps_loss": 0.1}, {"mu_gain": 0.3}, -1.435387 + 0.174169j),
    ],
)
def test_double_negative_index(agrees, name, losses, gains, expected):
    result = solve(material={"eps": -2, "mu": -1} | losses, **gains)
    agrees("medium", f"Index, {name}", result.data["index"].item(), expected, abs=1e-6, source="Tamayama 2011 eq. 15")
    assert result.summary["impedance_real"] > 0
    assert result.summary["power_balance_error"] < 1e-14
    assert result.summary["energy_velocity"] is None


@pytest.mark.parametrize(("material", "sign"), [({"eps": -4}, 1), ({"mu": -4}, -1)])
def test_a_lossless_stop_band_decays(material, sign):
    summary = solve(material=material).summary
    assert (summary["n"], summary["k"]) == (0, pytest.approx(2))
    assert summary["impedance_imag"] == pytest.approx(sign * VACUUM_IMPEDANCE * 2.0**-sign)


def test_a_trace_of_gain_flips_the_stop_band_and_warns():
    result = solve(material={"eps": -4}, eps_gain=1e-9)
    assert result.summary["k"] == pytest.approx(-2)
    assert any("flip" in warning for warning in result.warnings)


def test_three_velocities_of_a_lorentz_medium(agrees):
    summary = solve(frequency=1.02e9, **MATCHED).summary
    for name, expected in {"phase": -3.77185, "group": -54.1579, "energy": 242.002}.items():
        ours = SPEED_OF_LIGHT / summary[f"{name}_velocity"]
        agrees("medium", f"c / {name} velocity", ours, expected, rel=1e-5, source="Tamayama 2011 eq. 36 to 38")


def test_band_edges_are_found_between_two_distant_frequencies():
    summary = solve(frequency=[1e6, 1e12], **MATCHED).summary
    # Re ε = 0 is a quadratic in the square of the frequency.
    edges = np.sqrt(1 + np.sort(np.roots([1, 0.05**2 - 0.5, 0.05**2]))) * 1e9
    assert [summary["negative_band_start"], summary["negative_band_stop"]] == pytest.approx(edges, rel=1e-10)
    assert edges[0] < summary["backward_band_start"] < summary["backward_band_stop"] < edges[1]


def test_group_index_of_every_kind_of_term_is_the_slope_of_the_index():
    relaxation, carriers = {"strength": 2, "relaxation_time": 1e-10}, {"plasma_frequency": 6e8, "damping": 1e8}
    frequency = 1.1e9 * (1 + np.array([-1e-6, 0, 1e-6]))
    data = solve(
        frequency=frequency,
        material={"eps": 3, "conductivity": 0.02, "debye": [relaxation], "drude": [carriers]},
        mu_drude=[carriers],
        mu_debye=[relaxation],
        eps_gain_lines=[LINE],
        mu_gain_lines=[LINE | {"strength": 0.1}],
    ).data
    slope = np.gradient(frequency * data["phase_index"].values, frequency)[1]
    assert data["group_index"].values[1] == pytest.approx(slope, rel=1e-7)


def test_energy_and_group_velocity_agree_without_loss():
    result = solve(
        frequency=[5e8, 1e9, 1.1e9, 3e9],
        material={"drude": [{"plasma_frequency": 2e9}]},
        mu_lorentz=[LINE | {"damping": 0}],
    )
    group, energy = (result.data[f"{name}_velocity"].values for name in ("group", "energy"))
    assert group[2:] == pytest.approx(energy[2:], rel=1e-12)
    assert energy[0] == 0
    assert np.isnan(result.data["index"].values[1].imag)
    assert result.warnings == [
        "Some frequencies lie on an undamped pole or zero of ε or μ, and their values are missing."
    ]


def test_a_table_gives_a_group_index_and_is_not_extrapolated(tmp_path):
    (tmp_path / "glass.csv").write_text("wavelength (um),n,k\n1,1.5,0\n2,1.4,0\n")

    def tabulated(wavelength):
        params = {"wavelength": wavelength, "material": {"file": "glass.csv"}}
        return denpa.solve({"kind": "medium", "params": params}, base_dir=tmp_path)

    # n - λ dn/dλ of a straight line is its value at zero.
    assert tabulated([1.49e-6, 1.5e-6, 1.51e-6]).data["group_index"].values[1] == pytest.approx(1.6, rel=1e-4)
    with pytest.raises(denpa.JobError, match=r"params\.material: .*covers"):
        tabulated(3e-6)


def test_the_power_balance_notices_a_wrong_stored_energy(monkeypatch):
    material = {"eps": 2, "lorentz": {"strength": 3, "resonance_frequency": 1e9, "damping": 5e7}}
    job = {"kind": "medium", "params": {"frequency": [0.7e9, 1.3e9], "material": material}}
    assert denpa.solve(job).summary["power_balance_error"] < 1e-12
    monkeypatch.setattr(Response, "stored", lambda self, frequency: self.value(frequency).real)
    assert denpa.solve(job).summary["power_balance_error"] > 0.05
