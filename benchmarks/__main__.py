"""Runs benchmarks, and with --record rewrites their sections of docs/performance.md."""

import argparse
import importlib
import inspect
import os
import platform
from pathlib import Path

from benchmarks.harness import Comparison, Figure

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
INTRODUCTION = """# Performance

`denpa estimate FILE`, and the bottom bar of the editor, give the time and memory of your own job on your own machine
before it runs. The tables below show what to expect, on the small machine that each one names.

### How long

| Work | Takes about | Measured in |
|---|---|---|
| A grating or a wire antenna over a band | A second or less; more for slopes | [grating](#grating), [waves](#waves) |
| A crossed grating or a metasurface | Milliseconds to a second a point | [metasurface](#metasurface) |
| A printed filter over its band | Seconds | [planar](#planar) |
| A patch, a small circuit or a guide in FDTD | Seconds, or minutes if the mesh must be refined | [models](#models) |
| A large FDTD job | Its cells times its steps, over the rate in Mcells/s | [fdtd](#fdtd) |
| A sweep or an optimisation | One point's time for each point, shared between all cores | [sweeps](#sweeps) |

Halving FDTD's cells in three dimensions takes eight times the memory and sixteen times the work. The first job after an
installation also compiles its kernels, which are then kept.

### How much memory

FDTD sets the need: multiply the cells that `denpa estimate` gives by the bytes a cell under [fdtd](#fdtd). Field maps
and dispersive materials add to that. The service itself takes what [sweeps](#sweeps) shows. A worker starts no more
jobs than fit its memory.

### What machine to buy

- Any x86-64 machine with Linux will do for a start. Denpa uses no graphics card.
- For large FDTD jobs, buy memory for the largest grid, then memory bandwidth and cores: one run stays on one machine,
  though [the runs of several ports](#spreading) are shared out. AVX-512 makes a large grid about a quarter quicker.
- For sweeps and optimisations, buy cores. Points are independent, so [further workers](workers.md) add to them.
- Only the machine that the tables name was measured, so how one job scales to many cores is not known.

### The tables

`make benchmarks` measures everything here and writes this page; run it on an otherwise idle machine. A ratio is the
peer's time over Denpa's in the same run, so above 1 Denpa is faster. The machine is a shared virtual one, on which a
ratio can move by a third or more from one run to the next.
"""


def benchmark_names() -> list[str]:
    sources = sorted(Path(__file__).parent.glob("[!_]*.py"))
    return [path.stem for path in sources if "\ndef measure(" in path.read_text(encoding="utf-8")]


def hardware() -> str:
    from denpa.machine import processor_name

    return f"{processor_name()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.1 else f"{value * 1e3:.3g} ms"


def comparison_row(row: Comparison) -> str:
    target = "" if row.target is None else f"{row.target:.3g}" + ("" if row.ratio >= row.target else " (missed)")
    times = f"{seconds(row.peer_seconds)} | {seconds(row.denpa_seconds)}"
    return f"| {row.case} | {row.peer} | {times} | **{row.ratio:.3g}** | {target} | {row.accuracy} |"


def figure_row(row: Figure) -> str:
    bounds = {"at least": row.at_least, "at most": row.at_most}
    target = ", ".join(f"{name} {bound:g}" for name, bound in bounds.items() if bound is not None)
    missed = (row.at_most is not None and row.value > row.at_most) or (
        row.at_least is not None and row.value < row.at_least
    )
    return f"| {row.case} | **{row.value:.3g}** {row.unit} | {target}{' (missed)' if missed else ''} |"


def run(name: str) -> str:
    """Measure one benchmark, and return its section of the page."""
    module = importlib.import_module(f"benchmarks.{name}")
    comparisons = ["| Case | Peer | Peer's time | Denpa's time | Ratio | Target | Accuracy |", "|---" * 7 + "|"]
    figures = ["| Case | Measured | Target |", "|---" * 3 + "|"]
    for row in module.measure():
        table, line = (comparisons, comparison_row(row)) if isinstance(row, Comparison) else (figures, figure_row(row))
        table.append(line)
        print(line, flush=True)
    tables = ["\n".join(table) for table in (comparisons, figures) if len(table) > 2]
    method = f"{inspect.getdoc(module)}\n\nCommand: `python -m benchmarks {name}`. Hardware: {hardware()}."
    return "\n\n".join([name, method, *tables]) + "\n"


def record(name: str, section: str) -> None:
    old = PAGE.read_text(encoding="utf-8").split("\n## ")[1:] if PAGE.exists() else []
    sections = {text.partition("\n")[0]: text for text in old} | {name: section}
    kept = [sections[key] for key in benchmark_names() if key in sections]
    PAGE.write_text("\n## ".join([INTRODUCTION, *kept]), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(benchmark_names())}")
    parser.add_argument("--record", action="store_true", help="write the figures into the manual")
    arguments = parser.parse_args()
    # Before numpy loads, and inherited by the peers: threads are counted explicitly or not used.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    for name in arguments.names or benchmark_names():
        section = run(name)
        if arguments.record:
            record(name, section)


if __name__ == "__main__":
    main()
