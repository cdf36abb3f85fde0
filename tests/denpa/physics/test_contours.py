import numpy as np
import pytest

from denpa.physics.contours import Rectangle, complete_roots, count_roots
from denpa.physics.roots import newton


def log_sine(z):
    return np.log(np.sin(z)), 1 / np.tan(z)


def test_many_roots_are_counted_though_the_first_samples_skip_whole_turns():
    assert count_roots(log_sine, Rectangle(1 - 9j, 1 + 320 * np.pi + 9j)) == 320


def test_a_root_on_the_rim_gives_no_count():
    assert count_roots(log_sine, Rectangle(np.pi - 1j, 5 + 1.1j)) is None


def test_missing_roots_are_found_and_an_invented_one_is_noticed():
    def search(seeds):
        return newton(np.tan, seeds, np.isfinite)

    area = Rectangle(1 - 1j, 100 + 1j)
    roots, agrees = complete_roots(log_sine, area, np.array([np.pi + 0j]), search)
    assert agrees
    assert area.holds(roots) == pytest.approx(np.pi * np.arange(1, 32))
    assert not complete_roots(log_sine, area, np.append(roots, 5), search)[1]
