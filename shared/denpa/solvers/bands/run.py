"""Runs a `bands` job."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.materials import Material
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.lattice.cell import build_cell
from denpa.physics.lattice.geometry import LATTICES, zone_path
from denpa.physics.lattice.modes import Filling, Problem, gaps
from denpa.solvers.bands.inputs import Bands, plasma_frequency, real_constants
from denpa.solvers.common.material_response import Response, magnetic_response
from denpa.solvers.core import RunContext, attrs

ABSENT = "above max_frequency, or too damped to oscillate"


def _filling(params: Bands, material: Material, hertz: float) -> Filling:
    """`hertz` is the frequency at which ω × period / c is one."""
    eps, mu = real_constants(material, params.middle)
    response = params.response_of(material)

    @cache
    def responses(loss: float) -> tuple[Response, Response]:
        return response.scale_loss(loss), magnetic_response(material).scale_loss(loss)

    def with_loss(frequency: ComplexArray, loss: float) -> tuple[ComplexArray, ComplexArray]:
        electric, magnetic = responses(loss)
        if material.follows_library and not response.is_constant:  # Its dispersion is turned on with its loss.
            value = np.asarray(eps + loss * (response.value(frequency * hertz) - eps), dtype=complex)
            return value, magnetic.value(frequency * hertz)
        return electric.value(frequency * hertz), magnetic.value(frequency * hertz)

    return Filling(eps, mu, plasma_frequency(material) / hertz, with_loss)


def _problems(params: Bands, hertz: float, refinement: int, lossy: bool) -> list[Problem]:
    # The empty lattice still needs a ring to mesh around.
    radii = [shell.radius / params.period for shell in params.shells] or [0.25]
    materials = params.materials if params.shells else [params.background] * 2
    metal_core = materials[0].pec
    fillings = [_filling(params, material, hertz) for material in materials[metal_core:]]
    highest = params.top / hertz
    wavenumbers = [math.sqrt(each.mu * max(each.eps * highest**2, each.plasma_frequency**2)) for each in fillings]
    sides, has_plasma = LATTICES[params.lattice].sides, any(each.plasma_frequency for each in fillings)
    side_degree = math.ceil((26 + 5 * params.wavelengths_across) / sides) + 2 * refinement
    sizes = [0.0] * metal_core + [
        k * 2 * radius for k, radius in zip(wavenumbers, [*radii, 0.5][metal_core:], strict=True)
    ]
    # A plasma's surface waves need the same degree on both sides, and its skin depth needs less than a wavelength does.
    least = max(1, params.wavelengths_across, math.sqrt(max(sizes)) / 2) if has_plasma else 1
    degrees = [4 + refinement + math.ceil(least if has_plasma else max(least, size / 4)) for size in sizes]
    cell = build_cell(sides, radii, metal_core, [0.0] * metal_core + wavenumbers, side_degree, degrees)
    # Both polarisations are alike in a uniform plasma, where the lowest TE wave at Γ has no H to be found by.
    uniform = has_plasma and len(set(materials)) == 1
    return [Problem(cell, fillings, name == "TE" and not uniform, metal_core, lossy) for name in params.polarizations]


def _mesh_error(coarse: Problem, fine: Problem, corners: FloatArray, highest: float, tick: Callable[[], None]) -> float:
    """How far each mode at the zone's corners lies from the nearest one on a finer mesh."""
    worst = 0.0
    for corner in corners:
        tick()
        found, better = coarse.frequencies(corner, highest, tick), fine.frequencies(corner, 1.2 * highest, tick)
        if found.size and better.size:
            worst = max(worst, np.abs(better / found[:, None] - 1).min(axis=1).max())
    return worst


def run(params: Bands, context: RunContext) -> Result:
    hertz = SPEED_OF_LIGHT / (2 * math.pi * params.period)
    highest, lattice = params.top / hertz, LATTICES[params.lattice]
    points, distance = zone_path(lattice, params.steps)
    problems = _problems(params, hertz, params.refinement, params.is_lossy)
    rows: list[list[ComplexArray]] = []
    for wave_vector in points[:-1]:
        tick = partial(context.progress, 0.85 * len(rows) / len(points), "Bands")
        tick()
        rows.append([problem.frequencies(wave_vector, highest, tick) for problem in problems])
    rows.append(rows[0])
    count = max(modes.size for row in rows for modes in row)
    if not count:
        raise SolverError("no wave travels in this lattice below max_frequency; raise it")
    bands = np.full((len(problems), len(points), count), np.inf, dtype=complex)
    for point, row in enumerate(rows):
        for polarization, modes in enumerate(row):
            bands[polarization, point, : modes.size] = modes
    overdamped = np.isnan(bands)
    # An overdamped mode has sunk to zero frequency, and must not pull the bands above it down by one.
    bands = np.sort(np.where(overdamped, 0, bands), axis=-1)
    by_polarization = dict(zip((name.lower() for name in params.polarizations), bands.real, strict=True))
    if len(problems) == 2:
        by_polarization["complete"] = np.sort(np.hstack(list(bands.real)), axis=-1)
    found_gaps = {name: hertz * gaps(each, highest) for name, each in by_polarization.items()}
    absent = np.isinf(bands) | (np.arange(count) < overdamped.sum(axis=-1, keepdims=True))

    tick = partial(context.progress, 0.9, "Checking on a finer mesh")
    meshes = [_problems(params, hertz, params.refinement + more, lossy=False) for more in (0, 1)]
    corners = points[[params.steps, 2 * params.steps]]
    error = max(_mesh_error(coarse, fine, corners, highest, tick) for coarse, fine in zip(*meshes, strict=True))

    data = _dataset(
        params, points, distance, np.where(absent, complex(np.nan, np.nan), bands) * complex(hertz), found_gaps
    )
    summary: dict[str, Scalar] = {}
    for name, ranges in found_gaps.items():
        between = ranges[ranges[:, 0] > 0]
        ratios = 2 * np.diff(between)[:, 0] / between.sum(axis=1)
        start, stop = between[np.argmax(ratios)] if ratios.size else (None, None)
        summary |= {f"{name}_gap_start": start, f"{name}_gap_stop": stop, f"{name}_gap_ratio": ratios.max(initial=0)}
        if name != "complete":
            summary[f"{name}_cutoff"] = hertz * by_polarization[name].min()
    summary["estimated_error"] = error
    return Result(summary, data, _warnings(params, error, int(overdamped.sum())))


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


def _warnings(params: Bands, error: float, overdamped: int) -> list[str]:
    warnings = []
    if error > 0.005:
        warnings.append(f"A finer mesh moves some bands by {error:.1%}; raise refinement.")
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
