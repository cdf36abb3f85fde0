"""Solves a job on a coarser mesh and then on its own, and on finer ones until the error is within the tolerance."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from denpa.errors import FieldError, SolverError
from denpa.model.result import Result
from denpa.physics.fdtd.mesh.grid import ModelError
from denpa.physics.refinement import Convergence, Ladder
from denpa.solvers.common.accuracy import accuracy_warnings, summary_error
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.fdtd import refining
from denpa.solvers.fdtd.answers import (
    Answer,
    exposure_change,
    frequency_change,
    magnitude_change,
    output_change,
    resistance_change,
)
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.stage import Stage

_CONVERGENCE = Convergence(order=2, least_order=1)
_MOST_MESHES = 5
_MOST_REFINEMENT = 2.0
_AIM = 0.7  # Of the tolerance, so that one refinement is usually enough.
_OUTPUTS_PER_FREQUENCY = 5
"""Where nothing in the band has a frequency to be wrong, the outputs may be off by this many tolerances."""
_SAR_TOLERANCE = 0.05
_UNSETTLED = 0.03  # A run that could still change by this much says nothing of its mesh.
_COMPANION_SHARE, _LATER_SHARE = 0.2, 0.9  # Of the progress that is left.


class Study:
    """The runs of one job. Only the last gives the result; the others leave their answers on a ladder."""

    def __init__(self, plan: Plan, context: RunContext, solve: Callable[[Plan, RunContext], Result]) -> None:
        self.plan, self.context, self._solve = plan, context, solve
        self.tolerance = plan.params.mesh.tolerance or refining.DEFAULT_TOLERANCE
        self.ladder: Ladder[Answer] = Ladder(_CONVERGENCE)
        self._stretch, self._finest, self._done = refining.COMPANION_STRETCH, 1.0, 0.0
        self._saved = context.restored()
        if self._saved and "study" in self._saved:
            self._stretch, self._finest, self._done, *steps = self._saved["study"].tolist()
            for number, step in enumerate(steps):
                self.ladder.add(step, Answer.restored(self._saved, f"study_{number}_"))
            self._saved = {key: values for key, values in self._saved.items() if not key.startswith("study")}
        else:
            self._saved = None

    def run(self) -> Result:
        if self._stretch > 1:
            self._run_companion()
        result = None
        while True:
            try:
                result = self._run_stage(refining.stretched(self.plan, self._stretch))
            except Cancelled as stop:
                stop.partial = self._judged(result) if result else stop.partial
                raise
            if self._stretch == 1:
                self._finest = refining.finest_stretch(self.plan, float(result.summary["steps"] or 0))
            finer = self._next_stretch()
            if finer is None or not float(result.summary["settling_error"] or 0) < _UNSETTLED:
                return self._judged(result)
            self._stretch = finer

    def _run_companion(self) -> None:
        try:
            self._run_stage(refining.companion(self.plan))
        except (ModelError, FieldError, SolverError):
            pass  # Too coarse to work. A fault of the model itself shows again on its own mesh.
        except Cancelled as stop:
            stop.partial = None  # It has none of the fields that the job's plots expect.
            raise
        self._stretch = 1.0

    def _run_stage(self, plan: Plan) -> Result:
        stretch, ladder = self._stretch, self.ladder
        earlier = {"study": np.array([stretch, self._finest, self._done, *ladder.steps])}
        for number, answer in enumerate(ladder.answers):
            earlier |= answer.state(f"study_{number}_")
        is_early = stretch > refining.foreseen_stretch(plan.params)
        end = self._done + (1 - self._done) * (_COMPANION_SHARE if is_early else _LATER_SHARE)
        title = "Coarser mesh: " if stretch > 1 else "Finer mesh: " if stretch < 1 else ""
        stage, self._saved = Stage(self.context, (self._done, end), title, earlier, self._saved), None
        result = self._solve(plan, stage)
        ladder.add(stretch, Answer.of(result, plan))
        self._done = end
        return result

    def _criterion(self) -> tuple[Callable[[Answer, Answer], float], float]:
        """What the tolerance is on, and its limit there."""
        if len(self.ladder.answers) > 1 and math.isnan(frequency_change(*self.ladder.answers[-2:])):
            return magnitude_change, _OUTPUTS_PER_FREQUENCY * self.tolerance
        return frequency_change, self.tolerance

    def _next_stretch(self) -> float | None:
        change, limit = self._criterion()
        error, now = self.ladder.error(change), self._stretch
        has_nothing = not self.ladder.best.spectra.size and not self.ladder.best.resonances.size
        if error <= limit or has_nothing or len(self.ladder.steps) >= _MOST_MESHES:
            return None
        wanted = (
            self.ladder.step_for(_AIM * limit, change) if math.isfinite(error) else now / refining.COMPANION_STRETCH
        )
        finer = max(min(wanted, now / refining.LEAST_REFINEMENT**1.5), now / _MOST_REFINEMENT, self._finest)
        return finer if finer <= now / refining.LEAST_REFINEMENT else None

    def _judged(self, result: Result) -> Result:
        ladder, (change, limit) = self.ladder, self._criterion()
        errors = {
            "estimated_error": summary_error(ladder.error(output_change)),
            "estimated_frequency_error": summary_error(ladder.error(frequency_change)),
        }
        subject = "the frequencies of resonances and dips" if change is frequency_change else "the outputs"
        has_answer, remedy = ladder.best.spectra.size or ladder.best.resonances.size, self._remedy(change, limit)
        warnings = accuracy_warnings(subject, ladder.error(change), limit, remedy) if has_answer else []
        if (error := summary_error(ladder.error(resistance_change))) is not None:
            errors["estimated_resistance_error"], limit = error, _OUTPUTS_PER_FREQUENCY * self.tolerance
            remedy = self._remedy(resistance_change, limit)
            warnings = warnings or accuracy_warnings("the input resistance", error, limit, remedy)
        if ladder.best.exposures.size:
            errors["estimated_sar_error"] = error = summary_error(ladder.error(exposure_change))
            warnings += accuracy_warnings(
                "the SAR", error, _SAR_TOLERANCE, self._remedy(exposure_change, _SAR_TOLERANCE)
            )
        return replace(result, summary={**result.summary, **errors}, warnings=[*warnings, *result.warnings])

    def _remedy(self, change: Callable[[Answer, Answer], float], limit: float) -> str:
        error, now = self.ladder.error(change), self.ladder.steps[-1]
        wanted = self.ladder.step_for(_AIM * limit, change) if math.isfinite(error) else now / 2
        wanted = min(wanted, now)
        if self.plan.params.mesh.cell:
            return f"Multiply mesh.cell by {wanted:.2g}."
        return f"Set mesh.cells_per_wavelength to {math.ceil(self.plan.cells_per_wavelength / wanted)}."
