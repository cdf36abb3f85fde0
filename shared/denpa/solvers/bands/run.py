"""Runs a `bands` job."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.lattice.gaps import find_gaps, shared_gaps
from denpa.physics.lattice.geometry import LATTICES, zone_path
from denpa.physics.lattice.modes import Problem
from denpa.physics.refinement import nearest_shift
from denpa.solvers.bands.cells import problems_of
from denpa.solvers.bands.inputs import HEADROOM, MAX_REFINEMENT, Bands, plasma_frequency
from denpa.solvers.common.accuracy import accuracy_warnings
from denpa.solvers.core import RunContext, attrs
from denpa.units import engineering

ABSENT = "above max_frequency, or too damped to oscillate"
_WARN_ABOVE = 0.005
_ZONE_SAMPLES = 12
_OFF_AXIS = np.array([[2.1, 0.9]])
"""A wave vector of no symmetry, far from where a drawn cell is exact."""


def run(params: Bands, context: RunContext) -> Result:
    hertz, lattice = params.hertz, LATTICES[params.lattice]
    highest = params.top / hertz
    problems, error = _refined(params, partial(context.progress, 0.05, "Meshing"))
    path, distance = zone_path(lattice, params.steps)
    # Without the lattice's symmetry, a band's extremes may lie anywhere in the zone.
    points = np.concatenate([path, lattice.half_zone(_ZONE_SAMPLES)]) if params.is_drawn else path
    is_settled = (np.arange(len(points)) % params.steps == 0) & (not params.is_drawn)
    solved, found_gaps, cutoffs, unfinished, overdamped = [], {}, {}, [], 0
    for number, (name, problem) in enumerate(zip(params.polarizations, problems, strict=True)):

        def solve(
            wave_vector: FloatArray, done: float = 1.0, problem: Problem = problem, number: int = number
        ) -> ComplexArray:
            tick = partial(context.progress, 0.2 + 0.8 * (number + done) / len(problems), "Bands")
            tick()
            # An overdamped mode has sunk to zero frequency, and must not pull the bands above it down by one.
            found = problem.frequencies(wave_vector, HEADROOM * highest, tick)
            return np.concatenate([found[np.isnan(found)], np.sort(found[~np.isnan(found)])])

        bands = _padded([solve(point, at / len(points)) for at, point in enumerate(points)])
        overdamped += int(np.isnan(bands[: len(path)]).sum())
        lowest = np.nan_to_num(bands.real, posinf=np.inf).min(initial=np.inf)
        cutoffs[f"{name.lower()}_cutoff"] = hertz * lowest
        if bands.shape[1] and not np.isfinite(bands[:, 0].real).all() and not np.isnan(bands).any():
            unfinished.append(name)
        has_flat_bands = name == "TE" and any(map(plasma_frequency, params.materials))
        found_gaps[name.lower()] = hertz * find_gaps(
            points,
            np.nan_to_num(bands.real, posinf=np.inf),
            is_settled | has_flat_bands,
            lambda point, solve=solve: np.nan_to_num(solve(point).real),  # type: ignore[misc]
            step=np.pi / (_ZONE_SAMPLES / 2 if params.is_drawn else params.steps),
        )
        solved.append([row[~(row.real > highest)] for row in bands[: len(path)]])
    shown = _padded([row for rows in solved for row in rows]).reshape(len(problems), len(path), -1)
    if not shown.size:
        raise SolverError("no wave travels in this lattice below max_frequency; raise it")
    if len(problems) == 2:
        found_gaps["complete"] = shared_gaps(*found_gaps.values())
    summary, doubts = _describe_gaps(params, found_gaps)
    summary |= cutoffs
    for name in unfinished:
        doubts.append(f"The diagram ends within the first {name} band, so its gaps lie above it. Raise max_frequency.")
        summary |= {key: None for key in (f"{name.lower()}_gap_ratio", "complete_gap_ratio") if key in summary}
    listed = {name: each[(each[:, 0] < params.top) & np.isfinite(each[:, 1])] for name, each in found_gaps.items()}
    shown = np.where(np.isfinite(shown), shown, complex(np.nan, np.nan)) * complex(hertz)
    summary["estimated_error"] = summary["estimated_frequency_error"] = error
    doubts += accuracy_warnings(
        "the bands", error, params.tolerance or _WARN_ABOVE, "Give a tolerance, or raise refinement."
    )
    return Result(summary, _dataset(params, path, distance, shown, listed), doubts + _warnings(params, overdamped))


def _padded(rows: list[ComplexArray]) -> ComplexArray:
    """The rows as one array, infinite beyond the end of each."""
    width = max(row.size for row in rows)
    return np.array([np.append(row, np.full(width - row.size, np.inf)) for row in rows], dtype=complex)


def _refined(params: Bands, tick: Callable[[], None]) -> tuple[list[Problem], float]:
    """The problems on the first mesh that meets the tolerance, and how far a finer one moves their lossless modes."""
    lattice, highest = LATTICES[params.lattice], params.top / params.hertz
    checked = np.concatenate([lattice.corners[1:3], _OFF_AXIS[: params.is_drawn]])
    for refinement in range(params.refinement, MAX_REFINEMENT + 1):
        problems = problems_of(params, refinement, params.is_lossy, lattice.outposts, tick)
        finer = problems_of(params, refinement + 1, False, checked, tick)
        error = max(
            nearest_shift(
                replace(coarse, lossy=False).frequencies(point, highest, tick),
                fine.frequencies(point, 1.2 * highest, tick),
            )
            for coarse, fine in zip(problems, finer, strict=True)
            for point in checked
        )
        if params.tolerance is None or error <= params.tolerance:
            break
    return problems, error


def _describe_gaps(params: Bands, found_gaps: dict[str, FloatArray]) -> tuple[dict[str, Scalar], list[str]]:
    """The widest gap of each kind between two bands, and warnings where the diagram ends too soon to know it."""
    summary: dict[str, Scalar] = {}
    warnings = []
    for name, ranges in found_gaps.items():
        between = ranges[ranges[:, 0] > 0]
        known = between[(between[:, 0] < params.top) & np.isfinite(between[:, 1])]
        ratios = 2 * np.diff(known)[:, 0] / known.sum(axis=1)
        start, stop = known[np.argmax(ratios)] if ratios.size else (None, None)
        summary |= {f"{name}_gap_start": start, f"{name}_gap_stop": stop, f"{name}_gap_ratio": ratios.max(initial=0)}
        label = name if name == "complete" else name.upper()
        if len(between) > len(known) and (not known.size or between[len(known), 0] < params.top):
            begins = between[len(known), 0]
            warnings.append(
                f"A {label} gap that starts at {engineering(begins, 'Hz')} is left out, because it ends above "
                "the diagram. Raise max_frequency."
            )
            if not known.size and begins < params.top:
                summary[f"{name}_gap_ratio"] = None
    return summary, warnings


def _dataset(
    params: Bands, points: FloatArray, distance: FloatArray, bands: ComplexArray, found_gaps: dict[str, FloatArray]
) -> xr.Dataset:
    ranges = np.concatenate(list(found_gaps.values()))
    names = np.array([name if name == "complete" else name.upper() for name in found_gaps])
    kinds = np.repeat(names, [len(each) for each in found_gaps.values()])
    axes = ("polarization", "path", "band")
    normalized = bands.real * params.period / SPEED_OF_LIGHT
    return xr.Dataset(
        {
            "band_frequency": (axes, bands, attrs("Complex frequency; a positive imaginary part decays", "Hz", ABSENT)),
            "normalized_frequency": (axes, normalized, attrs("Frequency × period / c", "", ABSENT)),
            "gap_start": ("gap", ranges[:, 0], attrs("Bottom of a gap", "Hz")),
            "gap_stop": ("gap", ranges[:, 1], attrs("Top of a gap", "Hz")),
        },
        {
            "polarization": list(params.polarizations),
            "path": ("path", distance / (2 * math.pi), attrs("Distance along the path × period / 2π")),
            "kx": ("path", points[:, 0] / params.period, attrs("Wave vector along x", "1/m")),
            "ky": ("path", points[:, 1] / params.period, attrs("Wave vector along y", "1/m")),
            "band": np.arange(1, bands.shape[-1] + 1),
            "gap": np.arange(1, len(ranges) + 1),
            "gap_polarization": ("gap", kinds),
        },
    )


def _warnings(params: Bands, overdamped: int) -> list[str]:
    warnings = [text for at, shape in enumerate(params.shapes) for text in shape.warnings(f"shapes.{at}")]
    if overdamped:
        warnings.append(
            f"{overdamped} modes could not be followed to the full loss, as happens when they are too damped to "
            "oscillate. They are left out, so gaps near them are uncertain."
        )
    resonances = [plasma_frequency(material) for material in params.materials]
    if params.shells and "TE" in params.polarizations and any(0 < each < 2 * params.top for each in resonances):
        warnings.append(
            "A cold plasma with a sharp edge has endlessly many flat TE bands, which crowd towards its surface plasmon "
            "frequency. Only those that the mesh carries are shown, and gaps among the last of them are not real."
        )
    return warnings
