"""The `mode_content` kind: which modes a circular guide carries, from a scan of its magnetic field."""

from denpa.model.result import Result
from denpa.solvers.core import Emphasis, RunContext, Solver
from denpa.solvers.mode_content.inputs import ModeContent, estimate
from denpa.solvers.mode_content.outputs import OUTPUTS
from denpa.solvers.mode_content.plots import exports, plots, preview


def _run(params: ModeContent, context: RunContext) -> Result:
    from denpa.solvers.mode_content.run import run

    return run(params, context)


SOLVER = Solver(
    kind="mode_content",
    title="Mode content of a circular guide",
    topic="Measurement",
    revision=2,
    params=ModeContent,
    outputs=OUTPUTS,
    emphasis=Emphasis(
        leading=["dominant_mode", "purity", "strongest_spurious_*"],
        ungraded=["*orthogonality_error", "condition_number"],
    ),
    estimate=estimate,
    run=_run,
    plots=plots,
    exports=exports,
    preview=preview,
)
