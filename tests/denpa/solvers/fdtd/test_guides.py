"""Waveguide ports and S-parameters."""

import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0

import denpa
from denpa.formats.touchstone import read_touchstone
from denpa.plots import decibels
from tests.denpa.solvers.fdtd.jobs import MM, WR90, band, box, centered, guide, mm, run, slab

CUTOFF = np.pi / WR90[0]
QUARTER = {"x": "pmc", "y": "pec"}


def filling(material, thickness=6):
    return [box((11.43, 5.08, 0), (22.86, 10.16, thickness), material)]


def test_an_empty_guide_reflects_nothing_and_delays_by_beta_l(agrees):
    result = denpa.solve({"kind": "fdtd", "params": guide()}, threads=1)
    s, k = result.data["s"].values, 2 * np.pi * result.data["frequency"].values / c
    beta = np.sqrt(k**2 - CUTOFF**2)
    assert decibels(s[:, 0, 0]).max() < -55
    agrees("fdtd", "S21 of 40 mm of WR-90", s[7, 1, 0], np.exp(-40j * MM * beta[7]), abs=0.02, source="exp(-jβl)")
    np.testing.assert_allclose(result.data["port_impedance"][:, 0], np.sqrt(mu_0 / epsilon_0) * k / beta, rtol=3e-3)
    assert not result.warnings
    np.testing.assert_allclose(read_touchstone(result.exports["network.s2p"], "a.s2p").s, s, atol=1e-4)

    # The field is that of 1 W: P = E² a b / 4 Z.
    impedance = result.data["port_impedance"][7, 0].real.item()
    peak = abs(result.data["electric_field_xz"]).sel(component="y").max().item()
    assert peak == pytest.approx(np.sqrt(4 * impedance / np.prod(WR90)), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("material", "permittivity", "permeability"),
    [
        ({"eps": 2.56}, lambda f: 2.56, 1),
        ({"eps": 4, "tan_delta": 0.1}, lambda f: 4 - 0.4j, 1),
        ({"eps": 2, "mu": 2, "conductivity": 0.2}, lambda f: 2 - 0.2j / (2 * np.pi * f * epsilon_0), 2),
        ({"eps": 2, "debye": {"strength": 3, "relaxation_time": 2e-11}}, lambda f: 2 + 3 / (1 + 4e-11j * np.pi * f), 1),
        ({"drude": {"plasma_frequency": 11e9, "damping": 1e9}}, lambda f: 1 - 11e9**2 / (f * (f - 1e9j)), 1),
        (
            {"lorentz": {"strength": 0.8, "resonance_frequency": 10e9, "damping": 2e9}},
            lambda f: 1 + 0.8e20 / (1e20 - f**2 + 2e9j * f),
            1,
        ),
        ({"eps": [9, 3, 7]}, lambda f: 3, 1),
    ],
    ids=["lossless", "loss tangent", "magnetic", "Debye", "Drude", "Lorentz", "anisotropic"],
)
def test_a_slab_across_the_guide_matches_its_closed_form(material, permittivity, permeability, agrees, request):
    result = run(**guide(objects=filling(material), symmetry=QUARTER))
    frequency, s = result.data["frequency"].values, result.data["s"].values
    reflection, transmission, beta = slab(frequency, permittivity(frequency), 6 * MM, CUTOFF, permeability)
    exact = np.stack([reflection, transmission], axis=1) * np.exp(-34j * MM * beta)[:, None]
    worst = np.abs(np.abs(s[:, :, 0]) - np.abs(exact)).argmax()
    name = f"|S| of a slab in WR-90 ({request.node.callspec.id}), worst in the band"
    agrees("fdtd", name, abs(s[:, :, 0]).flat[worst], abs(exact).flat[worst], abs=0.012, source="Airy's formula")
    np.testing.assert_allclose(s[:, :, 0], exact, atol=0.04)
    assert result.summary["power_balance_error"] < 5e-3
    assert result.summary["reciprocity_error"] < 1e-3


@pytest.mark.parametrize(
    ("edge", "paper"),
    [
        (20, (0.085, 0.718, 0.197)),
        (30, (0.241, 0.343, 0.416)),
        pytest.param(40, (0.214, 0.143, 0.643), marks=pytest.mark.slow),
    ],
)
def test_the_heated_phantom(edge, paper, agrees):
    result = run(
        frequency=2.45e9,
        domain={"x": mm(0, 109.22), "y": mm(0, 54.61), "z": mm(-150, 150)},
        boundaries={"x": "pec", "y": "pec"},
        symmetry=QUARTER,
        objects=[box((54.61, 27.305, 0), (edge,) * 3, {"eps": 25, "tan_delta": 1})],
        ports=[{"type": "waveguide", "position": -s * 0.12, "direction": d} for s, d in ((1, "+z"), (-1, "-z"))],
        driven_ports=[1],
    )
    for name, value in zip(("reflected", "transmitted", "absorbed"), paper, strict=True):
        agrees("fdtd", f"{edge} mm phantom, {name}", result.summary[name], value, abs=0.01, source="Xu 2011, Table 1")
    data = result.data
    heat = data["absorbed_power_density"][0] * data["x_cell_width"] * data["y_cell_width"] * data["z_cell_width"]
    inside = heat.sel(x_cell=slice(*mm(54.61 - edge / 2, 54.61 + edge / 2)), z_cell=slice(*mm(-edge / 2, edge / 2)))
    assert inside.sum().item() == pytest.approx(1 - result.summary["reflected"] - result.summary["transmitted"], 1e-3)
    assert np.isnan(data["s"].sel(port_in=2)).all()


def test_symmetry_planes_change_nothing():
    objects = [
        {"shape": "sphere", "center": mm(11.43, 5.08, 2), "radius": 4 * MM, "material": {"eps": 3, "eps_loss": 1}}
    ]
    params = guide(objects=objects, frequency=10e9, mesh={"cell": mm(22.86 / 20, 1.016, 1)})
    whole, quarter = run(**params, symmetry={"automatic": False}), run(**params, symmetry=QUARTER)
    assert whole.summary["cells"] == 4 * quarter.summary["cells"]
    for name in ("s", "electric_field_xz", "magnetic_field_xz", "absorbed_power_density"):
        np.testing.assert_allclose(quarter.data[name], whole.data[name], atol=1e-3 * abs(whole.data[name]).max().item())


def test_a_round_tube_with_the_name_of_a_rectangles_mode_asks_for_its_shape():
    bore = {"shape": "cylinder", "center": [0, 0, 0], "radius": 0.01, "material": "air"}
    tube = {"frequency": 10e9, "domain": centered(11, 11, 6), "boundaries": {"x": "pec", "y": "pec"}, "fields": []}
    tube |= {"objects": [box((0, 0, 0), (22, 22, 12), "pec"), bore], "mesh": {"cells_per_wavelength": 15}}
    port = {"type": "waveguide", "position": -5 * MM, "direction": "+z"}
    assert any("shape: circular" in warning for warning in run(**tube, ports=[port | {"mode": "TE01"}]).warnings)
    for mode in ("TE11", "TM01"):
        with pytest.raises(denpa.DenpaError, match="shape: circular"):
            run(**tube, ports=[port | {"mode": mode}])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "root", "frequency"), [("TE11", 1.84118, 10e9), ("TM01", 2.40483, 13e9), ("TE01", 3.83171, 21e9)]
)
def test_a_circular_guide_has_the_propagation_constant_of_its_mode(mode, root, frequency, agrees):
    result = run(
        frequency=frequency,
        domain=centered(11, 11, 6),
        boundaries={"x": "pec", "y": "pec"},
        objects=[
            box((0, 0, 0), (22, 22, 12), "pec"),
            {"shape": "cylinder", "center": [0, 0, 0], "radius": 0.01, "material": "air"},
        ],
        ports=[
            {"type": "waveguide", "shape": "circular", "mode": mode, "position": -s * 5 * MM, "direction": d}
            for s, d in ((1, "+z"), (-1, "-z"))
        ],
        driven_ports=[1],
        fields=[],
        mesh={"cells_per_wavelength": 20},
    )
    s = result.data["s"].values[0]
    cutoff = np.sqrt((2 * np.pi * frequency / c) ** 2 - (np.angle(s[1, 0]) / (10 * MM)) ** 2)
    agrees("fdtd", f"{mode} cutoff of a circular guide", cutoff, root / 0.01, rel=0.005, source="Bessel zero / radius")
    assert abs(s[1, 0]) == pytest.approx(1, abs=3e-3)


def test_a_lossless_tee_conserves_power_whether_its_walls_are_objects_or_boundaries():
    a = 22.86
    result = run(
        frequency=band(8.5, 11.5, 7),
        domain={"x": mm(-40, 40), "y": mm(0, 50)},
        boundaries={"y": ["pec", "pml"]},
        objects=[box((0, 25), (80, 50), "pec"), box((0, a / 2), (80, a), "air"), box((0, 25), (a, 50), "air")],
        ports=[
            {"type": "waveguide", "position": mm(0, 47), "direction": "-y"},
            {"type": "waveguide", "position": mm(-37, 10), "direction": "+x"},
            {"type": "waveguide", "position": mm(37, 10), "direction": "-x"},
        ],
    )
    s = result.data["s"].values
    np.testing.assert_allclose(s.conj().swapaxes(1, 2) @ s, np.broadcast_to(np.eye(3), s.shape), atol=2e-3)
    np.testing.assert_allclose(s[:, 1, 0], s[:, 2, 0], atol=1e-3)
    assert abs(s[:, 1, 0]).min() > 0.4
    assert result.summary["power_balance_error"] < 2e-3
    assert not result.warnings


def test_a_thin_iris_has_its_quasi_static_susceptance(agrees):
    """Half the height, in parallel plates: B / Y0 = (4b / λ) ln csc(πd / 2b), with a next term under 0.1 %."""
    result = run(
        frequency=1e9,
        domain=centered(25, 5),
        boundaries={"y": "pec"},
        objects=[box((0, side * 3.75), (0, 2.5), "pec") for side in (-1, 1)],
        plane_wave={"direction": "+x", "polarization": "y"},
    )
    susceptance = 2 * np.sqrt(result.summary["reflected"] / result.summary["transmitted"])
    exact = 4 * 10 * MM / (c / 1e9) * np.log(np.sqrt(2))
    agrees("fdtd", "Susceptance of a capacitive iris", susceptance, exact, rel=0.02, source="Conformal mapping")


def test_a_second_mode_is_warned_of():
    result = run(
        **guide(
            frequency=14e9, objects=[box((6, 5.08, 0), (6, 10.16, 6), {"eps": 4})], mesh={"cells_per_wavelength": 10}
        )
    )
    assert any("carries other modes above 13.1" in warning for warning in result.warnings)
    assert any("does not balance" in warning for warning in result.warnings)


def test_a_faintly_lossy_slab_is_heated_evenly_out_to_its_faces():
    """It hardly disturbs the wave, so σ|E|²/2 is the same all through it."""
    params = guide() | {"frequency": 10e9, "objects": filling({"conductivity": 1e-3}), "driven_ports": [1]}
    density = denpa.solve({"kind": "fdtd", "params": params}, threads=1).data["absorbed_power_density"]
    along_guide = density.where(abs(density["z_cell"]) < 3 * MM, drop=True).mean(["x_cell", "y_cell"]).values.ravel()
    assert len(along_guide) > 3
    np.testing.assert_allclose(along_guide, along_guide.mean(), rtol=0.02)
