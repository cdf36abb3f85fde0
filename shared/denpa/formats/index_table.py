"""A table of n and k after reading: its repairs, its faulty rows, and its values and slopes between rows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from denpa.errors import FormatError
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.materials.slopes import smooth_slopes
from denpa.units import engineering

_NOISE_IN_K = 0.02
"""A negative k down to this share of n is taken as noise about zero."""
_NEGATIVE = "n or k is negative; loss is written as a positive k"


class Rows(NamedTuple):
    """n or k, at wavelengths in metres."""

    wavelength: FloatArray
    values: FloatArray


@dataclass(frozen=True, eq=False)
class OpticalConstants:
    name: str
    wavelength: FloatArray
    """In vacuum, in metres, rising."""
    n: FloatArray
    k: FloatArray
    faults: dict[str, FloatArray] = field(default_factory=dict)
    """The wavelengths of rows that cannot be used, by what is wrong. They matter only to a job that needs them."""
    doubts: dict[str, FloatArray] = field(default_factory=dict)
    """Likewise, of rows that are used with a warning."""
    own_rows: tuple[Rows, Rows] | None = None
    """n and k as the file gives them, which may be at different wavelengths."""

    def index_at(self, wavelength: ArrayLike) -> ComplexArray:
        """n - jk, linear in wavelength between rows, in the shape of `wavelength` (metres)."""
        wanted = np.asarray(wavelength, dtype=float)
        shortest, longest = self.wavelength[0], self.wavelength[-1]
        outside = ~((wanted >= shortest * (1 - 1e-9)) & (wanted <= longest * (1 + 1e-9)))
        if outside.any():
            raise FormatError(
                f"{self.name} covers wavelengths from {engineering(shortest, 'm')} to {engineering(longest, 'm')}, "
                f"not {engineering(wanted[outside].flat[0], 'm')}; narrow the band or use a wider table"
            )
        for message, touched in self._touched(self.faults, wanted):
            raise FormatError(f"{self.name}: near {engineering(touched, 'm')}, {message}")
        return np.asarray(np.interp(wanted, self.wavelength, self.n - 1j * self.k))

    def value(self, frequency: FloatArray) -> ComplexArray:
        """The relative permittivity at `frequency` (Hz)."""
        return self.index_at(SPEED_OF_LIGHT / frequency) ** 2

    def slope(self, frequency: FloatArray) -> ComplexArray:
        """f d/df of the permittivity, from a smooth curve through the rows."""
        wavelength = SPEED_OF_LIGHT / frequency
        n, k = (np.interp(wavelength, *rows) for rows in self._slopes)
        return np.asarray(-2 * self.index_at(wavelength) * wavelength * (n - 1j * k))

    def warnings(self, frequency: FloatArray) -> list[str]:
        """What to distrust in the values at `frequency` (Hz)."""
        wanted = SPEED_OF_LIGHT / frequency
        wanted = wanted[(wanted >= self.wavelength[0] * (1 - 1e-9)) & (wanted <= self.wavelength[-1] * (1 + 1e-9))]
        touched = self._touched(self.doubts, wanted)
        return [f"{self.name}: near {engineering(first, 'm')}, {message}." for message, first in touched]

    @cached_property
    def _slopes(self) -> list[Rows]:
        own = self.own_rows or (Rows(self.wavelength, self.n), Rows(self.wavelength, self.k))
        return [Rows(rows.wavelength, smooth_slopes(*rows)) for rows in own]

    def _touched(self, marks: dict[str, FloatArray], wanted: FloatArray) -> list[tuple[str, float]]:
        """Each message whose rows have a share in the values at `wanted`, with the first such wavelength."""
        found = []
        for message, marked in marks.items():
            share = np.interp(wanted.ravel(), self.wavelength, 1.0 * np.isin(self.wavelength, marked))
            found += [(message, float(first)) for first in wanted.ravel()[share > 1e-6][:1]]
        return found


def checked_rows(name: str, n: Rows, k: Rows, distrusted: FloatArray) -> OpticalConstants:
    """The table over the wavelengths at which both n and k are known. Refused only if no row can be used.

    `distrusted` are the wavelengths of rows that the file itself marks as unreliable.
    """
    for rows in (n, k):
        if not (np.isfinite(rows.wavelength) & (rows.wavelength > 0)).all():
            raise FormatError(f"{name}: every wavelength must be positive and finite")
    grid = np.union1d(n.wavelength, k.wavelength)
    grid = grid[(grid >= max(n.wavelength.min(), k.wavelength.min()))]
    grid = grid[(grid <= min(n.wavelength.max(), k.wavelength.max()))]
    if grid.size == 0:
        raise FormatError(f"{name} gives n and k at wavelengths that do not overlap")
    n, faults = _usable(name, n, 0.0, grid)
    # A k that is never positive follows the other sign convention, and is no noise.
    least_k = -_NOISE_IN_K * np.interp(k.wavelength, *n) if (k.values > 0).any() else 0.0
    k, faults_of_k = _usable(name, k, least_k, grid)
    for message, marked in faults_of_k.items():
        faults[message] = np.union1d(faults.get(message, marked), marked)
    doubts = {
        "k is slightly negative, as noise makes it, and is taken as zero": grid[np.interp(grid, *k) < 0],
        "the rows are marked as not trusted": distrusted,
    }
    k = Rows(k.wavelength, np.maximum(k.values, 0))
    doubts = {message: marked for message, marked in doubts.items() if marked.size}
    return OpticalConstants(name, grid, np.interp(grid, *n), np.interp(grid, *k), faults, doubts, (n, k))


def _usable(name: str, rows: Rows, least: FloatArray | float, grid: FloatArray) -> tuple[Rows, dict[str, FloatArray]]:
    """The good rows in rising order, and the points of `grid` that the others spoil, by what is wrong."""
    wavelength, first, group = np.unique(rows.wavelength, return_index=True, return_inverse=True)
    values, is_finite = rows.values[first], np.isfinite(rows.values)
    checks = {
        "n or k has no finite, real value": ~is_finite,
        _NEGATIVE: rows.values < least,
        "there are two rows with different values; keep one": is_finite & (rows.values != values[group]),
    }
    faults, is_good = {}, np.ones(wavelength.size, dtype=bool)
    for message, is_faulty in checks.items():
        if is_faulty.any():
            is_bad = np.bincount(group, is_faulty) > 0
            faults[message] = grid[np.interp(grid, wavelength, 1.0 * is_bad) > 0]
            is_good &= ~is_bad
            if not is_good.any():
                raise FormatError(f"{name}: at {engineering(wavelength[is_bad][0], 'm')}, {message}")
    return Rows(wavelength[is_good], values[is_good]), faults
