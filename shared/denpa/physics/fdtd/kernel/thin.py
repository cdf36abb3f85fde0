"""Takes the differences across thin layers implicitly, so that their thickness does not limit the time step.

In those layers the tangential H is driven by the mean (E⁺ + 2 E + E⁻) / 4 of the tangential E over three times, where
it is differenced along j. That multiplies the difference by cos²(ωΔt / 2). Scaled by that cosine, the fields of the
layers obey the hybrid implicit-explicit (HIE) scheme, which is stable up to Courant's limit for the
remaining differences. It splits no operator, so static fields are exact and the error is of the order of (ωΔt)².

A plane is first stepped explicitly. What the mean adds to H, h, and what that adds to E then follow from

    h[j] = p[j] (u[j] - u[j + 1]),    u[j] = d[j] - q[j] (h[j] - h[j - 1]),

where d is E's explicit second difference in time, 4 p the coefficient of H's update and q that of E's. The equations
are tridiagonal along j, and each lane solves its own. They hold for E along k with H along i, and for E along i with
minus H along k.
"""

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.kernel.curl import Axes, pml_slot
from denpa.physics.fdtd.kernel.lanes import Lanes, inlined, item, load, preceding, spread, store
from denpa.physics.fdtd.kernel.tables import (
    CHUNK_VALUES,
    COMPONENT_OFFSETS,
    ELECTRIC,
    LANES,
    MAGNETIC,
    MEMORY_VALUES,
    PROFILE_ROWS,
    THIN_VALUES,
    Direction,
    Fields,
    ThinLayers,
)

_A, _B, _C = range(3)
_FEED_ROW = 2


@inlined
def _profile(direction: Direction, half: int, row: int, index: int) -> int:
    return (PROFILE_ROWS * half + row) * direction.length + index


@inlined
def _gain(fields: Fields, chunk: int, half: int, component: int) -> Lanes:
    """`chunk` is counted through the whole grid."""
    return load(fields.blocks, item(fields.block_of_chunk, chunk) + (3 * half + component) * LANES)


@inlined
def _solve_pair(
    fields: Fields, along_j: Direction, thin: ThinLayers, work: FloatArray, i: int, electric: int, sign: float
) -> None:
    """Correct the component `electric` of E, and H along the other axis of the layers. Leaves h in `work`."""
    values, chunks, layers, magnetic = fields.values, fields.chunks, thin.last - thin.first, _C - electric
    line, own = chunks * THIN_VALUES, electric * LANES
    field_start = fields.origin + i * fields.plane_stride + thin.first * fields.row_stride
    first_chunk, past_start = (i * along_j.length + thin.first) * chunks, i * (layers + 1) * line + own
    one, to_e, to_h = spread(1.0), COMPONENT_OFFSETS[electric], COMPONENT_OFFSETS[3 + magnetic]

    for layer in range(layers):  # Thomas's elimination. Line n of `work` is layer n - 1, and its ends stay zero.
        j = thin.first + layer
        scale = spread(0.25) * spread(item(along_j.profile, _profile(along_j, MAGNETIC, 0, j)))
        below = spread(item(along_j.profile, _profile(along_j, ELECTRIC, 0, j)))
        above = spread(item(along_j.profile, _profile(along_j, ELECTRIC, 0, j + 1)))
        for k in range(chunks):
            chunk, at = first_chunk + layer * chunks + k, field_start + layer * fields.row_stride + k * CHUNK_VALUES
            past, slot = past_start + layer * line + k * THIN_VALUES, own + layer * line + k * THIN_VALUES
            p = scale * _gain(fields, chunk, MAGNETIC, magnetic)
            lower = p * below * _gain(fields, chunk, ELECTRIC, electric)
            upper = p * above * _gain(fields, chunk + chunks, ELECTRIC, electric)
            here = load(values, at + to_e) - load(thin.past, past)
            beyond = load(values, at + fields.row_stride + to_e) - load(thin.past, past + line)
            pivot = one / (one + upper + lower * (one - load(work, slot + LANES)))
            store(work, slot + line, (p * (here - beyond) + lower * load(work, slot)) * pivot)
            store(work, slot + line + LANES, upper * pivot)

    for node in range(layers, -1, -1):
        scale = spread(item(along_j.profile, _profile(along_j, ELECTRIC, 0, thin.first + node)))
        for k in range(chunks):
            chunk, at = first_chunk + node * chunks + k, field_start + node * fields.row_stride + k * CHUNK_VALUES
            past, slot = past_start + node * line + k * THIN_VALUES, own + node * line + k * THIN_VALUES
            after = load(work, slot + line)
            before = load(work, slot) + load(work, slot + LANES) * after
            store(work, slot, before)
            store(values, at + to_h, load(values, at + to_h) + spread(sign) * after)
            field = load(values, at + to_e) - scale * _gain(fields, chunk, ELECTRIC, electric) * (after - before)
            store(values, at + to_e, field)
            store(thin.past, past, field + field - load(thin.past, past + LANES))
            store(thin.past, past + LANES, field)


@inlined
def _correct_normal(fields: Fields, axes: Axes, work: FloatArray, line: int, i: int, j: int) -> None:
    """Add the curl of what H has gained in one layer to E along j, and to the memory of the PML."""
    along_i, along_j, along_k = axes
    values, row, slot_i = fields.values, i * along_j.length + j, pml_slot(along_i, i)
    at = fields.origin + i * fields.plane_stride + j * fields.row_stride + COMPONENT_OFFSETS[_B]
    scale_i = spread(item(along_i.profile, _profile(along_i, ELECTRIC, 0, i)))
    feed_i = spread(item(along_i.profile, _profile(along_i, ELECTRIC, _FEED_ROW, i)))
    of_e, behind = MEMORY_VALUES // 2 * LANES, spread(0)
    for chunk in range(fields.chunks):
        k, gained = chunk * LANES, load(work, line + chunk * THIN_VALUES + _C * LANES)
        da_dk = (gained - preceding(gained, behind)) * load(along_k.profile, _profile(along_k, ELECTRIC, 0, k))
        dc_di, behind = spread(0) - scale_i * load(work, line + chunk * THIN_VALUES + _A * LANES), gained
        slot_k = pml_slot(along_k, k)
        if slot_k >= 0:
            fed = da_dk * load(along_k.profile, _profile(along_k, ELECTRIC, _FEED_ROW, k))
            place = MEMORY_VALUES * (along_k.slots * row + slot_k) + of_e
            store(along_k.memory, place, load(along_k.memory, place) + fed)
            da_dk = da_dk + fed
        if slot_i >= 0:
            place = MEMORY_VALUES * (along_k.length * (slot_i * along_j.length + j) + k) + of_e + LANES
            store(along_i.memory, place, load(along_i.memory, place) + feed_i * dc_di)
            dc_di = dc_di + feed_i * dc_di
        place, gain = at + chunk * CHUNK_VALUES, _gain(fields, row * fields.chunks + chunk, ELECTRIC, _B)
        store(values, place, load(values, place) + gain * (da_dk - dc_di))


@inlined
def correct_plane(fields: Fields, axes: Axes, thin: ThinLayers, work: FloatArray, i: int) -> None:
    """Turn a plane's explicit step into the implicit one. `work` is one thread's, and starts as zeros."""
    _solve_pair(fields, axes[1], thin, work, i, _C, 1.0)
    _solve_pair(fields, axes[1], thin, work, i, _A, -1.0)
    for j in range(thin.first, thin.last):
        _correct_normal(fields, axes, work, (j - thin.first + 1) * fields.chunks * THIN_VALUES, i, j)
