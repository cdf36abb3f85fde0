"""What must hold for every kind, shown on its examples."""

import json

import pytest
import xarray as xr

from denpa.formats.job_file import parse_job_text
from denpa.formats.packed_arrays import Arrays, pack, unpack
from denpa.model.result_files import from_files, to_files
from denpa.plots.static import render
from denpa.solvers.core import RunContext, running
from denpa.solvers.core.examples import EXAMPLES_DIR, all_examples
from denpa.solvers.core.registry import get_solver, kinds
from denpa.solvers.core.schema import params_schema
from denpa.studies.spec import work_type

JOB_EXAMPLES = [name for name, example in all_examples().items() if work_type(parse_job_text(example.text)) == "job"]


@pytest.mark.parametrize("name", JOB_EXAMPLES)
def test_an_example_is_valid_and_a_worker_rebuilds_the_same_job(name):
    job = running.load_job(EXAMPLES_DIR / f"{name}.yaml")
    assert job.spec.name
    cost = running.estimate(job)
    assert cost.seconds > 0
    running.check_limits(cost, max_memory_bytes=8e9, max_seconds=3600)
    contents = {file.sha256: file.content for file in job.files}
    stored = json.loads(json.dumps({"kind": job.kind, "params": job.inputs}, allow_nan=False))
    assert running.parse_job(stored, lambda _, digest: contents[digest]).key == job.key


@pytest.mark.parametrize("kind", kinds())
def test_a_kind_solves_its_example_and_the_result_survives_storage(kind):
    job = running.load_job(EXAMPLES_DIR / f"{kind}.yaml")
    result = running.execute(job, RunContext())
    assert not [warning for warning in result.warnings if "could not be computed" in warning]
    assert all("units" in array.attrs for array in result.data.values() if array.dtype.kind in "fc")
    xr.testing.assert_identical(unpack(pack(Arrays.of(result.data))).to_dataset(), result.data)
    # Plots must follow from the stored result alone: that is how a sweep's points get theirs.
    illustrated = running.illustrate(job, from_files(to_files(result)))
    reopened = from_files(to_files(illustrated))
    xr.testing.assert_equal(reopened.data, result.data)
    assert len({plot.name for plot in reopened.plots}) == len(reopened.plots) > 0
    for plot in [reopened.plots[0], *running.preview(job)[:1]]:
        assert render(plot, dpi=30).startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", kinds())
def test_every_input_is_described(kind):
    schema = params_schema(get_solver(kind).params)
    models = [schema, *schema.get("$defs", {}).values()]
    fields = [(model["title"], key, field) for model in models for key, field in model.get("properties", {}).items()]
    assert [(title, key) for title, key, field in fields if not {"description", "const", "$ref"} & field.keys()] == []
