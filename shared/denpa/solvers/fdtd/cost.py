"""The time and the memory that a job will need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from denpa.errors import FieldError
from denpa.model.shapes import axis_number
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.kernel.tables import LANES
from denpa.physics.fdtd.media.structure import COURANT_NUMBER, check_symmetry, fastest_wave
from denpa.physics.fdtd.scene import Painter
from denpa.physics.fdtd.signals import Pulse
from denpa.solvers.core import Estimate
from denpa.solvers.fdtd import refining
from denpa.solvers.fdtd.best_match import SEARCH_SHARE
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.oblique import expected_runs
from denpa.solvers.fdtd.parts import MAX_STEPS, LumpedPort, ModePort
from denpa.solvers.fdtd.plan import Plan, blaming_fields, make_plan
from denpa.solvers.fdtd.port_images import foreseen_runs
from denpa.solvers.fdtd.ringing import adds_tails
from denpa.solvers.fdtd.sar import has_tissue
from denpa.solvers.fdtd.symmetry import refuse_asymmetric_mode
from denpa.solvers.fdtd.volume_inputs import volume_nodes

_LARGEST_SECTION = 300_000  # Cells of a port's plane that the gateway will mesh to check the port.
_MOST_LINKS_SOLVED = 12_000  # Of a plane whose modes it will solve for: half a second.
_CUT_CELL_SLOWING, _RIM_SLOWING = 0.75, 0.9  # Usual factors on the time step; the run finds its own.
_LEAST_PASSAGES, _PERIODS_PER_PASSAGE = 1.4, 70
# Measured on one core of a Zen 3 at 2.8 GHz, and with 16 lanes on one of a Zen 4.
_SECONDS_PER_UPDATE = 1.35e-9 if LANES == 8 else 0.9e-9
_SECONDS_PER_POLE_VALUE = 0.7e-9
_POLE_VALUES_OF_SKIN = 3  # Two faces of a cell, with a relaxation or two each.
_SECONDS_PER_SUM = 0.7e-9
_SECONDS_TO_MESH_A_CELL = 1.5e-7
_SECONDS_TO_CUT_A_CELL = 1.5e-4  # Of a section through the grid, where metal is curved or tilted.
_SECONDS_TO_SOLVE_A_CELL = 1.5e-4  # Of the plane of a mode port.
_SECONDS_TO_MESH_A_BODY = 4e-3
_SECONDS_TO_READ_A_SUM = 1.5e-7
_SECONDS_TO_DRAW_A_FRAME = 0.02
_SECONDS_FOR_FINE_CUBES, _SECONDS_PER_TISSUE_CELL, _BYTES_PER_TISSUE_CELL = 0.5, 2e-6, 220
_WIRE_SLOWING = 1.9
_SECONDS_PER_ELEMENT = 0.7e-6
_SECONDS_TO_LAY_AN_ELEMENT = 2e-3
_BYTES_TO_LAY_AN_ELEMENT = 1e5
_WORKSPACE_BYTES = 6e6
_BYTES_PER_FRAME = 0.5e6


def expected_steps(plan: Plan, pulse: Pulse, time_step: float) -> int:
    """For one run."""
    if fixed := plan.fixed_steps(time_step):
        return fixed
    duration, passage = plan.expected_duration(pulse), plan.passage(pulse)
    if adds_tails(plan):  # The run need only learn the ringing, which takes longer the more there is of it.
        duration = min(
            duration, passage * (_LEAST_PASSAGES + (duration - passage) * pulse.center / _PERIODS_PER_PASSAGE)
        )
    steps = math.ceil(duration / time_step)
    return min(steps, plan.params.stop.max_steps or steps)


def _expected_time_step(plan: Plan) -> float:
    scene = plan.scene
    metals = [body.solid for body in scene.bodies if body.is_metal]
    is_cut = any(plan.params.mesh.cell or math.isfinite(solid.rounding(axis)) for solid in metals for axis in range(3))
    slowing = _CUT_CELL_SLOWING if is_cut else _RIM_SLOWING if metals else 1
    return COURANT_NUMBER * plan.grid.courant_step / fastest_wave(scene) * slowing


def _expected_pulse(plan: Plan) -> Pulse:
    """Meshes each port's plane, which also refuses a port that has no guide, is cut off or breaks a symmetry."""
    guides = []
    for number, port in enumerate(plan.params.ports):
        if isinstance(port, LumpedPort) or math.prod(plan.grid.shape) > _LARGEST_SECTION * plan.grid.shape[port.normal]:
            continue
        from denpa.physics.fdtd.sources.guides import Section
        from denpa.solvers.fdtd.guide_finding import find_guide

        with blaming_fields():
            section = Section(plan.cross_section(port.normal, port.plane), port.normal, 0)
            guide = find_guide(plan, number, section, _MOST_LINKS_SOLVED)
        if guide:
            refuse_asymmetric_mode(plan.params, number, section, guide)
            guides.append(guide)
    return plan.pulse(guides)


@dataclass(frozen=True)
class _Sizes:
    """Counts of what a job is made of. Cells and points are those of the whole grid, mirror images included."""

    lossy_cells: float
    lossy_block: float
    """Cells of the box round the lossy ones."""
    pole_values: float
    """Numbers in the state of the poles of one component."""
    band_points: float
    """Transformed at every frequency."""
    field_points: float
    """Transformed at the frequencies for fields."""
    map_nodes: float
    largest_face: float
    stored_share: float

    @property
    def points(self) -> float:
        return self.band_points + self.field_points


def _skin_cells(plan: Plan) -> tuple[float, float]:
    """The cells on the boxes round real metal and films, and those in the box round them all."""
    chosen = [bool(body.conductor or body.film) for body in plan.scene.bodies]
    if not any(chosen):
        return 0.0, 0.0
    ends = np.clip(plan.scene.bounds[chosen], *plan.scene.domain)
    nodes = np.stack([np.searchsorted(axis.nodes, ends[..., n]) for n, axis in enumerate(plan.grid.axes)], axis=-1)
    sides = np.maximum(nodes[:, 1] - nodes[:, 0], 1)
    faces = sum(2 * np.delete(sides, axis, 1).prod(axis=1).sum() for axis in plan.grid.varying)
    return float(min(faces, math.prod(plan.grid.shape) / 2)), float(np.prod(np.ptp(nodes, axis=(0, 1)) + 1.0))


def _count(plan: Plan) -> _Sizes:
    scene, grid, params = plan.scene, plan.grid, plan.params
    sides = [axis.domain[1] - axis.domain[0] for axis in grid.axes]
    most = 48 if len(grid.varying) == 3 else 300
    picks = [
        np.linspace(*a.domain, 2 * min(side, most) + 1)[1::2].astype(int)
        for a, side in zip(grid.axes, sides, strict=True)
    ]
    lines = [axis.positions(True)[indices] for axis, indices in zip(grid.axes, picks, strict=True)]
    labels = Painter([body for body in scene.bodies if not body.is_sheet], grid).on_lines(lines)
    weight, media = math.prod(sides) / labels.size, [substance.permittivity[0] for substance in scene.substances]
    media = [medium + substance.magnetic_media[0] for medium, substance in zip(media, scene.substances, strict=True)]
    is_lossy = np.array([medium.permittivity(scene.center_frequency).imag < 0 for medium in media])[labels]
    lossy = weight * is_lossy.sum()
    block = weight * math.prod(np.ptp(indices) + 1 for indices in np.nonzero(is_lossy)) if lossy else 0
    poles = weight * np.array([1 + 2 * len(medium.poles) if medium.poles else 0 for medium in media])[labels].sum()
    skin, skin_block = _skin_cells(plan)
    lossy, block, poles = lossy + skin, max(block, skin_block), poles + _POLE_VALUES_OF_SKIN * skin

    def across(normal: int, counts: Sequence[int]) -> int:
        return math.prod(counts[axis] for axis in grid.varying if axis != normal)

    areas = [across(normal, [side + 1 for side in sides]) for normal in range(3)]
    shown = [len(plan.map_nodes(axis)) for axis in range(3)]
    read = [min(1.5 * count, side + 1) for count, side in zip(shown, sides, strict=True)]
    surface = 6 * sum(area * axis.walls.count("pml") for area, axis in zip(areas, grid.axes, strict=True))
    flux = 6 * sum(areas[axis_number(rectangle.direction)] for rectangle in params.flux)
    planes = (9 if params.domain.z else 6) * sum(
        across(normal, [int(count) for count in read]) for normal, _ in plan.planes
    )
    volume = math.prod(map(len, volume_nodes(plan)))
    return _Sizes(
        lossy,
        block,
        poles,
        flux + surface * bool(params.plane_wave),
        planes + 6 * min(3 * volume, math.prod(sides)) + 3 * lossy + surface * (not params.plane_wave),
        sum(across(normal, shown) for normal, _ in plan.planes) + volume,
        max(areas[axis] for axis in grid.varying),
        plan.layout.grid.cells / math.prod(axis.cells for axis in grid.axes),
    )


def _pml_cells(layout: Layout) -> float:
    """Counted once for each axis whose PML they are in. Along a row the PML takes whole chunks."""
    share = 0.0
    for number, axis in enumerate(layout.grid.axes):
        thickness = axis.pml_cells + (LANES / 2 if number == layout.order[2] else 0)
        share += min(thickness * axis.walls.count("pml") / axis.cells, 1)
    return share * layout.parts * layout.rows * layout.chunks * LANES


def _wire_elements(plan: Plan) -> float:
    """About how many the wires are cut into."""
    if not plan.params.domain.z:
        return 0.0
    cell = float(np.mean([np.median(axis.widths) for axis in plan.grid.axes]))
    lengths = (np.linalg.norm(np.diff(wire.points, axis=0), axis=1) for wire in plan.scene.wires)
    return float(sum(np.ceil(own / cell).sum() + 4 for own in lengths) + 5 * len(plan.bridges))


def _memory(plan: Plan, sizes: _Sizes, pulse_steps: float, samples: float) -> float:
    """The fields are freed before the result is read, so the peak is that of the largest of its phases."""
    params, layout, stored = plan.params, plan.layout, sizes.stored_share * plan.layout.parts
    band, few = len(plan.frequencies), len(plan.field_rows)
    has_metal = any(body.is_metal for body in plan.scene.bodies) or bool(plan.scene.wires)
    waves = 2 * max(plan.grid.shape) if params.plane_wave else 8
    sections = sum(
        math.prod(plan.grid.shape) / plan.grid.shape[p.normal] for p in params.ports if not isinstance(p, LumpedPort)
    )
    lasting = (
        _WORKSPACE_BYTES
        + math.prod(plan.grid.shape) * (12 if has_metal else 6)
        + sizes.points * (8 + 8 * stored)
        + 8 * stored * (sizes.band_points * band + sizes.field_points * few)
        + 36 * sizes.lossy_cells
        + 1000 * sections
        + 8 * waves * pulse_steps
        + 100 * samples * (len(params.probes) + len(params.ports) + 10)
        + 30 * sizes.map_nodes * (params.animation.frames if params.animation else 0)
    )
    packing = max(50 * sizes.points, _BYTES_TO_LAY_AN_ELEMENT * _wire_elements(plan))
    stepping = 4.2 * layout.parts * layout.part_stride + 16 * _pml_cells(layout) + 18 * sizes.pole_values * stored
    directions = len(params.far_field.theta_deg) * len(params.far_field.phi_deg) if params.far_field else 0
    reading = 200 * few * (sizes.map_nodes + directions * max(len(plan.driven_ports), 1)) + max(
        sizes.lossy_cells * (80 + 60 * few) + sizes.lossy_block * (30 + 8 * few),
        (sizes.lossy_block + 1e5) * (_BYTES_PER_TISSUE_CELL + 40 * few) * has_tissue(plan.scene),
        100 * sizes.largest_face * (band if sizes.band_points else few) + 11 * few * sizes.points * bool(directions),
    )
    drawing = _BYTES_PER_FRAME * (params.animation.frames if params.animation else 0)
    return lasting + max(packing, stepping, reading, drawing)


def _seconds(plan: Plan, sizes: _Sizes, steps: int, samples: float) -> float:
    params, layout, stored = plan.params, plan.layout, sizes.stored_share * plan.layout.parts
    sums = sizes.band_points * len(plan.frequencies) + sizes.field_points * len(plan.field_rows)
    elements = _wire_elements(plan)
    step = _SECONDS_PER_UPDATE * (layout.lane_updates + _pml_cells(layout))
    if elements:  # Each step then takes a pass of its own over memory, which is slow once the grid leaves the cache.
        step = step * np.interp(layout.lane_updates, [2e5, 2e6], [1, _WIRE_SLOWING]) + _SECONDS_PER_ELEMENT * elements
    step += _SECONDS_PER_POLE_VALUE * sizes.pole_values * stored
    run = steps * step + samples * stored * (sums + 2 * sizes.points) * _SECONDS_PER_SUM
    directions = len(params.far_field.theta_deg) * len(params.far_field.phi_deg) if params.far_field else 0
    set_up = 0.3 + _SECONDS_TO_MESH_A_CELL * math.prod(plan.grid.shape) + 5e-7 * sizes.points
    set_up += _SECONDS_TO_MESH_A_BODY * len(plan.scene.bodies) + _SECONDS_TO_LAY_AN_ELEMENT * elements
    if any(body.is_metal and plan.scene.is_curved(body) for body in plan.scene.bodies):
        set_up += _SECONDS_TO_CUT_A_CELL * math.prod(plan.grid.shape) ** (1 - 1 / len(plan.grid.varying))
    planes = {port.normal for port in params.ports if isinstance(port, ModePort)}
    set_up += sum(_SECONDS_TO_SOLVE_A_CELL * math.prod(plan.grid.shape) / plan.grid.shape[own] for own in planes)
    directions *= 1 + len(plan.driven_ports) * (len(plan.driven_ports) > 1)  # The embedded patterns.
    reading = _SECONDS_TO_READ_A_SUM * sums + 3e-10 * directions * len(plan.field_rows) * sizes.points
    reading += _SECONDS_TO_DRAW_A_FRAME * (params.animation.frames if params.animation else 0)
    if has_tissue(plan.scene):
        reading += (_SECONDS_FOR_FINE_CUBES + _SECONDS_PER_TISSUE_CELL * sizes.lossy_block) * len(plan.field_rows)
    once = set_up + run * foreseen_runs(plan) + reading
    return once / (1 - SEARCH_SHARE) if params.fields_at_best_match else once


def _on_one_mesh(plan: Plan, pulse: Pulse) -> Estimate:
    params, grid, time_step = plan.params, plan.grid, _expected_time_step(plan)
    steps, runs = expected_steps(plan, pulse, time_step), foreseen_runs(plan)
    if max(steps, pulse.duration / time_step) > MAX_STEPS:
        raise FieldError(
            "stop.duration" if params.stop.duration else "frequency",
            f"a run would take over {MAX_STEPS:.0e} steps, because the smallest cell, {grid.smallest_cell:.3g} m, is "
            "tiny beside the distance that light goes in it. Check the units, or leave out the finest detail",
        )
    sizes, samples = _count(plan), steps / plan.sampling_interval(pulse, time_step)
    shape = " × ".join(str(grid.axes[axis].cells) for axis in grid.varying)
    return Estimate(
        float(_seconds(plan, sizes, steps, samples)) * expected_runs(plan),
        float(_memory(plan, sizes, pulse.duration / time_step, samples)),
        min(max(plan.layout.lane_updates // 20_000, 1), 32),
        f"{shape} cells, about {steps} steps" + (f" for each of {runs} runs" if runs > 1 else ""),
    )


def estimate(params: Fdtd) -> Estimate:
    """Of all the meshes that are foreseen. A refinement that the tolerance does not foretell comes on top."""
    plan = make_plan(params)
    if any(axis.mirror for axis in plan.grid.axes):
        with blaming_fields():
            check_symmetry(plan.scene, plan.grid)
    pulse, stretch = _expected_pulse(plan), refining.foreseen_stretch(params)
    plans = [refining.companion(plan), plan] if refining.has_companion(params) else [plan]
    with blaming_fields():
        plans += [refining.stretched(plan, stretch)] if stretch < 1 else []
    costs = [_on_one_mesh(each, pulse) for each in plans]
    return replace(costs[-1], seconds=sum(cost.seconds for cost in costs))
