"""Plane waves, on scatterers and on periodic cells."""

import numpy as np
import pytest
from scipy import special
from scipy.constants import c, e, epsilon_0, m_e

from denpa.formats.stl import write_stl
from denpa.plots import decibels
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, cylinder_series, mm, run, slab, sphere_series

ALONG_X = {"direction": "+x", "polarization": "y"}
QUARTER = {"y": "pec", "z": "pmc"}
PLASMA = {"plasma": {"density": 1.5e19, "collision_rate": 1e9}}


def plasma_permittivity(frequency, density=1.5e19, rate=1e9):
    angular = 2 * np.pi * frequency
    return 1 - density * e**2 / (epsilon_0 * m_e) / (angular * (angular - 1j * rate))


def round_body(shape, radius, material, **more):
    return [
        {
            "shape": shape,
            "center": [0, 0, 0][: 2 + (shape == "sphere")],
            "radius": radius * MM,
            "material": material,
            **more,
        }
    ]


@pytest.mark.parametrize(
    ("material", "permittivity"),
    [({"eps": 4}, 4), ({"eps": 6, "tan_delta": 0.3}, 6 - 1.8j), ("pec", None)],
    ids=["ε = 4", "lossy", "metal"],
)
def test_a_sphere_follows_mie(material, permittivity, agrees, request):
    objects, far_field = round_body("sphere", 10, material), {"theta_deg": 90, "phi_deg": 180}
    result = run(
        frequency=8e9,
        domain=centered(16, 16, 16),
        objects=objects,
        plane_wave=ALONG_X,
        symmetry=QUARTER,
        far_field=far_field,
    )
    exact = np.array(sphere_series(2 * np.pi * 8e9 / c * 0.01, permittivity)) * np.pi * 1e-4
    for name, value in zip(("extinction", "scattering"), exact, strict=False):
        agrees(
            "fdtd",
            f"Sphere, {request.node.callspec.id}: {name}",
            result.summary[name],
            value,
            rel=0.015,
            source="Mie series",
        )
    assert result.data["bistatic_cross_section"].item() == pytest.approx(exact[2], abs=0.03 * exact[1])
    assert result.summary["power_balance_error"] < 3e-3


@pytest.mark.parametrize("polarization", ["y", "z"])
@pytest.mark.parametrize("theta_deg", [0, 35])
def test_a_cylinder_scatters_alike_from_any_side(polarization, theta_deg, agrees):
    wave = {"direction": "+x", "polarization": polarization, "theta_deg": theta_deg}
    result = run(
        frequency=10e9,
        domain=centered(16, 16),
        objects=round_body("cylinder", 8, {"eps": 3}),
        plane_wave=wave,
        far_field=True,
    )
    exact = cylinder_series(2 * np.pi * 10e9 / c, [8 * MM], [3], polarization == "z")[0]
    name = f"Cylinder, E along {polarization}, from {theta_deg}°: extinction"
    agrees("fdtd", name, result.summary["extinction_width"], exact, rel=0.01, source="Cylinder series")
    pattern = result.data["bistatic_cross_section"][0, 0]
    assert pattern.idxmax() % 360 == theta_deg
    assert pattern[:-1].mean() == pytest.approx(exact, rel=0.025)


@pytest.mark.parametrize(
    "frequency", [18.3e9, *(pytest.param(f * 1e9, marks=pytest.mark.slow) for f in (12, 16, 20, 29))]
)
def test_an_overdense_plasma_column(frequency, agrees):
    result = run(
        frequency=frequency,
        domain=centered(6, 6),
        objects=round_body("cylinder", 1, PLASMA),
        plane_wave=ALONG_X,
        symmetry={"y": "pec"},
    )
    exact = cylinder_series(2 * np.pi * frequency / c, [MM], [plasma_permittivity(frequency)], False)
    name = f"Plasma column at {frequency / 1e9:g} GHz: scattering"
    agrees("fdtd", name, result.summary["scattering_width"], exact[1], rel=0.03, source="Cylinder series")


def test_a_metal_like_column_has_no_false_absorption(agrees):
    """Mixed cells that resonate at ε = -18 would make it tens of times too large."""
    objects = round_body("cylinder", 1, {"eps": -18, "eps_loss": 0.5})
    mesh = {"cell": MM / 18}
    result = run(frequency=20e9, domain=centered(2, 2), objects=objects, plane_wave=ALONG_X, mesh=mesh, fields=[])
    extinction, scattering = cylinder_series(2 * np.pi * 20e9 / c, [MM], [-18 - 0.5j], False)
    ours, exact = result.summary["absorption_width"], extinction - scattering
    agrees("fdtd", "Column of ε = -18: absorption", ours, exact, rel=0.05, source="Cylinder series")
    assert not result.warnings


@pytest.mark.parametrize(("wall", "is_resolved"), [(0.75, True), (0.3, False)])
def test_a_glass_tube_is_either_right_or_warned_of(wall, is_resolved):
    tube = round_body("cylinder", 8, {"eps": 6}) + round_body("cylinder", 8 - wall, "air")
    result = run(frequency=10e9, domain=centered(11, 11), objects=tube, plane_wave=ALONG_X, mesh={"cell": MM / 2})
    exact = cylinder_series(2 * np.pi * 10e9 / c, mm(8 - wall, 8), [1, 6], False)[1]
    assert (result.summary["scattering_width"] == pytest.approx(exact, rel=0.02)) == is_resolved
    assert any("layer (objects.0) is thinner" in warning for warning in result.warnings) != is_resolved


def test_a_j0_density_scatters_like_thin_layers_of_it(agrees):
    material = {"plasma": {"density": 1.5e19, "collision_rate": 3e10}}
    objects = round_body("cylinder", 1, material, profile="j0")
    result = run(frequency=20e9, domain=centered(5, 5), objects=objects, plane_wave=ALONG_X, symmetry={"y": "pec"})
    densities = 1.5e19 * special.j0(2.40483 * (np.arange(200) + 0.5) / 200)
    layers = plasma_permittivity(20e9, densities, 3e10)
    exact = cylinder_series(2 * np.pi * 20e9 / c, np.arange(1, 201) / 200 * MM, layers, False)[0]
    agrees(
        "fdtd",
        "J0 plasma column: extinction",
        result.summary["extinction_width"],
        exact,
        rel=0.03,
        source="Series for 200 layers",
    )


@pytest.mark.parametrize("wave", [ALONG_X, {"direction": "-z", "polarization": "y", "theta_deg": 30}])
def test_a_plane_wave_does_not_leak_from_a_graded_mesh(wave):
    region = {"center": mm(2, -1, 1), "size": mm(1, 1, 1), "max_cell": 0.5 * MM}
    mesh = {"regions": [region], "cells_per_wavelength": 10, "pml_cells": 6}
    result = run(frequency=10e9, domain=centered(8, 8, 8), plane_wave=wave, mesh=mesh, probes=[[0, 0, 0]])
    assert abs(result.summary["scattering"]) < 1e-8 * (16 * MM) ** 2
    np.testing.assert_allclose(result.data["probe_electric_field"][0, 0], [0, 1, 0], atol=0.02)
    assert abs(result.data["probe_signal"]).max() == pytest.approx(1, abs=0.12)


def test_a_loss_tangent_holds_across_a_decade(agrees):
    result = run(
        frequency=band(2, 20, 10),
        domain=centered(15, 0.5),
        boundaries={"y": "periodic"},
        objects=[box((0, 0), (20, 1), "fr4")],
        plane_wave=ALONG_X,
        mesh={"cells_per_wavelength": 40},
    )
    reflection, transmission, _ = slab(result.data["frequency"].values, 4.4 * (1 - 0.02j), 20 * MM)
    exact = 1 - abs(reflection) ** 2 - abs(transmission) ** 2
    for row in (0, 9):
        name = f"Absorption of FR-4 at {2 + 2 * row} GHz, from one pulse"
        agrees("fdtd", name, result.data["absorbed"][row].item(), exact[row], rel=0.05, source="Airy's formula")
    np.testing.assert_allclose(result.data["reflected"], abs(reflection) ** 2, atol=0.015)


def test_tabulated_gold_on_itself_reflects_as_bulk_gold(agrees):
    gold = {"n": 0.4941, "k": 10.3528}
    result = run(
        wavelength=1.5e-6,
        domain={"x": [-3e-7, 2e-7], "y": [0, 4e-8]},
        boundaries={"y": "periodic"},
        objects=[{"shape": "box", "center": [1e-7, 2e-8], "size": [2e-7, 4e-8], "material": gold}],
        plane_wave=ALONG_X,
    )
    index = complex(0.4941, 10.3528)
    agrees(
        "fdtd",
        "Reflectance of gold at 1.5 µm",
        result.summary["reflected"],
        abs((index - 1) / (index + 1)) ** 2,
        abs=1e-3,
        source="Fresnel",
    )


@pytest.mark.parametrize(("polarization", "theta_deg"), [("x", 56.3099), ("y", 40)])
def test_an_oblique_wave_on_a_doubly_periodic_cell_follows_fresnel(polarization, theta_deg, agrees):
    result = run(
        frequency=10e9,
        domain=centered(2, 2, 10),
        boundaries={"x": "periodic", "y": "periodic"},
        objects=[box((0, 0, -5), (4, 4, 10), {"eps": 2.25})],
        plane_wave={"direction": "-z", "polarization": polarization, "theta_deg": theta_deg},
    )
    outside, inside = np.cos(np.radians(theta_deg)), np.sqrt(2.25 - np.sin(np.radians(theta_deg)) ** 2)
    outside *= 2.25 if polarization == "x" else 1
    exact = ((outside - inside) / (outside + inside)) ** 2
    agrees(
        "fdtd",
        f"Reflectance of glass at {theta_deg:.0f}°",
        result.summary["reflected"],
        exact,
        abs=3e-3,
        source="Fresnel",
    )
    assert result.summary["power_balance_error"] < 3e-3


def test_a_tilted_wave_on_a_grating_sends_its_power_into_the_right_orders():
    """A ridge of the substrate's own material; only orders with |sin θ + m λ / period| < n can leave."""
    result = run(
        frequency=10e9,
        domain={"x": mm(0, 36), "y": mm(-25, 25)},
        boundaries={"x": "periodic"},
        objects=[box((18, -15), (36, 20), {"eps": 2.25}), box((18, 0), (18, 10), {"eps": 2.25})],
        plane_wave={"direction": "-y", "polarization": "z", "theta_deg": 25},
    )
    reflected, transmitted = (result.data[f"{name}_by_order"][0] for name in ("reflected", "transmitted"))
    assert transmitted["order"].values.tolist() == [-2, -1, 0, 1]
    assert abs(reflected.sel(order=[-2, 1])).max() < 1e-3 < transmitted.min()
    assert reflected.sum() + transmitted.sum() == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize("background", [{"eps": 1}, {"eps": 2, "mu": 100}])
def test_the_pml_reflects_less_than_minus_60_db(background, agrees):
    """A plane wave leaves through the far face, and whatever comes back counts as reflected."""
    scale = np.sqrt(background["eps"] * background.get("mu", 1))
    result = run(
        frequency=band(2 / scale, 20 / scale, 19),
        domain=centered(10, 1),
        boundaries={"y": "pec"},
        background=background,
        plane_wave=ALONG_X,
    )
    assert decibels(np.sqrt(abs(result.data["reflected"]))).max() < -70


def cube_surface(low, high):
    corners = np.array(np.meshgrid(*zip(low, high, strict=True), indexing="ij")).reshape(3, -1).T
    quads = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return corners[[triangle for a, b, c, d in quads for triangle in ((a, b, c), (a, c, d))]].astype(float)


def test_a_box_a_polygon_an_stl_file_and_an_array_of_halves_are_the_same_body(tmp_path):
    (tmp_path / "cube.stl").write_bytes(write_stl(cube_surface((-4, -4, -2), (4, 4, 2))))
    material = {"eps": 5}
    forms = [
        box((0, 0, 0), (8, 8, 4), material),
        {
            "shape": "polygon",
            "vertices": [mm(-4, -2), mm(4, -2), mm(4, 2), mm(-4, 2)],
            "axis": "y",
            "base": -4 * MM,
            "height": 8 * MM,
            "material": material,
        },
        {"shape": "stl", "surface": {"file": "cube.stl"}, "material": material},
        box((-2, 0, 0), (4, 8, 4), material) | {"array": {"count": 2, "step": mm(4, 0, 0)}},
        box((0, 0, 0), (4, 8, 8), material) | {"rotation": {"axis": "y", "angle_deg": 90}},
    ]
    common = {
        "frequency": 8e9,
        "domain": centered(7, 7, 7),
        "plane_wave": ALONG_X,
        "mesh": {"cell": MM, "pml_cells": 6},
        "symmetry": QUARTER,
    }
    values = [run(base_dir=tmp_path, objects=[form], **common).summary["scattering"] for form in forms]
    np.testing.assert_allclose(values, values[0], rtol=1e-3)
