"""Simulated scenes for `doppler_imaging`, and the motions that can be taken out of an image."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from denpa.model.base import Model
from denpa.model.quantities import Decibels, Degrees, Frequency, Length, PositiveLength, PositiveTime, Seed, Speed
from denpa.physics.arrays import FloatArray
from denpa.physics.doppler.motion import from_body_frame, rotated, walker_joints

Radius = Annotated[Length, Field(ge=0)]


class Rotation(Model):
    """Turning at a known, steady rate about an upright axis."""

    type: Literal["rotation"]
    """The kind of motion."""
    center: tuple[Length, Length]
    """The axis, as [x, y]."""
    rate: Frequency
    """Turns per second, anticlockwise from above."""

    def turned(self, points: FloatArray, time: FloatArray) -> FloatArray:
        return rotated(points, np.array(self.center), 2 * np.pi * self.rate * time)


class Walk(Model):
    """Walking in a straight line, at a velocity that is found from the image."""

    type: Literal["walk"]
    """The kind of motion."""
    direction_deg: Degrees | None = None
    """Where the walker faces, from +x towards +y. Needed on a treadmill; by default, along the track."""


class _Scene(Model):
    snr_db: Annotated[Decibels, Field(ge=0, le=120)] = 50.0
    """The strongest sample over the rms of the receivers' noise."""
    seed: Seed = 0
    """For the noise."""


class TurntableTarget(Model):
    """A ball on the turntable, at the radar's height."""

    radius: Radius = 0.033
    """Its size; zero for a point."""
    distance: Radius = 0.08
    """Of its centre from the axis."""
    angle_deg: Degrees
    """At time zero, from +x towards +y."""


class RotatingScene(_Scene):
    """Targets on a turntable (Saho 2011, section 4)."""

    type: Literal["rotating"]
    """The kind of scene."""
    center: tuple[Length, Length] = (0.0, 1.3)
    """The axis, as [x, y]."""
    rate: Frequency = 0.75
    """Turns per second, anticlockwise from above."""
    targets: Annotated[tuple[TurntableTarget, ...], Field(min_length=1, max_length=32)] = tuple(
        TurntableTarget(angle_deg=angle) for angle in (0, 120, 240)
    )
    """By default three, evenly spaced."""
    duration: PositiveTime = 1.32
    """Of the record."""

    @property
    def motion(self) -> Rotation:
        return Rotation(type="rotation", center=self.center, rate=self.rate)

    @property
    def radii(self) -> FloatArray:
        return np.array([target.radius for target in self.targets])

    def centers(self, time: FloatArray, radar_height: float) -> FloatArray:
        """(targets, times, 3)."""
        along_x = np.array(
            [[self.center[0] + target.distance, self.center[1], radar_height] for target in self.targets]
        )
        angle = np.radians([[target.angle_deg] for target in self.targets]) + 2 * np.pi * self.rate * time
        return rotated(along_x[:, None], np.array(self.center), angle)


class WalkerScene(_Scene):
    """Twelve joints of someone who walks on the floor z = 0. The defaults are those of Saho 2011, table 1."""

    type: Literal["walker"]
    """The kind of scene."""
    start: tuple[Length, Length] = (-1.2, 2.0)
    """[x, y] at time zero."""
    speed: Annotated[Speed, Field(gt=0)] = 1.59
    """Over the floor."""
    direction_deg: Degrees = 43.7
    """From +x towards +y."""
    period: PositiveTime = 1.16
    """Of two steps."""
    height: PositiveLength = 1.73
    """From foot to head."""
    stride: PositiveLength = 0.64
    """The feet's greatest distance apart along the walk."""
    width: PositiveLength = 0.6
    """From hand to hand."""
    duration: PositiveTime = 2.1
    """Of the record."""

    @property
    def motion(self) -> Walk:
        return Walk(type="walk")

    @property
    def radii(self) -> FloatArray:
        return np.zeros(12)

    def centers(self, time: FloatArray, radar_height: float) -> FloatArray:
        direction = math.radians(self.direction_deg)
        track = np.array(self.start) + self.speed * time[:, None] * [math.cos(direction), math.sin(direction)]
        return from_body_frame(walker_joints(time, self.period, self.height, self.stride, self.width), track, direction)


class MovingPoint(Model):
    """A point that moves uniformly."""

    position: tuple[Length, Length, Length]
    """[x, y, z] at time zero."""
    velocity: tuple[Speed, Speed, Speed] = (0.0, 0.0, 0.0)
    """Along x, y and z."""


class PointsScene(_Scene):
    """Points that each move in a straight line."""

    type: Literal["points"]
    """The kind of scene."""
    targets: Annotated[tuple[MovingPoint, ...], Field(min_length=1, max_length=32)]
    """The points."""
    duration: PositiveTime = 0.5
    """Of the record."""

    @property
    def motion(self) -> None:
        return None

    @property
    def radii(self) -> FloatArray:
        return np.zeros(len(self.targets))

    def centers(self, time: FloatArray, radar_height: float) -> FloatArray:
        return np.array([np.array(point.position) + time[:, None] * point.velocity for point in self.targets])


Scene = RotatingScene | WalkerScene | PointsScene
