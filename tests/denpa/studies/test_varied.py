"""Sweeps and `--set` over variables, with and without `units`."""

import json

import pytest
from typer.testing import CliRunner

import denpa
from denpa.formats.job_file import parse_job_text
from denpa.formats.job_yaml import dump
from denpa.model.files import local_files
from denpa.solvers.core.running import load_job
from denpa.studies.parsing import parse_work
from denpa.studies.spec import job_at
from denpa_cli.main import app
from tests.support.designs import coating

NM = {"units": {"length": "nm"}}
BARE = {"variables": {"index": 1.5, "depth": 100}}
ALIASED = """
kind: grating
params:
  wavelength: 600 nm
  layers: [&high {thickness: 60 nm, material: {n: 2.3}}, {<<: *high, material: air}, *high]
  below: air
"""


@pytest.mark.parametrize(
    "part",
    [
        {"vary": {"depth": ["90 nm", 1.1e-7]}},
        {"vary": {"depth": {"start": "= 0.9 * depth", "stop": "= depth + 10 nm", "points": 2}}},
        {"table": [{"depth": "90 nm"}, {"depth": "0.11 um"}]},
        NM | {"vary": {"depth": {"start": 90, "stop": 110, "points": 2}}},
        NM | {"vary": {"layers.0.thickness": [90, "110 nm"]}},
        NM | BARE | {"vary": {"depth": [90, 110]}},
        NM | BARE | {"vary": {"depth": [90, "0.11 um"]}},
        NM | BARE | {"table": {"file": "points.csv"}, "variables": {"index": 1.5, "depth": "= T", "T": 1}},
    ],
)
def test_every_spelling_gives_the_same_points(part, tmp_path):
    (tmp_path / "points.csv").write_text("T (um),index\n0.09,1.5\n0.11,1.5\n")
    sweep = parse_work(coating() | part, local_files(tmp_path))
    jobs = [load_job(job_at(sweep.spec.base_job(), sweep.plan.point(index), sweep.plan.units)) for index in (0, 1)]
    assert [job.params.layers[0].thickness for job in jobs] == [90e-9, 110e-9]


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"vary": {"depht": [1]}}, "vary.depht: is neither an input nor a variable; did you mean depth"),
        ({"vary": {"depth": ["1 GHz"]}}, "vary.depth: .*cannot be converted"),
        ({"vary": {"spare": [1, 2]}, "variables": {"index": 1, "depth": 1, "spare": 1}}, "nothing depends on"),
    ],
)
def test_a_sweep_that_would_change_nothing_or_the_dimension_is_refused(part, message):
    with pytest.raises(denpa.JobError, match=message):
        parse_work(coating() | part, local_files("."))


@pytest.mark.parametrize(
    ("document", "warning"),
    [
        (coating(vary={"depth": {"start": 90, "stop": "110 nm", "points": 3}}), "vary.depth mixes 110 nm"),
        (coating(vary={"depth": [90e-6, 110e-6]}), "is a unit missing"),
        (parse_job_text(ALIASED + "vary: {layers.0.material.n: [2, 3]}"), "and layers.2.material.n will not change"),
        (parse_job_text(ALIASED + "vary: {layers.1.thickness: [1 nm]}"), "layers.0.thickness, layers.2.thickness will"),
        (parse_job_text(ALIASED + "vary: {layers.1.material: [ptfe]}"), None),
        (parse_job_text(ALIASED + "table: [{layers.0.material.n: 2, layers.2.material.n: 2}]"), None),
    ],
)
def test_likely_slips_get_a_warning(document, warning):
    warnings = parse_work(document, local_files(".")).plan.warnings
    assert warning in warnings[0] if warning else not warnings


def test_the_command_sets_a_variable_and_names_the_line_of_a_bad_expression(tmp_path):
    path = tmp_path / "job.yaml"
    path.write_text(dump(coating()))
    printed = CliRunner().invoke(app, ["validate", str(path), "--json", "--set", "depth=0.2um", "--set", "index== 4/2"])
    layer = json.loads(printed.stdout)["inputs"]["layers"][0]
    assert (layer["thickness"], layer["material"]["n"]) == (2e-7, 2)
    path.write_text(text := dump(coating()).replace("= depth", "= depth + c0"))
    line = text[: text.index("+ c0")].count("\n") + 1
    refusal = str(CliRunner().invoke(app, ["validate", str(path)]).exception)
    assert f"job.yaml:{line}: params.layers.0.thickness: in '= depth + c0', cannot add a length" in refusal
