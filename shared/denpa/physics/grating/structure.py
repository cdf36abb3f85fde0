"""What is solved: a stack of slabs and sheets, and the plane wave that falls on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray

Polarization: TypeAlias = Literal["TE", "TM"]
BOTH: tuple[Polarization, ...] = ("TE", "TM")
Incidence: TypeAlias = Polarization | tuple[complex, complex]
"""One of the two, or the parts of E along both in a wave of 1 V/m."""
SAME_PLACE = 1e-9
"""Edges closer than this fraction of the period coincide."""


class Pattern(NamedTuple):
    """One period of a slab: `media[i]` fills from `edges[i]` to the next edge. Edges ascend within one period."""

    edges: tuple[float, ...]
    media: tuple[int, ...]

    @property
    def is_uniform(self) -> bool:
        return len(self.media) == 1

    def media_at(self, x: FloatArray) -> IntArray:
        start = self.edges[0]
        return np.asarray(self.media)[np.searchsorted(self.edges, start + (x - start) % 1.0, side="right") - 1]


@dataclass(frozen=True)
class Slab:
    """A layer, or one slice of it, that does not change with depth. The thickness is in metres."""

    thickness: float
    pattern: Pattern
    layer: int
    """Whose absorption it counts towards."""
    slopes: tuple[float, ...] = ()
    """If the slab stands for a slice of a smooth profile: dx / d(height) of the wall at each edge."""
    is_coherent: bool = True
    """If not, it is uniform and isotropic, and the waves that cross it add in power."""
    is_flipped: bool = False
    """Whether its media are seen upside down, which matters to full tensors."""

    @property
    def media(self) -> tuple[int, ...]:
        return self.pattern.media

    def flipped(self) -> "Slab":
        """Upside down."""
        return replace(self, slopes=tuple(-slope for slope in self.slopes), is_flipped=not self.is_flipped)

    def needs_slopes(self, light: "Light", components: tuple[Polarization, ...]) -> bool:
        """Whether the field has a component that jumps at the sloping walls. Anisotropic slices stay a staircase."""
        if not self.slopes:
            return False
        permittivity, permeability = (
            table[list(self.pattern.media)] for table in (light.permittivity, light.permeability)
        )
        if any((table != table[:, :1]).any() for table in (permittivity, permeability)):
            return False
        jumps = {"TM": (permittivity != permittivity[0]).any(), "TE": (permeability != permeability[0]).any()}
        return any(jumps[component] for component in components)

    @cached_property
    def centered(self) -> tuple[float, Pattern, bool]:
        """A point, the pattern as seen from it, and whether it is a mirror plane. Shifted copies share a pattern."""
        edges, media = np.array(self.pattern.edges), np.array(self.pattern.media)
        widths = np.diff(edges, append=edges[0] + 1)
        for first in np.argsort(-media, kind="stable"):
            turned_widths, turned_media = np.roll(widths, -first), np.roll(media, -first)
            mirrored = bool(
                np.array_equal(turned_media[1:], turned_media[:0:-1])
                and np.abs(turned_widths[1:] - turned_widths[:0:-1]).max(initial=0.0) < 1e-13
            )
            if mirrored:
                break
        starts = np.round(np.cumsum(turned_widths) - turned_widths - turned_widths[0] / 2, 14)
        center = round(float(edges[first] + widths[first] / 2), 14) % 1.0
        return center, Pattern(tuple(starts.tolist()), tuple(turned_media.tolist())), mirrored


@dataclass(frozen=True)
class Relief:
    """A layer that one surface divides into an upper and a lower medium. Thickness and depths are in metres."""

    thickness: float
    upper: int
    lower: int
    layer: int
    corners: tuple[float, ...] = ()
    depths: tuple[float, ...] = ()
    """Of the corners, which ascend within one period and are joined by straight lines."""
    crest: float = 0.0
    """Without corners the surface is a sinusoid, which touches the top here."""

    @property
    def media(self) -> tuple[int, ...]:
        return self.upper, self.lower

    @property
    def slopes(self) -> FloatArray:
        """The change of depth per period, from each corner to the next."""
        return np.diff(self.depths, append=self.depths[0]) / np.diff(self.corners, append=self.corners[0] + 1)

    def flipped(self) -> "Relief":
        depths = tuple(self.thickness - depth for depth in self.depths)
        return replace(self, upper=self.lower, lower=self.upper, depths=depths, crest=self.crest + 0.5)

    def depth_at(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The depth of the surface below the top of the layer, and its change per period."""
        if not self.corners:
            angle = np.pi * (x - self.crest)
            return self.thickness * np.sin(angle) ** 2, self.thickness * np.pi * np.sin(2 * angle)
        walls = Pattern(self.corners, tuple(range(len(self.corners)))).media_at(x)
        return np.interp(x, self.corners, self.depths, period=1.0), self.slopes[walls]

    def suits(self, light: "Light") -> bool:
        """Whether Ey and Hy give the whole field: the media are isotropic, and no wave in them runs along y."""
        permittivity, permeability = (table[list(self.media)] for table in (light.permittivity, light.permeability))
        is_isotropic = all((table == table[:, :1]).all() for table in (permittivity, permeability))
        along_y = (light.transverse * light.azimuth[1]) ** 2
        return is_isotropic and bool(np.abs(1 - along_y / (permittivity * permeability)).min() > 1e-4)


@dataclass(frozen=True, eq=False)
class Meshed:
    """A layer of any section, solved by finite elements. The thickness is in metres."""

    thickness: float
    outlines: tuple[FloatArray, ...]
    """Of its shapes: corners as rows of x and the depth below its top, in metres."""
    media: tuple[int, ...]
    """The background, and then the medium of each shape."""
    layer: int
    layers: tuple[int, ...] = ()
    """If it is padded with a margin of what lies around its patterns: the layer of each of `media`, or -1 outside."""
    upright: "Meshed | None" = None
    """If it lies upside down: the layer as it was, whose mesh it shares."""

    @property
    def is_padded(self) -> bool:
        return bool(self.layers)

    def flipped(self) -> "Meshed":
        return self.upright or replace(self, upright=self)

    @property
    def face_corners(self) -> list[float]:
        """The x at which a wall meets the top or the bottom."""
        if self.is_padded:
            return []
        corners = np.vstack(self.outlines)
        return list(corners[np.abs(corners[:, 1] / self.thickness - 0.5) > 0.5 - SAME_PLACE, 0])


def upside_down(corners: FloatArray, thickness: float) -> FloatArray:
    """Rows of x and a height in a layer as rows of x and the depth, or the reverse."""
    return np.column_stack([corners[:, 0], thickness - corners[:, 1]])


class Strip(NamedTuple):
    """A conductor of no thickness. Its sheet resistance is divided by Z0, and is zero if it is perfect."""

    center: float
    width: float
    resistance: float
    layer: int


@dataclass(frozen=True)
class Sheet:
    """The strips in one plane, from left to right."""

    strips: tuple[Strip, ...]

    def flipped(self) -> "Sheet":
        return self

    @property
    def is_continuous(self) -> bool:
        return self.strips[0].width > 1 - SAME_PLACE

    @cached_property
    def gaps(self) -> FloatArray:
        """From each strip to the next on its right."""
        left = np.array([strip.center - strip.width / 2 for strip in self.strips])
        return np.asarray(np.append(left[1:], left[0] + 1) - left - [strip.width for strip in self.strips])


@dataclass(frozen=True)
class Stack:
    """Slabs, reliefs and sheets from top to bottom. Media are rows of a `Light`'s tables; medium 0 lies above."""

    period: float
    elements: tuple[Slab | Relief | Meshed | Sheet, ...]
    below: int | None
    """None for a perfect conductor."""
    above: int = 0
    """Other than 0 only for a part of a stack."""
    overhang: tuple[float, float] = (0.0, 0.0)
    """How far the elements reach into the media above and below, in metres."""

    @cached_property
    def slabs(self) -> tuple[Slab, ...]:
        return tuple(element for element in self.elements if isinstance(element, Slab))

    @cached_property
    def reliefs(self) -> tuple[Relief, ...]:
        return tuple(element for element in self.elements if isinstance(element, Relief))

    @cached_property
    def meshed(self) -> tuple[Meshed, ...]:
        return tuple(element for element in self.elements if isinstance(element, Meshed))

    @cached_property
    def has_strips(self) -> bool:
        return any(isinstance(element, Sheet) and not element.is_continuous for element in self.elements)

    @cached_property
    def patterned(self) -> tuple[Slab, ...]:
        return tuple(slab for slab in self.slabs if not slab.pattern.is_uniform)

    @cached_property
    def thick_media(self) -> list[int]:
        """Those of the slabs that are not coherent."""
        return [slab.media[0] for slab in self.slabs if not slab.is_coherent]

    @property
    def is_periodic(self) -> bool:
        return self.has_strips or bool(self.patterned or self.reliefs or self.meshed)

    def needs_slopes(self, light: "Light", components: tuple[Polarization, ...]) -> bool:
        return self.sloping > 0 and any(slab.needs_slopes(light, components) for slab in self.patterned)

    @cached_property
    def thinnest(self) -> float:
        """The least thickness of a slab, in periods, leaving out the slices of smooth profiles."""
        return min((slab.thickness for slab in self.slabs if not slab.slopes), default=np.inf) / self.period

    @cached_property
    def sloping(self) -> int:
        """How many slabs are slices of a smooth profile."""
        return sum(bool(slab.slopes) for slab in self.slabs)

    @cached_property
    def edges(self) -> FloatArray:
        """Every x at which some slab changes medium, or some relief has a corner."""
        edges = [edge for slab in self.patterned for edge in slab.pattern.edges]
        corners = [corner for relief in self.reliefs for corner in relief.corners]
        corners += [x / self.period for part in self.meshed for x in part.face_corners]
        return np.unique(np.round(np.mod(edges + corners, 1.0), 11) % 1.0)

    @cached_property
    def mirror_plane(self) -> float | None:
        """An x about which a stack of slabs alone is symmetric, if there is one."""
        if self.has_strips or self.reliefs or self.meshed or self.thick_media or not self.patterned:
            return None
        plane = self.patterned[0].centered[0]
        for center, _, mirrored in (slab.centered for slab in self.patterned):
            if not mirrored or abs((center - plane + 0.25) % 0.5 - 0.25) > 1e-13:
                return None
        return plane


@dataclass(frozen=True)
class Light:
    """The incident wave, and the media at its wavelength (metres)."""

    wavelength: float
    permittivity: ComplexArray
    permeability: ComplexArray
    """Both (media, 3), along x, y and z. The first medium is isotropic and lossless."""
    transverse: float
    """n sin θ, which exceeds n for an evanescent wave."""
    normal_squared: float
    """(n cos θ)². It is given, since n² - (n sin θ)² has no digits left near grazing."""
    azimuth: tuple[float, float] = (1.0, 0.0)
    """cos φ and sin φ."""
    full_media: frozenset[int] = frozenset()
    """Those whose tensors are not diagonal. The two tables hold their eigenvalues."""
    tensors: ComplexArray | None = None
    """If there are any: ε and μ as (2, media, 3, 3), with z upwards."""

    @property
    def couples(self) -> bool:
        """Whether TE light may become TM."""
        return self.is_conical or bool(self.full_media)

    @property
    def is_conical(self) -> bool:
        return self.azimuth[1] != 0

    @cached_property
    def index_squared(self) -> float:
        return float((self.permittivity[0, 0] * self.permeability[0, 0]).real)

    @cached_property
    def is_lossy(self) -> list[bool]:
        """For each medium."""
        return list((self.permittivity.imag != 0).any(axis=1) | (self.permeability.imag != 0).any(axis=1))

    @cached_property
    def largest_index(self) -> float:
        """Of the media in which a wave travels; a metal's index says nothing about the detail to resolve."""
        return float(travelling_index(self.permittivity, self.permeability).max())

    def depth_phase(self, thickness: float) -> float:
        return 2 * np.pi * thickness / self.wavelength


def travelling_index(permittivity: ComplexArray, permeability: ComplexArray) -> FloatArray:
    """The largest transverse wavenumber with which a wave travels in a medium: (..., 3) in, (...) out."""
    products = permittivity[..., :, np.newaxis] * permeability[..., np.newaxis, :]
    return np.asarray(np.sqrt(np.maximum(products.real - np.abs(products.imag), 0).max(axis=(-1, -2))))
