import numpy as np
import pytest

import denpa
from denpa.errors import JobError, SolverError
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.terahertz.slab import Slab

KIND = "thz_tds"
TIME = np.arange(-10, 40, 0.05)


def pulse(time):
    return -time / 0.2 * np.exp(-((time / 0.2) ** 2) / 2)


def through_slab(time, index, thickness):
    """A lossless slab's train of echoes, summed in time (ps)."""
    transit, reflection = thickness / SPEED_OF_LIGHT * 1e12, (index - 1) / (index + 1)
    delays = (index - 1 + 2 * index * np.arange(30)) * transit
    return (1 - reflection**2) * sum(reflection ** (2 * m) * pulse(time - delay) for m, delay in enumerate(delays))


@pytest.fixture
def extract(tmp_path):
    def run(samples, time=TIME, sample_time=None, noise=1e-5, reference=None, **params):
        random = np.random.default_rng(3)

        def saved(name, times, field):
            np.savetxt(tmp_path / name, np.c_[times, random.normal(field + 0.3, noise)])
            return {"file": name}

        times = time if sample_time is None else sample_time
        files = {
            "reference": saved("reference.txt", time, pulse(time) if reference is None else reference),
            "sample": [saved(f"{number}.txt", times, field) for number, field in enumerate(np.atleast_2d(samples))],
        }
        return denpa.solve({"kind": KIND, "params": files | params}, tmp_path)

    return run


@pytest.fixture
def round_trip(tmp_path):
    def run(simulation, **params):
        simulated = denpa.solve({"kind": "thz_simulation", "params": simulation})
        (tmp_path / "pair.thz").write_bytes(simulated.exports["measurement.thz"])
        return simulated, denpa.solve(
            {"kind": KIND, "params": {"measurement": {"file": "pair.thz"}, **params}}, tmp_path
        )

    return run


def trusted(result, name):
    return result.data[name].values[result.data["trusted"].values == 1]


@pytest.mark.parametrize(
    ("group", "indices", "absorptions"),
    [("1:PVDF_T01", (1.572, 1.550), (810, 2220)), ("2:PVDF_T02", (1.569, 1.545), (800, 2210))],
)
def test_measured_pvdf(agrees, reference_data, group, indices, absorptions):
    params = {"measurement": {"file": "thz/PVDF_520um.thz"}, "group": group, "frequency": [0.5e12, 1e12]}
    result = denpa.solve({"kind": KIND, "params": params}, reference_data)
    source = "The dotTHz project's file, reduced separately"
    for row, label in enumerate((f"{group} at 0.5 THz", f"{group} at 1 THz")):
        agrees(KIND, f"n of {label}", result.data["n"][row].item(), indices[row], abs=0.01, source=source)
        agrees(
            KIND,
            f"Absorption of {label}",
            result.data["absorption"][row].item(),
            absorptions[row],
            abs=150,
            source=source,
        )
    assert (result.summary["thickness"], result.warnings) == (pytest.approx(0.52e-3), [])


@pytest.mark.parametrize(("thickness", "echoes"), [(0.05e-3, 33), (0.55e-3, 2), (1e-3, 1), (3e-3, 0)])
def test_silicon_with_as_many_echoes_as_the_record_holds(agrees, extract, thickness, echoes):
    result = extract(through_slab(TIME, 3.418, thickness), thickness=thickness)
    index = trusted(result, "n")[trusted(result, "snr_db") > 50]
    worst = index[np.abs(index - 3.418).argmax()]
    agrees(
        KIND, f"Worst n of {thickness * 1e3:g} mm of silicon", worst, 3.418, abs=0.003, source="Echoes summed in time"
    )
    assert (result.summary["echoes"], result.warnings) == (echoes, [])


def through_material(index_at, thickness):
    """The closed-form transmission with every echo, applied to a long record that is then cut to `TIME`."""
    time = TIME[0] + 0.05 * np.arange(2**14)
    frequency = np.fft.rfftfreq(time.size, 0.05e-12)
    index, path = index_at(frequency), 2 * np.pi * frequency * thickness / SPEED_OF_LIGHT
    echo = ((index - 1) / (index + 1)) ** 2 * np.exp(-2j * index * path)
    transmission = 4 * index / (index + 1) ** 2 * np.exp(-1j * (index - 1) * path) / (1 - echo)
    return np.fft.irfft(np.fft.rfft(pulse(time)) * transmission)[: TIME.size]


def two_sharp_lines(frequency):
    terahertz = frequency / 1e12
    lines = [(0.05, 0.53, 0.025), (0.03, 1.37, 0.05)]
    return np.sqrt(3 - 0.02j + sum(a * at**2 / (at**2 - terahertz**2 + 1j * b * terahertz) for a, at, b in lines))


def test_the_phase_is_carried_across_lines_too_deep_to_measure(extract):
    result = extract(through_material(two_sharp_lines, 2.5e-3), noise=1e-4, thickness="2.5 mm")
    assert trusted(result, "n") == pytest.approx(two_sharp_lines(trusted(result, "frequency")).real, abs=0.01)
    assert result.summary["max_frequency"] > 2e12
    assert ["joined on" in warning for warning in result.warnings] == [True, True]


@pytest.mark.parametrize(("index", "thickness"), [(6.7 - 0.03j, 500e-6), (18 - 0.8j, 50e-6)])
def test_strong_echoes_do_not_lead_to_another_root(extract, index, thickness):
    result = extract(through_material(lambda frequency: index, thickness), thickness=thickness)
    assert trusted(result, "n") == pytest.approx(index.real, rel=0.01)  # The other roots are 3 % or more away.


def test_columns_named_x_and_y_are_time_and_field(tmp_path):
    for name, field in {"reference": pulse(TIME), "sample": through_slab(TIME, 1.5, 1e-3)}.items():
        np.savetxt(tmp_path / name, np.c_[TIME, field], header="x y")
    params = {"reference": {"file": "reference"}, "sample": {"file": "sample"}, "thickness": "1 mm"}
    assert denpa.solve({"kind": KIND, "params": params}, tmp_path).summary["delay"] == pytest.approx(
        1.67e-12, abs=5e-14
    )


def test_traces_on_different_time_axes_are_not_wrapped(extract):
    # The sample's record starts after the reference's has ended, with another step.
    later = np.arange(50.013, 70, 0.04)
    result = extract(through_slab(later, 3.418, 7e-3), sample_time=later, thickness="7 mm")
    np.testing.assert_allclose(trusted(result, "n"), 3.418, atol=1e-3)


def test_seconds_and_a_falling_axis(extract):
    time = TIME[::-1]
    result = extract(through_slab(time, 2, 1e-3), time=time * 1e-12, reference=pulse(time), thickness="1 mm")
    assert result.summary["mean_n"] == pytest.approx(2, abs=1e-3)


def test_the_window_removes_a_stray_reflection(extract):
    field = through_slab(TIME, 1.5, 1e-3) + 0.2 * pulse(TIME - 30)
    assert np.ptp(trusted(extract(field, thickness="1 mm"), "n")) > 0.02
    assert np.ptp(trusted(extract(field, thickness="1 mm", window={"stop": "27 ps"}), "n")) < 0.003


@pytest.mark.parametrize(("index", "guess"), [(3.418, 0.53e-3), (1.6, 0.47e-3)])
def test_thickness_from_the_echoes(agrees, extract, index, guess):
    result = extract(through_slab(TIME, index, 0.5e-3), thickness=guess, refine_thickness=True, noise=1e-4)
    agrees(KIND, f"Refined thickness, n = {index}", result.summary["thickness"], 0.5e-3, abs=1e-6, source="The slab")


def test_thickness_is_left_alone_without_an_echo(extract):
    result = extract(through_slab(TIME, 3.418, 3e-3), thickness="3.1 mm", refine_thickness=True)
    assert result.summary["thickness"] == 3.1e-3
    assert "left as given" in result.warnings[0]


def test_the_band_and_the_uncertainty_follow_the_noise(extract):
    result = extract(through_slab(TIME, 2, 1e-3), thickness="1 mm", noise=1e-3)
    frequency = np.linspace(1, 4, 3000)
    spectrum = 2 * np.pi * frequency * 0.04 * np.sqrt(2 * np.pi) * np.exp(-((0.4 * np.pi * frequency) ** 2) / 2) / 0.05
    edge = frequency[spectrum > 10 * 1e-3 * np.sqrt(1000) * np.hypot(1, 9 / 8)][-1]
    assert result.summary["max_frequency"] == pytest.approx(edge * 1e12, rel=0.06)
    assert 0.6 < np.std((trusted(result, "n") - 2) / trusted(result, "n_uncertainty")) < 1.2


def test_uncertainty_from_repeats_and_from_the_thickness(extract):
    indices = [1.99, 2.0, 2.01]
    repeated = extract([through_slab(TIME, index, 1e-3) for index in indices], thickness="1 mm")
    assert repeated.summary["n_uncertainty"] == pytest.approx(0.01 / np.sqrt(3), rel=0.01)
    gauged = extract(through_slab(TIME, 2, 4e-3), thickness="4 mm", thickness_uncertainty="40 um")
    assert gauged.summary["n_uncertainty"] == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize("echoes", [0, 1, 5, None])
def test_the_analytic_derivative_matches_finite_differences(echoes):
    slab, frequency = Slab(2e-4, echoes, 1.2), np.linspace(0.1e12, 3e12, 7)
    index = np.linspace(1.5, 4, 7) - 0.05j
    for step in (1e-6, 1e-6j):
        above, below = (slab.log_transmission(index + side * step, frequency)[0] for side in (1, -1))
        np.testing.assert_allclose(slab.log_transmission(index, frequency)[1], (above - below) / (2 * step), rtol=1e-7)


@pytest.mark.parametrize(
    ("thickness", "material", "tolerance"),
    [
        ("0.6 mm", {"eps": 3, "lorentz": {"strength": 0.03, "resonance_frequency": 1.4e12, "damping": 1e11}}, 2e-3),
        ("0.1 mm", {"eps": 3.5, "debye": [{"strength": 74, "relaxation_time": "1 ps"}]}, 5e-3),
        ("1 um", {"eps": 12, "conductivity": 5e3}, 0.02),
    ],
)
def test_a_simulated_sample_is_recovered(round_trip, thickness, material, tolerance):
    laser = {"modes": 601, "spacing": "10 GHz", "bandwidth": "2 THz"}
    sample = {"thickness": thickness, "material": material}
    simulation = {"laser": laser, "carrier_lifetime": "0.2 ps", "sample": sample, "snr_db": 120}
    frequency = np.arange(30, 200, 5) * 1e10
    simulated, result = round_trip(simulation, frequency=frequency)
    true = simulated.data.sel(frequency=frequency)
    np.testing.assert_allclose(result.data["permittivity"] ** 0.5, true["n"] - 1j * true["k"], rtol=tolerance)
    assert result.warnings == []


def test_five_modes_give_the_sample_and_the_field(agrees, round_trip):
    sample = {"thickness": "0.1 mm", "material": {"n": 2, "k": 0.05}}
    simulated, result = round_trip(
        {"laser": {"modes": 5, "spacing": 2.5e11}, "sample": sample}, periodic=True, deconvolve=True
    )
    np.testing.assert_allclose(result.data["permittivity"], [(2 - 0.05j) ** 2] * 4, atol=1e-9)
    true = np.roll(simulated.data["field"].values, 64)
    error = np.abs(result.data["field"].values - true / true.max()).max()
    agrees(KIND, "Error of the deconvolved field", error, 0, abs=1e-9, source="Wada 2012, section 6")
    assert len(result.warnings) == 1


def test_mistakes_in_the_traces_are_named(extract):
    field = through_slab(TIME, 1.5, 0.5e-3)
    assert "sign reversed" in " ".join(extract(-field, thickness="0.5 mm").warnings)
    assert "wrong way round" in " ".join(extract(pulse(TIME), reference=field, thickness="0.5 mm").warnings)
    assert "negative" in " ".join(extract(1.2 * field, thickness="0.5 mm").warnings)
    assert "ends during echo 1" in " ".join(extract(through_slab(TIME, 3.418, 1.26e-3), thickness="1.26 mm").warnings)
    even = np.gradient(pulse(TIME))
    assert "odd shape" in extract(even, reference=even, thickness="1 mm", deconvolve=True).warnings[-1]
    with pytest.raises(SolverError, match="above the noise"):
        extract(0 * field, thickness="1 mm")


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "thickness: required"),
        ({"thickness": 1e-3, "window": {"start": "1 ns"}}, "window: gives 0 points"),
        ({"thickness": 1e-3, "sample_time": TIME + 1e6}, "share a time axis"),
        ({"thickness": 1e-3, "sample_time": np.abs(TIME)}, "one scan"),
        ({"thickness": 1e-3, "group": "a"}, "needs measurement"),
    ],
)
def test_refusals(extract, params, message):
    with pytest.raises(JobError, match=message):
        extract(pulse(TIME - 1), **params)
