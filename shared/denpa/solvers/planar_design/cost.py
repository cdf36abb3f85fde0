"""What a job of the kind `planar_design` costs."""

from denpa.solvers.core import Estimate
from denpa.solvers.planar.cost import FLOPS, solve_seconds
from denpa.solvers.planar_design.chains import MAX_REFINED_UNKNOWNS
from denpa.solvers.planar_design.inputs import PlanarDesign
from denpa.solvers.planar_design.run import MAX_CONVERGED_UNKNOWNS
from denpa.solvers.planar_design.search import MATCH_FREQUENCIES

_UNKNOWNS_PER_CONVERGED_PIXEL = 13
_SOLVES_PER_SWEEP = 14
_POLISHING_ROUNDS = 15


def estimate(params: PlanarDesign) -> Estimate:
    """Of one attempt. About half of all pixels are metal, and about half of all rooftops then remain."""
    pixels, frequencies = params.pixels, len(params.frequency)
    count = pixels.columns * pixels.rows
    per_column = 2 * pixels.rows * pixels.subdivisions**2
    rooftops, transition = pixels.columns * per_column, params.transition_columns * per_column
    per_cell = rooftops * (1 if params.outputs else 2)
    mother = params.cell.chain(1).unknowns
    individuals = params.search.population * params.search.generations + params.polishes * _POLISHING_ROUNDS * count
    converged = min(600 + 2 * count * _UNKNOWNS_PER_CONVERGED_PIXEL, MAX_CONVERGED_UNKNOWNS)
    chains = [mother - per_cell + cells * per_cell // 2 + 2 * transition for cells in (1, *params.chain_lengths)]
    lossless = params.substrate.material.permittivity(params.frequencies[0]).imag == 0
    checks = solve_seconds(converged, lossless) + 3 * sum(solve_seconds(size, lossless) for size in chains)
    # A band's edges take four matrices, and their resonances as much again.
    matrices = 8 if params.is_coupled else frequencies * (1 if params.outputs else 2)
    seconds = 1.5 + frequencies * solve_seconds(mother, True) + individuals * _judging_seconds(matrices, rooftops)
    seconds += _SOLVES_PER_SWEEP * checks
    searching = 24 * mother**2 + 16 * matrices * rooftops**2
    if params.is_coupled:
        refined = min(pixels.columns * pixels.rows * (pixels.subdivisions + 2) ** 2, MAX_REFINED_UNKNOWNS)
        seconds += 8 * solve_seconds(refined, True)
        searching += 100 * refined**2
    if params.match:
        seconds += MATCH_FREQUENCIES * solve_seconds(chains[-1], True)
        seconds += individuals * _judging_seconds(2 * MATCH_FREQUENCIES, transition)
        searching += 24 * chains[-1] ** 2 + 16 * MATCH_FREQUENCIES * transition**2
    checking = (12 if lossless else 24) * max(converged, 1.5 * max(chains)) ** 2
    detail = f"{individuals} individuals" + ("" if params.is_coupled else f" at {frequencies} frequencies")
    return Estimate(seconds, 2e8 + max(searching, checking), threads=4, detail=detail)


def _judging_seconds(matrices: int, rooftops: int) -> float:
    return matrices * ((rooftops / 2) ** 3 / 3 / FLOPS + 3e-9 * (rooftops / 2) ** 2) + 4e-4
