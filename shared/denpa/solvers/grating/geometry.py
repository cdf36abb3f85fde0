"""From layers as written to the slabs and sheets that are solved: slicing, and the checks that parts do not collide."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from denpa.errors import FieldError
from denpa.model.materials import Material
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.geometry import sampling
from denpa.physics.geometry.regions import loop_edges
from denpa.physics.grating.convergence import MESHED, PADDED, UNSLICED
from denpa.physics.grating.padding import padded
from denpa.physics.grating.structure import SAME_PLACE, Meshed, Pattern, Relief, Sheet, Slab, Stack, Strip, upside_down
from denpa.solvers.common.stacks import Media
from denpa.solvers.grating.layers import Block, Interval, Layer, Sinusoid
from denpa.solvers.grating.surfaces import relief_of
from denpa.units import engineering

_FIRST_SLICES = 4
_MOST_REFINEMENTS = 6
_MOST_ELEMENTS = 4000
_MOST_CUTS = 150_000
_MOST_STRIPS_IN_A_PLANE = 64
_NARROWEST_STRIP = 1e-4


class _Piece(NamedTuple):
    """A stretch of x, in periods, with the path of the input that put it there."""

    start: float
    stop: float
    path: str
    slopes: tuple[float, float] = (0.0, 0.0)


class Geometry:
    """Builds the stack at each level of slicing, and refuses one that cannot exist."""

    def __init__(
        self,
        layers: Sequence[Layer],
        period: float,
        above: Material,
        below: Material,
        frequencies: FloatArray | None = None,
    ) -> None:
        self.layers, self.period = layers, period
        self._frequencies = np.array([SPEED_OF_LIGHT / period]) if frequencies is None else frequencies
        _check_size(layers)
        self.media = Media(above)
        self.materials, self.material_paths, self._medium = self.media.materials, self.media.paths, self.media.place_of
        self._below = None if below.pec else self._medium(below, "below")
        self._media = {
            (number, name): self._medium(part.material, f"layers.{number}.{name}.material".replace("..", "."))
            for number, layer in enumerate(layers)
            if layer.height
            for name, part in {"": layer, **layer.shapes}.items()
        }
        self._stacks: dict[int, Stack] = {}
        refined = sum(_FIRST_SLICES for layer in layers if layer.is_refined)
        fixed = sum((layer.slices or 1) + len({strip.depth for strip in layer.strips}) for layer in layers)
        if fixed + 2 * refined > _MOST_ELEMENTS:
            raise FieldError(
                "layers", f"these make {fixed + 2 * refined} slices and planes; the limit is {_MOST_ELEMENTS}"
            )
        self.finest_slicing = min(_MOST_REFINEMENTS, int(math.log2(_MOST_ELEMENTS / refined))) if refined else 0
        for number, layer in enumerate(layers):
            self._check_profiles(number, layer)

    def stack_at(self, level: int) -> Stack:
        """Each level doubles the slices of those layers that do not set their own."""
        if level == PADDED and level not in self._stacks:
            indices = np.sqrt(np.abs(np.prod(self.tables, axis=0))).max(axis=2)
            wavenumbers = 2 * np.pi / SPEED_OF_LIGHT * (self._frequencies[:, np.newaxis] * indices).max(axis=0)
            self._stacks[level] = padded(self.stack_at(MESHED if self.finest_slicing else 0), wavenumbers)
        if level not in self._stacks:
            self._stacks[level] = Stack(self.period, tuple(self._elements(level)), self._below)
        return self._stacks[level]

    @cached_property
    def tables(self) -> tuple[ComplexArray, ComplexArray]:
        """Permittivity and permeability, each (frequencies, media, 3)."""
        return self.media.tables(self._frequencies)

    @property
    def can_pad(self) -> bool:
        if any(layer.strips for layer in self.layers):
            return False
        return bool(self.meshed) if self.finest_slicing else self.stack_at(0).is_periodic

    @cached_property
    def reliefs(self) -> dict[int, Relief]:
        """By layer, if every profile that would be sliced automatically is one. Strips need slices for their tail."""
        found = {}
        for number, layer in enumerate(self.layers):
            if layer.is_refined:
                media = self._media[number, ""], self._media[number, "profiles.0"]
                if (relief := relief_of(layer, number, self.period, *media)) is None:
                    return {}
                found[number] = relief
        return found if found and self.stack_at(1).is_periodic and not self.stack_at(1).has_strips else {}

    @cached_property
    def meshed(self) -> dict[int, Meshed]:
        """By layer, if every profile that would be sliced automatically has straight walls, and there are no strips."""
        refined = {number: layer for number, layer in enumerate(self.layers) if layer.is_refined}
        is_curved = any(isinstance(profile, Sinusoid) for layer in refined.values() for profile in layer.profiles)
        if is_curved or any(layer.strips for layer in self.layers) or not self.stack_at(1).is_periodic:
            return {}
        return {
            number: Meshed(
                layer.height,
                tuple(
                    upside_down(shape.outline(layer.height, self.period), layer.height)
                    for shape in layer.shapes.values()
                ),
                tuple(self._media[number, name] for name in ("", *layer.shapes)),
                number,
            )
            for number, layer in refined.items()
        }

    def _elements(self, level: int) -> Iterator[Slab | Relief | Meshed | Sheet]:
        waiting: list[tuple[Strip, str]] = []
        for number, layer in enumerate(self.layers):
            relief = None if level >= 0 else (self.reliefs if level == UNSLICED else self.meshed).get(number)
            cuts = [0.0, layer.height] if relief else self._cuts(layer)
            for upper, lower in pairwise([*cuts, math.inf]):
                for place, strip in enumerate(layer.strips):
                    if min(cuts, key=lambda cut: abs(cut - strip.depth)) == upper:
                        width = (strip.width or self.period) / self.period
                        solved = Strip(
                            strip.center / self.period, width, strip.sheet_resistance / VACUUM_IMPEDANCE, number
                        )
                        waiting.append((solved, f"layers.{number}.strips.{place}"))
                if lower < math.inf:
                    if waiting:
                        yield self._sheet(waiting)
                    waiting = []
                    yield from [relief] if relief else self._slabs(number, layer, upper, lower, level)
        if waiting and self._below is None:
            raise FieldError(waiting[0][1], "lies on the perfect conductor below; put a layer between them")
        if waiting:
            yield self._sheet(waiting)

    def _cuts(self, layer: Layer) -> list[float]:
        """Depths at which a slice must end: the faces, strips, and the level edges of polygons."""
        depths = {strip.depth for strip in layer.strips}
        for profile in layer.profiles:
            if profile.type == "polygon":
                heights = np.array(profile.vertices)[:, 1]
                level_edges = heights[heights == np.roll(heights, 1)]
                depths.update((layer.height - np.array([*level_edges, heights.min(), heights.max()])).tolist())
        cuts = [0.0]
        for depth in sorted(depths):
            if min(depth - cuts[-1], layer.height - depth) > SAME_PLACE * layer.height:
                cuts.append(depth)
        return [*cuts, layer.height] if layer.height else cuts

    def _slabs(self, number: int, layer: Layer, upper: float, lower: float, level: int) -> Iterator[Slab]:
        count = 1
        if layer.profiles:
            share = (lower - upper) / layer.height
            count = max(1, round(layer.slices * share)) if layer.slices else math.ceil(_FIRST_SLICES * share) << level
        heights = layer.height - np.linspace(upper, lower, count + 1)
        if not layer.slices and any(isinstance(profile, Sinusoid) for profile in layer.profiles):
            # Equal steps along x, since the width changes fastest at crest and trough.
            ends = np.arccos(np.clip(2 * heights[[0, -1]] / layer.height - 1, -1, 1))
            heights = layer.height * (1 + np.cos(np.linspace(ends[0], ends[1], count + 1))) / 2
        slices = [self._slice(number, layer, low, high) for high, low in pairwise(heights.tolist())]
        for _, alike in groupby(slices, key=lambda slab: (slab.pattern, slab.slopes)):
            same = list(alike)
            yield replace(same[0], thickness=sum(slab.thickness for slab in same))

    def _slice(self, number: int, layer: Layer, low: float, high: float) -> Slab:
        """The part of a layer between two heights above its bottom."""
        background = self._media[number, ""]
        pieces = []
        for name, shape in layer.shapes.items():
            if isinstance(shape, Block):
                intervals = [Interval(shape.center - shape.width / 2, shape.center + shape.width / 2)]
            elif isinstance(shape, Sinusoid):
                intervals = [shape.mean_interval(low, high, layer.height, self.period)]
            else:
                intervals = _crossings(shape.outline(layer.height, self.period), (low + high) / 2)
            pieces += [
                _Piece(start / self.period, stop / self.period, name, slopes) for start, stop, slopes in intervals
            ]
        pieces = self._arranged(
            [piece for piece in pieces if piece.stop - piece.start > SAME_PLACE], f"layers.{number}."
        )
        walls = []
        for piece, gap in zip(pieces, _gaps(pieces), strict=True):
            walls.append((piece.start, self._media[number, piece.path], piece.slopes[0]))
            if gap > SAME_PLACE:
                walls.append((piece.stop, background, piece.slopes[1]))
        changes = [wall for place, wall in enumerate(walls) if wall[1] != walls[place - 1][1]]
        if not changes:
            return Slab(
                high - low, Pattern((0.0,), (walls[0][1] if walls else background,)), number, (), layer.coherent
            )
        edges, media, slopes = zip(*changes, strict=True)
        return Slab(high - low, Pattern(edges, media), number, slopes if any(slopes) and not layer.slices else ())

    def _check_profiles(self, number: int, layer: Layer) -> None:
        """Slices could miss a collision, but between two corners walls are straight, so it shows at one of them."""
        if not layer.height or (len(layer.shapes) == 1 and isinstance(next(iter(layer.shapes.values())), Sinusoid)):
            return
        heights = {float(z) for profile in layer.profiles for z in profile.outline(layer.height, self.period)[:, 1]}
        margin = 1e-6 * layer.height
        for height in sorted(heights)[:: 1 + len(heights) // 500]:
            for low in (height - margin, height):
                if 0 <= low <= layer.height - margin:
                    self._slice(number, layer, low, low + margin)

    def _arranged(self, pieces: list[_Piece], prefix: str = "") -> list[_Piece]:
        """The pieces moved into one period and sorted."""
        for piece in pieces:
            if piece.stop - piece.start > 1 + SAME_PLACE:
                width, period = (engineering(size * self.period, "m") for size in (piece.stop - piece.start, 1))
                raise FieldError(prefix + piece.path, f"is {width} wide, more than the period of {period}")
            if abs(piece.start) > 1000:
                raise FieldError(
                    prefix + piece.path, "lies over 1000 periods from x = 0; check the unit of its position"
                )
        turns = [math.floor((piece.start + piece.stop) / 2 + 0.5) for piece in pieces]
        moved = sorted(
            p._replace(start=p.start - turn, stop=p.stop - turn) for p, turn in zip(pieces, turns, strict=True)
        )
        for place, gap in enumerate(_gaps(moved)):
            if gap < -SAME_PLACE:
                first, second = sorted((moved[place].path, moved[(place + 1) % len(moved)].path))
                other = "its own copy in the next period" if first == second else prefix + first
                overlap = engineering(-gap * self.period, "m")
                raise FieldError(prefix + second, f"overlaps {other} by {overlap}; move one or make it narrower")
        return moved

    def _sheet(self, written: list[tuple[Strip, str]]) -> Sheet:
        """The strips of one plane. Those that touch become one, since no current stops where they meet."""
        if len(written) > _MOST_STRIPS_IN_A_PLANE:
            raise FieldError(
                written[-1][1], f"makes {len(written)} strips in one plane; the limit is {_MOST_STRIPS_IN_A_PLANE}"
            )
        strips = {path: strip for strip, path in written}
        pieces = self._arranged([_Piece(s.center - s.width / 2, s.center + s.width / 2, path) for s, path in written])
        gaps = _gaps(pieces)
        first = (int(np.argmax(gaps)) + 1) % len(pieces)
        narrowest = _NARROWEST_STRIP * (1 - 1e-6)
        joined: list[_Piece] = []
        for place in range(first, first + len(pieces)):
            turn, own = divmod(place, len(pieces))
            piece, before, gap = pieces[own], pieces[own - 1], gaps[own - 1]
            if piece.stop - piece.start < narrowest or SAME_PLACE < gap < narrowest:
                limit = engineering(_NARROWEST_STRIP * self.period, "m")
                raise FieldError(
                    piece.path,
                    f"its width and the gap on its left must be at least {limit}, a ten-thousandth of the period",
                )
            if gap <= SAME_PLACE and strips[piece.path].resistance != strips[before.path].resistance:
                raise FieldError(
                    piece.path,
                    f"touches {before.path}, which has another sheet_resistance; leave a gap or give both the same",
                )
            if joined and gap <= SAME_PLACE:
                joined[-1] = joined[-1]._replace(stop=piece.stop + turn)
            else:
                joined.append(_Piece(piece.start + turn, piece.stop + turn, piece.path))
        return Sheet(
            tuple(
                strips[piece.path]._replace(center=(piece.start + piece.stop) / 2, width=piece.stop - piece.start)
                for piece in self._arranged(joined)
            )
        )


def _check_size(layers: Sequence[Layer]) -> None:
    """Every shape is cut at every slice, strip and corner of its layer, already when the job is checked."""
    cuts = 0
    for layer in layers:
        corners = sum(len(profile.outline(1.0, 1.0)) for profile in layer.profiles)
        levels = (layer.slices or 1) + len(layer.strips) + 2 * min(corners, 500)
        cuts += levels * (len(layer.blocks) + 10 * len(layer.profiles) + corners // 20)
    if cuts > _MOST_CUTS:
        raise FieldError(
            "layers", f"these are {cuts / _MOST_CUTS:.2g} times too detailed; use fewer blocks, vertices or slices"
        )


def _gaps(pieces: Sequence[_Piece]) -> list[float]:
    """From each piece to the next, round the period."""
    starts = [piece.start for piece in pieces[1:]] + [piece.start + 1 for piece in pieces[:1]]
    return [start - piece.stop for piece, start in zip(pieces, starts, strict=True)]


def _crossings(outline: FloatArray, height: float) -> list[Interval]:
    """Where a level line lies inside a polygon, by the even-odd rule."""
    found = sampling.walls(loop_edges(outline), height).tolist()
    return [Interval(left[0], right[0], (left[1], right[1])) for left, right in found]
