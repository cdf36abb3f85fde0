"""Crossed gratings, metasurfaces and frequency-selective screens."""

from denpa.solvers.common.derivatives import MOST_DIMENSIONS, derived_names
from denpa.solvers.core import Emphasis, Solver
from denpa.solvers.core.solver import Derivable
from denpa.solvers.metasurface.cost import estimate
from denpa.solvers.metasurface.inputs import Metasurface
from denpa.solvers.metasurface.modelling import MODELLING
from denpa.solvers.metasurface.outputs import OUTPUTS, exports
from denpa.solvers.metasurface.plots import plots, preview
from denpa.solvers.metasurface.run import run

SOLVER = Solver(
    kind="metasurface",
    title="Metasurfaces, crossed gratings and periodic screens",
    topic="Gratings and optics",
    revision=2,
    params=Metasurface,
    outputs=OUTPUTS,
    emphasis=Emphasis(
        leading=[
            "transmitted",
            "reflected",
            "absorbed",
            "*_phase_deg",
            "min_transmitted",
            "max_transmitted",
            "min_reflected",
            "max_reflected",
        ]
    ),
    estimate=estimate,
    run=run,
    plots=plots,
    exports=exports,
    preview=preview,
    modelling=MODELLING,
    derivable=Derivable(lambda params: params.adjoint_dimensions, *derived_names(["0"]), MOST_DIMENSIONS),
)
