"""The domain of a job that gives none: open space round all that it holds."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from denpa.errors import FieldError
from denpa.model import shapes
from denpa.model.shapes import in_space
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.fdtd.parts import Domain, LumpedPort, sign_of

if TYPE_CHECKING:
    from denpa.solvers.fdtd.inputs import Fdtd

_WAVELENGTHS = 0.25
_SIZES = 1.5  # The near field of something far smaller than a wavelength dies away within about its own size.


class PaddedDomain(Domain):
    """One that was not given. It is not written out with the job, so that it follows any change of the objects."""


def _named_points(params: "Fdtd") -> list[tuple[float, ...]]:
    points = [*(source.position for source in params.sources), *params.probes, *(plane.center for plane in params.flux)]
    return [*points, *(end for gap in params.lumped_parts.values() for end in (gap.start, gap.end))]


def _corners(params: "Fdtd") -> Iterator[FloatArray]:
    """Points (n, 3) that the domain must hold. What is endless along an axis has no coordinate there."""
    yield np.array([in_space(point) for point in _named_points(params)]).reshape(-1, 3)
    for shape in params.objects:
        if isinstance(shape, shapes.ThinWire):
            yield from shape.polylines()
        else:
            yield from (solid.bounds for solid in shape.solids())


def padded_domain(params: "Fdtd") -> PaddedDomain:
    """The face behind a guide's port gets no room, so that the guide runs on for ever."""
    centers = [getattr(shape, "center", None) for shape in params.objects]
    centers += [shape.points[0] for shape in params.objects if isinstance(shape, shapes.Wire)]
    dimensions = max(
        (len(point) for point in (*_named_points(params), *centers) if isinstance(point, tuple)), default=3
    )
    names = "xyz"[:dimensions]
    if any(wall != "pml" for name in names for wall in params.boundaries.of(name)):
        raise FieldError("domain", "required, because a boundary that is not pml needs a place")
    points = np.ma.masked_invalid(np.vstack(list(_corners(params))))[:, :dimensions]
    if not points.count(axis=0).all():
        raise FieldError("domain", "required, because nothing in the job ends along every axis")
    corners = np.array([points.min(axis=0), points.max(axis=0)])
    center = (params.frequencies.min() + params.frequencies.max()) / 2
    index = np.sqrt(
        np.abs(params.background.permittivity_diagonal([center]) * params.background.permeability_diagonal(center))
    ).max()
    room = np.full(
        (2, dimensions),
        min(_WAVELENGTHS * SPEED_OF_LIGHT / center / max(index, 1), _SIZES * np.ptp(corners, axis=0).max() or np.inf),
    )
    for port in params.ports:
        if not isinstance(port, LumpedPort) and port.normal < dimensions:
            room[int(sign_of(port.direction) < 0), port.normal] = 0
    return PaddedDomain.model_validate(dict(zip(names, (corners + room * [[-1], [1]]).T.tolist(), strict=True)))
