"""The form that is made from a schema, and the edits that it makes to the text."""

import html
import re

import pytest

from denpa.errors import Issue
from denpa.formats.job_file import parse_job_text
from denpa.solvers.core.examples import all_examples
from denpa.solvers.core.registry import kinds
from denpa_gateway.web.editor.edits import Edit, apply, read_typed, set_to
from denpa_gateway.web.editor.form import form_of
from denpa_gateway.web.job_text import dump, value_at
from denpa_store.backends.tables import Job
from tests.support.designs import coating

TEXT = """\
# A coating.
kind: grating
params:
  wavelength: 633 nm   # red
  layers:              # from the top
    - thickness: 100 nm
      material: {n: 1.38}
    - {thickness: 50 nm, material: ptfe}
  below: {n: 1.5}      # glass
"""


def field_at(text, path):
    return next(one for one in form_of(parse_job_text(text)).walk() if one.path == path)


def typed(text, path, value):
    field = field_at(text, path)
    return apply(text, Edit(op="type", steps=field.steps, value=value, reading=field.reading))


def chosen(text, path, label):
    return apply(text, next(option.edit for option in field_at(text, path).options if option.label == label))


def test_the_form_of_every_example_shows_each_value_and_reads_it_back():
    for example in all_examples().values():
        document = parse_job_text(example.text)
        fields = list(form_of(document).walk())
        assert len({one.path for one in fields}) == len(fields) > 5, example.name
        for one in fields:
            if one.control in {"line", "lines"} and one.text:
                value, read = value_at(document, one.steps), read_typed(one.text, one.reading)
                assert read in (value, [value], str(value)) or [read] == value, (example.name, one.path)
            assert not one.options or sum(option.is_selected for option in one.options) == 1, (example.name, one.path)


def test_the_gallery_offers_every_kind_and_example(http):
    text = http.get("/new").text
    assert set(re.findall(r"example=(\w+)", text)) == set(all_examples())
    assert set(re.findall(r"kind=(\w+)", text)) == set(kinds())
    pictures = dict(re.findall(r'src="(/static/\w+/(\w+)\.png)"', text))
    assert set(pictures.values()) == set(kinds()) - {"toy"}
    assert http.get(min(pictures)).content.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("edit", "before", "after"),
    [
        (set_to(["params", "wavelength"], "1 um"), "633 nm", "1 um"),
        (set_to(["params", "layers", 0, "material", "k"], 0.1), "{n: 1.38}", "{n: 1.38, k: 0.1}"),
        (set_to(["params", "period"], "1e9"), "# glass\n", "# glass\n  period: '1e9'\n"),
        (set_to(["params", "layers", 2], {}), "ptfe}\n", "ptfe}\n    - {}\n"),
        (Edit(op="remove", steps=["params", "layers", 0]), "    - thickness: 100 nm\n      material: {n: 1.38}\n", ""),
        (Edit(op="clear", steps=["params", "layers", 0, "thickness"]), "thickness: 100 nm\n      ", ""),
        (Edit(op="clear", steps=["params", "period"]), "", ""),
    ],
)
def test_an_edit_changes_only_its_own_entry(edit, before, after):
    assert apply(TEXT, edit) == TEXT.replace(before, after)


def test_an_edit_of_a_shared_anchor_leaves_its_other_uses_alone():
    text = "kind: grating\nparams:\n  above: &glass\n    n: 1.5\n  below: *glass\n"
    assert parse_job_text(typed(text, "params.above.n", "2"))["params"] == {"above": {"n": 2}, "below": {"n": 1.5}}


def test_written_yaml_reads_back_the_same():
    document = {"words": ["1e9", "09", "no", "", "#..#", "a, b", "null"], "table": "x y\n1 2\n", "small": 1e-9}
    assert parse_job_text(dump(document)) == document


def test_axes_materials_and_unions_change_their_form():
    text = typed(chosen(TEXT, "params.wavelength", "Range"), "params.wavelength.stop", "700 nm")
    params = parse_job_text(chosen(text, "params.below", "alumina"))["params"]
    assert (params["wavelength"], params["below"]) == ({"start": "633 nm", "stop": "700 nm", "points": 11}, "alumina")
    box = "kind: fdtd\nparams: {objects: [{shape: box, center: [0, 1, 2], size: [1, 1, 1], material: pec}]}"
    flat = typed(chosen(box, "params.objects.0", "sphere"), "params.objects.0.center.2", "")
    assert parse_job_text(flat)["params"]["objects"] == [{"shape": "sphere", "material": "pec", "center": [0, 1]}]


def test_a_table_is_uploaded_or_typed_in():
    blank = "kind: resonance_fit\nparams: {}"
    assert field_at(chosen(blank, "params.readings", "From a file"), "params.readings").control == "file"
    text = typed(chosen(blank, "params.readings", "Typed in"), "params.readings", "frequency level\n1 2\n")
    assert parse_job_text(text)["params"] == {"readings": "frequency level\n1 2\n"}


def test_a_field_becomes_an_axis_then_a_variable_and_all_of_it_can_be_undone():
    swept = apply(TEXT, field_at(TEXT, "params.layers.0.thickness").sweep)
    assert parse_job_text(swept)["vary"] == {"layers.0.thickness": {"start": "80 nm", "stop": "120 nm", "points": 11}}
    searched = apply(swept, Edit(op="optimize", value="reflected"))
    assert parse_job_text(searched)["optimize"]["variables"] == {
        "layers.0.thickness": {"min": "80 nm", "max": "120 nm"}
    }
    scheduled = typed(apply(searched, Edit(op="schedule")), "at", "2999-01-01 19:00")
    assert parse_job_text(scheduled) == {"at": "2999-01-01 19:00", "timezone": "UTC", "job": parse_job_text(searched)}
    undone = apply(apply(scheduled, Edit(op="unschedule")), Edit(op="unoptimize"))
    assert apply(undone, Edit(op="remove", steps=["vary", "layers.0.thickness"])) == TEXT


def test_an_error_goes_to_its_field_or_the_nearest_above():
    issues = [Issue("params.layers.1.material.eps", "bad"), Issue("params.period", "required"), Issue("params", "big")]
    material, period, nowhere = form_of(parse_job_text(TEXT)).place(issues)
    assert (material.path, material.errors) == ("params.layers.1.material", ["eps: bad"])
    assert (period.errors, period.is_spare, nowhere) == (["required"], False, None)


def test_a_refused_job_comes_back_with_its_text_and_the_reason(http, lab):
    reasons = {
        "kind: toy\nparams:\n  width: 3 GHz": "GHz cannot be converted to m",
        "kind: toy\nparams: {widht: 1}": "did you mean width?",
        "kind: toy\nparams: {memory: 1e30}": "of memory",
        "kind: toy\nparams: {width: {a: [1]}, data: 3, behavior: [x]}": "not a mapping",
        "kind: toy\nparams: []\nvary: 3": "expected a mapping",
        "kind: toy\nparams: {}\noptimize: {variables: {width: 3}}": "expected a mapping",
        "kind: toi\nparams: {}": "did you mean toy?",
        "kind: [toy": "line 1",
        "job: 3": "expected a mapping",
        "cron: daily\njob: {kind: toy, params: {}}": "needs five fields",
        "at: 2001-01-01\njob: {kind: toy, params: {}}": "is in the past",
    }
    for text, reason in reasons.items():
        response = http.post("/editor", data={"text": text})
        assert response.status_code == 422, text
        assert reason in html.unescape(response.text.partition('id="verdict"')[2]), text
        assert text in html.unescape(response.text)
    assert lab.rows(Job) == []


def test_a_double_click_makes_one_job(http, lab):
    form = {"text": "{kind: toy, fresh: true, params: {}}", "page_key": "one page"}
    assert http.post("/editor", data=form).url.path == http.post("/editor", data=form).url.path
    http.post("/editor", data=form | {"page_key": "another page"})
    assert len(lab.rows(Job)) == 2


def test_an_example_with_data_files_runs_as_it_stands(http):
    text = html.unescape(re.search('id="text"[^>]*>([^<]*)', http.get("/editor?example=trl").text)[1])
    assert http.post("/editor", data={"text": text}).url.path.startswith("/jobs/")


def test_the_form_refuses_to_change_a_huge_text(http):
    change = {"text": TEXT + "#" * 250_000, "edit": {"op": "clear", "steps": ["params", "below"]}}
    refused = http.post("/editor/changes", json=change)
    assert (refused.status_code, "over 250,000 characters" in refused.text) == (422, True)


def test_a_variable_a_measure_and_a_limit_are_added_by_name_and_the_variable_is_swept():
    text = typed(typed(TEXT, "variables", "depth = 100 nm"), "variables", "half: depth / 2")
    text = typed(typed(text, "params.layers.0.thickness", "= max(depth, half)"), "measures", "worst")
    text = typed(
        chosen(typed(text, "measures.worst.of", "reflected"), "measures.worst.reduce", "max"), "specification", "worst"
    )
    text = typed(typed(text, "measures.worst.at", "{order: 0}"), "specification.worst.max", "2 %")
    document = parse_job_text(apply(text, field_at(text, "variables.depth").sweep))
    assert document["variables"] == {"depth": "100 nm", "half": "= depth / 2"}
    assert document["measures"] == {"worst": {"of": "reflected", "reduce": "max", "at": {"order": 0}}}
    assert document["specification"] == {"worst": {"max": "2 %"}}
    assert document["vary"] == {"depth": {"start": "80 nm", "stop": "120 nm", "points": 11}}
    assert "# glass" in text


def test_a_bare_number_is_shown_with_the_unit_that_it_has():
    assert field_at(TEXT + "units: {length: um}\n", "params.period").unit == "um"


def test_editing_a_job_again_shows_its_variables(lab, http):
    job = lab.submit(coating())
    lab.work()
    text = re.search(r'<textarea id="text".*?>\n(.*)</textarea>', http.get(f"/editor?job={job}").text, re.DOTALL)[1]
    assert parse_job_text(html.unescape(text)) == coating()
