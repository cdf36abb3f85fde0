"""Shapes: flat ones for drawing in a plane, and objects in space."""

from typing import Annotated

from pydantic import Field

from denpa.errors import FieldError
from denpa.model.shapes.flat import FilledShape, FlatRotation, FlatShape, region_of
from denpa.model.shapes.objects import Filled, Rotation
from denpa.model.shapes.placing import AxisName, Extent, Point, Repeat, Size, axis_number, in_space
from denpa.model.shapes.solids import MAX_TRIANGLES, Box, Cone, Cylinder, Ellipsoid, Sphere, Stl, Tube
from denpa.model.shapes.swept import Bent, Extrusion, Polygon, Revolution
from denpa.model.shapes.voxels import Voxels
from denpa.model.shapes.wires import Arc, Helix, ThinWire, Wire

Shape = Annotated[
    Box
    | Sphere
    | Ellipsoid
    | Cylinder
    | Tube
    | Cone
    | Polygon
    | Extrusion
    | Revolution
    | Bent
    | Stl
    | Voxels
    | Wire
    | Arc
    | Helix,
    Field(discriminator="shape"),
]


def check_in_two_dimensions(shape: Shape, path: str) -> None:
    """For validators: refuse an object that varies along z."""
    if isinstance(shape, Sphere | Ellipsoid | Cone | Revolution | Bent | Voxels | Arc | Helix):
        raise FieldError(f"{path}.shape", f"a {shape.shape} needs a domain with z; use a cylinder or an extrusion")
    if isinstance(shape, Cylinder | Tube | Polygon | Extrusion) and (shape.axis != "z" or shape.height is not None):
        raise FieldError(path, "takes no axis and no height in two dimensions")
    if isinstance(shape, Box) and shape.z is not None:
        raise FieldError(f"{path}.z", "must be left out in two dimensions")
    if any(rotation.axis != "z" for rotation in shape.rotations):
        raise FieldError(f"{path}.rotation.axis", "must be z in two dimensions")


__all__ = [
    "MAX_TRIANGLES", "Arc", "AxisName", "Bent", "Box", "Cone", "Cylinder", "Ellipsoid", "Extent", "Extrusion", "Filled",
    "FilledShape", "FlatRotation", "FlatShape", "Helix", "Point", "Polygon", "Repeat", "Revolution", "Rotation",
    "Shape", "Size", "Sphere", "Stl", "ThinWire", "Tube", "Voxels", "Wire", "axis_number", "check_in_two_dimensions",
    "in_space", "region_of",
]  # fmt: skip
