"""Reads a table of the transverse magnetic field in a circular guide."""

from dataclasses import dataclass

import numpy as np

from denpa.errors import FormatError
from denpa.formats.tables import Column, Table
from denpa.formats.tables.traces import read_radians, read_trace
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.units import engineering

_RADIUS = Column(("r", "radius", "rho"), "m")
_ANGLE = Column(("phi", "angle", "azimuth", "theta", "φ"))
_AREA = Column(("area", "weight"))
_FREQUENCY = Column(("frequency", "freq", "f"), "Hz")
_SAME_FREQUENCY = 1e-4
_BEYOND_WALL = 1.001


@dataclass(frozen=True, eq=False)
class Scan:
    """The samples at one frequency."""

    radius: FloatArray
    """In guide radii."""
    angle: FloatArray
    """In radians."""
    area: FloatArray | None
    field: ComplexArray
    """Hr at every point, then Hφ at every point, in the table's own unit."""


def read_scans(table: Table, guide_radius: float, frequencies: FloatArray) -> list[Scan]:
    """One scan for each frequency."""
    radius, angle = _positions(table, guide_radius)
    field = _field(table, angle)
    area = table.read(_AREA)[0] if table.has(_AREA) else None
    if area is not None and (wrong := (area <= 0) | (area > 1e40)).any():
        raise table.error_at(int(wrong.argmax()), "an area must be positive")
    measured_at = table.read(_FREQUENCY)[0] if table.has(_FREQUENCY) else None
    if measured_at is None and frequencies.size > 1:
        raise FormatError(f"{table.name} needs a frequency column, since the job has {frequencies.size} frequencies")
    scans = []
    for frequency in frequencies:
        rows = np.ones(len(table), dtype=bool)
        if measured_at is not None:
            nearest = measured_at[np.argmin(np.abs(measured_at - frequency))]
            if abs(nearest / frequency - 1) > _SAME_FREQUENCY:
                wanted, found = engineering(frequency, "Hz", 6), engineering(nearest, "Hz", 6)
                raise FormatError(f"{table.name} has no rows at {wanted}; the nearest are at {found}")
            rows = measured_at == nearest
        if not 1e-40 < np.abs(field[:, rows]).max() < 1e40:
            raise FormatError(f"{table.name} has a field of zero, or out of range, at {engineering(frequency, 'Hz')}")
        scans.append(Scan(radius[rows], angle[rows], None if area is None else area[rows], field[:, rows].ravel()))
    return scans


def _positions(table: Table, guide_radius: float) -> tuple[FloatArray, FloatArray]:
    if table.find("x") is not None and not table.has(_RADIUS):
        x, y = table.read(Column(("x",), "m"), Column(("y",), "m"))
        radius, angle = np.hypot(x, y), np.arctan2(y, x)
    elif table.has(_RADIUS):
        radius_at, angle_at = table.locate(_RADIUS, _ANGLE)
        radius, angle = table.values(radius_at, "m"), read_radians(table, angle_at, table.headers[angle_at])
    else:
        raise FormatError(
            f"{table.name} needs a header row with the positions: r (mm) and phi (deg), or x (mm) and y (mm)"
        )
    if (outside := (radius < 0) | (radius > _BEYOND_WALL * guide_radius)).any():
        found, limit = engineering(radius[outside][0], "m"), engineering(guide_radius, "m")
        raise table.error_at(int(outside.argmax()), f"the point is at r = {found}; the guide spans 0 to {limit}")
    return radius / guide_radius, angle


def _field(table: Table, angle: FloatArray) -> ComplexArray:
    """Rows Hr and Hφ."""
    radial, azimuthal = _component(table, "hr"), _component(table, "hphi", "hφ")
    if radial is not None and azimuthal is not None:
        return np.array([radial, azimuthal])
    x, y = _component(table, "hx"), _component(table, "hy")
    if x is None or y is None:
        raise FormatError(
            f"{table.name} needs hr and hphi, or hx and hy, each with its phase: either as hr_re and hr_im, or as "
            "hr_mag (or hr_db) and hr_phase"
        )
    return np.array([x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)])


def _component(table: Table, *names: str) -> ComplexArray | None:
    def find(*parts: str) -> int | None:
        return table.find(*(both for name in names for part in parts for both in (f"{name}_{part}", f"{part}_{name}")))

    real, imaginary = find("re", "real"), find("im", "imag")
    if real is not None and imaginary is not None:
        return read_trace(table, {"real": real, "imaginary": imaginary})
    size, phase = find("mag", "magnitude", "abs", "amplitude", "db"), find("phase", "arg", "deg")
    if size is None or phase is None:
        return None
    return read_trace(table, {"level" if size == find("db") else "magnitude": size, "phase": phase})
