"""A scene as meshed: a medium on every edge and a permeability on every face."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.fdtd.media.averaging import Palette, averaged_media
from denpa.physics.fdtd.media.corrections import Factors, Metal
from denpa.physics.fdtd.media.medium import METAL, Medium, values_of
from denpa.physics.fdtd.media.metal import find_metal, snapped_bodies
from denpa.physics.fdtd.media.stability import stable_step
from denpa.physics.fdtd.mesh.crossings import Crossings, padded_domain
from denpa.physics.fdtd.mesh.grid import AXIS_NAMES, Grid, ModelError, Points, across
from denpa.physics.fdtd.scene import BACKGROUND, Heartbeat, Painter, Scene, Wire
from denpa.physics.fdtd.skin.deposits import Deposits
from denpa.physics.fdtd.skin.films import film_deposits
from denpa.physics.geometry.solids import Sheet

if TYPE_CHECKING:
    from denpa.physics.fdtd.wires.circuit import Circuit

METAL_INDEX = 0
COURANT_NUMBER = 0.99
_IN_FOIL = 8.0  # ε∞ on the edges of a thin foil: nothing beside its conductance, but enough to spare the time step.
_SYMMETRY_PROBES, _ASYMMETRY = 2000, 0.005  # Points on each sheet, and the share of them that may lack an image.


class Load(NamedTuple):
    """A lumped element: a medium that is added to some edges, and opens them if they are metal."""

    points: Points
    medium: Medium


@dataclass(frozen=True, eq=False)
class Structure:
    grid: Grid
    frequency: float
    """The middle of the band."""
    media: list[Medium]
    permeabilities: FloatArray
    """Far above any poles. `permeabilities_at` gives the values in the band."""
    indices: list[IntArray]
    """For each component an array of the grid's shape: into `media` for E, and into `permeabilities` for H."""
    time_step: float
    """The longest that is stable, in seconds."""
    metal: Metal | None = None
    circuit: "Circuit | None" = None
    """The thin wires of a three-dimensional scene."""
    lossy_permeabilities: Sequence[Medium] = ()
    """The whole of each permeability, in the place of a medium's ε, if any has loss or poles."""
    skins: Sequence[tuple[Deposits, IntArray]] = ()
    """What real metal adds to faces and to the edges of thin foils, and the media with which these are stepped."""
    skin_permeabilities: Sequence[Medium] = ()
    """Those media of the faces. Their numbers follow on from those of `permeabilities`."""
    films: Sequence[Deposits] = ()
    """What resistive films have added to `indices`."""

    @cached_property
    def magnetic_media(self) -> Sequence[Medium]:
        """The palette of `stepped_indices` for H."""
        return [*(self.lossy_permeabilities or map(Medium, self.permeabilities.tolist())), *self.skin_permeabilities]

    @cached_property
    def stepped_indices(self) -> list[IntArray]:
        """`indices`, in which all metal is perfect, with the `skins` put in."""
        indices = list(self.indices)
        for deposits, media in self.skins:
            component, places = deposits.points.component, deposits.points.indices
            indices[component] = indices[component].astype(
                np.min_scalar_type(max(media.max(), indices[component].max()))
            )
            indices[component][places] = media
        return indices

    def index_at(self, points: Points) -> IntArray:
        wrapped = tuple(indices % count for indices, count in zip(points.indices, self.grid.shape, strict=True))
        return self.indices[points.component][wrapped]

    def is_metal_edge(self, component: int, indices: IntArray) -> BoolArray:
        """Metal walls count. The first axis of `indices` is x, y and z; they may lie outside the grid."""
        found, exists = self.index_at(Points(component, tuple(indices))) == METAL_INDEX, True
        for number, axis in enumerate(self.grid.axes):
            for end, wall in zip((0, axis.cells), axis.walls, strict=True):
                found |= (wall == "pec" and number != component) & (indices[number] == end)
            exists &= axis.wraps | (indices[number] >= 0) & (indices[number] <= axis.cells - (number == component))
        return np.asarray(found & exists)

    def is_metal_node(self, indices: IntArray) -> BoolArray:
        """Whether a metal edge ends there."""
        steps = np.eye(3, dtype=int).reshape(3, 3, *[1] * (indices.ndim - 1))
        found = [self.is_metal_edge(n, indices - back * steps[n]) for n in range(3) for back in (0, 1)]
        return np.asarray(np.any(found, axis=0))

    def permittivities(self, frequency: float) -> ComplexArray:
        """Of every medium; infinite for metal."""
        return values_of(self.media, frequency)

    def permeabilities_at(self, frequency: float) -> Array:
        """Of every face's medium. Real if none has a loss."""
        return values_of(self.lossy_permeabilities, frequency) if self.lossy_permeabilities else self.permeabilities

    @cached_property
    def central_permittivities(self) -> ComplexArray:
        return self.permittivities(self.frequency)

    def face_index(self, axis: int, side: int) -> float:
        """The lowest refractive index on an outer face, for which its PML must be strong enough."""
        u, v = across(axis)
        layer = -2 if side and self.grid.shape[axis] > 1 else 0
        sizes = np.abs(self.central_permittivities)[self.indices[u].take(layer, axis)]
        squares = sizes * np.abs(self.permeabilities_at(self.frequency))[self.indices[3 + v].take(layer, axis)]
        return math.sqrt(max(float(squares.min()), 1.0)) if np.isfinite(squares).any() else 1.0


def _rescale(indices: IntArray, factors: Factors, palette: Palette[Medium]) -> None:
    levels, level_of = np.unique(factors.values, return_inverse=True)
    pairs, pair_of = np.unique(np.stack([indices.flat[factors.places], level_of]), axis=1, return_inverse=True)
    scaled = [palette.number(palette.entries[index].scaled(float(levels[level]))) for index, level in pairs.T.tolist()]
    indices.flat[factors.places] = np.array(scaled, int)[pair_of.ravel()]


def _component_indices(
    scene: Scene,
    painter: Painter,
    component: int,
    metal: Metal | None,
    loads: Sequence[Load],
    films: Sequence[Deposits],
    palette: Palette[Medium],
) -> IntArray:
    if component >= 3 and metal is None and all(s.magnetic_media == (Medium(),) * 3 for s in scene.substances):
        return np.broadcast_to(np.uint8(0), painter.grid.shape)
    indices = averaged_media(scene, painter, component, palette, metal.beside_walls if metal else ())
    if metal:
        _rescale(indices, metal.factors(component, painter.grid), palette)
    for film in (own for own in films if own.points.component == component):
        indices[film.points.indices] = film.added_to(indices[film.points.indices], palette)
    is_metal = metal.edges[component].copy() if metal and component < 3 else None
    for points, medium in loads:
        if points.component == component:
            under, under_of = np.unique(indices[points.indices], return_inverse=True)
            indices[points.indices] = np.array([palette.number(palette.entries[i] + medium) for i in under])[under_of]
            if is_metal is not None:
                is_metal[points.indices] = False
    if is_metal is not None:
        indices[is_metal] = METAL_INDEX
    return indices.astype(np.min_scalar_type(len(palette.entries)))


def _skin(
    deposits: Deposits, indices: list[IntArray], electric: Palette[Medium], magnetic: Palette[Medium]
) -> tuple[Deposits, IntArray]:
    component = deposits.points.component
    under = indices[component][deposits.points.indices]
    if component >= 3:
        return deposits, deposits.added_to(under, magnetic)
    deposits = deposits.where(under == METAL_INDEX)  # A lumped part has cut its own gap in the others.
    return deposits, deposits.added_to(np.full(deposits.points.size, electric.number(Medium(_IN_FOIL))), electric)


def _with_foils_open(
    factors: list[Factors], indices: list[IntArray], skins: Sequence[tuple[Deposits, IntArray]]
) -> tuple[list[Factors], list[BoolArray]]:
    """The factors, and the edges that are never stepped."""
    factors, closed = list(factors), [own == METAL_INDEX for own in indices[:3]]
    for edges in (deposits.points for deposits, _ in skins if deposits.points.component < 3):
        own, opened = factors[edges.component], np.ravel_multi_index(edges.indices, closed[0].shape)
        places = np.union1d(own.places, opened)
        factors[edges.component] = Factors(places, np.where(np.isin(places, opened), _IN_FOIL, own.at(places)))
        closed[edges.component][edges.indices] = False
    return factors, closed


def fastest_wave(scene: Scene) -> float:
    """The highest speed of a wavefront in any substance, as a share of the speed of light."""
    instant = min(medium.instant for substance in scene.substances for medium in substance.permittivity)
    return 1 / math.sqrt(instant * min(medium.instant for each in scene.substances for medium in each.magnetic_media))


def _films(scene: Scene, grid: Grid, metal: Metal | None) -> Iterator[Deposits]:
    """Metal shorts a film out, and an edge that it cuts has the film over its open part."""
    for film in film_deposits(snapped_bodies(scene, grid), grid):
        if metal is None:
            yield film
            continue
        axis = film.points.component
        own = film.where(~metal.edges[axis][film.points.indices])
        cut = Metal([], metal.cut).factors(axis, grid).at(np.ravel_multi_index(own.points.indices, grid.shape))
        yield replace(own, density=own.density * cut[own.point_of])


def build_structure(scene: Scene, grid: Grid, loads: Sequence[Load] = (), heartbeat: Heartbeat = None) -> Structure:
    metal = find_metal(scene, grid, heartbeat)
    painter = Painter([body for body in scene.bodies if not body.is_sheet and not body.film], grid, heartbeat)
    electric, magnetic, films = Palette(METAL), Palette(Medium()), list(_films(scene, grid, metal))
    indices = [
        _component_indices(scene, painter, component, metal, loads, films, electric if component < 3 else magnetic)
        for component in range(6)
    ]
    in_bulk, longest_step, skins = list(magnetic.entries), grid.courant_step, []
    if metal:
        metal.edges = []  # Now in `indices`.
        skins = [_skin(own, indices, electric, magnetic) for own in (metal.coating.deposits if metal.coating else ())]
        factors = [metal.factors(component, grid) for component in range(6)]
        longest_step = stable_step(grid, *_with_foils_open(factors, indices, skins))
    return Structure(
        grid,
        scene.center_frequency,
        electric.entries,
        np.array([medium.instant for medium in in_bulk]),
        indices,
        COURANT_NUMBER * longest_step / fastest_wave(scene),
        metal,
        lossy_permeabilities=() if all(medium.is_constant for medium in in_bulk) else in_bulk,
        skins=skins,
        skin_permeabilities=magnetic.entries[len(in_bulk) :],
        films=films,
    )


def _sheets_match(painter: Painter, number: int) -> bool:
    """Whether the tilted and curved sheets, which hold no points, are their own images along an axis."""
    grid, within = painter.grid, padded_domain(painter.grid)
    names = {body.name: body for body in painter.bodies if not body.is_sheet}
    curved = {name for name, body in names.items() if body.solid.surface(within)}
    crossings = Crossings(painter, [body for body in painter.bodies if body.name in curved])
    low, high = np.array([axis.nodes[list(axis.domain)] for axis in grid.axes]).T[:, grid.varying]
    weights = np.random.default_rng(0).dirichlet(np.ones(3), _SYMMETRY_PROBES)
    flip, twice_middle = 1 - 2 * np.eye(3)[number], grid.axes[number].nodes[[0, -1]].sum() * np.eye(3)[number]
    for surface in crossings.sheets.values():
        picked = np.searchsorted(
            np.cumsum(surface.areas), (np.arange(len(weights)) + 0.5) / len(weights) * surface.area
        )
        points = np.einsum("pc,pcx->px", weights, surface.triangles[picked])
        is_inside = ((low < points[:, grid.varying]) & (points[:, grid.varying] < high)).all(axis=1)
        points, steps = points[is_inside], grid.smallest_cell / 2 * surface.normals[picked[is_inside]]
        own = crossings.reach(points - steps / 2, steps)
        image = crossings.reach(twice_middle + flip * (points - steps / 2), flip * steps)
        if np.sum(np.isfinite(own) != np.isfinite(image)) > _ASYMMETRY * len(points):
            return False
    return True


def _are_mirrored(wires: Sequence[Wire], axis: int, twice_middle: float, cell: float) -> bool:
    """Whether each corner, and the middle of each straight piece, has an image, with the same radius and metal."""
    for kind in {(wire.radius, wire.conductivity) for wire in wires}:
        alike = [wire.points for wire in wires if (wire.radius, wire.conductivity) == kind]
        places = np.concatenate([*alike, *((points[1:] + points[:-1]) / 2 for points in alike)])
        images = np.where(np.arange(3) == axis, twice_middle - places, places)
        if any(np.abs(places - image).max(axis=1).min() > min(0.1 * cell, kind[0]) for image in images):
            return False
    return True


def check_symmetry(scene: Scene, grid: Grid) -> None:
    """Refuse a scene that is not its own mirror image, since only half of it would be simulated."""
    painter = Painter(snapped_bodies(scene, grid), grid)
    sheets = [body.solid for body in painter.bodies if isinstance(body.solid, Sheet)]
    lines = []
    for number, axis in enumerate(grid.axes):
        centers = axis.positions(True)[:: math.ceil(axis.count / (100 if len(grid.varying) == 3 else 1000))]
        planes = [sheet.position for sheet in sheets if sheet.axis == number]
        # Moved a little, so that rounding cannot decide on a face.
        lines.append(np.union1d(centers, planes) + 0.00618 * grid.smallest_cell)
    metals = {body.conductor: body.conductor.identity for body in painter.bodies if body.conductor}
    numbers = {own: number for number, own in enumerate(dict.fromkeys(metals.values()), len(scene.substances))}
    told_apart = [
        replace(own, substance=numbers[metals[own.conductor]]) if own.conductor else own for own in painter.bodies
    ]
    by_metal, count = Painter(told_apart, grid), len(scene.substances) + len(numbers)
    labels = by_metal.on_lines(lines)
    for number, axis in enumerate(grid.axes):
        if not axis.mirror:
            continue
        twice_middle = axis.nodes[0] + axis.nodes[-1]
        image = by_metal.on_lines([twice_middle - line if n == number else line for n, line in enumerate(lines)])
        differing = np.bincount(labels[labels != image], minlength=count)
        held = np.bincount(labels.ravel(), minlength=count)
        wires_match = _are_mirrored(scene.wires, number, twice_middle, grid.smallest_cell)
        if (
            not wires_match
            or not _sheets_match(painter, number)
            or np.delete(differing > 0.002 * held, BACKGROUND).any()
        ):
            name = AXIS_NAMES[number]
            raise ModelError(
                f"symmetry.{name}",
                f"the objects are not symmetric about the middle of the domain, {name} = {twice_middle / 2:.6g} m. "
                "Describe the whole structure, centred in the domain, or leave the symmetry out",
            )
