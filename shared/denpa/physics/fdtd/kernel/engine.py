"""A run in progress: the fields, and the threads that step them."""

import math
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.kernel.coefficients import aligned_zeros, direction_table, field_tables, media_updates
from denpa.physics.fdtd.kernel.drive import drive_table
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.kernel.sampler import Sampler
from denpa.physics.fdtd.kernel.sweep import sweep_strips
from denpa.physics.fdtd.kernel.tables import COUNTER_SPACING, LANES, THIN_VALUES, Schedule, ThinLayers
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.tails import Fade, Windows
from denpa.physics.fdtd.signals import Excitation, Record, Tap, Transform
from denpa.physics.fdtd.wires.packing import wire_tables

BAND_STEPS = 16
_FRONT_BYTES = 3_000_000
_CELLS_PER_THREAD = 4000
_ROWS_FOR_ACTIVITY = 2000


def choose_tiling(layout: Layout, threads: int) -> tuple[int, int]:
    """Steps in a band and strips across it, such that a front stays in the cache and the threads get equal shares."""
    along_i, along_j, _ = (layout.stored[axis] for axis in layout.order)
    depth, rows = 1 if along_i.period or layout.wire_slots else BAND_STEPS, along_j.count
    if along_j.period or layout.thin_rows or rows < 4 * threads:
        # Threads then follow each other a band's depth apart, and all must fit along i.
        return max(min(depth, along_i.count // (3 * threads)), 1), 1
    width = max(_FRONT_BYTES // (4 * layout.row_stride * layout.parts * depth), 8)
    return depth, threads * math.ceil(rows / (width * threads))


class Engine:
    def __init__(
        self,
        structure: Structure,
        layout: Layout,
        lowest_frequency: float,
        taps: Sequence[Tap] = (),
        transforms: Sequence[Transform] = (),
        interval: int = 1,
    ) -> None:
        """Taps and transforms are sampled every `interval` steps."""
        layout = layout.with_wires(structure.circuit.size) if structure.circuit else layout
        self.structure, self.layout, self.time_step = structure, layout, structure.time_step
        self.sampler = Sampler(layout, taps, transforms, interval)
        self._updates = media_updates(structure.media, self.time_step)
        self._fields, self._poles = field_tables(structure, layout, self._updates)
        self._directions = [direction_table(structure, layout, role, lowest_frequency) for role in range(3)]
        past = aligned_zeros(layout.planes * layout.thin_rows * layout.chunks * THIN_VALUES)
        self._thin = ThinLayers(*layout.stored[layout.order[1]].implicit, past)
        self._wires = wire_tables(structure, layout, self._updates, self._poles)
        self.step = 0
        self._windows = Windows(self.sampler.all_records, interval, self.time_step)
        self.fade: Fade | None = None
        """Steps over which the transforms' window falls from 1 to 0."""

    def start(self, excitation: Excitation) -> None:
        """Begin a run from rest."""
        self._drive, self._scale = drive_table(excitation, self.structure, self.layout, self._updates.gain)
        if self.step:
            for array in self._arrays().values():
                array.fill(0)
        self.sampler.records = {tap: [np.zeros((0, len(tap.weights)))] for tap in self.sampler.taps}
        self.step, self.fade = 0, None
        self._windows.forget()

    @property
    def drive_steps(self) -> int:
        return len(self._drive.waveforms)

    def advance(self, steps: int, threads: int = 1, tiling: tuple[int, int] | None = None) -> None:
        share = _CELLS_PER_THREAD * (BAND_STEPS if self.structure.circuit else 1)  # With wires they meet at every step.
        threads = max(1, min(threads, self.layout.lane_updates // share))
        depth, per_band = tiling or choose_tiling(self.layout, threads)
        depth = 1 if self.structure.circuit else depth
        done = np.zeros(math.ceil(steps / depth) * per_band * COUNTER_SPACING, np.int64)
        schedule = Schedule(self.step, steps, depth, per_band, done)
        sampling = self.sampler.table(self.step, steps, self.time_step, self._windows.of(self.fade))
        along_i, along_j, along_k = self._directions
        grid = (self._fields, along_i, along_j, along_k)
        tables = (*grid, self._drive, self._poles, self._thin, self._wires, sampling, schedule)

        def work(strip: int) -> None:
            room = aligned_zeros((self.layout.thin_rows + 1) * self.layout.chunks * THIN_VALUES)
            try:
                while (strip := sweep_strips(*tables, room, strip, threads)) >= 0:
                    time.sleep(5e-5)  # The thread ahead may need this core.
            except BaseException:
                done.fill(np.iinfo(done.dtype).max)  # Or the other threads would wait for this one for ever.
                raise

        sweep_strips(*tables, aligned_zeros(0), len(done), 1)  # Compiles here if need be, where the caller hears of it.
        if threads == 1:
            work(0)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, range(threads)))
        self.sampler.keep(sampling)
        self.step += steps

    def _unit(self, component: int) -> float:
        return self._scale if component < 3 else self._scale / VACUUM_IMPEDANCE

    def _lag(self, component: int) -> float:
        return 0.0 if component < 3 else self.time_step / 2

    def read(self, points: Points) -> Array:
        """The field now. H is half a step older than E."""
        places, _, factors = self.layout.locate(points)
        values: Array = self._fields.values[places].astype(float)
        if self.layout.parts == 2:
            values = values + 1j * self._fields.values[places + self.layout.part_stride]
        return np.reshape(values * factors * self._unit(points.component), points.shape)

    def record(self, tap: Tap) -> Record:
        values, component = self.sampler.record(tap), tap.points[0].component
        spacing = self.sampler.interval * self.time_step
        times = (np.arange(len(values)) + 1.0) * spacing - self._lag(component)
        return Record(times, values * self._unit(component), spacing)

    def tap_spectrum(self, tap: Tap, frequencies: FloatArray, fade: Fade | None = None) -> ComplexArray:
        """Shape (frequencies, channels), under the run's own window or under one that ends earlier."""
        return self._windows.spectrum(self.record(tap), frequencies, fade or self.fade)

    def spectrum(self, points: Points) -> ComplexArray:
        """∫ field exp(-jωt) dt at the frequencies of the points' transform: shape (frequencies, *points.shape)."""
        frequencies, sums = self.sampler.transform(points)
        unit = self._unit(points.component) * self.sampler.interval * self.time_step
        factor = unit * np.exp(2j * math.pi * frequencies * self._lag(points.component))
        return np.asarray(sums * factor.reshape(-1, *[1] * len(points.shape)))

    def activity(self) -> float:
        """A sum of the squared fields: a quick stand-in for the energy, in no particular unit."""
        # Of a large grid a sample will do: whatever grows soon reaches one of its rows.
        spacing = min(self.layout.rows // _ROWS_FOR_ACTIVITY | 1, 13)
        rows = self._fields.values.reshape(-1, self.layout.row_stride)[::spacing]
        with np.errstate(all="ignore"):
            return float(np.einsum("rk,rk->r", rows, rows).sum(dtype=float))

    def strongest_position(self) -> list[float]:
        """Where the field is largest; once it has overflowed, the middle of the region that has."""
        values = self._fields.values
        overflowed = np.flatnonzero(~np.isfinite(values))
        peak = max(values.argmax(), values.argmin(), key=lambda place: abs(values[place]))
        return self.layout.middle_of(
            overflowed[:: len(overflowed) // 100_001 | 1] if len(overflowed) else np.array([peak])
        )

    def finish(self) -> None:
        """Give back the memory of the fields. Only records and spectra can be read afterwards."""
        del self._fields, self._poles, self._thin, self._directions

    def _arrays(self) -> dict[str, Array]:
        memories = {f"pml_{role}": direction.memory for role, direction in enumerate(self._directions)}
        if self.layout.thin_rows:
            memories["thin"] = self._thin.past
        if self.structure.circuit:
            memories |= {f"wire_{name}": getattr(self._wires, name) for name in ("fluxes", "charges", "induced")}
        return {"fields": self._fields.values, "poles": self._poles.state, "sums": self.sampler.sums, **memories}

    def state(self) -> dict[str, Array]:
        """Everything that `restore` needs, after `start` with the same excitation. The arrays are not copies."""
        records = {f"record_{number}": self.sampler.record(tap) for number, tap in enumerate(self.sampler.taps)}
        numbers = {"step": np.array([self.step, *(self.fade or ())]), "lanes": np.array(LANES)}
        return {**self._arrays(), **records, **numbers}

    def can_restore(self, state: Mapping[str, Array]) -> bool:
        """A processor with vectors of another width lays the fields out otherwise."""
        return bool(state["lanes"] == LANES)

    def restore(self, state: Mapping[str, Array]) -> None:
        for name, array in self._arrays().items():
            array[:] = state[name]
        self.sampler.records = {tap: [state[f"record_{number}"]] for number, tap in enumerate(self.sampler.taps)}
        self.step, *fade = state["step"].tolist()
        self.fade = Fade(*fade) if fade else None
