"""Slips in a model, and shapes that the mesh changes, get a warning that names the object."""

import pytest

from denpa.errors import JobError
from denpa.solvers.fdtd.plan import make_plan
from tests.denpa.solvers.fdtd.jobs import MM, box, centered, dipole, job, mm, run

SPACE = {"frequency": 5e9, "domain": centered(10, 10, 6), "sources": [dipole((0, 0, 4))], "fields": []}
SUBSTRATE = box((0, 0, -0.5), (16, 16, 1), {"eps": 4}) | {"name": "board"}


def planned(*objects, **more):
    return make_plan(job(**SPACE | more, objects=objects).params)


def meshed(*objects, cell=MM, **more):
    return run(**SPACE | more, objects=objects, mesh={"cell": cell}, stop={"steps": 1}).warnings


def about(warnings, words):
    return [warning for warning in warnings if words in warning]


@pytest.mark.parametrize("thickness", [0, 2])
def test_a_hairline_between_two_conductors(thickness):
    left, right = (box((side * 2.0005, 0, 0), (4, 4, thickness), "pec") for side in (-1, 1))
    (warning,) = about(planned(left | {"name": "feed"}, right).warnings, "hairline")
    assert "1 µm lies at objects.0 'feed' and objects.1" in warning
    assert not planned(left, right | {"center": mm(1.9995, 0, 0)}).warnings


def test_a_hairline_under_a_patch():
    assert about(planned(SUBSTRATE, box((0, 0, 0.001), (8, 8, 0), "pec")).warnings, "'board' and objects.1")
    assert not planned(SUBSTRATE, box((0, 0, 0), (8, 8, 0), "pec")).warnings


def test_millimetres_written_as_metres():
    patch = {"shape": "box", "name": "patch", "center": [0, 0, 0], "size": [16, 8 * MM, 0], "material": "pec"}
    assert about(planned(patch).warnings, "objects.0 'patch' is 16 m across")


def test_objects_outside_the_domain():
    assert about(planned(box((0, 0, -7), (4, 4, 2), {"eps": 4})).warnings, "objects.0 only touches the domain")
    row = box((0, 0, 0), (1, 1, 1), {"eps": 4}) | {"array": [{"count": 5, "step": mm(4, 0, 0)}]}
    assert about(planned(row).warnings, "Some copies of objects.0")


@pytest.mark.parametrize("thickness", [0, 2])
def test_metal_that_a_coarse_mesh_joins(thickness):
    halves = [box((0.5 + side * 2.01, 0, 0), (4, 4, thickness), "pec") for side in (-1, 1)]
    assert about(meshed(*halves), "joins the metal of objects.0 and objects.1 across a gap of 20 µm")
    assert not about(meshed(*(box((side * 3, 0, 0), (4, 4, thickness), "pec") for side in (-1, 1))), "joins")


def test_a_trace_that_a_coarse_mesh_parts():
    pads = [box((side * 6, 0, 0), (4, 4, 0), "pec") for side in (-1, 1)]
    trace = box((0, 0, 0), (10, 0.6, 0), "pec") | {"name": "trace", "rotation": {"angle_deg": 15}}
    assert about(meshed(*pads, trace), "parts the metal of")
    assert not about(meshed(*pads, trace | {"size": mm(10, 2.5, 0)}), "parts")


def test_an_object_that_a_later_one_hides():
    assert about(meshed(box((0, 0, -0.5), (2, 2, 0.5), {"eps": 9}), SUBSTRATE), "objects.0 has no effect")


def test_a_hole_that_the_mesh_loses():
    hole = {"shape": "cylinder", "name": "pinhole", "center": mm(0.5, 0.5, 0), "radius": 0.2 * MM, "material": "air"}
    plate = box((0, 0, 0), (8, 8, 2), "pec")
    assert about(meshed(plate, hole), "objects.1 'pinhole' is a hole that the mesh has lost")
    assert not about(meshed(plate, hole | {"radius": 2 * MM}), "pinhole")


def test_foil_keeps_its_thickness_only_where_that_matters():
    for height, is_sheet in ((0.2, False), (2, True)):
        ground, strip = box((0, 0, -height), (16, 16, 0), "pec"), box((0, 0, 0.0175), (12, 3, 0.035), "pec")
        assert planned(ground, strip).scene.bodies[1].is_sheet == is_sheet


def test_a_tilted_sheet_must_have_the_declared_symmetry():
    sheet = box((0, 0, 0), (8, 8, 0), "pec") | {"rotation": {"axis": "y", "angle_deg": 20}}
    meshed(sheet, symmetry={"y": "pmc"})
    with pytest.raises(JobError, match="not symmetric"):
        meshed(sheet, symmetry={"x": "pmc"})


def test_a_bridge_over_a_slot_and_a_port_in_a_strip_are_not_slips():
    strips = [box((0, side * 1.5, 0), (16, 2, 0), "pec") for side in (-1, 1)]
    port = {"type": "lumped", "start": mm(3, 0.5, 0), "end": mm(6, 2.5, 0), "axis": "x"}
    warnings = meshed(*strips, box((-4, 0, 0), (2, 2, 1), "pec"), cell=MM / 2, sources=[], ports=[port])
    assert not about(warnings, "The mesh")


@pytest.mark.parametrize(("axis", "is_warned"), [("z", False), ("x", True)])
def test_a_thin_board_is_a_slanted_layer_only_out_of_its_plane(axis, is_warned):
    board = box((0, 0, 0), (8, 8, 0.5), {"eps": 4}) | {"rotation": {"axis": axis, "angle_deg": 30}}
    assert bool(about(planned(board, mesh={"cell": MM}).warnings, "slanted layer")) == is_warned
