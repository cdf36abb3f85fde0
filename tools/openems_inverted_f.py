"""The reference for examples/fdtd_inverted_f.yaml, from openEMS with its thirds rule at the rims.

Run it with the Python that has openEMS: `/usr/bin/python3 tools/openems_inverted_f.py CELL`, where CELL is the cell at
the antenna in mm. It prints the frequency and the depth of the dip, and the directivity at 2.45 GHz.
"""

import sys
import tempfile
from itertools import pairwise

import numpy as np

for kind in (float, int, complex):  # openEMS 0.0.35 uses names that numpy has dropped.
    setattr(np, kind.__name__, kind)

from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402

CELL = float(sys.argv[1])


def rims(*places_and_sides):
    return [place + side * CELL * third for place, side in places_and_sides for third in (-1 / 3, 2 / 3)]


def graded(fixed, fine, board, low, high):
    """Lines through `fixed`, with the finest cell over the range `fine` and 2.5 mm over the board."""
    places = np.linspace(low, high, 100_001)
    sizes = np.full(len(places), 5.0)
    for (start, stop), size in ((fine, CELL), (board, 2.5)):
        sizes = np.minimum(sizes, size + 0.3 * np.maximum(np.maximum(start - places, places - stop), 0))
    counted, fixed = np.cumsum((places[1] - places[0]) / sizes), np.unique([low, high, *fixed])
    marks = np.interp(fixed, places, counted)
    steps = [np.linspace(a, b, max(round(b - a), 1) + 1)[1:-1] for a, b in pairwise(marks)]
    return np.union1d(fixed, np.interp(np.concatenate(steps), counted, places))


solver, model = openEMS(NrTS=200_000, EndCriteria=1e-4), ContinuousStructure()
solver.SetGaussExcite(2.5e9, 1e9)
solver.SetBoundaryCond(["MUR"] * 6)
solver.SetCSX(model)
grid = model.GetGrid()
grid.SetDeltaUnit(1e-3)
across = [-40, 40, *rims((-8, -1), (-4, 1), (0, -1), (1, 1), (14.5, 1))]
grid.SetLines("x", graded(across, (-8, 14.5), (-40, 40), -90, 90))
grid.SetLines("y", graded([-70, 10, 0, 0.5, *rims((5.5, -1), (8, 1))], (0, 8), (-70, 10), -120, 60))
grid.SetLines("z", graded([-1.5, 0], (-1.5, 0), (-1.5, 0), -60, 60))
conductivity = 1e-3 * 2 * np.pi * 2.45e9 * 8.8541878e-12 * 4.3
model.AddMaterial("board", epsilon=4.3, kappa=conductivity).AddBox([-40, -70, -1.5], [40, 10, 0])
copper = model.AddMetal("copper")
for left, right, near, far in ((-40, 40, -70, 0), (-8, -4, 0, 8), (0, 1, 0.5, 8), (-8, 14.5, 5.5, 8)):
    copper.AddBox([left, near, 0], [right, far, 0], priority=10)
port = solver.AddLumpedPort(1, 50, [CELL / 3, 0, 0], [1 - CELL / 3, 0.5, 0], "y", 1.0, priority=5)
box = solver.CreateNF2FFBox(frequency=[2.45e9])
with tempfile.TemporaryDirectory() as folder:
    solver.Run(folder, numThreads=1, verbose=0)
    frequencies = np.linspace(2e9, 3e9, 1001)
    port.CalcPort(folder, frequencies)
    pattern = box.CalcNF2FF(folder, 2.45e9, np.arange(0, 181, 3.0), np.arange(0, 360, 5.0))
match = 20 * np.log10(np.abs(port.uf_ref / port.uf_inc))
print("dip", frequencies[match.argmin()], match.min(), "directivity", 10 * np.log10(pattern.Dmax[0]))
