import numpy as np
import pytest

import denpa
from denpa.errors import JobError

KIND = "thz_simulation"


def five_modes(centre_phase_deg=0, **params):
    laser = {"modes": 5, "spacing": "0.25 THz", "phases_deg": [0, 0, centre_phase_deg, 0, 0]}
    return denpa.solve({"kind": KIND, "params": {"laser": laser, **params}})


@pytest.mark.parametrize(
    ("name", "ratios"), [("carrier", [4, 3, 2, 1]), ("field", [4, 6, 6, 4]), ("reference", [4, 4.5, 3, 1])]
)
def test_harmonics_of_five_locked_modes(agrees, name, ratios):
    size = np.abs(five_modes().data[f"{name}_spectrum"].values)
    np.testing.assert_allclose(4 * size / size[0], ratios, atol=1e-9)
    agrees(
        KIND, f"Second {name} harmonic over the first", size[1] / size[0], ratios[1] / 4, abs=1e-9, source="Wada 2012"
    )


@pytest.mark.parametrize(("phase_deg", "energy"), [(0, 16.64), (72, 11.0922), (180, 8.96)])
def test_energy_against_the_centre_phase(agrees, phase_deg, energy):
    ours = five_modes(phase_deg).summary["relative_energy"]
    agrees(KIND, f"Energy with the centre mode at {phase_deg}°", ours, energy, rel=1e-5, source="Closed form")


def test_energy_of_many_locked_modes():
    result = denpa.solve({"kind": KIND, "params": {"laser": {"modes": 50, "spacing": 1e10}}})
    assert result.summary["relative_energy"] == pytest.approx(2 * (50**4 - 1) / (15 * 50))


def test_waveforms_follow_their_definitions_in_time():
    data = five_modes(72).data
    turn = 2 * np.pi * 0.25e12 * data["time"].values
    light = np.exp(1j * (np.outer(turn, np.arange(5)) + np.radians([0, 0, 72, 0, 0]))).sum(axis=1) / np.sqrt(5)
    carriers, field = data["carriers"].values, data["field"].values
    np.testing.assert_allclose(carriers, np.abs(light) ** 2, atol=1e-12)
    np.testing.assert_allclose(field[1:-1], np.gradient(carriers, turn)[1:-1], atol=0.01)
    shifts = np.round(turn / (turn[1] - turn[0])).astype(int)
    np.testing.assert_allclose(
        data["reference_trace"], [np.mean(field * np.roll(carriers, s)) for s in shifts], atol=1e-12
    )


def test_where_the_deconvolution_works_and_fails(agrees):
    exact = five_modes().summary["deconvolution_error"]
    agrees(KIND, "Error of the deconvolved field, locked modes", exact, 0, abs=1e-9, source="Wada 2012, section 6")
    # Both from a separate evaluation of the paper's algorithm.
    assert five_modes(180).summary["deconvolution_error"] == pytest.approx(0.53, abs=0.005)
    assert five_modes(carrier_lifetime="0.4 ps").summary["deconvolution_error"] == pytest.approx(0.16, abs=0.005)


def test_the_sample_transmits_as_its_characteristic_matrix_says():
    data = five_modes(sample={"thickness": "0.1 mm", "material": {"n": 3, "k": 0.1}}).data
    index, path = 3 - 0.1j, 2 * np.pi * data["frequency"].values * 1e-4 / 299792458
    expected = np.exp(1j * path) / (np.cos(index * path) + 0.5j * (index + 1 / index) * np.sin(index * path))
    np.testing.assert_allclose(data["transmission"], expected, rtol=1e-12)


def test_a_delay_beyond_the_record_warns():
    assert "half a period" in five_modes(sample={"thickness": "1 mm", "material": "silicon"}).warnings[0]


@pytest.mark.parametrize(
    ("laser", "message"),
    [({"phases_deg": [0]}, "one for each"), ({"amplitudes": [0, 1, 0]}, "two modes"), ({"bandwidth": 1}, "two modes")],
)
def test_refusals(laser, message):
    with pytest.raises(JobError, match=message):
        denpa.solve({"kind": KIND, "params": {"laser": {"modes": 3, "spacing": 1e12, **laser}}})
