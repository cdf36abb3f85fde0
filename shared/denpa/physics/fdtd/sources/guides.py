"""Finds a guide or a line in a cross-section of the structure, and a first guess at its mode."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, sparse, special
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from denpa.physics.arrays import Array, BoolArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.media.structure import METAL_INDEX, Structure
from denpa.physics.fdtd.mesh.grid import Axis, ModelError, Points, across


def _following(axis: Axis) -> Any:
    return sparse.eye_array(axis.count, format="csr")[np.roll(np.arange(axis.count), -1)]


def _difference(axis: Axis) -> Any:
    """From the nodes to the places between them."""
    widths = axis.weights(True)
    inverse = np.divide(1, widths, out=np.zeros(axis.count), where=widths > 0)
    return sparse.diags_array(inverse) @ (_following(axis) - sparse.eye_array(axis.count))


@dataclass(frozen=True, eq=False)
class Section:
    """A plane of nodes, with axes u and v. A vector over its *links* lists all of Eu, then all of Ev."""

    structure: Structure
    normal: int
    node: int

    @property
    def axes(self) -> list[Axis]:
        return [self.structure.grid.axes[number] for number in across(self.normal)]

    def indices(self, *components: int) -> IntArray:
        order = (self.normal, *across(self.normal))
        return np.concatenate([self.structure.indices[c].transpose(order)[self.node].ravel() for c in components])

    def table(self, values: str, staggered: tuple[bool, bool]) -> FloatArray:
        """The axes' `positions` or `weights` at every index of the plane, shape (2, indices)."""
        lines = [getattr(axis, values)(half) for axis, half in zip(self.axes, staggered, strict=True)]
        return np.reshape(np.meshgrid(*lines, indexing="ij"), (2, -1))

    @cached_property
    def link_positions(self) -> FloatArray:
        return np.hstack([self.table("positions", (True, False)), self.table("positions", (False, True))])

    @cached_property
    def link_areas(self) -> FloatArray:
        return np.concatenate([self.table("weights", half).prod(axis=0) for half in ((True, False), (False, True))])

    @cached_property
    def differences(self) -> tuple[Any, Any]:
        u, v = self.axes
        return sparse.kron(_difference(u), sparse.eye_array(v.count)), sparse.kron(
            sparse.eye_array(u.count), _difference(v)
        )

    @cached_property
    def gradient(self) -> Any:
        return sparse.vstack(self.differences, format="csr")

    @cached_property
    def curl(self) -> Any:
        return sparse.hstack([-self.differences[1], self.differences[0]], format="csr")

    @cached_property
    def borders(self) -> Any:
        """Which links border each cell. Unlike in `curl`, nothing cancels along an invariant axis."""
        own = [sparse.eye_array(axis.count) for axis in self.axes]
        both = [
            sparse.diags_array(a.weights(True)) @ (_following(a) + same) for a, same in zip(self.axes, own, strict=True)
        ]
        return sparse.hstack([sparse.kron(own[0], both[1]), sparse.kron(both[0], own[1])], format="csr")

    def on_walls(self, number: int, kinds: tuple[str, ...] = ("pec", "pml")) -> BoolArray:
        """Which nodes are at an end of axis u or v that has one of these walls."""
        axis = self.axes[number]
        ends = [end for end, wall in zip((0, axis.cells), axis.walls, strict=True) if wall in kinds]
        return np.isin(np.indices([axis.count for axis in self.axes])[number].ravel(), ends)

    @cached_property
    def open_nodes(self) -> BoolArray:
        return np.asarray((self.indices(self.normal) != METAL_INDEX) & ~self.on_walls(0) & ~self.on_walls(1))

    @cached_property
    def open_links(self) -> BoolArray:
        on_walls = np.concatenate([self.on_walls(1), self.on_walls(0)])
        return np.asarray((self.indices(*across(self.normal)) != METAL_INDEX) & ~on_walls & (self.link_areas > 0))

    @cached_property
    def open_shares(self) -> FloatArray:
        """How much of each link is outside metal. The stored field is the true one times this."""
        shares, (u, v) = np.ones((2, *(axis.count for axis in self.axes))), across(self.normal)
        for points, factors in self.structure.metal.cut if self.structure.metal else ():
            if points.component in (u, v):
                here = points.indices[self.normal] == self.node
                shares[int(points.component == v), points.indices[u][here], points.indices[v][here]] = 1 / factors[here]
        return shares.ravel()

    def regions(self, links: BoolArray) -> IntArray:
        """A number for each link, the same for those that share open space; -1 for the others."""
        touching = self.borders[:, links]
        labels = np.full(len(links), -1)
        labels[links] = csgraph.connected_components(touching.T @ touching, directed=False)[1]
        return labels

    def points(self, links: BoolArray, node: int, magnetic: bool = False) -> list[Points]:
        """Eu and Ev on some links in the plane of `node`, or Hv and Hu half a cell after it."""
        u, v = across(self.normal)
        found = []
        for chosen, component in zip(np.split(links, 2), (3 + v, 3 + u) if magnetic else (u, v), strict=True):
            along_u, along_v = np.divmod(np.flatnonzero(chosen), self.axes[1].count)
            indices = {u: along_u, v: along_v, self.normal: np.array([node])}
            found.append(Points(component, tuple(indices[axis] for axis in range(3))))
        return found


class ModeName(NamedTuple):
    family: str
    m: int
    n: int


@dataclass(frozen=True, eq=False)
class Guide:
    links: BoolArray
    """Where the mode may have a field."""
    guess: Array
    """Transverse E on those links."""
    is_closed: bool
    cutoff: float = 0.0
    """In Hz; approximate if the filling is not uniform."""
    index: float = 1.0
    """The refractive index of a hollow guide's filling, averaged over the guess."""
    strip: Array | None = None
    """The nodes of a line's signal conductor, or the weights with which the nodes' currents make the line's."""
    rival_cutoff: float = math.inf
    """The lowest cutoff of another mode of a hollow guide."""
    is_shared: bool = False
    """Whether it is one of the modes of coupled lines, and so need not be the slowest."""
    is_solved: bool = False
    """Whether the guess is the mode itself, at the start of the band."""
    cutoffs: tuple[float, ...] = ()
    """In Hz, of the lowest modes of a closed guide that was solved; this one's too."""
    is_plain: bool = True
    """False for a tube that is not the rectangle or the circle for which the guess and the cutoffs hold."""


def _reaches_pml(section: Section, links: BoolArray) -> bool:
    return any(
        (positions[links] < axis.nodes[axis.clear[0]]).any() or (positions[links] > axis.nodes[axis.clear[1]]).any()
        for axis, positions in zip(section.axes, section.link_positions, strict=True)
    )


def _inner_bounds(section: Section, links: BoolArray) -> FloatArray:
    """Shape (2 axes, 2 ends): the extent of a region, with cut links counted by their open share."""
    count, bounds = len(links) // 2, []
    shares = section.open_shares
    for number, half in enumerate(((True, False), (False, True))):
        own = slice(number * count, (number + 1) * count)
        centers, widths = section.link_positions[number, own], section.table("weights", half)[number]
        spare = widths * (shares[own] - 0.5)
        bounds.append(
            [(centers - spare)[links[own]].min(initial=np.inf), (centers + spare)[links[own]].max(initial=-np.inf)]
        )
    return np.array(bounds)


def _rectangular_mode(
    places: FloatArray, sizes: FloatArray, family: str, orders: tuple[int, int]
) -> tuple[Array, float]:
    ku, kv = math.pi * np.array(orders) / sizes
    u, v = places + sizes[:, None] / 2
    weights = (kv, -ku) if family == "TE" else (ku, kv)
    sign = -1 if family == "TE" and orders[1] == 0 else 1  # TE10 and TE01 both point along their positive axis.
    field = [weights[0] * np.cos(ku * u) * np.sin(kv * v), weights[1] * np.sin(ku * u) * np.cos(kv * v)]
    return sign * np.array(field), math.hypot(ku, kv)


def _bessel_root(mode: ModeName) -> float:
    return float((special.jnp_zeros if mode.family == "TE" else special.jn_zeros)(mode.m, mode.n)[-1])


def _circular_mode(places: FloatArray, radius: float, mode: ModeName, turn: float) -> tuple[Array, float]:
    """For m = 1 the field on the axis points along the angle `turn`."""
    wavenumber = _bessel_root(mode) / radius
    argument, angle = np.maximum(wavenumber * np.hypot(*places), 1e-9), np.arctan2(places[1], places[0])
    steep, flat = special.jvp(mode.m, argument), mode.m * special.jv(mode.m, argument) / argument
    radial, around = (flat, steep) if mode.family == "TE" else (steep, flat)
    radial, around = (
        radial * np.cos(mode.m * (angle - turn)),
        -around * (np.sin(mode.m * (angle - turn)) if mode.m else 1),
    )
    return np.array(
        [radial * np.cos(angle) - around * np.sin(angle), radial * np.sin(angle) + around * np.cos(angle)]
    ), wavenumber


def region_at(section: Section, name: str, center: FloatArray, window: FloatArray | None = None) -> BoolArray:
    """The links of the open space at `center` (x, y, z), within a window of two corners (2, 3)."""
    numbers, usable = list(across(section.normal)), section.open_links
    if window is not None:
        low, high = window[:, numbers, None]
        usable = usable & ((low < section.link_positions) & (section.link_positions < high)).all(axis=0)
    if not usable.any():
        raise ModelError(name, "its whole plane is metal; move it to where the guide is hollow")
    distances = np.linalg.norm(section.link_positions - center[numbers, None], axis=0)
    regions = section.regions(usable)
    return np.asarray(regions == regions[np.argmin(np.where(usable, distances, np.inf))])


def _fills_its_outline(
    section: Section, links: BoolArray, places: FloatArray, sizes: FloatArray, circular: bool
) -> bool:
    """Whether a tube is the rectangle or the circle of its extent, with no metal inside, not even a fin."""
    scaled = np.abs(places) / np.maximum(sizes[:, None] / 2, 1e-300)
    scaled[[axis.is_invariant for axis in section.axes]] = 0
    reach = np.hypot(*scaled) if circular else scaled.max(axis=0)
    is_round = not circular or math.isclose(*sizes, rel_tol=0.03)
    return is_round and bool(links[(reach < 0.97) & (section.link_areas > 0)].all() and reach[links].max() < 1.1)


def find_hollow_guide(
    section: Section, name: str, center: FloatArray, mode: ModeName, circular: bool, polarization: int | None
) -> Guide:
    """The metal tube around `center` (x, y, z). `polarization` is the axis of E in TE10 or TE11."""
    numbers, links = across(section.normal), region_at(section, name, center)
    if _reaches_pml(section, links):
        raise ModelError(
            name,
            "is not inside a closed guide. Make the side boundaries pec, or surround the port with metal and put its "
            "center inside the guide. An open guide takes a mode port",
        )
    bounds = _inner_bounds(section, links)
    if not np.isfinite(bounds).all():
        raise ModelError(name, "its guide is under two cells wide; use a finer mesh")
    sizes, places = np.ptp(bounds, axis=1), section.link_positions - bounds.mean(axis=1, keepdims=True)
    walled = [not axis.wraps and "pmc" not in axis.walls for axis in section.axes]
    if polarization is None:  # Across the narrow side; in a square or a circle, along the later axis.
        widths = np.where(walled, sizes, 0)
        polarization = (
            max(numbers) if circular or math.isclose(*widths, rel_tol=0.01) else numbers[int(np.argmin(widths))]
        )
    along_u = polarization == numbers[0]
    if circular:
        radius = float(sizes.mean()) / 2
        field, wavenumber = _circular_mode(places, radius, mode, 0 if along_u else math.pi / 2)
        rival = _bessel_root(ModeName("TM", 0, 1) if mode == ("TE", 1, 1) else ModeName("TE", 1, 1)) / radius
    else:
        orders = (mode.n, mode.m) if along_u else (mode.m, mode.n)
        field, wavenumber = _rectangular_mode(places, sizes, mode.family, orders)
        others = {(1, 0), (0, 1), (2, 0), (0, 2)} - {orders}
        rivals = [math.pi * math.hypot(*(np.array(other) / sizes)) for other in others if walled[other[0] == 0]]
        rival = min(rivals, default=math.inf)
    half = len(links) // 2
    guess = np.concatenate([field[0, :half], field[1, half:]])[links]
    if not np.abs(guess).max() > 0:
        raise ModelError(name, f"its guide has no {mode.family}{mode.m}{mode.n} mode")
    u, v = numbers
    squared = section.structure.central_permittivities[section.indices(u, v)[links]].real
    squared *= section.structure.permeabilities_at(section.structure.frequency).real[
        section.indices(3 + v, 3 + u)[links]
    ]
    shares = section.open_shares[links]
    index = math.sqrt(max(np.average(squared * shares, weights=guess**2 * shares * section.link_areas[links]), 1e-6))
    to_hertz = SPEED_OF_LIGHT / (2 * math.pi * index)
    is_plain = _fills_its_outline(section, links, places, sizes, circular)
    cutoff, rival = wavenumber * to_hertz, rival * to_hertz
    return Guide(links, guess * shares, True, cutoff, index, rival_cutoff=rival, is_plain=is_plain)


def find_line(section: Section, name: str, center: FloatArray | None, window: FloatArray) -> Guide:
    """A line whose signal conductor is nearest to `center`, or the smallest one. `window` is two corners, (2, 3).

    The guess is the static field with that conductor at 1 V and all others, the window's rim included, at 0.
    """
    numbers, shape = list(across(section.normal)), [axis.count for axis in section.axes]
    node_positions = section.table("positions", (False, False))
    low, high = window[:, numbers, None]
    labels, count = ndimage.label(~section.open_nodes.reshape(shape), np.ones((3, 3)))
    labels = labels.ravel()
    in_window = ((low < node_positions) & (node_positions < high)).all(axis=0)
    in_domain = np.all(
        [
            axis.wraps | (axis.nodes[axis.domain[0]] < places) & (places < axis.nodes[axis.domain[1]])
            for axis, places in zip(section.axes, node_positions, strict=True)
        ],
        axis=0,
    )
    isolated = np.setdiff1d(np.arange(1, count + 1), labels[~(in_window & in_domain)])
    if not len(isolated):
        raise ModelError(
            name, "finds no strip in its plane. A metal strip must cross it, clear of the ground and of the sides"
        )
    if center is None:
        chosen = isolated[np.argmin(np.bincount(labels)[isolated])]
    else:
        distances = np.linalg.norm(node_positions - center[numbers, None], axis=0)
        chosen = labels[np.argmin(np.where(np.isin(labels, isolated), distances, np.inf))]
    strip = labels == chosen

    usable = section.open_links & ((low < section.link_positions) & (section.link_positions < high)).all(axis=0)
    regions = section.regions(usable)
    links = usable & np.isin(regions, regions[usable & (section.gradient @ strip != 0)])
    sizes = np.abs(section.structure.central_permittivities[section.indices(*numbers)[links]])
    unconfined = section.regions(section.open_links)
    is_closed = not _reaches_pml(section, links) and np.array_equal(links, np.isin(unconfined, unconfined[links]))
    return Guide(links, static_field(section, links, strip, sizes), is_closed, strip=strip)


def static_field(section: Section, links: BoolArray, strip: Array, permittivities: FloatArray) -> FloatArray:
    """E on some links, with the nodes of `strip` at 1 V, or at its values, and all other metal at 0."""
    gradient, free = section.gradient[links], enclosed_nodes(section, links)
    stiffness = (gradient.T @ sparse.diags_array(permittivities * section.link_areas[links]) @ gradient).tocsr()
    potential = strip.astype(float)
    potential[free] = spsolve(stiffness[free][:, free].tocsc(), -stiffness[free] @ potential)
    return np.asarray(-gradient @ potential)


def enclosed_nodes(section: Section, links: BoolArray) -> BoolArray:
    """Open nodes all of whose links belong to a region."""
    touching = abs(section.gradient).T
    return np.asarray(section.open_nodes & (touching @ links > 0) & (touching @ (~links & section.open_links) == 0))
