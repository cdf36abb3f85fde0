"""A solver for testing the services: instant by default, and able to wait, fail or crash on request."""

import os
import signal
import time
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.base import Model
from denpa.model.files import DataFile
from denpa.model.quantities import Integer, Length, Number, PositiveLength
from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Series
from denpa.solvers.core import Cancelled, Estimate, Output, Solver, attrs


class Toy(Model):
    """The area of a rectangle."""

    width: PositiveLength = 1.0
    """One side."""
    height: Length = 1.0
    """The other side."""
    samples: Integer = 3
    """Length of the result's array."""
    data: DataFile | None = None
    """Any file; the summary gives its size."""
    gate: str | None = None
    """The run writes its process id to GATE.pid, then counts steps until the file GATE exists."""
    behavior: Literal["normal", "fail", "crash", "deaf", "noisy", "fail_once", "spread"] = "normal"
    """`deaf` never reports progress; `fail_once` fails until the gate exists; `spread` has a part for each sample."""
    memory: Number = 0.0
    """What the estimate claims."""
    threads: Integer = 1
    """What the estimate claims."""


def run(params, context):
    if params.behavior == "fail" or (params.behavior == "fail_once" and not Path(params.gate).exists()):
        raise SolverError("it was asked to fail")
    if params.behavior == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if params.behavior == "spread":
        return run_parts(params, context)
    steps = resumed_at = int((context.restored() or {"steps": 0})["steps"])
    if params.gate:
        Path(f"{params.gate}.draft").write_text(str(os.getpid()))
        Path(f"{params.gate}.draft").replace(f"{params.gate}.pid")
    while params.gate and not Path(params.gate).exists():
        time.sleep(0.02)
        steps += 1
        if params.behavior != "deaf":
            try:
                context.checkpoint(lambda steps=steps: {"steps": np.array(steps)})
                context.progress(0.5, "Waiting at the gate")
            except Cancelled as stop:
                stop.partial = result(params, context, resumed_at)
                raise
    return result(params, context, resumed_at)


def run_parts(params, context):
    """Part N writes GATE.N.pid, and waits for GATE.N or GATE. The perimeter's digits are the parts, in order."""

    def solve(number, part):
        steps = resumed_at = int((part.restored() or {"steps": 0})["steps"])
        Path(f"{params.gate}.{number}.pid").write_text(str(os.getpid()))
        while not (Path(params.gate).exists() or Path(f"{params.gate}.{number}").exists()):
            time.sleep(0.02)
            steps += 1
            part.checkpoint(lambda steps=steps: {"steps": np.array(steps)})
            part.progress(0.5, "Waiting at the gate")
        return {"digit": np.array(number + 1), "resumed_at": np.array(resumed_at)}

    parts = list(context.spread(solve, params.samples))
    solved = result(params, context, max(int(part["resumed_at"]) for part in parts))
    return Result({**solved.summary, "perimeter": int("".join(str(part["digit"]) for part in parts))}, solved.data)


def result(params, context, resumed_at):
    x = np.arange(params.samples, dtype=float)
    ramp = {"ramp": ("x", x * params.width * (1 + 1j), attrs("Ramp", "m"))}
    data = xr.Dataset(ramp, {"x": x})
    summary = {
        "area": params.width * params.height + (time.time() % 1 if params.behavior == "noisy" else 0),
        "perimeter": 2 * (params.width + params.height),
        "file_size": len(params.data.content) if params.data else None,
    }
    return Result(summary | ({"resumed_at": resumed_at, "threads": context.threads} if params.gate else {}), data)


def plots(params, solved):
    curve = Series(x=solved.data["x"].values, y=solved.data["ramp"].values.real)
    return [LinePlot(name="ramp", title="Ramp", x=Label("x"), y=Label("Ramp", "m"), series=[curve])]


SOLVER = Solver(
    kind="toy",
    title="Area of a rectangle",
    topic="Tests",
    revision=1,
    params=Toy,
    outputs={
        "area": Output("Width times height", "m^2"),
        "perimeter": Output("Length of the outline", "m"),
        "file_size": Output("Size of the data file", "B"),
        "resumed_at": Output("Steps that a checkpoint held"),
        "threads": Output("Cores that the run was given"),
    },
    estimate=lambda params: Estimate(2.0 if params.gate else 1e-3, params.memory, params.threads),
    run=run,
    plots=plots,
    exports=lambda params, solved: {"area.txt": str(solved.summary["area"]).encode()},
    example="kind: toy\nname: A rectangle\nparams: {width: 2 m, height: 3 m}\n",
)
