"""The estimate against what a run allocates."""

import tracemalloc

import pytest

from denpa.solvers.core import RunContext
from denpa.solvers.core.running import estimate, execute
from tests.denpa.solvers.fdtd.jobs import MM, centered, dipole, job, run


@pytest.mark.slow
@pytest.mark.parametrize(("walls", "most_per_cell"), [("pec", 40), ("pml", 50)])
def test_memory_is_as_estimated_and_within_its_budget(walls, most_per_cell):
    params = {
        "frequency": 5e9,
        "boundaries": walls,
        "mesh": {"cell": MM},
        "stop": {"steps": 2},
        "symmetry": {"automatic": False},
        "sources": [dipole((0, 0, 0))],
    }
    run(domain=centered(4, 4, 4), **params)  # Compiles and imports.
    sphere = {"shape": "sphere", "center": [0, 0, 0], "radius": 20 * MM, "material": {"eps": 4, "conductivity": 0.01}}
    cube = job(domain=centered(64, 64, 64), objects=[sphere], **params)
    tracemalloc.start()
    try:
        cells = execute(cube, RunContext()).summary["cells"]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak / cells < most_per_cell
    assert estimate(cube).memory_bytes == pytest.approx(peak, rel=0.25)
