"""Listens to the whole domain, so that a run can tell when nothing is left in it but a ringing that it knows."""

import math
from typing import TYPE_CHECKING

import numpy as np

from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.mesh.grid import Grid, Points
from denpa.physics.fdtd.monitors.stopping import Watcher, spectrum_watcher
from denpa.physics.fdtd.scene import CONDUCTOR
from denpa.physics.fdtd.signals import Tap
from denpa.solvers.fdtd.parts import LumpedPort

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine
    from denpa.solvers.fdtd.plan import Plan

_POINTS = 1000
_CHANNELS = 16
_MOST_FREQUENCIES = 25
_MOST_WIDENING, _WIDEST_BAND = 10, 300


def waits_for_spectra(plan: "Plan") -> bool:
    params = plan.params
    return not (params.stop.steps or params.stop.duration or params.resonances)


def adds_tails(plan: "Plan") -> bool:
    """A probe's signal is an output that ends with the run, so it is not cut short unasked."""
    wanted = plan.params.stop.extrapolate
    return waits_for_spectra(plan) and (not plan.params.probes if wanted is None else wanted)


def highest_driven(plan: "Plan") -> float:
    """The top of the pulse's band. A circuit far smaller than a wavelength gets a shorter pulse than its band needs.

    Nearly all of its run would be the pulse. What so small a structure radiates would drown in the higher frequencies.
    """
    params, scene, highest = plan.params, plan.scene, float(plan.frequencies.max())
    is_circuit = params.ports and all(isinstance(port, LumpedPort) for port in params.ports) and not params.far_field
    if not (is_circuit and adds_tails(plan)) or params.animation:
        return highest
    others = (own for number, own in enumerate(scene.substances) if number != CONDUCTOR)
    index = max(float(substance.largest_index(np.array([highest]))[0]) for substance in others)
    quarter_wave = SPEED_OF_LIGHT / (4 * index * float(np.ptp(scene.domain, axis=0).max()))
    limit = min(quarter_wave, _MOST_WIDENING * highest, _WIDEST_BAND * float(plan.frequencies.min()))
    return limit if limit > 2 * highest else highest


def listening_tap(grid: Grid) -> Tap:
    """A few sums, with random signs, of E at points all over the domain. Fine cells get their share of the points."""
    random, count = np.random.default_rng(0), int(np.clip(grid.cells // 30, _POINTS // 10, _POINTS))
    points = [Points(c, tuple(random.integers(*axis.domain, count) for axis in grid.axes)) for c in range(3)]
    return Tap(points, random.choice([-1.0, 1.0], (_CHANNELS, 3 * count)) / math.sqrt(3 * count))


class Listener:
    def __init__(self, plan: "Plan") -> None:
        self.tap = listening_tap(plan.grid)
        self._frequencies = plan.frequencies[:: len(plan.frequencies) // _MOST_FREQUENCIES + 1]

    def watcher(self, engine: "Engine") -> Watcher:
        return spectrum_watcher(lambda fade: engine.tap_spectrum(self.tap, self._frequencies, fade))
