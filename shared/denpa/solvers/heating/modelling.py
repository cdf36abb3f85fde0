"""What the editor shows of a heating job: the FDTD job inside it."""

from denpa.solvers.core.modelling import Modelling
from denpa.solvers.fdtd.modelling import view

MODELLING = Modelling(view=lambda params: view(params["fdtd"]))
