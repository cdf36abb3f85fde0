"""Where the metal is that wires can end on: in the scene, and on the grid."""

import itertools
from dataclasses import replace

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.metal import snapped_bodies
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.crossings import Crossings
from denpa.physics.fdtd.mesh.grid import across
from denpa.physics.fdtd.scene import CONDUCTOR, Heartbeat, Painter, Scene
from denpa.physics.fdtd.wires.sharing import cells_at
from denpa.physics.geometry.solids import Sheet

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_AROUND = np.array(list(itertools.product(range(-1, 3), repeat=3)))
_ON_SURFACE = 1e-3  # In smallest cells.
_MIRROR_CELLS = 2  # Further from a plane than this, the grid gives an element's image by itself.


class Conductors:
    def __init__(self, scene: Scene, structure: Structure, heartbeat: Heartbeat = None) -> None:
        self.heartbeat = heartbeat or (lambda: None)
        self.structure, self.grid, self._domain = structure, structure.grid, scene.domain
        self._hair = _ON_SURFACE * self.grid.smallest_cell
        # The skin that the mesh gives a sheet would join wires to it that a finer mesh leaves apart.
        bodies = [
            replace(body, solid=replace(body.solid, skin=2 * self._hair)) if isinstance(body.solid, Sheet) else body
            for body in snapped_bodies(scene, self.grid)
        ]
        self._painter = Painter(bodies, self.grid)
        self.crossings = Crossings(self._painter, [body for body in bodies if not body.is_sheet])
        self._has_metal = any(body.is_metal for body in scene.bodies)
        self._bodies = scene.bodies
        surfaces = {n: body.solid.surface(scene.domain) for n, body in enumerate(scene.bodies) if body.is_metal}
        self._surfaces = {number: surface for number, surface in surfaces.items() if surface is not None}

    def depths(self, points: FloatArray) -> IntArray:
        """1 for points inside the domain, 0 on its faces and -1 outside."""
        depth = np.minimum(points - self._domain[0], self._domain[1] - points).min(axis=1)
        return np.where(np.abs(depth) <= self._hair, 0, np.sign(depth)).astype(int)

    def _within(self, points: FloatArray, reach: FloatArray) -> BoolArray:
        found = np.zeros(len(points), bool)
        for number, axis in enumerate(self.grid.axes):
            for end, wall in zip(axis.nodes[[0, -1]], axis.walls, strict=True):
                found |= (wall == "pec") & (np.abs(points[:, number] - end) <= reach)
        if self._has_metal and len(points):
            around = points[:, None] + reach[:, None, None] * np.vstack(
                [(2 * _CORNERS - 1) / 3**0.5, np.eye(3), -np.eye(3)]
            )
            found |= (self._painter.in_clusters(list(around.transpose(2, 0, 1))) == CONDUCTOR).any(axis=1)
        return found

    def surface_crossings(
        self, starts: FloatArray, ends: FloatArray, drawn: bool = False
    ) -> tuple[IntArray, FloatArray]:
        """Which segments cross a slanted sheet, which has no inside, and at what share of their length.

        With `drawn`, sheets that are moved to a plane of the grid count too, where they were drawn.
        """
        segments: list[IntArray] = [np.zeros(0, int)]
        shares: list[FloatArray] = [np.zeros(0)]
        for number, surface in self._surfaces.items():
            if len(starts) and (drawn or not self._bodies[number].is_sheet):
                segment, share, _ = surface.crossings(starts, ends)
                points = starts[segment] + share[:, None] * (ends - starts)[segment]
                is_metal = np.ones(len(segment), bool)
                for body in self._painter.bodies[number + 1 :] if len(segment) else ():  # Holes.
                    is_metal = np.where(body.solid.contains(list(points.T)), body.is_metal, is_metal)
                segments.append(segment[is_metal])
                shares.append(share[is_metal])
        return np.concatenate(segments), np.concatenate(shares)

    def _on_surfaces(self, points: FloatArray, reach: FloatArray, drawn: bool) -> BoolArray:
        steps = reach[:, None, None] * np.eye(3)
        starts, ends = ((points[:, None] + sign * steps).reshape(-1, 3) for sign in (-1, 1))
        return np.isin(np.arange(len(points)), self.surface_crossings(starts, ends, drawn)[0] // 3)

    def hold(self, points: FloatArray) -> BoolArray:
        """Whether points (n, 3) are in metal or on it."""
        reach = np.full(len(points), self._hair)
        return self._within(points, reach) | self._on_surfaces(points, reach, False)

    def touch(self, points: FloatArray, reach: FloatArray) -> BoolArray:
        """Whether metal is within reach of points."""
        return self._within(points, reach) | self._on_surfaces(points, reach, True)

    def _nodes_round(self, points: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The positions (points, 64, 3) of the nodes round points, and which of them a metal edge ends on."""
        lines = [axis.nodes for axis in self.grid.axes]
        nodes = cells_at(lines, points)[:, :, None] + _AROUND.T[:, None]
        nodes = np.array([np.clip(index, 0, len(line) - 1) for index, line in zip(nodes, lines, strict=True)])
        is_metal = self.structure.is_metal_node(nodes)
        return np.stack([line[index] for index, line in zip(nodes, lines, strict=True)], axis=-1), is_metal

    def leads(self, point: FloatArray) -> FloatArray:
        """Where a wire that ends at a point must be led, shape (n, 3), for all its current to reach the grid's metal.

        That is the point itself if it shares its charge with metal alone, and otherwise the nearest nodes of metal.
        """
        (positions,), (is_metal,) = self._nodes_round(point[None])
        corners = ((_AROUND == 0) | (_AROUND == 1)).all(axis=1)
        sides = np.ptp(positions[corners], axis=0)
        has_share = corners & (np.abs(positions - point) < sides * (1 - 1e-9)).all(axis=1)
        if is_metal[has_share].all():
            return point[None]
        distances = np.linalg.norm(positions[is_metal] - point, axis=1)
        return np.unique(positions[is_metal][distances <= distances.min(initial=np.inf) + self._hair], axis=0)

    def mirrors(self, points: FloatArray) -> dict[tuple[int, int, int, float], IntArray]:
        """Planes of metal and magnetic walls close to points: (axis, node, side, sign of the image) to points."""
        found: dict[tuple[int, int, int, float], IntArray] = {}
        cells = cells_at([axis.nodes for axis in self.grid.axes], points)
        for (number, axis), side in itertools.product(enumerate(self.grid.axes), (-1, 1)):
            (u, v), is_clear, steps = across(number), np.ones(len(points), bool), np.eye(3, dtype=int)[:, :, None]
            first = np.searchsorted(axis.nodes, points[:, number] + side * self._hair) - (side < 0)
            for further in range(_MIRROR_CELLS):
                face = cells.copy()
                face[number] = nodes = first + side * further
                borders = [
                    self.structure.is_metal_edge(own, face + beyond * steps[other])
                    for own, other in ((u, v), (v, u))
                    for beyond in (0, 1)
                ]
                is_wall = (nodes == axis.cells * (side > 0)) & (axis.walls[side > 0] == "pmc")
                is_metal = np.all(borders, axis=0) & (nodes >= 0) & (nodes <= axis.cells)
                for sign, chosen in ((-1.0, is_clear & is_metal), (1.0, is_clear & is_wall & ~is_metal)):
                    for node in np.unique(nodes[chosen]).tolist():
                        members = np.flatnonzero(chosen & (nodes == node))
                        key = number, node, side, sign
                        found[key] = np.union1d(found.get(key, members), members)
                is_clear &= ~is_metal
        return found
