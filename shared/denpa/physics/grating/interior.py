"""The field at any depth in a slab or a half-space, from that on its faces."""

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.lines import decaying_root
from denpa.physics.grating.modes import Modes, product

MOST_GROWTH = 8.0
"""Nepers by which a wave may be followed back towards where it came from."""


def inside(
    modes: Modes, top: tuple[Array, Array], bottom: tuple[Array, Array], length: float, z: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """The modes' a and b as (modes, z, columns), from those on both faces, without anything that grows."""
    q = decaying_root(modes.series * modes.shunt)[:, np.newaxis]
    decays = q.imag * length < -1
    slow, fast = np.where(decays, 0, q), np.where(decays, q, -1j / length)

    def weight(distance: FloatArray) -> ComplexArray:
        """Of the value on one face: sin(q (d - distance)) / sin(q d)."""
        return np.asarray(
            np.exp(-1j * fast * distance) * np.expm1(-2j * fast * (length - distance)) / np.expm1(-2j * fast * length)
        )

    own = np.where(decays, weight(z), np.cos(slow * z))[..., np.newaxis]
    opposite = np.where(decays, weight(length - z), 0)[..., np.newaxis]
    other = np.where(decays, 0, -1j * z * np.sinc(slow * z / np.pi))[..., np.newaxis]
    a, b = (
        own * top[i][:, np.newaxis]
        + opposite * bottom[i][:, np.newaxis]
        + other * product(constant, top[1 - i])[:, np.newaxis]
        for i, constant in enumerate((modes.series, modes.shunt))
    )
    return a, b


def beyond(modes: Modes, face: tuple[Array, Array], z: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    """As `inside`, near the face of a half-space above (z < 0) or below. Only slow waves may come from there."""
    q = decaying_root(modes.series * modes.shunt)[:, np.newaxis]
    decays = -q.imag * np.abs(z).max() > MOST_GROWTH
    slow = np.where(decays, 0, q)
    own = np.where(decays, np.exp(-1j * q * np.abs(z)), np.cos(slow * z))[..., np.newaxis]
    other = np.where(decays, 0, -1j * z * np.sinc(slow * z / np.pi))[..., np.newaxis]
    a, b = (
        own * face[i][:, np.newaxis] + other * product(constant, face[1 - i])[:, np.newaxis]
        for i, constant in enumerate((modes.series, modes.shunt))
    )
    return a, b


def tangential_fields(
    modes: Modes, faces: list[tuple[Array, Array]], length: float, z: FloatArray
) -> tuple[Array, Array]:
    """e and h as (entries, z and columns), from those on the two faces of a slab or the one of a half-space."""
    amplitudes = [modes.amplitudes(*face) for face in faces]
    a, b = inside(modes, amplitudes[0], amplitudes[1], length, z) if faces[1:] else beyond(modes, amplitudes[0], z)
    return modes.fields(a.reshape(len(a), -1), b.reshape(len(b), -1))
