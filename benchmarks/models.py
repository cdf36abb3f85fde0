"""Time to a right answer on five real models in `fdtd`, beside Debian's openEMS, from the job to its result.

Denpa runs on its default settings, so its time includes the coarser mesh that gives its error estimate, and its plots.
openEMS has a mesh made by hand, with the thirds rule at rims and the coarsest of a list of cells that meets the bound.
It is told how many steps bring its energy down by 40 dB, since its own rule looks only every four seconds. Denpa has
two threads, and openEMS one or two, whichever is quicker in a trial. They take three turns each, and the times are
medians. Compilation is not counted.

The references are Mie's series for the sphere, aperture theory for the horn, and otherwise the limit of openEMS's own
finer meshes. The patch and the notch filter are those of the openEMS tutorials. Denpa finds the patch's and the
sphere's mirror planes by itself, and its horn names two; openEMS solves the whole of each.
"""

import json
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

import denpa
from benchmarks.harness import DEBIAN_PYTHON, Comparison, Figure
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.core.running import estimate, load_job
from tests.denpa.solvers.fdtd.jobs import band, box, centered, mm, port, sphere_series

HERE = Path(__file__).parent
TURNS = 3
Job = dict[str, Any]


def patch() -> Job:
    board = box((0, 0, 0.762), (60, 60, 1.524), {"eps": 3.38, "conductivity": 0.00046069})
    params = {
        "frequency": band(2, 3, 201),
        "domain": centered(60, 60) | {"z": mm(-30, 31.524)},
        "objects": [board, box((0, 0, 0), (60, 60, 0), "pec"), box((0, 0, 1.524), (32, 40, 0), "pec")],
        "ports": [port((-6, 0, 0), (-6, 0, 1.524))],
        "fields": [],
    }
    return {"kind": "fdtd", "params": params, "measures": {"answer": _dip(1)}}


def notch() -> Job:
    strips = [box((0, 0, 0.254), (40, 0.6, 0), "pec"), box((0, 6.3, 0.254), (0.6, 12, 0), "pec")]
    ends = [(-12, "+x"), (12, "-x")]
    params = {
        "frequency": band(0.5, 7, 261),
        "domain": {"x": mm(-15, 15), "y": mm(-6, 18), "z": mm(0, 4)},
        "boundaries": {"z": ["pec", "pml"]},
        "objects": [box((0, 7.5, 0.127), (40, 35, 0.254), {"eps": 3.66}), *strips],
        "ports": [{"type": "microstrip", "position": mm(x, 0, 0.254), "direction": way} for x, way in ends],
        "driven_ports": [1],
        "fields": [],
    }
    return {"kind": "fdtd", "params": params, "measures": {"answer": _dip(2)}}


def sphere() -> Job:
    params = {
        "frequency": band(4, 12, 5),
        "objects": [{"shape": "sphere", "center": [0, 0, 0], "radius": 0.01, "material": {"eps": 4}}],
        "plane_wave": {"direction": "+x", "polarization": "y"},
        "fields": [],
    }
    return {"kind": "fdtd", "params": params}


def _dip(heard: int) -> Job:
    return {"of": "s", "at": {"port_out": heard, "port_in": 1}, "take": "power", "reduce": "argmin"}


def _example(name: str, measures: Job, **changes: object) -> Job:
    job: Job = yaml.safe_load((HERE.parent / "examples" / f"fdtd_{name}.yaml").read_text(encoding="utf-8"))
    return job | {"params": job["params"] | {"fields": []} | changes, "measures": measures}


def _percent_off(reference: float) -> Callable[[Any], str]:
    return lambda value: f"{100 * abs(value / reference - 1):.2f} %"


def _off_mie(scattering: Any) -> str:
    sizes = 2 * np.pi * np.linspace(4e9, 12e9, 5) * 0.01 / SPEED_OF_LIGHT
    exact = np.array([sphere_series(size, 4)[1] for size in sizes]) * np.pi * 0.01**2
    return f"{100 * np.abs(scattering - exact).max() / exact.max():.2f} %"


class Model(NamedTuple):
    title: str
    job: Job
    peer_task: Job
    error: Callable[[Any], str]
    target: float | None = None


def models() -> Iterator[Model]:
    task = {"model": "patch", "cell": 3, "steps": 14_000}
    yield Model("Patch: resonance to 1 %", patch(), task, _percent_off(2.451e9), 6)
    task = {"model": "notch", "cell": 0.3, "steps": 6500}
    yield Model("Notch filter: notch to 1 %", notch(), task, _percent_off(3.673e9), 6)
    job, task = (
        _example("inverted_f", {"answer": _dip(1)}, far_field=None),
        {"model": "inverted_f", "cell": 0.5, "steps": 4800},
    )
    yield Model("Inverted-F: best match to 1 %", job, task, _percent_off(2.422e9))
    job, task = _example("horn", {"answer": "= directivity_dbi"}), {"model": "horn", "cell": 2.2, "steps": 700}
    yield Model("Horn: directivity to 0.5 dB", job, task, lambda value: f"{abs(value - 16.33):.2f} dB")
    task = {"model": "sphere", "cell": 0.7, "steps": 1100}
    yield Model("Sphere: scattering to 1 % of its peak", sphere(), task, _off_mie)


def _peer(task: Job) -> Job:
    command = [str(DEBIAN_PYTHON), str(HERE / "_models_openems.py"), json.dumps(task)]
    found: Job = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1])
    return found


def _timed(job: Job, threads: int) -> tuple[float, Any]:
    start = time.perf_counter()
    result = denpa.solve(job, threads=threads)
    return time.perf_counter() - start, result.summary.get("answer") or result.data["scattering"].values


def measure() -> Iterator[Comparison | Figure]:
    for model in models():
        _timed(model.job, 2)
        task = min((model.peer_task | {"threads": count} for count in (1, 2)), key=lambda own: _peer(own)["seconds"])
        turns = [(_peer(task), _timed(model.job, 2)) for _ in range(TURNS)]
        theirs, ours = np.median([(peer["seconds"], own[0]) for peer, own in turns], axis=0).tolist()
        accuracy = f"Denpa is {model.error(turns[0][1][1])} off, and openEMS {model.error(turns[0][0]['answer'])}"
        yield Comparison(model.title, "openEMS", theirs, ours, model.target, accuracy)
        ratio = estimate(load_job(model.job)).seconds / _timed(model.job, 1)[0]
        yield Figure(f"{model.title.partition(':')[0]}: estimated over measured time", ratio, at_least=0.5, at_most=2)
