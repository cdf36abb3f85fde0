"""Which body the heat in lossy media belongs to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.mesh.grid import Grid, along
from denpa.physics.fdtd.scene import BACKGROUND, Body, Painter, Scene, Substance


def _is_lossy(substance: Substance, frequency: float) -> bool:
    return any(own.permittivity(frequency).imag < 0 for own in (*substance.permittivity, *substance.magnetic_media))


def _claim_the_rest(labels: IntArray, is_left: BoolArray, bodies: Sequence[Body], edges: Sequence[FloatArray]) -> None:
    """Cells whose middle is in no lossy body go to a neighbour's, or else to one too thin to hold any middle."""
    from scipy import ndimage

    seen = np.bincount(labels.ravel(), minlength=max(body.substance for body in bodies) + 1) > 0
    beside = ndimage.grey_dilation(labels, size=3)
    labels[is_left] = beside[is_left]
    for body in sorted(bodies, key=lambda body: not seen[body.substance]):
        ends = [np.searchsorted(own, body.solid.bounds[:, axis]) for axis, own in enumerate(edges)]
        block = tuple(slice(max(low - 2, 0), high + 1) for low, high in ends)
        labels[block][is_left[block] & ((beside[block] == 0) | ~seen[body.substance])] = body.substance


def heat_by_body(scene: Scene, grid: Grid, block: Sequence[slice], density: FloatArray) -> dict[str, FloatArray]:
    """In W at each frequency, by the bodies' names and `background`, from W/m³ in a block of cells."""
    is_lossy = [_is_lossy(substance, scene.center_frequency) for substance in scene.substances]
    solids = [body for body in scene.bodies if not body.is_sheet and not body.film]
    names = ["background"] * is_lossy[BACKGROUND] + [body.name for body in solids if is_lossy[body.substance]]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names), 1)}
    x, y, z = (along(n, axis.widths[cells]) for n, (axis, cells) in enumerate(zip(grid.axes, block, strict=True)))
    if len(numbers) <= 1:
        return {name: np.einsum("fxyz,xyz->f", density, x * y * z) for name in numbers}
    bodies = [replace(body, substance=numbers.get(body.name, 0)) for body in solids]
    labels = Painter(bodies, grid).on_lines(
        [a.positions(True)[cells] for a, cells in zip(grid.axes, block, strict=True)]
    )
    if is_lossy[BACKGROUND]:
        labels[labels == 0] = numbers["background"]
    elif (is_left := (labels == 0) & density.any(axis=0)).any():
        edges = [axis.nodes[cells.start : cells.stop + 1] for axis, cells in zip(grid.axes, block, strict=True)]
        _claim_the_rest(labels, is_left, [body for body in bodies if body.substance], edges)
    totals = np.array([np.bincount(labels.ravel(), (own * x * y * z).ravel(), len(numbers) + 1) for own in density])
    return {name: totals[:, number].astype(float) for name, number in numbers.items()}
