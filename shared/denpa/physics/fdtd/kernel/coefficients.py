"""Turns a structure into the kernel's tables of update coefficients, poles and PML profiles."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from denpa.physics.arrays import Array, BoolArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.kernel.magnetic import MagneticUpdates, magnetic_updates
from denpa.physics.fdtd.kernel.tables import (
    BLOCK_VECTORS,
    CHUNK_VALUES,
    COMPONENT_OFFSETS,
    ELECTRIC,
    LANES,
    MAGNETIC,
    MEMORY_VALUES,
    POLE_VECTORS,
    PROFILE_ROWS,
    Direction,
    Fields,
    Poles,
)
from denpa.physics.fdtd.media.medium import Medium
from denpa.physics.fdtd.media.structure import METAL_INDEX, Structure
from denpa.physics.fdtd.mesh.grid import Axis, is_staggered

_THIN_PML = 7
_THIN_GRADING, _THICK_GRADING = (2, 1.16), (3, 0.6)
"""The power of the depth by which σ grows, and its mean in units of c / Δ. A thin layer's minimise what the grid's own
equations reflect up to 70°: five cells return under 1e-3 up to 60°, as ten do with the usual cubic."""


def aligned_zeros(size: int, dtype: DTypeLike = np.float32) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + 64, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size]


def _aligned(values: Array) -> FloatArray:
    copy = aligned_zeros(values.size)
    copy[:] = values.ravel()
    return copy


def row_starts(rows: IntArray, count: int) -> IntArray:
    return np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=count))])


class Updates(NamedTuple):
    """For each medium of a palette: E ← decay E + gain (curl H - J), and what its poles add."""

    gain: FloatArray
    decay: FloatArray
    pole_counts: IntArray
    poles: FloatArray
    """Shape (media, most poles, 5): share of position and of velocity in E; stiffness, friction and inverse mass."""


def media_updates(media: list[Medium], time_step: float) -> Updates:
    counts = np.array([len(medium.poles) for medium in media])
    terms = np.zeros((len(media), counts.max(), 4))
    for index in np.flatnonzero(counts):
        terms[index, : counts[index]] = media[index].poles
    weight, slope, damping, stiffness = np.moveaxis(terms * time_step ** np.array([2, 1, 1, 2]), -1, 0)
    friction = damping + stiffness / 2
    inverse_mass = (np.arange(counts.max()) < counts[:, None]) / (2 + friction)
    response = inverse_mass * (weight + 2 * slope)
    loss = np.array([medium.conductivity for medium in media]) * time_step / VACUUM_PERMITTIVITY + response.sum(axis=1)
    gain = 1 / (np.array([medium.instant for medium in media]) + loss / 2)
    shares = gain[:, None] * -response * stiffness, gain[:, None] * (weight - response * friction)
    poles = np.stack([*shares, stiffness, friction, inverse_mass], axis=-1)
    return Updates(gain, np.where(gain > 0, 1 - loss * gain, 0), counts, poles)


def _stored_indices(structure: Structure, layout: Layout, component: int, planes: slice) -> IntArray:
    """Palette indices of a component in some planes, as (chunks, lanes)."""
    stored = [layout.stored[axis] for axis in layout.order]
    i, j, k = (axis.grid_indices for axis in stored)
    picked = structure.stepped_indices[component].transpose(layout.order)[i[planes]][:, j][:, :, k]
    padded = np.full((*picked.shape[:2], layout.chunks * LANES), METAL_INDEX, picked.dtype)
    padded[..., : len(k)] = picked
    if component < 3:
        held_i, held_j, held_k = (layout.stored[a].held_at_zero(is_staggered(component, a)) for a in layout.order)
        padded[held_i[planes]] = padded[:, held_j] = padded[:, :, np.flatnonzero(held_k)] = METAL_INDEX
    return padded.reshape(-1, LANES)


def _distinct_rows(table: IntArray) -> tuple[IntArray, IntArray]:
    """`np.unique` by rows with its inverse; quick because most rows repeat the one before."""
    starts = np.concatenate([[True], (table[1:] != table[:-1]).any(axis=1)])
    heads = np.ascontiguousarray(table[starts])
    keys = heads.view(f"V{heads.shape[1] * heads.itemsize}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return heads[first], inverse.astype(np.int32)[np.cumsum(starts) - 1]


def _distinct_chunks(structure: Structure, layout: Layout) -> tuple[IntArray, IntArray]:
    """The kinds of chunk, shape (kinds, H then E, 3, lanes), and the kind of each. Works in slabs to save memory."""
    components = [axis + shift for shift in (3, 0) for axis in layout.order]
    thickness = max(1, 50_000 // (layout.rows_per_plane * layout.chunks))
    kinds, kind_of_chunk, known = [], [], 0
    for first in range(0, layout.planes, thickness):
        planes = slice(first, first + thickness)
        found, inverse = _distinct_rows(np.hstack([_stored_indices(structure, layout, c, planes) for c in components]))
        kinds.append(found)
        kind_of_chunk.append(inverse + known)
        known += len(found)
    merged, renumbered = _distinct_rows(np.concatenate(kinds))
    return merged.reshape(-1, 2, 3, LANES), renumbered[np.concatenate(kind_of_chunk)]


def _runs(is_vacuum: BoolArray) -> IntArray:
    """`Fields.runs`, from an array of shape (rows, chunks)."""
    runs = np.where(is_vacuum, np.int8(1), np.int8(-1))
    longest = np.iinfo(runs.dtype).max  # A longer run is cut in pieces.
    for chunk in reversed(range(runs.shape[1] - 1)):
        after = runs[:, chunk + 1]
        runs[:, chunk] += after * ((is_vacuum[:, chunk] == is_vacuum[:, chunk + 1]) & (np.abs(after) < longest))
    return runs.ravel()


def field_tables(structure: Structure, layout: Layout, updates: Updates) -> tuple[Fields, Poles]:
    kinds, kind_of_chunk = _distinct_chunks(structure, layout)
    electric, magnetic = kinds[:, ELECTRIC], magnetic_updates(structure.magnetic_media, structure.time_step)
    blocks = aligned_zeros(len(kinds) * BLOCK_VECTORS * LANES)
    by_role = blocks.reshape(-1, 3, 3, LANES)
    by_role[:, 0] = magnetic.gain[kinds[:, MAGNETIC]]
    by_role[:, 1], by_role[:, 2] = updates.gain[electric], updates.decay[electric]
    fields = Fields(
        aligned_zeros(layout.parts * layout.part_stride),
        layout.origin,
        layout.plane_stride,
        layout.row_stride,
        layout.chunks,
        layout.parts,
        layout.part_stride,
        kind_of_chunk.astype(np.uint32) * np.uint32(BLOCK_VECTORS * LANES),
        blocks,
        _runs((by_role == 1).all(axis=(1, 2, 3))[kind_of_chunk].reshape(layout.rows, layout.chunks)),
    )
    return fields, _pole_tables(kinds, kind_of_chunk, layout, updates, magnetic)


def _chunks_with(
    media: BoolArray, kinds: IntArray, kind_of_chunk: IntArray, layout: Layout, first_component: int
) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """The chunks of one field that hold any of the marked `media`. `kinds` has the shape (kinds, 3, lanes).

    Returns their distinct patterns of media, their starts by row, and for each its offset and its pattern.
    """
    is_marked = np.asarray(media[kinds].any(axis=2))
    patterns, pattern_of = kinds[is_marked], np.zeros(is_marked.shape, int)
    if len(patterns):
        patterns, pattern_of[is_marked] = _distinct_rows(patterns)
    chunk, component = np.nonzero(is_marked[kind_of_chunk])
    part = np.tile(np.arange(layout.parts), len(chunk))
    chunk, component = np.repeat(chunk, layout.parts), np.repeat(component, layout.parts)
    row, k = np.divmod(chunk, layout.chunks)
    i, j = np.divmod(row, layout.rows_per_plane)
    places = layout.origin + part * layout.part_stride + i * layout.plane_stride + j * layout.row_stride
    places += k * CHUNK_VALUES + np.array(COMPONENT_OFFSETS)[first_component + component]
    return patterns, row_starts(row, layout.rows), places, pattern_of[kind_of_chunk[chunk], component]


def _pole_tables(
    kinds: IntArray, kind_of_chunk: IntArray, layout: Layout, updates: Updates, magnetic: MagneticUpdates
) -> Poles:
    """Coefficients and state are those of E, followed by those of H."""
    has_poles = updates.pole_counts > 0
    patterns, starts, places, pattern = _chunks_with(has_poles, kinds[:, ELECTRIC], kind_of_chunk, layout, 0)
    counts = updates.pole_counts[patterns].max(axis=1, initial=0)
    by_lane = updates.poles[patterns].transpose(0, 2, 3, 1)
    coefficients = by_lane[np.arange(by_lane.shape[1]) < counts[:, None]].ravel()
    first_coefficient = (np.cumsum(counts) - counts) * POLE_VECTORS * LANES
    sizes = (1 + 2 * counts[pattern]) * LANES
    entries = np.stack([places, first_coefficient[pattern], np.cumsum(sizes) - sizes, counts[pattern]], 1)
    electric_state = int(sizes.sum())

    patterns, lossy_starts, places, pattern = _chunks_with(magnetic.acts, kinds[:, MAGNETIC], kind_of_chunk, layout, 3)
    vectors, first_vector, counts = magnetic.coefficients(patterns)
    sizes = counts[pattern] @ np.array([LANES, 2 * LANES])
    offsets = coefficients.size + first_vector[pattern] * LANES, electric_state + np.cumsum(sizes) - sizes
    lossy_entries = np.ascontiguousarray(np.column_stack([places, *offsets, counts[pattern]]))
    table, state = _aligned(np.append(coefficients, vectors)), aligned_zeros(electric_state + int(sizes.sum()))
    return Poles(starts, entries, table, state, lossy_starts, lossy_entries)


def pml_profile(
    axis: Axis, staggered: bool, time_step: float, indices: tuple[float, float], lowest_frequency: float
) -> tuple[FloatArray, FloatArray]:
    """Decay and feed of the memory at each index, for the stretch 1 + σ / (α + jω) of Roden and Gedney's CPML.

    σ is scaled to the refractive index at that face. α damps near fields and static ones, and lies under the band so
    that it hardly weakens the layer.
    """
    order, mean = _THIN_GRADING if axis.pml_cells <= _THIN_PML else _THICK_GRADING
    decay, feed = np.zeros(axis.count), np.zeros(axis.count)
    place = np.arange(axis.count) + staggered / 2
    for side, depth in enumerate((axis.clear[0] - place, place - axis.clear[1])):
        if axis.walls[side] == "pml":
            inside = depth > 0
            share = np.minimum(depth[inside] / axis.pml_cells, 1)
            peak = mean * (order + 1) * SPEED_OF_LIGHT / (axis.widths[-side] * indices[side])
            sigma, alpha = peak * share**order, 2 * math.pi * 0.5 * lowest_frequency * (1.1 - share)
            decay[inside] = np.exp(-(sigma + alpha) * time_step)
            feed[inside] = sigma / (sigma + alpha) * (decay[inside] - 1)
    return decay, feed


def direction_table(structure: Structure, layout: Layout, role: int, lowest_frequency: float) -> Direction:
    """The table of kernel axis i, j or k: `role` 0, 1 or 2."""
    number, time_step = layout.order[role], structure.time_step
    stored, axis = layout.stored[number], layout.grid.axes[number]
    count = layout.chunks * LANES if role == 2 else stored.count
    profile = aligned_zeros(2 * PROFILE_ROWS * count).reshape(2, PROFILE_ROWS, count)
    face_indices = structure.face_index(number, 0), structure.face_index(number, 1)
    for half in (MAGNETIC, ELECTRIC) if not axis.is_invariant else ():
        spacing = axis.weights(half == MAGNETIC)[stored.grid_indices]
        if axis.mirror and half == ELECTRIC:
            spacing[0] /= 2  # With half a cell and no field beyond it, a node is a magnetic wall.
        np.divide(SPEED_OF_LIGHT * time_step, spacing, out=profile[half, 0, : stored.count], where=spacing > 0)
        pml = pml_profile(axis, half == MAGNETIC, time_step, face_indices, lowest_frequency)
        profile[half, 1:, : stored.count] = np.array(pml)[:, stored.grid_indices]

    grain = LANES if role == 2 else 1
    clear_from = math.ceil(max(axis.clear[0] - stored.first, 0) / grain) * grain
    clear_to = max((axis.clear[1] - stored.first) // grain * grain, clear_from) if axis.walls[1] == "pml" else count
    slots = clear_from + count - clear_to
    memory = aligned_zeros(MEMORY_VALUES * layout.parts * slots * layout.rows * layout.chunks * LANES // count)
    neighbor = 0 if axis.is_invariant else (layout.plane_stride, layout.row_stride, 1)[role]
    phase = complex(stored.phase)
    return Direction(
        count, neighbor, profile, clear_from, clear_to, slots, memory, stored.period, phase.real, phase.imag
    )
