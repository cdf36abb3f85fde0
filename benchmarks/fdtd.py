"""The FDTD solver beside Debian's openEMS and Meep.

The cube has uniform 1 mm cells and one dipole, and either metal walls or 8 cells of PML outside it. It is filled with a
lossy dielectric, or holds a sphere of it that leaves 98 % vacuum. Denpa's search for mirror planes is off. The
times are for 600 steps, scaled from shorter runs, without set-up. Denpa and openEMS have two threads; Meep has one
process and double precision. Denpa's time includes its default outputs and its checks for divergence. The Drude case
adds a plasma sphere, and transforms at ten frequencies on three planes, on the sphere and on the open faces; the peer's
time beside it is that of the filled cube with PML.

The phantom is that of `examples/fdtd.yaml` with one port driven and no symmetry, from job to result, on one mesh.
openEMS has a graded mesh with 1 mm cells in the cube, and is told how many steps bring its energy down by 40 dB.

On the filled 128³ cubes and the phantom the two programs take three turns each, and the times are medians: on a shared
machine either one varies by a quarter from run to run.

Memory is the peak resident size of a fresh process, beyond its size after a tiny job.
"""

import json
import multiprocessing
import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import denpa
from benchmarks.harness import DEBIAN_PYTHON, Comparison, Figure, best_time
from denpa.solvers.core.running import estimate, load_job

HERE = Path(__file__).parent
STEPS = 600
TURNS = 3
PAPER = (0.241, 0.343)  # Xu 2011, Table 1: reflected and transmitted.


def cube(cells: int, walls: str, steps: int = STEPS, drude: bool = False, filled: bool = False) -> dict[str, Any]:
    material = {"drude": {"plasma_frequency": 8e9, "damping": 1e8}} if drude else {"eps": 4, "conductivity": 0.01}
    params = {
        "frequency": 5e9,
        "domain": {axis: [-cells / 2e3, cells / 2e3] for axis in "xyz"},
        "boundaries": walls,
        "mesh": {"cell": 1e-3, "pml_cells": 8},
        "symmetry": {"automatic": False},
        "stop": {"steps": steps},
        "sources": [{"type": "dipole", "position": [-cells / 4e3, 0, 0], "axis": "z"}],
        "objects": [
            {"shape": "sphere", "center": [0, 0, 0], "radius": cells / (1e3 if filled else 6e3), "material": material}
        ],
    }
    if drude:
        band = {"start": 3e9, "stop": 7e9, "points": 10}
        params |= {"frequency": band, "field_frequency": band, "fields": [{"normal": axis} for axis in "xyz"]}
    return {"kind": "fdtd", "params": params}


def stepping_time(job: dict[str, Any]) -> float:
    """For 600 steps, from the progress reports of a whole run. The first stretch also touches the memory."""
    marks: list[tuple[int, float]] = []

    def note(_: float, message: str) -> None:
        if found := re.match(r"Step (\d+)", message):
            marks.append((int(found[1]), time.perf_counter()))

    denpa.solve(job, threads=2, on_progress=note)
    return STEPS * (marks[-1][1] - marks[0][1]) / (marks[-1][0] - marks[0][0])


def peer(script: str, *arguments: object) -> str:
    command = [str(DEBIAN_PYTHON), str(HERE / script), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def openems_time(cells: int, walls: str, steps: int, filled: bool = False) -> float:
    task = {"task": "cube", "cells": cells, "walls": walls, "steps": steps, "filled": filled}
    output = peer("_fdtd_openems.py", json.dumps(task))
    taken, seconds = re.findall(r"Time for (\d+) iterations .*: ([\d.]+) sec", output)[-1]
    return STEPS * float(seconds) / int(taken)


def meep_time(cells: int, steps: int) -> float:
    return STEPS * float(re.findall(r"seconds per step: (\S+)", peer("_fdtd_meep.py", cells, steps))[-1])


def _row(case: str, name: str, times: tuple[float, float], side: int, target: float | None = None) -> Comparison:
    rates = [f"{side**3 * STEPS / seconds / 1e6:.0f}" for seconds in reversed(times)]
    return Comparison(case, name, *times, target, f"Same grid; {' and '.join(rates)} Mcells/s")


def _alternating(cells: int, walls: str, peer_steps: int, steps: int, filled: bool) -> tuple[float, float]:
    job = cube(cells, walls, steps, filled=filled)
    turns = [(openems_time(cells, walls, peer_steps, filled), stepping_time(job)) for _ in range(TURNS)]
    theirs, ours = np.median(turns, axis=0).tolist()
    return theirs, ours


def cubes() -> Iterator[Comparison]:
    yield _row("128³ filled, metal walls", "openEMS", _alternating(128, "pec", 200, STEPS, True), 128, 4)
    theirs, ours = _alternating(128, "pml", 60, STEPS, True)
    yield _row("128³ filled, PML", "openEMS", (theirs, ours), 144, 12)
    yield _row("128³ sphere, PML", "Meep", (meep_time(128, 25), stepping_time(cube(128, "pml"))), 144)
    yield _row("128³ Drude sphere, PML", "openEMS", (theirs, stepping_time(cube(128, "pml", drude=True))), 144, 4)
    times = openems_time(256, "pec", 40, True), stepping_time(cube(256, "pec", 160, filled=True))
    yield _row("256³ filled, metal walls", "openEMS", times, 256)


def copper() -> Figure:
    def ball(material: str) -> float:
        job = cube(128, "pml", 300)
        job["params"]["objects"][0]["material"] = material
        return stepping_time(job)

    perfect, lossy = np.median([(ball("pec"), ball("copper")) for _ in range(TURNS)], axis=0).tolist()
    return Figure("128³ with a ball of copper, over one of `pec`", lossy / perfect, "×", at_most=1.2)


def phantom_job() -> dict[str, Any]:
    job: dict[str, Any] = yaml.safe_load((HERE.parent / "examples" / "fdtd.yaml").read_text(encoding="utf-8"))
    job["params"] |= {"driven_ports": [1], "symmetry": {"automatic": False}}
    job["params"]["mesh"] = job["params"].get("mesh", {}) | {"estimate_error": False}
    return job


def phantom() -> Comparison:
    task, turns = json.dumps({"task": "phantom", "cell": 1, "steps": 3600}), []
    summary = denpa.solve(phantom_job(), threads=2).summary
    for _ in range(TURNS):
        theirs = json.loads(peer("_fdtd_openems.py", task).splitlines()[-1])
        turns.append((theirs["seconds"], best_time(lambda: denpa.solve(phantom_job(), threads=2), 1)))
    ours = [summary["reflected"], summary["transmitted"]]
    errors = [f"{np.abs(np.subtract(powers, PAPER)).max():.3f}" for powers in (ours, theirs["powers"])]
    their_seconds, seconds = np.median(turns, axis=0).tolist()
    accuracy = f"Off Xu 2011 by {' and '.join(errors)}"
    return Comparison("Phantom, with set-up", "openEMS", their_seconds, seconds, 5, accuracy)


def _resident(name: str) -> int:
    return 1024 * int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _cost(job: dict[str, Any]) -> tuple[float, int]:
    denpa.solve(cube(8, "pml", 2), threads=1)
    estimate(load_job(job))  # Loads what the job's ports need.
    before, start = _resident("VmRSS"), time.perf_counter()
    Path("/proc/self/clear_refs").write_text("5")  # Resets this process's peak.
    denpa.solve(job, threads=1)
    return time.perf_counter() - start, _resident("VmHWM") - before


def cost(job: dict[str, Any]) -> tuple[float, int]:
    """Seconds on one core and peak bytes, set-up included."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_cost, (job,))


def costs() -> Iterator[Figure]:
    jobs = {"100³": cube(100, "pec", 200), "215³": cube(215, "pec", 200), "Drude 128³": cube(128, "pml", 200, True)}
    jobs["phantom"] = phantom_job()
    measured = {name: cost(job) for name, job in jobs.items()}
    yield Figure("Ten times the cells: time, with meshing", measured["215³"][0] / measured["100³"][0], "×", at_most=12)
    yield Figure("Ten times the cells: memory", measured["215³"][1] / measured["100³"][1], "×", at_most=12)
    yield Figure("Memory of the 215³ cube", measured["215³"][1] / 215**3, "bytes a cell", at_most=40)
    for name, (seconds, memory) in list(measured.items())[1:]:
        guess = estimate(load_job(jobs[name]))
        yield Figure(f"Estimated over measured time, {name}", guess.seconds / seconds, at_least=0.5, at_most=2)
        yield Figure(f"Estimated over measured memory, {name}", guess.memory_bytes / memory, at_least=0.8, at_most=1.2)


def measure() -> Iterator[Comparison | Figure]:
    denpa.solve(cube(8, "pml", 2))  # Compiles.
    yield from cubes()
    yield phantom()
    yield copper()
    yield from costs()
