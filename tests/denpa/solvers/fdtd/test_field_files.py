"""Fields, currents and patterns for other programs. The VTK files are read back by meshio."""

import io

import meshio
import numpy as np
import pandas as pd
import pytest
from scipy.constants import c, mu_0

from denpa import JobError
from denpa.model.result_files import from_files, to_files
from denpa.solvers.core.running import estimate, illustrate
from tests.denpa.solvers.fdtd.jobs import MM, box, centered, dipole, job, mm, port, run, wire

IMPEDANCE = mu_0 * c


@pytest.fixture
def solved(tmp_path):
    """Gives the result as it comes from storage, and a reader of its files."""

    def solve(**given):
        result = illustrate(job(**given), from_files(to_files(run(**given))))

        def read(name):
            (tmp_path / name).write_bytes(result.exports[name])
            return meshio.read(tmp_path / name)

        return result, read

    return solve


def phasor(arrays, name):
    return np.squeeze(arrays[f"{name}_real"]) + 1j * np.squeeze(arrays[f"{name}_imag"])


def test_a_wave_on_a_mirror_stands_and_drives_twice_its_h(solved, agrees):
    k, sine, cosine = 2 * np.pi * 1e10 / c, 0.5, np.sqrt(0.75)
    result, read = solved(
        frequency=1e10,
        domain={"x": mm(0, 4), "y": mm(0, 3), "z": mm(-20, 4)},
        boundaries={"x": "periodic", "y": "periodic"},
        objects=[
            {"shape": "box", "z": mm(0, 2), "material": "pec"},
            box((1, 1, 3), (2, 2, 2), {"eps": 3, "tan_delta": 0.1}),
        ],
        plane_wave={"direction": "+z", "polarization": "y", "theta_deg": 30},
        mesh={"cell": MM},
        vtk={"z": mm(-10, 0)},
        fields=[],
    )
    fields = read("fields.vtk")
    x, _, z = fields.points.T
    assert len(x) == 5 * 4 * 11
    exact = np.outer(-2j * np.sin(k * cosine * z) * np.exp(-1j * k * sine * x), [0, 1, 0])
    np.testing.assert_allclose(phasor(fields.point_data, "E"), exact, atol=0.03)

    metal = read("metal.vtk")
    x, _, z = metal.points[metal.cells_dict["quad"]].mean(axis=1).T
    currents, is_lit = phasor(metal.cell_data, "J"), z < MM
    exact = np.outer(2 * cosine / IMPEDANCE * np.exp(-1j * k * sine * x) * is_lit, [0, 1, 0])
    assert (len(z), is_lit.sum()) == (24, 12)
    np.testing.assert_allclose(currents, exact, atol=0.04 / IMPEDANCE)
    agrees("fdtd", "Current on a mirror at 30°", abs(currents).max(), abs(exact).max(), rel=0.02, source="2 n × H")

    structure = read("structure.vtk")
    middles = structure.points[structure.cells_dict["hexahedron"]].mean(axis=1)
    is_block = np.isclose(np.ravel(structure.cell_data["eps"]), 3)
    np.testing.assert_allclose([is_block.sum(), *middles[is_block].mean(axis=0)], [8, *mm(1, 1, 3)])
    assert (
        np.size(read("absorption.vtk").cell_data["absorbed_power_density"])
        == result.data["absorbed_power_density"].size
    )


def test_the_current_of_a_monopole_comes_back_over_its_ground(solved):
    result, read = solved(
        frequency=1e9,
        domain=centered(45, 45) | {"z": mm(0, 110)},
        boundaries={"z": ["pec", "pml"]},
        symmetry={"x": "pmc", "y": "pmc"},
        objects=[wire((0, 0, 0), (0, 0, 71))],
        ports=[port((0, 0, 0), (0, 0, 2))],
        mesh={"cell": 7.5 * MM},
        far_field={"theta_deg": [0, 45, 90], "phi_deg": [0, 90, 180]},
        vtk={"fields": False},
        fields=[],
    )
    fed = np.sqrt(2 / 50) * (1 - result.data["s"].item())
    wires, ground = read("wires.vtk"), read("metal.vtk")
    heights, upward = wires.points[wires.cells_dict["line"], 2].mean(axis=1), phasor(wires.cell_data, "I")[:, 2]
    assert upward[heights.argmin()] == pytest.approx(fed, rel=0.01)
    np.testing.assert_allclose(abs(upward / fed), np.cos(np.pi / 2 * heights / (71 * MM)), atol=0.12)
    # A quarter-wave monopole's ground carries the feed's current at every radius (Brown's sinusoidal theory).
    radii = np.linalg.norm(ground.points[ground.cells_dict["quad"]].mean(axis=1), axis=1)
    ring = (2 * np.pi * radii * np.ravel(ground.cell_data["J_abs"]))[abs(radii - 30 * MM) < 5 * MM]
    np.testing.assert_allclose(ring, abs(fed), rtol=0.1)
    assert len(read("pattern.vtk").cells_dict["quad"]) == 4
    assert "fields.vtk" not in result.exports


def test_crossed_dipoles_send_opposite_hands_up_and_down(solved, agrees):
    """With y lagging, E turns from x to y, which is right-handed for a wave along +z."""
    result, _ = solved(
        frequency=1e10,
        domain=centered(8, 8, 8),
        sources=[dipole((0, 0, 0), "x"), dipole((0, 0, 0), "y", phase_deg=-90)],
        mesh={"cells_per_wavelength": 12},
        far_field={"theta_deg": [0, 60, 150], "phi_deg": [0, 30]},
        fields=[],
    )
    partial = 10 ** (result.data["partial_directivity_dbi"][0].sel(phi_deg=30) / 10)
    cosines = np.cos(np.radians([0, 60, 150]))
    exact = 3 / 8 * np.array([(1 + cosines) ** 2, (1 - cosines) ** 2])
    np.testing.assert_allclose(partial.sel(part=["right", "left"]), exact, atol=0.03)
    np.testing.assert_allclose(partial.sel(part=["x", "y"], theta_deg=0), 0.75, atol=0.02)
    assert result.summary["beam_handedness"] == "right"
    assert "circular" in {plot.name for plot in result.plots}
    row = pd.read_csv(io.BytesIO(result.exports["pattern.csv"])).set_index(["theta_deg", "phi_deg"]).loc[60, 0]
    agrees("fdtd", "Crossed dipoles: axial ratio at 60°, dB", row["axial_ratio_db"], 6.02, abs=0.2, source="1 / cos θ")
    assert np.hypot(row["e_right_real"], row["e_right_imag"]) == pytest.approx(
        3 * np.hypot(row["e_left_real"], row["e_left_imag"]), rel=0.03
    )


def test_two_dimensions_and_several_frequencies_give_a_series_of_files(solved):
    _, read = solved(
        frequency=[9e9, 1e10],
        field_frequency=[9e9, 1e10],
        domain=centered(6, 6),
        objects=[box((3, 0), (2, 4), "pec"), box((-3, 0), (2, 4), "muscle")],
        sources=[dipole((0, 0))],
        mesh={"cell": MM / 4},
        vtk={"every": 2},
    )
    assert len(read("fields_2.vtk").points) == 25**2
    assert len(read("metal_1.vtk").cells_dict["quad"]) == 48
    assert np.max(read("absorption_2.vtk").cell_data["sar"]) > 0


def test_too_many_points_are_refused_before_the_run():
    given = {"frequency": 1e10, "domain": centered(150, 150, 150), "sources": [dipole((0, 0, 0))], "mesh": {"cell": MM}}
    with pytest.raises(JobError, match=r"vtk\.every: keeps 27270901 points"):
        estimate(job(**given, vtk={"every": 1}))
