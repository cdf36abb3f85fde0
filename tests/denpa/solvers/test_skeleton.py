import importlib

import pytest

from denpa.solvers.core import registry


@pytest.mark.parametrize("kind", sorted(registry._built_in()))
def test_every_kind_is_inputs_run_and_plots(kind):
    solver, package = registry.get_solver(kind), f"denpa.solvers.{kind}"
    assert solver.params.__module__ == f"{package}.inputs"
    assert solver.plots.__module__ == f"{package}.plots"
    assert callable(importlib.import_module(f"{package}.run").run)
