"""`optical_adc`: loop-mirror transfer functions, Gray codes and effective bits."""

from denpa.solvers.core import Output, Solver
from denpa.solvers.optical_adc.inputs import OpticalAdc
from denpa.solvers.optical_adc.plots import plots
from denpa.solvers.optical_adc.run import estimate, run

SOLVER = Solver(
    kind="optical_adc",
    title="Analogue-to-digital conversion by fibre loop mirrors",
    topic="Waves and signals",
    revision=1,
    params=OpticalAdc,
    outputs={
        "effective_bits": Output("(SINAD - 1.76 dB) / 6.02 dB"),
        "sinad_db": Output("A full-scale sine over all that the output differs from it by", "dB"),
        "fitted_sinad_db": Output("The same against the best-fitting sine, which forgives gain and offset", "dB"),
        "sfdr_db": Output("Signal over the largest spur", "dB"),
        "pi_power": Output("Peak control power for a phase of π", "W"),
        "full_scale_power": Output("Peak control power in the last mirror at full scale", "W"),
        "min_contrast": Output("Swing of the last mirror's transmission over its last half period"),
        "missing_codes": Output("Codes that no input gives"),
        "wrong_fraction": Output("Share of the input range that gets the wrong code, without noise"),
        "signal_frequency": Output("Frequency of the test sine", "Hz"),
        "estimated_error": Output("Largest change of a transmission on a finer grid with twice the steps"),
    },
    estimate=estimate,
    run=run,
    plots=plots,
)
