"""The `antenna` kind: dipoles, rectangular apertures, open guides and horns."""

from denpa.model.result import Result
from denpa.solvers.antenna.inputs import Antenna, estimate
from denpa.solvers.antenna.outputs import OUTPUTS
from denpa.solvers.antenna.plots import plots
from denpa.solvers.core import Emphasis, RunContext, Solver


def _run(params: Antenna, context: RunContext) -> Result:
    from denpa.solvers.antenna.run import run

    return run(params, context)


SOLVER = Solver(
    kind="antenna",
    title="Dipoles, apertures and horns",
    topic="Antennas and beams",
    revision=1,
    params=Antenna,
    outputs=OUTPUTS,
    emphasis=Emphasis(
        leading=[
            "directivity_dbi",
            "*_plane_beamwidth_deg",
            "input_resistance",
            "input_reactance",
            "aperture_efficiency",
        ]
    ),
    estimate=estimate,
    run=_run,
    plots=plots,
)
