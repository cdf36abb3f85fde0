"""The mesh of a meshed layer, which is a band in a lattice whose second axis is the depth."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.geometry import regions
from denpa.physics.grating.structure import Light, Meshed, Stack, travelling_index
from denpa.physics.periodic.cell import SAME_PLACE, Lattice, paint
from denpa.physics.periodic.corners import Core, graded_pieces, ringed
from denpa.physics.periodic.elements import SIDE_ENDS, Mesh
from denpa.physics.periodic.meshing import TooDetailed, build_mesh
from denpa.physics.periodic.walls import LEAST_CORNER, distinct, find_walls

_OUTSIDE = -1
_SLOPE = 0.02
_MOST_ELEMENTS = 700
_MOST_CORNERS = 64
_LEAST_CORE = 1e-4


class Section(NamedTuple):
    """Lengths are in sizes of the lattice."""

    lattice: Lattice
    mesh: Mesh
    media: IntArray
    layers: IntArray
    """Both for each element."""
    cores: list[Core]

    def on_face(self, depth: float) -> BoolArray:
        """Which sides (element, 4) lie at a depth in metres."""
        offsets = (self.mesh.corners[:, SIDE_ENDS, 1] * self.lattice.size - depth) / self.lattice.vectors[1, 1]
        return np.asarray((np.abs(offsets - np.round(offsets)) < 10 * SAME_PLACE).all(axis=2) & (self.mesh.edges >= 0))


def section_of(layer: Meshed, stack: Stack, light: Light, degree: int = 0) -> Section | None:
    """None if it needs too many elements. They are about a wavelength long, in steps, so that a spectrum shares few."""
    media = list(layer.media)
    index = max(float(travelling_index(light.permittivity[media], light.permeability[media]).max()), 1.0)
    longest = float(1.5 ** math.floor(math.log(1.2 * light.wavelength / index, 1.5)))
    return _section(layer.upright or layer, stack.period, longest, degree // 2 * layer.is_padded)


@lru_cache(maxsize=32)
def _section(layer: Meshed, period: float, longest: float, depth: int) -> Section | None:
    """A core's field is taken as nearly static. It shrinks as the degree grows, so that one refinement tests both."""
    if (found := _coarse(layer, period, longest)) is None:
        return None
    lattice, mesh, sharp, fillings = found
    cores: list[Core] = []
    if not layer.is_padded:
        mesh = mesh.with_slope(_SLOPE)
    elif depth:
        mesh, cores = ringed(lattice, mesh, sharp, max(longest / lattice.size / 4 ** (depth + 1), _LEAST_CORE))
    media, layers = fillings(mesh.insides).T
    return Section(lattice, mesh, media, layers, cores)


@lru_cache(maxsize=16)
def _coarse(
    layer: Meshed, period: float, longest: float
) -> tuple[Lattice, Mesh, FloatArray, Callable[[FloatArray], IntArray]] | None:
    """The mesh, the corners within it, and what gives the medium and the layer (place, 2) at places."""
    lattice = Lattice(np.diag([period, max(period, 2.5 * layer.thickness)]))
    shapes = [regions.rectangle((-period / 2, period / 2), (0.0, layer.thickness)), *map(regions.fill, layer.outlines)]
    owned = list(zip(layer.media, layer.layers or (layer.layer,) * len(shapes), strict=True))
    pattern = paint(lattice, _OUTSIDE, list(zip(shapes, map(owned.index, owned), strict=True)))
    fillings = np.array([*owned, (_OUTSIDE, _OUTSIDE)])[list(pattern.media)]
    vectors, origin = lattice.vectors / lattice.size, np.zeros(2)

    def is_inside(places: FloatArray) -> BoolArray:
        return pattern.parts_at(places) > 0

    def media_differ(first: FloatArray, second: FloatArray) -> BoolArray:
        differ = fillings[pattern.parts_at(first), 0] != fillings[pattern.parts_at(second), 0]
        return np.asarray(differ & is_inside(first) & is_inside(second))

    pieces, corners = find_walls(
        pattern.edges, lambda a, b: pattern.parts_at(a) != pattern.parts_at(b), vectors, origin
    )
    sharp, most = corners[:0], _MOST_ELEMENTS
    if layer.is_padded:
        sharp = find_walls(pattern.edges, media_differ, vectors, origin, LEAST_CORNER)[1]
        sharp = sharp[np.abs(sharp[:, 1] * lattice.size / layer.thickness - 0.5) < 0.5 - 100 * SAME_PLACE]
        if len(sharp):
            sharp = sharp[np.unique(distinct(sharp @ np.linalg.inv(vectors))[0], return_index=True)[1]]
        if len(sharp) > _MOST_CORNERS:
            return None
        # Each element will be split in four.
        pieces, longest, most = graded_pieces(lattice, pieces, sharp), 2 * longest, most // 2
    try:
        mesh = build_mesh(lattice, (pieces, corners), is_inside, min(longest / lattice.size, 0.8), most)
    except TooDetailed:
        return None
    return lattice, mesh, sharp, lambda places: fillings[pattern.parts_at(places)]
