"""Chooses the elements and the time step of a `wire` job, and what to try next if the currents grow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.errors import FieldError
from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.wire.equations import PlaneWave, Structure
from denpa.physics.wire.geometry import Skeleton, closest_approach, element_counts, node_fractions
from denpa.solvers.wire.inputs import Wire
from denpa.units import engineering

MAX_ELEMENTS = 2000
MAX_STEPS = 2_000_000
_MAX_CROSSINGS = 300


@dataclass(frozen=True)
class Mesh:
    """Each section has a node at both of its ends, so a corner is listed once for each side."""

    structure: Structure
    counts: IntArray
    """Elements per section, before those at open ends are graded."""
    steps_per_element: float

    @property
    def skeleton(self) -> Skeleton:
        return self.structure.skeleton

    @cached_property
    def fractions(self) -> list[FloatArray]:
        sections = self.skeleton.sections
        is_open = (self.skeleton.degrees[sections] == 1) & ~np.isin(sections, self.structure.endless)
        return list(map(node_fractions, self.counts, is_open, self.skeleton.lengths / self.structure.radius))

    @property
    def elements(self) -> int:
        return len(self.section) - len(self.counts)

    @property
    def element_length(self) -> float:
        return float(np.median(np.repeat(self.skeleton.lengths / self.counts, self.counts)))

    @property
    def time_step(self) -> float:
        return self.element_length / SPEED_OF_LIGHT / self.steps_per_element

    @property
    def section(self) -> IntArray:
        return np.repeat(np.arange(len(self.counts)), [len(part) for part in self.fractions])

    @property
    def fraction(self) -> FloatArray:
        return np.concatenate(self.fractions)

    @property
    def points(self) -> FloatArray:
        starts = self.skeleton.vertices[self.skeleton.sections[self.section, 0]]
        return np.asarray(starts + self.fraction[:, None] * self.skeleton.spans[self.section])

    @property
    def distance(self) -> FloatArray:
        """Along the wires, laid end to end in their order."""
        lengths = self.skeleton.lengths
        return np.cumsum(lengths)[self.section] - (1 - self.fraction) * lengths[self.section]

    def weights(self, section: IntArray, fraction: FloatArray) -> FloatArray:
        """(places, nodes): linear interpolation to places given by their section and the fraction along it."""
        # Sections are laid out two apart on one axis, so that one interpolation serves them all.
        nodes = np.arange(len(self.section))
        place = np.interp(2 * section + fraction, 2 * self.section + self.fraction, nodes)
        return np.asarray(np.maximum(1 - np.abs(nodes - place[:, None]), 0))

    def weights_at(self, points: Sequence[Sequence[float]]) -> FloatArray:
        section, fraction, _ = zip(*(self.skeleton.locate(point) for point in points), strict=True)
        return self.weights(np.array(section), np.array(fraction))

    def coarser(self) -> "Mesh":
        return Mesh(self.structure, (self.counts + 1) // 2, self.steps_per_element)


def meshes(params: Wire) -> list[Mesh]:
    """The finest first. Longer steps, and then longer elements, cure growth; shorter ones make it worse."""
    length = params.element_length or _default_element_length(params)
    first = _mesh(params, length, 2)
    if params.time_step is not None:
        transit = first.element_length / SPEED_OF_LIGHT
        if not transit / 16 <= params.time_step <= transit * 1.001:
            limits = f"{engineering(transit / 16, 's')} and an element's transit time, {engineering(transit, 's')}"
            raise FieldError("time_step", f"must lie between {limits}")
        ladder = [Mesh(first.structure, first.counts, transit / params.time_step)]
    else:
        factors = (1,) if params.element_length else (1, 1.5, 2, 3)
        ladder = [first, *(_mesh(params, factor * length, 1) for factor in factors)]
    steps = (stop_time(params) - drive_delays(params)[0]) / ladder[0].time_step
    if steps > MAX_STEPS:
        raise FieldError(
            "duration" if params.duration else "waveform" if params.waveform else "frequency",
            f"needs {steps:.3g} steps of {engineering(ladder[0].time_step, 's')}, and the limit is {MAX_STEPS}; "
            "shorten the run or lengthen the elements",
        )
    return ladder


def crossing_time(params: Wire) -> float:
    return params.skeleton.size / SPEED_OF_LIGHT


def drive_delays(params: Wire) -> tuple[float, float]:
    """Bounds on when the start of the waveform reaches the structure's first and last points."""
    if isinstance(wave := params.excitation, PlaneWave):
        delays = params.skeleton.vertices @ wave.direction / SPEED_OF_LIGHT
        return min(float(delays.min()), 0.0), float(delays.max())
    return -crossing_time(params), crossing_time(params)


def drive_end(params: Wire) -> float:
    return params.drive.length + drive_delays(params)[1]


def stop_time(params: Wire) -> float:
    return params.duration or drive_end(params) + _MAX_CROSSINGS * crossing_time(params)


def longest_element(params: Wire) -> float:
    """What resolves the waveform and the highest frequency."""
    fastest = params.drive.fastest_change / 6
    return SPEED_OF_LIGHT * (min(fastest, 1 / (40 * max(params.frequency))) if params.frequency else fastest)


def _default_element_length(params: Wire) -> float:
    skeleton = params.skeleton
    # Each element is timed from its middle, which fails for a neighbour much nearer than its length.
    clearance = max(closest_approach(skeleton)[0], skeleton.lengths.sum() / 400)
    return max(min(longest_element(params), skeleton.size / 100, clearance), 2 * params.radius)


def _mesh(params: Wire, element_length: float, steps_per_element: float) -> Mesh:
    counts = element_counts(params.skeleton.lengths, element_length, params.radius)
    mesh = Mesh(params.structure, counts, steps_per_element)
    elements = counts.sum() if counts.sum() > MAX_ELEMENTS else mesh.elements
    if elements > MAX_ELEMENTS:
        raise FieldError(
            "element_length",
            f"{engineering(element_length, 'm')} gives {elements} elements, and the limit is {MAX_ELEMENTS}; "
            "use longer elements, a slower waveform or lower frequencies",
        )
    if np.maximum(params.skeleton.degrees - 1, 0).sum() + (counts - 1).sum() + len(params.structure.endless) == 0:
        raise FieldError("element_length", "leaves each wire as one element, on which no current can flow")
    return mesh
