"""Builds the circuit of a scene's wires and bridges on its meshed structure."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import ModelError, Points
from denpa.physics.fdtd.scene import Heartbeat, Scene
from denpa.physics.fdtd.wires.circuit import Circuit, Netlist, Pieces, Sparse
from denpa.physics.fdtd.wires.conductors import Conductors
from denpa.physics.fdtd.wires.doubts import doubts, listed
from denpa.physics.fdtd.wires.elements import Elements, make_elements
from denpa.physics.fdtd.wires.joints import leads, slanted_joints
from denpa.physics.fdtd.wires.losses import add_series_impedance, internal_impedance, shielding
from denpa.physics.fdtd.wires.near_field import Interactions, Rods, exact_interactions
from denpa.physics.fdtd.wires.paths import Bridge, joined_paths
from denpa.physics.fdtd.wires.proximity import proximity_of
from denpa.physics.fdtd.wires.sharing import Filaments, Samples, cell_sizes, tubes
from denpa.physics.fdtd.wires.surroundings import Sleeves, made_positive, missed_in_place, sleeves_of, unrolled

_LARGEST_PADDING, _SMOOTH_SHARE = 0.05, 0.05


def _coupling(elements: Elements, rods: Rods, conductors: Conductors) -> tuple[list[Points], Sparse]:
    """The edges, and W of the elements' halves.

    Each half's current goes from its node out to the filaments on the surface, so that it is continuous at any bend.
    On metal it comes by a lead from the metal's nodes instead.
    """
    grid, nodes = conductors.grid, elements.paths.pieces.ravel()
    lines = [unrolled(axis) for axis in grid.axes]
    room = np.array(
        [line[[0, -1] if axis.wraps else list(axis.clear)] for line, axis in zip(lines, grid.axes, strict=True)]
    ).T
    tube = tubes(lines, *rods)
    tube = tube._replace(starts=np.clip(tube.starts, *room), ends=np.clip(tube.ends, *room))
    spokes = [
        Filaments(rods.starts[tube.owners], tube.starts, 2 * tube.owners, tube.shares),
        Filaments(tube.ends, rods.ends[tube.owners], 2 * tube.owners + 1, tube.shares),
    ]
    for half in np.flatnonzero(elements.grounded[nodes]).tolist():
        lead = leads(elements.paths.points[nodes[half]], conductors)
        spokes.append(lead._replace(owners=lead.owners + half, shares=(-1) ** half * lead.shares))
    along = Samples(lines, tube, len(rods.radii))
    aside = Samples(lines, Filaments(*map(np.concatenate, zip(*spokes, strict=True))), len(nodes))

    edges, blocks, offsets = [], [], np.array([[axis.cells * axis.wraps] for axis in grid.axes])
    for axis in range(3):
        (weights, indices), (more, more_indices) = along.currents(axis), aside.currents(axis)
        blocks += [weights, more[::2] + more[1::2]]
        edges += [Points(axis, tuple(own - offsets)) for own in (indices, more_indices)]
    return edges, sparse.hstack(blocks, format="csr")


def _scaled(matrix: Sparse, factors: FloatArray) -> Sparse:
    roots = sparse.diags_array(np.sqrt(factors))
    return sparse.csr_array(roots @ matrix @ roots)


def _add_near_field(
    netlist: Netlist, elements: Elements, rods: Rods, sleeves: Sleeves, conductors: Conductors, missed: Interactions
) -> float:
    """Returns the larger padding that the two matrices needed."""
    halves, spans = elements.halves, elements.spans
    everyone, lines = np.arange(len(rods.radii)), [axis.nodes for axis in conductors.grid.axes]
    own = exact_interactions(rods, rods, everyone, everyone)
    # Only where the grid resolves a wire is the difference small enough to come out negative.
    resolved = np.clip(4 * rods.radii / cell_sizes(lines, rods.centers).min(axis=1), 0.1, 1)
    permeabilities = np.repeat(VACUUM_PERMEABILITY * sleeves.permeabilities, 2)
    # What comes out negative is a current that changes sign from element to element, so a smooth one is spared.
    roughness = sparse.kron(sparse.diags_array(resolved), [[1, _SMOOTH_SHARE - 1], [_SMOOTH_SHARE - 1, 1]])
    inductance, magnetic_padding = made_positive(
        halves.conj().T @ _scaled(missed.magnetic, permeabilities) @ halves,
        halves.conj().T @ _scaled(roughness, own.magnetic.diagonal() * permeabilities) @ halves,
    )
    netlist.add_inductance(sparse.eye_array(halves.shape[1], format="csr"), inductance)

    permittivities = spans.T @ sleeves.permittivities
    elastance, electric_padding = made_positive(
        spans.T @ missed.electric @ spans, spans.T @ sparse.diags_array(own.electric.diagonal() * resolved) @ spans
    )
    elastance = _scaled(elastance, 1 / (VACUUM_PERMITTIVITY * permittivities.real))
    inflow = sparse.csr_array(spans.sign().T @ (halves[::2] - halves[1::2]))
    # In a lossy medium the charge leaks away at the rate σ / ε.
    rates = -2 * math.pi * conductors.structure.frequency * permittivities.imag / permittivities.real
    if len(leaky := np.flatnonzero(rates)):
        leaks = netlist.new_currents(len(leaky))
        ohms = _scaled(elastance[leaky][:, leaky], 1 / rates[leaky])
        netlist.add_resistance(leaks, ohms, (spans.T @ rods.centers)[leaky], "")
        inflow = netlist.widened(inflow) - sparse.eye_array(len(rates), format="csr")[:, leaky] @ leaks
    netlist.add_charges(inflow, elastance)
    return max(_SMOOTH_SHARE * magnetic_padding, electric_padding)


def _missed(
    elements: Elements, rods: Rods, scene: Scene, conductors: Conductors, bloch: FloatArray, crowding: Interactions
) -> Interactions:
    """All that the grid misses. A wire that the field soaks through is not crowded magnetically."""
    missed = missed_in_place(rods, conductors, bloch, list(slanted_joints(elements, conductors)))
    shields = [shielding(scene.center_frequency, w.radius, w.conductivity, w.permeability).real for w in scene.wires]
    shares = np.clip([*shields, 1.0], 0, 1)[np.minimum(elements.paths.owners, len(shields))]
    return Interactions(
        missed.magnetic - _scaled(crowding.magnetic, np.repeat(shares, 2)), missed.electric - crowding.electric
    )


def _add_conductor_loss(netlist: Netlist, elements: Elements, scene: Scene, crowding: Sparse) -> None:
    paths, band = elements.paths, np.geomspace(scene.frequencies.min(), scene.frequencies.max(), 31)
    kinds = [(wire.name, wire.radius, wire.conductivity, wire.permeability, wire.roughness) for wire in scene.wires]
    for own in dict.fromkeys(kinds):
        is_alike = np.isin(paths.owners, [number for number, kind in enumerate(kinds) if kind == own])
        halves = elements.halves[chosen := np.flatnonzero(np.repeat(is_alike, 2))]
        if math.isfinite(own[2]) and halves.nnz:
            middle, impedance = len(band) // 2, internal_impedance(band, *own[1:])
            eddies = 2 * math.pi * band[middle] * VACUUM_PERMEABILITY * shielding(band[middle], *own[1:4]).imag
            further = crowding[chosen][:, chosen] * (eddies / impedance[middle].real)
            ends = np.stack([paths.starts[is_alike], paths.ends[is_alike]], axis=1)
            add_series_impedance(netlist, halves, ends, band, impedance, own[0], further)


def build_circuit(
    scene: Scene, structure: Structure, bridges: Sequence[Bridge], bloch: FloatArray, heartbeat: Heartbeat = None
) -> Circuit | None:
    """`bloch` is the wavevector of a periodic cell. Returns `None` if there is no wire."""
    if not scene.wires and not bridges:
        return None
    names = [*(wire.name for wire in scene.wires), *(bridge.branches[0].name for bridge in bridges)]
    conductors, (paths, grazing) = Conductors(scene, structure, heartbeat), joined_paths(scene.wires, bridges)
    elements = make_elements(paths, conductors, len(scene.wires), bloch)
    paths, halves = elements.paths, elements.halves
    if not halves.shape[1]:
        raise ModelError(names[-1], "can carry no current: it lies in metal, or is no longer than it is thick")
    rods, netlist = Rods(paths.starts, paths.ends, paths.radii), Netlist(halves.shape[1])
    sleeves = sleeves_of(rods, scene, structure.grid)
    crowding, is_too_close = proximity_of(paths, conductors)
    missed = _missed(elements, rods, scene, conductors, bloch, crowding)
    padding = _add_near_field(netlist, elements, rods, sleeves, conductors, missed)
    _add_conductor_loss(netlist, elements, scene, crowding.magnetic)

    loose = []
    for number, bridge in enumerate(bridges, len(scene.wires)):
        own = paths.owners == number
        if conductors.hold(rods.centers[own]).all():
            raise ModelError(names[number], "lies in metal, where it does nothing; move it or leave a gap for it")
        mean = sparse.csr_array(np.repeat(own * rods.lengths / (2 * rods.lengths[own].sum()), 2)[None])
        if not (current := mean @ halves).nnz:
            raise ModelError(names[number], "touches no metal at either end; check its start and end")
        netlist.add_in_parallel(current, bridge.branches, rods.centers[own].mean(axis=0))
        loose += [branch.name for branch in bridge.branches if elements.is_free[paths.pieces[own]].any()]

    warnings = list(doubts(elements, sleeves, scene, conductors, names))
    if grazing:
        pairs = listed(f"{names[one]} and {names[other]}" for one, other in grazing)
        warnings.append(f"Wires whose axes are closer than the sum of their radii are taken as joined: {pairs}.")
    if close := listed(names[owner] for owner in np.unique(paths.owners[is_too_close]).tolist()):
        warnings.append(
            f"Wires run so close to one another or to metal ({close}) that their proximity effect is not all counted: "
            "a line's impedance comes out over 1 % high, and its loss low. Make them cylinders, on a mesh that "
            "resolves the gap."
        )
    if padding > _LARGEST_PADDING:
        warnings.append(
            f"Wires overlap one another or metal, and their inductance or capacitance may be out by {padding:.0%}. "
            "Move them apart, or make thick ones cylinders."
        )
    edges, coupling = _coupling(elements, rods, conductors)
    pieces = Pieces(np.stack([paths.starts, paths.ends], axis=1), (halves[::2] + halves[1::2]) / 2)
    return replace(netlist.circuit(edges, halves.conj().T @ coupling), loose=loose, warnings=warnings, pieces=pieces)
