"""The inductances and elastances of elements where they are: beside mirrors, in a periodic cell, and in a medium."""

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.fdtd.mesh.grid import Axis, Grid
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, Painter, Scene
from denpa.physics.fdtd.wires.circuit import Sparse
from denpa.physics.fdtd.wires.conductors import Conductors
from denpa.physics.fdtd.wires.joints import Joint
from denpa.physics.fdtd.wires.near_field import Interactions, Rods, missed_interactions
from denpa.physics.fdtd.wires.packing import symmetric_factors
from denpa.physics.fdtd.wires.sharing import cell_sizes, tubes

_PADDINGS = (0.0, *np.geomspace(1e-4, 10, 21))


def unrolled(axis: Axis) -> FloatArray:
    """The nodes, with one more period on each side if the axis is periodic."""
    period = np.ptp(axis.nodes)
    return np.concatenate([axis.nodes[:-1] - period, axis.nodes, axis.nodes[1:] + period]) if axis.wraps else axis.nodes


def _terms(
    rods: Rods, conductors: Conductors, bloch: FloatArray, joints: Sequence[Joint]
) -> Iterator[tuple[IntArray, complex, Interactions]]:
    """Elements, a factor, and their interactions with themselves or with images of themselves."""
    grid, everyone = conductors.grid, np.arange(len(rods.radii))
    lines = [unrolled(axis) for axis in grid.axes]
    missed = partial(missed_interactions, heartbeat=conductors.heartbeat)
    yield everyone, 1, missed(lines, rods, rods)
    for shift in itertools.product(
        *(np.ptp(axis.nodes) * np.arange(-axis.wraps, 1 + axis.wraps) for axis in grid.axes)
    ):
        if any(shift):
            copies = Rods(rods.starts + shift, rods.ends + shift, rods.radii)
            yield (
                everyone,
                cmath.exp(-1j * (bloch @ shift)) if bloch.any() else 1,
                missed(lines, rods, copies),
            )
    for (number, node, side, sign), members in conductors.mirrors(rods.centers).items():
        plane, some = grid.axes[number].nodes[node], rods.where(members)
        own_side = lines[number][side * (lines[number] - plane) <= 0]
        mirrored = [
            np.union1d(own_side, plane - (own_side - plane)) if n == number else line for n, line in enumerate(lines)
        ]
        starts, ends = (np.where(np.arange(3) == number, 2 * plane - points, points) for points in some[:2])
        yield members, sign, missed(mirrored, some, Rods(starts, ends, some.radii))
        # The cells behind the mirror, which the first term has counted with, play no part.
        yield members, 1, missed(mirrored, some, some)
        yield members, -1, missed(lines, some, some)
    for joint in joints:
        some = rods.where(joint.members)
        yield joint.members, -1, missed(lines, some, Rods(joint.image(some.starts), joint.image(some.ends), some.radii))


def missed_in_place(
    rods: Rods, conductors: Conductors, bloch: FloatArray, joints: Sequence[Joint] = ()
) -> Interactions:
    count, magnetic, electric = len(rods.radii), [], []
    for members, factor, found in _terms(rods, conductors, bloch, joints):
        picked = sparse.eye_array(count, format="csr")[members]
        picked_halves = sparse.kron(picked, np.eye(2), format="csr")
        magnetic.append(factor * (picked_halves.T @ found.magnetic @ picked_halves))
        electric.append(factor * (picked.T @ found.electric @ picked))
    return Interactions(*(sparse.csr_array(sum(terms[1:], terms[0])) for terms in (magnetic, electric)))


def made_positive(matrix: Sparse, padding: Sparse) -> tuple[Sparse, float]:
    """Adds the least multiple of `padding` that gives the positive energy that stability needs. Returns both.

    The grid stores less energy than open space does, so only rounding, cut-off and images can leave any need.
    """
    matrix = (matrix + matrix.conj().T) / 2
    for multiple in _PADDINGS:
        padded = sparse.csr_array(matrix + (multiple + 1e-9) * padding)
        if symmetric_factors(padded).U.diagonal().real.min() > 0:
            return padded, multiple
    raise ArithmeticError("The wires' near field has no positive energy")


class Sleeves(NamedTuple):
    """The media that elements lie in, at the middle of the band."""

    permittivities: ComplexArray
    permeabilities: FloatArray
    misfits: FloatArray
    """How far, relatively, the permittivity strays over the band from a constant with a conductivity."""


def sleeves_of(rods: Rods, scene: Scene, grid: Grid) -> Sleeves:
    """The mean round each element, between its surface and the distance from which the grid takes over."""
    lines, count = [axis.nodes for axis in grid.axes], len(rods.radii)
    outer = np.maximum(cell_sizes(lines, rods.centers).min(axis=1) / 3, 1.02 * rods.radii)
    ring = tubes(lines, rods.starts, rods.ends, np.sqrt(rods.radii * outer))
    points = ring.starts[:, None] + (np.arange(4)[:, None] + 0.5) / 4 * (ring.ends - ring.starts)[:, None]
    labels = Painter([body for body in scene.bodies if not body.is_sheet], grid).in_clusters(
        list(points.transpose(2, 0, 1))
    )
    shares = np.zeros((count, len(scene.substances)))
    np.add.at(shares, (ring.owners[:, None], labels), 1)
    shares[:, CONDUCTOR] = 0
    shares[~shares.any(axis=1), BACKGROUND] = 1
    shares /= shares.sum(axis=1, keepdims=True)

    center = scene.center_frequency
    band = np.array([center, scene.frequencies.min(), scene.frequencies.max()])
    substances = [scene.substances[BACKGROUND if n == CONDUCTOR else n] for n in range(len(scene.substances))]
    values = shares @ np.array(
        [np.mean([medium.permittivity(band) for medium in s.permittivity], axis=0) for s in substances]
    )
    least = shares @ np.array([min(medium.instant for medium in s.permittivity) for s in substances])
    real, loss = np.where(values[:, 0].real > 0.1, values[:, 0].real, least), np.minimum(values[:, 0].imag, 0)
    misfits = np.abs((real[:, None] + 1j * loss[:, None] * center / band) / values - 1).max(axis=1)
    return Sleeves(real + 1j * loss, shares @ np.array([math.fsum(s.permeability) / 3 for s in substances]), misfits)
