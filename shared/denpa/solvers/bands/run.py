"""Runs a `bands` job."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.lattice.gaps import find_gaps, shared_gaps
from denpa.physics.lattice.geometry import LATTICES, zone_path
from denpa.physics.lattice.modes import Problem
from denpa.solvers.bands.inputs import HEADROOM, Bands, plasma_frequency
from denpa.solvers.bands.refining import refined
from denpa.solvers.common.accuracy import accuracy_warnings
from denpa.solvers.core import RunContext, attrs
from denpa.units import engineering

ABSENT = "above max_frequency, or too damped to oscillate"
_WARN_ABOVE = 0.005
_ZONE_SAMPLES = 12


class _Diagram(NamedTuple):
    """Of one polarization, in the cell's own unit of frequency."""

    bands: ComplexArray
    """(wave vectors, bands). NaN stands for a mode too damped to oscillate, and infinity for one beyond the top."""
    gaps: FloatArray

    @property
    def cutoff(self) -> float:
        return float(np.nan_to_num(self.bands.real, posinf=np.inf).min(initial=np.inf))

    @property
    def ends_in_first_band(self) -> bool:
        return bool(not np.isfinite(self.bands[:, :1].real).all() and not np.isnan(self.bands).any())


def _diagram(params: Bands, name: str, problem: Problem, path: FloatArray, report: Callable[[float], None]) -> _Diagram:
    """`report` is given the share that is done."""
    # Without the lattice's symmetry, a band's extremes may lie anywhere in the zone.
    points = np.concatenate([path, LATTICES[params.lattice].half_zone(_ZONE_SAMPLES)]) if params.is_drawn else path
    is_settled = (np.arange(len(points)) % params.steps == 0) & (not params.is_drawn)
    has_flat_bands = name == "TE" and any(map(plasma_frequency, params.materials))

    def solve(wave_vector: FloatArray, done: float = 1.0) -> ComplexArray:
        report(done)
        found = problem.frequencies(wave_vector, HEADROOM * params.top / params.hertz, partial(report, done))
        # An overdamped mode has sunk to zero frequency, and must not pull the bands above it down by one.
        return np.concatenate([found[np.isnan(found)], np.sort(found[~np.isnan(found)])])

    bands = _padded([solve(point, at / len(points)) for at, point in enumerate(points)])
    gaps = find_gaps(
        points,
        np.nan_to_num(bands.real, posinf=np.inf),
        is_settled | has_flat_bands,
        lambda point: np.nan_to_num(solve(point).real),
        step=np.pi / (_ZONE_SAMPLES / 2 if params.is_drawn else params.steps),
    )
    return _Diagram(bands, gaps)


def run(params: Bands, context: RunContext) -> Result:
    hertz = params.hertz
    diagrams: dict[str, _Diagram] = {}
    problems, error = refined(params, partial(context.progress, 0.05, "Meshing"))
    path, distance = zone_path(LATTICES[params.lattice], params.steps)

    def report(done: float) -> None:
        context.progress(0.2 + 0.8 * (len(diagrams) + done) / len(problems), "Bands")

    for name, problem in zip(params.polarizations, problems, strict=True):
        diagrams[name] = _diagram(params, name, problem, path, report)
    found_gaps = {name.lower(): hertz * diagram.gaps for name, diagram in diagrams.items()}
    rows = [row for diagram in diagrams.values() for row in diagram.bands[: len(path)]]
    shown = _padded([row[~(row.real > params.top / hertz)] for row in rows]).reshape(len(problems), len(path), -1)
    if not shown.size:
        raise SolverError("no wave travels in this lattice below max_frequency; raise it")
    if len(problems) == 2:
        found_gaps["complete"] = shared_gaps(*found_gaps.values())
    summary, doubts = _describe_gaps(params, found_gaps)
    summary |= {f"{name.lower()}_cutoff": hertz * diagram.cutoff for name, diagram in diagrams.items()}
    for name in (name for name, diagram in diagrams.items() if diagram.ends_in_first_band):
        doubts.append(f"The diagram ends within the first {name} band, so its gaps lie above it. Raise max_frequency.")
        summary |= {key: None for key in (f"{name.lower()}_gap_ratio", "complete_gap_ratio") if key in summary}
    listed = {name: each[(each[:, 0] < params.top) & np.isfinite(each[:, 1])] for name, each in found_gaps.items()}
    shown = np.where(np.isfinite(shown), shown, complex(np.nan, np.nan)) * complex(hertz)
    summary["estimated_error"] = summary["estimated_frequency_error"] = error
    doubts += accuracy_warnings(
        "the bands", error, params.tolerance or _WARN_ABOVE, "Give a tolerance, or raise refinement."
    )
    overdamped = sum(int(np.isnan(row).sum()) for row in rows)
    return Result(summary, _dataset(params, path, distance, shown, listed), doubts + _warnings(params, overdamped))


def _padded(rows: list[ComplexArray]) -> ComplexArray:
    """The rows as one array, infinite beyond the end of each."""
    width = max(row.size for row in rows)
    return np.array([np.append(row, np.full(width - row.size, np.inf)) for row in rows], dtype=complex)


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
