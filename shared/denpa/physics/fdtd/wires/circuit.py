"""The equations of the wires, and of the lumped parts on them.

With currents x, charges q, source voltages u, and the field E on edges of volume v:

    L dx/dt + R x + Dᵀ P q = W E + u        dq/dt = D x        J = Wᵀ x / v

J enters Ampère's law. Every term takes the mean of two steps, as conductivity does. A step then changes the sum of the
grid's own discrete energy and (xᵀ L x + qᵀ P q) / 2 by exactly Δt (xᵀ u - xᵀ R x). L, P and R are symmetric and have no
negative eigenvalue, so wires are stable at the grid's time step, whatever their radius, place and parts. Where wires
cross a periodic wall with a Bloch phase, the matrices are complex and ᵀ is the conjugate transpose.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.fdtd.mesh.grid import WIRE, Points
from denpa.physics.fdtd.wires.paths import Branch

Sparse: TypeAlias = sparse.csr_array


class Heater(NamedTuple):
    """Resistances whose loss is heat."""

    currents: Sparse
    """Rows that weight the circuit's currents."""
    ohms: Sparse
    places: FloatArray
    """Shape (rows, 3)."""
    owner: str
    """The name of a wire or a lumped part; empty for the current that leaks into a lossy medium."""


class Pieces(NamedTuple):
    """The straight elements of the wires."""

    ends: FloatArray
    """Shape (elements, 2, 3)."""
    weights: Sparse
    """Of the first currents, in the mean along each element."""


@dataclass(frozen=True, eq=False)
class Circuit:
    inductance: Sparse
    """L, shape (currents, currents)."""
    resistance: Sparse
    inflow: Sparse
    """D, shape (charges, currents)."""
    elastance: Sparse
    """P, shape (charges, charges)."""
    edges: Sequence[Points]
    """Along a periodic axis their indices may lie beyond the period."""
    coupling: Sparse
    """W in metres, shape (currents, all the edges in order)."""
    heating: Sparse
    """The part of R whose loss is heat, which leaves out the ports."""
    heaters: Sequence[Heater]
    ports: Mapping[str, Array]
    """By name, the weights of the currents in that through a port."""
    loose: Sequence[str] = ()
    """The ports and lumped parts that have a terminal on no conductor."""
    warnings: Sequence[str] = ()
    pieces: Pieces | None = None

    @property
    def size(self) -> int:
        return int(self.inductance.shape[0])

    @property
    def heated(self) -> Points:
        """The currents that `heat` needs."""
        return Points(WIRE, (np.flatnonzero(self.heating.diagonal()),))

    def heat(self, currents: ComplexArray) -> Iterator[tuple[Heater, FloatArray]]:
        """Each heater's W, shape (frequencies, its rows), from the peak currents (frequencies, points) at `heated`."""
        chosen = self.heated.indices[0]
        for heater in self.heaters:
            own = heater.currents[:, chosen] @ currents.T
            yield heater, (own.conj() * (heater.ohms @ own)).real.T / 2


class Netlist:
    """Collects the terms of a circuit. Each is given by rows that weight the currents known so far."""

    def __init__(self, size: int) -> None:
        self.size, self._heaters = size, list[Heater]()
        self._terms: dict[str, list[tuple[Sparse, Sparse]]] = {"inductance": [], "heating": [], "ports": []}
        self._charges: list[tuple[Sparse, Sparse]] = []
        self._ports: dict[str, Sparse] = {}

    def widened(self, rows: Sparse) -> Sparse:
        rows = sparse.csr_array(rows)
        return sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], self.size))

    def new_currents(self, count: int) -> Sparse:
        self.size += count
        return sparse.eye_array(count, self.size, k=self.size - count, format="csr")

    def add_inductance(self, currents: Sparse, henries: Sparse) -> None:
        self._terms["inductance"].append((currents, henries))

    def add_resistance(self, currents: Sparse, ohms: Sparse, places: FloatArray, owner: str) -> None:
        self._terms["heating"].append((currents, ohms))
        self._heaters.append(Heater(currents, ohms, places, owner))

    def add_charges(self, inflow: Sparse, elastance: Sparse) -> None:
        self._charges.append((inflow, elastance))

    def add_in_parallel(self, total: Sparse, branches: Sequence[Branch], place: FloatArray) -> None:
        """Share one current among some branches. The last carries what the others leave."""
        for number, branch in enumerate(branches):
            current = self.new_currents(1) if number + 1 < len(branches) else total
            total = self.widened(total) - self.widened(current)
            self.add_inductance(current, sparse.csr_array([[branch.inductance]]))
            if branch.is_port:
                self._terms["ports"].append((current, sparse.csr_array([[branch.resistance]])))
            elif branch.resistance:
                self.add_resistance(current, sparse.csr_array([[branch.resistance]]), place[None], branch.name)
            if branch.elastance:
                self.add_charges(current, sparse.csr_array([[branch.elastance]]))
            if branch.is_port:
                self._ports[branch.name] = branch.polarity * current

    def _total(self, kind: str) -> Sparse:
        if not self._terms[kind]:
            return sparse.csr_array((self.size, self.size))
        rows = sparse.vstack([self.widened(rows) for rows, _ in self._terms[kind]], format="csr")
        return sparse.csr_array(rows.conj().T @ sparse.block_diag([form for _, form in self._terms[kind]]) @ rows)

    def circuit(self, edges: Sequence[Points], coupling: Sparse) -> Circuit:
        """`coupling` has a row for each of the first currents. The rest flow inside lumped parts."""
        heating = self._total("heating")
        return Circuit(
            self._total("inductance"),
            heating + self._total("ports"),
            sparse.vstack([self.widened(rows) for rows, _ in self._charges], format="csr"),
            sparse.csr_array(sparse.block_diag([form for _, form in self._charges])),
            edges,
            sparse.csr_array(self.widened(coupling.T).T),
            heating,
            [own._replace(currents=self.widened(own.currents)) for own in self._heaters],
            {name: self.widened(row).toarray()[0] for name, row in self._ports.items()},
        )
