"""`make demo` in a fresh clone of the last commit, with nothing cached: packages, bytecode, kernels or fonts.

The time includes downloading the packages. The first FDTD job is the demo's, sent to a worker that has had time to
compile ahead, and runs from the request to the stored result.
"""

import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import denpa
from benchmarks.harness import Figure
from denpa_store.hosting.compiling import EXAMPLES
from tests.support.stack import Stack, until

ROOT = Path(__file__).parents[1]


def demo_seconds(revision: str = "HEAD") -> float:
    with TemporaryDirectory() as folder:
        clone = Path(folder) / "denpa"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", revision], cwd=clone, check=True)
        unset = ("DENPA_", "MAKE", "PYTHONPATH", "VIRTUAL_ENV", "UV_CACHE_DIR", "PIP_CACHE_DIR")
        environment = {name: value for name, value in os.environ.items() if not name.startswith(unset)}
        start = time.perf_counter()
        environment["XDG_CACHE_HOME"] = f"{folder}/cache"
        subprocess.run(["make", "demo"], cwd=clone, env=environment, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start


def measure() -> Iterator[Figure]:
    yield Figure("`make demo` from a clean clone", demo_seconds(), "s", at_most=65)
    with TemporaryDirectory() as folder, Stack(folder, cache_dir=f"{folder}/cache", compile_ahead=True) as stack:
        start = time.perf_counter()
        until(lambda: len(list(Path(folder).glob("cache/kernels/ready-*/*"))) == len(EXAMPLES), 900)
        yield Figure("A new worker compiles all kernels, on two cores", time.perf_counter() - start, "s")
        with denpa.Client(stack.url, stack.token) as client:
            start = time.perf_counter()
            client.submit(ROOT / "examples/fdtd.yaml").wait(progress=False)
            yield Figure("Its first FDTD job", time.perf_counter() - start, "s")
