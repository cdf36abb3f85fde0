"""The copies of the fields at the ends of periodic axes: H from the start of a period, and E from its end."""

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.kernel.curl import Axes
from denpa.physics.fdtd.kernel.lanes import inlined, item, load, spread, store
from denpa.physics.fdtd.kernel.tables import (
    CHUNK_VALUES,
    COMPONENT_OFFSETS,
    ELECTRIC,
    LANES,
    MAGNETIC,
    Direction,
    Fields,
)
from denpa.physics.jit import kernel


@inlined
def _copy_cell(values: FloatArray, source: int, target: int, imaginary: int, cosine: float, sine: float) -> None:
    real, other = item(values, source), item(values, source + imaginary)
    values[target + imaginary] = cosine * other + sine * real
    values[target] = cosine * real - sine * other


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _copy_chunks(
    values: FloatArray, source: int, target: int, chunks: int, imaginary: int, cosine: float, sine: float
) -> None:
    """One component of a row. `imaginary` is the offset of the imaginary part, or 0 if there is none."""
    for offset in range(0, chunks * CHUNK_VALUES, CHUNK_VALUES):
        real, other = load(values, source + offset), load(values, source + offset + imaginary)
        store(values, target + offset + imaginary, spread(cosine) * other + spread(sine) * real)
        store(values, target + offset, spread(cosine) * real - spread(sine) * other)


@inlined
def _copy_row(fields: Fields, end: int, back: int, direction: Direction, half: int) -> None:
    """Between the row at `end` and the one `back` before it."""
    source, target, sine = (end - back, end, direction.sine) if half == MAGNETIC else (end, end - back, -direction.sine)
    imaginary = (fields.parts - 1) * fields.part_stride
    _copy_chunks(fields.values, source, target, fields.chunks, imaginary, direction.cosine, sine)


@inlined
def wrap_row(fields: Fields, axes: Axes, i: int, j: int, half: int) -> None:
    along_i, along_j, along_k = axes
    imaginary = (fields.parts - 1) * fields.part_stride
    row = fields.origin + i * fields.plane_stride + j * fields.row_stride
    back_i = along_i.period * fields.plane_stride if i == along_i.period else 0
    back_j = along_j.period * fields.row_stride if j == along_j.period else 0
    span_k = along_k.period // LANES * CHUNK_VALUES + along_k.period % LANES
    for offset in COMPONENT_OFFSETS[3:] if half == MAGNETIC else COMPONENT_OFFSETS[:3]:
        here = row + offset
        if span_k and half == MAGNETIC:
            _copy_cell(fields.values, here, here + span_k, imaginary, along_k.cosine, along_k.sine)
        if span_k and half == ELECTRIC:
            _copy_cell(fields.values, here + span_k, here, imaginary, along_k.cosine, -along_k.sine)
        if back_j:
            _copy_row(fields, here, back_j, along_j, half)
        if back_i:
            _copy_row(fields, here, back_i, along_i, half)
        if back_i and back_j and half == ELECTRIC:
            _copy_row(fields, here - back_j, back_i, along_i, half)
