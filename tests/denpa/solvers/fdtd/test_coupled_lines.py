"""Ports side by side on coupled lines."""

import numpy as np
import pytest
from scipy import special
from scipy.constants import c, mu_0

from tests.denpa.solvers.fdtd.jobs import MM, box, centered, mm, run


def test_coupled_striplines_are_a_directional_coupler(agrees):
    """Cohn's even and odd impedances of two thin strips, and the coupler that they make."""
    width, gap, spacing, length, frequency = 1, 0.4, 2, 6, 10e9
    inner, outer = np.tanh(np.pi * np.array([width, width + gap]) / (2 * spacing))
    even, odd = (mu_0 * c / 4 * special.ellipkm1(k**2) / special.ellipk(k**2) for k in (inner * outer, inner / outer))
    sides = [side * (width + gap) / 2 for side in (-1, 1)]
    ports = [
        {
            "type": "microstrip",
            "position": mm(end * length / 2, y, 0),
            "direction": way,
            "impedance": np.sqrt(even * odd),
        }
        for end, way in ((-1, "+x"), (1, "-x"))
        for y in sides
    ]
    result = run(
        frequency=[0.6 * frequency, frequency],
        domain=centered(4, 4.5, spacing / 2),
        boundaries={"y": "pec", "z": "pec"},
        objects=[box((0, y, 0), (20, width, 0), "pec") for y in sides],
        ports=ports,
        fields=[],
        mesh={"cells_per_wavelength": 20},
    )
    own = result.data["line_impedance"].values[-1, 0].real
    agrees("fdtd", "Impedance of a coupled stripline", own, 2 / (1 / even + 1 / odd), rel=0.015, source="Cohn")
    coupling, angle = (even - odd) / (even + odd), 2 * np.pi * frequency / c * length * MM
    through = np.sqrt(1 - coupling**2)
    expected = np.array([0, 1j * coupling * np.sin(angle), through, 0]) / (through * np.cos(angle) + 1j * np.sin(angle))
    assert result.data["s"].values[-1, :, 0] == pytest.approx(expected, abs=0.015)
    assert not result.warnings
