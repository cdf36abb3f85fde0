"""A job's objects as pieces of one material each."""

from collections.abc import Iterator

import numpy as np

from denpa.model.shapes import Filled, ThinWire, Voxels
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.mesh.meshing import DEFAULT_CELLS_PER_WAVELENGTH
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.parts import per_axis
from denpa.solvers.fdtd.substances import is_good_conductor

_CELLS_IN_A_VOXEL = 1.5  # With fewer, lines on the voxels would set the mesh, and a coarser one could not be compared.


def _are_coarse(params: Fdtd, shape: Voxels) -> bool:
    top, mesh = params.frequencies.max(), params.mesh
    clear = [material for material in shape.bodies if not is_good_conductor(material, params.frequencies)]
    index = max((np.abs(material.permittivity_diagonal([top])).max() ** 0.5 for material in clear), default=1.0)
    length = min(SPEED_OF_LIGHT / (top * max(index, 1)), np.ptp(params.domain.corners, axis=0).max())
    cell = np.minimum(
        length / (mesh.cells_per_wavelength or DEFAULT_CELLS_PER_WAVELENGTH), per_axis(mesh.max_cell or np.inf)
    )
    # Metal is not averaged, so it needs its lines however fine its voxels are.
    return bool((shape.sides >= _CELLS_IN_A_VOXEL * cell).all()) or len(clear) < len(shape.bodies)


def pieces(params: Fdtd) -> Iterator[tuple[int, Filled | ThinWire]]:
    """With the place of their object. Of a body of voxels, the domain may leave whole materials out."""
    low, high = params.domain.corners
    for place, shape in enumerate(params.objects):
        if not isinstance(shape, Voxels):
            yield place, shape
            continue
        parts = shape.parts(f"objects.{place}", _are_coarse(params, shape))
        inside = [p for p in parts if any(((s.bounds[0] < high) & (s.bounds[1] > low)).all() for s in p.solids())]
        yield from ((place, part) for part in inside or parts)
