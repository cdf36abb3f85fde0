"""The Yee update of one row, with its PML.

H takes forward differences and E backward ones. Writing both as self minus neighbor also gives the sign by which
Faraday's and Ampère's laws differ, so one formula serves. The arguments `half`, `halves`, `region` and `in_slab` are
constants at every call, and the compiler drops the branches on them.

In cell (i, j, k), a component of E lies half a cell on along its own axis, and one of H half a cell on along the other
two. The components along i, j and k are called a, b and c. `tables` gives the arrays' shapes.
"""

from typing import NamedTuple, TypeAlias

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.kernel.lanes import Lanes, following, inlined, item, load, preceding, spread, store
from denpa.physics.fdtd.kernel.tables import (
    CHUNK_VALUES,
    COMPONENT_OFFSETS,
    ELECTRIC,
    LANES,
    MAGNETIC,
    MEMORY_VALUES,
    PROFILE_ROWS,
    Direction,
    Fields,
)

Axes: TypeAlias = tuple[Direction, Direction, Direction]
Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]
"""The components along i, j and k in one chunk."""
Pair: TypeAlias = tuple[Lanes, Lanes]

BOTH = 2
"""H and then E of each chunk in one pass, which keeps them in registers."""
_VACUUM, _MEDIA, _PML = range(3)
"""What a chunk lies in. `_PML` is that along k, with any media."""
_COMPONENTS = 3
_FIRST_E, _FIRST_H = 0, _COMPONENTS
"""Where each field starts in `COMPONENT_OFFSETS`."""
_DECAY_ROW, _FEED_ROW = 1, 2
"""Of a half's profile, after the row of scales."""
_GAINS_OF_HALF = _COMPONENTS * LANES
"""In a block of coefficients, from the gains of H to those of E, and from those to the decays of E."""
_MEMORY_OF_HALF = MEMORY_VALUES // 2 * LANES
"""In a chunk's memory of the PML, from the derivatives of one half to those of the next."""


class _Across(NamedTuple):
    """What one half of a step needs to differentiate a row along i or j."""

    neighbor: int
    scale: Lanes
    in_pml: bool
    profile: int
    """Offset of the row's scale."""
    memory: int


class _Row(NamedTuple):
    start: int
    first_chunk: int
    across: tuple[tuple[_Across, _Across], tuple[_Across, _Across]]
    """For each half, along i and j."""


@inlined
def pml_slot(direction: Direction, index: int) -> int:
    """Position of an index among those in the PML, or -1."""
    if index < direction.clear_from:
        return index
    return index - direction.clear_to + direction.clear_from if index >= direction.clear_to else -1


@inlined
def _across(direction: Direction, half: int, index: int, memory: int, in_slab: bool) -> _Across:
    place = PROFILE_ROWS * half * direction.length + index
    neighbor = direction.neighbor if half == MAGNETIC else -direction.neighbor
    in_pml = in_slab and pml_slot(direction, index) >= 0
    return _Across(neighbor, spread(item(direction.profile, place)), in_pml, place, memory)


@inlined
def _stretched(first: Lanes, second: Lanes, memory: FloatArray, place: int, decay: Lanes, feed: Lanes) -> Pair:
    """Two derivatives in the convolutional PML's complex coordinate."""
    past_first = decay * load(memory, place) + feed * first
    past_second = decay * load(memory, place + LANES) + feed * second
    store(memory, place, past_first)
    store(memory, place + LANES, past_second)
    return first + past_first, second + past_second


@inlined
def _slopes_across(first: Lanes, second: Lanes, direction: Direction, across: _Across, memory: int) -> Pair:
    first, second = first * across.scale, second * across.scale
    if not across.in_pml:
        return first, second
    decay = item(direction.profile, across.profile + _DECAY_ROW * direction.length)
    feed = item(direction.profile, across.profile + _FEED_ROW * direction.length)
    return _stretched(first, second, direction.memory, across.memory + memory, spread(decay), spread(feed))


@inlined
def _slopes_along(first: Lanes, second: Lanes, along_k: Direction, k: int, memory: int, half: int, region: int) -> Pair:
    profile, length, place = along_k.profile, along_k.length, PROFILE_ROWS * half * along_k.length + k
    first, second = first * load(profile, place), second * load(profile, place)
    if region != _PML:
        return first, second
    decay, feed = load(profile, place + _DECAY_ROW * length), load(profile, place + _FEED_ROW * length)
    return _stretched(first, second, along_k.memory, memory, decay, feed)


@inlined
def _places(at: int, first: int) -> tuple[int, int, int]:
    """Of the components of E or H in the chunk at `at`. `first` is `_FIRST_E` or `_FIRST_H`."""
    return at + COMPONENT_OFFSETS[first], at + COMPONENT_OFFSETS[first + 1], at + COMPONENT_OFFSETS[first + 2]


@inlined
def _load_field(values: FloatArray, at: int, first: int) -> Vector:
    at_a, at_b, at_c = _places(at, first)
    return load(values, at_a), load(values, at_b), load(values, at_c)


@inlined
def _updated(old: Lanes, rising: Lanes, falling: Lanes, blocks: FloatArray, gain: int, half: int, region: int) -> Lanes:
    if region == _VACUUM:
        return old + rising - falling
    if half == ELECTRIC:
        old = old * load(blocks, gain + _GAINS_OF_HALF)
    return old + load(blocks, gain) * (rising - falling)


@inlined
def _advance_half(
    fields: Fields,
    axes: Axes,
    row: _Row,
    chunk: int,
    memory_k: int,
    block: int,
    old: Vector,
    other: Vector,
    beside: Pair,
    half: int,
    region: int,
) -> Vector:
    """Step one field of a chunk by the curl of the `other`. `beside` is its first two components, one cell along k."""
    values, at, k = fields.values, row.start + chunk * CHUNK_VALUES, chunk * LANES
    across_i, across_j = row.across[half]
    a, b, c = other
    first_other, first_own = (_FIRST_E, _FIRST_H) if half == MAGNETIC else (_FIRST_H, _FIRST_E)
    memory = MEMORY_VALUES * k + half * _MEMORY_OF_HALF
    da_dk, db_dk = _slopes_along(a - beside[0], b - beside[1], axes[2], k, memory_k + memory, half, region)
    _, next_b, next_c = _load_field(values, at + across_i.neighbor, first_other)
    db_di, dc_di = _slopes_across(b - next_b, c - next_c, axes[0], across_i, memory)
    next_a, _, next_c = _load_field(values, at + across_j.neighbor, first_other)
    da_dj, dc_dj = _slopes_across(a - next_a, c - next_c, axes[1], across_j, memory)

    gain = block + half * _GAINS_OF_HALF
    gain_a, gain_b, gain_c = gain, gain + LANES, gain + 2 * LANES
    a = _updated(old[0], dc_dj, db_dk, fields.blocks, gain_a, half, region)
    b = _updated(old[1], da_dk, dc_di, fields.blocks, gain_b, half, region)
    c = _updated(old[2], db_di, da_dj, fields.blocks, gain_c, half, region)
    at_a, at_b, at_c = _places(at, first_own)
    store(values, at_a, a)
    store(values, at_b, b)
    store(values, at_c, c)
    return a, b, c


@inlined
def _advance_chunk(
    fields: Fields, axes: Axes, row: _Row, chunk: int, memory_k: int, behind: Pair, halves: int, region: int
) -> Pair:
    """Returns the first two components of H, which are the next chunk's `behind`."""
    values, at = fields.values, row.start + chunk * CHUNK_VALUES
    block = item(fields.block_of_chunk, row.first_chunk + chunk)
    e, h = _load_field(values, at, _FIRST_E), _load_field(values, at, _FIRST_H)
    if halves != ELECTRIC:
        beyond = _load_field(values, at + CHUNK_VALUES, _FIRST_E)
        beside = following(e[0], beyond[0]), following(e[1], beyond[1])
        h = _advance_half(fields, axes, row, chunk, memory_k, block, h, e, beside, MAGNETIC, region)
    if halves != MAGNETIC:
        beside = preceding(h[0], behind[0]), preceding(h[1], behind[1])
        _advance_half(fields, axes, row, chunk, memory_k, block, e, h, beside, ELECTRIC, region)
    return h[0], h[1]


@inlined
def advance_row(fields: Fields, axes: Axes, i: int, j: int, part: int, halves: int, in_slab: bool) -> None:
    """Advance H, E or `BOTH` by the curl of the other field. With `in_slab`, the row may lie in the PML of i or j."""
    along_i, along_j, along_k = axes
    number, row_memory = i * along_j.length + j, MEMORY_VALUES * along_k.length
    memory_i = row_memory * ((pml_slot(along_i, i) * fields.parts + part) * along_j.length + j)
    memory_j = row_memory * ((i * fields.parts + part) * along_j.slots + pml_slot(along_j, j))
    memory_k = MEMORY_VALUES * along_k.slots * (number * fields.parts + part)
    row = _Row(
        fields.origin + part * fields.part_stride + i * fields.plane_stride + j * fields.row_stride,
        number * fields.chunks,
        (
            (_across(along_i, MAGNETIC, i, memory_i, in_slab), _across(along_j, MAGNETIC, j, memory_j, in_slab)),
            (_across(along_i, ELECTRIC, i, memory_i, in_slab), _across(along_j, ELECTRIC, j, memory_j, in_slab)),
        ),
    )
    behind = spread(0), spread(0)
    start, end = along_k.clear_from // LANES, along_k.clear_to // LANES
    for chunk in range(start):
        behind = _advance_chunk(fields, axes, row, chunk, memory_k, behind, halves, _PML)
    # A loop for each run, and no test in it: only then do the compiler's pointers all stay in registers.
    while start < end:
        run = item(fields.runs, row.first_chunk + start)
        stop = min(start + abs(run), end)
        if run > 0:
            for chunk in range(start, stop):
                behind = _advance_chunk(fields, axes, row, chunk, memory_k, behind, halves, _VACUUM)
        else:
            for chunk in range(start, stop):
                behind = _advance_chunk(fields, axes, row, chunk, memory_k, behind, halves, _MEDIA)
        start = stop
    memory_k -= MEMORY_VALUES * (along_k.clear_to - along_k.clear_from)
    for chunk in range(end, fields.chunks):
        behind = _advance_chunk(fields, axes, row, chunk, memory_k, behind, halves, _PML)
