"""What the editor shows of a heating job: its box or its ball, or the FDTD job inside it."""

import numpy as np

from denpa.model.drafts import Draft
from denpa.model.quantities import PositiveLength
from denpa.physics.geometry.solids import Ball, Cuboid, Solid
from denpa.plots.views import View
from denpa.solvers.common.scenery import solid_part
from denpa.solvers.core.modelling import Modelling
from denpa.solvers.fdtd import modelling as fdtd


def view(params: Draft) -> View:
    if params["fdtd"]:
        return fdtd.view(params["fdtd"])
    bodies: dict[str, Solid] = {}
    if size := params["size"].read(tuple[PositiveLength, PositiveLength, PositiveLength]):
        bodies["size"] = Cuboid(np.outer([-0.5, 0.5], size))
    if radius := params["radius"].read(PositiveLength):
        bodies["radius"] = Ball(np.zeros(3), radius)
    return View(parts=[solid_part(path, [one], one.bounds, "body", role="dielectric") for path, one in bodies.items()])


MODELLING = Modelling(view=view)
