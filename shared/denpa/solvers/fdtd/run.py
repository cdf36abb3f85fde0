"""Runs a job: meshes it, steps each excitation until its outputs settle, and reads the result."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from denpa.errors import FieldError, JobError, SolverError
from denpa.model.result import Result
from denpa.model.shapes import axis_number
from denpa.physics.arrays import Array
from denpa.physics.fdtd.kernel.engine import BAND_STEPS, Engine
from denpa.physics.fdtd.media.structure import Structure, build_structure, check_symmetry
from denpa.physics.fdtd.mesh.grid import ModelError
from denpa.physics.fdtd.monitors.stopping import Diverged, History, StopRule
from denpa.physics.fdtd.scene import Painter
from denpa.physics.fdtd.wires.assembly import build_circuit
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.core.context import State
from denpa.solvers.fdtd.best_match import with_fields_at_best_match
from denpa.solvers.fdtd.convergence import Study
from denpa.solvers.fdtd.cost import expected_steps
from denpa.solvers.fdtd.dipole_drive import DipoleDrive
from denpa.solvers.fdtd.drives import Drive
from denpa.solvers.fdtd.embedded import embedded_patterns
from denpa.solvers.fdtd.folding import described_planes, exact_layout
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.metal_doubts import metal_warnings
from denpa.solvers.fdtd.monitors import Monitors
from denpa.solvers.fdtd.oblique import at_one_angle
from denpa.solvers.fdtd.parts import MAX_STEPS
from denpa.solvers.fdtd.plan import Plan, blaming_fields, make_plan
from denpa.solvers.fdtd.plane_wave_drive import PlaneWaveDrive
from denpa.solvers.fdtd.port_drive import PortDrive, gap_loads, loose_gaps
from denpa.solvers.fdtd.port_images import foreseen_mirrors, foreseen_runs
from denpa.solvers.fdtd.refining import has_companion
from denpa.solvers.fdtd.report import Reading, Report
from denpa.solvers.fdtd.ringing import Listener, adds_tails, waits_for_spectra
from denpa.solvers.fdtd.slips import check_meshed
from denpa.units import engineering

_UPDATES_PER_CALL = 4e8  # Under a second on one core.
_RECORDED_PER_CALL = 2e6
_PATIENCE = 60  # Passages of the pulse.


def run(params: Fdtd, context: RunContext) -> Result:
    try:
        with blaming_fields():
            plan = make_plan(params)
            return Study(plan, context, simulate).run() if has_companion(params) else simulate(plan, context)
    except FieldError as error:  # Some faults show only once the whole grid is filled.
        raise JobError.at(f"params.{error.path}", error.message) from None


def simulate(plan: Plan, context: RunContext) -> Result:
    """The job on one mesh."""
    return (at_one_angle if plan.params.plane_wave else with_fields_at_best_match)(plan, context, _run_excitations)


def _run_excitations(plan: Plan, context: RunContext) -> Result:
    """The runs are on offer before the set-up, so that other workers mesh at the same time."""
    simulation: Simulation | None = None

    def set_up() -> Simulation:
        nonlocal simulation
        simulation = simulation or Simulation(plan, context)
        return simulation

    # Only the meshed structure tells whether a mirror holds.
    count = len(set_up().drive.excitations) if foreseen_mirrors(plan) else foreseen_runs(plan)
    name, outcomes = f"{plan.grid.cells} cells", []
    try:
        for outcome in context.spread(lambda number, part: set_up().run(number, part), count, name):
            outcomes.append(outcome)
    except Cancelled as stop:
        stop.partial = simulation.partial_result(outcomes) if simulation else None
        raise
    return set_up().result(outcomes, context)


def _meshed_structure(plan: Plan, context: RunContext) -> Structure:
    params = plan.params
    if any(axis.mirror for axis in plan.grid.axes):
        check_symmetry(plan.scene, plan.grid)
    on_grid = replace(plan.scene, wires=()) if params.domain.z else plan.scene
    heartbeat = partial(context.progress, 0, "Meshing")
    structure = build_structure(on_grid, plan.grid, gap_loads(plan), heartbeat)
    if structure.metal and structure.metal.lost:
        raise ModelError(
            structure.metal.lost[0],
            "this conductor is lost in the mesh: no edge of a cell lies in it. Use a finer mesh, make it a sheet or a "
            "wire, or list it after the objects that cover it",
        )
    if structure.metal and structure.metal.misfit_wires:
        plan.warnings.append(
            f"The radius of a wire is not met ({structure.metal.misfit_wires[0]}): it must be between 0.005 and 0.5 "
            "of the cells round it. Change the mesh, or make a thick wire a cylinder."
        )
    bloch = plan.bloch_wavevector
    if params.domain.z and (circuit := build_circuit(plan.scene, structure, plan.bridges, bloch, heartbeat)):
        structure = replace(structure, circuit=circuit)
        plan.warnings.extend(circuit.warnings)
    plan.warnings.extend([*loose_gaps(plan, structure), *check_meshed(params, plan.scene, structure, plan.rules)])
    plan.warnings.extend(metal_warnings(params, plan.scene, structure))
    return structure


class Simulation:
    def __init__(self, plan: Plan, context: RunContext) -> None:
        self.plan, self.context, params = plan, context, plan.params
        structure = _meshed_structure(plan, context)
        context.progress(0, "Setting up sources and monitors")
        kind = PortDrive if params.ports else DipoleDrive if params.sources else PlaneWaveDrive
        self.drive: Drive = kind(plan, structure)
        self.monitors = Monitors(plan, structure, self.drive)
        self._embedded = embedded_patterns(plan, self.drive, self.monitors.radiation)
        self._listener = Listener(plan) if waits_for_spectra(plan) else None
        self.engine = Engine(
            structure,
            exact_layout(plan, structure, self.drive.excitations),
            float(plan.frequencies.min()),
            [*self.drive.taps, *self.monitors.taps, *([self._listener.tap] if self._listener else [])],
            self.monitors.transforms,
            plan.sampling_interval(self.drive.pulse, structure.time_step),
        )
        self._passage = math.ceil(plan.passage(self.drive.pulse) / structure.time_step)
        self._expected = expected_steps(plan, self.drive.pulse, structure.time_step)
        self._frames: list[Array] = []
        self._held: tuple[int, StopRule] | None = None
        """The run that is in the engine."""
        self._last: dict[str, Array] = {}

    def run(self, number: int, context: RunContext) -> State:
        """Step one excitation, whatever ran before. The last one's outcome holds its fields, for the monitors."""
        self.context = context
        # These are the engine's own arrays, which the next run clears.
        self._last.update({name: values.copy() for name, values in self._last.items()})
        self._last = {}
        rule = self._start(number, context.restored())
        try:
            self._step_until_done(number, rule)
        except Diverged:
            raise SolverError(self._diagnosis("The fields diverged")) from None
        if number < len(self.drive.excitations) - 1:
            return self._outcome(number, rule)
        self._last = self._outcome(number, rule) | self._state(rule)
        return self._last

    def result(self, outcomes: Sequence[State], context: RunContext) -> Result:
        last = outcomes[-1]
        if not self.engine.can_restore(last):
            again = RunContext(context.threads, lambda _, message: context.progress(1, message))
            outcomes = [*outcomes[:-1], self.run(len(outcomes) - 1, again)]
        elif last is not self._last:
            self._start(len(outcomes) - 1, last)
        for name in [name for name in self._last if not name.startswith(("measured", "ending", "pattern"))]:
            del self._last[name]  # So that the engine can give back the fields' memory.
        return self._result(outcomes)

    def partial_result(self, outcomes: Sequence[State]) -> Result | None:
        """Up to the run in the engine, if its pulse is over and all runs before it have ended."""
        if self._held is None or self._held[0] > len(outcomes) or self.engine.step <= self.engine.drive_steps:
            return None
        return self._result([*outcomes[: self._held[0]], self._outcome(*self._held)])

    def _start(self, number: int, saved: State | None) -> StopRule:
        self.engine.start(self.drive.excitations[number])
        rule, saved = self._stop_rule(number), saved if saved and self.engine.can_restore(saved) else None
        self._held, self._frames = (number, rule), list(saved["frames"]) if saved else []
        if saved:
            self.engine.restore(saved)
            rule.history = History(*saved["history"].tolist())
        return rule

    def _stop_rule(self, number: int) -> StopRule:
        engine, params = self.engine, self.plan.params
        is_read = number == len(self.drive.excitations) - 1 or self._embedded is not None
        watchers = self.drive.watchers(engine, number) if params.ports or not params.resonances else []
        watchers += self.monitors.watchers(engine) if is_read else []
        fixed = self.plan.fixed_steps(engine.time_step)
        ringing = math.ceil(self.plan.expected_duration(self.drive.pulse) / engine.time_step)
        latest = fixed or params.stop.max_steps or min(max(_PATIENCE * self._passage, 10 * ringing), MAX_STEPS)
        earliest = max(self._passage, engine.drive_steps + 1, *self._frame_steps(number))
        tolerance, has_sums = None if fixed else params.stop.tolerance, is_read and not params.resonances
        everywhere = self._listener.watcher(engine) if self._listener else None
        has_transforms = has_sums and bool(self.monitors.transforms)
        return StopRule(
            watchers, engine.drive_steps, earliest, latest, tolerance, has_transforms, everywhere, adds_tails(self.plan)
        )

    def _frame_steps(self, number: int) -> list[int]:
        film = self.plan.params.animation
        if not film or number < len(self.drive.excitations) - 1:
            return []
        last = film.duration / self.engine.time_step if film.duration else self._passage
        return np.unique(np.ceil(np.linspace(0, min(last, MAX_STEPS), film.frames + 1)[1:])).astype(int).tolist()  # type: ignore[no-any-return]

    def _steps_per_call(self) -> int:
        """Depends on the job alone, so that a run stops at the same step on any machine."""
        recorded = sum(tap.weights.shape[1] + 2 * len(self.plan.frequencies) for tap in self.engine.sampler.taps) + 1
        steps = min(
            _UPDATES_PER_CALL / self.engine.layout.lane_updates,
            _RECORDED_PER_CALL / recorded * self.engine.sampler.interval,
            self.engine.drive_steps / 5,
        )
        return BAND_STEPS * round(steps / BAND_STEPS) or BAND_STEPS // 2

    def _step_until_done(self, number: int, rule: StopRule) -> None:
        engine, frames, stride, runs = (
            self.engine,
            self._frame_steps(number),
            self._steps_per_call(),
            len(self.drive.excitations),
        )
        label = f"{self.drive.label(number)}: step" if runs > 1 else "Step"
        while True:
            engine.advance(
                min(engine.step + stride, rule.next_event, *frames[len(self._frames) :]) - engine.step,
                self.context.threads,
            )
            if engine.step in frames:
                samplers = next(iter(self.monitors.planes.values()))[:3]
                self._frames.append(
                    np.array([sampler(engine.read(sampler.points).real) for sampler in samplers], np.float32)
                )
            if rule.observe(engine):
                return
            self.context.checkpoint(lambda: self._state(rule))
            share = engine.step / self._expected  # Past the guess, the bar slows down instead of running over.
            share = share if share < 0.8 or not rule.tolerance else 1 - 0.16 / share
            level = 10 * math.log10(max(rule.history.activity / (rule.history.peak or 1), 1e-15))
            self.context.progress(share, f"{label} {engine.step}, fields at {level:.0f} dB")

    def _state(self, rule: StopRule) -> dict[str, Array]:
        return {**self.engine.state(), "history": rule.history.as_array(), "frames": np.array(self._frames)}

    def _outcome(self, number: int, rule: StopRule) -> dict[str, Array]:
        """The ending is the run's steps, the change that was left, and whether its fields grew again."""
        ending = np.array([self.engine.step, rule.history.remaining, rule.history.regrew])
        patterns = self._embedded.of_run(self.engine, number) if self._embedded else {}
        return {"measured": self.drive.measure(self.engine, number), "ending": ending, **patterns}

    def _diagnosis(self, what: str) -> str:
        plan, position = self.plan, self.engine.strongest_position()
        where = ", ".join(
            f"{name} = {engineering(position[axis_number(name)], 'm', 3)}" for name in plan.params.axis_names
        )
        sides = [
            f"{'+' if place > axis.nodes[axis.clear[0]] else '-'}{name}"
            for name, axis, place in zip(plan.params.axis_names, plan.grid.axes, position, strict=False)
            if not axis.nodes[axis.clear[0]] <= place <= axis.nodes[axis.clear[1]]
        ]
        reach = np.array([-1.5, 0, 1.5])
        lines = [
            place + reach * axis.widths[min(axis.nearest(place), axis.cells - 1)]
            for axis, place in zip(plan.grid.axes, position, strict=True)
        ]
        near = np.unique(Painter(plan.scene.bodies, plan.grid).on_lines(lines)).tolist()
        culprits = list(dict.fromkeys(body.name for body in plan.scene.bodies if body.substance in near))[:4]
        media = " and ".join(plan.scene.substances[number].label for number in near)
        if not sides:
            cause = (
                "A lossless mode trapped there can draw energy from a PML that its field reaches. Leave more room, "
                "raise mesh.pml_cells, or give the materials some loss."
            )
        else:
            cause = (
                f"That is in the PML at {', '.join(sides)}, which amplifies backward and evanescent waves. End such "
                "media inside the domain, and leave more room between the structure and that face."
            )
        time = engineering(self.engine.step * self.engine.time_step, "s", 3)
        named = f" ({', '.join(culprits)})" if culprits else ""
        return f"{what} by step {self.engine.step} ({time}), most strongly at {where}, in {media}{named}. {cause}"

    def _result(self, outcomes: Sequence[State]) -> Result:
        measured, endings = ([outcome[name] for outcome in outcomes] for name in ("measured", "ending"))
        plan, engine, report = self.plan, self.engine, Report(self.plan)
        steps, remaining, regrew = np.max(endings, axis=0)
        if regrew:
            report.warnings.append(
                self._diagnosis("The run was ended early, because the fields had begun to grow again")
            )
        elif remaining > plan.params.stop.tolerance:
            left = f"by about {remaining:.1%}" if remaining < 1 else "a great deal"
            report.warnings.append(
                f"The outputs had not settled after {steps:.0f} steps, and could still change {left}. Allow more steps "
                "in stop; for a sharp resonance, ask for resonances instead."
            )
        engine.finish()
        with np.errstate(divide="ignore", invalid="ignore"):  # A run cut short may have no signal; NaN says so.
            reading = Reading(engine, plan, measured, self.drive.strength(measured))
            self.monitors.report(report, reading)
            if self._embedded:
                self._embedded.report(report, outcomes)
        if self._frames:
            self._report_film(report, reading)
        report.summary |= {
            "field_frequency": plan.params.field_frequencies[0],
            "settling_error": remaining,
            "estimated_error": None,
            "estimated_frequency_error": None,
            "cells": engine.layout.grid.cells,
            "mirror_planes": described_planes(engine.layout),
            "cells_per_wavelength": None if plan.params.mesh.cell else float(plan.cells_per_wavelength),
            "smallest_cell": plan.grid.smallest_cell,
            "steps": int(sum(ending[0] for ending in endings)),
            "time_step": engine.time_step,
        }
        return report.result()

    def _report_film(self, report: Report, reading: Reading) -> None:
        film, frames = self.plan.params.animation, np.array(self._frames)
        assert film
        axis = axis_number(film.component) if film.component else int(np.argmax(np.abs(frames).sum(axis=(0, 2, 3))))
        steps = self._frame_steps(len(self.drive.excitations) - 1)[: len(frames)]
        report.add_axis("frame_time", np.array(steps) * self.engine.time_step, "Time", "s")
        dims = ("frame_time", *self.monitors.add_plane_axes(report, self.plan.planes[0][0]))
        report.add("animation", dims, frames[:, axis] / self.monitors.peak_strength(reading), f"E{'xyz'[axis]}", "V/m")
