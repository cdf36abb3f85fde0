"""The outline of the metal in one plane, and how narrow its strips and slots are."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region

_MOST_PIECES = 4000
_FACING = 0.9  # Two rims face each other if the cosine between them is above this. Others only make a corner.


class Rim(NamedTuple):
    """Short pieces of an outline. Arrays of two rows are for the inner side, a strip, and the outer side, a slot."""

    ends: FloatArray
    """Shape (pieces, start and end, 2)."""
    normals: FloatArray
    """Shape (pieces, 2), outwards."""
    widths: FloatArray
    """Shape (2, pieces): the distance to the rim opposite; infinite if there is none in reach."""
    cosines: FloatArray
    """Shape (2, pieces): 1 where that rim is parallel."""


def painted(parts: Sequence[tuple[Region, bool]]) -> Region:
    """The metal that is left when regions are laid over each other. The flag tells metal from a hole."""
    metal = regions.EMPTY
    for is_metal, group in itertools.groupby(parts, key=lambda part: part[1]):
        shapes = shapely.union_all([region for region, _ in group])
        metal = regions.as_region(metal.union(shapes) if is_metal else metal.difference(shapes))
    return metal


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])


def _outward(edges: FloatArray) -> FloatArray:
    along = edges[:, 1] - edges[:, 0]
    return np.asarray(along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True))


def survey_rim(metal: Region, piece: float, reach: float) -> Rim:
    """Cut an outline into pieces of about that length, and look from each as far as `reach` to both sides."""
    edges = regions.edges(metal)
    pieces = regions.edges(regions.as_region(shapely.segmentize(metal, max(piece, metal.length / _MOST_PIECES))))
    edges, pieces = (each[np.ptp(each, axis=1).max(axis=1) > regions.ROUNDING * piece] for each in (edges, pieces))
    middles, normals, index = pieces.mean(axis=1), _outward(pieces), shapely.STRtree(shapely.linestrings(edges))
    widths, cosines = np.full((2, len(pieces)), np.inf), np.zeros((2, len(pieces)))
    for side, directions in enumerate((-normals, normals)):
        rays = np.stack([middles + regions.ROUNDING * reach * directions, middles + reach * directions], axis=1)
        ray, edge = index.query(shapely.linestrings(rays), "intersects")
        along = edges[edge, 1] - edges[edge, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            distances = _cross(edges[edge, 0] - middles[ray], along) / _cross(directions[ray], along)
        order = np.lexsort((distances, ray))
        nearest = order[np.unique(ray[order], return_index=True)[1]]
        facing = -(_outward(edges[edge[nearest]]) * normals[ray[nearest]]).sum(axis=1)
        widths[side, ray[nearest]] = np.where(facing > _FACING, distances[nearest], np.inf)
        cosines[side, ray[nearest]] = facing
    return Rim(pieces, normals, widths, cosines)
