"""The derivatives that a metasurface job asks for."""

from collections.abc import Callable

import numpy as np
import shapely

from denpa.errors import SolverError
from denpa.physics.arrays import Array, FloatArray, IntArray
from denpa.physics.metasurface.convergence import Converged, Study
from denpa.physics.metasurface.derivatives import Derivatives, Flows, has_adjoint
from denpa.physics.metasurface.structure import Stack
from denpa.physics.periodic.cell import SAME_PLACE
from denpa.solvers.common.derivatives import Differences, nudged
from denpa.solvers.metasurface.inputs import Metasurface, Point

_LEAST_EFFICIENCY = 1e-20
_STEP = 2e-3
"""Of differences, in wavelengths. A mesh may change its form between them."""
_NUDGE = 1e-6


class Differentiator:
    def __init__(self, params: Metasurface, study: Study, study_of: Callable[[Metasurface], Study]) -> None:
        self._params, self._study, self._study_of = params, study, study_of
        length = min(float(params.wavelengths.min()), params.cell.size)
        self._differences = Differences(params, params.dimensions, length)
        self._is_adjoint = np.isin(list(params.dimensions), params.adjoint_dimensions)
        self._paths = [path.split(".") for path, own in zip(params.dimensions, self._is_adjoint, strict=True) if own]
        self._flows: dict[Stack, Flows] = {}

    def _speeds(self, layer: int, points: FloatArray, normals: FloatArray) -> FloatArray:
        """As `Speeds`. A wall that two shapes share moves by their mean."""
        lattice, speeds, sharing = self._params.cell, np.zeros((len(self._paths), len(points))), np.zeros(len(points))
        for number, shape in enumerate(self._params.layers[layer].shapes):
            outline = shape.region(equal_area=True).boundary
            nodes, places = self._on_outline(outline, points)
            np.add.at(sharing, nodes, 1)
            for row, path in enumerate(self._paths):
                if path[1:4] == [str(layer), "shapes", str(number)] and len(nodes):
                    step = _NUDGE * (60.0 if path[-1].endswith("_deg") else lattice.size)
                    moved = nudged(shape, path[4:], step).region(equal_area=True).boundary
                    shift = _nearest(moved, places) - _nearest(outline, places)
                    np.add.at(speeds[row], nodes, (shift * normals[nodes]).sum(axis=1) / step)
        return speeds / np.maximum(sharing, 1)

    def _on_outline(self, outline: shapely.Geometry, points: FloatArray) -> tuple[IntArray, FloatArray]:
        """The points of which a copy in some cell lies on an outline, and those copies."""
        lattice = self._params.cell
        if outline.is_empty:
            return np.zeros(0, dtype=int), points[:0]
        low, high = np.reshape(outline.bounds, (2, 2))
        near = points - np.round((points - (low + high) / 2) @ lattice.reciprocal.T) @ lattice.vectors
        shifts = lattice.shifts_within(np.hypot(*(high - low)) / 2 + np.hypot(*lattice.vectors.T).sum() / 2)
        copies, margin = near[:, np.newaxis] + shifts @ lattice.vectors, 10 * SAME_PLACE * lattice.size
        nodes, shift = np.nonzero(((copies > low - margin) & (copies < high + margin)).all(axis=2))
        shapely.prepare(outline)
        is_on = shapely.dwithin(outline, shapely.points(copies[nodes, shift]), margin)
        return nodes[is_on], copies[nodes, shift][is_on]

    def record(self, records: dict[str, Array], point: Point, found: Converged) -> None:
        params, count = self._params, len(self._params.polarizations)
        efficiencies, stack = found.response.efficiencies[:count], found.solution.problem.stack
        is_adjoint = records["is_adjoint"][point] = self._is_adjoint & has_adjoint(found.solution)
        wanted = np.nonzero(params.asked_orders & (efficiencies > _LEAST_EFFICIENCY))
        pixels = params.derivatives and params.derivatives.pixels
        if pixels and not has_adjoint(found.solution):
            raise SolverError("derivatives.pixels needs a wave that travels, and layers under 60 wavelengths thick")
        if len(wanted[0]) and (is_adjoint.any() or pixels):
            # A hexagonal cell may have been solved as half of a rectangular one.
            orders = np.round(params.listed_orders @ params.cell.reciprocal @ stack.lattice.vectors.T).astype(int)
            readings = list(zip(wanted[0].tolist(), wanted[1].tolist(), orders[wanted[2]], strict=True))
            pair = Derivatives(found.solution, readings, self._study.tick)
            if is_adjoint.any():
                if stack not in self._flows:
                    self._flows[stack] = Flows(stack, self._speeds)
                growth = [
                    [path[1:] == [str(n), "thickness"] for n in range(len(params.layers))] for path in self._paths
                ]
                by_dimension = np.zeros((len(is_adjoint), pair.columns))
                by_dimension[is_adjoint] = pair.by_dimensions(np.array(growth, dtype=float), self._flows[stack])
                records["derivatives"][point][wanted] = by_dimension.T
            if pixels:
                by_pixel = pair.by_pixels(params.cell, pixels, len(params.layers))
                records["pixel_derivatives"][point][wanted] = np.moveaxis(by_pixel, -1, 0)

        def solve(job: Metasurface) -> FloatArray:
            study = self._study_of(job)
            study.listed_orders, study.tick = params.listed_orders, self._study.tick
            return study.repeat(job.light(point), params.waves[:count], found).efficiencies

        for place, path in enumerate(params.dimensions):
            if not is_adjoint[place]:
                records["derivatives"][point][..., place] = self._differences.by(path, _STEP, efficiencies, solve)


def _nearest(outline: shapely.Geometry, points: FloatArray) -> FloatArray:
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(outline, shapely.points(points)))[::2])
