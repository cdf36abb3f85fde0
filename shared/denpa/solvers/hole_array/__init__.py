"""Emissivity, thermal emission and spoof plasmons of an array of microcavities in a metal."""

from denpa.model.result import Result
from denpa.solvers.core import Output, RunContext, Solver
from denpa.solvers.hole_array.inputs import HoleArray, estimate
from denpa.solvers.hole_array.plots import plots, preview


def _run(params: HoleArray, context: RunContext) -> Result:
    from denpa.solvers.hole_array.run import run

    return run(params, context)


SOLVER = Solver(
    kind="hole_array",
    title="Thermal emission and spoof plasmons of a metal hole array",
    topic="Waves and signals",
    revision=2,
    params=HoleArray,
    outputs={
        "max_emissivity": Output("Peak emissivity in the first direction, refined between the job's wavelengths"),
        "peak_wavelength": Output("Where it peaks", "m"),
        "peak_frequency": Output("The same as a frequency", "Hz"),
        "cutoff_wavelength": Output("Longest wavelength that travels down a hole with perfect walls", "m"),
        "band_radiance": Output("Radiance in the first direction, over the job's wavelengths", "W/(m^2 sr)"),
        "band_emissivity": Output("That radiance over a black body's"),
        "spoof_edge_frequency": Output("Frequency of the spoof plasmon at kx = π / period", "Hz"),
        "power_balance_error": Output("Largest departure from one of reflected plus absorbed power"),
        "estimated_error": Output(
            "Change of emissivity with more modes, plus what a surface impedance may miss of a real metal"
        ),
    },
    estimate=estimate,
    run=_run,
    plots=plots,
    preview=preview,
)
