"""What can be seen to be wrong, or to mislead, once a job has its scene and its grid."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from denpa.errors import FieldError
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.media.slants import PLASMON_RATIO
from denpa.physics.fdtd.mesh.grid import Grid
from denpa.physics.fdtd.mesh.meshing import MeshRules
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, Body, Scene
from denpa.physics.geometry.solids import Cuboid, Sheet
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.substrates import check_lit_faces


def _names(bodies: Iterable[Body]) -> str:
    return ", ".join(list(dict.fromkeys(body.name for body in bodies))[:8])


def _touching_pml(scene: Scene, grid: Grid) -> list[tuple[Body, int, int]]:
    """Bodies that go on into a PML, with the axis and the side."""
    is_open = np.array([axis.walls for axis in grid.axes]).T == "pml"
    reaches = (scene.bounds - scene.domain) * [[-1], [1]] > -1e-4 * grid.smallest_cell
    return [
        (scene.bodies[place], number, side)
        for place, side, number in np.argwhere(reaches & is_open).tolist()
        if scene.bodies[place].substance != BACKGROUND
    ]


def _check_sheets(scene: Scene) -> None:
    planes = {body: (body.solid.axis, body.solid.position) for body in scene.bodies if isinstance(body.solid, Sheet)}
    metal_planes = {plane for body, plane in planes.items() if body.is_metal or body.film}
    for body, plane in planes.items():
        if plane not in metal_planes:
            raise FieldError(
                body.name, "has no thickness, so it must be metal, a film with a sheet_resistance, or a hole in one"
            )
    is_behind_a_sheet = False
    for body in {body.name: body for body in scene.bodies if not body.is_sheet}.values():
        if not body.solid.surface(scene.surroundings):
            continue
        is_behind_a_sheet |= body.is_metal or bool(body.film)
        if not (body.is_metal or body.film) and not (is_behind_a_sheet and body.substance == BACKGROUND):
            raise FieldError(
                body.name, "has no thickness, or is an STL surface that is not closed, so it must be metal"
            )


def _check_open_faces(params: Fdtd, scene: Scene, grid: Grid) -> Iterator[str]:
    touching = _touching_pml(scene, grid)
    cover = scene.substances[BACKGROUND]
    if (params.plane_wave or params.far_field) and (cover.lossy_permeability or not cover.permittivity[0].is_constant):
        raise FieldError("background", "must be lossless and without poles for a plane wave or a far field")
    if params.plane_wave:
        check_lit_faces(params, scene, grid)
    negative = [substance.is_negative(scene.frequencies) for substance in scene.substances]
    if names := _names(body for body, _, _ in touching if negative[body.substance]):
        yield (
            f"A medium with negative permittivity enters the PML ({names}). Backward surface waves on it can grow "
            "there; if the run diverges, end it inside the domain."
        )


def _meets_false_plasmons(ratios: ComplexArray, is_planar: bool) -> bool:
    """For a curved face with these ratios of ε over the band.

    In a plane they matter only close to -1, and under -8 if smaller ratios keep the band from `slants`.
    """
    if np.abs(ratios).min() >= PLASMON_RATIO or ratios.real.min() >= 0:
        return False
    return not is_planar or bool(np.abs(ratios + 1).min() < 0.2 or ratios.real.min() < -8)


def _check_surface_waves(scene: Scene) -> Iterator[str]:
    """The steps of a meshed curve have plasmons of their own."""
    outside = scene.substances[BACKGROUND].permittivity[0].permittivity(scene.frequencies)
    risky = set()
    for number, substance in enumerate(scene.substances[CONDUCTOR + 1 :], start=CONDUCTOR + 1):
        ratios = substance.permittivity[0].permittivity(scene.frequencies) / outside
        if _meets_false_plasmons(ratios, len(scene.varying) == 2) and not substance.graded:
            risky.add(number)
    if names := _names(body for body in scene.bodies if body.substance in risky and scene.is_curved(body)):
        yield (
            f"A curved surface with negative permittivity ({names}) has false resonances on a mesh, which can put "
            "scattering and absorption out by tens of percent. Compare two meshes, and solve the frequencies at which "
            f"ε is under -{PLASMON_RATIO} in a job of their own."
        )


def _has_slanted_wall(body: Body, thickness: float) -> bool:
    """A board that is turned in its own plane is thin only along the grid."""
    sizes = np.sort(np.ptp(body.original.bounds, axis=0))
    is_level = math.isclose(sizes[0], np.ptp(body.solid.bounds, axis=0).min(), rel_tol=1e-6)
    is_board = isinstance(body.original, Cuboid) and is_level and sizes[1] >= thickness
    return not is_board and body.solid.has_wall_under(thickness)


def _thin_walls(scene: Scene, grid: Grid) -> Iterator[Body]:
    """Curved or slanted ones under a cell's diagonal. A wall is a body, or what a later body leaves of it."""
    # One copy of each array is enough.
    places = list({body.name: place for place, body in enumerate(scene.bodies) if not body.is_sheet}.values())
    bodies, bounds = [scene.bodies[place] for place in places], scene.bounds[places]
    substances, diagonals = np.array([body.substance for body in bodies]), np.zeros((len(bodies), 3))
    for axis in scene.varying:
        nodes, widths = grid.axes[axis].nodes, grid.axes[axis].widths
        spanned = (nodes[1:] > bounds[:, :1, axis]) & (nodes[:-1] < bounds[:, 1:, axis])
        largest = np.broadcast_to(widths, spanned.shape).max(axis=1, where=spanned, initial=0)
        diagonals[:, axis] = math.sqrt(2) * largest * np.isfinite([body.solid.rounding(axis) for body in bodies])
    low, high = np.ascontiguousarray(np.nan_to_num(bounds, posinf=1e30, neginf=-1e30).transpose(1, 2, 0))
    for place in np.flatnonzero(diagonals.any(axis=1)).tolist():
        overlaps = ((low < high[:, place, None]) & (high > low[:, place, None])).all(axis=0)
        holes = place + np.flatnonzero((overlaps & (substances != substances[place]))[place:])
        walls = np.minimum(low[:, holes].T - low[:, place], high[:, place] - high[:, holes].T)
        is_hollowed = ((walls > 0) & (walls < diagonals[place]) & (diagonals[holes] > 0)).any()
        if is_hollowed or _has_slanted_wall(bodies[place], float(diagonals[place].max())):
            yield bodies[place]


def _check_curved_walls(scene: Scene, grid: Grid, resolved: FloatArray) -> Iterator[str]:
    """A layer that fills a gap between metal has its field there, and the mesh resolves such gaps."""
    layers = [body for body in _thin_walls(scene, grid) if not (body.is_metal or body.film)]
    if names := _names(body for body in layers if not body.solid.contains(list(resolved.T)).any()):
        yield (
            f"A curved or slanted layer ({names}) is thinner than the diagonal of a cell, so half of its effect or "
            "more may be lost. Set mesh.max_cell, or that of a region round it, to 0.7 of its thickness."
        )


def _check_uniform_mesh(scene: Scene, grid: Grid) -> Iterator[str]:
    present, frequencies = {BACKGROUND, *(body.substance for body in scene.bodies)} - {CONDUCTOR}, scene.frequencies
    densest = max((scene.substances[number].largest_index(frequencies) * frequencies).max() for number in present)
    cells = SPEED_OF_LIGHT / densest / max(grid.axes[axis].widths.max() for axis in grid.varying)
    if cells < 4:
        raise FieldError("mesh.cell", f"gives {cells:.2g} cells per wavelength; the least is 4, and 20 is usual")
    if cells < 10:
        yield f"The mesh has only {cells:.1f} cells per wavelength; expect errors of 5 % or more."


def check_scene(params: Fdtd, scene: Scene, grid: Grid, rules: MeshRules | None = None) -> list[str]:
    """Refuse what cannot work, and return warnings."""
    _check_sheets(scene)
    coarseness = _check_uniform_mesh(scene, grid) if params.mesh.cell else ()
    gaps = rules.narrows.gaps.middles if rules and rules.narrows and not params.mesh.cell else np.zeros((0, 3))
    curves = *_check_surface_waves(scene), *_check_curved_walls(scene, grid, gaps)
    return [*_check_open_faces(params, scene, grid), *curves, *coarseness]
