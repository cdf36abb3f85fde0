"""Which meshes a job is solved on. A mesh is named by its *stretch*: its cells over those of the job's own mesh."""

import math
from dataclasses import replace

from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.sar import has_tissue

DEFAULT_TOLERANCE = 0.01
COMPANION_STRETCH = 1.5
LEAST_REFINEMENT = 1.2
"""Two meshes closer than this ratio differ more by chance than by their cells."""
# Unasked, a mesh is refined only as far as a minute's work and a few hundred megabytes.
_SPARE_UPDATES, _SPARE_CELLS = 3e10, 4e6
_FINEST_STRETCH = 0.25


def has_companion(params: Fdtd) -> bool:
    """Whether the job is solved on a second mesh."""
    mesh = params.mesh
    if mesh.estimate_error is not None:
        return mesh.estimate_error
    return mesh.tolerance is not None or not (mesh.cell or params.stop.steps)


def stretched(plan: Plan, stretch: float) -> Plan:
    """The plan on another mesh. A fixed number of steps goes on covering about the same time."""
    if stretch == 1:
        return plan
    other, stop = plan.remeshed(replace(plan.rules, stretch=stretch)), plan.params.stop
    if stop.steps:
        steps = math.ceil(stop.steps * plan.grid.courant_step / other.grid.courant_step)
        other = replace(other, params=plan.params.model_copy(update={"stop": stop.model_copy(update={"steps": steps})}))
    return other


def companion(plan: Plan) -> Plan:
    """The coarser plan, without the outputs that are not compared."""
    other = stretched(plan, COMPANION_STRETCH)
    unread: dict[str, object] = {"fields": (), "far_field": None, "animation": None, "field_frequency": None}
    unread |= {"fields_at_best_match": False, "vtk": None}
    if has_tissue(plan.scene):  # The SAR is compared, so it must be that of the same drive and frequency.
        del unread["field_frequency"], unread["fields_at_best_match"]
    elif plan.params.driven_ports is None:  # The whole S-matrix then holds all that an excitation shows.
        unread["excitation"] = None
    return replace(other, params=other.params.model_copy(update=unread))


def foreseen_stretch(params: Fdtd) -> float:
    """The mesh that a tolerance is expected to need: a default mesh has about half the default tolerance."""
    wanted = math.sqrt(2 * (params.mesh.tolerance or DEFAULT_TOLERANCE) / DEFAULT_TOLERANCE)
    return max(wanted, _FINEST_STRETCH) if wanted < 1 / LEAST_REFINEMENT and has_companion(params) else 1.0


def finest_stretch(plan: Plan, steps: float) -> float:
    """The limit of refinement, given the `steps` that the job's own mesh takes. A resolution that was given stays."""
    params, dimensions = plan.params, len(plan.grid.varying)
    if params.mesh.tolerance is None and (params.mesh.cells_per_wavelength or params.mesh.cell or params.stop.steps):
        return 1.0
    by_time = (plan.grid.cells * steps / _SPARE_UPDATES) ** (1 / (dimensions + 1))
    spare = max(by_time, (plan.grid.cells / _SPARE_CELLS) ** (1 / dimensions), _FINEST_STRETCH)
    return spare if params.mesh.tolerance is None else min(spare, foreseen_stretch(params) / LEAST_REFINEMENT**2)
