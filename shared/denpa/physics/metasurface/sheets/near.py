"""The reactions between nearby elements through short-range kernels, which depend on neither frequency nor angle."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.metasurface.sheets.potentials import ERFC, RANGE, RULES, moments
from denpa.physics.periodic.cell import Lattice
from denpa.physics.periodic.elements import Mesh, currents, fluxes, legendres, square_rule

_SPARE_NODES = 3
_NEAR = 0.6
"""In diameters of the source, within which a point needs the crowded rule."""


class Reactions(NamedTuple):
    """Pairs of elements, nearest first. The source is a copy of its element, moved by a lattice vector."""

    tests: IntArray
    sources: IntArray
    shifts: FloatArray
    blocks: list[FloatArray]
    """For each kernel, over as many pairs as it reaches: (charges and currents, pair, function, function)."""


def reactions(
    mesh: Mesh, degree: int, lattice: Lattice, scales: FloatArray, couples: BoolArray, tick: Callable[[], None]
) -> Reactions:
    """∫∫ f ψ g over pairs of elements that `couples` (element, element), for each ψ = erfc(scale R) / 2πR."""
    count = degree + _SPARE_NODES
    s, t, weights = square_rule(count)
    sample, flux = mesh.sample(s, t), fluxes(s, t, degree)
    charges = np.broadcast_to(flux[2], (len(mesh.corners), 1, *flux[2].shape))
    tested = np.concatenate([charges, currents(sample, flux)], axis=1) * weights[:, np.newaxis]
    norms = np.sqrt(2 * np.arange(count) + 1)
    to_legendre = np.einsum("pa,pb->abp", legendres(s, count) * norms, legendres(t, count) * norms)
    expanded = to_legendre.reshape(count**2, -1) @ tested

    hulls = _hulls(mesh)
    tests, sources, shifts, gaps = _pairs(hulls, mesh, lattice, couples, RANGE / scales[0])
    reached = [int(np.searchsorted(gaps, RANGE / scale)) for scale in scales]
    blocks = [np.empty((2, pairs, flux.shape[-1], flux.shape[-1])) for pairs in reached]
    for pair, (test, source, shift) in enumerate(zip(tests, sources, shifts, strict=True)):
        targets = sample.places[test] - shift
        is_near = shapely.distance(hulls[source], shapely.points(targets)) < _NEAR * mesh.diameters[source]
        own = scales[: sum(pair < pairs for pairs in reached)]
        potentials = _potentials(mesh, source, targets, is_near, own, count)
        parts = tested[test].swapaxes(1, 2) @ potentials[:, np.newaxis] @ expanded[source]
        for block, (of_charges, along_x, along_y) in zip(blocks, parts, strict=False):
            block[:, pair] = of_charges, along_x + along_y
        tick()
    # The mean of both ways round keeps reciprocity and power exactly.
    keys = [
        (test, source, *shift) for test, source, shift in zip(tests, sources, np.round(shifts, 9).tolist(), strict=True)
    ]
    places = {key: pair for pair, key in enumerate(keys)}
    partners = np.array([places[source, test, -x, -y] for test, source, x, y in keys])
    return Reactions(tests, sources, shifts, [(b + b[:, partners[: b.shape[1]]].swapaxes(2, 3)) / 2 for b in blocks])


def _potentials(
    mesh: Mesh, source: int, targets: FloatArray, is_near: BoolArray, scales: FloatArray, count: int
) -> FloatArray:
    """(scale, target, polynomial)."""
    shape, grading, (first, second, third, fourth) = mesh.shapes[source], mesh.gradings[source], mesh.corners[source]
    is_turned = np.hypot(*(third + fourth - first - second)) > np.hypot(*(second + third - first - fourth))
    if is_turned:
        shape, grading = np.ascontiguousarray(shape.swapaxes(0, 1)), np.ascontiguousarray(grading[::-1])
    degree = len(shape) - 1 if mesh.bulges[source].any() else 1
    found = moments(shape, grading, degree, targets @ [1, 1j], is_near, scales, count, RULES, ERFC)
    return np.asarray((found.swapaxes(2, 3) if is_turned else found).reshape(len(scales), len(targets), -1))


def _hulls(mesh: Mesh) -> FloatArray:
    """Convex shapely polygons round the elements."""
    s, t = np.indices((5, 5)).reshape(2, -1) / 4
    return np.asarray(shapely.convex_hull(shapely.multipoints(mesh.places(s, t))))


def _pairs(
    hulls: FloatArray, mesh: Mesh, lattice: Lattice, couples: BoolArray, reach: float
) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """Tests, sources, shifts and gaps, by ascending gap. Each pair is there both ways round, with one gap."""
    extent = np.hypot(*np.ptp(mesh.corners.reshape(-1, 2), axis=0))
    shifts = lattice.shifts_within((reach + 1.1 * extent) * lattice.size) @ lattice.vectors / lattice.size
    tree, found = shapely.STRtree(hulls), []
    # The shifts come in opposite pairs, and so the first half of them is enough.
    for shift in shifts[: len(shifts) // 2 + 1]:
        moved = shapely.transform(hulls, lambda points, by=shift: points + by)
        sources, tests = tree.query(moved, "dwithin", reach)
        for test, source, gap in zip(tests, sources, shapely.distance(hulls[tests], moved[sources]), strict=True):
            if couples[test, source] and gap < reach and (shift.any() or test <= source):
                found.append((gap, test, source, *shift))
                found += [(gap, source, test, *-shift)] if shift.any() or test < source else []
    table = np.array(sorted(found))
    return table[:, 1].astype(int), table[:, 2].astype(int), table[:, 3:], table[:, 0]
