import numpy as np
import pytest

import denpa
from denpa.physics.geometry.regions import moved
from denpa.solvers.core.running import load_job
from denpa.solvers.planar.checks import job_warnings
from denpa.solvers.planar.fabrication import board_files
from tests.support.boards import band, board, layer, s_of, stripline


def line(metal, **more):
    return stripline(metal, [0, 6], [-3, 3], 2e9, **more)


def strip(left, right, low=-0.7, high=0.7):
    return {"x": [left, right], "y": [low, high]}


def test_hairline_gap_is_named_and_heal_closes_it():
    halves = [strip(0, 3), strip(3.026, 6)]
    left, healed = denpa.solve(line(halves)), denpa.solve(line(halves, heal=True))
    assert left.summary["max_s21_db"] < -20
    assert "hairline gap, 26 µm wide at x = 3.013 mm" in left.warnings[0]
    assert healed.warnings[0].startswith("Healed a hairline gap")
    np.testing.assert_allclose(healed.data["s"].values, s_of(line([strip(0, 6)])), atol=1e-9)


@pytest.mark.parametrize(("metal", "heal"), [([strip(0, 3), strip(3.08, 6)], 0.1), ([strip(0.004, 6)], True)])
def test_heal_takes_a_width_and_reaches_the_walls(metal, heal):
    assert load_job(line(metal, heal=heal)).params.drawing.metal[0].area == pytest.approx(8.4e-6)


def test_narrow_slots_that_are_meant_stay_open_without_a_word():
    coplanar = [strip(0, 6, -3, 3), strip(0, 6, -0.07, 0.07) | {"cut": True}, strip(0, 6, -0.05, 0.05)]
    params = load_job(line(coplanar, heal=True)).params
    assert len(params.drawing.metal[0].geoms) == 3
    assert job_warnings(params) == []


def test_slivers_cost_nothing_and_walls_clip():
    plain = load_job(line([strip(0, 6)])).params.layout.unknowns
    ragged = [strip(-1, 2), strip(1.9, 4, -0.703, 0.698), strip(4, 9, -0.699, 0.702)]
    assert load_job(line(ragged)).params.layout.unknowns < 1.4 * plain
    cracked = [strip(0, 3), {"vertices": [[3, 0.7], [3.008, -0.7], [6, -0.7], [6, 0.7]]}]
    params = load_job(line(cracked)).params
    assert params.layout.unknowns == plain
    assert job_warnings(params) == []


def test_strip_that_the_box_cuts_is_said_to_be_grounded():
    params = load_job(line([strip(0, 6), strip(2, 3, 0, 5)])).params
    assert "y_max grounds 1 strip" in job_warnings(params)[0]


def routed(metal, vias):
    return board([layer(3), {"metal": metal}, layer(0.5, 4, vias=vias)], [0, 8], [-3, 3], 3e9)


STUB = [
    {"path": [[0, 0], [3, 0], [4, 1], [8, 1]], "width": 0.9},
    {"path": [[2, 0], [2, -2]], "width": 0.6, "ends": "round"},
]


def test_gerber_and_drill_files_give_the_same_board_back(tmp_path):
    drawn = denpa.solve(routed(STUB, [{"center": [2, -2], "radius": 0.15}]))
    assert {"board_copper_2.gbr", "board_profile.gbr"} < set(drawn.exports)
    for name, content in drawn.exports.items():
        (tmp_path / name).write_bytes(content)
    again = s_of(routed([{"file": "board_copper_1.gbr"}], [{"file": "board_drill_1_2.drl"}]), tmp_path)
    np.testing.assert_allclose(again, drawn.data["s"].values, atol=2e-3)


def test_blind_and_through_vias_go_into_their_own_drill_files():
    through, blind = ({"center": [x, 0], "radius": 0.2} for x in (1, 2))
    level = {"metal": [strip(0, 6)]}
    layers = [
        layer(2),
        level,
        layer(0.2, 4, vias=[through, blind]),
        {"metal": [strip(0.5, 3)]},
        layer(1, 4, vias=[through]),
    ]
    params = load_job(board(layers, [0, 6], [-3, 3], 1e9)).params
    files = board_files(params, list(params.drawing.metal), "board")
    assert b"X1.000Y0.000" in files["board_drill_1_3.drl"]
    assert b"X2.000Y0.000" in files["board_drill_1_2.drl"]
    assert b"X1.000" not in files["board_drill_1_2.drl"]


def test_an_absorber_opens_the_box_for_fdtd():
    job = routed(STUB, [{"center": [2, -2], "radius": 0.15}]) | {"kind": "fdtd"}
    shielded = load_job(job).params
    job["params"]["box"]["top"] = "absorber"
    opened = load_job(job).params
    assert (shielded.boundaries.y, opened.boundaries.y) == (("pec", "pec"), ("pml", "pml"))
    assert opened.far_field
    assert (*opened.domain.y, *opened.domain.z) == pytest.approx((-3e-3, 3e-3, 0, 3.5e-3))
    assert [each.shape for each in opened.objects] == ["box", "cylinder", "extrusion"]


@pytest.mark.slow
def test_a_patch_from_a_gerber_file_radiates_in_fdtd(tmp_path, agrees):
    metal = [strip(0, 12, -4.135, -1.675), strip(12, 28, -6.225, 6.225)]
    layers, ports = [layer(12), {"metal": metal}, layer(0.794, 2.2)], [{"wall": "x_min"}]
    job = board(layers, [0, 36], [-14, 14], band(7e9, 8.2e9, 61), ports, box={"top": "absorber"})
    params = load_job(job).params
    files = board_files(params, [moved(params.drawing.metal[0], params.origin)], "patch")
    (tmp_path / "top.gbr").write_bytes(files["patch_copper_1.gbr"])
    layers[1] = {"metal": [{"file": "top.gbr"}]}
    summary = denpa.solve(job | {"kind": "fdtd"}, base_dir=tmp_path).summary
    name, source = "Patch from a Gerber file, opened for fdtd: dip", "Sheen et al. (1990), measured; read from a plot"
    agrees("planar", name, summary["best_match_frequency"], 7.4e9, rel=0.03, source=source)
    assert summary["best_match_db"] < -15
    assert summary["beam_theta_deg"] < 10
    assert 6 < summary["directivity_dbi"] < 9


@pytest.mark.slow
def test_the_same_board_runs_in_fdtd(agrees):
    metal = [strip(0, 8, -0.5, 0.5), strip(2, 3, -2.2, 0)]
    job = routed(metal, [{"x": [2.3, 2.7], "y": [-2, -1.6]}])
    job["params"] |= {
        "frequency": [6e9, 9e9],
        "lumped_elements": [{"start": [5, -0.5], "end": [5.5, 0.5], "axis": "x", "resistance": 30}],
    }
    difference = np.abs(s_of(job) - s_of(job | {"kind": "fdtd"})).max()
    agrees("planar", "Shorted stub and resistor: largest change in S", difference, 0, abs=0.04, source="Denpa's fdtd")
