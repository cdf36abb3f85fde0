"""Different descriptions of one structure fill the grid alike, and shapes that cannot be solved are refused."""

import numpy as np
import pytest
import trimesh

from denpa.errors import FieldError, JobError
from denpa.formats.layout import write_gerber
from denpa.formats.stl import write_stl
from denpa.model.base import validate
from denpa.model.files import local_files, reading_files_from
from denpa.physics.fdtd.scene import BACKGROUND, Painter
from denpa.physics.geometry import regions
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.plan import make_plan

GLASS, ORIGIN = {"material": {"eps": 4}}, [0, 0, 0]
BLOCK = {"shape": "box", "center": ORIGIN, "size": [8e-3, 4e-3, 4e-3]}
ROD = {"shape": "cylinder", "center": ORIGIN, "radius": 5e-3, "height": 4e-3}
PIPE = [ROD, {**ROD, "radius": 3e-3, "material": "air"}]


@pytest.fixture
def plan_of(tmp_path):
    halves = [trimesh.creation.box(bounds=[[left, -2, -2], [left + 6, 2, 2]]).triangles for left in (-4, -2)]
    (tmp_path / "halves.stl").write_bytes(write_stl(np.concatenate(halves)) + b"\n")
    (tmp_path / "cup.stl").write_bytes(write_stl(halves[0][1:]))
    (tmp_path / "top.gbr").write_bytes(write_gerber(regions.rectangle((-4e-3, 4e-3), (-2e-3, 2e-3))))

    def plan(objects, axes="xyz"):
        params = {
            "frequency": "5 GHz",
            "domain": {name: ["-10 mm", "10 mm"] for name in axes},
            "objects": [GLASS | shape for shape in objects],
            "sources": [{"type": "dipole", "position": [8e-3] * len(axes), "axis": "z"}],
            "mesh": {"cell": "0.5 mm"},
        }
        with reading_files_from(local_files(tmp_path)):
            return make_plan(validate(Fdtd, params))

    return plan


def filled_cells(plan):
    return (
        Painter(plan.scene.bodies, plan.grid).on_lines([axis.positions(True) for axis in plan.grid.axes]) != BACKGROUND
    )


@pytest.mark.parametrize(
    ("shape", "same"),
    [
        ({"shape": "box", "x": [-4e-3, 4e-3], "y": [-2e-3, 2e-3], "z": [-2e-3, 2e-3]}, [BLOCK]),
        ({"shape": "stl", "surface": {"file": "halves.stl"}}, [BLOCK]),
        ({"shape": "extrusion", "outline": {"file": "top.gbr"}, "base": -2e-3, "height": 4e-3}, [BLOCK]),
        (
            {"shape": "ellipsoid", "center": ORIGIN, "radius": [5e-3] * 3},
            [{"shape": "sphere", "center": ORIGIN, "radius": 5e-3}],
        ),
        ({**ROD, "shape": "tube", "inner_radius": 3e-3}, PIPE),
        ({"shape": "revolution", "outline": {"x": [3e-3, 5e-3], "y": [-2e-3, 2e-3]}}, PIPE),
        ({"shape": "bent", "outline": {"x": [0, 0.02], "y": [-2e-3, 2e-3]}, "radius": 3e-3, "thickness": 2e-3}, PIPE),
    ],
)
def test_the_same_body_fills_the_same_cells(plan_of, shape, same):
    expected = filled_cells(plan_of(same))
    assert expected.any()
    assert (filled_cells(plan_of([shape])) == expected).all()


def test_a_bow_tie_is_warned_of_by_name(plan_of):
    corners = [[0, 0], [4e-3, 4e-3], [4e-3, 0], [0, 4e-3]]
    plan = plan_of([{"shape": "polygon", "vertices": corners, "name": "arms"}], "xy")
    assert any("arms crosses itself" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("shape", "axes", "message"),
    [
        ({"shape": "stl", "surface": {"file": "cup.stl"}}, "xyz", "must be metal"),
        ({"shape": "arc", "center": ORIGIN, "radius": 0.02, "wire_radius": 1e-4}, "xyz", "outside the domain"),
        ({"shape": "revolution", "curve": [[0, 0], [1e-3, 1e-3]]}, "xy", "needs a domain with z"),
        ({"shape": "box", "x": [0, 1e-3], "z": [0, 1e-3]}, "xy", "left out in two dimensions"),
    ],
)
def test_refusals(plan_of, shape, axes, message):
    with pytest.raises((JobError, FieldError), match=message):
        plan_of([shape], axes)
