"""The loss in the current that crowds at the rims of sheets and at the outer edges of solids.

At a rim the current is C / √x, and the loss Z C² ln(x / d) per length, with Z the sheet's impedance and d a *stopping
distance* set by its thickness and its skin depth. The grid's own currents give that loss with a fraction of a cell for
d. The rest goes on the face beside the rim, whose H tells C.

At a right-angled edge H² is k x^(-2/3), and the rest goes on the two faces that meet there. `windows` finds it for
edges along the grid. For slanted rims it comes from the lattice's solution in `rims`.
Slanted wedges get a mean value.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.constants import VACUUM_PERMEABILITY
from denpa.physics.fdtd.media.corrections import Metal
from denpa.physics.fdtd.media.cut_cells import WHOLE
from denpa.physics.fdtd.mesh.grid import Grid, across
from denpa.physics.fdtd.skin.conductor import Conductor
from denpa.physics.fdtd.skin.pieces import Pieces, sizes_of, unit_steps
from denpa.physics.fdtd.skin.windows import SIDES, Window, shortfall

# ln(t / d) against t over the skin depth, from the resistance of a strip 200 thicknesses wide, cut into filaments.
# Thinner foils follow d = 0.04 δ² / t, and the limit for thin skin is Lewin's and Vainshtein's ln(4π e^π).
_DEPTHS = (1e-9, 0.35, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 6, 10, 20, 50, 1e5)
_STOPS = (-38.23, 1.10, 1.79, 2.66, 3.36, 4.46, 5.23, 5.64, 5.75, 5.51, 5.29, 5.29, 5.32, 5.37, 5.67)
_CORNER_OF_A_SLAB = 0.895  # Times k t^(1/3), it is a quarter of C², by the conformal map of a slab's end.
# Means over slanted outlines, in cells, from the Q of a strip that is turned against that of one that is not: the
# grid's own stopping distances for a skin and for a shunt, and the area that it misses along a wedge.
_SLANTED_STOPS = (0.6, 0.02)
_BRINK = 0.85
_EDGES_AT_ONCE = 500
_USUAL_GIVE = 0.4  # `Shortfall.give` where no window tells.
_MOST_GIVEN = 0.2  # Of H. Beyond it the current truly spreads.
_REACH = 12  # Cells of a window to either side of its edge.


class Crowding(NamedTuple):
    """Loss on top of that of the plain surface."""

    pieces: Pieces
    """The faces that get it, with its owner and its place."""
    density: FloatArray
    """In 1/m: the area by which its impedance is multiplied, over the face's volume."""
    scales: FloatArray
    """Shape (3, pieces): what that impedance depends on."""


class _Lines(NamedTuple):
    """The metal's outline in the face of each piece. Lengths are in metres."""

    length: FloatArray
    """The piece's part of it."""
    face_length: FloatArray
    """Along the piece."""
    volume: FloatArray
    pitch: FloatArray
    """Of the rows of faces along the outline."""
    height: FloatArray
    clearance: FloatArray
    """From the outline to the middle of the face, in pitches."""
    factor: FloatArray
    """On the face's permeability."""


class Edges:
    def __init__(self, grid: Grid, metal: Metal, lengths: list[IntArray], heartbeat: Callable[[], None]) -> None:
        self.grid, self.lengths, self._heartbeat = grid, lengths, heartbeat
        self._known: dict[tuple[int, bytes], tuple[float, ...]] = {}
        self._cut, self._factors = (
            [own.factors(3 + n, grid) for n in range(3)] for own in (Metal([], metal.cut), metal)
        )

    def _permeability(self, normal: int, flat: IntArray) -> FloatArray:
        return self._factors[normal].at(flat)

    def _solved(self, along: int, edges: IntArray) -> FloatArray:
        """The shortfalls of some edges (3, n) along one axis. Most have the same window as another."""
        self._heartbeat()
        grid, axes, steps = self.grid, across(along), np.arange(-_REACH, _REACH + 1)
        nodes = [edges[axis, :, None] + steps for axis in axes]
        spots = {along: edges[along, :, None, None], axes[0]: nodes[0][:, :, None], axes[1]: nodes[1][:, None]}
        flat = np.ravel_multi_index([spots[axis] for axis in range(3)], grid.shape, mode="wrap")
        further = np.ravel_multi_index([spots[axis] + (axis == along) for axis in range(3)], grid.shape, mode="wrap")
        closed = [self.lengths[along].flat[flat] == 0]
        closed += [(self.lengths[axis].flat[flat] == 0) & (self.lengths[axis].flat[further] == 0) for axis in axes]
        factors = [np.where(self._cut[n].at(flat) == 1, self._permeability(n, flat), 1) for n in axes[::-1]]
        widths = []
        for axis, own in zip((grid.axes[number] for number in axes), nodes, strict=True):
            exists = axis.wraps | ((own >= 0) & (own < axis.cells))
            widths.append((axis.widths[own % axis.cells] * exists)[:, :-1])
        parts = [*closed, *factors, *(own / grid.smallest_cell for own in widths)]
        keys = np.hstack([np.rint(200 * np.log1p(own.reshape(len(flat), -1))).astype(np.int16) for own in parts])
        names = [(along, key.tobytes()) for key in keys]
        for number, name in enumerate(names):
            if name not in self._known:
                window = self._window(along, *([own[number] for own in group] for group in (closed, factors, widths)))
                self._known[name] = shortfall(window) or (np.nan,) * 5
        return np.array([self._known[name] for name in names])

    def _window(
        self, along: int, closed: list[BoolArray], factors: list[FloatArray], widths: list[FloatArray]
    ) -> Window:
        cells = [np.flatnonzero(own) for own in widths]
        nodes = tuple(slice(own[0], own[-1] + 2) for own in cells)
        on_nodes, down, right = closed[0][nodes], closed[1][nodes][:-1], closed[2][nodes][:, :-1]
        metal = np.zeros(2 * np.array(on_nodes.shape) - 1, bool)
        metal[::2, ::2] = on_nodes
        metal[1::2, ::2], metal[::2, 1::2] = (
            down & on_nodes[1:] & on_nodes[:-1],
            right & on_nodes[:, 1:] & on_nodes[:, :-1],
        )
        metal[1::2, 1::2] = metal[1::2, 2::2] & metal[1::2, :-2:2] & metal[2::2, 1::2] & metal[:-2:2, 1::2]
        walls = [
            self.grid.axes[axis].walls[side] if not own[-side] else None
            for axis, own in zip(across(along), widths, strict=True)
            for side in (0, 1)
        ]
        for side, wall in zip(SIDES, walls, strict=True):
            metal[side] |= wall == "pec"
        lines = [np.append(0, np.cumsum(own[own > 0])) for own in widths]
        links = factors[0][nodes][:-1], factors[1][nodes][:, :-1]
        edge = _REACH - int(cells[0][0]), _REACH - int(cells[1][0])
        return Window((lines[0], lines[1]), metal, links, edge, tuple(wall == "pmc" for wall in walls))

    def _shortfalls(self, pieces: Pieces) -> FloatArray:
        """Shape (5, pieces): the `Shortfall` at the edge of each, or NaN."""
        found, edges = np.full((5, len(pieces.owner)), np.nan), pieces.edges
        for along in np.unique(pieces.along).tolist():
            own = np.flatnonzero(pieces.along == along)
            for some in np.array_split(own, len(own) // _EDGES_AT_ONCE + 1):
                found[:, some] = self._solved(along, edges[:, some]).T
        return found

    def _lines(self, pieces: Pieces) -> _Lines:
        grid = self.grid
        width, length = (sizes_of(grid, pieces.faces, axes, True) for axes in (pieces.facing, pieces.along))
        flat = np.ravel_multi_index(tuple(pieces.faces), grid.shape)
        face = np.unique(3 * flat + pieces.normal, return_inverse=True)[1]
        projected, is_first = pieces.share * length, pieces.facing < pieces.along
        first, second = (np.bincount(face, projected * own)[face] for own in (is_first, ~is_first))
        cosine, sine = np.where(is_first, [first, second], [second, first]) / np.hypot(first, second)
        pitch, height = np.maximum(cosine * width, sine * length), sizes_of(grid, pieces.faces, pieces.normal, False)
        area, factor = (np.choose(pieces.normal, [own.at(flat) for own in each]) for each in (self._cut, self._factors))
        cuts_a_corner = (np.bincount(face, pieces.share == 1)[face] == 0) & (area > 0.5)
        past_corner = (cosine * width + sine * length) / 2 - first * second / np.hypot(first, second)
        clearance = np.where(cuts_a_corner, past_corner / pitch, area - 0.5)
        return _Lines(projected * cosine, length, width * length * height, pitch, height, clearance, factor)

    def rims(self, rims: Pieces) -> Crowding:
        """From the pieces in the faces that lie beside sheets, in their plane."""
        own, length, volume, pitch, height, clearance, factor = self._lines(rims)
        root = np.hypot(1, height / pitch)
        # H on the face, in units of that on the first open row of the bare lattice.
        slope, rows_out = (1 + root) * pitch / height, np.clip(clearance + root / 4 - 0.5, 0, 1)
        field = np.where(factor < 1, slope / (1 + (slope - 1) * factor), 1 - rows_out / (1 + root))
        area, stops = own * pitch * 2 * (1 + root) / math.pi / field**2, np.outer(_SLANTED_STOPS, pitch)

        strength, *missed, sensed, give = self._shortfalls(rims.where(rims.is_flush))
        known, is_known = np.flatnonzero(rims.is_flush)[sensed > 0], sensed > 0
        area[known] = length[known] * strength[is_known] / sensed[is_known]
        stops[:, known] = np.exp(2 * np.array(missed)[:, is_known] / strength[is_known])
        density, gives = area / volume, np.full(len(area), _USUAL_GIVE)
        gives[known] = give[is_known]
        return Crowding(rims, density, np.vstack([stops, gives * density]))

    def wedges(self, pieces: Pieces, thickness: FloatArray) -> tuple[Crowding, FloatArray]:
        """From the pieces on solids of some `thickness`. Also returns the share of each plain area that is on metal."""
        grid, partners = self.grid, _partners(self.grid, pieces)
        is_edge = partners >= 0
        own, other, on_metal = pieces.where(is_edge), pieces.where(partners[is_edge]), np.ones(len(partners))
        spoke, dual = sizes_of(grid, own.faces, own.facing, True), sizes_of(grid, own.faces, own.normal, False)
        on_metal[is_edge] = sizes_of(grid, own.faces - (1 - other.side), own.normal, True) / 2 / dual
        strength, missed, _, sensed, give = self._shortfalls(own)
        is_known = (sensed > 0) & (missed > 0)
        with np.errstate(all="ignore"):
            density = missed / sensed / (spoke * dual)
            logarithm = missed / (_CORNER_OF_A_SLAB * strength * thickness[is_edge] ** (1 / 3))
        scales = np.array([logarithm, logarithm, give * density])
        return Crowding(own.where(is_known), density[is_known], scales[:, is_known]), on_metal

    def brinks(self, pieces: Pieces, thickness: FloatArray) -> Crowding:
        """From the pieces on solids: for the slanted outlines of their faces that lie in planes of the grid."""
        up, across_face = unit_steps(pieces.normal), unit_steps(pieces.along)
        is_brink, shape = np.zeros(len(pieces.owner), bool), np.array(self.grid.shape)[:, None]
        for corner in (pieces.edges, pieces.edges + across_face):
            above, below = (
                np.choose(pieces.normal, [own[tuple(start % shape)] for own in self.lengths])
                for start in (corner, corner - up)
            )
            is_brink |= (np.minimum(above, below) == 0) & (np.maximum(above, below) == WHOLE)
        # Only an upright wall: on a sloping one, whole edges and closed ones also meet here and there.
        is_brink &= ~pieces.is_flush & pieces.is_upright & np.isin(pieces.normal, self.grid.varying)
        for number, axis in enumerate(self.grid.axes):
            is_brink &= axis.wraps | (pieces.normal != number) | (pieces.faces[number] % axis.cells > 0)
        own, lines = pieces.where(is_brink), self._lines(pieces.where(is_brink))
        reach = (np.cbrt(lines.pitch) + np.cbrt(lines.height)) / 2
        density = _BRINK * lines.length * np.cbrt(lines.pitch) ** 2 * reach / lines.volume
        logarithm = _BRINK * reach / np.cbrt(thickness[is_brink])
        return Crowding(own, density, np.array([logarithm, logarithm, _USUAL_GIVE * density]))


def _stop(conductor: Conductor) -> FloatArray:
    """ln(t / d)."""
    return np.interp(np.log(conductor.depths), np.log(_DEPTHS), _STOPS)


def rim_impedance(conductor: Conductor, stops: tuple[float, float], shunt_share: FloatArray) -> ComplexArray:
    """`stops` are the grid's own distances, for a skin and for a shunt. The latter has a share of the resistance."""
    own = math.log(stops[0]) + shunt_share * math.log(stops[1] / stops[0])
    # Once the current spreads over a cell, the grid resolves it.
    return np.asarray(
        conductor.two_sided / 2 * np.logaddexp(0, 2 * (own + _stop(conductor) - math.log(conductor.thickness))) / 2
    )


def wedge_impedance(conductor: Conductor, logarithm: float) -> ComplexArray:
    """The skin rounds off the singular current, as at the end of a slab whose grid misses this `logarithm` of d."""
    return np.asarray(conductor.as_solid * np.logaddexp(0, 8 * (1 + (_stop(conductor) - _STOPS[-1]) / logarithm)) / 8)


def stiffened(conductor: Conductor, impedance: ComplexArray, give: float) -> ComplexArray:
    """So much reactance on one face turns some flux aside, which a larger impedance makes up for. `give` is in 1/m."""
    turned = give * impedance.imag / (2 * math.pi * conductor.frequencies * VACUUM_PERMEABILITY)
    return np.asarray(impedance / (1 - _MOST_GIVEN * np.tanh(turned / _MOST_GIVEN)) ** 2)


def _partners(grid: Grid, pieces: Pieces) -> IntArray:
    """For each piece on an outer edge, the one on the edge's other side; otherwise -1."""
    keys = np.ravel_multi_index((pieces.along, *pieces.edges), (3, *grid.shape), mode="wrap")
    order = np.argsort(keys, kind="stable")
    _, first, counts = np.unique(keys[order], return_index=True, return_counts=True)
    one, other = order[first[counts == 2]], order[first[counts == 2] + 1]
    is_edge = (pieces.normal[one] != pieces.normal[other]) & pieces.is_flush[one] & pieces.is_flush[other]
    partners = np.full(len(keys), -1)
    partners[one[is_edge]], partners[other[is_edge]] = other[is_edge], one[is_edge]
    return partners
