"""Flat shapes: the one way to draw in a plane. Their keys tell them apart, so they need no tag."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.layout import Layer, Selection, read_layout
from denpa.model.base import Model
from denpa.model.files import DataFile, names_a_file, split_file_reference
from denpa.model.materials import Material
from denpa.model.quantities import Degrees, Length, PositiveLength
from denpa.model.shapes.placing import Interval, Name, Placed
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.figures import SEGMENTS, Area, Ellipse, Figure, Stroke, draw, turning
from denpa.physics.geometry.regions import (
    ROUNDING,
    Region,
    count_crossings,
    crosses_itself,
    edges,
    fill,
    fill_cells,
    rectangle,
)

MAX_PIXELS = 1024
MAX_CORNERS = 5000
MAX_COPIES = 10_000
MAX_CORNERS_IN_ALL = 3_000_000
MAX_CROSSINGS = 5000

_FORMS = {
    "vertices": (("vertices",), ()),
    "path": (("path", "width"), ("ends", "corners")),
    "radius": (("center", "radius"), ()),
    "x": (("x", "y"), ("pixels",)),
    "file": (("file",), ("layer", "cell", "crop", "scale", "offset")),
}
"""Each way to draw, by its leading key: the keys that it needs, and those that it may have."""
_WAYS: dict[str, Any] = {
    "Rectangle": {"needs": ["x", "y"], "takes": ["pixels"]},
    **{
        name: {"needs": list(_FORMS[key][0]), "takes": list(_FORMS[key][1])}
        for key, name in (("radius", "Circle"), ("vertices", "Polygon"), ("path", "Strip"), ("file", "Layout file"))
    },
}
"""The same for the schema, by the names in a form's menu."""
_CHOICES = "x and y, center and radius, vertices, path and width, or file"


def _pixel_row(written: Any) -> str:
    if isinstance(written, list | tuple) and all(pixel in (0, 1) for pixel in written):
        written = "".join(str(int(pixel)) for pixel in written)
    if not isinstance(written, str) or not 0 < len(written) <= MAX_PIXELS or set(written) - set("#.10"):
        raise ValueError(f"a row is a quoted text of up to {MAX_PIXELS} signs: # or 1 for filled, . or 0 for empty")
    return written.replace("1", "#").replace("0", ".")


def _angle_alone(written: Any) -> Any:
    return written if written is None or isinstance(written, Mapping | Model) else {"angle_deg": written}


def _as_text(written: Any) -> Any:
    return str(written) if type(written) is int else written


PixelRow = Annotated[str, BeforeValidator(_pixel_row)]
FlatPoint = tuple[Length, Length]
Radii = Annotated[
    Annotated[PositiveLength, Tag("one radius")] | Annotated[tuple[PositiveLength, PositiveLength], Tag("two radii")],
    Discriminator(lambda written: "two radii" if isinstance(written, list | tuple) else "one radius"),
]


def _check_tangle(points: FloatArray, path: str) -> None:
    if (count := count_crossings(points)) > MAX_CROSSINGS:
        raise FieldError(path, f"cross themselves {count} times, and the limit is {MAX_CROSSINGS}; list them in order")


def check_outline(vertices: Sequence[Sequence[float]] | FloatArray, path: str = "vertices") -> None:
    """For validators: refuse corners that enclose nothing."""
    corners = np.array(vertices, float)
    _check_tangle(corners, path)
    if fill(corners).area <= ROUNDING**1.5 * np.ptp(corners, axis=0).max() ** 2:
        raise FieldError(path, "enclose no area: they all lie on one line, or the outline runs back along itself")


def outline_warnings(vertices: Sequence[Sequence[float]] | FloatArray | None, label: str) -> list[str]:
    """A warning if an outline crosses itself, which is more often a slip than a wish."""
    if vertices is None or not crosses_itself(np.array(vertices, float)):
        return []
    return [f"The outline of {label} crosses itself, and is filled by the even-odd rule. Are its corners in order?"]


class FlatRotation(Model):
    """A turn in the plane."""

    angle_deg: Degrees
    """Anticlockwise."""
    about: FlatPoint | None = None
    """The point that stays in place; by default the middle of the shape's extent, or the origin for a file."""


class Crop(Model):
    """A rectangle in a file's own coordinates."""

    x: Interval
    """Its left and right edges."""
    y: Interval
    """Its lower and upper edges."""


class FlatShape(Placed):
    """A rectangle (`x`, `y`), a circle or ellipse (`center`, `radius`), a polygon (`vertices`), a strip (`path`,
    `width`), a pixel map (`x`, `y`, `pixels`) or a layout (`file`).

    >>> round(FlatShape(x=(0, 2), y=(0, 1), rotation=30).region().area, 9)
    2.0
    """

    model_config = ConfigDict(json_schema_extra={"ways": _WAYS})

    x: Interval | None = None
    """The left and right edges of a rectangle."""
    y: Interval | None = None
    """Its lower and upper edges."""
    pixels: Annotated[tuple[PixelRow, ...], Field(min_length=1, max_length=MAX_PIXELS)] | None = None
    """Rows such as `"##..#"` that fill the rectangle, as seen from above: the first row has the largest y."""
    center: FlatPoint | None = None
    """The middle `[x, y]` of a circle or ellipse."""
    radius: Radii | None = None
    """One for a circle; two, along x and y, for an ellipse."""
    vertices: Annotated[tuple[FlatPoint, ...], Field(min_length=3, max_length=MAX_CORNERS)] | None = None
    """The corners `[x, y]` of a polygon, in order."""
    path: Annotated[tuple[FlatPoint, ...], Field(min_length=2, max_length=MAX_CORNERS)] | None = None
    """The points `[x, y]` of a strip's centre line. If the last is the first, it is a ring."""
    width: PositiveLength | None = None
    """Of the strip."""
    ends: Literal["flat", "square", "round"] | None = None
    """The strip stops `flat` at its end points by default; the others reach half its width further."""
    corners: Literal["sharp", "bevel", "round"] | None = None
    """The outside of the strip's bends; `sharp` by default."""
    file: DataFile | None = None
    """A Gerber, Excellon drill, DXF or GDSII file."""
    layer: Annotated[Name, BeforeValidator(_as_text)] | None = None
    """Of the file: a DXF layer's name, or a GDSII layer as `1` or `1/0`. Needed if it has several."""
    cell: Name | None = None
    """Of a GDSII file. Needed if it has several top cells."""
    crop: Crop | None = None
    """`{x, y}`: take only this part of the file."""
    scale: PositiveLength | None = None
    """The length of one unit of a DXF file. Needed if the file does not say."""
    offset: FlatPoint | None = None
    """Added to the file's coordinates after `crop`."""
    rotation: Annotated[FlatRotation | None, BeforeValidator(_angle_alone)] = None
    """`{angle_deg}`, or the angle alone. Applied before `array`."""
    cut: bool = False
    """Remove this shape from those listed before it."""

    @model_validator(mode="before")
    @classmethod
    def _open_its_file(cls, written: Any) -> Any:
        if not names_a_file(written):
            return written
        reference, others = split_file_reference(written)
        return {**others, "file": DataFile.model_validate(reference)}

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        given = [key for keys in _FORMS.values() for key in (*keys[0], *keys[1]) if getattr(self, key) is not None]
        if not given:
            raise FieldError("x", f"required: give {_CHOICES}")
        needed, optional = next(keys for keys in _FORMS.values() if given[0] in (*keys[0], *keys[1]))
        for key in given:
            if key not in (*needed, *optional):
                raise FieldError(key, f"cannot be combined with {given[0]}")
        for key in needed:
            if key not in given:
                raise FieldError(key, f"required: give {_CHOICES}")
        return self

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if self.vertices:
            check_outline(self.vertices)
        if self.path and len(set(self.path)) < 2:
            raise FieldError("path", "needs two different points")
        if self.path:
            _check_tangle(np.array(self.path), "path")
        for number, row in enumerate(self.pixels or ()):
            if self.pixels and len(row) != len(self.pixels[0]):
                raise FieldError(f"pixels.{number}", f"has {len(row)} pixels; the first row has {len(self.pixels[0])}")
        for number, repeat in enumerate(self.array):
            if any(repeat.step[2:]):
                raise FieldError(f"array.{number}.step", "must lie in the plane: give [x, y]")
        if self.copies > MAX_COPIES:
            raise FieldError("array", f"makes {self.copies} copies; the limit is {MAX_COPIES}")
        if (corners := self.copies * self._count_corners()) > MAX_CORNERS_IN_ALL:
            raise FieldError("array", f"makes {corners} corners; the limit is {MAX_CORNERS_IN_ALL}")
        return self

    def _count_corners(self) -> int:
        if self.file:
            return sum(len(edges(figure.region(16))) for figure in self._layout().figures)
        runs = sum(f".{row}".count(".#") for row in self.pixels or ())
        return len(self.vertices or ()) + 2 * len(self.path or ()) + 4 * runs

    def _layout(self) -> Layer:
        assert self.file
        selection = Selection(self.layer, (self.crop.x, self.crop.y) if self.crop else None, self.cell, self.scale)
        try:
            return read_layout(self.file.content, self.file.name, selection)
        except FormatError as error:
            raise FieldError("file", str(error)) from None

    def _figure(self) -> Figure:
        if self.vertices:
            return Area(fill(np.array(self.vertices)))
        if self.path and self.width:
            return Stroke(np.array(self.path), self.width, self.ends or "flat", self.corners or "sharp")
        if self.radius:
            radii = self.radius if isinstance(self.radius, tuple) else (self.radius, self.radius)
            return Ellipse(np.array(self.center), radii)
        assert self.x
        assert self.y
        if not self.pixels:
            return Area(rectangle(self.x, self.y))
        filled = (np.array([list(row) for row in reversed(self.pixels)]) == "#").T
        return Area(fill_cells(filled, np.linspace(*self.x, len(filled) + 1), np.linspace(*self.y, len(filled.T) + 1)))

    def figures(self) -> list[Figure]:
        """The exact figure of each copy, turned and in its place. A drill file has one for each hole."""
        if self.file:
            figures = [figure.placed(0.0, np.array(self.offset or (0.0, 0.0))) for figure in self._layout().figures]
            middle = np.zeros(2)
        else:
            figures = [self._figure()]
            middle = (np.transpose([self.x, self.y]) if self.x and self.y else figures[0].bounds).mean(axis=0)
        if self.rotation and self.rotation.angle_deg % 360:
            pivot = np.array(self.rotation.about) if self.rotation.about else middle
            angle = math.radians(self.rotation.angle_deg)
            figures = [figure.placed(angle, pivot - turning(angle) @ pivot) for figure in figures]
        return [one.placed(0.0, shift[:2]) if shift.any() else one for shift in self.offsets() for one in figures]

    def region(self, segments: int = SEGMENTS, equal_area: bool = False) -> Region:
        """What all its copies cover, whether or not it is a cut. The arguments are those of `region_of`."""
        return draw(((figure, False) for figure in self.figures()), segments, equal_area)

    def warnings(self, path: str) -> list[str]:
        """What to tell the user about how it was understood. `path` names it if it has no name."""
        return list(self._layout().notes) if self.file else outline_warnings(self.vertices, self.name or path)


class FilledShape(FlatShape):
    """A flat shape of some material. Later ones cover earlier ones."""

    material: Material | None = None
    """What fills it. A `cut` needs none: it shows the background again."""

    @model_validator(mode="after")
    def _is_filled_or_cut(self) -> Self:
        if self.cut != (self.material is None):
            problem = "cannot be combined with cut" if self.cut else "required, unless the shape is a cut"
            raise FieldError("material", problem)
        return self


def region_of(shapes: Iterable[FlatShape], segments: int = SEGMENTS, equal_area: bool = False) -> Region:
    """What a list of shapes covers: each adds to those before it, or is cut from them.

    A full turn of a curve becomes `segments` straight pieces. Their corners lie on the curve, or, for circles and
    ellipses with `equal_area`, just outside it so that the area is exact.
    """
    return draw(((figure, shape.cut) for shape in shapes for figure in shape.figures()), segments, equal_area)
