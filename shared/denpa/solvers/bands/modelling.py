"""What the editor shows of a lattice: its rods from above."""

from contextlib import suppress

from denpa.model.drafts import FAULTS, Draft
from denpa.model.materials import VACUUM
from denpa.model.quantities import PositiveLength
from denpa.model.shapes import FilledShape
from denpa.physics.lattice.geometry import LATTICES
from denpa.plots.views import View
from denpa.solvers.common.scenery import (
    SEGMENTS,
    UNKNOWN,
    cell_border,
    look_of,
    material_of,
    nine_cells,
    on_lattice,
    prism,
)
from denpa.solvers.common.shells import Shell
from denpa.solvers.core.modelling import Modelling


def view(params: Draft) -> View:
    made, period = View(home="top"), params["period"].read(PositiveLength)
    if not period:
        return made
    vectors = period * LATTICES.get(str(params["lattice"].written).lower(), LATTICES["square"]).vectors
    window, ends = nine_cells(vectors), (-period, 0.0)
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
                copies = on_lattice(shape.region(SEGMENTS), vectors)
                look = look_of(shape.material or background)
                made.parts.append(prism(path, copies, ends, shape.name, **look))
    made.parts.append(cell_border("period", vectors))
    return made


MODELLING = Modelling(view=view, essentials=("shells", "background"))
