"""Runs one task in openEMS under Debian's Python. Reads JSON from its argument and prints JSON as its last line."""

import json
import sys
import tempfile
import time

import numpy as np

# The bindings use aliases that numpy has since removed.
for alias in (float, int, complex):
    setattr(np, alias.__name__, alias)

from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402

VACUUM_PERMITTIVITY = 8.8541878188e-12


def millimetre_model(solver):
    model = ContinuousStructure()
    solver.SetCSX(model)
    model.GetGrid().SetDeltaUnit(1e-3)
    return model


def cube(cells, walls, steps, filled):
    """openEMS prints its own time for the steps, which the caller reads."""
    solver, half = (
        openEMS(NrTS=steps, EndCriteria=0, CellConstantMaterial=True),
        cells / 2 + (8 if walls == "pml" else 0),
    )
    solver.SetGaussExcite(5e9, 4e9)
    solver.SetBoundaryCond(["PML_8" if walls == "pml" else "PEC"] * 6)
    model = millimetre_model(solver)
    for axis in "xyz":
        model.GetGrid().AddLine(axis, np.arange(-half, half + 1))
    model.AddMaterial("sphere", epsilon=4, kappa=0.01).AddSphere([0, 0, 0], cells if filled else cells / 6)
    model.AddExcitation("dipole", exc_type=0, exc_val=[0, 0, 1]).AddBox([-cells / 4, 0, 0], [-cells / 4, 0, 1])
    with tempfile.TemporaryDirectory() as folder:
        solver.Run(folder, numThreads=2, verbose=0)
    return {}


def phantom(cell, steps):
    """Xu 2011's 30 mm cube, on a graded mesh with lines on its faces; one port is driven."""
    start = time.perf_counter()
    width, height, frequency = 109.22, 54.61, 2.45e9
    solver = openEMS(NrTS=steps, EndCriteria=0)  # Its own rule looks only every four seconds, and would overshoot.
    solver.SetGaussExcite(frequency, 0.8e9)
    solver.SetBoundaryCond(["PEC"] * 4 + ["PML_8"] * 2)
    model, center, coarsest = millimetre_model(solver), np.array([width / 2, height / 2, 0]), 6.0
    ends = ([0, width], [0, height], [-150 - 8 * coarsest, -138, -120, 120, 138, 150 + 8 * coarsest])
    for axis, middle, lines in zip("xyz", center, ends, strict=True):
        model.GetGrid().AddLine(axis, [*lines, *(middle + np.linspace(-15, 15, round(30 / cell) + 1))])
    model.GetGrid().SmoothMeshLines("all", coarsest, 1.3)
    conductivity = 25 * 2 * np.pi * frequency * VACUUM_PERMITTIVITY
    model.AddMaterial("phantom", epsilon=25, kappa=conductivity).AddBox(center - 15, center + 15)
    ports = [
        solver.AddRectWaveGuidePort(
            number, [0, 0, side * 138], [width, height, side * 120], "z", width / 1e3, height / 1e3, "TE10", 1 - number
        )
        for number, side in enumerate((-1, 1))
    ]
    with tempfile.TemporaryDirectory() as folder:
        solver.Run(folder, numThreads=2, verbose=0)
        for port in ports:
            port.CalcPort(folder, np.array([frequency]))
    powers = [float(abs(port.uf_ref[0] / ports[0].uf_inc[0]) ** 2) for port in ports]
    return {"seconds": time.perf_counter() - start, "powers": powers}


if __name__ == "__main__":
    task = json.loads(sys.argv[1])
    print("\n" + json.dumps({"cube": cube, "phantom": phantom}[task.pop("task")](**task)))
