"""Adjoint gradients against finite differences."""

import numpy as np
import pytest

from denpa.physics.metasurface.free_form import Canvas, Step
from denpa.physics.metasurface.pixels import PixelSlab
from denpa.solvers.metasurface import Metasurface


@pytest.mark.parametrize(
    ("theta_deg", "phi_deg", "mirrors", "side", "order"),
    [(20, 30, (), 1, (-1, 0)), (15, 0, (1,), 0, (0, 0)), (0, 0, (0, 1), 1, (1, 0))],
)
def test_the_gradient_by_pixels(theta_deg, phi_deg, mirrors, side, order):
    layers = [{"thickness": 0.1, "material": {"eps": 3}}, {"thickness": 0.3, "material": {"eps": 9, "eps_loss": 0.4}}]
    light = {"wavelength": 1, "theta_deg": theta_deg, "phi_deg": phi_deg, "polarization": "circular"}
    params = Metasurface(lattice=[1.1, 0.6], layers=layers, below={"n": 1.4}, **light)
    slab = PixelSlab(params.stack, 1, (0, params.stack.slabs[1].pattern.media[0]), (12, 7), mirrors, np.array([4, 2]))
    canvas = Canvas((12, 7), np.array([0.4, 0.4]), mirrors)

    def merit(unknowns):
        def efficiency(density):
            return slab.efficiency(density, params.light((0, 0, 0)), params.waves[:1], side, np.array(order))

        value, penalty, gradient = canvas.merit(unknowns, efficiency, Step(4.0, 0.5, 0.0))
        return value - penalty, gradient

    unknowns, change = np.random.default_rng(1).random((2, 12, 7))
    change = 1e-6 * (change - 0.5)
    difference = (merit(unknowns + change)[0] - merit(unknowns - change)[0]) / 2
    assert (merit(unknowns)[1] * change).sum() == pytest.approx(difference, rel=1e-4)


def test_legal_pixels_have_no_narrow_feature_or_gap():
    canvas = Canvas((60, 40), np.array([0.2, 0.2]), (1,))
    wanted = canvas.smoothed(np.random.default_rng(2).normal(size=(60, 40)))
    filled = canvas.legal(wanted)
    assert canvas.violations(wanted > 0).any()
    assert not canvas.violations(filled).any()
    assert (filled == filled[:, ::-1]).all()
    assert (filled == (wanted > 0)).mean() > 0.7
