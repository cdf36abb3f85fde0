"""The order in which rows are stepped, so that each is fetched from memory once for many steps.

A row's next step needs the rows after it, along i and j, to have taken this one. So several steps can follow each other
closely if each lags one plane and one row behind the last. A *band* is `depth` such steps. It is cut along j into
slanted *strips*, and a strip is swept along i by a *front* that holds one plane for each step and fits the cache.

Threads take strips in turn. A front waits for the same front of the strip before it, and for the previous band to be
clear of it. Every row does the same arithmetic on the same values in any such order, so neither the tiling nor the
number of threads changes a single bit.

Wires tie distant rows together. With them a band is one step, which the thread of its last strip finishes alone while
the next band waits. Implicit layers tie the rows of a plane together, so with them a band is one strip.
"""

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.kernel.lanes import flush_denormals, inlined, read_counter, set_counter
from denpa.physics.fdtd.kernel.rows import disperse, sample_row, step_row
from denpa.physics.fdtd.kernel.tables import (
    COUNTER_SPACING,
    Direction,
    Drive,
    Fields,
    Poles,
    Sampling,
    Schedule,
    ThinLayers,
    Wires,
)
from denpa.physics.fdtd.kernel.thin import correct_plane
from denpa.physics.fdtd.kernel.wires import step_wires
from denpa.physics.jit import kernel

_PATIENCE = 200_000  # Polls, about 0.1 ms: longer than a front takes, unless its thread has lost its core.


@inlined
def _wait(schedule: Schedule, strip: int, fronts: int) -> bool:
    for _ in range(_PATIENCE):  # noqa: SIM110 (numba has no generator expressions)
        if read_counter(schedule.done, strip * COUNTER_SPACING) >= fronts:
            return True
    return False


@inlined
def _may_start(schedule: Schedule, strip: int, front: int, fronts: int, width: int, wraps: bool, wired: bool) -> bool:
    band, place = divmod(strip, schedule.strips_per_band)
    if place > 0 and not _wait(schedule, strip - 1, front + 1):
        return False
    if band == 0:
        return True
    if wired:
        return _wait(schedule, band * schedule.strips_per_band - 1, fronts)
    reach = min(place + 1 + (schedule.depth - 1) // width, schedule.strips_per_band - 1)
    needed = fronts if wraps else min(front + schedule.depth + 1, fronts)
    return _wait(schedule, (band - 1) * schedule.strips_per_band + reach, needed)


@inlined
def _border(schedule: Schedule, place: int, rows: int) -> int:
    """The first row of a strip in a band's first step. Half-way through the band all strips are equally wide."""
    if place == 0:
        return 0
    if place == schedule.strips_per_band:
        return rows + schedule.depth
    return place * rows // schedule.strips_per_band + schedule.depth // 2


@kernel(_nrt=False)
def sweep_strips(
    fields: Fields,
    along_i: Direction,
    along_j: Direction,
    along_k: Direction,
    drive: Drive,
    poles: Poles,
    thin: ThinLayers,
    wires: Wires,
    sampling: Sampling,
    schedule: Schedule,
    work: FloatArray,
    strip: int,
    threads: int,
) -> int:
    """Finish `strip` and every `threads`-th one after it. Returns -1, or the strip that has had to wait too long."""
    was_flushing = flush_denormals(True)
    axes = (along_i, along_j, along_k)
    fronts, rows = along_i.length + schedule.depth - 1, along_j.length
    first_sample = schedule.first_step // sampling.interval
    width, wired = rows // schedule.strips_per_band, len(wires.currents) > 0
    while strip * COUNTER_SPACING < len(schedule.done):
        band, place = divmod(strip, schedule.strips_per_band)
        levels = min(schedule.depth, schedule.steps - band * schedule.depth)
        start, stop = _border(schedule, place, rows), _border(schedule, place + 1, rows)
        for front in range(read_counter(schedule.done, strip * COUNTER_SPACING), fronts):
            if not _may_start(schedule, strip, front, fronts, width, along_i.period > 0, wired):
                flush_denormals(was_flushing)
                return strip
            for level in range(max(front - along_i.length + 1, 0), min(levels, front + 1)):
                i, step = front - level, schedule.first_step + band * schedule.depth + level
                sample, since_sample = divmod(step, sampling.interval)
                samples = since_sample == sampling.interval - 1 and not wired
                for j in range(max(start - level, 0), min(stop - level, rows)):
                    is_thin = thin.first <= j <= thin.last
                    step_row(fields, axes, drive, poles, i, j, step, not is_thin)
                    if samples and not is_thin:
                        sample_row(fields.values, sampling, i * rows + j, sample - first_sample)
                if thin.last > 0:
                    correct_plane(fields, axes, thin, work, i)
                    for row in range(i * rows + thin.first, i * rows + thin.last + 1):
                        disperse(fields.values, poles, row, False, True)
                        if samples:
                            sample_row(fields.values, sampling, row, sample - first_sample)
            if wired and front == fronts - 1 and place == schedule.strips_per_band - 1:
                step_wires(wires, fields.values, poles.state)
                sample, since_sample = divmod(schedule.first_step + band, sampling.interval)
                for row in range(along_i.length * rows if since_sample == sampling.interval - 1 else 0):
                    sample_row(fields.values, sampling, row, sample - first_sample)
            set_counter(schedule.done, strip * COUNTER_SPACING, front + 1)
        strip += threads
    flush_denormals(was_flushing)
    return -1
