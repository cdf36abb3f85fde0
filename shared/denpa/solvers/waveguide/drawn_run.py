"""Solves a drawn guide: on finer meshes until the error is small, and then over the band."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from threadpoolctl import threadpool_limits

from denpa.errors import SolverError
from denpa.model.result import Scalar
from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.mesh.grid import Grid
from denpa.physics.fdtd.sources.any_guide import LIKENESS
from denpa.physics.geometry.sampling import contains
from denpa.physics.guides.drawn import band
from denpa.physics.guides.drawn.solving import Materials, Sample, SectionSolver
from denpa.physics.guides.modes import FieldPattern, Mode, Vector, wavenumber
from denpa.physics.refinement import Convergence, Ladder, refine
from denpa.solvers.common.accuracy import accuracy_warnings, summary_error
from denpa.solvers.core import RunContext
from denpa.solvers.waveguide.cross_section import CrossSection
from denpa.solvers.waveguide.inputs import Waveguide
from denpa.solvers.waveguide.walls import THINNEST_STRIP
from denpa.units import counted, engineering

_CONVERGENCE = Convergence(order=2, least_order=1)
_MESH_SHARE = 0.5  # Of the progress.


class Solved(NamedTuple):
    modes: list[Mode]
    summary: dict[str, Scalar]
    warnings: list[str]


class _Rung(NamedTuple):
    solver: SectionSolver
    samples: dict[int, Sample]
    """At the top and then the middle of the band, by their places in it."""


def _cutoff_change(coarse: _Rung, fine: _Rung) -> float:
    """NaN if no listed mode has a cutoff."""
    before, after = (next(own.cutoffs for own in reversed(rung.samples.values())) for rung in (coarse, fine))
    listed = min(max(len(own.values) for own in fine.samples.values()), len(before), len(after))
    has_one = after[:listed] > 0
    return float(np.abs(before[:listed][has_one] / after[:listed][has_one] - 1).max()) if has_one.any() else math.nan


def _index_change(coarse: _Rung, fine: _Rung) -> float:
    changes = [
        band.index_change(*band.paired(coarse.samples[row], own), own.lines, own.scale)
        for row, own in fine.samples.items()
    ]
    return float(np.nanmax([*changes, _cutoff_change(coarse, fine)]))


def _loss_change(coarse: _Rung, fine: _Rung) -> float:
    return max(band.loss_change(*band.paired(coarse.samples[row], own)) for row, own in fine.samples.items())


def solve_drawn(params: Waveguide, context: RunContext) -> Solved:
    section = params.cross_section
    guide, frequencies = section.guide, section.frequencies
    center, top = int(np.searchsorted(frequencies, params.frequencies[params.center])), len(frequencies) - 1
    materials = Materials(section.permittivities, section.surface_impedances, float(frequencies[[0, -1]].mean()))

    rungs: list[_Rung] = []

    def sample(solver: SectionSolver, row: int, like: Sample) -> Sample:
        """`like` is from a coarser mesh or a higher frequency, and tells how many modes there can be."""
        return solver.sample(
            frequencies[row], max(len(like.values), 1), row == center, section.drawing.is_open and like.is_all
        )

    def on_mesh(step: float) -> _Rung:
        solver = SectionSolver(section.mesher, materials, step)
        context.progress(_MESH_SHARE * (1 - step), f"Mesh of {solver.grid.cells} cells")
        if rungs and section.drawing.is_open:
            highest = sample(solver, top, rungs[-1].samples[top])
        else:
            highest = solver.sample(frequencies[top], guide.modes, top == center)
        # What is cut off in the whole band is not listed.
        samples = {top: replace(highest, values=highest.values[: max((highest.values[:, 1].real > 0).sum(), 1)])}
        if center != top:
            samples[center] = sample(solver, center, samples[top])
        rungs.append(_Rung(solver, samples))
        return rungs[-1]

    def change(coarse: _Rung, fine: _Rung) -> float:
        return max(_index_change(coarse, fine), _loss_change(coarse, fine) / band.LOSS_SLACK)

    def at_row(row: int) -> Sample:
        context.progress(0.8 - 0.3 * 4 / (2 + len(samples)), f"At {engineering(frequencies[row], 'Hz')}")
        return sample(solver, row, samples[min(own for own in samples if own > row)])

    with threadpool_limits(1):
        ladder = refine(on_mesh, section.steps, change, guide.tolerance, _CONVERGENCE)
        solver, samples = ladder.best.solver, dict(ladder.best.samples)
        if not len(samples[top].values):
            raise SolverError(
                f"The cross-section binds no mode at {engineering(frequencies[top], 'Hz')}. An open guide needs two "
                "conductors, or a core that is denser than all that goes on for ever and not far under a wavelength"
            )
        band.fill_band(at_row, samples, frequencies, guide.tolerance / 2)
    table, cutoffs = band.interpolated(samples, frequencies), samples[center].cutoffs
    rows = np.searchsorted(frequencies, params.frequencies)
    modes = [
        _mode(
            params,
            number,
            table[rows, number],
            samples[center],
            partial(_field, section, solver.grid, samples, rows, number),
        )
        for number in range(table.shape[1])
    ]
    is_single = len(cutoffs) > 1 and cutoffs[0] < cutoffs[1] * (1 - guide.tolerance)
    summary: dict[str, Scalar] = {
        "single_mode_start": float(cutoffs[0]) if is_single else None,
        "single_mode_stop": float(cutoffs[1]) if is_single else None,
        "estimated_error": summary_error(ladder.error(_index_change)),
        "estimated_frequency_error": summary_error(ladder.error(_cutoff_change)),
        "estimated_loss_error": summary_error(ladder.error(_loss_change)),
        "cells": solver.grid.cells,
    }
    return Solved(modes, summary, list(_warnings(section, ladder, samples, modes[0])))


def _mode(params: Waveguide, number: int, values: ComplexArray, at_center: Sample, field: FieldPattern) -> Mode:
    k, (square, perfect_square, slope, level) = wavenumber(params.frequencies), values.T
    is_line, is_closed = number < at_center.lines, len(at_center.cutoffs) > number
    beta, perfect = (np.sqrt(own.real + 1j * np.abs(own.imag)).conj() for own in (square, perfect_square))
    with np.errstate(invalid="ignore"):
        impedance = level * beta / perfect if is_line else VACUUM_IMPEDANCE * k * perfect / level
        index, group_index, impedance, in_walls, in_dielectrics = np.where(
            perfect_square.real > 0,
            np.real(
                [
                    beta / k,
                    k * slope / perfect * (beta / perfect) ** is_line,
                    impedance,
                    (perfect - beta).imag,
                    -perfect.imag,
                ]
            ),
            np.nan,
        )
    cutoff = np.full(len(k), 0.0 if is_line else at_center.cutoffs[number] if is_closed else np.nan)
    decay = np.where(np.isnan(index), -beta.imag, np.nan) if is_closed else None
    return Mode(
        f"M{number + 1}", cutoff, index, group_index, impedance, in_walls, in_dielectrics, field, evanescent_decay=decay
    )


def _field(
    section: CrossSection,
    grid: Grid,
    samples: dict[int, Sample],
    rows: IntArray,
    number: int,
    at: int,
    x: FloatArray,
    y: FloatArray,
) -> Vector:
    """Of the nearest sample that has the mode. The middle and the top of the band are samples."""
    row = min((row for row, own in samples.items() if len(own.values) > number), key=lambda row: abs(row - rows[at]))
    is_open, found = contains(section.drawing.space, x, y), []
    for component, values in enumerate(samples[row].fields[number]):
        places = [
            axis.positions(n == component)[: axis.count - (n == component)] for n, axis in enumerate(grid.axes[:2])
        ]
        between = RegularGridInterpolator(
            places, values[: len(places[0]), : len(places[1])], bounds_error=False, fill_value=None
        )
        found.append(np.where(is_open, between((x, y)), np.nan))
    return found[0], found[1]


def _warnings(section: CrossSection, ladder: Ladder[_Rung], samples: dict[int, Sample], main: Mode) -> Iterator[str]:
    guide, frequencies, drawing = section.guide, section.frequencies, section.drawing
    remedy = "The mesh is at its limit: ask for fewer modes, or leave out the finest detail."
    yield from accuracy_warnings("the indices and impedances", ladder.error(_index_change), guide.tolerance, remedy)
    yield from accuracy_warnings("the losses", ladder.error(_loss_change), band.LOSS_SLACK * guide.tolerance, remedy)
    if not main.propagates.all():
        state = "is not bound" if drawing.is_open else "is cut off"
        yield f"The main mode, M1, {state} in {'part' if main.propagates.any() else 'all'} of the band."
    if not samples[max(samples)].is_all:
        yield f"More than {counted(guide.modes, 'mode')} propagate, so mode_count is too low. Raise guide.modes."
    if doubted := [frequencies[row] for row, own in samples.items() if own.leaks or own.likeness < LIKENESS]:
        yield (
            f"From about {engineering(min(doubted), 'Hz')} a line's mode is faster than the waves in its substrate, or "
            "mixes with them. The power that it then leaks is not in its loss."
        )
    if drawing.other_spaces:
        yield f"The metal encloses {drawing.other_spaces + 1} spaces, and only the largest was solved."
    for material, depth in section.skin_depths(float(frequencies[0])).items():
        own = drawing.wall_materials == material
        least = min(drawing.metal_thicknesses[own].min(initial=np.inf), drawing.gaps[own].min(initial=np.inf))
        if THINNEST_STRIP * depth > least:
            yield (
                f"The skin depth of {section.materials[material].label()} reaches {engineering(depth, 'm')}, over a "
                f"third of a conductor or a gap ({engineering(least, 'm')}). The conductor loss assumes a thin skin, "
                "and is too low there."
            )
    for number, shape in enumerate(guide.shapes):
        yield from shape.warnings(f"guide.shapes.{number}")
