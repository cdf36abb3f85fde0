"""Metal sheets against another Galerkin code, closed forms, Babinet's principle and the strips of `grating`."""

import numpy as np
import pytest

from tests.support import gratings
from tests.support.metasurfaces import box, disc, layer, order, solve

HEXAGONAL = [[0.8, 0], [0.4, 0.4 * 3**0.5]]
OBLIQUE = {"theta_deg": 25, "phi_deg": 35}


@pytest.mark.slow
def test_square_patches_reflect_as_published(agrees):
    patch = [{"metal": [box(5e-3, 5e-3)]}]
    result = solve(frequency=[10e9, 20e9, 25e9, 27.45e9], lattice=[0.01, 0.01], layers=patch, polarization="TM")
    source = "a separate Galerkin code with edge-weighted currents"
    for gigahertz, ours, value in zip(
        (10, 20, 25, 27.45), order(result, "reflected_amplitude"), (0.154, 0.423, 0.775, 1), strict=True
    ):
        agrees("metasurface", f"Square patches, |Γ| at {gigahertz} GHz", abs(ours), value, abs=1e-3, source=source)
    assert not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lattice", "shape"),
    [(HEXAGONAL, disc(0.25)), ([0.7, 0.6], {"vertices": [[0, 0], [0.5, 0.1], [0.2, 0.45]]})],
    ids=["discs", "triangles"],
)
def test_holes_pass_what_patches_reflect(agrees, lattice, shape):
    patches, holes = (
        solve(lattice=lattice, layers=[{"metal": [shape | {"cut": cut}]}], **OBLIQUE) for cut in (False, True)
    )
    reflected, passed = order(patches, "reflected_amplitude"), order(holes, "transmitted_amplitude")
    quantity = f"{'Round' if 'radius' in shape else 'Triangular'} holes at conical incidence, |t + r of the patches|"
    agrees("metasurface", quantity, np.abs(passed[::-1] + reflected).max(), 0, abs=2e-3, source="Babinet's principle")


@pytest.mark.slow
@pytest.mark.parametrize("ohms", [0, 60])
def test_endless_strips_on_thin_films_are_those_of_grating(ohms):
    films = [gratings.film(0.004, eps=6, eps_loss=0.5), gratings.film(0.1, eps=2.2)]
    sheets = [
        {"metal": [box(width, 0.3, (center, 0))], "sheet_resistance": ohms} for width, center in ((0.4, 0), (0.3, 0.25))
    ]
    strips = [gratings.strips(width, center, ohms) for width, center in ((0.4, 0), (0.3, 0.25))]
    crossed = solve(lattice=[0.8, 0.3], layers=[sheets[0], films[0], sheets[1], films[1]], tolerance=3e-3, **OBLIQUE)
    planar = gratings.solve(period=0.8, layers=[strips[0], films[0], strips[1], films[1]], **OBLIQUE)
    assert not crossed.warnings
    for name in ("total_reflected", "total_transmitted", "layer_absorbed"):
        assert crossed.data[name].squeeze().values == pytest.approx(planar.data[name].squeeze().values, abs=1e-3)
    assert crossed.summary["power_balance_error"] < 1e-6


@pytest.mark.slow
def test_strips_on_ridges_are_those_of_grating():
    ridge = layer(0.2, box(0.5, 0.3, material={"eps": 2.5}), metal=[box(0.3, 0.3)])
    crossed = solve(lattice=[0.8, 0.3], layers=[ridge], theta_deg=20, tolerance=3e-3)
    planar = gratings.solve(period=0.8, layers=[gratings.strips(0.3), gratings.ridge(0.2, 0.5, 2.5)], theta_deg=20)
    assert crossed.data["total_reflected"].values.ravel() == pytest.approx(
        planar.data["total_reflected"].values.ravel(), abs=2e-3
    )


@pytest.mark.slow
def test_a_salisbury_screen_absorbs_everything():
    sheet = {"metal": [box(0.3, 0.3)], "sheet_resistance": gratings.Z0, "thickness": 0.25}
    result = solve(lattice=[0.3, 0.3], layers=[sheet], below="pec", polarization="TM")
    assert result.summary["absorbed"] == pytest.approx(1, abs=1e-6)
    assert result.data["current_x"].values == pytest.approx(1 / gratings.Z0, rel=1e-3)
    assert list(result.exports) == ["screen.s2p"]


@pytest.mark.slow
def test_a_screen_is_a_reciprocal_lossless_four_port():
    ring = [disc(0.25), disc(0.2, cut=True), box(0.3, 0.06, (0.15, 0.05), cut=True)]
    result = solve(wavelength=[2, 3], lattice=[0.6, 0.6], layers=[{"metal": ring}], below={"eps": 3}, tolerance=0.01)
    for s in result.data["s"].values:
        assert s.conj().T @ s == pytest.approx(np.eye(4), abs=1e-9)
        assert s == pytest.approx(s.T, abs=1e-9)
    assert np.abs(result.data["s"].values[:, 0, 1]).min() > 1e-3
    assert result.to_network().z0[0] == pytest.approx(gratings.Z0 / np.sqrt([1, 1, 3, 3]))
    assert list(result.exports) == ["screen.s4p"]


def test_the_current_radiates_the_reflected_wave():
    result = solve(lattice=[0.6, 0.6], layers=[{"metal": [disc(0.2, (0.2, 0))], "sheet_resistance": 80}], theta_deg=20)
    current = result.data["current_y"].sel(polarization="TE").squeeze()
    mean = (current * np.exp(2j * np.pi * np.sin(np.radians(20)) * current["sheet_x"])).mean().item()
    expected = order(result, "reflected_amplitude", polarization="TE")
    assert -mean * gratings.Z0 / 2 / np.cos(np.radians(20)) == pytest.approx(expected, rel=0.01)


def test_an_anomaly_and_a_long_wave_are_no_special_cases():
    cell = {"lattice": [1, 0.7], "layers": [{"metal": [box(0.5, 0.3)]}]}
    on, near = solve(**cell), solve(**cell, wavelength=1 + 1e-10)
    assert order(on, "reflected_amplitude") == pytest.approx(order(near, "reflected_amplitude"), abs=3e-4)
    long = solve(**cell, wavelength=[100, 1000], tolerance=1e-5)
    first, second = order(long, "reflected_amplitude").imag
    assert first == pytest.approx(10 * second, rel=2e-3)


def test_metal_that_meets_at_a_point_is_warned_of():
    squares = [box(0.2, 0.2, (side, side)) for side in (-0.1, 0.1)]
    assert (
        "touches itself at a point"
        in solve(lattice=[0.6, 0.6], layers=[{"metal": squares}], tolerance=0.1).warnings[-1]
    )
