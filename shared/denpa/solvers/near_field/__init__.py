"""The far field of an antenna, and its field on other planes, from one complex planar scan."""

from denpa.solvers.core import Output, Solver
from denpa.solvers.near_field.inputs import NearField, estimate
from denpa.solvers.near_field.plots import exports, plots
from denpa.solvers.near_field.run import _PER_FREQUENCY, run

SOLVER = Solver(
    kind="near_field",
    title="Far field from a planar near-field scan",
    topic="Measurement",
    revision=2,
    params=NearField,
    outputs={
        "center_frequency": Output("The frequency nearest the middle of the band, where all but the last hold", "Hz"),
        **_PER_FREQUENCY,
        "max_edge_level_db": Output("The highest rim level at any frequency", "dB"),
    },
    estimate=estimate,
    run=run,
    plots=plots,
    exports=exports,
)
