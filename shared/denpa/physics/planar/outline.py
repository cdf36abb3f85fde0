"""From cells of metal to rectangles (corner, 2), for drawings."""

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray


def rectangles(metal: BoolArray, x: FloatArray, y: FloatArray) -> list[FloatArray]:
    """Rectangles that tile the metal (x cell, y cell), between mesh lines `x` and `y`."""
    tiles = []
    started: dict[tuple[int, int], int] = {}
    for column, cells in enumerate(np.pad(metal, ((0, 1), (0, 0)))):
        runs = [(low, high) for low, high in np.flatnonzero(np.diff(cells, prepend=False, append=False)).reshape(-1, 2)]
        for (low, high), first in started.items():
            if (low, high) not in runs:
                tiles.append(np.array([x[[first, column, column, first]], y[[low, low, high, high]]]).T)
        started = {run: started.get(run, column) for run in runs}
    return tiles
