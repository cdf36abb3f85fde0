"""What the editor draws of a job, valid or not, and what it says of materials."""

import base64
import copy
import html
import json
import re

import numpy as np
import pytest

from denpa.formats.job_file import parse_job_text
from denpa.model.files import local_files
from denpa.solvers.core.examples import EXAMPLES_DIR, all_examples
from denpa.solvers.core.registry import all_solvers, get_solver
from denpa_gateway.web.editor import scenes
from denpa_gateway.web.editor.edits import Edit, apply, set_to
from denpa_gateway.web.editor.scenes import scene_of

FILES = local_files(EXAMPLES_DIR)
DRAWN = [name for name, example in all_examples().items() if get_solver(example.kind).modelling.view]
TRACE = "%FSLAX46Y46*%\n%MOMM*%\n%ADD10R,12.0X1.5*%\nD10*\nX6000000Y0D03*\nM02*\n"


def example(name, *edits):
    text = all_examples()[name].text
    for edit in edits:
        text = apply(text, edit)
    return parse_job_text(text)


def boxes(scene):
    """The corners of each part, in mm."""
    return {part["path"]: (1e3 * np.array(part["bounds"])).round(6).tolist() for part in scene["parts"]}


def test_every_example_of_a_kind_with_a_view_is_drawn_and_every_design_has_variables():
    for name in DRAWN:
        assert scene_of(example(name), FILES, is_quick=True)["parts"], name
    designs = [name for solver in all_solvers() for name in solver.modelling.designs]
    assert len(designs) >= 8
    assert all(name in DRAWN and example(name)["variables"] for name in designs)


def test_a_patch_is_drawn_where_its_inputs_put_it_with_its_mesh():
    scene = scene_of(example("fdtd_patch"), FILES)
    assert boxes(scene)["objects.1"] == [[0, 0, 0.794], [12.45, 16, 0.794]]
    assert boxes(scene)["objects.0"] == [[-10, -12, 0], [22.45, 26, 0.794]]  # Endless, so as wide as the domain.
    assert boxes(scene)["ports.0"] == [[-10, -10, 0], [22.45, -10, 8]]
    assert [1e3 * scene["grid"][1][end] for end in (0, -1)] == pytest.approx([-12, 26])


@pytest.mark.parametrize(
    ("edit", "lost"),
    [
        (set_to(["params", "objects", 1, "z"], "3 GHz"), {"objects.1"}),
        (set_to(["params", "objects", 1, "material"], "coper"), set()),
        (set_to(["variables", "offset"], "= nothing"), {"objects.2"}),
        (set_to(["params", "ports"], "none"), {"ports.0"}),
        (Edit(op="clear", steps=["params", "frequency"]), set()),
    ],
)
def test_a_mistake_takes_only_its_own_part_from_the_picture(edit, lost):
    whole, rest = (boxes(scene_of(example("fdtd_patch", *edits), FILES, not edits)) for edits in ([], [edit]))
    assert rest == {path: box for path, box in whole.items() if path not in lost}


def _places(node, steps=()):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield from [(*steps, key), *_places(item, (*steps, key))]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fdtd_patch", "planar_coupler", "metasurface_screen", "grating", "bands", "wire"])
def test_no_slip_in_a_job_stops_the_drawing(name):
    slips = [None, "", 0, -1, "1e30", [], {}, [[]], True]
    job = example(name)
    for number, steps in enumerate(_places(job["params"])):
        work = node = copy.deepcopy(job)
        for step in ("params", *steps[:-1]):
            node = node[step]
        node[steps[-1]] = slips[number % len(slips)]
        json.dumps(scene_of(work, FILES, is_quick=True), allow_nan=False)


def test_a_board_has_its_stack_and_each_port_lies_across_its_own_strip():
    scene = scene_of(example("planar_coupler"), FILES, is_quick=True)
    assert [row["thickness"] for row in scene["stack"]] == [None, "787 µm", None, "127 µm", None, "787 µm", None]
    assert boxes(scene)["ports.1"] == [[10.1, -0.45, 0.914], [10.1, 0.45, 0.914]]
    assert boxes(scene)["ports.2"] == [[0, -0.45, 0.787], [0, 0.45, 0.787]]


def test_a_lattice_shows_nine_cells():
    (pillars,) = (part for part in scene_of(example("metasurface"), FILES, True)["parts"] if "shapes" in part["path"])
    assert 1e9 * np.array(pillars["bounds"]) == pytest.approx(np.array([[-620, -620, -800], [620, 620, 0]]))


def test_a_warning_knows_its_object_and_its_place():
    foil = set_to(["params", "objects", 1, "z"], ["0.794 mm", "0.795 mm"])
    (warning,) = (one for one in scene_of(example("fdtd_patch", foil), FILES)["warnings"] if "thinner" in one["text"])
    assert warning["paths"] == ["objects.1"]
    post = {"x": ["4 mm", "5 mm"], "y": ["2 mm", "3 mm"]}
    edits = set_to(["params", "layers", 4, "vias"], [post]), set_to(["params", "layers", 5], {"thickness": "1 mm"})
    (warning,) = (one for one in scene_of(example("planar_coupler", *edits), FILES)["warnings"] if one["points"])
    assert warning["points"][0][:2] == pytest.approx([4.5e-3, 2.5e-3])


def test_a_huge_scene_is_simplified_and_says_so(monkeypatch):
    monkeypatch.setattr(scenes, "MOST_TRIANGLES", 1000)
    scene = scene_of(example("fdtd_sphere"), FILES, is_quick=True)
    assert 100 < sum(len(base64.b64decode(part["triangles"])) // 36 for part in scene["parts"]) <= 1000
    assert "simplified" in scene["warnings"][0]["text"]


def test_a_layout_is_drawn_from_an_upload_and_never_from_a_path(http, tmp_path):
    (tmp_path / "top.gbr").write_text(TRACE)
    digest = http.post("/v1/uploads", content=TRACE.encode()).json()["sha256"]

    def drawn(shape):
        job = {"kind": "planar", "params": {"layers": [{"metal": [shape]}]}}
        return boxes(http.post("/editor/view", json={"text": json.dumps(job)}).json())

    assert drawn({"file": "top.gbr", "sha256": digest}) == {"layers.0.metal.0": [[0, -0.75, 0], [12, 0.75, 0]]}
    assert drawn({"file": str(tmp_path / "top.gbr")}) == {}
    assert http.post("/editor/view", json={"text": "kind: [toy"}).json() is None


def ends(array):
    """Of one of Plotly's typed arrays."""
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])[[0, -1]]


def test_the_picker_plots_a_material_over_the_band_of_the_job(http):
    debye = {"eps": 5, "debye": {"strength": 70, "relaxation_time": "10 ps"}}
    text = apply(all_examples()["fdtd_patch"].text, set_to(["params", "objects", 0, "material"], debye))
    query = {"text": text, "steps": ["params", "objects", 0, "material"]}
    page = http.post("/editor/materials", json=query).text
    real, loss = (json.loads(html.unescape(one))["data"][0] for one in re.findall("figure='([^']*)'", page))
    expected = 5 + 70 / (1 + 2j * np.pi * np.array([6e9, 9e9]) * 10e-12)
    assert ends(real["x"]) == pytest.approx([6, 9])
    assert ends(real["y"]) - 1j * ends(loss["y"]) == pytest.approx(expected, rel=1e-4)
    assert "outside its range" in http.post("/editor/materials", json=query | {"name": "n_bk7"}).text


def test_each_material_of_a_body_of_voxels_is_a_part(tmp_path):
    np.save(tmp_path / "two.npy", np.array([1, 2, 2], "u1").reshape(3, 1, 1))
    voxels = {"shape": "voxels", "labels": {"file": "two.npy"}, "voxel": "2 mm", "materials": {"1": "fat", "2": "pec"}}
    scene = scene_of({"kind": "fdtd", "params": {"objects": [voxels]}}, local_files(tmp_path), is_quick=True)
    assert [(part["role"], part["bounds"][1][0]) for part in scene["parts"]] == [
        ("dielectric", pytest.approx(-1e-3)),
        ("metal", pytest.approx(3e-3)),
    ]
