import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from denpa.physics.fdtd.media.medium import Medium
from denpa.physics.fdtd.media.structure import build_structure
from denpa.physics.fdtd.mesh.meshing import AxisRules, MeshRules, make_grid
from denpa.physics.fdtd.scene import PERFECT_CONDUCTOR, Body, Scene, Substance
from denpa.physics.geometry.solids import Cuboid, Frustum

SUBSTANCES = [Substance("air", (Medium(),) * 3), PERFECT_CONDUCTOR, Substance("glass", (Medium(9.0),) * 3)]
DOMAIN = np.array([[-0.05, -0.05, 0], [0.05, 0.05, 0]])


def meshed(solids, cell=None):
    scene = Scene(DOMAIN, np.array([1e10]), SUBSTANCES, [Body("body", solid, 2) for solid in solids])
    open_axis = AxisRules(("pml", "pml"), uniform_cell=cell)
    return scene, make_grid(scene, MeshRules([open_axis, open_axis, AxisRules(("invariant", "invariant"))]))


def bar(start, stop):
    return Cuboid(np.array([[start, -0.01, -np.inf], [stop, 0.01, np.inf]]))


@settings(max_examples=25)
@given(st.floats(-0.04, 0.02), st.floats(1e-4, 0.02))
def test_lines_lie_on_faces_and_cells_are_small_enough_and_grow_gently(start, width):
    axis = meshed([bar(start, start + width)])[1].axes[0]
    first, last = axis.nearest(start), axis.nearest(start + width)
    assert axis.nodes[[first, last]] == pytest.approx([start, start + width], abs=1e-12)
    assert axis.widths[first:last].max() <= 1.06 * 0.03 / 3 / 20
    assert axis.widths.max() <= 1.06 * 0.03 / 20
    assert np.abs(np.diff(np.log(axis.widths))).max() < np.log(1.7)
    assert axis.nodes[list(axis.domain)] == pytest.approx([-0.05, 0.05])


def test_faces_that_nearly_coincide_leave_no_sliver():
    assert meshed([bar(-0.02, 0), bar(1e-5, 0.02)])[1].smallest_cell > 4e-4


def test_averaging_keeps_the_area_of_a_circle():
    scene, grid = meshed([Frustum(np.array([3e-4, 1e-4, 0]), 2, np.inf, (0.0103, 0.0103))], cell=1e-3)
    structure = build_structure(scene, grid)
    excess = structure.central_permittivities.real[structure.indices[2]] - 1
    assert excess.sum() * 1e-6 / 8 == pytest.approx(np.pi * 0.0103**2, rel=1e-3)


def test_a_layer_thinner_than_a_cell_counts_in_parallel_and_in_series():
    scene, grid = meshed([bar(1e-4, 3.5e-4)], cell=1e-3)
    structure, middle = build_structure(scene, grid), grid.axes[1].nearest(0)
    across, along = (structure.central_permittivities.real[structure.indices[c][:, middle, 0]] for c in (0, 1))
    assert across.max() == pytest.approx(1 / (0.75 + 0.25 / 9), rel=0.01)
    assert along.max() == pytest.approx(0.75 + 0.25 * 9, abs=8 / 52)  # A face has 52 samples.
