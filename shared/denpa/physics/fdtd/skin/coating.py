"""Gives each piece of the metal's surface its impedance, by what it lies on."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Metal
from denpa.physics.fdtd.media.cut_cells import WHOLE
from denpa.physics.fdtd.scene import Painter
from denpa.physics.fdtd.skin.conductor import Conductor
from denpa.physics.fdtd.skin.deposits import Deposits, by_component
from denpa.physics.fdtd.skin.edges import Crowding, Edges, rim_impedance, stiffened, wedge_impedance
from denpa.physics.fdtd.skin.fitting import Wanted, fit_ladders
from denpa.physics.fdtd.skin.foils import arm_impedance, shunt_impedance, shunt_medium
from denpa.physics.fdtd.skin.pieces import Pieces, joined, sizes_of, surface_pieces, unit_steps
from denpa.physics.geometry.solids import Sheet

_LENGTHS_PER_OCTAVE = 3
_LEAST_RESISTANCE = 1e-3  # Of the impedance: a smaller one is not fitted relative to itself.

Kind: TypeAlias = Literal["solid", "foil", "arm", "rim", "wedge"]


class Coating(NamedTuple):
    deposits: list[Deposits]
    """Those on edges lie on metal, and open it."""
    fit_error: float
    """The largest relative error of a resistance over the band."""


def _wanted(metal: Conductor, kind: Kind, scales: Sequence[float]) -> Wanted:
    if kind == "arm":
        impedance, plain = arm_impedance(metal), metal.one_sided
    elif kind == "wedge":
        impedance, plain = stiffened(metal, wedge_impedance(metal, scales[0]), scales[2]), 2 * metal.as_solid
    elif kind == "rim":
        share = 2 * shunt_impedance(metal, metal.frequencies).real / metal.two_sided.real if metal.is_thin else 0
        impedance = stiffened(metal, rim_impedance(metal, (scales[0], scales[1]), np.minimum(share, 1)), scales[2])
        plain = 2 * (impedance + metal.two_sided)
    else:
        impedance = plain = metal.as_solid if kind == "solid" else metal.one_sided
    return Wanted(impedance, np.maximum(plain.real, _LEAST_RESISTANCE * np.abs(plain)))


class _Surface:
    def __init__(self, painter: Painter, metal: Metal, lengths: list[IntArray], nodes: BoolArray) -> None:
        self.grid, self.metal, self.lengths, bodies = painter.grid, metal, lengths, painter.bodies
        self._heartbeat = painter.heartbeat
        self.conductors = list(dict.fromkeys(body.conductor for body in bodies if body.conductor))
        numbers = {conductor: number for number, conductor in enumerate(self.conductors)}
        self.conductor_of = np.array([*(numbers[body.conductor] if body.conductor else -1 for body in bodies), -1])
        self.names = np.array([body.name for body in bodies], object)
        self._plane_of = np.array([body.solid.axis if isinstance(body.solid, Sheet) else -1 for body in bodies])
        pieces = surface_pieces(painter, metal, lengths, nodes)
        self.pieces = pieces = pieces.where(self.conductor_of[pieces.owner] >= 0)
        plane, is_free = self._plane_of[pieces.owner], np.zeros(len(pieces.owner), bool)
        is_free[plane >= 0] = self._is_free(pieces.where(plane >= 0))
        is_thin = np.array([own.is_thin for own in self.conductors])[self.conductor_of[pieces.owner]]
        self.is_rim, self.is_foil = is_free & (plane == pieces.normal), plane == pieces.facing
        self.is_seeping = is_free & self.is_foil & is_thin

    def _open(self, axes: IntArray, indices: IntArray) -> FloatArray:
        wrapped = tuple(indices % np.array(self.grid.shape)[:, None])
        return np.asarray(np.choose(axes, [own[wrapped] for own in self.lengths]) / WHOLE)

    def _is_free(self, pieces: Pieces) -> BoolArray:
        """Whether no other metal lies against either face of their sheet."""
        normal, is_free = self._plane_of[pieces.owner], np.ones(len(pieces.owner), bool)
        for start in (pieces.edges, pieces.edges - unit_steps(normal)):  # One end of the edge may carry a post.
            is_free &= self._open(normal, start) + self._open(normal, start + unit_steps(pieces.along)) > 0
        for number, axis in enumerate(self.grid.axes):
            ends = [end for end, wall in zip((0, axis.cells), axis.walls, strict=True) if wall == "pec"]
            is_free &= ~((normal == number) & np.isin(pieces.edges[number], ends))
        return is_free

    def skins(self) -> Iterator[tuple[Kind, Crowding]]:
        grid, pieces = self.grid, self.pieces
        density = pieces.share * pieces.weight / sizes_of(grid, pieces.faces, pieces.facing, True)
        is_solid = ~self.is_rim & ~self.is_foil
        edges, solid = Edges(grid, self.metal, self.lengths, self._heartbeat), pieces.where(is_solid)
        thickness = np.array([own.thickness for own in self.conductors])[self.conductor_of[solid.owner]]
        wedges, on_metal = edges.wedges(solid, thickness)
        density[is_solid] *= on_metal
        plain: dict[Kind, BoolArray] = {
            "solid": is_solid,
            "foil": self.is_foil & ~self.is_seeping,
            "arm": self.is_seeping,
        }
        for kind, own in plain.items():
            yield kind, Crowding(pieces.where(own), density[own], np.ones((3, np.count_nonzero(own))))
        yield "wedge", wedges
        yield "wedge", edges.brinks(solid, thickness)
        if self.is_rim.any():
            yield "rim", edges.rims(pieces.where(self.is_rim))

    def shunts(self) -> Iterator[Deposits]:
        """Each metal edge of a thin sheet stands for the strip from halfway to the next, or from the rim."""
        grid, own = self.grid, self.pieces.where(self.is_seeping)
        own = own.where(self._open(own.along, own.edges) == 0)
        keys = np.ravel_multi_index((own.along, *own.edges), (3, *grid.shape), mode="wrap")
        own = own.where(np.unique(keys, return_index=True)[1])
        sideways, width = unit_steps(own.normal), np.zeros(len(own.owner))
        for start, beside in ((own.edges, own.edges + sideways), (own.edges - sideways,) * 2):
            bare = (self._open(own.normal, start) + self._open(own.normal, start + unit_steps(own.along))) / 2
            width += sizes_of(grid, start, own.normal, True) * np.where(
                self._open(own.along, beside) > 0, 1 - bare, 0.5
            )
        density = width / (sizes_of(grid, own.edges, own.normal, False) * sizes_of(grid, own.edges, own.facing, False))
        media = [shunt_medium(conductor) for conductor in self.conductors]
        medium_of = self.conductor_of[own.owner]
        return by_component(grid, own.along, own.edges, media, medium_of, density, self.names[own.owner], own.places)


def _terms(surface: _Surface, skins: Sequence[tuple[Kind, Crowding]]) -> tuple[list[Wanted], IntArray]:
    """The distinct impedances, and the one of each piece."""
    wanted: list[Wanted] = []
    numbers = []
    for kind, (pieces, _, lengths) in skins:
        levels = np.rint(np.log2(np.maximum(lengths, 1e-30)) * _LENGTHS_PER_OCTAVE).astype(int)
        keys = np.vstack([surface.conductor_of[pieces.owner], levels + 1000])
        _, first, term_of = np.unique(np.ravel_multi_index(tuple(keys), (2**20, 2000, 2000, 2000)), True, True)
        means = np.exp([np.bincount(term_of, np.log(np.maximum(own, 1e-30))) / np.bincount(term_of) for own in lengths])
        numbers.append(len(wanted) + term_of)
        wanted += [
            _wanted(surface.conductors[conductor], kind, scales)
            for conductor, scales in zip(keys[0, first].tolist(), means.T.tolist(), strict=True)
        ]
    return wanted, np.concatenate(numbers)


def coat(painter: Painter, metal: Metal, lengths: list[IntArray], nodes: BoolArray) -> Coating:
    """The loss of all real metal. `lengths` are the open lengths of all edges, and `nodes` those in metal."""
    surface = _Surface(painter, metal, lengths, nodes)
    if not len(surface.pieces.owner):
        return Coating([], 0.0)
    skins = [(kind, own) for kind, own in surface.skins() if len(own.density)]
    wanted, term_of = _terms(surface, skins)
    ladders = fit_ladders(surface.conductors[0].frequencies, wanted)
    pieces, density = joined([own.pieces for _, own in skins]), np.concatenate([own.density for _, own in skins])
    names, media = surface.names[pieces.owner], ladders.media()
    faces = by_component(painter.grid, 3 + pieces.normal, pieces.faces, media, term_of, density, names, pieces.places)
    return Coating([*faces, *surface.shunts()], ladders.error)
