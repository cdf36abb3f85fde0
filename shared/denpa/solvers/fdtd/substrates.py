"""Which bodies are endless layers under a plane wave with open sides, and which may not reach an open face."""

import numpy as np

from denpa.errors import FieldError
from denpa.model.shapes import axis_number
from denpa.physics.arrays import BoolArray
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Grid, across
from denpa.physics.fdtd.monitors.layers import commonest_column
from denpa.physics.fdtd.scene import BACKGROUND, Scene
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.parts import sign_of


def _reaches(scene: Scene, grid: Grid) -> BoolArray:
    """Shape (bodies, sides, axes)."""
    return np.asarray((scene.bounds - scene.domain) * [[-1], [1]] > -1e-4 * grid.smallest_cell)


def _normal_and_openness(params: Fdtd, grid: Grid) -> tuple[int, bool]:
    assert params.plane_wave
    normal = axis_number(params.plane_wave.direction)
    return normal, any("pml" in grid.axes[axis].walls for axis in across(normal))


def _layers(scene: Scene, grid: Grid, normal: int) -> BoolArray:
    return np.asarray(_reaches(scene, grid)[:, :, list(across(normal))].all(axis=(1, 2)))


def has_substrate(params: Fdtd, scene: Scene, grid: Grid) -> bool:
    """Whether a side is open, and the wave meets layers or a wall besides the scatterer."""
    normal, has_open_side = _normal_and_openness(params, grid)
    return has_open_side and (bool(_layers(scene, grid, normal).any()) or grid.axes[normal].walls != ("pml", "pml"))


def has_scatterer(params: Fdtd, scene: Scene, grid: Grid) -> bool:
    return bool(scene.wires) or not _layers(scene, grid, _normal_and_openness(params, grid)[0]).all()


def check_lit_faces(params: Fdtd, scene: Scene, grid: Grid) -> None:
    """Refuse a body on a face where the incident field would not be known."""
    assert params.plane_wave
    (normal, has_open_side), entry = _normal_and_openness(params, grid), int(sign_of(params.plane_wave.direction) < 0)
    is_layer, is_open = _layers(scene, grid, normal), np.array([axis.walls for axis in grid.axes]).T == "pml"
    for place, side, number in np.argwhere(_reaches(scene, grid) & is_open).tolist():
        body, face = scene.bodies[place], f"reaches the open {'-+'[side]}{'xyz'[number]} face"
        if body.substance == BACKGROUND and not is_layer[:place].any():
            continue
        if (number, side) == (normal, entry) and body.substance != BACKGROUND:
            raise FieldError(
                body.name,
                f"{face}, where the plane wave must be in the background alone. Enlarge the domain; for a wave that "
                "comes through this medium, make it the background",
            )
        if has_open_side and not is_layer[place] and (number, side) != (normal, entry):
            raise FieldError(
                body.name,
                f"{face}, but is no endless layer. Enlarge the domain; a substrate must reach all the sides, and lie "
                f"across the wave's axis, {'xyz'[normal]}",
            )


def check_meshed_layers(structure: Structure, normal: int) -> None:
    """A body that reaches all the sides may still be curved or tilted."""
    if any(commonest_column(structure, component, normal)[1] < 1 - 1e-9 for component in range(3)):
        raise FieldError(
            "objects",
            "differ from place to place along the open sides, where a plane wave needs flat, endless layers across its "
            f"axis, {'xyz'[normal]}. Leave more room round the scatterer",
        )
