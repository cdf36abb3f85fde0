"""Builds the circuit of a scene's wires and bridges on its meshed structure."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import ModelError, Points
from denpa.physics.fdtd.scene import Scene
from denpa.physics.fdtd.wires.circuit import Circuit, Netlist, Sparse
from denpa.physics.fdtd.wires.conductors import Conductors
from denpa.physics.fdtd.wires.elements import Elements, make_elements
from denpa.physics.fdtd.wires.losses import add_series_impedance, internal_impedance
from denpa.physics.fdtd.wires.near_field import Rods, exact_interactions
from denpa.physics.fdtd.wires.paths import Bridge, joined_paths
from denpa.physics.fdtd.wires.sharing import Filaments, Samples, cell_sizes, tubes
from denpa.physics.fdtd.wires.surroundings import Sleeves, made_positive, missed_in_place, sleeves_of, unrolled

_THICKEST = 1 / 50  # A radius, in wavelengths, up to which the current is about the same all round a wire.
_LARGEST_PADDING, _LARGEST_MISFIT = 0.05, 0.05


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
        point = elements.paths.points[nodes[half]]
        if count := len(sources := conductors.leads(point)):
            shares = np.full(count, (-1) ** half / count)
            spokes.append(Filaments(sources, np.tile(point, (count, 1)), np.full(count, half), shares))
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
    netlist: Netlist, halves: Sparse, rods: Rods, sleeves: Sleeves, conductors: Conductors, bloch: FloatArray
) -> float:
    """Returns the larger padding that the two matrices needed."""
    everyone, lines = np.arange(len(rods.radii)), [axis.nodes for axis in conductors.grid.axes]
    missed, own = missed_in_place(rods, conductors, bloch), exact_interactions(rods, rods, everyone, everyone)
    # Only where the grid resolves a wire is the difference small enough to come out negative.
    resolved = np.clip(4 * rods.radii / cell_sizes(lines, rods.centers).min(axis=1), 0.1, 1)
    permeabilities = np.repeat(VACUUM_PERMEABILITY * sleeves.permeabilities, 2)
    inductance, magnetic_padding = made_positive(
        halves.conj().T @ _scaled(missed.magnetic, permeabilities) @ halves,
        abs(halves).T @ (own.magnetic.diagonal() * permeabilities * np.repeat(resolved, 2)),
    )
    netlist.add_inductance(sparse.eye_array(halves.shape[1], format="csr"), inductance)

    # In a lossy medium charge leaks away at the rate σ / ε. That is passive if only equal rates interact.
    permittivities = sleeves.permittivities
    rates = -2 * math.pi * conductors.structure.frequency * (permittivities.imag / permittivities.real).round(9)
    pairs = sparse.coo_array(missed.electric)
    pairs.data = pairs.data * (rates[pairs.row] == rates[pairs.col])
    elastance, electric_padding = made_positive(sparse.csr_array(pairs), own.electric.diagonal() * resolved)
    elastance = _scaled(elastance, 1 / (VACUUM_PERMITTIVITY * permittivities.real))
    inflow = halves[::2] - halves[1::2]
    if len(leaky := np.flatnonzero(rates)):
        leaks = netlist.new_currents(len(leaky))
        netlist.add_resistance(leaks, _scaled(elastance[leaky][:, leaky], 1 / rates[leaky]))
        inflow = netlist.widened(inflow) - sparse.eye_array(len(rates), format="csr")[:, leaky] @ leaks
    netlist.add_charges(inflow, elastance)
    return max(magnetic_padding, electric_padding)


def _add_conductor_loss(netlist: Netlist, elements: Elements, scene: Scene) -> None:
    paths, band = elements.paths, np.geomspace(scene.frequencies.min(), scene.frequencies.max(), 31)
    kinds = [(wire.radius, wire.conductivity, wire.permeability) for wire in scene.wires]
    for own in dict.fromkeys(kinds):
        is_alike = np.isin(paths.owners, [number for number, kind in enumerate(kinds) if kind == own])
        halves = elements.halves[np.flatnonzero(np.repeat(is_alike, 2))]
        if math.isfinite(own[1]) and halves.nnz:
            add_series_impedance(netlist, halves, paths.lengths[is_alike], band, internal_impedance(band, *own))


def _listed(names: Iterable[str]) -> str:
    return ", ".join(list(dict.fromkeys(names))[:8])


def _doubts(
    elements: Elements, sleeves: Sleeves, scene: Scene, structure: Structure, names: Sequence[str]
) -> Iterator[str]:
    paths = elements.paths

    def named(chosen: BoolArray) -> str:
        return _listed(names[owner] for owner in paths.owners[chosen].tolist())

    if buried := _listed(
        wire.name
        for n, wire in enumerate(scene.wires)
        if wire.name not in {names[o] for o in set(paths.owners.tolist())}
    ):
        yield f"A wire lies wholly in metal, in another wire or in a gap, and has no effect: {buried}."
    indices = np.sqrt(np.abs(sleeves.permittivities) * sleeves.permeabilities)
    if thick := named(paths.radii * indices * scene.frequencies.max() / SPEED_OF_LIGHT > _THICKEST):
        yield (
            f"A wire's radius is over a fiftieth of a wavelength ({thick}), so its current is not the same all round "
            "it, and its end faces matter. Make it a cylinder."
        )
    if dispersive := named(sleeves.misfits > _LARGEST_MISFIT):
        yield (
            f"A wire lies in a medium whose permittivity is negative or varies over the band ({dispersive}). Within a "
            "cell of the wire it is taken as constant and positive. Use a narrower band, or make the wire a cylinder."
        )
    lines = [axis.nodes for axis in structure.grid.axes]
    is_open = np.array([axis.walls for axis in structure.grid.axes]).T == "pml"
    room = np.abs(paths.points[:, None] - scene.domain) / cell_sizes(lines, paths.points)[:, None]
    if crowded := named(((room < 1) & is_open).any(axis=(1, 2))[paths.pieces].any(axis=1)):
        yield (
            f"A wire comes within a cell of an open face ({crowded}). It ends there, and the absorbing layer disturbs "
            "its field. Enlarge the domain."
        )


def build_circuit(scene: Scene, structure: Structure, bridges: Sequence[Bridge], bloch: FloatArray) -> Circuit | None:
    """`bloch` is the wavevector of a periodic cell. Returns `None` if no current can flow."""
    if not scene.wires and not bridges:
        return None
    names = [*(wire.name for wire in scene.wires), *(bridge.branches[0].name for bridge in bridges)]
    conductors, (paths, grazing) = Conductors(scene, structure), joined_paths(scene.wires, bridges)
    elements = make_elements(paths, conductors, len(scene.wires), bloch)
    paths, halves = elements.paths, elements.halves
    if not len(paths.pieces):
        raise ModelError(names[0], "has no length outside metal; move it or leave it out")
    rods, netlist = Rods(paths.starts, paths.ends, paths.radii), Netlist(halves.shape[1])
    sleeves = sleeves_of(rods, scene, structure.grid)
    padding = _add_near_field(netlist, halves, rods, sleeves, conductors, bloch)
    _add_conductor_loss(netlist, elements, scene)

    loose = []
    for number, bridge in enumerate(bridges, len(scene.wires)):
        own = paths.owners == number
        if conductors.hold(rods.centers[own]).all():
            raise ModelError(names[number], "lies in metal, where it does nothing; move it or leave a gap for it")
        mean = sparse.csr_array(np.repeat(own * rods.lengths / (2 * rods.lengths[own].sum()), 2)[None])
        netlist.add_in_parallel(mean @ halves, bridge.branches)
        loose += [branch.name for branch in bridge.branches if elements.is_free[paths.pieces[own]].any()]

    warnings = list(_doubts(elements, sleeves, scene, structure, names))
    if grazing:
        pairs = _listed(f"{names[one]} and {names[other]}" for one, other in grazing)
        warnings.append(f"Wires whose axes are closer than the sum of their radii are taken as joined: {pairs}.")
    if padding > _LARGEST_PADDING:
        warnings.append(
            f"Wires overlap one another or metal, and their inductance or capacitance may be out by {padding:.0%}. "
            "Move them apart, or make thick ones cylinders."
        )
    edges, coupling = _coupling(elements, rods, conductors)
    return replace(netlist.circuit(edges, halves.conj().T @ coupling), loose=loose, warnings=warnings)
