"""Rims and thin walls as meshed, judged by the static fields and the modes of two-dimensional structures."""

import math

import numpy as np
import pytest
from scipy import optimize, sparse, special
from scipy.constants import c
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from denpa.physics.fdtd.media import walls
from denpa.physics.fdtd.media.medium import Medium
from denpa.physics.fdtd.media.structure import build_structure
from denpa.physics.fdtd.mesh.grid import Axis, Grid
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, PERFECT_CONDUCTOR, Body, Scene, Substance
from denpa.physics.fdtd.sources.guides import Section, find_line
from denpa.physics.geometry.solids import Cuboid, Frustum, Moved, Sheet, Turned
from tests.support.closed_forms import open_end

SUBSTANCES = [Substance("air", (Medium(),) * 3), PERFECT_CONDUCTOR]


def section(bodies, half_sizes, cells):
    axes = [Axis(np.linspace(-half, half, count + 1)) for half, count in zip(half_sizes, cells, strict=True)]
    domain = np.outer([-1, 1], [*half_sizes, 0])
    scene = Scene(domain, np.array([1e8]), SUBSTANCES, [Body("body", *body) for body in bodies])
    return Section(build_structure(scene, Grid((*axes, Axis.invariant(0.0)))), 2, 0)


def bar(width, height, angle=None, shift=(0, 0)):
    solid = Cuboid(np.outer([-0.5, 0.5], [width, height, np.inf]))
    return Moved(solid if angle is None else Turned(solid, 2, angle, np.zeros(3)), np.array([*shift, 0]))


def operator(plane):
    """Gives ω² / c² times Hz from Hz, in a symmetric form; and the region of each cell."""
    structure, links = plane.structure, plane.open_links
    curl = sparse.diags_array(structure.permeabilities[plane.indices(5)] ** -0.5) @ plane.curl[:, links]
    matrix = (
        curl @ sparse.diags_array(1 / structure.central_permittivities.real[plane.indices(0, 1)[links]]) @ curl.T
    ).tocsc()
    return matrix, connected_components(matrix)[1]


def inner_wavenumber(plane, near):
    matrix, regions = operator(plane)
    inside = np.flatnonzero(regions == np.argmax(np.bincount(regions[regions != regions[0]])))
    return math.sqrt(eigsh(matrix[inside][:, inside], 1, sigma=near**2)[0][0])


@pytest.mark.parametrize("shift", [0, 0.3, 0.55, 0.8])
@pytest.mark.parametrize("aspect", [0.5, 1, 2])
def test_the_capacitance_of_a_stripline_converges_as_the_square_of_the_cell(shift, aspect):
    """Cohn's exact C = 4 ε0 K(k) / K(k'), k = tanh(πw / 2b). Uncorrected rims are 10 % and 5 % off on these grids."""
    errors = []
    for cells in (8, 16):
        strip = Sheet(bar(1, 0, shift=(shift / cells, 0)), 1, 0.0)
        plane = section([(strip, CONDUCTOR)], (3, 0.5), (6 * cells, round(cells / aspect)))
        line = find_line(plane, "line", None, np.outer([-1, 1], np.full(3, np.inf)))
        weights = plane.structure.central_permittivities.real[plane.indices(0, 1)] * plane.link_areas
        squared = np.tanh(np.pi / 2) ** 2
        errors.append(
            weights[line.links] @ line.guess**2 / (4 * special.ellipk(squared) / special.ellipkm1(squared)) - 1
        )
    assert abs(errors[0]) < 0.004 + 0.003 * aspect**2
    assert abs(errors[1]) < 0.001 + 0.001 * aspect**2


@pytest.mark.parametrize("wall", [1e-3, 0.03, 0.08])
def test_a_round_wall_thinner_than_a_cell_converges_as_the_square_of_the_cell(wall):
    center, root = np.array([0.013, -0.021, 0]), special.jnp_zeros(1, 1)[0]
    discs = [(Frustum(center, 2, np.inf, (r, r)), what) for r, what in ((1 + wall, CONDUCTOR), (1, BACKGROUND))]
    for cells in (24, 48):
        error = inner_wavenumber(section(discs, (1.3, 1.3), (cells, cells)), root) / root - 1
        assert abs(error) < 3 / cells**2


@pytest.mark.parametrize("seed", range(8))
def test_a_turned_shield_of_any_thickness_is_tight_and_stable(seed):
    random = np.random.default_rng(seed)
    placing = random.choice([np.pi / 4, random.uniform(0, np.pi)]), random.uniform(-0.05, 0.05, 2) * (seed % 4 > 0)
    wall = 10 ** random.uniform(-3, -1.2)
    bodies = [(bar(1.2 + 2 * wall, 0.6 + 2 * wall, *placing), CONDUCTOR), (bar(1.2, 0.6, *placing), BACKGROUND)]
    plane = section(bodies, (1, 1), (40, 40))
    matrix, regions = operator(plane)
    assert regions[0] != regions[20 * 41 + 20]
    highest = eigsh(matrix, 1, which="LA")[0][0]
    assert 0.3 < highest * (c * plane.structure.time_step / 2) ** 2 < 1


@pytest.mark.parametrize("angle_deg", [3, 25])
def test_the_rims_of_a_tilted_strip_lie_within_a_tenth_of_a_cell(angle_deg):
    spacing, placing = 0.16, (math.radians(angle_deg), (0.004, 0.011))
    exact = optimize.brentq(lambda k: k * (1 + 2 * open_end(spacing, k)) - np.pi, 2, 4)
    shield = [(bar(1.602, spacing + 0.002, *placing), CONDUCTOR), (bar(1.6, spacing, *placing), BACKGROUND)]
    plane = section([*shield, (bar(1, 0, *placing), CONDUCTOR)], (0.9, 0.45), (120, 60))
    assert inner_wavenumber(plane, exact) == pytest.approx(exact, rel=2 * 0.1 * 0.015)


@pytest.mark.parametrize("wall", [0.03, 0.04, 0.05])
def test_a_closed_wall_of_about_a_cell_has_no_rim(wall, monkeypatch):
    found, rim_of = [], walls._rim_of
    monkeypatch.setattr(walls, "_rim_of", lambda *given: found.append(rim_of(*given)) or found[-1])
    center = np.array([0.013, -0.021, 0])
    discs = [(Frustum(center, 2, np.inf, (r, r)), what) for r, what in ((1 + wall, CONDUCTOR), (1, BACKGROUND))]
    section(discs, (1.3, 1.3), (52, 52))
    assert [len(rim.points) for rim in found] == [0]
