"""Flat figures as they were described, so that a curve stays exact until a solver chooses how finely to follow it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import Region, as_region, bounds, combine, transformed

SEGMENTS = 256
"""Straight pieces in a full turn, by default. They stay within 8e-5 of the radius, and 1e-4 of the area."""


def turning(angle: float) -> FloatArray:
    """The matrix (2, 2) of an anticlockwise turn by `angle` (rad). Quarter turns are exact."""
    matrix = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    return np.where(np.abs(matrix) < 1e-14, 0.0, matrix)


@dataclass(frozen=True, eq=False)
class Ellipse:
    """An ellipse, or a circle if both radii are equal."""

    center: FloatArray
    radii: tuple[float, float]
    angle: float = 0.0
    """From x to the first radius, anticlockwise (rad)."""

    @property
    def bounds(self) -> FloatArray:
        reach = np.linalg.norm(turning(self.angle) * self.radii, axis=1)
        return np.array([self.center - reach, self.center + reach])

    def placed(self, angle: float, shift: FloatArray) -> Self:
        """Turned anticlockwise about the origin by `angle` (rad), and then shifted."""
        return replace(self, center=turning(angle) @ self.center + shift, angle=self.angle + angle)

    def region(self, segments: int = SEGMENTS, equal_area: bool = False) -> Region:
        """A polygon with its corners on the curve and on both axes, or enlarged to have the curve's area."""
        count = 4 * math.ceil(segments / 4)
        rising = np.sin(np.arange(count // 4 + 1) * 2 * math.pi / count)
        quarter = rising[:0:-1] + 1j * rising[:-1]
        circle = np.concatenate([quarter * turn for turn in (1, 1j, -1, -1j)])
        scale = math.sqrt(2 * math.pi / count / math.sin(2 * math.pi / count)) if equal_area else 1.0
        corners = scale * np.column_stack([circle.real, circle.imag]) * self.radii
        angle = 0.0 if self.radii[0] == self.radii[1] else self.angle
        return as_region(shapely.Polygon(corners @ turning(angle).T + self.center))


@dataclass(frozen=True, eq=False)
class Stroke:
    """A strip of even width along a centre line (point, 2). If the line ends where it starts, it is a ring."""

    points: FloatArray
    width: float
    ends: Literal["flat", "square", "round"] = "flat"
    corners: Literal["sharp", "bevel", "round"] = "sharp"

    @property
    def bounds(self) -> FloatArray:
        return bounds(self.region())

    def placed(self, angle: float, shift: FloatArray) -> Self:
        """Turned anticlockwise about the origin by `angle` (rad), and then shifted."""
        return replace(self, points=self.points @ turning(angle).T + shift)

    def region(self, segments: int = SEGMENTS, equal_area: bool = False) -> Region:
        """A polygon, with `segments` to a full turn of any round end or corner."""
        join = "mitre" if self.corners == "sharp" else self.corners
        line = shapely.LineString(self.points)
        return as_region(line.buffer(self.width / 2, math.ceil(segments / 4), cap_style=self.ends, join_style=join))


@dataclass(frozen=True, eq=False)
class Area:
    """A figure with straight edges."""

    polygons: Region

    @property
    def bounds(self) -> FloatArray:
        return bounds(self.polygons)

    def placed(self, angle: float, shift: FloatArray) -> Self:
        """Turned anticlockwise about the origin by `angle` (rad), and then shifted."""
        return replace(self, polygons=transformed(self.polygons, turning(angle), shift))

    def region(self, segments: int = SEGMENTS, equal_area: bool = False) -> Region:
        """Its polygons, which are exact."""
        return self.polygons


Figure: TypeAlias = Ellipse | Stroke | Area


def draw(figures: Iterable[tuple[Figure, bool]], segments: int = SEGMENTS, equal_area: bool = False) -> Region:
    """The region of figures drawn in order, each with whether it is cut from those before it."""
    return combine((figure.region(segments, equal_area), cut) for figure, cut in figures)
