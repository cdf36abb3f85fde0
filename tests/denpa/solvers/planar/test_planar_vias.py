import numpy as np
import pytest
from scipy.constants import c, mu_0

import denpa
from tests.support.boards import band, board, input_impedance, layer, s_of, where_least

SQUARE_BOX = 0.539353
"""Conformal radius of a square at its middle, in sides."""
SQUARE_POST = 0.590170
"""Radius of the wire that is equivalent to a square one, in sides."""
POST = {"x": [-0.2, 0.2], "y": [-0.2, 0.2]}


def coaxial(via, frequency, height=12, **foil):
    """A post up the middle of a square box, driven near its foot."""
    layers = [layer(height - 0.1, vias=[via]), {"metal": [via]} | foil, layer(0.1)]
    return board(layers, [-2.5, 2.5], [-2.5, 2.5], frequency, [{"start": [-0.2, -0.2], "end": [0.2, 0.2], "axis": "z"}])


@pytest.mark.parametrize(("via", "radius"), [(POST, 0.4 * SQUARE_POST), ({"center": [0, 0], "radius": 0.3}, 0.3)])
def test_inductance_of_a_via(agrees, via, radius):
    frequencies = np.array([1e6, 1e8])
    low, high = input_impedance(coaxial(via, frequencies.tolist())).imag / (2 * np.pi * frequencies)
    exact = mu_0 * 12e-3 / (2 * np.pi) * np.log(5 * SQUARE_BOX / radius)
    name = f"Inductance of a {'square' if via is POST else 'round'} via (nH)"
    agrees("planar", name, 1e9 * high, 1e9 * exact, rel=0.012, source="coaxial line in a square box")
    assert low == pytest.approx(high, rel=0.01)


@pytest.mark.slow
def test_long_via_carries_a_wave(agrees):
    frequencies = np.linspace(11e9, 14e9, 31)
    reactance = input_impedance(coaxial(POST, frequencies.tolist())).imag
    ours = np.interp(0, reactance, frequencies)
    agrees("planar", "Half-wave via", ours, c / 24e-3, rel=0.012, source="TEM line")


@pytest.mark.slow
def test_wall_of_a_via_has_the_surface_resistance_of_its_level():
    ohms = input_impedance(coaxial(POST, 1e9, material="copper"))[0].real
    assert ohms == pytest.approx(np.sqrt(np.pi * 1e9 * mu_0 / 5.8e7) * 12 / 1.6, rel=0.1)


def test_strip_shorted_by_a_via_is_a_quarter_wave_resonator(agrees):
    metal = [{"x": x, "y": [-0.8, 0.8]} for x in ([-6, 6], [8, 12])]
    substrate = {"thickness": 1.6, "material": {"eps": 4.4, "tan_delta": 0.005}}
    layers = [layer(6), {"metal": metal}, substrate | {"vias": [{"x": [-5.4, -5], "y": [-0.2, 0.2]}]}]
    result = denpa.solve(board(layers, [-12, 12], [-8, 8], band(3e9, 3.5e9, 251), [{"wall": "x_max"}]))
    agrees("planar", "Shorted resonator", where_least(result), 3.27e9, rel=0.01, source="openEMS, extrapolated")


def underpass(vias_above, vias_below):
    upper = [{"x": x, "y": [-0.25, 0.25]} for x in ([0, 2], [4, 6])] + [{"x": [2.7, 3.3], "y": [-2, 2]}]
    lower = [{"x": [1.5, 4.5], "y": [-0.25, 0.25]}]
    layers = [layer(2), {"metal": upper}, layer(0.1, 3, vias=vias_above), layer(0.1, 4, vias=vias_below)]
    return board([*layers, {"metal": lower}, layer(0.3, 4)], [0, 6], [-2, 2], 1e6)


@pytest.mark.slow
def test_underpass_through_two_layers_conducts_and_one_that_stops_short_is_reported():
    vias = [{"center": [1.75, 0], "radius": 0.15, "array": {"count": 2, "step": [2.5, 0]}}]
    np.testing.assert_allclose(s_of(underpass(vias, vias))[0], [[0, 1], [1, 0]], atol=1e-3)
    broken = denpa.solve(underpass(vias, []))
    assert broken.summary["max_s21_db"] < -60
    assert any("ends between two dielectrics" in text for text in broken.warnings)


def through_a_plane(plane):
    pad, via = {"center": [0, 0], "radius": 0.3}, [{"center": [0, 0], "radius": 0.15}]
    upper, lower = ({"metal": [{"x": x, "y": [-0.3, 0.3]}, pad]} for x in ([-1.5, 0], [0, 1.5]))
    middle = {"metal": [{"x": [-2, 2], "y": [-2, 2]}, *plane]}
    layers = [layer(1), upper, layer(0.3, 4, vias=via), middle, layer(0.3, 4, vias=via), lower, layer(1)]
    return s_of(board(layers, [-1.5, 1.5], [-1.2, 1.2], 1e9, mesh={"refinement": 0.75}))[0]


@pytest.mark.slow
def test_via_passes_a_plane_only_through_a_clearance():
    assert abs(through_a_plane([{"center": [0, 0], "radius": 0.4, "cut": True}])[0, 0]) < 0.03
    # A meshed plane leaks a little, as the manual says.
    assert abs(through_a_plane([])[1, 0]) < 1e-3


@pytest.mark.slow
def test_via_fence_along_a_guard_trace_parts_two_lines():
    def crosstalk(vias):
        metal = [{"x": [0, 6], "y": [y - 0.2, y + 0.2]} for y in (-0.9, 0.9, *[0] * len(vias))]
        ports = [{"wall": wall, "position": y} for y in (-0.9, 0.9) for wall in ("x_min", "x_max")]
        layers = [layer(0.8, 3, vias=vias), {"metal": metal}, layer(0.8, 3, vias=vias)]
        return abs(s_of(board(layers, [0, 6], [-3, 3], 5e9, ports))[0, 2, 0])

    assert (
        crosstalk([{"center": [0.75, 0], "radius": 0.15, "array": {"count": 4, "step": [1.5, 0]}}]) < crosstalk([]) / 4
    )


def test_a_fence_with_no_trace_along_it_is_warned_of():
    vias = [{"center": [1.5, 1.5], "radius": 0.15, "array": {"count": 3, "step": [1.5, 0]}}]
    layers = [layer(0.8, 3, vias=vias), {"metal": [{"x": [0, 6], "y": [-0.2, 0.2]}]}, layer(0.8, 3, vias=vias)]
    ports = [{"wall": wall, "position": 0} for wall in ("x_min", "x_max")]
    warnings = denpa.solve(board(layers, [0, 6], [-3, 3], 5e9, ports)).warnings
    assert any("3 vias touch no drawn metal" in warning for warning in warnings)
