"""Prints the references of test_bands_drawn.py. Needs Debian's python3-meep, and the resolution as its argument."""

import sys

import meep
from meep import mpb

RESOLUTION = int(sys.argv[1])
CELLS = {
    "veins": [meep.Block(meep.Vector3(*size), material=meep.Medium(epsilon=8.9)) for size in ((1, 0.165), (0.165, 1))],
    "ellipse": [
        meep.Ellipsoid(
            size=meep.Vector3(0.8, 0.3, meep.inf),
            e1=meep.Vector3(3**0.5, 1),
            e2=meep.Vector3(-1, 3**0.5),
            material=meep.Medium(epsilon_diag=meep.Vector3(6, 10, 12)),
        )
    ],
}
# X, M, and the two points that the square lattice's symmetry would make equal to them.
POINTS = [meep.Vector3(*point) for point in ((0.5, 0), (0.5, 0.5), (0, 0.5), (0.25, -0.25))]

for name, geometry in CELLS.items():
    lattice = meep.Lattice(size=meep.Vector3(1, 1))
    solver = mpb.ModeSolver(
        geometry=geometry, geometry_lattice=lattice, k_points=POINTS, resolution=RESOLUTION, num_bands=2
    )
    for polarization, run in (("TE", solver.run_te), ("TM", solver.run_tm)):
        run()
        print("REFERENCE", name, polarization, solver.all_freqs.round(5).tolist())
