"""Media for the edges at a curved or slanted face between two substances.

No mean of one box suits such a face. The harmonic mean along the edge is right for the field across the face, but it
leaves out material that the field along the face needs, and the error then falls only in proportion to the cell. So an
edge keeps the harmonic mean, and hands what that leaves out of its box to its neighbours in the denser substance. Over
any patch of the face, the sums of ε and of 1 / ε are then both those of the true shape.

Take ε in units of the lighter substance's, and let ρ be that of the denser one. An edge lies in the denser one over the
share l of its length, and its box over the share b of its volume V.

1. The edge gets the harmonic mean ε = 1 / (1 - s + s / ρ), with s a little under l (step 4).
2. Its box should hold the plain mean 1 + b (ρ - 1). What is left out is, as a share of the denser substance,
   m = b - (ε - 1) / (ρ - 1). An edge with m ≤ 0 is an inner one, and takes the plain mean.
3. The seven neighbours one step inwards along the normal n have the trilinear weights w = Π (|n_i| or 1 - |n_i|). Each
   that is an inner one, with the volume V', gets ε' = 1 + (1 + m V w / (V' Σw)) (ρ - 1). That keeps Σ V ε.
4. Handing over Δ = 1 + l (|ρ| - 1) - 1 / (1 - l + l / |ρ|) lowers a neighbour's 1 / ε by Δ / (|ρ| (|ρ| + Δ)). The edge
   makes up for that with s = l - Δ / ((|ρ| + Δ) (|ρ| - 1)), which keeps Σ V / ε.

For ρ < 0 the mean of step 1 has a pole, so s is l, held away from it, and only edges with s = 1 are inner ones.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.fdtd.media.medium import Medium, in_parallel, in_series
from denpa.physics.fdtd.mesh import subcell
from denpa.physics.fdtd.mesh.grid import Grid, Points
from denpa.physics.fdtd.scene import CONDUCTOR, Painter, Scene

PLASMON_RATIO = 6
"""Steps of the mesh have plasmons of their own where the ratio of the two ε is negative and smaller than this."""
# At a metal-like face the harmonic mean has a pole where the other substance's share is about 1 / |ratio|, and a
# mixture with little of the metal-like one has plasmons again. Shares keep away from both.
_POLE_MARGIN, _LEAST_METAL_SHARE = 1.5, 0.7


class _Face(NamedTuple):
    """The edges whose boxes are cut by a slanted face. The last axis of each array runs over them."""

    substances: IntArray
    """Shape (2, edges): the one with the larger |ε|, then the other."""
    indices: IntArray
    normals: FloatArray
    """Towards the denser substance."""
    edge_shares: FloatArray
    box_shares: FloatArray
    """Of the denser substance."""

    def where(self, chosen: BoolArray) -> "_Face":
        return _Face._make(np.compress(chosen, values, axis=-1) for values in self)


def _survey(painter: Painter, points: Points, sizes: FloatArray) -> tuple[_Face, BoolArray]:
    """The slanted face among some points, and which of them have more than one substance in their box."""
    axis, ranked = points.component % 3, np.argsort(sizes, kind="stable")
    coordinates, weights = subcell.samples(painter.grid, points, subcell.THROUGHOUT)
    labels = np.broadcast_to(painter.in_clusters(coordinates), weights.shape)
    ranks = np.argsort(ranked).astype(np.uint16)[labels]
    substances = ranked[np.array([ranks.max(axis=1), ranks.min(axis=1)])]
    in_dense, in_light = labels == substances[..., None]
    normals = subcell.normals(painter.grid, points, in_dense)
    is_slanted = (in_dense | in_light).all(axis=1) & (substances != CONDUCTOR).all(axis=0)
    is_slanted &= (normals[axis] != 0) & (np.count_nonzero(normals, axis=0) > 1)

    indices, substances = np.array(points.indices)[:, is_slanted], substances[:, is_slanted]
    box_shares = np.average(in_dense[is_slanted], axis=1, weights=weights[is_slanted])
    edge_shares = np.zeros(0)
    if is_slanted.any():
        on_edge, weights = subcell.samples(
            painter.grid, Points(points.component, tuple(indices)), subcell.along_edge(axis)
        )
        edge_shares = np.average(painter.in_clusters(on_edge) == substances[0, :, None], axis=1, weights=weights)
    return _Face(substances, indices, normals[:, is_slanted], edge_shares, box_shares), ~in_dense.all(axis=1)


def _series_shares(edge_shares: FloatArray, ratio: complex, band_ratios: ComplexArray) -> FloatArray:
    """The share of the denser substance in each edge's harmonic mean."""
    if band_ratios.real.min() < 0:
        most = 1 - _POLE_MARGIN / np.abs(band_ratios).min()
        return np.where(edge_shares > (1 + most) / 2, 1, np.minimum(edge_shares, most))
    # What a neighbour is handed lowers its 1 / ε, and the edge makes up for that.
    size = abs(ratio)
    handed = 1 + edge_shares * (size - 1) - 1 / (1 - edge_shares + edge_shares / size)
    return np.asarray(edge_shares - handed / (size + handed) / max(size - 1, 1e-6))


def _inward(grid: Grid, face: _Face, can_take: BoolArray) -> tuple[IntArray, FloatArray]:
    """Flat indices and trilinear weights, each (7, edges), of the neighbours round one step along the normal."""
    shape = np.array(grid.shape)[:, None]
    wraps = np.array([axis.wraps for axis in grid.axes])[:, None]
    places, weights = [], []
    for corner in list(itertools.product((0, 1), repeat=3))[1:]:
        moves = np.array(corner)[:, None]
        target = face.indices + moves * np.sign(face.normals).astype(int)
        exists = (wraps | (target % shape == target)).all(axis=0)
        places.append(np.ravel_multi_index(tuple(target), grid.shape, mode="wrap"))
        nearness = np.where(moves, np.abs(face.normals), 1 - np.abs(face.normals)).prod(axis=0)
        weights.append(nearness * exists * can_take.flat[places[-1]])
    return np.array(places), np.array(weights)


def _enriched(dense: Medium, light: Medium, share: float, ratio: complex) -> Medium:
    """The mean of ε with a share of `dense` that may exceed 1."""
    if share <= 1:
        return in_parallel([dense, light], [share, 1 - share])
    if light.is_constant and light.instant <= dense.instant:
        return dense.scaled(share) + Medium((1 - share) * light.instant)
    return dense.scaled(share + (1 - share) * (1 / ratio).real)  # Taking away a lossy medium would leave gain.


def _in_steps(places: IntArray, shares: FloatArray) -> Iterator[tuple[IntArray, float]]:
    steps = np.rint(shares * subcell.SHARE_STEPS)
    for step in np.unique(steps).tolist():
        yield places[steps == step], step / subcell.SHARE_STEPS


def _face_media(
    scene: Scene, grid: Grid, component: int, face: _Face, pair: tuple[Medium, Medium], is_dense: BoolArray
) -> Iterator[tuple[IntArray, Medium]]:
    """For the face of one pair of media. `is_dense` marks the points whose box lies wholly in the first."""

    def volumes(places: IntArray) -> FloatArray:
        return grid.volumes(Points(component, np.unravel_index(places, grid.shape)))

    (dense, light), frequency = pair, scene.center_frequency
    band = np.append(scene.frequencies, frequency)
    with np.errstate(divide="ignore", invalid="ignore"):
        band_ratios = dense.permittivity(band) / light.permittivity(band)
    ratio, is_metal_like = complex(band_ratios[-1]), band_ratios.real.min() < 0
    has_plasmons = is_metal_like and np.abs(band_ratios).min() < PLASMON_RATIO
    if has_plasmons or ratio == 1 or not np.isfinite(band_ratios).all():
        return
    shares = _series_shares(face.edge_shares, ratio, band_ratios)
    left_out = face.box_shares - ((1 / (1 - shares + shares / ratio) - 1) / (ratio - 1)).real
    is_inner = shares == 1 if is_metal_like else left_out <= 0
    own = np.ravel_multi_index(tuple(face.indices), grid.shape)
    is_dense.flat[own[is_inner]] = True

    neighbors, weights = _inward(grid, face, is_dense)
    weights *= ~is_inner & (volumes(neighbors) > 0)  # The last staggered index of an axis stands for nothing.
    totals, (corner, giver) = weights.sum(axis=0), np.nonzero(weights)
    for places, share in _in_steps(own[totals > 0], shares[totals > 0]):
        yield places, in_series(pair, [share, 1 - share], frequency) if 0 < share < 1 else pair[share <= 0]

    takers = neighbors[corner, giver]
    handed = (left_out * volumes(own))[giver] * weights[corner, giver] / totals[giver] / volumes(takers)
    inner, place_of = np.unique(np.concatenate([own[is_inner], takers]), return_inverse=True)
    held = 1 + np.bincount(place_of, np.concatenate([face.box_shares[is_inner] - 1, handed]))
    for places, share in _in_steps(inner, np.maximum(held, _LEAST_METAL_SHARE * is_metal_like)):
        yield places, _enriched(dense, light, share, ratio)


def slant_media(
    scene: Scene, painter: Painter, component: int, media: Sequence[Medium], labels: IntArray, near: BoolArray
) -> Iterator[tuple[IntArray, Medium]]:
    """Flat indices of points, with their medium. `labels` are every point's substance, and `near` those to look at.

    Left out are faces that follow the grid, boxes that hold metal or three substances, bodies too thin to have edges
    inside them, and faces that the mesh would give plasmons.
    """
    sizes = np.array([abs(complex(medium.permittivity(scene.center_frequency))) for medium in media])
    is_mixed, found = np.zeros(labels.shape, bool), []
    for points in subcell.in_batches(component, near):
        face, is_mixed[points.indices] = _survey(painter, points, sizes)
        found.append(face)
    if not found:
        return
    faces = _Face(*(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True)))
    for dense, light in np.unique(faces.substances, axis=1).T.tolist():
        face = faces.where((faces.substances[0] == dense) & (faces.substances[1] == light))
        is_dense = (labels == dense) & ~is_mixed
        yield from _face_media(scene, painter.grid, component, face, (media[dense], media[light]), is_dense)
