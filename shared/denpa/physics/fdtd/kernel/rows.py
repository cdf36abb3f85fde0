"""One time step of one row: magnetic loss, the curl, then sources, dispersion, periodic copies and sampling."""

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.kernel.curl import BOTH, Axes, advance_row, pml_slot
from denpa.physics.fdtd.kernel.lanes import gather, inlined, item, load, spread, store
from denpa.physics.fdtd.kernel.tables import (
    ELECTRIC,
    LANES,
    MAGNETIC,
    POLE_VECTORS,
    RELAXATION_VECTORS,
    Drive,
    Fields,
    Poles,
    Sampling,
)
from denpa.physics.fdtd.kernel.wrap import wrap_row


@inlined
def _inject(values: FloatArray, drive: Drive, line: int, step: int) -> None:
    steps, waves = drive.waveforms.shape
    if step < steps:
        for entry in range(item(drive.starts, line), item(drive.starts, line + 1)):
            signal = item(drive.waveforms, step * waves + item(drive.waves, entry))
            values[item(drive.places, entry)] += item(drive.amplitudes, entry) * signal


@inlined
def _damp(values: FloatArray, poles: Poles, row: int) -> None:
    """Take from the old H what lossy walls and magnetic poles cost it in the coming step, as `magnetic` sets out."""
    state, table, entries, one_half = poles.state, poles.coefficients, poles.magnetic_entries, spread(0.5)
    for entry in range(item(poles.magnetic_starts, row), item(poles.magnetic_starts, row + 1)):
        place, at, own = item(entries, 5 * entry), item(entries, 5 * entry + 1), item(entries, 5 * entry + 2)
        field = load(values, place)
        taken = load(table, at) * field
        at += LANES
        for _ in range(item(entries, 5 * entry + 3)):
            held = load(state, own)
            change = field - load(table, at) * held
            store(state, own, held + change)
            taken = taken + load(table, at + LANES) * change
            at, own = at + RELAXATION_VECTORS * LANES, own + LANES
        for _ in range(item(entries, 5 * entry + 4)):
            inverse_mass, velocity = load(table, at + 4 * LANES), load(state, own + LANES)
            push = inverse_mass * field
            position, speed = load(state, own) + one_half * push, velocity + push
            force = one_half * field - load(table, at + 2 * LANES) * position - load(table, at + 3 * LANES) * speed
            half_kick = inverse_mass * force
            travel, gained = one_half * push + speed + half_kick, push + half_kick + half_kick
            store(state, own, load(state, own) + travel)
            store(state, own + LANES, velocity + gained)
            taken = taken + load(table, at) * travel + load(table, at + LANES) * gained
            at, own = at + POLE_VECTORS * LANES, own + 2 * LANES
        store(values, place, field - taken)


@inlined
def disperse(values: FloatArray, poles: Poles, row: int, takes: bool, advances: bool) -> None:
    """Take the poles' currents from E, then advance the poles by the trapezoidal rule; or do only one of these.

    The part of each current that depends on the new E is already in the chunk's gain and decay.
    """
    state, table, one_half = poles.state, poles.coefficients, spread(0.5)
    for entry in range(item(poles.starts, row), item(poles.starts, row + 1)):
        place, first = item(poles.entries, 4 * entry), item(poles.entries, 4 * entry + 1)
        previous, count = item(poles.entries, 4 * entry + 2), item(poles.entries, 4 * entry + 3)
        field = load(values, place)
        for pole in range(count if takes else 0):
            at, own = first + pole * POLE_VECTORS * LANES, previous + (1 + 2 * pole) * LANES
            field = field - load(table, at) * load(state, own) - load(table, at + LANES) * load(state, own + LANES)
        store(values, place, field)
        if not advances:
            continue
        mean = one_half * (field + load(state, previous))
        store(state, previous, field)
        for pole in range(count):
            at, own = first + pole * POLE_VECTORS * LANES, previous + (1 + 2 * pole) * LANES
            position, velocity = load(state, own), load(state, own + LANES)
            force = mean - load(table, at + 2 * LANES) * position - load(table, at + 3 * LANES) * velocity
            half_kick = load(table, at + 4 * LANES) * force
            store(state, own, position + (velocity + half_kick))
            store(state, own + LANES, velocity + (half_kick + half_kick))


@inlined
def sample_row(values: FloatArray, sampling: Sampling, row: int, sample: int) -> None:
    """Record a row's points, and add them to the running Fourier transforms."""
    starts, sets, sums = sampling.starts, sampling.sets, sampling.sums
    for group in range(item(starts, row), item(starts, row + 1)):
        place = sample * sampling.record.shape[1] + group * LANES
        store(sampling.record, place, gather(values, sampling.places, group * LANES))
    for chosen in range(1, sets.shape[0]):
        line = chosen * starts.shape[1] + row
        phasors, columns = sample * sampling.phasors.shape[1] + item(sets, 3 * chosen), item(sets, 3 * chosen + 1)
        for group in range(item(starts, line), item(starts, line + 1)):
            points = gather(values, sampling.places, group * LANES)
            first = item(sets, 3 * chosen + 2) + group * columns * LANES
            for column in range(columns):
                place = first + column * LANES
                store(sums, place, load(sums, place) + points * spread(item(sampling.phasors, phasors + column)))


@inlined
def step_row(fields: Fields, axes: Axes, drive: Drive, poles: Poles, i: int, j: int, step: int, is_final: bool) -> None:
    """Take H of a row to time step + 1/2, then E to step + 1. Unless that `is_final`, the poles wait."""
    along_i, along_j, along_k = axes
    row = i * along_j.length + j
    wraps = along_k.period > 0 or 0 < i == along_i.period or 0 < j == along_j.period

    _damp(fields.values, poles, row)
    if wraps or item(drive.starts, 2 * row + MAGNETIC) < item(drive.starts, 2 * row + ELECTRIC):
        # H changes again before E may read it, so each takes a pass of its own.
        for part in range(fields.parts):
            advance_row(fields, axes, i, j, part, MAGNETIC, True)
        _inject(fields.values, drive, 2 * row + MAGNETIC, step)
        wrap_row(fields, axes, i, j, MAGNETIC)
        for part in range(fields.parts):
            advance_row(fields, axes, i, j, part, ELECTRIC, True)
    elif pml_slot(along_i, i) >= 0 or pml_slot(along_j, j) >= 0:
        for part in range(fields.parts):
            advance_row(fields, axes, i, j, part, BOTH, True)
    else:
        for part in range(fields.parts):
            advance_row(fields, axes, i, j, part, BOTH, False)

    _inject(fields.values, drive, 2 * row + ELECTRIC, step)
    disperse(fields.values, poles, row, True, is_final)
    if wraps:
        wrap_row(fields, axes, i, j, ELECTRIC)
