"""Chooses and makes a job's mesh, and finds its ports on it."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from denpa.errors import FieldError
from denpa.physics.geometry.regions import as_region, rectangle
from denpa.physics.geometry.sampling import on_grid
from denpa.physics.planar.axis import Axis
from denpa.physics.planar.conformal.mesher import ConformalLayout, conformal_layout
from denpa.physics.planar.conformal.rim import MeshFailure
from denpa.physics.planar.conformal.sizes import TooManyCells
from denpa.physics.planar.drawing import SNAP
from denpa.physics.planar.feeding import InternalPort, Port
from denpa.physics.planar.layout import Layout, Strip
from denpa.physics.planar.mesh import MAX_CELLS, MeshTooFine, automatic_layout, layout_on
from denpa.solvers.planar.artwork import metres
from denpa.solvers.planar.parts import WALLS, WallPort

if TYPE_CHECKING:
    from denpa.solvers.planar.inputs import Planar

AnyLayout: TypeAlias = Layout | ConformalLayout
MAX_UNKNOWNS = 20_000
_COARSER_MESH = "draw less detail, lower the highest frequency, or lower mesh.refinement"


def checked_layout(params: "Planar", refinement: float, like: AnyLayout | None) -> AnyLayout:
    _check_places(params)
    layout = layout_at(params, refinement, like)
    if layout.unknowns > MAX_UNKNOWNS:
        problem = f"the metal needs {layout.unknowns} unknowns and the limit is {MAX_UNKNOWNS}"
        raise FieldError("mesh", f"{problem}; {_COARSER_MESH}")
    ports_on(params, layout)
    for number, path in enumerate(params.places):
        if isinstance(layout, ConformalLayout) and not layout.is_connected(number):
            raise FieldError(path, "does not meet metal at both ends; check start, end, axis and level")
    return layout


def layout_at(params: "Planar", refinement: float, like: AnyLayout | None) -> AnyLayout:
    """A grid for rectilinear metal, unless its lines, which cross the whole box, make it too large."""
    drawing, stack = params.drawing, params.stack(params.band[1])
    if params.mesh.x_lines:
        return _given_grid(params)
    largest = params.shortest_wavelength / params.mesh.cells_per_wavelength
    try:
        if isinstance(like, Layout):
            return automatic_layout(drawing, stack, largest, refinement)
        if like is None and drawing.fits_a_grid and not params.mesh.conformal:
            try:
                if (grid := automatic_layout(drawing, stack, largest, refinement)).unknowns <= MAX_UNKNOWNS:
                    return grid
            except MeshTooFine:
                pass
        return conformal_layout(drawing, stack, largest, refinement)
    except MeshTooFine as axis:
        raise FieldError("mesh", f"needs over {MAX_CELLS} cells along {axis}; {_COARSER_MESH}") from None
    except TooManyCells:
        raise FieldError("mesh", f"the metal needs over {MAX_UNKNOWNS} unknowns; {_COARSER_MESH}") from None
    except MeshFailure as failure:
        x, y = map(metres, failure.args[0] + params.origin)
        remedy = "look for a spike or a crack there, and remove it or set heal to its width"
        raise FieldError("layers", f"the outline near x = {x}, y = {y} cannot be meshed; {remedy}") from None


def ports_on(params: "Planar", layout: AnyLayout) -> list[Port | InternalPort]:
    found: list[Port | InternalPort] = []
    for number, port in enumerate(params.ports):
        path = f"ports.{number}"
        if not isinstance(port, WallPort):
            found.append(InternalPort(list(params.places).index(path), port.impedance))
            continue
        strip = _strip_of(params, path, port, layout.grid_at(WALLS[port.wall]))
        if strip in [other.strip for other in found if isinstance(other, Port)]:
            raise FieldError(path, "an earlier port is on the same strip; give each its own position")
        if port.reference_plane > params.size[strip.wall.axis]:
            raise FieldError(f"{path}.reference_plane", f"{metres(port.reference_plane)} is beyond the opposite wall")
        found.append(Port(strip, port.impedance, port.reference_plane))
    return found


def _strip_of(params: "Planar", path: str, port: WallPort, grid: Layout) -> Strip:
    wall = WALLS[port.wall]
    lines = grid.axes[1 - wall.axis].lines + params.origin[1 - wall.axis]
    strips = grid.strips(wall)
    if not strips:
        remedy = "extend the feed to that wall or past it, and keep it clear of the walls on either side"
        raise FieldError(f"{path}.wall", f"no strip meets {port.wall}; {remedy}")
    matching = [
        strip
        for strip in strips
        if port.level in (None, strip.level + 1)
        and (port.position is None or lines[strip.first] <= port.position <= lines[strip.stop])
    ]
    if len(matching) != 1:
        choices = "; ".join(
            f"{metres(lines[s.first])} to {metres(lines[s.stop])} on level {s.level + 1}" for s in strips[:8]
        )
        problem = f"{len(matching)} strips at {port.wall} fit this port"
        raise FieldError(path, f"{problem}; choose one with position or level, from: {choices}")
    return matching[0]


def _check_places(params: "Planar") -> None:
    drawing = params.drawing
    box = rectangle((0, drawing.size[0]), (0, drawing.size[1])).buffer(1e-4 * SNAP * max(drawing.size))
    placed = list(zip(params.places, drawing.terminals, strict=True))
    for number, (path, own) in enumerate(placed):
        if not box.covers(own.footprint):
            raise FieldError(path, "reaches beyond the box")
        if np.ptp(own.corners, axis=0).min() < 2 * SNAP * max(drawing.size):
            raise FieldError(
                path, f"is smaller than this box resolves, which is {metres(2 * SNAP * max(drawing.size))}"
            )
        plane = params.stack(params.band[1]).levels[own.level]
        vias = [drawing.vias[layer] for layer in own.layers or (plane - 1, plane)]
        if any((via & own.footprint).area > 1e-6 * own.footprint.area for via in vias):
            raise FieldError(path, "overlaps a via; move one of them")
        for other_path, other in placed[:number]:
            shares_a_height = own.level == other.level or {*own.layers} & {*other.layers}
            is_stacked = own.axis == other.axis == 2 and not {*own.layers} & {*other.layers}
            if (
                shares_a_height
                and not is_stacked
                and (own.footprint & other.footprint).area > 1e-6 * own.footprint.area
            ):
                raise FieldError(path, f"overlaps {other_path}; put them side by side")


def _given_grid(params: "Planar") -> Layout:
    drawing = params.drawing
    if drawing.terminals or any(not vias.is_empty for vias in drawing.vias):
        raise FieldError("mesh.x_lines", "a given grid cannot hold vias, parts or internal ports; leave it out")
    x, y = _given_axis(params, "x"), _given_axis(params, "y")
    for place, metal in zip(params.levels, drawing.metal, strict=True):
        for piece in metal.geoms:
            meshed = x.widths @ on_grid(as_region(piece), x.centers, y.centers) @ y.widths
            if not piece.area / 2 < meshed < piece.area * 2:
                problem = f"has a piece with an area of {piece.area:.3g} m², but {meshed:.3g} m² on the mesh"
                raise FieldError(f"layers.{place}.metal", f"{problem}; refine the mesh")
    return layout_on(drawing, (x, y))


def _given_axis(params: "Planar", name: str) -> Axis:
    (low, high), lines = getattr(params.box, name), getattr(params.mesh, f"{name}_lines")
    tolerance = SNAP * (high - low)
    if abs(lines[0] - low) > tolerance or abs(lines[-1] - high) > tolerance:
        raise FieldError(f"mesh.{name}_lines", f"must run from wall to wall, {metres(low)} to {metres(high)}")
    if np.diff(lines).min() < tolerance:
        raise FieldError(f"mesh.{name}_lines", f"lines must be at least {metres(tolerance)} apart")
    return Axis.flat(np.array(lines))
