"""The conductors round a region of a cross-section, and the static fields that become its quasi-TEM modes."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse import csgraph

from denpa.physics.arrays import Array, BoolArray, FloatArray
from denpa.physics.fdtd.media.structure import METAL_INDEX
from denpa.physics.fdtd.sources.eigenmodes import Eigenproblem
from denpa.physics.fdtd.sources.guides import Section, enclosed_nodes, static_field

_TIE_BREAK = 1e-4


class Conductors:
    """The rim of a window, and the far side of a PML, hold the field as metal would, but are not `real`."""

    def __init__(self, section: Section, links: BoolArray) -> None:
        self.section, self.links = section, links
        touching = abs(section.gradient)
        shorted = touching[~links & (section.link_areas > 0)]
        labels = csgraph.connected_components(shorted.T @ shorted, directed=False)[1]
        on_rim = (touching.T @ links > 0) & ~enclosed_nodes(section, links)
        is_metal = section.indices(section.normal) == METAL_INDEX
        is_metal |= section.on_walls(0, ("pec",)) | section.on_walls(1, ("pec",))
        names, sizes = np.unique(labels[on_rim], return_counts=True)
        self.nodes: BoolArray = (labels == names[np.argsort(-sizes, kind="stable"), None]) & on_rim
        """Shape (conductors, nodes), the largest first."""
        self.is_real: BoolArray = (self.nodes & is_metal).any(axis=1)
        self.are_closed = bool(is_metal[on_rim].all())

    def nearest(self, place: FloatArray) -> int:
        """The real conductor nearest a place (u, v)."""
        distances = np.linalg.norm(self.section.table("positions", (False, False)) - place[:, None], axis=0)
        return int(np.argmin(np.where(self.nodes & self.is_real[:, None], distances, np.inf).min(axis=1)))

    def field(self, problem: Eigenproblem, voltages: FloatArray) -> FloatArray:
        return static_field(self.section, self.links, voltages @ self.nodes, np.abs(problem.epsilon))

    def line_fields(self, problem: Eigenproblem) -> list[tuple[FloatArray, float]]:
        """The static field and β² of each line mode, from slow to fast. N real conductors have N - 1.

        Where all are equally fast, they are those of the capacitance matrix: even before odd.
        """
        real, others = np.flatnonzero(self.is_real)[1:], np.flatnonzero(~self.is_real)
        if not len(real):
            return []

        def uncharged_outside(weights: FloatArray) -> tuple[FloatArray, FloatArray]:
            fields = np.array([static_field(self.section, self.links, own, weights) for own in self.nodes])
            products = fields * weights * problem.areas @ fields.T
            induced = np.linalg.solve(products[np.ix_(others, others)], products[np.ix_(others, real)])
            fields = fields[real] - induced.T @ fields[others]
            return fields, fields * weights * problem.areas @ fields.T

        (fields, filled), (_, empty) = (
            uncharged_outside(np.abs(problem.epsilon)),
            uncharged_outside(1 / np.abs(problem.mu)),
        )
        ratios, voltages = eigh(filled - _TIE_BREAK * filled @ filled / filled.max(), empty)
        return list(zip(voltages.T @ fields, (problem.wavenumber**2 * ratios).tolist(), strict=True))[::-1]

    def currents(self, problem: Eigenproblem, profile: Array) -> FloatArray:
        """In each conductor, to any scale: the integral of H round it."""
        flux = sparse.diags_array(problem.areas) @ self.section.gradient[self.links]
        return np.asarray(-(self.nodes @ (flux.T @ (problem.to_magnetic @ profile))).real)

    def forward_and_back(self, currents: FloatArray) -> FloatArray:
        """Weights on the nodes that sum the current one way and the current back, and halve that.

        The ground is taken to return what the strips carry. In truth some of that is displacement current.
        """
        is_strip = self.is_real & (np.arange(len(currents)) > np.argmax(self.is_real))
        returned = -np.sign(currents[is_strip].sum())
        return np.asarray(is_strip * (np.sign(currents) - returned) / 2 @ self.nodes)
