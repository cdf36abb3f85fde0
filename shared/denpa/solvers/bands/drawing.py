"""What lies where in the cell of a lattice."""

from collections.abc import Sequence

import numpy as np

from denpa.model.materials import Material
from denpa.model.shapes import FilledShape
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region


def tile(
    shapes: Sequence[FilledShape], period: float, vectors: FloatArray, segments: int
) -> list[tuple[Region, Material]]:
    """What can be seen of each shape, in periods, over the cell round the origin and its neighbours."""
    drawn = []
    for shape in shapes:
        region = regions.transformed(shape.region(segments, equal_area=True), np.eye(2) / period, np.zeros(2))
        shares = np.concatenate(regions.outlines(region)) @ np.linalg.inv(vectors)
        first, last = np.ceil(-1.2 - shares.max(axis=0)), np.floor(1.2 - shares.min(axis=0))
        cells = np.mgrid[first[0] : last[0] + 1, first[1] : last[1] + 1].reshape(2, -1).T
        drawn.append(regions.union(regions.moved(region, shift) for shift in cells @ vectors))
    visible = zip(regions.visible_parts(drawn), shapes, strict=True)
    return [(region, shape.material) for region, shape in visible if shape.material and not region.is_empty]
