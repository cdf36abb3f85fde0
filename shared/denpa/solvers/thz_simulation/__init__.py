"""`thz_simulation`: from a laser's modes to the traces that a terahertz spectrometer records."""

from denpa.solvers.core import Emphasis, Estimate, Output, Solver
from denpa.solvers.thz_simulation.inputs import ThzSimulation
from denpa.solvers.thz_simulation.plots import exports, plots
from denpa.solvers.thz_simulation.run import run

SOLVER = Solver(
    kind="thz_simulation",
    title="A terahertz spectrometer, from laser modes to traces",
    topic="Waves and signals",
    revision=2,
    params=ThzSimulation,
    outputs={
        "relative_energy": Output("Radiated energy over that from two adjacent tones of the same mean intensity"),
        "peak_frequency": Output("The field's strongest harmonic", "Hz"),
        "period": Output("Length of the record", "s"),
        "trace_error": Output(
            "Relative rms difference between the trace and the field, at equal energy and best delay"
        ),
        "deconvolution_error": Output("Relative rms error of the deconvolved field, at its best delay"),
        "transmitted_fraction": Output("Share of the radiated energy that passes the sample"),
    },
    emphasis=Emphasis(findings=["trace_error", "deconvolution_error"]),
    estimate=lambda params: Estimate(4e-3 + 1e-6 * params.points, 1000 * params.points),
    run=run,
    plots=plots,
    exports=exports,
)
