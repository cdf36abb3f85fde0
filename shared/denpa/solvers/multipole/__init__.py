"""Synthesised spherical waves: near fields, flow of energy, pattern, fluxes and equivalent currents."""

from denpa.solvers.core import Output, Solver
from denpa.solvers.multipole.inputs import Multipole, estimate
from denpa.solvers.multipole.plots import plots
from denpa.solvers.multipole.run import run

SOLVER = Solver(
    kind="multipole",
    title="Beams synthesised from spherical waves",
    topic="Waves and signals",
    revision=1,
    params=Multipole,
    outputs={
        "directivity": Output("Peak directivity; N(N + 2) without weights"),
        "directivity_dbi": Output("The same in decibels", "dBi"),
        "side_lobe_db": Output("Highest side lobe in the E plane, relative to that plane's peak", "dB"),
        "side_lobes": Output("Side lobes on each side in the E plane"),
        "beamwidth_deg": Output("Half-power width in the E plane", "deg"),
        "effective_radius": Output("Radius of a uniform circular aperture with the same directivity", "m"),
        "power": Output("Radiated power", "W"),
        "momentum_flux": Output("Flux of momentum along z", "N"),
        "angular_momentum_flux": Output("Flux of angular momentum about z", "N m"),
        "sphere_radius": Output("Radius of the sphere that carries the equivalent currents", "m"),
        "sphere_energy_ratio": Output("Energy density on that sphere over that of the radiation alone"),
        "power_balance_error": Output("Largest relative departure of the integrated power from `power`"),
        "momentum_balance_error": Output("The same for the momentum flux, relative to power / c"),
    },
    estimate=estimate,
    run=run,
    plots=plots,
)
