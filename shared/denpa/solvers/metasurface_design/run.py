"""Runs a free-form design, and judges its binary shape with the kind `metasurface`."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from denpa.model.result import Result
from denpa.physics.arrays import Array, FloatArray
from denpa.physics.metasurface.free_form import Canvas, advance, schedule
from denpa.physics.metasurface.pixels import PixelSlab
from denpa.solvers.common.stacks import one_thread
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.metasurface.run import run as judge
from denpa.solvers.metasurface_design.inputs import POLISHING_STEPS, TRIAL_SHARE, MetasurfaceDesign

_DESIGN_SHARE = 0.8
"""Of the progress that is reported."""
_FIRST_FLIPS = 0.008
"""The share of the pixels that polishing first tries to turn over."""


class _Design:
    """Everything that changes is in `state`, which is what a checkpoint holds."""

    def __init__(self, params: MetasurfaceDesign, tick: Callable[[], None]) -> None:
        self.params, self.tick = params, tick
        pitch = params.cell.vectors.diagonal() / params.pixels / params.min_feature
        self.canvas = Canvas(params.pixels, pitch, params.mirrors)
        self.trials = math.ceil(TRIAL_SHARE * params.iterations)
        empty = np.zeros(params.pixels)
        self.state: dict[str, Array] = {
            "starts": np.array(
                [[self.canvas.start(params.seed + start), empty, empty] for start in range(params.starts)]
            ),
            "history": np.full((params.starts, params.iterations + POLISHING_STEPS), np.nan),
            "filled": empty > 0,
            "gradient": empty,
            "flips": np.array(math.ceil(_FIRST_FLIPS * empty.size)),
        }
        self._slabs: dict[bytes, PixelSlab] = {}

    def steps(self) -> list[Callable[[], None]]:
        params = self.params
        trials = [partial(self._climb, step, start) for start in range(params.starts) for step in range(self.trials)]
        rest = [partial(self._climb, step, None) for step in range(self.trials, params.iterations)]
        return [*trials, *rest, *(partial(self._polish, params.iterations + step) for step in range(POLISHING_STEPS))]

    @property
    def best(self) -> int:
        return int(np.nanargmax(self.state["history"][:, self.trials - 1]))

    def _efficiency(self, progress: float, density: FloatArray) -> tuple[float, FloatArray]:
        params, reach = self.params, self.params.reach(progress)
        if reach.tobytes() not in self._slabs:
            self._slabs[reach.tobytes()] = PixelSlab(
                params.stack, params.slab, params.fillings, params.pixels, params.mirrors, reach
            )
        waves, wanted = (
            params.waves[: len(params.polarizations)],
            (int(params.side == "transmitted"), np.array(params.order)),
        )
        found = []
        for spectral, theta, phi in np.ndindex(params.shape):
            self.tick()
            found.append(
                self._slabs[reach.tobytes()].efficiency(density, params.light((spectral, theta, phi)), waves, *wanted)
            )
        return float(np.mean([value for value, _ in found])), np.mean([gradient for _, gradient in found], axis=0)

    def _climb(self, iteration: int, start: int | None) -> None:
        start, progress = self.best if start is None else start, iteration / self.params.iterations
        own, step = self.state["starts"][start], schedule(progress)
        value, _, gradient = self.canvas.merit(own[0], partial(self._efficiency, progress), step)
        self.state["starts"][start], self.state["history"][start, iteration] = advance(own, gradient, step.rate), value

    def _polish(self, iteration: int) -> None:
        """The first step makes the pixels binary. Each later one turns some over, and is kept if that helps."""
        state, history = self.state, self.state["history"][self.best]
        if is_first := iteration == self.params.iterations:
            trial = self.canvas.legal(self.canvas.smoothed(state["starts"][self.best, 0]) - 0.5)
        else:
            trial = self.canvas.polished(state["filled"], state["gradient"], int(state["flips"]))
        value, gradient = self._efficiency(1.0, trial.astype(float))
        if is_first or value > history[iteration - 1]:
            for axis in self.params.mirrors:
                gradient = (gradient + np.flip(gradient, axis)) / 2
            state["filled"], state["gradient"], history[iteration] = trial, gradient, value
        else:
            state["flips"], history[iteration] = np.array(max(state["flips"] // 2, 1)), history[iteration - 1]


def run(params: MetasurfaceDesign, context: RunContext) -> Result:
    def tick() -> None:
        context.progress(_DESIGN_SHARE * done / len(steps), f"Step {done + 1} of {len(steps)}")

    design, done = _Design(params, tick), 0
    steps = design.steps()
    if (saved := context.restored()) is not None:
        done, design.state = int(saved["done"]), {name: np.array(saved[name]) for name in design.state}

    def state() -> dict[str, Array]:
        return {"done": np.array(done), **design.state}

    with one_thread():
        for step in steps[done:]:
            step()
            done += 1
            context.checkpoint(state)
    filled = design.state["filled"]
    judging = RunContext(
        on_progress=lambda share, _: context.progress(_DESIGN_SHARE + (1 - _DESIGN_SHARE) * share, "Judging the shape")
    )
    result = judge(params.finished(filled), judging, judges_phases=False)

    x, y = (
        period * ((np.arange(count) + 0.5) / count - 0.5)
        for period, count in zip(params.cell.extent, filled.shape, strict=True)
    )
    data = result.data.assign_coords(
        pixel_x=("pixel_x", x, attrs("x", "m")),
        pixel_y=("pixel_y", y, attrs("y", "m")),
        iteration=("iteration", np.arange(design.state["history"].shape[1]), attrs("Iteration")),
        start=("start", np.arange(params.starts), attrs("Start")),
    ).assign(
        pixels=(("pixel_x", "pixel_y"), filled.astype(np.int8), attrs("1 where the material is")),
        history=(
            ("start", "iteration"),
            design.state["history"],
            attrs("Efficiency as designed", missing="the start was dropped"),
        ),
    )
    wanted = data[params.side].reindex(order_x=[params.order[0]], order_y=[params.order[1]], fill_value=0.0)
    narrow = int(design.canvas.violations(filled).sum())
    summary = {"efficiency": float(wanted.mean()), "fill_factor": float(filled.mean()), "narrow_pixels": narrow}
    warnings = [f"{narrow} pixels lie in features or gaps below min_feature. Try another seed."] * bool(narrow)
    return Result({**summary, **result.summary}, data, [*warnings, *result.warnings])
