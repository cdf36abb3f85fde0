import numpy as np
import pytest
from scipy import special

import denpa
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE, VACUUM_PERMITTIVITY
from denpa.physics.multipole import fields, fluxes

K = 2 * np.pi * 5.8e9 / SPEED_OF_LIGHT
UNEVEN = fields.Wave(np.array([1, 0.5j, -0.3, 1, 0.8]), np.array([0.2 - 1j, 1, 0.7, 0.4j, 1]), (0.6, -0.8j))


def solve(max_order, **params):
    defaults = {"frequency": 5.8e9, "max_order": max_order, "map_points": 20, "flux_radius": max_order / K}
    return denpa.solve({"kind": "multipole", "params": defaults | params})


@pytest.mark.parametrize("order", [1, 2, 3, 10])
def test_directivity(agrees, order):
    ours = solve(order).summary["directivity"]
    agrees("multipole", f"Directivity, N = {order}", ours, order * (order + 2), rel=1e-6, source="N(N + 2)")


def test_lobes_of_ten_orders():
    summary = solve(10).summary
    # A separate evaluation of the corrected series of Matsumuro 2012.
    assert summary["side_lobes"] == 9
    assert summary["side_lobe_db"] == pytest.approx(-17.33, abs=0.05)
    assert summary["beamwidth_deg"] == pytest.approx(16.97, abs=0.05)


@pytest.mark.parametrize(("order", "power"), [(3, 4.23259e-6), (50, np.pi * 2600 / (2 * VACUUM_IMPEDANCE * K**2))])
def test_power_and_momentum_are_conserved_from_deep_in_the_near_field(agrees, order, power):
    result = solve(order, flux_radius=[0.5 / K, 10 / K, 160 / K], polarization="rhcp")
    inner = result.data.isel(radius=0)
    agrees("multipole", f"Power at kr = 0.5, N = {order}", inner["power"], power, rel=1e-5, source="π N(N + 2) / 2Z0k²")
    ratio = SPEED_OF_LIGHT * inner["momentum_flux"] / inner["power"]
    agrees(
        "multipole", f"c × momentum / power, N = {order}", ratio, order / (order + 1), rel=1e-5, source="N / (N + 1)"
    )
    assert result.summary["power_balance_error"] < 1e-12
    assert result.summary["momentum_balance_error"] < 1e-12
    assert result.summary["directivity"] == pytest.approx(order * (order + 2))
    assert result.data["angular_momentum_flux"].values * K * SPEED_OF_LIGHT / power == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(("order", "exact"), [(2, True), (3, True), (4, False)])
def test_azimuthal_flux_falls_exactly_as_one_over_r_only_for_low_orders(order, exact):
    data = solve(order, flux_radius=[0.5 / K, 100 / K]).data
    near, far = (data["azimuthal_angular_momentum_flux"] * data["radius"]).values
    assert (abs(near / far - 1) < 1e-9) == exact


def test_exact_integrals_agree_with_quadrature_of_the_stress_tensor():
    radius = 3 / K
    nodes, weights = special.roots_legendre(60)
    theta, phi = np.pi / 2 * (1 + nodes[:, None]), np.arange(8) * np.pi / 4
    area = radius**2 * np.sin(theta) * weights[:, None] * np.pi**2 / 8
    electric, magnetic = fields.fields(UNEVEN, np.array(3.0), theta, phi)
    both = np.stack([electric, VACUUM_IMPEDANCE * magnetic])
    energy = VACUUM_PERMITTIVITY / 4 * (np.abs(both) ** 2).sum(axis=(0, 1))
    outflow = -VACUUM_PERMITTIVITY / 2 * (both * both[:, :1].conj()).real.sum(axis=0)
    outflow[0] += energy
    densities = [
        np.cross(electric, magnetic.conj(), axis=0)[0].real / 2,
        outflow[0] * np.cos(theta) - outflow[1] * np.sin(theta),
        radius * np.sin(theta) * outflow[2],
        radius * outflow[1],
        energy,
    ]
    (exact,) = fluxes.sphere_fluxes(UNEVEN, K, np.array([radius]))
    assert list(exact) == pytest.approx([np.sum(each * area) for each in densities], rel=1e-9, abs=0)
    assert exact.momentum * SPEED_OF_LIGHT / exact.power == pytest.approx(fields.mean_cosine(UNEVEN))


def test_fields_obey_faradays_law():
    def cartesian(point):
        kr = np.linalg.norm(point)
        theta, phi = np.array(np.arccos(point[2] / kr)), np.array(np.arctan2(point[1], point[0]))
        return [fields.to_cartesian(field, theta, phi) for field in fields.fields(UNEVEN, kr, theta, phi)]

    point = np.array([1.0, -2.0, 1.5])
    slopes = np.array([cartesian(point + step)[0] - cartesian(point - step)[0] for step in 1e-5 * np.eye(3)]) / 2e-5
    curl = (slopes - slopes.T)[[1, 2, 0], [2, 0, 1]]
    assert curl == pytest.approx(-1j * VACUUM_IMPEDANCE * cartesian(point)[1], rel=1e-7)


def test_equivalent_currents_radiate_the_beam():
    result = solve(4, sphere_radius=3 / K)
    data, theta, phi = result.data, np.radians(result.data["theta_deg"]), np.radians(result.data["phi_deg"])

    def moment(name, along_theta, along_phi):
        current = data[name].sel(tangent="theta") * along_theta + data[name].sel(tangent="phi") * along_phi
        weighted = current * np.exp(3j * np.cos(theta)) * np.sin(theta) * (3 / K) ** 2
        return weighted.integrate(["theta_deg", "phi_deg"]).item() * np.radians(1) ** 2

    along_x = moment("electric_current", np.cos(theta) * np.cos(phi), -np.sin(phi))
    along_y = moment("magnetic_current", np.cos(theta) * np.sin(phi), np.cos(phi))
    intensity = abs(K / (4 * np.pi) * (VACUUM_IMPEDANCE * along_x + along_y)) ** 2 / (2 * VACUUM_IMPEDANCE)
    assert 4 * np.pi * intensity / result.summary["power"] == pytest.approx(24, rel=1e-3)


def test_instantaneous_flow_averages_to_the_mean():
    first, second = (solve(3, time_phase_deg=phase).data for phase in (20, 110))
    average = (first["instant_poynting"] + second["instant_poynting"]).values / 2
    assert average == pytest.approx(first["mean_poynting"].values, rel=1e-6, abs=1e-12)


def test_one_electric_multipole_is_a_short_dipole():
    result = solve(1, weights=[{"order": 1, "te": 0}], map_points=21)
    assert result.summary["directivity"] == pytest.approx(1.5)
    assert result.summary["beamwidth_deg"] == pytest.approx(90, abs=1e-3)
    assert np.isnan(result.data["electric_field"].sel(x=0, z=0)).all()


def test_a_small_sphere_is_called_superdirective():
    assert any("superdirective" in warning for warning in solve(10, sphere_radius=4 / K).warnings)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"weights": [{"order": 51}]}, "above max_order"),
        ({"weights": [{"order": 2}, {"order": 2}]}, "twice"),
        ({"sphere_radius": 1e-6}, "floating-point range"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(denpa.JobError, match=message):
        solve(50, **params)
