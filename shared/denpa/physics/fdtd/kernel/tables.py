"""What the kernel works on.

The kernel's axes are i (planes), j (rows of a plane) and k (along a row). A row is a run of chunks, each of which holds
the six components of `LANES` cells, and ends with a lane of zeros. H is stored times the impedance of vacuum, and the
unit of time is one step. Whatever only some rows have is listed by row: `starts[row]` to `starts[row + 1]` are its own.
"""

from typing import NamedTuple

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.compilation import vector_lanes

LANES = vector_lanes()
CHUNK_VALUES = 6 * LANES
COMPONENT_OFFSETS = (2 * LANES, 0, LANES, 3 * LANES, 4 * LANES, 5 * LANES)
"""Within a chunk: E along i, j and k, then H. What the next plane reads of either field lies together."""
MAGNETIC, ELECTRIC = 0, 1
"""The two halves of a time step, in their order."""
BLOCK_VECTORS = 9
"""A block of coefficients: for each of three axes the gain of H, then the gain of E, then the decay of E."""
PROFILE_ROWS = 3
"""Of a `Direction`, for each half of a step: the scale of a difference, and the decay and the feed of the PML."""
MEMORY_VALUES = 4
"""What a cell remembers for the PML of one axis: two derivatives in each half of a step."""
POLE_VECTORS = 5
RELAXATION_VECTORS = 2
THIN_VALUES = 4 * LANES
COUNTER_SPACING = 8
"""Counters lie a cache line apart, so that threads do not contend for one."""


class Fields(NamedTuple):
    values: FloatArray
    origin: int
    """Offset of the first row. Rows of zeros surround the grid."""
    plane_stride: int
    row_stride: int
    chunks: int
    parts: int
    """1, or 2 for the real and imaginary fields of a Bloch wave."""
    part_stride: int
    block_of_chunk: IntArray
    """Offset into `blocks`. Chunks with the same media share a block, so most of the grid needs only a few."""
    blocks: FloatArray
    runs: IntArray
    """For each chunk, the length of the run of vacuum that starts with it, or minus that of other media."""


class Direction(NamedTuple):
    """One axis of the kernel."""

    length: int
    neighbor: int
    """Offset of the next cell along this axis; 0 if nothing varies along it."""
    profile: FloatArray
    """Shape (2 halves, 3, length): c dt / spacing, and the decay and the feed of the PML's memory."""
    clear_from: int
    clear_to: int
    """Indices outside this range are in the PML."""
    slots: int
    """How many indices are in the PML."""
    memory: FloatArray
    period: int
    """Cells in one period, or 0. E lives at 1 to `period` and H at 0 to `period - 1`; the other end is a copy."""
    cosine: float
    sine: float
    """The fields gain the factor cosine + j sine over one period."""


class Drive(NamedTuple):
    starts: IntArray
    """By 2 * row + half."""
    places: IntArray
    amplitudes: FloatArray
    waves: IntArray
    waveforms: FloatArray
    """Shape (steps, waves). The drive is off after the last."""


class Poles(NamedTuple):
    starts: IntArray
    entries: IntArray
    """Shape (n, 4), one for each dispersive chunk of a component: offset of E, of coefficients, of state; poles."""
    coefficients: FloatArray
    state: FloatArray
    """For each entry the previous E, then the position and the velocity of each pole.

    For each magnetic entry the state of each relaxation, then the position and the velocity of each resonance.
    """
    magnetic_starts: IntArray
    magnetic_entries: IntArray
    """Shape (n, 5), one for each lossy chunk of H: offset of H, of coefficients, of state; relaxations; resonances."""


class ThinLayers(NamedTuple):
    """The rows between which differences along j are implicit."""

    first: int
    last: int
    """-1 if there are none."""
    past: FloatArray
    """For each chunk of those rows, and for E along i and then along k: 2 E - E⁻, and E."""


class Matrix(NamedTuple):
    """A sparse matrix, by rows."""

    starts: IntArray
    columns: IntArray
    values: FloatArray


class Wires(NamedTuple):
    """A circuit's matrices and state, in float64. Currents are stored like H, in the order of their elimination."""

    slots: IntArray
    """For each current, where among the fields its source voltage arrives."""
    reading_offset: int
    """From there to where the current is left for sampling."""
    gather: Matrix
    """From the fields to the voltage that they induce."""
    push: Matrix
    """From the charges to the voltage that opposes each current."""
    inflow: Matrix
    inductance: Matrix
    lower: Matrix
    upper: Matrix
    pivots: FloatArray
    """With the two strict triangles, the LU factors of the step's equations."""
    field_places: IntArray
    field_scatter: Matrix
    """From the currents to what they take from E at `field_places`, periodic copies included."""
    pole_places: IntArray
    pole_scatter: Matrix
    """The same for the state of the poles, which has been advanced with the uncorrected E."""
    currents: FloatArray
    fluxes: FloatArray
    charges: FloatArray
    induced: FloatArray
    """By E at the end of the last step."""


class Sampling(NamedTuple):
    """Points to read, a vector at a time. Set 0 is recorded; each further set is transformed at its own frequencies."""

    interval: int
    """Steps between samples."""
    starts: IntArray
    """Shape (sets, rows + 1), counting groups."""
    places: IntArray
    sets: IntArray
    """Shape (sets, 3): first column of `phasors`, number of columns, and offset in `sums` that group 0 would have."""
    sums: FloatArray
    phasors: FloatArray
    """Shape (samples of this call, columns)."""
    record: FloatArray
    """Shape (samples of this call, recorded points)."""


class Schedule(NamedTuple):
    """How a run of steps is cut into strips."""

    first_step: int
    steps: int
    depth: int
    """Steps in one band."""
    strips_per_band: int
    done: IntArray
    """For each strip, how many of its fronts are finished."""
