"""Shapes: flat ones for drawing in a plane, and objects in space."""

from denpa.model.shapes.flat import FlatRotation, FlatShape, region_of
from denpa.model.shapes.placing import AxisName, Extent, Point, Repeat, Size, axis_number, in_space
from denpa.model.shapes.solids import MAX_TRIANGLES, Box, Cone, Cylinder, Polygon, Rotation, Shape, Sphere, Stl, Wire

__all__ = [
    "MAX_TRIANGLES", "AxisName", "Box", "Cone", "Cylinder", "Extent", "FlatRotation", "FlatShape", "Point", "Polygon",
    "Repeat", "Rotation", "Shape", "Size", "Sphere", "Stl", "Wire", "axis_number", "in_space", "region_of",
]  # fmt: skip
