import numpy as np
import pytest

import denpa
from denpa.errors import JobError
from denpa.formats.touchstone import write_touchstone
from denpa.solvers.core.running import load_job
from tests.support.boards import BOTH_ENDS, s_of, stripline

HALF = 0.14424
"""Of the width of a 50 ohm air stripline between planes 0.2 mm apart."""
GAP = {"start": [-0.05, -HALF], "end": [0.05, HALF], "axis": "x"}
POST = {"start": [-0.05, -0.05], "end": [0.05, 0.05], "axis": "z"}
PLANES = [port | {"reference_plane": 2} for port in BOTH_ENDS]
FREQUENCIES = np.array([1e8, 3e8])
TURN = 2j * np.pi * FREQUENCIES


def line(parts=(), ports=PLANES):
    metal = [{"x": [-2, 2], "y": [-HALF, HALF]}]
    return stripline(metal, [-2, 2], [-1.5, 1.5], FREQUENCIES.tolist(), 0.1, ports=ports, lumped_elements=list(parts))


def in_series(ohms):
    return np.array([[ohms, 100 + 0 * ohms], [100 + 0 * ohms, ohms]]).transpose(2, 0, 1) / (100 + ohms)[:, None, None]


def across(ohms):
    return in_series(2500 / ohms) * [[-1, 1], [1, -1]]


def touchstone(folder, s, reference=50):
    name = f"part.s{s.shape[1]}p"
    (folder / name).write_bytes(write_touchstone(FREQUENCIES, s, np.full(s.shape[:2], reference)))
    return {"file": name}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "exact"),
    [
        (GAP | {"resistance": 100}, in_series(100 + 0 * TURN)),
        (GAP | {"resistance": 80, "capacitance": 1e-11}, in_series(1 / (1 / 80 + TURN * 1e-11))),
        (POST | {"inductance": 2e-8, "capacitance": 2e-11, "circuit": "series"}, across(TURN * 2e-8 + 5e10 / TURN)),
    ],
)
def test_part_on_a_line_follows_circuit_theory(part, exact):
    np.testing.assert_allclose(s_of(line([part])), exact, atol=4e-3)


@pytest.mark.slow
@pytest.mark.parametrize("measured", [in_series, across, lambda ohms: ((ohms - 75) / (ohms + 75))[:, None, None]])
def test_touchstone_part_acts_as_the_impedance_that_was_measured(tmp_path, measured):
    ohms = 5 + TURN * 4e-8
    s = measured(ohms)
    part = GAP | {"network": touchstone(tmp_path, s, 75 if s.shape[1] == 1 else 50)}
    result = denpa.solve(line([part]), base_dir=tmp_path)
    np.testing.assert_allclose(result.data["s"].values, in_series(ohms), atol=4e-3)
    assert any("across a line" in text for text in result.warnings) == (measured is across)


def test_amplifier_between_two_posts_keeps_its_direction_and_sign(tmp_path):
    gain = np.broadcast_to(np.array([[0, 0], [3j, 0]]), (2, 2, 2))
    first, second = ({"start": [x, -0.1], "end": [x + 0.1, 0.1], "axis": "z"} for x in (-0.35, 0.25))
    job = line([first | {"network": touchstone(tmp_path, gain), "other_ports": [second | {"to": "top"}]}])
    job["params"]["layers"][1]["metal"].append({"x": [-0.2, 0.2], "y": [-1, 1], "cut": True})
    np.testing.assert_allclose(s_of(job, tmp_path), gain, atol=0.03)


@pytest.mark.slow
def test_layout_with_an_internal_port_is_tuned_in_network(tmp_path):
    opened = denpa.solve(line(ports=[PLANES[0], GAP | {"impedance": 20}, PLANES[1]]))
    assert np.isnan(opened.data["line_impedance"].values).all(axis=0).tolist() == [False, True, False]
    (tmp_path / "layout.s3p").write_bytes(opened.exports["circuit.s3p"])
    tuning = {"network": {"file": "layout.s3p"}, "loads": [{"port": 2, "capacitance": 7e-12}]}
    tuned = s_of({"kind": "network", "params": tuning}, tmp_path)
    np.testing.assert_allclose(tuned, s_of(line([GAP | {"capacitance": 7e-12}])), atol=1e-6)


def test_part_that_the_metal_shorts_is_reported():
    narrow = GAP | {"end": [0.05, 0], "resistance": 100}
    assert any("shorts it" in text for text in denpa.solve(line([narrow])).warnings)


@pytest.mark.parametrize(
    ("parts", "blamed", "words"),
    [
        ([GAP | {"axis": "y"}], "0", "meet metal at both ends"),
        ([POST | {"start": [1, 1], "end": [1.1, 1.1]}], "0", "meet metal at both ends"),
        ([GAP | {"level": 2}], "0.level", "1 levels"),
        ([GAP | {"end": [3, HALF]}], "0", "beyond the box"),
        ([GAP, GAP], "1", "overlaps"),
    ],
)
def test_misplaced_part_is_refused(parts, blamed, words):
    with pytest.raises(JobError, match=words) as refusal:
        load_job(line([part | {"resistance": 50} for part in parts]))
    assert refusal.value.issues[0].path == f"params.lumped_elements.{blamed}"
