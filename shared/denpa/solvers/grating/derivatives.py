"""The derivatives that a grating job asks for."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from denpa.errors import SolverError
from denpa.physics.arrays import Array, FloatArray
from denpa.physics.grating.adjoint import Reading
from denpa.physics.grating.convergence import MESHED, PADDED, Converged, Study
from denpa.physics.grating.derivatives import Derivatives, has_adjoint
from denpa.physics.grating.motion import Motion, Outline
from denpa.physics.grating.structure import upside_down
from denpa.solvers.common.derivatives import Differences, nudged
from denpa.solvers.grating.inputs import Grating
from denpa.solvers.grating.layers import Layer

_LEAST_EFFICIENCY = 1e-20
_STEP, _MESHED_STEP = 1e-4, 2e-3
"""Of differences, in wavelengths. A mesh may change its form between them."""


class Differentiator:
    def __init__(self, params: Grating, study: Study, study_of: Callable[[Grating], Study]) -> None:
        self._params, self._study, self._study_of = params, study, study_of
        self._length = min(float(params.wavelengths.min()), params.geometry.period)
        self._differences = Differences(params, params.dimensions, self._length)
        self._is_adjoint = np.isin(list(params.dimensions), params.adjoint_dimensions)

    @cached_property
    def _motion(self) -> Motion:
        params = self._params
        depths, outlines = self._drawn(params.layers)
        sinking, velocities = [], []
        for path in np.array(list(params.dimensions))[self._is_adjoint]:
            step = 1e-6 * (1.0 if path.endswith("_deg") else self._length)
            moved = self._drawn(nudged(params.layers, path.split(".")[1:], step))
            sinking.append((moved[0] - depths) / step)
            velocities.append([(new - old) / step for new, old in zip(moved[1], outlines, strict=True)])
        moving = [Outline(corners, np.array(own)) for corners, *own in zip(outlines, *velocities, strict=True)]
        return Motion(params.geometry.period, depths, np.array(sinking), moving)

    def _drawn(self, layers: tuple[Layer, ...]) -> tuple[FloatArray, list[FloatArray]]:
        """The depths of the interfaces, and the corners of each shape as x and depth."""
        depths = np.cumsum([0.0, *(layer.height for layer in layers)])
        return depths, [
            upside_down(shape.outline(layer.height, self._params.geometry.period), bottom)
            for layer, written, bottom in zip(layers, self._params.layers, depths[1:], strict=True)
            for shape in layer.shapes.values()
            if written.height
        ]

    def record(self, records: dict[str, Array], point: tuple[int, int], columns: slice, found: Converged) -> None:
        """For some polarizations at one point, from their converged solution."""
        params, efficiencies = self._params, found.response.efficiencies
        is_sliced = found.slicing >= 0 and any(layer.is_refined for layer in params.layers)
        solution = found.solution if found.solution and not is_sliced and has_adjoint(found.solution) else None
        is_adjoint = records["is_adjoint"][point][columns] = self._is_adjoint & (solution is not None)
        derivatives = records["derivatives"][point][columns]
        wanted = np.nonzero(params.asked_orders & (efficiencies > _LEAST_EFFICIENCY))
        pixels = params.derivatives and params.derivatives.pixels
        if pixels and solution is None:
            raise SolverError("derivatives.pixels needs a wave that travels, and layers under 60 wavelengths thick")
        if solution is not None and len(wanted[0]) and (is_adjoint.any() or pixels):
            readings = map(
                Reading, wanted[0].tolist(), wanted[1].tolist(), params.listed_orders[wanted[2]], efficiencies[wanted]
            )
            pair = Derivatives(solution, list(readings), self._study.solver, self._study.tick)
            if is_adjoint.any():
                by_dimension = np.zeros((len(is_adjoint), pair.columns))
                by_dimension[is_adjoint] = pair.by_dimensions(self._motion)
                derivatives[wanted] = by_dimension.T
            if pixels:
                by_pixel = pair.by_pixels(pixels, len(params.layers))
                records["pixel_derivatives"][point][columns][wanted] = by_pixel.transpose(2, 0, 1)

        def solve(job: Grating) -> FloatArray | None:
            study = self._study_of(job)
            study.tick = self._study.tick
            response = study.repeat(job.light(*point), params.waves[columns], found)
            return None if response is None else response.efficiencies

        step = _MESHED_STEP if found.slicing in (MESHED, PADDED) else _STEP
        for place, path in enumerate(params.dimensions):
            if not is_adjoint[place]:
                derivatives[..., place] = self._differences.by(path, step, efficiencies, solve)
