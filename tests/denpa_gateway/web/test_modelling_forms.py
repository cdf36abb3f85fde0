"""Lists of objects, coordinates, blank forms, and the menus of measures and goals."""

import re

import pytest

import denpa
from denpa.errors import JobError
from denpa.formats.job_file import parse_job_text
from denpa.solvers.core.examples import all_examples
from denpa.solvers.core.registry import get_solver
from denpa.solvers.core.schema import params_schema
from denpa_gateway.web.editor.blanks import blank_job
from denpa_gateway.web.editor.edits import Edit, apply
from denpa_gateway.web.editor.fields import FormBuilder
from denpa_gateway.web.editor.form import form_of
from tests.denpa_gateway.web.test_editor import chosen, field_at, typed

OBJECTS = ["params", "objects"]
BALL = "    # Silver.\n    - {name: ball, shape: sphere, center: [0, 0, 0], radius: 1, material: pec}  # small\n"
SLAB = "    - name: slab\n      shape: box\n      z: [0, 1]\n      material: ptfe\n"
TEXT = f"kind: fdtd\nparams:\n  objects:\n{BALL}{SLAB}  frequency: 1 GHz\nvary:\n  objects.1.z.1: [1, 2]\n"


def test_a_moved_object_takes_its_comments_and_its_sweep_along():
    moved = apply(TEXT, Edit(op="move", steps=[*OBJECTS, 1], value=0))
    assert SLAB + BALL in moved
    assert parse_job_text(moved)["vary"] == {"objects.0.z.1": [1, 2]}


def test_a_copy_gets_a_name_of_its_own_and_a_removal_ends_the_sweep_of_what_is_gone():
    copied = apply(apply(TEXT, Edit(op="copy", steps=[*OBJECTS, 0])), Edit(op="copy", steps=[*OBJECTS, 1]))
    document = parse_job_text(copied)
    assert [one["name"] for one in document["params"]["objects"]] == ["ball", "ball 2", "ball 3", "slab"]
    assert list(document["vary"]) == ["objects.3.z.1"]
    assert "vary" not in parse_job_text(apply(TEXT, Edit(op="remove", steps=[*OBJECTS, 1])))


@pytest.mark.parametrize(("op", "place", "to"), [("move", 0, 2), ("move", 0, "up"), ("copy", 5, 0), ("merge", 0, 3)])
def test_an_impossible_change_of_a_list_is_refused(op, place, to):
    with pytest.raises(JobError):
        apply(TEXT, Edit(op=op, steps=[*OBJECTS, place], value=to))


def test_components_are_named():
    def names(text, path):
        return [cell.prefix for cell in field_at(text, path).cells]

    assert names(TEXT, "params.objects.0.center") == ["x", "y", "z"]
    assert names(TEXT, "params.objects.1.z") == ["from", "to"]
    assert names(all_examples()["fdtd_horn"].text, "params.objects.2.vertices.0") == ["x", "z"]
    assert names(all_examples()["fdtd_horn"].text, "params.ports.0.position") == ["x", "y", "z"]
    assert names(all_examples()["metasurface"].text, "params.lattice") == ["x", "y"]


def test_the_menu_of_shapes_shows_the_shape_and_a_box_becomes_a_sheet():
    assert [one.label for one in field_at(TEXT, "params.objects.0").options if one.is_selected] == ["sphere"]
    sheet = typed(chosen(TEXT, "params.objects.1.z", "Sheet at"), "params.objects.1.z", "2 mm")
    assert parse_job_text(sheet)["params"]["objects"][1]["z"] == "2 mm"


def test_walls_are_chosen_for_each_end_and_are_periodic_in_pairs():
    floor = chosen(apply(TEXT, field_at(TEXT, "params.boundaries").addition), "params.boundaries.z.0", "pec")
    assert parse_job_text(floor)["params"]["boundaries"] == {"z": ["pec", "pml"]}
    assert parse_job_text(chosen(floor, "params.boundaries.z.1", "periodic"))["params"]["boundaries"] == {
        "z": "periodic"
    }


def test_a_flat_shape_shows_the_keys_of_one_way_to_draw():
    text, path = all_examples()["planar_stub"].text, "params.layers.1.metal.0"
    circle = chosen(text, f"{path}.way", "Circle")
    assert [one.label for one in field_at(circle, path).children if not one.is_spare] == [
        "Drawn as",
        "Center",
        "Radius",
    ]
    assert field_at(chosen(text, f"{path}.way", "Layout file"), f"{path}.file").control == "file"


@pytest.mark.parametrize(
    ("kind", "shown", "unit"),
    [("fdtd", {"frequency", "objects", "ports"}, "mm"), ("planar", {"frequency", "box", "layers", "ports"}, "mm")],
)
def test_a_blank_form_shows_the_essentials(kind, shown, unit):
    assert {one.steps[-1] for one in form_of(blank_job(kind)).params if not one.is_spare} == shown
    assert blank_job(kind)["units"]["length"] == unit


def test_a_variable_shows_what_it_comes_to():
    assert field_at(all_examples()["grating_coating"].text, "variables.thickness").gist.startswith("99.63")


def with_every_offer(text):
    for option in field_at(text, "measures").options[1:-2]:
        text = apply(text, option.edit)
    return parse_job_text(text)


def test_the_offered_measures_find_the_least_reflection_of_a_quarter_wave_coating():
    text = typed(all_examples()["grating_coating"].text, "params.theta_deg", "0")
    summary = denpa.solve(with_every_offer(text)).summary
    assert summary["reflected_dip"] == pytest.approx(550e-9, rel=1e-3)
    assert summary["least_reflected"] == pytest.approx(((1.52 - 1.38**2) / (1.52 + 1.38**2)) ** 2, rel=1e-6)
    assert None not in summary.values()


def test_the_axes_of_a_measure_a_limit_and_a_goal_are_chosen():
    text = chosen(all_examples()["planar"].text, "measures", "Highest S21, in dB")
    text = chosen(chosen(text, "measures.highest_s21.at.port_in", "2"), "measures.highest_s21.at.frequency", "Range")
    text = chosen(typed(text, "measures.highest_s21.at.frequency.start", "6 GHz"), "specification", "highest_s21")
    text = apply(apply(text, field_at(text, "variables.length").sweep), Edit(op="optimize", is_dear=True))
    document = parse_job_text(chosen(text, "optimize.maximize.0", "stop_band"))
    assert document["measures"]["highest_s21"]["at"] == {"port_out": 2, "port_in": 2, "frequency": {"start": "6 GHz"}}
    assert document["specification"] == {"highest_s21": {}}
    assert (document["optimize"]["maximize"], document["optimize"]["algorithm"]) == (["stop_band"], "local")


def test_a_kind_that_declares_no_arrays_offers_those_of_its_last_result(lab, http):
    change = {"text": all_examples()["medium"].text + "measures: {mine: {}}\n"}
    assert "Another array" not in http.post("/editor/changes", json=change).text
    lab.add_worker("main", kinds=["medium"])
    lab.submit(parse_job_text(all_examples()["medium"].text))
    lab.work()
    offered = re.findall(r">(\w+): [^<]*</option>", http.post("/editor/changes", json=change).text)
    assert set(denpa.solve(parse_job_text(all_examples()["medium"].text)).data) <= set(offered)


@pytest.mark.parametrize("kind", ["fdtd", "planar", "metasurface", "grating", "waveguide"])
def test_every_input_of_every_part_has_a_control(kind):
    schema = params_schema(get_solver(kind).params)
    for name, model in {kind: schema, **schema["$defs"]}.items():
        fields = FormBuilder(schema, {}).properties(model, ["part"])
        bare = [
            one.label for one in fields if not (one.control or one.options or one.cells or one.addition or one.children)
        ]
        assert not bare, name
        assert len(fields) == sum("const" not in part for part in model.get("properties", {}).values())
