"""What a metasurface job refuses, warns of and resumes."""

import numpy as np
import pytest

from denpa.errors import JobError
from denpa.solvers.core import RunContext
from denpa.solvers.metasurface import SOLVER
from tests.support.metasurfaces import SILICON, box, disc, layer, order, pillar, solve

PATCH = {"metal": [box(0.2, 0.2)]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lattice": [[1, 0], [2, 0]]}, "lattice: the cell must have an area"),
        ({"lattice": [0.5, -1]}, "lattice"),
        ({"wavelength": 1e-6}, "Check the units"),
        ({"wavelength": 0.02}, "needs .* unknowns"),
        ({"wavelength": 0.3, "orders": 9}, "cannot hold the orders"),
        ({"layers": [layer(0.1, disc(0.1))]}, "material: required"),
        ({"layers": [layer(0.1, disc(0.1, material="pec"))]}, "use a `metal` sheet"),
        ({"layers": [layer(0.1, disc(100, material=SILICON))]}, "cells across"),
        ({"layers": [{"shapes": [disc(0.1, material=SILICON)]}]}, "thickness: required"),
        ({"layers": [layer(0.1, disc(0.1, cut=True), material=SILICON)]}, "for a hole in the layer"),
        ({"layers": [PATCH], "below": "pec"}, "lies on the perfect conductor"),
        ({"layers": [PATCH, {"metal": [box(0.3, 0.1, (0.25, 0))]}]}, "touches that of layers.0"),
        ({"above": {"eps": -2}}, "above"),
        ({"s_parameters": True, "theta_deg": [0, 10]}, "need one theta_deg"),
        ({"near_field": {"x": 0, "z": 0}}, "only one of"),
        ({"polarization": {"te": 0, "tm": 0}}, "cannot both be zero"),
    ],
)
def test_what_cannot_be_solved_is_refused(changes, words):
    with pytest.raises(JobError, match=words):
        solve(**pillar(**changes))


def test_a_tolerance_out_of_reach_is_warned_of():
    result = solve(**pillar(tolerance=1e-6, max_unknowns=150))
    assert "Raise `max_unknowns`" in result.warnings[0]
    assert result.summary["unknowns"] <= 150


def test_later_shapes_cover_earlier_ones_across_the_border():
    glass = {"eps": 2}
    covered = layer(0.3, box(0.5, 0.5, material=glass), disc(0.15, (0.5, 0), cut=True))
    holed = layer(0.3, disc(0.15, material="air"), material=glass)
    first, second = (solve(lattice=[0.5, 0.5], layers=[each], orders=100) for each in (covered, holed))
    assert order(first, "reflected_amplitude") == pytest.approx(order(second, "reflected_amplitude"), abs=1e-6)


def test_a_run_resumes_from_its_checkpoint():
    class Keeping(RunContext):
        saved = None

        def checkpoint(self, state):
            self.saved = self.saved or {name: np.array(values) for name, values in state().items()}

        def restored(self):
            return self.saved

    params = SOLVER.params(**pillar(wavelength=[1.0, 1.1], orders=40, near_field={"points": 5}))
    context = Keeping()
    whole = SOLVER.run(params, context)
    assert context.saved
    assert SOLVER.run(params, context).data.identical(whole.data)
