import numpy as np
import pytest

from denpa.physics.materials.curves import ColeCole
from denpa.physics.materials.response import Response, relaxation


def test_a_curve_is_continued_to_complex_frequency_to_first_order():
    """Without spread, a Cole-Cole curve is a Debye term, which is known at complex frequency."""
    curve, exact = Response(3 + 0j, curve=ColeCole(((70, 8e-12, 0),))), Response(3 + 0j, (relaxation(70, 8e-12),))
    frequency = np.array(2e10 * (1 + 0.01j))
    assert curve.value(frequency) == pytest.approx(exact.value(frequency), rel=1e-4)
    assert curve.value(frequency.real) != pytest.approx(exact.value(frequency), rel=1e-3)
