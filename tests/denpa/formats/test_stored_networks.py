import numpy as np
import pytest

import denpa
from denpa.formats.inspection import inspect_file
from denpa.solvers.core.examples import EXAMPLES_DIR


def test_a_results_s_parameters_are_a_network_for_another_job(tmp_path):
    first = denpa.solve(EXAMPLES_DIR / "network_touchstone.yaml")
    denpa.save_result(first, tmp_path)
    again = denpa.solve({"kind": "network", "params": {"network": {"file": "result.nc"}}}, base_dir=tmp_path)
    for name in ("s", "port_impedance"):
        np.testing.assert_array_equal(again.data[name], first.data[name])
    assert "S21" in str(inspect_file((tmp_path / "result.nc").read_bytes(), "result.nc"))


@pytest.mark.slow
def test_a_result_without_them_is_refused(tmp_path):
    denpa.save_result(denpa.solve(EXAMPLES_DIR / "medium.yaml"), tmp_path)
    with pytest.raises(denpa.JobError, match="'s' is missing"):
        denpa.solve({"kind": "network", "params": {"network": {"file": "result.nc"}}}, base_dir=tmp_path)
