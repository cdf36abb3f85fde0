"""Ports that are driven together, embedded patterns, and steering."""

import numpy as np
import pytest
import xarray as xr

import denpa
from denpa.errors import DenpaError, JobError
from denpa.solvers.core import Cancelled
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, job, mm, run
from tests.denpa.solvers.fdtd.test_faults import Interrupted
from tests.support.dipole_array import array_params, by_nec


def written(waves):
    return [{"amplitude": abs(wave), "phase_deg": np.angle(wave, deg=True)} for wave in np.asarray(waves, complex)]


def line_sources(**more):
    """Three in two dimensions, away from the origin, on a ground with a coat."""
    places = [mm(x, 5) for x in (10, 22, 34)]
    return {
        "frequency": band(9, 11, 3),
        "domain": {"x": mm(-4, 48), "y": mm(-2, 18)},
        "boundaries": {"y": ["pec", "pml"]},
        "objects": [box((22, -1), (36, 2), {"eps": 3, "tan_delta": 0.2})],
        "ports": [{"type": "lumped", "start": at, "end": at, "axis": "z", "impedance": 3e4} for at in places],
        "far_field": {"phi_deg": list(range(10, 171, 5))},
        "mesh": {"cell": MM},
        "fields": [],
    } | more


WAVES = np.array([1, 2j, -0.5 + 0.5j])


@pytest.fixture(scope="module")
def alone():
    return run(**line_sources())


def test_steering_gives_what_a_run_with_all_ports_does(alone):
    steered, joint = denpa.steer(alone, WAVES), run(**line_sources(excitation=written(WAVES), driven_ports=[]))
    assert (alone.summary["runs"], alone.summary["mirrored_ports"], joint.summary["runs"]) == (2, "3 from 1", 1)
    assert not joint.warnings
    peak = abs(joint.data["far_field"]).max().item()
    np.testing.assert_allclose(steered.data["far_field"], joint.data["far_field"], atol=3e-3 * peak)
    np.testing.assert_allclose(steered.data["active_reflection"], joint.data["active_reflection"], atol=3e-3)
    for key in ("directivity_dbi", "gain_dbi", "realized_gain_dbi", "radiation_efficiency", "beam_phi_deg"):
        assert steered.summary[key] == pytest.approx(joint.summary[key], abs=0.03)
    assert joint.summary["radiation_efficiency"] < 0.99


def test_the_first_embedded_pattern_is_the_jobs_own(alone):
    np.testing.assert_allclose(alone.data["embedded_far_field"][:, 0], alone.data["far_field"], rtol=1e-4, atol=1e-6)


def test_a_stored_result_is_steered_towards_a_direction(alone, tmp_path):
    denpa.save_result(alone, tmp_path)
    steered = denpa.steer(denpa.load_result(tmp_path), toward=(90, 61))
    assert "φ = 60°, the nearest" in steered.warnings[0]
    fields = abs(alone.data["embedded_far_field"].sel(polarization="theta", phi_deg=60)).values
    assert abs(steered.data["far_field"].sel(polarization="theta", phi_deg=60)).item() == pytest.approx(
        fields.sum() / 3**0.5
    )
    assert [plot.name for plot in steered.plots] == ["pattern"]


def test_bad_steering_is_refused(alone):
    for waves in ([1, 1], [0, 0, 0]):
        with pytest.raises(DenpaError, match="one entry for each of the 3 ports"):
            denpa.steer(alone, waves)
    with pytest.raises(DenpaError, match="port 3 was not driven"):
        denpa.steer(run(**line_sources(driven_ports=[2, 1])), WAVES)


def test_an_excitation_may_use_a_symmetry_that_single_ports_break(alone):
    odd = {"excitation": written([1, 0, -1]), "symmetry": {"x": "pec"}}
    halved = run(**line_sources(**odd, driven_ports=[]))
    assert halved.summary["gain_dbi"] == pytest.approx(denpa.steer(alone, [1, 0, -1]).summary["gain_dbi"], abs=0.03)
    with pytest.raises(JobError, match=r"with driven_ports: \[\]"):
        job(**line_sources(**odd))
    with pytest.raises(JobError, match="current must be the same"):
        job(**line_sources(**odd | {"symmetry": {"x": "pmc"}}, driven_ports=[]))


def test_an_array_resumes_to_the_same_bits():
    params, saved = line_sources(excitation=written(WAVES), mesh={"cell": 2 * MM}), None
    for _ in range(20):
        context = Interrupted(8, saved)
        try:
            result = run(context, **params)
            break
        except Cancelled:
            saved = context.saved
    assert saved is not None
    xr.testing.assert_identical(result.data, run(**params).data)


def test_guides_of_unlike_size_and_length_get_the_waves_that_are_asked_for():
    """Each source lies at its own distance behind its port, in a guide with its own dispersion."""
    params = {
        "frequency": band(10, 13, 7),
        "domain": centered(30, 12),
        "boundaries": {"y": "pec"},
        "objects": [box((20, 10), (40, 4), "pec")],
        "ports": [
            {"type": "waveguide", "polarization": "z", "position": -25 * MM, "direction": "+x"},
            {"type": "mode", "polarization": "z", "position": 14 * MM, "direction": "-x"},
        ],
        "mesh": {"cell": MM},
        "fields": [],
    }
    waves = np.array([1, 0.7j])
    joint = run(**params, excitation=written(waves), driven_ports=[])
    expected = denpa.steer(run(**params), waves).data["active_reflection"]
    np.testing.assert_allclose(joint.data["active_reflection"], expected, atol=0.02)
    assert not any("excitation" in warning for warning in joint.warnings)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"excitation": [{}]}, "one for each of the 3 ports"),
        ({"excitation": [{"amplitude": 0}] * 3}, "must have an amplitude"),
        ({"driven_ports": []}, "only with an excitation"),
    ],
)
def test_a_wrong_excitation_is_refused(more, message):
    with pytest.raises(JobError, match=message):
        job(**line_sources(**more))


@pytest.mark.slow
def test_four_dipoles_agree_with_nec(agrees):
    places, waves = [0.1, 0.22, 0.34, 0.46], np.exp(-1j * np.radians(70) * np.arange(4)) * [0.6, 1, 1, 0.6]
    params = array_params(places, excitation=written(waves), symmetry={"y": "pmc", "z": "pec"})
    result, (reflections, directivity, _) = run(**params, mesh={"cells_per_wavelength": 20}), by_nec(places, waves)
    assert (result.summary["runs"], result.summary["mirrored_ports"]) == (3, "3 from 2, 4 from 1")
    found = result.summary["directivity_dbi"]
    agrees("fdtd", "Directivity of four phased dipoles", found, directivity.max(), abs=0.15, source="nec2c")
    np.testing.assert_allclose(result.data["active_reflection"][0], reflections, atol=0.05)
    embedded = 10 ** (result.data["embedded_realized_gain_dbi"].sel(element=3).values[0, 0] / 10)
    np.testing.assert_allclose(embedded, by_nec(places, [0, 0, 1, 0])[2], rtol=0.06, atol=0.03)
    other = np.exp(1j * np.radians(110) * np.arange(4))
    steered = 10 ** (denpa.steer(result, other).data["directivity_dbi"].values[0, 0] / 10)
    np.testing.assert_allclose(steered, 10 ** (by_nec(places, other)[1] / 10), rtol=0.04, atol=0.05)
