"""The time and memory of a planar analysis."""

import math

from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.axis import node_count
from denpa.physics.planar.conformal.cells import Mesh
from denpa.physics.planar.conformal.matrix import cutoff_for
from denpa.physics.planar.conformal.near import near_share
from denpa.physics.planar.conformal.split import RANGE
from denpa.physics.planar.layout import Layout
from denpa.physics.planar.ports import standards
from denpa.physics.planar.rational import FEWEST_SAMPLES
from denpa.physics.planar.stack import Stack
from denpa.solvers.core import Estimate
from denpa.solvers.planar.inputs import Planar
from denpa.units import counted

FLOPS = 3e10
_SECONDS_PER_ENTRY = 3e-8
_SECONDS_PER_NEAR_UNKNOWN = 7e-4
_SECONDS_PER_NEAR_ENTRY = 1.5e-6
_UNKNOWNS_PER_THREAD = 700
_SECONDS_PER_LINE_WAVE = 1e-2


def solve_seconds(unknowns: int, lossless: bool) -> float:
    """To fill and solve one matrix."""
    return (unknowns**3 / 3 / FLOPS + unknowns**2 * _SECONDS_PER_ENTRY) * (1 if lossless else 3.5) + 2e-3


def table_cost(layout: Layout, wavenumber: float) -> tuple[float, float]:
    """Seconds and bytes of the modal sums."""
    seconds = sum(axis.mode_count * len(axis.lines) * (32 * len(axis.lines) / FLOPS + 1e-7) for axis in layout.axes)
    return seconds, sum(32 * len(axis.lines) ** 2 * node_count(axis, wavenumber) for axis in layout.axes)


def expected_solves(params: Planar) -> int:
    """A rational fit takes a few samples for each resonance that the box has room for."""
    count = len(params.frequencies)
    if params.tolerance == 0 or count <= FEWEST_SAMPLES:
        return count
    low, high = params.band
    x, y = (side * params.stack(high).largest_index * high / SPEED_OF_LIGHT for side in params.size)
    accuracy = max(1, -math.log10(params.tolerance) / 4)
    return min(count, round(accuracy * (10 + (1 - low / high) * (4 * (x + y) + 3 * x * y))))


def estimate(params: Planar) -> Estimate:
    layout, stack = params.layout, params.stack(params.band[1])
    lossless, solves, count = stack.is_lossless, expected_solves(params), len(params.frequencies)
    lines = [standards(layout.grid_at(wall), wall, stack).layouts[1].unknowns for wall in params.drawing.port_walls]
    if isinstance(layout, Layout):
        setup, table_bytes = table_cost(layout, stack.wavenumber * stack.largest_index)
        each = solve_seconds(layout.unknowns, lossless)
    else:
        setup, each, table_bytes = _conformal_cost(layout.mesh, stack)
    # The two coarser meshes that the error comes from add about two thirds.
    seconds = 0.3 + 1.7 * (setup + (solves + 1 + any(stack.foils)) * each)
    seconds += 1.7 * min(count, 12) * sum(solve_seconds(size, lossless) for size in lines)
    seconds += len(params.ports) * (min(count, 30) * _SECONDS_PER_LINE_WAVE + 2e-5 * count * len(params.ports))
    entry_bytes = (8 if lossless else 16) * 1.3 + 2 * len({foil for foil in stack.foils if foil})
    gaps = len(params.ports) + len(params.places)
    memory = entry_bytes * max([layout.unknowns, *lines]) ** 2 + 2 * table_bytes + count * (200 * gaps**2 + 3e3)
    detail = f"{layout.unknowns} unknowns at about {counted(solves, 'frequency')}"
    return Estimate(seconds, memory + 1e8, threads=1 + layout.unknowns // _UNKNOWNS_PER_THREAD, detail=detail)


def _conformal_cost(mesh: Mesh, stack: Stack) -> tuple[float, float, float]:
    """Seconds for the near integrals, seconds for each frequency, and the bytes that are kept between frequencies."""
    cutoff, count = cutoff_for(mesh, stack), mesh.unknowns
    modes = cutoff**2 * math.prod(mesh.size) / (4 * math.pi)
    near_entries = near_share(mesh.cells.corners, RANGE / cutoff) * count**2 / 2
    modal = 2.5 * count**2 * modes / FLOPS * (1 if stack.is_lossless else 2)
    each = modal + near_entries * _SECONDS_PER_ENTRY + solve_seconds(count, stack.is_lossless)
    setup = _SECONDS_PER_NEAR_UNKNOWN * count + _SECONDS_PER_NEAR_ENTRY * near_entries
    return setup, each, 7 * count * modes + 15 * near_entries
