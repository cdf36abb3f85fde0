"""Crossed gratings beside fmmax and meent, as CPU time per point to 1e-3 in the transmitted efficiencies.

A peer takes the fewest terms with which it is within 1e-3. Denpa must also stay so at the next count, so that it gains
nothing from an error that only passes through zero. Each then solves a narrow spectrum on one
core. Denpa's time is that of `denpa.solve` for 64 points with `orders` given: it includes set-up, plots, and an error
estimate at every eighth point. The peers' times leave out set-up and compilation, and the quicker one is shown. fmmax
solves its wavelengths as one batch, with the Jones direct formulation; meent has only rectangular lattices.

A peer's search starts from a likely count, since each costs fmmax a compilation. meent is left out of the checkerboard,
on which it is twenty times slower than fmmax. The references are converged in a separate Fourier modal code.
"""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import denpa
from benchmarks.harness import PEER_PYTHON, Comparison, Figure

POINTS, PEER_POINTS, ACCURACY = 64, 4, 1e-3
NORMAL = {"theta_deg": 0, "phi_deg": 0}
PROBLEMS: dict[str, dict[str, Any]] = {
    "Li's checkerboard, two mirrors": NORMAL
    | {"wavelength": 1.0, "lattice": [[2.5, 0], [0, 2.5]], "thickness": 1.0, "radius": None}
    | {"above": 1.5, "index": 1.5, "below": 1.0, "peers": {"fmmax": 100}, "target": 8}
    | {"orders": [[0, 0], [1, 1], [2, 0], [0, 2]], "right": [0.17559, 0.12849, 0.06177, 0.04317]},
    "Silicon pillar, two mirrors": NORMAL
    | {"wavelength": 1.064, "lattice": [[0.5, 0], [0, 0.5]], "thickness": 0.8, "radius": 0.12}
    | {"above": 1.45, "index": 3.55, "below": 1.0, "peers": {"fmmax": 100, "meent": 121}, "target": 8}
    | {"orders": [[0, 0]], "right": [0.9683]},
    "Li's hexagonal pillars, conical incidence": {"theta_deg": 30, "phi_deg": 30}
    | {"wavelength": 0.5, "lattice": [[1, 0], [0.5, 0.8660254]], "thickness": 0.5, "radius": 0.25}
    | {"above": 1.0, "index": 1.6, "below": 1.6, "peers": {"fmmax": 120}, "target": 2}
    | {"orders": [[0, 0], [-1, -1], [0, -1], [1, 0]], "right": [0.0591, 0.1130, 0.1084, 0.1193]},
}
ORDERS = (61, 81, 101, 121, 145, 169, 193, 225, 289, 361, 441)
COUNTS = {"fmmax": (40, 60, 80, 100, 120, 140, 170, 200, 250), "meent": (25, 49, 81, 121, 169, 225, 289, 361, 441)}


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
    python, script = os.environ.get("DENPA_PEER_PYTHON", PEER_PYTHON), Path(__file__).with_name("_metasurface_peers.py")
    finished = subprocess.run(
        ["taskset", "-c", str(min(os.sched_getaffinity(0))), python, script],
        input=json.dumps(problem | {"peer": peer, "terms": terms, "wavelengths": spectrum(problem, PEER_POINTS)}),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )
    found = json.loads(finished.stdout)
    return found["seconds"], float(np.abs(np.subtract(found["transmitted"], problem["right"])).max())


def at_its_best(problem: dict[str, Any], peer: str) -> tuple[float, float, int]:
    """Seconds per point, the error and the terms: up from the likely count until it is right, or down while it is."""
    counts, run = COUNTS[peer], cache(partial(run_peer, problem, peer))
    place = counts.index(problem["peers"][peer])
    while run(counts[place])[1] > ACCURACY and place + 1 < len(counts):
        place += 1
    while place and run(counts[place - 1])[1] <= ACCURACY:
        place -= 1
    return *run(counts[place]), counts[place]


def cpu_seconds(task: dict[str, Any], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        denpa.solve(task)
        times.append(time.process_time() - start)
    return min(times)


def compare(name: str, problem: dict[str, Any]) -> Comparison:
    error = cache(partial(error_of, problem))
    orders = next(count for count, after in pairwise(ORDERS) if max(error(count), error(after)) <= ACCURACY)
    peers = {peer: at_its_best(problem, peer) for peer in problem["peers"]}
    peer = min(peers, key=lambda each: (peers[each][1] > ACCURACY, peers[each][0]))
    ours = f"Denpa {error(orders):.1e} with {orders} orders"
    seconds = cpu_seconds(job(problem, POINTS, orders=orders)) / POINTS
    accuracy = f"{ours}; {peer} {peers[peer][1]:.1e} with {peers[peer][2]}"
    return Comparison(name, peer, peers[peer][0], seconds, problem["target"], accuracy)


def derivative_costs() -> Iterator[Figure]:
    """Of one efficiency by every dimension, with the solve itself, in solves without derivatives."""
    blocks = [{"center": 0.3 * place, "width": 0.1 + 0.03 * place, "material": {"n": 3.5}} for place in range(4)]
    blazed = {"wavelength": 1.0, "period": 1.4, "polarization": "TM", "layers": [{"thickness": 0.6, "blocks": blocks}]}
    cases = {"A grating of four ridges": ({"kind": "grating", "params": blazed}, 1)}
    cases |= {name: (job(problem, 1), problem["orders"][0]) for name, problem in PROBLEMS.items()}
    for name, (task, order) in cases.items():
        derived = task | {"params": task["params"] | {"derivatives": {"side": "transmitted", "orders": [order]}}}
        yield Figure(
            f"{name}: cost with derivatives", cpu_seconds(derived, 2) / cpu_seconds(task, 2), "solves", at_most=3
        )


def measure() -> Iterator[Comparison | Figure]:
    for name, problem in PROBLEMS.items():
        yield compare(name, problem)
    pillar = PROBLEMS["Silicon pillar, two mirrors"]
    yield Figure("The pillar on default settings, to 1e-3 in amplitude", cpu_seconds(job(pillar, 1), 2), "s")
    library = (job(pillar | {"radius": radius}, 1, tolerance=0.01) for radius in np.linspace(0.05, 0.135, 18).tolist())
    yield Figure("A phase library of 18 radii, to half a degree", sum(map(cpu_seconds, library)), "s", at_most=10)
    yield from derivative_costs()
