"""Mirror planes that are not named are found, and change no result. The references are Denpa's unfolded runs."""

import numpy as np
import pytest

from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, dipole, guide, mm, port, run

OPEN = {"frequency": band(8, 12, 5), "domain": centered(10, 8, 8), "mesh": {"cell": MM, "pml_cells": 5}}
BALL = {"shape": "sphere", "center": [0, 0, 0], "radius": 4.3 * MM, "material": {"eps": 3, "conductivity": 0.1}}
WEDGE = {
    "shape": "polygon",
    "vertices": [mm(-4, -4), mm(4, -4), mm(-4, 4)],
    "base": -2 * MM,
    "height": 4 * MM,
    "material": {"eps": 3},
}
WAVE = {"plane_wave": {"direction": "+x", "polarization": "z"}}
PATCH = [
    box((0, 0, 0), (14, 12, 0), "pec"),
    box((0, 0, 1), (14, 12, 2), {"eps": 2}),
    box((0, 0, 2), (8, 8, 0), "copper"),
]
JOBS = {
    "scatterer": (OPEN | WAVE | {"objects": [BALL]}, "y: pmc, z: pec"),
    "only its extent is symmetric": (OPEN | WAVE | {"objects": [WEDGE]}, "z: pec"),
    "dipole off one plane": (OPEN | {"objects": [BALL], "sources": [dipole((0, 6, 0), "x")]}, "x: pec, z: pmc"),
    "patch": (OPEN | {"objects": PATCH, "ports": [port((2, 0, 0), (2, 0, 2))]}, "y: pmc"),
    "guide": (guide(mesh={"cell": mm(22.86 / 12, 10.16 / 4, 1.5)}), "x: pmc, y: pec"),
}


@pytest.mark.parametrize(("job", "planes"), JOBS.values(), ids=JOBS)
def test_found_planes_change_no_result(job, planes):
    folded, whole = (run(**job, stop={"steps": 500}, symmetry={"automatic": choice}) for choice in (True, False))
    assert (folded.summary["mirror_planes"], whole.summary["mirror_planes"]) == (planes, None)
    assert folded.summary["cells"] * 2 ** planes.count(":") == whole.summary["cells"]
    for name in {"s", "scattering", "source_power", *(n for n in whole.data if "_field_" in n)} & set(whole.data):
        assert np.abs(folded.data[name] - whole.data[name]).max() < 1e-4 * np.abs(whole.data[name]).max(), name


def test_a_graded_mesh_gets_a_node_on_the_plane():
    result = run(**OPEN | WAVE | {"objects": [BALL], "mesh": {"cells_per_wavelength": 7}, "stop": {"steps": 20}})
    assert result.summary["mirror_planes"] == "y: pmc, z: pec"
