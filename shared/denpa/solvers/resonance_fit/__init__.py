"""Frequency and Q from the dip of a wavemeter, or from any one resonance (paper 002, experiment 1)."""

from denpa.solvers.core import Estimate, Output, Solver
from denpa.solvers.resonance_fit.inputs import ResonanceFit
from denpa.solvers.resonance_fit.plots import plots
from denpa.solvers.resonance_fit.run import run

SOLVER = Solver(
    kind="resonance_fit",
    title="Frequency and Q from a wavemeter dip",
    topic="Measurement",
    revision=1,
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
        "unloaded_q": Output("Of an absorbing cavity on a matched line; undefined for a peak"),
        "depth_db": Output("Of the dip below the baseline", "dB"),
        "extreme_reading_frequency": Output("Of the lowest reading of a dip, or the highest of a peak", "Hz"),
        "midpoint_frequency": Output("Mean of the pairs of readings that have the same level", "Hz"),
        "midpoint_frequency_scatter": Output("Standard deviation of those pairs' means", "Hz"),
        "residual_db": Output("Scatter of the readings about the fit", "dB"),
    },
    estimate=lambda params: Estimate(0.05 + 5e-5 * len(params.curve[0]), 1e7),
    run=run,
    plots=plots,
)
