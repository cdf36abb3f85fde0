import numpy as np
import pytest
import skrf

import denpa
from denpa.errors import JobError
from denpa.formats.touchstone import write_touchstone

KIND = "resonance_fit"


def resonator(response, frequency, center, unloaded, coupling, delay=0.0, gain=1.0):
    """The lumped circuits of MAT58, behind a line."""
    loaded, share = unloaded / (1 + coupling), coupling / (1 + coupling)
    line = share / (1 + 1j * loaded * (frequency / center - center / frequency))
    s = {"notch": 1 - line, "reflection": 2 * line - 1, "transmission": line}[response]
    return gain * s * np.exp(-2j * np.pi * frequency * delay)


@pytest.fixture
def fit(tmp_path):
    def run(frequency, s, header="f (Hz),real,imag", choice=(), **params):
        np.savetxt(tmp_path / "s.csv", np.c_[frequency, s.real, s.imag], delimiter=",", header=header, comments="")
        return denpa.solve(
            {"kind": KIND, "params": {"readings": {"file": "s.csv", **dict(choice)}, **params}}, tmp_path
        )

    return run


@pytest.mark.parametrize("seed", range(9))
def test_random_resonators_are_recovered_within_their_uncertainties(fit, seed):
    random, response = np.random.default_rng(seed), ["notch", "reflection", "transmission"][seed % 3]
    center, unloaded, coupling = 10 ** random.uniform([7, 2.7, -1], [12, 7, 1])
    width = center * (1 + coupling) / unloaded
    frequency = center + width * (np.linspace(-1, 1, 301) + random.uniform(-0.4, 0.4)) * random.uniform(1.5, 12)
    gain = 10 ** random.uniform(-3, 0.5)
    s = resonator(response, frequency, center, unloaded, coupling, random.uniform(0, 4) / np.ptp(frequency), gain)
    s += 1e-3 * gain * (random.normal(size=301) + 1j * random.normal(size=301))
    thru = {"baseline_db": 20 * np.log10(gain)} if response == "transmission" else {}
    result = fit(frequency, s, response=response, **thru)
    true = {"resonance_frequency": center, "loaded_q": center / width, "unloaded_q": unloaded, "coupling": coupling}
    for key, value in true.items():
        assert result.summary[key] == pytest.approx(value, abs=4 * result.summary[f"{key}_uncertainty"])
    assert result.summary["loaded_q_uncertainty"] < 0.02 * center / width
    assert result.warnings == []


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    ("response", "theirs", "coupling"),
    [
        ("notch", "absorption", 2),
        ("reflection", "reflection", 0.4),
        ("reflection", "reflection", 3),
        ("transmission",) * 2 + (1,),
    ],
)
def test_noisy_readings_agree_with_scikit_rf(agrees, fit, response, theirs, coupling):
    random, frequency = np.random.default_rng(1), 5e9 + np.linspace(-4e6, 4e6, 201)
    s = resonator(response, frequency, 5e9, 8000, coupling, 2e-9) + random.normal(0, 2e-3, (201, 2)) @ [1, 1j]
    peer = skrf.qfactor.Qfactor(skrf.Network(f=frequency, s=s, f_unit="Hz"), theirs)
    found = peer.fit(method="NLQFIT7")
    summary = fit(frequency, s, response=response).summary
    unloaded = peer.Q_unloaded(found, 1.0 if response == "transmission" else None)
    for key, value in (("loaded_q", found.Q_L), ("unloaded_q", unloaded)):
        label = f"{key} of a {response}, coupling {coupling}"
        agrees(KIND, label, summary[key], float(value), rel=1e-3, source="scikit-rf's Qfactor, NLQFIT7")


FREQUENCY = 1e10 + np.linspace(-2e7, 2e7, 401)


def test_an_asymmetric_notch_gives_the_resonators_own_q(fit):
    # A complex coupling Q: 1 / loaded = 1 / 9000 + Re(1 / coupling).
    coupling = 4000 * np.exp(0.5j)
    loaded = 1 / (1 / 9000 + (1 / coupling).real)
    result = fit(FREQUENCY, 1 - loaded / coupling / (1 + 2j * loaded * (FREQUENCY / 1e10 - 1)), response="notch")
    assert result.summary["unloaded_q"] == pytest.approx(9000, rel=2e-3)
    assert "asymmetric by 29°" in result.warnings[0]


def test_touchstone_gives_its_entries_by_name(tmp_path):
    through = resonator("notch", FREQUENCY, 1e10, 4000, 1)
    (tmp_path / "a.s2p").write_bytes(
        write_touchstone(FREQUENCY, np.moveaxis([[through - 1, through]] * 2, -1, 0)[:, :, :])
    )
    summary = denpa.solve({"kind": KIND, "params": {"readings": {"file": "a.s2p", "column": "S12"}}}, tmp_path).summary
    assert (summary["trace"], summary["response"], summary["unloaded_q"]) == ("S12", "notch", pytest.approx(4000))


@pytest.mark.slow
def test_doubts_about_the_trace_are_named(fit):
    s = resonator("notch", FREQUENCY, 0.999e10, 20000, 1)
    assert "notch or a reflection" in fit(FREQUENCY, s).warnings[0]
    assert "anticlockwise" in fit(FREQUENCY, s.conj(), response="notch").warnings[0]
    two = s * resonator("notch", FREQUENCY, 1.001e10, 20000, 3)
    assert "band" in " ".join(fit(FREQUENCY, two, response="notch").warnings)
    picked = fit(FREQUENCY, two, response="notch", band={"start": "9.987 GHz", "stop": "9.993 GHz"})
    assert picked.summary["loaded_q"] == pytest.approx(10000, rel=0.02)
    with pytest.raises(JobError, match="band: has 0 frequencies"):
        fit(FREQUENCY, s, band={"start": 1, "stop": 2})


def test_columns_without_names_are_named_by_the_job(fit):
    choice = {"column": {"frequency": 1, "real": 2, "imag": 3}, "unit": "GHz"}
    result = fit(FREQUENCY / 1e9, resonator("notch", FREQUENCY, 1e10, 4000, 1), "", choice, response="notch")
    assert (result.summary["loaded_q"], result.warnings) == (pytest.approx(2000), [])
