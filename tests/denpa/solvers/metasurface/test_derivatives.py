"""Adjoint derivatives against central differences of whole jobs. Lengths are in wavelengths."""

import pytest

import denpa
from tests.support.derivatives import worst_error

BASE = {"wavelength": 1.0, "lattice": [0.6, 0.6], "below": {"eps": 2.1}, "polarization": "TM"}


def layer(thickness, eps, loss=0, **shape):
    return {"thickness": thickness, "shapes": [shape | {"material": {"eps": eps, "eps_loss": loss}}]}


def by(*keys):
    return {"derivatives": {"by": ["layers.0.thickness", *(f"layers.0.shapes.0.{key}" for key in keys)]}}


QUICK = {"brick": {"lattice": [0.8, 0.6], "layers": [layer(0.3, 6, 0.3, x=[-0.2, 0.2], y=[-0.1, 0.1])], "orders": 225}}
QUICK["brick"] |= by("x.1")
SLOW = {
    "turned ellipse, conical": by("radius.0", "rotation.angle_deg")
    | {"layers": [layer(0.4, 2.25, center=[0, 0], radius=[0.25, 0.15], rotation={"angle_deg": 20})]}
    | {"theta_deg": 20, "phi_deg": 30, "orders": 150},
    "lossy disc, oblique": by("radius")
    | {"layers": [layer(0.2, 9, 0.5, center=[0.1, 0], radius=0.11)], "theta_deg": 20, "tolerance": 0.02}
    | {"lattice": [0.4, 0.4]},
    "hexagonal pillars": by("radius")
    | {"lattice": [[0.5, 0], [0.25, 0.25 * 3**0.5]], "layers": [layer(0.4, 12, center=[0.1, 0.07], radius=0.11)]}
    | {"tolerance": 0.02},
}


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_the_adjoint_agrees_with_differences(agrees, name):
    error, result = worst_error("metasurface", BASE | (QUICK | SLOW)[name], step=5e-5)
    agrees(
        "metasurface", f"Derivatives: {name}", error, 0, abs=5e-3, source="central differences of Denpa's own solves"
    )
    assert result.data["is_adjoint"].all()


@pytest.mark.slow
def test_a_sheet_gets_differences():
    job = {"layers": [{"metal": [{"x": [-0.2, 0.2], "y": [-0.1, 0.1]}]}], "tolerance": 0.05}
    error, result = worst_error("metasurface", BASE | job | {"derivatives": {"by": "layers.0.metal.0.x.1"}}, step=1e-3)
    assert error < 5e-3
    assert not result.data["is_adjoint"].any()


def test_a_pixel_is_a_shape_whose_permittivity_changes():
    def solved(change, **more):
        layers = [layer(0.3, 3 + change, x=[0, 0.3], y=[-0.3, -0.1])]
        return denpa.solve({"kind": "metasurface", "params": BASE | {"layers": layers, "orders": 169} | more}).data

    expected = (solved(1e-4)["total_reflected"] - solved(-1e-4)["total_reflected"]).item() / 2e-4
    found = solved(0, derivatives={"by": [], "pixels": [2, 3]})["reflected_pixel_derivative"]
    assert found.sel(order_x=0, order_y=0).values.ravel()[3] == pytest.approx(expected, rel=0.01)
