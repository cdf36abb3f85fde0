"""A conformal layout with ports and parts."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.planar.axis import Pulse, no_pulse
from denpa.physics.planar.circuit import FedCircuit
from denpa.physics.planar.conformal.cells import Mesh
from denpa.physics.planar.conformal.loss import even_currents
from denpa.physics.planar.conformal.matrix import ConformalMatrix
from denpa.physics.planar.conformal.mesher import ConformalLayout
from denpa.physics.planar.feeding import FeedLines, InternalPort, Port
from denpa.physics.planar.stack import Media


def conformal_circuit(
    layout: ConformalLayout,
    ports: Sequence[Port | InternalPort],
    media: Media,
    band: tuple[float, float],
    parts: Callable[[FloatArray], ComplexArray] | None = None,
    pulse: Pulse = no_pulse,
    threads: int = 1,
) -> FedCircuit:
    """Valid within the `band`. `parts` is connected to all the drawing's terminals that are not ports, in order."""
    columns = [
        layout.gap_source(port.strip) if isinstance(port, Port) else layout.terminal_source(port.terminals)
        for port in ports
    ]
    taken = {port.terminals for port in ports if isinstance(port, InternalPort)}
    columns += [
        layout.terminal_source(number) for number in range(len(layout.drawing.terminals)) if number not in taken
    ]
    lines = FeedLines(layout.feeds, ports, media, band[1], pulse)
    matrix = ConformalMatrix(layout.mesh, media, band, pulse, threads)
    return FedCircuit(matrix, np.transpose(columns), ports, lines, media, parts)


def sampled_density(
    mesh: Mesh, amplitudes: ComplexArray, x: FloatArray, y: FloatArray
) -> tuple[BoolArray, ComplexArray]:
    """Whether each point (level, x, y) is on metal, and its cell's mean current (direction, level, x, y) in A/m."""
    cells = mesh.cells
    leaving = (mesh.flux @ amplitudes)[: mesh.first_stave_side].reshape(-1, 4)
    in_triangles, in_others = (even_currents(cells, 0.5, t)[0] for t in (2 / 3, 1 / 2))
    means = np.einsum("cs,csa->ac", leaving, np.where((cells.power == 0)[:, None, None], in_triangles, in_others))
    points = shapely.points(*np.meshgrid(x, y, indexing="ij")).ravel()
    cell, point = shapely.STRtree(points).query(shapely.polygons(cells.corners), predicate="intersects")
    places = (cells.level[cell], *np.divmod(point, len(y)))
    metal = np.zeros((len(mesh.planes), len(x), len(y)), bool)
    density = np.zeros((2, *metal.shape), complex)
    metal[places], density[:, *places] = True, means[:, cell]
    return metal, density
