"""Modes of slabs with curved or slanted walls, from edge elements of high degree that follow those walls.

Plane waves converge on such walls only as one over their number, and on metal hardly at all. Here the eigenvectors of
the mesh's own curl and gradient take their place: they are orthonormal, they make a uniform slab diagonal, and the
lowest of them tend to the plane waves. The field is z × J for the currents J of `periodic.elements`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.modes import product
from denpa.physics.grating.structure import Light
from denpa.physics.metasurface.harmonics import Harmonics, Sector, padded_inverse, real_if_possible
from denpa.physics.metasurface.section import Section
from denpa.physics.metasurface.slabs import Medium, Sampler
from denpa.physics.periodic import elements
from denpa.physics.periodic.cell import Pattern

_SPARE_NODES = 3
_SMALL = 0.1
"""Of the shortest reciprocal vector. A field with a smaller wavenumber is neither clearly a curl nor a gradient."""


class _Space(NamedTuple):
    """The basis of one sector. Its functions are given by their coefficients in every element."""

    vectors: Array
    """(element, function, entries)."""
    scalars: Array
    """(element, function, scalars). The first are those whose gradients are the TM entries times their wavenumbers."""
    wavenumbers: FloatArray
    te_count: int
    to_waves: ComplexArray
    """From the entries to those of the sector of plane waves."""


class _Family(NamedTuple):
    """TE or TM functions, whitened, by ascending wavenumber, each with the scalar from which it derives."""

    wavenumbers: FloatArray
    vectors: Array
    scalars: Array


class ElementWaves:
    """A `Basis` on a mesh. Its harmonics are the lowest orders, and hold for one Bloch vector."""

    def __init__(self, section: Section, degree: int, harmonics: Harmonics, bloch: FloatArray) -> None:
        self.section, self.degree, self.harmonics = section, degree, harmonics
        self.bloch = 2 * np.pi * harmonics.lattice.size * bloch
        s, t, weights = elements.square_rule(degree + _SPARE_NODES)
        sample, flux, scalars = section.mesh.sample(s, t), elements.fluxes(s, t, degree), elements.scalars(s, t, degree)
        self.places, roots = sample.places, np.sqrt(weights * sample.jacobians)
        # Fields at the nodes times the roots of their weights, so that integrals are plain products.
        scale = (roots / sample.jacobians)[:, np.newaxis, :, np.newaxis]
        self.roots, self.fields = roots, _turned(elements.currents(sample, flux)) * scale
        self._gradients = _turned(elements.currents(sample, np.array([scalars[2], -scalars[1]]))) * scale
        self.curls, self.values = flux[2] * scale[:, 0], scalars[0] * roots[..., np.newaxis]
        self._spaces: dict[tuple[int, int], _Space] = {}

    def cycles(self, bloch: FloatArray, travelling: float) -> FloatArray:
        return np.asarray(bloch + self.harmonics.orders @ self.harmonics.lattice.reciprocal)

    def medium(self, sector: Sector, light: Light) -> "ElementMedium":
        per_size = light.depth_phase(self.harmonics.lattice.size)
        if (parity := sector.parities.electric_z) not in self._spaces:
            self._spaces[parity] = self._space(sector, sector.wavenumbers * per_size)
        space = self._spaces[parity]
        # The entries that stand for plane waves get those waves' wavenumbers to the last digit.
        is_wave, waves = space.to_waves.any(axis=0), np.abs(space.to_waves).argmax(axis=0)
        wavenumbers = np.where(is_wave, sector.wavenumbers[waves], space.wavenumbers / per_size)
        is_specular = is_wave & sector.is_specular[waves] & (np.abs(space.to_waves).max(axis=0) > 1 - 1e-9)
        return ElementMedium(light, wavenumbers, space.te_count, is_specular, sector, self, space)

    def _space(self, sector: Sector, wavenumbers: FloatArray) -> _Space:
        mesh, count = self.section.mesh, len(self.roots)
        is_open = np.ones(mesh.edges.shape, dtype=bool)
        for axis in self.harmonics.frame.mirrors:
            is_open &= ~self.section.on_mirror(axis) | (sector.parities.electric_z[axis] > 0)
        vectors = self._whitened(
            elements.number_fluxes(mesh, self.degree, is_open), self.fields.reshape(count, -1, self.fields.shape[-1])
        )
        scalars = self._whitened(elements.number_scalars(mesh, self.degree, is_open), self.values)

        def tested(fields: Array) -> Array:
            """The whitened functions' inner products with fields (element, 2, node, columns)."""
            return _flat(vectors).conj().T @ _flat((self.fields.swapaxes(2, 3) @ fields).sum(axis=1))

        _, strengths, turns = np.linalg.svd(self.curls, full_matrices=False)
        curl = _flat((strengths[..., np.newaxis] * turns)[:, : self.degree**2] @ vectors)
        gradient = _flat(vectors).conj().T @ _flat((self.fields.swapaxes(2, 3) @ self._gradients).sum(axis=1) @ scalars)
        shortest = 2 * np.pi * np.hypot(*self.harmonics.lattice.reciprocal.T).min() * self.harmonics.lattice.size
        is_small = wavenumbers < _SMALL * shortest
        least = 3 * _SMALL * shortest * is_small.any()
        (te, _), (tm, constant) = _family(curl.conj().T, least), _family(gradient, least)
        orders = np.exp(
            -1j * self.places @ (self.cycles(np.zeros(2), 0.0) * 2 * np.pi * self.harmonics.lattice.size + self.bloch).T
        )
        copies = np.sqrt(len(self.harmonics.images))
        waves = tested(
            (orders * self.roots[..., np.newaxis])[:, np.newaxis]
            @ sector.to_cartesian(np.eye(len(wavenumbers)))
            * copies
        )

        to_waves = np.zeros((len(wavenumbers), len(waves)), dtype=complex)
        level = np.zeros((len(waves), 0))
        if is_small.any():
            others = np.hstack([te.vectors, tm.vectors])
            level = real_if_possible(_polar(waves[:, is_small] - others @ (others.conj().T @ waves[:, is_small])))
        families, first = [], 0
        for family, is_own in ((te, sector.is_te), (tm, ~sector.is_te)):
            for vector, entry in zip(level.T[is_own[is_small]], np.flatnonzero(is_own & is_small), strict=True):
                scalar = np.zeros(len(family.scalars))
                if family is tm and self.bloch.any():
                    wanted = 1j * np.exp(-1j * self.places @ self.bloch) * self.roots
                    phase = np.angle(np.vdot(self.values @ scalars @ constant[:, 0], wanted))
                    scalar, constant = constant[:, 0] * np.exp(1j * phase), constant[:, 1:]
                families.append(_Family(np.zeros(1), vector[:, np.newaxis], scalar[:, np.newaxis]))
                to_waves[entry, first], first = 1, first + 1
            entries = np.flatnonzero(is_own & ~is_small)
            to_waves[entries, first : first + len(entries)] = _align(family, waves[:, entries], wavenumbers[entries])
            families.append(family)
            first += len(family.wavenumbers)
        te_families = 1 + int((is_small & sector.is_te).sum())
        return _Space(
            vectors @ np.hstack([family.vectors for family in families]),
            scalars @ np.hstack([*(family.scalars for family in families[te_families:]), constant]),
            np.concatenate([family.wavenumbers for family in families]),
            sum(len(family.wavenumbers) for family in families[:te_families]),
            to_waves,
        )

    def _whitened(self, numbering: elements.Numbering, values: FloatArray) -> Array:
        """Orthonormal combinations of the functions with `values` (element, node, function): (element, function, n)."""
        every = np.arange(len(values))
        mass = numbering.assemble(values.swapaxes(1, 2) @ values, self.bloch, every, every)
        inverse = linalg.solve_triangular(np.linalg.cholesky(mass), np.eye(len(mass)), lower=True, check_finite=False)
        return np.asarray((numbering.spread(self.bloch) @ inverse.conj().T).reshape(len(values), values.shape[2], -1))


def _turned(currents: Array) -> Array:
    """z × J, for (element, 2, ...)."""
    return np.stack([-currents[:, 1], currents[:, 0]], axis=1)


def _flat(by_element: Array) -> Array:
    return by_element.reshape(-1, by_element.shape[-1])


def _polar(matrix: Array) -> Array:
    """The nearest matrix with orthonormal columns."""
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left @ right)


def _family(derivative: Array, least: float) -> tuple[_Family, Array]:
    """The singular vectors of a derivative of scalars, and apart the scalars with a wavenumber below `least`."""
    vectors, wavenumbers, scalars = np.linalg.svd(derivative, full_matrices=False)
    kept = np.flatnonzero(wavenumbers >= least)[::-1]
    return _Family(wavenumbers[kept], vectors[:, kept], scalars[kept].conj().T), scalars[len(kept) :].conj().T


def _align(family: _Family, waves: Array, wavenumbers: FloatArray) -> ComplexArray:
    """Turns the lowest functions, in place, so that each is made of plane waves of one wavenumber. Says of which.

    Real functions stay real, since opposite orders share a wavenumber at normal incidence.
    """
    count = len(wavenumbers)
    turn = nearest = _polar(family.vectors[:, :count].conj().T @ waves)
    if not np.iscomplexobj(family.vectors):
        shells = np.unique(np.round(wavenumbers, 9), return_inverse=True)[1]
        turn = np.linalg.eigh(((nearest * shells) @ nearest.conj().T).real)[1]
    for columns in (family.vectors, family.scalars):
        columns[:, :count] = columns[:, :count] @ turn
    return np.asarray(nearest.conj().T @ turn)


@dataclass(eq=False)
class ElementMedium(Medium):
    """Each slab has one μ, which is the same along x and y."""

    basis: ElementWaves
    space: _Space

    def to_cartesian(self, vectors: Array) -> ComplexArray:
        return self.sector.to_cartesian(self.space.to_waves @ vectors)

    def from_cartesian(self, fields: Array) -> Array:
        return np.asarray(self.space.to_waves.conj().T @ self.sector.from_cartesian(fields))

    def operators(self, pattern: Pattern) -> tuple[Array, Array]:
        values, fields = self._permittivities(pattern), self.basis.fields
        blocks = (fields.swapaxes(2, 3) @ (fields * values[:, :2, np.newaxis, np.newaxis])).sum(axis=1)
        across, _, along = real_if_possible(self.light.permeability[pattern.media[0]])
        unit, count = np.eye(len(self.wavenumbers)), len(self.wavenumbers) - self.te_count
        return (
            self.eliminated(across * unit, self._inverse_normal(values)[:count, :count], self.tm),
            self.eliminated(_between(self.space.vectors, blocks), unit[self.te, self.te] / along, self.te),
        )

    def _permittivities(self, pattern: Pattern) -> Array:
        """(element, 3)."""
        return real_if_possible(self.light.permittivity[np.array(pattern.media)[self.basis.section.parts_of(pattern)]])

    def _inverse_normal(self, permittivities: Array) -> Array:
        values = self.basis.values
        matrix = _between(
            self.space.scalars, values.swapaxes(1, 2) @ values * permittivities[:, 2, np.newaxis, np.newaxis]
        )
        # A level field is the gradient of no periodic scalar, and so has an empty row.
        return padded_inverse(matrix, np.abs(self.space.scalars).max(axis=(0, 1)) < 1e-9)

    def sampler(self, points: FloatArray) -> Sampler:
        section = self.basis.section
        folded, is_mirrored = _folded(points / self.sector.harmonics.lattice.size, section)
        found, s, t, shifts = section.mesh.locate(folded, section.vectors)
        sample = section.mesh.sample(s[:, np.newaxis], t[:, np.newaxis], found)
        flux, scale = elements.fluxes(s, t, self.basis.degree), np.exp(-1j * shifts @ self.basis.bloch)[:, np.newaxis]
        along = _turned(elements.currents(sample, flux[:, :, np.newaxis, np.newaxis]))[:, :, 0].swapaxes(0, 1)
        functions = [part * scale / sample.jacobians for part in (*along, flux[2])]
        functions.append(elements.scalars(s, t, self.basis.degree)[0] * scale)
        return self._sampler(lambda kind, own: _evaluated(functions[kind], own, found), found, is_mirrored[np.newaxis])

    def quadrature(self, spare: int) -> tuple[FloatArray, FloatArray, Sampler]:
        basis, mirrors = self.basis, self.basis.section.frame.mirrors
        images = np.array(np.meshgrid(*([False, True][: 1 + (axis in mirrors)] for axis in (0, 1)))).reshape(2, -1).T
        points = basis.places.reshape(-1, 2) * np.where(images, -1, 1)[:, np.newaxis] * basis.harmonics.lattice.size
        functions = [
            part / basis.roots[..., np.newaxis] for part in (*basis.fields.swapaxes(0, 1), basis.curls, basis.values)
        ]
        found = np.repeat(np.arange(len(basis.roots)), basis.roots.shape[1])
        sampler = self._sampler(lambda kind, own: _flat(functions[kind] @ own), found, images[:, np.newaxis])
        return points.reshape(-1, 2), np.tile(basis.roots.ravel() ** 2, len(images)), sampler

    def _sampler(self, summed: Callable[[int, Array], Array], found: IntArray, is_mirrored: BoolArray) -> Sampler:
        """`summed` takes coefficients to points: of the fields along x or y, their curls, or the scalars.

        The points lie in the elements `found`, and stand for their images by `is_mirrored` (images, points, 2).
        """
        space, parities, harmonics = self.space, self.sector.parities, self.sector.harmonics
        turned = np.array([*parities[:3], parities.y, parities.x, parities.magnetic_z] * 2)[:, np.newaxis, np.newaxis]
        signs = np.where(is_mirrored, turned, 1).prod(axis=3, keepdims=True) / np.sqrt(len(harmonics.images))
        per_size = self.light.depth_phase(harmonics.lattice.size)

        @cache
        def media(pattern: Pattern) -> tuple[Array, Array]:
            values = self._permittivities(pattern)
            return values[found].T[..., np.newaxis], self._inverse_normal(values)[:, : len(self.wavenumbers[self.tm])]

        def fields(pattern: Pattern, electric: Array, magnetic: Array) -> ComplexArray:
            (permittivity, inverse), permeability = media(pattern), self.light.permeability[pattern.media[0]]
            normal = product(inverse, product(1j * self.wavenumbers[self.tm], magnetic[self.tm]))
            e, h, e_z = (
                product(_flat(functions), own).reshape(*functions.shape[:2], -1)
                for functions, own in ((space.vectors, electric), (space.vectors, magnetic), (space.scalars, normal))
            )
            electric = np.array([summed(0, e), summed(1, e), summed(3, e_z)])
            magnetic = np.array([-summed(1, h), summed(0, h), summed(2, e) * (1j / per_size / permeability[2])])
            every = np.vstack([electric, magnetic, permittivity * electric, permeability[:, None, None] * magnetic])
            return np.asarray((signs * every[:, np.newaxis]).reshape(12, -1, every.shape[2]))

        return fields


def _between(functions: Array, blocks: Array) -> Array:
    """The matrix between functions (element, function, n), from the elements' own (element, function, function)."""
    return product(_flat(functions).conj().T, _flat(blocks @ functions))


def _folded(points: FloatArray, section: Section) -> tuple[FloatArray, BoolArray]:
    """The points' images in the meshed part, and along which axes they were mirrored."""
    folded, is_mirrored = points.copy(), np.zeros(points.shape, dtype=bool)
    for axis in section.frame.mirrors:
        period = section.vectors[axis, axis]
        within = points[:, axis] - period * np.round(points[:, axis] / period)
        folded[:, axis], is_mirrored[:, axis] = np.abs(within), within < 0
    return folded, is_mirrored


def _evaluated(functions: Array, coefficients: Array, found: IntArray) -> ComplexArray:
    values = np.empty((len(found), coefficients.shape[2]), dtype=complex)
    for element in np.unique(found):
        values[found == element] = functions[found == element] @ coefficients[element]
    return values
