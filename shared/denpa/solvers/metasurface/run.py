"""Solves a metasurface job point by point."""

from typing import TYPE_CHECKING

import numpy as np

from denpa.errors import SolverError
from denpa.model.result import Result
from denpa.physics.arrays import Array, IntArray
from denpa.physics.metasurface.scattering import Wave
from denpa.solvers.common.point_loop import PointLoop
from denpa.solvers.common.polarization import LINEAR
from denpa.solvers.common.stacks import one_thread
from denpa.solvers.core import RunContext
from denpa.solvers.metasurface.inputs import Metasurface, Point
from denpa.solvers.metasurface.outputs import dataset, field_point, record_shapes, summarize

if TYPE_CHECKING:
    from denpa.physics.metasurface.convergence import Converged, Study

_MOST_POINTS_ALL_CHECKED = 32
_CHECK_EVERY = 8


def run(params: Metasurface, context: RunContext, judges_phases: bool = True) -> Result:
    """Without `judges_phases`, the tolerance and the estimated error are those of the powers alone."""
    from denpa.physics.metasurface.convergence import change_of_power
    from denpa.solvers.metasurface.derivatives import Differentiator
    from denpa.solvers.metasurface.maps import maps

    records: dict[str, Array] = {name: np.zeros(shape, kind) for name, (shape, kind) in record_shapes(params).items()}
    points: list[Point] = [(spectral, theta, phi) for spectral, theta, phi in np.ndindex(params.shape)]
    loop, mapped, extra = PointLoop(context, records, params.shape), field_point(params), None

    def solve(places: IntArray) -> None:
        nonlocal extra
        loop.tick()
        point = points[places[0]]
        # Whoever fixes the orders of a long spectrum wants speed, so the error is sampled, and at both ends.
        check = len(points) <= _MOST_POINTS_ALL_CHECKED or sum(point) % _CHECK_EVERY == 0 or point == points[-1]
        found = study.converge(params.light(point), params.waves, check)
        _record(params, records, point, found)
        if differentiator is not None:
            differentiator.record(records, point, found)
        extra = maps(params, study, found.solution) if point == mapped else extra

    with one_thread():
        study = study_of(params)
        study.tick, study.change = loop.tick, study.change if judges_phases else change_of_power
        warnings = _sheet_warnings(study)
        differentiator = Differentiator(params, study, study_of) if params.derivatives else None
        loop.run(solve)
        if extra is None:
            extra = maps(params, study, study.converge(params.light(mapped), params.waves, check=False).solution)
    summary, checks = summarize(params, records, "amplitudes" if judges_phases else "efficiencies")
    return Result(summary, dataset(params, records, extra), checks + warnings)


def study_of(params: Metasurface) -> "Study":
    from denpa.physics.metasurface.convergence import Study

    orders, layers = params.listed_orders, len(params.layers)
    return Study(
        params.stack,
        params.hardest_light,
        layers,
        orders,
        params.tolerance,
        params.max_unknowns,
        params.orders,
    )


def _sheet_warnings(study: "Study") -> list[str]:
    """Meshes the metal, and says what it cannot stand for."""
    from denpa.physics.metasurface.sheets.meshes import touches_at_a_point
    from denpa.physics.periodic.meshing import TooDetailed

    try:
        _ = study.stack.sheets and study.sheet_mesh
    except TooDetailed as error:
        raise SolverError(
            f"The metal {error}. Simplify its outline, widen its narrowest parts, or use the kind fdtd."
        ) from None
    return [
        f"The metal of layers.{sheet.layer} touches itself at a point, through which no current is let pass. "
        "A real screen is either joined or parted there, and the two differ greatly: draw a small overlap or gap."
        for sheet in study.stack.sheets
        if touches_at_a_point(sheet, study.stack.lattice)
    ]


def _record(params: Metasurface, records: dict[str, Array], point: Point, found: "Converged") -> None:
    response, count = found.response, len(params.polarizations)
    records["amplitudes"][point] = response.amplitudes[:count]
    records["efficiencies"][point] = response.efficiencies[:count]
    records["layer_absorbed"][point] = response.absorbed[:count]
    records["error"][point], records["unknowns"][point] = found.error, found.rung.unknowns
    if "jones" in records:
        records["jones"][point] = _specular(params, response.amplitudes, sides=1)
    if params.ports:
        records["s"][point] = _specular(params, response.power_waves, params.ports // 2).reshape(4, -1)[: params.ports]


def _specular(params: Metasurface, values: Array, sides: int) -> Array:
    """Order (0, 0) as (side, TE and TM, incident wave), for TE and TM waves from so many sides."""
    columns = [params.waves.index(Wave(*vector, side)) for side in range(sides) for vector in LINEAR.values()]
    return np.moveaxis(values[columns][..., np.flatnonzero(~params.listed_orders.any(axis=1))[0]], 0, -1)
