"""Complex amplitudes of periodic cells, and bands at one oblique angle."""

import numpy as np
import pytest
import xarray as xr
from scipy.constants import c

import denpa
from denpa import JobError
from denpa.solvers.core import Cancelled
from denpa.solvers.core.running import estimate, illustrate
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, job, mm, run
from tests.denpa.solvers.fdtd.test_faults import Interrupted


def coated(frequency, theta_deg, is_te, coat, thickness, substrate, start):
    """By line theory: r and t at the plane 0, for a coat that begins at `start` along the wave's way."""
    k, sine = 2 * np.pi * frequency / c, np.sin(np.radians(theta_deg))
    normal = np.sqrt(np.array([1, coat, substrate]) - sine**2 + 0j)
    above, inside, below = normal if is_te else np.array([1, coat, substrate]) / normal
    turn = k * normal[1] * thickness
    voltage, current = (
        np.cos(turn) + 1j * below / inside * np.sin(turn),
        below * np.cos(turn) + 1j * inside * np.sin(turn),
    )
    arriving = (voltage + current / above) / 2 * np.exp(1j * k * normal[0] * start)
    reflected = (voltage - current / above) / 2 * np.exp(-1j * k * normal[0] * start)
    return reflected / arriving, np.sqrt(below / above) * np.exp(1j * k * normal[2] * (start + thickness)) / arriving


def coat_job(theta_deg, polarization, way=1, points=9, **more):
    return {
        "frequency": band(9, 11, points),
        "domain": {"x": mm(1, 3), "y": mm(-20, 20)},
        "boundaries": {"x": "periodic"},
        "plane_wave": {"direction": "+y" if way > 0 else "-y", "polarization": polarization, "theta_deg": theta_deg},
        "objects": [
            {"shape": "box", "y": sorted(mm(2 * way, 5 * way)), "material": {"eps": 4.4, "tan_delta": 0.02}},
            {"shape": "box", "y": sorted(mm(5 * way, 50 * way)), "material": {"eps": 2}},
        ],
        "mesh": {"cells_per_wavelength": 20},
        "fields": [],
    } | more


@pytest.mark.parametrize(("theta_deg", "polarization", "way"), [(0, "z", 1), (45, "x", -1), (-20, "z", 1)])
def test_a_coated_substrate_has_the_amplitudes_of_line_theory(theta_deg, polarization, way, agrees):
    data = run(**coat_job(theta_deg, polarization, way)).data
    exact = coated(data["frequency"].values, theta_deg, polarization == "z", 4.4 * (1 - 0.02j), 3 * MM, 2, 2 * MM)
    for name, values in zip(("reflection", "transmission"), exact, strict=True):
        error = float(abs(data[name] - values).max())
        agrees(
            "fdtd",
            f"Coated glass at {theta_deg}°: error of the complex {name}",
            error,
            0,
            abs=5e-3,
            source="Line theory",
        )
    np.testing.assert_allclose(abs(data["transmission"]) ** 2, data["transmitted"], atol=2e-3)


@pytest.mark.slow
def test_an_oblique_band_resumes_to_the_same_bits_and_has_fields_at_its_own_angle():
    given = coat_job(30, "z", fields=None, field_frequency=[10.1e9, 9e9], probes=[mm(2, 12)])
    given["mesh"] = {"cells_per_wavelength": 10, "estimate_error": True}
    whole, saved, attempts = run(**given), None, 0
    while True:
        context, attempts = Interrupted(23, saved), attempts + 1
        try:
            resumed = run(context, **given)
            break
        except Cancelled:
            saved = context.saved
    assert attempts > 2
    xr.testing.assert_identical(resumed.data, whole.data)
    assert 4 <= whole.summary["oblique_runs"] < 10
    assert whole.summary["estimated_error"] > 0
    field = whole.data["electric_field_xy"].sel(component="z").squeeze()
    turn = np.angle(field.isel(x=-1, y=0) / field.isel(x=0, y=0))
    np.testing.assert_allclose(turn, -np.pi * np.array([10.1e9, 9e9]) / c * 2 * MM, rtol=0.02)
    assert "phase" in {plot.name for plot in illustrate(job(**given), whole).plots}


def test_the_estimate_counts_the_runs_of_an_oblique_band():
    one, many = (estimate(job(**coat_job(45, "z", frequency=frequency))) for frequency in (1e10, band(9, 11, 41)))
    assert many.seconds > 5 * one.seconds


def test_resonances_of_an_oblique_wave_are_refused():
    with pytest.raises(JobError, match="one Bloch phase"):
        job(**coat_job(45, "z", resonances=True))


@pytest.mark.slow
def test_an_oblique_band_follows_a_resonance_and_the_onset_of_an_order(agrees):
    """The order -1 sets in at 9.58 GHz, and the ridges reflect all at 8.84 GHz."""
    frequency = [value * 1e9 for value in (*np.linspace(8, 9.4, 15), 9.7, *np.linspace(10, 12, 11))]
    result = run(
        frequency=frequency,
        domain={"x": mm(-11, 11), "y": mm(-20, 15)},
        boundaries={"x": "periodic"},
        plane_wave={"direction": "-y", "polarization": "z", "theta_deg": 25},
        objects=[box((0, -4), (10, 8), {"eps": 3})],
        mesh={"cells_per_wavelength": 30},
        fields=[],
    )
    ridge = {
        "thickness": 8 * MM,
        "material": "air",
        "blocks": [{"center": 0, "width": 10 * MM, "material": {"eps": 3}}],
    }
    given = {"frequency": frequency, "period": 22 * MM, "theta_deg": 25, "polarization": "TE", "layers": [ridge]}
    modal = denpa.solve({"kind": "grating", "params": given | {"above": "air", "below": "air"}}).data.squeeze()
    error = float(abs(result.data["transmitted_by_order"] - modal["transmitted"]).max())
    name = "Ridges at 25°, 8 to 12 GHz: largest error of an order"
    agrees("fdtd", name, error, 0, abs=0.02, source="Denpa's grating kind")
    assert abs(result.data["reflection"] - modal["reflected_amplitude"].sel(order=0)).max() < 0.03
    assert result.summary["oblique_runs"] < len(frequency)
    assert not result.warnings


def test_a_fine_grid_of_slanted_strips_reflects_the_field_along_them(agrees):
    """At 45° that is half of the field in either polarisation, with the sign of a metal."""
    strips = [{"path": [mm(-2, -2 + shift), mm(2, 2 + shift)], "width": 0.35 * MM} for shift in (-1, 0, 1)]
    data = run(
        frequency=3e9,
        domain=centered(0.5, 0.5, 3),
        boundaries={"x": "periodic", "y": "periodic"},
        objects=[{"shape": "extrusion", "outline": strips, "height": 0, "material": "pec"}],
        plane_wave={"direction": "+z", "polarization": "x"},
        mesh={"cell": mm(0.125, 0.125, 0.25)},
        fields=[],
    ).data
    ours = data["cross_reflection"].item()
    agrees("fdtd", "Polariser at 45°: cross-polar reflection", ours.real, -0.5, abs=0.01, source="Ideal polariser")
    found = [data[name].item() for name in ("reflection", "transmission", "cross_transmission")]
    np.testing.assert_allclose(found, [-0.5, 0.5, -0.5], atol=0.02)
