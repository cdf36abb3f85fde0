"""Everything about a job that is known without filling the grid. The estimate and the preview need no more."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from denpa.errors import FieldError
from denpa.model import shapes
from denpa.model.shapes import axis_number, in_space
from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.media.structure import Structure, build_structure
from denpa.physics.fdtd.mesh.foils import flatten_thin_metal
from denpa.physics.fdtd.mesh.grid import Grid, ModelError, Wall
from denpa.physics.fdtd.mesh.meshing import (
    DEFAULT_CELLS_PER_WAVELENGTH,
    AxisRules,
    Line,
    MeshRules,
    Need,
    Rank,
    coarsest_cell,
    make_grid,
)
from denpa.physics.fdtd.mesh.narrows import survey
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, PERFECT_CONDUCTOR, Body, Scene, Wire
from denpa.physics.fdtd.signals import Pulse, bloch_wavevector_of
from denpa.physics.fdtd.wires.paths import Bridge
from denpa.physics.geometry.solids import Sheet, Solid
from denpa.solvers.fdtd.checks import check_scene
from denpa.solvers.fdtd.folding import with_foreseen_planes
from denpa.solvers.fdtd.gaps import bare_bridges, grid_parts, wire_bridges
from denpa.solvers.fdtd.grazing import grazing_warnings, pml_cells
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.metals import with_real_metal
from denpa.solvers.fdtd.parts import LumpedPort, per_axis, sign_of
from denpa.solvers.fdtd.pieces import pieces
from denpa.solvers.fdtd.ringing import highest_driven
from denpa.solvers.fdtd.slips import check_slips, foil_warnings
from denpa.solvers.fdtd.substances import check_surface_keys, has_thin_skin, is_good_conductor, substance_of, wire_metal

if TYPE_CHECKING:
    from denpa.physics.fdtd.sources.guides import Guide, Section

MAX_CELLS = 2_000_000_000
_PLANE_WAVE_GUARD = 3  # The wave enters one cell outside the domain, and the scattered field is read one further out.
_PORT_GUARD = 2
_BARE_GAP_CELLS = 4
_DEFAULT_MAP_NODES = 400
_IMPLICIT_PHASE = 0.07  # ωΔt, at which implicit layers are wrong by about 1e-3.
_FINER_DEFAULTS = (40, 32, 25)
_SPARE_UPDATES = 4e8  # Of cells: about a second for each run.
_last_plan: list["Plan"] = []


@contextmanager
def blaming_fields() -> Iterator[None]:
    """The physics names parts by their paths in the job, so its complaints can point at the field."""
    try:
        yield
    except ModelError as error:
        raise FieldError(error.subject, error.message) from None


def _solids_in_domain(shape: shapes.Filled | shapes.ThinWire, path: str, corners: FloatArray) -> list[Solid]:
    """One for each copy that reaches the domain; none for a wire."""
    if isinstance(shape, shapes.ThinWire):
        return []
    try:
        solids = shape.solids()
    except FieldError as error:
        raise FieldError(f"{path}.{error.path}", error.message) from None
    low, high = corners + 1e-9 * (corners - corners[::-1])
    solids = [solid for solid in solids if ((solid.bounds[0] <= high) & (solid.bounds[1] >= low)).all()]
    if not solids:
        raise FieldError(path, "lies outside the domain; check its position and units")
    return solids


def _make_scene(params: Fdtd) -> tuple[Scene, list[str]]:
    frequencies, corners = params.frequencies, params.domain.corners
    if is_good_conductor(params.background, frequencies):
        raise FieldError("background", "cannot be a metal; use a metal box and cut holes in it")
    is_cover = bool(params.plane_wave or params.far_field)
    background, warnings = substance_of(params.background, "background", frequencies, False, is_cover=is_cover)
    substances, bodies, wires, materials = [background, PERFECT_CONDUCTOR], [], [], []
    numbers = {(params.background, False): BACKGROUND}
    for place, shape in pieces(params):
        path, material, is_graded = f"objects.{place}", shape.material, getattr(shape, "profile", "step") != "step"
        number, solids = numbers.get((material, is_graded)), _solids_in_domain(shape, path, corners)
        if number is None and not is_graded and is_good_conductor(material, frequencies):
            number = numbers[material, is_graded] = CONDUCTOR
        elif number != CONDUCTOR and not is_graded and has_thin_skin(material, solids, frequencies):
            number = CONDUCTOR
        elif number is None:
            substance, notes = substance_of(material, f"{path}.material", frequencies, is_graded)
            number, substances, warnings = len(substances), [*substances, substance], warnings + notes
            numbers[material, is_graded] = number
        bodies += [Body(path, solid, number) for solid in solids]
        materials += [material] * len(solids)
        check_surface_keys(material, f"{path}.material", number == CONDUCTOR, isinstance(shape, shapes.ThinWire))
        warnings += shape.warnings(path)
        if isinstance(shape, shapes.Wire | shapes.Arc | shapes.Helix):
            if number != CONDUCTOR:
                raise FieldError(f"{path}.material", "a wire must be a good conductor; use a cylinder")
            metal = wire_metal(material, frequencies)
            wires += [Wire(path, points, shape.wire_radius, *metal) for points in shape.polylines()]
    return with_real_metal(Scene(corners, frequencies, substances, bodies, wires), materials), warnings


def _axis_rules(params: Fdtd, scene: Scene, axis: int, bridges: list[Bridge]) -> AxisRules:
    name, mesh = "xyz"[axis], params.mesh
    if name not in params.axis_names:
        return AxisRules(("invariant", "invariant"))
    guards = [_PLANE_WAVE_GUARD if params.plane_wave else 0] * 2
    lines = [Line(f.center[axis], Rank.DIELECTRIC) for f in params.flux if axis_number(f.direction) == axis]
    low, high = params.domain.corners[:, axis]
    needs = [Need(low, high, per_axis(mesh.max_cell or math.inf)[axis])]
    for region in mesh.regions:
        middle, reach = region.center[axis], region.size[axis] / 2
        needs.append(Need(middle - reach, middle + reach, per_axis(region.max_cell)[axis]))
    lines += [
        Line(end[axis], Rank.SHEET) for gap in grid_parts(params, bridges).values() for end in (gap.start, gap.end)
    ]
    for bridge in bare_bridges(bridges, scene):  # The gap in the metal that it crosses may be slanted too.
        if (ends := sorted([bridge.start[axis], bridge.end[axis]]))[0] < ends[1]:
            needs.append(Need(ends[0], ends[1], math.dist(bridge.start, bridge.end) / _BARE_GAP_CELLS))
    for part in params.ports:
        if not isinstance(part, LumpedPort) and part.normal == axis:
            lines.append(Line(part.plane, Rank.DIELECTRIC))
            guards[sign_of(part.direction) < 0] = _PORT_GUARD
    walls: tuple[Wall, Wall] = params.boundaries.of(name)
    uniform = float(per_axis(mesh.cell)[axis]) if mesh.cell else None
    return AxisRules(walls, (guards[0], guards[1]), getattr(params.symmetry, name), uniform, lines, needs)


def _longest_step(params: Fdtd, scene: Scene) -> float:
    """With implicit layers; 0 if the job can have none. Wires and a plane wave's box follow the explicit equations."""
    if not params.mesh.implicit or params.mesh.cell or params.stop.steps or params.plane_wave or scene.wires:
        return 0.0
    return _IMPLICIT_PHASE / (2 * math.pi * float(params.frequencies.max()))


def _meshed(params: Fdtd, scene: Scene, warnings: list[str]) -> "Plan":
    """By default a small job gets a finer mesh than a large one, since it can afford it."""
    bridges = wire_bridges(params, scene)
    mesh, axes = params.mesh, [_axis_rules(params, scene, axis, bridges) for axis in range(3)]
    given = mesh.cells_per_wavelength or DEFAULT_CELLS_PER_WAVELENGTH
    rules = MeshRules(axes, given, mesh.growth, pml_cells(params, scene, given))
    filled = [np.sort([in_space(gap.start), in_space(gap.end)], axis=0) for gap in grid_parts(params, bridges).values()]
    rules = replace(rules, longest_step=_longest_step(params, scene), filled_gaps=filled)
    coarsest = coarsest_cell(scene, rules)
    floors = [scene.domain[np.array(own.walls) == "pec", axis].tolist() for axis, own in enumerate(axes)]
    scene, foils = flatten_thin_metal(scene, per_axis(mesh.cell or coarsest / 8) * 0.99, floors, not mesh.cell)
    on_wires = [np.array([bridge.start, bridge.end]) for bridge in bridges]
    rules = replace(rules, narrows=survey(scene, floors, coarsest * rules.fineness, on_wires))
    plan = Plan(params, scene, make_grid(scene, rules), rules, [*warnings, *foil_warnings(params, foils)])
    if mesh.cell or mesh.cells_per_wavelength or params.stop.steps:
        return plan
    work = math.prod(plan.grid.shape) * plan.expected_duration(plan.pulse([])) / plan.grid.courant_step
    affordable = rules.cells_per_wavelength * (_SPARE_UPDATES / work) ** (1 / (len(scene.varying) + 1))
    for resolution in _FINER_DEFAULTS:
        if resolution <= affordable:
            layers = pml_cells(params, scene, resolution)
            return plan.remeshed(replace(rules, cells_per_wavelength=resolution, pml_cells=layers))
    return plan


def make_plan(params: Fdtd) -> "Plan":
    """A job's estimate, its run and its plots each ask for the plan, so the last one is kept."""
    plan = _last_plan[0] if _last_plan else None
    if plan is None or plan.params is not params:
        _last_plan[:] = [plan := _checked_plan(params)]
    return replace(plan, warnings=list(plan.warnings))


def _checked_plan(params: Fdtd) -> "Plan":
    with blaming_fields():
        plan = with_foreseen_planes(_meshed(params, *_make_scene(params)))
    grid = plan.grid
    if math.prod(grid.shape) > MAX_CELLS:
        raise FieldError(
            "mesh",
            f"would have {' × '.join(map(str, grid.shape))} cells, and the limit is {MAX_CELLS:.0e}. Check the units "
            "of the frequency and the sizes, or use a smaller domain or a coarser mesh",
        )
    plan.warnings.extend(check_scene(params, plan.scene, grid, plan.rules))
    plan.warnings.extend(check_slips(params, plan.scene, grid, plan.rules))
    plan.warnings.extend(grazing_warnings(params, plan.scene))
    return plan


@dataclass(frozen=True, eq=False)
class Plan:
    params: Fdtd
    scene: Scene
    grid: Grid
    rules: MeshRules
    warnings: list[str]

    @property
    def cells_per_wavelength(self) -> float:
        return self.rules.cells_per_wavelength / self.rules.stretch

    def remeshed(self, rules: MeshRules) -> "Plan":
        """The same job on another mesh, with a list of warnings of its own."""
        return replace(self, grid=make_grid(self.scene, rules), rules=rules, warnings=list(self.warnings))

    @cached_property
    def frequencies(self) -> FloatArray:
        """The job's, followed by those for fields that are not among them."""
        return np.array(list(dict.fromkeys([*self.params.frequencies, *self.params.field_frequencies])))

    @cached_property
    def field_rows(self) -> IntArray:
        """Where the frequencies for fields are in `frequencies`."""
        return np.array([np.argmax(self.frequencies == value) for value in self.params.field_frequencies])

    @cached_property
    def bridges(self) -> list[Bridge]:
        return wire_bridges(self.params, self.scene)

    @property
    def background(self) -> tuple[float, float]:
        """Its ε and μ."""
        substance = self.scene.substances[BACKGROUND]
        return substance.permittivity[0].instant, substance.permeability[0]

    @property
    def wave_vectors(self) -> tuple[FloatArray, FloatArray]:
        """The plane wave's direction and polarisation."""
        wave = self.params.plane_wave
        assert wave
        ahead = sign_of(wave.direction) * np.eye(3)[axis_number(wave.direction)]
        aside, angle = np.eye(3)[axis_number(self.params.tilt_axis)], math.radians(wave.theta_deg)
        direction = math.cos(angle) * ahead + math.sin(angle) * aside
        if wave.polarization == self.params.tilt_axis:
            return direction, math.cos(angle) * aside - math.sin(angle) * ahead
        return direction, np.eye(3)[axis_number(wave.polarization)]

    @cached_property
    def bloch_wavevector(self) -> FloatArray:
        if not self.params.plane_wave:
            return in_space(self.params.bloch_wavevector or (0.0, 0.0))
        index = math.sqrt(math.prod(self.background))
        return bloch_wavevector_of(self.grid, self.wave_vectors[0], self.params.field_frequencies[0], index)

    @cached_property
    def layout(self) -> Layout:
        """With the foreseen mirror planes, which a run may find not to hold."""
        return Layout(
            self.grid.folded([own.foreseen_mirror for own in self.rules.axes]), tuple(self.bloch_wavevector.tolist())
        )

    def pulse(self, guides: "list[Guide]") -> Pulse:
        cutoff = max((guide.cutoff for guide in guides), default=0.0)
        if (wave := self.params.plane_wave) and wave.theta_deg:
            # Sparing the lowest frequencies keeps the pulse one-sided, and free of a forerunner in total reflection.
            cutoff = 0.3 * float(self.frequencies.min() + self.frequencies.max()) / 2
            if self.params.has_bloch_wave:  # Below the sine's share, the Bloch phase makes the wave evanescent.
                anchor = float(self.params.field_frequencies[0])
                return Pulse.covering(anchor, anchor, anchor * max(abs(math.sin(math.radians(wave.theta_deg))), 0.3))
        return Pulse.covering(float(self.frequencies.min()), highest_driven(self), cutoff)

    def passage(self, pulse: Pulse) -> float:
        """Seconds until the pulse has crossed the domain, or rung for long enough to show resonances."""
        slowness = float(self.scene.substances[BACKGROUND].largest_index(np.array([pulse.center]))[0]) / SPEED_OF_LIGHT
        crossing = float(np.ptp(self.scene.domain, axis=0).max()) * max(slowness, 1 / SPEED_OF_LIGHT)
        return pulse.duration + max(crossing, 20 / pulse.center if self.params.resonances else 0)

    def expected_duration(self, pulse: Pulse) -> float:
        """Of one run. How long a structure rings cannot be known beforehand, so this goes by what it is made of."""
        scene, periods = self.scene, 0.0
        for number in {body.substance for body in scene.bodies} - {CONDUCTOR}:
            value = complex(scene.substances[number].permittivity[0].permittivity(pulse.center))
            # Radiation limits the Q of a dielectric body to about ε^1.5, and loss limits every Q.
            quality = min(abs(value) ** 1.5 if value.real > 0 else 40, abs(value) / max(-value.imag, 1e-9), 100)
            periods = max(periods, quality)
        if self.params.ports:  # Printed resonators ring longest.
            metals = [40 if body.is_sheet and periods else 10 for body in scene.bodies if body.is_metal]
            periods = max([periods, 10 if scene.wires else 0, *metals])
        return 1.3 * self.passage(pulse) + periods / pulse.center

    def fixed_steps(self, time_step: float) -> int | None:
        stop = self.params.stop
        return math.ceil(stop.duration / time_step) if stop.duration else stop.steps

    def sampling_interval(self, pulse: Pulse, time_step: float) -> int:
        """Steps between samples: as many as cause no aliasing, or for probes few enough to draw a smooth curve."""
        rate = max(2.2 * pulse.top, 16 * self.frequencies.max() if self.params.probes else 0)
        return max(int(1 / (rate * time_step)), 1)

    @property
    def driven_ports(self) -> list[int]:
        """Counted from 0, in the order of the runs. The first comes last, so that its fields are the ones left."""
        return [number - 1 for number in reversed(self.params.lone_ports)]

    def focus(self, axis: int) -> float:
        """The position along an axis of the most telling plane: that of the smallest sheet, a source or an object."""
        sheets = [b.solid for b in self.scene.bodies if isinstance(b.solid, Sheet) and b.solid.axis == axis]
        if sheets:
            areas = [np.delete(np.ptp(np.clip(s.bounds, *self.scene.domain), axis=0), axis).prod() for s in sheets]
            return float(np.clip(sheets[int(np.argmin(areas))].position, *self.scene.domain[:, axis]))
        places = [in_space(source.position) for source in self.params.sources]
        places += [(in_space(p.start) + in_space(p.end)) / 2 for p in self.params.ports if isinstance(p, LumpedPort)]
        places += [self.scene.extent_of(body).mean(axis=0) for body in self.scene.bodies[-1:]]
        return float([*places, self.scene.domain.mean(axis=0)][0][axis])

    @cached_property
    def main_normal(self) -> int:
        """The normal of the plane that shows the most: one that holds the wave's path and, if it can, its E."""
        params = self.params
        if not params.domain.z:
            return 2
        paths = [
            axis_number(p.direction) for p in (*params.ports, params.plane_wave) if p and not isinstance(p, LumpedPort)
        ]
        sheets = [b.solid.axis for b in self.scene.bodies if isinstance(b.solid, Sheet)]
        currents = [axis_number(source.axis) for source in params.sources[:1]]
        currents += [port.normal for port in params.ports[:1] if isinstance(port, LumpedPort)]
        currents += [axis_number(params.plane_wave.polarization)] if params.plane_wave else []
        sizes = np.ptp(self.scene.domain, axis=0)
        return min(
            range(3), key=lambda axis: (axis in paths[:1], axis not in sheets, axis in currents, sizes[axis], -axis)
        )

    @cached_property
    def planes(self) -> list[tuple[int, float]]:
        """The normal and the position of each plane of fields."""
        if self.params.fields is None:
            return [(self.main_normal, self.focus(self.main_normal))]
        return list(dict.fromkeys((axis_number(plane.normal), plane.position) for plane in self.params.fields))

    def map_nodes(self, number: int) -> FloatArray:
        """Where along an axis the planes of fields have values. A plane that nobody asked for is kept small."""
        axis = self.grid.axes[number]
        nodes = axis.nodes[axis.domain[0] : axis.domain[1] + 1]
        return nodes[:: math.ceil(len(nodes) / _DEFAULT_MAP_NODES)] if self.params.fields is None else nodes

    def cross_section(self, normal: int, position: float) -> Structure:
        """One plane of the structure, meshed as it will be in the run. Wires are left out."""
        axis = self.grid.axes[normal]
        ends = axis.nodes[list(axis.domain)] + np.array([1e-3, -1e-3]) * self.grid.smallest_cell
        place = 0.0 if axis.is_invariant else float(np.clip(axis.nodes[axis.nearest(position)], *ends))
        return build_structure(replace(self.scene, wires=()), self.grid.section(normal, place))

    def find_guide(self, number: int, section: "Section") -> "Guide":
        """The guide of a port that is not lumped."""
        from denpa.solvers.fdtd.guide_finding import find_guide

        guide = find_guide(self, number, section)
        assert guide
        return guide
