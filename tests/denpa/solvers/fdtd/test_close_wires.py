"""The proximity effect between wires, and between a wire and its ground."""

import numpy as np
import pytest
from scipy.constants import c, mu_0

from tests.denpa.solvers.fdtd.jobs import MM, centered, mm, port, run, wire
from tests.denpa.solvers.fdtd.test_wires import turned
from tests.support.nec import input_impedances

FREQUENCY, SPACING, LENGTH = 0.5e9, 0.6, 60
PHASE = 2 * np.pi * FREQUENCY / c * (LENGTH + SPACING / 2) * MM
QUICK = {"frequency": FREQUENCY, "fields": [], "mesh": {"cells_per_wavelength": 8}}


def shorted_line(radii_apart, **metal):
    corners = turned((0, 0, 0), (LENGTH, 0, 0), (LENGTH, SPACING, 0), (0, SPACING, 0))
    line = wire(*corners, radius=SPACING / radii_apart, **metal)
    return run(**QUICK, domain=centered(110, 110, 110), objects=[line], ports=[port(*corners[::3])])


def test_a_line_four_radii_wide_has_its_impedance(agrees):
    """Without the effect it is 5.3 % higher."""
    result, exact = shorted_line(4), mu_0 * c / np.pi * np.arccosh(2) * np.tan(PHASE)
    ours = input_impedances(result)[0].imag
    agrees("fdtd", "Two wires four radii apart: reactance", ours, exact, rel=0.015, source="Z0 tan kl, Z0 by arcosh")
    assert not result.warnings


def test_a_wire_two_radii_above_the_ground_is_half_of_that_line():
    height = SPACING / 2
    result = run(
        **QUICK,
        domain=centered(110, 110) | {"z": mm(0, 80)},
        boundaries={"z": ["pec", "pml"]},
        objects=[wire((-24, -18, height), (24, 18, height), (24, 18, 0), radius=height / 2)],
        ports=[port((-24, -18, 0), (-24, -18, height))],
    )
    exact = mu_0 * c / (2 * np.pi) * np.arccosh(2) * np.tan(PHASE)
    assert input_impedances(result)[0].imag == pytest.approx(exact, rel=0.015)


def test_the_crowded_current_loses_more():
    """Each wire has Rs / 2πa over √(1 - (2a / d)²), which is 9 % more at five radii."""
    conductivity, radius, spacing = 5.8e6, SPACING / 5 * MM, SPACING * MM
    omega = 2 * np.pi * FREQUENCY
    surface, logarithm = np.sqrt(1j * omega * mu_0 / conductivity), np.arccosh(spacing / 2 / radius)
    skin = (surface / (np.pi * radius) + 1 / (2 * np.pi * radius**2 * conductivity)) / np.sqrt(1 - 0.4**2)
    series, shunt = skin + 1j * omega * mu_0 / np.pi * logarithm, 1j * omega * np.pi / (mu_0 * c**2 * logarithm)
    exact = np.sqrt(series / shunt) * np.tanh(np.sqrt(series * shunt) * (LENGTH + SPACING) * MM)
    ours = input_impedances(shorted_line(5, material={"conductivity": conductivity}))[0]
    assert ours.real == pytest.approx(exact.real, rel=0.04)


def test_wires_that_nearly_touch_are_warned_of():
    assert any("proximity effect is not all counted" in warning for warning in shorted_line(2.6).warnings)
