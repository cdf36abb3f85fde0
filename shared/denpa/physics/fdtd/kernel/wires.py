"""One time step of the wires. `denpa.physics.fdtd.wires.circuit` has the equations."""

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.kernel.lanes import inlined, item
from denpa.physics.fdtd.kernel.tables import Matrix, Wires
from denpa.physics.jit import kernel


@inlined
def _row_times(matrix: Matrix, row: int, vector: FloatArray) -> float:
    total = 0.0
    for entry in range(item(matrix.starts, row), item(matrix.starts, row + 1)):
        total += item(matrix.values, entry) * item(vector, item(matrix.columns, entry))
    return total


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def step_wires(wires: Wires, values: FloatArray, pole_state: FloatArray) -> None:
    """Finish a step in which the rows have moved E as if no wire carried current."""
    currents, count = wires.currents, len(wires.currents)
    for n in range(count):
        slot = wires.slots[n]  # The drive has left this step's source voltage there.
        induced = (wires.induced[n] + _row_times(wires.gather, n, values)) / 2
        voltage = values[slot] + induced - _row_times(wires.push, n, wires.charges)
        currents[n] = 2 * wires.fluxes[n] + voltage - _row_times(wires.lower, n, currents)
        values[slot] = 0
    for n in range(count - 1, -1, -1):
        currents[n] = (currents[n] - _row_times(wires.upper, n, currents)) / wires.pivots[n]

    for n, place in enumerate(wires.field_places):
        values[place] -= _row_times(wires.field_scatter, n, currents)
    for n, place in enumerate(wires.pole_places):
        pole_state[place] -= _row_times(wires.pole_scatter, n, currents)

    for n in range(len(wires.charges)):
        wires.charges[n] += _row_times(wires.inflow, n, currents)
    for n in range(count):
        wires.fluxes[n] = 2 * _row_times(wires.inductance, n, currents) - wires.fluxes[n]
        wires.induced[n] = _row_times(wires.gather, n, values)
        values[wires.slots[n] + wires.reading_offset] = currents[n]
