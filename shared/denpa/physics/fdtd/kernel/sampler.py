"""Packs the points that a run reads into the kernel's groups, and unpacks what the kernel has gathered."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.fdtd.kernel.coefficients import aligned_zeros
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.kernel.tables import LANES, Sampling
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.tails import Window
from denpa.physics.fdtd.signals import Tap, Transform


class _Slots(NamedTuple):
    """Where the values of some points end up."""

    set: int
    slots: IntArray
    """Shape (parts, points), counted within the set."""
    factors: Array


def _pack(layout: Layout, number: int, wanted: Sequence[Points]) -> tuple[IntArray, IntArray, dict[Points, _Slots]]:
    """Group one set's points by row: the rows' first groups, the places to read, and the slots. Repeats are shared."""
    found = [layout.locate(points) for points in wanted]
    places = np.concatenate([np.zeros(0, int), *(location.places for location in found)])
    rows = np.concatenate([np.zeros(0, np.int32), *(location.rows for location in found)])
    factors = [location.factors for location in found]
    del found
    places, first, inverse = np.unique(places, return_index=True, return_inverse=True)
    rows = rows[first]
    counts = np.bincount(rows, minlength=layout.rows)
    starts = np.concatenate([[0], np.cumsum(-(-counts * layout.parts // LANES))])
    slots = np.arange(len(rows)) + (starts[:-1] * LANES - (np.cumsum(counts) - counts))[rows]
    slots = np.stack([slots + part * counts[rows] for part in range(layout.parts)]).astype(np.int32)
    packed = np.zeros(starts[-1] * LANES, np.int64)
    for part in range(layout.parts):
        packed[slots[part]] = places + part * layout.part_stride
    pieces = np.split(slots[:, inverse], np.cumsum([points.size for points in wanted]), axis=1)
    return starts, packed, {p: _Slots(number, s, f) for p, s, f in zip(wanted, pieces, factors, strict=False)}


def _join_parts(values: Array, axis: int) -> Array:
    parts = np.moveaxis(values, axis, 0)
    return np.asarray(parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1])


class Sampler:
    """Holds the records and running transforms of one run, in the kernel's units."""

    def __init__(self, layout: Layout, taps: Sequence[Tap], transforms: Sequence[Transform], interval: int) -> None:
        self.interval, self.taps, self.transforms = interval, list(taps), list(transforms)
        self._slots: dict[Points, _Slots] = {}
        wanted = [[points for tap in taps for points in tap.points], *(transform.points for transform in transforms)]
        starts, places, sets, self._sum_ranges = [], [], [], []
        group = column = size = 0
        for number, points in enumerate(wanted):
            own_starts, packed, slots = _pack(layout, number, points)
            columns = 2 * len(transforms[number - 1].frequencies) if number else 0
            self._slots |= slots
            starts.append(own_starts + group)
            places.append(packed)
            sets.append((column, columns, size - group * columns * LANES))
            self._sum_ranges.append(slice(size, size + len(packed) * columns))
            group, column, size = group + len(packed) // LANES, column + columns, size + len(packed) * columns
        self._starts, self._places, self._sets = np.array(starts), np.concatenate(places), np.array(sets)
        self._recorded_points = len(places[0])
        self.sums = aligned_zeros(size)
        self.records: dict[Tap, list[Array]] = {tap: [np.zeros((0, len(tap.weights)))] for tap in taps}

    def table(self, first_step: int, steps: int, time_step: float, window: Window) -> Sampling:
        """For a run of steps. The phasors are those of the times of E."""
        samples = np.arange(first_step // self.interval, (first_step + steps) // self.interval)
        ends = (samples + 1.0) * self.interval
        frequencies = np.concatenate([np.zeros(0), *(transform.frequencies for transform in self.transforms)])
        phasors = window(ends, frequencies) * np.exp(-2j * math.pi * np.outer(ends * time_step, frequencies))
        record = np.zeros((len(samples), self._recorded_points), np.float32)
        columns = phasors.astype(np.complex64).view(np.float32)
        return Sampling(self.interval, self._starts, self._places, self._sets, self.sums, columns, record)

    def keep(self, table: Sampling) -> None:
        """Reduce what a run of steps has recorded to the taps' channels."""
        for tap in self.taps:
            found = [self._slots[points] for points in tap.points]
            values = np.hstack([_join_parts(table.record[:, slots], 1) * factors for _, slots, factors in found])
            # einsum adds in a fixed order, which a threaded BLAS need not.
            self.records[tap].append(np.einsum("tp,cp->tc", values.astype(np.result_type(values, float)), tap.weights))

    def record(self, tap: Tap) -> Array:
        self.records[tap] = [np.concatenate(self.records[tap])]
        return self.records[tap][0]

    def all_records(self) -> list[Array]:
        return [self.record(tap) for tap in self.taps]

    def transform(self, points: Points) -> tuple[FloatArray, ComplexArray]:
        """The frequencies, and the sums with shape (frequencies, *points.shape)."""
        number, slots, factors = self._slots[points]
        frequencies = self.transforms[number - 1].frequencies
        sums = self.sums[self._sum_ranges[number]].reshape(-1, 2 * len(frequencies), LANES)
        values = _join_parts(sums[slots // LANES, :, slots % LANES].view(np.complex64), 0)
        return frequencies, (values.T * factors).reshape(len(frequencies), *points.shape)
