import numpy as np
import pytest
from scipy.spatial import ConvexHull

from denpa.physics.geometry.polyhedron import Polyhedron
from denpa.physics.geometry.solids import Ball, Cuboid, Frustum, Moved, Prism, Turned

LINE = (np.arange(100) + 0.5) / 50 - 1
GRID = np.meshgrid(LINE, LINE, LINE, indexing="ij", sparse=True)
CORNERS = np.random.default_rng(0).uniform(-0.9, 0.9, (60, 3))
HULL = ConvexHull(CORNERS)
BRICK = Cuboid(np.array([[-0.5, -0.2, -0.3], [0.5, 0.2, 0.3]]))


@pytest.mark.parametrize(
    ("solid", "volume"),
    [
        (Ball(np.zeros(3), 0.8), 4 / 3 * np.pi * 0.8**3),
        (Frustum(np.zeros(3), 1, 1.2, (0.8, 0.2)), np.pi * 1.2 / 3 * (0.64 + 0.16 + 0.04)),
        (Prism(np.array([[0, 0], [0.8, 0], [0.8, 0.2], [0.2, 0.2], [0.2, 0.6], [0, 0.6]]), 0, (-0.5, 0.5)), 0.24),
        (Moved(Turned(BRICK, 2, 0.5, np.zeros(3)), np.full(3, 0.2)), 0.24),
        (Polyhedron(CORNERS[HULL.simplices]), HULL.volume),
    ],
)
def test_a_solid_holds_its_volume_inside_its_bounds(solid, volume):
    inside = solid.contains(GRID)
    assert inside.mean() * 8 == pytest.approx(volume, rel=0.005)
    places = LINE[np.argwhere(inside)]
    assert (solid.bounds[0] <= places).all()
    assert (places <= solid.bounds[1]).all()


def test_a_turn_is_anticlockwise():
    point = [np.array(value) for value in (0.3, 0.3, 0.0)]
    assert Turned(BRICK, 2, np.pi / 4, np.zeros(3)).contains(point)
    assert not Turned(BRICK, 2, -np.pi / 4, np.zeros(3)).contains(point)


def test_a_polyhedron_agrees_with_its_half_spaces_and_knows_its_holes():
    points = np.random.default_rng(1).uniform(-1, 1, (3, 5000))
    exact = (HULL.equations[:, :3] @ points + HULL.equations[:, 3:] < 0).all(axis=0)
    np.testing.assert_array_equal(Polyhedron(CORNERS[HULL.simplices]).contains(points), exact)
    assert Polyhedron(CORNERS[HULL.simplices]).open_edges == 0
    assert Polyhedron(CORNERS[HULL.simplices[1:]]).open_edges == 3


def test_a_fan_of_slivers_puts_few_triangles_in_a_bin():
    turn = np.linspace(0, 2 * np.pi, 401)
    rim = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    disc = Polyhedron(np.stack([0 * rim[1:], rim[:-1], rim[1:]], axis=1))
    assert np.diff(disc._rays._bins[1]).mean() < 10


def test_turning_a_round_solid_does_not_swell_its_bounds():
    center = np.array([1.0, 2, 3])
    ball, rod = Ball(center, 0.5), Turned(Frustum(center, 2, np.inf, (0.5, 0.5)), 2, 0.7, center)
    for axis in range(3):
        ball = Turned(ball, axis, 0.7, center)
    assert ball.bounds == pytest.approx(center + np.array([[-0.5], [0.5]]))
    assert rod.bounds[:, :2] == pytest.approx(ball.bounds[:, :2])
