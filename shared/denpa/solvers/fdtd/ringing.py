"""Listens to the whole domain, so that a run can tell when nothing is left in it but a ringing that it knows."""

from typing import TYPE_CHECKING

import numpy as np

from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.stopping import Watcher, spectrum_watcher
from denpa.physics.fdtd.signals import Tap
from denpa.solvers.fdtd.plan import Plan

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine

_POINTS = 1000
_CHANNELS = 16
_MOST_FREQUENCIES = 25


def waits_for_spectra(plan: Plan) -> bool:
    params = plan.params
    return not (params.stop.steps or params.stop.duration or params.resonances)


def adds_tails(plan: Plan) -> bool:
    """A probe's signal is an output that ends with the run, so it is not cut short unasked."""
    wanted = plan.params.stop.extrapolate
    return waits_for_spectra(plan) and (not plan.params.probes if wanted is None else wanted)


class Listener:
    """A few sums, with random signs, of E at points all over the domain. Fine cells get their share of the points."""

    def __init__(self, plan: Plan) -> None:
        random, count = np.random.default_rng(0), min(_POINTS, plan.grid.cells // 30 + 1)
        points = [
            Points(component, tuple(random.integers(*axis.domain, count) for axis in plan.grid.axes))
            for component in range(3)
        ]
        self.tap = Tap(points, random.choice([-1.0, 1.0], (_CHANNELS, 3 * count)))
        self._frequencies = plan.frequencies[:: len(plan.frequencies) // _MOST_FREQUENCIES + 1]

    def watcher(self, engine: "Engine") -> Watcher:
        return spectrum_watcher(lambda fade: engine.tap_spectrum(self.tap, self._frequencies, fade))
