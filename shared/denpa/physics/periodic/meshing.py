"""Meshes a periodic cell: Delaunay triangles of the tiled nodes, refined until they follow the walls, then paired."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.periodic.cell import SAME_PLACE, Lattice
from denpa.physics.periodic.elements import GRADINGS, SIDE_ENDS, Mesh, square_rule
from denpa.physics.periodic.tiling import circumcircles, tiled
from denpa.physics.periodic.walls import CURVE_DEGREE, Piece, distinct

_MOST_ROUNDS = 60
_WIDEST_FACING = math.radians(125)
_MOST_SKEW = math.radians(56)
_MOST_SLENDERNESS = 2.5
"""Circumradius over shortest side, beyond which a triangle in open space gets a node."""
_CLEARANCE = 0.6
_EdgeKey: TypeAlias = tuple[int, int, int, int]
_NO_BULGE = np.zeros((CURVE_DEGREE + 1, 2))


class TooDetailed(ValueError):
    """The walls need more elements than can be solved."""


class _Side(NamedTuple):
    """From one tiled point to another."""

    key: _EdgeKey
    is_reversed: bool
    shift: IntArray


class Rough(NamedTuple):
    """Where the field is singular, if some walls only bound the mesh."""

    is_real: Callable[[Piece], bool]
    corners: FloatArray


def build_mesh(
    lattice: Lattice,
    walls: tuple[list[Piece], FloatArray],
    is_wanted: Callable[[FloatArray], BoolArray],
    longest: float,
    most_elements: int,
    rough: Rough | None = None,
) -> Mesh:
    """Elements no longer than about `longest`, over the places (lattice coordinates) that are wanted.

    They are crowded towards all walls and sharp corners, unless `rough` names those.
    """
    pieces, corners = walls
    free: FloatArray = np.zeros((0 if pieces else 1, 2))
    for _ in range(_MOST_ROUNDS):
        if len(pieces) + len(free) > 3 * most_elements:
            break
        net = _Net(lattice, pieces, free, corners, is_wanted)
        splits = net.missing_walls()
        added: FloatArray = np.zeros((0, 2))
        if not splits:
            splits, added = net.poor_triangles(longest)
        if not splits and not len(added):
            mesh, splits = net.paired(rough)
            if len(mesh.corners) > most_elements:
                break
            if not splits:
                return mesh
        pieces = [half for piece in pieces for half in (piece.split(splits[piece]) if piece in splits else [piece])]
        free = np.vstack([free, added])
    raise TooDetailed(f"needs over {most_elements} elements")


@dataclass(eq=False)
class _Net:
    """The triangles of one set of nodes. A point is a node in one of the tiles."""

    lattice: Lattice
    pieces: list[Piece]
    free: FloatArray
    sharp: FloatArray
    is_wanted: Callable[[FloatArray], BoolArray]

    def __post_init__(self) -> None:
        self.vectors = self.lattice.vectors / self.lattice.size
        self.inverse = np.linalg.inv(self.vectors)
        ends = np.reshape([piece.points[[0, -1]] for piece in self.pieces], (-1, 2))
        places = np.vstack([ends, self.sharp, self.free]) @ self.inverse
        nodes, homes = distinct(places)
        end_tiles = np.round(places - homes[nodes]).astype(int)
        self.on_wall, self.is_sharp = np.zeros((2, len(homes)), dtype=bool)
        self.on_wall[nodes[: len(ends)]] = True
        self.is_sharp[nodes[len(ends) : len(ends) + len(self.sharp)]] = True
        self.walls = {}
        for number, piece in enumerate(self.pieces):
            side = side_between(nodes[2 * number : 2 * number + 2], end_tiles[2 * number : 2 * number + 2])
            self.walls[side.key] = piece, side.is_reversed
        self.tile_shifts = self.lattice.shifts_within(1.5 * np.hypot(*self.lattice.vectors.T).sum())
        tiling = tiled(homes, self.tile_shifts, self.vectors)
        self.nodes, self.tiles, self.points = tiling
        self.loops: list[list[int]] = tiling.triangles(self.vectors).tolist()

    def side(self, start: int, stop: int) -> _Side:
        return side_between(self.nodes[[start, stop]], self.tiles[[start, stop]])

    def bulge(self, start: int, stop: int) -> FloatArray:
        side = self.side(start, stop)
        if side.key not in self.walls:
            return _NO_BULGE
        piece, is_reversed = self.walls[side.key]
        return piece.bulge if is_reversed == side.is_reversed else _BACKWARDS @ piece.bulge

    def angles(self, loop: list[int]) -> FloatArray:
        """At each corner of an anticlockwise loop, between the true sides."""
        found = []
        for before, point, after in zip(np.roll(loop, 1), loop, np.roll(loop, -1), strict=True):
            back, on = (
                (self.points[to] - self.points[point] + self.bulge(point, to)[1]) @ [1, 1j] for to in (before, after)
            )
            found.append(np.angle(back / on))
        return np.asarray((np.array(found) + np.pi / 2) % (2 * np.pi) - np.pi / 2)

    def missing_walls(self) -> dict[Piece, float]:
        keys = {self.side(*pair).key for loop in self.loops for pair in _pairs(loop)}
        return {piece: 0.5 for key, (piece, _) in self.walls.items() if key not in keys}

    def inside(self, loop: list[int]) -> FloatArray:
        """A place in a loop, in lattice coordinates. It is just beside any curved wall, which its chord may miss."""
        place = self.points[loop].mean(axis=0)
        for start, stop in _pairs(loop):
            if (bulge := self.bulge(start, stop)).any():
                chord = self.points[stop] - self.points[start]
                place = (
                    self.points[start] + chord / 2 + 0.5 ** np.arange(len(bulge)) @ bulge + 1e-3 * chord[::-1] * [-1, 1]
                )
        return np.asarray(place @ self.inverse)

    @cached_property
    def triangles(self) -> list[list[int]]:
        """Those that are wanted."""
        loops = self.loops
        wanted = self.is_wanted(np.array([self.inside(loop) for loop in loops]))
        return [loop for loop, is_wanted in zip(loops, wanted, strict=True) if is_wanted]

    def poor_triangles(self, longest: float) -> tuple[dict[Piece, float], FloatArray]:
        """Where to split walls, and the free nodes to add."""
        splits, wishes = {}, []
        centers, radii = circumcircles(self.points[np.array(self.triangles, dtype=int).reshape(-1, 3)])
        for loop, center, radius in zip(self.triangles, centers @ [1, 1j], radii, strict=True):
            corners = self.points[loop] @ [1, 1j]
            is_wall = [self.side(*pair).key in self.walls for pair in _pairs(loop)]
            sides = np.abs(np.roll(corners, -1) - corners)
            for place, pair in enumerate(_pairs(loop)):
                start, stop, facing = np.roll(corners, -place)
                if is_wall[place]:
                    piece, is_reversed = self.walls[self.side(*pair).key]
                    # A node straight across from the facing one makes the elements of a narrow strip rectangles.
                    share = float(((facing - start) / (stop - start)).real)
                    is_facing = self.on_wall[self.nodes[loop[place - 1]]] and not (
                        is_wall[place - 1] or is_wall[place - 2]
                    )
                    if is_facing and abs(np.angle((stop - facing) / (start - facing))) > _WIDEST_FACING:
                        splits[piece] = share if is_reversed == self.side(*pair).is_reversed else 1 - share
                    elif sides[place] > longest:
                        splits.setdefault(piece, 0.5)
            is_ear = any(is_wall[i] and is_wall[i - 1] and not self.is_sharp[self.nodes[loop[i]]] for i in range(3))
            if is_ear or radius > min(_MOST_SLENDERNESS * sides.min(), 0.72 * longest):
                wishes.append((radius, center, corners.mean()))
        return splits, np.zeros((0, 2)) if splits else self._granted(wishes)

    def _granted(self, wishes: list[tuple[float, complex, complex]]) -> FloatArray:
        """The circumcentres that are clear of the walls and of each other, largest circles first."""
        shifts = self.tile_shifts @ self.vectors
        along = [piece.at(np.linspace(0, 1, 33)) for piece in self.pieces]
        samples = np.vstack([self.points[:1], *along]) @ self.inverse
        walls = KDTree((((samples - np.round(samples)) @ self.vectors)[:, np.newaxis] + shifts).reshape(-1, 2))
        granted = np.zeros((0, 2))
        for radius, center, _ in sorted(wishes, key=lambda wish: -wish[0]):
            place = np.array([center.real, center.imag]) @ self.inverse
            point = (place - np.round(place)) @ self.vectors
            apart = np.linalg.norm(granted[:, np.newaxis] + shifts - point, axis=2).min(initial=np.inf)
            if walls.query(point)[0] > _CLEARANCE * radius and apart > radius and self.is_wanted(place[np.newaxis])[0]:
                granted = np.vstack([granted, point])
        return granted

    def paired(self, rough: Rough | None) -> tuple[Mesh, dict[Piece, float]]:
        """The mesh, and the walls to split because an element on them folds over."""
        loops = self._merged()
        sides = [[self.side(*np.array(loop)[ends]) for ends in SIDE_ENDS] for loop in loops]
        numbers: dict[_EdgeKey, int] = {}
        edges = np.array([[numbers.setdefault(side.key, len(numbers)) for side in own] for own in sides])
        is_wall = np.array([[side.key in self.walls for side in own] for own in sides])
        ends = self.nodes[np.array(loops)[:, SIDE_ENDS]]
        is_real, is_sharp = is_wall, self.is_sharp[ends]
        if rough is not None:
            real = {key for key, (piece, _) in self.walls.items() if rough.is_real(piece)}
            is_real = np.array([[side.key in real for side in own] for own in sides])
            apart = (self.points[ends][..., np.newaxis, :] - rough.corners) @ self.inverse
            is_sharp = (np.abs(apart - np.round(apart)).max(axis=-1) < 10 * SAME_PLACE).any(axis=-1)
        is_crowded = is_sharp | (np.isin(ends, ends[is_real]) & ~is_real[..., np.newaxis])
        is_triangle = np.array([loop[2] == loop[3] for loop in loops])
        edges[is_triangle, 2], is_crowded[is_triangle, 2] = -1, is_crowded[is_triangle, 0]
        mesh = Mesh(
            corners=self.points[np.array(loops)],
            bulges=np.array([[self.bulge(*np.array(loop)[pair]) for pair in SIDE_ENDS] for loop in loops]),
            gradings=GRADINGS[*is_crowded.astype(int).transpose(2, 0, 1)],
            nodes=self.nodes[np.array(loops)],
            node_shifts=self.tiles[np.array(loops)] @ self.vectors,
            edges=edges,
            is_reversed=np.array([[side.is_reversed for side in own] for own in sides]),
            edge_shifts=np.array([[side.shift for side in own] for own in sides]) @ self.vectors,
            is_wall=is_wall,
            insides=np.array([self.inside(list(dict.fromkeys(loop))) for loop in loops]),
        )
        folded = np.flatnonzero((mesh.sample(*square_rule(12)[:2]).jacobians <= 0).any(axis=1))
        walls = [self.walls[side.key][0] for element in folded for side in sides[element] if side.key in self.walls]
        return mesh, dict.fromkeys([piece for piece in walls if piece.bulge.any()] or walls, 0.5)

    def _merged(self) -> list[list[int]]:
        """Pairs of triangles become quadrilaterals, the most nearly right-angled first."""
        beside: dict[_EdgeKey, list[tuple[int, int]]] = {}
        for number, loop in enumerate(self.triangles):
            for place, pair in enumerate(_pairs(loop)):
                beside.setdefault(self.side(*pair).key, []).append((number, place))
        candidates = []
        for key, both in beside.items():
            if key not in self.walls and len(both) == 2:
                (start, stop, own), (other_start, _, beyond) = (np.roll(self.triangles[n], -place) for n, place in both)
                tile = self.tiles[beyond] + self.tiles[stop] - self.tiles[other_start]
                (point,) = np.flatnonzero((self.nodes == self.nodes[beyond]) & (self.tiles == tile).all(axis=1))
                loop = [start, int(point), stop, own]
                candidates.append((np.abs(self.angles(loop) - np.pi / 2).max(), both[0][0], both[1][0], loop))
        loops, left = [], set(range(len(self.triangles)))
        for skew, first, second, loop in sorted(candidates):
            if skew < _MOST_SKEW and {first, second} <= left:
                loops.append(loop)
                left -= {first, second}
        return loops + [self._collapsed(self.triangles[number]) for number in sorted(left)]

    def _collapsed(self, loop: list[int]) -> list[int]:
        """A triangle with its apex twice: where two walls meet, or facing the one wall, or else its sharpest corner."""
        is_wall = np.array([self.side(*pair).key in self.walls for pair in _pairs(loop)])
        walls_met = is_wall.astype(int) + np.roll(is_wall, 1)
        apex = int(np.lexsort((self.angles(loop), walls_met == 1))[0])
        return [loop[apex - 2], loop[apex - 1], loop[apex], loop[apex]]


_BACKWARDS = np.array(
    [[math.comb(power, own) * (-1) ** own for power in range(CURVE_DEGREE + 1)] for own in range(CURVE_DEGREE + 1)]
)
"""Turns the coefficients of p(s) into those of p(1 - s)."""


def side_between(nodes: IntArray, tiles: IntArray) -> _Side:
    (start, stop), (m, n) = nodes.tolist(), (tiles[1] - tiles[0]).tolist()
    forward, backward = (start, stop, m, n), (stop, start, -m, -n)
    return _Side(backward, True, tiles[1]) if backward < forward else _Side(forward, False, tiles[0])


def _pairs(loop: list[int]) -> list[tuple[int, int]]:
    return list(zip(loop, [*loop[1:], loop[0]], strict=True))
