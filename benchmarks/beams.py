"""Beam synthesis on the 29° problem of Kobayashi 2011: 80 × 77 samples on a 256 × 256 grid, one thread.

Each program runs 200 Gerchberg-Saxton iterations from the same start, and the times are per iteration. The numpy loop
uses `numpy.fft` and normalises by division, which is quicker than `angle` and `exp`; slmsuite runs with its defaults,
in single precision. The smooth design is a whole job: feed, design, lens, trace, both verdicts, plots and files.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import denpa
from benchmarks.harness import PEER_PYTHON, Comparison, best_time
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams import coverage, gerchberg_saxton
from denpa.physics.beams.feeds import Horn
from denpa.physics.beams.spectrum import PlanarField
from denpa.physics.beams.wavefront import ray_path
from denpa.physics.constants import SPEED_OF_LIGHT

GRID, STEP, ITERATIONS = 256, 1.2e-3, 200
WAVELENGTH = SPEED_OF_LIGHT / 24e9
EXAMPLE = Path(__file__).parents[1] / "examples" / "beam_synthesis.yaml"


def _numpy_loop(start: ComplexArray, target: FloatArray) -> ComplexArray:
    magnitudes, field = np.abs(start), start
    for _ in range(ITERATIONS):
        far = np.fft.fft2(field, target.shape)
        field = np.fft.ifft2(far * (target / (np.abs(far) + 1e-300)))[: start.shape[0], : start.shape[1]]
        field = field * (magnitudes / np.abs(field))
    return field


def _slmsuite(start: ComplexArray, target: FloatArray) -> tuple[float, ComplexArray]:
    with tempfile.TemporaryDirectory() as folder:
        problem, answer = Path(folder) / "problem.npz", Path(folder) / "answer.npz"
        np.savez(problem, start=start, target=np.fft.fftshift(target), iterations=ITERATIONS)
        script = Path(__file__).with_name("_beams_slmsuite.py")
        subprocess.run([PEER_PYTHON, "-P", script, problem, answer], check=True, capture_output=True)
        with np.load(answer) as saved:
            return float(saved["seconds"]), np.abs(start) * np.exp(1j * saved["phase"])


def measure() -> Iterator[Comparison]:
    x, y = ((np.arange(count) - (count - 1) / 2) * STEP for count in (80, 77))
    cone = coverage.Coverage(coverage.ellipse(*np.radians([29, 29])))
    magnitudes = np.abs(Horn(WAVELENGTH, 0.03, (0.0162, 0.0117)).field(x, y))
    values = magnitudes * np.exp(-2j * np.pi / WAVELENGTH * ray_path(x, y, magnitudes, cone))
    start = PlanarField(x, y, values, WAVELENGTH)
    bins = gerchberg_saxton.coverage_bins(start, cone, (GRID, GRID), weighted=False)
    sines = np.fft.fftfreq(GRID, STEP / WAVELENGTH)
    target = cone.target(sines, sines)

    ours = gerchberg_saxton.iterate(start, bins, ITERATIONS, weighted=False)
    seconds = best_time(lambda: gerchberg_saxton.iterate(start, bins, ITERATIONS, weighted=False), 5) / ITERATIONS
    numpy_seconds = best_time(lambda: _numpy_loop(values, target)) / ITERATIONS
    peers = {"numpy FFT loop": (numpy_seconds, _numpy_loop(values, target)), "slmsuite": _slmsuite(values, target)}
    for peer, (peer_seconds, field) in peers.items():
        accuracy = f"the fields differ by {np.linalg.norm(ours - field) / np.linalg.norm(ours):.0e}"
        yield Comparison("One Gerchberg-Saxton iteration", peer, peer_seconds, seconds, 10, accuracy)

    summary = denpa.solve(EXAMPLE, threads=1).summary
    yield Comparison(
        "Smooth design with its lens",
        "1,000 numpy iterations",
        1000 * numpy_seconds,
        best_time(lambda: denpa.solve(EXAMPLE, threads=1)),
        1,
        f"worst drop {summary['worst_drop_db']:.2f} dB, and {summary['lens_worst_drop_db']:.2f} dB through the lens",
    )
