"""Dipoles, wires, lumped and microstrip ports, and the far field."""

import numpy as np
import pytest
import skrf
from scipy import special
from scipy.constants import c, epsilon_0, mu_0

from denpa.plots import decibels
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, dipole, mm, run

IMPEDANCE = np.sqrt(mu_0 / epsilon_0)


@pytest.mark.parametrize("half_size", [8, 20])
def test_a_short_dipole_radiates_its_watts_and_pattern_whatever_the_size_of_the_box(half_size, agrees):
    result = run(
        frequency=10e9,
        domain=centered(*[half_size] * 3),
        sources=[dipole((0, 0, 0), moment=1e-3)],
        symmetry={"x": "pmc", "y": "pmc", "z": "pec"},
        far_field=True,
        flux=[{"direction": "+x", "center": mm(5, 0, 0)}, {"direction": "-x", "center": mm(-5, 0, 0)}],
    )
    k = 2 * np.pi * 10e9 / c
    name = f"Short dipole in a {2 * half_size} mm box"
    agrees("fdtd", f"{name}: directivity in dBi", result.summary["directivity_dbi"], 1.761, abs=0.03, source="3 / 2")
    power = IMPEDANCE * (k * 1e-3) ** 2 / (12 * np.pi)
    agrees("fdtd", f"{name}: power", result.summary["source_power"], power, rel=0.02, source="η (k I l)² / 12π")
    field = result.data["far_field"].sel(polarization="theta", theta_deg=90, phi_deg=0).item()
    assert field == pytest.approx(1j * IMPEDANCE * k * 1e-3 / (4 * np.pi), rel=0.03)
    assert 0 < result.data["flux"][0, 0] < power / 2
    assert result.data["flux"][0, 1] == pytest.approx(result.data["flux"][0, 0].item())
    assert not result.warnings


def test_the_pml_returns_less_than_minus_60_db_to_a_source_beside_its_corner():
    common = {
        "frequency": band(4, 14, 11),
        "sources": [dipole((5, 5), "z"), dipole((5, 5), "x")],
        "probes": [mm(8, -8), mm(9, 9)],
    }
    near, far = (
        run(domain=centered(h, h), mesh={"cell": MM}, **common).data["probe_electric_field"] for h in (10, 120)
    )
    size = (abs(far) ** 2).sum("component") ** 0.5
    assert decibels(abs(near - far) / size).max() < -60


def test_a_line_current_has_the_field_of_a_hankel_function_in_si_units(agrees):
    result = run(frequency=5e9, domain=centered(30, 30), sources=[dipole((0, 0))], probes=[mm(21, 0)])
    k = 2 * np.pi * 5e9 / c
    field, magnetic = (result.data[f"probe_{name}_field"][0, 0].values for name in ("electric", "magnetic"))
    agrees(
        "fdtd",
        "Ez of a line current",
        field[2],
        -k * IMPEDANCE / 4 * special.hankel2(0, k * 21 * MM),
        rel=0.015,
        source="Hankel function",
    )
    assert magnetic[1] == pytest.approx(k / 4j * special.hankel2(1, k * 21 * MM), rel=0.025)


def test_two_sources_in_quadrature_fire_along_their_line():
    sources = [dipole((-7.5, 0)), dipole((7.5, 0), phase_deg=-90)]
    result = run(frequency=5e9, domain=centered(20, 20), sources=sources, far_field=True)
    assert abs(result.summary["beam_phi_deg"] - 180) > 165
    assert result.data["directivity_dbi"].sel(phi_deg=0).item() == pytest.approx(3.01, abs=0.1)
    assert result.data["directivity_dbi"].sel(phi_deg=180).item() < -25


def test_a_magnetic_dipole_on_a_metal_wall_doubles_its_directivity(agrees):
    source = dipole((0, 0, 0.2), "x") | {"type": "magnetic_dipole"}
    domain = centered(8, 8) | {"z": mm(0, 8)}
    result = run(
        frequency=10e9,
        domain=domain,
        boundaries={"z": ["pec", "pml"]},
        sources=[source],
        far_field=True,
        symmetry={"x": "pmc", "y": "pec"},
    )
    agrees(
        "fdtd",
        "Slot on a ground plane: directivity in dBi",
        result.summary["directivity_dbi"],
        4.771,
        abs=0.05,
        source="Image theory",
    )
    assert result.data["directivity_dbi"].sel(theta_deg=120).max() < -90
    assert result.summary["power_balance_error"] < 0.01


def wire_dipole(radius, **more):
    return run(
        domain=centered(50, 50, 125),
        objects=[{"shape": "wire", "points": [mm(0, 0, -75), mm(0, 0, 75)], "radius": radius * MM}],
        ports=[{"type": "lumped", "start": mm(0, 0, -1.5), "end": mm(0, 0, 1.5), "impedance": 73}],
        symmetry={"x": "pmc", "y": "pmc", "z": "pec"},
        **more,
    )


def test_a_half_wave_dipole_has_2_15_dbi(agrees):
    result = wire_dipole(0.03, frequency=c / 0.3, far_field=True)  # The figure is that of an infinitely thin wire.
    agrees(
        "fdtd",
        "Half-wave dipole: directivity in dBi",
        result.summary["directivity_dbi"],
        2.15,
        abs=0.05,
        source="Sinusoidal current",
    )
    assert result.summary["gain_dbi"] == pytest.approx(result.summary["directivity_dbi"], abs=0.05)
    mismatch = 10 * np.log10(1 - result.summary["reflected"])
    assert result.summary["realized_gain_dbi"] == pytest.approx(result.summary["gain_dbi"] + mismatch, abs=1e-3)
    assert result.summary["power_balance_error"] < 5e-3


def test_a_wire_dipole_resonates_where_the_method_of_moments_has_it(agrees):
    result = wire_dipole(0.3, frequency=band(0.85, 1.05, 41))
    s = result.data["s"][:, 0, 0].values
    impedance, frequency = 73 * (1 + s) / (1 - s), result.data["frequency"].values
    resonance = np.interp(0, impedance.imag, frequency)
    agrees(
        "fdtd", "150 mm dipole of radius 0.3 mm: resonance", resonance, 948.3e6, rel=0.015, source="nec2c, 51 segments"
    )
    assert np.interp(resonance, frequency, impedance.real) == pytest.approx(72, abs=3)


def test_lumped_elements_in_parallel_add_their_admittances(agrees):
    """The element shares the port's gap, so that the difference from the bare gap has no lead inductance."""
    gap = {"start": mm(0, 0, -0.5), "end": mm(0, 0, 0.5)}
    common = {
        "frequency": band(1, 3, 5),
        "domain": centered(3, 3, 3),
        "boundaries": "pec",
        "mesh": {"cell": MM},
        "ports": [{"type": "lumped", **gap}],
    }
    common["domain"]["z"] = mm(-2.5, 2.5)
    element = gap | {"resistance": 120, "inductance": 5e-9, "capacitance": 1e-12}
    bare, loaded = run(**common), run(**common, lumped_elements=[element])
    s = np.array([result.data["s"].values.ravel() for result in (bare, loaded)])
    added, angular = np.diff((1 - s) / (1 + s) / 50, axis=0)[0], 2 * np.pi * bare.data["frequency"].values
    exact = 1 / 120 + 1j * angular * 1e-12 + 1 / (1j * angular * 5e-9)
    agrees("fdtd", "Admittance of a parallel RLC", added[0], exact[0], rel=3e-3, source="Circuit law")
    np.testing.assert_allclose(added, exact, rtol=5e-3)
    assert loaded.summary["absorbed"] == pytest.approx(1 - loaded.summary["reflected"], abs=2e-3)


def line_ports(position, **more):
    return [
        {"type": "microstrip", "position": -s * position * MM, "direction": d, **more}
        for s, d in ((1, "+x"), (-1, "-x"))
    ]


def test_the_standard_stripline_has_50_ohms(agrees):
    result = run(
        frequency=15e9,
        domain=centered(3, 4, 0.5),
        boundaries={"y": "pec", "z": "pec"},
        objects=[box((0, 0, 0), (6, 1.4423896, 0), "pec")],
        ports=line_ports(4.99654097 / 2),
    )
    agrees(
        "fdtd",
        "Impedance of the standard stripline",
        result.data["line_impedance"][0, 0].item(),
        50,
        rel=0.015,
        source="Elliptic integrals",
    )
    assert result.data["s"][0, 1, 0].item() == pytest.approx(-1j, abs=0.015)


def test_the_default_mesh_resolves_the_slots_of_a_coplanar_line(agrees):
    """Cells that are fine across the slots but not normal to the sheet make the impedance 25 % low."""
    grounds = [box((side * 3.15, 0, 0), (5.7, 20, 0), "pec") for side in (-1, 1)]
    result = run(
        frequency=10e9,
        domain=centered(6, 1.5, 6),
        boundaries={"x": "pec", "z": "pec"},
        symmetry={"x": "pmc", "z": "pmc"},
        objects=[box((0, 0, 0), (0.4, 20, 0), "pec"), *grounds],
        ports=[{"type": "microstrip", "position": [0, 0, 0], "direction": "+y"}],
        fields=[],
        stop={"steps": 2000},  # The line's impedance is that of its mode, and needs no run.
    )
    parameter = (0.2 / 0.3) ** 2
    exact = IMPEDANCE / 4 * special.ellipk(1 - parameter) / special.ellipk(parameter)
    ours = result.data["line_impedance"].item().real
    agrees("fdtd", "Impedance of a coplanar line", ours, exact, rel=0.02, source="Conformal mapping")


def test_a_coaxial_line_has_its_impedance_and_a_mismatch_shows_against_50_ohms(agrees):
    rod = {"shape": "cylinder", "center": [0, 0, 0], "axis": "x"}
    result = run(
        frequency=10e9,
        domain=centered(4, 3.6, 3.6),
        boundaries={"y": "pec", "z": "pec"},
        objects=[
            box((0, 0, 0), (8, 8, 8), "pec"),
            rod | {"radius": 3.5 * MM, "material": "air"},
            rod | {"radius": MM, "material": "pec"},
        ],
        ports=line_ports(c / 10e9 / 8 / MM),
        symmetry={"y": "pmc", "z": "pmc"},
    )
    exact = IMPEDANCE / (2 * np.pi) * np.log(3.5)
    agrees(
        "fdtd",
        "Impedance of a coaxial line",
        result.data["line_impedance"][0, 0].item(),
        exact,
        rel=0.015,
        source="η ln(b/a) / 2π",
    )
    assert result.data["s"][0, 0, 0].item() == pytest.approx((exact**2 - 2500) / (exact**2 + 2500), abs=0.015)


def test_copper_foil_becomes_a_sheet_with_the_impedance_of_microstrip(agrees):
    result = run(
        frequency=band(1, 6, 11),
        domain=centered(6, 10) | {"z": mm(0, 8)},
        boundaries={"z": ["pec", "pml"]},
        objects=[
            box((0, 0, 0.397), (12, 20, 0.794), {"eps": 2.2}),
            box((0, 0, 0.794 + 0.0175), (12, 2.413, 0.035), "copper"),
        ],
        ports=line_ports(5, impedance=None),
        symmetry={"y": "pmc"},
    )
    line = skrf.media.MLine(
        skrf.Frequency(3, 3, 1, "GHz"),
        w=2.413 * MM,
        h=0.794 * MM,
        t=None,
        ep_r=2.2,
        tand=0,
        rho=None,
        diel="frequencyinvariant",
    )
    agrees(
        "fdtd",
        "Impedance of a microstrip line at 3 GHz",
        result.data["line_impedance"][4, 0].item(),
        line.z0[0],
        rel=0.02,
        source="Kirschning and Jansen, in scikit-rf",
    )
    s = result.data["s"].values
    assert (np.angle(s[4, 1, 0]) * c / (2 * np.pi * 3e9 * 10 * MM)) ** 2 == pytest.approx(
        line.ep_reff_f[0].real, rel=0.015
    )
    assert decibels(s[:, 0, 0]).max() < -40
    assert result.summary["passivity_error"] < 5e-3
    assert any("simulated as a sheet: objects.1" in warning for warning in result.warnings)


@pytest.mark.slow
def test_sheens_patch(agrees):
    result = run(
        frequency=band(2, 20, 901),
        field_frequency=7.5e9,
        domain={"x": mm(-6, 18.45), "y": mm(-12, 22), "z": mm(0, 6)},
        boundaries={"z": ["pec", "pml"]},
        objects=[
            box((6.225, 5, 0.397), (24.45, 34, 0.794), {"eps": 2.2}),
            box((6.225, 8, 0.794), (12.45, 16, 0), "pec"),
            box((3.32, -6, 0.794), (2.46, 12, 0), "pec"),
        ],
        ports=[{"type": "microstrip", "position": -10 * MM, "direction": "+y"}],
    )
    level = result.data["s"][:, 0, 0].copy(data=decibels(result.data["s"].values.ravel()))
    for low, high, measured in ((6.8, 8.5, 7.4), (9, 11, 9.9), (13.5, 15.5, 14.6), (17, 19.5, 18.4)):
        dip = level.sel(frequency=slice(low * 1e9, high * 1e9)).idxmin().item()
        agrees(
            "fdtd", "Sheen's patch: a dip of S11", dip, measured * 1e9, rel=0.03, source="Sheen et al. 1990, measured"
        )
    assert 7.3e9 <= level.sel(frequency=slice(6.8e9, 8.5e9)).idxmin() <= 7.6e9
    assert level.sel(frequency=slice(7.3e9, 7.6e9)).min() < -15
