"""Five real models in openEMS, under Debian's Python. Reads JSON from its argument, and prints JSON as its last line.

Lengths are in mm. Rims of sheets follow the thirds rule: the nearest lines lie a third of a cell inside the metal and
two thirds outside. The rims' cell, or the cell throughout, is the `cell` that is given.
"""

import itertools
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
from openEMS.nf2ff import nf2ff  # noqa: E402
from openEMS.ports import UI_data  # noqa: E402

VACUUM_PERMITTIVITY, VACUUM_IMPEDANCE = 8.8541878188e-12, 376.730313
GROWTH = 1.35


class Model:
    def __init__(self, band, walls, steps, threads):
        self.solver, self.shapes = openEMS(NrTS=steps, EndCriteria=1e-4), ContinuousStructure()
        self.solver.SetGaussExcite(sum(band) / 2, (band[1] - band[0]) / 2)
        self.solver.SetBoundaryCond(walls)
        self.solver.SetCSX(self.shapes)
        self.shapes.GetGrid().SetDeltaUnit(1e-3)
        self.metal, self.threads, self.folder = self.shapes.AddMetal("metal"), threads, tempfile.TemporaryDirectory()

    def mesh(self, axis, fixed, largest, zones=()):
        """Lines through the `fixed` ones, with cells that grow from those of the zones (start, stop, size)."""
        fixed = np.unique(fixed)
        places = np.linspace(fixed[0], fixed[-1], 20_001)
        away = [np.clip(np.maximum(start - places, places - stop), 0, None) for start, stop, _ in zones]
        wanted = [zone[2] + np.log(GROWTH) * distance for zone, distance in zip(zones, away, strict=True)]
        cells = np.cumsum(np.gradient(places) / np.min([np.full(len(places), largest), *wanted], axis=0))
        marks = itertools.pairwise(np.interp(fixed, places, cells))
        between = [np.interp(np.linspace(a, b, max(round(b - a), 1) + 1)[1:-1], cells, places) for a, b in marks]
        self.shapes.GetGrid().SetLines(axis, np.sort(np.concatenate([fixed, *between])))

    def dielectric(self, permittivity, tan_delta, frequency):
        conductivity = 2 * np.pi * frequency * VACUUM_PERMITTIVITY * permittivity * tan_delta
        return self.shapes.AddMaterial("dielectric", epsilon=permittivity, kappa=conductivity)

    def sheet(self, x, y, z):
        self.metal.AddBox([x[0], y[0], z], [x[1], y[1], z], priority=10)

    def run(self):
        self.solver.Run(self.folder.name, numThreads=self.threads, verbose=0)
        return self.folder.name

    def dip(self, driven, heard, frequencies):
        folder = self.run()
        for port in {driven, heard}:
            port.CalcPort(folder, frequencies, ref_impedance=50)
        return float(frequencies[np.argmin(np.abs(heard.uf_ref / driven.uf_inc))])


def rims(cell, lower=(), upper=()):
    """The lines and the zones at the lower and the upper ends of sheets."""
    ends = [(place, -1) for place in lower] + [(place, 1) for place in upper]
    lines = [place + outward * cell * third / 3 for place, outward in ends for third in (-1, 2)]
    return lines, [(place, place, cell) for place, _ in ends]


def patch(cell, **run):
    model, height = Model((1.5e9, 3.5e9), ["MUR"] * 6, **run), 1.524
    for axis, half, feed in (("x", 16, -6), ("y", 20, 0)):
        lines, zones = rims(cell, [-half], [half])
        model.mesh(axis, [-90, -30, feed, 30, 90, *lines], 5, [*zones, (-30, 30, 2.5)])
    model.mesh("z", [-50, 0, height, 70], 5, [(0, height, height / 4)])
    model.dielectric(3.38, 1e-3, 2.45e9).AddBox([-30, -30, 0], [30, 30, height])
    model.sheet((-30, 30), (-30, 30), 0)
    model.sheet((-16, 16), (-20, 20), height)
    port = model.solver.AddLumpedPort(1, 50, [-6, 0, 0], [-6, 0, height], "z", 1.0, priority=5)
    return model.dip(port, port, np.linspace(2e9, 3e9, 1001))


def notch(cell, **run):
    model, height = Model((0, 7e9), ["PML_8", "PML_8", "MUR", "MUR", "PEC", "MUR"], **run), 0.254
    lines, zones = rims(cell, [-0.3], [0.3])
    model.mesh("x", [-25, 25, *lines], 0.5, [*zones, (-0.3, 0.3, cell)])
    lines, zones = rims(cell, [-0.3], [0.3, 12.3])
    model.mesh("y", [-8, 0, 20, *lines], 0.5, [*zones, (-0.3, 0.3, cell)])
    model.mesh("z", [0, height, 4], 0.6, [(0, height, height / 4)])
    model.dielectric(3.66, 0, 1).AddBox([-25, -8, 0], [25, 20, height])
    model.sheet((-0.3, 0.3), (0.3, 12.3), height)
    common = {"MeasPlaneShift": 13, "priority": 10}
    driven, heard = (
        model.solver.AddMSLPort(number, model.metal, [end, -0.3, height], [0, 0.3, 0], "x", "z", **common, **more)
        for number, end, more in ((1, -25, {"excite": -1, "FeedShift": 6}), (2, 25, {}))
    )
    return model.dip(driven, heard, np.linspace(3e9, 4.5e9, 1501))


def inverted_f(cell, **run):
    model = Model((1.5e9, 3.5e9), ["MUR"] * 6, **run)
    lines, zones = rims(cell, [-8], [-4, 14.5])
    model.mesh("x", [-75, -40, 0, 1, 40, 75, *lines], 5, [*zones, (0, 1, cell), (-40, 40, 2.5)])
    lines, zones = rims(cell, [5.5], [8])
    model.mesh("y", [-105, -70, 0, 0.5, 10, 45, *lines], 5, [*zones, (0, 0.5, min(cell, 0.5)), (-70, 10, 2.5)])
    model.mesh("z", [-35, -1.5, 0, 35], 5, [(0, 0, min(cell, 0.75))])
    model.dielectric(4.3, 1e-3, 2.5e9).AddBox([-40, -70, -1.5], [40, 10, 0])
    for x, y in (((-40, 40), (-70, 0)), ((-8, -4), (0, 8)), ((0, 1), (0.5, 8)), ((-8, 14.5), (5.5, 8))):
        model.sheet(x, y, 0)
    port = model.solver.AddLumpedPort(1, 50, [0, 0, 0], [1, 0.5, 0], "y", 1.0, priority=5)
    return model.dip(port, port, np.linspace(2e9, 3e9, 1001))


def horn(cell, **run):
    """The walls are solid, a little thicker than a cell, so that the stairs close."""
    model, pad, wall = Model((8e9, 12e9), ["PML_8"] * 6, **run), 12 + 8 * cell, 1.5 * cell
    model.mesh("x", np.outer([-1, 1], [11.43, 40, 40 + pad]), cell)
    model.mesh("y", np.outer([-1, 1], [5.08, 30, 30 + pad]), cell)
    model.mesh("z", [-20 - 8 * cell, -17, -10, 0, 70, 70 + pad], cell)
    air = model.shapes.AddMaterial("air")
    for (normal, throat, mouth), side in itertools.product((("y", 11.43, 40), ("x", 5.08, 30)), (-1, 1)):
        # Each wall is a prism, and air trims from it what lies outside the others.
        inner, z = np.array([throat, throat, mouth]) - 1e-3, [-99, 0, 70.001]  # Just past the lines on the faces.
        for material, near, far, priority in ((model.metal, 0, wall, 5), (air, wall, 99, 10)):
            outline = [[*z, *z[::-1]], side * np.concatenate([inner + near, inner[::-1] + far])]
            material.AddLinPoly(outline[:: 1 if normal == "y" else -1], normal, -99, 198, priority=priority)
    model.solver.AddRectWaveGuidePort(0, [-11.43, -5.08, -17], [11.43, 5.08, -10], "z", 22.86e-3, 10.16e-3, "TE10", 1)
    sides = [True, True, True, True, False, True]  # Not the one that the guide crosses.
    box = nf2ff(model.shapes, "box", [-48, -38, -17], [48, 38, 78], frequency=[10e9], directions=sides)
    return float(10 * np.log10(box.CalcNF2FF(model.run(), 10e9, [0], [0]).Dmax[0]))


def sphere(cell, **run):
    model, frequencies = Model((2e9, 14e9), ["PML_8"] * 6, **run), np.linspace(4e9, 12e9, 5)
    for axis in "xyz":
        model.mesh(axis, np.outer([-1, 1], [10, 12, 12 + 12 * 1.25]), 1.25, [(-10, 10, cell)])
    model.dielectric(4, 0, 1).AddSphere([0, 0, 0], 10)
    wave = model.shapes.AddExcitation("wave", exc_type=10, exc_val=[0, 1, 0])
    wave.SetPropagationDir([1, 0, 0])
    wave.SetFrequency(8e9)
    wave.AddBox([-12] * 3, [12] * 3)
    box, folder = model.solver.CreateNF2FFBox(frequency=frequencies), model.run()
    intensity = np.abs(UI_data("et", folder, frequencies).ui_f_val[0]) ** 2 / (2 * VACUUM_IMPEDANCE)
    return (np.array(box.CalcNF2FF(folder, frequencies, [0], [0]).Prad) / intensity).tolist()


if __name__ == "__main__":
    task, start = json.loads(sys.argv[1]), time.perf_counter()
    answer = {f.__name__: f for f in (patch, notch, inverted_f, horn, sphere)}[task.pop("model")](**task)
    print("\n" + json.dumps({"answer": answer, "seconds": time.perf_counter() - start}))
