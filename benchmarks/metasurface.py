"""Crossed gratings beside fmmax and meent, as CPU time per point to 1e-3 in the transmitted efficiencies.

Each program solves a narrow spectrum on one core, and its error is read at the first wavelength. Denpa takes the fewest
`orders` from which it stays within 1e-3, and its time is that of `denpa.solve` for 64 points, with set-up, plots and
the error estimate at every eighth point. The peers get fixed counts of terms; the quicker that is right is shown. fmmax
solves its wavelengths as one batch with the Jones direct formulation, after compiling. meent has only rectangular
lattices, and is left out of the checkerboard, on which it needs 289 terms.
"""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import denpa
from benchmarks.harness import PEER_PYTHON, Comparison, Figure

POINTS, PEER_POINTS, ACCURACY = 64, 8, 1e-3
NORMAL = {"theta_deg": 0, "phi_deg": 0}
PROBLEMS: dict[str, dict[str, Any]] = {
    "Li's checkerboard, two mirrors": NORMAL
    | {"wavelength": 1.0, "lattice": [[2.5, 0], [0, 2.5]], "thickness": 1.0, "radius": None}
    | {"above": 1.5, "index": 1.5, "below": 1.0, "peers": {"fmmax": 100}, "target": 8}
    | {"orders": [[0, 0], [1, 1], [2, 0], [0, 2]], "right": [0.17559, 0.12849, 0.06177, 0.04317]},
    "Silicon pillar, two mirrors": NORMAL
    | {"wavelength": 1.064, "lattice": [[0.5, 0], [0, 0.5]], "thickness": 0.8, "radius": 0.12}
    | {"above": 1.45, "index": 3.55, "below": 1.0, "peers": {"fmmax": 100, "meent": 81}, "target": 8}
    | {"orders": [[0, 0]], "right": [0.9683]},
    "Li's hexagonal pillars, conical incidence": {"theta_deg": 30, "phi_deg": 30}
    | {"wavelength": 0.5, "lattice": [[1, 0], [0.5, 0.8660254]], "thickness": 0.5, "radius": 0.25}
    | {"above": 1.0, "index": 1.6, "below": 1.6, "peers": {"fmmax": 140}, "target": 2}
    | {"orders": [[0, 0], [-1, -1], [0, -1], [1, 0]], "right": [0.0591, 0.1130, 0.1084, 0.1193]},
}
ORDERS = (61, 81, 101, 121, 145, 169, 225, 289, 361)


def spectrum(problem: dict[str, Any], points: int) -> list[float]:
    return (problem["wavelength"] * (1 + 1e-4 * np.arange(points))).tolist()


def job(problem: dict[str, Any], points: int, **settings: Any) -> dict[str, Any]:
    shapes: list[dict[str, Any]] = [{"center": [0, 0], "radius": problem["radius"]}]
    if problem["radius"] is None:
        shapes = [{"x": side, "y": side} for side in ([0, 1.25], [-1.25, 0])]
    layer = {
        "thickness": problem["thickness"],
        "shapes": [shape | {"material": {"n": problem["index"]}} for shape in shapes],
    }
    params = {name: problem[name] for name in ("lattice", "theta_deg", "phi_deg")} | {
        "polarization": "TM",
        "layers": [layer],
    }
    params |= {side: {"n": problem[side]} for side in ("above", "below")}
    return {"kind": "metasurface", "params": params | {"wavelength": spectrum(problem, points)} | settings}


def error_of(problem: dict[str, Any], orders: int) -> float:
    transmitted = denpa.solve(job(problem, 1, orders=orders)).data["transmitted"]
    ours = [transmitted.sel(order_x=m, order_y=n).item() for m, n in problem["orders"]]
    return float(np.abs(np.subtract(ours, problem["right"])).max())


def run_peer(problem: dict[str, Any], peer: str, terms: int) -> tuple[float, float]:
    """Seconds per point, and the error."""
    finished = subprocess.run(
        [
            "taskset",
            "-c",
            str(min(os.sched_getaffinity(0))),
            PEER_PYTHON,
            Path(__file__).with_name("_metasurface_peers.py"),
        ],
        input=json.dumps(problem | {"peer": peer, "terms": terms, "wavelengths": spectrum(problem, PEER_POINTS)}),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )
    found = json.loads(finished.stdout)
    return found["seconds"], float(np.abs(np.subtract(found["transmitted"], problem["right"])).max())


def cpu_seconds(task: dict[str, Any]) -> float:
    start = time.process_time()
    denpa.solve(task)
    return time.process_time() - start


def compare(name: str, problem: dict[str, Any]) -> Comparison:
    errors: list[float] = []
    while len(errors) < 2 or max(errors[-2:]) > ACCURACY:
        errors.append(error_of(problem, ORDERS[len(errors)]))
    orders = ORDERS[len(errors) - 2]
    peers = {peer: run_peer(problem, peer, terms) for peer, terms in problem["peers"].items()}
    peer = min(peers, key=lambda each: (peers[each][1] > ACCURACY, peers[each][0]))
    accuracy = f"Denpa {errors[-2]:.1e} with {orders} orders; {peer} {peers[peer][1]:.1e} with {problem['peers'][peer]}"
    seconds = cpu_seconds(job(problem, POINTS, orders=orders)) / POINTS
    return Comparison(name, peer, peers[peer][0], seconds, problem["target"], accuracy)


def measure() -> Iterator[Comparison | Figure]:
    for name, problem in PROBLEMS.items():
        yield compare(name, problem)
    pillar = PROBLEMS["Silicon pillar, two mirrors"]
    yield Figure("The pillar on default settings, to 1e-3 in amplitude", cpu_seconds(job(pillar, 1)), "s")
    library = (job(pillar | {"radius": radius}, 1, tolerance=0.01) for radius in np.linspace(0.05, 0.135, 18).tolist())
    yield Figure("A phase library of 18 radii, to half a degree", sum(map(cpu_seconds, library)), "s", at_most=10)
