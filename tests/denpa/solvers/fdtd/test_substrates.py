"""A plane wave on a scatterer that lies on endless layers, with open sides."""

import numpy as np
import pytest
from scipy import special
from scipy.constants import c

from denpa import JobError
from tests.denpa.solvers.fdtd.jobs import MM, band, centered, mie_coefficients, mm, run

DOWN = {"direction": "-y", "polarization": "z"}


def layer(low, high, material, axis="y"):
    return {"shape": "box", axis: mm(low, high), "material": material}


@pytest.mark.parametrize(
    ("wave", "material", "floor", "background"),
    [
        (
            {"theta_deg": 40, "polarization": "x"},
            {"eps": 4, "conductivity": 0.3, "mu": 2, "mu_loss": 0.5},
            "pml",
            "air",
        ),
        ({"theta_deg": -40}, {"eps": 2, "drude": {"plasma_frequency": 8e9, "damping": 2e9}}, "pec", "air"),
        ({"theta_deg": 60, "polarization": "x"}, {"eps": [2, 3, 4], "mu": [2, 1, 1.5]}, "pmc", "air"),
        ({"theta_deg": 60, "polarization": "x"}, "air", "pml", {"eps": 4}),
        ({"theta_deg": 30}, "copper", "pml", "air"),
    ],
    ids=["lossy", "plasma on a ground", "anisotropic", "total reflection", "copper"],
)
def test_bare_layers_scatter_nothing_over_a_band(wave, material, floor, background):
    result = run(
        frequency=band(8, 12, 5),
        domain=centered(8, 8),
        boundaries={"y": [floor, "pml"]},
        background=background,
        objects=[layer(-3, 0, material), layer(-9, -3, {"eps": 2})],
        plane_wave=DOWN | wave,
        mesh={"cells_per_wavelength": 12},
        fields=[],
    )
    assert abs(result.data["extinction"]).max() < 1e-4 * 16 * MM
    assert any("bare layers absorb" in warning for warning in result.warnings) == (
        "conductivity" in material or floor == "pec"
    )


def test_a_thin_rod_over_glass_follows_its_line_source(agrees):
    """The rod is one line current, driven by the wave, its reflection, and the current's own Sommerfeld reflection."""
    k, radius, height, index, theta = 2 * np.pi * 1e10 / c, 0.5 * MM, 6 * MM, 2.0, np.radians(30)
    result = run(
        frequency=band(8, 12, 3),
        domain=centered(14, 14),
        objects=[
            layer(-15, 0, {"eps": index**2}),
            {"shape": "cylinder", "center": [0, height], "radius": radius, "material": {"eps": 9}},
        ],
        plane_wave=DOWN | {"theta_deg": 30},
        far_field={"phi_deg": [60, 140, 270]},
        mesh={"cells_per_wavelength": 20},
        fields=[],
    )

    def fresnel(cosine):
        inside = np.sqrt(index**2 - 1 + cosine**2 + 0j).conj()
        return (cosine - inside.real + 1j * abs(inside.imag)) / (cosine + inside.real - 1j * abs(inside.imag))

    def lit(cosine):
        return 1 + fresnel(cosine) * np.exp(-2j * k * height * cosine)

    x, inner = k * radius, 3 * special.j1(3 * k * radius) / special.j0(3 * k * radius)
    alone = -(inner * special.j0(x) - special.j1(x)) / (inner * special.hankel2(0, x) - special.hankel2(1, x))
    angles, decays = (np.arange(2000) + 0.5) * np.pi / 4000, (np.arange(4000) + 0.5) / 1000
    echo = (lit(np.cos(angles)) - 1).mean() + 2j / np.pi * (lit(-1j * np.sinh(decays)) - 1).sum() / 1000
    current = alone * lit(np.cos(theta)) / (1 - alone * echo)
    above = abs(lit(np.sin(np.radians([60, 140])))) ** 2
    exact = 4 / k * abs(current) ** 2 * np.append(above, (2 * index / (1 + index)) ** 2)
    ours = result.data["bistatic_cross_section"].values.ravel()
    source = "Line source with Sommerfeld's integral"
    agrees("fdtd", "Rod over glass, from 30°: specular scattering", ours[0], exact[0], rel=0.03, source=source)
    np.testing.assert_allclose(ours, exact, rtol=0.03)
    total = 4 / k * abs(current) ** 2 * (1 + echo.real)
    agrees(
        "fdtd",
        "Rod over glass, from 30°: extinction",
        result.summary["extinction_width"],
        total,
        rel=0.03,
        source=source,
    )
    assert result.summary["power_balance_error"] < 0.01


@pytest.mark.parametrize("ground", ["wall", pytest.param("sheet", marks=pytest.mark.slow)])
def test_a_dome_on_a_ground_is_a_sphere_in_two_waves(ground, agrees):
    dome = {"shape": "sphere", "center": [0, 0, 0], "radius": 10 * MM, "material": {"eps": 3, "tan_delta": 0.1}}
    sheet = [layer(-20, 0, "air", "z"), {"shape": "box", "z": 0, "material": "pec"}] if ground == "sheet" else []
    result = run(
        frequency=8e9,
        domain=centered(15, 15) | {"z": mm(-12 if sheet else 0, 15)},
        boundaries={"z": ["pml" if sheet else "pec", "pml"]},
        symmetry={"x": "pec", "y": "pmc"},
        objects=[dome, *sheet],
        plane_wave={"direction": "-z", "polarization": "x"},
        far_field={"theta_deg": 0, "phi_deg": 0},
        mesh={"cells_per_wavelength": 20},
        fields=[],
    )
    k = 2 * np.pi * 8e9 / c
    n, a, b = mie_coefficients(k * 10 * MM, 3 - 0.3j)
    # The wave and its reflection cancel the odd electric and the even magnetic multipoles, and double the others.
    kept = np.where(n % 2, b, a)
    source, back = "Mie series with its image", 4 * np.pi / k**2 * abs((2 * n + 1) @ kept) ** 2
    extinction = 4 * np.pi / k**2 * (2 * n + 1) @ kept.real
    agrees(
        "fdtd",
        f"Dome on a metal {ground}: extinction",
        result.summary["extinction"],
        extinction,
        rel=0.02,
        source=source,
    )
    assert result.data["bistatic_cross_section"].item() == pytest.approx(back, rel=0.03)
    assert result.summary["power_balance_error"] < 0.01


@pytest.mark.parametrize(
    ("objects", "message"),
    [
        ([layer(-9, 0, "ptfe", "x")], "reaches the open"),
        (
            [layer(-9, 0, "ptfe"), {"shape": "box", "x": mm(0, 9), "y": mm(-2, 0), "material": "air"}],
            "no endless layer",
        ),
        ([layer(0, 9, "ptfe")], "make it the background"),
        ([{"shape": "cylinder", "center": mm(1, -10), "radius": 12 * MM, "material": "ptfe"}], "flat, endless layers"),
    ],
)
def test_a_substrate_that_is_no_flat_layer_under_the_wave_is_refused(objects, message):
    with pytest.raises(JobError, match=message):
        run(frequency=1e10, domain=centered(8, 8), objects=objects, plane_wave=DOWN, mesh={"cell": MM})
