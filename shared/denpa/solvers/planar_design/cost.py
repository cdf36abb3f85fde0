"""What a job of the kind `planar_design` costs."""

from denpa.solvers.core import Estimate
from denpa.solvers.planar.cost import FLOPS, solve_seconds
from denpa.solvers.planar_design.inputs import PlanarDesign
from denpa.solvers.planar_design.run import MAX_CONVERGED_UNKNOWNS

_UNKNOWNS_PER_CONVERGED_PIXEL = 13
_SOLVES_PER_SWEEP = 14


def estimate(params: PlanarDesign) -> Estimate:
    """About half of all pixels are metal, and about half of all rooftops then remain."""
    pixels, frequencies = params.pixels, len(params.frequency)
    per_cell = 4 * pixels.columns * pixels.rows * pixels.subdivisions**2
    mother = params.cell.chain(params.searched_cells).layout.unknowns
    free = per_cell * params.searched_cells / 2
    individuals = params.search.population * params.search.generations
    each = 2 * frequencies * ((free / 2) ** 3 / 3 / FLOPS + 3e-9 * (free / 2) ** 2) + 4e-4
    converged = min(600 + 2 * pixels.columns * pixels.rows * _UNKNOWNS_PER_CONVERGED_PIXEL, MAX_CONVERGED_UNKNOWNS)
    chains = [mother - 2 * free + cells * per_cell / 2 for cells in (1, *params.chain_lengths)]
    lossless = params.substrate.material.permittivity(params.frequencies[0]).imag == 0
    checks = solve_seconds(converged, lossless) + 3 * sum(solve_seconds(round(size), lossless) for size in chains)
    seconds = 1.5 + frequencies * solve_seconds(mother, True) + individuals * each + _SOLVES_PER_SWEEP * checks
    searching = 24 * mother**2 + 48 * frequencies * free**2
    checking = (12 if lossless else 24) * max(converged, 1.5 * max(chains)) ** 2
    detail = f"{individuals} individuals at {frequencies} frequencies"
    return Estimate(seconds, 2e8 + max(searching, checking), threads=4, detail=detail)
