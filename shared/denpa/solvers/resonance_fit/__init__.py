"""Frequency and Q from the dip of a wavemeter, or from any one resonance (Kayano 2017, experiment 1)."""

from denpa.solvers.core import Emphasis, Estimate, Output, Solver
from denpa.solvers.resonance_fit.inputs import ResonanceFit
from denpa.solvers.resonance_fit.plots import plots
from denpa.solvers.resonance_fit.run import run

SOLVER = Solver(
    kind="resonance_fit",
    title="Frequency, Q and coupling of a resonance",
    topic="Measurement",
    revision=2,
    params=ResonanceFit,
    outputs={
        "resonance_frequency": Output("Centre of the fitted curve", "Hz"),
        "resonance_frequency_uncertainty": Output("Standard uncertainty, from the fit and the calibration", "Hz"),
        "wavelength": Output("In free space, at that frequency", "m"),
        "wavelength_uncertainty": Output("Its standard uncertainty", "m"),
        "loaded_q": Output("Frequency over bandwidth"),
        "loaded_q_uncertainty": Output("Its standard uncertainty"),
        "bandwidth": Output("Full width at half of the power absorbed or passed", "Hz"),
        "bandwidth_uncertainty": Output("Its standard uncertainty", "Hz"),
        "unloaded_q": Output("Without the coupling's load. From levels alone, only for a dip on a matched line"),
        "unloaded_q_uncertainty": Output("Its standard uncertainty; only with a phase, like the coupling and delay"),
        "coupling_q": Output("Of the coupling alone, all ports together"),
        "coupling_q_uncertainty": Output("Its standard uncertainty"),
        "coupling": Output("Unloaded Q over coupling Q; above 1 the resonator is over-coupled"),
        "coupling_uncertainty": Output("Its standard uncertainty"),
        "delay": Output("Of the line, as fitted or given", "s"),
        "delay_uncertainty": Output("Its standard uncertainty", "s"),
        "circle_error": Output("Rms distance of the readings from the fit, over the circle's diameter"),
        "response": Output("What a complex trace was taken for: notch, reflection or transmission"),
        "trace": Output("The S-parameter that was fitted, if the file names it"),
        "depth_db": Output("Of the dip below the baseline", "dB"),
        "extreme_reading_frequency": Output("Of the lowest reading of a dip, or the highest of a peak", "Hz"),
        "midpoint_frequency": Output("Mean of the pairs of readings that have the same level", "Hz"),
        "midpoint_frequency_scatter": Output("Standard deviation of those pairs' means", "Hz"),
        "residual_db": Output("Scatter of the readings about the fit", "dB"),
    },
    emphasis=Emphasis(
        leading=["resonance_frequency", "loaded_q", "unloaded_q", "bandwidth", "coupling"], ungraded=["residual_db"]
    ),
    estimate=lambda params: Estimate(0.05 + 0.5 * bool(params.sweep) + 5e-5 * len(params.curve[0]), 3e7),
    run=run,
    plots=plots,
)
