"""Resonant frequencies and Q."""

import numpy as np
import pytest
from scipy import optimize, special
from scipy.constants import c, epsilon_0

from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, dipole, mm, run
from tests.support.closed_forms import open_end


def cavity(**more):
    sources = [dipole((3.1, 2.3, 1.2), axis) for axis in "xyz"]
    return run(
        **{"domain": centered(15, 10, 6), "boundaries": "pec", "sources": sources, "resonances": True, "fields": []}
        | more
    )


def test_the_modes_of_a_box_converge_at_second_order(agrees):
    orders = [(1, 1, 0), (2, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1)]
    exact = np.array([c / 2 * np.linalg.norm(order / np.array(mm(30, 20, 12))) for order in orders])
    results = [cavity(frequency=band(8, 15.7, 2), mesh={"cell": cell * MM}) for cell in (2, 1, 0.5)]
    errors = np.array([result.data["resonance_frequency"].values[:5] / exact - 1 for result in results])
    order = np.log2(np.linalg.norm(errors[1]) / np.linalg.norm(errors[2]))
    agrees("fdtd", "Order of convergence of five cavity modes", order, 2, abs=0.05, source="Yee's scheme")
    np.testing.assert_allclose(errors[0] / errors[1], 4, rtol=0.1)
    agrees(
        "fdtd",
        "Lowest mode of a box",
        results[2].summary["resonance_frequency"],
        exact[0],
        rel=2e-4,
        source="Closed form",
    )
    assert results[2].summary["resonance_q"] is None


def test_a_lossy_filling_sets_q(agrees):
    result = cavity(frequency=band(5, 7, 2), background={"eps": 2, "conductivity": 1e-3})
    frequency = result.summary["resonance_frequency"]
    assert result.summary["resonance_count"] == 1
    agrees(
        "fdtd",
        "Q of a filled cavity",
        result.summary["resonance_q"],
        2 * np.pi * frequency * 2 * epsilon_0 / 1e-3,
        rel=0.01,
        source="ωε / σ",
    )
    assert not result.warnings


def test_cut_cells_give_a_spherical_cavity_its_frequency(agrees):
    hollow = [
        box((0, 0, 0), (22, 22, 22), "pec"),
        {"shape": "sphere", "center": [0, 0, 0], "radius": 0.01, "material": "air"},
    ]
    result = cavity(
        frequency=band(11, 15, 2),
        domain=centered(11, 11, 11),
        objects=hollow,
        mesh={"cells_per_wavelength": 20},
        sources=[dipole((0, 0, 0))],
    )
    assert result.summary["resonance_count"] == 1  # A lopsided mesh would split the three polarisations and mix them.
    exact = 2.74371 * c / (2 * np.pi * 0.01)
    agrees(
        "fdtd",
        "TM101 of a metal sphere",
        result.summary["resonance_frequency"],
        exact,
        rel=3e-3,
        source="Root of (x j1)'",
    )


def test_a_dielectric_rod_rings_with_its_radiation_q(agrees):
    rod = {"shape": "cylinder", "center": [0, 0], "radius": 5 * MM, "material": {"eps": 12}}
    result = run(
        frequency=band(9, 11, 2), domain=centered(15, 15), objects=[rod], sources=[dipole((3, 0.7))], resonances=True
    )

    def mismatch(x):
        n = np.sqrt(12)
        return n * special.jvp(2, n * x) * special.hankel2(2, x) - special.jv(2, n * x) * special.h2vp(2, x)

    root = optimize.newton(mismatch, 1.05 + 0.02j) * c / (2 * np.pi * 5 * MM)
    mode = result.data.isel(mode=int(result.data["resonance_q"].argmax("mode")))
    agrees(
        "fdtd",
        "Open rod resonator: frequency",
        mode["resonance_frequency"].item(),
        root.real,
        rel=3e-3,
        source="Bessel equation",
    )
    agrees(
        "fdtd",
        "Open rod resonator: Q",
        mode["resonance_q"].item(),
        root.real / root.imag / 2,
        rel=0.03,
        source="Bessel equation",
    )


def test_a_curved_face_of_high_contrast_converges_at_second_order(agrees):
    """With H along the rod, E runs along its face and across it. Any one mean per box is 2 % high at 12 cells."""

    def mismatch(x):
        n = np.sqrt(37)
        return special.jvp(1, n * x) * special.hankel2(1, x) - n * special.jv(1, n * x) * special.h2vp(1, x)

    root = optimize.newton(mismatch, 0.62 + 0.005j) * c / (2 * np.pi * 5 * MM)
    coarse, fine = (
        run(
            frequency=band(5.3, 6.5, 2),
            domain=centered(10, 10),
            symmetry={"y": "pec"},
            objects=[{"shape": "cylinder", "center": [0, 0], "radius": 5 * MM, "material": {"eps": 37}}],
            sources=[dipole((3, 0), "y")],
            resonances=True,
            fields=[],
            mesh={"cell": 5 * MM / cells},
        ).summary
        for cells in (12, 24)
    )
    name = "Rod of ε = 37 at 12 cells per radius: frequency"
    agrees("fdtd", name, coarse["resonance_frequency"], root.real, rel=3e-3, source="Bessel equation")
    errors = [abs(summary["resonance_q"] * 2 * root.imag / root.real - 1) for summary in (coarse, fine)]
    assert errors[1] < min(errors[0] / 3, 0.015)


def test_a_bloch_wave_in_a_stack_follows_its_dispersion_relation(agrees):
    result = run(
        frequency=band(1, 8, 2),
        domain=centered(5, 1),
        boundaries="periodic",
        bloch_wavevector=[200, 0],
        objects=[box((0, 0), (4, 2), {"eps": 9})],
        sources=[dipole((1, 0))],
        resonances=True,
    )

    def mismatch(frequency):
        air, layer = 2 * np.pi * frequency / c * np.array(mm(6, 3 * 4))
        return np.cos(air) * np.cos(layer) - (3 + 1 / 3) / 2 * np.sin(air) * np.sin(layer) - np.cos(200 * 10 * MM)

    exact = optimize.brentq(mismatch, 1e9, 6e9)
    agrees(
        "fdtd",
        "Lowest band of a layered crystal",
        result.summary["resonance_frequency"],
        exact,
        rel=2e-3,
        source="Kronig-Penney relation",
    )


def test_a_thin_closed_box_in_a_large_domain_is_heard():
    """TM(1,1) of a 20 by 3 mm tube, which fills a hundredth of the domain."""
    exact = c / 2 * np.hypot(1 / 20, 1 / 3) / MM
    result = run(
        frequency=[0.97 * exact, 1.02 * exact],
        domain=centered(40, 40),
        boundaries="pec",
        objects=[box((7, 21), (21, 4), "pec"), box((7, 21), (20, 3), "air")],
        sources=[dipole((7, 21))],
        mesh={"cell": MM / 4},
        resonances=True,
        fields=[],
    )
    assert result.summary["resonance_frequency"] == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("height", [0.1, 0.03])
def test_a_rim_stays_in_its_place_among_very_flat_cells(height, agrees):
    wavenumber = optimize.brentq(lambda k: k * (30 * MM + 2 * open_end(8 * MM, k)) - np.pi, 50, 150)
    flat = {"center": [0, 0], "size": mm(1, 0.01), "max_cell": mm(9, height)}
    result = run(
        frequency=band(3.8, 4.8, 3),
        domain=centered(30, 4),
        boundaries="pec",
        objects=[{"shape": "box", "x": mm(-15, 15), "y": 0, "material": "pec"}],
        sources=[dipole((10, 2), "y")],
        resonances=True,
        fields=[],
        mesh={"cells_per_wavelength": 20, "regions": [flat]},
    )
    name, exact = f"Shielded strip on cells {height} mm high: resonance", wavenumber * c / (2 * np.pi)
    agrees("fdtd", name, result.data["resonance_frequency"].item(), exact, rel=0.005, source="Wiener-Hopf solution")
