"""Mixed-mode S-parameters and the time-domain impedance."""

import numpy as np
import pytest
import skrf
from scipy.constants import c

import denpa
from denpa.errors import JobError
from denpa.formats.touchstone import write_touchstone
from tests.denpa.solvers.fdtd import jobs

BAND = np.linspace(0.05e9, 20e9, 400)


@pytest.fixture
def analyse(tmp_path):
    def solve(s, frequencies=BAND, impedance=50.0, **params):
        name = f"line.s{s.shape[1]}p"
        (tmp_path / name).write_bytes(write_touchstone(frequencies, s, np.full(s.shape[:2], impedance, complex)))
        return denpa.solve({"kind": "network", "params": {"network": {"file": name}, **params}}, base_dir=tmp_path)

    return solve


def stepped_line(frequencies, *sections):
    """Of impedances and one-way delays, between ports of 50 ohm."""
    chain = np.eye(2)
    for impedance, delay in sections:
        cosine, sine = np.cos(2 * np.pi * frequencies * delay), 1j * np.sin(2 * np.pi * frequencies * delay)
        chain = chain @ np.moveaxis([[cosine, sine * impedance], [sine / impedance, cosine]], -1, 0)
    return skrf.network.a2s(chain)


def test_the_steps_of_a_line_follow_its_bounce_diagram(analyse, agrees):
    result = analyse(stepped_line(BAND, (50, 100e-12), (75, 200e-12), (30, 300e-12)), tdr=True)
    trace = result.data["tdr_impedance"].sel(tdr_port=1)
    first, second = 25 / 125, -45 / 105
    behind = first + (1 - first**2) * second
    found = trace.interp(tdr_time=[50e-12, 400e-12, 800e-12]).values
    assert found[:2] == pytest.approx([50, 75], abs=0.1)
    exact = 50 * (1 + behind) / (1 - behind)
    agrees("network", "Time-domain impedance behind two steps", found[2], exact, abs=0.1, source="Bounce diagram")
    # The edge's middle arrives on time, and takes as long as is said.
    edge = result.data["tdr_reflection"].sel(tdr_port=1).interp(tdr_time=200e-12 + np.array([-30e-12, 0, 30e-12]))
    assert edge.values == pytest.approx(first * np.array([0.1, 0.5, 0.9]), abs=2e-3)
    assert result.summary["tdr_error"] < 2e-3
    assert not result.warnings
    assert result.plots[0].name == "tdr"


def test_echoes_that_the_frequencies_cannot_place_are_warned_of(analyse):
    frequencies = np.linspace(1e9, 20e9, 20)
    result = analyse(stepped_line(frequencies, (50, 300e-12), (100, 300e-12)), frequencies, tdr={"duration": 1e-9})
    assert "frequencies are too far apart" in result.warnings[0]


def test_mixed_modes_are_those_of_scikit_rf(analyse, agrees):
    random = np.random.default_rng(1)
    s = 0.15 * (random.normal(size=(3, 4, 4)) + 1j * random.normal(size=(3, 4, 4)))
    data = analyse(s, BAND[:3], differential_pairs=[[1, 3], [4, 2]]).data
    peer = skrf.Network(f=BAND[:3], s=s[:, [0, 2, 3, 1]][:, :, [0, 2, 3, 1]], z0=50, f_unit="Hz")
    peer.se2gmm(2)
    found = data["s_mixed"].sel(mixed_out="c2", mixed_in="d1").values[0]
    agrees("network", "Scd21 of a random four-port", found, peer.s[0, 3, 0], abs=1e-5, source="scikit-rf")
    np.testing.assert_allclose(data["s_mixed"], peer.s, atol=1e-5)
    assert data["mixed_impedance"].values.tolist() == pytest.approx([100, 100, 25, 25])


def test_a_pair_shows_twice_the_impedance_of_its_lines(analyse):
    s = np.zeros((len(BAND), 5, 5), complex)
    s[:, :2, :2] = s[:, 2:4, 2:4] = stepped_line(BAND, (42, 300e-12))
    result = analyse(s, differential_pairs=[[1, 3]], tdr=True)
    trace = result.data["tdr_impedance"].interp(tdr_time=300e-12)
    assert trace["tdr_port"].values.tolist() == ["d1", "c1", "s2", "s4", "s5"]
    assert trace.values == pytest.approx([84, 21, 42, 42, 50], abs=0.1)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"differential_pairs": [[1, 3]]}, "of which there are 2"),
        ({"differential_pairs": [[1, 1]]}, "must be distinct"),
        ({"tdr": True, "frequency": {"start": 5e9, "stop": 20e9, "points": 100}}, "under a tenth of the highest"),
        ({"tdr": {"rise_time": "10 ps"}}, "at least 40 ps"),
    ],
)
def test_views_that_the_network_cannot_give_are_refused(analyse, params, message):
    with pytest.raises(JobError, match=message):
        analyse(stepped_line(BAND, (50, 0)), **params)


def test_fdtd_sees_a_filled_stretch_of_a_plate_line(agrees):
    """ε = 4 halves the impedance."""
    ends = [{"type": "mode", "position": x * jobs.MM, "direction": way} for x, way in ((-25, "+x"), (25, "-x"))]
    result = jobs.run(
        frequency=jobs.band(0.25, 20, 80),
        domain=jobs.centered(27, 0.5),
        boundaries={"y": "pec"},
        objects=[jobs.box((0, 0), (20, 2), {"eps": 4})],
        ports=ends,
        tdr=True,
        mesh={"cell": 0.25 * jobs.MM},
        fields=[],
    )
    before, within = result.data["tdr_impedance"][:, 0].interp(tdr_time=np.array([0, 70]) * jobs.MM / c).values
    agrees("fdtd", "Time-domain impedance of a filled line, relative", within / before, 0.5, abs=0.005, source="1 / √ε")
    assert not result.warnings


@pytest.mark.slow
def test_planar_gives_the_trace_of_a_plain_line():
    """A stripline whose impedance, by Cohn's map, is 100.4 ohm."""
    air = {"thickness": "1 mm", "material": "vacuum"}
    params = {
        "frequency": {"start": 0.5e9, "stop": 20e9, "points": 40},
        "box": {"x": [0, "30 mm"], "y": ["-3 mm", "3 mm"]},
        "layers": [air, {"metal": [{"x": [0, "30 mm"], "y": ["-0.5 mm", "0.5 mm"]}], "material": "pec"}, air],
        "ports": [{"wall": "x_min"}, {"wall": "x_max"}],
        "tdr": True,
    }
    result = denpa.solve({"kind": "planar", "params": params})
    assert result.data["tdr_impedance"][:, 0].interp(tdr_time=100e-12) == pytest.approx(100.4, rel=0.015)
    assert result.plots[0].name == "tdr"
