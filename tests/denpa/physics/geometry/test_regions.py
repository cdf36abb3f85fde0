"""Regions against closed-form areas, at every scale and angle."""

import math

import numpy as np
import pytest

from denpa.physics.geometry import regions, sampling
from denpa.physics.geometry.figures import Area, Ellipse, turning

BOW_TIE = np.array([[0.0, 0], [2, 2], [2, 0], [0, 2]])
SLIT_RING = np.array([[0.0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]])
placements = pytest.mark.parametrize(
    ("scale", "angle"), [(1e-9, 0), (1e-9, 0.3), (1e-3, 1.0), (1, 0), (1, math.pi / 4), (1e3, 2.2)]
)


def place(region, scale, angle):
    return regions.transformed(region, scale * turning(angle), scale * np.array([7.3, -11.1]))


@placements
def test_outlines_are_filled_by_the_even_odd_rule(scale, angle):
    bow_tie, ring = ((loop + 7.3) @ turning(angle).T * scale for loop in (BOW_TIE, SLIT_RING))
    assert regions.fill(bow_tie).area / scale**2 == pytest.approx(2)
    assert regions.fill(ring).area / scale**2 == pytest.approx(8)
    assert regions.crosses_itself(bow_tie)
    assert not regions.crosses_itself(ring)


def test_a_pentagram_has_an_empty_middle():
    angles = 4 * np.pi / 5 * np.arange(5)
    star = np.column_stack([np.cos(angles), np.sin(angles)])
    assert sampling.contains(regions.fill(star), np.array([0, 0.8]), np.array(0.0)).tolist() == [False, True]
    assert regions.crosses_itself(star)


@placements
def test_bricks_that_share_edges_merge_into_one_rectangle(scale, angle):
    bricks = [
        regions.rectangle((0.1 * column + 0.03 * row, 0.1 * (column + 1) + 0.03 * row), (0.7 * row, 0.7 * row + 0.7))
        for row in range(4)
        for column in range(-2, 9)
    ]
    wall = regions.union(place(brick, scale, angle) for brick in bricks)
    wall = regions.intersection(wall, place(regions.rectangle((0, 0.8), (0, 2.8)), scale, angle))
    assert [len(loop) for loop in regions.outlines(wall)] == [4]
    assert wall.area / scale**2 == pytest.approx(0.8 * 2.8)


@placements
def test_offsets_follow_steiners_formula(scale, angle):
    block = place(regions.rectangle((0, 3), (0, 1)), scale, angle)
    assert regions.offset(block, -0.2 * scale).area / scale**2 == pytest.approx(2.6 * 0.6)
    rounded = regions.offset(block, 0.5 * scale, round_corners=True)
    assert rounded.area / scale**2 == pytest.approx(3 + 8 * 0.5 + math.pi / 4, rel=1e-4)


@placements
def test_a_hairline_gap_is_found_and_closed_and_a_wide_one_is_not(scale, angle):
    pieces = [regions.rectangle(x, (0, 1)) for x in ((0, 2), (2.005, 4), (4.1, 5))]
    healed, [gap] = regions.heal(place(regions.union(pieces), scale, angle), 0.02 * scale)
    assert (gap.width / scale, gap.length / scale) == pytest.approx((0.005, 1), rel=1e-3)
    assert [len(loop) for loop in regions.outlines(healed)] == [4, 4]
    assert healed.area / scale**2 == pytest.approx(4.9)


def test_a_ring_has_no_narrow_gaps():
    outer, inner = (Ellipse(np.zeros(2), (radius, radius)).region() for radius in (1.0, 0.9))
    assert not regions.narrow_gaps(regions.difference(outer, inner), 0.01)


def test_later_regions_cover_earlier_ones():
    strips = [regions.rectangle((start, start + 2), (0, 1)) for start in (0, 1, 1.5)]
    assert [part.area for part in regions.visible_parts(strips)] == pytest.approx([1, 0.5, 2])


def test_tiles_have_the_regions_area():
    ring = regions.fill(SLIT_RING)
    for tiles in (regions.triangles(ring), regions.without_holes(ring)):
        assert sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in (tile.T for tile in tiles)) == pytest.approx(16)


def test_coverage_is_the_area_of_each_cell_that_is_inside():
    rng = np.random.default_rng(0)
    region = regions.union([regions.fill(rng.uniform(-1.3, 1.3, (12, 2))), regions.rectangle((-1, 0), (0, 1))])
    x, y = (np.sort([-1, 0, 1, *rng.uniform(-1, 1, count)]) for count in (6, 9))
    clipped = [
        [region.intersection(regions.rectangle(x[i : i + 2], y[j : j + 2])).area for j in range(len(y) - 1)]
        for i in range(len(x) - 1)
    ]
    assert sampling.coverage(region, x, y) * np.outer(np.diff(x), np.diff(y)) == pytest.approx(np.array(clipped))
    x, y = x + 1e-3, y + 2e-3
    assert (sampling.on_grid(region, x, y) == sampling.contains(region, x[:, None], y)).all()


def test_spans_of_a_line():
    assert sampling.spans(regions.fill(SLIT_RING), 1.5).tolist() == [[0, 1], [2, 3]]
    assert sampling.spans(regions.fill(BOW_TIE), 0.5, along=1).tolist() == [[0.5, 1.5]]


def test_an_empty_region_holds_nothing():
    lines = np.arange(3.0)
    nothing = regions.combine([(Area(regions.EMPTY).region(), False), (regions.fill(BOW_TIE), True)])
    assert not sampling.coverage(nothing, lines, lines).any()
    assert not sampling.on_grid(nothing, lines, lines).any()
    assert regions.outlines(nothing) == []
    assert regions.triangles(nothing).shape == (0, 3, 2)
