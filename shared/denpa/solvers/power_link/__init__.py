"""The level diagram of a microwave power link, from source through link and rectifier (Kawata 2011, section 4-2)."""

from denpa.solvers.core import Output, Solver
from denpa.solvers.power_link.inputs import (
    PowerLink,
    estimate,
)
from denpa.solvers.power_link.plots import plots
from denpa.solvers.power_link.run import run

SOLVER = Solver(
    kind="power_link",
    title="Level diagram of a microwave power link",
    topic="Circuits and networks",
    revision=1,
    params=PowerLink,
    outputs={
        "dc_power": Output("At the load. Over a band, this and the next five hold at best_frequency", "W"),
        "dc_power_dbm": Output("The same as a level", "dBm"),
        "efficiency": Output("Power at the load over that of the source"),
        "received_power": Output("At the rectifier's input", "W"),
        "link_loss_db": Output("Loss of the link", "dB"),
        "rectifier_efficiency": Output("At the received power"),
        "best_frequency": Output("Where the load gets most", "Hz"),
        "min_dc_power": Output("Least power at the load over the band", "W"),
        "margin_db": Output("dc_power over required_power", "dB"),
        "required_source_power": Output("The least that gives required_power, at best_frequency", "W"),
    },
    estimate=estimate,
    run=run,
    plots=plots,
)
