"""The far field over endless layers: a ground, a substrate, a half-space, or a stack of them.

By reciprocity, the field sent in a direction is the reaction of the box's equivalent currents with a plane wave that
comes from there, and that the bare layers have reflected and refracted. `lines` solves that wave.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Grid, across, is_staggered
from denpa.physics.fdtd.monitors.far_field import Radiator
from denpa.physics.fdtd.monitors.flux import Patch
from denpa.physics.fdtd.monitors.lines import Line, standing_wave

_MOST_LOSS_TANGENT = 0.02  # A half-space that is lossier than this has no far field.
_GRAZING = 1e-5
_LEAST_DEGREE = 32  # A thin layer bends the pattern sharply near the horizon, and a half-space at its critical angle.


class Stack(NamedTuple):
    """The media along the normal, on nodes or in the cells after them. Metal has an infinite ε."""

    normal: int
    permittivity_along: ComplexArray
    permittivity_normal: ComplexArray
    permeability_along: ComplexArray
    permeability_normal: ComplexArray

    def half_space(self, side: int) -> tuple[float, float] | None:
        """ε and μ at one end, if waves can travel there."""
        eps, mu = (complex(along[(1, -2)[side]]) for along in (self.permittivity_along, self.permeability_along))
        is_clear = all(math.isfinite(v.real) and abs(v.imag) < _MOST_LOSS_TANGENT * v.real for v in (eps, mu))
        return (eps.real, mu.real) if is_clear else None


def commonest_column(structure: Structure, component: int, normal: int) -> tuple[IntArray, float]:
    """Of the columns of media that lead out through the open sides: the one that most of them have, and its share."""
    grid, lengths = structure.grid, Counter[tuple[int, ...]]()
    for side_axis, other in (across(normal), across(normal)[::-1]):
        indices, widths = grid.axes[other].span(is_staggered(component, other), *grid.axes[other].domain)
        for layer, wall in zip((1, -3), grid.axes[side_axis].walls, strict=True):
            if wall == "pml":
                columns = structure.stepped_indices[component].transpose(side_axis, other, normal)[layer][indices]
                for column, width in zip(columns.tolist(), widths.tolist(), strict=True):
                    lengths[tuple(column)] += width
    column, length = lengths.most_common(1)[0]
    return np.array(column), length / lengths.total()


def stack_of(structure: Structure, normal: int, frequency: float) -> Stack:
    u, values = across(normal)[0], structure.permittivities(frequency)
    electric, magnetic = (
        [commonest_column(structure, first + axis, normal)[0] for axis in (u, normal)] for first in (0, 3)
    )
    permeabilities = structure.permeabilities_at(frequency)[np.array(magnetic)]
    return Stack(normal, values[electric[0]], values[electric[1]], *permeabilities)


class LayeredRadiator(Radiator):
    """What goes into the half-space at one `side` of the stack. `wavenumber` is that of vacuum."""

    def __init__(
        self,
        grid: Grid,
        patches: Sequence[Patch],
        fields: Sequence[tuple[ComplexArray, ComplexArray]],
        wavenumber: float,
        stack: Stack,
        side: int,
    ) -> None:
        medium = stack.half_space(side)
        assert medium
        impedance = VACUUM_IMPEDANCE * math.sqrt(medium[1] / medium[0])
        super().__init__(grid, patches, fields, wavenumber * math.sqrt(math.prod(medium)), impedance)
        self.stack, self._side, self._sense, self._in_vacuum = stack, side, 2 * side - 1, wavenumber
        self._walls = [wall for wall in self._walls if wall[0] != stack.normal]

    def sees(self, directions: FloatArray) -> BoolArray:
        return np.asarray(super().sees(directions) & (directions[:, self.stack.normal] * self._sense > -1e-12))

    def _standing_wave(self, line: Line, cosines: FloatArray) -> ComplexArray:
        """V and I, shape (2, indices, directions), of a wave that arrives with V = 1 at the origin of coordinates."""
        axis, way = self.grid.axes[self.stack.normal], self._sense
        entry = axis.clear[self._side]
        waves = standing_wave(axis, self._side, line, ~np.isfinite(self.stack.permittivity_along), entry)
        phase = self._phases(self.stack.normal, axis.nodes[entry : entry + 1], way * cosines)[:, 0]
        return np.asarray(waves * phase * np.array([1, way])[:, None, None])

    def _test_waves(self, directions: FloatArray) -> list[tuple[FloatArray, dict[int, ComplexArray]]]:
        """For TE and TM: the polarisation, and each component's profile (directions, indices), with H times η0."""
        stack, k, normal = self.stack, self._in_vacuum, self.stack.normal
        cosines = np.clip(directions[:, normal] * self._sense, _GRAZING, 1)
        sines, upward = np.sqrt(1 - cosines**2), np.eye(3)[normal]
        outward = directions * (1 - upward) + 1e-14 * np.eye(3)[min(set(self.grid.varying) - {normal})]
        outward /= np.linalg.norm(outward, axis=1, keepdims=True)
        sideways, kt = np.cross(upward, outward), self.wavenumber * sines
        along, through = (np.where(np.isfinite(eps), eps, 1)[:, None] for eps in stack[1:3])
        media = np.asarray(k), kt, along, stack.permeability_along[:, None]
        e_s, h_t = self._standing_wave(Line.of(*media, stack.permeability_normal[:, None], True), cosines)
        e_t, minus_h_s = self._standing_wave(Line.of(*media, through, False), cosines) * cosines
        te = {axis: e_s * sideways[:, axis] for axis in across(normal)}
        te |= {3 + axis: h_t * outward[:, axis] for axis in across(normal)}
        te[3 + normal] = -kt * e_s / (k * stack.permeability_normal[:, None])
        tm = {axis: e_t * outward[:, axis] for axis in across(normal)}
        tm |= {3 + axis: -minus_h_s * sideways[:, axis] for axis in across(normal)}
        tm[normal] = -kt * minus_h_s / (k * through)
        tilted = cosines[:, None] * outward - self._sense * sines[:, None] * upward
        return [(vector, {c: p.T for c, p in profiles.items()}) for vector, profiles in ((sideways, te), (tilted, tm))]

    def _direct(self, directions: FloatArray) -> ComplexArray:
        total, normal = np.zeros(directions.shape, complex), self.stack.normal
        for polarization, profiles in self._test_waves(directions):
            reaction = np.zeros(len(directions), complex)
            for patch, (e_field, h_field) in zip(self.patches, self.fields, strict=True):
                order = (patch.normal, *across(patch.normal))
                for points, field in ((patch.electric, VACUUM_IMPEDANCE * h_field), (patch.magnetic, -e_field)):
                    if points.component not in profiles:
                        continue
                    places = self.grid.positions(points)
                    layers, u, v = (
                        profiles[points.component][:, points.indices[axis].ravel()]
                        if axis == normal
                        else self._phases(axis, places[axis].ravel(), directions[:, axis])
                        for axis in order
                    )
                    plane = layers[:, 0] if points is patch.electric else layers @ patch.layer_shares.ravel()
                    reaction += plane * ((u @ (field * patch.areas).transpose(order)[0]) * v).sum(axis=1)
            total += polarization * reaction[:, None]
        return np.asarray(total * self._spreading * self.impedance / VACUUM_IMPEDANCE)

    def _quadrature(self, degree: int) -> tuple[FloatArray, FloatArray]:
        """Over the half-space, crowded towards the horizon."""
        normal, (nodes, weights) = self.stack.normal, np.polynomial.legendre.leggauss(degree + _LEAST_DEGREE)
        heights, weights = math.pi / 8 * (nodes + 1) ** 2, math.pi / 4 * (nodes + 1) * weights
        if len(self.grid.varying) == 3:
            turns, weights = np.arange(2 * degree) * math.pi / degree, weights * np.cos(heights) * math.pi / degree
            level = np.column_stack([np.cos(turns), np.sin(turns)]) @ np.eye(3)[list(across(normal))]
        else:
            level = np.outer([1, -1], np.eye(3)[sum(self.grid.varying) - normal])
        directions = (
            np.cos(heights)[:, None, None] * level + np.outer(self._sense * np.sin(heights), np.eye(3)[normal])[:, None]
        )
        return directions.reshape(-1, 3), np.repeat(weights, len(level))
