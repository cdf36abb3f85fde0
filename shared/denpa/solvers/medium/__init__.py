"""Index, impedance and wave velocities of a medium with any complex permittivity and permeability."""

from denpa.solvers.core import Output, Solver
from denpa.solvers.medium.inputs import Medium, estimate
from denpa.solvers.medium.plots import plots
from denpa.solvers.medium.run import run

SOLVER = Solver(
    kind="medium",
    title="Index, impedance and wave velocities of any medium",
    topic="Waves and signals",
    revision=2,
    params=Medium,
    outputs={
        "min_n_frequency": Output(
            "The frequency of the job at which n is lowest; the next seven values hold there", "Hz"
        ),
        "n": Output("Real part of the index"),
        "k": Output("Extinction coefficient; negative where the wave grows"),
        "impedance_real": Output("Real part of the wave impedance", "ohm"),
        "impedance_imag": Output("Imaginary part of the wave impedance", "ohm"),
        "phase_velocity": Output("Phase velocity, along the flow of energy", "m/s"),
        "group_velocity": Output("Group velocity", "m/s"),
        "energy_velocity": Output("Mean power flow over mean energy density", "m/s"),
        "negative_bands": Output("Number of ranges with n < 0 between the lowest and highest frequency"),
        "negative_band_start": Output("Start of the widest of them", "Hz"),
        "negative_band_stop": Output("End of the widest of them", "Hz"),
        "backward_bands": Output("Number of ranges with -n > |k|, where a backward wave travels before it decays"),
        "backward_band_start": Output("Start of the widest of them", "Hz"),
        "backward_band_stop": Output("End of the widest of them", "Hz"),
        "power_balance_error": Output(
            "A swelling wave's loss of flow against its heat and stored energy; undefined for measured values"
        ),
    },
    estimate=estimate,
    run=run,
    plots=plots,
)
