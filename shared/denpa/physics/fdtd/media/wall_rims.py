"""The rims of tilted and curved walls.

Near a rim the potential is φ = Re √(x + jy), with x outwards along the wall and y normal to it. Each open node that is
linked to the wall there gets the conductance G = Σ g (φ' - φ) / φ, summed over its open neighbours, with which the
grid's own equation holds for that potential. Its unlinked neighbours have no factor of their own, so what their
equations miss is added to G with the same energy. The rim is found by probing, so it may as well come from a cut.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.fdtd.media.corrections import Nodes, stepped
from denpa.physics.fdtd.mesh.crossings import Crossings
from denpa.physics.fdtd.mesh.grid import Grid
from denpa.physics.geometry.solids import Sheet
from denpa.physics.roots import bisect

_HALVINGS = 6
_REACH = 1.25  # In cells. A cut puts a line of the mesh on its rim, which is then a whole cell from the last wall node.
_SIDESTEP = 0.4  # In cells: how far apart the probes are that give the wall's slope, and how far each looks.
_FLAT = 0.2  # In cells: how far a wall may leave its tangent within one cell.
_BEYOND = 0.1  # In cells: this far past a rim there is no wall.
_SEAM = 0.2  # In cells: how near a sheet must come to a wall's end to continue it.
_NEAR = 2.0  # In cells: the nodes this close to a rim are corrected.
_FOR_A_TANGENT = 4  # Points of the rim.


class Rim(NamedTuple):
    """Points on the rims of walls. Each array has the shape (points, 3)."""

    points: FloatArray
    outward: FloatArray
    """In the wall, though not always square to the rim."""
    normals: FloatArray

    def is_passed_by(self, places: FloatArray, sizes: FloatArray) -> BoolArray:
        """Which places, in cells of these sizes, lie level with a rim or just past it, on neither side of its wall."""
        from scipy.spatial import KDTree

        if not len(self.points):
            return np.zeros(len(places), bool)
        nearest = KDTree(self.points).query(places)[1]
        offsets, cells = places - self.points[nearest], np.linalg.norm(sizes, axis=1)
        is_past = (offsets * self.outward[nearest]).sum(axis=1) > -_BEYOND * cells
        return np.asarray(is_past & (np.linalg.norm(offsets, axis=1) < cells))


def _on_wall(crossings: Crossings, places: FloatArray, reaches: FloatArray) -> FloatArray:
    """The middle of the metal on the segments `places` ± `reaches`; NaN where there is none."""
    real = np.flatnonzero(np.isfinite(places).all(axis=1))
    spans = crossings.spans((places - reaches)[real], (places + reaches)[real])
    entering, leaving = np.full((2, len(places)), np.nan)
    inside = real[crossings.is_metal(places[real])]  # In a thick wall, a segment may cross no face.
    entering[inside] = leaving[inside] = 0.5
    np.fmin.at(entering, real[spans.segments], spans.starts)
    np.fmax.at(leaving, real[spans.segments], spans.stops)
    return np.asarray(places + (entering + leaving - 1)[:, None] * reaches)


def find_rim(crossings: Crossings, places: FloatArray, steps: FloatArray, ups: FloatArray, asides: FloatArray) -> Rim:
    """Where the wall ends within one of `steps` from the wall nodes at `places`.

    `ups` are one cell along an axis that the wall may face, and `asides` one cell along the third.
    """
    starts = _on_wall(crossings, places, 1.2 * ups)
    is_past = np.isnan(starts[:, 0])  # A wall node may itself lie past the rim.
    starts[is_past] = _on_wall(crossings, (places - steps)[is_past], 1.5 * ups[is_past])
    along = (starts - _on_wall(crossings, starts - _SIDESTEP * steps, 2 * _SIDESTEP * ups)) / _SIDESTEP
    ends = np.isfinite(along[:, 0]) & np.isnan(_on_wall(crossings, starts + _REACH * along, _SIDESTEP * ups)[:, 0])
    ends[ends] = np.isfinite(_on_wall(crossings, (starts - along)[ends], _FLAT * ups[ends])[:, 0])  # Not a corner.
    starts, along, ups, asides = starts[ends], along[ends], ups[ends], asides[ends]

    def is_on_wall(shares: FloatArray) -> BoolArray:
        return np.asarray(np.isfinite(_on_wall(crossings, starts + shares[:, None] * along, _SIDESTEP * ups)[:, 0]))

    last, past = bisect(is_on_wall, np.zeros(len(starts)), np.full(len(starts), _REACH), _HALVINGS)
    # A curved wall has left its tangent by then, so the point and the slope are taken anew from the wall.
    points = _on_wall(crossings, starts + last[:, None] * along, _SIDESTEP * ups)
    inner = _on_wall(crossings, points - _SIDESTEP * along, 2 * _SIDESTEP * ups)
    along = (points - inner) / _SIDESTEP
    points += (past - last)[:, None] / 2 * along
    first, second = (
        _on_wall(crossings, inner + side * _SIDESTEP * asides, 2 * _SIDESTEP * ups) - inner for side in (1, -1)
    )
    normals = np.cross(
        along, np.where(np.isnan(first), second, first) if len(crossings.grid.varying) == 3 else np.cross(along, ups)
    )
    # One that has only curved out of the probe's reach goes on from there.
    is_free = np.isfinite(normals[:, 0]) & np.isnan(_on_wall(crossings, points + _BEYOND * along, _FLAT * ups)[:, 0])
    for side in (1, -1):  # Where the wall meets other metal, it has no rim.
        is_free &= np.isnan(_on_wall(crossings, points + side * 2 * _SIDESTEP * ups, along / 2)[:, 0])
    return Rim(points[is_free], _unit(along[is_free]), _unit(normals[is_free]))


def without_seams(rim: Rim, crossings: Crossings) -> Rim:
    """A wall that ends on a sheet in a plane of the grid has no rim there. Probes do not cross such sheets."""
    grid, is_free = crossings.grid, np.ones(len(rim.points), bool)
    pairs = zip(grid.axes, rim.points.T, strict=True)
    sizes = np.column_stack([np.interp(own, a.positions(False), a.weights(False)) for a, own in pairs])
    sheets = [body.solid for body in crossings.painter.bodies if body.is_metal and isinstance(body.solid, Sheet)]
    for axis, position in {(sheet.axis, sheet.position) for sheet in sheets if sheet.axis in grid.varying}:
        near = np.flatnonzero(np.abs(rim.points[:, axis] - position) < _SEAM * sizes[:, axis])
        for ahead in (0, _SEAM):
            places = (rim.points + ahead * rim.outward * sizes)[near]
            places[:, axis] = position
            is_free[near] &= ~crossings.is_metal(places)
    return Rim._make(values[is_free] for values in rim)


def _unit(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), np.finfo(float).tiny))


def _squared_to_rim(rim: Rim, index: Any, sizes: FloatArray) -> FloatArray:
    """The outward directions without their part along the rim, which the neighbouring points show."""
    near = rim.points[index.query(rim.points, range(1, min(_FOR_A_TANGENT, len(rim.points)) + 1))[1]]
    offsets = near - near.mean(axis=1, keepdims=True)
    tangents = np.linalg.svd(offsets, full_matrices=False)[2][:, 0]
    square = _unit(np.cross(rim.normals, tangents))
    cosines = (square * rim.outward).sum(axis=1, keepdims=True)
    is_line = np.abs(offsets).max(axis=(1, 2))[:, None] < _FOR_A_TANGENT * sizes.max()
    return np.where(is_line & (np.abs(cosines) > 0.1), square * np.sign(cosines), rim.outward)


def _neighbors(grid: Grid, nodes: Nodes, offsets: FloatArray) -> Iterator[tuple[int, Nodes, FloatArray, FloatArray]]:
    """In each direction: its axis, the next nodes, their offsets, and the lengths of the edges to them."""
    for axis, sign in itertools.product(grid.varying, (1, -1)):
        width = grid.axes[axis].weights(True)[stepped(grid, nodes, axis, -(sign < 0))[axis]]
        yield axis, stepped(grid, nodes, axis, sign), offsets + sign * np.outer(width, np.eye(3)[axis]), width


def rim_conductances(
    rim: Rim, grid: Grid, nodes: Nodes, places: FloatArray, sizes: FloatArray, is_open: BoolArray
) -> FloatArray:
    """G for each of the linked `nodes`, over the volume round it; NaN far from a rim. `sizes` are their cells."""
    from scipy.spatial import KDTree

    index, is_linked = KDTree(rim.points), np.zeros_like(is_open)
    is_linked[nodes] = True
    outward = _squared_to_rim(rim, index, sizes) if len(grid.varying) == 3 else rim.outward
    nearest = index.query(places)[1]
    offsets, frame = places - rim.points[nearest], outward[nearest] + 1j * rim.normals[nearest]
    thickness = np.abs(frame.imag * sizes).sum(axis=1)

    def potential(at: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt((at * frame).sum(axis=1)).real)

    def is_on_this_wall(others: Nodes, at: FloatArray) -> BoolArray:
        """Metal further off is another conductor, such as a ground, which takes no part in the singular field."""
        return np.asarray(~is_open[others] & (np.abs((at * frame.imag).sum(axis=1)) < thickness))

    def surplus(own: Nodes, at: FloatArray) -> FloatArray:
        """φ Σ g (φ' - φ)."""
        flux = np.zeros(len(at))
        for axis, others, further, width in _neighbors(grid, own, at):
            change, is_free = potential(further) - potential(at), ~is_on_this_wall(others, further) & (width > 0)
            flux += np.divide(change, width * sizes[:, axis], out=np.zeros(len(at)), where=is_free)
        return np.asarray(flux * potential(at))

    total, is_beside = surplus(nodes, offsets), np.zeros(len(places), bool)
    for _, others, at, width in _neighbors(grid, nodes, offsets):
        is_beside |= is_on_this_wall(others, at)
        sharing = np.sum([is_linked[each] for _, each, _, _ in _neighbors(grid, others, at)], axis=0)
        total += surplus(others, at) * (is_open[others] & ~is_linked[others] & (width > 0)) / sharing
    squares, distances = (
        potential(offsets) ** 2,
        np.linalg.norm(offsets[:, grid.varying] / sizes[:, grid.varying], axis=1),
    )
    is_known = is_beside & (distances < _NEAR) & (squares > 0)
    return np.asarray(np.divide(total, squares, out=np.full(len(total), np.nan), where=is_known))
