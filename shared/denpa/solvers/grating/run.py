"""Solves a grating job point by point."""

from typing import TYPE_CHECKING

import numpy as np

from denpa.model.result import Result
from denpa.model.shapes.flat import outline_warnings
from denpa.physics.arrays import Array, BoolArray, IntArray
from denpa.physics.grating.convergence import Study
from denpa.physics.grating.films import solve_films
from denpa.physics.grating.structure import BOTH
from denpa.solvers.common.point_loop import PointLoop
from denpa.solvers.common.stacks import one_thread
from denpa.solvers.core import RunContext
from denpa.solvers.grating.cost import FILM_POINTS_AT_ONCE
from denpa.solvers.grating.inputs import Grating
from denpa.solvers.grating.outputs import dataset, record_shapes, summarize
from denpa.solvers.grating.requests import field_maps, green_at

if TYPE_CHECKING:
    from denpa.solvers.grating.derivatives import Differentiator

_MOST_POINTS_ALL_CHECKED = 32
_CHECK_EVERY = 8
_FROM_RESPONSE = ("factors", "amplitudes", "efficiencies", "layer_absorbed", "strip_absorbed", "currents")


def run(params: Grating, context: RunContext) -> Result:
    records: dict[str, Array] = {name: np.zeros(shape, kind) for name, (shape, kind) in record_shapes(params).items()}
    incidences = len(params.incidences)
    loop = PointLoop(context, records, (len(params.frequencies), incidences))
    study, differentiator = _study_of(params), None
    study.tick = loop.tick
    if params.derivatives is not None:
        from denpa.solvers.grating.derivatives import Differentiator

        differentiator = Differentiator(params, study, lambda job: _study_of(job, params))

    def solve(places: IntArray) -> None:
        loop.tick()
        solved = _solve_films(params, records, places) if params.is_plain_film else [False]
        for place, is_solved in zip(places.tolist(), solved, strict=True):
            point = divmod(place, incidences)
            if not is_solved:
                _solve_point(params, study, records, point, differentiator)
            if params.green_function is not None:
                records["green"][point] = green_at(params, params.green_function, study, records, point)
            loop.tick()

    with one_thread(needed=len(params.listed_orders) > 1):
        loop.run(solve, FILM_POINTS_AT_ONCE if params.is_plain_film else 1)
        maps = field_maps(params, params.near_field, study, records) if params.near_field else None
    summary, warnings = summarize(params, records)
    for number, layer in enumerate(params.layers):
        for place, profile in enumerate(layer.profiles):
            warnings += outline_warnings(getattr(profile, "vertices", None), f"layers.{number}.profiles.{place}")
    return Result(summary, dataset(params, records, maps), warnings)


def _study_of(params: Grating, original: Grating | None = None) -> Study:
    """A job that differs a little from an `original` one is solved in the same way."""
    geometry, request = params.geometry, (original or params).derivatives
    may_mesh = params.green_function is None and not (request and request.pixels)
    return Study(
        stack_at=geometry.stack_at,
        finest_slicing=geometry.finest_slicing,
        has_reliefs=params.has_reliefs,
        layers=len(params.layers),
        listed_orders=(original or params).listed_orders,
        tolerance=params.tolerance,
        most_orders=params.max_orders,
        fixed_orders=params.orders,
        can_mesh=bool(geometry.finest_slicing and geometry.meshed) and may_mesh,
        can_pad=geometry.can_pad and may_mesh,
        is_for_derivatives=request is not None,
    )


def _solve_point(
    params: Grating,
    study: Study,
    records: dict[str, Array],
    point: tuple[int, int],
    differentiator: "Differentiator | None",
) -> None:
    light = params.light(*point)
    count = len(params.polarizations)
    # Whoever fixes the orders of a long spectrum wants speed, so the error is sampled, and at both ends.
    spectrum, incidences = records["error"].shape[:2]
    is_last = point == (spectrum - 1, incidences - 1)
    check = spectrum * incidences <= _MOST_POINTS_ALL_CHECKED or sum(point) % _CHECK_EVERY == 0 or is_last
    for columns in (
        [slice(count)] if light.couples or params.is_mixed else [slice(column, column + 1) for column in range(count)]
    ):
        converged = study.converge(light, params.waves[columns], check)
        for name in _FROM_RESPONSE:
            records[name][point][columns] = getattr(converged.response, name)
        for name in ("error", "orders", "slicing"):
            records[name][point][columns] = getattr(converged, name)
        if differentiator is not None:
            differentiator.record(records, point, columns, converged)


def _solve_films(params: Grating, records: dict[str, Array], places: IntArray) -> BoolArray:
    """Solve those of the points at which the incident wave travels, and say which they are."""
    travels = params.normal_squared.ravel()[places] > 0
    spectral, incidence = np.divmod(places[travels], len(params.incidences))
    stack, wavelengths = params.geometry.stack_at(0), params.wavelengths[spectral]
    permittivity, permeability = (table[spectral] for table in params.media)
    waves = wavelengths, params.normal_squared[spectral, incidence], permittivity, permeability
    for column, polarization in enumerate(part for part in BOTH if part in params.waves):
        response = solve_films(stack, len(params.layers), *waves, polarization)
        records["factors"][spectral, incidence, column, :, 0, 0] = response.factors
        records["amplitudes"][spectral, incidence, column, :, 0, 0] = response.amplitudes
        records["efficiencies"][spectral, incidence, column, :, 0] = response.efficiencies
        records["layer_absorbed"][spectral, incidence, column] = response.layer_absorbed
    records["orders"][spectral, incidence] = 1
    return travels
