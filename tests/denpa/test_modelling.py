"""Models written in Python."""

import doctest
import importlib
import pickle
import subprocess
import sys

import numpy as np
import pydantic
import pytest

import denpa
from denpa.solvers.core.examples import EXAMPLES_DIR, all_examples
from denpa.solvers.core.registry import all_solvers
from denpa.solvers.core.running import load_job

PATCH = """
import denpa

v = denpa.Variables(length="29 mm", height="1.6 mm")
board = denpa.Box(x=("-30 mm", "30 mm"), y=("-30 mm", "30 mm"), z=(0, v.height), material=denpa.Material(eps=4.4))
patch = denpa.Box(x=(-v.length / 2, v.length / 2), y=("-19 mm", "19 mm"), z=v.height, material="pec")
post = denpa.Cylinder(center=("25 mm", 0, "3 mm"), radius="1 mm", height=0.002, material="copper")
objects = [board, patch, post]
port = denpa.LumpedPort(start=(v.length / 4, 0, 0), end=(v.length / 4, 0, v.height))
space = denpa.Domain(x=("-50 mm", "50 mm"), y=("-50 mm", "50 mm"), z=(0, "30 mm"))
band = {"start": "2 GHz", "stop": "3 GHz", "points": 11}
draft = denpa.Fdtd(frequency=band, domain=space, objects=objects, mesh=denpa.fdtd.Mesh(cells_per_wavelength=10))
model = draft.replace(ports=[port])
span: float = space.x[1] - space.x[0]
"""


@pytest.fixture(scope="module")
def made():
    names = {}
    exec(PATCH, names)
    return names


def coated(**more):
    v = denpa.Variables(index=1.5, centre="600 nm")
    layer = denpa.grating.Layer(thickness=v.centre / (4 * v.index), material=denpa.Material(n=v.index))
    return denpa.Grating(wavelength=v.centre, layers=[layer], below=denpa.Material(n=2.25), **more)


@pytest.mark.parametrize(
    "name", ["model.base", "model.measures", "model.symbols", "solvers.core.running", "studies.here"]
)
def test_the_examples_in_docstrings_run(name):
    outcome = doctest.testmod(importlib.import_module(f"denpa.{name}"))
    assert (outcome.attempted > 0, outcome.failed) == (True, 0)


def test_every_kind_and_its_parts_are_found_from_denpa():
    exported = [getattr(denpa, name) for name in dir(denpa)]
    assert all(solver.params in exported for solver in all_solvers())
    assert denpa.planar.Layer is not denpa.grating.Layer
    assert denpa.__version__[0].isdigit()


def test_a_variable_changes_everywhere_at_once(made):
    longer = made["model"].replace(length=0.032)
    assert (longer.objects[1].x, longer.ports[0].start[0]) == ((-0.016, 0.016), 0.008)
    assert load_job(longer).params == longer
    assert made["model"].objects[1].x == (-0.0145, 0.0145)


def test_a_bare_number_keeps_its_variables_dimension_unless_it_looks_like_a_slip():
    assert denpa.solve(coated(), variables={"centre": 5e-7}).data["wavelength"] == 5e-7
    with pytest.raises(denpa.JobError, match=r"variables\.centre: 500 m is far from 600 nm"):
        coated().replace(centre=500)


def test_a_model_draws_itself_before_it_can_be_solved(made):
    layers = [{"thickness": "2 mm"}, {"metal": [{"x": [0, "4 mm"], "y": ["1 mm", "2 mm"]}]}, {"thickness": "1 mm"}]
    board = denpa.Planar(frequency="1 GHz", box={"x": [0, "4 mm"], "y": [0, "3 mm"]}, layers=layers)
    for draft in (made["draft"], board):
        assert draft.plot().axes[0].patches or draft.plot().axes[0].collections
        with pytest.raises(denpa.JobError, match=r"params\.ports: required"):
            denpa.solve(draft)
    assert made["model"].estimate().seconds > 0


def test_yaml_shows_the_variables_and_gives_the_model_back(made, tmp_path):
    text = made["model"].to_yaml(tmp_path / "patch.yaml")
    assert "variables: {length: 29 mm, height: 1.6 mm}" in text
    assert "= -length / 2" in text
    again = denpa.Fdtd.from_yaml(tmp_path / "patch.yaml")
    assert (again, again.to_yaml()) == (made["model"], text)
    assert again.replace(length="30 mm") == made["model"].replace(length="30 mm")
    assert denpa.Box.from_yaml(made["patch"].to_yaml()) == made["patch"]
    assert pickle.loads(pickle.dumps(made["model"])).to_yaml() == text


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name, one in all_examples().items() if one.kind not in ("fdtd", "planar", "planar_design")]
)
def test_an_example_goes_to_python_and_back_as_the_same_work(name):
    model = denpa.Model.from_yaml(EXAMPLES_DIR / f"{name}.yaml")
    assert denpa.Model.from_yaml(model.replace().to_yaml(), EXAMPLES_DIR) == model


def test_a_model_is_solved_and_swept_by_its_variables():
    assert denpa.solve(coated()).summary["reflected"] == pytest.approx(0, abs=1e-12)
    study = denpa.sweep(coated(measures={"percent": "= 100 * reflected"}), vary={"index": [1, 1.5]}, progress=False)
    assert study.dataframe()["percent"].tolist() == pytest.approx([100 * (1.25 / 3.25) ** 2, 0], abs=1e-9)


def test_a_mistake_is_a_job_error_that_older_handlers_still_catch():
    with pytest.raises(denpa.JobError, match=r"^radius: .*GHz cannot be converted to m$") as caught:
        denpa.Sphere(center=(0, 0, 0), radius="2 GHz", material="pec")
    assert isinstance(caught.value, pydantic.ValidationError)
    assert caught.value.errors()[0]["loc"] == ("radius",)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(denpa.JobError, match="did you mean wavelength"):
        coated().replace(wavelenght="1 um")


def test_units_never_rescale_the_si_numbers_of_a_model():
    job = {"kind": "grating", "units": {"length": "nm"}, "params": {"wavelength": 600, "below": "ptfe"}}
    job["params"]["layers"] = [denpa.grating.Layer(thickness="0.1 um", material="air")]
    assert load_job(job).params.layers[0].thickness == 1e-7
    job["params"]["layers"] = [denpa.grating.Layer(thickness=1e-7, material="air")]
    with pytest.raises(denpa.JobError, match="bare numbers of a Layer"):
        load_job(job)


def test_python_arithmetic_and_the_expression_that_it_writes_agree():
    v = denpa.Variables(a=2, b=np.float64(3))
    for formula in (
        "a - (b - 1)",
        "-a ** 2",
        "(-a) ** 2",
        "1 / (a * b)",
        "(a ** b) ** 2",
        "2 ** -a",
        "a - -1",
        "np.float64(2) * a",
    ):
        assert eval(formula, {"np": np, "a": v.a, "b": v.b}).value == pytest.approx(
            eval(formula, {"np": np, "a": 2, "b": 3})
        )
    with pytest.raises(TypeError, match="no order"):
        max(v.a, v.b)
    with pytest.raises(denpa.JobError, match="one set of Variables"):
        v.a + denpa.Variables(a=5).a


@pytest.mark.slow
def test_a_type_checker_without_plugins_takes_the_model_and_finds_mistakes(tmp_path):
    mistakes = "denpa.Sphere(center=(0, 0, 0), radios='1 mm', material='pec')\ndenpa.Bxo\n"
    (tmp_path / "patch.py").write_text(PATCH + mistakes)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "patch.py"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    errors = [line for line in printed.splitlines() if ": error:" in line]
    assert [("radios" in errors[0]), ("Bxo" in errors[1]), len(errors)] == [True, True, 2], printed
