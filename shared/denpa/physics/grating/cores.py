"""The field about a corner, as powers of the distance from it.

Where a metal's permittivity is only a few times that of its neighbour, the field goes as r^λ with a λ so small, or so
nearly imaginary, that no mesh resolves it. In a star of triangles about the corner a place is ξ p(η), with p on the
star's rim. With polynomials in η, the static equation is an eigenproblem for λ, and its solutions are the basis.
"""

import numpy as np
from scipy import linalg

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray
from denpa.physics.periodic.cell import gauss_rule
from denpa.physics.periodic.elements import hats

LEAST_LOSS = 1e-8
"""The loss tangent in a core. It tells the wave that runs into a lossless corner from the one that runs out."""
_VALUES = np.array([1, 0, 0])


class Star:
    """Its unknowns are those of its rim, for one scalar after another. Lengths are times k0."""

    def __init__(self, rims: FloatArray, spreads: list[Array], forms: ComplexArray) -> None:
        """For each triangle: the ends (2, 2) of its rim, from the corner, and its `weak_forms`.

        `spreads` gives the coefficients of the rims' `hats` from each scalar's unknowns: (triangles, hats, unknowns).
        """
        self._forms, self._spreads = forms, spreads
        along, weights = gauss_rule(spreads[0].shape[1] + 1)
        values, slopes = hats(along, spreads[0].shape[1] - 1)
        runs = rims[:, 1] - rims[:, 0]
        self.places = rims[:, :1] + runs[:, np.newaxis] * along[:, np.newaxis]
        """Of the nodes on the rims: (triangles, nodes, 2)."""
        areas = rims[:, 0, 0] * runs[:, 1] - rims[:, 0, 1] * runs[:, 0]
        self.weights = np.abs(areas)[:, np.newaxis] * weights
        # A jet is (ξ ψ, ξ ∇ψ) = steady + λ × radial for the function ξ^λ times a hat: (triangles, 3, nodes, hats).
        self._steady, self._radial = np.zeros((2, len(rims), 3, *values.shape))
        self._steady[:, 0] = values
        self._steady[:, 1:] = np.einsum("tnd,nh,t->tdnh", self.places[..., ::-1] * [-1, 1], slopes, 1 / areas)
        self._radial[:, 1:] = np.einsum("td,nh,t->tdnh", runs[:, ::-1] * [1, -1], values, 1 / areas)
        self.exponents, shapes = self._modes()
        self.amplitudes = np.linalg.inv(shapes)
        """Of the modes on the rim, from the unknowns. Within, they are ξ to the power of the matrix `exponents`."""
        on_rims = self._on_rims(shapes)
        self.jets = self._steady[:, np.newaxis] @ on_rims + self._radial[:, np.newaxis] @ (on_rims @ self.exponents)
        """Of the modes on the rims: (triangles, scalars, 3, nodes, modes)."""

    def _on_rims(self, unknowns: Array) -> ComplexArray:
        """The coefficients of the hats: (triangles, scalars, 1, hats, columns)."""
        parts = np.split(unknowns, np.cumsum([spread.shape[2] for spread in self._spreads])[:-1])
        return np.stack([spread @ part for spread, part in zip(self._spreads, parts, strict=True)], 1)[:, :, np.newaxis]

    def _weighted(self, forms: ComplexArray, jets: Array) -> ComplexArray:
        """Of jets (triangles, scalars, 3, nodes, columns)."""
        size = forms.shape[1] * 3
        mixed = (forms.reshape(-1, size, size) @ jets.reshape(len(jets), size, -1)).reshape(jets.shape)
        return np.asarray(mixed * self.weights[:, np.newaxis, np.newaxis, :, np.newaxis])

    def _modes(self) -> tuple[ComplexArray, ComplexArray]:
        """The exponents with which the energy is finite, and their shapes along the rim. The constants come first.

        They are a triangular matrix and Schur vectors, since the eigenvectors are all but dependent.
        """
        size, scalars = sum(spread.shape[2] for spread in self._spreads), len(self._spreads)
        unit, gradient = self._on_rims(np.eye(size)), (1 - _VALUES)[:, np.newaxis, np.newaxis]
        jets = [(part * gradient)[:, np.newaxis] @ unit for part in (self._radial, self._steady)]
        tests = np.concatenate(jets, axis=-1)
        blocks = tests.reshape(-1, 2 * size).conj().T @ self._weighted(self._forms, tests).reshape(-1, 2 * size)
        (radial, mixed), (other_mixed, angular) = (np.hsplit(half, 2) for half in np.vsplit(blocks, 2))
        # For ψ and its outward flux, as functions of ln ξ.
        inverse = np.linalg.inv(radial)
        rate = np.block([[-inverse @ mixed, inverse], [angular - other_mixed @ inverse @ mixed, other_mixed @ inverse]])
        triangle, vectors = linalg.schur(rate, output="complex")
        exponents = triangle.diagonal()
        varying = np.argsort(np.abs(exponents))[2 * scalars :]
        kept = varying[np.argsort(exponents[varying].real)[size - scalars :]]
        triangle, vectors, *_ = linalg.lapack.ztrsen(np.isin(range(2 * size), kept), triangle, vectors, job="N")
        ends = np.zeros((*unit.shape[:-1], scalars))
        ends[:, range(scalars), 0, :2, range(scalars)] = 1
        constants = np.linalg.lstsq(unit.reshape(-1, size), ends.reshape(-1, scalars))[0]
        powers = np.pad(triangle[: len(kept), : len(kept)], (scalars, 0))
        return powers, np.hstack([constants, vectors[:size, : len(kept)]])

    def stiffness(self, is_counted: BoolArray | bool = True) -> ComplexArray:
        """The weak form between the unknowns, over all triangles or some."""
        size = len(self.exponents)
        tests, found = self.jets.reshape(-1, size).conj().T, np.zeros((size, size), dtype=complex)
        for values in range(3):
            forms = self._forms * (np.add.outer(_VALUES, _VALUES) == values)[:, np.newaxis]
            if (forms := forms * np.reshape(is_counted, (-1, 1, 1, 1, 1))).any():
                found += self._inwards(tests @ self._weighted(forms, self.jets).reshape(-1, size), values)
        return np.asarray(self.amplitudes.conj().T @ found @ self.amplitudes)

    def products(self, adjoint: "Star", unknowns: ComplexArray, adjoint_unknowns: ComplexArray) -> ComplexArray:
        """The integrals of an adjoint's jets times a field's: (triangles, jets, jets, columns)."""
        shape = len(self.jets), -1, *self.jets.shape[-2:]
        left, right = adjoint.jets.reshape(shape) * self.weights[:, np.newaxis, :, np.newaxis], self.jets.reshape(shape)
        values, found = np.tile(_VALUES, len(self._spreads)), []
        for theirs, ours in zip((adjoint.amplitudes @ adjoint_unknowns).T, (self.amplitudes @ unknowns).T, strict=True):
            by_power = [
                np.einsum("tanm,tbnm->tab", left @ self._inwards(np.outer(theirs, ours), power, adjoint), right)
                for power in range(3)
            ]
            found.append(np.choose(np.add.outer(values, values), by_power))
        return np.stack(found, axis=-1)

    def _inwards(self, on_rim: ComplexArray, power: int, adjoint: "Star | None" = None) -> ComplexArray:
        """∫ ξ^(power - 1) dξ of a form between the modes, or of products of an adjoint's amplitudes and these."""
        # Without a further power, the integrand is one of slopes, which the constants lack.
        own = slice(0 if power else len(self._spreads), None)
        ours = self.exponents[own, own] + power * np.eye(len(on_rim))[own, own]
        if adjoint is None:
            solved, scale, _ = linalg.lapack.ztrsyl(self.exponents[own, own], ours, on_rim[own, own], trana="C")
        else:
            solved, scale, _ = linalg.lapack.ztrsyl(
                adjoint.exponents[own, own], ours.conj(), on_rim[own, own], tranb="C"
            )
        return np.pad(solved / scale, (own.start, 0))
