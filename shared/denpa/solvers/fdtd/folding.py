"""Mirror planes that a job has without declaring them. Each halves the work, and changes no result.

The job's shapes tell where to look, which is all that the mesher and the estimate know. The meshed structure and the
currents of the drive then decide.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.media.mirrors import image_sign, is_even, is_mirrored
from denpa.physics.fdtd.media.structure import Structure, check_symmetry
from denpa.physics.fdtd.mesh.grid import Mirror, ModelError
from denpa.physics.fdtd.signals import Excitation
from denpa.solvers.fdtd.port_images import has_mirrored_extents
from denpa.solvers.fdtd.symmetry import allowed_plane

if TYPE_CHECKING:
    from denpa.solvers.fdtd.plan import Plan

_WORTH_A_LOOK = 2e6  # Cells, from which a wrong guess matters to the estimate of memory.
_KINDS: dict[int, Mirror] = {1: "pmc", -1: "pec"}


def _flips(axis: int) -> tuple[int, ...]:
    return tuple(-1 if number == axis else 1 for number in range(3))


def _foreseen_plane(plan: "Plan", axis: int) -> Mirror | None:
    walls, own = plan.rules.axes[axis].walls, plan.grid.axes[axis]
    if own.wraps or own.mirror or walls[0] != walls[1] or not (kind := allowed_plane(plan.params, axis)):
        return None
    if not has_mirrored_extents(plan, _flips(axis)):
        return None
    try:
        if plan.grid.cells > _WORTH_A_LOOK:
            check_symmetry(plan.scene, plan.grid.folded([kind if n == axis else None for n in range(3)]))
    except ModelError:
        return None
    return kind


def with_foreseen_planes(plan: "Plan") -> "Plan":
    """The plan with a mesh that is symmetric about each plane that it may have."""
    if not plan.params.symmetry.automatic or (plan.scene.wires and plan.params.domain.z):
        return plan
    axes = [replace(own, foreseen_mirror=_foreseen_plane(plan, axis)) for axis, own in enumerate(plan.rules.axes)]
    return plan.remeshed(replace(plan.rules, axes=axes)) if any(own.foreseen_mirror for own in axes) else plan


def exact_layout(plan: "Plan", structure: Structure, excitations: Sequence[Excitation]) -> Layout:
    """Folded at those of the foreseen planes about which every cell and every current has its image."""

    def plane(number: int) -> Mirror | None:
        axis, flips, band = plan.grid.axes[number], _flips(number), [plan.frequencies.min(), plan.frequencies.max()]
        if structure.circuit or not plan.layout.grid.axes[number].mirror or axis.mirror or not is_even(axis):
            return None
        signs = {image_sign(plan.grid, own.currents, own.currents, flips) for own in excitations}
        return _KINDS.get(signs.pop()) if len(signs) == 1 and is_mirrored(structure, flips, band) else None

    return Layout(plan.grid.folded([plane(number) for number in range(3)]), tuple(plan.bloch_wavevector.tolist()))


def described_planes(layout: Layout) -> str | None:
    return ", ".join(f"{name}: {a.mirror}" for name, a in zip("xyz", layout.grid.axes, strict=True) if a.mirror) or None
