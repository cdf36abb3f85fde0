"""Free-form design: the shape is legal, its files hold it, and a run resumes."""

import json

import numpy as np
import pytest

import denpa
from denpa.errors import JobError
from denpa.solvers.core import RunContext
from denpa.solvers.metasurface_design import SOLVER

SMALL = {
    "wavelength": "1 um",
    "lattice": ["1.2 um", "0.3 um"],
    "polarization": "TM",
    "above": {"n": 1.45},
    "layers": [{"thickness": "0.8 um"}],
    "material": {"n": 2},
    "order": [1, 0],
    "min_feature": "0.12 um",
    "starts": 2,
    "iterations": 20,
    "tolerance": 0.1,
}


def design(**changes):
    return denpa.solve({"kind": "metasurface_design", "params": SMALL | changes})


@pytest.mark.slow
def test_a_design_breaks_the_symmetry_and_its_gdsii_gives_the_same_efficiency(tmp_path):
    result = design()
    # No shape with a mirror across x can send more than half of the power to one side.
    assert result.summary["efficiency"] > 0.6
    assert result.summary["narrow_pixels"] == 0
    (tmp_path / "design.gds").write_bytes(result.exports["design.gds"])
    job = json.loads(result.exports["metasurface.json"])
    job["params"]["layers"][0]["shapes"] = [{"file": "design.gds", "material": SMALL["material"]}]
    again = denpa.solve(job, base_dir=tmp_path).data["transmitted"].sel(order_x=1, order_y=0).item()
    assert again == pytest.approx(result.summary["efficiency"], abs=0.01)


@pytest.mark.slow
def test_a_design_resumes_from_its_checkpoint():
    class Keeping(RunContext):
        saved = None

        def checkpoint(self, state):
            if state()["done"] == 5:
                self.saved = {name: np.array(values) for name, values in state().items()}

        def restored(self):
            return self.saved

    params, context = SOLVER.params(**SMALL | {"iterations": 5, "lattice": ["1.05 um", "0.25 um"]}), Keeping()
    whole = SOLVER.run(params, context)
    assert SOLVER.run(params, context).data.identical(whole.data)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"order": [0, 1]}, "does not travel"),
        ({"min_feature": "1 nm"}, "must lie between"),
        ({"material": "air"}, "nothing to design"),
        ({"material": {"eps": -20, "eps_loss": 1}}, "isotropic dielectrics"),
        ({"layer": 1}, "must name one"),
        ({"lattice": [["1 um", 0], ["0.5 um", "1 um"]]}, "rectangular"),
    ],
)
def test_what_cannot_be_designed_is_refused(changes, words):
    with pytest.raises(JobError, match=words):
        design(**changes)
