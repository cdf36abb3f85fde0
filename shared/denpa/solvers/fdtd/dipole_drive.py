"""A job driven by dipoles: the power that they supply, and where it goes."""

import cmath
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from denpa.model.shapes import in_space
from denpa.physics.arrays import ComplexArray
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.monitors.flux import open_faces, power_through
from denpa.physics.fdtd.monitors.stopping import Fade, Watcher, spectrum_watcher
from denpa.physics.fdtd.signals import Excitation, Tap, waveform_spectrum
from denpa.physics.fdtd.sources.emitters import dipole_current
from denpa.solvers.fdtd.drives import Drive, Losses, Powers
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Reading, Report

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine


class DipoleDrive(Drive):
    def __init__(self, plan: Plan, structure: Structure) -> None:
        self.plan, self.pulse, grid = plan, plan.pulse([]), plan.grid
        currents = [
            dipole_current(grid, s.component, in_space(s.position), cmath.rect(s.moment, math.radians(s.phase_deg)))
            for s in plan.params.sources
        ]
        waveforms = self.pulse.sampled(structure.time_step)
        is_real = all(source.phase_deg % 180 == 0 for source in plan.params.sources)
        used = waveforms.real if is_real or plan.bloch_wavevector.any() else waveforms
        self.excitations = [Excitation("sources", currents, used)]
        self._spectrum = waveform_spectrum(waveforms[:, 0].real, structure.time_step, plan.frequencies)
        # A real field has no room for a phase at frequencies where the complex pulse is not one-sided.
        lowest = plan.frequencies.min()
        if np.iscomplexobj(used) and math.exp(-2 * lowest * self.pulse.center / self.pulse.spread**2) > 0.01:
            plan.warnings.append(
                "The sources' phases are inexact at the low end of so wide a band; use a narrower one."
            )
        self.surface = [patch for patches in open_faces(grid).values() for patch in patches]
        self.taps = [
            Tap(
                [c.points for c in group],
                np.concatenate([(c.density * grid.volumes(c.points)).conj().ravel() for c in group])[None],
            )
            for electric in (True, False)
            if (group := [current for current in currents if (current.points.component < 3) == electric])
        ]

    def measure(self, engine: "Engine", run: int, fade: Fade | None = None) -> ComplexArray:
        """The complex power that the sources supply."""
        work = sum(engine.tap_spectrum(tap, self.plan.frequencies, fade)[:, 0] for tap in self.taps)
        return np.asarray(-work / self._spectrum / 2)

    def watchers(self, engine: "Engine", run: int) -> list[Watcher]:
        # The real power is a small remainder beside the reactive power, so it needs watching by itself.
        return [
            spectrum_watcher(lambda fade: (power := self.measure(engine, run, fade)[:, None]).real + 1e-3j * power.imag)
        ]

    def strength(self, measured: Sequence[ComplexArray]) -> ComplexArray:
        return self._spectrum

    def report(self, report: Report, reading: Reading, losses: Losses) -> Powers:
        absorbed = losses.absorbed
        supplied, radiated = reading.measured[0].real, power_through(self.surface, reading.at_fields)
        report.add("source_power", ("frequency",), supplied, "Power from the sources", report.per_metre("W"))
        spent = absorbed + radiated
        if spent.min() <= 0 or self.plan.params.resonances:
            return Powers()
        report.summary |= {
            "source_power": supplied[self.plan.field_rows[0]],
            "absorbed": absorbed[0] / spent[0],
            "radiated": radiated[0] / spent[0],
        }
        report.add_balance(supplied[self.plan.field_rows] / spent - 1)
        return Powers(spent)
