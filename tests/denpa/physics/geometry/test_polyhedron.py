"""Files of several bodies: unions, cavities and sheets. The meshes are trimesh's; the answers are closed forms."""

import numpy as np
import pytest
import trimesh

from denpa.physics.geometry.polyhedron import Polyhedron, solids_of
from denpa.physics.geometry.surface import Surface

POINTS = np.random.default_rng(0).uniform(-1, 7, (4000, 3))
TURN = trimesh.transformations.euler_matrix(0.3, 0.7, 1.1)[:3, :3]
BIG, OVERLAPPING, NESTED, CORE = (
    ((0, 0, 0), (5, 5, 5)),
    ((3, 1, 1), (7, 4, 6)),
    ((1, 1, 1), (4, 4, 4)),
    ((2,) * 3, (3,) * 3),
)
BESIDE = ((5, 0, 0), (7, 5, 5))


def block(corners, facing="out"):
    triangles = np.array(trimesh.creation.box(bounds=corners).triangles)
    flipped = {"out": slice(0), "in": slice(None), "both": slice(None, None, 3)}[facing]
    triangles[flipped] = triangles[flipped, ::-1]
    return triangles


def within(corners):
    return (np.clip(POINTS, *corners) == POINTS).all(axis=1)


@pytest.mark.parametrize(("matrix", "shift"), [(np.eye(3), 0), (1e-8 * TURN, 3e-7), (-1e3 * TURN, 0)])
@pytest.mark.parametrize(
    ("blocks", "expected", "swallowed"),
    [
        ([(BIG, "out"), (OVERLAPPING, "out")], within(BIG) | within(OVERLAPPING), 0),
        ([(BIG, "out"), (OVERLAPPING, "in")], within(BIG) | within(OVERLAPPING), 0),
        ([(BIG, "both"), (OVERLAPPING, "both")], within(BIG) | within(OVERLAPPING), 0),
        ([(BIG, "out"), (BESIDE, "out")], within(BIG) | within(BESIDE), 0),
        ([(BIG, "out"), (BIG, "out")], within(BIG), 0),
        ([(BIG, "out"), (NESTED, "out")], within(BIG), 1),
        ([(BIG, "out"), (NESTED, "in")], within(BIG) & ~within(NESTED), 0),
        ([(BIG, "both"), (NESTED, "both")], within(BIG) & ~within(NESTED), 0),
        ([(BIG, "out"), (NESTED, "in"), (CORE, "out")], within(BIG) & ~within(NESTED) | within(CORE), 0),
        ([(BIG, "out"), (NESTED, "in"), (OVERLAPPING, "out")], within(BIG) & ~within(NESTED) | within(OVERLAPPING), 0),
    ],
)
def test_bodies_unite_and_cavities_stay(blocks, expected, swallowed, matrix, shift):
    [solid] = solids_of(np.concatenate([block(*each) for each in blocks]) @ matrix + shift)
    assert (solid.contains(list((POINTS @ matrix + shift).T)) == expected).all()
    assert solid.swallowed_shells == swallowed


def test_open_surfaces_beside_a_body_are_sheets():
    square = np.array([[0.0, 0, 9], [2, 0, 9], [2, 2, 9], [0, 2, 9]])[[[0, 1, 2], [0, 2, 3]]]
    tilted = square @ TURN
    body, flat, sheet = solids_of(np.concatenate([square, block(BIG), tilted, tilted[:, ::-1]]))
    assert (body.contains(list(POINTS.T)) == within(BIG)).all()
    assert flat.is_flat
    assert sorted(flat.faces(0)) == [0, 2]
    assert flat.rounding(0) == np.inf
    assert isinstance(sheet, Surface)
    assert (sheet.area, len(sheet.rim)) == (pytest.approx(4), 4)


def test_corners_that_differ_by_rounding_close_a_body():
    triangles = block(BIG) + np.random.default_rng(1).uniform(-1e-6, 1e-6, (12, 3, 3))
    [solid] = solids_of(triangles)
    assert isinstance(solid, Polyhedron)
    assert (solid.contains(list(POINTS.T)) == within(BIG)).all()


def test_a_small_flat_face_is_found():
    [solid] = solids_of(np.concatenate([block(((0, 0, 0), (100, 100, 1))), block(((5, 5, 0.5), (6, 6, 2)))]))
    assert sorted(solid.faces(2)) == [0, 0.5, 1, 2]
