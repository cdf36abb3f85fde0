"""Outputs that any drive can have: fields on planes, probes, flux, absorbed power, resonances and the far field."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import block_diag

from denpa.errors import FieldError
from denpa.model.shapes import axis_number, in_space
from denpa.physics.arrays import Array, FloatArray
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.flux import Patch, points_of, power_through, rectangle
from denpa.physics.fdtd.monitors.nodes import NodeSampler
from denpa.physics.fdtd.monitors.resonances import Resonances, find_resonances
from denpa.physics.fdtd.monitors.stopping import Fade, Watcher, spectrum_watcher
from denpa.physics.fdtd.signals import Tap, Transform
from denpa.solvers.fdtd.drives import Drive
from denpa.solvers.fdtd.heat import Heat
from denpa.solvers.fdtd.parts import sign_of
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.polarization import report_polarization
from denpa.solvers.fdtd.radiation import Radiation
from denpa.solvers.fdtd.report import Reading, Report
from denpa.solvers.fdtd.ringing import listening_tap
from denpa.solvers.fdtd.volumes import Volumes

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine

_WITNESSES = 32


class PlaneSampler(NodeSampler):
    """Brings one component to the domain's nodes in a plane."""

    def __init__(self, plan: Plan, component: int, normal: int, position: float) -> None:
        lines = [np.array([position]) if number == normal else plan.map_nodes(number) for number in range(3)]
        super().__init__(plan.grid, component, lines)
        self._normal = normal

    def __call__(self, values: Array) -> Array:
        """From (..., *points.shape) to (..., the two axes of the plane)."""
        return super().__call__(values).squeeze(self._normal - 3)


def flux_patches(plan: Plan) -> list[list[Patch]]:
    found = []
    for number, wanted in enumerate(plan.params.flux):
        normal, center = axis_number(wanted.direction), in_space(wanted.center)
        reach = in_space(wanted.size, math.inf) / 2 if wanted.size else np.full(3, math.inf)
        ends = np.clip([center - reach, center + reach], *plan.scene.domain)
        corners = [
            (0, 1) if a.is_invariant else (a.nearest(ends[0, n]), a.nearest(ends[1, n]))
            for n, a in enumerate(plan.grid.axes)
        ]
        if any(first == last for axis, (first, last) in enumerate(corners) if axis != normal):
            raise FieldError(f"flux.{number}.size", "is under one cell across")
        node = plan.grid.axes[normal].nearest(center[normal])
        if node in (0, plan.grid.axes[normal].cells) and not plan.grid.axes[normal].wraps:
            raise FieldError(f"flux.{number}.center", "lies on a closed wall, which no power crosses")
        found.append(rectangle(plan.grid, normal, node, sign_of(wanted.direction), corners))
    return found


def _witnesses(candidates: Sequence[Points]) -> Tap | None:
    """A few of the points of E among some, recorded against time to stand for them all."""
    electric = [points for points in candidates if points.component < 3 and points.size]
    if not electric:
        return None
    random, chosen = np.random.default_rng(0), []
    for points in electric:
        picks = np.unravel_index(random.integers(points.size, size=-(-_WITNESSES // len(electric))), points.shape)
        chosen.append(Points(points.component, tuple(np.broadcast_to(i, points.shape)[picks] for i in points.indices)))
    return Tap(chosen, np.eye(sum(points.size for points in chosen)))


class Monitors:
    def __init__(self, plan: Plan, structure: Structure, drive: Drive) -> None:
        self.plan, self.structure, self.drive = plan, structure, drive
        grid, params = plan.grid, plan.params
        self.planes = {
            plane: [PlaneSampler(plan, component, *plane) for component in range(6)] for plane in plan.planes
        }
        self._flux, self._heat = flux_patches(plan), Heat(plan, structure, drive)
        self.radiation = Radiation(plan, structure, drive) if params.far_field else None
        self._probes = []
        for components in (range(3), range(3, 6)) if params.probes else ():
            found = [grid.around(component, in_space(place)) for place in params.probes for component in components]
            self._probes.append(Tap([points for points, _ in found], block_diag(*(w.reshape(1, -1) for _, w in found))))

        over_band = [points for patches in self._flux for points in points_of(patches)]
        at_fields = [*self._heat.points, *(sampler.points for samplers in self.planes.values() for sampler in samplers)]
        self._volumes = Volumes(plan, structure) if params.vtk else None
        at_fields += self._volumes.points if self._volumes else []
        (over_band if drive.surface_spans_band else at_fields).extend(points_of(drive.surface))
        transforms = Transform(plan.frequencies, over_band), Transform(params.field_frequencies, at_fields)
        self.transforms = [transform for transform in transforms if transform.points]
        self._watched = [(tap, t.frequencies) for t in self.transforms if (tap := _witnesses(t.points))]
        self._ringing = listening_tap(grid) if params.resonances else None
        self.taps = [*self._probes, *(tap for tap, _ in self._watched), *([self._ringing] if self._ringing else [])]
        self._watched += [(tap, plan.frequencies) for tap in self._probes[:1]]

    def watchers(self, engine: "Engine") -> list[Watcher]:
        if self._ringing:
            return [_resonance_watcher(cache(lambda step: self._resonances(engine, step)))]

        def watch(tap: Tap, frequencies: FloatArray) -> Watcher:
            # What a faint scatterer sends out need not settle to below a thousandth of the incident wave.
            incident = np.abs(self.drive.strength([])).max() if self.plan.params.plane_wave else 0.0
            return spectrum_watcher(lambda fade: engine.tap_spectrum(tap, frequencies, fade), 1e-3 * incident)

        return [watch(tap, frequencies) for tap, frequencies in self._watched]

    def _resonances(self, engine: "Engine", step: int) -> Resonances:
        assert self._ringing
        free = slice(-(-engine.drive_steps // engine.sampler.interval), step // engine.sampler.interval)
        records = [engine.record(tap) for tap in (self._ringing, *self._probes[:1])]
        signals, frequencies = np.hstack([record.values[free] for record in records]), self.plan.frequencies
        return find_resonances(signals, records[0].spacing, float(frequencies.min()), float(frequencies.max()))

    def report(self, report: Report, reading: Reading) -> None:
        losses = self._heat.report(report, reading)
        powers = self.drive.report(report, reading, losses)
        if self._ringing:
            self._report_resonances(report, self._resonances(reading.engine, reading.engine.step))
        if self.radiation:
            self.radiation.report(report, reading, losses, powers)
            report_polarization(report)
        if self._volumes:
            self._volumes.report(report, reading)
        if self.planes or self._probes:
            report.add_axis("component", list("xyz"), "Component")
        self._report_planes(report, reading)
        if self._probes:
            self._report_probes(report, reading)
        if self._flux:
            report.add_axis("surface", np.arange(1, len(self._flux) + 1), "Flux rectangle")
            flux = np.stack([power_through(patches, reading.over_band) for patches in self._flux], axis=1)
            report.add("flux", ("frequency", "surface"), flux, "Power", report.per_metre("W"))

    def add_plane_axes(self, report: Report, normal: int) -> tuple[str, ...]:
        names = tuple("xyz".replace("xyz"[normal], ""))
        for name in names:
            report.add_axis(name, self.plan.map_nodes(axis_number(name)), name, "m")
        return names

    def _report_planes(self, report: Report, reading: Reading) -> None:
        for normal in {normal for normal, _ in self.planes}:
            positions = [position for axis, position in self.planes if axis == normal]
            names, stack = self.add_plane_axes(report, normal), f"{'xyz'[normal]}_plane"
            report.add_axis(stack, positions, "xyz"[normal], "m")
            values = [
                [sampler(reading.at_fields(sampler.points)) for sampler in self.planes[normal, at]] for at in positions
            ]
            fields: Array = np.array(values).transpose(2, 0, 1, 3, 4)
            dims = ("field_frequency", stack, "component", *names)
            report.add(f"electric_field_{''.join(names)}", dims, fields[:, :, :3], "Electric field, peak", "V/m")
            report.add(f"magnetic_field_{''.join(names)}", dims, fields[:, :, 3:], "Magnetic field, peak", "A/m")

    def _report_probes(self, report: Report, reading: Reading) -> None:
        count, engine = len(self.plan.params.probes), reading.engine
        report.add_axis("probe", np.arange(1, count + 1), "Probe")
        for tap, name, unit in zip(self._probes, ("electric", "magnetic"), ("V/m", "A/m"), strict=True):
            values = (engine.tap_spectrum(tap, self.plan.frequencies) / reading.strength[:, None]).reshape(-1, count, 3)
            report.add(
                f"probe_{name}_field",
                ("frequency", "probe", "component"),
                values,
                f"{name.capitalize()} field, peak",
                unit,
            )
        record = engine.record(self._probes[0])
        report.add_axis("time", record.times, "Time", "s")
        signal = record.values.real.reshape(-1, count, 3) / self.peak_strength(reading)
        report.add("probe_signal", ("time", "probe", "component"), signal, "Electric field", "V/m")

    def peak_strength(self, reading: Reading) -> float:
        """Fields against time are divided by this, so that the envelope of the drive peaks at unit strength."""
        pulse, row = self.drive.pulse, int(np.argmin(np.abs(self.plan.frequencies - self.drive.pulse.center)))
        offset = (self.plan.frequencies[row] - pulse.center) / pulse.spread
        unit_pulse = math.exp(-(offset**2) / 2) / (2 * math.sqrt(2 * math.pi) * pulse.spread)
        return float(abs(reading.strength[row]) / unit_pulse)

    def _report_resonances(self, report: Report, found: Resonances) -> None:
        report.summary["resonance_count"] = len(found.poles)
        report.add_axis("mode", np.arange(1, len(found.poles) + 1), "Resonance")
        report.add("resonance_frequency", ("mode",), found.poles.real, "Resonant frequency", "Hz")
        report.add("resonance_q", ("mode",), found.quality, "Q; infinite if no decay can be measured")
        report.add("resonance_strength", ("mode",), found.strengths, "Amplitude relative to the strongest")
        if len(found.poles):
            report.summary |= {"resonance_frequency": found.poles[0].real, "resonance_q": found.quality[0]}
        else:
            report.warnings.append("No resonance was found in the band. The source may lie on a node, or Q be under 2.")


def _resonance_watcher(found: Callable[[int], Resonances]) -> Watcher:
    """Scaled so that the default tolerance holds frequencies to 1e-4, and Q to 1 % up to about 1e4."""

    def change(earlier: Fade, later: Fade | None) -> float:
        before, now = found(earlier[1]), found((later or earlier)[1])
        worst = 0.0
        for one, other in ((before, now), (now, before)):
            for pole in one.poles[one.strengths > 0.01]:
                if not len(other.poles):
                    return 1.0
                shift = other.poles[np.argmin(np.abs(other.poles - pole))] - pole
                worst = max(
                    worst, 10 * abs(shift.real) / pole.real, 0.1 * abs(shift.imag) / max(pole.imag, 5e-5 * pole.real)
                )
        return worst

    return change
