"""The figures that lead an antenna's summary, fields at the best match, a domain left out, and symmetry."""

import numpy as np
import pytest
from scipy.constants import c

from denpa.errors import JobError
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.core.running import estimate
from denpa.solvers.fdtd.inputs import Fdtd
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, dipole, gap, guide, job, mm, port, run, wire

DIPOLE = {
    "frequency": band(0.8, 1.2, 11),
    "objects": [wire((0, 0, -75), (0, 0, 75))],
    "ports": [port((0, 0, -1.5), (0, 0, 1.5), impedance=72)],
    "symmetry": {"x": "pmc", "y": "pmc", "z": "pec"},
    "far_field": {"theta_deg": [45, 90], "phi_deg": [0]},
    "mesh": {"cells_per_wavelength": 16},
    "fields_at_best_match": True,
}


def test_a_dipoles_figures_lead_its_summary_and_its_fields_are_those_of_the_best_match(agrees):
    result = run(**DIPOLE, field_frequency=1.1e9)
    summary = result.summary
    assert next(iter(summary)) == "best_match_frequency"
    assert list(summary).index("axial_ratio_db") < list(summary).index("reflected")
    agrees("fdtd", "150 mm dipole: best match", summary["best_match_frequency"], 947e6, rel=0.005, source="nec2c")
    assert result.data["field_frequency"].values == pytest.approx([summary["best_match_frequency"], 1.1e9], rel=1e-3)
    assert summary["reflected"] < 1e-3
    assert summary["input_resistance"] == pytest.approx(72, rel=0.03)
    assert summary["radiation_resistance"] == pytest.approx(summary["input_resistance"], rel=0.03)
    assert summary["min_vswr"] < 1.05
    assert summary["e_plane_beamwidth_deg"] == pytest.approx(78.5, abs=1)  # 78° for a sinusoid on half a wave.
    assert summary["h_plane_beamwidth_deg"] is None
    assert summary["front_to_back_db"] == pytest.approx(0, abs=0.01)
    edges = run(
        **DIPOLE
        | {"frequency": [summary[f"matched_band_{end}"] for end in ("start", "stop")], "fields_at_best_match": False}
    )
    assert 20 * np.log10(np.abs(edges.data["s"].values.ravel())) == pytest.approx([-10, -10], abs=0.2)
    assert not result.warnings


class Interrupted(RunContext):
    def __init__(self, saved, stop_at):
        super().__init__()
        self.saved, self.stop_at = saved, stop_at

    def progress(self, fraction, message=""):
        if fraction > self.stop_at:
            raise Cancelled

    def checkpoint(self, state):
        self.saved = {name: values.copy() for name, values in state().items()}

    def restored(self):
        return self.saved


def test_a_job_resumes_in_either_pass_to_the_same_bits():
    params, saved = DIPOLE | {"mesh": {"cells_per_wavelength": 8}}, None
    for stop_at in (0.1, 0.5):
        with pytest.raises(Cancelled):
            run(context := Interrupted(saved, stop_at), **params)
        saved = context.saved
        assert ("best_match" in saved) == (stop_at > 0.4)
    assert run(Interrupted(saved, 2), **params).data.identical(run(**params).data)


def test_crossed_dipoles_in_quadrature_have_the_axial_ratio_of_their_moments():
    sources = [dipole((0, 0, 7.5), "x"), dipole((0, 0, 7.5), "y", moment=2, phase_deg=90)]
    summary = run(
        frequency=10e9,
        domain=centered(10, 10) | {"z": mm(0, 16)},
        boundaries={"z": ["pec", "pml"]},
        sources=sources,
        far_field={"theta_deg": [0], "phi_deg": [0]},
        mesh={"cells_per_wavelength": 12},
    ).summary
    assert summary["axial_ratio_db"] == pytest.approx(20 * np.log10(2), abs=0.05)
    assert summary["front_to_back_db"] is None


def test_a_domain_that_is_left_out_is_padded_and_is_not_written_out():
    params = job(**DIPOLE).params
    room = c / 1e9 / 4
    np.testing.assert_allclose(params.domain.corners, np.outer([-1, 1], [room, room, room + 75 * MM]))
    assert params.model_dump()["domain"] is None
    assert Fdtd.model_validate(params.model_dump()).domain == params.domain
    assert job(frequency=1e9, sources=[dipole((0, 0))]).params.domain.z is None
    lit = {"objects": [wire((0, 0))], "plane_wave": {"direction": "+x", "polarization": "z"}}
    assert job(frequency=1e9, **lit).params.domain.z is None
    fed = job(frequency=1e10, objects=[box((0, 0, 0), (4, 4, 40), "pec")], ports=guide()["ports"][:1]).params
    assert fed.domain.z == pytest.approx((-20 * MM, 20 * MM + c / 1e10 / 4))
    with pytest.raises(JobError, match="domain: required, because a boundary"):
        job(**DIPOLE | {"boundaries": {"z": "pec"}})


OPEN = {"frequency": 1e10, "domain": centered(9, 9, 9)}
WAVE = {"direction": "+z", "polarization": "x"}


@pytest.mark.parametrize(
    ("drive", "plane", "right", "complaint"),
    [
        ({"sources": [dipole((0, 0, 0), "x")]}, "x", "pec", "the opposite moment"),
        ({"sources": [dipole((0, 0, 0), "x") | {"type": "magnetic_dipole"}]}, "x", "pmc", "the opposite moment"),
        ({"sources": [dipole((2, 0, 0)), dipole((-2, 0, 0), phase_deg=180)]}, "x", "pec", "the same moment"),
        ({"sources": [dipole((2, 0, 0))]}, "x", None, "sources.0 does not have this symmetry"),
        ({"ports": [port((0, 0, -1), (0, 0, 1))]}, "z", "pec", "Its current needs a pec plane"),
        ({"ports": [port((0, 0, 0), (0, 0, 1))]}, "z", None, "must be its own mirror image"),
        (
            {"ports": [port((0, 0, 0), (0, 0, 1))], "lumped_elements": [gap((2, 0, 0), (2, 0, 1), resistance=5)]},
            "x",
            None,
            "Nothing like it lies at its mirror image|needs a pmc",
        ),
        ({"plane_wave": WAVE}, "y", "pmc", "Its polarisation needs a pmc plane"),
        ({"plane_wave": WAVE}, "z", None, "from one side only"),
    ],
)
def test_a_drive_without_the_symmetry_is_refused_at_submission(drive, plane, right, complaint):
    for kind in ("pec", "pmc"):
        if kind == right:
            job(**OPEN, **drive, symmetry={plane: kind})
        else:
            with pytest.raises(JobError, match=complaint):
                job(**OPEN, **drive, symmetry={plane: kind})


def two_strips(*places):
    strips = [box((x, 1, 0), (2, 0, 60), "pec") for x in places]
    feed = {"type": "microstrip", "position": mm(places[0], 1, -15), "direction": "+z"}
    domain = {"x": mm(-12, 12), "y": mm(0, 8), "z": mm(-20, 20)}
    return {"frequency": 5e9, "domain": domain, "boundaries": {"y": ["pec", "pml"]}, "objects": strips, "ports": [feed]}


def fed_guide(**mode):
    return guide(frequency=20e9, ports=[{"type": "waveguide", "position": -20 * MM, "direction": "+z"} | mode])


@pytest.mark.parametrize(
    ("params", "plane", "right", "complaint"),
    [
        (two_strips(0), "x", "pmc", "Its mode needs a pmc plane"),
        (two_strips(-4, 4), "x", None, "its guide or strip must be its own mirror image"),
        (fed_guide(), "x", "pmc", "Its mode needs a pmc plane"),
        (fed_guide(), "y", "pec", "Its mode needs a pec plane"),
        (fed_guide(mode="TE20"), "x", "pec", "Its mode needs a pec plane"),
        (fed_guide(mode="TM11"), "y", "pmc", "Its mode needs a pmc plane"),
        (fed_guide() | {"objects": [box((5, 5, 0), (2, 2, 2), "ptfe")]}, "x", None, "the objects are not symmetric"),
    ],
)
def test_a_mode_or_an_object_without_the_symmetry_is_refused_by_the_estimate(params, plane, right, complaint):
    for kind in ("pec", "pmc"):
        if kind == right:
            estimate(job(**params, symmetry={plane: kind}))
        else:
            with pytest.raises(JobError, match=complaint):
                estimate(job(**params, symmetry={plane: kind}))
