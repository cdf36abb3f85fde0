"""What the mesh knows of metal: its edges, the cells that it cuts, and the factors that correct for its true shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.mesh.grid import Grid, Points

if TYPE_CHECKING:
    from denpa.physics.fdtd.skin.coating import Coating

_LEVELS_PER_OCTAVE = 128  # Steps of 0.5 %, symmetric in 1 / factor, so that few distinct media arise.

Nodes: TypeAlias = tuple[IntArray, ...]
"""Indices along the three axes."""


class Correction(NamedTuple):
    """Factors on ε of some edges, or on μ of some faces."""

    points: Points
    factors: FloatArray


class Factors(NamedTuple):
    """A factor for every point of one component: 1 except at `places`, which are sorted flat indices."""

    places: IntArray
    values: FloatArray

    def at(self, places: IntArray) -> FloatArray:
        found = np.searchsorted(self.places, places)
        return np.where(np.append(self.places, -1)[found] == places, np.append(self.values, 1.0)[found], 1.0)


def _strongest(corrections: Sequence[Correction], component: int, grid: Grid) -> Factors:
    """Where several fall on one point, the one furthest from 1 holds."""
    own = [found for found in corrections if found.points.component == component]
    places = np.concatenate([np.zeros(0, int), *(np.ravel_multi_index(p.indices, grid.shape) for p, _ in own)])
    values = np.concatenate([np.zeros(0), *(factors for _, factors in own)])
    order = np.argsort(-np.abs(np.log(values)), kind="stable")
    places, first = np.unique(places[order], return_index=True)
    return Factors(places, values[order][first])


@dataclass
class Metal:
    edges: list[BoolArray]
    cut: list[Correction] = field(default_factory=list)
    """The geometry of every cut cell: 1 over the open share of each edge, and the open share of each face."""
    refitted: list[Correction] = field(default_factory=list)
    """Factors that take the place of those in `cut`, at the rims of sheets and beside thin walls."""
    singular: list[Correction] = field(default_factory=list)
    """Factors on top of the others, for the field round a sharp edge or a wire."""
    beside_walls: list[tuple[Points, list[FloatArray]]] = field(default_factory=list)
    """Edges that end on a thin wall, and for each a point on its own side, whose medium it takes."""
    lost: list[str] = field(default_factory=list)
    """Conductors that hold no edge."""
    misfit_wires: list[str] = field(default_factory=list)
    """Wires whose radius is too far from the size of their cells to be corrected for in full."""
    coating: "Coating | None" = None
    """The loss of real metal."""

    def factors(self, component: int, grid: Grid) -> Factors:
        """All corrections of one component together."""
        cut, refitted, singular = (
            _strongest(group, component, grid) for group in (self.cut, self.refitted, self.singular)
        )
        places = np.unique(np.concatenate([cut.places, refitted.places, singular.places]))
        values = np.where(np.isin(places, refitted.places), refitted.at(places), cut.at(places)) * singular.at(places)
        levels = np.rint(np.log2(values) * _LEVELS_PER_OCTAVE)
        return Factors(places[levels != 0], 2 ** (levels[levels != 0] / _LEVELS_PER_OCTAVE))

    def freedom(self, grid: Grid) -> Callable[[Points], FloatArray]:
        """Gives 1 over the factor that edges have so far, or 0 where they are metal."""
        factors = [self.factors(axis, grid) for axis in range(3)]

        def of(edges: Points) -> FloatArray:
            own = factors[edges.component].at(np.ravel_multi_index(edges.indices, grid.shape))
            return np.asarray(~self.edges[edges.component][edges.indices] / own)

        return of


def stepped(grid: Grid, indices: Sequence[IntArray], axis: int, step: int | IntArray = 1) -> tuple[IntArray, ...]:
    """The indices moved along an axis, and wrapped round its ends."""
    return tuple((values + step) % grid.shape[axis] if n == axis else values for n, values in enumerate(indices))
