import numpy as np
import pytest
import shapely

from denpa.physics.planar.canvas import Canvas
from denpa.physics.planar.genetic import Judge, polished

SIZE = (0.2, 0.5)


def drawn(canvas, pattern):
    """The metal with its mirror image or far feed, and a length of each feed."""
    after = [pattern[::-1], [canvas.before] * 6] if canvas.after is None else [[canvas.after] * 6]
    corners = np.argwhere(np.vstack([[canvas.before] * 6, pattern, *after]))
    return shapely.union_all(shapely.box(*(corners * SIZE).round(9).T, *((corners + 1) * SIZE).round(9).T))


def is_everywhere_as_wide_as(region, width):
    """By shapely: a square reaches every point, and a disc passes through every neck."""

    def topology(shape):
        return sorted(len(part.interiors) for part in shapely.get_parts(shape) if not part.is_empty)

    radius = 0.499 * width
    opened = region.buffer(-radius, join_style="mitre").buffer(radius, join_style="mitre")
    return opened.area == pytest.approx(region.area) and topology(region.buffer(-radius)) == topology(region)


def keeps_the_rules(canvas, pattern):
    metal = drawn(canvas, pattern)
    bare = shapely.box(-5, -5, 20, 20).difference(metal)
    return is_everywhere_as_wide_as(metal, canvas.min_width) and is_everywhere_as_wide_as(bare, canvas.min_gap)


@pytest.mark.parametrize(("width", "gap"), [(0.4, 0.2), (0.2, 0.55), (0.6, 0.6)])
@pytest.mark.parametrize("is_mirrored", [True, False])
def test_repaired_patterns_can_be_etched(width, gap, is_mirrored):
    rows, random = np.arange(14), np.random.default_rng(0)
    canvas = Canvas(9, 14, SIZE, (rows > 1) & (rows < 5), None if is_mirrored else rows > 10, width, gap)
    patterns = random.random((12, 9, 14)) < 0.5
    repaired = canvas.repair(patterns, random)
    assert not any(keeps_the_rules(canvas, pattern) for pattern in patterns)
    assert all(keeps_the_rules(canvas, pattern) for pattern in repaired)
    assert 0.2 < repaired.mean() < 0.85
    np.testing.assert_array_equal(canvas.repair(repaired, random), repaired)


@pytest.mark.parametrize(("width", "is_faulty"), [(0.53, False), (0.55, True)])
def test_a_slanted_neck_is_measured_along_its_slant(width, is_faulty):
    # Two blocks share one pixel, whose diagonal is 0.539.
    pattern, bare = np.zeros((7, 5), dtype=bool), np.zeros(5, dtype=bool)
    pattern[:4, :3] = pattern[3:, 2:] = True
    assert Canvas(7, 5, SIZE, bare, bare, min_width=width).faults(pattern[None]).any() == is_faulty


def test_the_polish_climbs_and_keeps_only_the_islands_that_help():
    worth = np.full((6, 6), -0.01)
    worth[0, :3], worth[4, 4], worth[3, 0] = 0.1, 0.05, 0.001
    start = np.zeros((6, 6), dtype=bool)
    start[3, 0] = start[0, 0] = start[2, 3] = True
    canvas, judge = Canvas(6, 6, SIZE, np.zeros(6, dtype=bool)), Judge(lambda pattern: 0.5 + worth[pattern].sum())
    np.testing.assert_array_equal(polished(start, canvas, judge, np.random.default_rng(0)), worth > 0.01)
