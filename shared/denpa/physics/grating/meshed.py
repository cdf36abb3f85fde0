"""A layer of any section by finite elements of high degree.

The unknowns are the scalars of `forms`: Ey for TE and Z0 Hy for TM. On the two faces they, and the other tangential
fields h_y and e_x, are matched to the harmonics.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.cores import LEAST_LOSS, Star
from denpa.physics.grating.forms import fields_from_jets, has_two_scalars, weak_forms
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.resolution import element_degree
from denpa.physics.grating.sections import section_of
from denpa.physics.grating.structure import BOTH, Light, Meshed, Stack
from denpa.physics.grating.tensors import TO_JOB_AXES, media_tensors
from denpa.physics.periodic import elements
from denpa.physics.periodic.cell import gauss_rule
from denpa.physics.periodic.corners import Core

_LEAST_IMPEDANCE = 1e-10
"""Stands for a perfect conductor, which would fix more harmonics than the face has functions."""
_ELEMENTS_AT_ONCE = 32


def can_be_meshed(stack: Stack, light: Light) -> bool:
    media = tuple({medium for layer in stack.meshed for medium in layer.media})
    return bool(has_two_scalars(media_tensors(light, media), light.transverse * light.azimuth[1]).all()) and all(
        section_of(layer, stack, light) is not None for layer in stack.meshed
    )


def is_shorted(layer: Meshed, stack: Stack) -> bool:
    return stack.below is None and stack.elements[-1] is layer


class Corner(NamedTuple):
    """A core under one light."""

    core: Core
    star: Star
    unknowns: IntArray


class Elements:
    """The layer under one light. Its unknowns lie on the elements' sides; those inside are eliminated."""

    def __init__(self, layer: Meshed, stack: Stack, harmonics: Harmonics) -> None:
        light, self.degree = harmonics.light, element_degree(stack, harmonics.light, len(harmonics.orders))
        section = section_of(layer, stack, light, self.degree)
        assert section is not None
        self.section, self.harmonics, self._layer, self._period = section, harmonics, layer, stack.period
        self.scalars = [BOTH.index(part) for part in harmonics.components]
        self.scale = light.depth_phase(section.lattice.size)
        """From the mesh's lengths to radians."""
        self._bloch = np.array([self.scale * light.transverse * light.azimuth[0], 0.0])
        media, self._medium_of = np.unique(section.media, return_inverse=True)
        self._tensors = media_tensors(light, tuple(media))
        self.forms = self._forms_of(self._tensors)
        """Of each element."""

        shorted = section.on_face(layer.thickness) & is_shorted(layer, stack)
        hat = np.arange(self.degree + 1)
        self._is_outer = np.minimum.outer(hat, hat).ravel() < 2
        self._spreads = []
        for scalar in self.scalars:
            spread = elements.number_scalars(section.mesh, self.degree, ~shorted | bool(scalar)).spread(self._bloch)
            spread = spread[np.tile(self._is_outer, len(section.media))]
            spread.eliminate_zeros()
            self._spreads.append(spread[:, np.unique(spread.indices)])
        self._blocks, self._inner = self._condensed()
        self.corners = [self._corner(core) for core in section.cores]
        self._projections = self._projection(0.0), self._projection(layer.thickness)

    def _forms_of(self, tensors: ComplexArray) -> ComplexArray:
        forms = weak_forms(tensors, self.harmonics.ky)[:, self.scalars][:, :, :, self.scalars]
        return np.asarray(forms[self._medium_of])

    def solve(
        self, cover: FloatArray, electric: Array, magnetic: Array, is_flipped: bool = False
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """From c = h + e / cover on top: e there, c of the fields admitted below, and the elements' unknowns.

        If the layer is flipped, the faces change places and h its sign. The unknowns are those of the upright layer.
        """
        sign = -1 if is_flipped else 1
        top, bottom = self._projections[::sign]
        unit, zero = np.eye(len(cover)), np.zeros((len(cover), len(cover)))
        (e_of_scalar, e_of_other), (h_of_scalar, h_of_other) = self._split(unit, zero), self._split(zero, sign * unit)
        scalar, other = self._split(electric + _LEAST_IMPEDANCE * magnetic, sign * magnetic)
        length = sign * 1j * self.harmonics.light.depth_phase(self._period)
        of_scalar, of_other = (
            sparse.csr_array(h.T + e.T / cover[:, np.newaxis])
            for e, h in ((e_of_scalar, h_of_scalar), (e_of_other, h_of_other))
        )
        system = sparse.block_array(
            [
                [self._stiffness, -length * top.conj().T, length * bottom.conj().T @ sparse.csr_array(other)],
                [of_scalar @ top, of_other, None],
                [bottom, None, sparse.csr_array(-scalar)],
            ],
            format="csc",
        )
        count = top.shape[1]
        factors = splu(system, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        solved = factors.solve(np.eye(system.shape[0], len(cover), -count, dtype=complex))
        inside, on_top, descent = np.split(solved, [count, count + len(cover)])
        return e_of_scalar.T @ (top @ inside) + e_of_other.T @ on_top, descent, inside

    def _split(self, electric: Array, magnetic: Array) -> tuple[Array, Array]:
        """The scalars e_y and h_x of field vectors, and the other fields h_y and e_x."""
        (e_x, e_y), (h_x, h_y) = self.harmonics.to_cartesian(electric), self.harmonics.to_cartesian(magnetic)
        return np.vstack([(e_y, h_x)[n] for n in self.scalars]), np.vstack([(h_y, e_x)[n] for n in self.scalars])

    def jets(self, s: FloatArray, t: FloatArray, which: IntArray) -> tuple[FloatArray, elements.Sample]:
        """Of the functions, as (element, 3, point, function), at places (point,) or (element, point)."""
        sample, (values, by_s, by_t) = self.section.mesh.sample(s, t, which), elements.scalars(s, t, self.degree)
        along_s, along_t = (
            (part / (self.scale * sample.jacobians)[..., np.newaxis]).transpose(2, 0, 1)[..., np.newaxis]
            for part in sample[1:]
        )
        along_x, along_z = along_t[1] * by_s - along_s[1] * by_t, along_s[0] * by_t - along_t[0] * by_s
        return np.stack([np.broadcast_to(values, along_x.shape), along_x, along_z], axis=1), sample

    def _condensed(self) -> tuple[ComplexArray, ComplexArray]:
        """Each element's matrix between its outer functions, and the one that gives its inner ones from those."""
        s, t, weights = elements.square_rule(self.degree + (2 if self._layer.is_padded else 3))
        is_outer, count = np.tile(self._is_outer, len(self.scalars)), len(self.forms)
        outer, inner = np.flatnonzero(is_outer), np.flatnonzero(~is_outer)
        pairs = np.nonzero(self.forms.any(axis=(0, 1, 3)))
        blocks, inners = [], []
        for which in np.array_split(np.arange(count), math.ceil(count / _ELEMENTS_AT_ONCE)):
            jets, sample = self.jets(s, t, which)
            jets *= (self.scale * np.sqrt(weights * sample.jacobians))[:, np.newaxis, :, np.newaxis]
            products = np.stack([jets[:, i].swapaxes(1, 2) @ jets[:, j] for i, j in zip(*pairs, strict=True)], axis=1)
            factors = (
                self.forms[which]
                .transpose(0, 1, 3, 2, 4)[..., pairs[0], pairs[1]]
                .reshape(len(which), -1, len(pairs[0]))
            )
            flat = products.reshape(len(which), len(pairs[0]), -1)
            full = (factors.real @ flat + 1j * (factors.imag @ flat)).reshape(
                len(which), len(self.scalars), len(self.scalars), *products.shape[2:]
            )
            full = full.swapaxes(2, 3).reshape(len(which), len(is_outer), -1)
            inners.append(-np.linalg.solve(full[:, inner[:, np.newaxis], inner], full[:, inner[:, np.newaxis], outer]))
            blocks.append(full[:, outer[:, np.newaxis], outer] + full[:, outer[:, np.newaxis], inner] @ inners[-1])
        return np.concatenate(blocks), np.concatenate(inners)

    def _corner(self, core: Core) -> Corner:
        on_rim = np.flatnonzero(np.flatnonzero(self._is_outer) % (self.degree + 1) == 0)
        rows = (core.elements[:, np.newaxis] * self._is_outer.sum() + on_rim).ravel()
        spreads, unknowns, first = [], [], 0
        for spread in self._spreads:
            used = np.unique(spread[rows].indices)
            spreads.append(spread[rows][:, used].toarray().reshape(len(core.elements), len(on_rim), -1))
            unknowns.append(first + used)
            first += spread.shape[1]
        sizes = np.abs(self._tensors).max(axis=(2, 3), keepdims=True)
        forms = self._forms_of(self._tensors - 1j * LEAST_LOSS * sizes * np.eye(3))[core.elements]
        star = Star(self.scale * (self.section.mesh.corners[core.elements, :2] - core.center), spreads, forms)
        return Corner(core, star, np.concatenate(unknowns))

    @cached_property
    def _spread(self) -> sparse.csr_array:
        """From the unknowns to the outer functions of one element after another."""
        order = np.arange(len(self._blocks) * self._blocks.shape[1]).reshape(len(self.scalars), len(self._blocks), -1)
        return sparse.csr_array(sparse.block_diag(self._spreads, format="csr")[order.swapaxes(0, 1).ravel()])

    @cached_property
    def _stiffness(self) -> sparse.csr_array:
        places, spread = np.arange(len(self._blocks) + 1), self._spread
        matrix = spread.conj().T @ sparse.bsr_array((self._blocks, places[:-1], places)).tocsr() @ spread
        for _, star, unknowns in self.corners:
            pairs = np.repeat(unknowns, len(unknowns)), np.tile(unknowns, len(unknowns))
            matrix = matrix + sparse.csr_array((star.stiffness().ravel(), pairs), matrix.shape)
        return matrix

    def _projection(self, depth: float) -> sparse.csr_array:
        """The matrix from the unknowns to the harmonics of the scalars on one face."""
        mesh, size, orders = self.section.mesh, self.section.lattice.size, len(self.harmonics.orders)
        ends, functions = mesh.corners[:, elements.SIDE_ENDS] * size, int(self._is_outer.sum())
        blocks, rows = [], []
        for element, side in np.argwhere(self.section.on_face(depth)):
            share = abs(ends[element, side, 1, 0] - ends[element, side, 0, 0]) / self._period
            along, weights = gauss_rule(self.degree + 8 + 8 * math.ceil(orders * share ** (1 / 3) / 4))
            s, t = (along, 0 * along + side // 2) if side % 2 == 0 else (0 * along + (side == 1), along)
            places, *tangents = (part[0, :, 0] * size / self._period for part in mesh.sample(s, t, np.array([element])))
            waves = self.harmonics.waves_at(places, self._period).conj().T * (weights * np.abs(tangents[side % 2]))
            values = elements.scalars(s, t, self.degree)[0][:, self._is_outer]
            blocks.append(waves @ (values * (np.abs(values).max(axis=0) > 1e-12)))
            rows.append(element * functions + np.arange(functions))
        local = sparse.csr_array(np.hstack(blocks))
        return sparse.csr_array(sparse.block_diag([local @ own[np.concatenate(rows)] for own in self._spreads]))

    def losses(self, unknowns: ComplexArray, layers: int) -> FloatArray:
        """The power lost in each layer of the job, and last in the medium below: (layers + 1, columns)."""
        lost, owners = np.zeros((layers + 1, unknowns.shape[1])), self.section.layers
        is_lossy = np.array(self.harmonics.light.is_lossy)[self.section.media]
        outer = (self._spread @ unknowns).reshape(*self._blocks.shape[:2], -1)[is_lossy]
        np.add.at(lost, owners[is_lossy], (outer.conj() * (self._blocks[is_lossy] @ outer)).imag.sum(axis=1))
        for core, star, own in self.corners:
            for layer in set(owners[core.elements][is_lossy[core.elements]]):
                stiffness = star.stiffness(((owners == layer) & is_lossy)[core.elements])
                lost[layer] += (unknowns[own].conj() * (stiffness @ unknowns[own])).imag.sum(axis=0)
        return lost / self.harmonics.light.depth_phase(self._period)

    def coefficients(self, unknowns: ComplexArray) -> ComplexArray:
        """Of every function: (element, scalars, function, columns)."""
        outer = (self._spread @ unknowns).reshape(*self._blocks.shape[:2], -1)
        is_outer = np.tile(self._is_outer, len(self.scalars))
        found = np.empty((len(outer), len(is_outer), outer.shape[2]), dtype=complex)
        found[:, is_outer], found[:, ~is_outer] = outer, self._inner @ outer
        return found.reshape(len(outer), len(self.scalars), -1, outer.shape[2])

    def fields(self, unknowns: ComplexArray, x: FloatArray, depths: FloatArray) -> ComplexArray:
        """E and Z0 H as (6, x, depths) with z upwards. `x` is in periods, and `depths` in metres below the top."""
        lattice = self.section.lattice
        points = np.stack(np.meshgrid(x * self._period, depths, indexing="ij"), axis=-1).reshape(-1, 2) / lattice.size
        found, s, t, shifts = self.section.mesh.locate(points, lattice.vectors / lattice.size)
        functions = self.jets(s[:, np.newaxis], t[:, np.newaxis], found)[0][:, :, 0]
        jets = np.zeros((len(points), 2, 3), dtype=complex)
        jets[:, self.scalars] = self.coefficients(unknowns[:, np.newaxis])[found, ..., 0] @ functions.swapaxes(1, 2)
        fields = fields_from_jets(self._tensors, self.harmonics.ky)[self._medium_of[found]] @ jets.reshape(-1, 6, 1)
        fields = fields[..., 0] * TO_JOB_AXES * np.exp(-1j * shifts @ self._bloch)[:, np.newaxis]
        return np.asarray(fields.T.reshape(6, len(x), len(depths)))
