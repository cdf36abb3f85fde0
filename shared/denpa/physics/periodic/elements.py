"""Quadrilaterals as maps of the unit square, crowded towards walls, and the polynomials that live on them.

Next to a wall the distance from it grows as the square of a coordinate. A polynomial flux in that coordinate is then a
current that falls as the root of the distance across an edge, and grows as its inverse along it: the edge weight.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy import sparse
from scipy.spatial import KDTree

from denpa.physics.arrays import Array, BoolArray, FloatArray, IntArray
from denpa.physics.periodic.cell import gauss_rule
from denpa.physics.periodic.walls import CURVE_DEGREE

SIDE_ENDS = np.array([[0, 1], [1, 2], [3, 2], [0, 3]])
"""The corners at the ends of the bottom, right, top and left side. Corners run anticlockwise from s = t = 0."""
GRADINGS = np.array([[[0, 1, 0, 0], [0, 2, -1, 0]], [[0, 0, 1, 0], [0, 0, 3, -2]]], dtype=float)
"""The share of a side's length as a cubic in its coordinate, by whether it is crowded at its start and at its end."""
_COMPLEX_STEP = 1e-30
_LOCATING_NODES = 24
_CANDIDATES = 4
_NEWTON_STEPS = 5
_MARGIN = 1e-3
"""Keeps a place off the sides, where the map may be singular."""


class Sample(NamedTuple):
    """Places and their derivatives by s and by t, each (element, point, 2)."""

    places: FloatArray
    along_s: FloatArray
    along_t: FloatArray

    @property
    def jacobians(self) -> FloatArray:
        return np.asarray(self.along_s[..., 0] * self.along_t[..., 1] - self.along_s[..., 1] * self.along_t[..., 0])


@dataclass(frozen=True, eq=False)
class Mesh:
    """A triangle is a quadrilateral whose top has no length. Every array has the element as its first axis."""

    corners: FloatArray
    """(4, 2)."""
    bulges: FloatArray
    """Of each side, as `Piece.bulge`: (4, power, 2)."""
    gradings: FloatArray
    """Of each side, from `GRADINGS`: (4, 4)."""
    nodes: IntArray
    """The number of each corner among the nodes of the periodic mesh."""
    node_shifts: FloatArray
    """The lattice vector from the node to this copy of it: (4, 2)."""
    edges: IntArray
    """The number of each side among the edges of the periodic mesh, or -1 if it has no length."""
    is_reversed: BoolArray
    edge_shifts: FloatArray
    """The lattice vector from the edge to this copy of it: (4, 2)."""
    is_wall: BoolArray
    insides: FloatArray
    """A place in lattice coordinates that is surely inside: (2,)."""

    @cached_property
    def shapes(self) -> FloatArray:
        """Coons's patch through the sides, before the grading, as coefficients (power of s, power of t, 2)."""
        shapes = np.zeros((len(self.corners), CURVE_DEGREE + 1, CURVE_DEGREE + 1, 2))
        first, second, third, fourth = self.corners.transpose(1, 0, 2)
        shapes[:, 0, 0], shapes[:, 1, 0], shapes[:, 0, 1] = first, second - first, fourth - first
        shapes[:, 1, 1] = first - second + third - fourth
        bottom, right, top, left = self.bulges.transpose(1, 0, 2, 3)
        shapes[:, :, 0] += bottom
        shapes[:, :, 1] += top - bottom
        shapes[:, 0] += left
        shapes[:, 1] += right - left
        return shapes

    @cached_property
    def diameters(self) -> FloatArray:
        return np.asarray(
            np.linalg.norm(self.corners[:, :, np.newaxis] - self.corners[:, np.newaxis], axis=3).max(axis=(1, 2))
        )

    def with_slope(self, slope: float) -> "Mesh":
        """With its elements compressed at walls by only this factor, so that fields there stay finite."""
        return replace(self, gradings=slope * GRADINGS[0, 0] + (1 - slope) * self.gradings)

    def part(self, is_kept: BoolArray) -> "Mesh":
        return Mesh(*(getattr(self, field.name)[is_kept] for field in fields(self)))

    def places(self, s: Array, t: Array, elements: IntArray | slice = slice(None)) -> Array:
        """(element, point, 2), from coordinates (point,) or (element, point)."""
        cubics = self.gradings[elements].T[..., np.newaxis]
        bottom, right, top, left = (
            polynomial.polyval(x, cubics[:, side], tensor=False) for side, x in enumerate((s, t, s, t))
        )
        powers = [
            polynomial.polyvander(x, CURVE_DEGREE) for x in (bottom + t * (top - bottom), left + s * (right - left))
        ]
        terms = (powers[0][..., np.newaxis] * powers[1][..., np.newaxis, :]).reshape(*powers[0].shape[:2], -1)
        return np.asarray(terms @ self.shapes[elements].reshape(len(terms), -1, 2))

    def sample(self, s: FloatArray, t: FloatArray, elements: IntArray | slice = slice(None)) -> Sample:
        by_s, by_t = self.places(s + 1j * _COMPLEX_STEP, t, elements), self.places(s, t + 1j * _COMPLEX_STEP, elements)
        return Sample(by_s.real, by_s.imag / _COMPLEX_STEP, by_t.imag / _COMPLEX_STEP)

    def locate(self, points: FloatArray, vectors: FloatArray) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
        """For points (n, 2) on a lattice with these `vectors`: the element, s, t, and the shift from element to point.

        A point outside the mesh gets the nearest place in it.
        """
        s, t, _ = square_rule(_LOCATING_NODES)
        inverse, seeds = np.linalg.inv(vectors), self.places(s, t).reshape(-1, 2)
        tiles = np.indices((3, 3)).reshape(2, -1).T - 1
        tiled = (seeds - np.round(seeds @ inverse) @ vectors + (tiles @ vectors)[:, np.newaxis]).reshape(-1, 2)
        nearest = KDTree(tiled).query(points - np.round(points @ inverse) @ vectors, _CANDIDATES)[1].ravel() % len(
            seeds
        )
        elements, node = np.divmod(nearest, len(s))
        targets = np.repeat(points, _CANDIDATES, axis=0)
        shifts = np.round((targets - seeds[nearest]) @ inverse) @ vectors
        found = np.array([s[node], t[node]])
        for _ in range(_NEWTON_STEPS):
            places, along_s, along_t = (
                part[:, 0] @ [1, 1j] for part in self.sample(found[:1].T, found[1:].T, elements)
            )
            miss = (targets - shifts) @ [1, 1j] - places
            step = (
                np.array([(miss.conj() * along_t).imag, (along_s.conj() * miss).imag]) / (along_s.conj() * along_t).imag
            )
            found = np.clip(found + np.clip(step, -0.2, 0.2), _MARGIN, 1 - _MARGIN)
        best = np.abs(miss).reshape(-1, _CANDIDATES).argmin(axis=1) + _CANDIDATES * np.arange(len(points))
        return elements[best], found[0, best], found[1, best], shifts[best]


@cache
def square_rule(count: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """s, t and weights of Gauss's rule with so many nodes a side; t changes fastest."""
    nodes, weights = gauss_rule(count)
    return np.repeat(nodes, count), np.tile(nodes, count), np.outer(weights, weights).ravel()


def legendres(x: FloatArray, count: int) -> FloatArray:
    """Orthonormal from 0 to 1: (..., count)."""
    return np.asarray(legendre.legvander(2 * x - 1, count - 1) * np.sqrt(2 * np.arange(count) + 1))


def hats(x: FloatArray, degree: int) -> tuple[FloatArray, FloatArray]:
    """1 - x, x and the integrals of `legendres` that vanish at both ends, and their derivatives: (..., degree + 1)."""
    plain, order = legendre.legvander(2 * x - 1, degree), np.arange(1, degree)
    bubbles = (plain[..., 2:] - plain[..., :-2]) / (2 * np.sqrt(2 * order + 1))
    slopes = legendres(x, degree)
    return np.concatenate([np.stack([1 - x, x], axis=-1), bubbles], axis=-1), np.concatenate(
        [-slopes[..., :1], slopes], axis=-1
    )


def fluxes(s: FloatArray, t: FloatArray, degree: int) -> FloatArray:
    """Raviart and Thomas's functions: their parts along s and t, and their divergence, as (3, ..., function).

    The first half flow along s. In each half, the first `degree` cross the lower side and the next the upper one.
    """
    halves = []
    for along, across in ((s, t), (t, s)):
        parts = np.array(hats(along, degree))[..., np.newaxis] * legendres(across, degree)[..., np.newaxis, :]
        halves.append(parts.reshape(*parts.shape[:-2], -1))
    (along_s, first), (along_t, second) = halves
    return np.concatenate([[along_s, 0 * along_s, first], [0 * along_t, along_t, second]], axis=-1)


def currents(sample: Sample, flux: FloatArray) -> FloatArray:
    """The functions' currents times the Jacobian: (element, 2, point, function)."""
    along_s, along_t = (part.transpose(0, 2, 1)[..., np.newaxis] for part in sample[1:])
    return np.asarray(along_s * flux[0] + along_t * flux[1])


class Numbering(NamedTuple):
    """How each element's functions make up the unknowns: arrays (element, function)."""

    unknowns: IntArray
    signs: FloatArray
    """Zero for a function that is left out."""
    shifts: FloatArray
    """With a last axis of 2."""
    size: int

    def factors(self, bloch: FloatArray) -> Array:
        """Each function's coefficient over its unknown, for a Bloch vector in radians per unit length."""
        return np.asarray(self.signs * np.exp(-1j * self.shifts @ bloch) if bloch.any() else self.signs)

    def spread(self, bloch: FloatArray) -> sparse.csr_array:
        """The matrix from the unknowns to the coefficients of all elements' functions."""
        rows = np.arange(self.signs.size)
        return sparse.csr_array((self.factors(bloch).ravel(), (rows, self.unknowns.ravel())), (len(rows), self.size))

    def assemble(self, blocks: Array, bloch: FloatArray, tests: IntArray, sources: IntArray) -> Array:
        """The matrix between unknowns, from (pair, function, function) for pairs of elements."""
        factors, unknowns = self.factors(bloch), self.unknowns
        values = blocks * (factors[tests, :, np.newaxis].conj() * factors[sources, np.newaxis])
        matrix = np.zeros(self.size**2, dtype=values.dtype)
        np.add.at(
            matrix,
            (unknowns[tests, :, np.newaxis] * self.size + unknowns[sources, np.newaxis]).ravel(),
            values.ravel(),
        )
        return matrix.reshape(self.size, self.size)


def number_fluxes(mesh: Mesh, degree: int, is_open: BoolArray) -> Numbering:
    """So that the flux is continuous across the sides that are open (element, 4), and zero across the others."""
    half, order = degree * (degree + 1), np.arange(degree)
    labels = mesh.edges.size * degree + np.arange(len(mesh.edges) * 2 * half).reshape(-1, 2 * half)
    signs, shifts = np.ones(labels.shape), np.zeros((*labels.shape, 2))
    for side, (first, to_the_right) in enumerate(((half, -1), (degree, 1), (half + degree, -1), (0, 1))):
        own = slice(first, first + degree)
        labels[:, own] = mesh.edges[:, side, np.newaxis] * degree + order
        turned = np.where(mesh.is_reversed[:, side, np.newaxis], -((-1) ** order), 1)
        signs[:, own] = to_the_right * turned * (is_open & (mesh.edges >= 0))[:, side, np.newaxis]
        shifts[:, own] = mesh.edge_shifts[:, side, np.newaxis]
    return _numbered(labels, signs, shifts)


def scalars(s: FloatArray, t: FloatArray, degree: int) -> FloatArray:
    """Products of `hats`, and their derivatives by s and by t: (3, ..., function)."""
    (of_s, by_s), (of_t, by_t) = hats(s, degree), hats(t, degree)
    products = np.array([of_s, by_s, of_s])[..., np.newaxis] * np.array([of_t, of_t, by_t])[..., np.newaxis, :]
    return np.asarray(products.reshape(*products.shape[:-2], -1))


def number_scalars(mesh: Mesh, degree: int, is_open: BoolArray) -> Numbering:
    """So that a scalar is continuous, and zero on the sides that are not open."""
    shape, order = (len(mesh.edges), degree + 1, degree + 1), np.arange(2, degree + 1)
    first_edge = mesh.nodes.max() + 1
    labels = first_edge + mesh.edges.size * (degree + 1) + np.arange(math.prod(shape)).reshape(shape)
    signs, shifts = np.ones(shape), np.zeros((*shape, 2))
    fixed = mesh.nodes[:, SIDE_ENDS][~is_open]
    for corner, (i, j) in enumerate(((0, 0), (1, 0), (1, 1), (0, 1))):
        labels[:, i, j], shifts[:, i, j] = mesh.nodes[:, corner], mesh.node_shifts[:, corner]
        signs[:, i, j] = ~np.isin(mesh.nodes[:, corner], fixed)
    sides: list[tuple[slice | int, ...]] = [np.s_[:, 2:, 0], np.s_[:, 1, 2:], np.s_[:, 2:, 1], np.s_[:, 0, 2:]]
    for side, own in enumerate(sides):
        labels[own] = first_edge + mesh.edges[:, side, np.newaxis] * (degree + 1) + order
        turned = np.where(mesh.is_reversed[:, side, np.newaxis], (-1) ** order, 1)
        signs[own] = turned * (is_open & (mesh.edges >= 0))[:, side, np.newaxis]
        shifts[own] = mesh.edge_shifts[:, side, np.newaxis]
    return _numbered(labels.reshape(shape[0], -1), signs.reshape(shape[0], -1), shifts.reshape(shape[0], -1, 2))


def _numbered(labels: IntArray, signs: FloatArray, shifts: FloatArray) -> Numbering:
    """Functions with one label share an unknown."""
    used = np.unique(labels[signs != 0])
    return Numbering(np.searchsorted(used, labels) * (signs != 0), signs, shifts, len(used))
