"""What a job of the kind `thz_tds` costs."""

from denpa.solvers.core import Estimate
from denpa.solvers.thz_tds.inputs import ThzTds
from denpa.solvers.thz_tds.transforms import transform_size
from denpa.units import counted


def estimate(params: ThzTds) -> Estimate:
    repeats, size = len(params.recording.pairs), transform_size(params)
    solves = repeats + 5 * params.refine_thickness
    detail = f"{counted(repeats, 'pair')} of traces, {params.recording.points} points"
    return Estimate(0.02 + 2e-6 * solves * size, size * (400 + 150 * repeats), detail=detail)
