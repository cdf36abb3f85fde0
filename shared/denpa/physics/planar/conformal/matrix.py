"""The Galerkin matrix of a conformal mesh."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.planar.axis import Pulse, no_pulse
from denpa.physics.planar.conductor import sheet_impedances
from denpa.physics.planar.conformal.cells import Mesh
from denpa.physics.planar.conformal.green import kernels
from denpa.physics.planar.conformal.loss import overlap_matrices
from denpa.physics.planar.conformal.near import Elements, near_terms
from denpa.physics.planar.conformal.split import RANGE, Gaussians, SplitKernel
from denpa.physics.planar.matrix import alike_foils, skin_blocks
from denpa.physics.planar.stack import Media, Stack, face_difference_kernel
from denpa.physics.planar.symmetric import PackedRows, currents_of_blocks, row_blocks
from denpa.physics.threads import map_in_threads

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BAND_SAMPLES = 7
_CUTOFF_MARGIN = 3.0
"""Over the largest wavenumber of any layer."""
_CHUNK = 128


def cutoff_for(mesh: Mesh, stack: Stack) -> float:
    """Where modes give way to integrals in space (rad/m). More modes cost at each frequency, and fewer cost once."""
    modes = np.clip(mesh.unknowns / 4, 400, 1200)
    balanced = np.sqrt(4 * np.pi * modes / np.prod(mesh.size))
    # Only the first image in each wall is taken.
    return float(max(balanced, RANGE / min(mesh.size), _CUTOFF_MARGIN * stack.wavenumber * stack.largest_index))


class ConformalMatrix:
    """Fills X, where jX is the impedance matrix, at any frequency of the `band`. Only its lower half is complete."""

    def __init__(
        self, mesh: Mesh, media: Media, band: tuple[float, float], pulse: Pulse = no_pulse, threads: int = 1
    ) -> None:
        self.mesh, self._pulse, self._threads = mesh, pulse, threads
        self._via_layers = np.unique(mesh.staves.layer).tolist()
        self._elements, self._sources = _elements(mesh, self._via_layers)
        highest = media(band[1]).divided(mesh.pieces)
        cutoff = cutoff_for(mesh, highest)
        self._transform(cutoff)

        depths = mesh.cells.depths[mesh.cells.power > 0]
        self._gaussians = Gaussians(cutoff, 1e-3 * min(depths.min(initial=1 / cutoff), *highest.thickness))
        samples = self._gaussians.samples**2
        self._squared = np.concatenate([self._modes_squared, samples])
        frequencies = np.union1d(np.linspace(*band, _BAND_SAMPLES - 2), np.geomspace(*band, 4)).tolist()
        sampled = [kernels(media(each).divided(mesh.pieces), self._via_layers, samples) for each in frequencies]
        self._vector, self._scalar = (
            SplitKernel(self._gaussians, each, self._modes_squared) for each in zip(*sampled, strict=True)
        )
        self._face_amplitudes = self._fit_faces(highest) if any(highest.foils) else None
        self._near = near_terms(
            self._elements, mesh.flux, mesh.size, RANGE / cutoff, self._tables, self._gaussians.grid, pulse, threads
        )
        self._losses = self._loss_integrals(highest) if any(highest.foils) else []

    def currents(self, stack: Stack, sources: FloatArray) -> Array:
        """(unknown, source): the currents that these voltages drive."""
        return currents_of_blocks(self._lower_blocks(stack), sources, self._pulse, self._threads)

    def reactance(self, stack: Stack) -> Array:
        count = self.mesh.unknowns
        return np.vstack([np.pad(block, ((0, 0), (0, count - block.shape[1]))) for block in self._lower_blocks(stack)])

    def _lower_blocks(self, stack: Stack) -> list[Array]:
        from scipy.sparse import eye_array

        modes, count = len(self._modes_squared), self.mesh.unknowns
        vector, scalar = kernels(stack.divided(self.mesh.pieces), self._via_layers, self._squared)
        near_vector, far_vector = self._vector.split(vector[..., modes:], vector[..., :modes])
        near_scalar, far_scalar = self._scalar.split(scalar[..., modes:], scalar[..., :modes])
        matrix = PackedRows.lower_half(count, vector.dtype)
        for terms, kernel, weights, mapping in (
            (self._near.vector, self._vector, near_vector, eye_array(count, format="csr")),
            (self._near.scalar, self._scalar, near_scalar, self._sources),
        ):
            for entries in terms:
                rank = kernel.ranks[entries.families]
                values = _product(entries.values[:, :rank], weights[entries.families][:rank])
                entries.add_to(matrix, values, values, mapping)
        blocks = matrix.blocks()
        for first in range(0, len(blocks), self._threads):
            fill = partial(self._add_rows, far_vector, far_scalar, stack)
            map_in_threads(fill, blocks[::-1][first : first + self._threads], self._threads)
            self._pulse()
        return blocks

    def _add_rows(self, vector: Array, scalar: Array, stack: Stack, lower: Array) -> None:
        rows = slice(lower.shape[1] - len(lower), lower.shape[1])
        self._add_modal_currents(lower, rows, vector)
        sources = self._by_unknown[rows]
        touched = np.unique(self._elements.family[sources.indices])
        spans = [self._elements.of_family(family) for family in range(len(scalar))]
        own = {family: sources[:, spans[family]] @ self._charge_modes[spans[family]] for family in touched}
        earlier = self._by_unknown[: rows.stop]
        potential = np.zeros((len(self._charge_modes), len(lower)), lower.dtype)
        needed = earlier.indices.max() + 1
        for family, span in enumerate(spans):
            if span.start < needed:
                weighted = sum(spectrum * scalar[source, family] for source, spectrum in own.items())
                used = slice(span.start, min(span.stop, needed))
                potential[used] = _product(self._charge_modes[used], np.transpose(weighted))
        lower += (earlier @ potential).T
        for level, overlap, skin in self._losses:
            if foil := stack.foils[level]:
                of_sum, of_difference = sheet_impedances(foil)
                lower -= np.complex128(1j * of_difference) * skin[rows.start]
                own_rows = overlap[rows, : rows.stop].tocoo()
                lower[own_rows.coords] -= 1j * of_sum * own_rows.data

    def _add_modal_currents(self, out: Array, rows: slice, kernel: Array) -> None:
        """Add the modal sums between the currents of `rows` and as many of the first as `out` has columns."""
        for level, source in np.ndindex(kernel.shape[:2]):
            ours, theirs = self._spans[level], self._spans[source]
            start, stop = max(rows.start, ours.start), min(rows.stop, ours.stop)
            if start >= stop:
                continue
            weighted = np.ascontiguousarray((self._current_modes[start:stop] * np.tile(kernel[level, source], 2)).T)
            for first in range(theirs.start, min(theirs.stop, out.shape[1]), 8 * _CHUNK):
                columns = slice(first, min(first + 8 * _CHUNK, theirs.stop, out.shape[1]))
                out[start - rows.start : stop - rows.start, columns] += _product(
                    self._current_modes[columns], weighted
                ).T

    def _transform(self, cutoff: float) -> None:
        """Find the modes under the cutoff, and the share of each that every charge and current has."""
        from denpa.physics.planar.kernel.cells import gauss_rules, modal_transforms

        mesh, elements, rules = self.mesh, self._elements, gauss_rules()
        steps = np.pi / np.array(mesh.size)
        along_x = np.arange(0, cutoff, steps[0])
        tops = np.ceil(np.sqrt(cutoff**2 - along_x**2) / steps[1]).astype(np.int64)
        x, y = np.repeat(along_x, tops), np.concatenate([np.arange(top) for top in tops]) * steps[1]
        self._modes_squared = x**2 + y**2
        norms = np.sqrt(np.where(x * y > 0, 4, 2) / np.prod(mesh.size))
        self._charge_modes = np.empty((len(elements.family), len(x)))
        # Rounded once and for all, which keeps the matrix smooth in frequency; the sums are in full precision.
        self._current_modes = np.zeros((mesh.unknowns, 2 * len(x)), np.float32)
        for start in range(0, len(elements.family), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            out = np.zeros((len(elements.family[chunk]), 9, len(x)))
            modal_transforms(elements.corners[chunk], elements.power[chunk], steps, tops, rules, out)
            out *= norms
            self._charge_modes[chunk] = out[:, 0]
            sides = mesh.flux[min(4 * start, mesh.first_stave_side) : min(4 * chunk.stop, mesh.first_stave_side)]
            by_side = np.concatenate([out[:, 1:5], out[:, 5:]], axis=2).reshape(-1, 2 * len(x))[: sides.shape[0]]
            touched = np.unique(sides.indices)
            self._current_modes[touched] += sides[:, touched].T @ by_side
            self._pulse()
        self._by_unknown = self._sources.T.tocsr()
        first_sides = mesh.flux.tocsc().sorted_indices()
        limits = 4 * np.searchsorted(mesh.cells.level, np.arange(len(mesh.planes) + 1))
        bounds = np.searchsorted(first_sides.indices[first_sides.indptr[:-1]], limits).tolist()
        self._spans = list(map(slice, bounds, bounds[1:]))

    def _tables(self, first: int, second: int) -> tuple[FloatArray, FloatArray]:
        scalar = self._scalar.amplitudes[first, second, :, : self._scalar.ranks[first, second]]
        vector = scalar[:, :0]
        if second < len(self.mesh.planes):
            vector = self._vector.amplitudes[first, second, :, : self._vector.ranks[first, second]]
            if self._face_amplitudes is not None:
                faces = self._face_amplitudes[[first, second], [second, first]].T
                vector = np.hstack([vector, faces[:, : 1 + (first != second)]])
        return self._gaussians.in_space @ scalar, self._gaussians.in_space @ vector

    def _fit_faces(self, stack: Stack) -> FloatArray:
        """(level, source level, Gaussian): the near part of `face_difference_kernel`."""
        values = face_difference_kernel(stack, self._gaussians.samples**2)
        fitted = self._gaussians.fit(values.reshape(-1, values.shape[2]).T, np.ones(values.shape[2]))
        return np.where(np.abs(fitted) > 1e-7, fitted, 0).T.reshape(*values.shape[:2], -1)

    def _loss_integrals(self, stack: Stack) -> list[tuple[int, "csr_array", dict[int, Array]]]:
        """For each kind of foil: one of its levels, ∫ J·J, and ∫ D·D with the crowding at edges, in blocks of rows."""
        from scipy.sparse import eye_array

        assert self._face_amplitudes is not None
        count, in_modes = self.mesh.unknowns, self._gaussians.in_modes(self._modes_squared)
        difference, identity = np.zeros((count, count)), eye_array(count, format="csr")
        for entries in self._near.vector:
            forward = self._vector.ranks[entries.families]
            onward, back = (entries.values[:, column].astype(float) for column in (forward, -1))
            entries.add_to(PackedRows.viewing(difference), onward, back, identity)
        far = face_difference_kernel(stack, self._modes_squared) - self._face_amplitudes @ in_modes.T
        for rows in row_blocks(count):
            self._add_modal_currents(difference[rows], rows, far)
            self._pulse()
        losses = []
        for levels in alike_foils(stack):
            overlap, crowding = overlap_matrices(self.mesh, stack, levels)
            blocks = skin_blocks(difference, overlap, crowding, self._pulse)
            losses.append((levels[0], overlap, {rows.start: block.astype(np.float32) for rows, block in blocks}))
        return losses


def _product(real: Array, other: Array) -> Array:
    """real @ other, without making the first complex."""
    real = real.astype(float, copy=False)
    if not np.iscomplexobj(other):
        return np.asarray(real @ other)
    pairs = np.ascontiguousarray(other if other.ndim > 1 else other[:, None]).view(float)
    return np.asarray((real @ pairs).view(complex).reshape(len(real), *other.shape[1:]))


def _elements(mesh: Mesh, via_layers: list[int]) -> tuple[Elements, "csr_array"]:
    """The scalar sources, and their strengths (element, unknown)."""
    from scipy.sparse import eye_array, kron, vstack

    cells, staves = mesh.cells, mesh.staves
    flat, families = staves.ends[:, [0, 1, 1, 0]], len(mesh.planes) + np.searchsorted(via_layers, staves.layer)
    elements = Elements(
        np.ascontiguousarray(np.concatenate([cells.corners, flat, flat])),
        np.concatenate([cells.power, np.ones(2 * len(flat))]),
        np.concatenate([cells.level, families, families + len(via_layers)]),
    )
    of_cells, of_staves = mesh.flux[: mesh.first_stave_side], mesh.flux[mesh.first_stave_side :]
    strengths = [kron(eye_array(len(cells.level)), np.ones((1, 4))) @ of_cells]
    if len(flat):
        strengths += [kron(eye_array(len(flat)), np.array([ends])) @ of_staves for ends in ([1, 1], [0.5, -0.5])]
    return elements, vstack(strengths, format="csr")
