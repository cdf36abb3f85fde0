"""Free-form design of one layer of a metasurface, by adjoint gradients."""

from denpa.solvers.core import Output, Solver
from denpa.solvers.metasurface.outputs import OUTPUTS
from denpa.solvers.metasurface_design.inputs import MetasurfaceDesign, estimate
from denpa.solvers.metasurface_design.plots import exports, plots
from denpa.solvers.metasurface_design.run import run

SOLVER = Solver(
    kind="metasurface_design",
    title="Free-form design of a metagrating",
    topic="Gratings and optics",
    revision=2,
    params=MetasurfaceDesign,
    outputs={
        "efficiency": Output("Mean efficiency of the wanted order, from a converged solve of the binary shape"),
        "fill_factor": Output("Share of the cell that the material covers"),
        "narrow_pixels": Output("Pixels that lie in a feature or a gap below the least size"),
        **OUTPUTS,
        "estimated_error": Output("Largest estimated error of an efficiency; a phase may be several times worse"),
    },
    estimate=estimate,
    run=run,
    plots=plots,
    exports=exports,
)
