"""Warnings for slips in a model, and for shapes that the mesh has changed. Each names the object."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from denpa.model.shapes import in_space
from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.metal import snapped_bodies
from denpa.physics.fdtd.media.structure import METAL_INDEX, Structure
from denpa.physics.fdtd.mesh.foils import Foil
from denpa.physics.fdtd.mesh.grid import Grid, Points
from denpa.physics.fdtd.mesh.meshing import HAIRLINE, MeshRules, coarsest_cell
from denpa.physics.fdtd.mesh.narrows import Narrows
from denpa.physics.fdtd.scene import CONDUCTOR, Body, Painter, Scene
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.parts import LumpedPort
from denpa.units import engineering

_MOST_NAMES = 8
_MOST_PLACES = 3
_SAMPLES = 32  # Along each side of an object that may have vanished.
# 1000 is the slip from millimetres to metres, in an object that may have filled a twentieth of the domain.
_ABSURD = 50
_NOTICEABLE_FOIL = 0.02  # Of its gap. A thinner foil moves a line's impedance by under 1 %.
_FINER = "Use a finer mesh there, with mesh.regions."


def label(params: Fdtd, path: str) -> str:
    """An object's path in the job, with the name that the user gave it."""
    name = params.objects[int(path.split(".")[1])].name
    return f"{path} '{name}'" if name else path


def _labels(params: Fdtd, paths: Iterable[str], joint: str = ", ") -> str:
    return joint.join(label(params, path) for path in list(dict.fromkeys(paths))[:_MOST_NAMES])


def foil_warnings(params: Fdtd, foils: Sequence[Foil]) -> list[str]:
    """For metal whose thickness is left out."""
    if not foils:
        return []
    share = max(foil.share for foil in foils)
    doubt = (
        f" It is {share:.0%} as thick as its narrowest gap or strip, which lowers a line's impedance by roughly "
        f"{min(share / 3, 0.2):.0%}; the estimated error leaves that out."
    )
    names = _labels(params, (foil.name for foil in foils))
    return [f"Metal much thinner than a cell is simulated as a sheet: {names}." + doubt * (share > _NOTICEABLE_FOIL)]


def _place(params: Fdtd, point: FloatArray, scene: Scene) -> str:
    rounded = np.where(np.abs(point) > 1e-9 * np.abs(scene.domain).max(), point, 0)
    return ", ".join(
        f"{name} = {engineering(at, 'm', 3)}" for name, at in zip(params.axis_names, rounded, strict=False)
    )


def _bodies_near(scene: Scene, point: FloatArray, reach: float, metal_only: bool) -> list[Body]:
    """The two smallest whose bounds come that close."""
    is_near = ((scene.bounds[:, 0] - reach <= point) & (point <= scene.bounds[:, 1] + reach)).all(axis=1)
    near = [scene.bodies[n] for n in np.flatnonzero(is_near).tolist() if scene.bodies[n].is_metal or not metal_only]
    smallest = sorted(near, key=lambda body: float(np.ptp(scene.extent_of(body), axis=0).sum()))[:2]
    return [body for body in near if body in smallest]


def _described(params: Fdtd, scene: Scene, found: Narrows, metal_only: bool = True) -> Iterator[tuple[str, str, str]]:
    """The objects, the width and the place of a few narrows, each between other objects."""
    told: set[str] = set()
    for number in np.argsort(found.widths)[:: len(found.widths) // 50 + 1].tolist():
        point, width = found.middles[number], float(found.widths[number])
        names = _labels(params, (body.name for body in _bodies_near(scene, point, 0.6 * width, metal_only)), " and ")
        if names not in told and len(told) < _MOST_PLACES:
            told.add(names)
            yield names, engineering(width, "m", 2), _place(params, point, scene)


def _hairline(scene: Scene, rules: MeshRules) -> float:
    return HAIRLINE * coarsest_cell(scene, rules) * rules.fineness


def _hairlines(params: Fdtd, scene: Scene, rules: MeshRules) -> Iterator[str]:
    assert rules.narrows
    gaps = Narrows.joined([rules.narrows.slots, rules.narrows.gaps])
    for found, is_metal in ((gaps, True), (rules.narrows.seams, False)):
        hairlines = found.where(found.is_even & (found.widths <= _hairline(scene, rules)))
        for names, width, place in _described(params, scene, hairlines, is_metal):
            yield (
                f"A hairline gap of {width} lies at {names} ({place}). If it is a slip, close it: it "
                f"{'parts the metal, unless the mesh joins it' if is_metal else 'can change the field'}, and slows the "
                "run. If it is meant, resolve it with mesh.regions."
            )


def _out_of_scale(params: Fdtd, scene: Scene) -> Iterator[str]:
    sizes = np.ptp(scene.bounds, axis=1)[:, scene.varying]
    largest = np.where(np.isfinite(sizes), sizes, 0).max(axis=1, initial=0)
    domain = float(np.ptp(scene.domain, axis=0).max())
    absurd = {body.name: size for body, size in zip(scene.bodies, largest, strict=True) if size > _ABSURD * domain}
    for path, size in itertools.islice(absurd.items(), _MOST_PLACES):
        yield (
            f"{label(params, path)} is {engineering(size, 'm', 3)} across, in a domain of "
            f"{engineering(domain, 'm', 3)}. A bare number is in metres; check its units."
        )


def _cut_off(params: Fdtd, scene: Scene, grid: Grid) -> Iterator[str]:
    """Objects that only touch the domain from outside, and rows of copies that run out of it."""
    slack = 1e-6 * grid.smallest_cell
    inside = np.ptp(np.clip(scene.bounds, *scene.domain), axis=1)[:, scene.varying]
    is_outside = ((inside <= slack) & (np.ptp(scene.bounds, axis=1)[:, scene.varying] > slack)).any(axis=1)
    within = {body.name for body, outside in zip(scene.bodies, is_outside, strict=True) if not outside}
    if names := _labels(params, (body.name for body in scene.bodies if body.name not in within and not body.is_metal)):
        yield f"{names} only touches the domain from outside, and has no effect. Enlarge the domain to hold it."
    counts = {name: len(list(own)) for name, own in itertools.groupby(scene.bodies, lambda body: body.name)}
    shapes = {f"objects.{number}": shape for number, shape in enumerate(params.objects)}
    if names := _labels(params, (path for path, count in counts.items() if count < shapes[path].copies)):
        yield f"Some copies of {names} lie outside the domain, and are left out."


def check_slips(params: Fdtd, scene: Scene, grid: Grid, rules: MeshRules) -> list[str]:
    """What can be seen before the grid is filled."""
    return [*_out_of_scale(params, scene), *_cut_off(params, scene, grid), *_hairlines(params, scene, rules)]


def _cells_at(grid: Grid, points: FloatArray) -> list[IntArray]:
    return [
        np.clip(np.searchsorted(axis.nodes, own) - 1, 0, axis.cells - 1)
        for axis, own in zip(grid.axes, points.T, strict=True)
    ]


def _is_metal(painter: Painter, points: FloatArray) -> BoolArray:
    return painter.in_clusters(list(points.T[..., None]))[:, 0] == CONDUCTOR if len(points) else np.zeros(0, bool)


def _is_bridged(structure: Structure, painter: Painter, found: Narrows) -> BoolArray:
    """Whether metal edges cross each gap all the way on the nearest line of the grid, and no true metal does."""
    grid, bridged = structure.grid, np.zeros(len(found.widths), bool)
    facing = np.argmax(np.abs(found.normals), axis=1)
    for axis in grid.varying:
        own = found.where(facing == axis)
        lines = [np.array([each.nearest(at) for at in own.middles[:, n]], int) for n, each in enumerate(grid.axes)]
        half = np.outer(0.499 * own.widths / np.abs(own.normals[:, axis]), np.eye(3)[axis])
        first, last = (_cells_at(grid, own.middles + side * half)[axis] for side in (-1, 1))
        is_metal = []
        for step in range(int((last - first).max(initial=0)) + 1):
            lines[axis] = np.minimum(first + step, last)
            is_metal.append(structure.index_at(Points(axis, tuple(lines))) == METAL_INDEX)
        places = np.column_stack([each.nodes[own_lines] for each, own_lines in zip(grid.axes, lines, strict=True)])
        places[:, axis] = own.middles[:, axis]
        bridged[facing == axis] = np.all(is_metal, axis=0) & ~_is_metal(painter, places)
    return bridged


def _is_broken(structure: Structure, found: Narrows) -> BoolArray:
    """Whether the cell at each place of a strip has no metal edge."""
    cells, has_metal = _cells_at(structure.grid, found.middles), np.zeros(len(found.widths), bool)
    for axis, steps in itertools.product(range(3), itertools.product((0, 1), repeat=3)):
        if not steps[axis]:
            edges = Points(axis, tuple(own + step for own, step in zip(cells, steps, strict=True)))
            has_metal |= structure.index_at(edges) == METAL_INDEX
    return ~has_metal


def _unseen(scene: Scene, structure: Structure) -> list[Body]:
    """One copy of each object that is not metal, and is the last to hold the middle of no open edge."""
    grid, bodies = structure.grid, scene.bodies
    numbered = [Body(body.name, body.solid, number) for number, body in enumerate(snapped_bodies(scene, grid), 2)]
    unseen = {body.name: body for body in bodies if not body.is_metal and not body.solid.surface(scene.surroundings)}
    unseen |= {body.name: body for body in bodies if not body.is_metal and body.is_sheet}
    unseen = {name: body for name, body in unseen.items() if not body.film}
    for axis in range(3):
        if unseen:
            labels = Painter(numbered, grid).on_lines(grid.positions(grid.everywhere(axis)))
            is_seen = np.zeros(len(bodies) + 2, bool)
            is_seen[labels[structure.indices[axis] != METAL_INDEX]] = True
            seen = {body.name for body in itertools.compress(bodies, is_seen[2:].tolist())}
            unseen = {name: body for name, body in unseen.items() if name not in seen}
    return list(unseen.values())


def _vanished(params: Fdtd, scene: Scene, structure: Structure) -> Iterator[str]:
    """A dielectric between the edges is averaged into them, but a hole in metal is not, nor what is covered."""
    grid, bodies, hidden, lost = structure.grid, list(scene.bodies), [], []
    for body in _unseen(scene, structure)[:_MOST_NAMES]:
        lines = [np.linspace(low, high, _SAMPLES + 2)[1:-1] for low, high in scene.extent_of(body).T]
        place, marked = bodies.index(body), Body(body.name, body.solid, len(scene.substances))
        alone, shown = (Painter(own, grid).on_lines(lines) for own in ([marked], [marked, *bodies[place + 1 :]]))
        is_left = shown == marked.substance
        if not is_left.any():
            hidden += [body.name] * bool((alone == marked.substance).any())
        elif (Painter(bodies[:place], grid).on_lines(lines)[is_left] == CONDUCTOR).any():
            cells = np.ix_(*_cells_at(grid, np.column_stack(lines)))
            is_closed = np.all([structure.indices[axis][cells] == METAL_INDEX for axis in range(3)], axis=0)
            lost += [body.name] * bool(is_closed.any() or body.is_sheet)
    if hidden:
        yield f"{_labels(params, hidden)} has no effect, because later objects cover it. List it after them."
    if lost:
        yield f"{_labels(params, lost)} is a hole that the mesh has lost: no open edge lies in it. {_FINER}"


def check_meshed(params: Fdtd, scene: Scene, structure: Structure, rules: MeshRules) -> Iterator[str]:
    """What the mesh has joined, parted or lost."""
    assert rules.narrows
    gaps, strips = Narrows.joined([rules.narrows.slots, rules.narrows.gaps]), rules.narrows.strips
    painter = Painter([body for body in snapped_bodies(scene, structure.grid) if not body.film], structure.grid)
    is_whole = strips.is_even & _is_metal(painter, strips.middles)
    lumped = [port for port in params.ports if isinstance(port, LumpedPort)]
    for part in (*lumped, *params.lumped_elements):  # These cut their own gaps.
        low, high = np.sort([in_space(part.start), in_space(part.end)], axis=0)
        is_whole &= np.linalg.norm(strips.middles - np.clip(strips.middles, low, high), axis=1) > strips.widths
    gaps, strips = gaps.where(gaps.is_even), strips.where(is_whole)
    for names, width, place in _described(params, scene, gaps.where(_is_bridged(structure, painter, gaps))):
        yield f"The mesh joins the metal of {names} across a gap of {width} ({place}). {_FINER}"
    for names, width, place in _described(params, scene, strips.where(_is_broken(structure, strips))):
        yield f"The mesh parts the metal of {names}, or loses some, where it is {width} wide ({place}). {_FINER}"
    yield from _vanished(params, scene, structure)
