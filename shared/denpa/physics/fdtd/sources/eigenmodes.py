"""All the modes of a meshed cross-section at one frequency, with nothing known of its shape.

Let e be (Eu, Ev), g be η0 (Hv, -Hu), and k and β the wavenumbers that the grid's differences see. Maxwell's equations
for a wave exp(-jβw) become k β g = (k² ε - curl curl) e and β² e = (k² μ ε - μ curl curl + grad div ε) e.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, splu

from denpa.physics.arrays import Array, BoolArray, FloatArray
from denpa.physics.fdtd.mesh.grid import across
from denpa.physics.fdtd.sources.guides import Section, enclosed_nodes

_DEGENERATE = 1e-6  # Of k² εμ.
_ROUNDING = 3e-15  # Of the largest entry, which matters where the finest cell is under a millionth of a wavelength.
_DENSE_SIZE = 120
_MOST_RESTARTS = 20


class Eigenmode(NamedTuple):
    square: complex
    """β² in rad²/m²."""
    profile: Array
    """e on the links, with ∫|e|² = 1."""


def factorised(matrix: Any, shift: complex) -> Any:
    """Solves with `matrix` less `shift`. The pattern is symmetric, and an ordering for that halves the fill."""
    shifted = (matrix - shift * sparse.eye_array(matrix.shape[0])).tocsc()
    return splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True}).solve


def _nearest(matrix: Any, shift: float, count: int) -> tuple[Array, Array]:
    """Eigenvalues, and eigenvectors as rows. There may be fewer where they crowd, as those of open space do."""
    size = matrix.shape[0]
    if size <= max(_DENSE_SIZE, 3 * count):
        values, vectors = np.linalg.eig(matrix.toarray())
        chosen = np.argsort(np.abs(values - shift))[:count]
        return values[chosen], vectors.T[chosen]
    inverse = LinearOperator(matrix.shape, factorised(matrix, shift), dtype=matrix.dtype)
    start = inverse @ np.random.default_rng(0).standard_normal(size).astype(matrix.dtype)
    try:
        values, vectors = eigs(inverse, count, v0=start, ncv=max(3 * count, 24), maxiter=_MOST_RESTARTS, tol=1e-10)
    except ArpackNoConvergence as some:
        values, vectors = some.eigenvalues, some.eigenvectors
    return shift + 1 / values, vectors.T


class Eigenproblem:
    """The modes that live on some links of a section. All other links are taken as metal."""

    def __init__(self, section: Section, links: BoolArray, frequency: float, wavenumber: float) -> None:
        """The media are those at `frequency`, and `wavenumber` is k."""
        self.section, self.links, self.frequency, self.wavenumber = section, links, frequency, wavenumber
        structure, (u, v) = section.structure, across(section.normal)
        nodes, self.areas = enclosed_nodes(section, links), section.link_areas[links]
        self.along_u = np.flatnonzero(links) < len(links) // 2
        permittivities: Array = structure.permittivities(frequency)
        used = np.concatenate([section.indices(u, v)[links], section.indices(section.normal)[nodes]])
        if not permittivities[used].imag.any():
            permittivities = permittivities.real
        epsilon, self.epsilon_along = np.split(permittivities[used], [len(self.areas)])
        self.epsilon, permeabilities = epsilon, structure.permeabilities_at(frequency)
        self.mu = np.real_if_close(permeabilities[section.indices(3 + v, 3 + u)[links]])
        self.mu_along = np.real_if_close(permeabilities[section.indices(3 + section.normal)])
        diagonal, curl, gradient = sparse.diags_array, section.curl[:, links], section.gradient[links][:, nodes]
        face_areas, node_areas = (section.table("weights", (half, half)).prod(axis=0) for half in (True, False))
        self._curl_curl = diagonal(1 / self.areas) @ curl.T @ diagonal(face_areas / self.mu_along) @ curl
        self.nodes, self.node_areas = nodes, node_areas[nodes]
        self._divergence = -diagonal(1 / self.node_areas) @ gradient.T @ diagonal(self.areas)
        grad_div = gradient @ diagonal(1 / self.epsilon_along) @ self._divergence @ diagonal(epsilon)
        self._static = grad_div - diagonal(self.mu) @ self._curl_curl
        self.to_magnetic = wavenumber**2 * diagonal(epsilon) - self._curl_curl
        """Gives k β g from e."""
        self.matrix = (self._static + wavenumber**2 * diagonal(epsilon * self.mu)).tocsc()
        """Gives β² e from e."""
        self.scale = wavenumber**2 * float((epsilon * self.mu).real.max())
        """No mode has a larger β²."""
        self.resolution = _DEGENERATE * self.scale + _ROUNDING * float(np.abs(self.matrix.diagonal()).max())
        """Modes whose β² differ by less are one set, and any mixture of them is a mode."""

    def longitudinal_displacement(self, magnetic: Array) -> Array:
        """j ε E along the guide, on the `nodes`, from g."""
        return np.asarray(self._divergence @ magnetic / self.wavenumber)

    @cached_property
    def places(self) -> FloatArray:
        """Of the links, shape (2, links), from the middle of their extent."""
        positions = self.section.link_positions[:, self.links]
        return np.asarray(positions - (positions.min(axis=1) + positions.max(axis=1))[:, None] / 2)

    @property
    def _lowest_transverse(self) -> float:
        """Well under the squared transverse wavenumber of any mode but a line's."""
        return 0.01 / float(np.abs(self.places).max() or 1) ** 2

    def overlap(self, one: Array, other: Array) -> complex:
        """The cosine between two fields."""
        sizes = (self.areas @ np.abs(one) ** 2) * (self.areas @ np.abs(other) ** 2)
        return complex((self.areas * one.conj()) @ other / math.sqrt(sizes))

    def polarization(self, profile: Array) -> int:
        """The axis that holds most of the transverse E."""
        energy = self.areas * np.abs(profile) ** 2 * np.abs(self.epsilon)
        return across(self.section.normal)[int(energy[self.along_u].sum() < energy[~self.along_u].sum())]

    def modes(self, count: int, near: float | None = None) -> list[Eigenmode]:
        """The slowest ones, or those whose β² is nearest a value, from slow to fast."""
        shift = (1 + 1e-4) * (self.scale if near is None else near) + self._lowest_transverse * (near is None)
        values, vectors = _nearest(self.matrix, shift, count)
        order = np.argsort(-values.real)
        values, vectors = values[order], vectors[order]
        is_apart = np.abs(np.diff(values)) > np.maximum(self.resolution, _DEGENERATE * np.abs(values[1:]))
        found = []
        for chosen in np.split(np.arange(len(values)), 1 + np.flatnonzero(is_apart)) if len(values) else ():
            square = complex(values[chosen].mean())
            square = square if self.matrix.dtype.kind == "c" else complex(square.real)
            profiles = self._told_apart(self._orthonormal(vectors[chosen]), self._telling_forms)
            found += [Eigenmode(square, self.aligned(profile)) for profile in profiles]
        return found

    def like(self, guess: Array, modes: Sequence[Eigenmode]) -> tuple[Eigenmode, float]:
        """The mode, or the mixture of degenerate ones, that is most like a guess; and the cosine between the two."""
        parts: dict[complex, Array] = {}
        for square, profile in modes:
            parts[square] = parts.get(square, 0) + self.overlap(profile, guess) * profile
        sizes = {square: math.sqrt(self.areas @ np.abs(part) ** 2) for square, part in parts.items()}
        best = max(sizes, key=lambda square: sizes[square])
        profile = parts[best] / (sizes[best] or 1)
        return Eigenmode(best, profile if self.matrix.dtype.kind == "c" else profile.real), sizes[best]

    def aligned(self, profile: Array) -> Array:
        """As real as it can be, and with a sign that its shape decides, so that ports and meshes agree on it."""
        if np.iscomplexobj(profile):
            profile = profile * np.exp(-0.5j * np.angle(self.areas @ profile**2))
        weights = self.areas * np.abs(profile) ** 2
        offsets = self.places - (self.places @ weights)[:, None] / weights.sum()
        u, v = offsets / np.sqrt(offsets**2 @ weights / weights.sum() + 1e-300)[:, None]
        # Weighting by the field itself keeps the far cells of an open guide out of it.
        field = self.areas * np.abs(profile) * profile.real
        powers = [(m, total - m) for total in range(5) for m in range(total + 1)]
        moments = np.array([(field * u**m * v**n)[own].sum() for m, n in powers for own in self._later_first])
        return np.asarray(profile * (np.sign(moments[np.argmax(np.abs(moments) > 0.11)]) or 1))

    def cutoffs(self, count: int) -> list[Eigenmode]:
        """For a closed guide: the lowest values of k² at which β is 0, with the media as they are at this frequency."""
        matrix = sparse.diags_array(-1 / (self.epsilon * self.mu).real) @ self._static.real
        values, vectors = _nearest(matrix, -self._lowest_transverse, count)
        values = np.where(values.real < 1e-3 * self._lowest_transverse, 0, values.real)
        return [Eigenmode(complex(values[place]), vectors[place]) for place in np.argsort(values)]

    @property
    def _later_first(self) -> list[BoolArray]:
        u, v = across(self.section.normal)
        return [self.along_u, ~self.along_u][:: 1 if u > v else -1]

    @cached_property
    def _telling_forms(self) -> list[Any]:
        """What tells degenerate modes apart, in turn: TE before TM, E along the later axis first, and then evenness."""
        spread = (self.places**2).T @ [1, 0.618]
        weights = self._later_first[0].astype(float), spread / (spread.max() or 1)
        return [self._curl_curl / (self.scale + self._lowest_transverse), *map(sparse.diags_array, weights)]

    def _orthonormal(self, vectors: Array) -> Array:
        count, roots = len(vectors), np.sqrt(self.areas)
        vectors = vectors if self.matrix.dtype.kind == "c" else np.vstack([vectors.real, vectors.imag])
        return np.asarray(np.linalg.svd((vectors * roots).T, full_matrices=False)[0].T[:count] / roots)

    def _told_apart(self, basis: Array, forms: Sequence[Any]) -> list[Array]:
        if len(basis) == 1 or not forms:
            return list(basis)
        values, mixtures = np.linalg.eigh(-(basis.conj() * self.areas) @ (forms[0] @ basis.T))
        ties = np.split(mixtures.T @ basis, 1 + np.flatnonzero(np.diff(values) > 1e-4))
        return [profile for tie in ties for profile in self._told_apart(tie, forms[1:])]


def leaking_squares(section: Section, frequency: float, wavenumber: float) -> dict[int, float]:
    """By the axis of E: the largest β² that the open sides carry away. A mode is bound only if its own is larger.

    Each side is a guide in itself: a cladding, or the slab beside a rib. One that ends in open space also carries
    whatever that space does.
    """
    structure, numbers = section.structure, across(section.normal)
    found = dict.fromkeys(numbers, 0.0)
    for number, other in (numbers, numbers[::-1]):
        axis, along = structure.grid.axes[number], structure.grid.axes[other]
        for layer in (layer for layer, wall in zip((1, axis.cells - 1), axis.walls, strict=True) if wall == "pml"):
            grid, indices = structure.grid.section(number, 0.0), [i.take([layer], number) for i in structure.indices]
            side = Section(
                replace(structure, grid=grid, indices=indices, metal=None, skins=(), films=()),
                section.normal,
                section.node,
            )
            ends = [end for end, wall in zip((1, along.cells - 1), along.walls, strict=True) if wall == "pml"]
            for place, own in enumerate(np.repeat(np.eye(2, dtype=bool), len(side.open_links) // 2, axis=1)):
                if (links := side.open_links & own).any():
                    problem = Eigenproblem(side, links, frequency, wavenumber)
                    in_space = (problem.epsilon * problem.mu)[np.isin(np.flatnonzero(links) % along.count, ends)]
                    squares = [*(mode.square for mode in problem.modes(1)), *wavenumber**2 * in_space]
                    found[numbers[place]] = max(found[numbers[place]], *np.real(squares))
    return found
