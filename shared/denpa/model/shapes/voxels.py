"""Bodies from a file of labelled voxels, such as a segmented scan."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.voxels import MAX_LABEL, Volume, read_voxels
from denpa.model.base import Model
from denpa.model.files import DataFile
from denpa.model.materials import Material
from denpa.model.quantities import Integer, PositiveLength
from denpa.model.shapes.objects import Filled, Shaped
from denpa.model.shapes.placing import Point, in_space
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.base import Solid
from denpa.physics.geometry.voxels import VoxelBody

MAX_MATERIALS = 256
_Count = Annotated[Integer, Field(ge=1)]


def _listed(written: Any) -> Any:
    return written if isinstance(written, list | tuple) else [written]


def _thrice(written: Any) -> Any:
    return written if written is None or isinstance(written, list | tuple) else [written] * 3


def _as_rows(written: Any) -> Any:
    is_short = isinstance(written, Mapping)
    return [{"labels": label, "material": material} for label, material in written.items()] if is_short else written


class Labelled(Model):
    """What the voxels with some labels are made of."""

    labels: Annotated[
        tuple[Annotated[Integer, Field(ge=0, le=MAX_LABEL)], ...],
        Field(min_length=1, max_length=2000),
        BeforeValidator(_listed),
    ]
    """One number, or a list."""
    material: Material | None
    """`null` leaves them out, so that what was there before stays."""


class VoxelPart(Filled):
    """One material of `Voxels`, already in its place."""

    _placed: list[Solid] = PrivateAttr()
    _notes: list[str] = PrivateAttr()

    def _solids(self) -> list[Solid]:
        return self._placed

    def warnings(self, path: str) -> list[str]:
        return self._notes


class Voxels(Shaped):
    """A block of voxels, each with a whole number that stands for its material. The label 0 is empty."""

    shape: Literal["voxels"] = "voxels"
    """Names this shape."""
    labels: DataFile
    """`{file: path}`: NIfTI, NRRD, a NumPy array indexed `[x, y, z]`, or bare bytes. It may be gzipped."""
    materials: Annotated[tuple[Labelled, ...], Field(max_length=MAX_MATERIALS), BeforeValidator(_as_rows)] = ()
    """For each label, as `{"1": skin, "2": bone}` or as a list."""
    material: Material | None = None
    """For all labels but 0 that `materials` does not name. Without it, such a label is an error."""
    voxel: Annotated[tuple[PositiveLength, PositiveLength, PositiveLength] | None, BeforeValidator(_thrice)] = None
    """The side of a voxel, or its three sides. By default the file's."""
    counts: tuple[_Count, _Count, _Count] | None = None
    """The voxels along x, y and z, for a file of bare bytes or 16-bit words in which x runs first."""
    center: Point | None = None
    """The middle of the whole block. By default it lies where the file says, or else at the origin."""

    @cached_property
    def _volume(self) -> Volume:
        try:
            return read_voxels(self.labels.content, self.counts)
        except FormatError as error:
            raise FieldError("labels", f"{self.labels.name}: {error}") from None

    @cached_property
    def _boxes(self) -> dict[int, tuple[slice, ...]]:
        """The voxels that each label in the file spans."""
        from scipy.ndimage import find_objects

        labels = self._volume.labels
        boxes = {label: box for label, box in enumerate(find_objects(labels), 1) if box}
        return boxes if labels.all() else boxes | {0: tuple(slice(0, count) for count in labels.shape)}

    @property
    def sides(self) -> FloatArray:
        """Of one voxel."""
        if self.voxel is None and self._volume.voxel is None:
            raise FieldError("voxel", f"required, because {self.labels.name} does not state the size of its voxels")
        return np.array(self.voxel or self._volume.voxel)

    @cached_property
    def bodies(self) -> dict[Material, VoxelBody]:
        """For each material, before any turn."""
        volume, sides = self._volume, self.sides
        corner = in_space(self.center or (0, 0)) - sides * volume.labels.shape / 2
        if not self.center and volume.corner is not None and volume.voxel is not None:
            corner = volume.corner * sides / volume.voxel
        given = {0: None} | {label: row.material for row in self.materials for label in row.labels}
        if self.material is None and (unnamed := sorted(self._boxes.keys() - given.keys())):
            some = ", ".join(map(str, unnamed[:20])) + (f" and {len(unnamed) - 20} more" if len(unnamed) > 20 else "")
            raise FieldError(
                "materials", f"{self.labels.name} also has the labels {some}. Name their materials, or give material"
            )
        groups: dict[Material, list[int]] = {}
        for label in sorted(self._boxes):
            if material := given.get(label, self.material):
                groups.setdefault(material, []).append(label)
        bodies = {}
        for material, labels in groups.items():
            ends = np.array([[(span.start, span.stop) for span in self._boxes[label]] for label in labels])
            low, high = ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)
            is_own = np.isin(np.arange(max(self._boxes) + 1), labels)
            bodies[material] = VoxelBody(
                volume.labels[tuple(map(slice, low, high))], is_own, corner + low * sides, sides
            )
        return bodies

    @model_validator(mode="after")
    def _can_be_filled(self) -> Self:
        named = [label for row in self.materials for label in set(row.labels)]
        if len(set(named)) < len(named):
            raise FieldError("materials", f"names the label {max(named, key=named.count)} more than once")
        if not self.bodies:
            raise FieldError("labels", f"{self.labels.name} has no voxel with a material")
        return self

    def _solids(self) -> list[Solid]:
        return list(self.bodies.values())

    def parts(self, path: str, has_faces: bool = False) -> list[VoxelPart]:
        """One for each material. If they have faces, a mesh follows the voxels."""
        solids = self.placed([replace(body, has_faces=has_faces) for body in self.bodies.values()])
        parts = [VoxelPart(material=material) for material in self.bodies]
        for number, part in enumerate(parts):
            part._placed, part._notes = solids[number :: len(parts)], [] if number else self.warnings(path)
        return parts

    def warnings(self, path: str) -> list[str]:
        stated = self._volume.voxel
        if stated is None or np.allclose(self.sides / stated, self.sides[0] / stated[0], rtol=0.01):
            return []
        return [f"The voxels of {self.name or path} have other proportions than {self.labels.name} states."]
