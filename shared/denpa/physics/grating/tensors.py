"""Media with full tensors, in which a wave going up is no mirror image of one going down.

The field obeys d(e, h)/dz = -j rate (e, h), which for one plane wave is Berreman's 4 × 4 equation (Berreman72). At the
walls of a pattern the products with ε and μ are factorised so that only Dx, Ey and Ez are summed as series (Li98).
"""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.structure import Light, Pattern

TO_JOB_AXES = np.array([1, 1, -1, -1, -1, 1])
"""What turning z from the depth to the height does to E and H."""
_MIRROR = np.outer([1, 1, -1], [1, 1, -1])
_LEAST_DECAY = 1e-7
"""A mode that decays more slowly is told from its opposite by its power."""


class Waves(NamedTuple):
    """Modes exp(-j q z), as columns of e above h."""

    wavenumbers: ComplexArray
    fields: ComplexArray

    def between(self, length: float, depths: FloatArray) -> ComplexArray:
        """Each mode's size (modes, depths) in a slab, if it is 1 on the face at which it is largest."""
        q = self.wavenumbers[:, np.newaxis]
        exponent = -1j * q * (depths - length * (q.imag > 0))
        # Numbers that underflow slow every later product down.
        return np.where(exponent.real < -230, 0, np.exp(exponent))


def media_tensors(light: Light, media: tuple[int, ...], is_flipped: bool = False) -> ComplexArray:
    """ε and μ as (2, media, 3, 3). The third axis is the depth, or the height in a slab that is upside down."""
    if light.tensors is None:
        return np.asarray(np.array([light.permittivity, light.permeability])[:, list(media), np.newaxis] * np.eye(3))
    return np.asarray(light.tensors[:, list(media)] * (1 if is_flipped else _MIRROR))


def factorised(pattern: Pattern, tensors: ComplexArray, harmonics: Harmonics) -> ComplexArray:
    """One tensor (media, 3, 3) between harmonics: (3, 3, orders, orders)."""
    unit = np.eye(len(harmonics.orders))

    def laurent(values: ComplexArray) -> ComplexArray:
        return values[0] * unit if (values == values[0]).all() else harmonics.multiplier(pattern, values)

    if (tensors == tensors[0]).all():
        return np.asarray(np.multiply.outer(tensors[0], unit))
    across = tensors[:, 0, 0]
    found = np.zeros((3, 3, *unit.shape), dtype=complex)
    found[0, 0] = np.linalg.inv(laurent(1 / across))
    if not (tensors * (1 - np.eye(3))).any():
        found[1, 1], found[2, 2] = laurent(tensors[:, 1, 1]), laurent(tensors[:, 2, 2])
        return found
    for i in (1, 2):
        found[0, i] = found[0, 0] @ laurent(tensors[:, 0, i] / across)
    for i in (1, 2):
        share = laurent(tensors[:, i, 0] / across)
        found[i] = share @ found[0]
        for j in (1, 2):
            found[i, j] += laurent(tensors[:, i, j] - tensors[:, i, 0] * tensors[:, 0, j] / across)
    return found


def all_components(
    tensors: ComplexArray, kx: FloatArray, ky: float, tangential: Array
) -> tuple[ComplexArray, ComplexArray]:
    """E and Z0 H, then D / ε0 and c B, each pair as (2, 3, ..., orders, columns).

    `tensors` is (2, 3, 3, ..., orders, orders), and `tangential` holds the x and y parts of e and then of h.
    """
    e_x, e_y, h_x, h_y = tangential
    fields, fluxes = [], []
    for tensor, x, y, normal in (
        (tensors[0], e_x, e_y, -kx * h_x - ky * h_y),
        (tensors[1], -h_y, h_x, kx * e_y - ky * e_x),
    ):
        rest = normal - _times(tensor[2, :2], [x, y])
        if _is_diagonal(tensor[2, 2]):
            z = rest / tensor[2, 2].diagonal(axis1=-2, axis2=-1)[..., np.newaxis]
        else:
            z = np.linalg.solve(tensor[2, 2], rest) if rest.any() else rest
        fields.append([x, y, z])
        fluxes.append([*(_times(row, [x, y, z]) for row in tensor[:2]), normal])
    return np.array(fields), np.array(fluxes)


def _is_diagonal(block: ComplexArray) -> bool:
    return bool(np.count_nonzero(block) == np.count_nonzero(block.diagonal(axis1=-2, axis2=-1)))


def _times(row: ComplexArray, field: list[Array]) -> Array:
    """Most blocks are zero or diagonal, and half of a planar field is zero."""
    total = np.zeros(field[0].shape, dtype=complex)
    for block, part in zip(row, field, strict=True):
        if part.any():
            total += block.diagonal(axis1=-2, axis2=-1)[..., np.newaxis] * part if _is_diagonal(block) else block @ part
    return total


def _rates(tensors: ComplexArray, kx: FloatArray, ky: float, tangential: Array) -> list[ComplexArray]:
    """j d/dz of the four parts of `tangential`."""
    (electric, magnetic), (displacement, induction) = all_components(tensors, kx, ky, tangential)
    return [
        induction[1] + kx * electric[2],
        ky * electric[2] - induction[0],
        displacement[0] + ky * magnetic[2],
        displacement[1] - kx * magnetic[2],
    ]


def slab_waves(pattern: Pattern, harmonics: Harmonics, is_flipped: bool) -> Waves:
    """All modes of a slab."""
    tensors = media_tensors(harmonics.light, pattern.media, is_flipped)
    if pattern.is_uniform:
        return _spread(*_plane_waves(tensors[:, 0], harmonics), harmonics)
    between = np.array([factorised(pattern, own, harmonics) for own in tensors])
    unit = np.eye(4 * len(harmonics.orders)).reshape(4, len(harmonics.orders), -1)
    wavenumbers, fields = np.linalg.eig(np.vstack(_rates(between, harmonics.kx[:, np.newaxis], harmonics.ky, unit)))
    return Waves(wavenumbers, _in_blocks(np.split(fields, 4), harmonics))


def leaving_waves(medium: int, harmonics: Harmonics) -> Waves:
    """The two plane waves of each order that go down into a half-space."""
    wavenumbers, fields = _plane_waves(media_tensors(harmonics.light, (medium,))[:, 0], harmonics)
    power = (fields[:, :2].conj() * fields[:, 2:]).real.sum(axis=1)
    outwards = np.where(np.abs(wavenumbers.imag) > _LEAST_DECAY, -wavenumbers.imag, _LEAST_DECAY * power)
    chosen = np.argsort(outwards, axis=1)[:, 2:]
    return _spread(
        np.take_along_axis(wavenumbers, chosen, 1), np.take_along_axis(fields, chosen[:, np.newaxis], 2), harmonics
    )


def _plane_waves(tensors: ComplexArray, harmonics: Harmonics) -> tuple[ComplexArray, ComplexArray]:
    """q as (orders, 4), and the x and y parts of e and h as (orders, 4, 4), in one medium (2, 3, 3)."""
    unit = np.broadcast_to(np.eye(4)[:, np.newaxis, np.newaxis], (4, len(harmonics.kx), 1, 4))
    rows = _rates(tensors.reshape(2, 3, 3, 1, 1, 1), harmonics.kx.reshape(-1, 1, 1), harmonics.ky, unit)
    wavenumbers, fields = np.linalg.eig(np.concatenate(rows, axis=1))
    return wavenumbers, fields


def _spread(wavenumbers: ComplexArray, fields: ComplexArray, harmonics: Harmonics) -> Waves:
    """From each order's own waves to columns of all orders."""
    parts = [np.hstack([np.diag(wave) for wave in part.T]) for part in fields.transpose(1, 0, 2)]
    return Waves(wavenumbers.T.ravel(), _in_blocks(parts, harmonics))


def _in_blocks(tangential: list[Array], harmonics: Harmonics) -> ComplexArray:
    return np.vstack([harmonics.from_cartesian(*tangential[:2]), harmonics.from_cartesian(*tangential[2:])])


def fields_at(
    pattern: Pattern, harmonics: Harmonics, x: FloatArray, waves: ComplexArray, electric: Array, magnetic: Array
) -> ComplexArray:
    """E and Z0 H as (6, x, columns) with z upwards, from e and h and the harmonics at x as `waves`."""
    between = np.array([factorised(pattern, own, harmonics) for own in media_tensors(harmonics.light, pattern.media)])
    tangential = np.array([*harmonics.to_cartesian(electric), *harmonics.to_cartesian(magnetic)])
    fields, fluxes = all_components(between, harmonics.kx[:, np.newaxis], harmonics.ky, tangential)
    found = waves @ fields
    # The part across the walls jumps there, and its series would ring. Its flux density does not.
    x_rows = media_tensors(harmonics.light, tuple(pattern.media_at(x)))[:, :, 0].transpose(0, 2, 1)[..., np.newaxis]
    found[:, 0] = (waves @ fluxes[:, 0] - (x_rows[:, 1:] * found[:, 1:]).sum(axis=1)) / x_rows[:, 0]
    return np.asarray(found.reshape(6, *found.shape[2:]) * TO_JOB_AXES[:, np.newaxis, np.newaxis])
