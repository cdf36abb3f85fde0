"""Turns currents into the kernel's table of additions to the fields."""

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.kernel.coefficients import row_starts
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.kernel.magnetic import magnetic_updates
from denpa.physics.fdtd.kernel.tables import Drive
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import WIRE, ModelError, is_staggered
from denpa.physics.fdtd.signals import Current, Excitation


def _additions(current: Current, structure: Structure, layout: Layout, gains: list[FloatArray]) -> tuple[Array, ...]:
    """Flat arrays: line, place, wave, addition, number of mirror images, and whether the point is a stored one."""
    points, electric = current.points, current.points.component < 3
    places, rows, factors = layout.locate(points)
    if points.component == WIRE:
        ones = np.ones(points.size, int)
        return 2 * rows + 1, places + layout.wire_slots, current.wave * ones, current.density, factors, ones, ones > 0
    gain = gains[electric][structure.index_at(points)]
    images, is_stored = layout.images(points), np.ones(points.shape, bool)
    for number, stored in enumerate(layout.stored):
        staggered, indices = is_staggered(points.component, number), points.indices[number]
        if stored.axis.mirror:
            is_stored = is_stored & (indices >= stored.first)
        if not staggered and stored.axis.walls[0] == "pec":
            gain = gain * (indices > 0)
        if not staggered and stored.axis.walls[1] == "pec":
            gain = gain * (indices < stored.axis.cells)
    addition = (-structure.time_step * gain * current.density).ravel()
    waves = np.broadcast_to(current.wave, points.shape).ravel()
    return 2 * rows + electric, places, waves, addition, factors, images.ravel(), is_stored.ravel()


def drive_table(excitation: Excitation, structure: Structure, layout: Layout, gains: FloatArray) -> tuple[Drive, float]:
    """The table, scaled to values near 1 for the sake of float32, and the factor that restores SI units."""
    magnetic = magnetic_updates(structure.magnetic_media, structure.time_step).gain
    by_half = [SPEED_OF_LIGHT * magnetic, gains / VACUUM_PERMITTIVITY]
    found = [_additions(current, structure, layout, by_half) for current in excitation.currents]
    lines, places, waves, additions, factors, images, is_stored = map(np.concatenate, zip(*found, strict=True))
    scale = float(np.abs(additions).max(initial=0))
    if scale == 0:
        raise ModelError(excitation.name, "lies in metal, where it drives nothing; move it or leave a gap for it")

    wave_count = excitation.waveforms.shape[1]
    _, first, entry = np.unique(places * wave_count + waves, return_index=True, return_inverse=True)
    amplitudes, symmetrised = np.zeros((2, len(first)), complex)
    np.add.at(amplitudes, entry, additions * np.where(factors == 0, 1, factors.conj()) * is_stored / scale)
    np.add.at(symmetrised, entry, additions * factors.conj() / images / scale)
    if np.abs(amplitudes - symmetrised).max() > 0.01 and any(axis.mirror for axis in layout.grid.axes):
        raise ModelError(
            "symmetry",
            f"{excitation.name} does not have this symmetry. Its electric field must be normal to a pec plane and "
            "lie along a pmc plane, and it must be its own mirror image",
        )

    # One complex product is up to four real ones: (part, sign or component of the amplitude, half of the waveforms).
    waveforms = excitation.waveforms
    halves = 2 if np.iscomplexobj(waveforms) else 1
    waveforms = np.hstack([waveforms.real, waveforms.imag]) if halves == 2 else waveforms
    real, imaginary = symmetrised.real, symmetrised.imag
    products = [(0, real, 0), (0, -imaginary, 1), (1, imaginary, 0), (1, real, 1)][: 2 * layout.parts]
    products = [(part, amplitude, half) for part, amplitude, half in products if half < halves]
    lines = np.tile(lines[first], len(products))
    places = np.concatenate([places[first] + part * layout.part_stride for part, _, _ in products])
    waves = np.concatenate([waves[first] + half * wave_count for _, _, half in products])
    values = np.concatenate([amplitude for _, amplitude, _ in products])
    acting = np.flatnonzero(np.abs(values) > 1e-12)
    acting = acting[np.argsort(lines[acting], kind="stable")]
    table = Drive(
        row_starts(lines[acting], 2 * layout.rows),
        places[acting],
        values[acting].astype(np.float32),
        waves[acting].astype(np.int32),
        np.ascontiguousarray(waveforms, np.float32),
    )
    return table, scale
