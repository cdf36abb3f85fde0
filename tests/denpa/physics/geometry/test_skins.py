"""The triangles of a picture, against the closed forms for area and against the solids' own insides."""

import math

import numpy as np
import pytest

import denpa
from denpa.physics.geometry.polyhedron import Polyhedron
from denpa.physics.geometry.shells import Shells
from denpa.physics.geometry.skins import coarsened, sharp_edges, skin
from denpa.physics.geometry.surface import Surface

WITHIN = np.array([[-9.0, -9, -9], [9, 9, 9]])
TURNS = [{"axis": "x", "angle_deg": 25}, {"axis": "y", "angle_deg": -70, "about": (1, 2, 0)}]
COMMON = {"center": (1, -2, 3), "material": "ptfe", "rotation": TURNS}


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (denpa.Box(size=(1, 2, 3), **COMMON), 22),
        (denpa.Sphere(radius=2, **COMMON), 16 * math.pi),
        (denpa.Cone(radius=3, height=4, axis="y", **COMMON), math.pi * 3 * (3 + 5)),
        (denpa.Tube(radius=2, inner_radius=1, height=3, axis="x", **COMMON), 2 * math.pi * (3 * 3 + 3)),
    ],
    ids=["box", "sphere", "cone", "tube"],
)
def test_a_turned_body_has_its_area_and_holds_the_same_points(shape, area):
    (solid,) = shape.solids()
    triangles, is_sheet = skin(solid, WITHIN)
    assert not is_sheet
    assert Surface(triangles).area == pytest.approx(area, rel=3e-3)
    points = list(np.random.default_rng(0).uniform(*solid.bounds, (500, 3)).T)
    assert (Polyhedron(triangles).contains(points) != solid.contains(points)).mean() < 0.01


def test_an_endless_rod_ends_at_the_box_and_a_disc_is_a_sheet():
    rod, disc = (denpa.Cylinder(center=(0, 0, 1), radius=1, height=height, material="pec") for height in (None, 0))
    assert Surface(skin(rod.solids()[0], WITHIN)[0]).bounds.tolist() == [[-1, -1, -9], [1, 1, 9]]
    assert skin(disc.solids()[0], WITHIN)[1]


def test_a_box_has_twelve_edges_and_a_ball_has_none():
    box, ball = denpa.Box(size=(1, 2, 3), **COMMON), denpa.Sphere(radius=2, **COMMON)
    edges = sharp_edges(skin(box.solids()[0], WITHIN)[0])
    assert sorted(np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)) == pytest.approx(np.repeat([1, 2, 3], 4))
    assert len(sharp_edges(skin(ball.solids()[0], WITHIN)[0])) == 0


def test_a_coarsened_ball_stays_closed_and_round():
    coarse = coarsened(skin(denpa.Sphere(radius=2, **COMMON).solids()[0], WITHIN, 128)[0], 2000)
    assert 300 < len(coarse) <= 2000
    assert len(Shells(coarse).rim) == 0
    assert Surface(coarse).area == pytest.approx(16 * math.pi, rel=0.05)
