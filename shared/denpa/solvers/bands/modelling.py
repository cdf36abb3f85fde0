"""What the editor shows of a lattice: its rods from above."""

from contextlib import suppress

import numpy as np

from denpa.model.drafts import FAULTS, Draft
from denpa.model.materials import VACUUM
from denpa.model.quantities import PositiveLength
from denpa.model.shapes import FilledShape
from denpa.physics.geometry import regions
from denpa.physics.lattice.geometry import LATTICES
from denpa.plots.views import Part, View
from denpa.solvers.common.scenery import SEGMENTS, UNKNOWN, look_of, material_of, prism
from denpa.solvers.common.shells import Shell
from denpa.solvers.core.modelling import Modelling

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
_NEIGHBOURS = np.indices((7, 7)).reshape(2, -1).T - 3


def view(params: Draft) -> View:
    made, period = View(home="top"), params["period"].read(PositiveLength)
    if not period:
        return made
    vectors = period * LATTICES.get(str(params["lattice"].written).lower(), LATTICES["square"]).vectors
    window, ends = regions.fill(3 * _CORNERS[:-1] @ vectors), (-period, 0.0)
    if (background := material_of(params["background"])) != VACUUM:
        made.parts.append(prism("background", window, ends, **look_of(background)))
    shells = [(item.path, item.read(Shell, material=UNKNOWN)) for item in params["shells"]]
    shapes = [
        (path, FilledShape.model_construct(center=(0.0, 0.0), radius=shell.radius, material=shell.material))
        for path, shell in reversed(shells)
        if shell
    ]
    for path, shape in [*shapes, *((item.path, item.read(FilledShape, material=UNKNOWN)) for item in params["shapes"])]:
        with suppress(*FAULTS):
            if shape:
                region = shape.region(SEGMENTS)
                copies = regions.union(regions.moved(region, shift) for shift in _NEIGHBOURS @ vectors)
                look = look_of(shape.material or background)
                made.parts.append(prism(path, regions.intersection(copies, window), ends, shape.name, **look))
    made.parts.append(Part(path="period", role="frame", lines=[np.insert(_CORNERS @ vectors, 2, 0, axis=1)]))
    return made


MODELLING = Modelling(view=view, essentials=("shells", "background"))
