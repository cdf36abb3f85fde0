"""What is to be simulated, before it has a mesh."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.fdtd.media.medium import METAL, Medium
from denpa.physics.fdtd.mesh.grid import Grid, along
from denpa.physics.geometry.solids import Coordinates, Moved, Sheet, Solid, Turned

if TYPE_CHECKING:
    from denpa.physics.fdtd.skin.conductor import Conductor

Heartbeat: TypeAlias = Callable[[], None] | None
"""Called often during long work, which it may stop by raising."""
BACKGROUND, CONDUCTOR = 0, 1
"""The first two substances of every scene."""


@dataclass(frozen=True)
class Substance:
    label: str
    permittivity: tuple[Medium, ...]
    """Along x, y and z."""
    permeability: tuple[float, ...] = (1.0, 1.0, 1.0)
    """One number for each axis: with loss or poles, its size in the middle of the band."""
    graded: bool = False
    """Whether the poles' density falls as J0 from the centre of each body to zero at its surface."""
    lossy_permeability: tuple[Medium, ...] = ()
    """The whole permeability, in the place of a medium's ε, if it has loss or poles."""
    density: float = 0.0
    """In kg/m³, if it is tissue."""

    @property
    def magnetic_media(self) -> tuple[Medium, ...]:
        return self.lossy_permeability or tuple(Medium(value) for value in self.permeability)

    def largest_index(self, frequencies: FloatArray) -> FloatArray:
        """The size of the complex refractive index at each frequency, for the slowest polarisation."""
        electric, magnetic = (
            np.max([np.abs(medium.permittivity(frequencies)) for medium in media], axis=0)
            for media in (self.permittivity, self.magnetic_media)
        )
        return np.asarray(np.sqrt(electric * magnetic))

    def is_negative(self, frequencies: FloatArray) -> bool:
        return any(medium.permittivity(frequencies).real.min() < 0 for medium in self.permittivity)


PERFECT_CONDUCTOR = Substance("metal", (METAL,) * 3)


@dataclass(frozen=True, eq=False)
class Body:
    name: str
    solid: Solid
    substance: int
    conductor: "Conductor | None" = None
    """What its metal is, unless that is perfect."""
    film: float = 0.0
    """Its resistance per square, if it is a resistive film. Its substance is then that of the background."""

    @property
    def is_metal(self) -> bool:
        return self.substance == CONDUCTOR

    @property
    def is_sheet(self) -> bool:
        return isinstance(self.solid, Sheet)

    @property
    def original(self) -> Solid:
        """Its solid before it was moved or turned."""
        solid = self.solid
        while isinstance(solid, Moved | Turned):
            solid = solid.solid
        return solid


@dataclass(frozen=True, eq=False)
class Wire:
    name: str
    points: FloatArray
    """Shape (n, 3)."""
    radius: float
    conductivity: float = np.inf
    permeability: float = 1.0
    """Of its metal, which deepens the loss of its skin."""
    roughness: float = 0.0


@dataclass(frozen=True, eq=False)
class Scene:
    domain: FloatArray
    """Shape (2, 3): the lowest and the highest corner. Both are 0 along an invariant axis."""
    frequencies: FloatArray
    substances: Sequence[Substance]
    bodies: Sequence[Body]
    """Later ones cover earlier ones."""
    wires: Sequence[Wire] = ()

    @property
    def center_frequency(self) -> float:
        return float(self.frequencies.min() + self.frequencies.max()) / 2

    @property
    def varying(self) -> list[int]:
        return [axis for axis in range(3) if self.domain[1, axis] > self.domain[0, axis]]

    @cached_property
    def bounds(self) -> FloatArray:
        """Of every body, shape (bodies, 2, 3)."""
        return np.array([body.solid.bounds for body in self.bodies]).reshape(-1, 2, 3)

    @cached_property
    def surroundings(self) -> FloatArray:
        """A box well round the domain, at which endless solids are cut off."""
        return np.asarray(self.domain + np.ptp(self.domain, axis=0).max() * np.array([[-1], [1]]))

    def is_curved(self, body: Body) -> bool:
        """Whether it has a curved or a tilted face, which cannot lie on the lines of a grid."""
        return any(math.isfinite(body.solid.rounding(axis)) for axis in self.varying)

    def extent_of(self, body: Body) -> FloatArray:
        """The body's bounds within the domain."""
        return np.clip(body.solid.bounds, *self.domain)


class Painter:
    """Tells which substance is at points of a grid's space."""

    def __init__(self, bodies: Sequence[Body], grid: Grid, heartbeat: Heartbeat = None) -> None:
        self.bodies, self.grid, self.heartbeat = bodies, grid, heartbeat or (lambda: None)
        self._bounds = np.array([body.solid.bounds for body in bodies]).reshape(-1, 2, 3)

    def _into_domain(self, points: Coordinates) -> list[FloatArray]:
        return [axis.into_domain(values) for axis, values in zip(self.grid.axes, points, strict=True)]

    def windows(
        self, bodies: Iterable[Body], lines: Coordinates
    ) -> Iterator[tuple[Body, tuple[slice, ...], list[FloatArray]]]:
        """For each body that reaches a tensor grid: the block that it can reach, and that block's coordinates."""
        self.heartbeat()
        lines = self._into_domain([line.ravel() for line in lines])

        @cache  # The copies in an array share their ranges.
        def within(axis: int, low: float, high: float) -> tuple[slice, FloatArray]:
            near = np.flatnonzero((low <= lines[axis]) & (lines[axis] <= high))
            span = slice(near[0], near[-1] + 1) if len(near) else slice(0, 0)
            return span, along(axis, lines[axis][span])

        for body in bodies:
            found = [within(axis, low, high) for axis, (low, high) in enumerate(body.solid.bounds.T.tolist())]
            if all(coordinates.size for _, coordinates in found):
                yield body, tuple(span for span, _ in found), [coordinates for _, coordinates in found]

    def on_lines(self, lines: Coordinates) -> IntArray:
        """At every crossing of three lists of coordinates."""
        labels = np.full([line.size for line in lines], BACKGROUND, np.uint16)
        for body, block, coordinates in self.windows(self.bodies, lines):
            np.copyto(labels[block], body.substance, where=body.solid.contains(coordinates))
        return labels

    def in_clusters(self, points: Coordinates) -> IntArray:
        """At points of shape (clusters, samples), where each cluster is small. A last axis may be 1."""
        self.heartbeat()
        points = self._into_domain(points)
        labels = np.full(np.broadcast_shapes(*(values.shape for values in points)), BACKGROUND, np.uint16)
        low = np.stack([values.min(axis=1) for values in points])
        high = np.stack([values.max(axis=1) for values in points])
        in_reach = ((self._bounds[:, 0] <= high.max(axis=1)) & (self._bounds[:, 1] >= low.min(axis=1))).all(axis=1)
        for number in np.flatnonzero(in_reach).tolist():
            body, bounds = self.bodies[number], self._bounds[number, :, :, None]
            near = np.flatnonzero(((bounds[0] <= high) & (bounds[1] >= low)).all(axis=0))
            if len(near):
                inside = body.solid.contains([values[near] for values in points])
                labels[near] = np.where(inside, np.uint16(body.substance), labels[near])
        return labels
