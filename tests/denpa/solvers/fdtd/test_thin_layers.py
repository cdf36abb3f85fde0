"""A thin layer does not set the time step, nor a low band the length of a tiny circuit's pulse."""

import numpy as np
import pytest
from scipy.constants import epsilon_0

from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, mm, port, run


def impedance(result):
    reflection = result.data["s"].values[:, 0, 0]
    return 50 * (1 + reflection) / (1 - reflection)


def test_a_micron_of_lossy_oxide_has_the_admittance_of_parallel_plates(agrees):
    """The plates fill the domain, between magnetic walls."""
    oxide, side, gap = {"eps": 3.9, "conductivity": 0.05}, 0.1, 0.001
    result = run(
        frequency=band(1, 10, 4),
        domain=centered(side / 2, side / 2, 0.03),
        boundaries={"x": "pmc", "y": "pmc", "z": "pec"},
        objects=[box((0, 0, gap / 2), (1, 1, gap), oxide), *(box((0, 0, z), (1, 1, 0), "pec") for z in (0, gap))],
        ports=[port((-0.02, -0.02, 0), (0.02, 0.02, gap), axis="z")],
        mesh={"cells_per_wavelength": 10},
        fields=[],
    )
    assert result.summary["time_step"] * 3e8 > 3 * result.summary["smallest_cell"]
    assert result.summary["steps"] * result.summary["time_step"] < 1e-10  # A period at the top of the band.
    exact = (0.05 + 2j * np.pi * 4e9 * 3.9 * epsilon_0) * side**2 / gap * MM
    agrees(
        "fdtd", "Admittance of 1 µm of oxide, S", 1 / impedance(result)[1], exact, rel=0.002, source="Parallel plates"
    )


@pytest.mark.parametrize("metal", ["pec", "copper"])
def test_implicit_layers_change_nothing_but_the_steps(metal):
    """A stub on a thin dispersive film, in open space. The reference is Denpa itself, stepping explicitly."""
    job = {
        "frequency": band(3, 6, 7),
        "domain": {"x": mm(-9, 9), "y": mm(-6, 6), "z": mm(0, 5)},
        "boundaries": {"z": ["pec", "pml"]},
        "objects": [
            box((0, 0, 0.05), (30, 30, 0.1), {"eps": 3.4, "tan_delta": 0.02}),
            box((0, 0, 0.1), (12, 4, 0), metal),
        ],
        "ports": [port((-6, -2, 0), (-6, 2, 0.1), axis="z", impedance=5)],
    }
    mesh = {"cells_per_wavelength": 5, "pml_cells": 5}
    implicit, explicit = (run(**job, mesh=mesh | {"implicit": choice}) for choice in (True, False))
    assert implicit.summary["time_step"] > 1.5 * explicit.summary["time_step"]
    assert np.abs(implicit.data["s"] - explicit.data["s"]).max() < 1e-3
    assert implicit.summary["absorbed"] == pytest.approx(explicit.summary["absorbed"], rel=5e-3)
