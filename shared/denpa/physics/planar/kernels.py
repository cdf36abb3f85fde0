"""The two inner loops of the matrix fill."""

from denpa.physics.arrays import Array, FloatArray, IntArray
from denpa.physics.jit import kernel


@kernel(fastmath=True)
def contract_tables(
    out: FloatArray,
    x_table: FloatArray,
    y_table: FloatArray,
    row_x: IntArray,
    row_y: IntArray,
    column_x: IntArray,
    column_y: IntArray,
    diagonal: int,
) -> None:
    """out[row, column] = Σ over nodes of x_table[their x, node] y_table[their y, node].

    Only the columns up to `diagonal` + row are filled.
    """
    for row in range(len(row_x)):
        x_sums, y_sums = x_table[row_x[row]], y_table[row_y[row]]
        for column in range(min(len(column_x), diagonal + row + 1)):
            x, y = column_x[column], column_y[column]
            total = 0.0
            for node in range(x_table.shape[2]):
                total += x_sums[x, node] * y_sums[y, node]
            out[row, column] = total


@kernel
def add_charge_terms(matrix: Array, potential: Array, leaves: IntArray, enters: IntArray, rows: IntArray) -> None:
    """Add, up to the diagonal, the interaction of the charges that currents take from one cell to another."""
    for row in rows:
        difference = potential[leaves[row]] - potential[enters[row]]
        for column in range(row + 1):
            matrix[row, column] += difference[leaves[column]] - difference[enters[column]]
