"""What makes a solve quicker must not change its answer."""

import numpy as np
import pytest

import denpa
from denpa.physics.metasurface.scattering import Problem, scatter
from denpa.physics.metasurface.stepping import Steps
from denpa.physics.metasurface.structure import Stack
from denpa.solvers.metasurface.run import study_of


def disc(center, radius, **material):
    return {"center": center, "radius": radius, "material": material}


@pytest.mark.parametrize(("center", "loss"), [([0, 0], 0), ([0.1, 0.05], 0.5)])
def test_steps_agree_with_modes(center, loss):
    layers = [
        {"thickness": 1.6, "shapes": [disc(center, 0.2, eps=12, eps_loss=loss)]},
        {"thickness": 0.3, "shapes": [disc([0, 0], 0.1, eps=2)]},
    ]
    params = denpa.Metasurface(wavelength=1, lattice=[0.6, 0.7], theta_deg=20, phi_deg=30, layers=layers, orders=49)
    study, light = study_of(params), params.light((0, 0, 0))
    *_, rung = study.rungs(light, "plane_waves")
    stepped = study.solve(light, params.waves, rung)
    assert all(isinstance(slab, Steps) for slab, _ in stepped.parts[0].cascade.slabs)
    modal = study.respond(scatter(Problem(params.stack, rung.basis(), light, params.waves)))
    assert study.respond(stepped).amplitudes == pytest.approx(modal.amplitudes, abs=1e-7)


def test_a_checkerboard_needs_half_the_orders(monkeypatch):
    squares = [{"x": side, "y": side, "material": {"eps": 2.25}} for side in ([0, 0.8], [-0.8, 0])]
    job = {"wavelength": 1, "lattice": [1.6, 1.6], "layers": [{"thickness": 0.5, "shapes": squares}], "orders": 169}
    half = denpa.solve({"kind": "metasurface", "params": job})
    monkeypatch.setattr(Stack, "is_centered", False)
    whole = denpa.solve({"kind": "metasurface", "params": job})
    assert half.summary["unknowns"] == whole.summary["unknowns"] // 2
    np.testing.assert_allclose(half.data["transmitted_amplitude"], whole.data["transmitted_amplitude"], atol=1e-8)


def test_a_shifted_dense_disc_on_a_hexagonal_lattice_keeps_its_mirrors():
    layer = {"thickness": 1, "shapes": [disc([0.37, -0.41], 0.42, eps=12)]}
    stack = denpa.Metasurface(wavelength=2, lattice=[[1, 0], [0.5, 0.75**0.5]], layers=[layer]).stack
    assert stack.frame.mirrors == stack.on_rectangles().frame.mirrors == (0, 1)
