"""The companion run, the estimates that it gives, and refinement."""

import numpy as np
import pytest
from scipy import special
from scipy.constants import c

from denpa.errors import JobError
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.core.running import estimate, execute
from tests.denpa.solvers.fdtd.jobs import MM, band, centered, dipole, job, port, wire
from tests.support.closed_forms import closed_form_cases, true_error

EXACT = special.jn_zeros(0, 1)[0] * c / (2 * np.pi * 20 * MM)


def cavity(**more):
    disc = {"shape": "cylinder", "center": [0.3 * MM, 0]}
    return job(
        frequency=band(5, 6.5, 3),
        domain=centered(24, 24),
        boundaries="pec",
        objects=[disc | {"radius": 30 * MM, "material": "pec"}, disc | {"radius": 20 * MM, "material": "air"}],
        sources=[dipole((3, 2))],
        resonances=True,
        fields=[],
        **more,
    )


def solved(context=None, **more):
    return execute(cavity(**more), context or RunContext())


def error_of(result):
    return abs(result.summary["resonance_frequency"] / EXACT - 1)


def test_a_resolution_that_was_given_is_kept_and_warned_of():
    result = solved(mesh={"cells_per_wavelength": 6})
    assert result.summary["cells_per_wavelength"] == 6
    assert 0.5 < result.summary["estimated_frequency_error"] / error_of(result) < 5
    assert "above the tolerance of 0.01. Set mesh.cells_per_wavelength to" in result.warnings[0]


def test_the_mesh_is_refined_until_the_tolerance_is_met():
    result = solved(mesh={"cells_per_wavelength": 10, "tolerance": 0.002})
    assert result.summary["cells_per_wavelength"] > 12
    assert error_of(result) < 0.002
    assert result.summary["estimated_frequency_error"] <= 0.002
    assert not result.warnings


@pytest.mark.parametrize("fixed", [{"mesh": {"cell": 2 * MM}}, {"stop": {"steps": 4000}}])
def test_a_fixed_mesh_or_length_has_a_companion_only_when_asked(fixed):
    assert solved(**fixed).summary["estimated_frequency_error"] is None
    asked = fixed | {"mesh": fixed.get("mesh", {}) | {"estimate_error": True}}
    assert 0 < solved(**asked).summary["estimated_frequency_error"] < 0.01
    assert estimate(cavity(**asked)).seconds > estimate(cavity(**fixed)).seconds


def test_a_wire_antenna_knows_the_error_of_its_resistance():
    """nec2c gives this dipole 72 Ω at its resonance."""
    antenna = job(
        frequency=band(0.9, 1.05, 7),
        domain=centered(110, 110, 170),
        objects=[wire((0, 0, -75), (0, 0, 75))],
        ports=[port((0, 0, -1.5), (0, 0, 1.5), impedance=72)],
        symmetry={"x": "pmc", "y": "pmc", "z": "pec"},
        fields=[],
        mesh={"cells_per_wavelength": 10},
    )
    summary = execute(antenna, RunContext()).summary
    assert 0.5 < summary["estimated_resistance_error"] / abs(summary["input_resistance"] / 72 - 1) < 5


def test_a_tolerance_needs_the_estimate():
    with pytest.raises(JobError, match="estimate_error cannot be false"):
        cavity(mesh={"tolerance": 0.01, "estimate_error": False})


class Interrupted(RunContext):
    """Saves at every chance, and stops at the tenth."""

    def __init__(self, saved, shown):
        super().__init__(on_progress=lambda *report: shown.append(report))
        self.saved, self.chances = saved, 0

    def checkpoint(self, state):
        self.saved, self.chances = {key: np.array(values) for key, values in state().items()}, self.chances + 1
        if self.chances == 10:
            raise Cancelled

    def restored(self):
        return self.saved


@pytest.mark.slow
def test_a_refinement_resumes_to_the_same_bits_from_any_of_its_runs():
    mesh, shown = {"cells_per_wavelength": 10, "tolerance": 0.002}, []
    context, result = Interrupted(None, shown), None
    while result is None:
        try:
            result = solved(context, mesh=mesh)
        except Cancelled:
            context = Interrupted(context.saved, shown)
    assert result.summary == solved(mesh=mesh).summary
    steps = [(fraction, message) for fraction, message in shown if "Step" in message]
    assert [fraction for fraction, _ in steps] == sorted(fraction for fraction, _ in steps)
    assert {message.split("Step")[0] for _, message in steps} == {"Coarser mesh: ", "", "Finer mesh: "}


@pytest.mark.slow
@pytest.mark.parametrize("case", list(closed_form_cases(11, seed=1)), ids=lambda case: case.family)
def test_the_estimate_is_not_far_under_the_true_error(case):
    """One of each family of `benchmarks/mesh_error.py`, with another seed and on a coarse mesh."""
    result = execute(job(**case.params, mesh={"cells_per_wavelength": 20}), RunContext())
    error, estimated = true_error(case, result)
    assert error < 2 * estimated + case.doubt
    assert case.array or error < 0.02
