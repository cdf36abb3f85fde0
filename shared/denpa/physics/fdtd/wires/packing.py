"""Turns a circuit into the kernel's tables: in its units, folded by symmetry, and with its equations factored."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from denpa.physics.arrays import Array, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.kernel.coefficients import Updates
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.kernel.tables import CHUNK_VALUES, LANES, POLE_VECTORS, Matrix, Poles, Wires
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Points, is_staggered
from denpa.physics.fdtd.wires.circuit import Sparse


def symmetric_factors(matrix: Sparse) -> Any:
    """SuperLU's factors with no pivoting, so that the diagonal of U has the signs of the eigenvalues."""
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def _packed(matrix: Sparse, columns: IntArray | None = None) -> Matrix:
    rows = sparse.csr_array(matrix)
    indices = rows.indices if columns is None else columns[rows.indices]
    return Matrix(rows.indptr.astype(np.int64), indices.astype(np.int64), np.ascontiguousarray(rows.data, float))


def _in_parts(matrix: Sparse, parts: int) -> Sparse:
    """The real matrix that does the same to real parts followed by imaginary ones."""
    real, imaginary = matrix.real, matrix.imag
    whole = sparse.block_array([[real, -imaginary], [imaginary, real]]) if parts == 2 else real
    whole = sparse.csr_array(whole, copy=True)
    whole.eliminate_zeros()
    return whole


def _edge_facts(edges: Points, structure: Structure, layout: Layout, gains: FloatArray) -> tuple[Array, ...]:
    """For each edge: its place, its factor, and what a unit of current times length takes from the stored E."""
    places, _, factors = layout.locate(edges)
    gain = gains[structure.index_at(edges)]
    for number, axis in enumerate(layout.grid.axes):
        for end, wall in zip((0, axis.cells), axis.walls, strict=True):
            if wall in ("pec", "pml") and not is_staggered(edges.component, number):
                gain = gain * (edges.indices[number] != end)
    volumes = layout.grid.volumes(edges) * layout.images(edges)
    return places, factors * (gain > 0), SPEED_OF_LIGHT * structure.time_step * gain / volumes


def _with_copies(places: IntArray, scatter: Sparse, layout: Layout) -> tuple[IntArray, Sparse]:
    """E at the end of a period has a copy at its start."""
    for role, number in enumerate(layout.order):
        stored = layout.stored[number]
        i, rest = np.divmod(places - layout.origin, layout.plane_stride)
        j, rest = np.divmod(rest, layout.row_stride)
        index = (i, j, rest // CHUNK_VALUES * LANES + rest % LANES)[role]
        if stored.period and len(at_end := np.flatnonzero(index == stored.period)):
            along_row = stored.period // LANES * CHUNK_VALUES + stored.period % LANES
            back = (stored.period * layout.plane_stride, stored.period * layout.row_stride, along_row)[role]
            places = np.concatenate([places, places[at_end] - back])
            scatter = sparse.vstack([scatter, scatter[at_end] / stored.phase], format="csr")
    return places, scatter


def _pole_response(places: IntArray, poles: Poles) -> tuple[IntArray, Sparse]:
    """The values of the poles' state that depend on the new E at some places, and their derivatives by it."""
    entry_at = {place: entry for entry, place in enumerate(poles.entries[:, 0].tolist())} if len(places) else {}
    targets, sources, slopes = [], [], []
    for source, place in enumerate(places.tolist()):
        lane = place % LANES
        if place - lane in entry_at:
            _, first, previous, count = poles.entries[entry_at[place - lane]].tolist()
            inverse_masses = poles.coefficients[first + lane + LANES * (POLE_VECTORS * np.arange(1, count + 1) - 1)]
            targets += [previous + lane + LANES * vector for vector in range(1 + 2 * count)]
            sources += [source] * (1 + 2 * count)
            slopes += [1.0, *np.outer(inverse_masses, [0.5, 1]).ravel()]  # The previous E; positions and velocities.
    shape = len(targets), len(places)
    return np.array(targets, np.int64), sparse.csr_array((slopes, (range(len(targets)), sources)), shape=shape)


def _no_wires() -> Wires:
    places, numbers, empty = np.zeros(0, np.int64), np.zeros(0), _packed(sparse.csr_array((0, 0)))
    matrices = (empty,) * 6
    return Wires(places, 0, *matrices, numbers, places, empty, places, empty, numbers, numbers, numbers, numbers)


def wire_tables(structure: Structure, layout: Layout, updates: Updates, poles: Poles) -> Wires:
    """A step solves (2 L + R + (Dᵀ P D + W G Wᵀ) / 2) x = voltages for the mean currents x, where G Wᵀ x leaves E."""
    circuit, parts, time_step = structure.circuit, layout.parts, structure.time_step
    if circuit is None:
        return _no_wires()

    def in_all_parts(places: IntArray) -> IntArray:
        return np.concatenate([places + part * layout.part_stride for part in range(parts)]).astype(np.int64)

    facts = [_edge_facts(edges, structure, layout, updates.gain) for edges in circuit.edges]
    places, factors, responses = map(np.concatenate, zip(*facts, strict=True))
    live = np.flatnonzero(factors)
    places, first, stored = np.unique(places[live], return_index=True, return_inverse=True)
    gather = circuit.coupling @ sparse.csr_array((factors[live], (live, stored)), shape=(len(factors), len(places)))
    scatter = sparse.csr_array(sparse.diags_array(responses[live][first]) @ gather.conj().T)
    field_places, field_scatter = _with_copies(places, scatter, layout)
    pole_places, pole_slopes = _pole_response(in_all_parts(places), poles)

    inductance = circuit.inductance / (VACUUM_IMPEDANCE * time_step)
    push = circuit.inflow.conj().T @ circuit.elastance * (time_step / VACUUM_IMPEDANCE)
    system = 2 * inductance + circuit.resistance / VACUUM_IMPEDANCE + (push @ circuit.inflow + gather @ scatter) / 2
    factored = symmetric_factors(_in_parts(system, parts))
    order, count = np.argsort(factored.perm_c), parts * circuit.size
    return Wires(
        in_all_parts(layout.wire_origin + layout.wire_slots + np.arange(circuit.size))[order],
        -layout.wire_slots,
        _packed(_in_parts(gather, parts)[order], in_all_parts(places)),
        _packed(_in_parts(push, parts)[order]),
        _packed(_in_parts(circuit.inflow, parts)[:, order]),
        _packed(_in_parts(inductance, parts)[order][:, order]),
        _packed(sparse.tril(factored.L, -1)),
        _packed(sparse.triu(factored.U, 1)),
        factored.U.diagonal(),
        in_all_parts(field_places),
        _packed(_in_parts(field_scatter, parts)[:, order]),
        pole_places,
        _packed((pole_slopes @ _in_parts(scatter, parts))[:, order]),
        np.zeros(count),
        np.zeros(count),
        np.zeros(parts * circuit.inflow.shape[0]),
        np.zeros(count),
    )
