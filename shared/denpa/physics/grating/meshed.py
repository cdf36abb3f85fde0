"""A layer of any section by finite elements of high degree, which are crowded at its walls and corners.

In the plane of the grating the field is one scalar ψ, which is Ey for TE and Z0 Hy for TM. It obeys
∇ · (w ∇ψ) + m ψ = 0, where w is 1 / μ and m is ε for TE, and the reverse for TM. On the two faces, ψ and the other
tangential field n = j w ∂ψ/∂z are matched to the harmonics.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.geometry import regions
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.resolution import element_degree
from denpa.physics.grating.structure import Light, Meshed, Stack, travelling_index
from denpa.physics.periodic import elements
from denpa.physics.periodic.cell import SAME_PLACE, Lattice, gauss_rule, paint
from denpa.physics.periodic.meshing import TooDetailed, build_mesh
from denpa.physics.periodic.walls import find_walls

_OUTSIDE = -1
_SLOPE = 0.02
_MOST_ELEMENTS = 700
_LEAST_IMPEDANCE = 1e-10
"""Stands for a perfect conductor, which would fix more harmonics than the face has functions."""


def can_be_meshed(stack: Stack, light: Light) -> bool:
    return all(_mesh(layer, stack.period, _longest(layer, light)) is not None for layer in stack.meshed)


def _longest(layer: Meshed, light: Light) -> float:
    """About a wavelength, in steps, so that a spectrum shares a few meshes."""
    media = list(layer.media)
    index = max(float(travelling_index(light.permittivity[media], light.permeability[media]).max()), 1.0)
    return float(1.5 ** math.floor(math.log(1.2 * light.wavelength / index, 1.5)))


@lru_cache(maxsize=16)
def _mesh(layer: Meshed, period: float, longest: float) -> tuple[Lattice, elements.Mesh, IntArray] | None:
    """The mesh and each element's medium. The layer is a band in a lattice whose second axis is the depth."""
    lattice = Lattice(np.diag([period, max(period, 2.5 * layer.thickness)]))
    shapes = [regions.rectangle((-period / 2, period / 2), (0.0, layer.thickness)), *map(regions.fill, layer.outlines)]
    pattern, vectors = (
        paint(lattice, _OUTSIDE, list(zip(shapes, layer.media, strict=True))),
        lattice.vectors / lattice.size,
    )
    walls = find_walls(pattern.edges, lambda a, b: pattern.parts_at(a) != pattern.parts_at(b), vectors, np.zeros(2))
    try:
        mesh = build_mesh(
            lattice, walls, lambda at: pattern.parts_at(at) > 0, min(longest / lattice.size, 0.8), _MOST_ELEMENTS
        )
    except TooDetailed:
        return None
    return lattice, mesh.with_slope(_SLOPE), np.array(pattern.media)[pattern.parts_at(mesh.insides)]


class Elements:
    """The layer under one light. Lengths are in sizes of its lattice."""

    def __init__(self, layer: Meshed, stack: Stack, harmonics: Harmonics) -> None:
        light, found = harmonics.light, _mesh(layer, stack.period, _longest(layer, harmonics.light))
        assert found is not None
        self._lattice, self._mesh, media = found
        self._layer, self._period, self._harmonics = layer, stack.period, harmonics
        self._degree, self._is_te = element_degree(stack, light, len(harmonics.orders)), harmonics.components == ("TE",)
        self._k = light.depth_phase(self._lattice.size)
        self._bloch = np.array([self._k * light.transverse * light.azimuth[0], 0.0])
        own, dual = (light.permittivity, light.permeability)[:: 1 if self._is_te else -1]
        self._mass, self._weight = own[media, 0], 1 / dual[media, 0]
        numbering = elements.number_scalars(self._mesh, self._degree, np.ones(self._mesh.edges.shape, dtype=bool))
        self._spread = numbering.spread(self._bloch)

    def solve(
        self, cover: FloatArray, electric: Array, magnetic: Array
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """From c = h + e / cover on top: e there, c of the fields admitted below, and the elements' unknowns."""
        top, bottom = self._projection(0.0), self._projection(self._layer.thickness)
        electric = electric + _LEAST_IMPEDANCE * magnetic
        scalar, other = (electric, magnetic) if self._is_te else (magnetic, electric)
        of_scalar, of_other = (1 / cover, np.ones(len(cover)))[:: 1 if self._is_te else -1]
        length = 1j * self._k * self._period / self._lattice.size
        system = sparse.block_array(
            [
                [self._stiffness(), -length * top.conj().T, length * bottom.conj().T @ sparse.csr_array(other)],
                [sparse.diags_array(of_scalar) @ top, sparse.diags_array(of_other), None],
                [bottom, None, sparse.csr_array(-scalar)],
            ],
            format="csc",
        )
        count = top.shape[1]
        solved = splu(system, "MMD_AT_PLUS_A", 0.01).solve(np.eye(system.shape[0], len(cover), -count, dtype=complex))
        inside, on_top, descent = np.split(solved, [count, count + len(cover)])
        return top @ inside if self._is_te else on_top, descent, inside

    def _stiffness(self) -> sparse.csr_array:
        s, t, weights = elements.square_rule(self._degree + 3)
        sample, functions = self._mesh.sample(s, t), elements.scalars(s, t, self._degree)
        blocks = []
        for element, jacobians in enumerate(sample.jacobians):
            own = elements.Sample(*(part[element : element + 1] for part in sample))
            turned = (
                elements.currents(own, np.array([functions[2], -functions[1]]))[0]
                * np.sqrt(weights / jacobians)[:, np.newaxis]
            )
            values, turned = (
                functions[0] * np.sqrt(weights * jacobians)[:, np.newaxis],
                turned.reshape(-1, turned.shape[-1]),
            )
            blocks.append(
                self._weight[element] * (turned.T @ turned) - self._k**2 * self._mass[element] * (values.T @ values)
            )
        places = np.arange(len(blocks) + 1)
        return self._spread.conj().T @ sparse.bsr_array((np.array(blocks), places[:-1], places)).tocsr() @ self._spread

    def _projection(self, depth: float) -> sparse.csr_array:
        """The matrix from the unknowns to the harmonics of ψ on one face."""
        mesh, size, orders = self._mesh, self._lattice.size, len(self._harmonics.orders)
        height, ends = self._lattice.vectors[1, 1], mesh.corners[:, elements.SIDE_ENDS] * size
        offsets = (ends[..., 1] - depth) / height
        on_face = (np.abs(offsets - np.round(offsets)) < 10 * SAME_PLACE).all(axis=2) & (mesh.edges >= 0)
        functions = (self._degree + 1) ** 2
        local = sparse.lil_array((orders, len(mesh.corners) * functions), dtype=complex)
        for element, side in np.argwhere(on_face):
            share = abs(ends[element, side, 1, 0] - ends[element, side, 0, 0]) / self._period
            along, weights = gauss_rule(self._degree + 8 + 8 * math.ceil(orders * share ** (1 / 3) / 4))
            s, t = (along, 0 * along + side // 2) if side % 2 == 0 else (0 * along + (side == 1), along)
            places, *tangents = (part[0, :, 0] * size / self._period for part in mesh.sample(s, t, np.array([element])))
            waves = self._harmonics.waves_at(places, self._period).conj().T * (weights * np.abs(tangents[side % 2]))
            local[:, element * functions : (element + 1) * functions] = waves @ elements.scalars(s, t, self._degree)[0]
        return local.tocsr() @ self._spread

    def fields(self, unknowns: ComplexArray, x: FloatArray, depths: FloatArray) -> ComplexArray:
        """E and Z0 H as (6, x, depths) with z upwards. `x` is in periods, and `depths` in metres below the top."""
        lattice = self._lattice
        points = np.stack(np.meshgrid(x * self._period, depths, indexing="ij"), axis=-1).reshape(-1, 2) / lattice.size
        found, s, t, shifts = self._mesh.locate(points, lattice.vectors / lattice.size)
        coefficients = (self._spread @ unknowns).reshape(len(self._mass), -1)[found]
        # The harmonics are counted along the plane of incidence, which may point to -x.
        phases = np.exp(-1j * shifts @ self._bloch) * self._harmonics.light.azimuth[0]
        scalar, by_s, by_t = (elements.scalars(s, t, self._degree) * coefficients).sum(axis=2) * phases
        sample = self._mesh.sample(s[:, np.newaxis], t[:, np.newaxis], found)
        turned = (sample.along_s[:, 0].T * by_t - sample.along_t[:, 0].T * by_s) / sample.jacobians[:, 0]
        along, normal = 1j * turned * self._weight[found] / self._k
        zero = 0 * scalar
        parts = (
            [zero, scalar, zero, along, zero, -normal] if self._is_te else [along, zero, -normal, zero, -scalar, zero]
        )
        return np.reshape(parts, (6, len(x), len(depths)))
