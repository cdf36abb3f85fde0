"""Objects in space against closed-form volumes, areas and lengths, turned and shifted."""

import math

import numpy as np
import pytest
from scipy.stats import qmc

from denpa.errors import JobError
from denpa.model.base import Model, validate
from denpa.model.shapes import Shape

PI = math.pi
WINDOW = np.array([[-5.0] * 3, [5.0] * 3])
SAMPLES = qmc.Sobol(3, seed=0).random_base2(16)
TILT = [{"axis": "x", "angle_deg": 25}, {"axis": "y", "angle_deg": -50, "about": [3, -1, 2]}]
PLATE = [{"x": [1, 3], "y": [0, 1]}, {"center": [2, 0.5], "radius": 0.3, "cut": True}]
PLATE_AREA, PLATE_RIM = 2 - 0.09 * PI, 6 + 0.6 * PI
turns = pytest.mark.parametrize("rotation", [None, {"axis": "y", "angle_deg": 90}, TILT])


class Holder(Model):
    object: Shape


def make(shape, **keys):
    made = validate(Holder, {"object": {"shape": shape, "material": "pec", **keys}})
    assert validate(Holder, made.model_dump(mode="json")) == made
    return made.object


def length(segments):
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()


@pytest.mark.slow
@turns
@pytest.mark.parametrize(
    ("shape", "keys", "volume", "area"),
    [
        ("box", {"x": [0, 2], "y": [1, 2], "z": [-1, 2]}, 6, 22),
        ("ellipsoid", {"center": [1, 2, 3], "radius": [1, 2, 0.5]}, 4 * PI / 3, None),
        ("tube", {"center": [1, 2, 3], "radius": 2, "inner_radius": 1, "height": 3, "axis": "y"}, 9 * PI, 24 * PI),
        ("extrusion", {"outline": PLATE, "axis": "x", "base": 1, "height": 2}, 2 * PLATE_AREA, 4 + 12 + 1.02 * PI),
        # By the theorems of Pappus.
        ("revolution", {"outline": {"center": [2, 1], "radius": 0.5}, "axis": "x"}, PI**2, 4 * PI**2),
        (
            "revolution",
            {"outline": PLATE, "center": [1, 1, 1], "start_deg": -30, "stop_deg": 90},
            4 * PI / 3 * PLATE_AREA,
            4 * PI / 3 * PLATE_RIM + 2 * PLATE_AREA,
        ),
        ("bent", {"outline": PLATE, "radius": 1, "thickness": 0.5, "start_deg": 100}, 0.625 * PLATE_AREA, None),
        ("bent", {"outline": {"x": [-4, 4], "y": [0, 1]}, "radius": 1, "thickness": 1}, 3 * PI, 12 * PI),
    ],
)
def test_a_body_has_its_volume_and_its_skin(shape, keys, volume, area, rotation):
    [solid] = make(shape, **keys, rotation=rotation).solids()
    low, high = solid.bounds + 0.05 * (solid.bounds - solid.bounds[::-1])
    points = low + SAMPLES * (high - low)
    inside = solid.contains(list(points.T))
    assert inside.mean() * np.prod(high - low) == pytest.approx(volume, rel=0.015)
    assert (np.clip(points[inside], *solid.bounds) == points[inside]).all()
    assert solid.surface(WINDOW) is None
    if skin := solid.boundary(WINDOW):
        assert skin.area == pytest.approx(area or skin.area, rel=2e-4)
        picked = np.r_[np.flatnonzero(inside)[:10], np.flatnonzero(~inside)[:10]]
        segment, _, _ = skin.crossings(points[picked], np.tile(low, (20, 1)))
        assert (np.bincount(segment, minlength=20) % 2 == inside[picked]).all()


@turns
@pytest.mark.parametrize(
    ("shape", "keys", "area", "rim"),
    [
        ("box", {"x": [0, 2], "y": 0.3, "z": [-1, 2]}, 6, 10),
        ("cylinder", {"center": [1, 2, 3], "radius": 2, "height": 0}, 4 * PI, 4 * PI),
        ("tube", {"center": [1, 2, 3], "radius": 2, "inner_radius": 1, "height": 0}, 3 * PI, 6 * PI),
        ("tube", {"center": [1, 2, 3], "radius": 2, "height": 3, "axis": "x"}, 12 * PI, 8 * PI),
        ("polygon", {"vertices": [[0, 0], [3, 0], [0, 4]], "height": 0, "axis": "y"}, 6, 12),
        ("extrusion", {"outline": PLATE, "height": 0}, PLATE_AREA, PLATE_RIM),
        ("revolution", {"curve": [[0, 0], [3, 4]]}, 15 * PI, 6 * PI),
        ("revolution", {"curve": [[1, 1], [2, 1]], "stop_deg": 180}, 1.5 * PI, 3 * PI + 2),
        ("bent", {"outline": PLATE, "radius": 0.7, "axis": "y"}, PLATE_AREA, PLATE_RIM),
        ("bent", {"outline": {"path": [[0, 0], [12, 5]], "width": 0.5}, "radius": 0.7}, 6.5, 27),
    ],
)
def test_a_sheet_has_its_area_and_its_rim(shape, keys, area, rim, rotation):
    solids = make(shape, **keys, rotation=rotation, array={"count": 2, "step": [0.1, 7, 0]}).solids()
    surface = solids[1].surface(WINDOW)
    assert (surface.area, length(surface.rim)) == pytest.approx((area, rim), rel=2e-4)
    assert np.clip(surface.bounds, *solids[1].bounds) == pytest.approx(surface.bounds)
    assert min(solids[1].rounding(axis) for axis in range(3)) > 0


def test_an_endless_sheet_is_cut_off_by_the_window():
    assert make("box", z=1).solids()[0].surface(WINDOW).area == 100
    tube = make("tube", center=[0, 0, 3], radius=1).solids()[0].surface(WINDOW)
    assert tube.bounds.tolist() == [[-1, -1, -5], [1, 1, 5]]


def test_lines_cross_an_open_tube_twice_even_through_its_seams():
    tube = make("tube", center=[0, 0, 0], radius=1, height=2).solids()[0].surface(WINDOW)
    y = np.array([-2, -math.sqrt(0.5), 0, 0.3])
    i, j, x, triangle = tube.grid_crossings(0, y, np.array([0.0, 3.0]))
    assert (i.tolist(), j.any()) == ([1, 1, 2, 2, 3, 3], False)
    assert np.hypot(x, y[i]) == pytest.approx(1, abs=1e-4)
    assert np.abs(tube.normals[triangle, 0]) == pytest.approx(np.abs(x), abs=0.013)
    segment, share, _ = tube.crossings(np.zeros((3, 3)), np.array([[4.0, 0, 0], [0, 0.5, 0], [0, -2, 1]]))
    assert (segment.tolist(), share) == ([0, 2], pytest.approx([0.25, 0.5]))
    assert length(tube.section(2, 0.3)) == pytest.approx(2 * PI, rel=1e-4)


def test_turns_are_made_in_order_about_their_points():
    rotation = [{"axis": "z", "angle_deg": 90, "about": [0, 0, 0]}, {"axis": "x", "angle_deg": 90, "about": [0, 0, 0]}]
    [solid] = make("box", x=[1, 3], y=[0, 1], z=0, rotation=rotation).solids()
    assert solid.bounds == pytest.approx(np.array([[-1, 0, 1], [0, 0, 3]]))
    assert solid.footprint(1, WINDOW).bounds == pytest.approx((-1, 1, 0, 3))
    [points] = make("wire", points=[[1, 0, 0], [3, 1, 0]], radius=0.01, rotation=rotation).polylines()
    assert points == pytest.approx(np.array([[0, 0, 1], [-1, 0, 3]]))


@pytest.mark.parametrize("axis", "xyz")
def test_a_footprint_turns_with_its_solid(axis):
    keys = {"outline": PLATE, "axis": axis, "base": -1, "height": 2, "rotation": {"axis": axis, "angle_deg": 30}}
    [solid] = make("extrusion", **keys).solids()
    number = "xyz".index(axis)
    corners = np.array(solid.footprint(number, WINDOW).geoms[0].exterior.coords)
    assert solid.contains(np.insert(0.99 * corners + 0.01 * np.array([2, 0.5]), number, 0, axis=1).T).all()


@pytest.mark.parametrize(("handedness", "sense"), [("right", 1), ("left", -1)])
def test_a_helix_has_its_length_and_its_hand(handedness, sense):
    keys = {"center": [0, 0, 1], "radius": 2, "pitch": 3, "turns": 2.25, "wire_radius": 0.1}
    [points] = make("helix", **keys, handedness=handedness).polylines()
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    assert steps.sum() == pytest.approx(2.25 * math.hypot(4 * PI, 3), rel=5e-4)
    assert points[[0, -1]] == pytest.approx(np.array([[2, 0, 1], [0, 2 * sense, 7.75]]))


def test_an_arc_ends_at_its_angles_and_a_loop_closes():
    keys = {"center": [1, 0, 0], "radius": 2, "wire_radius": 0.1, "axis": "x"}
    [arc] = make("arc", **keys, start_deg=-90, stop_deg=180).polylines()
    assert arc[[0, -1]] == pytest.approx(np.array([[1, 0, -2], [1, -2, 0]]))
    [loop] = make("arc", **keys, start_deg=17).polylines()
    assert (loop[0] == loop[-1]).all()


@pytest.mark.parametrize(
    ("shape", "keys", "message"),
    [
        ("box", {"center": [0, 0, 0]}, "size: required"),
        ("box", {"center": [0, 0, 0], "x": [0, 1]}, "center: cannot be combined with x"),
        ("box", {"x": 0, "y": 0, "z": [0, 1]}, "y: must be a range"),
        ("box", {"x": [1, 0]}, "x: must ascend"),
        ("tube", {"center": [0, 0, 0], "radius": 1, "inner_radius": 2}, "inner_radius: must not be above"),
        ("extrusion", {"outline": PLATE[1]}, "outline: covers nothing"),
        ("revolution", {"outline": {"center": [0, 0], "radius": 1}}, "outline: reaches below x = 0"),
        ("revolution", {"curve": [[0, 0], [0, 1]]}, "curve: sweeps no area"),
        ("bent", {"outline": PLATE, "radius": 1e-3}, "outline: goes 318 times round"),
        ("arc", {"center": [0, 0, 0], "radius": 1, "wire_radius": 0.1, "stop_deg": -5}, "stop_deg: must be above"),
        ("helix", {"center": [0, 0, 0], "radius": 1, "wire_radius": 0.1, "pitch": 0.1, "turns": 2}, "turns touch"),
    ],
)
def test_refusals(shape, keys, message):
    with pytest.raises(JobError, match=message):
        make(shape, **keys)
