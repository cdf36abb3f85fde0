"""Derivatives by the thicknesses and the upright walls of slabs, and by the permittivity at any place in them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Protocol, TypeAlias

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.periodic.cell import gauss_rule
from denpa.physics.sensitivity.flow import Flow, Walls
from denpa.physics.sensitivity.stress import mixed_stress, pressure, shear

Sample: TypeAlias = Callable[[int, FloatArray], tuple[ComplexArray, ComplexArray]]
"""The field and its adjoint in one slab, at depths below its top in radians. Slab -1 is the medium above, at negative
depths, and the one after the last is the medium below."""
MOST_PHASE = 400.0
"""Across a patterned slab, in radians. A thicker one needs too many nodes."""
_SAMPLES_AT_ONCE = 40_000
_LONGEST_FADE = 1.5


class Pair(Protocol):
    """A field and its adjoints, one in each column."""

    columns: int
    wavenumber: float
    """k0, per metre."""
    lengths: Sequence[float | None]
    """k0 times the thickness of each slab, then infinity, or zero for a conductor. None for what is no slab."""
    index: float
    """The largest with which a wave travels."""
    fastest: float
    """About the largest |kz| / k0 of a mode."""
    tensors: ComplexArray
    """ε and μ: (2, media, 3, 3)."""

    def over_cell(self) -> tuple[FloatArray, FloatArray, Sample]:
        """Points (n, 2) in metres and their weights, for the mean over the cell, and the fields there."""

    def at(self, points: FloatArray) -> Sample:
        """The fields at any points."""


def runs_of(walls: Mapping[int, Walls], lengths: Sequence[float | None], fade: float) -> list[list[int]]:
    """The patterned slabs, in runs that share a flow because it could not fade between them."""
    runs: list[list[int]] = []
    for place in sorted(walls):
        between = lengths[runs[-1][-1] + 1 : place] if runs else [None]
        if None in between or sum(filter(None, between)) > fade:
            runs.append([])
        runs[-1].append(place)
    return runs


def fading_length(wavenumber: float, size: float, index: float) -> float:
    """Over which a flow fades above and below the walls, in radians, for a cell of this size."""
    return min(_LONGEST_FADE / index, wavenumber * size / 4)


def by_thickness(pair: Pair, sample: Sample, weights: FloatArray, place: int) -> FloatArray:
    """Per metre: (columns,). The mean of T_zz is the same at every depth of a slab."""
    middle = np.array([(pair.lengths[place] or 0.0) / 2])
    return np.asarray(-pair.wavenumber * (weights @ mixed_stress(*sample(place, middle), np.ones(1))[..., 2, 2]).imag)


def by_walls(pair: Pair, run: list[int], flow: Flow, fade: float, tick: Callable[[], None]) -> FloatArray:
    """(dimensions, columns), for one run of slabs."""
    found = np.zeros((len(flow.misfits[0].speeds), pair.columns))
    if not flow.is_still:
        points, weights, sample = pair.over_cell()
        stress, force = np.zeros((len(points), pair.columns, 2, 2)), np.zeros((len(points), pair.columns, 2))
        for place, depths, sizes, slopes in _spans(pair, run, fade):
            for some in _batches(len(depths), len(points) * pair.columns):
                fields = sample(place, depths[some])
                stress -= mixed_stress(*fields, sizes[some])[..., :2, :2].imag
                if slopes.any():
                    force -= pair.wavenumber * shear(*fields, slopes[some]).imag
                tick()
        found += flow.work(points, stress * weights[:, None, None, None], force * weights[:, None, None])
    for place, walls in zip(run, flow.misfits, strict=True):
        if len(walls.points):
            sample, (depths, sizes) = pair.at(walls.points), _rule(pair, pair.lengths[place] or 0.0)
            normals, sides = np.pad(walls.normals, ((0, 0), (0, 1))), pair.tensors[:, walls.media].swapaxes(0, 1)
            for some in _batches(len(depths), len(normals) * pair.columns):
                pushed = pressure(*sample(place, depths[some]), sizes[some], normals, sides)
                found -= (walls.speeds * walls.weights) @ pushed.imag
                tick()
    return found


def by_permittivity(
    pair: Pair, sample: Sample, place: int, points: int, overlap: Callable[[ComplexArray, ComplexArray], ComplexArray]
) -> FloatArray:
    """Per share of the cell, through one slab: (points, columns). `overlap` gives Ẽ · E from the two fields."""
    depths, sizes = _rule(pair, pair.lengths[place] or 0.0)
    found = np.zeros((points, pair.columns))
    for some in _batches(len(depths), points * pair.columns):
        found -= (sizes[some] @ overlap(*sample(place, depths[some]))).imag
    return found


def _batches(depths: int, samples: int) -> Iterator[slice]:
    step = max(_SAMPLES_AT_ONCE // samples, 1)
    return (slice(start, start + step) for start in range(0, depths, step))


def _rule(pair: Pair, length: float, faces: int = 2) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights through a slab. They crowd at its faces, as the fastest modes do."""
    count = 2 + min(0.6 * faces * math.sqrt(pair.fastest * length), 12 * faces) + 0.8 * pair.index * length
    nodes, weights = gauss_rule(math.ceil(count) + 2)
    if faces == 1:
        return length * nodes**2, 2 * length * nodes * weights
    return length * nodes, length * weights


def _spans(pair: Pair, run: list[int], fade: float) -> Iterator[tuple[int, FloatArray, FloatArray, FloatArray]]:
    """Each slab that the flow reaches, depths in it, and their weights times the flow's size and times its slope."""
    for place in range(run[0], run[-1] + 1):
        depths, weights = _rule(pair, pair.lengths[place] or 0.0)
        yield place, depths, weights, 0 * weights
    for step, place in ((-1, run[0] - 1), (1, run[-1] + 1)):
        passed = 0.0
        while passed < fade and (length := math.inf if place < 0 else pair.lengths[place]):
            distances, weights = _rule(pair, min(length, fade - passed), faces=1)
            angles = np.pi * (passed + distances) / fade
            depths = distances if step > 0 else (0.0 if place < 0 else length) - distances
            yield place, depths, weights * (1 + np.cos(angles)) / 2, -step * weights * np.pi * np.sin(angles) / 2 / fade
            passed, place = passed + length, place + step
