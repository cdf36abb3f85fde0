"""The unit cell as rings of curved high-order elements, each material condensed to a few degrees of freedom.

The mesh follows every interface exactly and is mirrored across it. Plane waves, or a mesh that is not mirrored, give
spurious modes where the permittivity changes sign.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.lattice.modes import Part


class Region(NamedTuple):
    """One material's integrals of ∇u·∇v and uv. Unknowns: its inner ring, its interior modes, its outer ring."""

    stiffness: FloatArray
    mass: FloatArray
    first: int
    """Position of its first unknown among the cell's."""


@dataclass(frozen=True)
class Cell:
    regions: list[Region]
    """From the centre outwards; the last is the background, whose outer ring is the cell's boundary."""
    sides: int
    side_degree: int

    @property
    def ring_size(self) -> int:
        return self.sides * self.side_degree

    def at(self, wave_vector: FloatArray) -> list[Part]:
        """Each region's place and matrices, with the boundary tied by the Bloch condition."""
        *inner, background = self.regions
        parts = [(region.first, region.stiffness + 0j, region.mass + 0j) for region in inner]
        tie = linalg.block_diag(np.eye(len(background.mass) - self.ring_size), self._bloch_tie(wave_vector))
        back = tie.conj().T
        parts.append((background.first, back @ background.stiffness @ tie, back @ background.mass @ tie))
        return [(slice(first, first + len(mass)), stiffness, mass) for first, stiffness, mass in parts]

    def _bloch_tie(self, wave_vector: FloatArray) -> ComplexArray:
        """(boundary nodes, independent nodes): opposite sides run in opposite senses, and corners tie among them."""
        degree, half = self.side_degree, self.sides // 2
        side, step = np.divmod(np.arange(self.ring_size), degree)
        nodes = _lobatto_nodes(degree)[step]
        angle = (2 * side + nodes) * np.pi / self.sides
        position = np.stack([np.cos(angle), np.sin(angle)], axis=1) / (2 * np.cos(nodes * np.pi / self.sides))[:, None]
        twin = np.where(side < half, side * degree + step, (side - half) * degree + degree - step)
        twin = np.where(step == 0, side % 2 * degree if self.sides == 6 else 0, twin)
        phase = np.exp(-1j * (position - position[twin]) @ wave_vector)
        return np.asarray(phase[:, None] * (twin[:, None] == np.unique(twin)))


@dataclass(frozen=True)
class GroundedCell:
    """A hollow cell whose field vanishes on the core, as Ez does on metal. Hz needs no such constraint."""

    cell: Cell

    def at(self, wave_vector: FloatArray) -> list[Part]:
        ring = self.cell.ring_size
        (place, stiffness, mass), *others = self.cell.at(wave_vector)
        moved = [(slice(at.start - ring, at.stop - ring), first, second) for at, first, second in others]
        return [(slice(0, place.stop - ring), stiffness[ring:, ring:], mass[ring:, ring:]), *moved]


def build_cell(
    sides: int,
    radii: Sequence[float],
    hollow: bool,
    wavenumbers: Sequence[float],
    side_degree: int,
    degrees: Sequence[int],
) -> Cell:
    """Mesh rods of these radii; a `hollow` cell leaves out the core.

    For each region, `wavenumbers` is the largest that it must carry, and `degrees` is its elements' along the radius.
    """
    bounds = [*radii, 0.5]
    gaps = np.diff(np.log(bounds))
    mirror = [min(0.3, 0.4 * gaps[max(0, at - 1) : at + 1].min()) for at in range(len(radii))]
    regions, first, ring = [], 0, sides * side_degree
    for position in range(int(hollow), len(bounds)):
        is_core, is_background = position == 0, position == len(radii)
        start = 0.0 if is_core else radii[position - 1] * math.exp(mirror[position - 1])
        stop = 0.5 if is_background else radii[position] * math.exp(-mirror[position])
        pieces = 1 if is_core else math.ceil(math.log(stop / start) / math.log(3))
        stations = [start, stop] if is_core else [radii[position - 1], *np.geomspace(start, stop, pieces + 1)]
        if not is_background:
            stations.append(radii[position])
        stiffness, mass = _assemble(sides, stations, is_background, side_degree, degrees[position])
        reduced = _condense(stiffness, mass, 0 if is_core else ring, ring, wavenumbers[position])
        regions.append(Region(*reduced, first))
        first += len(reduced[1]) - ring
    return Cell(regions, sides, side_degree)


def _lobatto_nodes(degree: int) -> FloatArray:
    return np.concatenate([[-1], legendre.Legendre.basis(degree).deriv().roots(), [1]])


def _shape_functions(degree: int) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Gauss points and weights, and there the values and slopes (points, nodes) of the Lagrange polynomials."""
    points, weights = legendre.leggauss(degree + 3)
    series = np.linalg.inv(legendre.legvander(_lobatto_nodes(degree), degree))
    return points, weights, legendre.legval(points, series).T, legendre.legval(points, legendre.legder(series)).T


def _assemble(
    sides: int, stations: Sequence[float], ends_on_polygon: bool, side_degree: int, degree: int
) -> tuple[FloatArray, FloatArray]:
    """Stiffness and mass between radial stations, with nodes numbered ring by ring. A ring of no radius is one node."""
    along, along_weights, value_along, slope_along = _shape_functions(side_degree)
    across, across_weights, value_across, slope_across = _shape_functions(degree)
    half_angle, ring = np.pi / sides, sides * side_degree
    angle, share = along * half_angle, (across[:, None] + 1) / 2
    values = np.kron(value_across, value_along)
    by_share, by_angle = 2 * np.kron(slope_across, value_along), np.kron(value_across, slope_along) / half_angle
    size = ring * (degree * (len(stations) - 1) + 1)
    stiffness, mass = np.zeros((2, size, size))
    for layer, (inner, station) in enumerate(pairwise(stations)):
        flat = ends_on_polygon and layer == len(stations) - 2
        outer = station / np.cos(angle) if flat else np.full(angle.shape, station)
        radius = (inner + share * (outer - inner)).reshape(-1, 1)
        depth = np.tile(outer - inner, across.size)[:, None]
        tilt = (share * outer * np.tan(angle) * flat).reshape(-1, 1)
        radial = by_share / depth
        azimuthal = (by_angle - tilt * radial) / radius
        area = np.outer(across_weights / 2, along_weights * half_angle).reshape(-1, 1) * radius * depth
        element = radial.T @ (area * radial) + azimuthal.T @ (area * azimuthal), values.T @ (area * values)
        for side in range(sides):
            around = (side * side_degree + np.arange(side_degree + 1)) % ring
            nodes = ((layer * degree + np.arange(degree + 1))[:, None] * ring + around).ravel()
            stiffness[np.ix_(nodes, nodes)] += element[0]
            mass[np.ix_(nodes, nodes)] += element[1]
    if stations[0] > 0:
        return stiffness, mass
    merged = np.append(0, np.arange(ring, size))
    stiffness, mass = (np.add.reduceat(np.add.reduceat(each, merged), merged, axis=1) for each in (stiffness, mass))
    return stiffness, mass


def _condense(
    stiffness: FloatArray, mass: FloatArray, inner: int, outer: int, wavenumber: float
) -> tuple[FloatArray, FloatArray]:
    """Craig-Bampton reduction: keep the rings, the low interior modes, and the first correction for all the others."""
    size = len(mass)
    free, rings = slice(inner, size - outer), np.r_[:inner, size - outer : size]
    factor = linalg.cho_factor(stiffness[free, free])
    static = np.eye(size)[:, rings]
    static[free] = -linalg.cho_solve(factor, stiffness[free, rings])
    squares, modes = linalg.eigh(stiffness[free, free], mass[free, free])
    low = squares < (2.5 * wavenumber) ** 2
    # In the basis of the high modes, scaled to unit stiffness: how much each ring's shape is changed at `wavenumber`.
    high = modes[:, ~low] / np.sqrt(squares[~low])
    shapes, strengths, _ = np.linalg.svd(wavenumber**2 * high.T @ (mass[free] @ static), full_matrices=False)
    kept = np.hstack([modes[:, low] / np.sqrt(squares[low]), high @ shapes[:, strengths > 3e-3]])
    interior = np.zeros((size, kept.shape[1]))
    interior[free] = kept
    basis = np.hstack([static[:, :inner], interior, static[:, inner:]])
    return basis.T @ stiffness @ basis, basis.T @ mass @ basis
