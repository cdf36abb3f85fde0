"""The specific absorption rate, and bodies from voxel files."""

import json

import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0

from denpa.solvers.core.running import illustrate, parse_job
from tests.denpa.solvers.fdtd.jobs import MM, centered, job, mm, run, sphere_series
from tests.denpa.solvers.fdtd.mie_fields import square_inside

HEAD = {"eps": 41.5, "conductivity": 0.97, "density": 1000}
UP = {"direction": "+z", "polarization": "x"}


def permittivity(frequency):
    return 41.5 - 0.97j / (2 * np.pi * frequency * epsilon_0)


def half_space_mean(frequency, mass, density):
    index, side = np.sqrt(permittivity(frequency)), (mass / density) ** (1 / 3)
    fall = -4 * np.pi * frequency / c * index.imag * side
    return 0.97 * abs(2 / (1 + index)) ** 2 / (2 * density) * (1 - np.exp(-fall)) / fall


@pytest.mark.slow
@pytest.mark.parametrize(
    ("domain", "boundaries", "axis"),
    [
        ({"x": mm(0, 4), "y": mm(0, 4), "z": mm(-10, 40)}, {"x": "periodic", "y": "periodic"}, "z"),
        ({"x": mm(0, 6), "y": mm(-10, 40)}, {"x": "pec"}, "y"),
    ],
    ids=["a cell smaller than the cube", "two dimensions between walls"],
)
def test_a_half_space_has_the_means_of_its_exponential(domain, boundaries, axis, agrees, request):
    given = {
        "frequency": [0.9e9, 1.8e9],
        "field_frequency": [1.8e9, 0.9e9],
        "domain": domain,
        "boundaries": boundaries,
        "objects": [{"shape": "box", axis: mm(0, 50), "material": HEAD | {"density": 1200}}],
        "plane_wave": UP | {"direction": f"+{axis}"},
        "mesh": {"cells_per_wavelength": 20},
        "fields": [],
    }
    result = run(**given)
    for key, mass in (("sar_1g", 1e-3), ("sar_10g", 1e-2)):
        exact = half_space_mean(np.array([1.8e9, 0.9e9]), mass, 1200)
        name = f"Half-space of tissue, {request.node.callspec.id}: {key}"
        agrees("fdtd", name, result.summary[key], exact[0], rel=0.03, source="Fresnel")
        np.testing.assert_allclose(result.data[key], exact, rtol=0.03)
    assert not result.warnings
    assert "sar" in {plot.name for plot in illustrate(job(**given), result).plots}


@pytest.mark.slow
def test_a_sphere_of_tissue_follows_mie(agrees):
    """Its hot spot lies inside, where the cubes are wholly in tissue, so a plain sliding mean gives the reference."""
    k, radius = 2 * np.pi * 0.9e9 / c, 30 * MM
    result = run(
        frequency=0.9e9,
        domain=centered(45, 45, 45),
        objects=[{"shape": "sphere", "center": [0, 0, 0], "radius": radius, "material": HEAD}],
        plane_wave=UP,
        symmetry={"x": "pec", "y": "pmc"},
        mesh={"cells_per_wavelength": 25, "estimate_error": True},
        fields=[],
    )
    errors, points = [], (np.arange(12) - 5.5) / 12
    for key, side in (("sar_1g", 1e-2), ("sar_10g", 1e-5 ** (1 / 3))):
        x, y, z, middles = np.meshgrid(*[side * points] * 3, np.arange(-12, 0, 0.5) * MM, indexing="ij")
        exact = (
            0.97 / 2000 * square_inside(k, radius, permittivity(0.9e9), x, y, z + middles).mean(axis=(0, 1, 2)).max()
        )
        agrees("fdtd", f"Sphere of tissue at 900 MHz: {key}", result.summary[key], exact, rel=0.04, source="Mie series")
        errors.append(abs(result.summary[key] / exact - 1))
    extinction, scattering, _ = sphere_series(k * radius, permittivity(0.9e9))
    whole = (extinction - scattering) / (2 * mu_0 * c) / (4 / 3 * radius * 1000)
    assert result.summary["sar_whole_body"] == pytest.approx(whole, rel=0.04)
    assert 0.5 < result.summary["estimated_sar_error"] / max(errors) < 5


@pytest.mark.slow
def test_layers_from_a_voxel_file_are_the_same_as_boxes(tmp_path):
    np.save(tmp_path / "layers.npy", np.broadcast_to([0, 7, 2, 2, 3, 3, 3, 3, 3, 3, 3], (2, 2, 11)))
    voxels = {
        "shape": "voxels",
        "labels": {"file": "layers.npy"},
        "voxel": "3 mm",
        "center": mm(0, 0, 13.5),
        "materials": {"7": "skin", "2": "fat"},
        "material": "muscle",
    }
    boxes = [
        {"shape": "box", "z": mm(*ends), "material": name}
        for name, ends in (("skin", (0, 3)), ("fat", (3, 9)), ("muscle", (9, 30)))
    ]
    given = {
        "frequency": 2e9,
        "domain": centered(3, 3) | {"z": mm(-10, 30)},
        "boundaries": {"x": "periodic", "y": "periodic"},
        "plane_wave": UP,
        "mesh": {"cells_per_wavelength": 20},
        "fields": [],
    }
    ours, plain = (run(base_dir=tmp_path, objects=objects, **given) for objects in ([voxels], boxes))
    for key in ("reflected", "sar_1g", "sar_10g", "sar_whole_body"):
        assert ours.summary[key] == pytest.approx(plain.summary[key], rel=0.01)
    assert ours.summary["tissue_mass"] == pytest.approx(36e-9 * (3 * 1109 + 6 * 911 + 21 * 1090), rel=1e-3)
    assert not ours.warnings
    sent = job(tmp_path, objects=[voxels], **given)
    stored = json.loads(json.dumps({"kind": "fdtd", "params": sent.inputs}))
    assert (
        parse_job(stored, lambda _, digest: {file.sha256: file.content for file in sent.files}[digest]).key == sent.key
    )


def test_a_small_body_has_no_mean_over_10_g_and_a_thin_skin_is_warned_of():
    ball = {"shape": "sphere", "center": [0, 0, 0], "radius": 10 * MM, "material": HEAD}
    objects = [ball, ball | {"radius": 9 * MM, "material": {"eps": 3, "density": 900}}]
    result = run(frequency=2e9, domain=centered(16, 16, 16), objects=objects, plane_wave=UP, mesh={"cell": 2 * MM})
    assert result.summary["sar_10g"] is None
    assert result.summary["sar_1g"] > 0
    assert any("the SAR is only a rough figure" in warning for warning in result.warnings)


def test_a_label_of_a_voxel_file_may_be_real_metal(tmp_path):
    np.save(tmp_path / "plate.npy", np.broadcast_to([0, 0, 1, 1], (2, 2, 4)))
    plate = {"shape": "voxels", "labels": {"file": "plate.npy"}, "voxel": "3 mm", "center": [0, 0, 0]}
    result = run(
        base_dir=tmp_path,
        frequency=10e9,
        domain=centered(3, 3) | {"z": mm(-15, 10)},
        boundaries={"x": "periodic", "y": "periodic"},
        objects=[plate | {"materials": {"1": {"conductivity": 1e5}}}],
        plane_wave=UP,
        fields=[],
    )
    hagen_rubens = 2 * np.sqrt(2 * 2 * np.pi * 10e9 * epsilon_0 / 1e5)
    assert 1 - result.summary["reflected"] == pytest.approx(hagen_rubens, rel=0.05)
