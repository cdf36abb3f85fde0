"""Hands each kind of guide to its physics, and works out its single-mode band."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.guides import circular, coax, hollow, metal, microstrip_field, nrd, rectangular, rod, slab
from denpa.physics.guides.modes import Medium, Mode, wavenumber
from denpa.solvers.waveguide.guides import Circular, Coax, Guide, Microstrip, Nrd, Rectangular, Rod, Slab
from denpa.solvers.waveguide.inputs import medium
from denpa.solvers.waveguide.sizing import microstrip_line, microstrip_wave
from denpa.solvers.waveguide.walls import slowing, surface_resistance


def find_modes(guide: Guide, size: dict[str, float], frequency: FloatArray) -> Iterator[Mode]:
    """Every mode that propagates somewhere in the band, and enough of the others to bound the single-mode band."""
    core = medium(guide.material, frequency)
    match guide:
        case Coax() | Rectangular() | Circular():
            highest = float((wavenumber(frequency) * np.sqrt(core.index_squared)).max())
            resistance = surface_resistance(guide, frequency)
            for shape in _closed_shapes(guide, size, highest):
                yield _with_metal(guide, size, frequency, hollow.propagate(shape, frequency, core, resistance))
        case Microstrip():
            yield _with_metal(guide, size, frequency, _microstrip_mode(guide, size, frequency, core))
        case Slab():
            yield from slab.slab_modes(frequency, guide.thickness, core, medium(guide.cladding, frequency))
        case Nrd():
            yield from _nrd(guide, frequency).modes()
        case Rod():
            yield from rod.Rod(frequency, guide.radius, core, medium(guide.cladding, frequency)).modes()


def main_mode(guide: Guide, size: dict[str, float], frequency: FloatArray) -> Mode:
    """The mode that the guide is normally used in."""
    core = medium(guide.material, frequency)
    match guide:
        case Coax() | Rectangular() | Circular():
            lowest = min(_closed_shapes(guide, size, 0.0), key=lambda shape: shape.cutoff_wavenumber)
            mode = hollow.propagate(lowest, frequency, core, surface_resistance(guide, frequency))
            return _with_metal(guide, size, frequency, mode)
        case Microstrip() | Slab():
            return next(find_modes(guide, size, frequency))
        case Nrd():
            return _nrd(guide, frequency).mode("LSM", 0, 1)
        case Rod():
            return rod.Rod(frequency, guide.radius, core, medium(guide.cladding, frequency)).mode("HE", 1, 1)


def cutoff_frequency(mode: Mode, frequency: FloatArray) -> float:
    """With dispersive materials, their values are taken at the frequency of the band that is nearest the cutoff."""
    return float(mode.cutoff[np.argmin(np.abs(mode.cutoff - frequency))])


def single_mode_limit(guide: Guide, size: dict[str, float], frequency: float, others: dict[str, float]) -> float:
    """The top of the single-mode band in Hz, given the cutoffs of all modes but the main one."""
    match guide:
        case Microstrip():
            line, eps = microstrip_line(guide, size), float(guide.material.permittivity(frequency).real)
            return min(line.surface_wave_limit(eps), line.transverse_resonance(eps))
        case Slab():
            return others["TE1"]
        case Nrd():
            rivals = (cutoff for name, cutoff in others.items() if name.startswith("LSM"))
            return min(radiation_limit(guide, frequency), *rivals)
        case _:
            return min(others.values())


def radiation_limit(guide: Nrd, frequency: float) -> float:
    """In Hz: where the plates are half a wavelength apart and stop holding back radiation."""
    return SPEED_OF_LIGHT / (2 * guide.plate_gap * math.sqrt(guide.cladding.permittivity(frequency).real))


def surface_wave_index(guide: Microstrip, size: dict[str, float], frequency: FloatArray) -> FloatArray:
    """Of TM0 on the grounded substrate, which is half of a slab."""
    eps = guide.material.permittivity(frequency).real
    wave = slab.slab_wave("TM", 0, wavenumber(frequency), 2 * size["substrate_thickness"], eps, np.ones_like(eps))
    return np.where(eps > 1, wave.index, 1.0)


def _with_metal(guide: Guide, size: dict[str, float], frequency: FloatArray, mode: Mode) -> Mode:
    """A line's mode with the metal's resistance and inductance in it. Other modes have their loss already."""
    if mode.name != "TEM" or not isinstance(guide, Coax | Microstrip):
        return mode
    # Towards the middle of the band, so as to stay inside a material's table.
    step = np.where(frequency > frequency.mean(), -1e-5, 1e-5)
    factor = slowing(guide, size, frequency)
    return metal.slowed(mode, frequency, factor, (slowing(guide, size, frequency * (1 + step)) - factor) / step)


def _closed_shapes(guide: Guide, size: dict[str, float], highest: float) -> Iterable[hollow.CrossSectionMode]:
    if isinstance(guide, Coax):
        inner, outer = size["inner_radius"], size["outer_radius"]
        return coax.coax_modes(inner, outer, max(highest, 2 / outer))
    if isinstance(guide, Rectangular):
        return rectangular.rectangular_modes(size["width"], size["height"], max(highest, 6.3 / max(size.values())))
    modes = circular.circular_modes(max(highest * size["radius"], 2.5))
    return [circular.cross_section(mode, size["radius"]) for mode in modes]


def _nrd(guide: Nrd, frequency: FloatArray) -> nrd.NrdGuide:
    media = medium(guide.material, frequency), medium(guide.cladding, frequency)
    return nrd.NrdGuide(frequency, guide.plate_gap, guide.strip_width, *media, surface_resistance(guide, frequency))


def _microstrip_mode(guide: Microstrip, size: dict[str, float], frequency: FloatArray, substrate: Medium) -> Mode:
    line, eps, step = microstrip_line(guide, size), substrate.eps.real, 1e-6
    effective, impedance = microstrip_wave(guide, size, frequency, eps)
    index = np.sqrt(effective)
    eps_above = eps + 2 * step * (substrate.group_eps.real - eps)
    above = np.sqrt(microstrip_wave(guide, size, frequency * (1 + step), eps_above)[0])
    # Kuroki 2010, eq. (35). Nudging ε keeps the filling factor defined for an air substrate.
    nudged = np.maximum(eps, 1 + step)
    filling = (microstrip_wave(guide, size, frequency, nudged)[0] - 1) / (nudged - 1)
    return Mode(
        name="TEM",
        cutoff=np.zeros_like(frequency),
        effective_index=index,
        group_index=index + (above - index) / step,
        impedance=impedance,
        conductor_loss=np.zeros_like(frequency),
        dielectric_loss=wavenumber(frequency) * filling * np.abs(substrate.eps.imag) / (2 * index),
        field=lambda at, x, y: microstrip_field.static_field(line.width, line.height, float(eps[at]), x, y),
    )
