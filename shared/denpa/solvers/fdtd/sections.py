"""The structure as meshed."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from denpa.model.shapes import in_space
from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.metal import snapped_bodies
from denpa.physics.fdtd.media.structure import METAL_INDEX
from denpa.physics.fdtd.mesh.grid import Axis, Grid
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, Painter
from denpa.plots import Label, Outline, Plot, ShapePlot
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.parts import LumpedElement, LumpedPort
from denpa.solvers.fdtd.plan import Plan, make_plan
from denpa.units import engineering

_MOST_LINES = 500
_MOST_BODIES_IN_DETAIL = 300


def plane_axes(normal: int) -> tuple[int, int]:
    return (1, 2) if normal == 0 else (0, 3 - normal)


def plane_name(plan: Plan, normal: int, position: float) -> str:
    return f" at {'xyz'[normal]} = {engineering(position, 'm')}" if plan.params.domain.z else ""


def _thinned(plan: Plan) -> Plan:
    """The plan cut to its domain, with fewer lines if there are more than a picture can show."""
    axes = []
    for axis in plan.grid.axes:
        nodes = axis.nodes[axis.domain[0] : axis.domain[1] + 1]
        kept = np.append(nodes[: -1 : math.ceil(len(nodes) / _MOST_LINES)], nodes[-1])
        axes.append(axis if axis.is_invariant else Axis(kept))
    return replace(plan, grid=Grid(tuple(axes)))


def _runs(mask: BoolArray) -> tuple[IntArray, ...]:
    """For each unbroken run along the second axis: its index along the first, its start and its end."""
    rows, changes = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    return rows[::2], changes[::2], changes[1::2]


def _joined(*corners: FloatArray) -> FloatArray:
    """Paths, one for each index of the corners, with gaps between them."""
    return np.stack([*corners, np.full(len(corners[0]), np.nan)], axis=1).ravel()


def _regions(labels: IntArray, x: FloatArray, y: FloatArray) -> list[tuple[int, FloatArray]]:
    """The label and the outer border (points, 2) of every region, large ones first so that holes cover them."""
    from contourpy import contour_generator

    found = []
    for label in np.unique(labels).tolist():
        # With every cell and line doubled, a contour runs exactly along the lines.
        inside = np.pad((labels == label).repeat(2, axis=0).repeat(2, axis=1), 1)
        for path in map(np.asarray, contour_generator(x.repeat(2), y.repeat(2), inside.T).lines(0.5)):
            area = float(np.sum(path[:-1, 0] * path[1:, 1] - path[:-1, 1] * path[1:, 0]))
            if area > 0:
                found.append((-area, label, path))
    return [(label, path) for _, label, path in sorted(found, key=lambda entry: entry[:2])]


def _filled(labels: IntArray, x: FloatArray, y: FloatArray, names: Sequence[str]) -> list[Outline]:
    regions = itertools.dropwhile(lambda region: region[0] == BACKGROUND, _regions(labels, x, y))
    outlines = []
    for label, group in itertools.groupby(regions, key=lambda region: region[0]):
        paths = np.concatenate([np.vstack([path, [np.nan, np.nan]]) for _, path in group])
        outlines.append(
            Outline(label=names[label], x=paths[:, 0], y=paths[:, 1], style="metal" if label == CONDUCTOR else "fill")
        )
    return outlines


def _segments(along_x: BoolArray, along_y: BoolArray, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    (row, left, right), (column, low, high) = _runs(along_x.T), _runs(along_y)
    xs = np.concatenate([_joined(x[left], x[right]), _joined(x[column], x[column])])
    return xs, np.concatenate([_joined(y[row], y[row]), _joined(y[low], y[high])])


def _labels(plan: Plan, normal: int, position: float) -> IntArray:
    axis = plan.grid.axes[normal]
    lines = [other.positions(True)[: other.cells] for other in plan.grid.axes]
    lines[normal] = axis.nodes[[axis.nearest(position)]]
    return Painter(snapped_bodies(plan.scene, plan.grid), plan.grid).on_lines(lines).squeeze(normal)


def _wires(plan: Plan, normal: int) -> list[Outline]:
    """Seen along the normal, wherever they are in depth."""
    if not plan.scene.wires:
        return []
    paths = np.concatenate([np.vstack([wire.points, np.full(3, np.nan)]) for wire in plan.scene.wires])[
        :, plane_axes(normal)
    ]
    is_end_on = all(np.ptp(wire.points[:, plane_axes(normal)], axis=0).max() == 0 for wire in plan.scene.wires)
    return [Outline(label="wire", x=paths[:, 0], y=paths[:, 1], style="points" if is_end_on else "line")]


def contours(plan: Plan, normal: int, position: float) -> list[Outline]:
    """The borders between substances, to draw over a map."""
    plan = _thinned(plan)
    labels, (x, y) = _labels(plan, normal, position), (plan.grid.axes[axis].nodes for axis in plane_axes(normal))
    along_x = np.pad(labels[:, 1:] != labels[:, :-1], ((0, 0), (1, 0)))
    along_y = np.pad(labels[1:] != labels[:-1], ((1, 0), (0, 0)))
    xs, ys = _segments(along_x, along_y, x, y)
    cuts = _curved_sheets(plan, normal, position)
    xs, ys = np.concatenate([xs, _joined(*cuts[..., 0].T)]), np.concatenate([ys, _joined(*cuts[..., 1].T)])
    return [Outline(x=xs, y=ys, style="line")] if len(xs) else []


def _curved_sheets(plan: Plan, normal: int, position: float) -> FloatArray:
    """Shape (segments, start and end, 2): where the sheets that follow no plane of the grid cut this one."""
    scene, place = plan.scene, position + 1e-6 * plan.grid.smallest_cell  # Clear of their corners.
    bodies = [body for body in scene.bodies[:_MOST_BODIES_IN_DETAIL] if body.is_metal and not body.is_sheet]
    surfaces = filter(None, (body.solid.surface(scene.surroundings) for body in bodies))
    cuts = np.concatenate([np.zeros((0, 2, 3)), *(surface.section(normal, place) for surface in surfaces)])
    return np.asarray(cuts[..., plane_axes(normal)])


def _markers(plan: Plan, normal: int) -> list[Outline]:
    params, (u, v), found = plan.params, plane_axes(normal), []
    named = [(f"port {number}", port) for number, port in enumerate(params.ports, start=1)]
    for label, part in [*named, *(("lumped element", element) for element in params.lumped_elements)]:
        if isinstance(part, LumpedPort | LumpedElement):
            ends = np.array([in_space(part.start), in_space(part.end)])
        elif part.normal != normal:
            ends = np.where(np.arange(3) == part.normal, part.plane, plan.scene.domain)
        else:
            continue
        is_point = isinstance(part, LumpedPort | LumpedElement)
        found.append(
            Outline(
                label=label,
                x=ends[[0, 1, 1, 0, 0], u],
                y=ends[[0, 0, 1, 1, 0], v],
                style="points" if is_point else "line",
            )
        )
    for label, places in (("source", [source.position for source in params.sources]), ("probe", params.probes)):
        if places:
            points = np.array([in_space(place) for place in places])
            found.append(Outline(label=label, x=points[:, u], y=points[:, v], style="points"))
    return found


def structure_plot(plan: Plan, normal: int) -> Plot:
    position, (u, v), shown = plan.focus(normal), plane_axes(normal), _thinned(plan)
    labels, x, y = _labels(shown, normal, position), shown.grid.axes[u].nodes, shown.grid.axes[v].nodes
    lines = []
    # With more bodies than this, single edges are too small to see and too slow to find.
    if any(body.is_metal for body in plan.scene.bodies) and len(plan.scene.bodies) <= _MOST_BODIES_IN_DETAIL:
        labels[labels == CONDUCTOR] = BACKGROUND
        section = shown.cross_section(normal, position)
        along_x, along_y = (section.indices[axis].squeeze(normal) == METAL_INDEX for axis in (u, v))
        along_x, along_y = along_x[:-1], along_y[:, :-1]
        covered = along_x[:, 1:] & along_x[:, :-1] & along_y[1:] & along_y[:-1]
        labels[covered], around = CONDUCTOR, np.pad(covered, 1)
        bare_x, bare_y = (
            along_x & ~around[1:-1, 1:] & ~around[1:-1, :-1],
            along_y & ~around[1:, 1:-1] & ~around[:-1, 1:-1],
        )
        xs, ys = _segments(bare_x, bare_y, x, y)
        lines = [Outline(label="metal sheet", x=xs, y=ys, style="line")] if len(xs) else []
    outlines = [*_filled(labels, x, y, [substance.label for substance in plan.scene.substances]), *lines]
    return ShapePlot(
        name=f"structure_{'xyz'[u]}{'xyz'[v]}",
        title=f"Structure as meshed{plane_name(plan, normal, position)}",
        x=Label("xyz"[u], "m"),
        y=Label("xyz"[v], "m"),
        outlines=[*outlines, *_wires(plan, normal), *_markers(plan, normal)],
        x_grid=x,
        y_grid=y,
    )


def preview(params: Fdtd) -> list[Plot]:
    plan = make_plan(params)
    others = [normal for normal in range(3) if normal != plan.main_normal] if params.domain.z else []
    return [structure_plot(plan, normal) for normal in (plan.main_normal, *others)]
