"""Flat shapes against closed-form areas, and their refusals."""

import math

import numpy as np
import pytest

from denpa.errors import JobError
from denpa.formats.layout import write_gds
from denpa.model.base import validate
from denpa.model.files import data_files, local_files, map_file_references, reading_files_from
from denpa.model.shapes import FlatShape, region_of
from denpa.physics.geometry import regions, sampling


@pytest.mark.parametrize("rotation", [None, 90, {"angle_deg": 33, "about": [5, 1]}])
@pytest.mark.parametrize(
    ("written", "area"),
    [
        ({"x": [0, 2], "y": [1, 4]}, 6),
        ({"center": [1, 1], "radius": "2 m"}, 4 * math.pi),
        ({"center": [1, 1], "radius": [2, 0.5]}, math.pi),
        ({"vertices": [[0, 0], [0, 3], [4, 0]]}, 6),
        ({"path": [[0, 0], [3, 0], [6, 4]], "width": 0.5}, 4),
        ({"path": [[0, 0], [3, 0]], "width": 1, "ends": "round"}, 3 + math.pi / 4),
        ({"path": [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0]], "width": 1}, 12),
        ({"x": [0, 3], "y": [0, 2], "pixels": ["#.#", [1, 1, 0]]}, 4),
    ],
)
def test_area(written, area, rotation):
    shape = validate(FlatShape, {**written, "rotation": rotation, "array": {"count": 3, "step": [20, 1]}})
    assert shape.region().area == pytest.approx(3 * area, rel=1.1e-4)
    assert validate(FlatShape, shape.model_dump(mode="json")) == shape


def test_cuts_remove_only_what_came_before():
    radii = [(3, False), (2, True), (1, False)]
    target = region_of([FlatShape(center=(0, 0), radius=radius, cut=cut) for radius, cut in radii], 16, True)
    assert target.area == pytest.approx(math.pi * (9 - 4 + 1))


def test_an_ellipse_keeps_its_exact_description():
    [ellipse] = FlatShape(center=(1, 0), radius=(2, 1), rotation={"angle_deg": 90, "about": (0, 0)}).figures()
    assert (*ellipse.center, *ellipse.radii, ellipse.angle) == pytest.approx((0, 1, 2, 1, math.pi / 2))
    assert regions.bounds(ellipse.region()).tolist() == ellipse.bounds.tolist() == [[-1, -1], [1, 3]]


def test_the_first_row_of_pixels_is_on_top():
    region = FlatShape(x=(0, 2), y=(0, 2), pixels=("#.", "..")).region()
    assert sampling.coverage(region, np.arange(3.0), np.arange(3.0)).tolist() == [[0, 1], [0, 0]]


def test_a_bow_tie_is_two_triangles_and_is_warned_of():
    shape = FlatShape(vertices=[(0, 0), (2, 2), (2, 0), (0, 2)], name="arms")
    assert shape.region().area == pytest.approx(2)
    assert "arms crosses itself" in shape.warnings("metal.0")[0]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({}, "x: required"),
        ({"x": [0, 1]}, "y: required"),
        ({"center": [0, 0]}, "radius: required"),
        ({"x": [1, 0], "y": [0, 1]}, "x: must ascend"),
        ({"x": [0, 1], "vertices": [[0, 0], [1, 0], [0, 1]]}, "x: cannot be combined with vertices"),
        ({"vertices": [[0, 0], [0.1, 0.3], [0.3, 0.9]]}, "vertices: enclose no area"),
        ({"vertices": np.random.default_rng(0).random((400, 2)).tolist()}, "vertices: cross themselves"),
        (
            {"x": [0, 1], "y": [0, 1], "pixels": ["#." * 200], "array": {"count": 5000, "step": [0, 1]}},
            "4000000 corners",
        ),
        ({"path": [[1, 1], [1, 1]], "width": 1}, "path: needs two"),
        ({"center": [0, 0], "radius": [1, -1]}, "radius.1: must be greater"),
        ({"x": [0, 1], "y": [0, 1], "array": {"count": 2, "step": [0, 0, 1]}}, "array.0.step: must lie in the plane"),
    ],
)
def test_refusals(written, message):
    with pytest.raises(JobError, match=message):
        validate(FlatShape, written)


def test_a_file_is_cropped_shifted_and_turned_about_the_origin(tmp_path):
    (tmp_path / "chip.gds").write_bytes(write_gds({5: regions.rectangle((0, 4e-6), (0, 1e-6))}))
    crop = {"x": ["1 um", "9 um"], "y": ["-1 um", "2 um"]}
    written = {"file": "chip.gds", "layer": 5, "crop": crop, "offset": ["1 um", 0], "rotation": 90}
    with reading_files_from(local_files(tmp_path)):
        shape = validate(FlatShape, written)
        assert validate(FlatShape, shape.model_dump(mode="json")) == shape
        with pytest.raises(JobError, match=r"file: chip\.gds: it draws nothing in the layer 6"):
            validate(FlatShape, written | {"layer": 6})
        with pytest.raises(JobError, match=r"^file: there is no file"):
            validate(FlatShape, {"file": "lost.gds"})
    assert np.array(shape.region().bounds) / 1e-6 == pytest.approx([-1, 2, 0, 5])
    assert [file.name for file in data_files([shape])] == ["chip.gds"]


def test_a_file_among_other_keys_is_uploaded_too():
    job = {"params": {"shapes": [{"file": "a.dxf", "layer": "1", "material": {"file": "n.csv"}}]}}
    [shape] = map_file_references(job, lambda one, _: {**one, "sha256": one["file"]})["params"]["shapes"]
    assert shape == {"file": "a.dxf", "sha256": "a.dxf", "layer": "1", "material": {"file": "n.csv", "sha256": "n.csv"}}
