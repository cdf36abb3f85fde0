"""Solves a planar job on meshes that grow finer until its error, found from their differences, is small enough."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from denpa.errors import FieldError
from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.planar.circuit import FedCircuit, Response
from denpa.physics.planar.rational import first_samples
from denpa.physics.refinement import Convergence, Ladder, frequency_shift, largest_change
from denpa.solvers.common.accuracy import accuracy_warnings
from denpa.solvers.common.point_loop import PointLoop
from denpa.solvers.core.context import RunContext, State
from denpa.solvers.planar.cost import expected_solves
from denpa.solvers.planar.inputs import AnyLayout, Planar

CONVERGENCE = Convergence(order=2, least_order=1.5, safety=1.25)
_FREQUENCY_SHARE = 0.65
"""Errors of inductance and of capacitance partly cancel in a frequency, and do so better on finer meshes."""
_LEAST_SHIFT = 1 / 3
"""Of the shift that would explain the whole error in S. A dip that stays put between meshes may do so by luck."""
_COARSER = (0.7, 0.5)
"""A strip is only a few cells wide, so rounding can leave one coarser mesh as good as the first, or far worse."""
_FINER = 1.5
_MOST_REFINEMENTS = 4
_FREQUENCY_TOLERANCE = 0.01
_S_TOLERANCE = 0.05
_UNASKED_UNKNOWNS = 5000
"""Without `mesh.tolerance` the mesh is refined no further than this."""
_COMPANION_INTERPOLATION = 3e-4
_FEWEST_FOR_FEATURES = 7
_LEAST_SLOPE = 0.5
"""Of |S| against ln f. A gentler dip is ripple, whose place any small change in S moves far."""
_REMEDY = "Raise mesh.refinement, or set mesh.tolerance."

_Change: TypeAlias = Callable[[ComplexArray, ComplexArray], float]


class Solution(NamedTuple):
    layout: AnyLayout
    refinement: float
    response: Response
    amplitudes: ComplexArray
    """Of the unknowns, for the current map."""


class Errors(NamedTuple):
    in_s: float | None = None
    in_frequency: float | None = None
    warnings: tuple[str, ...] = ()


class _Samples:
    """Solves each frequency of each mesh once, with progress and checkpoints."""

    def __init__(self, params: Planar, context: RunContext) -> None:
        self._params, self._context, self._expected = params, context, expected_solves(params)
        self._known: dict[tuple[float, float], ComplexArray] = {}
        self._solved = 0
        saved = context.restored()
        if saved is not None and "mesh_and_frequency" in saved:
            self._known = dict(
                zip(map(tuple, saved["mesh_and_frequency"].tolist()), saved["gap_scattering"], strict=True)
            )

    def solution(self, layout: AnyLayout, refinement: float) -> Solution:
        params, known = self._params, self._known
        is_companion = refinement < params.mesh.refinement
        circuit = params.circuit_on(layout, self._pulse, self._context.threads)
        tolerance = max(params.tolerance, _COMPANION_INTERPOLATION) if is_companion else params.tolerance
        self._solve_together(circuit, refinement, first_samples(np.sort(params.frequencies), tolerance))
        amplitudes = (
            np.zeros(0, complex) if is_companion else circuit.amplitudes(params.map_frequency, params.current_port - 1)
        )

        def solve(frequency: float) -> ComplexArray:
            if (refinement, frequency) not in known:
                known[refinement, frequency] = circuit.gap_scattering(frequency)
                self._context.checkpoint(self._state)
            return known[refinement, frequency]

        return Solution(
            layout,
            refinement,
            circuit.response(np.sort(params.frequencies), tolerance, solve, is_companion),
            amplitudes,
        )

    def _solve_together(self, circuit: FedCircuit, refinement: float, frequencies: FloatArray) -> None:
        """Those that do not wait for one another's answers, and so can go to other workers."""
        missing = [one for one in frequencies.tolist() if (refinement, one) not in self._known]
        if not missing:
            return
        found = np.zeros((len(missing), circuit.sources.shape[1] ** 2), complex)

        def solve(places: IntArray) -> None:
            self._solved = len(self._known) + int(places[0])
            found[places[0]] = circuit.gap_scattering(missing[places[0]])

        loop = PointLoop(self._context, {"gap_scattering": found}, (len(missing),))
        loop.run(solve, name=f"refinement {refinement}", state=self._state)
        self._known |= {(refinement, one): values for one, values in zip(missing, found, strict=True)}

    def _state(self) -> State:
        known = self._known
        return {"mesh_and_frequency": np.array(list(known)), "gap_scattering": np.array(list(known.values()))}

    def _pulse(self) -> None:
        count = max(len(self._known), self._solved)
        self._context.progress(0.95 * count / max(3 * self._expected, count + 3), f"Solved {count} frequencies")


def converged_solution(params: Planar, context: RunContext) -> tuple[Solution, Errors]:
    """The answer on the finest mesh that was needed, and how far off it is."""
    samples, frequencies, asked = _Samples(params, context), np.sort(params.frequencies), params.mesh.tolerance
    best = samples.solution(params.layout, params.mesh.refinement)
    if params.mesh.x_lines:
        return best, Errors()
    ladder: Ladder[ComplexArray] = Ladder(CONVERGENCE)
    ladder.add(1 / best.refinement, best.response.s)
    for refinement in (best.refinement * share for share in _COARSER):
        if layout := _layout(params, refinement):
            ladder.add(1 / refinement, samples.solution(layout, refinement).response.s)
    errors = _errors(ladder, frequencies, asked, is_refined=False)
    for _ in range(_MOST_REFINEMENTS):
        layout = _layout(params, best.refinement * _FINER) if errors.warnings else None
        if layout is None or (asked is None and layout.unknowns > _UNASKED_UNKNOWNS):
            break
        best = samples.solution(layout, best.refinement * _FINER)
        ladder.add(1 / best.refinement, best.response.s)
        errors = _errors(ladder, frequencies, asked, is_refined=True)
    return best, errors


def _layout(params: Planar, refinement: float) -> AnyLayout | None:
    try:
        return params.checked_layout(refinement, like=params.layout)
    except FieldError:
        return None


def _mean_error(ladder: Ladder[ComplexArray], is_refined: bool, change: _Change) -> float:
    """The mean of the errors that the last two coarser meshes imply. The first ones are too rough to show an order."""
    convergence = replace(CONVERGENCE, order=ladder.order(change)) if is_refined else CONVERGENCE
    pairs = [
        Ladder(convergence, [step, ladder.steps[-1]], [answer, ladder.best])
        for step, answer in zip(ladder.steps[-3:-1], ladder.answers[-3:-1], strict=True)
    ]
    return float(np.mean([pair.error(change) for pair in pairs]))


def _errors(ladder: Ladder[ComplexArray], frequencies: FloatArray, asked: float | None, is_refined: bool) -> Errors:
    """The tolerance is on frequency where the spectrum has a dip, peak or edge to place, and else on S."""
    if len(ladder.answers) < 2:
        return Errors(warnings=tuple(accuracy_warnings("S", None, _S_TOLERANCE, _REMEDY)))
    in_s = _mean_error(ladder, is_refined, largest_change)
    if _is_smooth(frequencies, ladder.best) or frequency_shift(frequencies, *ladder.answers[-2:]) is None:
        return Errors(in_s, None, tuple(accuracy_warnings("S", in_s, asked or _S_TOLERANCE, _REMEDY)))
    shift = _FREQUENCY_SHARE * _mean_error(
        ladder, is_refined, lambda coarse, fine: frequency_shift(frequencies, coarse, fine) or 0.0
    )
    steepest = _steepest(frequencies, ladder.best)
    in_frequency = max(shift, _LEAST_SHIFT * in_s / steepest)
    warnings = accuracy_warnings(
        "the frequencies of dips and peaks", in_frequency, asked or _FREQUENCY_TOLERANCE, _REMEDY
    )
    # Beside a sharp resonance a shift that is within the tolerance changes S greatly; only the rest is news.
    if in_s > _S_TOLERANCE + 3 * steepest * shift:
        warnings += accuracy_warnings("S", in_s, _S_TOLERANCE, _REMEDY)
    return Errors(in_s, in_frequency, tuple(warnings))


def _is_smooth(frequencies: FloatArray, s: ComplexArray) -> bool:
    return len(frequencies) < _FEWEST_FOR_FEATURES or _steepest(frequencies, np.abs(s)) < _LEAST_SLOPE


def _steepest(frequencies: FloatArray, values: Array) -> float:
    """The largest slope of `values` (frequency, port, port) against ln f."""
    steps = np.maximum(np.diff(np.log(frequencies)), 1e-12)
    return float(np.abs(np.diff(values, axis=0) / steps[:, None, None]).max())
