import numpy as np
import pytest

from denpa import JobError
from denpa.model.axes import Spectral
from denpa.model.base import validate
from denpa.model.files import local_files
from denpa.model.paths import unit_at
from denpa.model.shapes import Box
from denpa.studies.optimization import parse_optimization
from denpa.studies.outputs import StudyOutputs
from denpa.studies.points import PointResult
from denpa.studies.sweep import parse_sweep

pytestmark = pytest.mark.usefixtures("toy_solver")


def points(folder=".", **sweep):
    plan = parse_sweep({"kind": "toy", "params": {}} | sweep, local_files(folder)).plan
    return [tuple(plan.point(index).values()) for index in range(plan.total)]


def test_a_column_of_remarks_is_no_path(tmp_path):
    (tmp_path / "points.csv").write_text("width (mm),behavior,Remarks\n1,normal,first try\n2,fail,\n")
    assert points(tmp_path, table={"file": "points.csv"}) == [(1e-3, "normal"), (2e-3, "fail")]


def test_grid_zip_and_table():
    vary = {"width": {"start": "1 mm", "stop": "2 mm", "points": 2}, "behavior": ["normal", "fail"]}
    assert points(vary=vary) == [(1e-3, "normal"), (1e-3, "fail"), (2e-3, "normal"), (2e-3, "fail")]
    rows = [{"width": "1 mm", "behavior": "normal"}, {"width": 2e-3, "behavior": "fail"}]
    assert points(vary=vary, combine="zip") == points(table=rows) == [(1e-3, "normal"), (2e-3, "fail")]


@pytest.mark.parametrize(
    "text",
    [
        "width (mm),samples,behavior\n1.5,2,normal\n2.5,3,fail\n",
        "Width [µm];Samples;behavior\r\n1500,0;2;normal\r\n2500,0;3;fail",
    ],
)
def test_a_table_file_has_paths_and_units_in_its_header(tmp_path, text):
    (tmp_path / "points.csv").write_text(text, encoding="utf-16")
    assert points(tmp_path, table={"file": "points.csv"}) == [(1.5e-3, 2, "normal"), (2.5e-3, 3, "fail")]


@pytest.mark.parametrize("combine", ["sobol", "latin"])
def test_samples_put_one_point_in_each_stratum_and_follow_their_seed(combine):
    vary = {"width": {"start": "1 m", "stop": "17 m"}, "height": {"start": 1, "stop": 2**16, "scale": "log"}}
    drawn = points(vary=vary, combine=combine, samples=16)
    width, height = np.transpose(drawn)
    assert sorted(np.floor(width - 1)) == sorted(np.floor(np.log2(height))) == list(range(16))
    assert (
        drawn
        == points(vary=vary, combine=combine, samples=16)
        != points(vary=vary, combine=combine, samples=16, seed=1)
    )


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"vary": {"widht": [1]}}, "vary.widht: unknown key; did you mean width"),
        ({"vary": {"width": ["1 mm", "2 GHz"]}}, "vary.width.1: in '2 GHz'"),
        ({"vary": {"width": {"start": "1 mm", "stop": "2 GHz", "points": 3}}}, "vary.width.stop: in '2 GHz'"),
        ({"vary": {"width": {"start": 1, "stop": 2}}}, "vary.width.points: required"),
        ({"vary": {"width": ["1 mm", 1e-3]}}, "appears twice"),
        ({"vary": {"width": [1, 2], "height": [1]}, "combine": "zip"}, "width has 2, height has 1"),
        ({"vary": {"width.x": [1]}, "params": {"width": 1}}, "vary.width.x: width.x looks for x inside 1"),
        ({"vary": {path: {"start": 1, "stop": 2, "points": 10**5} for path in ("width", "height")}}, "the limit is"),
        ({"table": [{"width": 1}, {"height": 1}]}, "table.1: must set the same paths"),
        ({"vary": {"samples": {"start": 1, "stop": 2.5}}, "combine": "latin", "samples": 4}, "in whole numbers"),
        ({"vary": {}}, "needs either vary or table"),
    ],
)
def test_a_bad_sweep_names_its_field(sweep, message):
    with pytest.raises(JobError, match=message):
        points(**sweep)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"maximize": "aera"}, "optimize.maximize: the summary of toy has no 'aera'; did you mean area"),
        ({"maximize": "area", "constraints": ["perimeter < 1 GHz"]}, "optimize.constraints.0: in '1 GHz'"),
        ({"maximize": "area", "minimize": "perimeter", "algorithm": "ga"}, "use nsga2"),
        ({"maximize": "area", "variables": {"width": {"min": 2, "max": 1}}}, "optimize.variables.width: min"),
        ({}, "name at least one summary key"),
    ],
)
def test_a_bad_optimization_names_its_field(goal, message):
    written = {"kind": "toy", "params": {}, "optimize": {"variables": {"width": {"min": 1, "max": 2}}} | goal}
    with pytest.raises(JobError, match=message):
        parse_optimization(written, local_files("."))


def test_a_bare_number_among_cells_with_units_is_refused(tmp_path):
    (tmp_path / "points.csv").write_text("width,height\n1.5 mm,2\n0.0025,3\n")
    with pytest.raises(JobError, match=r"line 3: 0\.0025 has no unit"):
        points(tmp_path, table={"file": "points.csv"})


def test_the_end_of_a_range_and_an_item_written_without_its_list_keep_their_units():
    box = {"shape": "box", "center": [0, 0, 0], "size": [1, 1, 1], "material": "pec"}

    class Scene(Spectral):
        objects: tuple[Box, ...]

    written = {
        "frequency": {"start": "1 GHz", "stop": "2 GHz", "points": 3},
        "objects": [box | {"array": {"count": 2, "step": [2, 0, 0]}}],
    }
    paths = ["frequency.stop", "frequency.points", "objects.0.array.step.0", "objects.0.array.count"]
    assert [unit_at(validate(Scene, written), path) for path in paths] == ["Hz", None, "m", None]


def test_a_logarithmic_sweep_is_plotted_on_a_logarithmic_axis():
    def is_log(**values):
        sweep = parse_sweep({"kind": "toy", "params": {}, "vary": {"width": values}}, local_files("."))
        solved = [PointResult(index, {}, "succeeded", summary={"area": float(index)}) for index in range(4)]
        return StudyOutputs(sweep.plan, lambda with_arrays: iter(solved)).plots()[0].log_x

    assert [is_log(start=1, stop=1000, points=4, scale=scale) for scale in ("log", "linear")] == [True, False]
